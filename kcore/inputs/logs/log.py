"""A log as named columns of readings."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kcore.inputs.encoding import decode
from kcore.inputs.files import InputFile
from kcore.inputs.logs.cells import Kind, decimal_marks, kind, to_float
from kcore.inputs.logs.delimited import Table, split_table
from kcore.inputs.logs.layout import cell
from kcore.inputs.logs.units import known_unit, split_unit
from kcore.inputs.logs.workbook import is_workbook, sheets
from kcore.inputs.messages import InputError, Note, located, suggestion
from kcore.inputs.parameters.fields import plain
from kcore.inputs.parameters.log_settings import LogSettings

Floats = NDArray[np.float64]
_SUMMARY = re.compile(
    r"(?i)(totals?|summ?e?|somme|mean|average|avg|moyenne|mittel\w*|min(imum)?|max(imum)?|median"
    r"|std\w*|count|итого|всего|сумма|среднее|мин|макс|合計|平均|最[大小])\b.*"
)


@dataclass(frozen=True)
class Column:
    index: int
    name: str  # unique in its log: a repeated name ends in #1, #2, …
    header: str
    bare: str  # without its unit
    unit: str | None
    kind: Kind


@dataclass(frozen=True)
class Log:
    name: str
    table: Table
    columns: list[Column]
    encoding: str | None = None
    sheet: str | None = None
    notes: list[Note] = field(default_factory=list)

    @property
    def rows(self) -> NDArray[np.int64]:
        """The number of each reading's row, as an editor or a spreadsheet shows it."""
        return np.asarray(self.table.cells.index)

    def reversed(self) -> "Log":
        return replace(self, table=replace(self.table, cells=self.table.cells[::-1]))

    def texts(self, column: Column) -> list[str]:
        return list(self.table.cells[column.index].fillna("").astype(str).to_numpy())

    def text(self, column: Column, position: int) -> str:
        value = self.table.cells[column.index].iloc[position]
        return "" if pd.isna(value) else str(value).strip()

    def numbers(self, column: Column) -> Floats:
        """The column's numbers: NaN where a cell holds none, or its row is out of line."""
        cells = self.table.cells[column.index]
        if cells.dtype.kind in "fiu":
            values = np.array(cells, dtype=float)
        else:
            codes, distinct = pd.factorize(cells)
            texts = [text for text in distinct[:2000] if isinstance(text, str)]
            own = decimal_marks(texts)
            mark = next(iter(own)) if len(own) == 1 else self.table.decimal
            parsed = [x if type(x) is float else to_float(str(x), mark) for x in distinct]
            values = np.array([*parsed, np.nan])[codes]
        if self.table.misaligned:
            values[np.isin(self.rows, list(self.table.misaligned))] = np.nan
        return values

    def match(self, pattern: str, among: list[Column] | None = None) -> list[Column]:
        """The columns with this name in any letter case, or else those that fit `*` and `?`."""
        columns = self.columns if among is None else among
        wanted = _folded(pattern)
        for names in (
            (c.name for c in columns),
            (c.header for c in columns),
            (c.bare for c in columns),
        ):
            if exact := [
                c for c, name in zip(columns, names, strict=True) if _folded(name) == wanted
            ]:
                if len(exact) > 1:
                    raise InputError(
                        f"{self.name} has {len(exact)} columns named '{pattern}'. "
                        f"Name one of: {', '.join(column.name for column in exact)}."
                    )
                return exact
        literal = wanted.replace("[", "[[]")
        found = [
            c for c in columns if any(fnmatchcase(_folded(n), literal) for n in (c.name, c.bare))
        ]
        if not found:
            hint = suggestion(pattern, [column.name for column in columns])
            raise InputError(
                f"no column of {self.name} to be used here matches '{pattern}'. {hint}"
            )
        return found

    def single(self, name: str, among: list[Column] | None = None, several: str = "") -> Column:
        """`several` is a further remedy, with a place for the names that match."""
        first, *others = self.match(name, among)
        if others:
            remedy = several.format(", ".join(column.name for column in (first, *others)))
            raise InputError(
                f"'{name}' matches '{first.name}' and '{others[0].name}'. Name one. {remedy}".strip()
            )
        return first


def _folded(name: str) -> str:
    return plain(name).casefold()


def read_log(file: InputFile, settings: LogSettings, wanted: Sequence[str] = ()) -> Log:
    decimal = {"point": ".", "comma": ",", None: None}[settings.decimal]
    with located(file.name):
        if is_workbook(file.data):
            sheet, table = _only_table(file.data, settings.sheet, decimal)
            log = Log(file.name, table, _columns(table), sheet=sheet)
        else:
            decoded = decode(file.data, settings.encoding)
            table = split_table(decoded.text, decimal=decimal)
            log = Log(file.name, table, _columns(table), decoded.encoding)
            log.notes.extend(decoded.notes(file.name))
        return _readings_only(log)


def _only_table(data: bytes, chosen: str | None, decimal: str | None) -> tuple[str, Table]:
    tables, refusal = {}, InputError("the workbook has no sheet. Export the log again.")
    for name, text in sheets(data, chosen):
        try:
            tables[name] = split_table(text, "\t", decimal)
        except InputError as error:
            refusal = InputError(f"sheet '{name}': {error}")
    if len(tables) > 1:
        raise InputError(
            f"several sheets hold a table: {', '.join(tables)}. Choose one with 'sheet' under "
            "readings, or with --sheet."
        )
    if not tables:
        raise refusal
    return tables.popitem()


def _columns(table: Table) -> list[Column]:
    layout, columns = table.layout, []
    headers = [" ".join(cell(layout.names, index).split()) for index in table.cells.columns]
    repeats, seen = Counter(map(_folded, headers)), Counter[str]()
    for index, header in enumerate(headers):
        usual = layout.kinds[index] if index < len(layout.kinds) else Kind.EMPTY
        if not header and usual is Kind.EMPTY:
            continue
        key = _folded(header)
        seen[key] += 1
        name = f"{header} #{seen[key]}" if repeats[key] > 1 else header
        bare, unit = split_unit(header)
        unit = known_unit(cell(layout.units, index)) or unit
        columns.append(
            Column(index, name if header else f"column {index + 1}", header, bare, unit, usual)
        )
    return columns


def _readings_only(log: Log) -> Log:
    """Leave out blank rows, repeated headers, messages and footers; never a damaged reading."""
    cells = log.table.cells
    numeric = [column.index for column in log.columns if column.kind is Kind.NUMBER]
    key = next((c for c in log.columns if c.kind in (Kind.STAMP, Kind.NUMBER)), None)
    if key is None:
        raise InputError("no column holds numbers. Export the log again.")
    # Only a row that does not start as a reading does is looked at.
    if key.kind is Kind.NUMBER:
        doubtful = np.isnan(log.numbers(key))
    else:
        doubtful = ~np.strings.isdigit(np.array(log.texts(key), dtype="U1"))
    if key.index > 0 and cells[0].dtype.kind not in "fiu":
        doubtful |= cells[0].astype(str).str.fullmatch(_SUMMARY).to_numpy(dtype=bool)
    headers = [[text for text in row if text] for row in log.table.layout.header_rows]
    keep, skipped = ~doubtful, []
    positions = np.flatnonzero(doubtful)
    for position, values in zip(positions, cells.iloc[positions].to_numpy(object), strict=True):
        row = [text for value in values if not pd.isna(value) and (text := str(value).strip())]
        if not row or row in headers:
            continue
        kinds = [kind(text) for text in row]
        is_message = kinds[0] in (Kind.WORD, Kind.MARKER) and (
            len(row) <= 2 < len(numeric) or (kinds[0] is Kind.WORD and Kind.NUMBER not in kinds)
        )
        if is_message or _SUMMARY.fullmatch(row[0]):
            skipped.append(str(log.rows[position]))
        else:
            keep[position] = True
    if not keep.any():
        raise InputError("no readings stand below the column names. Export the log again.")
    if skipped:
        rows = ", ".join(skipped[:10]) + ", …" * (len(skipped) > 10)
        note = Note(
            "Rows of {file} that hold text, not readings: {rows}.", file=log.name, rows=rows
        )
        log.notes.append(note)
    return log if keep.all() else replace(log, table=replace(log.table, cells=cells[keep]))
