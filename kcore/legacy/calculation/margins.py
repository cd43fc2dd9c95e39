"""Kept for the notebooks of release 1.0."""

import numpy as np

from kcore.legacy.calculation.gum import sem, squares
from kcore.legacy.calculation.model import named, size_of
from kcore.legacy.calculation.step import Estimate
from kcore.steps.functions import sqrt, student, sum
from kcore.steps.step import Step
from kcore.worksheet.body import PERIMETER_ERROR
from kcore.worksheet.case import Case
from kcore.worksheet.glossary import PARTS
from kcore.worksheet.quantity import Quantity, Stated


def repeated(case: Case, series: Step, mean: Step) -> Step:
    count = np.size(series.value)
    N = Step(f"N_{mean.name[1:]}", count) if np.ndim(series.value) > 1 else size_of(series)
    value = student(case.first_given.alpha, N) * sem(series, mean, N) if count > 1 else 0
    return named(f"Delta_{mean.name}_rep", value, series.unit.replace("°C", "K"), PARTS["rep"][1])


def single(case: Case, name: str, error: Stated) -> Step:
    value = (
        case.first_given.z * error.size / error.k
        if error.k
        else case.first_given.alpha * error.size
    )
    return named(name, value, error.size.unit, PARTS["sing"][1])


def total(mean: Step, *parts: Step) -> Estimate:
    margin = sqrt(sum(part**2 for part in parts))
    return Estimate(
        mean, named(f"Delta_{mean.name}", margin, parts[0].unit, PARTS["Delta"][1]), parts
    )


def dimension(case: Case, measured: Quantity) -> Estimate:
    assert measured.values
    return total(
        measured.mean, repeated(case, measured.values, measured.mean), *_singles(case, [measured])
    )


def perimeter(mP: Step, dimensions: list[Estimate]) -> Estimate:
    own = Step("delta_P", PERIMETER_ERROR) * mP
    return Estimate(mP, named(f"Delta_{mP.name}", sqrt(squares(mP, dimensions)) + own, "m"))


def fans(case: Case, WD: Step) -> list[Step]:
    return _singles(case, case.first_given.other_meters(WD.ancestry().get("FD"), at_largest=True))


def extras(case: Case) -> list[Step]:
    return _singles(case, case.first_given.extras, "")


def _singles(case: Case, quantities: list[Quantity], suffix: str = "_sing") -> list[Step]:
    return [single(case, f"Delta_m{p.symbol}{suffix}", Stated(p.error, p.k)) for p in quantities]


def propagate(output: Step, inputs: list[Estimate], further: list[Step] | None = None) -> Step:
    extra = sum((output * x / 100) ** 2 for x in further or [])
    return named(f"Delta_{output.name}", sqrt(squares(output, inputs) + extra), output.unit)
