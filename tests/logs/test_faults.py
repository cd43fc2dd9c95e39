"""A bad cell is named, never averaged, filled in or dropped."""

import pytest

from tests.support import assert_is_wagon, checked, refusal, wagon_log

LOG = wagon_log("2015-04-13 18:00")


def spoilt(column, text, position=10):
    log = LOG.astype(str)
    log.loc[position, column] = text
    return log


@pytest.mark.parametrize("position", [0, 10, 48])
@pytest.mark.parametrize(
    "text", ["", "NAN", "BURNOUT", "+++++++", "-9.9E+37", "999999999", "-158.03", "#N/A", "3x.1"]
)
@pytest.mark.parametrize("column", ["Q", "Te5"])
def test_a_bad_cell(tmp_path, column, text, position):
    message = refusal(tmp_path, log=spoilt(column, text, position))
    assert f"test.csv, row {position + 2}, column '{column}'" in message
    assert "readings.exclude" in message


@pytest.mark.parametrize("text", ["", "ERROR", "---"])
def test_a_bad_first_cell_does_not_make_its_row_a_message(tmp_path, text):
    assert "row 12, column 'Q'" in refusal(tmp_path, log=spoilt("Q", text).drop(columns="Time"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "row 12, column 'Time': the time cannot be read"),
        ("2015-04-13 20:15:00", "row 12, column 'Time': the time is repeated"),
        ("2015-04-13 19:00:00", "row 12: the time goes back"),
    ],
)
def test_a_bad_time(tmp_path, text, words):
    assert words in refusal(tmp_path, log=spoilt("Time", text))


@pytest.mark.parametrize("change", [lambda row: row[:-4], lambda row: row.replace(".", ",", 1)])
def test_a_row_out_of_line(tmp_path, change):
    rows = LOG.to_csv(index=False).splitlines()
    rows[30] = change(rows[30])
    message = refusal(tmp_path, log="\n".join(rows))
    assert "row 31" in message and "too few or too many cells" in message


def test_decimal_commas_between_commas(tmp_path):
    assert "semicolons" in refusal(tmp_path, log=LOG.to_csv(index=False).replace(".", ","))


def test_a_number_that_could_be_thousands_is_asked_for(tmp_path):
    text = LOG.round(dict.fromkeys(LOG.columns[1:], 0)).assign(Q="1,852")
    text = text.to_csv(index=False, sep=";", float_format="%.0f")
    assert "'decimal: point' or 'decimal: comma'" in refusal(tmp_path, log=text)
    assert (
        checked(tmp_path, {"readings.decimal": "point", "cable": None}, text)["steps"]["mW"] == 1852
    )


def test_a_unit_that_contradicts_the_log(tmp_path):
    log = LOG.rename(columns={"Q": "Q (W)"})
    assert "says kW, but the log says" in refusal(tmp_path, {"readings.units.power": "kW"}, log)
    assert "is in V" in refusal(tmp_path, log=LOG.rename(columns={"Q": "Q (V)"}))


@pytest.mark.parametrize("place", [{"row": 12}, {"time": "2015-04-13 20:30"}])
def test_an_excluded_reading(tmp_path, place):
    changes = {"readings.exclude": [place | {"reason": "door opened"}]}
    found = checked(tmp_path, changes, spoilt("Ti3", "BURNOUT"))
    assert found["steps"] == checked(tmp_path, log=LOG.drop(index=10))["steps"]


def test_an_excluded_thermometer(tmp_path):
    changes = {"readings.exclude": [{"thermometer": "ti13", "reason": "came loose"}]}
    assert_is_wagon(checked(tmp_path, changes, LOG.assign(Ti13="BURNOUT")))
    assert "reason" in refusal(tmp_path, {"readings.exclude": [{"thermometer": "Ti1"}]})


def test_offsets_are_added(tmp_path):
    log = LOG.assign(Ti2=LOG.Ti2 - 0.25, Te7=LOG.Te7 + 0.5)
    assert_is_wagon(checked(tmp_path, {"readings.offsets": {"Ti2": "0,25", "te7": -0.5}}, log))


@pytest.mark.parametrize(
    ("log", "words"),
    [
        (LOG.assign(Ti5=33.4), "Ti5 never changes"),
        (LOG.assign(Te2=LOG.Te2 + 3), "Te2 is outlying"),
        (spoilt("Ti1", "3.8"), "Ti1 departs far from its usual value, most of all in row 12"),
        (spoilt("Q", "185.2"), "Q departs far"),
    ],
)
def test_a_doubtful_channel_gets_a_warning(tmp_path, log, words):
    assert words in " ".join(checked(tmp_path, log=log)["warnings"])


def test_the_wagon_gets_no_warning(tmp_path):
    assert checked(tmp_path, log=LOG)["warnings"] == []
