"""The published wagon: every printed value, and the further reference figures."""

from functools import cache

import numpy as np
import pytest

import kcore
from tests.support import PARAMS, PRINTED, assert_as_printed, checked, condition, refusal

example = cache(lambda name: kcore.check(PARAMS / f"{name}.yaml"))


def test_the_sheets_print_135_values():
    assert len(PRINTED) == 135


@pytest.mark.parametrize("row", PRINTED, ids=lambda row: f"{row['method']}-{row['step']}")
def test_printed_value(row):
    assert_as_printed(example(row["method"].replace("annex", "wagon"))["steps"], row)


@pytest.mark.parametrize(
    ("name", "K", "percent"),
    [
        ("wagon-2017", 0.354471, 4.655993),
        ("wagon-handbook", 0.354471, 2.933243),
        ("wagon-2016", 0.352999, 2.762589),
    ],
)
def test_headline(name, K, percent):
    results = example(name)
    assert (results["K"], results["U_percent"]) == pytest.approx((K, percent), abs=5e-7)
    assert (results["limit_percent"], results["within_limit"]) == (5, True)


@pytest.mark.parametrize(
    ("chosen", "lags", "r", "percents"),
    [
        (("max", "max"), (15, 12), (0.859869, 0.726061), (4.655993, 2.933243)),
        ((0, 0), (0, 0), (-0.284297, 0.151182), (2.933254, 1.969726)),
        ((8, 2), (8, 2), (0.619518, 0.375456), (4.209226, 2.627157)),
        (("2 h", "30 min"), (8, 2), (0.619518, 0.375456), (4.209226, 2.627157)),
    ],
)
def test_lags(tmp_path, chosen, lags, r, percents):
    for method, percent in zip(("annex-2017", "handbook-2017"), percents, strict=True):
        changes = {"method": method, "lag.outside": chosen[0], "lag.power": chosen[1]}
        results = checked(tmp_path, changes)
        steps = results["steps"]
        assert (results["lag"]["outside"], results["lag"]["power"]) == lags
        assert (steps["r_Te_Ti"], steps["r_W_Ti"]) == pytest.approx(r, abs=5e-7)
        assert results["U_percent"] == pytest.approx(percent, abs=5e-7)


def test_the_handbook_formula_squares_type_b():
    steps = example("wagon-handbook")["steps"]
    assert (steps["uC_Ti"], steps["uC_Te"]) == pytest.approx((0.168, 0.136), abs=5e-4)


@pytest.mark.parametrize(("method", "percent"), [("annex-2017", 8.60), ("handbook-2017", 5.26)])
def test_half_kelvin_thermometers_fail(tmp_path, method, percent):
    coarse = {f"instruments.{side}.absolute": 0.5 for side in ("inside", "outside")}
    results = checked(tmp_path, {"method": method} | coarse)
    assert results["U_percent"] == pytest.approx(percent, abs=5e-3)
    assert not results["within_limit"]


def test_the_two_largest_r_form_no_correlation_matrix():
    steps = example("wagon-2017")["steps"]
    a, b = steps["r_Te_Ti"], steps["r_W_Ti"]
    smallest = np.linalg.eigvalsh([[1, a, b], [a, 1, 0], [b, 0, 1]])[0]
    assert smallest == pytest.approx(-0.125, abs=5e-4)


def test_a_negative_variance_is_refused(tmp_path):
    message = refusal(tmp_path, {"lag": {"outside": 39, "power": 33}})
    assert "variance of K is negative" in message and "lag 39" in message


def test_the_overlap_peaks_at_14(tmp_path):
    results = checked(tmp_path, {"lag.shift": "overlap"})
    assert results["lag"] == {"outside": 14, "power": 14}
    r = results["steps"]["r_Te_Ti"], results["steps"]["r_W_Ti"]
    assert r == pytest.approx((0.8985, 0.8350), abs=5e-5)


@pytest.mark.parametrize(
    ("changes", "k"),
    [({"confidence": 0.99}, 3), ({"confidence": "99 %"}, 3), ({"coverage_factor": 2.5}, 2.5)],
)
def test_coverage_factor(tmp_path, changes, k):
    assert checked(tmp_path, changes)["U_percent"] == pytest.approx(4.655993 * k / 2, abs=1e-6)


def test_strict_gum():
    strict = example("wagon-2017")["cross_checks"]["strict_gum"]
    assert strict["u"] == pytest.approx(0.00365255, abs=5e-9)
    assert strict["U_percent"] == pytest.approx(2.060851, abs=5e-7)


@pytest.mark.parametrize(
    ("id", "value", "status"),
    [
        ("sensor_count", "12", "met"),
        ("steady_duration", "12", "met"),
        ("calculation_duration", "12", "met"),
        ("inside_stability", "0.085", "met"),
        ("outside_stability", "0.276", "met"),
        ("preceding_stability", None, "not checked"),
        ("power_drift", "2.790", "met"),
        ("inside_drift", "0.033", "met"),
        ("outside_drift", "0.233", "not met"),
        ("inside_spread", "1.9", "met"),
        ("outside_spread", "1.3", "met"),
        ("meter_accuracy", "1", "not met"),
        ("temperature_difference", "26.59", "met"),
        ("wall_temperature", "20.17", "met"),
        ("reading_interval", "15", "met"),
    ],
)
def test_condition(id, value, status):
    found = condition(example("wagon-2017"), id)
    assert found["status"] == status
    if value is None:
        assert found["value"] is None
    else:
        assert_as_printed(found, {"step": "value", "printed": value})
