"""Each refusal and warning of the reader names a remedy, and that remedy gives the wagon."""

import gzip
import io
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import kcore
from kcore.cli.commands import app
from kcore.lab.page.wording import PageLanguage
from tests.logs.forms import (
    FAHRENHEIT,
    FROM_THE_LOG,
    HEAD,
    LOG,
    ROWS,
    START,
    TEXT,
    THERMOMETERS,
    assert_is_timed_wagon,
    lines,
    long,
    restarted,
)
from tests.logs.workbooks import workbook
from tests.support import assert_is_wagon, checked, refusal, said, wagon_log, write_test

NAMES = list(LOG.columns)
NAMELESS = LOG.to_csv(index=False, header=False)
EARLIER = wagon_log("2015-04-12 18:00").assign(Q=900.0)
NO_TIME = {"time": "none", "interval_min": 15}


def timed(pattern, name="Time"):
    return LOG.assign(Time=LOG.Time.dt.strftime(pattern)).rename(columns={"Time": name})


def with_extra_row(**cells):
    """Row 13 is a reading too many, at 20:37."""
    extra = LOG[10:11].assign(Time=pd.Timestamp("2015-04-13 20:37")).astype(str).assign(**cells)
    return pd.concat([LOG[:11].astype(str), extra, LOG[11:].astype(str)])


def without(row):
    return {"exclude": [{"row": row, "reason": "a fault of the logger"}]}


def renamed(inside, outside):
    return TEXT.replace(",Ti", f",{inside}").replace(",Te", f",{outside}")


# The log; what the refusal says; the settings that it advises; any that the test had before.
REFUSALS = {
    "no names": (NAMELESS, "no row of column names", {"columns": NAMES}),
    "names only in a list": (
        lines(*(f"##,Series,{n},{name},{n},2" for n, name in enumerate(NAMES)), NAMELESS),
        "no row of column names",
        {"columns": NAMES},
    ),
    "no names in a workbook": (
        workbook("xlsx", {"Run": LOG.set_axis([""] * 26, axis=1)}),
        "no row of column names",
        {"columns": NAMES},
    ),
    "too few names": (
        lines(HEAD.rsplit(",", 3)[0], *ROWS),
        "26 cells under 23",
        {"columns": NAMES},
    ),
    "too few columns": (NAMELESS, "has 25 names", {"columns": NAMES}, {"columns": NAMES[1:]}),
    "a second row that looks like names": (
        lines(HEAD, ",".join(f"probe {letter}" for letter in "abcdefghijklmnopqrstuvwxyz"), *ROWS),
        "no column of test.csv",
        {"header_row": 1},
    ),
    "a wrong header_row": (
        lines("Log", TEXT),
        "holds no column",
        {"header_row": 2},
        {"header_row": 1},
    ),
    "a later header with a column more": (
        EARLIER.to_csv(index=False)
        + LOG.assign(X=1.5)[["Time", "X", *NAMES[1:]]].to_csv(index=False),
        "row 51 starts a header with other names",
        {"header_row": 51},
    ),
    "a later header with other names": (
        TEXT + wagon_log("2015-04-15").rename(columns=lambda c: f"New {c}").to_csv(index=False),
        "row 51 starts a header",
        {"header_row": 1},
    ),
    "a later header with another unit": (
        EARLIER[:3].to_csv(index=False)
        + LOG.assign(Q=LOG.Q / 1000).rename(columns={"Q": "Q (kW)"}).to_csv(index=False),
        "row 5 starts a header",
        {"header_row": 5},
    ),
    "a later row of other units": (
        lines(HEAD, ",kW" + ",°C" * 24, EARLIER.to_csv(index=False, header=False).strip())
        + lines(HEAD, ",W" + ",°C" * 24, *ROWS),
        "row 53 starts a header",
        {"header_row": 52},
    ),
    **{
        f"the clock {pattern}": (timed(pattern, name), "time", {"time_format": pattern})
        for pattern, name in [
            ("%Y%m%d_%H%M%S", "Time"),
            ("%Y%m%d%H%M", "Time"),
            ("%Hh%M %d/%m/%Y", "When"),
            ("day %j at %H:%M", "When"),
            ("%H.%M", "Time"),
        ]
    },
    "an unknown time beside a date": (
        timed("%Hh%M").assign(Date=LOG.Time.dt.date)[["Date", *NAMES]],
        "'18h00' is no time",
        {"time_format": "%Y-%m-%d %Hh%M"},
    ),
    "a wrong pattern": (
        timed("%Y%m%d_%H%M"),
        "does not fit",
        {"time_format": "%Y%m%d_%H%M"},
        {"time_format": "%d%m%Y %H%M"},
    ),
    "no times at all": (LOG.assign(Time="n/a"), "is no time", NO_TIME),
    "a clock that was set": (
        LOG.assign(Time=LOG.Time - pd.to_timedelta((LOG.index > 20) * 3, unit="h")),
        "the time goes back",
        NO_TIME,
    ),
    "a coarse clock": (timed("%Y-%m-%d %H:00"), "the time is repeated", NO_TIME),
    "a time that is too early": (with_extra_row(Time="2015-04-13 19:00"), "{row: 13,", without(13)),
    "a time that is too late": (with_extra_row(Time="2015-04-14 03:00"), "{row: 13,", without(13)),
    "a time that is missing": (with_extra_row(Time=""), "{row: 13,", without(13)),
    "an empty cell": (with_extra_row(Ti3=""), "{row: 13,", without(13)),
    "an open thermocouple": (
        LOG.assign(Ti13=9999),
        "{thermometer: Ti13,",
        {"exclude": [{"thermometer": "Ti13", "reason": "open"}]},
    ),
    "numbers for times": (LOG.assign(Time=LOG.index * 15), "does not say", {"time_unit": "min"}),
    "two clocks": (
        LOG.assign(Saved=pd.date_range("2015-05-01", periods=49, freq="min")),
        "several columns hold times",
        {"time": "Time"},
    ),
    "day or month": (
        LOG.assign(Time=wagon_log("2026-03-04").Time.dt.strftime("%d/%m/%Y %X")),
        "ambiguous",
        {"date_order": "dmy"},
    ),
    "an unknown zone": (LOG, "not known", {"timezone": "Europe/Paris"}, {"timezone": "Paris"}),
    "a clock that does not change": (
        wagon_log("2026-03-28 20:00"),
        "skips",
        {"timezone": "UTC"},
        {"timezone": "Europe/Paris"},
    ),
    "°F with no unit": (FAHRENHEIT, "no possible", {"units": {"temperature": "F"}}),
    "a wrong unit in the log": (
        LOG.rename(columns={"Q": "Q (kW)"}),
        "the log says",
        {"columns": NAMES},
        {"units": {"power": "W"}},
    ),
    "two sheets": (workbook("xlsx", {"Trial": EARLIER, "Run": LOG}), "several", {"sheet": "Run"}),
    "no such sheet": (workbook("xlsx", {"Run": LOG}), "Run", {"sheet": "Run"}, {"sheet": "Rum"}),
    "a wrong encoding": (TEXT, "not utf-32", {"encoding": "utf-8"}, {"encoding": "utf-32"}),
    **{
        f"names in {encoding}": (
            renamed(inside, outside).encode(encoding),
            f"encoding: {encoding}",
            {"encoding": encoding},
            {"inside": f"{inside}*", "outside": f"{outside}*"},
        )
        for encoding, inside, outside in [
            ("gbk", "内部温度", "外部温度"),
            ("cp949", "내부", "외부"),
        ]
    },
    "words that look like tags": (
        LOG.assign(Device=["a", "b"] * 24 + ["a"]),
        "if each row is a whole scan",
        {"tag_column": "none"},
    ),
    "two values for each tag": (
        long().rename(columns={"Value": "Last"}).assign(First=1.5),
        "could be in",
        {"value_column": "Last"},
    ),
}


def under_readings(settings):
    return FROM_THE_LOG | {f"readings.{key}": value for key, value in settings.items()}


@pytest.mark.parametrize("case", REFUSALS)
def test_the_advice_of_a_refusal(tmp_path, case):
    log, words, advised, before = (*REFUSALS[case], {})[:4]
    message = refusal(tmp_path, under_readings(before), log)
    assert words in message and all(key in message for key in advised), message
    assert ("units" in message) <= ("unit" in case or "header" in case), message
    results = checked(tmp_path, under_readings(before | advised), log)
    assert_is_timed_wagon(results)
    assert results["warnings"] == []


def zipped(data):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("log.csv", data)
    return packed.getvalue()


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (LOG.to_html(), "an HTML page, which the kit does not read. Open it in a spreadsheet"),
        (LOG.to_html().encode("utf-16"), "an HTML page"),
        (
            '<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet">',
            "an XML spreadsheet",
        ),
        (LOG.to_xml(parser="etree"), "it is XML"),
        (LOG.to_json(orient="records", date_format="iso", indent=1), "it is JSON"),
        (gzip.compress(TEXT.encode()), "Unpack it"),
        (zipped(TEXT), "Unpack it"),
    ],
    ids=range(7),
)
def test_a_format_that_is_not_read_is_named(tmp_path, data, words):
    assert words in refusal(tmp_path, log=data)


def test_a_header_that_changes_is_found_far_down_a_log(tmp_path):
    log = wagon_log().loc[np.arange(3000) % 49].assign(Q=1800.0)
    text = restarted(
        2500, lambda rest: rest.rename(columns={"Q": "Q (kW)"}).assign(**{"Q (kW)": 1.6}), log
    )
    assert "row 2502 starts a header" in refusal(tmp_path, log=text)
    for row, watts in ((1, 1800), (2502, 1600)):
        results = checked(tmp_path, {"readings.header_row": row, "cable": None}, text)
        assert results["steps"]["mW"] == pytest.approx(watts)


def test_the_settings_of_a_second_log_are_placed_under_it(tmp_path):
    timed("%Y%m%d_%H%M")[["Time", "Q"]].to_csv(tmp_path / "m.csv", index=False)
    joined = {"readings.power_file": "m.csv", "readings.join_tolerance_s": 1}
    log = LOG.drop(columns="Q")
    assert "Under readings.power_file give its pattern" in refusal(tmp_path, joined, log)
    joined["readings.power_file"] = {"file": "m.csv", "time_format": "%Y%m%d_%H%M"}
    assert_is_timed_wagon(checked(tmp_path, joined, log), START)


def test_two_logs_whose_clocks_are_seconds_apart(tmp_path):
    LOG[["Q"]].assign(Time=LOG.Time + pd.Timedelta("40s")).to_csv(tmp_path / "m.csv", index=False)
    joined, log = {"readings.power_file": "m.csv"}, LOG.drop(columns="Q")
    message = refusal(tmp_path, joined | {"readings.join_tolerance_s": 30}, log)
    assert "The nearest is 40 s away" in message and "exclude" not in message
    assert_is_wagon(checked(tmp_path, joined | {"readings.join_tolerance_s": 40}, log))


COLD_IN_FAHRENHEIT = LOG.assign(**{c: (LOG[c] - 8) * 1.8 + 32 for c in THERMOMETERS})
SINCE_1904 = (LOG.Time - pd.Timestamp("1904-01-01")).dt.total_seconds()
WARNINGS = {
    "°F": (COLD_IN_FAHRENHEIT, "only if they are in °F", {"units": {"temperature": "F"}}),
    "1904": (LOG.assign(Time=SINCE_1904), "starts on 2015-04-13", {"time_unit": "s-since-1904"}),
    "millis": (
        wagon_log().assign(millis=1234 + LOG.index * 900_000),
        "millis seems to count time",
        {"time": "millis", "time_unit": "ms"},
    ),
    "a long test": (
        LOG.assign(Time=LOG.index * 15).rename(columns={"Time": "Time (d)"}),
        "lasts 17280 h",
        {"time_unit": "min"},
    ),
    "fans": (LOG.assign(**{"Fans (W)": 110.0}), "counts no fans", {"ignore": "Fans"}),
    "a heater": (LOG.assign(Q2=300 + LOG.index % 3), "has Q2, which", {"ignore": "Q2"}),
}


@pytest.mark.parametrize("case", WARNINGS)
def test_the_advice_of_a_warning(tmp_path, case):
    log, words, advised = WARNINGS[case]
    warned = said(checked(tmp_path, FROM_THE_LOG, log))
    assert words in warned and all(key in warned for key in advised), warned
    results = checked(tmp_path, under_readings(advised), log)
    assert_is_timed_wagon(results)
    assert results["warnings"] == []


def test_a_clock_that_was_never_set(tmp_path):
    log = wagon_log("1970-01-01 06:00")
    assert "in the year 1970" in said(checked(tmp_path, {"test.date": None}, log))


@pytest.mark.parametrize(
    "column", ["Chamber fans (W)", "Fan speed", "Supply (W)", "Q (Wh)", "Chamber heater (W)"]
)
def test_an_unused_column_that_the_test_does_not_need(tmp_path, column):
    log = LOG.assign(**{column: 700.0 + LOG.index, "Fan": 1}).rename(columns={"Q": "Q (W)"})
    assert checked(tmp_path, {"readings.power": "Q (W)"}, log)["warnings"] == []


def test_inspect_takes_the_settings_as_flags(tmp_path):
    (path := tmp_path / "log.csv").write_text(
        lines("Log", timed("%Y%m%d_%H%M").add_prefix("c").to_csv(index=False)), encoding="utf-8"
    )
    flags = ["--header-row", "2", "--columns", ",".join(NAMES), "--time-format", "%Y%m%d_%H%M"]
    shown = CliRunner().invoke(app, ["inspect", str(path), *flags], catch_exceptions=False).output
    assert "2015-04-13T18:00:00" in shown and "\nTe12 " in shown


@pytest.mark.parametrize("case", REFUSALS)
def test_a_refusal_reaches_the_page_in_its_language_and_with_its_labels(tmp_path, case):
    log, _, _, *before = REFUSALS[case]
    with pytest.raises(kcore.InputError) as caught:
        kcore.check(write_test(tmp_path, under_readings(before[0] if before else {}), log))
    for code in ("fr", "ru"):
        said = PageLanguage(code).cause(caught.value.finding).replace(str(tmp_path), "")
        text = re.sub("«.*?»", "", said)
        english = r"\b(the|is|of|and|or|row|column|[Ss]et)\b|readings\b|[a-z]_[a-z]|--|[{`]"
        assert not re.search(english, text), text
