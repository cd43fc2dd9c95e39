"""Heaters that switch or settle, meters as their papers state them, and `average_min`."""

from math import hypot, sqrt

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import kcore
from benchmarks import chamber
from tests.readings.rigs import CABLE, metered, smooth, switched
from tests.support import PARAMS, TRUCK, as_logged, checked, condition, said, sound_log

HOURS = np.arange(145) / 12
FANS = {"power": 500, "error": {"percent_of_reading": 5}}


@pytest.mark.parametrize("average", [None, 15])
@pytest.mark.parametrize("meter", ["spot", 30, 120])
@pytest.mark.parametrize("base", [None, "apart", "on the same meter"])
def test_a_heater_that_switches_faster_than_it_is_read(tmp_path, base, meter, average):
    heaters = [switched(2500, 0.4, 101)]
    if base:
        heaters = [smooth(900), switched(250, 0.4, 101)]
    heaters = [sum(heaters)] if base == "on the same meter" else heaters
    test = metered(tmp_path, heaters, meter, {"readings.average_min": average})
    assert f"P{len(heaters)} switches on and off" in said(kcore.check(test))


@pytest.mark.parametrize("meter", [5, "counter", "mean"])
def test_a_meter_that_follows_the_heater_gets_no_warning(tmp_path, meter):
    assert kcore.check(metered(tmp_path, [switched(2500, 0.4, 101)], meter))["warnings"] == []


def noisy(watts, seed=0, share=0.0015):
    return watts * np.random.default_rng(seed).normal(1, share, 145)


@pytest.mark.parametrize("mode", ["heating", "cooling"])
@pytest.mark.parametrize("excess", [50, -50])
def test_a_power_that_has_not_settled(tmp_path, mode, excess):
    Q, sides = noisy(1200 + excess * np.exp(-HOURS / 7)), {"Ti": 7.5, "Te": 32.5}
    log = sound_log(Q=Q, **(sides if mode == "cooling" else {}))
    results = checked(tmp_path, TRUCK | {"mode": mode, "fans": "none"}, log)
    assert condition(results, "power_drift")["status"] == "met"
    assert results["K"] == pytest.approx(Q.mean() / 2500)  # not corrected
    (warning,) = results["warnings"]
    assert "run the test for longer" in warning
    assert float(warning.split("to about ")[1][:5].rstrip(". K")) == pytest.approx(0.48, abs=0.002)


@pytest.mark.parametrize(("settled", "is_warned"), [(998, True), (1200, False)])
def test_a_small_trend_counts_only_across_a_limit(tmp_path, settled, is_warned):
    log = sound_log(Q=noisy(settled + 12 * np.exp(-HOURS / 7), share=0.0005))
    assert ("has not settled" in said(checked(tmp_path, TRUCK, log))) == is_warned


@settings(phases=[Phase.generate], max_examples=30)
@given(st.integers(0, 2**32), st.sampled_from(["noise", "swing", "cycle"]))
def test_what_is_no_trend(tmp_path, seed, kind):
    """K lies beside the limit of IR, where the least trend would count."""
    rng, log = np.random.default_rng(seed), sound_log(Q=noisy(1002, seed, 0.01))
    if kind == "swing":
        size, phase, lag = rng.uniform(0.05, 0.28), rng.uniform(0, 24), rng.uniform(0, 3)
        now, felt = (size * np.sin(np.pi * (HOURS + phase - back) / 12) for back in (0, lag))
        log = sound_log(Q=noisy(1002 - 40 * felt, seed), Te=7.5 + now)
    elif kind == "cycle":
        joules = np.cumsum(switched(2505, 0.4, int(rng.integers(100, 4000))))[::300]
        log = sound_log(Q=np.floor(joules / 3600)).rename(columns={"Q": "Q (Wh)"})
    assert "has not settled" not in said(checked(tmp_path, TRUCK, log))


@pytest.mark.parametrize("name", ["wagon-2016", "wagon-2017", "wagon-handbook"])
def test_the_trend_of_the_wagon_stays_within_its_u(name):
    assert kcore.check(PARAMS / f"{name}.yaml")["warnings"] == []


@pytest.mark.parametrize(
    ("stated", "meters", "watts", "divisor"),
    [
        ({"certificate": {"U_percent": 0.8, "k": 2}}, 1, 8, 2),
        ({"certificate": {"U_percent": 0.4, "k": 2}}, 2, 4, 2),
        ({"certificate": {"U": 3, "k": 2}}, 2, 6, 2),
        ({"percent_of_reading": 0.2, "percent_of_range": 0.1, "range": 2000}, 1, 4, sqrt(3)),
        ({"percent_of_reading": 0.2, "percent_of_range": 0.1, "range": 2000}, 2, 6, sqrt(3)),
        ({"percent_of_range": 0.5, "range": 400}, 3, 6, sqrt(3)),
        ({"absolute": 2}, 3, 6, sqrt(3)),
    ],
)
def test_meters_as_their_papers_state_them(tmp_path, stated, meters, watts, divisor):
    log = sound_log().assign(**{f"P{n}": 1000 / meters for n in range(meters)})
    keys = {"instruments.power": stated, "readings.power": [f"P{n}" for n in range(meters)]}
    results = checked(tmp_path, TRUCK | keys, log)
    assert results["steps"]["uB_W"] == pytest.approx(watts / divisor) and not results["warnings"]
    accuracy = condition(results, "meter_accuracy")
    assert accuracy["value"] == pytest.approx(watts / 10)
    assert accuracy["status"] == ("met" if watts <= 5 else "not met")


@pytest.mark.parametrize("method", ["handbook-2017", "annex-2016"])
@pytest.mark.parametrize("power", [500, "Fans"])
def test_the_accuracy_takes_in_the_fans(tmp_path, method, power):
    keys = {"fans": FANS | {"power": power}, "method": method}
    accuracy = condition(
        checked(tmp_path, TRUCK | keys, sound_log().assign(Fans=500)), "meter_accuracy"
    )
    assert (accuracy["value"], accuracy["status"]) == (pytest.approx(hypot(5, 25) / 15), "not met")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"instruments.power": {"certificate": {"U": 0.8, "k": 2}}}, "U_percent"),
        ({"instruments.power": {"absolute": 0.5}}, "percent_of_reading"),
        ({"instruments.power": {"percent_of_reading": 0.005}}, "0.5 for 0.5 %"),
        ({"fans": FANS | {"error": {"absolute": 0.2}}}, "fans.error"),
        ({"meters": {"Q": {"factor": 0.5}}}, "write 1.005"),
    ],
)
def test_a_size_that_no_meter_has(tmp_path, keys, words):
    assert words in said(checked(tmp_path, TRUCK | keys, sound_log(Q=1500.0)))


def test_a_fine_meter_can_be_confirmed(tmp_path):
    keys = {"instruments.power": {"certificate": {"U_percent": 0.05, "k": 2}}}
    assert checked(tmp_path, TRUCK | keys, sound_log())["warnings"] == []


@pytest.mark.parametrize(("swing", "cycle", "stability"), [(0.7, 20, "not met"), (0.25, 9, "met")])
def test_the_conditions_see_a_chamber_as_logged(tmp_path, swing, cycle, stability):
    log = as_logged(sound_log(721, 1, Te=7.5 + swing * np.sin(2 * np.pi * np.arange(721) / cycle)))
    results = checked(tmp_path, TRUCK | {"readings.average_min": 10}, log)
    assert condition(results, "outside_stability")["status"] == stability
    assert condition(results, "outside_drift")["status"] == "met" and results["warnings"] == []
    assert len(results["steps"]["WD"]) == 73


@settings(phases=[Phase.generate])
@given(
    meter=st.sampled_from(["spot", "counter", 10]),
    cycle=st.integers(90, 3000),
    minutes=st.sampled_from([3, 10, 15, 60]),
    hours=st.sampled_from([None, 6.1]),
)
def test_averaging_changes_no_condition_and_no_warning(tmp_path, meter, cycle, minutes, hours):
    heaters, found = [smooth(800), switched(700, 0.3, cycle)], []
    for average in (None, minutes):
        keys = {
            "cable": CABLE,
            "readings.calculation_hours": hours,
            "readings.average_min": average,
        }
        results = kcore.check(metered(tmp_path, heaters, meter, keys))
        found.append(
            (results["conditions"], results["warnings"], results["periods"]["steady"]["rows"])
        )
    assert found[0] == found[1]


def test_a_slice_of_the_simulated_chamber():
    """Each heater with each cable, on every meter; the other choices take turns."""
    outcomes = [outcome for rig in chamber.RIGS[::3] for outcome in chamber.outcomes_of(rig)]
    for name, flags, most in chamber.table(outcomes):
        assert len(flags) > 5 and np.mean(flags) <= (1 if most is None else most), name
