"""Which rows of a log make each reading, and when it was taken."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kcore.logs.log import Floats
from kcore.logs.timeline import Timeline
from kcore.messages import InputError, located
from kcore.parameters.log_settings import Period, Readings
from kcore.readings.channels import Channel
from kcore.readings.intervals import cells_around

_NOMINAL_STEP = 900.0  # seconds: a log with no times is taken as evenly spaced


def elapsed(logged: Floats, origin: float) -> Floats:
    """Seconds since `origin`. An unreadable time is placed only to find its period."""
    known = np.flatnonzero(np.isfinite(logged))
    seconds = np.interp(np.arange(len(logged)), known, logged[known] - origin)
    # A scan's jitter of milliseconds must not decide whether 12 h or 15 min are met.
    return np.asarray(seconds.round(0 if np.ptp(seconds) >= 10 * len(seconds) else 6))


@dataclass(frozen=True)
class Pace:
    log: str
    rows: NDArray[np.int64]  # these three have an entry for each row of the log
    timeline: Timeline | None
    kept: NDArray[np.bool_]
    settings: Readings

    @cached_property
    def origin(self) -> float:
        return float(np.nanmin(self.timeline.seconds[self.kept])) if self.timeline else 0.0

    @cached_property
    def logged(self) -> Floats:
        """The time of each row, excluded ones too."""
        if self.timeline is None:
            return np.arange(0, _NOMINAL_STEP * len(self.rows), _NOMINAL_STEP, dtype=np.float64)
        return elapsed(self.timeline.seconds, self.origin)

    @cached_property
    def _kept(self) -> NDArray[np.intp]:
        return np.flatnonzero(self.kept)

    @cached_property
    def _groups(self) -> tuple[NDArray[np.intp], NDArray[np.intp]] | None:
        """With `average_min`: among the kept rows, the first of each mean and its middle one."""
        if not self.settings.average_min:
            return None
        times, step = self.logged[self._kept], 60 * self.settings.average_min
        if self.timeline is None or step < 1.5 * np.median(np.diff(times)):
            if self.timeline is None:
                raise InputError("readings.average_min needs times. Set 'time' or 'interval_min'.")
            return None
        start, end = self._stated_ends(times)
        fixed = np.unique([times[0], start, end, times[-1]])
        grid = start + step * np.arange((times[0] - start) // step, (times[-1] - start) // step + 1)
        free = np.abs(grid[:, None] - fixed).min(axis=1) >= step / 2
        grid = np.union1d(grid[free & (grid > times[0])], fixed)
        middles = np.unique(np.searchsorted(cells_around(times)[1:-1], grid))
        firsts = np.searchsorted(times, cells_around(times[middles])[:-1])
        # No mean reaches across an end of the stated period.
        firsts[times[middles] == start] = middles[times[middles] == start]
        after = np.flatnonzero(times[middles[:-1]] == end)
        firsts[after + 1] = middles[after] + 1
        return firsts, middles

    def _stated_ends(self, times: Floats) -> tuple[float, float]:
        period, timeline = self.settings.steady, self.timeline
        if not (isinstance(period, Period) and timeline):
            return times[0], times[-1]
        clock, order = timeline.clock[self._kept], self.settings.date_order
        with located("readings.steady"):
            start = timeline.moment(period.start, order) if period.start else -np.inf
            end = timeline.moment(period.end, order) if period.end else np.inf
        inside = times[(clock > start - 0.5) & (clock < end + 1)]
        return (inside[0], inside[-1]) if inside.size else (times[0], times[-1])

    @property
    def is_averaged(self) -> bool:
        return self._groups is not None

    @cached_property
    def positions(self) -> NDArray[np.intp]:
        """The row that stands for each reading."""
        return self._kept[self._groups[1]] if self._groups else self._kept

    @cached_property
    def seconds(self) -> Floats:
        return self.logged[self.positions]

    def place(self, reading: int) -> str:
        return f"{self.log}, row {self.rows[self.positions[reading]]}"

    def readings_of(self, channel: Channel) -> Channel:
        """A column at each reading. One bad cell spoils a mean, and is named for it."""
        channel = channel.at(self._kept) if len(self._kept) < len(self.rows) else channel
        if self._groups is None:
            return channel
        firsts, values = self._groups[0], channel.values
        return replace(
            channel,
            values=np.add.reduceat(values, firsts) / np.diff(firsts, append=len(values)),
            fault=lambda i: channel.fault(
                firsts[i] + int(np.argmax(np.isnan(values[firsts[i] :])))
            ),
        )

    def longest_gap(self, span: slice) -> float:
        """Between the logger's own readings, whether or not they are averaged."""
        rows = self._rows_of(span)
        return float(np.diff(self.logged[rows][self.kept[rows]]).max())

    def spot_shares(self, span: slice) -> Floats | None:
        """The time that each spot reading stands for; None where they are evenly spaced.

        An excluded reading takes its time with it. A few missing rows leave the spacing even.
        """
        rows = self._rows_of(span)
        steps = np.diff(self.logged[rows])
        usual = np.median(steps)
        odd: Any = np.abs(steps - usual) > usual / 4
        if odd.mean() <= 0.05 and steps.max() <= 2.5 * usual:
            return None
        return np.diff(cells_around(self.logged[rows]))[self.kept[rows]]

    def _rows_of(self, span: slice) -> slice:
        first, last = self.positions[span][[0, -1]]
        return slice(first, last + 1)
