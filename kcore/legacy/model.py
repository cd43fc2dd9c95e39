"""The modules of `kcore.calculation` in release 1.0, but for `gum` and `margins`."""

from typing import Any, NamedTuple

import numpy as np

from kcore.case import result
from kcore.case.arrays import arrays_of
from kcore.legacy.worksheets import EarlierCase, EarlierGiven, Stated
from kcore.parameters.model import Instrument, Parameters
from kcore.readings.record import Record
from kcore.steps.functions import sqrt, sum, sum_j
from kcore.steps.parsing import from_text
from kcore.steps.step import Step, lineage
from kcore.worksheet.body import Quantity
from kcore.worksheet.declarations import Declarations
from kcore.worksheet.given import Logged
from kcore.worksheet.glossary import K_UNIT as K_UNIT
from kcore.worksheet.lags import Pair
from kcore.worksheet.ledger import Ledger

DELTA_P = Step("delta_P", 0.003619)


class Estimate(NamedTuple):
    value: Step
    u: Step
    parts: tuple[Step, ...] = ()


def given_of(step: Step) -> Any:
    """The test whose readings a step rests on, if any."""
    return next((s.origin.given for s in lineage(step) if isinstance(s.origin, Logged)), None)


def named(name: str, value: Any, unit: str = "", caption: str = "") -> Step:
    given = given_of(value) if isinstance(value, Step) else None
    ledger: Ledger = given.ledger if given else Ledger({}, {})
    return ledger.named(name, value, unit, caption)


def derive(name: str, caption: str, unit: str, formula: str, /, **operands: Step) -> Step:
    return named(name, from_text(formula, operands.__getitem__).changed(caption=caption, unit=unit))


def weights(series: Step) -> Any:
    given = given_of(series)
    return given.g if given and np.shape(series.value)[-1] == given.n.value else 1


def size_of(series: Step) -> Step:
    return Step(f"N_{series.name[:-1]}" if series.unit == "m" else "n", len(series.value))


def thermometers(table: Step) -> Step:
    return Step("l" if table.name == "TiD" else "m", len(table.value))


def heat_output(parameters: Parameters, record: Record, period: slice) -> Step:
    given = EarlierGiven(parameters, arrays_of(record, period, {}))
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


def of_instrument(symbol: str, instrument: Instrument, reading: Step) -> Any:
    given = given_of(reading)
    return given.stated(symbol, given.instrument(symbol, instrument), reading)


def largest(series: Step) -> Any:
    return given_of(series).largest(series)


def of_meter(case: EarlierCase, mW: Step) -> Stated:
    heat = mW.ancestry().get("WQD")
    return case.given.error("Q", mean("mWQ", heat) if heat else mW)


def dimensions(case: EarlierCase) -> list[Quantity]:
    return list(case.given.body.dimensions)


def areas(case: EarlierCase, measured: list[Quantity], ellipses: list[Step]) -> tuple[Step, Step]:
    return case.given.body.surfaces(case.given.body.thickness)


def perimeters(case: EarlierCase, measured: list[Quantity]) -> list[Step]:
    areas(case, measured, [])
    return [P.mean for P in case.given.body.perimeters]


def mean_area(mSe: Step, mSi: Step) -> Step:
    return named("mS", sqrt(mSe * mSi))


class Correlation(NamedTuple):
    pair: Pair
    r: Step
    lag: int


def correlate(case: EarlierCase, pair: Pair, lead: Step, mTiD: Step) -> Correlation:
    return Correlation(pair, r := case.correlation(pair, lead, mTiD), r.origin.readings)


def Result(case: EarlierCase, mK: Step, U: Step, U_percent: Step, correlations: Any = ()) -> Any:
    return result.Result(
        case, mK, U, U_percent, {c.r.name: c.r for c in correlations}, Declarations()
    )
