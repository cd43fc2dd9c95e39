"""A log as named columns of readings."""

from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kcore.logs.cells import Kind, apart, decimal_marks, is_ambiguous, to_float
from kcore.logs.table import Table
from kcore.messages import Finding, nearest, refusal, suggestion
from kcore.parameters.fields import plain
from kcore.parameters.units import UnclearUnit, converted, known_unit

Floats = NDArray[np.float64]
Positions = NDArray[np.intp]


@dataclass(frozen=True)
class Column:
    index: int
    name: str  # unique in its log: a repeated name ends in #1, #2, …
    header: str
    bare: str  # without its unit
    unit: str | None  # wherever the log states it
    kind: Kind
    unit_column: int | None = None  # the index of a column that gives the unit of each cell


@dataclass(frozen=True)
class Gathered:
    """Where the cells of a table of scans stand in the log that it was gathered from."""

    source: "Log"
    cells: dict[int, tuple[Column, Positions]]  # by index; a position of −1 is in no row
    scan_of_row: Positions  # for each position in the source; −1 for none
    counts: dict[int, int]  # of the readings of each column, in a scan or not
    tag_columns: list[Column]
    value_columns: list[Column]


@dataclass(frozen=True)
class Part:
    """One file of a log that was exported in several."""

    log: "Log"
    rows_before: int  # which its own numbers of rows are raised by


@dataclass(frozen=True)
class Log:
    name: str
    table: Table
    columns: list[Column]
    encoding: str | None = None
    sheet: str | None = None
    notes: list[Finding] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)  # by quantity, for columns that state none
    gathered: Gathered | None = None
    other_encodings: tuple[str, ...] = ()  # that fit its letters better than `encoding`
    parts: tuple[Part, ...] = ()

    @property
    def rows(self) -> NDArray[np.int64]:
        """The number of each reading's row, as an editor or a spreadsheet shows it."""
        return np.asarray(self.table.cells.index)

    def at(self, positions: Any) -> "Log":
        return replace(self, table=replace(self.table, cells=self.table.cells.iloc[positions]))

    def origin(self, column: Column, position: int) -> tuple["Log", Column, int]:
        """The same cell in the file that holds it."""
        row = self.rows[position]
        for part in reversed(self.parts):
            if row > part.rows_before:
                own = _exactly_named(column.header or column.name, part.log.columns)
                if len(own) == 1:
                    return part.log, own[0], int(np.argmax(part.log.rows == row - part.rows_before))
                break
        return self, column, position

    def is_seldom_filled(self, column: Column) -> bool:
        return bool(self.table.cells[column.index].iloc[:2000].isna().mean() > 0.45)

    def has_row(self, row: int | None) -> NDArray[np.bool_]:
        """Which reading has a cell in this row of the file."""
        if self.gathered is None:
            return np.asarray(self.rows == row)
        return np.isin(
            np.arange(len(self.rows)), self.gathered.scan_of_row[self.gathered.source.rows == row]
        )

    def texts(self, column: Column) -> NDArray[np.object_]:
        cells = self.table.cells[column.index]
        return np.asarray(cells.to_numpy(object, na_value=""))

    def cell(self, column: Column, position: int) -> tuple[int, str | None]:
        """Its row and its text; None for a tag that is missing from a scan."""
        if self.gathered and column.index in self.gathered.cells:
            own, positions = self.gathered.cells[column.index]
            place = int(positions[position])
            if place < 0:
                return int(self.rows[position]), None
            return self.gathered.source.cell(own, place)
        value = self.table.cells[column.index].iloc[position]
        return int(self.rows[position]), "" if pd.isna(value) else str(value).strip()

    def quantities(self, column: Column) -> tuple[Floats, Positions, list[str | None]]:
        """The numbers as written, and for each the place of its own unit in a list of units."""
        cells = self.table.cells[column.index]
        units: list[str | None] = [None]
        codes = np.zeros(len(cells), dtype=np.intp)
        if cells.dtype.kind in "fiu":
            values = np.array(cells, dtype=float)
        else:
            found, distinct = pd.factorize(cells)
            own = decimal_marks(text for text in distinct[:2000] if isinstance(text, str))
            mark = next(iter(own)) if len(own) == 1 else self.table.decimal
            parsed = [x if type(x) is float else to_float(str(x), mark) for x in distinct]
            values = np.array([*parsed, np.nan])[found]
            stated = [
                apart(x)[1] if isinstance(x, str) and not x[-1:].isdigit() else None
                for x in distinct
            ]
            units = list(dict.fromkeys([None, *stated]))
            codes = np.array([*map(units.index, stated), 0])[found]
        if column.unit_column is not None:
            found, distinct = pd.factorize(self.table.cells[column.unit_column])
            codes = np.where((codes == 0) & (found >= 0), len(units) + found, codes)
            units += [known_unit(str(x)) or str(x).strip() or None for x in distinct]
        if self.table.misaligned:
            values[np.isin(self.rows, list(self.table.misaligned))] = np.nan
        return values, codes, units

    def numbers(self, column: Column) -> Floats:
        """In the column's unit: NaN where a cell has no such number, or is out of line."""
        return in_one_unit(*self.quantities(column), column.unit)

    def decimal_is_open(self, column: Column) -> bool:
        """Whether a number of this column could be a thousand times as large."""
        if self.parts:
            return any(
                part.log.decimal_is_open(own)
                for part in self.parts
                for own in _exactly_named(column.header or column.name, part.log.columns)
            )
        if self.gathered:
            return self.gathered.source.decimal_is_open(self.gathered.cells[column.index][0])
        cells = self.table.cells[column.index]
        if self.table.decimal_is_settled or (self.sheet and cells.dtype.kind == "f"):
            return False
        if cells.dtype.kind in "fiu":
            return bool((cells % 1 > 0).any())
        return any(isinstance(text, str) and is_ambiguous(text) for text in cells.unique())

    def match(self, pattern: str, among: list[Column] | None = None) -> list[Column]:
        """As `columns_named`, but it refuses a name that fits no column, or that two share."""
        columns = self.columns if among is None else among
        if len(exact := _exactly_named(pattern, columns)) > 1:
            raise refusal(
                "column-name-shared",
                "{file} has {count} columns named '{pattern}'.",
                "Name one of: {names}.",
                file=self.name,
                count=len(exact),
                pattern=pattern,
                names=", ".join(column.name for column in exact),
            )
        found = exact or columns_named(pattern, columns)
        if not found:
            self.require_legible()
            names = [column.name for column in columns]
            typed = "If those are not its names, set 'header_row' or 'columns' under {section}."
            raise refusal(
                "no-such-column",
                "no column of {file} to be used here matches '{pattern}'.",
                suggestion(pattern, names),
                in_file="" if nearest(pattern, names) else typed,
                file=self.name,
                pattern=pattern,
            )
        return found

    @property
    def is_garbled(self) -> bool:
        return bool(self.other_encodings) and not all(c.name.isascii() for c in self.columns)

    def require_legible(self) -> None:
        if self.is_garbled:
            raise refusal(
                "names-illegible",
                "its names are in an encoding that the kit cannot tell by itself.",
                place=self.name,
                in_file="Under {section} set 'encoding: gbk' for Chinese, or 'encoding: cp949' "
                "for Korean (--encoding on the command line).",
            ).asking("encoding", [*self.other_encodings, self.encoding or ""])

    def single(self, name: str, among: list[Column] | None = None, may_add: bool = False) -> Column:
        """`may_add` is for the power, where a list of columns is added up."""
        first, *others = self.match(name, among)
        if others:
            raise refusal(
                "several-columns-match",
                "'{name}' matches '{first}' and '{second}'.",
                "Name one.",
                in_file="To add them, list them: power: [{names}]." if may_add else "",
                name=name,
                first=first.name,
                second=others[0].name,
                names=", ".join(column.name for column in (first, *others)),
            )
        return first


def _exactly_named(name: str, columns: list[Column]) -> list[Column]:
    wanted = folded(name)
    for names in (
        (c.name for c in columns),
        (c.header for c in columns),
        (c.bare for c in columns),
        (f"column {c.index + 1}" for c in columns),
    ):
        if exact := [c for c, own in zip(columns, names, strict=True) if folded(own) == wanted]:
            return exact
    return []


def columns_named(pattern: str, columns: list[Column]) -> list[Column]:
    """Those with this name in any letter case, or else those that fit `*` and `?`."""
    literal = folded(pattern).replace("[", "[[]")
    return _exactly_named(pattern, columns) or [
        c for c in columns if any(fnmatchcase(folded(n), literal) for n in (c.name, c.bare))
    ]


def in_one_unit(
    values: Floats, codes: Positions, units: list[str | None], unit: str | None
) -> Floats:
    for code, own in enumerate(units):
        if own and own != unit and unit and not isinstance(unit, UnclearUnit):
            values[codes == code] = converted(values[codes == code], own, unit)
    return values


def folded(name: str) -> str:
    return plain(name).casefold()
