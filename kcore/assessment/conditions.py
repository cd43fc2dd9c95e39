"""The test conditions of ATP Annex 1, Appendix 2, in its wording of about 2015."""

from dataclasses import dataclass

import numpy as np

from kcore.atp import steady_state
from kcore.atp.requirement import CLASS_LIMITS, Limit
from kcore.atp.steady_state import HOUR, STEADY_HOURS
from kcore.calculation import errors
from kcore.inputs.logs.log import Floats
from kcore.inputs.messages import N_
from kcore.inputs.parameters.bodies import Tank
from kcore.steps.step import Step
from kcore.worksheet import surface
from kcore.worksheet.case import Case
from kcore.worksheet.result import Result

MET, NOT_MET, NOT_CHECKED = N_("met"), N_("not met"), N_("not checked")
WIDE_BODY = Limit("≤", 2.50)  # metres: up to here, class IR asks for no thickness
WALL = Limit("≥", 45.0)  # millimetres

_CLAUSE_1_7 = {
    "inside_stability": (N_("Stability of the inside mean"), "K"),
    "outside_stability": (N_("Stability of the outside mean"), "K"),
    "preceding_stability": (N_("Stability in the 6 h before"), "K"),
    "power_drift": (N_("Drift of the power"), "%"),
    "inside_drift": (N_("Drift of the inside mean"), "K"),
    "outside_drift": (N_("Drift of the outside mean"), "K"),
}
# label, unit, clause, limit
_REQUIREMENTS = {
    "sensor_count": (N_("Thermometers on each side"), "", "1.3, 1.4", Limit("≥", 12)),
    "steady_duration": (N_("Length of the steady period"), "h", "1.7", Limit("≥", STEADY_HOURS)),
    "calculation_duration": (N_("Length of the calculation period"), "h", "1.7", Limit("≥", 6)),
    **{id: (*named, "1.7", steady_state.LIMITS[id]) for id, named in _CLAUSE_1_7.items()},
    "inside_spread": (N_("Spread of the inside thermometers"), "K", "2.1.2", Limit("≤", 2)),
    "compartment_spread": (N_("Spread between the compartments"), "K", "2.2.3", Limit("≤", 2)),
    "compartment_sensors": (N_("Thermometers in each compartment"), "", "2.2.4", Limit("≥", 4)),
    "outside_spread": (N_("Spread of the outside thermometers"), "K", "2.1.7", Limit("≤", 2)),
    "meter_accuracy": (N_("Error of the power meter (heating)"), "%", "2.1.3", Limit("≤", 0.5)),
    "temperature_difference": (N_("Temperature difference"), "K", "2.1.4", Limit("±", 2, 25)),
    "wall_temperature": (
        N_("Mean temperature of the walls"),
        "°C",
        "1.5, 2.1.4",
        Limit("±", 0.5, 20),
    ),
    "reading_interval": (N_("Longest gap between readings"), "min", "2.1.8", Limit("≤", 15)),
}
_TANK_CLAUSES = {
    "sensor_count": "2.2.4",
    "inside_spread": "2.2.3",
    "outside_spread": "2.2.8",
    "temperature_difference": "2.2.5",
    "wall_temperature": "1.5, 2.2.5",
    "reading_interval": "2.2.9",
}
# For tanks the text reads "not less than" 25 ± 2 K.
_TANK_LIMITS = {"inside_spread": Limit("≤", 3), "temperature_difference": Limit("≥", 23)}


@dataclass(frozen=True)
class Condition:
    id: str
    label: str
    clause: str
    value: float | None  # None where the data cannot show it
    unit: str
    limit: Limit

    @property
    def status(self) -> str:
        if self.value is None:
            return NOT_CHECKED
        return MET if self.limit.admits(self.value) else NOT_MET


def conditions(result: Result) -> list[Condition]:
    is_tank, found = isinstance(result.case.parameters.body, Tank), []
    for id, value in _measured(result).items():
        label, unit, clause, limit = _REQUIREMENTS[id]
        if is_tank:
            clause, limit = _TANK_CLAUSES.get(id, clause), _TANK_LIMITS.get(id, limit)
        found.append(
            Condition(id, label, clause, None if np.isnan(value) else float(value), unit, limit)
        )
    return found


def _measured(result: Result) -> dict[str, float]:
    """The value of each condition that applies; NaN where the data cannot show it."""
    case, steps, record = result.case, result.steps, result.case.record
    Ti, Te = record.Ti[:, case.steady], record.Te[:, case.steady]
    seconds = np.full(len(record.rows), np.nan) if record.seconds is None else record.seconds
    figures = steady_state.figures(case.parameters, record, case.periods)
    groups = [Ti[positions] for positions in record.compartments.values()] or [Ti]
    between_compartments = {
        "compartment_spread": _spread(np.array([group.mean(axis=0) for group in groups])),
        "compartment_sensors": min(map(len, groups)),
    }
    return {
        "sensor_count": min(len(Ti), len(Te)),
        "steady_duration": np.ptp(seconds[case.steady]) / HOUR,
        "calculation_duration": np.ptp(seconds[case.period]) / HOUR,
        **{id: values[0] for id, values in figures.items()},
        "inside_spread": np.fmax.reduce([_spread(group) for group in groups]),
        **(between_compartments if len(groups) > 1 else {}),
        "outside_spread": _spread(Te),
        "meter_accuracy": _meter_percent(case),
        "temperature_difference": steps["Delta_T"].value,
        "wall_temperature": (steps["mTi"].value + steps["mTe"].value) / 2,
        "reading_interval": np.diff(seconds[case.steady]).max() / 60,
    }


def _spread(table: Floats) -> float:
    """The warmest less the coldest, at the worst reading. One thermometer cannot show it."""
    return float(np.ptp(table, axis=0).max()) if len(table) > 1 else np.nan


def _meter_percent(case: Case) -> float:
    if case.parameters.mode == "cooling":
        return np.nan
    mean = Step("mQ", case.QD.value.mean(), "W")
    error = errors.of_instrument("Q", case.parameters.instruments.power, mean)
    return float(100 * error.size.value / mean.value)


@dataclass(frozen=True)
class Class:
    """K against one class. ATP does not say that U enters, so K + U stands apart."""

    name: str
    limit: Limit
    K_within: bool
    K_plus_U_within: bool
    walls: Condition | None = None  # where the class asks for a thickness

    @property
    def status(self) -> str:
        if not self.K_within:
            return NOT_MET
        return self.walls.status if self.walls else MET


def classes(result: Result) -> list[Class]:
    K, U = result.mK.value, result.U.value
    walls = {"IR": _side_walls(result.case)}
    return [
        Class(name, limit, bool(limit.admits(K)), bool(limit.admits(K + U)), walls.get(name))
        for name, limit in CLASS_LIMITS.items()
    ]


def _side_walls(case: Case) -> Condition | None:
    thickness, label = case.parameters.body.wall_thickness_mm, N_("Side walls")
    if widths := surface.widths(case):
        if WIDE_BODY.admits(widths[0]):
            return None
        if thickness is None:
            thickness, label = 500 * (widths[0] - widths[1]), N_("Side walls, from the widths")
    elif thickness is not None and not WALL.admits(thickness):
        thickness = None  # Thin walls fail only on a wide body, and the width is not known.
    return Condition("wall_thickness", label, "1", thickness, "mm", WALL)
