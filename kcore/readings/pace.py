"""Which rows of a log are its readings, and when each was taken."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from kcore.logs.log import Floats
from kcore.logs.timeline import Timeline
from kcore.readings.intervals import cells_around

_NOMINAL_STEP = 900.0  # seconds: a log with no times is taken as evenly spaced


def elapsed(logged: Floats, origin: float) -> Floats:
    """Seconds since `origin`. An unreadable time is placed only to find its period."""
    known = np.flatnonzero(np.isfinite(logged))
    seconds = np.interp(np.arange(len(logged)), known, logged[known] - origin)
    # A scan's jitter of milliseconds must not decide whether 12 h or 15 min are met.
    is_slow = np.ptp(seconds) >= 10 * len(seconds) and np.median(np.diff(seconds)) >= 5
    return np.asarray(seconds.round(0 if is_slow else 6))


@dataclass(frozen=True)
class Pace:
    log: str
    rows: NDArray[np.int64]  # these three have an entry for each row of the log
    timeline: Timeline | None
    kept: NDArray[np.bool_]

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
    def positions(self) -> NDArray[np.intp]:
        """The row of each reading."""
        return np.flatnonzero(self.kept)

    @cached_property
    def seconds(self) -> Floats:
        return self.logged[self.positions]

    def row(self, reading: int) -> int:
        return int(self.rows[self.positions[reading]])

    def spot_shares(self, span: slice) -> Floats | None:
        """The time that each spot reading stands for; None where they are evenly spaced.

        An excluded reading takes its time with it. A few missing rows leave the spacing even.
        """
        rows = slice(self.positions[span][0], self.positions[span][-1] + 1)
        steps = np.diff(self.logged[rows])
        usual = np.median(steps)
        odd = np.abs(steps - usual) > usual / 4
        if odd.mean() <= 0.05 and steps.max() <= 2.5 * usual:
            return None
        return np.diff(cells_around(self.logged[rows]))[self.kept[rows]]
