"""The periods, the test conditions and the classes, on synthetic logs."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import kcore
from benchmarks import synthetic
from kcore.atp.editions import STATEMENTS
from tests.support import (
    PARAMS,
    assert_is_wagon,
    checked,
    condition,
    even_log,
    refusal,
    wagon_log,
)

BARE = {"cable": None, "method": "handbook-2017"}
AUTO = BARE | {"readings.steady": "auto"}


@pytest.fixture(params=[2015, 2026])
def edition(request):
    return {"edition": request.param}


def ends(first, last):
    return np.linspace(first, last, 49)


def bump(level, size):
    """One reading that lies `size` above the mean of all 49."""
    return level + (np.arange(49) == 20) * size * 49 / 48


@pytest.mark.parametrize(
    ("id", "on_limit", "past"),
    [
        ("outside_drift", even_log(Te=ends(7.1, 7.3)), even_log(Te=ends(7.1, 7.301))),
        ("inside_drift", even_log(Ti=ends(32.2, 32.4)), even_log(Ti=ends(32.401, 32.2))),
        ("inside_stability", even_log(Ti=bump(32.1, 0.3)), even_log(Ti=bump(32.1, 0.301))),
        ("outside_stability", even_log(Te=bump(7.1, -0.3)), even_log(Te=bump(7.1, -0.301))),
        ("temperature_difference", even_log(Ti=33.7, Te=6.7), even_log(Ti=33.71, Te=6.7)),
        ("temperature_difference", even_log(Ti=31.3, Te=8.3), even_log(Ti=31.29, Te=8.3)),
        ("wall_temperature", even_log(Ti=33.2, Te=7.8), even_log(Ti=33.21, Te=7.8)),
        ("inside_spread", *(even_log(Ti=31.7).assign(Ti1=T) for T in (33.7, 33.71))),
        ("outside_spread", *(even_log(Te=6.3).assign(Te1=T) for T in (8.3, 8.31))),
        ("reading_interval", even_log(), even_log().drop(index=7)),
        ("steady_duration", even_log(), even_log(48)),
        ("calculation_duration", even_log(25), even_log(24)),
        ("sensor_count", even_log(), even_log().drop(columns="Te3")),
    ],
)
@pytest.mark.parametrize("edition", [2015, 2026])
def test_an_inclusive_limit(tmp_path, id, on_limit, past, edition):
    if (id, edition) == ("reading_interval", 2026):
        on_limit, past = even_log(145, minutes=5), even_log(145, minutes=5).drop(index=7)
    changes = BARE | {"edition": edition}
    statuses = [
        condition(checked(tmp_path, changes, log), id)["status"] for log in (on_limit, past)
    ]
    assert statuses == ["met", "not met"]


@pytest.mark.parametrize(("step", "status"), [(14.99, "met"), (15, "not met")])
def test_the_power_must_drift_less_than_three_per_cent(tmp_path, edition, step, status):
    log = even_log(Q=1000 + step * np.sign(np.arange(49) - 24))
    assert condition(checked(tmp_path, edition | BARE, log), "power_drift")["status"] == status


def test_a_meter_on_its_limit(tmp_path, edition):
    results = checked(tmp_path, edition | {"instruments.power.percent_of_reading": 0.5})
    assert condition(results, "meter_accuracy")["status"] == "met"


def test_one_thermometer_shows_no_spread(tmp_path):
    results = checked(tmp_path, {"readings.outside": "Te1"})
    assert condition(results, "outside_spread")["status"] == "not checked"


def test_what_a_log_without_times_cannot_show(tmp_path):
    results = checked(tmp_path, {"readings.interval_min": None})
    assert_is_wagon(results)
    assert {c["id"] for c in results["conditions"] if c["status"] == "not checked"} == {
        "steady_duration",
        "calculation_duration",
        "preceding_stability",
        "power_drift",
        "reading_interval",
        *STATEMENTS.keys() - {"coolant_temperature"},
    }


@pytest.mark.parametrize(
    ("hours", "swing", "status"),
    [(6, 1.0, "met"), (6, 1.01, "not met"), (5, 0.5, "not checked"), (5, 1.01, "not met")],
)
def test_the_six_hours_before(tmp_path, edition, hours, swing, status):
    count = 49 + 4 * hours
    log = even_log(count, Te=7.1 + swing * (np.arange(count) == 3))
    results = checked(tmp_path, edition | BARE | {"readings.steady": {"from": f"{hours} h"}}, log)
    assert condition(results, "preceding_stability")["status"] == status


def test_a_given_period_includes_its_ends_and_ignores_the_rest(tmp_path):
    before = even_log(8).astype({"Ti1": object}).assign(Ti1="BURNOUT")
    log = pd.concat([before, wagon_log("2026-03-04 02:00"), even_log(60).tail(2).assign(Q=None)])
    period = {"from": "2026-03-04 02:00", "to": "04.03.2026 14:00"}
    assert_is_wagon(checked(tmp_path, {"readings.steady": period}, log))


def test_calculation_hours_take_the_end(tmp_path):
    last_six = checked(tmp_path, {"readings.calculation_hours": 6})
    assert last_six["U"] == checked(tmp_path, log=wagon_log().tail(25))["U"]
    assert condition(last_six, "steady_duration")["value"] == 12


@pytest.mark.parametrize(
    ("name", "K"),
    [("truck-two-days", 0.380), ("van", 0.380), ("trailer-cooling", 0.420), ("tank", 0.550)],
)
def test_the_synthetic_examples_give_their_k(name, K):
    results = kcore.check(PARAMS / f"{name}.yaml")
    assert results["K"] == pytest.approx(K, rel=0.003)
    assert results["passes_strict"] and results["edition"] == 2024 and not results["warnings"]


def test_the_shipped_logs_are_what_the_generator_writes(tmp_path):
    synthetic.write_examples(tmp_path)
    for written in tmp_path.iterdir():
        assert written.read_bytes() == (PARAMS / written.name).read_bytes()


def meets_clause_1_7(log, last):
    steady, before = log.iloc[last - 48 : last + 1], log.iloc[max(0, last - 72) : last - 47]
    for side in ("Ti1", "Te1"):
        T = steady[side]
        if (T - T.mean()).abs().max() > 0.3 or abs(T.iloc[0] - T.iloc[-1]) > 0.2:
            return False
        if (before[side] - T.mean()).abs().max() > 1:
            return False
    return abs(steady.Q[:13].mean() - steady.Q[-13:].mean()) < 0.03 * steady.Q.mean()


@given(st.integers(0, 2**32))
def test_auto_finds_the_latest_steady_stretch(tmp_path, seed):
    Q, Ti, Te = np.random.default_rng(seed).normal(0, 0.05, (3, 110)).cumsum(axis=1)
    log = even_log(110, Q=1600 + 150 * Q, Ti=32 + Ti, Te=7 + Te)
    steady = [last for last in range(48, 110) if meets_clause_1_7(log, last)]
    if steady:
        rows = checked(tmp_path, AUTO, log)["periods"]["steady"]["rows"]
        assert rows == [steady[-1] - 46, steady[-1] + 2]
    else:
        assert "nearest miss" in refusal(tmp_path, AUTO, log)


def test_auto_names_the_nearest_miss(tmp_path):
    message = refusal(tmp_path, {"readings.steady": "auto"}, wagon_log("2015-04-13 18:00"))
    assert "nearest miss is 2015-04-13 18:00:00 to 2015-04-14 06:00:00" in message
    spaced = " ".join(message.split())
    assert "Drift of the outside mean: 0.233 K, where at most 0.2 K is required" in spaced


def test_auto_says_when_it_passes_over_a_bad_cell(tmp_path):
    log = even_log(70)
    log.loc[60, "Ti4"] = None
    results = checked(tmp_path, AUTO, log)
    assert results["periods"]["steady"]["rows"][1] == 61
    assert "row 62" in " ".join(results["notes"])


def box(width, wall):
    outside = {"length": "10.000", "width": f"{width:.3f}", "height": "2.600"}
    inside = {"length": "9.800", "width": f"{width - 2 * wall:.3f}", "height": "2.400"}
    return BARE | {"body": {"shape": "box", "outside": outside, "inside": inside}}


@pytest.mark.parametrize(
    ("width", "wall", "status"), [(2.5, 0.03, "met"), (2.6, 0.045, "met"), (2.6, 0.044, "not met")]
)
def test_class_ir_asks_for_thick_walls_on_a_wide_body(tmp_path, width, wall, status):
    classes = checked(tmp_path, box(width, wall), even_log(Q=900))["classes"]
    assert (classes["IN"]["status"], classes["IR"]["status"]) == ("met", status)


def test_k_on_the_class_limit_is_within_but_k_plus_u_is_not(tmp_path):
    body = {"body": {"shape": "areas", "outside": 100, "inside": 100}}
    results = checked(tmp_path, BARE | body, even_log(Q=0.4 * 100 * 25))
    found = results["classes"]["IR"]
    assert (found["K_within"], found["K_plus_U_within"]) == (True, False)
    assert found["status"] == "not checked"  # the width is not known
    assert results["cross_checks"]["probability_under"]["IR"] == pytest.approx(0.5)


def test_the_compartments_of_a_tank(tmp_path, edition):
    sizes = {"outside": {"length": "9.0", "diameter": "2.2"}}
    sizes["inside"] = {"length": "8.8", "diameter": "2.0"}
    body = {"shape": "tank", "section": "circular", "ends": "flat", **sizes}
    body["compartments"] = {"front": ["Ti?"], "rear": ["Ti1?"]}
    log = even_log(Ti=32.0).assign(Ti10=33.0, Ti11=34.5, Ti12=36.0)
    results = checked(tmp_path, edition | BARE | {"body": body}, log)
    ids = ("inside_spread", "compartment_spread", "compartment_sensors")
    found = [(condition(results, id)["value"], condition(results, id)["status"]) for id in ids]
    assert found == [(3, "met"), (2.5, "not met"), (3, "not met")]


@pytest.mark.parametrize(
    "steady", ["all", "auto", {"from": "2026-03-04 00:00", "to": "2026-03-04 12:00"}]
)
@pytest.mark.parametrize(("row", "seconds"), [(0, 1), (0, -1), (70, 1), (144, 1), (144, -1)])
def test_a_stamp_may_be_a_second_off(tmp_path, steady, row, seconds):
    log = even_log(145, minutes=5)
    log.loc[row, "Time"] += pd.Timedelta(seconds=seconds)
    keys = BARE | {"edition": 2026, "readings.steady": steady, "readings.calculation_hours": 12}
    results = checked(tmp_path, keys, log)
    for id in ("reading_interval", "steady_duration", "power_drift"):
        assert condition(results, id)["status"] == "met"


def test_a_stamp_may_not_be_three_seconds_off(tmp_path):
    log = even_log(145, minutes=5)
    log.loc[70, "Time"] += pd.Timedelta(seconds=3)
    results = checked(tmp_path, BARE | {"edition": 2026}, log)
    assert condition(results, "reading_interval")["status"] == "not met"


@pytest.mark.parametrize(
    ("width", "walls", "status"),
    [
        ("2.520", None, "not checked"),
        ("2.520", 60, "met"),
        ("2.520", 40, "not met"),
        ("2.400", None, "met"),
    ],
)
def test_a_declared_mean_thickness_is_no_side_wall(tmp_path, width, walls, status):
    inside = {"length": "13.400", "width": width, "height": "2.600"}
    body = {"shape": "box", "surface_method": "B", "inside": inside, "thickness": "0.085"}
    results = checked(
        tmp_path, BARE | {"body": body | {"wall_thickness_mm": walls}}, even_log(Q=1200)
    )
    assert results["classes"]["IR"]["status"] == status
