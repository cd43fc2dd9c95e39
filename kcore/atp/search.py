"""The search of a whole log for stretches that meet clause 1.7."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kcore.atp.editions import Edition
from kcore.atp.running import end_of_test, is_under_test
from kcore.atp.steadiness import FIGURES, Course, Stretches, figures, reaching_back
from kcore.logs.log import Floats
from kcore.parameters.model import Parameters
from kcore.readings.intervals import HOUR
from kcore.readings.record import Record


@dataclass(frozen=True)
class Search:
    """For a record that has times."""

    parameters: Parameters
    edition: Edition
    record: Record

    @property
    def hours(self) -> float:
        """How long a steady period must be."""
        least = self.edition.requirements["steady_duration"].limit.bound
        return max(least, self.parameters.readings.calculation_hours or 0)

    @cached_property
    def course(self) -> Course:
        """For the search alone, which comes before the worksheet and its formula for W."""
        parameters, record = self.parameters, self.record
        metered, fans = record.metered, parameters.fans
        eta: Any = metered.get("efficiency", parameters.efficiency or 1.0)
        if parameters.cable:
            eta = 1 - parameters.cable.loss_per_square * metered["power"]
        fanned: Any = metered.get("fans", fans.power) if fans else 0.0
        W = eta * metered["power"] + (fanned if parameters.mode == "heating" else -fanned)
        means = [np.where(record.frozen, np.nan, T.mean(axis=0)) for T in (record.Ti, record.Te)]
        weights = record.weights(record.whole)
        return Course(W, means[0], means[1], weights, record.seconds, record.power_meters)

    @cached_property
    def end(self) -> int | None:
        """The test's last reading, if the logger ran on after it."""
        return end_of_test(self.course, self.record.metered["power"])

    def ending_at(self, first: Any, last: Any) -> Stretches:
        return with_calculation(
            self.record.pace.seconds, first, last, self.parameters.readings.calculation_hours
        )

    @cached_property
    def long_enough(self) -> Stretches:
        """One for each reading at which a steady period could end."""
        last = np.arange(len(self.record.rows))
        first = reaching_back(self.record.pace.seconds, last, self.hours)
        return self.ending_at(first[first >= 0], last[first >= 0])

    @cached_property
    def _candidates(self) -> Stretches:
        """With no bad cell and no frozen row, while the body is heated or cooled."""
        first, calculation, last = self.long_enough
        unusable = self.record.faulty | self.record.frozen
        kept = holds_none(unusable, first, last) & is_under_test(self.course)[last]
        return Stretches(first[kept], calculation[kept], last[kept])

    @cached_property
    def _figures(self) -> dict[str, Floats]:
        return figures(self.edition, self.course, self._candidates)

    def _missing(self, measured: dict[str, Floats]) -> NDArray[np.bool_]:
        limits = {name: self.edition.requirements[name].limit for name in FIGURES}
        missed = [~limits[name].admits(v) & ~np.isnan(v) for name, v in measured.items()]
        return np.asarray(np.any(missed, axis=0))

    def misses(self, periods: Stretches) -> bool:
        return bool(self._missing(figures(self.edition, self.course, periods))[0])

    @cached_property
    def _steady(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        first, _, last = self._candidates
        if not last.size:
            return first, last
        kept = ~self._missing(self._figures)
        return first[kept], last[kept]

    @cached_property
    def disturbance(self) -> int | None:
        """A reading near the end of the last steady stretch that is far outside all before it."""
        first, last = int(self._steady[0][-1]), int(self._steady[1][-1])
        seconds, course = self.record.pace.seconds, self.course
        tail = max(first + 3, int(np.searchsorted(seconds, seconds[last] - 2 * HOUR)))
        upset = np.zeros(max(0, last + 1 - tail), dtype=bool)
        for series, least in (
            (course.W, 0.05 * course.W[first:tail].mean()),
            (course.inside, 0.15),
            (course.outside, 0.25),
        ):
            departure = np.abs(series[first : last + 1] - np.median(series[first:tail]))
            upset |= departure[tail - first :] > max(least, 3 * departure[: tail - first].max())
        return tail + int(np.argmax(upset)) if upset.any() else None

    @cached_property
    def latest(self) -> tuple[int, int] | None:
        """The ends of the latest steady stretch, before a disturbance or the end of the test."""
        first, last = self._steady
        if not last.size:
            return None
        is_running = last <= (np.inf if self.end is None else self.end)
        calm = np.flatnonzero(is_running & (last < (self.disturbance or np.inf)))
        chosen = calm[-1] if calm.size else -1
        return int(first[chosen]), int(last[chosen])

    @property
    def nearest_miss(self) -> tuple[int, int] | None:
        first, _, last = self._candidates
        if not last.size:
            return None
        bounds = {name: self.edition.requirements[name].limit.bound for name in FIGURES}
        worst = np.nanmax([self._figures[name] / bound for name, bound in bounds.items()], axis=0)
        near = len(worst) - 1 - int(np.argmin(worst[::-1]))
        return int(first[near]), int(last[near])


def with_calculation(seconds: Floats, first: Any, last: Any, hours: float | None) -> Stretches:
    """With a calculation period of their last `hours`, or else of all of them."""
    calculation = np.maximum(first, reaching_back(seconds, last, hours)) if hours else first
    return Stretches(first, calculation, last)


def holds_none(flags: NDArray[np.bool_], first: Any, last: Any) -> NDArray[np.bool_]:
    counts = np.concatenate([[0], np.cumsum(flags)])
    return np.asarray(counts[last + 1] == counts[first])
