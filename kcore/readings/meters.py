"""The power, fans and efficiency at each reading, from the main log or a second one."""

from dataclasses import dataclass, replace
from typing import Any, Literal
from zoneinfo import available_timezones

import numpy as np

from kcore.logs.log import Column, Floats, Log
from kcore.logs.reader import Reader
from kcore.logs.roles import only_rises
from kcore.logs.scans import matching
from kcore.logs.tags import widened
from kcore.logs.time_columns import measured_columns
from kcore.logs.timeline import Timeline, read_timeline
from kcore.messages import InputError, located, suggestion
from kcore.parameters.inputs import Inputs
from kcore.parameters.log_settings import LogSettings, Readings
from kcore.parameters.model import Parameters
from kcore.parameters.units import TO_JOULES
from kcore.readings import channels
from kcore.readings.channels import Channel
from kcore.readings.intervals import Intervals, cells_around, from_counts, from_portions
from kcore.readings.pace import Pace, elapsed

# Spot readings follow a heater that switches if each cycle has this many, this many seconds
# apart at most. Slower ones can beat with the cycle, and show a long one that is not there.
_RESOLVING_COUNT, _RESOLVING_STEP = 20, 60
_FANS_IN_DOUBT = {"W": 5.0, "kW": 30.0}  # by the heater's unit: below this, fans may be in kW


@dataclass(frozen=True)
class Meter:
    kind: Literal["spot", "fast", "counter", "interval"]
    file: str
    channel: Channel  # at each reading: the spot value, or the mean of the time around it
    intervals: Intervals
    left_out: tuple[Floats, Floats]  # the times and watts of readings that the user excluded

    def over(self, span: slice, seconds: Floats) -> Floats:
        """The watts at each reading of a period. Weighted by time, they give its true mean."""
        if self.kind == "spot":
            return self.channel.values[span]
        return self.intervals.steady_means(cells_around(seconds[span]))

    def mean_square_ratio(self, span: slice, seconds: Floats) -> float:
        """The mean square over the squared mean: a cable loses more on a switching heater."""
        ends = seconds[[span.start, span.stop - 1]]
        if self.kind != "fast" or not self.intervals.swing:
            return 1.0
        return float(self.intervals.means(ends, 2)[0] / max(self.intervals.means(ends)[0] ** 2, 1))


@dataclass(frozen=True)
class MeterLog:
    log: Log
    columns: list[Column]
    seconds: Floats  # of its own rows, on the clock of the record
    kept: Any  # which of its rows the user has not excluded
    pace: Pace  # of the thermometers
    settings: Readings
    timeline: Timeline | None = None  # where its rows are not those of the thermometers
    tolerance: float = 0.0

    @classmethod
    def open(cls, inputs: Inputs, main: Log, pace: Pace, read: Reader) -> "MeterLog":
        settings, wanted = inputs.parameters.readings, metered_names(inputs.parameters)
        own: LogSettings = settings
        tolerance = settings.join_tolerance_s or 0.0
        if settings.power_file:
            inherited = ("date_order", "timezone")
            stated = settings.power_file.model_dump(include={*inherited}, exclude_none=True)
            own = settings.power_file.model_copy(
                update=settings.model_dump(include={*inherited}) | stated
            )
            log, offered = read(inputs.files["power"], own, wanted)
        elif main.gathered and _has_own_pace(main, wanted):
            log, offered = read_timeline(widened(main.gathered.source, own, wanted), own)
            tolerance = 0.45 * float(np.median(np.diff(pace.logged)))
        else:
            return cls(main, measured_columns(main, own), pace.logged, pace.kept, pace, settings)
        if not (pace.timeline and offered):
            raise InputError("readings.power_file: both logs need times to be joined. Set 'time'.")
        seconds, timed = elapsed(offered.seconds, pace.origin), np.isfinite(offered.seconds)
        return cls(
            log, measured_columns(log, own), seconds, timed, pace, settings, offered, tolerance
        )

    def meters(self, parameters: Parameters) -> dict[str, list[Meter]]:
        """By role: power, and fans and efficiency where they are columns."""
        units = self.settings.units
        with located("readings.power"):
            several = " To add them, list them: power: [{}]."
            power = [
                self._channel(name, units.power, "power", several) for name in self.settings.power
            ]
            for channel in power:
                _require_no_count(channel, units.power)
                _require_clear_unit(channel, power, units.power, "power")
            found = {"power": list(map(self._meter, power))}
        if parameters.fans and isinstance(parameters.fans.power, str):
            with located("fans.power"):
                fans = self._channel(parameters.fans.power, units.fans, "fans")
                _require_no_count(fans, units.fans, "fans")
                _require_clear_unit(fans, power, units.fans, "fans")
                found["fans"] = [self._meter(fans)]
        if isinstance(parameters.efficiency, str):
            with located("efficiency"):
                column = self.log.single(parameters.efficiency, self.columns)
                found["efficiency"] = [self._meter(channels.efficiency(self.log, column))]
        if self.timeline and self.pace.timeline:
            _require_one_clock(self.pace.timeline, self.timeline)
        return found

    def _channel(self, name: str, unit: str | None, role: str, several: str = "") -> Channel:
        if (
            (gathered := self.log.gathered)
            and gathered.tag_columns
            and not matching(self.log, self.columns, [name])
            and matching(self.log, gathered.value_columns, [name])
        ):
            raise InputError(
                f"{self.log.name} has one row for each tag and time, so '{name}' holds the "
                "readings of them all. Name the tag of the meter. "
                f"{suggestion('', [c.name for c in self.columns])}"
            )
        return channels.meter(self.log, self.log.single(name, self.columns, several), unit, role)

    def _meter(self, channel: Channel) -> Meter:
        values = np.where(self.kept, channel.values, np.nan)
        onward = np.diff(self.seconds, prepend=-np.inf) > 0
        own = self.seconds[onward], values[onward], self.log.rows[onward]
        if np.isfinite(own[1]).sum() < 2:
            raise InputError(f"{channel.fault(int(np.argmax(np.isnan(values))))}. Check the units.")
        kind: Any = "spot"
        if unit := TO_JOULES.get(channel.unit):
            if self.pace.timeline is None:
                raise InputError("an energy counter needs times. Set 'time' or 'interval_min'.")
            kind = self.settings.energy
            read = from_counts if kind == "counter" else from_portions
            with located(f"column '{channel.column.name}'"):
                intervals = read(*own, unit)
        else:
            intervals = Intervals.around(*own)
            step = np.median(np.diff(own[0]))
            switches = step <= _RESOLVING_STEP and (values <= 0).any() and intervals.swing
            if step < 0.75 * np.median(np.diff(self.pace.seconds)) or (
                switches and intervals.cycle_length >= _RESOLVING_COUNT
            ):
                kind = "fast"
        left_out = ~self.kept & np.isfinite(channel.values) & (channel.unit not in TO_JOULES)
        excluded = self.seconds[left_out], channel.values[left_out]
        if kind == "spot":
            return Meter(
                kind, self.log.name, self._nearest(channel).without_log(), intervals, excluded
            )
        intervals = self._reaching(intervals)
        return Meter(
            kind, self.log.name, self._around(channel, intervals).without_log(), intervals, excluded
        )

    def _nearest(self, channel: Channel) -> Channel:
        if self.timeline is None:
            return channel.at(self.pace.positions)
        known, wanted = np.flatnonzero(self.kept), self.pace.seconds
        times = self.seconds[known]
        after = np.searchsorted(times, wanted).clip(0, len(times) - 1)
        before = (after - 1).clip(0)
        chosen = np.where(wanted - times[before] <= np.abs(times[after] - wanted), before, after)
        far = np.abs(times[chosen] - wanted) > self.tolerance + 1e-6
        return self._joined(channel.at(known[chosen]), far)

    def _reaching(self, intervals: Intervals) -> Intervals:
        """The first and the last interval also stand for readings within the tolerance."""
        edges = intervals.edges.copy()
        edges[[0, -1]] += -self.tolerance, self.tolerance
        return replace(intervals, edges=edges)

    def _around(self, channel: Channel, intervals: Intervals) -> Channel:
        wanted = self.pace.seconds
        outside = (wanted < intervals.edges[0]) | (wanted > intervals.edges[-1])
        means = intervals.means(cells_around(wanted))
        if self.timeline:
            return self._joined(replace(channel, values=means), outside | np.isnan(means))
        own = channel.at(self.pace.positions)
        unread = np.isnan(own.values) & (not self.settings.average_min)
        return replace(own, values=np.where(outside | unread, np.nan, means))

    def _joined(self, channel: Channel, far: Any) -> Channel:
        apart = (
            f"{self.log.name} has no reading within join_tolerance_s ({self.tolerance:g} s) of it"
        )
        return replace(
            channel,
            values=np.where(far, np.nan, channel.values),
            fault=lambda i: f"{self.pace.place(i)}: {apart}" if far[i] else channel.fault(i),
        )


def _has_own_pace(log: Log, wanted: list[str]) -> bool:
    """Whether a meter's tag has clearly more readings, or fewer, than there are scans."""
    assert log.gathered
    counts = [
        log.gathered.counts.get(column.index, 0)
        for column in matching(log, log.columns, wanted[:1])
    ]
    return any(not 0.75 < count / len(log.rows) < 1.33 for count in counts)


def metered_names(parameters: Parameters) -> list[str]:
    others = parameters.fans and parameters.fans.power, parameters.efficiency
    return [*parameters.readings.power, *(name for name in others if isinstance(name, str))]


def _require_no_count(channel: Channel, stated: str | None, key: str = "power") -> None:
    if not (stated or channel.column.unit) and channel.unit == "W" and only_rises(channel.values):
        raise InputError(
            f"column '{channel.column.name}' only rises, as an energy counter does, and states no "
            f"unit. Is it one? Set readings.units.{key} to Wh or kWh if so, and else to W or kW."
        ).asking(f"units.{key}", ["kWh", "Wh", "kW", "W"])


def _require_clear_unit(
    channel: Channel, heaters: list[Channel], stated: str | None, key: str
) -> None:
    """Beside a heater in kW, a column with no unit is not simply taken for watts."""
    others = [heater.unit for heater in heaters if heater is not channel]
    if stated or channel.column.unit or channel.unit != "W" or not others:
        return
    bound = _FANS_IN_DOUBT["kW" if "kW" in others else "W"]
    if 0 < np.nanmax(channel.values, initial=0) < bound:
        raise InputError(
            f"column '{channel.column.name}' states no unit, and its values are small for watts. "
            f"Is it in kW? Set readings.units.{key} to kW or W."
        ).asking(f"units.{key}", ["kW", "W"])


def _require_one_clock(wanted: Timeline, offered: Timeline) -> None:
    if wanted.dated != offered.dated or wanted.in_utc != offered.in_utc:
        raise InputError(
            "readings.power_file: the two logs state time in different ways. Both need dates, and "
            "where only one states its time zone, 'timezone' must give that of the other."
        ).asking("timezone", ["UTC", *sorted(available_timezones())])
    if wanted.changes_clock != offered.changes_clock:
        raise InputError(
            "readings.power_file: only one of the two logs changes its clock for daylight saving "
            "time. Set 'timezone' for each."
        )
