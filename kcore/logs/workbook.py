"""The table of an xlsx, xls or ods workbook."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta

import numpy as np
import pandas as pd

from kcore import limits
from kcore.logs.delimited import Table, first_rows, layout_of, table_width, usual_decimal
from kcore.messages import InputError, suggestion

Rows = Sequence[Sequence[object]]
_ZIP = b"PK\x03\x04"
_XLS = re.compile(
    rb"\xd0\xcf\x11\xe0|\x09[\x00\x02\x04\x08][\x04-\x14]\x00..[\x05\x10]\x00", re.DOTALL
)


def is_workbook(data: bytes) -> bool:
    return data.startswith(_ZIP) or bool(_XLS.match(data))


def only_table(data: bytes, chosen: str | None, decimal: str | None) -> tuple[str, Table]:
    tables, refusal = {}, InputError("the workbook has no sheet. Export the log again.")
    for name, rows in _sheets(data, chosen):
        try:
            tables[name] = _table(rows, decimal)
        except InputError as error:
            refusal = InputError(f"sheet '{name}': {error}")
    if len(tables) > 1:
        raise InputError(
            f"several sheets hold a table: {', '.join(tables)}. Choose one with 'sheet' under "
            "readings, or with --sheet."
        ).asking("sheet", tables)
    if not tables:
        raise refusal
    return tables.popitem()


def _sheets(data: bytes, chosen: str | None) -> Iterator[tuple[str, Rows]]:
    """The chosen sheet, or every sheet that a user can come to see."""
    from kcore.logs.xls import XlsWorkbook
    from kcore.logs.zipped import ZippedWorkbook

    try:
        book = ZippedWorkbook(data) if data.startswith(_ZIP) else XlsWorkbook(data)
        for name in _pick(book.sheet_names, chosen):
            if chosen or not book.is_very_hidden(name):
                yield name, book.rows(name)
    except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException:  # A panic in the Rust reader is no Exception.
        raise InputError(
            "the workbook is damaged or has a password. Save it again as xlsx or CSV."
        ) from None


def _pick(names: list[str], chosen: str | None) -> list[str]:
    if chosen is None:
        return names
    numbered = {str(number): name for number, name in enumerate(names, 1)}
    known = numbered | {name.casefold(): name for name in names}
    if chosen.casefold() not in known:
        raise InputError(f"it has no sheet '{chosen}'. {suggestion(chosen, names)}")
    return [known[chosen.casefold()]]


def _table(rows: Rows, decimal: str | None) -> Table:
    if len(rows) > limits.LOG_ROWS or (rows and len(rows[0]) > limits.LOG_COLUMNS):
        raise InputError(
            f"it has more than the limit of {limits.LOG_ROWS} rows or {limits.LOG_COLUMNS} "
            "columns. Export less."
        )
    head = [row for _, row in first_rows(enumerate(list(map(_as_text, row)) for row in rows))]
    layout = layout_of(head)
    width, body = table_width(layout, layout.start + 1, len(rows)), rows[layout.start :]
    columns, texts = {}, list[str]()
    for index, values in zip(range(width), zip(*body, strict=True), strict=False):
        if set(map(type, values)) <= {float, int}:
            columns[index] = np.array(values, dtype=float)
        else:
            cells = [x if type(x) is float else _as_text(x) or None for x in values]
            texts += [x for x in cells[:: len(cells) // 50 + 1] if isinstance(x, str)]
            columns[index] = pd.Series(cells, dtype=object)
    mark, settled = (decimal, True) if decimal else usual_decimal(texts, "\t")
    table = pd.DataFrame(columns, copy=False).set_axis(layout.start + 1 + np.arange(len(body)))
    return Table(layout, head[: layout.start], table, set(), "\t", mark, settled)


def _as_text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return " ".join(str(value).split())
