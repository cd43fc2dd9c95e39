"""Split delimited text into a table, and keep each reading's row number."""

import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from kcore import limits
from kcore.logs.cells import Kind, decimal_marks, is_ambiguous, kind
from kcore.logs.layout import Layout, Row, cell, count_values, find_layout
from kcore.messages import InputError

_SEPARATORS = "\t;,|"
HEAD_ROWS = 1200  # holds the channel table of any logger within the limit of columns


@dataclass(frozen=True)
class Table:
    layout: Layout
    preamble: list[Row]
    cells: pd.DataFrame  # indexed by the row numbers of the file
    misaligned: set[int]  # rows with too few or too many cells
    separator: str
    decimal: str
    decimal_is_settled: bool


def split_table(data: bytes, decimal: str | None = None) -> Table:
    """`data` is UTF-8."""
    data = _with_plain_ends(data)
    separator = _separator(_sample(data, 0, 20))
    if separator == " ":
        data = "\n".join(_spaces_to_tabs(_lines(data))).encode()
    delimiter = separator.replace(" ", "\t")
    stream = io.BytesIO(data)
    top = list(islice(stream, HEAD_ROWS + 10))
    numbered = _head(_lines(b"".join(top)), delimiter)
    head = [row for _, row in numbered]
    layout = layout_of(head)
    first, count = numbered[layout.start][0], data.count(b"\n")
    width, offset = table_width(layout, first, count), sum(map(len, top[: first - 1]))
    misaligned: set[int] = set()
    if rows := _regular_rows(data, offset, delimiter, width):
        numbers = first + np.arange(rows)
    else:
        numbers, kept, misaligned = _body(_lines(data), first, delimiter, layout, width)
        data, offset = "\n".join([*kept, ""]).encode(), 0
    sample = [text for line in _sample(data, offset, 50) for text in _split(line, delimiter)]
    mark, settled = (decimal, True) if decimal else usual_decimal(sample, separator)
    (stream := io.BytesIO(data)).seek(offset)
    with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
        try:
            cells = pd.read_csv(
                stream,
                sep=delimiter,
                names=range(width),
                usecols=range(width),
                index_col=False,
                decimal="." if mark == delimiter else mark,
                keep_default_na=False,
                na_values=[""],
                skipinitialspace=True,
                skip_blank_lines=False,
                # Read as numbers, `1.852` would not show whether its point is a decimal mark.
                dtype=object if mark == delimiter else None,
            ).set_axis(numbers)
        except (ValueError, OverflowError):
            raise InputError("its quotation marks do not pair up. Export the log again.") from None
    return Table(layout, head[: layout.start], cells, misaligned, separator, mark, settled)


def layout_of(head: list[Row]) -> Layout:
    layout = find_layout(head)
    if layout.start >= len(head):
        raise InputError("no readings stand below the column names. Export the log again.")
    return layout


def _with_plain_ends(data: bytes) -> bytes:
    """Each row ends in one LF, or in one CR LF. A long file that is so already is not copied."""
    if (
        data[-1:] in b"\0\x1a"
        or data[-2:] in (b"\n\n", b"\r\r")
        or data[-3:] == b"\n\r\n"
        or data[-1:] != b"\n"
    ):
        data = data.rstrip(b"\0\x1a").rstrip(b"\r\n") + (
            b"\r\n" if b"\r\n" in data[:9000] else b"\n"
        )
    if b"\0" in data:
        raise InputError("this is neither text nor a workbook. Export the log as CSV or xlsx.")
    if b"\r" in data and data.count(b"\r") != data.count(b"\r\n"):
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if data.count(b"\n") > limits.LOG_ROWS:
        raise InputError(f"it has more than the limit of {limits.LOG_ROWS} rows. Export less.")
    return data


def _lines(data: bytes) -> list[str]:
    lines = data.decode("utf-8", "replace").replace("\r", "").removesuffix("\n").split("\n")
    if max(map(len, lines)) > limits.LINE_CHARACTERS:
        raise InputError(
            f"a row is longer than the limit of {limits.LINE_CHARACTERS} characters. Export less."
        )
    return lines


def _sample(data: bytes, offset: int, count: int) -> list[str]:
    """Lines from all over the file: in pairs, which may be the two halves of a scan."""
    if len(data) - offset < 20_000:
        lines = _lines(data[offset:])
        return lines[:: len(lines) // (2 * count) * 2 + 1] + lines[-8:]
    stream, found = io.BytesIO(data), []
    for place in np.linspace(offset, len(data) - 600, count).astype(int):
        stream.seek(place)
        found += list(islice(stream, 1, 3))
    return _lines(b"".join(found))


def _regular_rows(data: bytes, offset: int, delimiter: str, width: int) -> int:
    """How many rows follow `offset`, if all have their separators and quotes alike; else 0."""
    marks = {ord(delimiter), ord("\n"), ord('"')}
    others = bytes(set(range(256)) - marks)
    skeleton = data.translate(None, others)[len(data[:offset].translate(None, others)) :]
    row, line = skeleton[: skeleton.find(b"\n") + 1], data[offset : data.find(b"\n", offset)]
    rows, cells = len(skeleton) // max(1, len(row)), row.count(delimiter.encode()) + 1
    # Quotes must hold no separator, and spare cells at the end of the rows must be empty.
    is_plain = (
        b'"' not in row.replace(b'""', b"") and len(_split(_lines(line)[0], delimiter)) == cells
    )
    ending = delimiter.encode() * (cells - width) + line[-1:] * line.endswith(b"\r") + b"\n"
    is_padded = cells == width or (cells > width and data.count(ending, offset) == rows)
    return rows if is_plain and is_padded and skeleton == row * rows else 0


def _split(line: str, delimiter: str) -> Row:
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    if any(cells[limits.LOG_COLUMNS :]):
        raise InputError(
            f"it has more than the limit of {limits.LOG_COLUMNS} columns. Export less."
        )
    return [text.strip() for text in cells[: limits.LOG_COLUMNS]]


def _separator(lines: list[str]) -> str:
    """The separator that yields the most numbers and times."""
    sample = [line[:2000] for line in lines]
    rows = {
        mark: [re.split(f"[{mark}]", line.replace('"', "")) for line in sample]
        for mark in _SEPARATORS
    }
    values = {mark: sum(map(count_values, rows[mark])) for mark in _SEPARATORS}
    best = max(_SEPARATORS, key=values.__getitem__)
    spaced = sum(count_values(line.split()) for line in sample)
    return " " if spaced > 2 * values[best] else best


def _spaces_to_tabs(lines: list[str]) -> list[str]:
    """Columns set apart by spaces. A date keeps its time unless the header names both."""
    apart = any(
        re.search(r"(?i)\b(date|datum|дата) +(time|heure|zeit|время)\b", x) for x in lines[:50]
    )
    gap = (
        r"\s+(?![AP]M\b|[(\[])"
        if apart
        else r"(?!(?<=[-/.]\d\d) \d\d?:|(?<=[/.]\d{4}) \d\d?:)\s+(?![AP]M\b|[\s(\[])"
    )
    return [re.sub(gap, "\t", line.strip()) for line in lines]


def _records(lines: list[str], first: int) -> Iterator[tuple[int, str]]:
    """Each row with its number. A quoted cell may run over a few lines."""
    numbered = enumerate(islice(lines, first - 1, None), first)
    for number, line in numbered:
        if '"' in line and line.count('"') % 2:
            following = enumerate(lines[number : number + 10], 1)
            more = next((count for count, text in following if text.count('"') % 2), 0)
            # A lone quotation mark must not swallow the readings after it.
            if more and not any(re.match(r"\s*[-+]?\d", x) for x in lines[number : number + more]):
                line = " ".join([line, *(text for _, text in islice(numbered, more))])
            else:
                line = line.replace('"', "″")
        yield number, line


def _head(lines: list[str], delimiter: str) -> list[tuple[int, Row]]:
    return list(
        first_rows((number, _split(line, delimiter)) for number, line in _records(lines, 1))
    )


def first_rows(numbered: Iterable[tuple[int, Row]]) -> Iterator[tuple[int, Row]]:
    """Until the readings clearly outweigh any table in the preamble."""
    readings = 0
    for count, (number, row) in enumerate(islice(numbered, HEAD_ROWS), 1):
        yield number, row
        readings += count_values(row) > max(1, 0.7 * sum(map(bool, row)))
        if readings > 60 + (count - readings):
            return


def table_width(layout: Layout, first_row: int, rows: int) -> int:
    named = max((c + 1 for c, name in enumerate(layout.names) if name), default=0)
    if any(usual is Kind.NUMBER for usual in layout.kinds[len(layout.names) :]):
        raise InputError(
            f"row {first_row} has {len(layout.kinds)} cells under {named} column names. If the "
            "numbers hold decimal commas, export the log with semicolons between the cells."
        )
    width = max(
        named, *(c + 1 for c, usual in enumerate(layout.kinds) if usual is not Kind.EMPTY), 1
    )
    if rows * width > limits.LOG_CELLS:
        raise InputError(f"it has more than the limit of {limits.LOG_CELLS} cells. Export less.")
    return width


def _body(
    lines: list[str], first: int, delimiter: str, layout: Layout, width: int
) -> tuple[np.ndarray, list[str], set[int]]:
    """The rows from `first` on, all made `width` cells long, and those that were not."""
    needed = max((c + 1 for c, usual in enumerate(layout.kinds) if usual is Kind.NUMBER), default=0)
    padding = delimiter * (len(layout.kinds) - width)
    numbers, kept, misaligned = [], [], set()
    for number, line in _records(lines, first):
        if padding:
            line = line.removesuffix(padding)
        if line.count(delimiter) != width - 1 or '"' in line:
            row = _split(line, delimiter)
            if not any(row):
                continue
            if len(row) < needed or any(kind(text) is Kind.NUMBER for text in row[width:]):
                misaligned.add(number)
            quoted = (cell(row, column).replace('"', '""') for column in range(width))
            line = '"' + f'"{delimiter}"'.join(quoted) + '"'
        numbers.append(number)
        kept.append(line)
    return np.array(numbers, dtype=np.int64), kept, misaligned


def usual_decimal(sample: list[str], separator: str) -> tuple[str, bool]:
    """The usual decimal mark, and whether the file leaves no doubt of it."""
    if marks := decimal_marks(set(sample)):
        return max(sorted(marks), key=marks.__getitem__), True
    doubtful = [text for text in sample if is_ambiguous(text)]
    if any("," in text for text in doubtful):
        return ",", False
    return ".", separator == "," or not doubtful
