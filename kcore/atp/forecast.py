"""A test that is not steady yet: what it still misses, and when it can meet clause 1.7."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from kcore.atp.editions import Edition
from kcore.atp.search import Search, with_calculation
from kcore.atp.steadiness import FIGURES, Course, figures, reaching_back
from kcore.logs.log import Floats
from kcore.logs.stamps import as_datetime
from kcore.messages import Finding, Text, significant, warning
from kcore.readings.intervals import HOUR
from kcore.readings.record import Record

NOT_STEADY = "not-steady"  # the cause of whatever else looks wrong in such a period
_STEP, _HORIZON = 300.0, 150 * HOUR
_TIME_CONSTANTS = np.geomspace(0.5, 30, 40) * HOUR
_LEAST_DIFFERENCE = 10.0  # K: with less, the trend is that of a body that is no longer heated


def not_steady(search: Search, first: int | None = None, last: int | None = None) -> Finding:
    """Of the period from `first` to `last`, or else of the last hours of the test."""
    record, requirements = search.record, search.edition.requirements
    t, live = record.pace.seconds, np.flatnonzero(~record.frozen)
    end = next(each for each in (last, search.end, int(live[-1])) if each is not None)
    start = max(0, int(reaching_back(t, end, search.hours))) if first is None else first
    measured = figures(search.edition, search.course, search.ending_at(start, end))
    measured = {"steady_duration": np.array([t[end] - t[start]]) / HOUR} | measured
    missing = [
        Text(
            "{condition}: {value} {unit}, where {limit} is required.",
            condition=(required.label,),
            value=significant(value, 3),
            unit=(required.unit,),
            limit=required.limit.in_words(required.unit),
        )
        for id, (value,) in measured.items()
        if not np.isnan(value) and not (required := requirements[id]).limit.admits(value)
    ]
    repeated = [
        Text(
            "The logger repeats one scan in rows {first} to {last}, which show nothing.",
            first=int(each.rows[0]),
            last=int(each.rows[1]),
        )
        for each in record.suspects
        if each.ailment == "logger frozen" and each.end > t[start]
    ]
    key = "readings.steady"
    if other := search.latest:
        found = warning(
            "not-steady", "The chosen period is not steady.", other_period(record, *other), key=key
        )
    elif search.end is not None:
        found = warning(
            "not-steady", "The test was never steady.", "Repeat it for longer.", key=key
        )
    else:
        found = warning("not-steady", "The test is not steady yet.", _outlook(search), key=key)
    return replace(found, details=(*missing, *repeated[:1], *_ending(search)))


def other_period(record: Record, first: int, last: int) -> Text:
    assert record.timeline
    return Text(
        "The period from {start} to {end} meets clause 1.7: choose it, or let the kit find it.",
        start=record.timeline.label(first),
        end=record.timeline.label(last),
    )


def _ending(search: Search) -> Iterator[Text]:
    if search.end is not None and (timeline := search.record.timeline):
        yield Text(
            "The test has ended: the power is off after {time}.", time=timeline.label(search.end)
        )


def _outlook(search: Search) -> Text:
    record, wanted = search.record, search.parameters.readings.calculation_hours
    if record.frozen[-1]:
        return Text("Check the logger, and log on until the test is steady.")
    when = earliest_end(search.edition, search.course, search.hours, wanted)
    if when is None or when <= (now := record.pace.seconds[-1]):
        return Text("Its trend does not show when that will change. Let the test run on.")
    clock = f"{when / HOUR:.1f} h"
    if record.timeline and record.timeline.dated:
        clock = f"{as_datetime(np.nanmax(record.timeline.clock) + when - now):%Y-%m-%d %H:%M}"
    return Text(
        "If the trend holds, clause 1.7 can be met at {time} at the earliest, {hours} h after "
        "the last reading. Let the test run on.",
        time=clock,
        hours=round(float(when - now) / HOUR, 1),
    )


def earliest_end(
    edition: Edition, course: Course, hours: float, calculation_hours: float | None
) -> float | None:
    """The second at which a steady period of `hours` can end, if the log goes on as it tends to."""
    assert course.seconds is not None
    known = np.isfinite(course.W + course.inside + course.outside)
    if known.sum() < 10 or np.ptp(logged := course.seconds[known]) < HOUR:
        return None
    future = logged[-1] + np.arange(_STEP, _HORIZON, _STEP)
    W, inside, outside = (series[known] for series in course[:3])
    # A change that is smaller than clause 1.7 can see is taken for a wander, not for a trend.
    W, inside, outside = (
        np.append(series, _continued(logged, series, future, least))
        for series, least in ((W, 0.01 * abs(W.mean())), (inside, 0.1), (outside, 0.6))
    )
    if not W[-1] > 0 or abs(inside[-1] - outside[-1]) < _LEAST_DIFFERENCE:
        return None
    t = np.append(logged, future)
    ends = np.unique(np.searchsorted(t, np.arange(t[0] + hours * HOUR, t[-1], _STEP)))
    stretches = with_calculation(t, reaching_back(t, ends, hours), ends, calculation_hours)
    found = figures(edition, Course(W, inside, outside, np.gradient(t) + 1e-9, t), stretches)
    are_met = [
        edition.requirements[id].limit.admits(found[id]) | np.isnan(found[id]) for id in FIGURES
    ]
    return next((float(t[end]) for end in ends[np.all(are_met, axis=0)]), None)


def _continued(t: Floats, series: Floats, future: Floats, least: float) -> Floats:
    """Along the exponential that best fits the later half. By then only the slowest one is left."""
    late = t >= max((t[0] + t[-1]) / 2, t[-1] - 12 * HOUR)
    parts = min(12, int(late.sum()))  # Their means smooth a heater's cycle.
    x, y = (np.array([p.mean() for p in np.array_split(v[late], parts)]) for v in (t, series))
    if abs(y[-1] - y[0]) < max(least, 4 * np.std(np.diff(y, 2)) / 6**0.5):
        return np.full(len(future), y.mean())
    fits = []
    for constant in _TIME_CONSTANTS:
        size, level = np.polyfit(decay := np.exp((x[0] - x) / constant), y, 1)
        fits.append((np.std(y - size * decay), size, level, constant))
    _, size, level, constant = min(fits)
    return np.asarray(level + size * np.exp((x[0] - future) / constant))
