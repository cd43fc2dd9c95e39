"""Which rows below a log's header are readings. A damaged reading is never left out."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kcore.logs.cells import Kind, as_text, kind
from kcore.logs.layout import Row
from kcore.logs.log import Log
from kcore.messages import first_few, note, refusal

_SUMMARY = re.compile(
    r"(?i)(totals?|summ?e?|somme|mean|average|avg|moyenne|mittel\w*|min(imum)?|max(imum)?|median"
    r"|std\w*|count|итого|всего|сумма|среднее|мин|макс|合計|平均|最[大小])\b.*"
)


def readings_only(log: Log, doubtful: dict[int, Row]) -> Log:
    """Without blank rows, repeated headers, messages and footers."""
    if log.table.with_nuls:
        log.notes.append(
            note(
                "rows-with-nul",
                "Rows of {file} with NUL bytes, as a power cut leaves them: {rows}. Only the "
                "whole readings among them are used.",
                file=log.name,
                rows=first_few(log.table.with_nuls, 10),
            )
        )
    keep, skipped = np.ones(len(log.rows), dtype=bool), []
    for position, row in doubtful.items():
        if not any(row) or is_in_header(log, row):
            keep[position] = False
        elif _is_text(log, position, row):
            keep[position] = False
            skipped.append(int(log.rows[position]))
    if not keep.any():
        raise refusal(
            "no-readings", "no readings stand below the column names.", "Export the log again."
        )
    if skipped:
        log.notes.append(
            note(
                "rows-with-text",
                "Rows of {file} that hold text, not readings: {rows}.",
                file=log.name,
                rows=first_few(skipped, 10),
            )
        )
    return log if keep.all() else log.at(keep)


def doubtful_rows(log: Log) -> dict[int, Row]:
    """By position: the last row, and those that do not start as a reading does."""
    cells = log.table.cells
    keys = [c for c in log.columns if c.kind in (Kind.STAMP, Kind.NUMBER)]
    if not keys:
        raise refusal("no-numbers", "no column holds numbers.", "Export the log again.")
    key = next((c for c in keys if not log.is_seldom_filled(c)), keys[0])
    if key.kind is Kind.NUMBER:
        doubtful = np.isnan(log.numbers(key))
    else:
        doubtful = ~np.strings.isdigit(log.texts(key).astype("U1"))
    doubtful |= _summaries(log) if key.index else False
    doubtful[-1:] = True
    positions = np.flatnonzero(doubtful)
    return {
        int(position): list(map(as_text, values))
        for position, values in zip(positions, cells.iloc[positions].to_numpy(object), strict=True)
    }


def _summaries(log: Log) -> NDArray[np.bool_]:
    """The rows that start with a word such as Mean, unless it is one of the log's tags."""
    first = log.table.cells[0]
    counts = first.value_counts() if first.dtype.kind not in "fiu" else pd.Series()
    words = [text for text in counts.index[counts <= 3] if _SUMMARY.fullmatch(str(text))]
    return first.isin(words).to_numpy() if words else np.zeros(len(first), dtype=bool)


def is_in_header(log: Log, row: Row) -> bool:
    filled = list(filter(None, row))
    return any(filled == list(filter(None, each)) for each in log.table.layout.header_rows)


def _is_text(log: Log, position: int, row: Row) -> bool:
    """Whether it is a message, a summary, or the checksum or the stump of a last row."""
    filled = list(filter(None, row))
    kinds, numeric = list(map(kind, filled)), sum(c.kind is Kind.NUMBER for c in log.columns)
    if len(filled) == 1 and position == len(log.rows) - 1:
        return True
    if _SUMMARY.fullmatch(filled[0]):
        return bool(np.count_nonzero(log.table.cells[0].to_numpy() == filled[0]) <= 3)
    return kinds[0] in (Kind.WORD, Kind.MARKER) and (
        len(filled) <= 2 < numeric or (kinds[0] is Kind.WORD and Kind.NUMBER not in kinds)
    )
