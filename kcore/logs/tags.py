"""Logs that are not yet wide: a row for each tag and time, or a scan over several rows."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from kcore import limits
from kcore.logs.cells import Kind
from kcore.logs.columns import agreed, is_a_type, stated_above
from kcore.logs.layout import UNIT_LABEL
from kcore.logs.log import Column, Floats, Log, Positions, folded, in_one_unit
from kcore.logs.roles import role_of
from kcore.logs.scans import Track, gather, matching
from kcore.logs.stamps import Stamps
from kcore.logs.time_columns import measured_columns, read_stamps, time_columns
from kcore.logs.timeline import is_newest_first, running_evenly
from kcore.messages import InputError, first_few, refusal
from kcore.parameters.log_settings import LogSettings
from kcore.parameters.units import known_unit, split_unit

_TAG = re.compile(
    r"(?i).*(tag|name|series|entity|chan|kanal|voie|sensor|capteur|field|variable|metric|point|item"
    r"|device|meter\b|signal|measurement|канал|тег|датчик|имя).*|ch|id|key|nom"
)
_QUALITY = re.compile(r"(?i).*(valid|qualit|status|statut|качество).*")
_ABOUT = re.compile(
    r"(?i).*(alarm|comment|message|mode|relay|time|zeit|second|digits|range|index|count).*|table|#|no\.?|id|scan|record|row|ms"
)
_VALUE = re.compile(
    r"(?i)_?(var|tag|raw|num\w*|real|float)?[ _]?"
    r"(value|val|reading|state|wert|messwert|valeur|valor|значение)"
)
_STATE = re.compile(r"(?i)on|off|ok|true|false|yes|no|high|low|run|stop|good|bad|[tfyn]")
_MANY_CHANNELS = 4
_BAD = re.compile(r"(?i).*(bad|invalid|uncertain|error|fail|false).*")


class Tagging(NamedTuple):
    columns: list[Column]
    codes: Positions
    names: list[str]


def widened(log: Log, settings: LogSettings, wanted: Sequence[str]) -> Log:
    """With a column for each channel and a row for each scan. A wide log stays as it is."""
    measured = measured_columns(log, settings)
    numeric = [column for column in measured if column.kind is Kind.NUMBER]
    head = log.at(slice(0, 2000))
    channels = matching(log, numeric, wanted) if wanted else _thermometers(head, numeric)
    taggings = _taggings(log, measured, settings)
    is_stated = settings.value_column or (settings.tag_column and taggings)
    # A column for each channel is a stronger hint than a column of words that take turns.
    is_wide = len(channels) >= _MANY_CHANNELS and not is_stated
    is_split = (is_wide or not taggings) and _is_split(log, numeric, channels, settings)
    if is_wide:
        if not (is_split or any(map(_names_devices, taggings))):
            _require_one_series(head, numeric, taggings)
        taggings = [t for t in taggings if _names_devices(t)]
    if is_split:
        log = _with_times_filled(log, time_columns(log, settings))
    if not (taggings or is_split) or not (stamps := _provisional(log, settings)):
        return log
    times = time_columns(log, settings)
    if is_split:
        filled = [(c, np.flatnonzero(log.table.cells[c.index].notna())) for c in numeric]
        tracks = [_track(c, c, rows, log.numbers(c), stamps, settings) for c, rows in filled]
        return gather(log, times, tracks, wanted, [])
    if not (tagging := _chosen(log, taggings, stamps[0].clock, settings, wanted)):
        return log
    # A date that stands once a day may be in the row of a tag that does not start a scan.
    log = _with_times_filled(log, [c for c in stamps[1] if log.is_seldom_filled(c)])
    value = _value_column(
        log, [c for c in measured if all(c not in t.columns for t in taggings)], settings
    )
    return gather(
        log, times, _tracks(log, tagging, value, stamps, settings), wanted, tagging.columns
    )


def _thermometers(log: Log, columns: list[Column]) -> list[Column]:
    return [column for column in columns if role_of(column, log.numbers(column)) == "thermometer?"]


def _names_devices(tagging: Tagging) -> bool:
    """Whether the rows come from several devices in turn, whose readings must not be mixed."""
    in_turn = (np.diff(tagging.codes) != 0).mean() > 0.8
    return bool(in_turn and _TAG.fullmatch(tagging.columns[0].header))


def _require_one_series(head: Log, numeric: list[Column], taggings: list[Tagging]) -> None:
    """Whole scans that take strict turns, each at a level of its own, are of several chambers."""

    def has_levels(values: Floats, count: int) -> bool:
        low, high = np.nanquantile(np.abs(values), [0.1, 0.9])
        between, within = (np.nanmean(np.abs(values[n:] - values[:-n])) for n in (1, count))
        return bool(between > 5 * within and low > high / 10)  # else a heater that is on and off

    for tagging in taggings:
        codes, count = tagging.codes, len(tagging.names)
        in_turn = len(head.rows) >= 5 * count and (np.diff(codes) != 0).mean() > 0.9
        if in_turn and any(has_levels(head.numbers(column), count) for column in numeric):
            raise refusal(
                "rows-of-several-series",
                "by column '{column}', its rows belong to {names} in turn, so they are not one "
                "series.",
                "Export the rows of this test alone.",
                in_file="If they are one series, set 'tag_column: none' under {section}.",
                column=tagging.columns[0].name,
                names=first_few(tagging.names, 4),
            )


def _provisional(log: Log, settings: LogSettings) -> tuple[Stamps, list[Column]] | None:
    """Times good enough to order the rows. Any question about them is asked of the wide table."""
    for assumed in ({}, {"date_order": "dmy"}, {"time_unit": "s"}):
        with suppress(InputError):
            return read_stamps(replace(log, notes=[]), settings.model_copy(update=assumed))
    return None


def _taggings(log: Log, measured: list[Column], settings: LogSettings) -> list[Tagging]:
    """Each way in which the rows could be tagged."""
    if settings.says_none("tag_column"):
        return []
    if settings.tag_column:
        return [_tagging(log, [log.single(name) for name in settings.tag_column])]
    found = []
    for column in measured:
        is_number = column.kind is Kind.NUMBER and re.fullmatch(
            r"(?i)(ch|chan\w*|kanal|voie|канал|tag|sensor|chamber|kammer|chambre|камера)"
            r"[ _]?(id|no\.?|#)?|id",
            column.header,
        )
        if (column.kind is not Kind.WORD and not is_number) or _QUALITY.fullmatch(column.header):
            continue
        if UNIT_LABEL.fullmatch(column.header) and any(
            c.unit_column == column.index for c in measured
        ):
            continue
        tagging = _tagging(log, [column])
        counts = np.bincount(tagging.codes + 1)[1:]
        states = all(_STATE.fullmatch(name) or known_unit(name) for name in tagging.names)
        if (
            1 < len(counts) <= limits.LOG_COLUMNS
            and np.sort(counts)[-2] > 1
            and counts.sum() > 0.9 * len(log.rows)
            and (not states or _TAG.fullmatch(column.header))
        ):
            found.append(tagging)
    return found


def _tagging(log: Log, columns: list[Column]) -> Tagging:
    cells = log.table.cells[columns[0].index]
    for column in columns[1:]:
        cells = cells.astype(str) + " " + log.table.cells[column.index].astype(str)
    codes, distinct = pd.factorize(cells)
    names = [
        " ".join(str(name).removesuffix(".0" if isinstance(name, float) else "").split())
        for name in distinct[: limits.LOG_COLUMNS + 1]
    ]
    if len(distinct) > limits.LOG_COLUMNS:  # too many to be tags
        return Tagging(columns, codes, names)
    # Spellings that differ only in their spaces are one tag. An empty cell keeps its code, -1.
    merged, tags = pd.factorize(np.array(names, dtype=object))
    return Tagging(columns, np.append(merged, -1)[codes], list(tags))


def _chosen(
    log: Log, taggings: list[Tagging], clock: Floats, settings: LogSettings, wanted: Sequence[str]
) -> Tagging | None:
    """The one tagging that tells all the channels apart; None where the rows are whole scans."""
    if settings.tag_column:
        if len(taggings[0].names) > limits.LOG_COLUMNS or not taggings[0].names:
            raise refusal(
                "tag-column-unusable",
                "`tag_column` names no tag, or more than the limit of {limit}.",
                "Choose another column.",
                limit=limits.LOG_COLUMNS,
            )
        return taggings[0]

    def named(tagging: Tagging) -> int:
        return len(matching(log, _columns(tagging.names, 0), wanted))

    def is_tag(tagging: Tagging) -> bool:
        changes = np.diff(tagging.codes) != 0
        steps = np.diff(clock) * (-1 if is_newest_first(clock) else 1)
        in_turn = changes.mean() > 0.8 or (steps[changes] <= 0).mean() > 0.45
        recurs = changes.sum() > 2 * len(tagging.names)
        is_meant = _TAG.fullmatch(tagging.columns[0].header) or (
            named(tagging) and not matching(log, log.columns, wanted)
        )
        return bool(in_turn or (recurs and is_meant))

    if not (taggings := list(filter(is_tag, taggings))):
        return None
    ranked = sorted(
        taggings, key=lambda t: (-len(t.names), -named(t), not _TAG.fullmatch(t.columns[0].header))
    )
    best = ranked[0]
    for other in ranked[1:]:
        if len(pd.unique(best.codes * (len(other.names) + 1) + other.codes)) > len(best.names) + 2:
            names = ", ".join(t.columns[0].name for t in taggings)
            raise refusal(
                "tag-column-unclear",
                "it has one row for each tag and time, and several columns could be the "
                "tag: {names}.",
                in_file="Under {section} set 'tag_column' to one, or to [{names}] (--tag-column "
                "on the command line).",
                names=names,
            ).asking("tag_column", [*(t.columns[0].name for t in taggings), f"[{names}]"])
    return best


def _value_column(log: Log, columns: list[Column], settings: LogSettings) -> Column:
    if settings.value_column:
        return log.single(settings.value_column)
    plain = [
        column
        for column in columns
        if _VALUE.fullmatch(column.bare) and column.kind is not Kind.EMPTY
    ]
    numeric = [
        column
        for column in columns
        if column.kind is Kind.NUMBER
        and not (_ABOUT.fullmatch(column.bare) or _QUALITY.fullmatch(column.bare))
    ]
    if len(found := plain or numeric) != 1:
        raise refusal(
            "value-column-unclear",
            "it has one row for each tag and time, and the readings could be in: {names}.",
            in_file="Under {section} set 'value_column' (--value-column on the command line); or "
            "'tag_column: none', if each row is a whole scan.",
            names=", ".join(c.name for c in found or columns),
        ).asking("value_column", (c.name for c in found or columns))
    return found[0]


def _columns(names: list[str], first: int) -> list[Column]:
    alike = [folded(name) for name in names]
    return [
        Column(
            first + n,
            f"{name} #{alike[: n + 1].count(alike[n])}" if alike.count(alike[n]) > 1 else name,
            name,
            *split_unit(name, names),
            Kind.NUMBER,
        )
        for n, name in enumerate(names)
    ]


def _tracks(
    log: Log,
    tagging: Tagging,
    value: Column,
    stamps: tuple[Stamps, list[Column]],
    settings: LogSettings,
) -> list[Track]:
    of_units = (c for c in log.columns if UNIT_LABEL.fullmatch(c.header))
    unit_column = next((c.index for c in of_units if c.kind is not Kind.NUMBER), value.unit_column)
    values, codes, units = log.quantities(replace(value, unit_column=unit_column))
    for column in log.columns:
        if _QUALITY.fullmatch(column.header) and column != value:
            values[_is_marked_bad(log, column)] = np.nan
    in_header = split_unit(value.header)[1]
    order = np.argsort(tagging.codes.astype(np.int16), kind="stable")
    groups = np.split(order, np.searchsorted(tagging.codes[order], np.arange(len(tagging.names))))[
        1:
    ]
    tracks = []
    for column, rows in zip(
        _columns(tagging.names, len(log.table.cells.columns)), groups, strict=True
    ):
        stated = np.bincount(codes[rows], minlength=2)[1:]
        own = units[1 + stated.argmax()] if stated.any() else None
        some = values[rows[:50]].tolist()
        unit = (
            agreed(*(each for each in (own, column.unit) if not is_a_type(each, some)))
            or stated_above(log.table.preamble, column.header, column.bare)
            or in_header
        )
        values[rows] = in_one_unit(values[rows], codes[rows], units, unit)
        tracks.append(_track(replace(column, unit=unit), value, rows, values, stamps, settings))
    return tracks


def _is_marked_bad(log: Log, quality: Column) -> Positions:
    codes, distinct = pd.factorize(log.table.cells[quality.index])
    usual = distinct[np.bincount(codes + 1)[1:].argmax()] if len(distinct) else None
    bad = [
        n
        for n, mark in enumerate(distinct)
        if mark != usual and (mark in (0, "0") or _BAD.fullmatch(str(mark)))
    ]
    return np.flatnonzero(np.isin(codes, bad))


def _track(
    column: Column,
    source: Column,
    rows: Positions,
    values: Floats,
    stamps: tuple[Stamps, list[Column]],
    settings: LogSettings,
) -> Track:
    written, rows = stamps[0], rows[np.isfinite(stamps[0].clock[rows])]
    rows = rows[::-1] if is_newest_first(written.clock[rows]) else rows
    own = written._replace(
        clock=written.clock[rows],
        offsets=None if written.offsets is None else written.offsets[rows],
    )
    seconds = running_evenly(own, stamps[1], settings.timezone).seconds
    order = np.argsort(seconds, kind="stable")[: np.isfinite(seconds).sum()]
    return Track(column, source, rows[order], seconds[order], values[rows[order]])


def _is_split(log: Log, numeric: list[Column], chosen: list[Column], settings: LogSettings) -> bool:
    """Whether the channels take turns to be filled: row after row, or in blocks of rows."""
    cells = log.table.cells
    filled = cells.iloc[:2000][[column.index for column in numeric]].notna().to_numpy()
    turns = np.abs(np.diff(filled.astype(int), axis=0)).sum(axis=0)
    sparse = {
        c
        for c, share, n in zip(numeric, filled.mean(axis=0), turns, strict=True)
        if share < 0.6 and n > 3
    }
    if (
        len(sparse & {*chosen}) > len({*chosen}) / 2
        if chosen
        else len(sparse) > max(1, len(numeric) / 2)
    ):
        return True
    if filled[0].all() or not numeric:
        return False
    # Each block has its own columns, and its times start again.
    own = cells[(chosen or numeric)[0].index].notna().to_numpy()
    others = (cells[column.index].notna().to_numpy() for column in numeric)
    if not any(rows.sum() > 2 and not (rows & own).any() for rows in others):
        return False
    steps = np.diff(stamps[0].clock) if (stamps := _provisional(log, settings)) else np.zeros(1)
    return bool((steps > 0).any() and (steps < 0).any())


def _with_times_filled(log: Log, times: list[Column]) -> Log:
    """The later rows of a scan may leave out its date, or its time too."""
    cells = log.table.cells.copy(deep=False)
    for column in times:
        cells[column.index] = cells[column.index].ffill()
    return replace(log, table=replace(log.table, cells=cells))
