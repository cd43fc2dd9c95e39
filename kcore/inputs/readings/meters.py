"""The power, fans and efficiency at each reading, from the main log or a second one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kcore.inputs.logs.log import Column, Floats, Log, read_log
from kcore.inputs.logs.timeline import Timeline, measured_columns, read_timeline
from kcore.inputs.logs.units import TO_JOULES
from kcore.inputs.messages import InputError, located
from kcore.inputs.parameters.model import Parameters
from kcore.inputs.parameters.sources import Sources
from kcore.inputs.readings import channels
from kcore.inputs.readings.channels import Channel


@dataclass(frozen=True)
class MeterLog:
    log: Log
    columns: list[Column]
    positions: Any  # of the meter's reading for each reading of the main log
    seconds: Floats | None  # the meter's own time at those positions
    unmatched: Any = False
    why_unmatched: Callable[[int], str] = str

    @classmethod
    def open(cls, sources: Sources, main: Log, timeline: Timeline | None) -> "MeterLog":
        settings = sources.parameters.readings
        if (own := settings.power_file) is None:
            seconds = timeline.seconds if timeline else None
            return cls(main, measured_columns(main, settings), np.arange(len(main.rows)), seconds)
        inherited = {k: getattr(own, k) or getattr(settings, k) for k in ("date_order", "timezone")}
        own = own.model_copy(update=inherited)
        log, offered = read_timeline(read_log(sources.files["power"], own), own)
        if not (timeline and offered):
            raise InputError("readings.power_file: both logs need times to be joined. Set 'time'.")
        positions, distance = _nearest(timeline, offered)
        tolerance = settings.join_tolerance_s or 0.0
        apart = f"{log.name} has no reading within join_tolerance_s ({tolerance:g} s) of it"
        return cls(
            log,
            measured_columns(log, own),
            positions,
            offered.seconds[positions],
            ~(distance <= tolerance + 1e-6),
            lambda position: f"{main.name}, row {main.rows[position]}: {apart}",
        )

    def channels(self, parameters: Parameters) -> dict[str, Channel]:
        readings = parameters.readings
        with located("readings.power"):
            found = {"power": self._watts(readings.power, readings.units.power, "power")}
        if parameters.fans and isinstance(parameters.fans.power, str):
            with located("fans.power"):
                found["fans"] = self._watts(parameters.fans.power, readings.units.fans, "fans")
        if isinstance(parameters.efficiency, str):
            with located("efficiency"):
                column = self.log.single(parameters.efficiency, self.columns)
            found["efficiency"] = self._joined(channels.efficiency(self.log, column))
        return found

    def _watts(self, name: str, unit: str | None, role: str) -> Channel:
        column = self.log.single(name, self.columns)
        channel = self._joined(channels.meter(self.log, column, unit, role))
        if channel.unit not in TO_JOULES:
            return channel
        if self.seconds is None:
            raise InputError("an energy counter needs times. Set 'time' or 'interval_min'.")
        return channels.rate(channel, self.seconds, self.log, self.log.rows[self.positions])

    def _joined(self, channel: Channel) -> Channel:
        near = channel.at(self.positions)
        far = np.broadcast_to(self.unmatched, near.values.shape)
        return replace(
            near,
            values=np.where(far, np.nan, near.values),
            fault=lambda i: self.why_unmatched(i) if far[i] else near.fault(i),
        )


def _nearest(wanted: Timeline, offered: Timeline) -> tuple[Any, Floats]:
    """For each wanted time, the position of the nearest offered one and how far off it is."""
    if wanted.dated != offered.dated or wanted.in_utc != offered.in_utc:
        raise InputError(
            "readings.power_file: the two logs state time in different ways. Both need dates, and "
            "'timezone' where only one states its offset from UTC."
        )
    if bool(wanted.notes) != bool(offered.notes):
        raise InputError(
            "readings.power_file: only one of the two logs changes its clock for daylight saving "
            "time. Set 'timezone' for each."
        )
    known = np.flatnonzero(np.isfinite(offered.seconds))
    times = offered.seconds[known]
    after = np.searchsorted(times, wanted.seconds).clip(0, len(times) - 1)
    before = (after - 1).clip(0)
    closer = np.abs(times[before] - wanted.seconds) <= np.abs(times[after] - wanted.seconds)
    chosen = np.where(closer, before, after)
    return known[chosen], np.abs(times[chosen] - wanted.seconds)
