"""The strict model by Monte Carlo, after JCGM 101:2008."""

from dataclasses import dataclass
from math import floor, log10, sqrt

import numpy as np

from kcore.logs.log import Floats
from kcore.uncertainty.strict_gum import SERIES, StrictModel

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


def simulate(strict: StrictModel, seed: int = SEED) -> MonteCarlo:
    """Draw batches until the ends of the interval are steady to a fifth of the tolerance (7.9)."""
    result, generator = strict.result, np.random.default_rng(seed)
    steps, K = result.steps, float(result.mK.value)
    half_width = result.normal_factor * strict.u
    tolerance = 0.05 * 10 ** floor(log10(max(100 * half_width / K, 1e-6))) * K / 100
    tails = [(1 - result.confidence) / 2, (1 + result.confidence) / 2]

    readings = np.array([steps[name].value - steps[f"m{s}"].value for s, name in SERIES.items()])
    readings *= result.weights
    n = readings.shape[1]
    covariance = np.array([[np.sum(a * b) for b in readings] for a in readings]) / (n * (n - 1))
    # A constant series makes the matrix singular, which rules out Cholesky's root.
    eigenvalues, vectors = np.linalg.eigh(covariance)
    root = (vectors * np.sqrt(eigenvalues.clip(0))) @ vectors.T

    def batch() -> Floats:
        normal = generator.standard_normal((3, _BATCH))
        errors = {
            s: (row[:, None] * normal).sum(axis=0) for s, row in zip(SERIES, root, strict=True)
        }
        for part in strict.components:
            if part.rectangular:
                draw = generator.uniform(-sqrt(3), sqrt(3), _BATCH)
            else:
                draw = generator.standard_normal(_BATCH)
            errors[part.acts_on] = errors.get(part.acts_on, 0.0) + part.u * draw
        on_K, on_S = errors.pop("K", 0.0), errors.pop("S")
        inputs = {f"m{s}": steps[f"m{s}"].value + error for s, error in errors.items()}
        inputs["mS"] = steps["mS"].given(**inputs) + on_S  # S may rest on W and ΔT
        return np.asarray(result.mK.given(**inputs) * (1 + on_K / K))

    batches, ends = list[Floats](), []
    while len(batches) < _MOST_BATCHES:
        batches.append(batch())
        ends.append(np.quantile(batches[-1], tails))
        if len(ends) >= _FEWEST_BATCHES:
            unsteadiness = 2 * np.std(ends, axis=0, ddof=1).max() / sqrt(len(ends))
            if unsteadiness <= tolerance / 5:
                break
    trials = np.concatenate(batches)
    low, high = np.quantile(trials, tails).tolist()
    return MonteCarlo(trials, (low, high), (K - half_width, K + half_width), tolerance)
