"""The cross-checks, the budget and the instrument sizing."""

import json
from math import sqrt

import numpy as np
import pypdf
import pytest

import kcore
from benchmarks import coverage
from benchmarks.synthetic import autocorrelated
from kcore.annex.language import Language
from kcore.annex.markdown import as_markdown
from kcore.annex.sections.result_tables import answers
from kcore.case.case import Case
from kcore.parameters.inputs import Inputs
from kcore.parameters.model import METHODS
from kcore.uncertainty.monte_carlo import unsteadiness
from kcore.uncertainty.sizing import Sizing
from kcore.uncertainty.strict_gum import effective_readings, welch_satterthwaite
from kcore.verdict.assessment import Assessment, assess_file
from tests.support import (
    EXAMPLES,
    PARAMS,
    PRINTED,
    ROOT,
    WAGON_K,
    checked,
    condition,
    even_log,
    write_test,
)

EXACT = {"area": 160, "uncertainty": 0}
# 1600 W over 160 m² and 25 K, with a meter of ±1 % as the only error.
METER_ALONE = {
    "method": "handbook-2017",
    "cable": None,
    "body": {"shape": "areas", "outside": EXACT, "inside": EXACT},
    "instruments.inside.absolute": 0,
    "instruments.outside.absolute": 0,
}


def sizing(path, limit=None):
    return Sizing.of(assess_file(path).result.case, limit)


def test_each_method_gives_the_others(tmp_path):
    checks = checked(tmp_path, {"method": "annex-2016"})["cross_checks"]
    percents = checks["annex-2017"]["U_percent"], checks["handbook-2017"]["U_percent"]
    assert percents == pytest.approx((4.655993, 2.933243), abs=5e-7)


def test_the_handbooks_own_example_of_the_older_estimates(tmp_path):
    # An error of √2 % in each surface is 1 % in their geometric mean.
    area = {"area": 160, "uncertainty": 1.6 * sqrt(2)}
    changes = {"cable": None, "body": {"shape": "areas", "outside": area, "inside": area}}
    checks = checked(tmp_path, changes, even_log(Ti=30, Te=10))["cross_checks"]
    assert checks["epsilon"]["U_percent"] == pytest.approx(sqrt(3))
    assert checks["epsilon_m"]["U_percent"] == pytest.approx(3)


def test_k_times_s_is_free_of_the_surface(tmp_path):
    rough = {"body": {"shape": "areas", "outside": 160, "inside": 160}}
    found = checked(tmp_path, METER_ALONE | rough, even_log())["cross_checks"]["KS"]
    assert (found["value"], found["U_percent"]) == pytest.approx((64, 2 / sqrt(3)))


def test_monte_carlo_confirms_the_wagon():
    found = kcore.check(PARAMS / "wagon-2017.yaml")["cross_checks"]
    assert found["monte_carlo"]["U_percent"] == pytest.approx(2.060851 * 1.96 / 2, abs=0.05)
    assert found["monte_carlo"]["confirms_linear"] and found["verdict_holds"]


def test_monte_carlo_keeps_the_seed_of_the_filed_annexes():
    filed = pypdf.PdfReader(ROOT / "tests/filed/1.2.0-wagon-2017-en.pdf").attachments
    then = json.loads(filed["results.json"][0])["cross_checks"]["monte_carlo"]
    now = kcore.check(PARAMS / "wagon-2017.yaml")["cross_checks"]["monte_carlo"]
    assert now["seed"] == then["seed"]


def test_the_stopping_rule_of_jcgm_101():
    # By hand: the upper ends 5, 7, 9 have s² = (4 + 0 + 4) / (3 · 2).
    assert unsteadiness(np.array([[1, 5], [2, 7], [1, 9]])) == pytest.approx(2 * sqrt(8 / 6))


def test_monte_carlo_sees_a_rectangular_error(tmp_path):
    found = checked(tmp_path, METER_ALONE, even_log())["cross_checks"]["monte_carlo"]
    assert found["U_percent"] == pytest.approx(0.95, abs=0.005)  # not 1.96/√3
    assert not found["confirms_linear"]


def test_a_verdict_that_depends_on_the_method_is_said_to(tmp_path):
    changes = {"method": "handbook-2017", "instruments.inside.absolute": 0.3}
    results = checked(tmp_path, changes)
    assert results["within_limit"] and not results["cross_checks"]["verdict_holds"]


@pytest.mark.parametrize("phi", [0, 0.5, 0.9])
def test_effective_readings_of_first_order_noise(phi):
    noise = autocorrelated(np.random.default_rng(1), 200_000, phi)
    readings, _ = effective_readings(noise - noise.mean())
    assert readings == pytest.approx(200_000 * (1 - phi) / (1 + phi), rel=0.1)


def test_welch_satterthwaite_on_the_example_of_gum_g_4_1():
    assert welch_satterthwaite([0.25**2, 0.57**2, 0.82**2], [9, 4, 14]) == pytest.approx(19, 0.01)


def test_allowing_for_autocorrelation_restores_the_coverage():
    covered = coverage.coverage(coverage.Scenario(0.9, instruments=False), trials=60)
    assert covered["strict_gum"] < 0.6
    assert covered["strict_gum_autocorrelated"] > 0.75


def test_the_wagons_budget_from_the_figures_that_its_sheet_prints():
    printed = {r["step"]: float(r["printed"]) for r in PRINTED if r["method"] == "annex-2017"}
    W, S, difference = printed["mW"], printed["mS"], printed["mTi"] - printed["mTe"]
    w, s = printed["uC_W"] / W, printed["uC_S"] / S
    i, e = printed["uC_Ti"] / difference, printed["uC_Te"] / difference
    terms = [w**2, s**2, i**2, e**2, 2 * printed["r_Te_Ti"] * e * i, 2 * printed["r_W_Ti"] * w * i]
    rows = kcore.check(PARAMS / "wagon-2017.yaml")["budget"]
    assert [row["symbol"] for row in rows] == ["W", "S", "Ti", "Te", "r_Te_Ti", "r_W_Ti"]
    found = [row["variance"] / WAGON_K**2 for row in rows]
    assert found == pytest.approx(terms, rel=0.04)  # the sheet prints two digits of some


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
@pytest.mark.parametrize("method", METHODS)
def test_the_shipped_worksheets_declare_all_of_their_variance(path, method):
    case = Case.of(Inputs.from_file(path, {"method": method}))
    assert Assessment.of_released(case).sources.unexplained == {}


@pytest.mark.parametrize(
    ("name", "largest"),
    [("wagon-2017", (0.12471, 1.48816)), ("wagon-handbook", (0.46476, 3.15273))],
)
def test_sizing_the_wagon(name, largest):
    found = sizing(PARAMS / f"{name}.yaml")
    errors = found.largest_thermometer_error(), found.largest_meter_error()
    assert errors == pytest.approx(largest, abs=5e-6)
    assert found.percent(0.0, 0.0) == pytest.approx(2.23784, abs=5e-6)


@pytest.mark.parametrize("method", ["handbook-2017", "annex-2016"])
def test_the_largest_meter_error_gives_the_limit(tmp_path, method):
    stated = {"method": method, "instruments.power": {"certificate": {"U": 12, "k": 2}}}
    largest = sizing(write_test(tmp_path, stated)).largest_meter_error()
    changes = {"method": method, "instruments.power.percent_of_reading": largest}
    assert checked(tmp_path, changes)["U_percent"] == pytest.approx(5, abs=1e-6)


def test_what_to_improve_first():
    assert sizing(PARAMS / "wagon-2017.yaml").gains()[0][0] == "Thermometers"


def test_where_no_instrument_would_do():
    found = sizing(PARAMS / "wagon-2017.yaml", 2.2)
    largest = found.largest_thermometer_error(), found.largest_meter_error()
    assert largest == (None, None)
    assert "No instrument would do" in as_markdown(answers(found, *largest, Language()))


@pytest.mark.parametrize("method", ["annex-2017", "handbook-2017"])
def test_the_instruments_of_one_order_pass_together(tmp_path, method):
    def checked_with(meter, thermometers):
        errors = {f"instruments.{side}.absolute": thermometers for side in ("inside", "outside")}
        errors["instruments.power.percent_of_reading"] = meter
        return checked(tmp_path, errors | {"method": method, "edition": 2026})

    test = write_test(tmp_path, {"method": method, "edition": 2026})
    orders = Sizing.of(assess_file(test).result.case).orders()
    assert [each.meter for each in orders] == [0.5, 0.2, 0.1]
    coarser = {0.1: 0.15, 0.15: 0.2, 0.2: 0.25, 0.25: 0.3, 0.3: 0.5, 0.5: 0.6}
    for meter, thermometers, _ in orders:
        results = checked_with(meter, thermometers)
        assert results["U_percent"] <= 5 and condition(results, "meter_accuracy")["status"] == "met"
        assert checked_with(meter, coarser[thermometers])["U_percent"] > 5
