"""Logs that are joined by hand or marked by a spreadsheet, and refusals that name their cause."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from tests.support import TRUCK, as_logged, assert_says, checked, refusal, said, sound_log

LOG = as_logged(sound_log())
FIRST, SECOND = (part.to_csv(index=False) for part in (LOG[:70], LOG[70:]))


def assert_is_whole(results):
    assert results["K"] == pytest.approx(0.4, abs=1e-4) and results["warnings"] == []
    (duration,) = (each for each in results["conditions"] if each["id"] == "steady_duration")
    assert duration["value"] == 12 and results["periods"]["steady"]["readings"] == 145


@pytest.mark.parametrize(
    "data",
    [
        FIRST.encode("utf-8-sig") + SECOND.encode("utf-8-sig"),
        FIRST.encode() + SECOND.encode("utf-8-sig"),
        FIRST.rstrip().encode("utf-8-sig") + SECOND.encode("utf-8-sig"),
        FIRST.encode("utf-16") + SECOND.encode("utf-16"),
        ("\ufeff" + FIRST + SECOND).encode("utf-8-sig"),
    ],
    ids=["both", "the second alone", "no line end", "UTF-16", "twice at the start"],
)
def test_a_byte_order_mark_anywhere(tmp_path, data):
    assert_is_whole(checked(tmp_path, TRUCK, data))


@pytest.mark.parametrize(
    ("form", "names"),
    [("'{}", ["Q", "Ti2"]), ("'{}", list(LOG)), ('="{}"', ["Time", "Q"]), ("\u200e{}", list(LOG))],
)
def test_a_spreadsheets_mark_of_text(tmp_path, form, names):
    log = LOG.assign(**{name: LOG[name].astype(str).map(form.format) for name in names})
    assert_is_whole(checked(tmp_path, TRUCK, log))


@pytest.mark.parametrize("pattern", [None, "%d.%m.%y %H:%M"])
@pytest.mark.parametrize("year", [1995, date.today().year, date.today().year - 99])
def test_a_two_digit_year_is_never_in_the_future(tmp_path, pattern, year):
    log = LOG.assign(Time=LOG["Time"].dt.strftime(f"%d.%m.{year % 100:02} %H:%M"))
    keys = TRUCK | ({"readings.time_format": pattern} if pattern else {})
    assert checked(tmp_path, keys, log)["periods"]["steady"]["from"][:4] == str(year)


@pytest.mark.parametrize(("name", "start"), [("Fraction of the day", 0.25), ("x", 0.75)])
def test_the_time_as_a_fraction_of_the_day(tmp_path, name, start):
    fractions = ((start + np.arange(145) / 288) % 1).round(8)
    log = LOG.assign(Time=fractions).rename(columns={"Time": name})
    assert_is_whole(checked(tmp_path, TRUCK, log))


@pytest.mark.parametrize(("step", "is_told"), [(300, True), (1 / 12, True), (1, False)])
def test_no_column_like_a_clock_is_dropped_in_silence(tmp_path, step, is_told):
    log = LOG.assign(Time=(step * np.arange(145)).round(4)).rename(columns={"Time": "x"})
    assert ("Column x seems to count time" in said(checked(tmp_path, TRUCK, log))) is is_told


@pytest.mark.parametrize(("off", "is_read"), [(-6.5, True), (-19.0, True), (-21.0, False)])
def test_a_zero_error_of_up_to_1_percent_of_the_load(tmp_path, off, is_read):
    log = as_logged(sound_log(721, 1))
    log["Q"] = np.where(log.index % 24 < 12, 2000.0, off)
    if is_read:
        assert checked(tmp_path, TRUCK, log)["K"] == pytest.approx((2000 + off) / 5000, rel=2e-3)
    else:
        assert "'-21.0' is no possible reading" in refusal(tmp_path, TRUCK, log)


@pytest.mark.parametrize(
    "power",
    [{"Q": -1000 - np.arange(145) % 3}, {"Q (kWh)": -45 - np.arange(145) / 12}],
    ids=["watts", "a counter"],
)
def test_a_reversed_clamp(tmp_path, power):
    told = refusal(tmp_path, TRUCK, LOG.drop(columns="Q").assign(**power))
    assert "wrong sign" in told and "another unit" not in told


def test_a_loggers_code_is_no_reversed_clamp(tmp_path):
    assert "wrong sign" not in refusal(tmp_path, TRUCK, LOG.assign(Q=-9999.0))


@pytest.mark.parametrize("seed", range(3))
def test_a_binary_file(tmp_path, seed):
    data = np.random.default_rng(seed).normal(30, 5, 4000).astype("f4").tobytes()
    assert_says(refusal(tmp_path, TRUCK, b"|CS,1;" + data), "no text", "as CSV")


def test_tags_that_are_logged_when_they_change(tmp_path):
    log = LOG.assign(Q=1000 + np.arange(145) % 2).melt("Time", var_name="Tag", value_name="Value")
    changes = log[log.groupby("Tag")["Value"].diff() != 0].sort_values("Time", kind="stable")
    assert "logged only when it changes" in refusal(tmp_path, TRUCK, changes)


@pytest.mark.parametrize("names", [("A", "B"), (1, 2)])
@pytest.mark.parametrize("seconds", [0, 150])
def test_the_rows_of_two_chambers_are_not_one_series(tmp_path, names, seconds):
    other = LOG.assign(Q=1200.0, Time=LOG["Time"] + pd.Timedelta(seconds=seconds), Chamber=names[1])
    log = pd.concat([LOG.assign(Chamber=names[0]), other]).sort_values("Time", kind="stable")
    assert_says(refusal(tmp_path, TRUCK, log), "column 'Chamber'", "not one series")
