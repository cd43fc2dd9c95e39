"""The inputs of one test as steps, under the Mathcad names; and the values that cannot be."""

from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from kcore.messages import N_, Fixed, Text, refusal, significant
from kcore.parameters import model
from kcore.parameters.model import Parameters
from kcore.steps.step import Step, lineage
from kcore.steps.units import COUNT_M
from kcore.worksheet.arrays import Arrays
from kcore.worksheet.body import Geometry, Quantity
from kcore.worksheet.lags import Lag
from kcore.worksheet.ledger import Check, Ledger
from kcore.worksheet.load import Load, load_of

_POSSIBLE_K = (0.005, 50.0)
_LARGEST_LOSS = 0.3


class Logged(NamedTuple):
    """Where a series comes from."""

    given: "Given"
    role: str  # power, fans, efficiency, inside or outside


class Counter(NamedTuple):
    """A meter whose mean comes from its energy. Both steps are in Wh, and either may be 0."""

    resolution: Step  # the step of the count
    swing: Step  # by which a switching heater falls behind its mean in a usual cycle


class StatedError(NamedTuple):
    """An instrument's error as its papers state it. What they do not state is None."""

    absolute: Step | None  # in W or K
    percent: Step | None  # of the reading
    percent_of_range: Step | None
    range: Step | None  # in W or K
    k: Step | None  # the coverage factor, where the error is the U of a certificate
    N: Step | int  # how many such meters are added up

    @property
    def shape(self) -> str:
        return "rectangular" if self.k is None else "normal"


class Given:
    """The inputs of the test over its calculation period, as steps.

    QD, FD: the metered power at each reading, and that of the fans or None; in W.
    TiD, TeD: each thermometer at each reading, inside and outside; in °C.
    n, l, m: how many readings, inside thermometers and outside thermometers.
    N_Ti, N_Te: how many temperatures in all, inside and outside.
    g: the weight of each reading by time; 1 where they are evenly spaced.
    eta: the stated efficiency, else 1.
    power_meter, fan_meter, inside_thermometers, outside_thermometers: their stated errors.
    alpha, k, z: the confidence level, its coverage factor, and its normal quantile.
    method, mode: as in the parameter file.
    """

    ledger_class = Ledger

    def __init__(self, parameters: model.Parameters, arrays: Arrays) -> None:
        self._parameters, self._arrays = parameters, arrays
        self.ledger = self.ledger_class(arrays.worked, checks(parameters))
        self.method, self.mode = parameters.method, parameters.mode
        fans, instruments = parameters.fans, parameters.instruments

        def logged(name: str, role: str, unit: str, stated: Any = None) -> Step:
            series = getattr(arrays, role)
            return Step(name, stated if series is None else series, unit, origin=Logged(self, role))

        self.QD = logged("QD", "power", "W")
        self.FD = fans and logged("FD", "fans", "W", fans.power)
        self.eta = logged("eta", "efficiency", "", parameters.efficiency or 1.0)
        self.TiD, self.TeD = logged("TiD", "inside", "°C"), logged("TeD", "outside", "°C")
        self.g: Step | int = 1 if arrays.weights is None else Step("g", arrays.weights)
        self.n = Step("n", arrays.inside.shape[1])
        self.l, self.m = (
            Step("l", len(arrays.inside)),
            Step("m", len(arrays.outside), measure=COUNT_M),
        )
        self.N_Ti, self.N_Te = Step("N_Ti", arrays.inside.size), Step("N_Te", arrays.outside.size)
        self.k, self.z = Step("k", parameters.k), Step("z", parameters.normal_factor)
        self.alpha = Step("alpha", parameters.confidence)
        self.power_meter = self.instrument("Q", instruments.power)
        self.fan_meter = fans and self.instrument("F", fans.error)
        self.inside_thermometers = self.instrument("Ti", instruments.inside)
        self.outside_thermometers = self.instrument("Te", instruments.outside)

    def instrument(self, symbol: str, stated: model.Instrument) -> StatedError:
        """The `stated` error of the instrument for Q, F, Ti or Te, as steps in W or K."""
        count = max(1, len(self._arrays.meters)) if symbol == "Q" else 1
        unit, certificate = "K" if symbol[0] == "T" else "W", stated.certificate

        def step(name: str, value: float | None, unit: str = "") -> Step | None:
            return None if value is None else Step(f"{name}_{symbol}", value, unit)

        size, percent = stated.absolute, stated.percent_of_reading
        if certificate:
            size, percent = certificate.U, certificate.U_percent
        absolute = step("U" if certificate else "Delta" if count == 1 else "a", size, unit)
        return StatedError(
            None if absolute is None else self.ledger.named(absolute.name, absolute, unit),
            step("delta", percent, "%"),
            step("delta" if percent is None else "delta_range", stated.percent_of_range, "%"),
            step("range", stated.range, unit),
            step("k", certificate.k if certificate else None),
            Step(f"N_{symbol}", count) if count > 1 else 1,
        )

    @property
    def cable(self) -> tuple[Step, Step, Step, Step] | None:
        """Its length in m, resistivity in Ω·mm²/m, voltage in V and section in mm²; or None."""
        if (cable := self._parameters.cable) is None:
            return None
        return (
            Step("L_line", cable.length_m, "m"),
            Step("rho", cable.resistivity, "Ω·mm²/m"),
            Step("U_grid", cable.voltage_v, "V"),
            Step("s_line", cable.section_mm2, "mm²"),
        )

    @cached_property
    def load(self) -> Load:
        """What the cable carries: each heater's power and its square, and how they are wired."""
        load, cable = load_of(self._arrays), self._parameters.cable
        return (
            load._replace(shared=cable.shared is not False, phases=cable.phases) if cable else load
        )

    @cached_property
    def counters(self) -> list[Counter]:
        """The meters whose energy is uncertain at each end of the period."""
        return [
            Counter(
                Step(f"q_{number}", each.resolution, "Wh", N_("Step of the counter")),
                Step(f"E_{number}", each.swing, "Wh", N_("Swing of the heater's cycle")),
            )
            for number, each in enumerate(self._arrays.counters, 1)
        ]

    @cached_property
    def T_W(self) -> Step:
        """The length of the period, in h. It needs a log with times."""
        return Step("T_W", self._arrays.hours, "h")

    @cached_property
    def geometry(self) -> Geometry:
        """The shape of the body and its dimensions, in m."""
        return Geometry(self._parameters.body, self.ledger)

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
            found.append(Quantity(self.ledger, symbol, size, size, k, label=extra.name))
        return found


def checks(parameters: Parameters) -> dict[str, Check]:
    """By the name of a step."""
    found: dict[str, Check] = {
        "Delta_T": partial(_right_way_round, parameters.mode),
        "mS": _inside_is_smaller,
        "mK": _possible_coefficient,
        "uC_K": _has_variance,
    }
    return found | ({"eta": _possible_loss} if parameters.cable else {})


def _values(step: Step, *names: str) -> list[float]:
    """Of earlier steps; NaN for one that an adapted formula no longer uses."""
    earlier = step.ancestry()
    return [earlier[name].value if name in earlier else np.nan for name in names]


def _possible_loss(eta: Step) -> None:
    if (loss := 1 - np.mean(eta.value)) > _LARGEST_LOSS:
        raise refusal(
            "cable-would-melt",
            "it would lose {percent} % of the power, and melt.",
            "Check `length_m`, resistivity, `voltage_v`, `section_mm2` and any `heater_w` for a "
            "factor of ten.",
            key="cable",
            percent=Fixed(100 * loss, 0),
        )


def _right_way_round(mode: str, Delta_T: Step) -> None:
    if Delta_T <= 1e-9:
        Ti, Te = _values(Delta_T, "mTi", "mTe")
        if mode == "heating":
            expected = Text("a heating test is warmer inside")
        else:
            expected = Text("a cooling test is colder inside")
        raise refusal(
            "difference-has-wrong-sign",
            "{expected}, but the means are {Ti} °C inside and {Te} °C outside, so ΔT has the "
            "wrong sign.",
            "Check `mode`, and whether `readings.inside` and `readings.outside` are swapped.",
            key="mode",
            expected=expected,
            Ti=Fixed(Ti, 2),
            Te=Fixed(Te, 2),
        )


def _inside_is_smaller(mS: Step) -> None:
    Se, Si = _values(mS, "mSe", "mSi")
    if Si > Se:
        raise refusal(
            "inside-surface-larger",
            "the inside surface ({Si} m²) is larger than the outside one ({Se} m²).",
            "Check whether the two are swapped.",
            key="body",
            Si=significant(Si, 5),
            Se=significant(Se, 5),
        )


def _possible_coefficient(mK: Step) -> None:
    if np.ndim(mK.value) == 0 and not _POSSIBLE_K[0] < mK.value < _POSSIBLE_K[1]:
        W, S, difference = _values(mK, "mW", "mS", "Delta_T")
        raise refusal(
            "k-impossible",
            "K would be {K} W/(m²·K), which no body has (W = {W} W, S = {S} m², ΔT = {difference} "
            "K).",
            "Check `readings.units`, the cable, the fans, and that the dimensions are in metres.",
            K=significant(mK.value, 3),
            W=significant(W, 4),
            S=significant(S, 4),
            difference=significant(difference, 3),
        )


def _has_variance(uC_K: Step) -> None:
    if not np.isnan(uC_K.value).any():
        return
    lags = [(r, r.operands[0].origin) for r in lineage(uC_K) if r.operands]
    lags = [(r, lag) for r, lag in lags if isinstance(lag, Lag)]
    if np.isfinite(uC_K.given(**{r.name: 0.0 for r, _ in lags})).all():
        chosen = [
            Text("{r} = {value} (lag {lag})", r=r.name, value=Fixed(r.value, 3), lag=lag.readings)
            for r, lag in lags
        ]
        raise refusal(
            "variance-negative",
            "with {lags} the variance of K is negative, so there is no uncertainty.",
            "Choose other lags, or max; 'kcore lab' shows which are possible.",
            key="lag",
            lags=chosen,
        )


Instrument = StatedError  # for programs that were written against release 1.2.0
