"""What the notebooks of 1.0 and 1.1 are given: formulas too, which today's have in their cells."""

from collections.abc import Callable
from functools import cached_property
from types import SimpleNamespace
from typing import Any, NamedTuple

from kcore.messages import InputError
from kcore.parameters.bodies import AnyBody
from kcore.steps import functions
from kcore.steps.step import Step
from kcore.worksheet.body import Body, Quantity
from kcore.worksheet.case import Case
from kcore.worksheet.given import Given
from kcore.worksheet.lags import NAMES, Pair, lag_of
from kcore.worksheet.ledger import LEDGER
from kcore.worksheet.notebooks import released, tags
from kcore.worksheet.runner import run_cells


class Stated(NamedTuple):
    """Limits ±size of a rectangular distribution or, with `k`, an expanded uncertainty."""

    size: Step
    k: Step | None = None


class Pass(NamedTuple):
    d: Step
    S: Step


class EarlierGiven(Given):
    @cached_property
    def formulas(self) -> SimpleNamespace:
        """Those that the released worksheets define, so that no second copy is kept here."""
        cells = [c for each in released().values() for c in each if "definitions" in tags(c)]
        names = vars(functions) | {LEDGER: self.ledger, "sheet": self.ledger, "geometry": self.body}
        list(run_cells(cells, names))
        return SimpleNamespace(**names)

    @cached_property
    def body(self) -> "EarlierBody":
        return EarlierBody(self._parameters.body, self)

    def error(self, symbol: str, reading: Step) -> Stated:
        instrument = {
            "Q": self.power_meter,
            "F": self.fan_meter,
            "Ti": self.inside_thermometers,
            "Te": self.outside_thermometers,
        }[symbol]
        return self.stated(symbol, instrument, reading)

    def stated(self, symbol: str, instrument: Any, reading: Step) -> Stated:
        size, k = self.formulas.stated_error(instrument, reading)
        return Stated(size if size.name else self.ledger.named(f"Delta_{symbol}", size), k)

    def largest(self, series: Step) -> Step:
        return self.ledger.named(f"max_{series.name}", self.formulas.largest(series), series.unit)

    def other_meters(self, FD: Step | None, at_largest: bool = False) -> list[Quantity]:
        found, named = [], self.ledger.named
        if FD:
            if FD.is_series:
                FD = (
                    self.largest(FD)
                    if at_largest
                    else named("mF", functions.sum(self.g * FD) / self.n)
                )
            found.append(Quantity(self.ledger, "F", FD, *self.error("F", FD)))
        if self.counter:
            size = named("Delta_W_end", self.counter[0] / self.counter[1])
            found.append(Quantity(self.ledger, "W_end", size, size, functions.sqrt(6)))
        return found


class EarlierBody(Body):
    def __init__(self, stated: AnyBody, given: EarlierGiven) -> None:
        super().__init__(stated, given.ledger)
        self.conductivity = self.wall_conductivity and self.wall_conductivity.mean
        self.iterates, self.perimeters = self.conductivity is not None, list[Quantity]()
        self._given, self._surfaces = given, dict(zip("ei", self.areas, strict=False))

    def passes(self, thickness: Callable[[Step], Step]) -> list[Pass]:
        known = self._surface("e" if self.outside else "i")
        return [Pass(*each) for each in self._given.formulas.wall_passes(known, thickness)]

    def surfaces(self, d: Step | None = None) -> tuple[Step, Step]:
        if bool(self.outside) != bool(self.inside):
            if d is None:
                raise InputError(
                    f"body.surface_method: {self.surface_method} needs a wall thickness, which "
                    "this notebook does not work out. Start from a copy of the shipped one."
                )
            self.outside, self.inside = self.both_sides(self._given.formulas.across_the_wall(d))
        return self._surface("e"), self._surface("i")

    def _surface(self, suffix: str) -> Step:
        if suffix not in self._surfaces:
            sizes, formulas = self.outside if suffix == "e" else self.inside, self._given.formulas
            if "HH" in sizes:
                P = self._perimeter(
                    suffix, formulas.perimeter(sizes["B"] / 2, sizes["HH"] - sizes["H"])
                )
                area = formulas.elliptic_roof(**sizes, P=P)
            elif self.shape == "tank" and "B" in sizes:
                P = self._perimeter(suffix, formulas.tank_perimeter(sizes))
                area = formulas.elliptic_tank(**sizes, P=P)
            else:
                area = formulas.surface(sizes)
            self._surfaces[suffix] = self._ledger.named(f"mS{suffix}", area)
        return self._surfaces[suffix]

    def _perimeter(self, suffix: str, formula: Step) -> Step:
        P = self._ledger.named(f"mP{suffix}", formula)
        if not self.iterates:
            error = self._given.formulas.delta_P * P
            self.perimeters.append(Quantity(self._ledger, f"P{suffix}", P, error))
        return P


class EarlierCase(Case):
    @cached_property
    def given(self) -> EarlierGiven:
        return EarlierGiven(self.parameters, self.record, self.period, self.worked)

    QD = property(lambda self: self.given.QD)
    TiD = property(lambda self: self.given.TiD)
    TeD = property(lambda self: self.given.TeD)

    @classmethod
    def like(cls, case: Case) -> "EarlierCase":
        return cls(case.inputs, case.record, case.edition, case.periods, case.notes, case.worked)

    def correlation(self, pair: Pair, lead: Step, inside: Step) -> Step:
        lag = lag_of(self, pair, lead, inside)
        r = self.given.ledger.named(NAMES[pair], self.given.formulas.pearson(lag))
        r.origin = lag
        return r
