"""A logger that was restarted writes its header again: the same, in another order, or another."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import Any

import pandas as pd

from kcore.logs.cells import Kind, kind
from kcore.logs.layout import Row, cell, is_like
from kcore.logs.log import Log
from kcore.logs.rows import is_in_header
from kcore.messages import note, refusal
from kcore.parameters.units import known_unit, quantity_of


def in_first_order(log: Log, doubtful: dict[int, Row], ends_at_other_header: bool) -> Log | None:
    """The log with every row in its first header's order; None if they all are already."""
    if not (changes := list(_changes_of_header(log, doubtful))):
        return None
    cells = log.table.cells.to_numpy(object, copy=True)
    ends = [*(position for position, _ in changes[1:]), len(cells)]
    for (start, order), end in zip(changes, ends, strict=True):
        place: dict[str, Any] = {"file": log.name, "row": int(log.rows[start])}
        if order:
            cells[start:end] = cells[start:end, order]
            reordered = note(
                "columns-reordered",
                "{file} names its columns in another order in row {row}, which was followed.",
                **place,
            )
            log.notes.append(reordered)
        elif ends_at_other_header:
            log.notes.append(
                note(
                    "read-to-next-header",
                    "{file} has another header in row {row}, and was read only that far.",
                    **place,
                )
            )
            cells = cells[:start]
            break
        else:
            raise refusal(
                "header-changes",
                "row {row} starts a header with other names or units than the first.",
                in_file="Choose the part that holds the test: under {section} set 'header_row' to "
                "the row of its names, such as {first} or {row} (--header-row on the "
                "command line).",
                row=place["row"],
                first=log.table.layout.names_row,
            ).asking("header_row", [])
    table = pd.DataFrame(cells, log.rows[: len(cells)], dtype=object)
    return replace(log, table=replace(log.table, cells=table))


def _changes_of_header(
    log: Log, doubtful: dict[int, Row]
) -> Iterator[tuple[int, list[int] | None]]:
    """The position of each later header that differs from the one before it.

    With it comes the place that each column has below it; or None, if it holds other columns.
    """
    headers, width = log.table.layout.header_rows, log.table.cells.shape[1]
    first = [cell(headers[0], column) if headers else "" for column in range(width)]
    numeric = [column for column in log.columns if column.kind is Kind.NUMBER]
    order = list(range(width))

    def names_columns(row: Row) -> bool:
        words = {row[c.index] for c in numeric if kind(row[c.index]) is Kind.WORD}
        is_wide = len(words) > max(2, len(numeric) / 2) and Kind.STAMP not in map(kind, row)
        return is_wide and row not in log.table.preamble

    def has_other_units(row: Row) -> bool:
        units = [(known_unit(row[order[c.index]]), c.unit) for c in numeric]
        stated = [(unit, usual) for unit, usual in units if quantity_of(unit)]
        is_new = (
            not is_in_header(log, [row[place] for place in order]) and row not in log.table.preamble
        )
        return is_new and len(stated) >= len(numeric) / 2 and any(a != b for a, b in stated)

    for block in _blocks_of_text(doubtful, first):
        if block[-1] == len(log.rows) - 1:  # a footer
            return
        if alike := [position for position in block if is_like(doubtful[position], first)]:
            # Rows of statistics or types may resemble the names too.
            orders = {position: _order(first, doubtful[position]) for position in alike}
            position, found = max(orders.items(), key=lambda each: each[1] is not None)
            if found != order:
                yield position, found
            order = found or order
        elif wide := [position for position in block if names_columns(doubtful[position])]:
            yield wide[0], None
        yield from ((position, None) for position in block if has_other_units(doubtful[position]))


def _blocks_of_text(doubtful: dict[int, Row], names: Row) -> Iterator[list[int]]:
    """The positions of adjacent rows that hold no reading."""

    def is_reading(row: Row) -> bool:
        kinds = [kind(text) for text in row if text and text not in names]
        return Kind.NUMBER in kinds and (Kind.STAMP in kinds or kinds[0] is not Kind.WORD)

    texts = [position for position, row in doubtful.items() if not is_reading(row)]
    for _, block in groupby(enumerate(texts), lambda each: each[1] - each[0]):
        yield [position for _, position in block]


def _order(first: Row, names: Row) -> list[int] | None:
    """The place among `names` of each of the `first`, if that leaves no doubt."""
    moved = [name for name, other in zip(first, names, strict=True) if name != other]
    if sorted(first) != sorted(names) or any(first.count(name) > 1 for name in moved):
        return None
    return [names.index(name) if name in moved else place for place, name in enumerate(first)]
