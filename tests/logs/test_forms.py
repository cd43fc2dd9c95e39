"""The wagon, saved in many ways, gives the same K and U."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.logs.forms import (
    FAHRENHEIT,
    FORMS,
    FROM_THE_LOG,
    LOG,
    START,
    TEXT,
    THERMOMETERS,
    assert_is_timed_wagon,
    lines,
)
from tests.logs.workbooks import bare_xls, repacked, with_time_cells, workbook, xls
from tests.support import (
    TRUCK,
    assert_is_wagon,
    checked,
    condition,
    refusal,
    said,
    sound_log,
    wagon_log,
)


@pytest.mark.parametrize("form", FORMS)
def test_form(tmp_path, form):
    assert_is_timed_wagon(checked(tmp_path, FROM_THE_LOG, FORMS[form]), START)


@given(
    dialect=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    case=st.sampled_from([str, str.upper, str.lower]),
    preamble=st.sampled_from([[], ["Logger 7, °C", "Interval;15", ""]]),
    trailing=st.booleans(),
    newest_first=st.booleans(),
    blank=st.integers(1, 50),
)
def test_any_mix_of_habits(
    tmp_path, dialect, encoding, newline, case, preamble, trailing, newest_first, blank
):
    log = LOG[::-1] if newest_first else LOG
    text = log.rename(columns=case).to_csv(index=False, sep=dialect[0], decimal=dialect[1])
    rows = [row + dialect[0] * trailing for row in text.splitlines()]
    rows.insert(blank, "")
    data = newline.join(preamble + rows).encode(encoding)
    assert_is_timed_wagon(checked(tmp_path, FROM_THE_LOG, data), START)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ("Puissance électrique", "Intérieur", "Extérieur")),
        ("cp1251", ("Мощность", "Внутри", "Снаружи")),
        ("cp932", ("電力", "内部温度", "外部温度")),
    ],
)
def test_code_page(tmp_path, encoding, names):
    power, inside, outside = names
    text = TEXT.replace("Q", power).replace(",Ti", f",{inside} ").replace(",Te", f",{outside} ")
    chosen = {"power": power, "inside": f"{inside}*", "outside": f"{outside}*"}
    changes = {f"readings.{key}": name for key, name in chosen.items()}
    assert_is_wagon(checked(tmp_path, changes, text.encode(encoding)))


def test_a_unicode_minus(tmp_path):
    colder = LOG.assign(**{c: (LOG[c] - 20).round(1) for c in THERMOMETERS})
    text = colder.to_csv(index=False).replace(",-", ",−")
    assert_is_wagon(checked(tmp_path, log=text))


def test_units_from_the_parameters(tmp_path):
    log = LOG.assign(Q=LOG.Q / 1000, **{c: LOG[c] * 1.8 + 32 for c in THERMOMETERS})
    assert_is_wagon(checked(tmp_path, {"readings.units": {"temperature": "F", "power": "kw"}}, log))
    assert "set readings.units.temperature" in refusal(tmp_path, log=log)


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_workbook(tmp_path, kind):
    notes = pd.DataFrame({"Notes": ["door closed"]})
    one = workbook(kind, {"Notes": notes, "Run": LOG})
    assert_is_timed_wagon(checked(tmp_path, FROM_THE_LOG, one), START)
    two = workbook(kind, {"Trial": LOG.assign(Q=900.0), "Run": LOG})
    assert "several sheets hold a table: Trial, Run" in refusal(tmp_path, log=two)
    for sheet in ("run", 2):
        assert_is_wagon(checked(tmp_path, {"readings.sheet": sheet}, two))


SERIALS = (LOG.Time - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D")


@pytest.mark.parametrize(
    ("times", "start"),
    [
        ({"Date": ("DD.MM.YY", np.floor(SERIALS)), "Time": ("hh:mm", SERIALS % 1)}, START),
        ({"Elapsed": ("[h]:mm:ss", (20 + np.arange(49) / 4) / 24)}, None),
    ],
)
def test_time_formats_of_an_xls(tmp_path, times, start):
    log = wagon_log().assign(**{name: days for name, (_, days) in times.items()})
    data = xls({"Run": log}, {name: shown_as for name, (shown_as, _) in times.items()})
    assert_is_timed_wagon(checked(tmp_path, FROM_THE_LOG, data), start)


@pytest.mark.parametrize(
    ("change", "shown"),
    [
        (lambda sheet: sheet.row(5).set_cell_error(1, "#N/A!"), "#N/A"),
        (lambda sheet: sheet.write(5, 1, True), "True"),
    ],
)
def test_an_xls_error_or_truth_value_is_no_reading(tmp_path, change, shown):
    message = refusal(tmp_path, log=xls({"Run": wagon_log()}, {}, change))
    assert all(part in message for part in ("row 6", "Ti1", shown)), message


@pytest.mark.parametrize(
    "pattern",
    [
        "%Y-%m-%dT%H:%M:%S",
        "%Y/%m/%d %H:%M",
        "%d.%m.%Y %H:%M:%S",
        "%d/%m/%y %H:%M",
        "%m/%d/%Y %I:%M:%S %p",
        "%d-%b-%Y %H:%M",
        "%Y-%m-%d %H:%M:%S+02:00",
        "%d.%m.%y,%H:%M:%S",
        "%H:%M:%S %d/%b/%Y",
        "%a %B %d, %Y %H:%M",
        "%d avril %Y %H:%M",
        "%Y-%m-%d %I:%M:%S",
        "%d.%m.%Y %H.%M.%S",
        "%d.%m.%Y %H.%M",
        "%d/%m/%Y %H:%M:%S BST",
        "%m/%d/%Y %I:%M %p EDT",
    ],
)
def test_time_in_one_column(tmp_path, pattern):
    log = LOG.assign(Time=LOG.Time.dt.strftime(pattern))
    results = checked(tmp_path, FROM_THE_LOG, log)
    assert_is_timed_wagon(results, START)


CLOCK = LOG.Time.dt.strftime("%H:%M:%S")


@pytest.mark.parametrize(
    ("columns", "start"),
    [
        ({"Date": LOG.Time.dt.strftime("%d.%m.%Y"), "Time": CLOCK}, START),
        ({"Time": SERIALS}, START),
        ({"Date": np.floor(SERIALS), "Time": SERIALS % 1}, START),
        ({"Zeitstempel": SERIALS}, START),
        ({"Start": LOG.Time, "End": LOG.Time + pd.Timedelta("15min")}, START),
        ({"Date": (LOG.Time - pd.Timedelta("1min")).dt.strftime("%d.%m.%Y"), "Time": CLOCK}, START),
        ({"Date": LOG.Time.dt.strftime("%d.%m.%y"), "Time": CLOCK.str.replace(":", ".")}, START),
        ({"Date": LOG.Time.dt.strftime("%y.%m.%d"), "Time": CLOCK}, START),
        ({"Time": [f"{t.year}/{t.month}/{t.day} {t.hour}:{t.minute}:0" for t in LOG.Time]}, START),
        ({"Date": LOG.Time.dt.date, "Time": CLOCK, "Fractional Seconds": 0.0}, START),
        ({"Date": LOG.Time.dt.date, "Time": SERIALS % 1}, START),
        ({"Time (sec)": (SERIALS - 25569) * 86400}, START),
        ({"Time": LOG.Time.astype(str).where(LOG.index % 24 == 0, CLOCK)}, START),
        ({"Date": LOG.Time.dt.date.where(LOG.index == 24), "Time": CLOCK}, START),
        ({"Time": CLOCK}, None),  # through midnight
        ({"Time": LOG.Time.dt.strftime("%I:%M")}, None),
        ({"Time": CLOCK.mask(LOG.Time.dt.day == 14, "1900-01-01 " + CLOCK)}, None),
        ({"Time": [f"PT{18 + n // 4}H{n % 4 * 15:02}M00S" for n in range(49)]}, None),
        ({"Elapsed": [f"{15 * n}:00" for n in range(49)]}, None),
        ({"Time (h)": np.arange(49) / 4}, None),
        ({"Elapsed [s]": np.arange(49) * 900}, None),
        ({"Elapsed": [f"{20 + n // 4}:{n % 4 * 15:02}:00" for n in range(49)]}, None),
    ],
)
def test_time_in_other_ways(tmp_path, columns, start):
    log = pd.concat([pd.DataFrame(columns), wagon_log()], axis=1)
    assert_is_timed_wagon(checked(tmp_path, FROM_THE_LOG, log), start)


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize("stated", [False, True])
@pytest.mark.parametrize(
    ("zone", "start"),
    [
        ("Europe/Paris", "2026-03-28 20:00"),
        ("Europe/Paris", "2026-10-24 20:00"),
        ("America/New_York", "2026-10-31 20:00"),
    ],
)
def test_daylight_saving_time(tmp_path, zone, start, stated, newest_first):
    log = LOG.assign(Time=pd.date_range(start, periods=49, freq="15min", tz=zone).tz_localize(None))
    changes = FROM_THE_LOG | {"readings.timezone": zone if stated else None}
    results = checked(tmp_path, changes, log[::-1] if newest_first else log)
    assert_is_timed_wagon(results, start)
    assert ("daylight saving" in "".join(results["notes"])) != stated


def test_a_gap_of_an_hour_is_no_clock_change(tmp_path):
    late = LOG.Time + pd.to_timedelta((np.arange(49) > 20) * 1, unit="h")
    assert (
        condition(checked(tmp_path, log=LOG.assign(Time=late)), "reading_interval")["value"] == 75
    )


def test_ambiguous_days_and_months_are_asked_for(tmp_path):
    log = wagon_log("2026-03-04 06:00")
    log["Time"] = log.Time.dt.strftime("%d/%m/%Y %H:%M")
    assert "'date_order: dmy' for 2026-03-04 or 'date_order: mdy'" in refusal(tmp_path, log=log)
    assert_is_timed_wagon(
        checked(tmp_path, {"readings.date_order": "MDY"}, log), "2026-04-03 06:00"
    )


def test_the_power_from_a_second_file(tmp_path):
    times = pd.date_range("2015-04-13 17:50:07", periods=160, freq="5min")[2:147:3]
    power = pd.DataFrame({"Time": times.strftime("%d.%m.%Y %H:%M:%S"), "Q": LOG.Q})
    power.to_csv(tmp_path / "meter.csv", sep=";", decimal=",", index=False)
    joined, log = {"readings.power_file": "meter.csv"}, LOG.drop(columns="Q")
    assert_is_timed_wagon(checked(tmp_path, joined | {"readings.join_tolerance_s": 7}, log), START)
    message = refusal(tmp_path, joined | {"readings.join_tolerance_s": 6}, log)
    assert "row 2: meter.csv has no reading within join_tolerance_s (6 s)" in message


def test_efficiency_and_fans_as_columns(tmp_path):
    eta = 1 - 2 * LOG.Q * 52.3 * 0.0175 / (220**2 * 2.5)
    log = LOG.assign(Q=LOG.Q - 100 / eta, eta=eta, Fans=100)
    fans = {"power": "Fans", "error": {"absolute": 0}}
    results = checked(tmp_path, {"cable": None, "efficiency": "eta", "fans": fans}, log)
    assert results["K"] == pytest.approx(0.354471, abs=5e-7)


@pytest.mark.parametrize("kind", ["xlsx", "ods"])
def test_time_cells_filled_down_past_24_h(tmp_path, kind):
    data = with_time_cells(kind, wagon_log(), 18 + np.arange(49) / 4)
    assert_is_timed_wagon(checked(tmp_path, FROM_THE_LOG, data))


def test_a_workbook_with_odd_parts(tmp_path):
    with_empty_part = repacked(workbook("ods", {"Run": LOG}), more={"Configurations2/a.xml": b""})
    assert_is_wagon(checked(tmp_path, log=with_empty_part))
    two = workbook("xlsx", {"Cache": LOG.assign(Q=900.0), "Run": LOG})
    hidden = repacked(
        two, lambda part: re.sub(rb'(Cache"[^>]*)"visible"', rb'\1"veryHidden"', part)
    )
    assert_is_wagon(checked(tmp_path, log=hidden))
    assert_is_wagon(checked(tmp_path, log=bare_xls({"Run": wagon_log()})))


@pytest.mark.parametrize(
    ("header", "hours"), [("Time UTC", -2), ("Time (GMT+03:00)", 1), ("Time [Europe/London]", -1)]
)
def test_a_zone_in_the_header_counts_in_a_join(tmp_path, header, hours):
    meter = pd.DataFrame({header: LOG.Time + pd.Timedelta(hours=hours), "Q": LOG.Q})
    meter.to_csv(tmp_path / "meter.csv", index=False)
    joined = {"readings.power_file": "meter.csv", "readings.join_tolerance_s": 30}
    log = LOG.drop(columns="Q")
    assert_is_wagon(checked(tmp_path, joined | {"readings.timezone": "Europe/Paris"}, log))
    assert "Set readings.timezone to that of the other" in refusal(tmp_path, joined, log)


def test_times_that_cannot_be_read_are_said_to_be_so(tmp_path):
    log = LOG.rename(columns={"Time": "When"}).assign(When=LOG.Time.dt.strftime("day %j at %H:%M"))
    assert "'day 103 at 18:00' is no time" in refusal(tmp_path, FROM_THE_LOG, log)
    assert "seems to hold times" in checked(tmp_path, log=log)["warnings"][0]


def test_letters_that_number_the_thermometers_are_no_units(tmp_path):
    names = [f"{side} {letter}" for side in ("Ti", "Te") for letter in "ABCDEFGHIJKL"]
    assert_is_wagon(checked(tmp_path, log=LOG.set_axis(["Time", "Q", *names], axis=1)))


@pytest.mark.parametrize(
    "log",
    [
        FAHRENHEIT.rename(columns={"Te12": "Te12 (°F)"}),
        lines("Alarm above 99 °F", FAHRENHEIT.to_csv(index=False, lineterminator="\n")),
    ],
    ids=["on one column", "mentioned"],
)
def test_a_unit_in_doubt_is_asked_for(tmp_path, log):
    assert "readings.units.temperature" in refusal(tmp_path, log=log)
    assert_is_wagon(checked(tmp_path, {"readings.units.temperature": "°F"}, log))


@pytest.mark.parametrize("dates", [lambda t: t.dt.strftime("%d.%m.%Y"), lambda t: t.dt.date])
@pytest.mark.parametrize("saved", [lambda log: log, lambda log: workbook("xlsx", {"Run": log})])
def test_a_date_once_a_day_shows_an_outage(tmp_path, dates, saved):
    log = sound_log(400, 5)
    times = log.pop("Time") + pd.to_timedelta((log.index >= 288) * 3, unit="D")
    log.insert(0, "Time", times.dt.strftime("%H:%M"))
    log.insert(0, "Date", dates(times).mask(times.dt.date.duplicated()))
    results = checked(tmp_path, TRUCK, saved(log))
    assert condition(results, "reading_interval")["value"] == 3 * 1440 + 5


def test_fractions_of_a_second_tell_readings_apart(tmp_path):
    log = LOG.loc[LOG.index.repeat(2)].assign(**{"Fractional Seconds": [0.1, 0.3] * 49})
    assert checked(tmp_path, FROM_THE_LOG, log)["K"] == pytest.approx(0.3545, abs=5e-4)


@pytest.mark.parametrize(
    ("form", "words"),
    [
        ("NUL bytes before a row", "with NUL bytes, as a power cut leaves them: 22."),
        ("a checksum", "not readings: 51."),
        ("a header with Ti1 and Te1 swapped after 10 rows", "another order in row 12"),
    ],
)
def test_the_annex_says_what_was_passed_over(tmp_path, form, words):
    assert words in " ".join(checked(tmp_path, log=FORMS[form])["notes"])


@pytest.mark.parametrize("typed", ["2015/01/13", "13 Jan 2015", "13/01/2015", "13 janvier 2015"])
def test_a_parameter_file_spells_dates_as_a_log_does(tmp_path, typed):
    results = checked(tmp_path, {"instruments.power.valid_until": typed}, LOG)
    assert "2015-01-13" in said(results)
    assert "not clearly a date" in refusal(
        tmp_path, {"instruments.power.valid_until": "03/04/2015"}
    )
