"""The figures by which ATP Annex 1, Appendix 2, 1.7 judges a stretch of readings."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from kcore.atp.editions import Edition
from kcore.atp.limits import CLOCK_ALLOWANCE
from kcore.logs.log import Floats
from kcore.readings.intervals import HOUR
from kcore.readings.meters import Meter

FIGURES = (
    "inside_stability",
    "outside_stability",
    "preceding_stability",
    "power_drift",
    "inside_drift",
    "outside_drift",
)


class Course(NamedTuple):
    """The heat output and the mean temperatures, at each reading of the whole record."""

    W: Floats
    inside: Floats
    outside: Floats
    weights: Floats | None
    seconds: Floats | None
    meters: Sequence[Meter] = ()  # whose rounding or switching may explain a drift


class Stretches(NamedTuple):
    """Positions in the record, ends included: numbers for one stretch, arrays for many."""

    first: Any
    calculation: Any
    last: Any


def reaching_back(seconds: Floats, last: Any, hours: float) -> Any:
    """The latest reading at least `hours` before `last`; −1 where there is none."""
    start = seconds[last] - hours * HOUR + 1e-6
    found = np.searchsorted(seconds, start, side="right") - 1
    return np.where(start + CLOCK_ALLOWANCE >= seconds[0], found.clip(0), found)


def figures(edition: Edition, course: Course, stretches: Stretches) -> dict[str, Floats]:
    """Each of `FIGURES` for each stretch; NaN where the record cannot show it."""
    first, calculation, last = map(np.atleast_1d, stretches)
    limits = {name: requirement.limit for name, requirement in edition.requirements.items()}
    sides = {"inside": course.inside, "outside": course.outside}
    means = {side: _means(T, first, last) for side, T in sides.items()}
    found = {name: np.full(len(last), np.nan) for name in FIGURES}
    for side, T in sides.items():
        found[f"{side}_stability"] = _departures(T, first, last, means[side])
        found[f"{side}_drift"] = np.abs(T[last] - T[calculation])
    if (t := course.seconds) is None:
        return found

    before = np.searchsorted(t, t[first] - 6 * HOUR - 1e-6)
    swing = np.fmax(*(_departures(T, before, first, means[side]) for side, T in sides.items()))
    unread = np.isnan(sides["inside"] + sides["outside"])
    holes = unread | (np.diff(t, prepend=t[0]) > HOUR)
    watched = (reaching_back(t, first, 6) >= 0) & (
        _largest(holes.astype(np.float64), before, first) == 0
    )
    # Part of the six hours is enough to fail, never to pass.
    failed = (before < first) & ~limits["preceding_stability"].admits(swing)
    found["preceding_stability"] = np.where(watched | failed, swing, np.nan)

    drift, doubt = _power_drift(t, course, first, last)
    # The clause wants six hours between the two spans of three.
    apart = limits["steady_duration"].admits((t[last] - t[first]) / HOUR)
    shown = limits["power_drift"].admits(drift) | ~limits["power_drift"].admits(drift - doubt)
    found["power_drift"] = np.where(apart & shown, drift, np.nan)
    return found


def _power_drift(t: Floats, course: Course, first: Any, last: Any) -> tuple[Floats, Floats]:
    """In per cent; and how much of it a counter's rounding or a heater's switching may explain."""
    meters = course.meters
    weights = np.ones(len(t)) if course.weights is None else course.weights
    heat = course.W * weights

    def mean(start: Any, end: Any) -> Floats:
        return _means(heat, start, end) / _means(weights, start, end)

    opened = np.searchsorted(t, t[first] + 3 * HOUR + 1e-6).clip(1) - 1
    closing = np.searchsorted(t, t[last] - 3 * HOUR - 1e-6)
    # The time around the first and the last reading reaches outside the stretch.
    trim = int(any(meter.kind != "spot" for meter in meters))
    opening = mean(np.minimum(first + trim, opened), opened)
    change = opening - mean(closing, np.maximum(last - trim, closing))
    doubt: Any = 0.0
    for meter in meters:
        if meter.kind != "spot":
            doubt += meter.intervals.ripple / (3 * HOUR)
        elif meter.intervals.swing:
            doubt = doubt + 3 * np.nanstd(meter.channel.values) * np.sqrt(2 / (opened + 1 - first))
    with np.errstate(all="ignore"):
        level = np.abs(mean(first, last)) / 100
        return np.abs(change) / level, doubt / level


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
