"""K worked again from other readings of the log: over time, or without those that are suspect."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kcore.atp.running import end_of_test, is_under_test
from kcore.atp.steadiness import Course
from kcore.case.result import Result
from kcore.logs.log import Floats
from kcore.readings.intervals import HOUR, cells_around

WINDOW_HOURS = 3  # as for the power in clause 1.7. A heater's cycle cancels in it.
_POINTS = 400  # of the curve
_MOST_SUMS = 20_000  # that are kept of a long log, to spare its memory
_STILL_RUNNING = 5.0  # K from the period's means: beyond that a door is open, or the test is over


class Stretch(NamedTuple):
    first: int  # positions in the record
    last: int
    K: float


class Evidence:
    """Each K is the result's own, scaled by W / ΔT. So it has the same surface and corrections."""

    def __init__(self, result: Result) -> None:
        self.case, self.K, self.U = result.case, float(result.mK.value), float(result.U.value)
        self._result, record = result, result.case.record
        self.seconds = record.pace.seconds
        W, inside, outside = (result.over_the_record(name) for name in ("WD", "mTiD", "mTeD"))
        self.course = Course(W, inside, outside, None, record.seconds)
        self._in_period = np.zeros(len(W), dtype=bool)
        self._in_period[self.case.period] = True
        self._scale = self.K / self._ratio(self._in_period, inside - outside)

    def _ratio(self, readings: NDArray[np.bool_], difference: Floats) -> float:
        shares = np.diff(cells_around(self.seconds))[readings]
        with np.errstate(all="ignore"):
            return float(shares @ self.course.W[readings] / (shares @ difference[readings]))

    def without_readings(self, suspect: NDArray[np.bool_]) -> float | None:
        """None where less than a tenth of the period is left."""
        if (left := self._in_period & ~suspect).sum() < 0.1 * self._in_period.sum():
            return None
        return self._scale * self._ratio(left, self.course.inside - self.course.outside)

    def without_thermometer(self, name: str) -> float | None:
        """None where it is the only one of its side."""
        record, means = self.case.record, []
        for channels, step in ((record.inside, "TiD"), (record.outside, "TeD")):
            if not (others := [j for j, c in enumerate(channels) if c.column.name != name]):
                return None
            means.append(self._result.over_the_record(step)[others].mean(axis=0))
        return self._scale * self._ratio(self._in_period, means[0] - means[1])

    @cached_property
    def _totals(self) -> list[Floats]:
        """Times; and up to each, the sums of W, of ΔT and of the time that is evidence."""
        record, course = self.case.record, self.course
        usable = np.isfinite(course.W) & is_under_test(course) & ~record.frozen
        usable[self._end + 1 :] = False
        series = course.W, course.inside - course.outside, 1.0
        cells = cells_around(self.seconds)
        kept = np.linspace(0, len(cells) - 1, min(len(cells), _MOST_SUMS)).round().astype(int)
        sums = (np.append(0, np.cumsum(np.where(usable, np.diff(cells) * x, 0))) for x in series)
        return [each[kept] for each in (cells, *sums)]

    @cached_property
    def _end(self) -> int:
        end = end_of_test(self.course, self.case.record.metered["power"])
        return len(self.seconds) - 1 if end is None else max(end, self.case.periods.last)

    def between(self, starts: Floats, ends: Floats) -> Floats:
        """K of each stretch of time; NaN where under half of it is evidence."""
        cells, *totals = self._totals
        W, difference, time = (
            np.interp(ends, cells, total) - np.interp(starts, cells, total) for total in totals
        )
        with np.errstate(all="ignore"):
            return np.where(time > (ends - starts) / 2, self._scale * W / difference, np.nan)

    @cached_property
    def curve(self) -> tuple[Floats, Floats]:
        """Seconds, and K of the hours before each. A short log gets a shorter window."""
        start, end = self.seconds[[0, self._end]]
        window = min(WINDOW_HOURS * HOUR, (end - start) / 4)
        times = np.linspace(start + window, end, _POINTS)
        return times, self.between(times - window, times)

    @cached_property
    def contradiction(self) -> Stretch | None:
        """The latest hours after the period that keep outside K ± U while the test still runs."""
        first, _, last = self.case.periods
        if self.course.seconds is None or last == self._end:
            return None
        # What a cycle or a counter's rounding does to K within the period, it may do later too.
        own = [abs(K - self.K) for _, K, _ in self._windows(first, last)]
        wander = np.nanmedian(own) * 2 if np.isfinite(own).any() else 0.0
        for end, K, hourly in self._windows(last, self._last_running()):
            departures = np.sign(K - self.K) * (hourly - self.K)
            if abs(K - self.K) > self.U + wander and (departures > self.U).all():
                ends = np.searchsorted(self.seconds, [end - WINDOW_HOURS * HOUR, end - 1e-6])
                return Stretch(int(ends[0]), int(ends[1]), K)
        return None

    def _windows(self, first: int, last: int) -> Iterator[tuple[float, float, Floats]]:
        """From the latest back: the end of each window, its K, and K of each of its hours."""
        earliest = max(self.seconds[first], self.seconds[last] - 500 * HOUR) + WINDOW_HOURS * HOUR
        ends = np.arange(self.seconds[last], earliest - 1e-6, -HOUR / 2)
        hours = ends[:, None] - HOUR * np.arange(WINDOW_HOURS)
        K, hourly = (
            self.between(ends - WINDOW_HOURS * HOUR, ends),
            self.between(hours - HOUR, hours),
        )
        yield from zip(ends.tolist(), K.tolist(), hourly, strict=True)

    def _last_running(self) -> int:
        last, period = self.case.periods.last, self.case.period
        is_far = np.zeros(self._end - last, dtype=bool)
        for T in (self.course.inside, self.course.outside):
            is_far |= np.abs(T[last + 1 : self._end + 1] - T[period].mean()) > _STILL_RUNNING
        return int(last + np.argmax(is_far)) if is_far.any() else self._end
