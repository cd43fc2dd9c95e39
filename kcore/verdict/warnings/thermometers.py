"""Thermometers that are outlying or spiking, and columns that are no thermometers."""

from collections.abc import Iterator

import numpy as np

from kcore.case.case import Case
from kcore.logs.roles import derived
from kcore.messages import Finding, warning

_OUTLYING = 1.5  # K from the median thermometer; ATP allows 2 K from end to end
_SPIKE = 2.0  # K from a thermometer's own median
_SAMPLE = 2000  # readings, enough to recognise a column that is worked from the others


def warnings(case: Case, is_steady: bool) -> Iterator[Finding]:
    record, rows = case.record, case.record.rows[case.period]
    tolerance = _OUTLYING + (1 if case.parameters.body.is_tank else 0)  # as ATP allows tanks
    for channels, whole in ((record.inside, record.Ti), (record.outside, record.Te)):
        names, table = [channel.column.name for channel in channels], whole[:, case.period]
        sample = table[:, :: len(rows) // _SAMPLE + 1]
        levels, lowest, highest = np.median(sample, axis=1), table.min(axis=1), table.max(axis=1)
        offsets = [[record.offsets.get(channel.column, 0.0)] for channel in channels]
        for j in sorted(derived([channel.column.bare for channel in channels], sample - offsets)):
            yield warning(
                "thermometer-column-derived",
                "{name} seems to be the logger's own mean, minimum or maximum, or a copy of "
                "another column, not a thermometer.",
                "Leave it out of the names under readings.",
                name=names[j],
            )
        for j, name in enumerate(names):
            if abs(off := float(levels[j] - np.median(levels))) > tolerance:
                yield warning(
                    "thermometer-outlying",
                    "Thermometer {name} is outlying: {difference} K from the median of its side.",
                    "Check where it hung, or exclude it with a reason.",
                    name=name,
                    difference=round(off, 1),
                )
            if is_steady and max(highest[j] - levels[j], levels[j] - lowest[j]) > _SPIKE:
                yield spike(name, int(rows[np.argmax(np.abs(table[j] - levels[j]))]))


def spike(name: str, row: int) -> Finding:
    return warning(
        "spike",
        "{name} departs far from its usual value, most of all in row {row}.",
        "Check the log there.",
        name=name,
        row=row,
    )
