"""The test conditions of ATP Annex 1, Appendix 2, and which edition of them a test falls under.

An amendment is one more entry in EDITIONS.
"""

import re
from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

import numpy as np

from kcore.atp.limits import CLOCK_ALLOWANCE, Limit
from kcore.logs.stamps import as_datetime, parse_stamps
from kcore.messages import N_, InputError
from kcore.parameters.dates import to_day
from kcore.parameters.model import Parameters
from kcore.readings.record import Record


class Requirement(NamedTuple):
    label: str
    unit: str
    clause: str
    limit: Limit
    tank_clause: str | None = None
    tank_limit: Limit | None = None

    def of_tank(self) -> "Requirement":
        return self._replace(
            clause=self.tank_clause or self.clause, limit=self.tank_limit or self.limit
        )


class Edition(NamedTuple):
    name: str
    title: str
    since: date  # a test of this day or later takes it by default
    requirements: Mapping[str, Requirement]
    wants_expanded_uncertainty: bool


def _at_least_hours(hours: float) -> Limit:
    return Limit("≥", hours, allowance=CLOCK_ALLOWANCE / 3600)


def _at_most_minutes(minutes: float) -> Limit:
    return Limit("≤", minutes, allowance=CLOCK_ALLOWANCE / 60)


_2015 = {
    "sensor_count": Requirement(
        N_("Thermometers on each side"), "", "1.3, 1.4", Limit("≥", 12), "2.2.4"
    ),
    "steady_duration": Requirement(
        N_("Length of the steady period"), "h", "1.7", _at_least_hours(12.0)
    ),
    "calculation_duration": Requirement(
        N_("Length of the calculation period"), "h", "1.7", _at_least_hours(6)
    ),
    "inside_stability": Requirement(
        N_("Stability of the inside mean"), "K", "1.7", Limit("≤", 0.3)
    ),
    "outside_stability": Requirement(
        N_("Stability of the outside mean"), "K", "1.7", Limit("≤", 0.3)
    ),
    "preceding_stability": Requirement(
        N_("Stability in the 6 h before"), "K", "1.7", Limit("≤", 1.0)
    ),
    "power_drift": Requirement(N_("Drift of the power"), "%", "1.7", Limit("<", 3.0)),
    "inside_drift": Requirement(N_("Drift of the inside mean"), "K", "1.7", Limit("≤", 0.2)),
    "outside_drift": Requirement(N_("Drift of the outside mean"), "K", "1.7", Limit("≤", 0.2)),
    "inside_spread": Requirement(
        N_("Spread of the inside thermometers"), "K", "2.1.2", Limit("≤", 2), "2.2.3", Limit("≤", 3)
    ),
    "compartment_spread": Requirement(
        N_("Spread between the compartments"), "K", "2.2.3", Limit("≤", 2)
    ),
    "compartment_sensors": Requirement(
        N_("Thermometers in each compartment"), "", "2.2.4", Limit("≥", 4)
    ),
    "outside_spread": Requirement(
        N_("Spread of the outside thermometers"), "K", "2.1.7", Limit("≤", 2), "2.2.8"
    ),
    "meter_accuracy": Requirement(
        N_("Error of the power meter (heating)"), "%", "2.1.3", Limit("≤", 0.5)
    ),
    # For tanks the text reads "not less than" 25 ± 2 K.
    "temperature_difference": Requirement(
        N_("Temperature difference"), "K", "2.1.4", Limit("±", 2, 25), "2.2.5", Limit("≥", 23)
    ),
    "wall_temperature": Requirement(
        N_("Mean temperature of the walls"), "°C", "1.5, 2.1.4", Limit("±", 0.5, 20), "1.5, 2.2.5"
    ),
    "reading_interval": Requirement(
        N_("Longest gap between readings"), "min", "2.1.8", _at_most_minutes(15), "2.2.9"
    ),
    "air_speed": Requirement(
        N_("Air speed, as the station states it"), "m/s", "2.1.5", Limit("±", 0.5, 1.5), "2.2.6"
    ),
}
_2026 = _2015 | {"reading_interval": _2015["reading_interval"]._replace(limit=_at_most_minutes(5))}

# The oldest first.
EDITIONS = {
    "2015": Edition("2015", N_("2015: the wording of about 2015"), date.min, _2015, False),
    "2026": Edition(
        "2026",
        N_("2026: the text in force since 25 August 2026"),
        date(2022, 6, 1),  # the earliest text that we have with the same limits
        _2026,
        True,
    ),
}


def edition_on(day: date | None) -> Edition:
    """An undated test takes the latest."""
    return [each for each in EDITIONS.values() if each.since <= (day or date.max)][-1]


def possible_days(parameters: Parameters, record: Record) -> list[date]:
    """The day of the test, or the earliest and the latest that it can be; none if undated."""
    typed, logged = parameters.test.date or "", []
    if (timeline := record.timeline) and timeline.dated:
        logged = [as_datetime(float(np.nanmax(timeline.clock))).date()]
    if day := to_day(typed):
        return [day]
    stamps = (parse_stamps([typed], order) for order in ("dmy", "mdy") if typed)
    days = sorted({as_datetime(s.clock[0]).date() for s in stamps if s.dated and s.clock[0] > 0})
    if not days and (years := re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", typed)):
        days = [date(int(min(years)), 1, 1), date(int(max(years)), 12, 31)]
    if not days or (logged and len(days) > 1 and days[0] <= logged[0] <= days[-1]):
        return logged
    return days


def edition_of(parameters: Parameters, record: Record) -> Edition:
    if parameters.edition:
        return EDITIONS[parameters.edition]
    days = possible_days(parameters, record)
    first, last = (edition_on(days[end] if days else None) for end in (0, -1))
    if first is not last:
        raise InputError(
            f"test.date: '{parameters.test.date}' leaves open which edition of ATP applies. Write "
            f"the date like 2022-03-04, or set 'edition' to {first.name} or {last.name}."
        )
    return last
