"""A workbook is read as its user sees it, not as bare values. All are synthetic."""

import re

import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tests.logs.forms import FAHRENHEIT, FROM_THE_LOG, LOG, START, assert_is_timed_wagon
from tests.logs.workbooks import repacked, with_merged_cells, workbook, xlsx
from tests.support import assert_is_wagon, checked, refusal, said

ROWS = [list(LOG.columns), *LOG.to_numpy().tolist()]


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_merged_names_units_and_dates(tmp_path, kind):
    heading = ["Date", "Time", "Q", "°F", *[None] * 23]
    rows = [heading, [None] * 3 + list(LOG.columns[2:])]
    for n, (time, *values) in enumerate(FAHRENHEIT.to_numpy().tolist()):
        rows.append([f"{time:%d.%m.%Y}" if n in (0, 24) else None, f"{time:%H:%M}", *values])
    areas = [*((0, 1, c, c) for c in range(3)), (0, 0, 3, 26), (2, 25, 0, 0), (26, 50, 0, 0)]
    data = with_merged_cells(kind, rows, areas)
    for power in ("Q", "column 3"):
        results = checked(tmp_path, FROM_THE_LOG | {"readings.power": power}, data)
        assert_is_timed_wagon(results, START)


def with_formulas(stored):
    """Te12 is a formula, and `stored` gives what the file holds as the result in each row."""
    data = xlsx([ROWS[0], *([*row[:-1], f"={row[-1]}"] for row in ROWS[1:])])
    cell = re.compile(rb'(<c r="Z(\d+)")[^>]*>(<f>(.*?)</f>)<v ?/?>(</v>)?')

    def result(match):
        value = stored(int(match[2]), match[4])
        kind = b' t="e"' * value.startswith(b"#")
        return b"%b%b>%b<v>%b</v>" % (match[1], kind, match[3], value)

    return repacked(data, lambda part: cell.sub(result, part))


@pytest.mark.parametrize("result", [b"", b"0"])
def test_formulas_that_were_never_calculated(tmp_path, result):
    message = refusal(tmp_path, log=with_formulas(lambda *_: result))
    assert "row 2, column 'Te12': its formula was never calculated" in message
    assert "recalculate" in message and "unit" not in message
    assert_is_wagon(checked(tmp_path, log=with_formulas(lambda _, value: value)))


def test_a_formula_whose_result_is_an_error(tmp_path):
    data = with_formulas(lambda row, value: b"#DIV/0!" if row == 9 else value)
    assert "row 9, column 'Te12': '#DIV/0!' is a spreadsheet's error" in refusal(tmp_path, log=data)


@pytest.mark.parametrize(
    ("stored", "words"),
    [
        (b'office:value-type="float" office:value="0"><text:p>#DIV/0!', "a spreadsheet's error"),
        (b"><text:p>", "never calculated"),
    ],
)
def test_a_formula_in_an_ods(tmp_path, stored, words):
    data = workbook("ods", {"Run": LOG.assign(Te1=LOG.Te1.mask(LOG.index == 5, 55.5))})
    cell = re.compile(rb'<table:table-cell[^>]*"55.5"[^>]*><text:p>55.5')
    formula = b'<table:table-cell table:formula="of:=1/0" ' + stored
    message = refusal(tmp_path, log=repacked(data, lambda part: cell.sub(formula, part)))
    assert "row 9, column 'Te1'" in message and words in message


@pytest.mark.parametrize("as_dates", [True, False])
def test_days_that_count_from_1904(tmp_path, as_dates):
    days = (LOG.Time - pd.Timestamp("1904-01-01")) / pd.Timedelta("1D")
    rows = ROWS if as_dates else [ROWS[0], *LOG.assign(Time=days).to_numpy().tolist()]
    data = xlsx(rows, lambda sheet: setattr(sheet.parent, "epoch", CALENDAR_MAC_1904))
    assert_is_timed_wagon(checked(tmp_path, FROM_THE_LOG, data), START)


def hidden(sheets, name):
    state = re.compile(rb'(%b"[^>]*)"visible"' % name.encode())
    return repacked(workbook("xlsx", sheets), lambda part: state.sub(rb'\1"hidden"', part))


def test_a_hidden_sheet_is_passed_over(tmp_path):
    assert_is_wagon(checked(tmp_path, log=hidden({"Old": LOG.assign(Q=900.0), "Run": LOG}, "Old")))
    only = hidden({"Notes": pd.DataFrame({"Notes": ["door closed"]}), "Run": LOG}, "Run")
    assert "confirm it with sheet: Run" in said(checked(tmp_path, log=only))
    assert checked(tmp_path, {"readings.sheet": "Run"}, only)["warnings"] == []
