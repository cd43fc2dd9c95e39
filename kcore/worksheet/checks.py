"""Steps whose values cannot be. Each is refused as soon as it is worked, by the key to look at."""

from functools import partial

import numpy as np

from kcore.messages import InputError
from kcore.parameters.model import Parameters
from kcore.steps.step import Step, lineage
from kcore.worksheet.lags import Lag
from kcore.worksheet.ledger import Check

_POSSIBLE_K = (0.005, 50.0)
_LARGEST_LOSS = 0.3


def checks(parameters: Parameters) -> dict[str, Check]:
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
        raise InputError(
            f"cable: it would lose {100 * loss:.0f} % of the power, and melt. Check length_m, "
            "resistivity, voltage_v and section_mm2 for a factor of ten."
        )


def _right_way_round(mode: str, Delta_T: Step) -> None:
    if Delta_T <= 1e-9:
        side, (Ti, Te) = "warmer" if mode == "heating" else "colder", _values(Delta_T, "mTi", "mTe")
        raise InputError(
            f"mode: a {mode} test is {side} inside, but the means are {Ti:.2f} °C inside "
            f"and {Te:.2f} °C outside, so ΔT has the wrong sign. Check 'mode', and whether "
            "readings.inside and readings.outside are swapped."
        )


def _inside_is_smaller(mS: Step) -> None:
    Se, Si = _values(mS, "mSe", "mSi")
    if Si > Se:
        raise InputError(
            f"body: the inside surface ({Si:.5g} m²) is larger than the outside one "
            f"({Se:.5g} m²). Check whether the two are swapped."
        )


def _possible_coefficient(mK: Step) -> None:
    if np.ndim(mK.value) == 0 and not _POSSIBLE_K[0] < mK.value < _POSSIBLE_K[1]:
        W, S, difference = _values(mK, "mW", "mS", "Delta_T")
        raise InputError(
            f"K would be {mK.value:.3g} W/(m²·K), which no body has (W = {W:.4g} W, "
            f"S = {S:.4g} m², ΔT = {difference:.3g} K). Check readings.units, "
            "the cable, the fans, and that the dimensions are in metres."
        )


def _has_variance(uC_K: Step) -> None:
    if not np.isnan(uC_K.value).any():
        return
    lags = [(r, r.operands[0].origin) for r in lineage(uC_K) if r.operands]
    lags = [(r, lag) for r, lag in lags if isinstance(lag, Lag)]
    if np.isfinite(uC_K.given(**{r.name: 0.0 for r, _ in lags})).all():
        chosen = " and ".join(f"{r.name} = {r.value:.3f} (lag {lag.readings})" for r, lag in lags)
        raise InputError(
            f"lag: with {chosen} the variance of K is negative, so there is no uncertainty. "
            "Choose other lags, or max; 'kcore lab' shows which are possible."
        )
