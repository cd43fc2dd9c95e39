"""The wagon with one row for each tag and time, and what `kcore new` proposes. All is synthetic."""

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from kcore.new_test.inspection import Inspection
from kcore.new_test.template import starter_text
from tests.logs.forms import FROM_THE_LOG, LOG, START, assert_is_timed_wagon, long
from tests.support import TRUCK, as_logged, assert_is_wagon, checked, refusal, sound_log, wagon_log


@given(st.booleans(), st.sampled_from([0, 1, 36]), st.booleans(), st.permutations(range(3)))
def test_in_any_order(tmp_path, by_time, seconds_apart, newest_first, columns):
    rows = long(LOG, by_time, seconds_apart).iloc[:: -1 if newest_first else 1, columns]
    results = checked(tmp_path, FROM_THE_LOG, rows)
    assert_is_timed_wagon(results)
    assert results["periods"]["steady"]["from"].startswith("2015-04-13T18:00")


@pytest.mark.parametrize("spelling", [" Q ", "Q\N{NO-BREAK SPACE}"])
def test_spaces_around_a_tag_make_no_second_one(tmp_path, spelling):
    rows = long()
    rows.loc[rows.index[rows.Tag == "Q"][::3], "Tag"] = spelling
    assert_is_timed_wagon(checked(tmp_path, FROM_THE_LOG, rows))


ROWS = long()
UNITS = np.where(ROWS.Tag == "Q", "kW", "°F")
LAYOUTS = {
    "scada": pd.DataFrame(
        {
            "VarName": ROWS.Tag,
            "TimeString": ROWS.Time.dt.strftime("%d/%m/%Y %X"),
            "VarValue": ROWS.Value,
            "Validity": 1,
            "Time_ms": 4.2e10 + ROWS.index // 25,
        }
    ).to_csv(index=False, sep=";", decimal=",", quoting=2),
    "influx": pd.DataFrame(
        {
            "result": "_result",
            "table": pd.factorize(ROWS.Tag)[0],
            "_start": "2015-04-13T00:00:00Z",
            "_time": ROWS.Time.dt.strftime("%Y-%m-%dT%XZ"),
            "_value": ROWS.Value,
            "_field": ROWS.Tag,
            "_measurement": np.where(ROWS.Tag == "Q", "el", "temp"),
        }
    ).sort_values("table", kind="stable"),
    "home automation": pd.DataFrame(
        {"entity_id": ROWS.Tag, "state": ROWS.Value, "last_changed": ROWS.Time}
    ),
    "a unit for each row": ROWS.assign(
        Value=np.where(UNITS == "kW", ROWS.Value / 1000, ROWS.Value * 1.8 + 32), Unit=UNITS
    ),
    "a tag named as a summary": pd.concat([ROWS, ROWS[ROWS.Tag == "Q"].assign(Tag="Total")])[
        ["Tag", "Time", "Value"]
    ],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout(tmp_path, layout):
    assert_is_timed_wagon(checked(tmp_path, FROM_THE_LOG, LAYOUTS[layout]), START)
    seen = Inspection.of(tmp_path / "test.csv").as_data()
    assert seen["rows"] == 49 and set(seen["columns"]) > set(wagon_log().columns)


def test_numbered_channels_of_a_scanning_multimeter(tmp_path):
    rows = long(seconds_apart=2).rename(columns={"Value": "Reading"})
    rows["Channel"] = 100 + pd.factorize(rows.pop("Tag"))[0]
    numbers = {"power": "100", "inside": list(range(101, 113)), "outside": list(range(113, 125))}
    assert_is_wagon(checked(tmp_path, {f"readings.{k}": v for k, v in numbers.items()}, rows))


@pytest.mark.parametrize("tag", ["Q", "Ti1", "Te7"])
def test_a_tag_that_is_missing_from_a_scan_is_not_filled(tmp_path, tag):
    rows = ROWS.drop(index=ROWS.index[ROWS.Tag == tag][10])
    message = refusal(tmp_path, log=rows)
    assert f"column '{tag}': it is missing from the scan" in message
    row = int(message.split("{row: ")[1].split(",")[0])
    found = checked(tmp_path, {"readings.exclude": [{"row": row, "reason": "lost"}]}, rows)
    assert found["K"] == pytest.approx(checked(tmp_path, log=LOG.drop(index=10))["K"], rel=1e-12)


def test_a_reading_marked_invalid_or_given_twice_is_a_bad_cell(tmp_path):
    invalid = ROWS.assign(Validity=(ROWS.index != 30).astype(int))
    twice = pd.concat([ROWS[:31], ROWS[30:31].assign(Value=30.0), ROWS[31:]])
    assert all("row 32, column 'Ti5'" in refusal(tmp_path, log=rows) for rows in (invalid, twice))


def test_rows_of_two_meters_are_never_mixed(tmp_path):
    long(LOG[["Time", "Q"]].assign(Fan=700.5), seconds_apart=1).to_csv(
        tmp_path / "m.csv", index=False
    )
    joined = {"readings.power_file": "m.csv", "readings.join_tolerance_s": 30}
    log = LOG.drop(columns="Q")
    assert_is_wagon(checked(tmp_path, joined, log))
    assert "Choose from: Q, Fan" in refusal(tmp_path, joined | {"readings.power": "Value"}, log)


def test_a_faster_tag_for_the_power_counts_whole(tmp_path):
    power = sound_log(721, 1, Q=1000 + 100 * np.cos(2 * np.pi * np.arange(721) / 5))[["Time", "Q"]]
    rows = pd.concat([long(power), long(sound_log().drop(columns="Q"))])
    assert checked(tmp_path, TRUCK, rows)["K"] == pytest.approx(0.4, rel=2e-4)


def test_what_is_open_is_asked(tmp_path):
    values = ROWS.rename(columns={"Value": "Last"}).assign(First=ROWS.Value + 1)
    assert "set 'value_column'" in refusal(tmp_path, log=values)
    assert_is_wagon(checked(tmp_path, {"readings.value_column": "Last"}, values))
    tags = ROWS.assign(Sensor=ROWS.Tag.str[2:].replace("", "0"), Tag=ROWS.Tag.str[:2])
    assert "set 'tag_column'" in refusal(tmp_path, log=tags)
    chosen = {"readings.tag_column": ["Tag", "Sensor"], "readings.power": "Q 0"}
    assert_is_wagon(checked(tmp_path, chosen, tags))


def test_a_column_of_states_does_not_make_a_log_long(tmp_path):
    log = LOG.assign(Heater=["ON", "OFF"] * 24 + ["ON"], Phase=["warm"] * 20 + ["steady"] * 29)
    assert_is_wagon(checked(tmp_path, log=log))


def proposed(tmp_path, log):
    log.to_csv(path := tmp_path / "log.csv", index=False)
    text = starter_text(tmp_path / "new.yaml", Inspection.of(path), path)
    return yaml.safe_load(text)["readings"], text


@pytest.mark.parametrize("is_named", [True, False])
def test_new_leaves_out_derived_and_foreign_columns(tmp_path, is_named):
    log = as_logged(sound_log())
    log = (
        log if is_named else log.set_axis(["Time", "Ptot", *(f"CH{n}" for n in range(24))], axis=1)
    )
    inside, outside = list(log.columns[2:14]), list(log.columns[14:])
    strangers = {"ΔT": 25.0, "Ti humidity": 31.0, "Ti mean": 32.5, "Setpoint": 32.5, "X": 55.0}
    found, _ = proposed(tmp_path, log.assign(**strangers))
    assert [found[key] for key in ("power", "inside", "outside")] == [
        log.columns[1],
        inside,
        outside,
    ]


@pytest.mark.parametrize(
    "meters",
    [
        {"Fan heater (W)": 969.0, "Chamber heater (W)": 701.0},
        {"Chamber heater (W)": 701.0},
        {"Power": 5000 + 80.0 * np.arange(145)},
    ],
    ids=["two", "the chamber's", "a counter"],
)
def test_new_does_not_guess_the_power(tmp_path, meters):
    found, text = proposed(tmp_path, sound_log().drop(columns="Q").assign(**meters))
    assert found["power"] is None and f"heater: {', '.join(meters)}" in text


@pytest.mark.parametrize("minutes", [(5, 1), (1, 5)])
@pytest.mark.parametrize("change", [30, 120])
@pytest.mark.parametrize("seconds_apart", [0, 1])
def test_a_change_of_pace_loses_no_scan(tmp_path, minutes, change, seconds_apart):
    log = sound_log(Q=1000 + np.arange(145) % 7)
    steps = np.where(log.index < change, *minutes)
    log["Time"] = log.Time[0] + pd.to_timedelta(steps.cumsum(), unit="min")
    tagged = checked(tmp_path, TRUCK, long(log, seconds_apart=seconds_apart))
    assert Inspection.of(tmp_path / "test.csv").as_data()["rows"] == 145
    assert tagged["steps"]["mK"] == pytest.approx(checked(tmp_path, TRUCK, log)["K"], rel=1e-9)


def test_inspect_shows_every_scan_among_rare_tags(tmp_path):
    settings = pd.DataFrame(
        {"Time": LOG.Time[::48], **{f"Word {n}": [n, n + 0.5] for n in range(40)}}
    )
    assert_is_wagon(checked(tmp_path, log=pd.concat([long(settings), ROWS]).sort_values("Time")))
    assert Inspection.of(tmp_path / "test.csv").as_data()["rows"] == 49


def test_new_offers_no_counter_and_no_constant_as_a_thermometer(tmp_path):
    log = as_logged(sound_log(25)).set_axis(["Time", "Q", *(f"CH{n}" for n in range(24))], axis=1)
    log.assign(Zeile=log.index + 15, Event=7, Version=7.5).to_csv(tmp_path / "l.csv", index=False)
    assert Inspection.of(tmp_path / "l.csv").proposal.named("other") == [
        "Zeile",
        "Event",
        "Version",
    ]
