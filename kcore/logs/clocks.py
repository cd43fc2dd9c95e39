"""Make time run evenly through what clocks do: midnight, noon, and daylight saving time."""

from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from kcore.logs.log import Floats
from kcore.logs.stamps import DAY
from kcore.messages import InputError

# One zone for each moment at which clocks change in the countries of ATP.
_CHANGING_ZONES = ("Europe/Paris", "Europe/London", "Europe/Helsinki", "America/New_York")
_HOUR, _HALF_DAY = 3600.0, DAY / 2


def around(clock: Floats, turn: float) -> Floats:
    """For a clock with no date, which starts again after each `turn`."""
    clock, known = clock.copy(), np.isfinite(clock)
    clock[known] += turn * np.cumsum(np.diff(clock[known], prepend=clock[known][0]) < -turn / 2)
    return clock


def through_noon(clock: Floats, dated: bool) -> Floats | None:
    """For a 12-hour clock with no AM or PM; None for any other."""
    known = np.isfinite(clock)
    of_day, steps = clock[known] % DAY, np.diff(clock[known])
    jumps = np.abs(np.abs(steps) - _HALF_DAY) < _HOUR
    if (
        not jumps.any()
        or of_day.max() >= _HALF_DAY + _HOUR
        or (not dated and clock[known].max() >= DAY)
    ):
        return None
    if of_day.min() < _HOUR and not (steps[jumps] < 0).any():
        return None
    running = around(clock % _HALF_DAY, _HALF_DAY)
    if np.nanmax(np.diff(running[known])) > 2 * _HOUR or not dated:
        return None if dated else running
    days = clock[known] // DAY
    for start in (0, _HALF_DAY):  # The dates show which half of the day it began in.
        found = running + days[0] * DAY + start
        if ((found[known] - 0.5 * _HOUR) // DAY <= days).all() and (
            days <= found[known] // DAY
        ).all():
            return np.asarray(found)
    return None


def through_late_dates(clock: Floats) -> Floats | None:
    """For a date that turns rows after midnight, or one before it; None where it is on time."""
    known = np.flatnonzero(np.isfinite(clock))
    times = clock[known]
    steps = np.diff(times)
    back = np.flatnonzero((steps < -DAY + 2 * _HOUR) & (np.diff(times % DAY) < -_HALF_DAY))
    if not back.size:
        return None
    for step in back:
        if step and steps[step - 1] > DAY:
            times[step] -= DAY
        else:
            caught_up = np.flatnonzero(steps[step + 1 :] > DAY)
            times[step + 1 : step + 2 + caught_up[0] if caught_up.size else None] += DAY
    mended = clock.copy()
    mended[known] = times
    return mended


def through_clock_change(clock: Floats) -> tuple[Floats, int] | None:
    """Where the clock jumps just as daylight saving time changes: even times, and that position."""
    known = np.flatnonzero(np.isfinite(clock))
    steps = np.diff(clock[known])
    usual = np.median(steps) if steps.size else 0
    slack = min(usual / 2, 60)
    for jump in np.flatnonzero(np.abs(np.abs(steps - usual) - _HOUR) <= slack)[:5]:
        before, after = known[jump], known[jump + 1]
        for candidate in _CHANGING_ZONES:
            seconds = in_utc(clock, candidate)
            if abs(seconds[after] - seconds[before] - usual) <= slack:
                return seconds - seconds[known[0]] + clock[known[0]], int(after)
    return None


def in_utc(clock: Floats, zone: str) -> Floats:
    try:
        rules = ZoneInfo(zone)
    except (KeyError, ValueError, OSError):
        raise InputError(f"timezone: '{zone}' is not known. Write one like Europe/Paris.") from None
    # The hour that comes twice is summer time until the clock steps back.
    steps = np.nan_to_num(np.diff(clock, append=np.inf), nan=np.inf)
    summer = np.arange(len(clock)) <= (np.argmin(steps) if steps.min() <= 0 else len(clock))
    local = pd.to_datetime(np.floor(clock), unit="s")
    utc = local.tz_localize(rules, ambiguous=summer, nonexistent="NaT").tz_convert(None)
    return np.asarray(clock + (utc - local).total_seconds().to_numpy())
