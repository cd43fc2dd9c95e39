"""When each reading was taken: find the time columns, and undo midnight and clock changes."""

import re
from dataclasses import dataclass, field, replace
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from kcore.inputs.logs.cells import Kind, to_float
from kcore.inputs.logs.layout import cell
from kcore.inputs.logs.log import Column, Floats, Log
from kcore.inputs.logs.stamps import DAY, Stamps, as_datetime, parse_stamps
from kcore.inputs.logs.units import known_unit
from kcore.inputs.messages import InputError, Note, located
from kcore.inputs.parameters.fields import SECONDS, to_seconds
from kcore.inputs.parameters.log_settings import LogSettings

_TIME_NAME = re.compile(
    r"(?i)(elapsed|run|test|rel\w*\.?)?[ _]?(date[ _/]?)?(time ?(stamp)?|date|elapsed|temps|heure"
    r"|durée|zeit|datum|время|дата|時間|時刻|日時|x_value|hours|minutes|seconds)"
    r"([ _](elapsed|écoulé))?"
)
# One zone for each moment at which clocks change in the countries of ATP.
_CHANGING_ZONES = ("Europe/Paris", "Europe/London", "Europe/Helsinki", "America/New_York")
_SERIAL_OF_1970 = 25_569
_LATEST = 7e9  # seconds: the year 2191


@dataclass(frozen=True)
class Timeline:
    clock: Floats  # seconds, as the log shows them; NaN where unreadable
    seconds: Floats  # the same, running evenly through any change of the clocks
    dated: bool
    columns: list[Column] = field(default_factory=list)
    in_utc: bool = False
    notes: list[Note] = field(default_factory=list)
    changes_clock: bool = False  # by a jump that the kit took for daylight saving time

    def at(self, index: Any) -> "Timeline":
        return replace(self, clock=self.clock[index], seconds=self.seconds[index])

    def label(self, position: int) -> str:
        clock = float(self.clock[position])
        return f"{as_datetime(clock):%Y-%m-%d %H:%M:%S}" if self.dated else f"{clock / 3600:g} h"

    def moment(self, text: str, order: str | None) -> float:
        """A time typed in a parameter file, on the log's clock."""
        try:
            if (elapsed := to_seconds(text)) is not None:
                return float(np.nanmin(self.clock)) + elapsed
        except ValueError:
            pass
        stamp = parse_stamps([text], order)
        if np.isnan(stamp.clock[0]) or stamp.dated != self.dated or stamp.offsets is not None:
            example = "2026-03-04 06:00" if self.dated else "30:00"
            raise InputError(
                f"'{text}' is no time of this log. Write one like {example}, as the log's clock "
                "shows it, or the time since its start, like 12 h."
            )
        return float(stamp.clock[0])


def time_columns(log: Log, settings: LogSettings) -> list[Column]:
    """The columns that hold or are named like time."""
    if settings.time and not _ignores_time(settings):
        return [log.single(name) for name in settings.time]
    return [
        column
        for column in log.columns
        if column.kind is Kind.STAMP
        or _TIME_NAME.fullmatch(column.bare)
        or (column.bare.casefold() == "t" and column.unit in SECONDS)
        or column.header == "ms"
    ]


def measured_columns(log: Log, settings: LogSettings) -> list[Column]:
    """The columns that a name or a pattern may match: never a time column."""
    times = time_columns(log, settings)
    return [column for column in log.columns if column not in times]


def _ignores_time(settings: LogSettings) -> bool:
    return [name.casefold() for name in settings.time or []] == ["none"]


def read_timeline(log: Log, settings: LogSettings) -> tuple[Log, Timeline | None]:
    """The log with its oldest reading first, and its times if it has any."""
    with located(log.name):
        columns = [] if _ignores_time(settings) else time_columns(log, settings)
        filled = [column for column in columns if column.kind is not Kind.EMPTY]
        stamps = _stamps(log, filled, settings) if filled else _labview_stamps(log, columns)
        if stamps is None:
            return log, None
        clock = np.where(np.abs(stamps.clock) < _LATEST, stamps.clock, np.nan)
        if np.isnan(clock).mean() > 0.5:
            bad = int(np.argmax(np.isnan(clock)))
            raise InputError(
                f"row {log.rows[bad]}, column '{columns[0].name}': "
                f"'{log.text(columns[0], bad)}' is "
                "no time that the kit can read. Check 'time' and 'date_order' under readings, or "
                "set 'time: none' and 'interval_min'."
            )
        offsets = stamps.offsets
        steps = np.diff(clock[np.isfinite(clock)])
        if (steps < 0).sum() > (steps > 0).sum():
            log, clock = log.reversed(), clock[::-1]
            offsets = None if offsets is None else offsets[::-1]
        timeline = Timeline(clock, clock, stamps.dated, filled)
        if offsets is not None:
            timeline = replace(timeline, seconds=clock - offsets, in_utc=True)
        elif stamps.dated:
            timeline = _through_clock_change(timeline, settings.timezone)
        elif filled and filled[0].kind is Kind.STAMP:
            timeline = _through_midnight(timeline)
        _require_order(log, timeline)
        return log, timeline


def _stamps(log: Log, columns: list[Column], settings: LogSettings) -> Stamps:
    written = [column for column in columns if column.kind is Kind.STAMP]
    counted = [column for column in columns if column.kind is not Kind.STAMP]
    if not written:
        return _counted(log, counted, settings)
    parts = [parse_stamps(log.texts(column), settings.date_order) for column in written]
    dated = [part for part in parts if part.dated]
    times = [part for part in parts if not part.dated]
    if len(dated) > 1 or (len(times) > 1 and not (dated and _has_time_of_day(dated[0]))):
        raise InputError(
            f"several columns hold times: {', '.join(column.name for column in written)}. "
            "Name the right one with 'time' under readings."
        )
    stamps = (dated or times)[0]
    if dated and times and not _has_time_of_day(stamps):
        stamps = Stamps(stamps.clock + times[0].clock, True, times[0].offsets)
    for column in counted:
        values = log.numbers(column)
        if column.header == "ms":
            stamps = stamps._replace(clock=stamps.clock + values / 1000)
        elif not dated and _are_serials(values):
            stamps = Stamps(stamps.clock + (np.floor(values) - _SERIAL_OF_1970) * DAY, dated=True)
    return stamps


def _has_time_of_day(stamps: Stamps) -> bool:
    return bool((stamps.clock % DAY > 0).any())


def _are_serials(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return bool(
        known.size
        and 30_000 < np.median(known) < 80_000
        and np.ptp(known) < min(60, known.size - 1)
    )


def _counted(log: Log, columns: list[Column], settings: LogSettings) -> Stamps:
    """Time as numbers: spreadsheet serials, Unix time, or time since the start."""
    column = columns[0]
    values = log.numbers(column)
    unit = settings.time_unit or column.unit or known_unit(column.bare)
    if unit == "serial" or (unit is None and _are_serials(values)):
        for other in columns[1:2]:  # the time of day, as a fraction
            values = values + log.numbers(other) if (values % 1 == 0).all() else values
        clock = (values - _SERIAL_OF_1970) * DAY
        whole_seconds = np.nansum(np.abs(np.diff(clock))) > 2 * len(clock)
        return Stamps(np.round(clock, 0 if whole_seconds else 3), dated=True)
    for scale in (1, 1000):
        if unit is None and ((values / scale > 1e9) & (values / scale < 4e9)).mean() > 0.5:
            return Stamps(values / scale, True, np.zeros_like(values))
    if column.header == "X_Value":
        unit = "s"
    if unit not in SECONDS:
        raise InputError(
            f"column '{column.name}' does not say what its numbers count. Under readings set "
            "'time_unit' (s, min, h, d or serial), or 'time: none' and 'interval_min'."
        )
    return Stamps(values * SECONDS[unit], dated=False)


def _labview_stamps(log: Log, columns: list[Column]) -> Stamps | None:
    """LabVIEW may leave the time column empty, and state a start and a step in its header."""
    stated = {row[0]: cell(row, 1) for row in log.table.preamble if row}
    if not columns or not {"Date", "Time", "X0", "Delta_X"} <= stated.keys():
        return None
    start = parse_stamps([f"{stated['Date']} {stated['Time']}"], None).clock[0]
    first, step = (to_float(stated[key], log.table.decimal) for key in ("X0", "Delta_X"))
    return Stamps(start + first + step * np.arange(len(log.rows)), dated=True)


def _through_midnight(timeline: Timeline) -> Timeline:
    clock = timeline.clock.copy()
    known = np.isfinite(clock)
    clock[known] += DAY * np.cumsum(np.diff(clock[known], prepend=clock[known][0]) < -DAY / 2)
    return replace(timeline, clock=clock, seconds=clock)


def _through_clock_change(timeline: Timeline, zone: str | None) -> Timeline:
    if zone:
        seconds = _in_utc(timeline.clock, zone)
        if np.isnan(seconds).sum() > np.isnan(timeline.clock).sum():
            raise InputError(
                f"it has readings in the hour that {zone} skips, so its clock did not change. "
                "Set 'timezone: UTC' under readings."
            )
        return replace(timeline, seconds=seconds, in_utc=True)
    known = np.flatnonzero(np.isfinite(timeline.clock))
    steps = np.diff(timeline.clock[known])
    usual = np.median(steps) if steps.size else 0
    slack = min(usual / 2, 60)
    for jump in np.flatnonzero(np.abs(np.abs(steps - usual) - 3600) <= slack)[:5]:
        before, after = known[jump], known[jump + 1]
        for candidate in _CHANGING_ZONES:
            seconds = _in_utc(timeline.clock, candidate)
            if abs(seconds[after] - seconds[before] - usual) <= slack:
                note = Note(
                    "The log's clock jumps by an hour at {time}, when daylight saving time "
                    "changes. "
                    "Durations allow for it; if the jump is a gap, set timezone: UTC.",
                    time=timeline.label(after),
                )
                first = known[0]
                even = seconds - seconds[first] + timeline.clock[first]
                return replace(timeline, seconds=even, notes=[note], changes_clock=True)
    return timeline


def _in_utc(clock: Floats, zone: str) -> Floats:
    try:
        rules = ZoneInfo(zone)
    except (KeyError, ValueError, OSError):
        raise InputError(f"timezone: '{zone}' is not known. Write one like Europe/Paris.") from None
    # The hour that comes twice is summer time until the clock steps back.
    steps = np.nan_to_num(np.diff(clock, append=np.inf), nan=np.inf)
    summer = np.arange(len(clock)) <= (np.argmin(steps) if steps.min() <= 0 else len(clock))
    local = pd.to_datetime(np.floor(clock), unit="s")
    utc = local.tz_localize(rules, ambiguous=summer, nonexistent="NaT").tz_convert(None)
    return np.asarray(clock + (utc - local).total_seconds().to_numpy())


def _require_order(log: Log, timeline: Timeline) -> None:
    known = np.flatnonzero(np.isfinite(timeline.seconds))
    if (back := np.diff(timeline.seconds[known]) < 0).any():
        before, after = known[np.argmax(back)], known[np.argmax(back) + 1]
        raise InputError(
            f"row {log.rows[after]}: the time goes back, from {timeline.label(before)} to "
            f"{timeline.label(after)}. If daylight saving time ended, set 'timezone' under "
            "readings; else put the rows in order."
        )
