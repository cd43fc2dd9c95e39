"""Random tests, worked again with GTC and SciPy."""

from math import hypot, log, pi, sqrt

import GTC
import numpy as np
import pandas as pd
import pytest
from GTC import component, type_a, ureal
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from kcore.steps.student import quantile
from tests.support import checked


class RandomTest:
    def __init__(self, seed):
        rng = self.rng = np.random.default_rng(seed)
        n, inside, outside = rng.integers(3, 40), rng.integers(1, 15), rng.integers(1, 15)
        self.sign = rng.choice([1, -1])
        wander = rng.normal(0, 0.1, n)
        self.Q = rng.uniform(500, 3000) * (1 + rng.normal(0, 0.01, n) + wander / 20)
        self.Ti = 20 + self.sign * 12 + wander + rng.normal(0, 0.3, (inside, n))
        self.Te = 20 - self.sign * 12 + wander + rng.normal(0, 0.3, (outside, n))
        self.eta, self.fans, self.air = rng.uniform(0.9, 1), rng.uniform(20, 90), rng.uniform(0, 2)
        self.WD = self.eta * self.Q + self.sign * self.fans
        self.a_Ti, self.U_Te = rng.uniform(0.01, 0.5, 2)
        self.meter = [
            ({"absolute": 9}, lambda reading: 9),
            ({"percent_of_reading": 0.7}, lambda reading: 0.007 * reading),
            ({"percent_of_range": 0.5, "range": 4000}, lambda reading: 20),
        ][rng.integers(3)]
        self.roofed, self.tape = rng.random() < 0.5, rng.uniform(0.001, 0.01)
        nominal = {"length": rng.uniform(4, 15), "width": 2.6, "height": 2.7, "ridge_height": 3.1}
        self.sides = [
            {
                key: (size - wall + rng.normal(0, 0.004, rng.integers(1, 5))).tolist()
                for key, size in list(nominal.items())[: 3 + self.roofed]
            }
            for wall in (0, 0.2)
        ]

    def results(self, folder, method, confidence=0.95):
        columns = {f"Ti{j}": row for j, row in enumerate(self.Ti)}
        columns |= {f"Te{j}": row for j, row in enumerate(self.Te)}
        outside, inside = (
            {key: {"values": values, "error": self.tape} for key, values in side.items()}
            for side in self.sides
        )
        shape = "elliptic-roof" if self.roofed else "box"
        changes = {
            "method": method,
            "confidence": confidence,
            "mode": "heating" if self.sign > 0 else "cooling",
            "cable": None,
            "efficiency": self.eta,
            "fans": {"power": self.fans, "error": {"absolute": 3}},
            "extra_components": [{"name": "air", "limit_percent": self.air}],
            "instruments.power": self.meter[0],
            "instruments.inside": {"absolute": float(self.a_Ti)},
            "instruments.outside": {"certificate": {"U": float(self.U_Te), "k": 2}},
            "body": {"shape": shape, "outside": outside, "inside": inside},
        }
        return checked(folder, changes, pd.DataFrame({"Q": self.Q} | columns))

    def surface(self, dimension, perimeter):
        areas = []
        for side in self.sides:
            L, B, H, *ridge = (ureal(np.mean(v), dimension(v)) for v in side.values())
            if not ridge:
                areas.append(2 * (L * B + B * H + H * L))
                continue
            x, rise = log(2) / log(pi / 2), ridge[0] - H
            P = 4 * ((B / 2) ** x + rise**x) ** (1 / x)
            P = ureal(P.x, perimeter(P.u, 0.003619 * P.x))
            areas.append(L * B + 2 * (L + B) * H + L * P / 2 + pi * B / 2 * rise)
        return GTC.sqrt(areas[0] * areas[1])

    def K(self, W, S, Ti, Te, air):
        return W / (S * self.sign * (Ti - Te)) * ureal(1, air / 100)

    def independent_parts(self):
        """S, and the errors of W, Ti and Te that do not change from reading to reading."""
        S = self.surface(
            lambda v: hypot(sem(v), self.tape / sqrt(3)), lambda u, a: hypot(u, a / sqrt(3))
        )
        meter = self.meter[1](self.eta * self.Q.mean())
        inside, outside = (max(map(sem, table.T)) for table in (self.Ti, self.Te))
        errors = hypot(meter, 3) / sqrt(3), hypot(inside, self.a_Ti / sqrt(3))
        return S, [*errors, hypot(outside, self.U_Te / 2)]

    @property
    def series(self):
        return [self.WD, self.Ti.mean(axis=0), self.Te.mean(axis=0)]


def sem(values):
    return stats.sem(values, axis=None) if np.size(values) > 1 else 0.0


random_tests = st.integers(0, 2**32).map(RandomTest)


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
    results = test.results(tmp_path, "handbook-2017")
    assert results["steps"]["uC_S"] == pytest.approx(S.u, rel=1e-9)
    assert (results["K"], results["U"]) == pytest.approx((K.x, 2 * sqrt(variance)), rel=1e-9)
    assert results["limit_percent"] == (5 if test.sign > 0 else 10)


@given(random_tests)
def test_strict_gum(tmp_path, test):
    S, errors = test.independent_parts()
    means = type_a.multi_estimate_real(test.series)
    W, Ti, Te = (mean + ureal(0, u) for mean, u in zip(means, errors, strict=True))
    K = test.K(W, S, Ti, Te, test.air / sqrt(3))
    strict = test.results(tmp_path, "annex-2016")["cross_checks"]["strict_gum"]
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
    results = test.results(tmp_path, "annex-2016", alpha)
    assert (results["K"], results["U"]) == pytest.approx((K.x, K.u), rel=1e-9)


@given(st.floats(0.95, 0.9999), st.floats(1, 60) | st.floats(60, 5000) | st.integers(1, 10**8))
def test_students_coefficient(confidence, freedom):
    expected = stats.t.interval(confidence, freedom)[1]
    assert quantile(confidence, freedom) == pytest.approx(
        expected, rel=1e-9 if confidence < 0.999 else 1e-8
    )
