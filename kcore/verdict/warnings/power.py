"""Whatever may have kept the mean of the logged power from being the mean over time."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from kcore.case.case import Case
from kcore.logs.log import Floats
from kcore.logs.roles import only_rises, worked_from_others
from kcore.messages import Finding, note, significant, warning
from kcore.readings.meters import RESOLVING_COUNT, RESOLVING_STEP, Meter
from kcore.verdict.warnings.thermometers import spike

_MATTERS = 0.005  # of the mean power, or of the period: ATP's limit for the meter itself
_SPIKE = 0.5  # of the mean power
_SHORTEST_CYCLE = 6  # readings: in fewer, whole cycles may fall between two of them


def warnings(case: Case) -> Iterator[Finding]:
    record, units = case.record, case.parameters.readings.units
    ends, total = record.ends(case.period), record.metered["power"][case.period].mean()
    for file in dict.fromkeys(meter.file for meter in record.power_meters):
        yield from _derived([meter for meter in record.power_meters if meter.file == file])
    for meter in record.power_meters:
        if meter.kind != "spot":
            yield from _gaps(meter, ends)
        if meter.counts_energy:
            continue
        if not (units.power or units.fans) and only_rises(meter.intervals.logged):
            yield warning(
                "power-only-rises",
                "{name} only rises, as an energy counter does.",
                "Check its unit in the log; if it is a power, confirm that under `readings.units`.",
                key="readings.units",
                name=meter.name,
            )
        yield from _switching(meter, ends, total)
        yield from _uneven(case, meter, total)
        yield from _exclusions(meter, ends, total)


def _derived(meters: list[Meter]) -> Iterator[Finding]:
    table = np.array([meter.logged for meter in meters])
    for j in sorted(worked_from_others(table, _MATTERS * np.nanmean(table))):
        yield warning(
            "power-column-derived",
            "{name} seems to be the sum, the mean or a copy of other columns of power, so that "
            "power counts twice.",
            "Leave it out of `readings.power`.",
            key="readings.power",
            name=meters[j].name,
        )


def _gaps(meter: Meter, ends: Floats) -> Iterator[Finding]:
    missing, row = meter.intervals.holes(ends)
    values: dict[str, Any] = {"file": meter.file, "name": meter.name, "row": row}
    values["minutes"] = significant(missing / 60, 3)
    if jumps := [row for time, row in meter.intervals.jumps if ends[0] <= time < ends[1]]:
        values["row"] = jumps[0]
        yield warning(
            "counter-jumps",
            "The counter {name} in {file} is reset or jumps after row {row}. The power there is "
            "taken from the counts around it.",
            "Check the log there.",
            **values,
        )
    elif missing > _MATTERS * np.ptp(ends) and not meter.left_out[0].size:
        yield warning(
            "power-gap",
            "{name} in {file} has a gap: {minutes} min of the period are not logged, most of them "
            "at row {row}. They take the mean power around them.",
            "Check that the heater ran on, or choose another period.",
            **values,
        )
    elif missing:
        yield note(
            "short-power-gap",
            "{name} in {file} has a gap: {minutes} min of the period, most of them at row {row}, "
            "take the mean power around them.",
            **values,
        )


def _switching(meter: Meter, ends: Floats, total: float) -> Iterator[Finding]:
    """By the meter's own readings, in whatever file and however they are averaged afterwards."""
    watts, rows = meter.own_readings(ends)
    departure = np.abs(watts - np.median(watts))
    far, edges = departure > _SPIKE * total, np.count_nonzero(np.diff(watts > watts.mean()))
    is_wide = watts.std() > 0.15 * total and (meter.intervals.swing or far.sum() > 3)
    if (is_wide and not meter.gives_means) or (edges >= 6 and meter.jump(ends) > 0.03 * total):
        cycle = 2 * len(watts) / (edges or 1)
        # Each switching lies anywhere between two readings: a rectangular error.
        u = 2 * watts.std() * np.sqrt(edges / 12) / len(watts)
        enough = _SHORTEST_CYCLE if u < _MATTERS * total else RESOLVING_COUNT
        if cycle < enough or np.median(meter.intervals.widths) > RESOLVING_STEP:
            yield warning(
                "switching-on-spot-readings",
                "{name} switches on and off, and spot readings this far apart cannot give its "
                "mean power reliably.",
                "Log an energy counter, or a faster meter.",
                key="readings.power",
                name=meter.name,
            )
    elif meter.kind == "spot" and not is_wide and (far := far & (watts > 0.01 * total)).any():
        yield spike(meter.name, int(rows[np.argmax(departure * far)]))


def _uneven(case: Case, meter: Meter, total: float) -> Iterator[Finding]:
    pace, watts = case.record.pace, meter.channel.values[case.period]
    if meter.kind == "spot" and (shares := pace.spot_shares(case.period)) is not None:
        held = np.average(watts[:-1], weights=np.diff(pace.seconds[case.period]))
        moved = np.ptp([watts.mean(), np.average(watts, weights=shares), held]) / total
        if moved > _MATTERS:
            yield warning(
                "readings-uneven",
                "The readings of {name} are unevenly spaced, and how they are weighted moves K by "
                "up to {percent} %. They are weighted by time.",
                "Log at an even pace, or log an energy counter.",
                name=meter.name,
                percent=round(float(100 * moved), 1),
            )


def _exclusions(meter: Meter, ends: Floats, total: float) -> Iterator[Finding]:
    times, watts = meter.left_out
    watts, kept = watts[(times >= ends[0]) & (times <= ends[1])], meter.own_readings(ends)[0]
    if len(watts) >= (1 if meter.intervals.swing else 3):  # a lone odd reading is a glitch
        moved = kept.mean() - np.append(kept, watts).mean()
        if total > moved and abs(bias := moved / (total - moved)) > _MATTERS:
            yield warning(
                "exclusions-bias-power",
                "The excluded readings of {name} are not like the others: leaving them out moves "
                "the mean power by {percent} %.",
                "A heater that is off belongs to the mean. Exclude only what the meter got wrong.",
                key="readings.exclude",
                name=meter.name,
                percent=round(float(100 * bias), 1),
            )
