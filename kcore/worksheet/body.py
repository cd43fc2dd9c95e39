"""The dimensions of a body, and its two surfaces by each shape and surface method."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from kcore.messages import N_, InputError
from kcore.parameters import bodies
from kcore.parameters.bodies import (
    CONDUCTIVITIES,
    Area,
    Areas,
    Expression,
    Measurements,
    OwnFormula,
    Tank,
)
from kcore.parameters.formula import Formula
from kcore.steps.functions import derivative, ln, mean, pi, sqrt
from kcore.steps.parsing import from_formula
from kcore.steps.step import Step
from kcore.worksheet.ledger import Ledger
from kcore.worksheet.quantity import Quantity

Sizes = dict[str, Any]  # steps, by the letters of the formulas

# The most by which the formula for P exceeds the perimeter of an ellipse (2017/16, annex A).
PERIMETER_ERROR = 0.003619
CONDUCTIVITY_ERROR = 0.2  # of λ. ATP gives none: this is ours.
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
_SETTLED, _MOST_PASSES = 1e-9, 60  # metres


class Pass(NamedTuple):
    d: Step
    S: Step  # the mean surface with that thickness


class Body:
    def __init__(self, stated: bodies.AnyBody, ledger: Ledger) -> None:
        self._stated, self._ledger = stated, ledger
        self.iterates = stated.surface_method in CONDUCTIVITIES
        self.dimensions: list[Quantity] = []
        self.perimeters: list[Quantity] = []
        self._sizes: dict[str, Sizes] = {}
        self._areas: dict[str, Step] = {}
        if isinstance(stated, Areas):
            self._areas = {
                s: self._given_area(f"S{s}", side, getattr(stated, side))
                for s, side in SIDES.items()
            }
        elif isinstance(stated, OwnFormula):
            self._own_formulas(stated)
        else:
            for suffix, side in SIDES.items():
                if given := getattr(stated, side):
                    self._sizes[suffix] = {
                        LETTERS[key][0]: self._extent(
                            LETTERS[key][0] + suffix, side, LETTERS[key][1], each
                        )
                        for key, each in given.dimensions().items()
                    }
        self.thickness: Step | None = None
        if stated.thickness:
            self.thickness = self._measured("d", "", N_("wall thickness"), stated.thickness)
        self.conductivity = self._conductivity() if self.iterates else None
        self._P_error: Step | int = 0
        if self.iterates and getattr(stated, "section", "") == "elliptic":
            # Here P rests on d, so it cannot be an independent input as in the sheets.
            zero, limit = Step("mdP", 0.0), Step("Delta_dP", PERIMETER_ERROR)
            self._P_error = self._add(
                "dP", zero, limit, None, None, N_("error of the perimeter formula")
            )

    def passes(self, thickness: Callable[[Step], Step]) -> list[Pass]:
        """From no wall at all, d = thickness(S) again and again until it no longer moves."""
        (measured,) = self._sizes
        known, found, before = self._area_of(measured), list[Pass](), 0.0
        S = known
        for number in range(1, _MOST_PASSES + 1):
            d = self._ledger.named(f"d_{number}", thickness(S), "m")
            other = self._other_side(d, lambda letter, size: size)
            if d > 1 or any(size <= 0 for letter, size in other.items() if letter != "C"):
                break
            area = self._ledger.named(f"A_{number}", self._area(other), "m²")
            S = self._ledger.named(f"S_{number}", sqrt(known * area), "m²")
            found.append(Pass(d, S))
            if abs(d.value - before) < _SETTLED:
                return found
            before = d.value
        raise InputError(
            f"body.surface_method: the thickness λ/K does not settle on a wall that this body can "
            f"have (pass {number} gives {d.value:.3g} m). Check the power and its unit, the "
            "dimensions and the conductivity; or measure both sides and use method A."
        )

    def surfaces(self, d: Step | None = None) -> tuple[Step, Step]:
        """mSe and mSi. A side that was not measured lies `d` from the other."""
        if len(self._sizes) == 1:
            if d is None:
                raise InputError(
                    f"body.surface_method: {self._stated.surface_method} needs a wall thickness, "
                    "which this notebook does not work out. Start from a copy of the shipped one."
                )
            other = "i" if "e" in self._sizes else "e"
            self._sizes[other] = self._other_side(
                d,
                lambda letter, size: self._ledger.named(
                    f"m{letter}{other}", size, "m", N_("Dimension {symbol}, across the wall")
                ),
            )
        return self._area_of("e"), self._area_of("i")

    def _area_of(self, suffix: str) -> Step:
        if suffix not in self._areas:
            area = self._area(self._sizes[suffix], suffix)
            self._areas[suffix] = self._ledger.named(f"mS{suffix}", area)
        return self._areas[suffix]

    def _area(self, sizes: Sizes, suffix: str = "") -> Any:
        known: list[Any] = [sizes.get(letter) for letter, _ in LETTERS.values()]
        L, B, H, HH, D, C = known
        if D:
            return pi * D * L + pi * D**2 / 2 + (2 * pi * C**2 if C else 0)
        if isinstance(self._stated, Tank):
            # Dished ends are spherical caps, stretched for an elliptic section.
            P = self._perimeter(B / 2, H / 2, suffix)
            return P * L + pi * B * H / 2 + (pi * C**2 * (B / H + H / B) if C else 0)
        if HH:
            P = self._perimeter(B / 2, HH - H, suffix)
            return L * B + 2 * (L + B) * H + L * P / 2 + pi * (B / 2) * (HH - H)
        return 2 * (L * B + L * H + B * H)

    def _perimeter(self, a: Step, b: Step, suffix: str) -> Any:
        x = self._ledger.live.get("x") or self._ledger.named(
            "x", ln(2) / ln(pi / 2), "", N_("Exponent of the perimeter formula")
        )
        P = 4 * (a**x + b**x) ** (1 / x) * (1 + self._P_error)
        if not suffix:
            return P
        P = self._ledger.named(f"mP{suffix}", P)
        if not self.iterates:
            error = Step("delta_P", PERIMETER_ERROR) * P
            self.perimeters.append(Quantity(self._ledger, f"P{suffix}", P, error))
        return P

    def _other_side(self, d: Step, kept: Callable[[str, Step], Step]) -> Sizes:
        if "e" not in self._sizes:
            return {letter: kept(letter, size + 2 * d) for letter, size in self._sizes["i"].items()}
        outer = self._sizes["e"]
        inner = {
            letter: kept(letter, size - 2 * d) for letter, size in outer.items() if letter in "DBH"
        }
        if "C" not in outer:
            return {"L": kept("L", outer["L"] - 2 * d), **inner}
        # The inside dish is like the outside one in shape, and its apex lies d within that one's.
        across = next(iter(inner))
        C = kept("C", outer["C"] * inner[across] / outer[across])
        return {"L": kept("L", outer["L"] + 2 * (outer["C"] - d - C)), **inner, "C": C}

    def _add(self, symbol: str, mean: Step, *details: Any) -> Step:
        self.dimensions.append(Quantity(self._ledger, symbol, mean, *details))
        return mean

    def _measured(self, symbol: str, side: str, label: str, given: Measurements) -> Step:
        values, error = (
            Step(f"{symbol}D", np.array(given.values), "m"),
            Step(f"Delta_{symbol}", given.error, "m"),
        )
        return self._add(
            symbol,
            self._ledger.named(f"m{symbol}", mean(values), "m"),
            error,
            None,
            values,
            label,
            side,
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

    def _given_area(self, symbol: str, side: str, given: Area) -> Step:
        area = self._ledger.named(f"m{symbol}", given.area)
        if given.uncertainty is None:  # 2017/16, proposed comment 2
            caption = N_("Uncertainty of a given surface, taken as 1 %")
            size = self._ledger.named(f"u_{symbol}", 0.01 * area, "m²", caption)
        else:
            size = Step(f"u_{symbol}", given.uncertainty, "m²")
        values = Step(f"{symbol}D", np.array([given.area]), "m²")
        return self._add(symbol, area, size, Step("k_S", 1), values, N_("surface"), side)

    def _conductivity(self) -> Step:
        stated, unit = self._stated.conductivity, "W/(m·K)"
        value = stated.value or CONDUCTIVITIES[self._stated.surface_method]
        error = CONDUCTIVITY_ERROR * value if stated.error is None else stated.error
        mean, limit = Step("mlambda", value, unit), Step("Delta_lambda", error, unit)
        return self._add("lambda", mean, limit, None, None, N_("conductivity of the wall"))

    def _own_formulas(self, stated: OwnFormula) -> None:
        means = {
            n: self._measured(_own_symbol(n), "", n, each) for n, each in stated.dimensions.items()
        }
        for suffix, side in SIDES.items():
            area = from_formula(Formula.from_user(getattr(stated, side)), means.__getitem__)
            if not 0 < area.value < 1e5 or not all(
                abs(derivative(area, p)) < 1e9 for p in area.operands
            ):
                raise InputError(
                    f"body.{side}: the formula gives {area.value:g} m², or has no slope there. "
                    "Check for a wrong sign, a division by zero, or the root of zero or of a "
                    "negative number."
                )
            self._areas[suffix] = self._ledger.named(f"mS{suffix}", area)


def _own_symbol(name: str) -> str:
    is_taken = name in _TAKEN or name.startswith(("m", "X", "W_", "Ti_", "Te_"))
    return f"{name}_dim" if is_taken else name
