"""The health of each channel, judged against its own behaviour elsewhere in the log.

A calm logger that shows tenths repeats itself all the time, and is sound. So a repeated value is
suspect only where the same channel is lively before or after it.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kcore.logs.log import Floats
from kcore.logs.roles import last_digit
from kcore.readings.intervals import Intervals, Runs
from kcore.readings.meters import Meter

Ailment = Literal["logger frozen", "thermometer stuck", "meter frozen", "meter stalled", "jump"]
_FEWEST, _SHORTEST = 10, 1800.0  # readings and seconds: a shorter rest says nothing
_NEIGHBOURS = 48  # rests on each side of a suspect one, which show how lively the channel is there
_ODD_ONES = 3  # A channel may fail this often, and the rest of it still shows what is usual.
_SAMPLE = 2000  # readings, enough to find a logger's last digit


class Suspect(NamedTuple):
    """A stretch in which a channel does not seem to measure."""

    ailment: Ailment
    name: str  # of the channel; empty for the whole logger
    start: float  # seconds, on the record's clock
    end: float
    rows: tuple[int, int]  # the first and the last, in the channel's own log

    def covers(self, seconds: Floats) -> NDArray[np.bool_]:
        return np.asarray((seconds >= self.start) & (seconds <= self.end))


class Side(NamedTuple):
    """The thermometers inside, or those outside."""

    names: list[str]
    table: Floats  # a row for each


def of_thermometers(sides: list[Side], seconds: Floats, rows: NDArray[np.int64]) -> list[Suspect]:
    def suspect(ailment: Ailment, name: str, first: int, last: int) -> Suspect:
        return Suspect(ailment, name, seconds[first], seconds[last], (rows[first], rows[last]))

    repeats = [side.table[:, 1:] == side.table[:, :-1] for side in sides]
    still = [each.all(axis=0) for each in repeats]
    # Each side may have a logger of its own.
    loggers = [(still[0] & still[1], sides)]
    loggers += [(still[n], [side]) for n, side in enumerate(sides) if len(side.names) > 2]
    frozen = np.zeros(len(seconds), dtype=bool)
    for same, own in loggers:
        totals = np.sum([side.table.sum(axis=0) for side in own], axis=0)
        for first, last, is_abrupt in _long_rests(same, totals, seconds):
            series = [totals, *(values for side in own for values in side.table)]
            if is_abrupt and any(_is_amid(values, first, last) for values in series):
                frozen[first + 1 : last + 1] = True  # The first of them was still measured.
    runs = zip(*Runs.where(frozen), strict=True)
    found = [suspect("logger frozen", "", start, stop - 1) for start, stop in runs]
    for side, repeated in zip(sides, repeats, strict=True):
        for name, values, same in zip(side.names, side.table, repeated, strict=True):
            for first, last, is_abrupt in _long_rests(same & ~frozen[1:], values, seconds):
                if is_abrupt or others_move(side.table, slice(first, last + 1), digits=2.5):
                    found.append(suspect("thermometer stuck", name, first, last))
    return found


def _is_amid(values: Floats, first: int, last: int) -> bool:
    """A scan freezes amid its scatter. Thermometers that settle together end at the edge of it."""
    around = values[max(0, first - _NEIGHBOURS) : first], values[last + 1 :][:_NEIGHBOURS]
    offsets = [(each - values[first]).round(6) for each in around]
    return any((each > 0).sum() > 1 and (each < 0).sum() > 1 for each in offsets)


def others_move(table: Floats, span: slice, digits: float) -> bool:
    """Whether the thermometers that change in this span usually do so by more than `digits`."""
    ranges = np.ptp(table[:, span], axis=1)
    digit = last_digit(table[:, :: table.shape[1] // _SAMPLE + 1])
    return bool((ranges > 0).any() and np.median(ranges[ranges > 0]) > digits * digit)


def of_meter(meter: Meter, start: float, end: float) -> list[Suspect]:
    """Between two times, since a heater rests for long before and after a test."""
    intervals = meter.intervals
    mean = intervals.means(np.array([start, end]))[0]
    if not mean > 0:
        return []
    found: list[tuple[Ailment, int, int]] = []
    found += [("meter stalled", *each) for each in _stalls(meter, mean, start, end)]
    if meter.counts_energy:
        found += [("jump", step, step) for step in _jumps(intervals, start, end)]
    else:
        watts = intervals.logged
        rests = _long_rests(watts[1:] == watts[:-1], watts, intervals.edges[1:])
        found += [
            ("meter frozen", first, last)
            for first, last, is_abrupt in rests
            if is_abrupt and watts[first] > 0.01 * mean
        ]
    edges, rows = intervals.edges, intervals.rows
    return [
        Suspect(ailment, meter.name, edges[first], edges[last + 1], (rows[first], rows[last]))
        for ailment, first, last in found
    ]


def _long_rests(
    same: NDArray[np.bool_], values: Floats, seconds: Floats
) -> Iterator[tuple[int, int, bool]]:
    """The first and last reading of each value that lasts far longer than the channel's others.

    `same` says of each step whether it repeats the value. With each rest comes whether it is
    abrupt: the channel flickers at its usual pace right up to it, and does not slowly calm down.
    """
    repeated = Runs.where(same)
    lasting = seconds[repeated.stop] - seconds[repeated.start] >= _SHORTEST
    if not (lasting & (repeated.stop - repeated.start >= _FEWEST - 1)).any():
        return
    firsts = np.flatnonzero(np.append(True, ~same))
    lengths = np.diff(firsts, append=len(values))
    if len(lengths) <= _FEWEST:
        return
    least, usual = max(_FEWEST, 5 * np.sort(lengths)[-1 - _ODD_ONES]), np.median(lengths)
    for rest in np.flatnonzero(lengths >= least):
        first, last = int(firsts[rest]), int(firsts[rest] + lengths[rest] - 1)
        sides = slice(max(0, rest - _NEIGHBOURS), rest), slice(rest + 1, rest + 1 + _NEIGHBOURS)
        if seconds[last] - seconds[first] >= _SHORTEST:
            yield first, last, any(_flickers(values[firsts[s]], lengths[s], usual) for s in sides)


def _flickers(values: Floats, lengths: NDArray[np.intp], usual: float) -> bool:
    """A value that creeps on, or only wavers in its last digit, may well come to rest."""
    if len(values) < _FEWEST or lengths.max() > 4 * usual:
        return False
    turns = np.count_nonzero(np.diff(np.sign(np.diff(values))))
    return bool(turns >= 2 and len(np.unique(values.round(6))) > 2)


def _stalls(meter: Meter, mean: float, start: float, end: float) -> Iterator[tuple[int, int]]:
    """No power for far longer than the heater's own pauses, or than a counter needs for a step."""
    intervals = meter.intervals
    runs = Runs.where(intervals.logged <= 0.01 * mean)
    lengths = intervals.within(runs, start, end)
    seen = np.sort(lengths[lengths > 0])[::-1]
    cycle = seen[max(_ODD_ONES, len(seen) // 10)] if len(seen) > _ODD_ONES else 0.0
    usual = max(3 * cycle, 2 * intervals.resolution / mean, 0.001 * (end - start))
    if not meter.counts_energy and intervals.swing:  # readings may fall on many pauses in a row
        usual = max(usual, 8 * np.median(intervals.widths))
    for run in np.flatnonzero(lengths > usual):
        yield int(runs.start[run]), int(runs.stop[run]) - 1


def _jumps(intervals: Intervals, start: float, end: float) -> list[int]:
    """Steps of a counter that the heater cannot have drawn, even at the most that it shows."""
    watts = np.nan_to_num(intervals.logged)
    if len(watts) < _FEWEST:
        return []
    is_within = (intervals.edges[1:] > start) & (intervals.edges[:-1] < end)
    most = np.sort(watts[is_within])[max(0, is_within.sum() - 1 - _ODD_ONES)]
    excess = (watts - 1.5 * most) * intervals.widths - intervals.resolution
    return [int(step) for step in np.flatnonzero((excess > 0) & is_within)]
