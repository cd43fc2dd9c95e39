"""A result with all that is said about it: conditions, classes, warnings and cross-checks."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from kcore.assessment.conditions import NOT_MET, Class, Condition, classes, conditions
from kcore.assessment.cross_checks.routes import CrossChecks, cross_checks
from kcore.assessment.screening import doubts
from kcore.calculation.methods import compute
from kcore.inputs.messages import Note, located
from kcore.inputs.parameters.sources import Sources
from kcore.worksheet.case import Case
from kcore.worksheet.result import Result


@dataclass(frozen=True)
class Assessment:
    result: Result

    @cached_property
    def conditions(self) -> list[Condition]:
        return conditions(self.result)

    @cached_property
    def classes(self) -> list[Class]:
        return classes(self.result)

    @cached_property
    def cross_checks(self) -> CrossChecks:
        return cross_checks(self.result)

    @cached_property
    def warnings(self) -> list[Note]:
        of_lags = [note for correlation in self.result.correlations for note in correlation.notes]
        return [*self.result.case.notes, *doubts(self.result.case), *of_lags]

    @property
    def passes(self) -> bool:
        """What --strict asks: U within its limit, no condition missed, and K in some class."""
        missed = any(condition.status == NOT_MET for condition in self.conditions)
        return self.result.within_limit and not missed and any(c.K_within for c in self.classes)


def assess(sources: Sources, place: str) -> Assessment:
    with located(place):
        return Assessment(compute(Case.of(sources)))


def assess_file(path: Path) -> Assessment:
    return assess(Sources.from_file(path), str(path))
