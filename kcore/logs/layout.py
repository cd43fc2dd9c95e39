"""Find the table among the first rows of a log: its names, its units and its first reading."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from kcore.logs.cells import LOOKS_LIKE_TIME, Kind, kind
from kcore.messages import refusal
from kcore.parameters.log_settings import LogSettings
from kcore.parameters.units import known_unit, quantity_of, split_unit

HEAD_ROWS = 1200  # holds the channel table of any logger within the limit of columns
Row = list[str]
UNIT_LABEL = re.compile(
    r"(?i).{0,24}(units?|unités?|einheit(en)?|unidad|ед\w*\.? ?\w*|単位).{0,20}"
)
_BRACKETED = re.compile(r"\w.*([(\[].+[)\]]|°[CF])$")
_VALUES = (Kind.NUMBER, Kind.STAMP, Kind.MARKER)


@dataclass(frozen=True)
class Layout:
    start: int  # the index of the first reading
    names: list[str]
    units: list[list[str]]  # each row that may give units, the likeliest first
    kinds: list[Kind]  # what each column usually holds
    header_rows: list[Row]
    contents: list[Kind]  # the same where it is filled: a scan may be split over several rows
    names_row: int | None  # as an editor numbers it


def cell(row: Row, column: int) -> str:
    return row[column].strip() if column < len(row) else ""


def count_values(row: Row) -> int:
    return sum(kind(text) in _VALUES for text in row)


def is_like(row: Row, names: Row) -> bool:
    """Whether a row repeats at least half of a header's names, and holds no reading."""
    filled, known = set(filter(None, row)), set(filter(None, names))
    return 2 * len(filled & known) >= max(1, len(known)) and not any(
        kind(text) in (Kind.NUMBER, Kind.STAMP) for text in filled - known
    )


def read_head(
    numbered: Iterable[tuple[int, Row]], settings: LogSettings
) -> tuple[Layout, list[Row], int]:
    """The layout, the rows above the first reading, and the number of that reading's row."""
    head: dict[int, Row] = {}
    count = readings = 0
    for number, row in numbered:  # until the readings clearly outweigh any table in the preamble
        if number > (settings.header_row or 0):
            count += 1
            readings += count_values(row) > max(1, 0.7 * sum(map(bool, row)))
        elif HEAD_ROWS < number < (settings.header_row or 0) - 10:
            continue
        head[number] = row
        if count >= HEAD_ROWS or readings > 60 + (count - readings):
            break
    numbers, rows = list(head), list(head.values())
    named = None
    if stated := settings.header_row:
        if sum(map(bool, head.get(stated, []))) < 2:
            raise refusal(
                "header-row-wrong",
                "row {row} holds no column names.",
                "Set `{section}.header_row` to their row, as a text editor or a spreadsheet "
                "numbers it.",
                row=stated,
            ).asking("header_row", [])
        named = numbers.index(stated)
    layout = _find_layout(head, named, settings.columns)
    if layout.start >= len(rows):
        raise refusal(
            "no-readings", "no readings stand below the column names.", "Export the log again."
        )
    return layout, rows[: layout.start], numbers[layout.start]


class _Readings(NamedTuple):
    """The longest run of readings among the first rows, and what it shows of the columns."""

    run: list[int]  # the indices of its rows
    kinds: list[Kind]  # what each column usually holds
    valued: list[int]  # the columns that hold numbers or times

    def is_wide(self, row: Row) -> bool:
        filled = sum(bool(cell(row, column)) for column in self.valued)
        return filled >= len(self.valued) / 2 and sum(map(bool, row)) >= 2


def _find_layout(head: dict[int, Row], named: int | None, columns: Row | None) -> Layout:
    """`named` is the index of the row of names, where it is known."""
    rows = list(head.values())
    readings = _find_readings(rows, named)
    start = _first_reading(rows, readings, named)
    if named is None:
        named, start = _find_names(rows, readings, start)
        if named is not None and (first := _first_header(rows, named, readings.kinds)) < named:
            return _find_layout(head, first, columns)
    names, units, header_rows = _read_header(rows[:start], named, columns)
    return Layout(
        start,
        names,
        units,
        readings.kinds,
        header_rows,
        _contents(rows, readings),
        None if named is None else list(head)[named],
    )


def _find_readings(rows: list[Row], named: int | None) -> _Readings:
    runs = _runs_of_values(rows, 0 if named is None else named + 1)
    if named is None:
        run = max(runs, key=lambda run: sum(count_values(rows[index]) for index in run))
    else:
        run = next((r for r in runs if len(r) > 1 or _starts_with_value(rows[r[0]])), runs[0])
    kinds = _usual_kinds([rows[index] for index in run])

    def is_filled_late(column: int) -> bool:
        return any(kind(cell(rows[index], column)) in _VALUES for index in run[-6:])

    valued = [
        column
        for column, usual in enumerate(kinds)
        if usual in _VALUES or (usual is Kind.EMPTY and is_filled_late(column))
    ]
    return _Readings(run, kinds, valued)


def _first_reading(rows: list[Row], readings: _Readings, named: int | None) -> int:
    # A list of the channels may stand right above the readings, and hold numbers too.
    likely = (i for i in readings.run if readings.is_wide(rows[i]) or _starts_with_value(rows[i]))
    start = next(likely, readings.run[0])
    # Messages and damaged readings may cut the table in parts, so climb to the header.
    for index in reversed(range(0 if named is None else named + 1, start)):
        if _is_reading(rows[index], readings.kinds):
            start = index
        elif readings.is_wide(rows[index]) and named is None:
            break
    if start + 1 < len(rows) and _is_row_of_units(rows[start]):
        return start + 1
    return start


def _find_names(rows: list[Row], readings: _Readings, start: int) -> tuple[int | None, int]:
    """The index of their row, if any, and that of the first reading below it."""
    above = [index for index in range(start) if readings.is_wide(rows[index])]
    if _has_numbers_for_names(rows[start], readings.kinds, has_header=bool(above)):
        return start, start + 1
    return _row_of_names(rows, above, readings.valued) if above else None, start


def _read_header(
    preamble: list[Row], named: int | None, columns: Row | None
) -> tuple[Row, list[Row], list[Row]]:
    """The names, the rows that may give units, and all rows of the header."""
    header_rows = [] if named is None else [row for row in preamble[named:] if any(row)]
    if columns:
        return columns, [], header_rows
    if named is None:
        raise refusal(
            "no-column-names",
            "no row of column names stands above the readings.",
            in_file="Under {section} list the names as 'columns', in order, or give their row as "
            "'header_row' (--columns or --header-row on the command line).",
        ).asking("columns", [])
    names, units = _names_and_units(preamble, named)
    if named and _is_heading(heading := preamble[named - 1], preamble[named]):
        names = [name or cell(heading, column) for column, name in enumerate(names)]
        units.append(_units_of_groups(heading, names))
        header_rows.append(heading)
    return names, units, header_rows


def _contents(rows: list[Row], readings: _Readings) -> list[Kind]:
    sample = [rows[index] for index in readings.run[:200]]
    return [
        _content([kind(cell(row, column)) for row in sample], usual)
        for column, usual in enumerate(readings.kinds)
    ]


def _starts_with_value(row: Row) -> bool:
    return kind(next(filter(None, row))) in (Kind.NUMBER, Kind.STAMP)


def _first_header(rows: list[Row], named: int, kinds: list[Kind]) -> int:
    """A logger that was restarted writes its header again, and perhaps in another order."""

    def is_reading(row: Row) -> bool:
        if Kind.STAMP not in kinds:
            return _is_reading(row, kinds)
        return Kind.STAMP in map(kind, row) and count_values(row) > 1 and len(row) > len(kinds) / 2

    last = next((i for i in reversed(range(named)) if is_reading(rows[i])), 0)
    return next((i for i in range(last) if is_like(rows[i], rows[named])), named)


def _content(found: list[Kind], usual: Kind) -> Kind:
    filled = Counter(each for each in found if each is not Kind.EMPTY)
    is_thin = usual is Kind.EMPTY and filled.total() > max(1, len(found) / 30)
    return filled.most_common(1)[0][0] if is_thin else usual


def _runs_of_values(rows: list[Row], first: int) -> list[list[int]]:
    """The indices of adjacent rows that hold numbers and times."""

    def is_data(index: int) -> bool:
        values = count_values(row := rows[index])
        if values == 1:  # beside a time in a form that the kit does not know
            return Kind.NUMBER in map(kind, row) and any(map(LOOKS_LIKE_TIME.fullmatch, row[:2]))
        return values >= 2 and values >= sum(map(bool, row)) / 6

    filled = [index for index in range(first, len(rows)) if any(rows[index])]
    if runs := [list(run) for data, run in groupby(filled, is_data) if data]:
        return runs
    if first:
        raise refusal(
            "no-readings-below-header-row",
            "no readings stand below `{section}.header_row`.",
            "Correct or remove it.",
        )
    raise refusal(
        "no-table",
        "no table of readings was found.",
        "A log needs rows of numbers, with a comma, a semicolon or a tab between them. Export it "
        "as CSV or xlsx.",
    )


def _usual_kinds(rows: list[Row]) -> list[Kind]:
    """Of the rows of the length that holds the most values."""
    values = Counter[int]()
    for row in reversed(rows):
        values[len(row)] += count_values(row)
    width = values.most_common(1)[0][0]
    usual = [row for row in rows if len(row) > width / 2][:50]
    return [_usual([kind(cell(row, column)) for row in reversed(usual)]) for column in range(width)]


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


def _row_of_names(rows: list[Row], wide: list[int], valued: list[int]) -> int:
    """The lowest row that tells the columns apart, which a row of units or groups does not."""
    top = wide[-1]
    while top - 1 in wide:
        top -= 1
    block = range(top, wide[-1] + 1)

    def distinct(index: int) -> int:
        return len(
            {name for c in valued if (name := cell(rows[index], c)) and not known_unit(name)}
        )

    best = max(map(distinct, block))
    return next(index for index in reversed(block) if distinct(index) >= 0.7 * best)


def _names_and_units(preamble: list[Row], named: int) -> tuple[Row, list[Row]]:
    names, below = preamble[named], preamble[named + 1 :]
    labelled = {row[0]: row for row in preamble if row}
    if {"Ch", "Tag", "Unit"} <= labelled.keys():
        # Yokogawa: one labelled row for each property of the channels.
        channels, tags, kinds = labelled["Ch"], labelled["Tag"], labelled.get("Kind", [])
        names = [
            f"{cell(tags, c) or channels[c]} {cell(kinds, c)}".strip() for c in range(len(channels))
        ]
        return ["Time", *names[1:]], [["", *labelled["Unit"][1:]]]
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
    # Single letters may be the types of the thermocouples.
    unit_rows.sort(key=lambda row: -sum(min(len(t), 2) for t in row if known_unit(t)))
    return names, unit_rows[:1]


def _is_heading(row: Row, names: Row) -> bool:
    """Whether the row above the names heads groups of columns, as merged cells do."""
    has_groups = any(_BRACKETED.search(text) or known_unit(text) for text in row[1:])
    starts_alike = not (cell(row, 0) and cell(names, 0)) or cell(row, 0) == cell(names, 0)
    return (
        starts_alike
        and sum(map(bool, row)) > 1
        and (has_groups or not cell(names, 0))
        and not any(UNIT_LABEL.fullmatch(text) or kind(text) is Kind.STAMP for text in row)
    )


def _units_of_groups(heading: Row, names: Row) -> Row:
    """`Inside (°F)` holds up to the next heading, for columns whose own names state no unit."""
    units, group = [""], None
    for column in range(1, len(names)):
        if text := cell(heading, column):
            group = split_unit(text)[1] if _BRACKETED.search(text) else None
        unit, is_stated = group or known_unit(text), split_unit(names[column], names)[1]
        units.append(unit if unit and quantity_of(unit) and not is_stated else "")
    return units
