"""Units. The worksheets' own stand in a table here; Pint reads any other that a user types."""

import re
from dataclasses import dataclass, field, replace
from functools import cache
from math import isclose
from typing import Any, NamedTuple

from kcore.messages import cell_refusal


class Powers(NamedTuple):
    kg: float = 0
    m: float = 0
    s: float = 0
    K: float = 0
    A: float = 0
    percent: float = 0  # A step in per cent holds 3 for 3 %, until a formula divides it by 100.

    def plus(self, other: "Powers", times: float = 1) -> "Powers":
        return Powers(*(round(a + times * b, 9) + 0.0 for a, b in zip(self, other, strict=True)))


@dataclass(frozen=True)
class Unit:
    powers: Powers = field(default_factory=Powers)
    size: float = 1.0  # in SI: the sheet has a cable's section in mm², and a period in h
    is_celsius: bool = False  # a temperature, not a difference
    is_bare: bool = False  # a number with no unit, which takes that of its partner
    has_bare_factor: bool = False  # such as 2.7 in 2.7 * depth, which may stand for a length
    is_percentage: bool = False  # multiplied by 100, as in 100 * U_K / mK
    converted_by: float = 1.0  # what the typed numbers in it were multiplied by, to be in SI
    stands_for_its_square: bool = False  # as uB does in the sheet of 2017
    power_of_m: float = 0  # of the count m of thermometers, which is easily taken for the metre

    def times(self, other: "Unit", power: float = 1) -> "Unit":
        """This unit, multiplied by a power of the other."""
        is_scaled = self.is_celsius and other.powers == Powers()
        is_scaled |= other.is_celsius and power == 1 and self.powers == Powers()
        return Unit(
            self.powers.plus(other.powers, power),
            self.size * other.size**power,
            is_scaled,
            self.is_bare and other.is_bare,
            self.has_bare_factor or other.has_bare_factor,
            self.is_percentage != other.is_percentage,
            self.converted_by * other.converted_by**power,
            power_of_m=self.power_of_m + power * other.power_of_m,
        )

    def to_the(self, power: float) -> "Unit":
        return replace(BARE.times(self, power), is_celsius=False)

    @property
    def label(self) -> str:
        """As it is printed, for a value in SI."""
        if self.is_celsius:
            return "°C"
        return min((_spelt(self.powers, head) for head in _HEADS), key=lambda each: each[0])[1]

    @property
    def described(self) -> str:
        return f"in {self.label}" if self.label else str(self)

    def __str__(self) -> str:
        return self.label or "a number with no unit"


NONE, BARE = Unit(), Unit(is_bare=True)
COUNT_M = replace(BARE, power_of_m=1)
_HEADS = {
    "W": Powers(kg=1, m=2, s=-3),
    "J": Powers(kg=1, m=2, s=-2),
    "V": Powers(kg=1, m=2, s=-3, A=-1),
    "Ω": Powers(kg=1, m=2, s=-3, A=-2),
    "Pa": Powers(kg=1, m=-1, s=-2),
    "kg": Powers(kg=1),
}
_W, _M, _K = Unit(_HEADS["W"]), Unit(Powers(m=1)), Unit(Powers(K=1))
_HOUR = Unit(Powers(s=1), 3600.0)
OWN = {
    "%": Unit(Powers(percent=1)),
    "W": _W,
    "W²": _W.times(_W),
    "K": _K,
    "°C": replace(_K, is_celsius=True),
    "m": _M,
    "m²": _M.times(_M),
    "W/(m·K)": _W.times(_M, -1).times(_K, -1),
    "W/(m²·K)": _W.times(_M, -2).times(_K, -1),
    "V": Unit(_HEADS["V"]),
    "h": _HOUR,
    "Wh": _W.times(_HOUR),
    "mm²": Unit(Powers(m=2), 1e-6),
    "Ω·mm²/m": Unit(_HEADS["Ω"], 1e-6).times(_M),
}
SAME_AS = dict.fromkeys(("C", "℃", "° C", "oC", "degC", "deg C", "celsius"), "°C")
SAME_AS |= {"°K": "K", "percent": "%", "F": "°F", "℉": "°F"}
_PINT_NAMES = {"[mass]": "kg", "[length]": "m", "[time]": "s", "[temperature]": "K"}
_PINT_NAMES["[current]"] = "A"
_RAISED: dict[float, str] = {1: "", 2: "²", 3: "³", 4: "⁴"}


def _spelt(powers: Powers, head: str) -> tuple[float, str]:
    """With its kilograms put into the unit `head`; and how long that is, to choose the shortest."""
    rest = powers.plus(_HEADS[head], -powers.kg)
    parts = {head: powers.kg, "m": rest.m, "s": rest.s, "K": rest.K, "A": rest.A, "%": rest.percent}
    above, below = (
        [
            name + _RAISED.get(sign * p, f"^{sign * p:g}")
            for name, p in parts.items()
            if sign * p > 0
        ]
        for sign in (1, -1)
    )
    label = "·".join(above)
    if below:
        label = f"{label or 1}/" + (f"({'·'.join(below)})" if below[1:] else below[0])
    # Metres and kelvins are at home in these formulas, so W/m² comes before kg/s³.
    return abs(rest.m) / 2 + abs(rest.s) + abs(rest.A), label


def read(label: str) -> Unit | None:
    """What a user typed; None where Pint does not know it."""
    label = SAME_AS.get(label.strip(), label.strip())
    if label in OWN:
        return OWN[label]
    registry, spelt = _registry(), _as_pint_spells(label)
    try:
        zero, one = (registry.Quantity(number, spelt).to_base_units() for number in (0.0, 1.0))
        powers = {_PINT_NAMES[name]: power for name, power in one.dimensionality.items()}
    except Exception:  # Pint has no one error for a text that is no unit.
        return None
    unit = Unit(Powers(**powers), float(f"{one.magnitude:.15g}"))
    if not zero.magnitude:
        return replace(unit, size=1.0) if isclose(unit.size, 1) else unit
    # Its scale does not start at zero: a temperature under any of its names, or a level in dB.
    if unit.powers != _K.powers:
        return None
    if isclose(one.magnitude - zero.magnitude, 1):
        return OWN["°C"]
    raise cell_refusal(
        "unit-fahrenheit",
        "{unit} may be a temperature or a difference.",
        'Give a temperature in "°C", and a difference in "K" or "delta_degF".',
        unit=label,
    )


def _as_pint_spells(label: str) -> str:
    """Engineers write m2 for m², and W/m²K or W/mK with no brackets below the line.

    Their C and F are degrees, where Pint would read coulombs and farads.
    """
    label = re.sub(r"°[CK]|℃", "K", label)  # within a compound unit, it is a difference
    label = re.sub(r"(?<![A-Za-z_])(m?)C(?![A-Za-z])", r"\1K", label)
    label = re.sub(r"(?<![A-Za-z_°])F(?![A-Za-z])", "delta_degF", label)
    label = re.sub(r"(?<=[A-Za-z])([234])", r"^\1 ", label.replace("²", "2").replace("³", "3"))
    above, line, below = re.sub(r"[·⋅×]|(?<=[\w ])\.(?=[A-Za-z])", "*", label).partition("/")
    if line and "/" not in below:
        below = "(m*K)" if below.strip(" ()") == "mK" else f"({below})"
    return f"{above or 1}{line}{below}"


@cache
def _registry() -> Any:
    import pint  # It is slow to load, and the shipped worksheets never need it.

    return pint.UnitRegistry()
