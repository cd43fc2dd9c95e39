"""The test conditions of ATP Annex 1, Appendix 2, in each of its editions.

An amendment is one more entry in _EDITIONS.
"""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from kcore.atp.limits import CLOCK_ALLOWANCE, Limit
from kcore.messages import N_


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


class Statement(NamedTuple):
    """A requirement that no log can show, so that only the station can state it."""

    label: str
    clause: str
    tank_clause: str | None  # None where it does not apply to a tank
    unit: str = ""
    limit: Limit | None = None  # None where it is kept or not, with no figure
    mode: str | None = None  # the one test method that it applies to
    tank_label: str | None = None


class Edition(NamedTuple):
    name: str
    title: str
    since: date  # a test of this day or later takes it by default
    requirements: Mapping[str, Requirement]
    wants_expanded_uncertainty: bool = False
    surface_methods: str = ""  # the letters of those in clause 1.2
    deduced: str = ""  # what we have not read in its own text

    @property
    def allows_other_conductivity(self) -> bool:
        return "D" in self.surface_methods  # The two came together.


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
    "cooled_inside": Requirement(
        N_("Inside temperature, when cooling"), "°C", "2.1.2", Limit("<", 10)
    ),
}
_2020 = _2015 | {"reading_interval": _2015["reading_interval"]._replace(limit=_at_most_minutes(5))}

# They are the same in every edition.
STATEMENTS = {
    "air_speed": Statement(
        N_("Air speed in the chamber"), "2.1.5", "2.2.6", "m/s", Limit("±", 0.5, 1.5)
    ),
    "air_changes": Statement(
        N_("Air changes in the empty body"), "2.1.2", None, "/h", Limit("±", 15, 55)
    ),
    "heater_flux": Statement(
        N_("Heat flux of the heaters, in a casing of low emissivity"),
        "2.1.3",
        None,
        "W/cm²",
        Limit("≤", 1),
        "heating",
    ),
    "coolant_temperature": Statement(
        N_("Temperature of the coolant"), "2.1.2", None, "°C", Limit("≥", 0), "cooling"
    ),
    "sensor_positions": Statement(
        N_("Thermometers at the stated points, 10 cm from the walls, shielded from radiation"),
        "1.3, 1.4, 1.6",
        "2.2.4",
    ),
    "set_up": Statement(
        N_("Empty body in an insulated chamber"),
        "2.1.1",
        "2.2.1–2.2.3",
        tank_label=N_(
            "Empty tank in an insulated chamber, with a heater and a fan in each compartment"
        ),
    ),
    "losses": Statement(
        N_("The fans' heat measured, and the cable's loss subtracted"),
        "2.1.6",
        "2.2.7",
        tank_label=N_("The fans' heat measured"),
    ),
    "surface_features": Statement(
        N_("Chamfers, wheel arches and the like allowed for in S"),
        "1.2",
        "1.2",
        tank_label=N_("Irregular features of the surface allowed for in S"),
    ),
}

# The oldest first. From 2022 on, the dates are those of Spain's official gazette.
_EDITIONS = [
    Edition("2015", N_("2015: the text before the amendments of 2018"), date.min, _2015),
    Edition(
        "2018",
        N_("2018: in force from 6 January 2018"),
        date(2018, 1, 6),
        _2015,
        surface_methods="ABC",
        deduced=N_(
            "The limits for the 2018 edition are taken from the text of 2015, and were not "
            "checked against that edition itself. It may already ask for a reading every 5 "
            "minutes."
        ),
    ),
    Edition(
        "2020",
        N_("2020: in force from 6 July 2020"),
        date(2020, 7, 6),
        _2020,
        True,
        "ABC",
        N_(
            "That the 2020 edition asks for a reading every 5 minutes and for an expanded "
            "uncertainty is deduced: the text of 2022 has both, and its own amendments bring "
            "neither."
        ),
    ),
    Edition("2022", N_("2022: in force from 1 June 2022"), date(2022, 6, 1), _2020, True, "ABC"),
    Edition("2024", N_("2024: in force from 22 June 2024"), date(2024, 6, 22), _2020, True, "ABCD"),
    Edition(
        "2026", N_("2026: in force from 25 August 2026"), date(2026, 8, 25), _2020, True, "ABCD"
    ),
]
EDITIONS = {edition.name: edition for edition in _EDITIONS}


def edition_on(day: date | None) -> Edition:
    """An undated test takes the latest."""
    return [each for each in _EDITIONS if each.since <= (day or date.max)][-1]
