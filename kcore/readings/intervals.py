"""Power as a function of time: the one mechanism behind the mean of every kind of meter."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kcore.logs.log import Floats
from kcore.messages import refusal
from kcore.readings.channels import POSSIBLE_WATTS

HOUR = 3600.0
_AROUND = 3 * HOUR  # on each side of a moment: what "the power around it" is the mean of
_FEWEST_CYCLES = 6
_ROOM_FOR_A_CYCLE = 1.5  # times the usual swing, so that the deepest cycles are smoothed too
_LONGEST_GLITCH = 20  # counts


class Runs(NamedTuple):
    """Stretches of adjacent intervals: the first of each, and the one after its last."""

    start: NDArray[np.intp]
    stop: NDArray[np.intp]

    @classmethod
    def where(cls, flags: NDArray[np.bool_]) -> "Runs":
        changes = np.flatnonzero(np.diff(flags, prepend=False, append=False))
        return cls(changes[::2], changes[1::2])


@dataclass(frozen=True)
class Intervals:
    edges: Floats  # seconds
    logged: Floats  # the mean watts between two edges; NaN in a hole
    rows: NDArray[np.int64]  # of the log, for each interval
    resolution: float = 0.0  # of a counter, in joules
    jumps: tuple[tuple[float, int], ...] = ()  # the time and the row before a step that cannot be

    @classmethod
    def around(cls, seconds: Floats, watts: Floats, rows: Any) -> "Intervals":
        """From spot readings. Each holds halfway to its neighbours, unless a gap lies between."""
        steps = np.diff(seconds)
        half = np.median(steps) / 2
        edges = np.concatenate([seconds[:1] - half, seconds[:-1] + steps / 2, seconds[-1:] + half])
        after = np.flatnonzero(gaps(steps)) + 1
        edges[after] = seconds[after] - half
        return cls(
            np.insert(edges, after, seconds[after - 1] + half),
            np.insert(watts, after, np.nan),
            np.insert(rows, after, rows[after - 1]),
        )

    @cached_property
    def widths(self) -> Floats:
        return np.diff(self.edges)

    @cached_property
    def watts(self) -> Floats:
        """A hole takes the mean of the hours around it, so that it moves no mean."""
        holes = np.isnan(self.logged)
        return np.where(holes, self._level, self.logged) if holes.any() else self.logged

    @cached_property
    def _level(self) -> Floats:
        known = np.isfinite(self.logged) * self.widths
        joules, seconds = (_running(x) for x in (np.nan_to_num(self.logged) * known, known))
        ends = self.edges[:-1] - _AROUND, self.edges[1:] + _AROUND
        energy, time = (
            np.interp(ends[1], self.edges, total) - np.interp(ends[0], self.edges, total)
            for total in (joules, seconds)
        )
        return np.asarray(energy / np.maximum(time, 1e-9))

    @cached_property
    def swing(self) -> float:
        """The joules by which a switching heater falls behind its mean in a cycle; else 0."""
        lack = self._level - self.watts
        start, stop = Runs.where(lack > 0)
        joules = _running(lack * self.widths)
        lacking = joules[stop] - joules[start]
        deep = lacking > 0.2 * self._level[start] * (self.edges[stop] - self.edges[start])
        usual = np.quantile(lacking[deep], 0.9) if deep.sum() >= _FEWEST_CYCLES else 0.0
        return float(usual) if usual > 1.2 * self.resolution else 0.0  # else a counter's rounding

    @cached_property
    def cycle_length(self) -> float:
        """The usual number of intervals from one switching off to the next."""
        start, _ = Runs.where(self.watts < 0.8 * self._level)
        return float(np.median(np.diff(start))) if len(start) > 1 else np.inf

    @property
    def ripple(self) -> float:
        """The joules within which the running energy is smoothed. Its part in U is in a cell."""
        return max(self.resolution, _ROOM_FOR_A_CYCLE * self.swing)

    def means(self, cells: Floats) -> Floats:
        """The mean power between each two of the times in `cells`."""
        cells = cells.clip(self.edges[0], self.edges[-1])
        energy = np.interp(cells, self.edges, _running(self.watts * self.widths))
        with np.errstate(all="ignore"):
            return np.diff(energy) / np.diff(cells)

    def steady_means(self, cells: Floats) -> Floats:
        """`means` without the ripple, which cancels from step to step. Their total is the same."""
        means, widths = self.means(cells), np.diff(cells)
        if self.ripple > 1e-4 * np.mean(means * widths) or np.ptp(means) < 1e-6 * means.max():
            energy = _running(means * widths)
            knots = _corners(cells, energy, max(1.001 * self.ripple, 1e-9 * energy[-1]))
            return np.repeat(np.diff(energy[knots]) / np.diff(cells[knots]), np.diff(knots))
        return means

    def holes(self, ends: Floats) -> tuple[float, int]:
        """How many seconds between two times are not logged, and the row of the longest gap."""
        runs = Runs.where(np.isnan(self.logged))
        seconds = self.within(runs, *ends)
        return seconds.sum(), int(self.rows[runs.start[seconds.argmax()]]) if seconds.size else 0

    def within(self, runs: Runs, start: float, end: float) -> Floats:
        """How many seconds of each run lie between two times."""
        edges = self.edges.clip(start, end)
        return np.asarray(edges[runs.stop] - edges[runs.start])


def gaps(steps: Floats) -> NDArray[np.bool_]:
    """Which steps are far longer than the pace around them. A logger may change its pace."""
    usual, padded = np.median(steps), np.pad(steps, 2)
    pace = np.maximum(usual, np.minimum(np.maximum(padded[:-4], padded[4:]), HOUR / 8))
    return np.asarray(steps > 4 * pace)


def cells_around(seconds: Floats) -> Floats:
    """The time from the first reading to the last, shared out to the nearest reading."""
    return np.concatenate([seconds[:1], (seconds[:-1] + seconds[1:]) / 2, seconds[-1:]])


def _running(amounts: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(amounts)])


def _corners(x: Floats, y: Floats, tolerance: float) -> NDArray[np.intp]:
    """The points of a line that keeps within `tolerance` of a curve (Douglas and Peucker)."""
    knots = np.array([0, len(x) - 1])
    for _ in range(100):
        off = np.abs(y - np.interp(x, x[knots], y[knots]))[:-1]
        worst = np.repeat(np.maximum.reduceat(off, knots[:-1]), np.diff(knots))
        if not (found := np.flatnonzero((off == worst) & (off > tolerance))).size:
            return knots
        knots = np.union1d(knots, found)
    return np.arange(len(x))


def from_counts(seconds: Floats, joules: Floats, rows: Any, unit: float) -> Intervals:
    """A count that is missing is spanned. A step that cannot be is a hole."""
    usable = np.isfinite(joules)
    falls = np.diff(joules[usable]) < 0
    if falls.sum() > max(2, 0.1 * falls.size) or not np.ptp(joules[usable]):
        raise refusal(
            "energy-does-not-count-up",
            "the column is an energy, but does not count up.",
            "If each row holds the energy of its own interval, set `readings.energy` to interval.",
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
