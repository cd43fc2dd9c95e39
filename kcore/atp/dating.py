"""The day of a test, from its parameters and its log, and so its edition of ATP."""

import re
from calendar import monthrange
from datetime import date
from typing import NamedTuple

import numpy as np

from kcore.atp.editions import EDITIONS, Edition, edition_on
from kcore.logs.stamps import as_datetime, parse_stamps
from kcore.parameters.dates import to_day
from kcore.parameters.model import Parameters
from kcore.readings.record import Record

_SLACK = 3  # days, ours: a test may be dated by its setting up, or by its last working day


class Span(NamedTuple):
    first: date
    last: date

    def is_near(self, other: "Span") -> bool:
        return max(self.first - other.last, other.first - self.last).days <= _SLACK


class Days(NamedTuple):
    typed: list[Span]  # each thing that test.date may mean; none if it says nothing usable
    logged: Span | None

    @classmethod
    def of(cls, parameters: Parameters, record: Record) -> "Days":
        timeline, logged = record.timeline, None
        if timeline and timeline.dated and not parameters.readings.date_is_wrong:
            ends = np.nanmin(timeline.clock), np.nanmax(timeline.clock)
            logged = Span(*(as_datetime(float(end)).date() for end in ends))
        return cls(meanings(parameters.test.date or ""), logged)

    @property
    def disagree(self) -> bool:
        return bool(self.logged and self.typed and not any(map(self.logged.is_near, self.typed)))

    @property
    def possible(self) -> Span | None:
        """The earliest and the latest that the day can be; the log settles an open date."""
        typed = self.typed and Span(
            min(s.first for s in self.typed), max(s.last for s in self.typed)
        )
        if self.logged and (not typed or (typed.first < typed.last and not self.disagree)):
            return Span(self.logged.last, self.logged.last)
        return typed or None

    @property
    def end(self) -> dict[str, str]:
        """The last day of the `log`, and the earliest day that the `stated` date can mean."""
        found = {"log": self.logged.last} if self.logged else {}
        if self.typed and self.possible:
            found["stated"] = self.possible.first
        return {source: day.isoformat() for source, day in found.items()}


def meanings(typed: str) -> list[Span]:
    """Each day, month or year that a typed date may stand for."""
    if day := to_day(typed):
        return [Span(day, day)]
    stamps = (parse_stamps([typed], order) for order in ("dmy", "mdy") if typed)
    if days := {as_datetime(s.clock[0]).date() for s in stamps if s.dated and s.clock[0] > 0}:
        return [Span(day, day) for day in sorted(days)]
    years = sorted(map(int, re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", typed)))
    words = re.findall(r"[^\W\d_]{3,}", typed) if len(set(years)) == 1 else []
    if months := sorted(filter(None, (to_day(f"1 {word} {years[0]}") for word in words))):
        return [Span(months[0], months[-1].replace(day=monthrange(years[0], months[-1].month)[1]))]
    return [Span(date(years[0], 1, 1), date(years[-1], 12, 31))] if years else []


def edition_of(parameters: Parameters, record: Record) -> Edition:
    """Where the date leaves it open, the latest that it can be."""
    if parameters.edition:
        return EDITIONS[parameters.edition]
    possible = Days.of(parameters, record).possible
    return edition_on(possible.last if possible else None)
