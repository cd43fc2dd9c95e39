"""The meters of the power, the fans and the efficiency, from whichever log holds them."""

from dataclasses import replace

import numpy as np

from kcore.logs.log import Column
from kcore.logs.reader import Reader
from kcore.logs.roles import only_rises
from kcore.logs.scans import matching
from kcore.logs.tags import widened
from kcore.logs.timeline import read_timeline
from kcore.messages import Text, in_section, located, refusal, suggestion, under_key
from kcore.parameters.inputs import Inputs
from kcore.parameters.log_settings import Readings
from kcore.parameters.model import MeterSettings, Parameters
from kcore.parameters.units import TO_JOULES
from kcore.readings import channels
from kcore.readings.channels import Channel
from kcore.readings.intervals import Intervals, from_counts, from_portions
from kcore.readings.join import (
    SECOND_LOG,
    Joined,
    Source,
    holder,
    power_settings,
    searched,
    sources_of,
)
from kcore.readings.meters import RESOLVING_COUNT, RESOLVING_STEP, Kind, Meter
from kcore.readings.pace import Pace
from kcore.readings.unused import candidates

_FANS_IN_DOUBT = {"W": 5.0, "kW": 30.0}  # by the heater's unit: below this, fans may be in kW


class MeterLog:
    def __init__(
        self, inputs: Inputs, sources: list[Source], main: Source, pace: Pace, read: Reader
    ) -> None:
        """`sources` are the logs under `readings.file`, and `pace` is that of the `main` one."""
        self.parameters, self.pace, self.from_station = inputs.parameters, pace, inputs.from_station
        readings, wanted = self.parameters.readings, metered_names(self.parameters)
        self._main, self._tolerance = main, readings.join_tolerance_s
        if second := power_settings(readings):
            self.sources = sources_of(inputs, "power", second, wanted, read)
        else:
            self.sources = [_at_its_own_pace(each, wanted, readings) for each in sources]
            if len(sources) == 1 and self.sources[0] is not main:
                self._tolerance = 0.45 * float(np.median(np.diff(pace.logged)))
        self.log, self.columns = searched(self.sources)
        self.joins: dict[str, Joined] = {}  # by the name of each log that a meter is read from

    def _joined(self, column: Column) -> Joined:
        source = holder(self.sources, column)
        if source.log.name not in self.joins:
            self.joins[source.log.name] = Joined.of(source, self._main, self.pace, self._tolerance)
        return self.joins[source.log.name]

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
                eta = channels.efficiency(self._joined(column).log, column)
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
            return channels.meter(
                self._joined(column).log, column, getattr(settings.units, role), role
            )

    def _meter(self, channel: Channel, stated: MeterSettings) -> Meter:
        join, is_averaged = self._joined(channel.column), bool(self.parameters.readings.average_min)
        logged = np.where(join.kept, channel.values, np.nan)
        channel = replace(channel, values=stated.factor * channel.values)
        onward = np.diff(join.seconds, prepend=-np.inf) > 0
        own = join.seconds[onward], stated.factor * logged[onward], join.log.rows[onward]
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
            is_bridged = is_averaged and np.isnan(join.at_readings(channel).values).any()
            kind = "fast" if is_fast or is_bridged else "spot"
        edges = intervals.edges.copy()
        edges[[0, -1]] += -join.tolerance, join.tolerance
        intervals = replace(intervals, edges=edges)
        left_out = ~join.kept & np.isfinite(channel.values) & (unit is None)
        excluded = join.seconds[left_out], channel.values[left_out]
        channel = join.at_readings(channel, None if kind == "spot" else intervals, is_averaged)
        return Meter(
            kind, join.log.name, stated, channel.without_log(), intervals, logged, excluded
        )


def _at_its_own_pace(source: Source, wanted: list[str], readings: Readings) -> Source:
    """A log of tags is gathered again if a meter has clearly more readings than there are scans."""
    if not (gathered := (log := source.log).gathered):
        return source
    counts = [gathered.counts.get(c.index, 0) for c in matching(log, log.columns, wanted[:1])]
    if all(0.75 < count / len(log.rows) < 1.33 for count in counts):
        return source
    log, timeline = read_timeline(widened(gathered.source, readings, wanted), readings)
    return Source(log, timeline, readings, candidates(log, readings, readings))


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
