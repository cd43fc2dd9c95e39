"""Random edits of a worksheet, on random tests, against GTC."""

import json
import re
from math import hypot, sqrt

import numpy as np
import pytest
from GTC import component, type_a, ureal
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from kcore.annex.language import Language
from kcore.annex.sections.cover import cover
from kcore.verdict.assessment import assess_file
from tests.uncertainty.random_tests import random_tests, sem
from tests.worksheet.edits import adapted

# Where a term may go: its unit, and its largest size.
INPUTS = {"W": ("W", 40), "S": ("m²", 2), "Ti": ("K", 0.4), "Te": ("K", 0.4), "K": ("%", 3)}


class RandomEdits:
    """The lines to add to a worksheet. What they do to the readings is done to `test` too."""

    def __init__(self, test, seed):
        self.test, self.rng = test, np.random.default_rng(seed)
        self.lines, self.added, self.undeclared = [], dict.fromkeys(INPUTS, 0.0), set()
        self.arches, self.meter_factor, self.k, self.confidence = 0, 1, 2, 0.95
        self.rows = {}  # the declared terms, by their steps
        for edit in (self.corrections, self.lamp, self.surface, self.meter, self.coverage):
            if self.rng.random() < 0.5:
                edit()
        for name in INPUTS:
            if self.rng.random() < 0.4:
                self.term(name)

    def corrections(self):
        side = self.rng.choice(["Ti", "Te"])
        table = getattr(self.test, side)
        offsets = self.rng.normal(0, 0.1, (len(table), 1))
        table += offsets
        written = [
            f'offsets = step({offsets.tolist()}, "K")\n{side}D = {side}D + offsets',
            f"{side}D.value += {offsets.tolist()}",
        ]
        self.lines.append(("g", self.rng.choice(written)))

    def lamp(self):
        power = self.rng.uniform(5, 60)
        self.test.WD = self.test.WD + power
        self.lines.append(("WD", f"WD = WD + {power}"))

    def surface(self):
        self.arches = self.rng.uniform(0.5, 3)
        self.lines.append(("mSi", f"mSi = mSi - {self.arches}"))

    def meter(self):
        self.meter_factor = self.rng.choice([1, 0.5, 3])
        self.lines.append(("uB_W", f"uB_W = {self.meter_factor} * Delta_Q / 3**0.5"))

    def coverage(self):
        self.k, self.confidence = [(2.2, 0.95), (3, 0.95), (3, 0.99)][self.rng.integers(3)]
        self.lines.append(("k", f"k = {self.k}"))

    def term(self, name):
        unit, largest = INPUTS[name]
        self.added[name] = size = self.rng.uniform(0.2, 1) * largest
        lines = [f'u_more_{name} = step({size}, "{unit}")']
        if self.rng.random() < 0.6:
            shape = self.rng.choice(["normal", "rectangular"])
            lines.append(f'sheet.source(u_more_{name}, on=m{name}, shape="{shape}")')
            self.rows[f"u_more_{name}"] = name
        elif name != "S":  # uC_S is a declared source itself, whatever it holds
            self.undeclared.add(name)
            self.rows[f"uC_{name}"] = name
        term = f"u_more_{name}" if name != "K" else "mK * u_more_K / 100"
        lines.append(f"uC_{name} = sqrt(uC_{name}**2 + ({term}) ** 2)")
        self.lines.append((f"uC_{name}", "\n".join(lines)))


def propagated(test, edits, means):
    """K from these `means` of W, Ti and Te; and each input and each added term, by its row."""
    S, errors = test.independent_parts(edits.arches)
    meter = edits.meter_factor * test.meter[1](test.eta * test.Q.mean()) / sqrt(3)
    errors[0] = hypot(meter, 3 / sqrt(3))
    more = {name: ureal(0, size) for name, size in edits.added.items()}
    W, Ti, Te = (
        mean + ureal(0, u) + more[name]
        for name, mean, u in zip(("W", "Ti", "Te"), means, errors, strict=True)
    )
    K = test.K(W, S + more["S"], Ti, Te, test.air / sqrt(3)) * (1 + more["K"] / 100)
    return K, {"W": W.u / W.x, "Ti": Ti.u / abs(Ti.x - Te.x), "Te": Te.u / abs(Ti.x - Te.x)}, more


@settings(max_examples=25, phases=[Phase.generate])  # a seed does not shrink
@given(random_tests, st.integers(0, 2**32))
def test_page_1_the_budget_and_the_cross_checks_follow(tmp_path, test, seed):
    path = test.write(tmp_path, "handbook-2017")
    edits = RandomEdits(test, seed)
    stated = [("confidence=given.alpha", f"confidence={edits.confidence}")]
    assessment = assess_file(path, adapted(tmp_path, edits.lines, replacing=stated))
    result, checks = assessment.result, assessment.cross_checks

    K, relative, more = propagated(test, edits, [ureal(x.mean(), sem(x)) for x in test.series])
    correlated, inside = {}, test.series[1]
    for name, lead in (("W", test.series[0]), ("Te", test.series[2])):
        r = max(np.corrcoef(lead, np.roll(inside, -lag))[0, 1] for lag in range(len(lead)))
        correlated[f"r_{name}_Ti"] = 2 * r * K.x**2 * relative[name] * relative["Ti"]
    U = edits.k * sqrt(K.v + sum(correlated.values()))
    assert (result.mK.value, result.U.value) == pytest.approx((K.x, U), rel=1e-9)

    page = json.dumps(cover(assessment, Language()), ensure_ascii=False).replace("\xa0", " ")
    (shown_K, shown_U), *_ = re.findall(r"K = \(([\d.]+) ± ([\d.]+)\)", page)
    half_digit = 0.5001 * 10.0 ** -len(shown_U.partition(".")[2])
    assert (float(shown_K), float(shown_U)) == pytest.approx((K.x, U), abs=half_digit)
    assert f"k = {edits.k} for a confidence level of {100 * edits.confidence:g} %" in page
    warned = re.findall(r"uC_(\w+) holds an undeclared", " ".join(map(str, assessment.warnings)))
    assert set(warned) == edits.undeclared

    rows = {entry.symbol: entry.variance for entry in assessment.budget}
    apart = {row: component(K, more[name]) ** 2 for row, name in edits.rows.items()}
    apart |= {"F": (K.x * 3 / test.WD.mean()) ** 2 / 3, "X1": (K.x * test.air / 100) ** 2 / 3}
    expected = apart | correlated | {name: (K.x * u) ** 2 for name, u in relative.items()}
    for row, name in (edits.rows | {"F": "W"}).items():
        if name in relative:
            expected[name] -= apart[row]
    expected["S"] = K.v + sum(correlated.values()) - sum(expected.values())
    assert rows == pytest.approx(expected, rel=1e-6)

    strict, *_ = propagated(test, edits, type_a.multi_estimate_real(test.series))
    assert checks.percents["strict_gum"] == pytest.approx(100 * edits.k * strict.u / K.x, rel=1e-9)
    trials = checks.monte_carlo.trials
    assert (trials.mean(), trials.std()) == pytest.approx((K.x, strict.u), rel=0.01)
