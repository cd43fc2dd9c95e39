"""Gather readings that stand in separate rows into scans, with one row for each."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from kcore.logs.log import Column, Floats, Gathered, Log, Positions
from kcore.logs.roles import role_of
from kcore.messages import InputError


class Track(NamedTuple):
    """The readings of one channel, in the order of time."""

    column: Column  # as the wide table is to offer it
    source: Column
    positions: Positions
    seconds: Floats
    values: Floats


def matching(log: Log, columns: list[Column], wanted: Sequence[str]) -> list[Column]:
    found: list[Column] = []
    for pattern in wanted:
        with suppress(InputError):
            found += log.match(pattern, columns)
    return found


def gather(
    log: Log, times: list[Column], tracks: list[Track], wanted: Sequence[str], tags: list[Column]
) -> Log:
    """The `wanted` channels, or else the thermometers, set the pace. What is missing stays so."""
    if not (tracks := [track for track in tracks if len(track.seconds)]):
        return log
    chosen = matching(log, [track.column for track in tracks], wanted) or [
        track.column
        for track in tracks
        if len(track.values) >= 10 and role_of(track.column, track.values[:2000]) == "thermometer?"
    ]
    counts = [len(track.seconds) for track in tracks if track.column in chosen or not chosen]
    usual = np.quantile(counts, 0.5 if chosen else 0.6, method="lower")
    pacing = [
        t
        for t in tracks
        if (t.column in chosen or not chosen) and usual / 2 < len(t.seconds) <= 1.33 * usual + 1
    ]
    starts, periods = _starts(pacing)
    leaders = np.full(len(starts), len(log.rows))
    scan_of_row, first = np.full(len(log.rows), -1), np.full(len(starts), np.inf)
    cells, places = {}, {}
    for track in tracks:
        is_pacing = any(track is each for each in pacing)
        if is_pacing:
            scan = np.searchsorted(starts, track.seconds, side="right") - 1
            near = (scan >= 0) & (track.seconds - starts[scan] < periods[scan])
        else:
            scan = np.searchsorted((starts[1:] + starts[:-1]) / 2, track.seconds, side="right")
            near = np.abs(track.seconds - starts[scan]) <= periods[scan] / 2
        taken = np.flatnonzero(near)
        if not is_pacing:  # of several, the nearest
            taken = taken[np.argsort(np.abs(track.seconds - starts[scan])[taken], kind="stable")]
        taken = taken[::-1]
        values, positions = np.full(len(starts), np.nan), np.full(len(starts), -1)
        values[scan[taken]], positions[scan[taken]] = track.values[taken], track.positions[taken]
        # Two values of one channel at one time: neither can be trusted.
        twice = near[1:] & (np.diff(track.seconds) == 0) & (np.diff(track.values) != 0)
        values[scan[1:][twice]] = np.nan
        cells[track.column.index], places[track.column.index] = values, (track.source, positions)
        scan_of_row[track.positions[near]] = scan[near]
        if is_pacing:
            earlier = taken[track.seconds[taken] < first[scan[taken]]]
            first[scan[earlier]] = track.seconds[earlier]
            leaders[scan[earlier]] = track.positions[earlier]
    held = np.isfinite(first)
    scan_of_row = np.where(
        (scan_of_row >= 0) & held[scan_of_row], np.cumsum(held)[scan_of_row] - 1, -1
    )
    stamps = log.table.cells[[column.index for column in times]].iloc[leaders[held]]
    values_table = pd.DataFrame(
        {index: values[held] for index, values in cells.items()}, stamps.index
    )
    table = replace(log.table, cells=pd.concat([stamps, values_table], axis=1), misaligned=set())
    inputs = {index: (source, positions[held]) for index, (source, positions) in places.items()}
    gathered = Gathered(
        log,
        inputs,
        scan_of_row,
        {t.column.index: len(t.seconds) for t in tracks},
        tags,
        list(dict.fromkeys(t.source for t in tracks)),
    )
    return replace(
        log, table=table, columns=[*times, *(t.column for t in tracks)], gathered=gathered
    )


def _starts(tracks: list[Track]) -> tuple[Floats, Floats]:
    """When each scan starts, and the usual time from one to the next around it."""
    steps = [np.diff(track.seconds) for track in tracks]
    paces = [np.median(each[each > 0]) for each in steps if each.any()]
    times = np.sort(np.concatenate([track.seconds for track in tracks]), kind="stable")
    if not paces:
        return times[:1], np.full(1, np.inf)
    period, longest = float(np.median(paces)), max((np.unique(t.seconds) for t in tracks), key=len)
    # The median of five steps follows a change of pace, and passes over a gap.
    local = pd.Series(np.diff(longest)).rolling(5, 1, center=True).median().to_numpy()
    local = np.where(np.abs(local - period) > period / 4, local, period)

    def pace(seconds: Floats) -> Floats:
        return local[np.searchsorted(longest[1:-1], seconds, side="right")]

    gaps = np.diff(times, prepend=-np.inf)
    starts, gaps = times[gaps > 0], gaps[gaps > 0]
    starts = starts[gaps > 0.3 * np.minimum(pace(starts), pace(starts - gaps))]
    if len(longest) <= len(starts) <= 1.25 * len(longest) + 1:
        return starts, pace(starts)
    # A scan runs on into the next, so each starts with the channel that came first.
    leading = np.unique(
        min(tracks, key=lambda track: (track.seconds[0], track.positions[0])).seconds
    )
    gaps = np.diff(leading, append=times[-1] + period / 2)
    counts = np.maximum(1, (gaps / pace(leading)).round()).astype(int).clip(max=len(times))
    later = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    periods = np.repeat(pace(leading), counts)
    return np.repeat(leading, counts) + later * periods, periods
