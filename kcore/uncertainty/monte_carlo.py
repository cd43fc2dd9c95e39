"""The strict model by Monte Carlo, after JCGM 101:2008."""

from dataclasses import dataclass
from math import floor, log10, sqrt

import numpy as np

from kcore.logs.log import Floats
from kcore.uncertainty.strict_gum import StrictModel

SEED = 20170016
_BATCH, _FEWEST_BATCHES, _MOST_BATCHES = 20_000, 10, 100


@dataclass(frozen=True)
class MonteCarlo:
    trials: Floats  # of K
    interval: tuple[float, float]  # probabilistically symmetric
    linear: tuple[float, float]  # K ± z·u of the strict model
    tolerance: float  # half a unit in the second digit of U in per cent, in W/(m²·K)

    @property
    def U(self) -> float:
        return (self.interval[1] - self.interval[0]) / 2

    @property
    def confirms_linear(self) -> bool:
        """Clause 8.2: both ends agree within the tolerance."""
        return bool(np.abs(np.subtract(self.interval, self.linear)).max() <= self.tolerance)


def unsteadiness(ends: list[Floats]) -> float:
    """Twice the standard deviation of the mean over the batches, at the worse end (7.9.4)."""
    return float(2 * np.std(ends, axis=0, ddof=1).max() / sqrt(len(ends)))


def simulate(strict: StrictModel, seed: int = SEED) -> MonteCarlo:
    """Draw batches until the ends of the interval are steady to a fifth of the tolerance (7.9)."""
    sources, generator = strict.sources, np.random.default_rng(seed)
    result, K = sources.result, float(sources.result.mK.value)
    half_width = result.normal_factor * strict.u
    tolerance = 0.05 * 10 ** floor(log10(max(100 * half_width / K, 1e-6))) * K / 100
    tails = [(1 - result.confidence) / 2, (1 + result.confidence) / 2]

    n, readings = strict.n, np.reshape([each for _, each in strict.scattering], (-1, strict.n))
    covariance = readings @ readings.T / (n * (n - 1))
    # Series that move as one make the matrix singular, which rules out Cholesky's root.
    eigenvalues, vectors = np.linalg.eigh(covariance)
    root = (vectors * np.sqrt(eigenvalues.clip(0))) @ vectors.T
    inputs = [name for name in result.mK.ancestry() if name in sources.combined]

    def batch() -> Floats:
        """Each error is drawn as its effect on K, and put into K's formula at its input."""
        together = root @ generator.standard_normal((len(root), _BATCH))
        effects = [(term, row) for (term, _), row in zip(strict.scattering, together, strict=True)]
        for term in strict.independent:
            if term.source.shape == "rectangular":
                draw = generator.uniform(-sqrt(3), sqrt(3), _BATCH)
            elif term.source.shape == "triangular":
                draw = generator.triangular(-sqrt(6), 0, sqrt(6), _BATCH)
            else:
                draw = generator.standard_normal(_BATCH)
            effects.append((term, term.sensitivity * term.u * draw))
        values: dict[str, Floats] = {}
        for name in inputs:  # S comes after W and ΔT where it rests on them
            effect = sum(row for term, row in effects if term.within == name)
            error = effect / (sources.sensitivity(name) or 1)
            values[name] = result.steps[name].given(**values) + error
        rest = sum((row for term, row in effects if term.within not in inputs), np.zeros(_BATCH))
        return np.asarray(result.mK.given(**values) * (1 + rest / K))

    batches, ends = list[Floats](), []
    while len(batches) < _MOST_BATCHES:
        batches.append(batch())
        ends.append(np.quantile(batches[-1], tails))
        if len(ends) >= _FEWEST_BATCHES and unsteadiness(ends) <= tolerance / 5:
            break
    trials = np.concatenate(batches)
    low, high = np.quantile(trials, tails).tolist()
    return MonteCarlo(trials, (low, high), (K - half_width, K + half_width), tolerance)
