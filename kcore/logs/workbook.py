"""The one table of a workbook, as its user sees it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, time, timedelta
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from kcore import limits
from kcore.logs.layout import read_head
from kcore.logs.sheet_xml import Merged
from kcore.logs.table import Table, decimal_mark, table_width
from kcore.logs.xls import XlsWorkbook
from kcore.logs.zipped import ZippedWorkbook
from kcore.messages import InputError, Text, located, refusal, suggestion
from kcore.parameters.log_settings import LogSettings

Rows = list[list[Any]]
_ZIP = b"PK\x03\x04"
_XLS = re.compile(
    rb"\xd0\xcf\x11\xe0|\x09[\x00\x02\x04\x08][\x04-\x14]\x00..[\x05\x10]\x00", re.DOTALL
)


class TableOnSheet(NamedTuple):
    name: str
    table: Table
    is_hidden: bool


def is_workbook(data: bytes) -> bool:
    return data.startswith(_ZIP) or bool(_XLS.match(data))


def only_table(data: bytes, settings: LogSettings) -> TableOnSheet:
    """A hidden sheet is looked at only if no other holds a table."""
    with _blaming_the_file():
        book = ZippedWorkbook(data) if data.startswith(_ZIP) else XlsWorkbook(data)
        groups = (
            [[_chosen(book.sheet_names, settings.sheet)]]
            if settings.sheet
            else [
                [name for name in book.sheet_names if book.visibility(name) == state]
                for state in ("Visible", "Hidden")
            ]
        )
    refusals = []
    for is_hidden, names in enumerate(groups):
        tables = {}
        for name in names:
            with _blaming_the_file():
                rows, merged = book.cells(name)
            try:
                with located(Text("sheet '{name}'", name=name)):
                    tables[name] = _table(rows, merged, settings)
            except InputError as error:
                refusals.append((len(rows), error))
        if len(tables) > 1:
            raise refusal(
                "sheet-unclear",
                "several sheets hold a table: {names}.",
                in_file="Choose one with 'sheet' under {section}, or with --sheet.",
                names=", ".join(tables),
            ).asking("sheet", tables)
        for name, table in tables.items():
            return TableOnSheet(name, replace(table, from_1904=book.from_1904), bool(is_hidden))
    if not refusals:
        raise refusal("workbook-empty", "the workbook has no sheet.", "Export the log again.")
    raise max(refusals, key=lambda each: each[0])[1]  # that of the longest sheet


@contextmanager
def _blaming_the_file() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic in the Rust reader is no Exception.
        raise refusal(
            "workbook-damaged",
            "the workbook is damaged or has a password.",
            "Save it again as xlsx or CSV.",
        ) from None


def _chosen(names: list[str], chosen: str) -> str:
    numbered = {str(number): name for number, name in enumerate(names, 1)}
    known = numbered | {name.casefold(): name for name in names}
    if chosen.casefold() not in known:
        raise refusal(
            "no-such-sheet", "it has no sheet '{chosen}'.", suggestion(chosen, names), chosen=chosen
        ).asking("sheet", names)
    return known[chosen.casefold()]


def _table(rows: Rows, merged: list[Merged], settings: LogSettings) -> Table:
    if len(rows) > limits.LOG_ROWS or (rows and len(rows[0]) > limits.LOG_COLUMNS):
        raise refusal(
            "workbook-too-large",
            "it has more than the limit of {rows} rows or {columns} columns.",
            "Export less.",
            rows=limits.LOG_ROWS,
            columns=limits.LOG_COLUMNS,
        )
    _fill(rows, merged)
    texts = enumerate((list(map(_as_text, row)) for row in rows), 1)
    layout, preamble, first = read_head(texts, settings)
    width, body = table_width(layout, first, len(rows), settings), rows[first - 1 :]
    columns, sample = {}, list[str]()
    for index, values in zip(range(width), zip(*body, strict=True), strict=False):
        if set(map(type, values)) <= {float, int}:
            columns[index] = np.array(values, dtype=float)
        else:
            cells = [x if type(x) is float else _as_text(x) or None for x in values]
            sample += [x for x in cells[:: len(cells) // 50 + 1] if isinstance(x, str)]
            columns[index] = pd.Series(cells, dtype=object)
    table = pd.DataFrame(columns, copy=False).set_axis(first + np.arange(len(body)))
    return Table(layout, preamble, table, "\t", *decimal_mark(sample, "\t", settings))


def _fill(rows: Rows, merged: list[Merged]) -> None:
    """A merged cell fills its rows. A heading also fills the columns of numbers that it spans."""
    some = rows[:: len(rows) // 100 + 1] if merged else []
    numeric = {c for row in some for c, value in enumerate(row) if type(value) in (float, int)}
    for area in merged:
        first, spanned = area.columns.start, rows[area.rows.start : area.rows.stop]
        if spanned and first < len(spanned[0]):
            value = spanned[0][first]
            others = [c for c in numeric if c in area.columns] if isinstance(value, str) else []
            for row in spanned:
                for column in (first, *others):
                    row[column] = value


def _as_text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return " ".join(str(value).split())


Sheet = TableOnSheet  # for programs that were written against release 1.2.0
