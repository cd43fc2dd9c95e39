"""From a table to a log: its columns, with their names, kinds and units."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

import pandas as pd

from kcore.logs.cells import Kind, apart, kind, to_float
from kcore.logs.layout import UNIT_LABEL, Row, cell
from kcore.logs.log import Column, Log, folded
from kcore.logs.restarts import in_first_order
from kcore.logs.rows import doubtful_rows, readings_only
from kcore.logs.table import Table
from kcore.parameters.log_settings import LogSettings
from kcore.parameters.units import (
    QUANTITIES,
    TO_CELSIUS,
    UnclearUnit,
    known_unit,
    quantity_of,
    split_unit,
    units_in,
)

_VALUES = (Kind.NUMBER, Kind.MARKER)
_ALSO_UNITS = re.compile(r"(?i)|.*(scale|uom|\beu\b).*")  # names of a column of units
_ALL_IN = re.compile(r"(?i)\b(in|en|в) ?$")


def as_log(name: str, table: Table, settings: LogSettings) -> Log:
    log = _with_columns(name, table)
    rows = doubtful_rows(log)
    if changed := in_first_order(log, rows, ends_at_other_header=bool(settings.header_row)):
        log = replace(_with_columns(name, changed.table), notes=changed.notes)
        rows = doubtful_rows(log)
    return readings_only(log, rows)


def _with_columns(name: str, table: Table) -> Log:
    columns = _with_unit_columns(table, _named(table))
    notes = [row for row in table.preamble if row not in table.layout.header_rows]
    columns = [replace(c, unit=c.unit or stated_above(notes, c.header, c.bare)) for c in columns]
    return Log(name, table, columns, units=_for_all_columns(notes, columns))


def agreed(*units: str | None) -> str | None:
    """The one unit, unless the log contradicts itself."""
    stated = [unit for unit in dict.fromkeys(units) if unit]
    known = [unit for unit in stated if quantity_of(unit)]
    if len(known) > 1:
        return UnclearUnit(known)
    return next(iter([*known, *stated]), None)


def _sample(table: Table, index: int) -> list[str]:
    cells = table.cells[index]
    spread = (
        cells.iloc[:: len(cells) // 100 * 2 + 1].tolist() if cells.dtype.kind not in "fiu" else []
    )
    return [text.strip() for text in spread if isinstance(text, str) and text.strip()]


def _usual(units: list[str | None]) -> str | None:
    """The unit of most cells that state one."""
    return next((unit for unit, _ in Counter(filter(None, units)).most_common(1)), None)


def _named(table: Table) -> list[Column]:
    layout, columns = table.layout, []
    headers = [" ".join(cell(layout.names, index).split()) for index in table.cells.columns]
    repeats, seen = Counter(map(folded, headers)), Counter[str]()
    for index, header in enumerate(headers):
        usual = layout.contents[index] if index < len(layout.contents) else Kind.EMPTY
        usual = _seldom_held(table, index) if usual is Kind.EMPTY else usual
        if not header and usual is Kind.EMPTY:
            continue
        key = folded(header)
        seen[key] += 1
        name = f"{header} #{seen[key]}" if repeats[key] > 1 else header
        bare, unit = split_unit(header, headers)
        stated = [apart(text)[1] for text in _sample(table, index) if kind(text) is Kind.NUMBER]
        # In a column of plain numbers, a stray `33.1F` is a slip of the keys and sets no unit.
        in_cells = _usual(stated) if stated.count(None) < len(stated) / 2 else None
        candidates = [*(known_unit(cell(row, index)) for row in layout.units), unit, in_cells]
        unit = next((u for u in candidates if u and not is_a_type(u, _values(table, index))), None)
        columns.append(
            Column(index, name if header else f"column {index + 1}", header, bare, unit, usual)
        )
    return columns


def _seldom_held(table: Table, index: int) -> Kind:
    """What a column holds that is empty in the first rows, such as a date once a day."""
    filled = table.cells[index].dropna()
    kinds = [kind(str(value)) for value in filled.iloc[:: len(filled) // 50 + 1]]
    usual = max((Kind.STAMP, Kind.NUMBER), key=kinds.count)
    return usual if usual in kinds else Kind.EMPTY


def is_a_type(letter: str | None, values: Iterable[float]) -> bool:
    """K and J are types of thermocouples too. No reading in kelvins is as small as 150."""
    return letter in ("K", "J") and sum((x < 150) - (x >= 150) for x in values) > 0


def _values(table: Table, index: int) -> Iterator[float]:
    cells = table.cells[index].dropna()
    for value in cells.iloc[:: len(cells) // 50 + 1]:
        yield to_float(str(value), table.decimal)


def _holds_units(column: Column, texts: list[str]) -> bool:
    if not texts:
        return False
    known, is_labelled = list(map(known_unit, texts)), UNIT_LABEL.fullmatch(column.header)
    if is_labelled or (not column.header and max(map(len, texts)) > 1):
        return known.count(None) <= 0.9 * len(known)
    if all(len(text) == 1 for text in texts):  # as likely flags, or types of thermocouples
        return None not in known and bool(_ALSO_UNITS.fullmatch(column.header))
    return None not in known


def _with_unit_columns(table: Table, columns: list[Column]) -> list[Column]:
    """A column of units belongs to the values on its left, unless those on its right fit better."""
    by_index, units = {column.index: column for column in columns}, {}
    for column in (c for c in columns if c.kind is Kind.WORD):
        if _holds_units(column, texts := _sample(table, column.index)):
            units[column.index] = _usual(list(map(known_unit, texts)))

    def misfits(side: int) -> int:
        count = 0
        for index, unit in units.items():
            if (valued := by_index.get(index + side)) is None or valued.kind not in _VALUES:
                count += 1
            elif unit in TO_CELSIUS:
                sample = pd.to_numeric(table.cells[valued.index].iloc[:50], errors="coerce")
                count += quantity_of(valued.unit) == "power" or bool((sample.abs() > 400).all())
        return count

    side = min((-1, 1), key=misfits)
    for index, unit in units.items():
        valued = by_index.get(index + side)
        if valued and valued.kind in _VALUES and not is_a_type(unit, _values(table, valued.index)):
            by_index[valued.index] = replace(
                valued, unit=agreed(valued.unit, unit), unit_column=index
            )
    return list(by_index.values())


def stated_above(preamble: list[Row], *names: str) -> str | None:
    """The unit in a line such as `Ti1 = °F`, or in a table of the channels."""
    wanted = {folded(name) for name in names if name}
    for row in preamble:
        parts = [part.strip() for text in row for part in re.split("[=:;,]", text)]
        if not wanted & {folded(split_unit(part)[0]) for part in parts[:4] if len(part) < 80}:
            continue
        found = {
            known_unit(part) or split_unit(part)[1]
            for part in parts
            if folded(part) not in wanted and len(part) < 80
        }
        # A K there is as likely the type of a thermocouple.
        if len(units := [unit for unit in found if quantity_of(unit) and unit != "K"]) == 1:
            return units[0]
    return None


def _for_all_columns(preamble: list[Row], columns: list[Column]) -> dict[str, str]:
    """From a line such as `Unit: °F`. A °F that is merely mentioned leaves the unit in doubt."""
    stated: dict[str, list[str]] = {quantity: [] for quantity in QUANTITIES}
    mentioned, names = set(), {folded(column.bare) for column in columns if column.bare}
    for row in preamble:
        line = " ".join(row)[:500]
        if names & {folded(part) for text in row[:4] for part in re.split("[=:]", text)[:1]}:
            continue
        for word, unit in units_in(line):
            before = line[: word.start()]
            is_labelled = UNIT_LABEL.search(before[-40:]) and not re.search(
                r"(?i)(\d|type?) ?$", before
            )
            is_plain = len(word[0]) > 1 and (
                _ALL_IN.search(before) or re.fullmatch(r"(?i)\W*(temp\w*|power|scale)?\W*", before)
            )
            if (is_labelled and word[0] not in "cfkw") or is_plain:
                stated[quantity_of(unit) or ""].append(unit)
            elif len(word[0]) > 1:
                mentioned.add(unit)
    if "°F" in mentioned and "°C" not in mentioned and not stated["temperature"]:
        stated["temperature"] = ["°C", "°F"]
    return {quantity: one for quantity, units in stated.items() if (one := agreed(*units))}
