"""Random tests, worked again with GTC and SciPy."""

from math import hypot, sqrt

import numpy as np
import pytest
from GTC import component, type_a, ureal
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import kcore
from tests.uncertainty.random_tests import random_tests, sem


@given(random_tests)
def test_handbook_2017(tmp_path, test):
    S, errors = test.independent_parts()
    W, Ti, Te = (
        ureal(x.mean(), hypot(sem(x), u)) for x, u in zip(test.series, errors, strict=True)
    )
    K, inside = test.K(W, S, Ti, Te, test.air / sqrt(3)), test.series[1]
    variance = K.v
    for lead, estimate in ((test.series[0], W), (test.series[2], Te)):
        r = max(np.corrcoef(lead, np.roll(inside, -lag))[0, 1] for lag in range(len(lead)))
        variance += 2 * r * component(K, estimate) * component(K, Ti)
    results = kcore.check(test.write(tmp_path, "handbook-2017"))
    assert results["steps"]["uC_S"] == pytest.approx(S.u, rel=1e-9)
    assert (results["K"], results["U"]) == pytest.approx((K.x, 2 * sqrt(variance)), rel=1e-9)
    assert results["limit_percent"] == (5 if test.sign > 0 else 10)


@given(random_tests)
def test_strict_gum(tmp_path, test):
    S, errors = test.independent_parts()
    means = type_a.multi_estimate_real(test.series)
    W, Ti, Te = (mean + ureal(0, u) for mean, u in zip(means, errors, strict=True))
    K = test.K(W, S, Ti, Te, test.air / sqrt(3))
    strict = kcore.check(test.write(tmp_path, "annex-2016"))["cross_checks"]["strict_gum"]
    assert (strict["u"], strict["U_percent"]) == pytest.approx((K.u, 200 * K.u / K.x), rel=1e-9)


@given(random_tests, st.sampled_from([0.95, 0.99]))
def test_annex_2016(tmp_path, test, alpha):
    def margin(values, *single):
        t = stats.t.interval(alpha, max(1, np.size(values) - 1))[1]
        return hypot(t * sem(values), *single)

    S = test.surface(lambda v: margin(v, alpha * test.tape), lambda u, a: u + a)
    W = ureal(test.WD.mean(), margin(test.WD, alpha * test.meter[1](test.Q.max()), alpha * 3))
    Ti = ureal(test.Ti.mean(), margin(test.Ti, alpha * test.a_Ti))
    Te = ureal(test.Te.mean(), margin(test.Te, stats.norm.interval(alpha)[1] * test.U_Te / 2))
    K = test.K(W, S, Ti, Te, alpha * test.air)
    results = kcore.check(test.write(tmp_path, "annex-2016", alpha))
    assert (results["K"], results["U"]) == pytest.approx((K.x, K.u), rel=1e-9)
