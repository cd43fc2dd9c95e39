"""Surfaces against closed forms, and the user's own formulas."""

from math import hypot, pi, sqrt

import numpy as np
import pytest
from scipy.special import ellipe

from tests.support import checked, refusal
from tests.worksheet.bodies import formula, side, tank


def test_a_cube(tmp_path):
    outside, inside = (side(length=a, width=a, height=a) for a in (5, 4))
    body = {"shape": "box", "outside": outside, "inside": inside}
    steps = checked(tmp_path, {"body": body})["steps"]
    assert (steps["mSe"], steps["mSi"], steps["mS"]) == pytest.approx((150, 96, 120))


def test_a_roof_with_no_rise_is_a_box(tmp_path):
    outside, inside = (side(length=a, width=a, height=a, ridge_height=a) for a in (5, 4))
    results = checked(tmp_path, {"body.outside": outside, "body.inside": inside})
    assert results["steps"]["mS"] == pytest.approx(120)
    assert 0 < results["steps"]["uC_S"] < 1


def test_a_half_round_roof(tmp_path):
    outside = side(length=20, width=3, height=3, ridge_height=4.5)
    floor_and_walls, roof_and_gables = 60 + 2 * 23 * 3, pi * 1.5 * 20 + pi * 1.5**2
    inside = side(length=19.8, width=2.8, height=2.8, ridge_height=4.2)
    found = checked(tmp_path, {"body.outside": outside, "body.inside": inside})["steps"]["mSe"]
    assert found == pytest.approx(floor_and_walls + roof_and_gables)


@pytest.mark.parametrize(
    ("changes", "area"),
    [
        (tank("circular", "flat", length=10, diameter=2), 20 * pi + 2 * pi),
        (tank("circular", "dished", length=10, diameter=2, dish_depth=1), 20 * pi + 4 * pi),
        # A cap 0.2 deep on a radius of 1 is cut from a sphere of radius 2.6, and has 2πRh.
        (tank("circular", "dished", length=10, diameter=2, dish_depth=0.2), 20 * pi + 2.08 * pi),
        (tank("elliptic", "flat", length=10, width=2, height=2), 22 * pi),
        (tank("elliptic", "dished", length=10, width=2, height=2, dish_depth=1), 24 * pi),
    ],
)
def test_round_tanks(tmp_path, changes, area):
    steps = checked(tmp_path, changes)["steps"]
    assert (steps["mSe"], steps["mSi"]) == pytest.approx((area, 0.81 * area), rel=1e-12)


@pytest.mark.parametrize("height", [1.2, 1.8, 2.3])
def test_the_perimeter_of_an_ellipse_errs_as_stated(tmp_path, height):
    steps = checked(tmp_path, tank("elliptic", "flat", length=9, width=2.4, height=height))["steps"]
    assert 0 <= steps["mPe"] / (4.8 * ellipe(1 - (height / 2.4) ** 2)) - 1 <= 0.003619
    assert steps["mSe"] == pytest.approx(9 * steps["mPe"] + 2 * pi * 1.2 * height / 2)


@pytest.mark.parametrize(("height", "depth"), [(1.9, 0.3), (1.4, 0.35), (1.2, 0.2)])
def test_an_elliptic_dish_against_integration(tmp_path, height, depth):
    a, b = 1.2, height / 2
    # The spherical cap over the circle of equal area, stretched to the ellipse.
    radius = sqrt(a * b)
    sphere = (radius**2 + depth**2) / (2 * depth)
    rho, turn = np.meshgrid((np.arange(500) + 0.5) / 500, np.arange(360) * pi / 180)
    slope = radius**2 * rho / np.sqrt(sphere**2 - (radius * rho) ** 2)
    lift = np.sqrt(1 + slope**2 * ((np.cos(turn) / a) ** 2 + (np.sin(turn) / b) ** 2))
    cap = 2 * pi * a * b * np.mean(lift * rho)
    sizes = {"length": 9, "width": 2 * a, "height": height, "dish_depth": depth}
    steps = checked(tmp_path, tank("elliptic", "dished", **sizes))["steps"]
    assert steps["mSe"] - 9 * steps["mPe"] == pytest.approx(2 * cap, rel=0.005)


def test_given_areas(tmp_path):
    body = {"shape": "areas", "outside": 200, "inside": {"area": 162, "uncertainty": 0.81}}
    steps = checked(tmp_path, {"body": body})["steps"]
    assert (steps["mS"], steps["uC_S"]) == pytest.approx((180, 180 * hypot(0.01, 0.005) / 2))


def test_a_dimension_from_a_drawing_has_half_its_last_digit(tmp_path):
    steps = checked(tmp_path, {"body.outside.length": "15,750", "body.outside.width": "2.79"})
    errors = steps["steps"]["uB_Le"], steps["steps"]["uB_Be"]
    assert errors == pytest.approx((0.0005 / sqrt(3), 0.005 / sqrt(3)))


@pytest.mark.parametrize("method", ["annex-2017", "annex-2016"])
def test_a_box_as_a_formula_is_the_box(tmp_path, method):
    sizes = side(L=13, W=2.6, T=2.8, l=12.8, S=2.4, K=2.6)  # names that steps have too
    sizes["l"]["values"] = [12.79, 12.81, 12.8]
    measured, keys = list(sizes.values()), ("length", "width", "height")
    outside, inside = (dict(zip(keys, m, strict=True)) for m in (measured[:3], measured[3:]))
    box = {"shape": "box", "outside": outside, "inside": inside}
    own = {"shape": "formula", "outside": "2*(L*W + L*T + W*T)", "inside": "2×(l·S + l*K + S*K)"}
    first, second = (
        checked(tmp_path, {"method": method, "body": body})
        for body in (box, own | {"dimensions": sizes})
    )
    assert (second["K"], second["U"]) == pytest.approx((first["K"], first["U"]), rel=1e-12)


def test_a_dimension_in_both_formulas_is_one_input(tmp_path):
    steps = checked(tmp_path, formula("6 * a^2", "6 * (0,9 * a)^2"))["steps"]
    assert (steps["mS"], steps["uC_S"]) == pytest.approx((135, 10.8 * 5 * 0.005 / sqrt(3)))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("__import__('os').getcwd()", "is not arithmetic"),
        ("a.real", "is not arithmetic"),
        ("[a for a in (1, 2)]", "is not arithmetic"),
        ("6 * a^2 # + 3", "is not arithmetic"),
        ("exec(a)", "'exec' is no function"),
        ("6 * aa^2", "Did you mean 'a'?"),
        ("9^9^9^9 * a", "gives inf"),
        ("a / (a - a)", "division by zero"),
        ("sqrt(-a)", "gives nan"),
        ("a" + " + a" * 300, "longer than the limit"),
        ("-" * 200 + "a", "nested deeper than the limit"),
        ("a", "larger than the outside one"),
    ],
)
def test_a_bad_formula(tmp_path, text, words):
    assert words in refusal(tmp_path, formula(text))
