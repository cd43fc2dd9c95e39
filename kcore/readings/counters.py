"""From the counts of an energy meter to power over time."""

from typing import Any

import numpy as np

from kcore.logs.log import Floats
from kcore.messages import InputError
from kcore.readings.channels import POSSIBLE_WATTS
from kcore.readings.intervals import Intervals, gaps

_LONGEST_GLITCH = 20  # counts


def from_counts(seconds: Floats, joules: Floats, rows: Any, unit: float) -> Intervals:
    """A count that is missing is spanned. A step that cannot be is a hole."""
    usable = np.isfinite(joules)
    falls = np.diff(joules[usable]) < 0
    if falls.sum() > max(2, 0.1 * falls.size) or not np.ptp(joules[usable]):
        raise InputError(
            "the column is an energy, but does not count up. If each row holds the energy of its "
            "own interval, set 'energy: interval' under readings."
        ).asking("energy", ["interval", "counter"])
    known = np.flatnonzero(usable)
    counts = joules[known]
    stray = _dips(counts) | _dips(-counts[::-1])[::-1]
    known, counts = known[~stray], counts[~stray]
    steps, widths = np.diff(counts), np.diff(seconds[known])
    resolution = _resolution(counts / unit) * unit
    watts = steps / widths
    possible = (steps >= 0) & (steps <= POSSIBLE_WATTS[1] * widths + resolution)
    # Behind several excluded counts there may be a stall, or a door that was open.
    usual = widths * steps[possible].sum() / max(widths[possible].sum(), 1e-9)
    odd = (np.diff(known) > 2) & (np.abs(steps - usual) > 0.1 * usual + 2 * resolution)
    passed_over = np.diff(np.flatnonzero(~stray)) > 1
    watts[~possible | odd] = np.nan
    before = known[:-1][~possible | passed_over]
    jumps = tuple(zip(seconds[before].tolist(), rows[before].tolist(), strict=True))
    return Intervals(seconds[known], watts, rows[known[:-1]], resolution, jumps)


def from_portions(seconds: Floats, joules: Floats, rows: Any, unit: float) -> Intervals:
    """Each row holds the energy of the interval that ends at its time."""
    steps = np.diff(seconds)
    usual = np.median(steps)
    watts = joules[1:] / steps
    # After a missing row, it is not known how long a time the next one covers.
    watts[gaps(steps) | (np.abs(steps - usual) > usual / 2) | (watts > POSSIBLE_WATTS[1])] = np.nan
    counts = np.nancumsum(joules) / unit
    return Intervals(seconds, watts, rows[1:], _resolution(counts) * unit)


def _dips(counts: Floats) -> Any:
    """The counts that drop out of line and then jump back into it. A reset does not jump back."""
    found, steps = np.zeros(len(counts), dtype=bool), np.diff(counts)
    for fall in np.flatnonzero(steps < 0):
        later = slice(fall + 1, fall + 1 + _LONGEST_GLITCH)
        back = (counts[1:][later] >= counts[fall]) & (steps[later] > -steps[fall] / 2)
        if back.any():
            found[fall + 1 : fall + 2 + np.argmax(back)] = True
    return found


def _resolution(counts: Floats) -> float:
    """The last digit of the counts, or a larger step if they are seen to move by just that."""
    steps = np.unique(np.abs(np.diff(counts)).round(7))

    def divides(size: float) -> bool:
        return bool(np.abs(steps / size - (steps / size).round()).max() < 1e-3)

    digit = next((10.0**-places for places in range(7) if divides(10.0**-places)), 0.0)
    nearest = np.diff(steps).min(initial=np.inf)
    seen = (digit * n for n in (2, 5, 10, 20, 25, 50, 100, 125, 1000) if digit)
    return next((size for size in seen if np.isclose(size, nearest) and divides(size)), digit)
