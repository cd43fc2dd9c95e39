"""The steady period and the calculation period: as stated, or found by clause 1.7."""

from dataclasses import replace
from typing import Any

import numpy as np

from kcore.atp.editions import Edition
from kcore.atp.forecast import not_steady
from kcore.atp.limits import CLOCK_ALLOWANCE
from kcore.atp.steadiness import FIGURES, Course, Stretches, figures, reaching_back
from kcore.logs.log import Floats
from kcore.messages import Finding, InputError, Text, note, refusal, under_key, warning
from kcore.parameters.log_settings import Period
from kcore.parameters.model import Parameters
from kcore.readings.intervals import HOUR
from kcore.readings.record import Record


def choose_periods(
    parameters: Parameters, edition: Edition, record: Record
) -> tuple[Stretches, list[Finding]]:
    settings, notes = parameters.readings, list[Finding]()
    first, last = 0, len(record.rows) - 1
    if settings.steady == "auto":
        with under_key("readings.steady"):
            first, last, notes = _latest_steady(parameters, edition, record)
    elif isinstance(settings.steady, Period):
        with under_key("readings.steady"):
            first, last = _stated(record, settings.steady, settings.date_order)
    calculation = first
    if hours := settings.calculation_hours:
        with under_key("readings.calculation_hours"):
            seconds = _seconds(record)
            calculation = first + int(reaching_back(seconds[first:], last - first, hours))
            if calculation < first:
                steady = (seconds[last] - seconds[first]) / HOUR
                raise refusal(
                    "calculation-too-long",
                    "the steady period lasts only {steady} h.",
                    "Give fewer hours.",
                    steady=steady,
                )
    if last - calculation < 2 or len(record.kept_for_sheet(slice(calculation, last + 1))) < 3:
        remedy = Text("Widen `readings.steady` or `readings.calculation_hours`.")
        if record.average_min:
            remedy = Text("Widen `readings.steady`, or shorten `readings.average_min`.")
        raise refusal(
            "period-too-short",
            "the period holds fewer than 3 readings.",
            remedy,
            key="readings.steady",
        )
    record.require_sound(slice(first, last + 1))
    if settings.steady != "auto" and _is_warming_up(record, first, last):
        course = _course(parameters, record)
        notes.append(not_steady(edition, record, course, hours, first, last))
    return Stretches(first, calculation, last), notes


def _is_warming_up(record: Record, first: int, last: int) -> bool:
    """Whether the inside mean ends far from where it began: twice as far as clause 1.7 allows."""
    part = max(1, (last - first) // 12)
    change = (
        record.Ti[:, first : first + part].mean() - record.Ti[:, last + 1 - part : last + 1].mean()
    )
    return record.seconds is not None and bool(abs(change) > 1.2)


def _seconds(record: Record) -> Floats:
    if record.seconds is None:
        raise refusal(
            "period-needs-times",
            "this needs times.",
            "Set `readings.time` or `readings.interval_min`.",
        )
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
        raise refusal(
            "period-outside-log",
            "the log runs from {first} to {last}.",
            "Give `readings.steady.from` and a later `readings.steady.to` within that.",
            first=timeline.label(int(earliest)),
            last=timeline.label(int(latest)),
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
) -> tuple[int, int, list[Finding]]:
    seconds, wanted = _seconds(record), parameters.readings.calculation_hours
    assert record.timeline
    limits = {name: edition.requirements[name].limit for name in FIGURES}
    hours = max(edition.requirements["steady_duration"].limit.bound, wanted or 0)
    course, last = _course(parameters, record), np.arange(len(seconds))
    first = reaching_back(seconds, last, hours)
    first, last = first[first >= 0], last[first >= 0]
    if not last.size:
        raise _refused(
            not_steady(edition, record, course, wanted),
            Text("To report it anyway, set 'steady: all'."),
        )
    faults = np.concatenate([[0], np.cumsum(record.faulty)])
    sound = faults[last + 1] == faults[first]
    if not sound.any():
        record.require_sound(slice(int(first[-1]), len(seconds)))
    first, last = first[sound], last[sound]
    calculation = reaching_back(seconds, last, wanted) if wanted else first
    measured = figures(edition, course, Stretches(first, calculation, last))
    missed = {name: ~limits[name].admits(v) & ~np.isnan(v) for name, v in measured.items()}
    steady = np.flatnonzero(~np.any(list(missed.values()), axis=0))
    later_faults = np.flatnonzero(record.faulty)
    if not steady.size:
        worst = np.nanmax([measured[name] / limit.bound for name, limit in limits.items()], axis=0)
        near = len(worst) - 1 - int(np.argmin(worst[::-1]))
        advice = Text(
            "So far no stretch meets clause 1.7. The nearest miss is {first} to {last}. To report "
            "a period anyway, give it as {{from: …, to: …}}.",
            first=record.timeline.label(first[near]),
            last=record.timeline.label(last[near]),
        )
        outlook = not_steady(edition, record, course, wanted)
        if later_faults.size:
            passed_over = Text(
                "Stretches with a bad cell were passed over, as at {fault}.",
                fault=record.fault(later_faults[-1]).text,
            )
            outlook = replace(outlook, details=(*outlook.details, passed_over))
        raise _refused(outlook, advice)
    chosen = steady[-1]
    notes = [
        note(
            "bad-rows-passed-over",
            "The search for the steady period passed over later readings that cannot be used, the "
            "first in row {row}.",
            row=int(record.rows[position]),
        )
        for position in later_faults[later_faults > last[chosen]][:1]
    ]
    if (upset := _disturbed_from(seconds, course, first[chosen], last[chosen])) is not None:
        row = int(record.rows[upset])
        if (earlier := steady[last[steady] < upset]).size:
            chosen = earlier[-1]
            found = note(
                "disturbed-after-period",
                "The readings are disturbed from row {row} on, as when a door is opened. The "
                "steady period ends before that.",
                row=row,
            )
        else:
            found = warning(
                "disturbed-period",
                "The readings are disturbed from row {row} on, as when a door is opened, and no "
                "steady period ends before that.",
                "Exclude those rows, or test for longer.",
                row=row,
            )
        notes.append(found)
    return int(first[chosen]), int(last[chosen]), notes


def _refused(outlook: Finding, in_file: Text) -> InputError:
    """With `steady: auto` there is then no period to report on."""
    return InputError(replace(outlook, level="error", in_file=in_file))


def _course(parameters: Parameters, record: Record) -> Course:
    """For the search alone, which comes before the worksheet and its formula for W."""
    metered, fans = record.metered, parameters.fans
    eta: Any = metered.get("efficiency", parameters.efficiency or 1.0)
    if parameters.cable:
        eta = 1 - parameters.cable.loss_per_square * metered["power"]
    fanned: Any = metered.get("fans", fans.power) if fans else 0.0
    W = eta * metered["power"] + (fanned if parameters.mode == "heating" else -fanned)
    means = record.Ti.mean(axis=0), record.Te.mean(axis=0)
    return Course(W, *means, record.weights(record.whole), record.seconds, record.power_meters)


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
