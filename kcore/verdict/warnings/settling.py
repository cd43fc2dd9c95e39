"""Heat that still goes into the walls, as the power or the inside temperature shows it.

The Handbook's comment 3 (a), as 2017/16 quotes it, names this error and gives no formula.
"""

from collections.abc import Iterator

import numpy as np

from kcore.atp.limits import CLASS_LIMITS
from kcore.case.result import Result
from kcore.logs.log import Floats
from kcore.messages import Finding, note, warning
from kcore.readings.intervals import HOUR, cells_around
from kcore.verdict.warnings.misreading import LONGEST_TEST

# J/K for each m² of mean surface: from a light sandwich panel to a lined steel body. Ours.
HEAT_CAPACITY = (5e3, 40e3)
# Hours, ours too: in which a body may settle by the factor e, and by which it may lag the chamber.
_TIME_CONSTANTS, _LAGS = np.arange(1, 8.1, 0.5), (0, 1, 2, 3)
_PARTS = 13  # of the steady period: long enough to smooth a cycle, and enough to show a scatter
_REAL = 5  # standard deviations


def warnings(result: Result) -> Iterator[Finding]:
    if result.case.record.seconds is not None:
        yield from (found := _power(result))
        if all(each.level == "note" for each in found):
            yield from _inside_temperature(result)


def _matters(result: Result, settled: float) -> bool:
    """A shift that is small beside U says no more than K + U does on page 1."""
    K = result.mK.value
    crosses = any(limit.admits(K) != limit.admits(settled) for limit in CLASS_LIMITS.values())
    return bool(abs(settled - K) > result.U.value * (0.25 if crosses else 1))


def _power(result: Result) -> list[Finding]:
    """A trend counts only if the chamber's own course explains it at no lag."""
    case, seconds = result.case, result.case.record.pace.seconds
    t, W = seconds[case.steady], result.over_the_record("WD")[case.steady]
    outside = result.over_the_record("mTeD")
    if (
        len(t) < _PARTS
        or np.ptp(t) > LONGEST_TEST * HOUR
        or np.isnan(W + outside[case.steady]).any()
    ):
        return []
    known, sign = np.isfinite(outside), 1 if case.parameters.mode == "heating" else -1
    courses = [W]
    for lag in _LAGS:
        felt = (
            np.interp(t - lag * HOUR, seconds[known], outside[known]) - outside[case.steady].mean()
        )
        courses.append(W / (1 - sign * felt / result.steps["Delta_T"].value))
    decays = list(_decays(t, seconds[case.period][0]))
    shifts = [_still_to_come(_smoothed(t, course), decays) for course in courses]
    shift = min(shifts, key=abs) if min(shifts) * max(shifts) > 0 else 0.0
    settled = result.mK.value * (1 + shift)
    unsettled = warning(
        "power-not-settled",
        "The power has not settled. As its trend dies away, K could move by {percent} %, to about "
        "{K}.",
        "K is not corrected: run the test for longer.",
        percent=round(100 * shift, 1),
        K=round(float(settled), 3),
    )
    if _matters(result, settled):
        return [unsettled]
    trend = note(
        "power-has-a-trend",
        "The power still has a trend. As that dies away, K could move by {percent} %, to about "
        "{K}. This lies within U, and K is not corrected for it.",
        **{name: unsettled.values[name] for name in ("percent", "K")},
    )
    return [trend] if abs(settled - result.mK.value) > result.U.value / 4 else []


def _decays(t: Floats, start: float) -> Iterator[tuple[Floats, float]]:
    """For each time constant: its smoothed course, and its mean after `start`."""
    for hours in _TIME_CONSTANTS:
        decay = np.exp((t[0] - t) / (hours * HOUR))
        yield _smoothed(t, decay), decay[t >= start].mean()


def _still_to_come(means: Floats, decays: list[tuple[Floats, float]]) -> float:
    """How far the power could end from the mean that K uses, as a share; 0 with no real trend."""
    fits = []
    for x, remaining in decays:
        size, level = np.polyfit(x, means, 1)
        scatter = np.std(means - size * x, ddof=2)
        excess = size * remaining
        is_real = abs(size) * np.std(x) * np.sqrt(len(x)) > _REAL * scatter
        fits.append((scatter, -excess / (level + excess) if is_real else 0.0))
    # Noise hides how fast the trend dies away, so all that fit about as well as the best count.
    return float(max((shift for fit, shift in fits if fit <= 1.3 * min(fits)[0]), key=abs))


def _smoothed(t: Floats, values: Floats) -> Floats:
    """The slope of the running total between parts, in which a cycle and a rounding cancel."""
    cells = cells_around(t)
    total = np.cumsum(values * np.diff(cells))
    times, totals = ([p.mean() for p in np.array_split(x, _PARTS)] for x in (cells[1:], total))
    return np.asarray(np.diff(totals) / np.diff(times))


def _inside_temperature(result: Result) -> Iterator[Finding]:
    case = result.case
    t, Ti = case.record.pace.seconds[case.period], result.over_the_record("mTiD")[case.period]
    weights = np.ones(len(t)) if (g := case.record.weights(case.period)) is None else g
    t, departures = t - np.mean(weights * t), Ti - np.mean(weights * Ti)
    spread = np.sum(weights * t * t)
    trend = np.sum(weights * t * departures) / spread
    if abs(trend) < 3 * np.std(departures - trend * t) / np.sqrt(spread):
        return  # no more than the scatter of the readings, or a heater's cycle, would give
    stored = (
        trend / result.steps["Delta_T"].value * (1 if case.parameters.mode == "heating" else -1)
    )
    least, most = (result.mK.value - capacity * stored for capacity in HEAT_CAPACITY)
    if _matters(result, most):
        yield warning(
            "walls-store-heat",
            "The inside temperature still moves by {change} K in 6 h, so the walls still store or "
            "give off heat. With a heat capacity of {low} to {high} kJ/(m²·K), the steady K would "
            "be {least} to {most}.",
            "K is not corrected: test for longer.",
            change=round(float(6 * HOUR * trend), 2),
            low=HEAT_CAPACITY[0] / 1000,
            high=HEAT_CAPACITY[1] / 1000,
            least=round(float(least), 4),
            most=round(float(most), 4),
        )
