"""The arithmetic of steps, against calculus and SciPy."""

from math import exp, log

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from kcore.steps import functions
from kcore.steps.step import Step
from kcore.steps.student import quantile


@given(st.floats(0.1, 5), st.floats(0.1, 5))
def test_a_slope_is_the_derivative(a, b):
    x, y = Step("x", a), Step("y", b)
    z = (x**y * functions.exp(-x) / functions.sqrt(y)).changed(name="z")
    value = a**b * exp(-a) / b**0.5
    found = z.value, functions.slope(z, x).value, functions.slope(z, y).value
    assert found == pytest.approx((value, value * (b / a - 1), value * (log(a) - 0.5 / b)))


@given(st.integers(-2, 2), st.integers(-2, 2))
def test_steps_compare_as_their_values_do(a, b):
    x, y = Step("x", a), Step("y", b)
    assert (x == y, x != y, x < y, x >= b, a == y) == (a == b, a != b, a < b, a >= b, a == b)
    assert (bool(x), x in {b}) == (bool(a), a == b)


@given(st.floats(0.95, 0.9999), st.floats(1, 60) | st.floats(60, 5000) | st.integers(1, 10**8))
def test_students_coefficient(confidence, freedom):
    expected = stats.t.interval(confidence, freedom)[1]
    assert quantile(confidence, freedom) == pytest.approx(
        expected, rel=1e-9 if confidence < 0.999 else 1e-8
    )
