"""The logs of a test on one clock. That of the inside thermometers sets the pace."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from kcore.logs.log import Column, Floats, Log
from kcore.logs.parts import combined, require_one_clock, require_times
from kcore.logs.reader import Reader, Timed
from kcore.logs.timeline import Timeline
from kcore.messages import Text, in_section, refusal, under_key
from kcore.parameters.inputs import Inputs
from kcore.parameters.log_settings import LogSettings, Readings
from kcore.readings.channels import Channel, Fault
from kcore.readings.intervals import Intervals, cells_around
from kcore.readings.pace import Pace, elapsed
from kcore.readings.unused import candidates

SECOND_LOG = "readings.power_file"  # the section that holds its settings


@dataclass(frozen=True)
class Source:
    """A log as it was read, and the columns of it that a test may use."""

    log: Log
    timeline: Timeline | None
    settings: LogSettings
    columns: list[Column]


def power_settings(readings: Readings) -> LogSettings | None:
    if not (own := readings.power_file):
        return None
    inherited = {k: getattr(own, k) or getattr(readings, k) for k in ("date_order", "timezone")}
    return own.model_copy(update=inherited)


def sources_of(
    inputs: Inputs, role: str, settings: LogSettings, wanted: list[str], read: Reader
) -> list[Source]:
    """One for each logger among the files of this role."""
    with in_section(SECOND_LOG if role == "power" else "readings"):
        logs: list[Timed] = [read(file, settings, wanted) for file in inputs.logs(role)]
    with under_key(SECOND_LOG if role == "power" else "readings.file"):
        logs = combined(logs)
    readings = inputs.parameters.readings
    return [
        Source(log, times, settings, candidates(log, settings, readings)) for log, times in logs
    ]


def searched(sources: list[Source]) -> tuple[Log, list[Column]]:
    """All their columns, and a log that matches names among them and names every file."""
    name = ", ".join(source.log.name for source in sources)
    return replace(sources[0].log, name=name), [c for source in sources for c in source.columns]


def holder(sources: list[Source], column: Column) -> Source:
    return next(source for source in sources if column in source.columns)


@dataclass(frozen=True)
class Joined:
    """A log whose rows are placed on the record's clock."""

    log: Log
    pace: Pace
    seconds: Floats  # of its own rows
    kept: NDArray[np.bool_]
    tolerance: float  # seconds, by which a reading may lie from the one that it is joined to
    has_own_rows: bool

    @classmethod
    def of(cls, source: Source, main: Source, pace: Pace, tolerance: float | None) -> "Joined":
        """With no stated `tolerance`, it is half a step of the slower of the two logs."""
        if source is main:
            return cls(source.log, pace, pace.logged, pace.kept, tolerance or 0.0, False)
        with under_key("readings.file" if isinstance(source.settings, Readings) else SECOND_LOG):
            wanted = require_times(main.log, pace.timeline)
            offered = require_times(source.log, source.timeline)
            require_one_clock(wanted, offered)
            if wanted.changes_clock != offered.changes_clock:
                raise refusal(
                    "join-clock-change",
                    "only one of the two logs changes its clock for daylight saving time.",
                    "Set `readings.timezone` for each.",
                )
        seconds = elapsed(offered.seconds, pace.origin)
        if tolerance is None:
            tolerance = max(float(np.median(np.diff(t))) for t in (seconds, pace.logged)) / 2
        return cls(source.log, pace, seconds, np.isfinite(offered.seconds), tolerance, True)

    def at_readings(
        self, channel: Channel, intervals: Intervals | None = None, may_bridge: bool = False
    ) -> Channel:
        """At each reading of the record: the nearest value, or the mean of `intervals`."""
        wanted, nearest = self.pace.seconds, self.pace.positions
        if not (self.has_own_rows or intervals):
            return channel if self.kept.all() else channel.at(nearest)
        if self.has_own_rows:
            known = np.flatnonzero(self.kept)
            nearest = known[np.searchsorted(cells_around(self.seconds[known])[1:-1], wanted)]
        own = channel.at(nearest)
        values, far = own.values, np.abs(self.seconds[nearest] - wanted) > self.tolerance + 1e-6
        if intervals:
            means = intervals.means(cells_around(wanted))
            far = (wanted < intervals.edges[0]) | (wanted > intervals.edges[-1]) | np.isnan(means)
            is_bridged = self.has_own_rows or may_bridge
            values = means if is_bridged else np.where(np.isnan(values), np.nan, means)

        def fault(i: int) -> Fault:
            if not (far[i] and self.has_own_rows):
                return own.fault(i)
            cause = Text(
                "{file}, row {row}: {other} has no reading within `join_tolerance_s` ({seconds} s) "
                "of it",
                file=self.pace.log,
                row=self.pace.row(i),
                other=self.log.name,
                seconds=self.tolerance,
            )
            remedy = Text(
                "The nearest is {seconds} s away. If the two clocks agree, raise "
                "`join_tolerance_s` to that; else set `timezone` for each log.",
                seconds=int(np.ceil(abs(self.seconds[nearest[i]] - wanted[i]))),
            )
            return Fault(cause, remedy if far.mean() > 0.5 else None)

        return replace(own, values=np.where(far, np.nan, values), fault=fault)
