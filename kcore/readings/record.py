"""The whole record of a test: the chosen columns, joined, corrected and without exclusions."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kcore.logs.log import Column, Floats, Log
from kcore.logs.reader import Reader, read_timed
from kcore.logs.scans import matching
from kcore.logs.timeline import Timeline
from kcore.messages import Finding, Text, Typed, note, refusal, under_key, warning
from kcore.parameters.inputs import Inputs
from kcore.parameters.log_settings import Readings
from kcore.readings import channels
from kcore.readings.channels import Channel, Fault
from kcore.readings.health import Side, Suspect, of_thermometers
from kcore.readings.intervals import cells_around
from kcore.readings.join import Joined, holder, searched, sources_of
from kcore.readings.meter_log import MeterLog
from kcore.readings.meters import Meter
from kcore.readings.pace import Pace
from kcore.readings.unused import unused_power


class Series(NamedTuple):
    """The readings of one period, or their means over `average_min`."""

    positions: NDArray[np.intp]  # in the record: the reading that stands for each
    Ti: Floats
    Te: Floats
    metered: dict[str, Floats]  # by role, with the meters of a role added up
    weights: Floats | None  # by time, with a mean of 1; None for evenly spaced spot readings


@dataclass(frozen=True)
class Record:
    """The readings as logged. Only `series` averages them."""

    pace: Pace
    columns: list[Column]  # all of the logs, in use or not
    inside: list[Channel]
    outside: list[Channel]
    Ti: Floats  # one row for each thermometer, one column for each reading
    Te: Floats
    meters: dict[str, list[Meter]]  # power, and fans and efficiency where they are columns
    compartments: dict[str, list[int]]  # positions in `inside`
    notes: list[Finding]
    offsets: dict[Column, float]
    states_temperature_unit: bool  # in the log or in the parameters
    average_min: float | None  # None too where the log is no faster than that
    joined: dict[str, float]  # the other logs in use, with the seconds within which each is joined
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
        return self._by_role(lambda meter: meter.channel.values)

    @property
    def power_meters(self) -> list[Meter]:
        return [*self.meters["power"], *self.meters.get("fans", [])]

    @property
    def integrated_meters(self) -> list[Meter]:
        """Those whose values in `series` are means over time, not spot readings."""
        return [meter for meter in self.power_meters if self.average_min or meter.kind != "spot"]

    def ends(self, span: slice) -> Floats:
        return self.pace.seconds[span][[0, -1]]

    def weights(self, span: slice) -> Floats | None:
        if all(meter.kind == "spot" for meter in self.power_meters):
            shares = self.pace.spot_shares(span)
            return None if shares is None else shares / shares.mean()
        return _by_time(self.pace.seconds[span])

    def mean_product(self, a: Meter, b: Meter, span: slice) -> float:
        """⟨Qa·Qb⟩ over a period, as far as the log shows it. A counter's rounding is no power."""
        shows_more = (not m.counts_energy or (a is not b and m.intervals.swing) for m in (a, b))
        if {a.kind, b.kind} != {"spot"} and all(shows_more):
            cells = np.unique(
                np.append(a.intervals.edges, b.intervals.edges).clip(*self.ends(span))
            )
            products = a.intervals.means(cells) * b.intervals.means(cells)
            return float(np.average(products, weights=np.diff(cells)))
        products = a.over(span, self.pace.seconds) * b.over(span, self.pace.seconds)
        return float(np.average(products, weights=self.weights(span)))

    def kept_for_sheet(self, span: slice) -> NDArray[np.intp]:
        """The readings of a period; with `average_min`, the middle one of each mean."""
        if not self.average_min:
            return np.arange(span.start, span.stop)
        times, step = self.pace.seconds[span], 60 * self.average_min
        grid = [times[0], *np.arange(times[0], times[-1] - step / 2 + 1e-6, step), times[-1]]
        return np.unique(np.searchsorted(cells_around(times)[1:-1], grid)) + int(span.start)

    def series(self, span: slice) -> Series:
        """The same arrays each time, so that what was worked from them can be used again."""
        if (key := (span.start, span.stop)) not in self._series:
            if len(self._series) > 3:  # as when the ends of a period are moved about
                self._series.clear()
            self._series[key] = self._averaged(span) if self.average_min else self.as_logged(span)
        return self._series[key]

    def as_logged(self, span: slice) -> Series:
        metered = self._by_role(lambda meter: meter.over(span, self.pace.seconds))
        positions = np.arange(span.start, span.stop)
        return Series(positions, self.Ti[:, span], self.Te[:, span], metered, self.weights(span))

    def _averaged(self, span: slice) -> Series:
        seconds, positions = self.pace.seconds, self.kept_for_sheet(span)
        cells = cells_around(seconds[positions])
        firsts = np.searchsorted(seconds[span], cells[:-1])
        counts = np.diff(firsts, append=span.stop - span.start)
        Ti, Te = (np.add.reduceat(T[:, span], firsts, axis=1) / counts for T in (self.Ti, self.Te))
        metered = self._by_role(lambda meter: meter.intervals.steady_means(cells))
        return Series(positions, Ti, Te, metered, _by_time(seconds[positions]))

    def _by_role(self, watts: Callable[[Meter], Floats]) -> dict[str, Floats]:
        return {role: np.sum(list(map(watts, each)), axis=0) for role, each in self.meters.items()}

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
    def sides(self) -> list[Side]:
        both = (self.inside, self.Ti), (self.outside, self.Te)
        return [Side([each.column.name for each in channels], table) for channels, table in both]

    @cached_property
    def suspects(self) -> list[Suspect]:
        """Where the logger freezes, or a thermometer sticks."""
        return of_thermometers(self.sides, self.pace.seconds, self.rows)

    @cached_property
    def frozen(self) -> NDArray[np.bool_]:
        """The readings that only repeat an earlier scan."""
        frozen = np.zeros(len(self.rows), dtype=bool)
        for each in self.suspects:
            if each.ailment == "logger frozen":
                frozen |= each.covers(self.pace.seconds)
        return frozen

    @property
    def _channels(self) -> list[Channel]:
        metered = [meter.channel for meters in self.meters.values() for meter in meters]
        return [*metered, *self.inside, *self.outside]

    def fault(self, position: int) -> Fault:
        timeline = self.timeline
        if timeline and (
            (unread := np.isnan(timeline.seconds[position]))
            or (position and timeline.seconds[position] == timeline.seconds[position - 1])
        ):
            names = ", ".join(column.name for column in timeline.columns)
            cause = Text("the time cannot be read") if unread else Text("the time is repeated")
            is_usual = (np.diff(timeline.seconds) == 0).mean() > 0.3
            remedy = Text(
                "If the clock is coarser than the readings, set `readings.time` to none and give "
                "`readings.interval_min`."
            )
            text = channels.at_cell(self.pace.log, self.pace.row(position), names, cause)
            return Fault(text, remedy if is_usual else None)
        return next(c.fault(position) for c in self._channels if np.isnan(c.values[position]))

    def require_sound(self, period: slice) -> None:
        if not (positions := np.flatnonzero(self.faulty[period]) + period.start).size:
            return
        raise self.fault(positions[0]).refused(self._ways_round(period, positions), positions.size)

    def _ways_round(self, period: slice, positions: NDArray[np.intp]) -> Text:
        """Only those that leave a period with no bad cell."""
        first, power = positions[0], self.metered["power"]
        ways = []
        if np.isnan(power[period]).sum() > 2 and np.isnan(power[first]):
            # Cells that are bad whenever the heater is off, or at full power, must not be dropped.
            ways.append(
                Text("export the log with a power at every reading, 0 for a heater that is off")
            )
        elif positions.size < (period.stop - period.start) / 2:
            example = Typed(f", as {{row: {self.rows[first]}, reason: …}}")
            ways.append(Text("leave it out under `readings.exclude`{example}", example=example))
        broken = [c for c in (*self.inside, *self.outside) if np.isnan(c.values[first])]
        if 0 < len(broken) <= 3:
            example = Typed(f", as {{thermometer: {broken[0].column.name}, reason: …}}")
            ways.append(
                Text("leave the thermometer out under `readings.exclude`{example}", example=example)
            )
        if self.faulty.mean() < 0.9:
            ways.append(Text("choose another period with `readings.steady`"))
        if not ways:
            return Text("Check that the right columns are named.")
        either = reduce(
            lambda first, last: Text("{first}; or {last}", first=first, last=last), ways
        )
        return Text("To go on, {ways}.", ways=either)


def read_record(inputs: Inputs, read: Reader = read_timed) -> Record:
    settings = inputs.parameters.readings
    wanted = [*settings.inside, *settings.outside]
    sources = sources_of(inputs, "readings", settings, wanted, read)
    log, usable = searched(sources)
    inside, outside = _thermometer_columns(log, usable, settings)
    main = holder(sources, inside[0])
    timeline = main.timeline
    notes = [*(n for each in sources for n in each.log.notes), *_timeline_notes(timeline, settings)]
    if timeline is None and settings.interval_min:
        seconds = np.arange(len(main.log.rows)) * settings.interval_min * 60.0
        timeline = Timeline(seconds, seconds, dated=False)
    dropped, kept = _exclusions(main.log, timeline, inside + outside, settings)
    pace = _pace(main.log, timeline, kept)
    average_min = _averaging(settings, pace)
    meter_log = MeterLog(inputs, sources, main, pace, read)
    meters, joins = meter_log.meters(), dict(meter_log.joins)
    meter_columns = [meter.channel.column for each in meters.values() for meter in each]
    if settings.power_file:
        _require_one_role(meter_columns)
        _require_one_role([*inside, *outside])
        notes += [n for each in meter_log.sources for n in each.log.notes]
    else:
        _require_one_role([*meter_columns, *inside, *outside])
    logs = [each.log for each in (*sources, *meter_log.sources)]
    notes += unused_power(inputs, meters, *logs)
    offsets = _offsets(inputs, log, inside + outside)

    def thermometers(columns: list[Column], side: str) -> tuple[list[Channel], Floats]:
        if not (used := [column for column in columns if column not in dropped]):
            raise refusal(
                "side-has-no-thermometer",
                "`readings.exclude` leaves no thermometer in `readings.{side}`.",
                "Exclude fewer.",
                side=side,
            )
        found, table = [], np.empty((len(used), len(pace.positions)))
        for column, row in zip(used, table, strict=True):
            join = Joined.of(holder(sources, column), main, pace, settings.join_tolerance_s)
            joins.setdefault(join.log.name, join)
            channel = channels.thermometer(join.log, column, settings.units.temperature)
            channel = join.at_readings(channel)
            np.add(channel.values, offsets.get(column, 0.0), out=row)
            found.append(replace(channel, values=row).without_log())
        return found, table

    notes += _name_notes(log, inside + outside)
    (inner, Ti), (outer, Te) = thermometers(inside, "inside"), thermometers(outside, "outside")
    if not settings.units.temperature:
        _require_clear_units([*inner, *outer])
    compartments = _compartments(inputs, log, inside, dropped)
    has_unit = bool(settings.units.temperature or log.units.get("temperature") or inside[0].unit)
    columns = list(dict.fromkeys(column for each in logs for column in each.columns))
    return Record(
        pace,
        columns,
        inner,
        outer,
        Ti,
        Te,
        meters,
        compartments,
        notes,
        offsets,
        has_unit,
        average_min,
        {name: join.tolerance for name, join in joins.items() if name != pace.log},
    )


def _pace(log: Log, timeline: Timeline | None, kept: NDArray[np.bool_]) -> Pace:
    if timeline and kept.any() and np.isnan(timeline.seconds[kept]).all():
        raise refusal(
            "no-timed-reading",
            "no reading that is kept has a time.",
            "Exclude fewer.",
            place=log.name,
        )
    if kept.sum() < 3:
        raise refusal(
            "too-few-readings",
            "{file} gives {count} readings.",
            "Export at least 3.",
            file=log.name,
            count=kept.sum(),
        )
    return Pace(log.name, log.rows, timeline, kept)


def _averaging(settings: Readings, pace: Pace) -> float | None:
    """`average_min`, unless the log is no faster than that."""
    if (average_min := settings.average_min) and pace.timeline is None:
        raise refusal(
            "averaging-needs-times",
            "`readings.average_min` needs times.",
            "Set `readings.time` or `readings.interval_min`.",
        )
    if average_min and 60 * average_min < 1.5 * np.median(np.diff(pace.seconds)):
        return None
    return average_min


def _offsets(inputs: Inputs, log: Log, thermometers: list[Column]) -> dict[Column, float]:
    with under_key("readings.offsets"):
        stated = inputs.parameters.readings.offsets
        if ("readings", "offsets") in inputs.from_station:  # It may have more than this test uses.
            stated = {n: k for n, k in stated.items() if matching(log, thermometers, [n])}
        offsets = {log.single(name, thermometers): k for name, k in stated.items()}
        if len(offsets) < len(stated):
            raise refusal("offset-named-twice", "two names mean the same thermometer.", "Keep one.")
    return offsets


def _name_notes(log: Log, thermometers: list[Column]) -> Iterator[Finding]:
    if log.is_garbled:
        yield warning(
            "names-garbled",
            "The names in {file} seem to be garbled.",
            "State its encoding, such as gbk or cp949.",
            file=log.name,
        )
    if any(column.header and column.name != column.header for column in thermometers):
        yield note(
            "names-numbered",
            "Some thermometers share a name in the log. They are numbered #1, #2.",
        )


def _by_time(seconds: Floats) -> Floats:
    shares = np.diff(cells_around(seconds))
    return np.asarray(shares / shares.mean())


def _timeline_notes(timeline: Timeline | None, settings: Readings) -> list[Finding]:
    if timeline is None or np.isfinite(timeline.seconds).sum() < 2:
        return []
    logged = float(np.median(np.diff(timeline.seconds[np.isfinite(timeline.seconds)]))) / 60
    if settings.interval_min and abs(logged / settings.interval_min - 1) > 0.01:
        unused = warning(
            "interval-not-used",
            "The log's own times are used, {logged} min apart, not `interval_min`: {stated}.",
            "Remove that key, or set time: none.",
            key="readings.interval_min",
            logged=round(logged, 3),
            stated=settings.interval_min,
        )
        return [*timeline.notes, unused]
    return timeline.notes


def _thermometer_columns(
    log: Log, columns: list[Column], settings: Readings
) -> tuple[list[Column], list[Column]]:
    def named(key: str, patterns: list[str]) -> list[Column]:
        with under_key(f"readings.{key}"):
            return list(dict.fromkeys(c for p in patterns for c in log.match(p, columns)))

    return named("inside", settings.inside), named("outside", settings.outside)


def _require_clear_units(thermometers: list[Channel]) -> None:
    other = next((channel for channel in thermometers if channel.unit != "°C"), None)
    for channel in thermometers if other else []:
        if other and channel.unit == "°C" and not channel.column.unit:
            raise refusal(
                "temperature-unit-missing",
                "the log says that '{other}' is in {unit}, and gives no unit for '{column}'.",
                "Set `readings.units.temperature`.",
                other=other.column.name,
                unit=other.unit,
                column=channel.column.name,
            ).asking("units.temperature", [other.unit, "°C"])


def _require_one_role(columns: list[Column]) -> None:
    for column in columns:
        if columns.count(column) > 1:
            raise refusal(
                "column-has-two-roles",
                "column '{column}' is chosen for two purposes.",
                "Make the names or patterns narrower.",
                key="readings",
                column=column.name,
            )


def _exclusions(
    log: Log, timeline: Timeline | None, thermometers: list[Column], settings: Readings
) -> tuple[list[Column], NDArray[np.bool_]]:
    """The thermometers to drop, and the readings to keep."""
    dropped, keep = [], np.ones(len(log.rows), dtype=bool)
    with under_key("readings.exclude"):
        for exclusion in settings.exclude:
            if exclusion.thermometer:
                dropped.append(log.single(exclusion.thermometer, thermometers))
                continue
            found = log.has_row(exclusion.row)
            if exclusion.time and timeline:
                moment = timeline.moment(exclusion.time, settings.date_order)
                found = np.floor(timeline.clock) == np.floor(moment)
            if found.sum() != 1:
                raise refusal(
                    "exclusion-misses",
                    "{file} has {count} readings at {where}.",
                    "Name the row of just one.",
                    file=log.name,
                    count=int(found.sum()),
                    where=exclusion.time or Text("row {row}", row=exclusion.row),
                )
            keep &= ~found
    return dropped, keep


def _compartments(
    inputs: Inputs, log: Log, inside: list[Column], dropped: list[Column]
) -> dict[str, list[int]]:
    body = inputs.parameters.body
    if not body.compartments:
        return {}
    with under_key("body.compartments"):
        members = {
            name: {column for pattern in patterns for column in log.match(pattern, inside)}
            for name, patterns in body.compartments.items()
        }
        kept = [column for column in inside if column not in dropped]
        for column in kept:
            if sum(column in group for group in members.values()) != 1:
                raise refusal(
                    "thermometer-needs-one-compartment",
                    "the thermometer '{column}' is in no compartment, or in several.",
                    "Put it in exactly one.",
                    column=column.name,
                )
        if not all(group & set(kept) for group in members.values()):
            raise refusal(
                "compartment-empty", "a compartment is left with no thermometer.", "Exclude fewer."
            )
    return {n: [i for i, c in enumerate(kept) if c in group] for n, group in members.items()}
