"""How the error of each instrument is stated, before a method turns it into an uncertainty."""

from typing import NamedTuple

import numpy as np

from kcore.calculation import model
from kcore.inputs.messages import N_
from kcore.inputs.parameters.model import Instrument
from kcore.steps.step import Step, derive
from kcore.worksheet.case import Case


class Stated(NamedTuple):
    """Limits ±size of a rectangular distribution or, with `k`, an expanded uncertainty."""

    size: Step
    k: Step | None = None


def of_instrument(symbol: str, instrument: Instrument, reading: Step) -> Stated:
    """The error of an instrument, in the unit of `reading`, to which a class in % applies."""
    unit = reading.unit.replace("°C", "K")
    name, caption = f"Delta_{symbol}", N_("Limit of error of the instrument")
    if certificate := instrument.certificate:
        return Stated(Step(f"U_{symbol}", certificate.U, unit), Step(f"k_{symbol}", certificate.k))
    if instrument.absolute is not None:
        return Stated(Step(name, instrument.absolute, unit, caption))
    if instrument.range:
        percent, basis = instrument.percent_of_range, Step(f"range_{symbol}", instrument.range)
    else:
        percent, basis = instrument.percent_of_reading, reading
    formula = "delta / 100 * " + ("abs(x)" if basis.value < 0 else "x")
    delta = Step(f"delta_{symbol}", percent, "%")
    return Stated(derive(name, caption, unit, formula, delta=delta, x=basis))


def largest(series: Step) -> Step:
    """The reading to which 2016/4 applies an accuracy class."""
    formula = "max(abs(x))" if np.min(series.value) < 0 else "max(x)"
    return derive(f"max_{series.name}", N_("Largest reading"), series.unit, formula, x=series)


def of_meter(case: Case, mW: Step) -> Stated:
    """As 2017/16 has it: a class applies to the mean heat output, here without any fans."""
    heat = mW.ancestry().get("WQD")
    reading = model.mean("mWQ", heat) if heat else mW
    return of_instrument("Q", case.parameters.instruments.power, reading)


def of_fans(case: Case, WD: Step, at_largest: bool = False) -> list[Stated]:
    """The error of the fans' own meter; none where the test has no such meter."""
    if not case.parameters.fans:
        return []
    power = WD.ancestry()["FD"]
    if np.ndim(power.value):
        power = largest(power) if at_largest else model.mean("mF", power)
    return [of_instrument("F", case.parameters.fans.error, power)]


def of_extras(case: Case) -> dict[str, Stated]:
    """The further components X1, X2, …, in per cent of K."""
    found = {}
    for number, extra in enumerate(case.parameters.extra_components, 1):
        symbol = f"X{number}"
        if extra.limit_percent is not None:
            found[symbol] = Stated(Step(f"Delta_{symbol}", extra.limit_percent, "%"))
        else:
            size = extra.expanded_percent if extra.k else extra.standard_percent
            found[symbol] = Stated(
                Step(f"U_{symbol}", size, "%"), Step(f"k_{symbol}", extra.k or 1)
            )
    return found
