"""The meters of the power, the fans and the efficiency, from the main log or a second one."""

from dataclasses import replace
from zoneinfo import available_timezones

import numpy as np

from kcore.logs.log import Column, Log
from kcore.logs.reader import Reader
from kcore.logs.roles import only_rises
from kcore.logs.scans import matching
from kcore.logs.tags import widened
from kcore.logs.timeline import Timeline, read_timeline
from kcore.messages import Text, in_section, located, refusal, suggestion, under_key
from kcore.parameters.inputs import Inputs
from kcore.parameters.log_settings import LogSettings
from kcore.parameters.model import MeterSettings, Parameters
from kcore.parameters.units import TO_JOULES
from kcore.readings import channels
from kcore.readings.channels import Channel, Fault
from kcore.readings.intervals import Intervals, cells_around, from_counts, from_portions
from kcore.readings.meters import RESOLVING_COUNT, RESOLVING_STEP, Kind, Meter
from kcore.readings.pace import Pace, elapsed
from kcore.readings.unused import candidates

SECOND_LOG = "readings.power_file"  # the section that holds its settings
_FANS_IN_DOUBT = {"W": 5.0, "kW": 30.0}  # by the heater's unit: below this, fans may be in kW


class MeterLog:
    def __init__(self, inputs: Inputs, main: Log, pace: Pace, read: Reader) -> None:
        """`main` is the log of the thermometers, and `pace` is theirs."""
        self.parameters, self.pace, self.from_station = inputs.parameters, pace, inputs.from_station
        settings, wanted = self.parameters.readings, metered_names(self.parameters)
        own: LogSettings = settings
        self.log, self.tolerance = main, settings.join_tolerance_s or 0.0
        self.seconds, self.kept = pace.logged, pace.kept  # of its own rows, on the record's clock
        self.timeline: Timeline | None = None  # where its rows are not those of the thermometers
        if second := settings.power_file:
            inherited = {
                k: getattr(second, k) or getattr(own, k) for k in ("date_order", "timezone")
            }
            own = second.model_copy(update=inherited)
            with in_section(SECOND_LOG):
                self.log, self.timeline = read(inputs.files["power"], own, wanted)
        elif main.gathered and _has_own_pace(main, wanted):
            self.log, self.timeline = read_timeline(widened(main.gathered.source, own, wanted), own)
            self.tolerance = 0.45 * float(np.median(np.diff(pace.logged)))
        if self.log is not main:
            if not (pace.timeline and self.timeline):
                raise refusal(
                    "join-needs-times",
                    "both logs need times to be joined, and none were found in {file}.",
                    "Name their column as `time`, in the settings of that log.",
                    key="readings.power_file",
                    file=(self.log if pace.timeline else main).name,
                )
            _require_one_clock(pace.timeline, self.timeline)
            self.seconds = elapsed(self.timeline.seconds, pace.origin)
            self.kept = np.isfinite(self.timeline.seconds)
        self.columns = candidates(self.log, own, settings)

    def meters(self) -> dict[str, list[Meter]]:
        """By role: power, and fans and efficiency where they are columns."""
        parameters, found = self.parameters, dict[str, list[Channel]]()
        with under_key("readings.power"):
            found["power"] = [self._channel(name, "power") for name in parameters.readings.power]
        if parameters.fans and isinstance(parameters.fans.power, str):
            with under_key("fans.power"):
                found["fans"] = [self._channel(parameters.fans.power, "fans")]
        stated: dict[Column, MeterSettings] = {}
        with under_key("meters"):
            columns = [channel.column for each in found.values() for channel in each]
            for name, settings in parameters.meters.items():
                if ("meters",) in self.from_station and not matching(self.log, columns, [name]):
                    continue  # one of the station's meters that this test does not use
                if stated.keys() & (matched := self.log.match(name, columns)):
                    raise refusal(
                        "meter-named-twice",
                        "'{name}' names a meter for the second time.",
                        "Keep one.",
                        name=name,
                    )
                stated |= dict.fromkeys(matched, settings)
        meters = {}
        for role, each in found.items():
            with under_key("readings.power" if role == "power" else "fans.power"):
                if not getattr(parameters.readings.units, role):
                    _require_clear_units(each, found["power"], role)
                meters[role] = [self._meter(c, stated.get(c.column, MeterSettings())) for c in each]
        if isinstance(parameters.efficiency, str):
            with under_key("efficiency"):
                column = self.log.single(parameters.efficiency, self.columns)
                eta = channels.efficiency(self.log, column)
                meters["efficiency"] = [self._meter(eta, MeterSettings())]
        return meters

    def _channel(self, name: str, role: str) -> Channel:
        if (
            (gathered := self.log.gathered)
            and gathered.tag_columns
            and not matching(self.log, self.columns, [name])
            and matching(self.log, gathered.value_columns, [name])
        ):
            raise refusal(
                "power-names-all-tags",
                "{file} has one row for each tag and time, so '{name}' holds the readings of them "
                "all.",
                "Name the tag of the meter. {hint}",
                file=self.log.name,
                name=name,
                hint=suggestion("", [c.name for c in self.columns]),
            )
        settings = self.parameters.readings
        with in_section(SECOND_LOG if settings.power_file else "readings"):
            column = self.log.single(name, self.columns, may_add=role == "power")
            return channels.meter(self.log, column, getattr(settings.units, role), role)

    def _meter(self, channel: Channel, stated: MeterSettings) -> Meter:
        logged = np.where(self.kept, channel.values, np.nan)
        channel = replace(channel, values=stated.factor * channel.values)
        onward = np.diff(self.seconds, prepend=-np.inf) > 0
        own = self.seconds[onward], stated.factor * logged[onward], self.log.rows[onward]
        if np.isfinite(own[1]).sum() < 2:
            fault = channel.fault(int(np.argmax(np.isnan(logged))))
            raise fault.refused(Text("Name the column of the meter."))
        kind: Kind = self.parameters.readings.energy
        if unit := TO_JOULES.get(channel.unit):
            if self.pace.timeline is None:
                raise refusal(
                    "counter-needs-times",
                    "an energy counter needs times.",
                    "Set `readings.time` or `readings.interval_min`.",
                )
            read = from_counts if kind == "counter" else from_portions
            with located(Text("column '{name}'", name=channel.column.name)):
                intervals = read(*own, stated.factor * unit)
        else:
            intervals, step = Intervals.around(*own), np.median(np.diff(own[0]))
            is_fast = step < 0.75 * np.median(np.diff(self.pace.seconds)) or (
                step <= RESOLVING_STEP
                and (logged <= 0).any()
                and intervals.swing
                and intervals.cycle_length >= RESOLVING_COUNT
            )
            # Means of a log need no value at each of its readings.
            is_bridged = self.parameters.readings.average_min and (
                np.isnan(self._at_readings(channel).values).any()
            )
            kind = "fast" if is_fast or is_bridged else "spot"
        edges = intervals.edges.copy()
        edges[[0, -1]] += -self.tolerance, self.tolerance
        intervals = replace(intervals, edges=edges)
        left_out = ~self.kept & np.isfinite(channel.values) & (unit is None)
        excluded = self.seconds[left_out], channel.values[left_out]
        channel = self._at_readings(channel, None if kind == "spot" else intervals).without_log()
        return Meter(kind, self.log.name, stated, channel, intervals, logged, excluded)

    def _at_readings(self, channel: Channel, intervals: Intervals | None = None) -> Channel:
        """At each reading of the thermometers: the nearest value, or the mean of `intervals`."""
        wanted, nearest = self.pace.seconds, self.pace.positions
        if self.timeline:
            known = np.flatnonzero(self.kept)
            nearest = known[np.searchsorted(cells_around(self.seconds[known])[1:-1], wanted)]
        own = channel.at(nearest)
        values, far = own.values, np.abs(self.seconds[nearest] - wanted) > self.tolerance + 1e-6
        if intervals:
            means = intervals.means(cells_around(wanted))
            far = (wanted < intervals.edges[0]) | (wanted > intervals.edges[-1]) | np.isnan(means)
            may_bridge = self.timeline or self.parameters.readings.average_min
            values = means if may_bridge else np.where(np.isnan(values), np.nan, means)

        def fault(i: int) -> Fault:
            if not (far[i] and self.timeline):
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


def _has_own_pace(log: Log, wanted: list[str]) -> bool:
    """Whether a meter's tag has clearly more readings, or fewer, than there are scans."""
    assert log.gathered
    counts = [log.gathered.counts.get(c.index, 0) for c in matching(log, log.columns, wanted[:1])]
    return any(not 0.75 < count / len(log.rows) < 1.33 for count in counts)


def metered_names(parameters: Parameters) -> list[str]:
    others = parameters.fans and parameters.fans.power, parameters.efficiency
    return [*parameters.readings.power, *(name for name in others if isinstance(name, str))]


def _require_clear_units(meters: list[Channel], heaters: list[Channel], key: str) -> None:
    """A column with no unit is not taken for watts if it only rises, or is small beside others."""
    for channel in (each for each in meters if each.unit == "W" and not each.column.unit):
        name, others = channel.column.name, [h.unit for h in heaters if h is not channel]
        if only_rises(channel.values):
            raise refusal(
                "counter-or-power",
                "column '{name}' only rises, as an energy counter does, and states no unit.",
                "Is it one? Set `readings.units.{role}` to Wh or kWh if so, and else to W or kW.",
                name=name,
                role=key,
            ).asking(f"units.{key}", ["kWh", "Wh", "kW", "W"])
        bound = _FANS_IN_DOUBT["kW" if "kW" in others else "W"]
        if others and 0 < np.nanmax(channel.values, initial=0) < bound:
            raise refusal(
                "watts-or-kilowatts",
                "column '{name}' states no unit, and its values are small for watts.",
                "Is it in kW? Set `readings.units.{role}` to kW or W.",
                name=name,
                role=key,
            ).asking(f"units.{key}", ["kW", "W"])


def _require_one_clock(wanted: Timeline, offered: Timeline) -> None:
    if wanted.dated != offered.dated:
        raise refusal(
            "join-needs-dates",
            "one of the two logs has dates and the other has none, so they cannot be joined.",
            "Export both with their dates; or, if the kit missed a date, name the columns of date "
            "and time as `time`, in the settings of that log.",
            key="readings.power_file",
        )
    if wanted.in_utc != offered.in_utc:
        raise refusal(
            "join-needs-time-zone",
            "only one of the two logs states its time zone.",
            "Set `readings.timezone` to that of the other.",
            key="readings.power_file",
        ).asking("timezone", ["UTC", *sorted(available_timezones())])
    if wanted.changes_clock != offered.changes_clock:
        raise refusal(
            "join-clock-change",
            "only one of the two logs changes its clock for daylight saving time.",
            "Set `readings.timezone` for each.",
            key="readings.power_file",
        )
