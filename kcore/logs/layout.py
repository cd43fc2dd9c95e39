"""Find the table among the first rows of a log: its names, its units and its first reading."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import groupby

from kcore.logs.cells import Kind, kind
from kcore.messages import InputError
from kcore.parameters.units import known_unit

Row = list[str]
UNIT_LABEL = re.compile(
    r"(?i).{0,24}(units?|unités?|einheit(en)?|unidad|ед\w*\.? ?\w*|単位).{0,20}"
)
_VALUES = (Kind.NUMBER, Kind.STAMP, Kind.MARKER)


@dataclass(frozen=True)
class Layout:
    start: int  # the index of the first reading
    names: list[str]
    units: list[str]
    kinds: list[Kind]  # what each column usually holds
    header_rows: list[Row]
    contents: list[Kind]  # the same where it is filled: a scan may be split over several rows


def cell(row: Row, column: int) -> str:
    return row[column].strip() if column < len(row) else ""


def count_values(row: Row) -> int:
    return sum(kind(text) in _VALUES for text in row)


def find_layout(rows: list[Row]) -> Layout:
    run = _longest_run(rows)
    kinds = _usual_kinds([rows[index] for index in run[:50]])
    valued = [
        column
        for column, usual in enumerate(kinds)
        if usual in _VALUES
        or (usual is Kind.EMPTY and any(kind(cell(rows[i], column)) in _VALUES for i in run[-6:]))
    ]

    def is_wide(row: Row) -> bool:
        filled = sum(bool(cell(row, column)) for column in valued)
        return filled >= len(valued) / 2 and sum(map(bool, row)) >= 2

    # Messages and damaged readings may cut the table in parts, so climb to the header.
    start = run[0]
    for index in reversed(range(start)):
        if _is_reading(rows[index], kinds):
            start = index
        elif is_wide(rows[index]):
            break
    if start + 1 < len(rows) and _is_row_of_units(rows[start]):
        start += 1
    above = [index for index in range(start) if is_wide(rows[index])]
    if _has_numbers_for_names(rows[start], kinds, has_header=bool(above)):
        above, start = [start], start + 1
    if not above:
        raise InputError("no row of column names stands above the readings. Add one.")
    top = above[-1]
    while top - 1 in above:
        top -= 1
    named = _row_of_names(rows, range(top, above[-1] + 1), valued)
    header_rows = [row for row in rows[named:start] if any(row)]
    # A logger that was restarted writes its header again.
    first = rows.index(rows[named])
    if any(_is_reading(row, kinds) for row in rows[first + 1 : named]):
        start = next(i for i in range(first + 1, named) if _is_reading(rows[i], kinds))
    names, units = _names_and_units(rows[:start], rows[named], header_rows[1:])
    sample = [rows[index] for index in run[:200]]
    contents = [
        _content([kind(cell(row, c)) for row in sample], usual) for c, usual in enumerate(kinds)
    ]
    return Layout(start, names, units, kinds, header_rows, contents)


def _content(found: list[Kind], usual: Kind) -> Kind:
    filled = Counter(each for each in found if each is not Kind.EMPTY)
    is_thin = usual is Kind.EMPTY and filled.total() > max(1, len(found) / 30)
    return filled.most_common(1)[0][0] if is_thin else usual


def _longest_run(rows: list[Row]) -> list[int]:
    """The indices of the adjacent rows that hold the most values."""

    def is_data(index: int) -> bool:
        values = count_values(rows[index])
        return values >= 2 and values >= sum(map(bool, rows[index])) / 6

    filled = [index for index, row in enumerate(rows) if any(row)]
    runs = [list(run) for data, run in groupby(filled, is_data) if data]
    if not runs:
        raise InputError(
            "no table of readings was found. A log needs a row of column names with rows of "
            "numbers below it."
        )
    return max(runs, key=lambda run: sum(count_values(rows[index]) for index in run))


def _usual_kinds(rows: list[Row]) -> list[Kind]:
    width = Counter(map(len, reversed(rows))).most_common(1)[0][0]
    return [_usual([kind(cell(row, column)) for row in reversed(rows)]) for column in range(width)]


def _usual(found: list[Kind]) -> Kind:
    if found.count(Kind.EMPTY) > 0.45 * len(found):
        return Kind.EMPTY
    return Counter(found).most_common(1)[0][0]


def _is_reading(row: Row, kinds: list[Kind]) -> bool:
    if Kind.STAMP in kinds:
        return kind(cell(row, kinds.index(Kind.STAMP))) is Kind.STAMP and len(row) > len(kinds) / 2
    found = [kind(text) for text in row if text]
    return len(row) > len(kinds) / 2 and bool(found) and found[0] in (Kind.NUMBER, Kind.MARKER)


def _is_row_of_units(row: Row) -> bool:
    """A dash stands for no unit, or rules off the header. A logger's own marker is longer."""
    return all(text in ("", "-", "–") or known_unit(text) for text in row)


def _has_numbers_for_names(row: Row, kinds: list[Kind], has_header: bool) -> bool:
    """Whether a row like `Time, 101, 102` is the header and not the first reading."""
    words = [usual for i, usual in enumerate(kinds) if kind(cell(row, i)) is Kind.WORD]
    whole = all(text.isdecimal() for text in row if kind(text) is Kind.NUMBER)
    numbered = [text for text in row if kind(text) is Kind.NUMBER]
    counts_up = whole and len(numbered) > 2 and numbered == sorted(set(numbered), key=float)
    return (Kind.STAMP in words and whole) or (
        Kind.NUMBER in words and (counts_up or not has_header)
    )


def _row_of_names(rows: list[Row], block: range, valued: list[int]) -> int:
    """The lowest row that tells the columns apart, which a row of units or groups does not."""

    def distinct(index: int) -> int:
        return len(
            {name for c in valued if (name := cell(rows[index], c)) and not known_unit(name)}
        )

    best = max(map(distinct, block))
    return next(index for index in reversed(block) if distinct(index) >= 0.7 * best)


def _names_and_units(preamble: list[Row], names: Row, below: list[Row]) -> tuple[Row, Row]:
    labelled = {row[0]: row for row in preamble if row}
    if {"Ch", "Tag", "Unit"} <= labelled.keys():
        # Yokogawa: one labelled row for each property of the channels.
        channels, tags, kinds = labelled["Ch"], labelled["Tag"], labelled.get("Kind", [])
        names = [
            f"{cell(tags, c) or channels[c]} {cell(kinds, c)}".strip() for c in range(len(channels))
        ]
        return ["Time", *names[1:]], ["", *labelled["Unit"][1:]]
    unit_rows = [
        row
        for row in below
        # "Min" beside "Avg" is a statistic, not minutes.
        if sum(known_unit(text) is not None and text != "Min" for text in row) >= 1
    ]
    labelled_units = [
        row for row in preamble if row and UNIT_LABEL.fullmatch(row[0]) and len(row) > 2
    ]
    # One unit for each column, not a line such as `Units,°F,kW` that holds for them all.
    unit_rows += [
        ["", *row[1:]]
        for row in labelled_units
        if sum(map(bool, row)) >= max(3, 0.7 * sum(map(bool, names)))
    ]
    units = max(unit_rows, key=lambda row: sum(known_unit(t) is not None for t in row), default=[])
    return names, units
