"""Gather readings that stand in separate rows into scans, with one row for each."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from kcore.logs.log import Column, Floats, Gathered, Log, Positions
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
    """The `wanted` channels set the pace. One that is missing from a scan stays missing."""
    if not (tracks := [track for track in tracks if len(track.seconds)]):
        return log
    chosen = matching(log, [track.column for track in tracks], wanted)
    counts = [len(track.seconds) for track in tracks if track.column in chosen or not chosen]
    usual = np.quantile(counts, 0.5 if chosen else 0.6, method="lower")
    pacing = [
        t
        for t in tracks
        if (t.column in chosen or not chosen) and usual / 2 < len(t.seconds) <= 1.33 * usual + 1
    ]
    starts, period = _starts(pacing)
    leaders = np.full(len(starts), len(log.rows))
    scan_of_row, first = np.full(len(log.rows), -1), np.full(len(starts), np.inf)
    cells, places = {}, {}
    for track in tracks:
        is_pacing = any(track is each for each in pacing)
        scan = (
            np.searchsorted(starts, track.seconds + (0 if is_pacing else period / 2), side="right")
            - 1
        )
        near = (scan >= 0) & (track.seconds - starts[scan] < (period if is_pacing else period / 2))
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


def _starts(tracks: list[Track]) -> tuple[Floats, float]:
    """When each scan starts, and the usual time from one to the next."""
    steps = [np.diff(track.seconds) for track in tracks]
    paces = [np.median(each[each > 0]) for each in steps if each.any()]
    times = np.sort(np.concatenate([track.seconds for track in tracks]), kind="stable")
    if not paces:
        return times[:1], np.inf
    period, most = float(np.median(paces)), max(len(np.unique(track.seconds)) for track in tracks)
    starts = times[np.diff(times, prepend=-np.inf) > 0.3 * period]
    if most <= len(starts) <= 1.25 * most + 1:
        return starts, period
    # A scan runs on into the next, so each starts with the channel that came first.
    leading = np.unique(
        min(tracks, key=lambda track: (track.seconds[0], track.positions[0])).seconds
    )
    gaps = np.diff(leading, append=times[-1] + period / 2)
    counts = np.maximum(1, (gaps / period).round()).astype(int).clip(max=len(times))
    later = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.repeat(leading, counts) + later * period, period
