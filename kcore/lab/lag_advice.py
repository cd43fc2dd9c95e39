"""What the lag does to one test, in words."""

import numpy as np

from kcore.annex.language import Language, in_percent
from kcore.lab.lag_study import LagStudy
from kcore.logs.log import Floats
from kcore.parameters.model import Method
from kcore.worksheet.lags import NAMES, Pair, is_constant

_TRIALS, _MOST_READINGS, _SEED = 999, 1024, 20170016
_BY_CHANCE = 0.05


def advice(study: LagStudy, method: Method, tr: Language) -> str:
    result, longest = study.results[method], plausible_lag(study)
    if result.is_margin:
        return tr("This method uses no lag.")
    # U rests on a lag through its r alone, so the whole range of each r is tried.
    outside, power = (study.r(pair, slice(longest + 1)) for pair in NAMES)
    r = {
        NAMES["outside"]: np.linspace(outside.min(), outside.max(), 60)[:, None],
        NAMES["power"]: np.linspace(power.min(), power.max(), 60)[None, :],
    }
    percents = result.U_percent.given(**r)
    if np.isnan(percents).all():
        return tr("The variance is negative at these lags. Choose others.")
    low, high = float(np.nanmin(percents)), float(np.nanmax(percents))
    hours = study.case.interval_hours
    span = tr.with_unit(tr.exact(round(longest * hours, 1)), "h") if hours else str(longest)
    sentences = [
        tr(
            "By {method}, U lies between {low} % and {high} % for lags from 0 to {span}.",
            method=method,
            low=in_percent(low, result.limit, tr),
            high=in_percent(high, result.limit, tr),
            span=span,
        )
    ]
    if result.limit.admits(low) == result.limit.admits(high):
        sentences.append(tr("The verdict does not depend on the lag."))
    else:
        sentences.append(tr("Whether U is within its limit depends on the lag."))
    return " ".join([*sentences, _on_chance(study, longest, tr)])


def plausible_lag(study: LagStudy) -> int:
    """The longest, in readings: half the period, since a longer one is a lead; or `max_hours`."""
    longest = min(study.longest, len(study.inside.value) // 2)
    hours, interval = study.case.parameters.lag.max_hours, study.case.interval_hours
    return min(longest, int(hours / interval + 1e-6)) if hours is not None and interval else longest


def _on_chance(study: LagStudy, longest: int, tr: Language) -> str:
    pairs: list[Pair] = [
        pair
        for pair, lead in study.leads.items()
        if chance_of_largest_r(lead.value, study.inside.value, longest) <= _BY_CHANCE
    ]
    if not pairs:
        return tr("Neither largest r stands out from what autocorrelated noise would give.")
    if pairs[1:]:
        return tr("Both largest r stand out from what autocorrelated noise would give.")
    if pairs == ["power"]:
        return tr("Only the largest r with the power stands out from autocorrelated noise.")
    return tr("Only the largest r with the outside stands out from autocorrelated noise.")


def chance_of_largest_r(lead: Floats, inside: Floats, longest: int) -> float:
    """How often unrelated series reach so large an r, at some lag up to `longest`.

    Each trial keeps the spectra of both series, and so their autocorrelation, with random phases.
    """
    if is_constant(lead) or is_constant(inside):
        return 1.0
    size = -(-len(lead) // _MOST_READINGS)  # A long log is taken as the means of its blocks.
    x, y = (each[: len(each) // size * size].reshape(-1, size).mean(1) for each in (lead, inside))
    cross = np.conj(np.fft.rfft(x - x.mean())) * np.fft.rfft(y - y.mean())
    phases = np.random.default_rng(_SEED).uniform(0, 2 * np.pi, (_TRIALS, len(cross)))
    spectra = np.vstack([cross, cross * np.exp(1j * phases)])
    found, *by_chance = np.fft.irfft(spectra, len(x))[:, : longest // size + 1].max(axis=1)
    return float((1 + np.sum(by_chance >= found)) / (1 + _TRIALS))
