"""A test against the conditions of its edition of ATP, and its K against the classes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import hypot

import numpy as np

from kcore.atp import steadiness
from kcore.atp.editions import STATEMENTS
from kcore.atp.limits import CLASS_LIMITS, Limit
from kcore.case.case import Case
from kcore.case.result import Result
from kcore.logs.log import Floats
from kcore.messages import N_, Finding, note
from kcore.parameters.bodies import Box, Tank
from kcore.parameters.inputs import Inputs
from kcore.readings.intervals import HOUR
from kcore.verdict.verdict import MET, NOT_CHECKED, NOT_MET

WIDE_BODY = Limit("≤", 2.50)  # metres: up to here, class IR asks for no thickness
WALL = Limit("≥", 45.0)  # millimetres


@dataclass(frozen=True)
class Condition:
    id: str
    label: str
    clause: str
    value: float | None  # None where the data cannot show it
    unit: str
    limit: Limit | None  # None for a requirement with no figure
    is_as_logged: bool = False  # whether an edit would have lifted it
    stated: bool | list[float] | None = None  # by the station, for what no log can show

    @property
    def status(self) -> str:
        if isinstance(self.stated, bool):
            return MET if self.stated else NOT_MET
        if self.value is None or self.limit is None:
            return NOT_CHECKED
        return MET if self.limit.admits(self.value) else NOT_MET


def conditions(result: Result, released: Result | None = None) -> list[Condition]:
    """An adapted result is held against the `released` one too."""
    if released:
        return list(map(_never_lifted, conditions(result), conditions(released)))
    case, found = result.case, []
    for id, value in _measured(result).items():
        required = case.edition.requirements[id]
        label, unit, clause, limit, *_ = (
            required.of_tank() if case.parameters.body.is_tank else required
        )
        found.append(
            Condition(id, label, clause, None if np.isnan(value) else float(value), unit, limit)
        )
    return [*found, *_statements(case.inputs)]


def _statements(inputs: Inputs) -> Iterator[Condition]:
    parameters = inputs.parameters
    is_tank = parameters.body.is_tank
    for id, asked in STATEMENTS.items():
        clause = asked.tank_clause if is_tank else asked.clause
        if clause and asked.mode in (None, parameters.mode):
            stated, limit, worst = getattr(parameters.test, id), asked.limit, None
            if id == "losses" and stated and parameters.mode == "cooling":
                stated = not inputs.is_silent_on_fans  # The parameters must bear it out.
            if limit and isinstance(stated, list):
                worst = min(stated, key=limit.margin, default=None)
            label = (is_tank and asked.tank_label) or asked.label
            yield Condition(
                id, label, clause, worst, asked.unit, limit, stated=None if stated == [] else stated
            )


def _never_lifted(edited: Condition, logged: Condition) -> Condition:
    """What the test as logged does not meet, no edit of a notebook meets, or leaves unchecked."""
    is_lifted = logged.status == NOT_MET and edited.status != NOT_MET
    return replace(logged, is_as_logged=True) if is_lifted else edited


def as_logged_notes(found: list[Condition]) -> Iterator[Finding]:
    if clauses := dict.fromkeys(each.clause for each in found if each.is_as_logged):
        yield note(
            "condition-as-logged",
            "A condition of clause {clauses} is given for the test as logged, because an edit of "
            "the notebook never lifts one. Calibration corrections belong under "
            "`readings.offsets`.",
            key="readings.offsets",
            clauses="; ".join(clauses),
        )


def _measured(result: Result) -> dict[str, float]:
    """The value of each condition that applies; NaN where the data cannot show it."""
    case, steps, record = result.case, result.steps, result.case.record
    Ti, Te = (result.over_the_record(name)[:, case.steady] for name in ("TiD", "TeD"))
    timed = np.nan if record.seconds is None else 1.0
    seconds = timed * record.pace.seconds
    weights = None if record.weights(case.steady) is None else record.weights(record.whole)
    W, inside, outside = (result.over_the_record(name) for name in ("WD", "mTiD", "mTeD"))
    course = steadiness.Course(W, inside, outside, weights, record.seconds, record.power_meters)
    figures = steadiness.figures(case.edition, course, case.periods)
    if np.isnan(W[case.steady] + inside[case.steady] + outside[case.steady]).any():
        figures = {
            id: values * (1 if id.endswith("side_drift") else np.nan)
            for id, values in figures.items()
        }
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
        "meter_accuracy": meter_percent(result),
        "temperature_difference": steps["Delta_T"].value,
        "wall_temperature": (steps["mTi"].value + steps["mTe"].value) / 2,
        "reading_interval": timed * np.diff(_live_times(case)).max() / 60,
        **({"cooled_inside": Ti.mean(axis=0).max()} if case.parameters.mode == "cooling" else {}),
    }


def _live_times(case: Case) -> Floats:
    """Of the steady period's readings, with its ends. A frozen logger takes no reading."""
    is_live = ~case.record.frozen[case.steady]
    is_live[[0, -1]] = True
    return case.record.pace.seconds[case.steady][is_live]


def _spread(table: Floats) -> float:
    """The warmest less the coldest, at the worst reading. One thermometer cannot show it."""
    return float(np.ptp(table, axis=0).max()) if len(table) > 1 else np.nan


def meter_percent(result: Result) -> float:
    """The declared errors of the heaters' meters and of the fans', against all that they read."""
    steps, errors, whole = result.steps, [], 0.0
    for group, name in (("meter", "QD"), ("fans", "FD")):
        sources = result.declared.sources.values()
        if limits := [steps[s.limit] for s in sources if s.group == group and s.limit]:
            mean = np.mean(result.weights * steps[name].value) if name in steps else 0.0
            read = {s.name: mean for each in limits for s in each.operands if name in s.ancestry()}
            errors.append(sum(limit.given(**read) for limit in limits))
            whole += mean
        elif group == "meter":
            return np.nan
    # The two are independent instruments, as they are in uC_W.
    return 100 * hypot(*errors) / whole if result.case.parameters.mode == "heating" else np.nan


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


def classes(result: Result, released: Result) -> list[Class]:
    K, U = result.mK.value, result.U.value
    edited, logged = _side_walls(result), _side_walls(released)
    # Surfaces of the notebook's own may have no widths, but those in the parameter file stand.
    is_logged = widths(result) is None or (logged and logged.status == NOT_MET)
    walls = {"IR": logged if is_logged else edited}
    return [
        Class(name, limit, bool(limit.admits(K)), bool(limit.admits(K + U)), walls.get(name))
        for name, limit in CLASS_LIMITS.items()
    ]


def widths(result: Result) -> tuple[float, float] | None:
    """The outside and inside width in metres, where the shape has one."""
    if not isinstance(result.case.parameters.body, Box | Tank):
        return None
    letter = "B" if "mBe" in result.steps else "D"
    outside, inside = (result.steps.get(f"m{letter}{side}") for side in "ei")
    return (outside.value, inside.value) if outside is not None and inside is not None else None


def _side_walls(result: Result) -> Condition | None:
    body, label = result.case.parameters.body, N_("Side walls")
    thickness = body.wall_thickness_mm
    if (found := widths(result)) is None:
        if thickness is not None and not WALL.admits(thickness):
            thickness = None  # Thin walls fail only on a wide body, and the width is not known.
        return Condition("wall_thickness", label, "1", thickness, "mm", WALL)
    outside, inside = found
    if body.surface_method in "BC":
        # A mean thickness, declared or from λ, is no evidence of the side walls, nor of the width.
        # A body this narrow inside is wide only by its walls.
        outside = inside + (thickness or WALL.bound) / 500
    if WIDE_BODY.admits(outside):
        return None
    if thickness is None and body.surface_method == "A":
        thickness, label = 500 * (outside - inside), N_("Side walls, from the widths")
    return Condition("wall_thickness", label, "1", thickness, "mm", WALL)
