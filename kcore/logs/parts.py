"""Several logs: later parts of the same channels become one log, and other channels stay apart."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from zoneinfo import available_timezones

import numpy as np
import pandas as pd

from kcore.logs.cells import Kind
from kcore.logs.log import Column, Log, Part, folded
from kcore.logs.reader import Timed
from kcore.logs.stamps import Stamps
from kcore.logs.timeline import Timeline, running_evenly
from kcore.messages import Finding, note, refusal


def combined(logs: Sequence[Timed]) -> list[Timed]:
    """One log for each logger, in the order in which they are named."""
    if len(logs) == 1:
        return list(logs)
    timed = [(log, require_times(log, timeline)) for log, timeline in logs]
    for _, timeline in timed[1:]:
        require_one_clock(timed[0][1], timeline)
    loggers: list[list[int]] = []
    for number in sorted(range(len(timed)), key=lambda n: np.nanmin(timed[n][1].seconds)):
        earlier = (each for each in loggers if _continues(timed[each[-1]], timed[number]))
        if logger := next(earlier, None):
            logger.append(number)
        else:
            loggers.append([number])
    return _named_apart([_stacked([timed[n] for n in each]) for each in sorted(loggers, key=min)])


def side_by_side(logs: Sequence[Log]) -> Log:
    """A sample of all their numbers in one table, to tell from it what each column is."""
    count, columns, cells = min(4000, *(len(log.rows) for log in logs)), list[Column](), {}
    for log in logs:
        some = log.at(np.linspace(0, len(log.rows) - 1, count).astype(int))
        for own in (column for column in log.columns if column.kind is Kind.NUMBER):
            cells[len(columns)] = some.numbers(own)
            columns.append(replace(own, index=len(columns), unit_column=None))
    table = replace(logs[0].table, cells=pd.DataFrame(cells), misaligned=set())
    return replace(logs[0], table=table, columns=columns, gathered=None, parts=())


def require_times(log: Log, timeline: Timeline | None) -> Timeline:
    if timeline is None:
        raise refusal(
            "join-needs-times",
            "logs are joined by their times, and none were found in {file}.",
            "Name their column as `time`, in the settings of that log.",
            file=log.name,
        )
    return timeline


def require_one_clock(one: Timeline, other: Timeline) -> None:
    if one.dated != other.dated:
        raise refusal(
            "join-needs-dates",
            "one of the two logs has dates and the other has none, so they cannot be joined.",
            "Export both with their dates; or, if the kit missed a date, name the columns of date "
            "and time as `time`, in the settings of that log.",
        )
    if one.in_utc != other.in_utc:
        raise refusal(
            "join-needs-time-zone",
            "only one of the two logs states its time zone.",
            "Set `readings.timezone` to that of the other.",
        ).asking("timezone", ["UTC", *sorted(available_timezones())])


def _key(log: Log, column: Column) -> str:
    """Its name without the unit, unless that alone tells it from another."""
    is_unique = sum(other.bare == column.bare for other in log.columns) == 1
    return folded(column.bare if is_unique else column.name)


def _channels(log: Log, timeline: Timeline) -> dict[str, Column]:
    times = {column.index for column in timeline.columns}
    return {_key(log, c): c for c in log.columns if c.kind is Kind.NUMBER and c.index not in times}


def _continues(earlier: tuple[Log, Timeline], later: tuple[Log, Timeline]) -> bool:
    """Two loggers may well have the same names, but then they run at the same time."""
    own, others = _channels(*earlier), _channels(*later)
    shared = [name for name in own if name in others]
    if len(shared) <= min(len(own), len(others)) / 2:
        return False
    names = {"first": earlier[0].name, "second": later[0].name}
    if not earlier[1].dated:
        raise refusal(
            "parts-need-dates",
            "{first} and {second} have the same columns and no dates, so the kit cannot tell "
            "whether one follows the other.",
            "Export both with their dates.",
            **names,
        )
    before, after = earlier[1].seconds, later[1].seconds
    overlap = min(np.nanmax(before), np.nanmax(after)) - np.nanmin(after)
    if overlap < 0:
        return True
    _, here, there = np.intersect1d(before, after, return_indices=True)
    if here.size == (after <= np.nanmax(before)).sum() and all(
        np.array_equal(
            earlier[0].numbers(own[name])[here], later[0].numbers(others[name])[there], True
        )
        for name in shared
    ):
        return True  # Both exports hold the same readings there.
    if overlap > min(np.nanmax(t) - np.nanmin(t) for t in (before, after)) / 2:
        return False
    raise refusal(
        "parts-disagree",
        "{first} and {second} have the same columns, and other readings from {time} on, where "
        "they overlap.",
        "Export them so that they do not overlap.",
        time=later[1].label(int(np.nanargmin(after))),
        **names,
    )


def _stacked(logs: list[tuple[Log, Timeline]]) -> tuple[Log, Timeline]:
    """Rows are counted on from part to part. A reading that two parts hold counts once."""
    if len(logs) == 1:
        return logs[0]
    columns: dict[str, Column] = {}
    parts, timelines, tables = list[Part](), list[Timeline](), []
    end, rows = -np.inf, 0
    for log, timeline in logs:
        if not (new := np.flatnonzero(~(timeline.seconds <= end))).size:
            continue
        log, timeline, cells = log.at(new), timeline.at(new), {}
        channels = _channels(log, timeline).values()
        for own in log.columns:
            column = columns.setdefault(_key(log, own), replace(own, index=len(columns)))
            _require_one_unit(logs[0][0], column, log, own)
            is_channel = own in channels
            cells[column.index] = (
                log.numbers(own) if is_channel else log.table.cells[own.index].array
            )
        tables.append(pd.DataFrame(cells, index=log.rows + rows))
        parts.append(Part(log, rows))
        timelines.append(timeline)
        end, rows = np.nanmax(timeline.seconds), rows + int(log.rows.max())
    first = parts[0].log
    whole = replace(
        first,
        name=" + ".join(part.log.name for part in parts),
        table=replace(first.table, cells=pd.concat(tables), misaligned=set()),
        columns=[replace(column, unit_column=None) for column in columns.values()],
        notes=[*(n for part in parts for n in part.log.notes), *map(_numbering, parts[1:])],
        gathered=None,
        parts=tuple(parts),
    )
    return whole, _one_timeline(timelines)


def _require_one_unit(first: Log, column: Column, log: Log, own: Column) -> None:
    if (own.unit, log.units) != (column.unit, first.units) and own.kind is Kind.NUMBER:
        raise refusal(
            "parts-differ-in-unit",
            "{first} and {second} do not state the same unit for '{column}'.",
            "Export both with the same settings.",
            first=first.name,
            second=log.name,
            column=column.name,
        )


def _numbering(part: Part) -> Finding:
    return note(
        "rows-counted-on",
        "The rows of the log are counted on through its parts: row 1 of {file} is row {row}.",
        file=part.log.name,
        row=part.rows_before + 1,
    )


def _one_timeline(timelines: list[Timeline]) -> Timeline:
    first, clock = timelines[0], np.concatenate([each.clock for each in timelines])
    if first.in_utc:
        seconds = np.concatenate([each.seconds for each in timelines])
        return replace(first, clock=clock, seconds=seconds)
    # The clocks may change within any part, or between two.
    whole = running_evenly(Stamps(clock, dated=True), first.columns, None)
    told = {each.id: each for timeline in (*timelines, whole) for each in timeline.notes}
    return replace(whole, notes=list(told.values()))


def _named_apart(logs: list[tuple[Log, Timeline]]) -> list[Timed]:
    """A name that several loggers use ends in the number of each, as within one log."""
    counts = Counter(name for each in logs for name in _channels(*each))
    named: list[Timed] = []
    for number, (log, timeline) in enumerate(logs, 1):
        shared = [column for name, column in _channels(log, timeline).items() if counts[name] > 1]
        columns = [
            replace(c, name=f"{c.name} #{number}") if c in shared else c for c in log.columns
        ]
        named.append((replace(log, columns=columns), timeline))
    return named
