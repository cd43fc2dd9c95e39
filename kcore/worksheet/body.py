"""The dimensions of a body, as steps. The formulas for its surfaces stand in the notebooks."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from kcore.messages import N_, refusal, significant
from kcore.parameters import bodies
from kcore.parameters.bodies import CONDUCTIVITIES, Area, Expression, Measurements
from kcore.parameters.formula import Formula
from kcore.steps.functions import derivative, mean
from kcore.steps.parsing import from_formula
from kcore.steps.step import Step
from kcore.worksheet.glossary import PARTS
from kcore.worksheet.ledger import Ledger

Sizes = dict[str, Step]  # by the letters of the formulas

LETTERS = {
    "length": ("L", N_("length")),
    "width": ("B", N_("width")),
    "height": ("H", N_("height")),
    "ridge_height": ("HH", N_("ridge height")),
    "diameter": ("D", N_("diameter")),
    "dish_depth": ("C", N_("dish depth")),
}
SIDES = {"e": "outside", "i": "inside"}
# With an m before them, these are the names of other steps.
_TAKEN = {"F", "K", "Q", "S", "Se", "Si", "Te", "TeD", "Ti", "TiD", "W", "WQ", "P", "T"}


@dataclass(eq=False)
class Quantity:
    """An input of which a test has any number: a dimension, or a further component.

    values, N, mean: its measurements, how many they are, and their mean.
    error: its limit of error; or, where there is a coverage factor `k`, its expanded uncertainty.
    What a cell assigns to its `uA`, `uB`, `uC`, `rep`, `sing` or `Delta` becomes a named step.
    """

    ledger: Ledger
    symbol: str  # Le, Bi, X1, …
    mean: Step
    error: Step
    k: Step | None = None
    values: Step | None = None
    label: str = ""
    side: str = ""  # outside or inside, for a dimension of a shape
    from_maker: bool = False
    parts: dict[str, Step] = field(default_factory=dict)

    @property
    def N(self) -> Step:
        return Step(f"N_{self.symbol}", np.size(self.values.value) if self.values else 1)

    @property
    def shape(self) -> str:
        return "rectangular" if self.k is None else "normal"

    def __setattr__(self, key: str, value: Any) -> None:
        if key == "error" and isinstance(value, Step) and not value.name and "parts" in vars(self):
            value = self.ledger.stated(f"Delta_{self.symbol}", value, self.mean.unit)
        if key in PARTS:
            name, caption = PARTS[key]
            value = self.ledger.stated(name.format(self.symbol), value, self.error.unit, caption)
            self.parts[key] = value
        super().__setattr__(key, value)


class Geometry:
    """The body as the parameter file states it, in metres.

    shape, surface_method: as in the parameter file.
    outside, inside: the mean of each dimension by its letter; empty for a side not measured.
    areas: Se and Si in m², where the file gives them or their formulas.
    thickness: the declared wall of method B.
    wall_conductivity: λ of methods C and D, in W/(m·K); one of the `dimensions`. Its
        `error` is None where the parameter file states none, until a cell sets it.
    dP: the relative error of the perimeter, as an input within ±delta_P, for method D; else 0.
    dimensions: all that has an error of its own, λ and dP included.
    """

    def __init__(self, stated: bodies.AnyBody, ledger: Ledger) -> None:
        self._is_from_maker = stated.is_from_maker
        self.shape, self.surface_method, self._ledger = stated.shape, stated.surface_method, ledger
        self.dimensions: list[Quantity] = []
        self.outside: Sizes = {}
        self.inside: Sizes = {}
        self.areas: list[Step] = []
        if isinstance(stated, bodies.Areas):
            self.areas = [self._given_area(s, getattr(stated, side)) for s, side in SIDES.items()]
        elif isinstance(stated, bodies.OwnFormula):
            self.areas = self._own_formulas(stated)
        else:
            self.outside = self._side("e", stated.outside)
            self.inside = self._side("i", stated.inside)
        self.thickness: Step | None = None
        self.wall_conductivity: Quantity | None = None
        self.dP: Step | int = 0
        if stated.thickness:
            self.thickness = self._measured("d", "", N_("wall thickness"), stated.thickness)
        if self.surface_method in CONDUCTIVITIES:
            self.wall_conductivity = self._conductivity(stated.conductivity)
        if self.surface_method == "D" and "B" in self.outside:
            # Here P rests on d, so it cannot be an independent input as in the sheets.
            zero, limit = Step("mdP", 0.0), Step("Delta_dP", ledger.live["delta_P"].value)
            self.dP = self._add("dP", zero, limit, None, None, N_("error of the perimeter formula"))

    def both_sides(self, other: Sizes) -> tuple[Sizes, Sizes]:
        """The outside and the inside, given the sizes in m of the one that was not measured."""
        suffix, caption = "i" if self.outside else "e", N_("Dimension {symbol}, across the wall")
        named = {
            letter: self._ledger.named(f"m{letter}{suffix}", size, "m", caption)
            for letter, size in other.items()
        }
        return self.outside or named, self.inside or named

    def require_wall(self, number: int, d: Step, other: Sizes) -> None:
        """Stop if pass `number` gives a wall `d` in m, or sizes across it, that cannot be."""
        if number > 60 or d > 1 or any(size <= 0 for key, size in other.items() if key != "C"):
            raise refusal(
                "wall-does-not-settle",
                "the thickness λ/K does not settle on a wall that this body can have (pass "
                "{number} gives {thickness} m).",
                "Check the power and its unit, the dimensions and the conductivity; or measure "
                "both sides and use method A.",
                key="body.surface_method",
                number=number,
                thickness=significant(d.value, 3),
            )

    def _side(self, suffix: str, stated: bodies.Side | None) -> Sizes:
        sizes = {}
        for key, given in stated.dimensions().items() if stated else ():
            letter, label = LETTERS[key]
            sizes[letter] = self._extent(letter + suffix, SIDES[suffix], label, given)
        return sizes

    def _add(self, symbol: str, mean: Step, *details: Any) -> Step:
        self.dimensions.append(Quantity(self._ledger, symbol, mean, *details))
        return mean

    def _measured(self, symbol: str, side: str, label: str, given: Measurements) -> Step:
        values = Step(f"{symbol}D", np.array(given.values), "m")
        error = Step(f"Delta_{symbol}", given.error, "m")
        average = self._ledger.named(f"m{symbol}", mean(values), "m")
        return self._add(
            symbol, average, error, None, values, label, side, self._is_from_maker(given)
        )

    def _extent(self, symbol: str, side: str, label: str, given: Measurements | Expression) -> Step:
        if isinstance(given, Measurements):
            return self._measured(symbol, side, label, given)
        parts = {
            n: self._measured(f"{symbol}_{n}", "", n, each) for n, each in given.dimensions.items()
        }
        worked = from_formula(Formula.from_user(given.formula), parts.__getitem__)
        return self._ledger.named(
            f"m{symbol}", worked, "m", N_("Dimension {symbol}, by the station's formula")
        )

    def _given_area(self, suffix: str, given: Area) -> Step:
        symbol = f"S{suffix}"
        area = self._ledger.named(f"m{symbol}", given.area)
        if given.uncertainty is None:  # 2017/16, proposed comment 2
            caption = N_("Standard uncertainty of a given surface, taken as 1 %")
            size = self._ledger.named(f"u_{symbol}", 0.01 * area, "m²", caption)
        else:
            size = Step(f"u_{symbol}", given.uncertainty, "m²")
        values = Step(f"{symbol}D", np.array([given.area]), "m²")
        about = N_("surface"), SIDES[suffix], self._is_from_maker(given)
        return self._add(symbol, area, size, Step("k_S", 1), values, *about)

    def _conductivity(self, stated: bodies.Conductivity) -> Quantity:
        value, unit = stated.value or CONDUCTIVITIES[self.surface_method], "W/(m·K)"
        limit = None if stated.error is None else Step("Delta_lambda", stated.error, unit)
        self._add(
            "lambda",
            Step("mlambda", value, unit),
            limit,
            None,
            None,
            N_("conductivity of the wall"),
        )
        return self.dimensions[-1]

    def _own_formulas(self, stated: bodies.OwnFormula) -> list[Step]:
        means = {
            n: self._measured(_own_symbol(n), "", n, each) for n, each in stated.dimensions.items()
        }
        areas = []
        for suffix, side in SIDES.items():
            area = from_formula(Formula.from_user(getattr(stated, side)), means.__getitem__)
            if not 0 < area.value < 1e5 or not all(
                abs(derivative(area, p)) < 1e9 for p in area.operands
            ):
                raise refusal(
                    "surface-formula-fails",
                    "the formula gives {area} m², or has no slope there.",
                    "Check for a wrong sign, a division by zero, or the root of zero or of a "
                    "negative number.",
                    key=f"body.{side}",
                    area=float(area.value),
                )
            areas.append(self._ledger.named(f"mS{suffix}", area))
        return areas


def _own_symbol(name: str) -> str:
    is_taken = name in _TAKEN or name.startswith(("m", "X", "W_", "Ti_", "Te_"))
    return f"{name}_dim" if is_taken else name


Body = Geometry  # for programs that were written against release 1.2.0
