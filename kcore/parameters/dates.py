"""Dates as logs and parameter files spell them."""

import re
from datetime import date

# How their names begin in English, French, German, Spanish, Italian and Russian.
_MONTHS = (
    "jan|jän|ene|gen|янв",
    "feb|fév|fev|фев",
    "mar|mär|mrz|мар",
    "apr|avr|abr|апр",
    "may|mai|mag|ма[йя]",
    "jun|juin|giu|июн",
    "jul|juil|lug|июл",
    "aug|aoû|aou|ago|авг",
    "sep|set|сен",
    "oct|okt|ott|окт",
    "nov|ноя",
    "dec|déc|dez|dic|дек",
)
MONTH = rf"(?:{'|'.join(_MONTHS)})[^\W\d_]*\.?"
DATE = (
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    rf"(?P<date>[0-9]{{1,4}}(?:-[0-9]{{1,2}}-|/[0-9]{{1,2}}/|\.[0-9]{{1,2}}\.|年[0-9]{{1,2}}月)[0-9]{{1,4}}日?"
    rf"|[0-9]{{1,4}}\.?[- /.]?{MONTH}[- /.]?[0-9]{{1,4}}"
    rf"|{MONTH}[- /][0-9]{{1,2}},?[- /][0-9]{{2,4}})"
)


def is_dotted(text: str) -> bool:
    """Nobody puts the month first in a date with dots."""
    return bool(re.fullmatch(r"[\d.]+", text))


def full_year(two_digits: int) -> int:
    """The latest year with these last digits that is not in the future."""
    this_year = date.today().year
    return this_year - (this_year - two_digits) % 100


def day_in_order(text: str, order: str) -> date | None:
    """`order` is such as "dmy". A month's name or a leading year of four digits overrules it."""
    numbers = re.findall(r"\d+", text)
    named = [re.search(f"(?<![^\\W\\d_])({names})", text.lower()) for names in _MONTHS]
    if month := next((number for number, found in enumerate(named, 1) if found), 0):
        numbers, order = [str(month), *numbers], "myd" if len(numbers[0]) == 4 else "mdy"
    elif numbers and len(numbers[0]) == 4:
        order = "ymd"
    try:
        parts = dict(zip(order, map(int, numbers), strict=True))
        year = full_year(parts["y"]) if parts["y"] < 100 else parts["y"]
        day = date(year, parts["m"], parts["d"])
    except ValueError:
        return None
    return day if 1900 < day.year < 2200 else None


def to_day(text: str) -> date | None:
    """The day in `2026-03-04` or `4 Mar 2026`; None where it is open, as in `03/04/2026`."""
    match = re.fullmatch(DATE, text, re.IGNORECASE)
    if not (match and re.search(r"\d{4}", text)):
        return None
    orders = ["dmy"] if is_dotted(match["date"]) else ["dmy", "mdy"]
    days = {day_in_order(match["date"], order) for order in orders} - {None}
    return days.pop() if len(days) == 1 else None
