"""What a single cell holds: a number, a time, a logger's marker, or a word."""

import re
from collections import Counter
from collections.abc import Iterable
from enum import Enum, auto
from functools import lru_cache

from kcore.inputs.parameters.fields import plain

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(MONTHS)})[a-z]*\.?"
STAMP = re.compile(
    rf"(?P<date>\d{{1,4}}(?:-\d\d?-|/\d\d?/|\.\d\d?\.|年\d\d?月)\d{{1,4}}日?"
    rf"|\d\d?[- /.]{_MONTH}[- /.]\d{{2,4}}|{_MONTH} \d\d?,? \d{{4}})?(?:^|[T _]|, |$)"
    r"(?:(?P<h>\d{1,4}):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d)(?:(?P<mark>[.,:])(?P<fraction>\d+))?)?"
    r" ?(?P<half>[AP]M)? ?(?P<zone>Z|UTC|[-+]\d\d(?::?\d\d)?)?)?",
    re.IGNORECASE | re.ASCII,
)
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
    r"|#.*[!?A0]",
    re.IGNORECASE,
)


class Kind(Enum):
    EMPTY = auto()
    NUMBER = auto()
    STAMP = auto()
    MARKER = auto()
    WORD = auto()


@lru_cache(maxsize=20_000)
def kind(cell: str) -> Kind:
    text = plain(cell)
    if not text:
        return Kind.EMPTY
    if len(text) > 60:
        return Kind.WORD
    if _marks(text):
        return Kind.NUMBER
    if STAMP.fullmatch(text):
        return Kind.STAMP
    return Kind.MARKER if _MARKER.fullmatch(text) else Kind.WORD


def _marks(text: str) -> str:
    """The decimal marks under which `text` is a number."""
    return "".join(mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text))


def decimal_marks(cells: Iterable[str]) -> Counter[str]:
    """How many cells can be read with a point only, and how many with a comma only."""
    return Counter(marks for cell in cells if len(marks := _marks(plain(cell))) == 1)


def is_ambiguous(cell: str) -> bool:
    """Whether the cell is like `1,852`: under two, or near two thousand."""
    return len(_marks(plain(cell))) == 2 and ("," in cell or "." in cell)


def to_float(cell: str, usual_mark: str) -> float:
    """The number in `cell`, or NaN. `usual_mark` decides only where the cell itself does not."""
    text = plain(cell)
    if not (marks := _marks(text)):
        return float("nan")
    mark = usual_mark if usual_mark in marks else marks
    return float(re.sub(rf"[^-+\deE{mark}]", "", text).replace(",", "."))
