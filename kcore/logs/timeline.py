"""When each reading was taken, in time that runs evenly through midnight, noon and summer time."""

import re
from dataclasses import dataclass, field, replace
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from kcore.logs.cells import Kind
from kcore.logs.log import Column, Floats, Log
from kcore.logs.stamps import DAY, ZONES, Stamps, around, as_datetime, parse_stamps
from kcore.logs.time_columns import read_stamps
from kcore.messages import Finding, Text, Typed, located, note, refusal
from kcore.parameters.fields import to_seconds
from kcore.parameters.log_settings import LogSettings, Readings

_ZONE = re.compile(
    r"(?<![A-Za-z])(?:(?i:UTC|GMT)(?: ?(?P<sign>[-+−])(?P<h>\d\d?)(?::?(?P<m>\d\d))?)?"
    rf"|(?P<short>{'|'.join(ZONES)})|(?P<place>(?:Africa|America|Asia|Atlantic|Europe)/\w+))(?![A-Za-z])"
)
# One zone for each moment at which clocks change in the countries of ATP.
_CHANGING_ZONES = ("Europe/Paris", "Europe/London", "Europe/Helsinki", "America/New_York")
_HOUR, _HALF_DAY = 3600.0, DAY / 2


@dataclass(frozen=True)
class Timeline:
    clock: Floats  # seconds, as the log shows them; NaN where unreadable
    seconds: Floats  # the same, running evenly through any change of the clocks
    dated: bool
    columns: list[Column] = field(default_factory=list)
    in_utc: bool = False
    notes: list[Finding] = field(default_factory=list)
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
            raise refusal(
                "time-not-in-log",
                "'{text}' is no time of this log.",
                "Write one like {example}, as the log's clock shows it, or the time since its "
                "start, like 12 h.",
                text=text,
                example=example,
            )
        return float(stamp.clock[0])


def read_timeline(log: Log, settings: LogSettings) -> tuple[Log, Timeline | None]:
    """The log with its oldest reading first, and its times if it has any."""
    with located(log.name):
        if (found := read_stamps(log, settings)) is None:
            return log, None
        stamps, used = found
        if is_newest_first(stamps.clock):
            log, offsets = log.at(slice(None, None, -1)), stamps.offsets
            stamps = stamps._replace(
                clock=stamps.clock[::-1], offsets=None if offsets is None else offsets[::-1]
            )
        timeline = running_evenly(stamps, used, settings.timezone, _zone_in_header(log, used))
        return log, _in_order(log, timeline, settings)


def is_newest_first(clock: Floats) -> bool:
    steps = np.diff(clock[np.isfinite(clock)])
    return bool((steps < 0).sum() > (steps > 0).sum())


def _zone_in_header(log: Log, columns: list[Column]) -> re.Match[str] | None:
    rows = log.table.layout.header_rows
    texts = [row[c.index] for c in columns for row in rows if c.index < len(row)]
    texts += [
        " ".join(row)
        for row in log.table.preamble
        if row and re.match(r"(?i)\W*(time ?zone|zeitzone|fuseau)", row[0])
    ]
    return _ZONE.search(" ".join(texts))


def running_evenly(
    stamps: Stamps, columns: list[Column], zone: str | None, named: re.Match[str] | None = None
) -> Timeline:
    """`zone` is the setting, and `named` what the header says, which goes first."""
    if np.isnan(stamps.clock).all():
        return Timeline(stamps.clock, stamps.clock, stamps.dated, columns)
    clock, notes = _through_the_day(stamps, any(column.kind is Kind.STAMP for column in columns))
    timeline = Timeline(clock, clock, stamps.dated, columns, notes=notes)
    offsets: Any = stamps.offsets if stamps.dated else None
    if not stamps.dated:
        return timeline
    if offsets is None and named and not named["place"] and not (named["short"] and zone):
        hours = ZONES.get(named["short"], 0) + int(named["h"] or 0) + int(named["m"] or 0) / 60
        offsets = 3600 * hours * (1 if named["sign"] in (None, "+") else -1)
    if offsets is not None:
        return replace(timeline, seconds=clock - offsets, in_utc=True)
    if zone := (named and named["place"]) or zone:
        seconds = in_utc(clock, zone)
        if np.isnan(seconds).sum() > np.isnan(clock).sum():
            raise refusal(
                "skipped-hour",
                "it has readings in the hour that {zone} skips, so its clock did not change.",
                "Set `{section}.timezone` to UTC.",
                zone=zone,
            )
        return replace(timeline, seconds=seconds, in_utc=True)
    if change := through_clock_change(clock):
        jump = note(
            "clock-change",
            "The log's clock jumps by an hour at {time}, when daylight saving time changes. "
            "Durations allow for it; if the jump is a gap, set timezone: UTC.",
            time=timeline.label(change[1]),
        )
        return replace(timeline, seconds=change[0], notes=[*notes, jump], changes_clock=True)
    return timeline


def _through_the_day(stamps: Stamps, is_written: bool) -> tuple[Floats, list[Finding]]:
    """The clock, run on through noon and midnight. `is_written` is false for a count."""
    if is_written and (mended := through_noon(stamps.clock, stamps.dated)) is not None:
        told = note(
            "twelve-hour-clock",
            "The log's clock counts 12 hours, with no AM or PM. It was read on through noon and "
            "midnight.",
        )
        return mended, [told]
    if stamps.dated and (mended := through_late_dates(stamps.clock)) is not None:
        told = note(
            "date-turns-late",
            "The log's date does not turn with its time at midnight. The time was followed.",
        )
        return mended, [told]
    return around(stamps.clock, DAY) if is_written and not stamps.dated else stamps.clock, []


def _in_order(log: Log, timeline: Timeline, settings: LogSettings) -> Timeline:
    """A time that is out of order does no harm in a row that is excluded."""
    if not (np.diff(timeline.seconds[np.isfinite(timeline.seconds)]) < 0).any():
        return timeline
    seconds = timeline.seconds.copy()
    for exclusion in settings.exclude if isinstance(settings, Readings) else []:
        seconds[log.has_row(exclusion.row)] = np.nan
    known = np.flatnonzero(np.isfinite(seconds))
    if not (back := np.flatnonzero(np.diff(seconds[known]) < 0)).size:
        return replace(timeline, seconds=seconds, clock=timeline.clock + 0 * seconds)
    before, after = known[back[0] : back[0] + 2]
    raise refusal(
        "time-goes-back",
        "row {row}: the time goes back, from {before} to {after}.",
        _remedy(log.rows[known], seconds[known], back[0], settings),
        row=log.rows[after],
        before=timeline.label(before),
        after=timeline.label(after),
    )


def _remedy(rows: Any, seconds: Floats, step: int, settings: LogSettings) -> Text:
    """For times that go back after the one at `step`."""
    for odd in (step + 1, step) if isinstance(settings, Readings) else ():
        if (np.diff(np.delete(seconds, odd)[max(0, step - 1) : step + 2]) > 0).all():
            return Text(
                "Leave that reading out under `readings.exclude`{example}.",
                example=Typed(f", as {{row: {rows[odd]}, reason: …}}"),
            )
    if 0.5 * _HOUR < seconds[step] - seconds[step + 1] <= _HOUR and not settings.timezone:
        return Text("If daylight saving time ended there, set `{section}.timezone`.")
    return Text(
        "Export the test alone, with its dates and a 24-hour clock. Or, if only the clock was set "
        "and no reading is missing, set `readings.time` to none and give `readings.interval_min`."
    )


def through_noon(clock: Floats, dated: bool) -> Floats | None:
    """For a 12-hour clock with no AM or PM; None for any other."""
    known = np.isfinite(clock)
    of_day, steps = clock[known] % DAY, np.diff(clock[known])
    jumps = np.abs(np.abs(steps) - _HALF_DAY) < _HOUR
    if (
        not jumps.any()
        or of_day.max() >= _HALF_DAY + _HOUR
        or (not dated and clock[known].max() >= DAY)
    ):
        return None
    if of_day.min() < _HOUR and not (steps[jumps] < 0).any():
        return None
    running = around(clock % _HALF_DAY, _HALF_DAY)
    if np.nanmax(np.diff(running[known])) > 2 * _HOUR or not dated:
        return None if dated else running
    days = clock[known] // DAY
    for start in (0, _HALF_DAY):  # The dates show which half of the day it began in.
        found = running + days[0] * DAY + start
        if ((found[known] - 0.5 * _HOUR) // DAY <= days).all() and (
            days <= found[known] // DAY
        ).all():
            return np.asarray(found)
    return None


def through_late_dates(clock: Floats) -> Floats | None:
    """For a date that turns rows after midnight, or one before it; None where it is on time."""
    known = np.flatnonzero(np.isfinite(clock))
    times = clock[known]
    steps = np.diff(times)
    back = np.flatnonzero((steps < -DAY + 2 * _HOUR) & (np.diff(times % DAY) < -_HALF_DAY))
    if not back.size:
        return None
    for step in back:
        if step and steps[step - 1] > DAY:
            times[step] -= DAY
        else:
            caught_up = np.flatnonzero(steps[step + 1 :] > DAY)
            times[step + 1 : step + 2 + caught_up[0] if caught_up.size else None] += DAY
    mended = clock.copy()
    mended[known] = times
    return mended


def through_clock_change(clock: Floats) -> tuple[Floats, int] | None:
    """Where the clock jumps just as daylight saving time changes: even times, and that position."""
    known = np.flatnonzero(np.isfinite(clock))
    steps = np.diff(clock[known])
    usual = np.median(steps) if steps.size else 0
    slack = min(usual / 2, 60)
    for jump in np.flatnonzero(np.abs(np.abs(steps - usual) - _HOUR) <= slack)[:5]:
        before, after = known[jump], known[jump + 1]
        for candidate in _CHANGING_ZONES:
            seconds = in_utc(clock, candidate)
            if abs(seconds[after] - seconds[before] - usual) <= slack:
                return seconds - seconds[known[0]] + clock[known[0]], int(after)
    return None


def in_utc(clock: Floats, zone: str) -> Floats:
    try:
        rules = ZoneInfo(zone)
    except (KeyError, ValueError, OSError):
        raise refusal(
            "timezone-unknown",
            "`{section}.timezone`: '{zone}' is not known.",
            "Write one like Europe/Paris.",
            zone=zone,
        ) from None
    # The hour that comes twice is summer time until the clock steps back.
    steps = np.nan_to_num(np.diff(clock, append=np.inf), nan=np.inf)
    summer = np.arange(len(clock)) <= (np.argmin(steps) if steps.min() <= 0 else len(clock))
    local = pd.to_datetime(np.floor(clock), unit="s")
    utc = local.tz_localize(rules, ambiguous=summer, nonexistent="NaT").tz_convert(None)
    return np.asarray(clock + (utc - local).total_seconds().to_numpy())
