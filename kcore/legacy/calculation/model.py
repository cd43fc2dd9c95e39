"""Kept for the notebooks of release 1.0."""

from typing import Any

import numpy as np

from kcore.parameters.model import Parameters
from kcore.readings.record import Record
from kcore.steps.functions import sum, sum_j
from kcore.steps.step import Step
from kcore.worksheet.given import Given
from kcore.worksheet.glossary import K_UNIT
from kcore.worksheet.ledger import Ledger

__all__ = ["K_UNIT"]


def given_of(step: Step) -> Given | None:
    """The test whose readings a step rests on."""
    return next((s.origin for s in step.lineage() if isinstance(s.origin, Given)), None)


def named(name: str, value: Any, unit: str = "", caption: str = "") -> Step:
    given = given_of(value) if isinstance(value, Step) else None
    return (given.ledger if given else Ledger({}, {})).named(name, value, unit, caption)


def weights(series: Step) -> Step | int:
    given = given_of(series)
    return given.g if given and np.shape(series.value)[-1] == given.n.value else 1


def size_of(series: Step) -> Step:
    return Step(f"N_{series.name[:-1]}" if series.unit == "m" else "n", len(series.value))


def thermometers(table: Step) -> Step:
    return Step("l" if table.name == "TiD" else "m", len(table.value))


def heat_output(parameters: Parameters, record: Record, period: slice) -> Step:
    given = Given(parameters, record, period, {})
    eta = given.eta
    if given.cable:
        L, rho, U, s = given.cable
        eta = named("eta", 1 - 2 * given.f_Q * given.QD * L * rho / (U**2 * s))
    if not given.FD:
        return named("WD", eta * given.QD)
    heat = named("WQD", eta * given.QD)
    return named("WD", heat + given.FD if parameters.mode == "heating" else heat - given.FD)


def mean(name: str, series: Step) -> Step:
    return named(name, sum(weights(series) * series) / size_of(series), series.unit)


def reading_means(table: Step) -> Step:
    return named(f"m{table.name}", sum_j(table) / thermometers(table), "°C")


def temperature_difference(mode: str, mTi: Step, mTe: Step) -> Step:
    return named("Delta_T", mTi - mTe if mode == "heating" else mTe - mTi)


def coefficient(mW: Step, mS: Step, Delta_T: Step) -> Step:
    return named("mK", mW / (mS * Delta_T))


def in_percent(name: str, U: Step, mK: Step) -> Step:
    return named(name, 100 * U / mK, "%")
