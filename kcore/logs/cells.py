"""What a single cell holds: a number, a time, a logger's marker, or a word."""

import re
from collections import Counter
from collections.abc import Iterable
from enum import Enum, auto
from functools import lru_cache
from math import isnan

from kcore.messages import Text
from kcore.parameters.dates import DATE
from kcore.parameters.fields import plain
from kcore.parameters.units import known_unit

NEVER_CALCULATED = "#NEVER CALCULATED!"  # stands for a workbook's formula that has no result
RECALCULATE = Text(
    "Open the workbook in a spreadsheet program, recalculate it (Ctrl+Alt+F9 in Excel) and save "
    "a copy."
)
LOOKS_LIKE_TIME = re.compile(r"(?i).*\d([:h]\d\d|[-./]\d\d?[-./ ]\d|\d{5}[T_ -]\d{4}).*")
_WITH_COLONS, _WITH_DOTS = (
    rf"(?P<h>[0-9]{{1,5}}){mark}(?P<m>[0-9]{{1,2}})(?:{mark}(?P<s>[0-9]{{1,2}}))?"
    for mark in (":", r"\.")
)
_AFTER_TIME = (
    r"(?:(?P<mark>[.,:])(?P<fraction>[0-9]+))? ?(?P<half>[AP]\.? ?M\.?)? ?"
    r"(?P<zone>Z|(?:UTC|GMT)? ?(?P<sign>[-+])(?P<zone_h>[0-9]{1,2})(?::?(?P<zone_m>[0-9]{2}))?"
    r"|UTC|GMT|[CE]ES?T|MES?Z|MSK|(?-i:[A-Z]{2,4}T))?"
)
_BETWEEN = r"(?:[T_]| *[,;@-]? *)"
_STAMPS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"{DATE}(?:(?![0-9]){_BETWEEN}{_WITH_COLONS}{_AFTER_TIME})?",
        rf"{_WITH_COLONS}{_AFTER_TIME}(?:(?![0-9]){_BETWEEN}{DATE})?",
        rf"{DATE}(?![0-9]){_BETWEEN}{_WITH_DOTS}{_AFTER_TIME}",
        r"PT(?P<h>[0-9]{1,5})H(?P<m>[0-9]{2})M(?P<s>[0-9]{2})(?:(?P<mark>[.,])(?P<fraction>[0-9]+))?S",
    )
]
_KEPT_AS_TEXT = re.compile(r"['’]([-+\d][^'’]*)|=\x22([-+\d].*)\x22")
_WITH_UNIT = re.compile(r"(.*[0-9]) ?([^0-9 ].{0,11})")
_NUMBER = {
    mark: re.compile(
        rf"[-+]? *(?:(?:[1-9]\d{{0,2}}(?:[ '’{group}]\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}
_MARKER = re.compile(
    r"[-+*#?_]+|[-+]?(?:nan|inf\w*|over\w*|under\w*|ovl\w*|ol|burn ?out|open|err\w*|n/?a|null)"
    r"|#.*[!?A0]|[-+]?1[.,]#\w+|unavailable|unknown|none|bad\w*|no ?data",
    re.IGNORECASE,
)


class Kind(Enum):
    EMPTY = auto()
    NUMBER = auto()
    STAMP = auto()
    MARKER = auto()
    WORD = auto()


def bare(cell: str) -> str:
    """Without the `'` or the `="…"` with which a spreadsheet keeps a number or a time as text."""
    text = plain(cell)
    kept = _KEPT_AS_TEXT.fullmatch(text)
    return kept[1] or kept[2] if kept else text


@lru_cache(maxsize=20_000)
def kind(cell: str) -> Kind:
    text = bare(cell)
    if not text:
        return Kind.EMPTY
    if len(text) > 60:
        return Kind.WORD
    if _marks(apart(text)[0]):
        return Kind.NUMBER
    if as_stamp(text):
        return Kind.STAMP
    return Kind.MARKER if _MARKER.fullmatch(text) else Kind.WORD


def as_text(value: object) -> str:
    """A cell of a table as it was written, as nearly as is known."""
    if isinstance(value, float):
        return "" if isnan(value) else str(value).removesuffix(".0")
    return "" if value is None else str(value).strip()


def as_stamp(text: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.fullmatch(text) for pattern in _STAMPS)), None)


def apart(cell: str) -> tuple[str, str | None]:
    """`26.1 °C` as its number and its unit."""
    text = bare(cell.replace("º", "°"))
    if (
        (parts := _WITH_UNIT.fullmatch(text))
        and (unit := known_unit(parts[2]))
        and _marks(parts[1])
    ):
        return parts[1], unit
    return text, None


def _marks(text: str) -> str:
    """The decimal marks under which `text` is a number."""
    return "".join(mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text))


def decimal_marks(cells: Iterable[str]) -> Counter[str]:
    """How many cells can be read with a point only, and how many with a comma only."""
    return Counter(marks for cell in cells if len(marks := _marks(apart(cell)[0])) == 1)


def is_ambiguous(cell: str) -> bool:
    """Whether the cell is like `1,852`: under two, or near two thousand."""
    return len(_marks(apart(cell)[0])) == 2 and ("," in cell or "." in cell)


def to_float(cell: str, usual_mark: str) -> float:
    """The number in `cell`, or NaN. `usual_mark` decides only where the cell itself does not."""
    text, _ = apart(cell)
    if not (marks := _marks(text)):
        return float("nan")
    mark = usual_mark if usual_mark in marks else marks
    return float(re.sub(rf"[^-+\deE{mark}]", "", text).replace(",", "."))
