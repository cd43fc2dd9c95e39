"""From a table to a log: its columns with their units, and its rows that are readings."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from kcore.logs.cells import Kind, apart, kind
from kcore.logs.delimited import Table
from kcore.logs.layout import UNIT_LABEL, Row, cell
from kcore.logs.log import Column, Log, folded
from kcore.messages import InputError, Note
from kcore.parameters.units import (
    QUANTITIES,
    TO_CELSIUS,
    known_unit,
    quantity_of,
    split_unit,
    units_in,
)

_SUMMARY = re.compile(
    r"(?i)(totals?|summ?e?|somme|mean|average|avg|moyenne|mittel\w*|min(imum)?|max(imum)?|median"
    r"|std\w*|count|итого|всего|сумма|среднее|мин|макс|合計|平均|最[大小])\b.*"
)
_VALUES = (Kind.NUMBER, Kind.MARKER)
_ALL_IN = re.compile(r"(?i)\b(in|en|в) ?$")


def as_log(name: str, table: Table) -> Log:
    columns = _with_unit_columns(table, _named(table))
    notes = [row for row in table.preamble if row not in table.layout.header_rows]
    columns = [replace(c, unit=c.unit or stated_above(notes, c.header, c.bare)) for c in columns]
    return _readings_only(Log(name, table, columns, units=_for_all_columns(notes, columns)))


def agreed(*units: str | None) -> str | None:
    """One unit; or, where the log contradicts itself, all of them, which no channel accepts."""
    stated = [unit for unit in dict.fromkeys(units) if unit]
    return " or ".join([unit for unit in stated if quantity_of(unit)] or stated[:1]) or None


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
        if not header and usual is Kind.EMPTY:
            continue
        key = folded(header)
        seen[key] += 1
        name = f"{header} #{seen[key]}" if repeats[key] > 1 else header
        bare, unit = split_unit(header, headers)
        stated = [apart(text)[1] for text in _sample(table, index) if kind(text) is Kind.NUMBER]
        # In a column of plain numbers, a stray `33.1F` is a slip of the keys and sets no unit.
        in_cells = _usual(stated) if stated.count(None) < len(stated) / 2 else None
        unit = known_unit(cell(layout.units, index)) or unit or in_cells
        columns.append(
            Column(index, name if header else f"column {index + 1}", header, bare, unit, usual)
        )
    return columns


def _with_unit_columns(table: Table, columns: list[Column]) -> list[Column]:
    """A column of units belongs to the values on its left, unless those on its right fit better."""
    by_index, units = {column.index: column for column in columns}, {}
    for column in (c for c in columns if c.kind is Kind.WORD):
        known = list(map(known_unit, _sample(table, column.index)))
        is_named = UNIT_LABEL.fullmatch(column.header) or not column.header
        if (
            known
            and known.count(None) <= (0.9 if is_named else 0) * len(known)
            and (is_named or _usual(known) not in ("s", "h", "d", "A"))
        ):
            units[column.index] = _usual(known)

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
        if (valued := by_index.get(index + side)) and valued.kind in _VALUES:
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
    mentioned, names = set(), {folded(column.bare) for column in columns}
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
        doubtful = ~np.strings.isdigit(log.texts(key).astype("U1"))
    tags: set[object] = set()
    if key.index > 0 and cells[0].dtype.kind not in "fiu":
        counts = cells[0].value_counts()
        tags = set(counts.index[counts > 3][:5000])
        summaries = [text for text in counts.index[counts <= 3] if _SUMMARY.fullmatch(str(text))]
        doubtful |= cells[0].isin(summaries).to_numpy() if summaries else False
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
        if is_message or (_SUMMARY.fullmatch(row[0]) and row[0] not in tags):
            skipped.append(str(log.rows[position]))
        else:
            keep[position] = True
    if not keep.any():
        raise InputError("no readings stand below the column names. Export the log again.")
    if skipped:
        rows = ", ".join(skipped[:10]) + ", …" * (len(skipped) > 10)
        log.notes.append(
            Note("Rows of {file} that hold text, not readings: {rows}.", file=log.name, rows=rows)
        )
    return log if keep.all() else log.at(keep)
