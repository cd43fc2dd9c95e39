"""Dates and times of day, from text to seconds."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from kcore.inputs.logs.cells import MONTHS, STAMP
from kcore.inputs.logs.log import Floats
from kcore.inputs.messages import InputError
from kcore.inputs.parameters.fields import plain

DAY = 86_400.0
_EPOCH = datetime(1970, 1, 1)
_PLAIN_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?")


class Stamps(NamedTuple):
    clock: Floats  # seconds since 1970, or since midnight, as written; NaN where unreadable
    dated: bool
    offsets: Floats | None = None  # from UTC, where the text states them


def as_datetime(clock: float) -> datetime:
    return _EPOCH + timedelta(seconds=round(clock, 3))


def parse_stamps(texts: list[str], order: str | None) -> Stamps:
    if _PLAIN_ISO.fullmatch(texts[0]) and len(set(map(len, texts))) == 1:
        with suppress(ValueError):  # Anything unusual takes the general way below.
            moments = pd.to_datetime(texts, format="ISO8601").as_unit("us")
            if moments.tz is None:
                return Stamps(moments.asi8 / 1e6, dated=True)
    dates, seconds, zones = zip(*map(_split, texts), strict=True)
    clock = np.array(seconds)
    offsets = np.array(zones) if np.isfinite(zones).any() else None
    if not any(dates):
        return Stamps(clock, dated=False)
    codes, distinct = pd.factorize(np.array(dates, dtype=object))
    return Stamps(_midnights(list(distinct), order)[codes] + clock, True, offsets)


def _split(text: str) -> tuple[str, float, float]:
    """The date as written, the seconds since midnight, and the offset from UTC."""
    match = STAMP.fullmatch(text) or STAMP.fullmatch(plain(text))
    if not match or not match[0]:
        return "", np.nan, np.nan
    day, hours, minutes, seconds, mark, fraction, half, zone = match.groups()
    hour = int(hours or 0)
    if half:
        hour = hour % 12 + 12 * (half.upper() == "PM")
    total: float = hour * 3600 + int(minutes or 0) * 60 + int(seconds or 0)
    if fraction:  # BenchLink writes whole milliseconds after a colon.
        total += int(fraction[:3]) / 1000 if mark == ":" else float("0." + fraction)
    offset = np.nan
    if zone:
        digits = zone.strip("ZzUTCutc+-").replace(":", "").ljust(4, "0")
        offset = (int(digits[:2]) * 3600 + int(digits[2:]) * 60) * (-1 if "-" in zone else 1)
    return day or "", total, offset


def _midnights(dates: list[str], order: str | None) -> Floats:
    """Each date's midnight, in the one order of day and month that the dates allow."""
    readings = {
        tried: np.array([_midnight(text, tried) for text in dates])
        for tried in ([order] if order else _possible_orders(dates))
    }

    def oddness(days: Floats) -> tuple[int, int]:
        # A log that passes midnight goes on by a day, not by a month or a year.
        known = np.unique(days[np.isfinite(days)])
        return int(np.isnan(days).sum()), int((np.diff(known) > 20 * DAY).sum())

    least = min(map(oddness, readings.values()))
    best, *rivals = [(o, days) for o, days in readings.items() if oddness(days) == least]
    for rival in rivals:
        if not np.array_equal(best[1], rival[1], equal_nan=True):
            first = int(np.argmax(np.isfinite(best[1])))
            meanings = [
                f"'date_order: {o}' for {as_datetime(d[first]):%Y-%m-%d}"
                for o, d in (best, rival)
                if np.isfinite(d[first])
            ]
            raise InputError(
                f"the order of day and month in '{dates[first]}' is ambiguous. Under readings set "
                f"{' or '.join(meanings)} (--date-order on the command line)."
            )
    return best[1]


def _possible_orders(dates: Iterable[str]) -> list[str]:
    # Nobody puts the month first in a date with dots.
    return (
        ["dmy"] if any(re.fullmatch(r"[\d.]+", text) for text in dates) else ["dmy", "mdy", "ymd"]
    )


def _midnight(text: str, order: str) -> float:
    numbers = re.findall(r"\d+", text)
    if name := re.search("[a-z]{3}", text.lower()):
        numbers, order = [str(MONTHS.index(name[0]) + 1), *numbers], "mdy"
    elif numbers and len(numbers[0]) == 4:
        order = "ymd"
    try:
        parts = dict(zip(order, map(int, numbers), strict=True))
        day = date(parts["y"] + 2000 * (parts["y"] < 100), parts["m"], parts["d"])
    except ValueError:
        return np.nan
    return (day - _EPOCH.date()).days * DAY if 1900 < day.year < 2200 else np.nan
