"""Student's coefficient. SciPy has it, but takes longer to import than a whole check to compute."""

from math import exp, lgamma, pi, sqrt
from statistics import NormalDist


def quantile(confidence: float, freedom: float) -> float:
    """The t for which P(|T| < t) is `confidence`. The tests hold it to SciPy's."""
    t = z = NormalDist().inv_cdf((1 + confidence) / 2)
    if freedom > 2000:  # Abramowitz and Stegun, 26.7.5
        terms = (
            (z**3 + z) / 4,
            (5 * z**5 + 16 * z**3 + 3 * z) / 96,
            (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
            (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
        )
        return z + sum(term / freedom**power for power, term in enumerate(terms, 1))
    peak = exp(lgamma((freedom + 1) / 2) - lgamma(freedom / 2)) / sqrt(pi * freedom)
    for _ in range(100):  # Newton's method, which from z can only climb
        x = freedom / (freedom + t * t)
        density = peak * x ** ((freedom + 1) / 2)
        # The incomplete beta function, from whichever end its series converges fast.
        if x < 0.5:
            outside = 2 * t * density / freedom * _series((freedom + 1) / 2, freedom / 2 + 1, x)
        else:
            outside = 1 - 2 * t * density * _series((freedom + 1) / 2, 1.5, 1 - x)
        t += (move := (outside - (1 - confidence)) / (2 * density))
        if abs(move) < 1e-10 * t:
            break
    return t


def _series(a: float, c: float, x: float) -> float:
    """The hypergeometric function ₂F₁(a, 1; c; x)."""
    total, term, n = 0.0, 1.0, 0
    while term > 1e-17 * total:
        total, term, n = total + term, term * x * (a + n) / (c + n), n + 1
    return total
