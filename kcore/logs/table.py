"""The cells of a log below its header, from text or from a workbook."""

from dataclasses import dataclass, field

import pandas as pd

from kcore import limits
from kcore.logs.cells import Kind, decimal_marks, is_ambiguous
from kcore.logs.layout import Layout, Row
from kcore.messages import refusal
from kcore.parameters.log_settings import LogSettings


@dataclass(frozen=True)
class Table:
    layout: Layout
    preamble: list[Row]
    cells: pd.DataFrame  # indexed by the row numbers of the file
    separator: str
    decimal: str
    decimal_is_settled: bool
    misaligned: set[int] = field(default_factory=set)  # rows with too few or too many cells
    with_nuls: list[int] = field(default_factory=list)  # rows that held NUL bytes
    from_1904: bool = False  # a workbook that counts its days from then, not from 1900


def table_width(layout: Layout, first_row: int, rows: int, settings: LogSettings) -> int:
    named = max((c + 1 for c, name in enumerate(layout.names) if name), default=0)
    filled = max(
        (c + 1 for c, usual in enumerate(layout.kinds) if usual is not Kind.EMPTY), default=1
    )
    if settings.columns and not filled <= named <= max(filled, len(layout.kinds)):
        raise refusal(
            "column-count-differs",
            "row {row} has {filled} cells, and `{section}.columns` has {named} names.",
            "Give a name for each cell, in order, the time's too.",
            row=first_row,
            filled=filled,
            named=named,
        ).asking("columns", [])
    if Kind.NUMBER in layout.kinds[len(layout.names) :]:
        raise refusal(
            "too-few-column-names",
            "row {row} has {filled} cells under {named} column names.",
            in_file="Under {section} give the row of the names as 'header_row', or list the names "
            "as 'columns'.",
            row=first_row,
            filled=filled,
            named=named,
        ).asking("columns", [])
    if rows * max(named, filled) > limits.LOG_CELLS:
        raise refusal(
            "too-many-cells",
            "it has more than the limit of {limit} cells.",
            "Export less.",
            limit=limits.LOG_CELLS,
        )
    return max(named, filled)


def decimal_mark(sample: list[str], separator: str, settings: LogSettings) -> tuple[str, bool]:
    """The usual decimal mark, and whether no doubt of it is left."""
    if settings.decimal:
        return {"point": ".", "comma": ","}[settings.decimal], True
    if marks := decimal_marks(set(sample)):
        return max(sorted(marks), key=marks.__getitem__), True
    doubtful = [text for text in sample if is_ambiguous(text)]
    if any("," in text for text in doubtful):
        return ",", False
    return ".", separator == "," or not doubtful
