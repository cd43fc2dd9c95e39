"""The surface methods B to D of ATP Annex 1, Appendix 2, 1.2."""

from math import hypot, pi, sqrt

import pytest
from scipy.optimize import brentq

from tests.support import (
    TRUCK,
    checked,
    refusal,
    sound_log,
)


def exactly(**sizes):
    return {key: {"values": [size], "error": 0} for key, size in sizes.items()}


INSIDE = exactly(length=3, width=1.6, height=1.7)
B = {"shape": "box", "surface_method": "B", "inside": INSIDE, "thickness": "0.060"}
C = {"shape": "box", "surface_method": "C", "inside": INSIDE}
D = {
    "shape": "tank",
    "section": "circular",
    "ends": "flat",
    "surface_method": "D",
    "outside": exactly(length=10, diameter=2),
}


def worked(folder, body, W=270.0, **changes):
    return checked(folder, TRUCK | {"body": body} | changes, sound_log(Q=W))


def log_slope(results, symbol):
    (row,) = [row for row in results["budget"] if row["symbol"] == symbol]
    return row["sensitivity"] * row["value"] / results["K"]


def test_method_b(tmp_path):
    results = worked(tmp_path, B)
    assert (results["K"], log_slope(results, "W")) == pytest.approx((0.403738, 1), abs=5e-7)


@pytest.mark.parametrize("method", ["handbook-2017", "annex-2016"])
@pytest.mark.parametrize(
    ("body", "W", "figures"),
    [
        (C, 270.0, (0.404336, 0.062040, 0.402965, 1.061775, -0.061775)),
        (D, 700.0, (0.428927, 0.081853, 0.427594, 0.946977, 0.053023)),
    ],
    ids="CD",
)
def test_the_reference_figures_of_the_iteration(tmp_path, method, body, W, figures):
    results = worked(tmp_path, body, W, method=method)
    steps, slopes = results["steps"], [log_slope(results, symbol) for symbol in ("W", "lambda")]
    assert (steps["K_1"], steps["md"], results["K"], *slopes) == pytest.approx(figures, abs=5e-7)
    assert "Change to the formula" not in [row["label"] for row in results["budget"]]
    assert "the kit's own" in "".join(results["notes"])


def test_the_sensitivities_reach_u_and_the_cross_checks(tmp_path):
    results = worked(tmp_path, C, lag={"outside": 0, "power": 0})
    steps, checks = results["steps"], results["cross_checks"]
    free = hypot(0.005 / sqrt(3), steps["uC_Ti"] / 25, steps["uC_Te"] / 25)
    percent = 200 * hypot(1.061775 * free, 0.061775 * 0.2 / sqrt(3))
    assert results["U_percent"] == pytest.approx(percent, rel=1e-5)
    assert checks["strict_gum"]["U_percent"] == pytest.approx(percent, rel=1e-5)
    assert checks["monte_carlo"]["U_percent"] == pytest.approx(percent * 0.98, rel=0.01)
    assert checks["KS"]["U_percent"] == pytest.approx(200 * free, rel=1e-5)
    older = 100 * (0.061775 * 0.2 + 1.061775 * (0.005 + 0.2 / 25))
    assert checks["epsilon_m"]["U_percent"] == pytest.approx(older, rel=1e-5)


def test_method_d_with_dished_ends(tmp_path):
    """Hemispheres, so the inside is the same capsule with a smaller radius."""

    def K(d):
        outside, inside = (2 * pi * r * 8 + 4 * pi * r**2 for r in (1, 1 - d))
        return 700 / 25 / sqrt(outside * inside)

    body = D | {"ends": "dished", "outside": exactly(length=8, diameter=2, dish_depth=1)}
    expected = K(brentq(lambda d: d * K(d) - 0.035, 0, 0.5))
    assert worked(tmp_path, body, 700.0)["K"] == pytest.approx(expected, rel=1e-8)
    elliptic = {
        "section": "elliptic",
        "outside": exactly(length=8, width=2, height=2, dish_depth=1),
    }
    assert worked(tmp_path, body | elliptic, 700.0)["K"] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (C | {"conductivity": 0.022}, "needs a reason"),
        (C | {"conductivity": {"value": 22, "reason": "x"}}, "no insulant"),
        (C | {"surface_method": "D"}, "does not fit this body"),
        (D | {"surface_method": "C"}, "does not fit this body"),
        (C | {"tank": True}, "does not fit this body"),
        (TRUCK["body"] | {"surface_method": "B"}, "does not fit this body"),
        (C | {"surface_method": "B"}, "body.thickness: surface_method B needs it"),
        (C | {"surface_method": "A"}, "body.outside: surface_method A needs it"),
        (C | {"outside": INSIDE}, "does not use outside"),
        (B | {"thickness": "6"}, "body.thickness"),
    ],
)
def test_a_method_that_does_not_fit(tmp_path, body, words):
    assert words in refusal(tmp_path, TRUCK | {"body": body}, sound_log(Q=270.0))


def test_no_convergence(tmp_path):
    assert "does not settle" in refusal(tmp_path, TRUCK | {"body": C}, sound_log(Q=27.0))


def test_another_conductivity(tmp_path):
    results = worked(tmp_path, C | {"conductivity": {"value": "0,022", "reason": "measured"}})
    assert results["steps"]["md"] * results["K"] == pytest.approx(0.022)


@pytest.mark.parametrize(
    ("width", "more", "status"),
    [(2.46, {}, "not checked"), (2.46, {"wall_thickness_mm": 60}, "met"), (2.0, {}, "met")],
)
def test_lambda_is_no_evidence_of_thick_walls(tmp_path, width, more, status):
    body = C | {"inside": exactly(length=7, width=width, height=2.4)} | more
    assert worked(tmp_path, body, 650.0)["classes"]["IR"]["status"] == status


def test_a_dimension_as_the_stations_own_expression(tmp_path):
    parts = exactly(WIa=1.5, WIb=1.7, WIc=1.3, a=0.4, b=0.8, c=0.4)
    width = {"formula": "(WIa*a + WIb*(b + c/2) + WIc*c/2) / (a + b + c)", "dimensions": parts}
    results = worked(tmp_path, B | {"inside": INSIDE | {"width": width}})
    assert results["K"] == pytest.approx(0.403738, abs=5e-7)  # that is 1.6 m
