"""The whole record of a test: the chosen columns, joined, corrected and without exclusions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from kcore.inputs.logs.log import Column, Floats, Log, read_log
from kcore.inputs.logs.timeline import Timeline, measured_columns, read_timeline
from kcore.inputs.logs.units import TO_JOULES
from kcore.inputs.messages import InputError, Note, located
from kcore.inputs.parameters.bodies import Tank
from kcore.inputs.parameters.log_settings import Readings
from kcore.inputs.parameters.sources import Sources
from kcore.inputs.readings import channels
from kcore.inputs.readings.channels import Channel
from kcore.inputs.readings.meters import MeterLog


@dataclass(frozen=True)
class Record:
    log: str
    rows: NDArray[np.int64]
    timeline: Timeline | None
    inside: list[Channel]
    outside: list[Channel]
    metered: dict[str, Channel]  # power, and fans and efficiency where they are columns
    compartments: dict[str, list[int]]  # positions in `inside`
    notes: list[Note]

    @cached_property
    def Ti(self) -> Floats:
        """One row for each thermometer, one column for each reading."""
        return np.array([channel.values for channel in self.inside])

    @cached_property
    def Te(self) -> Floats:
        return np.array([channel.values for channel in self.outside])

    @cached_property
    def seconds(self) -> Floats | None:
        """Time since the first reading. An unreadable time is placed only to find its period."""
        if self.timeline is None:
            return None
        logged = self.timeline.seconds
        known = np.flatnonzero(np.isfinite(logged))
        seconds = np.interp(np.arange(len(logged)), known, logged[known] - logged[known[0]])
        # A scan's jitter of milliseconds must not decide whether 12 h or 15 min are met.
        return np.asarray(seconds.round(0 if seconds[-1] >= 10 * len(seconds) else 6))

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
        return [*self.metered.values(), *self.inside, *self.outside]

    def fault(self, position: int) -> str:
        for channel in self._channels:
            if np.isnan(channel.values[position]):
                return channel.fault(position)
        assert self.timeline
        cause = "cannot be read" if np.isnan(self.timeline.seconds[position]) else "is repeated"
        names = ", ".join(column.name for column in self.timeline.columns)
        return f"{self.log}, row {self.rows[position]}, column '{names}': the time {cause}"

    def require_sound(self, period: slice) -> None:
        if (positions := np.flatnonzero(self.faulty[period]) + period.start).size:
            more = f" (the first of {positions.size} such readings)" * (positions.size > 1)
            raise InputError(
                f"{self.fault(positions[0])}{more}. Check the units; or leave it out under "
                f"readings.exclude, as {{row: {self.rows[positions[0]]}, reason: …}} or "
                "{thermometer: …, reason: …}; or choose another period with readings.steady."
            )


def read_record(sources: Sources) -> Record:
    settings = sources.parameters.readings
    log, timeline = read_timeline(read_log(sources.files["readings"], settings), settings)
    notes = [*log.notes, *_timeline_notes(timeline, settings)]
    if timeline is None and settings.interval_min:
        seconds = np.arange(len(log.rows)) * settings.interval_min * 60.0
        timeline = Timeline(seconds, seconds, dated=False)
    meters = MeterLog.open(sources, log, timeline)
    metered = meters.channels(sources.parameters)
    meter_columns = [channel.column for channel in metered.values()]
    inside, outside = _thermometer_columns(log, settings)
    _require_one_role(meter_columns)
    if meters.log is log:
        _require_one_role([*meter_columns, *inside, *outside])
    else:
        _require_one_role([*inside, *outside])
        notes += meters.log.notes
    dropped, keep = _exclusions(log, timeline, inside + outside, settings)
    if any(channel.unit in TO_JOULES for channel in metered.values()):
        keep[0] = False
        notes.append(
            Note(
                "The power is the step of an energy counter over the interval before each reading, "
                "so row {row} only gives its starting count.",
                row=int(log.rows[0]),
            )
        )
    if keep.sum() < 3:
        raise InputError(f"{log.name} gives {keep.sum()} readings. At least 3 are needed.")
    if timeline and np.isnan(timeline.seconds[keep]).all():
        raise InputError(f"{log.name}: no reading that is kept has a time. Exclude fewer.")
    with located("readings.offsets"):
        offsets = {log.single(name, inside + outside): k for name, k in settings.offsets.items()}
        if len(offsets) < len(settings.offsets):
            raise InputError("two names mean the same thermometer. Keep one.")
    positions = np.flatnonzero(keep)

    def thermometers(columns: list[Column], side: str) -> list[Channel]:
        found = []
        for column in (column for column in columns if column not in dropped):
            channel = channels.thermometer(log, column, settings.units.temperature).at(positions)
            channel.values[:] += offsets.get(column, 0.0)
            found.append(channel)
        if not found:
            raise InputError(f"readings.exclude leaves no {side} thermometer. Exclude fewer.")
        return found

    if any(column.name != column.header for column in inside + outside):
        notes.append(Note("Some thermometers share a name in the log. They are numbered #1, #2."))
    return Record(
        log.name,
        log.rows[positions],
        timeline.at(positions) if timeline else None,
        thermometers(inside, "inside"),
        thermometers(outside, "outside"),
        {role: channel.at(positions) for role, channel in metered.items()},
        _compartments(sources, log, inside, dropped),
        notes,
    )


def _timeline_notes(timeline: Timeline | None, settings: Readings) -> list[Note]:
    if timeline is None or np.isfinite(timeline.seconds).sum() < 2:
        return []
    logged = float(np.median(np.diff(timeline.seconds[np.isfinite(timeline.seconds)]))) / 60
    if settings.interval_min and abs(logged / settings.interval_min - 1) > 0.01:
        note = Note(
            "The log's own times are used, {logged} min apart, not interval_min: {stated}.",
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
            found = log.rows == exclusion.row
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
    sources: Sources, log: Log, inside: list[Column], dropped: list[Column]
) -> dict[str, list[int]]:
    body = sources.parameters.body
    if not isinstance(body, Tank) or not body.compartments:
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
