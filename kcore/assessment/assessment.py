"""A result with all that is said about it: conditions, classes, warnings and cross-checks."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from kcore.assessment.budget import Entry, budget
from kcore.assessment.conditions import NOT_MET, Class, Condition, classes, conditions
from kcore.assessment.cross_checks.routes import CrossChecks, cross_checks
from kcore.assessment.doubts import power, slips, soundness, thermometers
from kcore.inputs.messages import Doubt, Note, located
from kcore.inputs.parameters.sources import Sources
from kcore.worksheet.adaptation import Adaptation
from kcore.worksheet.case import Case
from kcore.worksheet.result import Result
from kcore.worksheet.runner import compute, compute_with


@dataclass(frozen=True)
class Assessment:
    result: Result
    adaptation: Adaptation

    def __post_init__(self) -> None:
        slips.require_possible(self.result)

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
            *slips.doubts(result),
            *power.doubts(case),
            *soundness.doubts(result),
            *thermometers.doubts(case),
            *case.notes,
            *(note for correlation in result.correlations for note in correlation.notes),
        ]

    @property
    def warnings(self) -> list[Note]:
        """What to act on before signing."""
        return [note for note in self._remarks if isinstance(note, Doubt)]

    @property
    def notes(self) -> list[Note]:
        return [note for note in self._remarks if not isinstance(note, Doubt)]

    @property
    def passes(self) -> bool:
        """What --strict asks: U truly within its limit, no condition missed, K in some class."""
        missed = any(condition.status == NOT_MET for condition in self.conditions)
        within = self.result.within_limit and not soundness.instruments_alone(self.result)
        return within and not missed and any(c.K_within for c in self.classes)


def assess(sources: Sources, place: str) -> Assessment:
    with located(place):
        return Assessment.of_shipped(Case.of(sources))


def assess_file(path: Path, notebook: Path | None = None) -> Assessment:
    if notebook is None:
        return assess(Sources.from_file(path), str(path))
    with located(str(path)):
        return Assessment.of(compute_with(notebook, path))
