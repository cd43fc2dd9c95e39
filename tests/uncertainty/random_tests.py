"""Synthetic tests drawn at random, with what GTC and SciPy need to work them again."""

from math import hypot, log, pi, sqrt

import GTC
import numpy as np
import pandas as pd
from GTC import ureal
from hypothesis import strategies as st
from scipy import stats

from tests.support import write_test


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

    def write(self, folder, method, confidence=0.95):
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
        return write_test(folder, changes, pd.DataFrame({"Q": self.Q} | columns))

    def surface(self, dimension, perimeter, less_inside=0):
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
        return GTC.sqrt(areas[0] * (areas[1] - less_inside))

    def K(self, W, S, Ti, Te, air):
        return W / (S * self.sign * (Ti - Te)) * ureal(1, air / 100)

    def independent_parts(self, less_inside=0):
        """S, and the errors of W, Ti and Te that do not change from reading to reading."""
        S = self.surface(
            lambda v: hypot(sem(v), self.tape / sqrt(3)),
            lambda u, a: hypot(u, a / sqrt(3)),
            less_inside,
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
