"""A result with all that is said about it: conditions, classes, warnings and cross-checks."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from kcore.messages import Note, WarningNote, located
from kcore.parameters.inputs import Inputs
from kcore.uncertainty.budget import Entry, budget
from kcore.uncertainty.cross_checks import CrossChecks, cross_checks
from kcore.verdict.conditions import NOT_MET, Class, Condition, classes, conditions
from kcore.verdict.warnings import plausibility, power, thermometers, uncertainty
from kcore.worksheet.adaptation import Adaptation
from kcore.worksheet.case import Case
from kcore.worksheet.result import Result
from kcore.worksheet.runner import compute, compute_with


@dataclass(frozen=True)
class Assessment:
    result: Result
    adaptation: Adaptation

    def __post_init__(self) -> None:
        plausibility.require_possible(self.result)

    @classmethod
    def of_shipped(cls, case: Case) -> "Assessment":
        return cls(result := compute(case), Adaptation(result))

    @classmethod
    def of(cls, result: Result) -> "Assessment":
        """Of any worksheet, which is held against the shipped one."""
        return cls(result, Adaptation.of(result))

    @cached_property
    def conditions(self) -> list[Condition]:
        return conditions(self.result)

    @cached_property
    def classes(self) -> list[Class]:
        return classes(self.result)

    @cached_property
    def budget(self) -> list[Entry]:
        return budget(self.result, self.adaptation.changed, self.adaptation.added)

    @cached_property
    def cross_checks(self) -> CrossChecks:
        return cross_checks(self.result, self.adaptation)

    @cached_property
    def _remarks(self) -> list[Note]:
        result, case = self.result, self.result.case
        return [
            *plausibility.warnings(result),
            *power.warnings(case),
            *uncertainty.warnings(result),
            *thermometers.warnings(case),
            *case.notes,
            *(note for correlation in result.correlations for note in correlation.notes),
        ]

    @property
    def warnings(self) -> list[Note]:
        """What to act on before signing."""
        return [note for note in self._remarks if isinstance(note, WarningNote)]

    @property
    def notes(self) -> list[Note]:
        return [note for note in self._remarks if not isinstance(note, WarningNote)]

    @property
    def passes(self) -> bool:
        """What --strict asks: U truly within its limit, no condition missed, K in some class."""
        missed = any(condition.status == NOT_MET for condition in self.conditions)
        within = self.result.within_limit and not uncertainty.instruments_alone(self.result)
        return within and not missed and any(c.K_within for c in self.classes)


def assess(inputs: Inputs, place: str) -> Assessment:
    with located(place):
        return Assessment.of_shipped(Case.of(inputs))


def assess_file(path: Path, notebook: Path | None = None) -> Assessment:
    if notebook is None:
        return assess(Inputs.from_file(path), str(path))
    with located(str(path)):
        return Assessment.of(compute_with(notebook, path))
