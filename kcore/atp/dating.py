"""When a test took place, which decides its edition and whether its calibrations held."""

import re
from datetime import date

import numpy as np

from kcore.atp.editions import EDITIONS, Edition, edition_on
from kcore.logs.stamps import as_datetime, parse_stamps
from kcore.messages import InputError
from kcore.parameters.fields import to_day
from kcore.parameters.model import Parameters
from kcore.readings.record import Record


def possible_days(parameters: Parameters, record: Record) -> list[date]:
    """The day of the test, or the earliest and the latest that it can be; none if undated."""
    typed, logged = parameters.test.date or "", []
    if (timeline := record.timeline) and timeline.dated:
        logged = [as_datetime(float(np.nanmax(timeline.clock))).date()]
    if day := to_day(typed):
        return [day]
    stamps = (parse_stamps([typed], order) for order in ("dmy", "mdy") if typed)
    days = sorted({as_datetime(s.clock[0]).date() for s in stamps if s.dated and s.clock[0] > 0})
    if not days and (years := re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", typed)):
        days = [date(int(min(years)), 1, 1), date(int(max(years)), 12, 31)]
    if not days or (logged and len(days) > 1 and days[0] <= logged[0] <= days[-1]):
        return logged
    return days


def edition_of(parameters: Parameters, record: Record) -> Edition:
    if parameters.edition:
        return EDITIONS[parameters.edition]
    days = possible_days(parameters, record)
    first, last = (edition_on(days[end] if days else None) for end in (0, -1))
    if first is not last:
        raise InputError(
            f"test.date: '{parameters.test.date}' leaves open which edition of ATP applies. Write "
            f"the date like 2022-03-04, or set 'edition' to {first.name} or {last.name}."
        )
    return last
