"""`kcore.calculation.margins` of release 1.0."""

import numpy as np

from kcore.legacy.gum import sem, squares
from kcore.legacy.model import DELTA_P, Estimate, named, size_of
from kcore.legacy.worksheets import EarlierCase, Stated
from kcore.steps.functions import sqrt, student, sum
from kcore.steps.step import Step
from kcore.worksheet.body import Quantity
from kcore.worksheet.glossary import PARTS


def repeated(case: EarlierCase, series: Step, mean: Step) -> Step:
    count = np.size(series.value)
    N = Step(f"N_{mean.name[1:]}", count) if np.ndim(series.value) > 1 else size_of(series)
    value = student(case.given.alpha, N) * sem(series, mean, N) if count > 1 else 0
    return named(f"Delta_{mean.name}_rep", value, series.unit.replace("°C", "K"), PARTS["rep"][1])


def single(case: EarlierCase, name: str, error: Stated) -> Step:
    value = case.given.z * error.size / error.k if error.k else case.given.alpha * error.size
    return named(name, value, error.size.unit, PARTS["sing"][1])


def total(mean: Step, *parts: Step) -> Estimate:
    margin = sqrt(sum(part**2 for part in parts))
    return Estimate(
        mean, named(f"Delta_{mean.name}", margin, parts[0].unit, PARTS["Delta"][1]), parts
    )


def dimension(case: EarlierCase, measured: Quantity) -> Estimate:
    assert measured.values
    return total(
        measured.mean, repeated(case, measured.values, measured.mean), *_singles(case, [measured])
    )


def perimeter(mP: Step, dimensions: list[Estimate]) -> Estimate:
    own = DELTA_P * mP
    return Estimate(mP, named(f"Delta_{mP.name}", sqrt(squares(mP, dimensions)) + own, "m"))


def fans(case: EarlierCase, WD: Step) -> list[Step]:
    return _singles(case, case.given.other_meters(WD.ancestry().get("FD"), at_largest=True))


def extras(case: EarlierCase) -> list[Step]:
    return _singles(case, case.given.extras, "")


def _singles(case: EarlierCase, quantities: list[Quantity], suffix: str = "_sing") -> list[Step]:
    return [single(case, f"Delta_m{p.symbol}{suffix}", Stated(p.error, p.k)) for p in quantities]


def propagate(output: Step, inputs: list[Estimate], further: list[Step] | None = None) -> Step:
    extra = sum((output * x / 100) ** 2 for x in further or [])
    return named(f"Delta_{output.name}", sqrt(squares(output, inputs) + extra), output.unit)
