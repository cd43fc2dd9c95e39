"""The mean surface S = √(Si·Se) of each shape, in m²."""

from typing import NamedTuple

import numpy as np

from kcore.calculation.errors import Stated
from kcore.inputs.messages import N_, InputError
from kcore.inputs.parameters.bodies import Area, Areas, Box, Measurements, OwnFormula, Tank
from kcore.inputs.parameters.formula import Formula
from kcore.steps.step import Step, derive, sensitivity
from kcore.worksheet.case import Case

# The most by which the formula for P exceeds the perimeter of an ellipse (2017/16, annex A).
PERIMETER_ERROR = Step("delta_P", 0.003619)
_EXPONENT = derive("x", N_("Exponent of the perimeter formula"), "", "ln(2) / ln(pi / 2)")

_LETTERS = {
    "length": ("L", N_("length")),
    "width": ("B", N_("width")),
    "height": ("H", N_("height")),
    "ridge_height": ("HH", N_("ridge height")),
    "diameter": ("D", N_("diameter")),
    "dish_depth": ("C", N_("dish depth")),
}
_PERIMETERS = {
    "elliptic-roof": "4 * ((B / 2)^x + (HH - H)^x)^(1 / x)",
    "elliptic tank": "4 * ((B / 2)^x + (H / 2)^x)^(1 / x)",
}
_AREAS = {
    "box": "2 * (L * B + L * H + B * H)",
    "elliptic-roof": "L * B + 2 * (L + B) * H + L * P / 2 + pi * (B / 2) * (HH - H)",
    "circular tank": "pi * D * L + pi * D^2 / 2",
    "elliptic tank": "P * L + pi * B * H / 2",
}
# What two dished ends add to two flat ones: spherical caps, stretched for an elliptic section.
_DISHES = {"circular": " + 2 * pi * C^2", "elliptic": " + pi * C^2 * (B / H + H / B)"}
# With an m before them, these are the names of other steps.
_TAKEN = {"F", "K", "Q", "S", "Se", "Si", "Te", "TeD", "Ti", "TiD", "W", "WQ", "P", "T"}


class Dimension(NamedTuple):
    symbol: str  # Le, Bi, …
    side: str  # outside, inside, or nothing for a dimension of the user's formula
    label: str
    values: Step
    mean: Step
    error: Stated


def dimensions(case: Case) -> list[Dimension]:
    body = case.parameters.body
    if isinstance(body, Areas):
        return [
            _given_area("Se", "outside", body.outside),
            _given_area("Si", "inside", body.inside),
        ]
    if isinstance(body, OwnFormula):
        return [_measured(_own_symbol(n), "", n, values) for n, values in body.dimensions.items()]
    return [
        _measured(_LETTERS[key][0] + suffix, side, _LETTERS[key][1], values)
        for suffix, side in (("e", "outside"), ("i", "inside"))
        for key, values in getattr(body, side).dimensions().items()
    ]


def perimeters(case: Case, measured: list[Dimension]) -> list[Step]:
    """mPe and mPi: the whole ellipse of a roof or a tank. Other shapes have none."""
    formula = _PERIMETERS.get(_shape(case))
    captions = {
        "e": N_("Perimeter of the outside ellipse"),
        "i": N_("Perimeter of the inside ellipse"),
    }
    return [
        derive(f"mP{suffix}", caption, "m", formula, x=_EXPONENT, **_on_side(suffix, measured, []))
        for suffix, caption in captions.items()
        if formula
    ]


def areas(case: Case, measured: list[Dimension], ellipses: list[Step]) -> tuple[Step, Step]:
    """mSe and mSi."""
    body = case.parameters.body

    def area(suffix: str, side: str, caption: str) -> Step:
        if isinstance(body, Areas):
            return next(dimension.mean for dimension in measured if dimension.side == side)
        if isinstance(body, OwnFormula):
            operands = {dimension.label: dimension.mean for dimension in measured}
            step = derive(
                f"mS{suffix}", caption, "m²", Formula.from_user(getattr(body, side)), **operands
            )
            _require_smooth(side, step)
            return step
        formula = _AREAS[_shape(case)]
        if isinstance(body, Tank) and body.ends == "dished":
            formula += _DISHES[body.section]
        return derive(f"mS{suffix}", caption, "m²", formula, **_on_side(suffix, measured, ellipses))

    return area("e", "outside", N_("Outside surface")), area("i", "inside", N_("Inside surface"))


def mean_area(mSe: Step, mSi: Step) -> Step:
    """mS: ATP Annex 1, Appendix 2, 1.2."""
    if mSi.value > mSe.value:
        raise InputError(
            f"body: the inside surface ({mSi.value:.5g} m²) is larger than the outside one "
            f"({mSe.value:.5g} m²). Check whether the two are swapped."
        )
    return derive("mS", N_("Mean surface"), "m²", "sqrt(Se * Si)", Se=mSe, Si=mSi)


def widths(case: Case) -> tuple[float, float] | None:
    """The outside and inside width in metres, where the shape has one."""
    body = case.parameters.body
    if not isinstance(body, Box | Tank):
        return None
    outside, inside = (side.dimensions() for side in (body.outside, body.inside))
    key = "width" if "width" in outside else "diameter"
    return outside[key].mean, inside[key].mean


def _shape(case: Case) -> str:
    body = case.parameters.body
    return f"{body.section} tank" if isinstance(body, Tank) else body.shape


def _own_symbol(name: str) -> str:
    return (
        f"{name}_dim" if name in _TAKEN or name.startswith(("m", "X", "W_", "Ti_", "Te_")) else name
    )


def _on_side(suffix: str, measured: list[Dimension], ellipses: list[Step]) -> dict[str, Step]:
    """The means of one side under the letters of the formulas: mLe as L."""
    steps = [dimension.mean for dimension in measured] + ellipses
    return {step.name[1:-1]: step for step in steps if step.name.endswith(suffix)}


def _measured(symbol: str, side: str, label: str, given: Measurements) -> Dimension:
    values = Step(f"{symbol}D", np.array(given.values), "m")
    mean = derive(f"m{symbol}", "", "m", "mean(x)", x=values)
    error = Stated(Step(f"Delta_{symbol}", given.error, "m"))
    return Dimension(symbol, side, label, values, mean, error)


def _given_area(symbol: str, side: str, given: Area) -> Dimension:
    mean = Step(f"m{symbol}", given.area, "m²")
    if given.uncertainty is None:  # 2017/16, proposed comment 2
        caption = N_("Uncertainty of a given surface, taken as 1 %")
        size = derive(f"u_{symbol}", caption, "m²", "0.01 * S", S=mean)
    else:
        size = Step(f"u_{symbol}", given.uncertainty, "m²")
    values = Step(f"{symbol}D", np.array([given.area]), "m²")
    return Dimension(symbol, side, N_("surface"), values, mean, Stated(size, Step("k_S", 1)))


def _require_smooth(side: str, area: Step) -> None:
    inputs = list(area.operands.values())
    if not 0 < area.value < 1e5 or not all(
        abs(sensitivity(area, p, inputs).value) < 1e9 for p in inputs
    ):
        raise InputError(
            f"body.{side}: the formula gives {area.value:g} m², or has no slope there. Check for a "
            "wrong sign, a division by zero, or the root of zero or of a negative number."
        )
