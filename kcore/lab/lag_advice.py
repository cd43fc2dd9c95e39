"""What the lag does to one test, in words."""

import numpy as np

from kcore.annex.language import Language, in_percent
from kcore.lab.lag_study import LagStudy
from kcore.parameters.model import Method
from kcore.worksheet.lags import NAMES


def advice(study: LagStudy, method: Method, tr: Language) -> str:
    result, longest = study.results[method], _longest_taken(study)
    if not result.correlations:
        return tr("This method uses no lag.")
    # U rests on a lag through its r alone, so the whole range of each r is tried.
    outside, power = (study.r(pair, slice(longest + 1)) for pair in NAMES)
    across = np.linspace(outside.min(), outside.max(), 60)[:, None]
    down = np.linspace(power.min(), power.max(), 60)[None, :]
    percents = result.U_percent.given(**study.named(method, {"outside": across, "power": down}))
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
    sentences.append(tr("A large r shows no cause: unrelated series that drift give one too."))
    return " ".join(sentences)


def _longest_taken(study: LagStudy) -> int:
    """In readings: as far as the annex searches for the largest r, and any lag that is saved."""
    hours, interval = study.case.parameters.lag.max_hours, study.case.interval_hours
    searched = int(hours / interval + 1e-6) if hours is not None and interval else study.longest
    return min(study.longest, max(searched, *map(study.saved_lag, NAMES)))
