"""A test that is still running is said to be so, with the time at which it can end."""

import re

import numpy as np
import pandas as pd
import pytest

from benchmarks import chamber_model, synthetic
from tests.support import PARAMS, TRUCK, checked, refusal, said, sound_log

AUTO = TRUCK | {"readings.steady": "auto"}


def first_end(log):
    """Clause 1.7, reading by reading: the first time at which 12 steady hours end."""
    log = log.set_index("Time")
    sides, power = (
        [log.filter(like=side).mean(axis=1) for side in ("Ti", "Te")],
        log.filter(like="Q").sum(axis=1),
    )
    hour = pd.Timedelta("1h")
    for end in log.index[log.index >= log.index[0] + 12 * hour][::3]:
        start = end - 12 * hour
        drift = power[start : start + 3 * hour].mean() - power[end - 3 * hour : end].mean()
        if abs(drift) < 0.03 * power[start:end].mean() and all(
            (T[start:end] - T[start:end].mean()).abs().max() <= 0.3
            and (T[start - 6 * hour : start] - T[start:end].mean()).abs().max() <= 1
            and abs(T[end] - T[start]) <= 0.2
            for T in sides
        ):
            return end
    raise AssertionError("the log never gets steady")


def foreseen(folder, log, hours):
    message = refusal(
        folder,
        AUTO | {"readings.power": "Q*"},
        log[log.Time <= log.Time[0] + pd.Timedelta(hours=hours)],
    )
    assert "The test is not steady yet." in message
    return pd.Timestamp(re.search(r"can be met at (\S+ \S+) at the earliest", message)[1])


@pytest.mark.parametrize("hours", [8, 14, 20])
@pytest.mark.parametrize("seed", range(3))
def test_the_earliest_end_of_a_warm_up(tmp_path, seed, hours):
    log = synthetic.log(0.4, 100, 48, 300, seed, warm_up=True).reset_index()
    assert abs(foreseen(tmp_path, log, hours) - first_end(log)) <= pd.Timedelta("2.5h")


@pytest.mark.parametrize("heater", ["constant", "PID"])
@pytest.mark.parametrize("seed", range(3))
def test_the_earliest_end_in_the_simulated_chamber(tmp_path, monkeypatch, heater, seed):
    """A wall of several layers, from a start that is as cold as the chamber."""
    preheated = chamber_model._body

    def cold(*arguments):
        advance, state = preheated(*arguments)
        return advance, np.full_like(state, 7.5)

    monkeypatch.setattr(chamber_model, "_body", cold)
    monkeypatch.setattr(chamber_model, "HOURS", 90)
    generator = np.random.default_rng(seed)
    run = chamber_model.simulate(
        chamber_model.Rig(heater, False, "none", False, "heating"), generator
    )
    log = chamber_model.logs(run, "spot", generator)["readings"]
    remaining = first_end(log) - (now := log.Time[0] + pd.Timedelta("14h"))
    assert abs(foreseen(tmp_path, log, 14) - now - remaining) <= max(
        remaining / 4, pd.Timedelta("2h")
    )


def test_a_warm_up_gets_one_warning_and_no_category(tmp_path):
    rows = (PARAMS / "truck-two-days.csv").read_bytes().splitlines(keepends=True)
    names = {"readings.power": "Heater", "readings.inside": "In *", "readings.outside": "Out *"}
    (warning,) = checked(tmp_path, TRUCK | names, b"".join(rows[: 5 + 14 * 12 + 1]))["warnings"]
    assert warning.startswith("The test is not steady yet. Stability of the inside mean: ")
    assert "can be met at 2026-03-17" in warning


def test_an_opened_door_is_one_warning(tmp_path):
    log = sound_log()
    log.loc[70, log.columns[2:14]] -= 3
    results = checked(tmp_path, TRUCK, log)
    assert len(results["warnings"]) == 1 and "The same holds for Ti2, Ti3" in said(results)


@pytest.mark.parametrize(("cold", "is_steady"), [(11, True), (12, False)])
def test_a_stated_period_is_judged_by_its_first_and_last_twelfth(tmp_path, cold, is_steady):
    """A twelfth is 12 readings. They are 1.25 or 1.15 K colder on average; the bound is 1.2."""
    log = sound_log()
    log.loc[: cold - 1, log.columns[2:14]] -= 1.25
    assert checked(tmp_path, TRUCK, log)["steady"] is is_steady
