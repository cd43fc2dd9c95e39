"""Warnings about readings that are possible, yet doubtful. Nothing is changed for them."""

import numpy as np

from kcore.inputs.logs.units import TO_WATTS
from kcore.inputs.messages import Note
from kcore.inputs.parameters.bodies import Tank
from kcore.worksheet.case import Case

_OUTLYING = 1.5  # K from the median thermometer; ATP allows 2 K from end to end
_SPIKE = 2.0  # K from a thermometer's own median
_POWER_SPIKE = 0.5  # of the median
_FEWEST_TO_BE_STUCK = 10


def doubts(case: Case) -> list[Note]:
    record, notes = case.record, []
    if case.parameters.instruments.assumed:
        notes.append(
            Note("The instrument errors are assumed, not those of the station's own instruments.")
        )
    rows = record.rows[case.period]
    tolerance = _OUTLYING + isinstance(case.parameters.body, Tank)  # tanks are allowed 1 K more
    for channels, table in ((record.inside, case.TiD.value), (record.outside, case.TeD.value)):
        levels = np.median(table, axis=1)
        still = np.ptp(table, axis=1) == 0
        for channel, series, level, constant in zip(channels, table, levels, still, strict=True):
            name, off = channel.column.name, float(level - np.median(levels))
            if constant and len(rows) >= _FEWEST_TO_BE_STUCK:
                notes.append(Note("Thermometer {name} never changes: it may be stuck.", name=name))
            if abs(off) > tolerance:
                notes.append(
                    Note(
                        "Thermometer {name} is outlying: {difference} K from the median of "
                        "its side.",
                        name=name,
                        difference=round(off, 1),
                    )
                )
            if np.abs(series - level).max() > _SPIKE:
                notes.append(_spike(name, int(rows[np.argmax(np.abs(series - level))])))
    meter = record.metered["power"]
    departure = np.abs(case.QD.value - np.median(case.QD.value))
    if meter.unit in TO_WATTS and departure.max() > _POWER_SPIKE * np.median(case.QD.value):
        notes.append(_spike(meter.column.name, int(rows[np.argmax(departure)])))
    return notes


def _spike(name: str, row: int) -> Note:
    return Note(
        "{name} departs far from its usual value, most of all in row {row}.", name=name, row=row
    )
