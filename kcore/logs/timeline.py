"""When each reading was taken: on its own clock, and in time that runs evenly."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from kcore.logs import clocks
from kcore.logs.cells import Kind
from kcore.logs.log import Column, Floats, Log
from kcore.logs.stamps import DAY, ZONES, Stamps, as_datetime, parse_stamps
from kcore.logs.time_columns import read_stamps
from kcore.messages import InputError, Note, located
from kcore.parameters.fields import to_seconds
from kcore.parameters.log_settings import LogSettings

_ZONE = re.compile(
    r"(?<![A-Za-z])(?:(?i:UTC|GMT)(?: ?(?P<sign>[-+−])(?P<h>\d\d?)(?::?(?P<m>\d\d))?)?"
    rf"|(?P<short>{'|'.join(ZONES)})|(?P<place>(?:Africa|America|Asia|Atlantic|Europe)/\w+))(?![A-Za-z])"
)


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
        _require_order(log, timeline)
        return log, timeline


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
    clock, notes = stamps.clock, []
    if np.isnan(clock).all():
        return Timeline(clock, clock, stamps.dated, columns)
    is_written = any(column.kind is Kind.STAMP for column in columns)
    if is_written and (mended := clocks.through_noon(clock, stamps.dated)) is not None:
        clock = mended
        notes.append(
            Note(
                "The log's clock counts 12 hours, with no AM or PM. It was read on through noon "
                "and midnight."
            )
        )
    elif stamps.dated and (mended := clocks.through_late_dates(clock)) is not None:
        clock = mended
        notes.append(
            Note("The log's date does not turn with its time at midnight. The time was followed.")
        )
    elif is_written and not stamps.dated:
        clock = clocks.around(clock, DAY)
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
        seconds = clocks.in_utc(clock, zone)
        if np.isnan(seconds).sum() > np.isnan(clock).sum():
            raise InputError(
                f"it has readings in the hour that {zone} skips, so its clock did not change. "
                "Set 'timezone: UTC' under readings."
            )
        return replace(timeline, seconds=seconds, in_utc=True)
    if change := clocks.through_clock_change(clock):
        note = Note(
            "The log's clock jumps by an hour at {time}, when daylight saving time changes. "
            "Durations allow for it; if the jump is a gap, set timezone: UTC.",
            time=timeline.label(change[1]),
        )
        return replace(timeline, seconds=change[0], notes=[*notes, note], changes_clock=True)
    return timeline


def _require_order(log: Log, timeline: Timeline) -> None:
    known = np.flatnonzero(np.isfinite(timeline.seconds))
    if (back := np.diff(timeline.seconds[known]) < 0).any():
        before, after = known[np.argmax(back)], known[np.argmax(back) + 1]
        raise InputError(
            f"row {log.rows[after]}: the time goes back, from {timeline.label(before)} to "
            f"{timeline.label(after)}. If daylight saving time ended, set 'timezone' under "
            "readings. Else correct the times there, or export the test again with a 24-hour "
            "clock and its dates."
        )
