"""Whatever may have kept the mean of the logged power from being the mean over time."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from kcore.logs.roles import only_rises
from kcore.messages import Note, WarningNote
from kcore.parameters.units import TO_WATTS
from kcore.readings.intervals import Runs
from kcore.readings.meters import Meter
from kcore.verdict.warnings.thermometers import spike
from kcore.worksheet.case import Case

_MATTERS = 0.005  # of the mean power, or of the period: ATP's limit for the meter itself
_SPIKE = 0.5  # of the median


def warnings(case: Case) -> Iterator[Note]:
    seconds = case.record.pace.seconds
    start, end = seconds[case.period][[0, -1]]
    for meter in case.record.power_meters:
        name = meter.channel.column.name
        if meter.kind != "spot":
            yield from _gaps(meter, name, start, end)
        if meter.channel.unit in TO_WATTS:
            yield from _spot_readings(case, meter, name)
            yield from _exclusions(case, meter, name, start, end)
        yield from _zeros(meter, name, seconds[case.steady][0], start, end)


def _gaps(meter: Meter, name: str, start: float, end: float) -> Iterator[Note]:
    missing, row = meter.intervals.holes(start, end)
    values: dict[str, Any] = {
        "file": meter.file,
        "name": name,
        "row": row,
        "minutes": float(f"{missing / 60:.3g}"),
    }
    if jumps := [row for time, row in meter.intervals.jumps if start <= time < end]:
        yield WarningNote(
            "The counter {name} in {file} is reset or jumps after row {row}. The power there is "
            "taken from the counts around it. Check the log there.",
            **values | {"row": jumps[0]},
        )
    elif missing > _MATTERS * (end - start) and not meter.left_out[0].size:
        yield WarningNote(
            "{name} in {file} has a gap: {minutes} min of the period are not logged, most of them "
            "at row {row}. They take the mean power around them. Check that the heater ran on, or "
            "choose another period.",
            **values,
        )
    elif missing:
        yield Note(
            "{name} in {file} has a gap: {minutes} min of the period, most of them at row {row}, "
            "take the mean power around them.",
            **values,
        )


def _zeros(meter: Meter, name: str, steady: float, start: float, end: float) -> Iterator[Note]:
    intervals = meter.intervals
    mean = intervals.means(np.array([start, end]))[0]
    if not mean > 0:
        return
    runs = Runs.where(intervals.logged <= 0.01 * mean)
    lengths, inside = intervals.within(runs, steady, end), intervals.within(runs, start, end)
    seen = np.sort(lengths[lengths > 0])[::-1]
    cycle = seen[max(3, len(seen) // 10)] if len(seen) > 3 else 0.0
    usual = max(3 * cycle, 2 * intervals.resolution / mean, 0.2 * _MATTERS * (end - start))
    if meter.kind == "spot" and intervals.swing:  # readings may fall on many pauses in a row
        usual = max(usual, 8 * np.median(intervals.widths))
    if not (long := np.flatnonzero((lengths > usual) & (inside > 0))).size:
        return
    worst = long[np.argmax(inside[long])]
    values: dict[str, Any] = {
        "name": name,
        "row": int(intervals.rows[runs.start[worst]]),
        "minutes": float(f"{lengths[worst] / 60:.3g}"),
        "percent": round(float(100 * inside[long].sum() / (end - start)), 1),
    }
    if meter.kind == "counter":
        yield WarningNote(
            "The counter {name} stands still for {minutes} min from row {row}. If it stalled while "
            "the heater ran, K is about {percent} % too low: exclude those rows, or choose another "
            "period.",
            **values,
        )
    else:
        yield WarningNote(
            "{name} stays at zero for {minutes} min from row {row}, far longer than any cycle of "
            "the heater. If the meter failed while the heater ran, K is about {percent} % too low. "
            "Check the log there, or choose another period.",
            **values,
        )


def _spot_readings(case: Case, meter: Meter, name: str) -> Iterator[Note]:
    record, units = case.record, case.parameters.readings.units
    if not (units.power or units.fans) and only_rises(meter.intervals.logged):
        yield WarningNote(
            "{name} only rises, as an energy counter does. Check its unit in the log; if it is a "
            "power, confirm that under readings.units.",
            name=name,
        )
    if meter.kind != "spot":
        return
    watts = meter.channel.values[case.period]
    total = record.metered["power"][case.period].mean()
    departure = np.abs(watts - np.median(watts))
    if (
        meter.intervals.swing or (departure > _SPIKE * total).sum() > 3
    ) and watts.std() > 0.15 * total:
        yield WarningNote(
            "{name} switches on and off, and spot readings this far apart cannot give its mean "
            "power reliably. Log an energy counter, or a faster meter.",
            name=name,
        )
    elif (far := (departure > _SPIKE * total) & (watts > 0.01 * total)).any():
        yield spike(name, int(record.rows[case.period][np.argmax(departure * far)]))
    if (shares := record.pace.spot_shares(case.period)) is not None:
        steps = np.diff(record.pace.seconds[case.period])
        means = (
            watts.mean(),
            np.average(watts, weights=shares),
            np.average(watts[:-1], weights=steps),
        )
        if (moved := np.ptp(means) / total) > _MATTERS:
            yield WarningNote(
                "The readings of {name} are unevenly spaced, and how they are weighted moves K by "
                "up to {percent} %. They are weighted by time. Log at an even pace, or log an "
                "energy counter.",
                name=name,
                percent=round(float(100 * moved), 1),
            )


def _exclusions(case: Case, meter: Meter, name: str, start: float, end: float) -> Iterator[Note]:
    times, watts = meter.left_out
    watts = watts[(times >= start) & (times <= end)]
    if len(watts) < (1 if meter.intervals.swing else 3):  # a lone odd reading is a glitch
        return
    edges, mean = meter.intervals.edges, meter.channel.values[case.period].mean()
    count = np.count_nonzero((edges > start) & (edges <= end))
    restored = mean + (watts - mean).sum() / count
    if restored > 0 and abs(bias := mean / restored - 1) > _MATTERS:
        yield WarningNote(
            "The excluded readings of {name} are not like the others: leaving them out moves the "
            "mean power by {percent} %. A heater that is off belongs to the mean. Exclude only "
            "what the meter got wrong.",
            name=name,
            percent=round(float(100 * bias), 1),
        )
