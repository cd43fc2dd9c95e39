"""The whole record of a test: the chosen columns, joined, corrected and without exclusions."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kcore.logs.log import Column, Floats, Log
from kcore.logs.reader import Reader, read_timed
from kcore.logs.time_columns import measured_columns
from kcore.logs.timeline import Timeline
from kcore.messages import InputError, Note, WarningNote, located
from kcore.parameters.inputs import Inputs
from kcore.parameters.log_settings import Readings
from kcore.readings import channels
from kcore.readings.channels import Channel
from kcore.readings.intervals import cells_around
from kcore.readings.meters import Meter, MeterLog
from kcore.readings.pace import Pace


class Series(NamedTuple):
    """The readings of one period."""

    Ti: Floats
    Te: Floats
    metered: dict[str, Floats]  # by role, with the meters of a role added up
    weights: Floats | None  # by time, with a mean of 1; None for evenly spaced spot readings


@dataclass(frozen=True)
class Record:
    pace: Pace
    inside: list[Channel]
    outside: list[Channel]
    Ti: Floats  # one row for each thermometer, one column for each reading
    Te: Floats
    meters: dict[str, list[Meter]]  # power, and fans and efficiency where they are columns
    compartments: dict[str, list[int]]  # positions in `inside`
    notes: list[Note]
    _series: dict[tuple[int, int], Series] = field(default_factory=dict)

    @cached_property
    def rows(self) -> NDArray[np.int64]:
        return self.pace.rows[self.pace.positions]

    @cached_property
    def timeline(self) -> Timeline | None:
        return self.pace.timeline and self.pace.timeline.at(self.pace.positions)

    @property
    def seconds(self) -> Floats | None:
        """Time since the first reading."""
        return self.pace.seconds if self.pace.timeline else None

    @property
    def whole(self) -> slice:
        return slice(0, len(self.rows))

    @cached_property
    def metered(self) -> dict[str, Floats]:
        """At each reading as logged, with any ripple."""
        return {
            role: np.sum([meter.channel.values for meter in meters], axis=0)
            for role, meters in self.meters.items()
        }

    @property
    def power_meters(self) -> list[Meter]:
        return [*self.meters["power"], *self.meters.get("fans", [])]

    def weights(self, span: slice) -> Floats | None:
        if self.pace.is_averaged or any(meter.kind != "spot" for meter in self.power_meters):
            shares: Floats | None = np.diff(cells_around(self.pace.seconds[span]))
        else:
            shares = self.pace.spot_shares(span)
        return None if shares is None else shares / shares.mean()

    def series(self, span: slice) -> Series:
        """The same arrays each time, so that what was worked from them can be used again."""
        if (key := (span.start, span.stop)) not in self._series:
            metered = {
                role: np.sum([meter.over(span, self.pace.seconds) for meter in meters], axis=0)
                for role, meters in self.meters.items()
            }
            if len(self._series) > 3:  # as when the ends of a period are moved about
                self._series.clear()
            self._series[key] = Series(
                self.Ti[:, span], self.Te[:, span], metered, self.weights(span)
            )
        return self._series[key]

    @cached_property
    def faulty(self) -> NDArray[np.bool_]:
        faulty = np.zeros(len(self.rows), dtype=bool)
        for channel in self._channels:
            faulty |= np.isnan(channel.values)
        if self.timeline:
            faulty |= np.isnan(self.timeline.seconds)
            faulty[1:] |= np.diff(self.timeline.seconds) == 0
        return faulty

    @property
    def _channels(self) -> list[Channel]:
        metered = [meter.channel for meters in self.meters.values() for meter in meters]
        return [*metered, *self.inside, *self.outside]

    def fault(self, position: int) -> str:
        timeline = self.timeline
        if timeline and (
            (unread := np.isnan(timeline.seconds[position]))
            or (position and timeline.seconds[position] == timeline.seconds[position - 1])
        ):
            names = ", ".join(column.name for column in timeline.columns)
            cause = "cannot be read" if unread else "is repeated"
            return f"{self.pace.place(position)}, column '{names}': the time {cause}"
        return next(c.fault(position) for c in self._channels if np.isnan(c.values[position]))

    def require_sound(self, period: slice) -> None:
        if not (positions := np.flatnonzero(self.faulty[period]) + period.start).size:
            return
        more = f" (the first of {positions.size} such readings)" * (positions.size > 1)
        fault = self.fault(positions[0])
        power = self.metered["power"][period]
        if np.isnan(power).sum() > 2 and np.isnan(self.metered["power"][positions[0]]):
            # Cells that are bad whenever the heater is off, or at full power, must not be dropped.
            remedy = "or correct the log, in which a heater that is off must read 0"
        else:
            row = re.search(r", row (\d+)", fault) if self.pace.is_averaged else None
            remedy = (
                "or leave it out under readings.exclude, as "
                f"{{row: {row[1] if row else self.rows[positions[0]]}, reason: …}} or "
                "{thermometer: …, reason: …}"
            )
        raise InputError(
            f"{fault}{more}. Check the units; {remedy}; or choose another period with "
            "readings.steady."
        )


def read_record(inputs: Inputs, read: Reader = read_timed) -> Record:
    settings = inputs.parameters.readings
    wanted = [*settings.inside, *settings.outside]
    log, timeline = read(inputs.files["readings"], settings, wanted)
    notes = [*log.notes, *_timeline_notes(timeline, settings)]
    if timeline is None and settings.interval_min:
        seconds = np.arange(len(log.rows)) * settings.interval_min * 60.0
        timeline = Timeline(seconds, seconds, dated=False)
    inside, outside = _thermometer_columns(log, settings)
    dropped, kept = _exclusions(log, timeline, inside + outside, settings)
    if timeline and kept.any() and np.isnan(timeline.seconds[kept]).all():
        raise InputError(f"{log.name}: no reading that is kept has a time. Exclude fewer.")
    pace = Pace(log.name, log.rows, timeline, kept, settings)
    if (count := kept.sum() if kept.sum() < 3 else len(pace.positions)) < 3:
        raise InputError(f"{log.name} gives {count} readings. At least 3 are needed.")
    meter_log = MeterLog.open(inputs, log, pace, read)
    meters = meter_log.meters(inputs.parameters)
    meter_columns = [meter.channel.column for each in meters.values() for meter in each]
    if meter_log.log is log:
        _require_one_role([*meter_columns, *inside, *outside])
    else:
        _require_one_role(meter_columns)
        _require_one_role([*inside, *outside])
        notes += meter_log.log.notes if settings.power_file else []
    with located("readings.offsets"):
        offsets = {log.single(name, inside + outside): k for name, k in settings.offsets.items()}
        if len(offsets) < len(settings.offsets):
            raise InputError("two names mean the same thermometer. Keep one.")

    def thermometers(columns: list[Column], side: str) -> tuple[list[Channel], Floats]:
        if not (used := [column for column in columns if column not in dropped]):
            raise InputError(f"readings.exclude leaves no {side} thermometer. Exclude fewer.")
        found, table = [], np.empty((len(used), len(pace.positions)))
        for column, row in zip(used, table, strict=True):
            channel = pace.readings_of(
                channels.thermometer(log, column, settings.units.temperature)
            )
            np.add(channel.values, offsets.get(column, 0.0), out=row)
            found.append(replace(channel, values=row).without_log())
        return found, table

    if any(column.name != column.header for column in inside + outside):
        notes.append(Note("Some thermometers share a name in the log. They are numbered #1, #2."))
    (inner, Ti), (outer, Te) = thermometers(inside, "inside"), thermometers(outside, "outside")
    if not settings.units.temperature:
        _require_clear_units([*inner, *outer])
    compartments = _compartments(inputs, log, inside, dropped)
    return Record(pace, inner, outer, Ti, Te, meters, compartments, notes)


def _timeline_notes(timeline: Timeline | None, settings: Readings) -> list[Note]:
    if timeline is None or np.isfinite(timeline.seconds).sum() < 2:
        return []
    logged = float(np.median(np.diff(timeline.seconds[np.isfinite(timeline.seconds)]))) / 60
    if settings.interval_min and abs(logged / settings.interval_min - 1) > 0.01:
        note = WarningNote(
            "The log's own times are used, {logged} min apart, not interval_min: {stated}. "
            "Remove that key, or set time: none.",
            logged=round(logged, 3),
            stated=settings.interval_min,
        )
        return [*timeline.notes, note]
    return timeline.notes


def _thermometer_columns(log: Log, settings: Readings) -> tuple[list[Column], list[Column]]:
    candidates = measured_columns(log, settings)

    def matching(key: str, patterns: list[str]) -> list[Column]:
        with located(f"readings.{key}"):
            return list(dict.fromkeys(c for p in patterns for c in log.match(p, candidates)))

    return matching("inside", settings.inside), matching("outside", settings.outside)


def _require_clear_units(thermometers: list[Channel]) -> None:
    other = next((channel for channel in thermometers if channel.unit != "°C"), None)
    for channel in thermometers if other else []:
        if other and channel.unit == "°C" and not channel.column.unit:
            raise InputError(
                f"the log says that '{other.column.name}' is in {other.unit}, and gives no unit "
                f"for '{channel.column.name}'. Set readings.units.temperature."
            ).asking("units.temperature", [other.unit, "°C"])


def _require_one_role(columns: list[Column]) -> None:
    for column in columns:
        if columns.count(column) > 1:
            raise InputError(
                f"readings: column '{column.name}' is chosen for two purposes. "
                "Make the names or patterns narrower."
            )


def _exclusions(
    log: Log, timeline: Timeline | None, thermometers: list[Column], settings: Readings
) -> tuple[list[Column], NDArray[np.bool_]]:
    """The thermometers to drop, and the readings to keep."""
    dropped, keep = [], np.ones(len(log.rows), dtype=bool)
    with located("readings.exclude"):
        for exclusion in settings.exclude:
            if exclusion.thermometer:
                dropped.append(log.single(exclusion.thermometer, thermometers))
                continue
            found = log.has_row(exclusion.row)
            if exclusion.time and timeline:
                moment = timeline.moment(exclusion.time, settings.date_order)
                found = np.floor(timeline.clock) == np.floor(moment)
            if found.sum() != 1:
                place = exclusion.time or f"row {exclusion.row}"
                raise InputError(
                    f"{log.name} has {found.sum()} readings at {place}. Name the row of just one."
                )
            keep &= ~found
    return dropped, keep


def _compartments(
    inputs: Inputs, log: Log, inside: list[Column], dropped: list[Column]
) -> dict[str, list[int]]:
    body = inputs.parameters.body
    if not body.compartments:
        return {}
    with located("body.compartments"):
        members = {
            name: {column for pattern in patterns for column in log.match(pattern, inside)}
            for name, patterns in body.compartments.items()
        }
        kept = [column for column in inside if column not in dropped]
        for column in kept:
            if sum(column in group for group in members.values()) != 1:
                raise InputError(f"put the thermometer '{column.name}' in exactly one compartment.")
        if not all(group & set(kept) for group in members.values()):
            raise InputError("a compartment is left with no thermometer. Exclude fewer.")
    return {n: [i for i, c in enumerate(kept) if c in group] for n, group in members.items()}
