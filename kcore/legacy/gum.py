"""`kcore.calculation.gum` of release 1.0."""

from typing import Any

import numpy as np

from kcore.legacy.model import DELTA_P, Correlation, Estimate, named, size_of, thermometers, weights
from kcore.legacy.worksheets import EarlierCase, Stated
from kcore.steps.functions import max, slope, sqrt, sum, sum_j
from kcore.steps.step import Step
from kcore.worksheet.body import Quantity
from kcore.worksheet.glossary import PARTS


def sem(series: Step, mean: Step, N: Step) -> Step:
    return sqrt(sum((weights(series) * (series - mean)) ** 2) / (N * (N - 1)))


def squares(output: Step, inputs: list[Estimate]) -> Any:
    held = [each.value for each in inputs]
    return sum((slope(output, each.value, *held) * each.u) ** 2 for each in inputs)


def type_a(name: str, series: Step, mean: Step) -> Step:
    value = sem(series, mean, size_of(series)) if np.size(series.value) > 1 else 0
    return named(name, value, series.unit.replace("°C", "K"), PARTS["uA"][1])


def type_a_across(name: str, table: Step, means: Step) -> Step:
    count = thermometers(table)
    return named(
        name,
        max(sqrt(sum_j((table - means) ** 2) / (count * (count - 1)))) if count > 1 else 0,
        "K",
    )


def type_b(name: str, error: Stated) -> Step:
    return named(name, error.size / (error.k or sqrt(3)), error.size.unit, PARTS["uB"][1])


def combined(name: str, *parts: Step) -> Step:
    return named(name, sqrt(sum(part**2 for part in parts)), parts[0].unit, PARTS["uC"][1])


def combined_temperature(name: str, uA1: Step, uA2: Step, uB: Step, method: str) -> Step:
    return named(name, sqrt(uA1**2 + uA2**2 + (uB if method == "annex-2017" else uB**2)), "K")


def dimension(measured: Quantity) -> Estimate:
    uA = type_a(f"uA_{measured.symbol}", measured.values or measured.mean, measured.mean)
    (uB,) = _type_b_of([measured])
    return Estimate(measured.mean, combined(f"uC_{measured.symbol}", uA, uB), (uA, uB))


def perimeter(mP: Step, dimensions: list[Estimate]) -> Estimate:
    own = (DELTA_P * mP) ** 2 / 3
    return Estimate(mP, named(f"uC_{mP.name[1:]}", sqrt(squares(mP, dimensions) + own), "m"))


def propagate(name: str, output: Step, inputs: list[Estimate]) -> Step:
    return named(name, sqrt(squares(output, inputs)), output.unit)


def fans(case: EarlierCase, WD: Step) -> list[Step]:
    return _type_b_of(case.given.other_meters(WD.ancestry().get("FD")))


def extras(case: EarlierCase) -> list[Step]:
    return _type_b_of(case.given.extras)


def _type_b_of(quantities: list[Quantity]) -> list[Step]:
    return [type_b(f"uB_{p.symbol}", Stated(p.error, p.k)) for p in quantities]


def relative(name: str, u: Step, of: Step) -> Step:
    return named(name, u / of)


def combined_coefficient(
    mK: Step,
    w: Step,
    s: Step,
    i: Step,
    e: Step,
    correlations: list[Correlation],
    further: list[Step],
) -> Step:
    r = {correlation.pair: correlation.r for correlation in correlations}
    variance = w**2 + s**2 + i**2 + e**2 + 2 * r["outside"] * e * i + 2 * r["power"] * w * i
    return named("uC_K", mK * sqrt(variance + sum((x / 100) ** 2 for x in further)))


def expanded(case: EarlierCase, uC_K: Step) -> Step:
    return named("U_K", case.given.k * uC_K)
