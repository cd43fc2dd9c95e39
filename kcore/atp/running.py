"""The course of a whole test: where the body is heated or cooled, and when that ends."""

import numpy as np
from numpy.typing import NDArray

from kcore.atp.steadiness import Course
from kcore.logs.log import Floats
from kcore.readings.intervals import Runs

_OFF = 0.25  # of the usual power: with less, only fans or a meter's zero error are left
_FALLING = 0.5  # K, by which the difference of the temperatures has shrunk once a test has ended
_SHORTEST_END = 600.0  # seconds


def is_under_test(course: Course) -> NDArray[np.bool_]:
    """At each reading: whether the temperatures differ by half of the most that they ever do."""
    difference = np.abs(course.inside - course.outside)
    return np.asarray(difference >= np.nanmax(difference, initial=0) / 2)


def end_of_test(course: Course, power: Floats) -> int | None:
    """The last reading before the `power` was switched off for good; None if the test runs on."""
    t, difference = course.seconds, np.abs(course.inside - course.outside)
    at_height = power[(difference >= 0.8 * np.nanmax(difference, initial=0)) & (power > 5)]
    if t is None or not at_height.size:
        return None
    pauses = Runs.where(~(power > _OFF * np.median(at_height)))
    if not pauses.start.size or pauses.stop[-1] < len(t) or not pauses.start[-1]:
        return None
    lengths = (t[pauses.stop - 1] - t[pauses.start])[pauses.start > 0]
    usual = np.quantile(lengths[:-1], 0.9) if len(lengths) > 3 else 0.0  # of a heater that switches
    last, known = int(pauses.start[-1]) - 1, np.flatnonzero(np.isfinite(difference))
    has_cooled = np.interp(last, known, difference[known]) - difference[known[-1]] > _FALLING
    if not has_cooled or lengths[-1] < max(_SHORTEST_END, 2 * usual):
        return None
    return int(np.searchsorted(t, t[last] + usual, side="right")) - 1  # Its last pause counts.
