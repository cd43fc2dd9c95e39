"""The GUM to the letter: signed sensitivities, and means that covary as their readings do."""

from dataclasses import dataclass
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from kcore.logs.log import Floats
from kcore.steps.step import Step
from kcore.steps.student import quantile
from kcore.uncertainty.budget import slopes
from kcore.worksheet.correlation import lagged_products
from kcore.worksheet.result import Result

SERIES = {"W": "WD", "Ti": "mTiD", "Te": "mTeD"}


class Component(NamedTuple):
    """An independent source of uncertainty."""

    acts_on: str  # W, S, Ti, Te, or K itself
    u: float
    rectangular: bool = False
    freedom: float = inf


@dataclass(frozen=True)
class Autocorrelated:
    u: float
    k: float
    effective_readings: float
    freedom: float


@dataclass(frozen=True)
class StrictModel:
    result: Result  # of handbook-2017, whose steps supply the inputs
    slopes: dict[str, float]
    components: list[Component]
    deviations: Floats  # what each reading's W, Ti and Te together would add to K

    @classmethod
    def of(cls, result: Result) -> "StrictModel":
        steps, c = result.steps, slopes(result) | {"K": 1.0}

        def type_b(acts_on: str, step: Step, scale: float = 1.0) -> Component:
            return Component(acts_on, float(step.value * scale), "sqrt(3)" in step.text)

        components = [
            type_b("W", steps[name]) for name in ("uB_W", "uB_F", "uB_W_end") if name in steps
        ]
        for side, table in (("Ti", "TiD"), ("Te", "TeD")):
            freedom = max(1, len(steps[table].value) - 1)
            components.append(Component(side, float(steps[f"uA1_{side}"].value), freedom=freedom))
            components.append(type_b(side, steps[f"uB_{side}"]))
        components.append(
            Component("S", float(steps["uC_S"].value), freedom=_surface_freedom(result))
        )
        for number in range(1, len(result.case.parameters.extra_components) + 1):
            components.append(type_b("K", steps[f"uB_X{number}"], result.mK.value / 100))
        deviations = result.weights * sum(
            c[s] * (steps[name].value - steps[f"m{s}"].value) for s, name in SERIES.items()
        )
        return cls(result, c, components, np.asarray(deviations))

    def _variances(self) -> list[float]:
        return [(self.slopes[part.acts_on] * part.u) ** 2 for part in self.components]

    @property
    def u(self) -> float:
        """u(K). The scatter of `deviations` holds all the covariances of GUM 5.2.3."""
        n = len(self.deviations)
        return sqrt(np.sum(self.deviations**2) / (n * (n - 1)) + sum(self._variances()))

    def autocorrelated(self) -> Autocorrelated:
        """u(K) with an effective number of readings, and k for its degrees of freedom."""
        result, n = self.result, len(self.deviations)
        readings, freedom = effective_readings(self.deviations)
        variances = [np.sum(self.deviations**2) / (n * (readings - 1)), *self._variances()]
        freedom = welch_satterthwaite(variances, [freedom, *(c.freedom for c in self.components)])
        # Never below the test's own k, or allowing for autocorrelation could narrow the interval.
        k = max(result.k, quantile(result.confidence, freedom))
        return Autocorrelated(sqrt(sum(variances)), k, readings, freedom)


def effective_readings(deviations: Floats) -> tuple[float, float]:
    """n_eff and its degrees of freedom (Zięba 2010), summed while r is positive."""
    n = len(deviations)
    products = lagged_products(deviations, deviations)[0]
    if products[0] <= 1e-28 * n:
        return n, n - 1
    r = products[1:] / products[0]
    r = r[: np.argmax(r <= 1e-12)]
    readings = n / (1 + 2 * np.sum((1 - np.arange(1, len(r) + 1) / n) * r))
    return float(readings), max(1.0, float(n / (1 + 2 * np.sum(r * r)) - 1))


def welch_satterthwaite(variances: list[float], freedoms: list[float]) -> float:
    """The effective degrees of freedom of a sum (GUM G.4.1), at most a million."""
    weight = sum(
        variance**2 / freedom for variance, freedom in zip(variances, freedoms, strict=True)
    )
    return min(1e6, float(sum(variances) ** 2 / weight)) if weight else 1e6


def _surface_freedom(result: Result) -> float:
    """Only the repeated measurements of a dimension have few degrees of freedom."""
    uC_S = result.steps["uC_S"]
    repeated = [
        step
        for name, step in uC_S.ancestry().items()
        if f"N_{name[3:]}" in step.ancestry() and name.startswith("uA_")
    ]
    variances = [uC_S.value**2 - uC_S.given(**{step.name: 0.0}) ** 2 for step in repeated]
    freedoms = [result.steps[f"N_{step.name[3:]}"].value - 1 for step in repeated]
    return welch_satterthwaite([*variances, uC_S.value**2 - sum(variances)], [*freedoms, inf])
