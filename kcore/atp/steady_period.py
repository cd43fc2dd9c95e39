"""The steady period of ATP Annex 1, Appendix 2, 1.7: its figures, and how it is chosen."""

from typing import Any, NamedTuple

import numpy as np

from kcore.atp.editions import Edition
from kcore.atp.limits import CLOCK_ALLOWANCE
from kcore.logs.log import Floats
from kcore.messages import InputError, Note, WarningNote, located
from kcore.parameters.log_settings import Period
from kcore.parameters.model import Parameters
from kcore.readings.intervals import HOUR
from kcore.readings.record import Record

FIGURES = (
    "inside_stability",
    "outside_stability",
    "preceding_stability",
    "power_drift",
    "inside_drift",
    "outside_drift",
)


class Course(NamedTuple):
    """The heat output and the mean temperatures, at each reading of the whole record."""

    W: Floats
    inside: Floats
    outside: Floats
    weights: Floats | None


class Stretches(NamedTuple):
    """Positions in the record, ends included: numbers for one stretch, arrays for many."""

    first: Any
    calculation: Any
    last: Any


def reaching_back(seconds: Floats, last: Any, hours: float) -> Any:
    """The latest reading at least `hours` before `last`; −1 where there is none."""
    start = seconds[last] - hours * HOUR + 1e-6
    found = np.searchsorted(seconds, start, side="right") - 1
    return np.where(start + CLOCK_ALLOWANCE >= seconds[0], found.clip(0), found)


def figures(
    edition: Edition, record: Record, course: Course, stretches: Stretches
) -> dict[str, Floats]:
    """Each of `FIGURES` for each stretch; NaN where the record cannot show it."""
    first, calculation, last = map(np.atleast_1d, stretches)
    limits = {name: requirement.limit for name, requirement in edition.requirements.items()}
    sides = {"inside": course.inside, "outside": course.outside}
    means = {side: _means(T, first, last) for side, T in sides.items()}
    found = {name: np.full(len(last), np.nan) for name in FIGURES}
    for side, T in sides.items():
        found[f"{side}_stability"] = _departures(T, first, last, means[side])
        found[f"{side}_drift"] = np.abs(T[last] - T[calculation])
    if (t := record.seconds) is None:
        return found

    before = np.searchsorted(t, t[first] - 6 * HOUR - 1e-6)
    swing = np.fmax(*(_departures(T, before, first, means[side]) for side, T in sides.items()))
    unread = np.isnan(sides["inside"] + sides["outside"])
    holes = unread | (np.diff(t, prepend=t[0]) > HOUR)
    watched = (reaching_back(t, first, 6) >= 0) & (
        _largest(holes.astype(np.float64), before, first) == 0
    )
    # Part of the six hours is enough to fail, never to pass.
    failed = (before < first) & ~limits["preceding_stability"].admits(swing)
    found["preceding_stability"] = np.where(watched | failed, swing, np.nan)

    drift, doubt = _power_drift(record, course, first, last)
    # The clause wants six hours between the two spans of three.
    apart = limits["steady_duration"].admits((t[last] - t[first]) / HOUR)
    shown = limits["power_drift"].admits(drift) | ~limits["power_drift"].admits(drift - doubt)
    found["power_drift"] = np.where(apart & shown, drift, np.nan)
    return found


def _power_drift(record: Record, course: Course, first: Any, last: Any) -> tuple[Floats, Floats]:
    """In per cent; and how much of it a counter's rounding or a heater's switching may explain."""
    t, meters = record.pace.seconds, record.power_meters
    weights = np.ones(len(t)) if course.weights is None else course.weights
    heat = course.W * weights

    def mean(start: Any, end: Any) -> Floats:
        return _means(heat, start, end) / _means(weights, start, end)

    opened = np.searchsorted(t, t[first] + 3 * HOUR + 1e-6).clip(1) - 1
    closing = np.searchsorted(t, t[last] - 3 * HOUR - 1e-6)
    # The time around the first and the last reading reaches outside the stretch.
    trim = int(any(meter.kind != "spot" for meter in meters))
    opening = mean(np.minimum(first + trim, opened), opened)
    change = opening - mean(closing, np.maximum(last - trim, closing))
    doubt: Any = 0.0
    for meter in meters:
        doubt += meter.intervals.ripple / (3 * HOUR) * (meter.kind != "spot")
        if meter.kind == "spot" and meter.intervals.swing:
            doubt = doubt + 3 * np.nanstd(meter.channel.values) * np.sqrt(2 / (opened + 1 - first))
    with np.errstate(all="ignore"):
        level = np.abs(mean(first, last)) / 100
        return np.abs(change) / level, doubt / level


def _means(series: Floats, first: Any, last: Any) -> Floats:
    # Sums of small differences keep their precision over a long log.
    known = series[np.isfinite(series)]
    level = known[-1] if known.size else 0.0
    totals = np.concatenate([[0.0], np.nancumsum(series - level)])
    return np.asarray(level + (totals[last + 1] - totals[first]) / (last + 1 - first))


def _departures(series: Floats, first: Any, last: Any, centre: Floats) -> Floats:
    above, below = _largest(series, first, last) - centre, _largest(-series, first, last) + centre
    return np.asarray(np.fmax(above, below))


def _largest(series: Floats, first: Any, last: Any) -> Floats:
    """The maximum over each range, in O(n log n): two spans of 2^j readings cover any range."""
    lengths, found, span = last + 1 - first, np.full(len(first), np.nan), 1
    if len(first) == 1:
        return np.array([np.fmax.reduce(series[first[0] : last[0] + 1])])
    while span <= lengths.max():
        fits = (span <= lengths) & (lengths < 2 * span)
        found[fits] = np.fmax(series[first[fits]], series[last[fits] + 1 - span])
        series, span = np.fmax(series[:-span], series[span:]), 2 * span
    return found


def choose_periods(
    parameters: Parameters, edition: Edition, record: Record
) -> tuple[Stretches, list[Note]]:
    settings, notes = parameters.readings, list[Note]()
    first, last = 0, len(record.rows) - 1
    if settings.steady == "auto":
        with located("readings.steady"):
            first, last, notes = _latest_steady(parameters, edition, record)
    elif isinstance(settings.steady, Period):
        with located("readings.steady"):
            first, last = _stated(record, settings.steady, settings.date_order)
    calculation = first
    if hours := settings.calculation_hours:
        with located("readings.calculation_hours"):
            seconds = _seconds(record)
            calculation = first + int(reaching_back(seconds[first:], last - first, hours))
            if calculation < first:
                steady = (seconds[last] - seconds[first]) / HOUR
                raise InputError(f"the steady period lasts only {steady:g} h. Give fewer hours.")
    if last - calculation < 2 or len(record.kept_for_sheet(slice(calculation, last + 1))) < 3:
        raise InputError(
            "readings: the period holds fewer than 3 readings. Widen 'steady' or "
            "'calculation_hours'" + ", or shorten 'average_min'" * bool(record.average_min) + "."
        )
    record.require_sound(slice(first, last + 1))
    return Stretches(first, calculation, last), notes


def _seconds(record: Record) -> Floats:
    if record.seconds is None:
        raise InputError("this needs times. Set 'time' or 'interval_min' under readings.")
    return record.seconds


def _stated(record: Record, period: Period, order: str | None) -> tuple[int, int]:
    usual_step = np.median(np.diff(_seconds(record)))
    timeline = record.timeline
    assert timeline and record.pace.timeline
    whole = record.pace.timeline  # a time such as 7 h counts from the log's first row
    earliest, latest = np.nanargmin(timeline.clock), np.nanargmax(timeline.clock)
    start = whole.moment(period.start, order) if period.start else timeline.clock[earliest]
    end = whole.moment(period.end, order) if period.end else timeline.clock[latest]
    # Times are typed to the second. Loggers add milliseconds, and slow ones stamp a second off.
    early, late = (CLOCK_ALLOWANCE + 0.5,) * 2 if usual_step > 10 * CLOCK_ALLOWANCE else (0.5, 1)
    within = np.flatnonzero((timeline.clock > start - early) & (timeline.clock < end + late))
    overhang = max(timeline.clock[earliest] - start, end - timeline.clock[latest])
    if not within.size or overhang > 1.5 * usual_step + 1:
        raise InputError(
            f"the log runs from {timeline.label(int(earliest))} to {timeline.label(int(latest))}. "
            "Give 'from' and a later 'to' within that."
        )
    first, last = int(within[0]), int(within[-1])
    # A reading with no time at the edge may belong to the period, so it must be looked at.
    timeless = np.isnan(timeline.clock)
    if first > 0 and timeless[first - 1] and timeline.clock[first] > start + 1:
        first -= 1
    if last + 1 < len(timeless) and timeless[last + 1] and timeline.clock[last] < end - 1:
        last += 1
    return first, last


def _latest_steady(
    parameters: Parameters, edition: Edition, record: Record
) -> tuple[int, int, list[Note]]:
    seconds, wanted = _seconds(record), parameters.readings.calculation_hours
    assert record.timeline
    limits = {name: edition.requirements[name].limit for name in FIGURES}
    hours = max(edition.requirements["steady_duration"].limit.bound, wanted or 0)
    last = np.arange(len(seconds))
    first = reaching_back(seconds, last, hours)
    first, last = first[first >= 0], last[first >= 0]
    if not last.size:
        raise InputError(
            f"auto looks for {hours:g} steady hours, and the log lasts {seconds[-1] / HOUR:.4g} h. "
            "Use a longer log, or 'steady: all'."
        )
    faults = np.concatenate([[0], np.cumsum(record.faulty)])
    sound = faults[last + 1] == faults[first]
    if not sound.any():
        record.require_sound(slice(int(first[-1]), len(seconds)))
    first, last = first[sound], last[sound]
    calculation = reaching_back(seconds, last, wanted) if wanted else first
    course = _course(parameters, record)
    found = figures(edition, record, course, Stretches(first, calculation, last))
    missed = {name: ~limits[name].admits(v) & ~np.isnan(v) for name, v in found.items()}
    steady = np.flatnonzero(~np.any(list(missed.values()), axis=0))
    later_faults = np.flatnonzero(record.faulty)
    if not steady.size:
        worst = np.nanmax([found[name] / limit.bound for name, limit in limits.items()], axis=0)
        near = len(worst) - 1 - int(np.argmin(worst[::-1]))
        misses = ", ".join(
            f"{name} is {found[name][near]:.4g} (limit {limits[name].bound:g})"
            for name in limits
            if missed[name][near]
        )
        passed_over = "".join(
            f" Stretches with a bad cell were passed over, as at {record.fault(position).text}."
            for position in later_faults[-1:]
        )
        raise InputError(
            f"no stretch meets clause 1.7. The nearest miss is {record.timeline.label(first[near])}"
            f" to {record.timeline.label(last[near])}, where {misses}.{passed_over} "
            "To report a period anyway, give it as {from: …, to: …}."
        )
    chosen = steady[-1]
    notes = [
        Note(
            "The search for the steady period passed over later readings that cannot be used, "
            "the first in row {row}.",
            row=int(record.rows[position]),
        )
        for position in later_faults[later_faults > last[chosen]][:1]
    ]
    if (upset := _disturbed_from(seconds, course, first[chosen], last[chosen])) is not None:
        row = int(record.rows[upset])
        if (earlier := steady[last[steady] < upset]).size:
            chosen = earlier[-1]
            note = Note(
                "The readings are disturbed from row {row} on, as when a door is opened. The "
                "steady period ends before that.",
                row=row,
            )
        else:
            note = WarningNote(
                "The readings are disturbed from row {row} on, as when a door is opened, and no "
                "steady period ends before that. Exclude those rows, or test for longer.",
                row=row,
            )
        notes.append(note)
    return int(first[chosen]), int(last[chosen]), notes


def _course(parameters: Parameters, record: Record) -> Course:
    """For the search alone, which comes before the worksheet and its formula for W."""
    metered, fans = record.metered, parameters.fans
    eta: Any = metered.get("efficiency", parameters.efficiency or 1.0)
    if parameters.cable:
        eta = 1 - parameters.cable.loss_per_square * metered["power"]
    fanned: Any = metered.get("fans", fans.power) if fans else 0.0
    W = eta * metered["power"] + (fanned if parameters.mode == "heating" else -fanned)
    return Course(W, record.Ti.mean(axis=0), record.Te.mean(axis=0), record.weights(record.whole))


def _disturbed_from(seconds: Floats, course: Course, first: int, last: int) -> int | None:
    """The first reading of the last two hours that is far outside all that went before."""
    tail = max(first + 3, int(np.searchsorted(seconds, seconds[last] - 2 * HOUR)))
    upset = np.zeros(max(0, last + 1 - tail), dtype=bool)
    for series, least in (
        (course.W, 0.05 * course.W[first:tail].mean()),
        (course.inside, 0.15),
        (course.outside, 0.25),
    ):
        departure = np.abs(series[first : last + 1] - np.median(series[first:tail]))
        upset |= departure[tail - first :] > max(least, 3 * departure[: tail - first].max())
    return tail + int(np.argmax(upset)) if upset.any() else None
