"""Dates and times of day, from text to seconds."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from kcore.logs.cells import as_stamp, bare
from kcore.logs.log import Floats, Positions
from kcore.messages import refusal
from kcore.parameters.dates import day_in_order, full_year, is_dotted
from kcore.parameters.fields import plain

DAY = 86_400.0
# Hours from UTC. Other letters are read as local time: CST and IST each mean several zones.
ZONES = {"WET": 0, "WEST": 1, "BST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2}
ZONES |= {"EEST": 3, "MSK": 3}
_EPOCH = datetime(1970, 1, 1)
# A spreadsheet shows a time past 24 h with one of the first dates that it knows.
_NO_DATE = re.compile(r".*(?<![0-9])(1899|1900|1904)(?![0-9]).*")
_LONGEST = 60  # characters


class Stamps(NamedTuple):
    clock: Floats  # seconds since 1970, or since midnight, as written; NaN where unreadable
    dated: bool
    offsets: Floats | None = None  # from UTC, where the text states them
    form: str = ""  # h:m for two fields alone, m:s for two and a fraction; else empty


def as_datetime(clock: float) -> datetime:
    return _EPOCH + timedelta(seconds=round(clock, 3))


def around(clock: Floats, turn: float) -> Floats:
    """For a clock with no date, which starts again after each `turn`."""
    clock, known = clock.copy(), np.isfinite(clock)
    clock[known] += turn * np.cumsum(np.diff(clock[known], prepend=clock[known][0]) < -turn / 2)
    return clock


def with_dates(midnights: Floats, of_day: Floats, is_blank: Any) -> Floats:
    """A date may stand only where it changes. Before the first, the clock is followed back."""
    if not is_blank.any() or is_blank.all():
        return midnights + of_day
    first = int(np.argmin(is_blank))
    clock = midnights[np.maximum.accumulate(np.where(is_blank, 0, np.arange(len(of_day))))] + of_day
    if first and np.isfinite(of_day[first]):
        running = around(of_day[: first + 1], DAY)
        clock[:first] = clock[first] - running[-1] + running[:-1]
    return np.asarray(clock)


def parse_by_pattern(texts: Any, pattern: str) -> Stamps:
    """By a pattern of `strptime`. With no day or no year, the times are taken as undated."""
    has_year = bool(re.search("%[Yy]", pattern))
    codes, distinct = pd.factorize(np.asarray(texts, dtype=object))
    clock, offsets = np.full((2, len(distinct)), np.nan)
    digits = len(re.sub("%.", "..", pattern.replace("%Y", "....")))
    for place, written in enumerate(map(bare, distinct)):
        text = written.zfill(digits) if written.isdecimal() else written  # as a sheet drops zeros
        with suppress(ValueError, re.error):
            if has_year:
                moment = datetime.strptime(text, plain(pattern))
                if "%y" in pattern:
                    moment = moment.replace(year=full_year(moment.year % 100))
            else:  # a leap year, so that 29 February exists
                moment = datetime.strptime(f"{text} 2000", f"{plain(pattern)} %Y")
            clock[place] = (moment.replace(tzinfo=None) - _EPOCH).total_seconds()
            if (offset := moment.utcoffset()) is not None:
                offsets[place] = offset.total_seconds()
    if has_year and re.search("%[dj]", pattern):
        return Stamps(clock[codes], True, offsets[codes] if "%z" in pattern else None)
    return Stamps(clock[codes] - np.nanmin(clock, initial=1e10) // DAY * DAY, dated=False)


def parse_stamps(texts: Any, order: str | None) -> Stamps:
    """Texts that differ in their digits alone are parsed once, then read as columns of digits."""
    letters = _as_letters(texts)
    count = len(letters)
    clock, offsets = np.full(count, np.nan), np.full(count, np.nan)
    days = np.zeros(count, dtype=int)
    dates, forms = {"": 0}, set()
    for rows, part in _alike(letters):
        text = _text(part[0])
        if not (match := as_stamp(text.strip())):
            continue
        part = part[:, len(text) - len(text.lstrip()) :]
        clock[rows], offsets[rows], form = _times(match, part)
        forms.add(form)
        if match.groupdict().get("date"):
            written = part[:, slice(*match.span("date"))]
            starts = np.flatnonzero(np.append(True, (written[1:] != written[:-1]).any(axis=1)))
            known = [_NO_DATE.sub("", _text(written[start])) for start in starts]
            codes = [dates.setdefault(each, len(dates)) for each in known]
            days[rows] = np.repeat(codes, np.diff(starts, append=len(written)))
    stated = offsets if np.isfinite(offsets).any() else None
    if len(dates) == 1:
        return Stamps(clock, False, stated, forms.pop() if len(forms) == 1 else "")
    midnights = np.append(np.nan, _midnights(list(dates)[1:], order))
    return Stamps(with_dates(midnights[days], clock, days == 0), True, stated)


def _as_letters(texts: Any) -> Any:
    """A row of character codes for each text."""
    texts = np.asarray(texts, dtype=object)
    if any(str(text).startswith(("'", "’", "=")) for text in texts[:: len(texts) // 2000 + 1]):
        texts = np.array([bare(str(text)) for text in texts], dtype=object)
    longest = min(_LONGEST, max(map(len, map(str, texts[:: len(texts) // 2000 + 1]))) + 12)
    try:
        return texts.astype(f"S{longest}").view(np.uint8).reshape(len(texts), -1)
    except UnicodeEncodeError:
        wide = np.array([plain(str(text)) for text in texts], dtype=f"U{longest}")
        return wide.view(np.uint32).reshape(len(texts), -1)


def _text(letters: Any) -> str:
    return "".join(map(chr, letters[letters > 0]))


def _alike(letters: Any) -> Iterator[tuple[Positions | slice, Any]]:
    letters = letters[:, : 1 + np.flatnonzero(np.append(True, letters.any(axis=0)[1:]))[-1]]
    shapes = letters * (letters - ord("0") > 9)  # unsigned, so all below "0" is large too
    shapes[(shapes == 0) & (letters > 0)] = ord("0")
    if (shapes == shapes[0]).all():
        yield slice(None), letters
        return
    codes, _ = pd.factorize(
        np.ascontiguousarray(shapes).view(f"V{shapes.strides[0]}").ravel().astype(object)
    )
    order = np.argsort(codes, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
        yield rows, letters[rows]


def _times(match: re.Match[str], letters: Any) -> tuple[Any, Any, str]:
    """The seconds since midnight, the offsets from UTC, and the form."""
    groups = match.groupdict()

    def number(name: str, most: int = 9) -> Any:
        start, end = match.span(name) if groups.get(name) else (0, 0)
        total = np.zeros(len(letters))
        for place in range(start, min(end, start + most)):
            total = 10 * total + (letters[:, place] - ord("0"))
        return total

    hours, minutes, seconds, form = number("h"), number("m"), number("s"), ""
    if half := groups.get("half"):
        hours = hours % 12 + (12 if half[0] in "Pp" else 0)
    total = np.where((minutes < 60) & (seconds < 60), 3600 * hours + 60 * minutes + seconds, np.nan)
    if groups["h"] and not (groups["s"] or half or groups.get("date")):
        form = "m:s" if groups["fraction"] else "h:m"
    if fraction := groups["fraction"]:  # BenchLink writes whole milliseconds after a colon.
        part = number("fraction") / 10 ** min(9, len(fraction))
        if groups["mark"] == ":":
            part = number("fraction", 3) / 1000
        total = total / 60 + part if form else total + part
    offset: Any = np.nan
    zone = (groups.get("zone") or "").upper()
    if groups.get("sign") or zone in (*ZONES, "Z", "UTC", "GMT"):
        offset = 3600 * (number("zone_h") + ZONES.get(zone, 0)) + 60 * number("zone_m")
        offset *= -1 if groups["sign"] == "-" else 1
    return total, offset, form


def _midnights(dates: list[str], order: str | None) -> Floats:
    """Each date's midnight, in the one order of day and month that the dates allow."""
    dotted = any(map(is_dotted, dates))
    readings = {
        tried: np.array([_midnight(text, tried) for text in dates])
        for tried in ([order] if order else ["dmy", "ymd"] if dotted else ["dmy", "mdy", "ymd"])
    }

    def oddness(days: Floats) -> tuple[int, int]:
        # A log that passes midnight goes on by a day, not by a month or a year.
        known = np.unique(days[np.isfinite(days)])
        return int(np.isnan(days).sum()), int((np.diff(known) > 20 * DAY).sum())

    least = min(map(oddness, readings.values()))
    best, *rivals = [(o, days) for o, days in readings.items() if oddness(days) == least]
    for rival in [] if dotted else rivals:  # With dots, the day comes first wherever it can.
        if not np.array_equal(best[1], rival[1], equal_nan=True):
            first = int(np.argmax(np.isfinite(best[1])))
            meanings = {
                each: f"{as_datetime(days[first]):%Y-%m-%d}"
                for each, days in (best, rival)
                if np.isfinite(days[first])
            }
            raise refusal(
                "date-order-unclear",
                "the order of day and month in '{date}' is ambiguous ({meanings}).",
                in_file="Under {section} set {settings} (--date-order on the command line).",
                date=dates[first],
                meanings=", ".join(meanings.values()),
                settings=" or ".join(f"'date_order: {o}' for {d}" for o, d in meanings.items()),
            ).asking("date_order", [best[0], rival[0]])
    return best[1]


def _midnight(text: str, order: str) -> float:
    day = day_in_order(text, order)
    return (day - _EPOCH.date()).days * DAY if day else np.nan
