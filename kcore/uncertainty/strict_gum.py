"""The GUM to the letter: signed sensitivities, and means that covary as their readings do."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import sqrt

import numpy as np

from kcore.logs.log import Floats
from kcore.steps.student import quantile
from kcore.uncertainty.budget import Sources, Term, welch_satterthwaite
from kcore.worksheet.lags import lagged_products


@dataclass(frozen=True)
class Autocorrelated:
    u: float
    k: float
    effective_readings: float
    freedom: float


class StrictModel:
    """The sources of a 2017 worksheet, and any `further` ones."""

    def __init__(self, sources: Sources, further: Sequence[Term] = ()) -> None:
        self.sources, result = sources, sources.result
        self.independent: list[Term] = []
        self.scattering: list[tuple[Term, Floats]] = []  # with what each reading would add to K
        self.n = n = len(result.steps["WD"].value)
        for term in (*sources.terms, *further):
            series, departures = result.steps.get(term.source.of), np.zeros(n)
            if series and np.shape(series.value) == (n,):
                departures = result.weights * (series.value - result.steps[term.source.on].value)
            if scatter := sqrt(np.sum(departures**2) / (n * (n - 1))):
                # The readings give the correlations; the cell that declares the source, its size.
                self.scattering.append((term, term.sensitivity * term.u / scatter * departures))
            else:
                self.independent.append(term)
        self.deviations = sum((each for _, each in self.scattering), np.zeros(n))

    @property
    def u(self) -> float:
        """u(K). The scatter of `deviations` holds all the covariances of GUM 5.2.3."""
        scatter = np.sum(self.deviations**2) / (self.n * (self.n - 1))
        return sqrt(scatter + sum(term.variance for term in self.independent))

    def autocorrelated(self) -> Autocorrelated:
        """u(K) with an effective number of readings, and k for its degrees of freedom."""
        result, (readings, freedom) = self.sources.result, effective_readings(self.deviations)
        scatter = np.sum(self.deviations**2) / (self.n * (readings - 1))
        variances = [scatter, *(term.variance for term in self.independent)]
        freedoms = [freedom, *(self.sources.freedom(term.source) for term in self.independent)]
        freedom = welch_satterthwaite(variances, freedoms)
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
