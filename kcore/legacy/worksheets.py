"""The sheet as the notebooks of releases 1.0 and 1.1 know it.

They have no cells for some formulas, and declare nothing. Today's worksheets supply both.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from types import SimpleNamespace
from typing import Any, NamedTuple

from kcore.annex.printed_sheet import PrintedSheet
from kcore.case.case import Case
from kcore.case.result import Result
from kcore.case.runner import as_released
from kcore.legacy.later_worksheets import GivenUpTo13
from kcore.messages import refusal
from kcore.parameters.bodies import AnyBody
from kcore.steps import functions
from kcore.steps.step import Step
from kcore.verdict.assessment import Assessment
from kcore.worksheet.body import Geometry, Quantity
from kcore.worksheet.declarations import Correlated, Declarations
from kcore.worksheet.lags import NAMES, Lag, Pair
from kcore.worksheet.sheet import Namespace
from kcore.worksheet.working import released_formulas


class Stated(NamedTuple):
    """Limits ±size of a rectangular distribution or, with `k`, an expanded uncertainty."""

    size: Step
    k: Step | None = None


class Pass(NamedTuple):
    d: Step
    S: Step


class EarlierGiven(GivenUpTo13):
    @cached_property
    def formulas(self) -> SimpleNamespace:
        """Those that the released worksheets define, so that no second copy is kept here."""
        return released_formulas(self.ledger)

    @cached_property
    def body(self) -> "EarlierBody":
        formulas = self.formulas  # first, since the body needs their delta_P
        formulas.geometry = body = EarlierBody(self._parameters.body, self)
        self._with_error_of_lambda(body)
        return body

    @cached_property
    def f_Q(self) -> Step | int:
        """These notebooks count two wires, so this factor also halves the loss of three phases."""
        factor = self.formulas.square_factor(self.load)
        factor = factor if self.load.phases == 1 else factor / 2
        return factor if type(factor) is int else self.ledger.named("f_Q", factor)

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
                mean = functions.sum(self.g * FD) / self.n
                FD = self.largest(FD) if at_largest else named("mF", mean)
            found.append(Quantity(self.ledger, "F", FD, *self.error("F", FD)))
        if self.counter:
            size = named("Delta_W_end", self.counter[0] / self.counter[1])
            found.append(Quantity(self.ledger, "W_end", size, size, functions.sqrt(6)))
        return found


class EarlierBody(Geometry):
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
                raise refusal(
                    "notebook-lacks-surface-method",
                    "{method} needs a wall thickness, which this notebook does not work out.",
                    "Start from a copy of the shipped one.",
                    key="body.surface_method",
                    method=self.surface_method,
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
        return EarlierGiven(self.parameters, self.arrays)

    QD = property(lambda self: self.given.QD)
    TiD = property(lambda self: self.given.TiD)
    TeD = property(lambda self: self.given.TeD)

    @classmethod
    def like(cls, case: Case) -> "EarlierCase":
        return cls(case.inputs, case.record, case.edition, case.periods, case.notes, case.worked)

    def correlation(self, pair: Pair, lead: Step, inside: Step) -> Step:
        lag = self.lag(pair, lead, inside)
        r = self.given.ledger.named(NAMES[pair], self.given.formulas.pearson(lag))
        r.origin = lag
        return r


def with_declarations(result: Result) -> Result:
    """What its author has declared since stands."""
    released, own = as_released(result.case), result.declared
    steps, known = result.steps, released.declared
    sources = {
        u: replace(source, limit=source.limit if source.limit in steps else "")
        for u, source in known.sources.items()
        if u in steps and source.on in steps
    }
    combined = {
        result.mK.name if on == released.mK.name else on: u
        for on, u in known.combined.items()
        if u in steps
    }
    correlations = {r: each for r, each in known.correlations.items() if r in steps}
    for r, step in steps.items():
        if isinstance(lag := step.origin, Lag) and r.isidentifier():
            correlations[r] = Correlated(lag.pair, *(series.name for series in lag.series))
    declared = Declarations(sources | own.sources, combined | own.combined, correlations)
    result, alpha = replace(result, declared=declared), released.live["alpha"]
    # Release 1.1 documents k = 3 as the way to state 99 %, after 2017/16, paragraph 14.
    if not result.is_margin and result.k == 3 > released.k:
        alpha = alpha.changed(value=max(alpha.value, 0.99))
    return replace(result, live={"alpha": alpha, **result.live})


class Worksheet(PrintedSheet):
    case: EarlierCase
    given: EarlierGiven

    def __init__(self, case: Case, output: Callable[[dict[str, Any]], Any] | None) -> None:
        super().__init__(EarlierCase.like(case), output)
        self.given = self.case.given

    def _name_steps(self, namespace: Namespace) -> None:
        self._namespace = namespace  # Release 1.0 names its steps itself, and 1.1 calls `follow`.

    def follow(self) -> EarlierGiven:
        super()._name_steps(self._namespace)
        self.given.formulas  # noqa: B018  # its x must be there before any of the user's
        return self.given

    def body(self, measured: Sequence[Quantity]) -> None:
        self.dimensions(measured)
        self.sketch(*self.given.body.surfaces(self.given.body.thickness))

    def show_alike(self, dimensions: Sequence[Any]) -> None:
        """Release 1.0 gives each dimension as an `Estimate`."""
        alike: list[Any] = [
            p
            if isinstance(p, Quantity)
            else SimpleNamespace(mean=p.value, parts=dict(enumerate((*p.parts, p.u))))
            for p in dimensions
        ]
        super().show_alike(alike)

    def correlation(self, pair: Pair, lead: Step, inside: Step) -> Step:
        return self.case.correlation(pair, lead, inside)

    def lags(self, *given: Any) -> None:
        """Release 1.1 gives the steps of r, and 1.0 a list of correlations."""
        steps = [each.r for each in given[0]] if isinstance(given[0], list) else given
        if lags := [r.origin for r in steps if isinstance(getattr(r, "origin", None), Lag)]:
            super().lags(*lags)

    def conclude(self, mK: Step, U: Step, U_percent: Step, confidence: Any = None) -> Any:
        if confidence is not None:
            self.named("alpha", confidence)
        return self._concluded(mK, U, U_percent)

    def assess(self, result: Result) -> Assessment:
        return super().assess(with_declarations(replace(result, declared=self.declared)))
