"""Readings that make sense only if the log meant something else than the kit took it to."""

from collections.abc import Iterator

import numpy as np

from kcore.case.case import Case
from kcore.logs.stamps import as_datetime
from kcore.messages import Finding, warning
from kcore.readings.intervals import HOUR

_AS_FAHRENHEIT = 36.0, 54.0  # a difference of 20 to 30 K
LONGEST_TEST = 1000  # hours
_YEARS = 1990, 2060


def warnings(case: Case) -> Iterator[Finding]:
    record, period = case.record, case.period
    difference = abs(float(record.Ti[:, period].mean() - record.Te[:, period].mean()))
    if not record.states_temperature_unit and _AS_FAHRENHEIT[0] < difference < _AS_FAHRENHEIT[1]:
        yield warning(
            "maybe-fahrenheit",
            "The temperatures have no unit and were read as °C. They differ by {difference} "
            "degrees, which fits an ATP test only if they are in °F.",
            "Set `readings.units.temperature`.",
            key="readings.units.temperature",
            difference=round(difference, 1),
        )
    if not (timeline := record.timeline):
        return
    if (hours := float(np.ptp(record.ends(period))) / HOUR) > LONGEST_TEST:
        yield warning(
            "period-too-long",
            "The period lasts {hours} h, which is far too long for a test.",
            "Under readings, correct `date_order` or `time_unit`; or choose the period with "
            "steady.",
            key="readings.steady",
            hours=round(hours),
        )
    elif timeline.dated and not (
        case.parameters.test.date or case.parameters.readings.date_is_wrong
    ):
        year = as_datetime(float(timeline.clock[period.start])).year
        if not _YEARS[0] <= year <= _YEARS[1]:
            yield warning(
                "year-unlikely",
                "The log's times lie in the year {year}.",
                "Under readings, correct `date_order` or `time_unit`; or, if the logger's clock "
                "was not set, set `date_is_wrong`: true and give `test.date`.",
                key="readings.date_order",
                year=str(year),
            )
