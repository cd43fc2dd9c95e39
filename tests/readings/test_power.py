"""W is the mean over time, whatever the heater and the meter. The logs are synthetic."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import TRUCK, checked, condition, refusal, said, sound_log

JOINED = TRUCK | {"readings.power_file": "meter.csv", "readings.join_tolerance_s": 30}
SECONDS = np.arange(0, 12 * 3600 + 1, 30)


def with_meter(folder, watts, changes=None, kept=slice(None)):
    times = pd.Timestamp("2026-03-04") + pd.to_timedelta(SECONDS, unit="s")
    pd.DataFrame({"Time": times, "Q (W)": watts})[kept].to_csv(folder / "meter.csv", index=False)
    return checked(folder, JOINED | (changes or {}), sound_log(49, 15).drop(columns="Q"))


def thermostat(seconds, cycle=1200):
    """2000 W for half of each cycle."""
    return np.where(seconds % cycle < cycle / 2, 2000.0, 0.0)


def counter(watts=1000.0, readings=145, step=1.0, name="Q (Wh)"):
    hours = 300 + np.append(0, np.cumsum(np.broadcast_to(watts, readings - 1))) / 12
    log = sound_log(readings, Q=np.floor(hours / step + 1e-9) * step)
    return log.rename(columns={"Q": name})


def test_every_reading_of_a_faster_meter_counts(tmp_path):
    results = with_meter(tmp_path, 1000 - 80 * np.cos(2 * np.pi * SECONDS / 300))
    assert results["K"] == pytest.approx(0.4, rel=1e-9) and results["warnings"] == []


@given(st.integers(0, 2**32))
def test_the_mean_of_a_faster_meter_is_its_integral(tmp_path, seed):
    watts = np.random.default_rng(seed).choice([0, 400, 2000], len(SECONDS))
    mean = np.trapezoid(watts, SECONDS) / SECONDS[-1]
    assert with_meter(tmp_path, watts)["steps"]["mW"] == pytest.approx(mean, rel=1e-9)


def test_a_gap_in_a_faster_meter_is_named(tmp_path):
    results = with_meter(tmp_path, 1000.0, kept=(SECONDS <= 7200) | (SECONDS > 9600))
    assert "has a gap: 40 min" in said(results) and "row 242" in said(results)
    assert results["K"] == pytest.approx(0.4)
    with pytest.raises(ValueError, match="the mean power is not known"):
        with_meter(tmp_path, 1000.0, kept=(SECONDS <= 7200) | (SECONDS > 30_000))


def test_a_thermostat_on_a_faster_meter(tmp_path):
    results = with_meter(tmp_path, thermostat(SECONDS))
    assert results["K"] == pytest.approx(0.4, rel=1e-3) and results["U_percent"] < 3
    assert results["warnings"] == []
    dead = np.where((SECONDS > 7200) & (SECONDS < 12_600), 0, thermostat(SECONDS))
    assert "shows no power for" in said(with_meter(tmp_path, dead))


def test_a_cable_loses_by_the_square_of_the_power(tmp_path):
    cable = {"length_m": 50, "resistivity": 0.0175, "voltage_v": 230, "section_mm2": 2.5}
    loss = 2 * 50 * 0.0175 / 2.5 * (2000 / 230) ** 2 / 2  # R·I², for half the time
    found = with_meter(tmp_path, thermostat(SECONDS), {"cable": cable})
    assert found["steps"]["mW"] == pytest.approx(1000 - loss, abs=1)


def test_spot_readings_of_a_thermostat(tmp_path):
    log = sound_log(361, 2, Q=thermostat(120 * np.arange(361), 650))
    results = checked(tmp_path, TRUCK, log)
    assert results["steps"]["mW"] == pytest.approx(log.Q.mean()) == pytest.approx(1000, rel=0.02)
    assert len(results["warnings"]) == 1 and "energy counter, or a faster meter" in said(results)
    off = [{"row": int(n) + 2, "reason": "off"} for n in np.flatnonzero(log.Q == 0)]
    assert "leaving them out moves" in said(
        checked(tmp_path, TRUCK | {"readings.exclude": off}, log)
    )
    assert "exclude" not in refusal(tmp_path, TRUCK, log.assign(Q=log.Q.replace(0, None)))


def test_uneven_spot_readings_are_weighted_by_time(tmp_path):
    minutes = np.array([m for m in range(721) if m % 10 == 0 or (m % 2 == 0 and m % 60 < 20)])
    watts = np.where(minutes % 60 < 20, 1130.0, 930.0)
    results = checked(tmp_path, TRUCK, sound_log(721, 1).iloc[minutes].assign(Q=watts))
    assert results["steps"]["mW"] == pytest.approx(np.trapezoid(watts, minutes) / 720)
    assert "unevenly spaced" in said(results)
    assert checked(tmp_path, TRUCK, sound_log(721, 1).iloc[minutes])["warnings"] == []


def test_the_rounding_of_a_counter_is_no_scatter(tmp_path):
    log = counter(948.0, step=100)
    log["Q (kWh)"] = log.pop("Q (Wh)") / 1000
    results = checked(tmp_path, TRUCK, log)
    steps, span = results["steps"], 1000 * np.ptp(log["Q (kWh)"])
    assert (steps["mW"], steps["uA_W"]) == pytest.approx((span / 12, 0), abs=1e-6)
    assert steps["uB_W_end"] == pytest.approx(100 / (6**0.5 * 12))
    assert results["U_percent"] < 2 and results["warnings"] == []
    assert condition(results, "steady_duration")["value"] == 12


def test_a_counter_still_shows_a_drift(tmp_path):
    drift = condition(checked(tmp_path, TRUCK, counter(np.linspace(970, 1030, 144))), "power_drift")
    assert drift["status"] == "not met" and drift["value"] == pytest.approx(4.5, abs=0.2)


def test_a_stall_is_named_and_can_be_excluded(tmp_path):
    log = counter(np.where(np.isin(np.arange(144), range(60, 64)), 0, 1000.0))
    assert "shows no power for 20 min from row 62" in said(checked(tmp_path, TRUCK, log))
    stalled = [{"row": row, "reason": "stall"} for row in range(63, 67)]
    found = checked(tmp_path, TRUCK | {"readings.exclude": stalled}, log)
    assert found["K"] == pytest.approx(0.4, rel=1e-3)


def test_a_reset_is_named_and_bridged(tmp_path):
    log = counter()
    log.loc[80:, "Q (Wh)"] -= log["Q (Wh)"][80]
    results = checked(tmp_path, TRUCK, log)
    assert "is reset or jumps after row 81" in said(results)
    assert results["K"] == pytest.approx(0.4, rel=1e-3)


@pytest.mark.parametrize("glitch", [-600, 40, 600])
def test_an_excluded_count_feeds_no_step(tmp_path, glitch):
    log = counter()
    log.loc[70, "Q (Wh)"] += glitch
    found = checked(tmp_path, TRUCK | {"readings.exclude": [{"row": 72, "reason": "bad"}]}, log)
    assert found["K"] == pytest.approx(0.4, rel=1e-9) and found["warnings"] == []


def test_hours_count_from_the_first_row(tmp_path):
    log = counter(np.where(np.arange(228) < 84, 1500.0, 950.0), 229)
    changes = {"readings.steady": {"from": "7 h"}, "readings.exclude": [{"row": 2, "reason": "x"}]}
    results = checked(tmp_path, TRUCK | changes, log)
    assert condition(results, "steady_duration")["value"] == 12
    assert results["K"] == pytest.approx(0.38, rel=1e-4)


def test_a_power_that_only_rises_gets_a_question(tmp_path):
    assert "Is it one?" in refusal(tmp_path, TRUCK, counter(name="Q"))
    found = checked(tmp_path, TRUCK | {"readings.units.power": "Wh"}, counter(name="Q"))
    assert found["K"] == pytest.approx(0.4)


@pytest.mark.parametrize(("name", "scale"), [("kWh.first", 1000), ("Active energy Wh (A)", 1)])
def test_the_unit_of_a_counter_anywhere_in_its_name(tmp_path, name, scale):
    log = counter(name=name)
    log[name] /= scale
    assert checked(tmp_path, TRUCK | {"readings.power": name}, log)["K"] == pytest.approx(0.4)


def test_energy_in_each_interval(tmp_path):
    log = sound_log(Q=np.resize([83.0, 84.0, 83.0], 145)).rename(columns={"Q": "Q (Wh)"})
    assert "set readings.energy to interval" in refusal(tmp_path, TRUCK, log)
    assert checked(tmp_path, TRUCK | {"readings.energy": "interval"}, log)["K"] == pytest.approx(
        0.4
    )


def test_several_heaters_are_added(tmp_path):
    log = counter(600.0, name="P1 (Wh)").assign(**{"P2 (kW)": 0.4})
    assert "power: [P1 (Wh), P2 (kW)]" in refusal(tmp_path, TRUCK | {"readings.power": "P?"}, log)
    assert checked(tmp_path, TRUCK | {"readings.power": ["P1", "P2"]}, log)["K"] == pytest.approx(
        0.4
    )


@pytest.mark.parametrize("start", [0, 67])
def test_a_fast_log_is_averaged(tmp_path, start):
    minutes = np.arange(721 + start)
    ripple, before = np.cos(2 * np.pi * minutes / 5), minutes < start
    log = sound_log(len(minutes), 1, Q=1000 + 90 * ripple + 500 * before, Ti=32.5 - 0.9 * before)
    changes = {
        "readings.average_min": 15,
        "readings.steady": {"from": f"{start} min"},
        "edition": 2026,
    }
    results = checked(tmp_path, TRUCK | changes, log)
    assert results["periods"]["steady"]["readings"] == 49
    assert results["K"] == pytest.approx(0.4, rel=1e-9) and results["steps"]["uA_W"] < 0.5
    assert [condition(results, id)["value"] for id in ("steady_duration", "reading_interval")] == [
        12,
        1,
    ]
    log.loc[start + 100, "Ti3"] = None
    assert f"{{row: {start + 102}," in refusal(tmp_path, TRUCK | changes, log)
