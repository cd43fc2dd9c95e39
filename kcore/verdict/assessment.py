"""A result with all that is said about it: conditions, classes, warnings and cross-checks."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from kcore.atp.forecast import NOT_STEADY
from kcore.case.adaptation import Adaptation
from kcore.case.case import Case
from kcore.case.result import Result
from kcore.case.runner import as_released, compute, compute_with
from kcore.case.worksheet_choice import is_released, worksheet_of
from kcore.messages import Finding, by_cause, located
from kcore.parameters.inputs import Inputs
from kcore.uncertainty.budget import Entry, Sources, budget, whole_inputs
from kcore.uncertainty.cross_checks import CrossChecks, cross_checks
from kcore.verdict.acceptance import with_acceptance
from kcore.verdict.conditions import (
    Class,
    Condition,
    as_logged_notes,
    classes,
    conditions,
)
from kcore.verdict.evidence import Evidence
from kcore.verdict.verdict import NOT_MET, Verdict
from kcore.verdict.warnings import (
    cable,
    cooling,
    edits,
    misreading,
    paperwork,
    plausibility,
    power,
    settling,
    station,
    thermometers,
    uncertainty,
    whole_log,
)


@dataclass(frozen=True)
class Assessment:
    result: Result
    released: Result  # what the released worksheet makes of the same test

    def __post_init__(self) -> None:
        plausibility.require_possible(self.result)

    @classmethod
    def of_released(cls, case: Case) -> "Assessment":
        return cls(result := compute(case).checked(), result)

    @classmethod
    def of(cls, result: Result) -> "Assessment":
        return cls(result.checked(), as_released(result.case))

    @cached_property
    def adaptation(self) -> Adaptation:
        return Adaptation(self.result, self.released)

    @cached_property
    def sources(self) -> Sources:
        return Sources(self.result)

    @cached_property
    def unaveraged(self) -> Result:
        """What the conditions and the warnings look at, so that `average_min` changes none."""
        case = self.result.case
        return as_released(case.unaveraged()) if case.record.average_min else self.result

    @cached_property
    def evidence(self) -> Evidence:
        return Evidence(self.unaveraged)

    @cached_property
    def conditions(self) -> list[Condition]:
        if not self.adaptation.changed:
            return conditions(self.unaveraged)
        is_averaged = self.result.case.record.average_min
        return conditions(self.result, self.unaveraged if is_averaged else self.released)

    @cached_property
    def classes(self) -> list[Class]:
        return classes(self.result, self.released)

    @cached_property
    def budget(self) -> list[Entry]:
        return budget(self.sources, self.adaptation.added)

    @cached_property
    def whole_inputs(self) -> list[Entry]:
        return whole_inputs(self.sources)

    @cached_property
    def cross_checks(self) -> CrossChecks:
        return cross_checks(self.sources, self.adaptation)

    @property
    def is_steady(self) -> bool:
        return all(each.id != NOT_STEADY for each in self.result.case.notes)

    @cached_property
    def verdict(self) -> Verdict:
        return Verdict(
            self.is_steady,
            self.result.within_limit,
            {each.id: each.status for each in self.conditions},
            {each.name: each.status for each in self.classes},
            any(not each.accepted for each in self.warnings),
        )

    @cached_property
    def findings(self) -> list[Finding]:
        result, case = self.result, self.result.case
        found = by_cause(
            [
                *edits.warnings(self.adaptation),
                *station.warnings(case),
                *misreading.warnings(case),
                *plausibility.warnings(result),
                *cable.warnings(self.unaveraged),
                *cooling.warnings(case),
                *power.warnings(case),
                # A body that still warms up also drifts and spikes, but that is one cause.
                *(settling.warnings(self.unaveraged) if self.is_steady else ()),
                *thermometers.warnings(case, self.is_steady),
                *whole_log.warnings(self.evidence, self.is_steady),
                *uncertainty.warnings(self.sources),
                *case.notes,
                *(note for _, lag in result.correlations for note in lag.notes),
                *as_logged_notes(self.conditions),
                *paperwork.warnings(result),
            ]
        )
        return with_acceptance(found, case.parameters.accepted)

    @property
    def warnings(self) -> list[Finding]:
        """What to act on before signing, and what the station has accepted."""
        return [each for each in self.findings if each.level == "warning"]

    @property
    def period_warnings(self) -> list[Finding]:
        """Those that another period may settle. They cost far less than all the warnings."""
        case = self.result.case
        of_the_log = whole_log.warnings(self.evidence, self.is_steady)
        found = [*misreading.warnings(case), *of_the_log, *case.notes]
        return [
            each
            for each in with_acceptance(found, case.parameters.accepted)
            if each.level == "warning" and each.key == "readings.steady"
        ]

    @property
    def notes(self) -> list[Finding]:
        return [each for each in self.findings if each.level == "note"]

    @property
    def missed(self) -> list[Condition]:
        return [condition for condition in self.conditions if condition.status == NOT_MET]

    @property
    def passes(self) -> bool:
        """What --strict asks: U truly within its limit, no condition missed, K in some class."""
        alone = uncertainty.instruments_alone(self.sources)
        within = self.result.within_limit and (not alone or bool(self.result.limit.admits(alone)))
        return within and not self.missed and any(c.K_within for c in self.classes)


def assess_file(
    path: Path, notebook: Path | None = None, changes: Mapping[str, str] | None = None
) -> Assessment:
    """The test in `path`, by the same notebook that `report` would run."""
    inputs = Inputs.from_file(path, changes)
    with located(path):
        return assess(inputs, notebook)


def assess(
    inputs: Inputs, notebook: Path | None = None, case_of: Callable[[Inputs], Case] = Case.of
) -> Assessment:
    """By the test's worksheet, or by the `notebook` that overrules it."""
    notebook = worksheet_of(inputs, notebook)
    if is_released(notebook, inputs):
        return Assessment.of_released(case_of(inputs))
    return Assessment.of(compute_with(notebook, inputs, case_of))
