"""The sheet as the notebooks of releases 1.0 and 1.1 know it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

from kcore.annex.printed_sheet import PrintedSheet
from kcore.legacy.declarations import with_declarations
from kcore.legacy.given import EarlierCase, EarlierGiven
from kcore.steps.step import Step
from kcore.verdict.assessment import Assessment
from kcore.worksheet.body import Quantity
from kcore.worksheet.case import Case
from kcore.worksheet.lags import Lag, Pair
from kcore.worksheet.result import Result
from kcore.worksheet.sheet import Namespace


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
        return self.assess(self._result(mK, U, U_percent))

    def assess(self, result: Result) -> Assessment:
        return super().assess(with_declarations(replace(result, declared=self.declared)))
