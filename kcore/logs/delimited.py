"""Split delimited text into a table, and keep each reading's row number."""

import csv
import io
import re
import warnings
from itertools import islice

import numpy as np
import pandas as pd

from kcore import limits
from kcore.logs import lines
from kcore.logs.cells import Kind, kind
from kcore.logs.layout import HEAD_ROWS, Layout, Row, cell, count_values, read_head
from kcore.logs.table import Table, decimal_mark, table_width
from kcore.messages import refusal
from kcore.parameters.log_settings import LogSettings

_SEPARATORS = "\t;,|"


def split_table(data: bytes, settings: LogSettings) -> Table:
    """`data` is UTF-8."""
    data = lines.with_plain_ends(data)
    separator = _separator(lines.sample(data, 0, 20))
    if separator == " ":
        data = lines.joined(lines.spaces_to_tabs(lines.lines_of(data)))
    delimiter = separator.replace(" ", "\t")
    data, with_nuls = lines.without_nuls(data, delimiter)
    data = lines.unwrapped(data)
    top = list(islice(io.BytesIO(data), (settings.header_row or 0) + HEAD_ROWS + 10))
    records = lines.records(lines.lines_of(b"".join(top)), 1)
    layout, preamble, first = read_head(((n, _split(x, delimiter)) for n, x in records), settings)
    if separator == "," and not settings.columns:
        _refuse_decimal_commas(layout, first, top[first - 1])
    width = table_width(layout, first, data.count(b"\n"), settings)
    offset, misaligned = sum(map(len, top[: first - 1])), set[int]()
    if rows := _regular_rows(data, offset, delimiter, width):
        numbers = first + np.arange(rows)
    else:
        numbers, kept, misaligned = _body(lines.lines_of(data), first, delimiter, layout, width)
        data, offset = lines.joined(kept), 0
    sample = [text for line in lines.sample(data, offset, 50) for text in _split(line, delimiter)]
    mark, settled = decimal_mark(sample, separator, settings)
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
                # Read as numbers, `1.852` would not show whether its point is a decimal mark,
                # and a time such as `18.10` would lose a digit.
                dtype=object if mark == delimiter or settings.time_format else None,
            ).set_axis(numbers)
        except (ValueError, OverflowError):
            raise refusal(
                "quotes-unpaired", "its quotation marks do not pair up.", "Export the log again."
            ) from None
    return Table(layout, preamble, cells, separator, mark, settled, misaligned, with_nuls)


def _refuse_decimal_commas(layout: Layout, row: int, line: bytes) -> None:
    spare = layout.kinds[len(layout.names) :].count(Kind.NUMBER)
    if 0 < spare <= len(layout.names) and not re.search(rb",-?\d+\.\d+[,\r\n]", line):
        raise refusal(
            "decimal-commas-split",
            "row {row} has {cells} cells under {names} column names.",
            "If the numbers hold decimal commas, export the log with semicolons between the cells.",
            in_file="Else list the names as 'columns' under {section}.",
            row=row,
            cells=len(layout.kinds),
            names=len(layout.names),
        ).asking("columns", [])


def _regular_rows(data: bytes, offset: int, delimiter: str, width: int) -> int:
    """How many rows follow `offset`, if all have their separators and quotes alike; else 0."""
    marks = {ord(delimiter), ord("\n"), ord('"')}
    others = bytes(set(range(256)) - marks)
    skeleton = data.translate(None, others)[len(data[:offset].translate(None, others)) :]
    row, line = skeleton[: skeleton.find(b"\n") + 1], data[offset : data.find(b"\n", offset)]
    rows, cells = len(skeleton) // max(1, len(row)), row.count(delimiter.encode()) + 1
    # Quotes must hold no separator, and spare cells at the end of the rows must be empty.
    is_plain = (
        b'"' not in row.replace(b'""', b"")
        and len(_split(lines.lines_of(line)[0], delimiter)) == cells
    )
    line_end = b"\r\n" if line.endswith(b"\r") else b"\n"
    ending = delimiter.encode() * (cells - width) + line_end
    is_padded = cells == width or (cells > width and data.count(ending, offset) == rows)
    return rows if is_plain and is_padded and skeleton == row * rows else 0


def _split(line: str, delimiter: str) -> Row:
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    if any(cells[limits.LOG_COLUMNS :]):
        raise refusal(
            "too-many-columns",
            "it has more than the limit of {limit} columns.",
            "Export less.",
            limit=limits.LOG_COLUMNS,
        )
    return [text.strip() for text in cells[: limits.LOG_COLUMNS]]


def _separator(some: list[str]) -> str:
    """The separator that yields the most numbers and times."""
    sample = [line[:2000] for line in some]
    rows = {
        mark: [re.split(f"[{mark}]", line.replace('"', "")) for line in sample]
        for mark in _SEPARATORS
    }
    values = {mark: sum(map(count_values, rows[mark])) for mark in _SEPARATORS}
    best = max(_SEPARATORS, key=values.__getitem__)
    if best == "\t" and values[best] > 1.5 * len(sample):  # though its dates may hold spaces
        return best
    spaced = sum(count_values(line.split()) for line in sample)
    return " " if spaced > 2 * values[best] else best


def _body(
    texts: list[str], first: int, delimiter: str, layout: Layout, width: int
) -> tuple[np.ndarray, list[str], set[int]]:
    """The rows from `first` on, all made `width` cells long, and those that were not."""
    needed = max((c + 1 for c, usual in enumerate(layout.kinds) if usual is Kind.NUMBER), default=0)
    padding = delimiter * (len(layout.kinds) - width)
    numbers, kept, misaligned = [], [], set()
    for number, line in lines.records(texts, first):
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
