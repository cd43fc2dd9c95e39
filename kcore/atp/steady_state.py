"""Clause 1.7 of ATP Annex 1, Appendix 2, worked out for one stretch or for all at once."""

from typing import Any, NamedTuple

import numpy as np

from kcore.atp.requirement import Limit
from kcore.calculation.model import heat_output
from kcore.inputs.logs.log import Floats
from kcore.inputs.parameters.model import Parameters
from kcore.inputs.readings.record import Record

HOUR = 3600.0
STEADY_HOURS = 12.0
LIMITS = {
    "inside_stability": Limit("≤", 0.3),
    "outside_stability": Limit("≤", 0.3),
    "preceding_stability": Limit("≤", 1.0),
    "power_drift": Limit("<", 3.0),
    "inside_drift": Limit("≤", 0.2),
    "outside_drift": Limit("≤", 0.2),
}


class Stretches(NamedTuple):
    """Positions in the record, ends included: numbers for one stretch, arrays for many."""

    first: Any
    calculation: Any
    last: Any


def reaching_back(seconds: Floats, last: Any, hours: float) -> Any:
    """The latest reading at least `hours` before `last`; −1 where there is none."""
    return np.searchsorted(seconds, seconds[last] - hours * HOUR + 1e-6, side="right") - 1


def figures(parameters: Parameters, record: Record, stretches: Stretches) -> dict[str, Floats]:
    """Each figure of `LIMITS` for each stretch; NaN where the record cannot show it."""
    first, calculation, last = map(np.atleast_1d, stretches)
    sides = {"inside": record.Ti.mean(axis=0), "outside": record.Te.mean(axis=0)}
    means = {side: _means(T, first, last) for side, T in sides.items()}
    found = {name: np.full(len(last), np.nan) for name in LIMITS}
    for side, T in sides.items():
        found[f"{side}_stability"] = _departures(T, first, last, means[side])
        found[f"{side}_drift"] = np.abs(T[last] - T[calculation])
    if (t := record.seconds) is None:
        return found

    before = np.searchsorted(t, t[first] - 6 * HOUR - 1e-6)
    swing = np.fmax(*(_departures(T, before, first, means[side]) for side, T in sides.items()))
    unread = np.isnan(sides["inside"] + sides["outside"])
    holes = unread | (np.diff(t, prepend=t[0]) > HOUR)
    watched = (reaching_back(t, first, 6) >= 0) & (
        _largest(holes.astype(np.float64), before, first) == 0
    )
    # Part of the six hours is enough to fail, never to pass.
    failed = (before < first) & ~LIMITS["preceding_stability"].admits(swing)
    found["preceding_stability"] = np.where(watched | failed, swing, np.nan)

    W = heat_output(parameters, record, slice(None)).value
    opening = _means(W, first, np.searchsorted(t, t[first] + 3 * HOUR + 1e-6).clip(1) - 1)
    closing = _means(W, np.searchsorted(t, t[last] - 3 * HOUR - 1e-6), last)
    # The clause wants six hours between the two spans of three.
    apart = t[last] - t[first] >= STEADY_HOURS * HOUR - 1e-6
    with np.errstate(all="ignore"):
        drift = 100 * np.abs((opening - closing) / _means(W, first, last))
    found["power_drift"] = np.where(apart, drift, np.nan)
    return found


def _means(series: Floats, first: Any, last: Any) -> Floats:
    # Sums of small differences keep their precision over a long log.
    known = series[np.isfinite(series)]
    level = known[-1] if known.size else 0.0
    totals = np.concatenate([[0.0], np.nancumsum(series - level)])
    return np.asarray(level + (totals[last + 1] - totals[first]) / (last + 1 - first))


def _departures(series: Floats, first: Any, last: Any, centre: Floats) -> Floats:
    above, below = _largest(series, first, last) - centre, _largest(-series, first, last) + centre
    return np.asarray(np.fmax(above, below))


def _largest(series: Floats, first: Any, last: Any) -> Floats:
    """The maximum over each range, in O(n log n): two spans of 2^j readings cover any range."""
    lengths, found, span = last + 1 - first, np.full(len(first), np.nan), 1
    if len(first) == 1:
        return np.array([np.fmax.reduce(series[first[0] : last[0] + 1])])
    while span <= lengths.max():
        fits = (span <= lengths) & (lengths < 2 * span)
        found[fits] = np.fmax(series[first[fits]], series[last[fits] + 1 - span])
        series, span = np.fmax(series[:-span], series[span:]), 2 * span
    return found
