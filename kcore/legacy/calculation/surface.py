"""Kept for the notebooks of release 1.0."""

from kcore.legacy.calculation.model import named
from kcore.steps.functions import sqrt
from kcore.steps.step import Step
from kcore.worksheet.case import Case
from kcore.worksheet.checks import inside_is_smaller
from kcore.worksheet.quantity import Quantity


def dimensions(case: Case) -> list[Quantity]:
    return list(case.first_given.body.dimensions)


def areas(case: Case, measured: list[Quantity], ellipses: list[Step]) -> tuple[Step, Step]:
    return case.first_given.body.surfaces(case.first_given.body.thickness)


def perimeters(case: Case, measured: list[Quantity]) -> list[Step]:
    areas(case, measured, [])
    return [P.mean for P in case.first_given.body.perimeters]


def mean_area(mSe: Step, mSi: Step) -> Step:
    inside_is_smaller(mS := named("mS", sqrt(mSe * mSi)))
    return mS
