"""The inputs of one test as steps, under the names of the Mathcad sheets."""

from functools import cached_property
from math import hypot
from typing import Any

import numpy as np

from kcore.parameters.model import Instrument, Parameters
from kcore.readings.record import Record
from kcore.steps import functions
from kcore.steps.step import Step
from kcore.worksheet.body import Body
from kcore.worksheet.checks import checks
from kcore.worksheet.ledger import Ledger
from kcore.worksheet.quantity import Quantity, Stated

_INSTRUMENTS = {
    "Q": "instruments.power",
    "Ti": "instruments.inside",
    "Te": "instruments.outside",
    "F": "fans.error",
}


class Given:
    def __init__(
        self, parameters: Parameters, record: Record, period: slice, worked: dict[Any, Any]
    ) -> None:
        self._parameters, self._record, self._period = parameters, record, period
        self.ledger = Ledger(worked, checks(parameters))
        self.method, self.mode = parameters.method, parameters.mode
        series, fans = record.series(period), parameters.fans
        self.QD = Step("QD", series.metered["power"], "W", origin=self)
        self.TiD = Step("TiD", series.Ti, "°C", origin=self)
        self.TeD = Step("TeD", series.Te, "°C", origin=self)
        self.FD = fans and Step("FD", series.metered.get("fans", fans.power), "W", origin=self)
        self.eta = Step(
            "eta", series.metered.get("efficiency", parameters.efficiency or 1.0), origin=self
        )
        self.g: Step | int = 1 if series.weights is None else Step("g", series.weights)
        self.n = Step("n", series.Ti.shape[1])
        self.l, self.m = Step("l", len(series.Ti)), Step("m", len(series.Te))
        self.N_Ti, self.N_Te = Step("N_Ti", series.Ti.size), Step("N_Te", series.Te.size)
        self.k = Step("k", parameters.k)
        self.alpha, self.z = (
            Step("alpha", parameters.confidence),
            Step("z", parameters.normal_factor),
        )

    @property
    def cable(self) -> tuple[Step, Step, Step, Step] | None:
        """Its length, resistivity, voltage and section."""
        if (cable := self._parameters.cable) is None:
            return None
        return (
            Step("L_line", cable.length_m, "m"),
            Step("rho", cable.resistivity),
            Step("U_grid", cable.voltage_v),
            Step("s_line", cable.section_mm2),
        )

    @cached_property
    def f_Q(self) -> Step | int:
        """The mean of Q² over its squared mean, where QD has a heater's cycle averaged out."""
        seconds = self._record.pace.seconds
        factor = max(
            meter.mean_square_ratio(self._period, seconds) for meter in self._record.meters["power"]
        )
        return Step("f_Q", factor) if factor > 1 else 1

    @cached_property
    def body(self) -> Body:
        return Body(self._parameters.body, self.ledger)

    def error(self, symbol: str, reading: Step) -> Stated:
        """Of the instrument for Q, Ti, Te or F. A class in per cent applies to `reading`."""
        instrument = self._parameters.all_instruments[_INSTRUMENTS[symbol]]
        return stated_error(self.ledger, symbol, instrument, reading)

    def largest(self, series: Step) -> Step:
        """The reading to which 2016/4 applies an accuracy class."""
        return largest(self.ledger, series)

    def other_meters(self, FD: Step | None, at_largest: bool = False) -> list[Quantity]:
        """What else W may err by: the fans' own meter, F, and the ends of a running energy."""
        found = []
        if FD:
            power = FD
            if np.ndim(FD.value):
                mean = functions.sum(self.g * FD) / self.n
                power = self.largest(FD) if at_largest else self.ledger.named("mF", mean)
            found.append(Quantity(self.ledger, "F", power, *self.error("F", power)))
        meters, seconds = self._record.power_meters, self._record.pace.seconds[self._period]
        if ripple := hypot(*(meter.intervals.ripple for meter in meters if meter.kind != "spot")):
            q, T = Step("q_W", ripple / 3600, "Wh"), Step("T_W", float(np.ptp(seconds)) / 3600, "h")
            # The errors at the two ends are each rectangular, so their difference is triangular.
            size = self.ledger.named("Delta_W_end", q / T)
            found.append(Quantity(self.ledger, "W_end", size, size, functions.sqrt(6)))
        return found

    @cached_property
    def extras(self) -> list[Quantity]:
        """The further components X1, X2, …, in per cent of K."""
        found = []
        for number, extra in enumerate(self._parameters.extra_components, 1):
            symbol, k = f"X{number}", None
            if extra.limit_percent is not None:
                size = Step(f"Delta_{symbol}", extra.limit_percent, "%")
            else:
                percent = extra.expanded_percent if extra.k else extra.standard_percent
                size, k = Step(f"U_{symbol}", percent, "%"), Step(f"k_{symbol}", extra.k or 1)
            found.append(Quantity(self.ledger, symbol, size, size, k))
        return found


def stated_error(ledger: Ledger, symbol: str, instrument: Instrument, reading: Step) -> Stated:
    name, unit = f"Delta_{symbol}", "K" if symbol.startswith("T") else "W"
    if certificate := instrument.certificate:
        U = ledger.named(f"U_{symbol}", certificate.U, unit)
        return Stated(U, Step(f"k_{symbol}", certificate.k))
    if instrument.absolute is not None:
        return Stated(ledger.named(name, instrument.absolute))
    if instrument.range:
        percent, basis = instrument.percent_of_range, Step(f"range_{symbol}", instrument.range)
    else:
        percent, basis = instrument.percent_of_reading, abs(reading) if reading < 0 else reading
    return Stated(ledger.named(name, Step(f"delta_{symbol}", percent, "%") / 100 * basis))


def largest(ledger: Ledger, series: Step) -> Step:
    size = functions.max(abs(series) if np.min(series.value) < 0 else series)
    return ledger.named(f"max_{series.name}", size, series.unit)
