"""K over time, and the health of each channel. All logs are synthetic, with K = 0.400."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import kcore
from benchmarks import mishaps
from kcore.lab.page.page import NewTestPage
from kcore.readings import health
from kcore.verdict.assessment import assess_file
from tests.lab.widgets import PERIOD, stage
from tests.support import (
    ROOT,
    TRUCK,
    as_logged,
    assert_prints,
    assert_says,
    checked,
    condition,
    pages,
    refusal,
    said,
    sound_log,
    succeed,
    verify,
    write_test,
)

AUTO = TRUCK | {"readings.steady": "auto"}
INSIDE = [f"Ti{n}" for n in range(1, 13)]
OUTSIDE = [f"Te{n}" for n in range(1, 13)]


def lively(hours):
    """A reading every 5 minutes, so that row n + 2 is at n / 12 hours."""
    log = sound_log(12 * hours + 1)
    log["Q"] += np.random.default_rng(1).normal(0, 1, len(log))
    return as_logged(log)


def ids(results):
    return [each["id"] for each in results["findings"] if each["level"] == "warning"]


def ended(log, hour, watts=0.0):
    """The heater is switched off then, and the body cools with a time constant of 4 h."""
    since = (log.index.to_numpy() / 12 - hour).clip(0)
    log[INSIDE] = log[INSIDE].sub(25 * (1 - np.exp(-since / 4)), axis=0)
    log.loc[since > 0, "Q"] = watts
    return as_logged(log)


def warming(log, hours):
    log[INSIDE] = log[INSIDE].sub(25 * np.exp(-log.index.to_numpy() / 12 / hours), axis=0)
    return as_logged(log)


def frozen(log, rows, names=None):
    names = names or list(log.columns[1:])
    log.loc[rows, names] = log.loc[rows.start, names].to_numpy(float)
    return log


@pytest.mark.parametrize(("factor", "later"), [(1.1, "0.440"), (0.95, "0.380")])
def test_later_readings_that_contradict_the_period_are_told_with_their_k(tmp_path, factor, later):
    log = lively(26)
    log.loc[241:, "Q"] *= factor
    results = checked(tmp_path, AUTO, log)
    assert results["K"] == pytest.approx(0.4, abs=2e-4)
    assert ids(results) == ["later-readings-contradict"]
    assert_says(said(results), f"give K = {later}", "to 2026-03-05 02:00:00")


@pytest.mark.parametrize(("factor", "hours"), [(1.005, 6), (2.0, 1.5)], ids=["within U", "a door"])
def test_later_readings_that_do_not(tmp_path, factor, hours):
    log = lively(26)
    log.loc[len(log) - 12 * hours :, "Q"] *= factor
    keys = TRUCK | {"readings.steady": {"from": "6 h", "to": "18 h"}}
    assert checked(tmp_path, keys, log)["warnings"] == []


@pytest.mark.parametrize("watts", [0.0, 90.0], ids=["off", "the fans run on"])
def test_auto_never_takes_the_cold_tail(tmp_path, watts):
    results = checked(tmp_path, AUTO, ended(lively(90), 20, watts))
    assert results["periods"]["steady"]["to"] == "2026-03-04T20:00:00"
    assert results["K"] == pytest.approx(0.4, abs=2e-4) and results["warnings"] == []


def test_auto_ends_with_a_heater_that_switches_though_the_body_cools_slowly(tmp_path):
    log = as_logged(sound_log(30 * 60 + 1, 1))
    log["Q"] = np.where(log.index % 24 < 12, 2000.0, 0.0) * (log.index < 1200)
    log[INSIDE] = log[INSIDE].sub(0.004 * (log.index.to_numpy() - 1200).clip(0), axis=0)
    results = checked(tmp_path, AUTO, as_logged(log))
    assert results["periods"]["steady"]["to"] <= "2026-03-04T20:00:00" and results["warnings"] == []


def test_a_test_that_has_ended_is_not_told_to_run_on(tmp_path):
    told = refusal(tmp_path, AUTO, ended(warming(lively(60), 6), 15))
    assert_says(told, "never steady", "the power is off after 2026-03-04 15:00:00")
    assert "run on" not in told


@pytest.mark.parametrize(
    ("start", "id"), [(2, "not-steady"), (11, "another-period-steady")], ids=["far off", "near"]
)
def test_a_steady_period_is_named_in_place_of_the_users(tmp_path, start, id):
    log = ended(warming(lively(50), 3), 40)
    period = {"from": f"{start} h", "to": f"{start + 12} h"}
    results = checked(tmp_path, TRUCK | {"readings.steady": period}, log)
    assert id in ids(results) and "run on" not in said(results)
    assert "from 2026-03-05 04:00:00 to 2026-03-05 16:00:00 meets clause 1.7" in said(results)
    named = {"from": "2026-03-05 04:00:00", "to": "2026-03-05 16:00:00"}
    assert checked(tmp_path, TRUCK | {"readings.steady": named}, log)["warnings"] == []


def test_frozen_rows_are_no_evidence(tmp_path):
    log = frozen(warming(lively(26), 6), slice(160, None))
    assert_says(refusal(tmp_path, AUTO, log), "not steady", "one scan in rows 163 to 314")
    results = checked(tmp_path, TRUCK | {"readings.steady": {"from": "14 h"}}, log)
    assert not results["steady"] and "logger-frozen" in ids(results)
    assert condition(results, "reading_interval")["status"] == "not met"


@pytest.mark.parametrize("names", [None, OUTSIDE], ids=["the logger", "that of one side"])
def test_auto_passes_over_a_logger_that_freezes_late(tmp_path, names):
    results = checked(tmp_path, AUTO, frozen(lively(30), slice(300, None), names))
    assert results["periods"]["steady"]["rows"][1] == 302 and results["warnings"] == []
    assert "from row 303 on" in " ".join(results["notes"])


def test_a_frozen_meter_is_sized_by_working_k_again(tmp_path):
    log = lively(12)
    log.loc[48:83, "Q"] = 1025.0  # a quarter of the period
    results = checked(tmp_path, TRUCK, log)
    assert ids(results) == ["meter-frozen"]
    assert_says(said(results), "Q repeats one value in rows 50 to 85", "K is 0.402", "and 0.400")


def test_a_small_heater_that_rests_is_sized_by_its_own_share(tmp_path):
    log = lively(12).assign(Q=lambda log: log["Q"] - 60, Trim=60.0)
    log.loc[40:63, "Trim"] = 0.0  # 60 W for a sixth of the time are 1 % of K
    results = checked(tmp_path, TRUCK | {"readings.power": ["Q", "Trim"]}, log)
    assert ids(results) == ["meter-stalled"]
    assert_says(said(results), "Trim", "from row 42", "K is 0.396", "and 0.400")


def test_a_thermometer_that_sticks_for_part_of_the_period(tmp_path):
    log = frozen(lively(12), slice(100, None), ["Ti4"])
    results = checked(tmp_path, TRUCK, log)
    others = log[[name for name in INSIDE if name != "Ti4"]].to_numpy().mean()
    without = log["Q"].mean() / 100 / (others - log[OUTSIDE].to_numpy().mean())
    assert ids(results) == ["thermometer-stuck"]
    assert_says(said(results), "Ti4 never changes in rows 10", "to 146", f"{without:.4f} without")


def test_a_counters_jump_is_named_by_its_row(tmp_path):
    log = lively(12)
    counts = 45 + log.index.to_numpy() / 12 + 0.3 * (log.index >= 90)
    log = log.drop(columns="Q").assign(**{"Q (kWh)": counts.round(3)})
    results = checked(tmp_path, TRUCK, log)
    assert "counter-step-too-large" in ids(results)
    assert_says(said(results), "After row 91", "K is 0.410", "and 0.400")


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from([0, 0.003, 0.01, 0.03]), st.booleans())
def test_a_calm_logger_in_tenths_is_sound(seed, noise, are_alike):
    generator, hours = np.random.default_rng(seed), np.arange(400) / 12
    level = 32.5 + generator.uniform(-0.05, 0.05) - 25 * np.exp(-hours / generator.uniform(1, 4))
    sides = []
    for true in (level, np.full(400, generator.uniform(7, 8))):
        places = generator.normal(0, 0.25, (12, 1)).round(1 if are_alike else 3)
        table = (true + places + generator.normal(0, noise, (12, 400))).round(1)
        sides.append(health.Side(INSIDE, table))
    assert health.of_thermometers(sides, 3600 * hours, np.arange(400)) == []


def test_the_curve_is_w_over_s_and_the_difference_and_ends_with_the_test(tmp_path):
    log = ended(warming(lively(60), 3), 40)
    seconds, K = assess_file(write_test(tmp_path, AUTO, log)).evidence.curve
    assert seconds[-1] == 40 * 3600
    for hour in (8, 12, 30):
        place = np.argmin(np.abs(seconds - 3600 * hour))
        near = log[np.abs(300 * log.index - seconds[place] + 5400) <= 5400]
        difference = near[INSIDE].to_numpy().mean() - near[OUTSIDE].to_numpy().mean()
        assert K[place] == pytest.approx(near["Q"].mean() / 100 / difference, rel=2e-3)


def test_the_annex_plots_it_and_an_accepted_contradiction_verifies(tmp_path):
    log = lively(26)
    log.loc[241:, "Q"] *= 1.1
    keys = AUTO | {"accepted": {"later-readings-contradict": "A hatch was opened"}}
    succeed("report", write_test(tmp_path, keys, log), "-o", tmp_path)
    printed = pages(pdf := tmp_path / "wagon-2017/annex.pdf")
    assert_prints(printed[0], "give K = 0.440")
    assert_prints(" ".join(printed), "K over time", "Running K")
    assert "is consistent" in verify(pdf)


def test_a_new_warning_fails_no_filed_annex(tmp_path):
    pdf = ROOT / "tests/filed/warned-later/1.2.0-later-plateau.pdf"
    assert "is consistent" in verify(pdf, "--extract", tmp_path)
    assert "later-readings-contradict" in ids(kcore.check(tmp_path / "test.yaml"))


def test_a_slice_of_the_mishaps():
    kinds = (*mishaps.OF_THE_BODY, *mishaps.OF_THE_LOG, *mishaps.SOUND)
    heaters = mishaps.HEATERS * 3
    outcomes = [o for n, kind in enumerate(kinds) for o in mishaps.outcomes_of(kind, heaters[n])]
    totals = [flags for name, _, flags in mishaps.table(outcomes) if name.startswith("**")]
    assert all(len(flags) >= 8 and np.mean(flags) <= 0.1 for flags in totals)


def test_the_page_tells_a_contradiction_beside_the_period(tmp_path):
    log = lively(26)
    log.loc[241:, "Q"] *= 1.1
    page = NewTestPage(None, str(write_test(tmp_path, AUTO | {"instruments.assumed": True}, log)))
    shown = stage(page, PERIOD).message.value
    assert "give K = 0.440" in shown and "instruments" not in shown
