"""The steady period and the calculation period: as stated, or found by clause 1.7."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from kcore.atp.editions import Edition
from kcore.atp.forecast import not_steady, other_period
from kcore.atp.limits import CLOCK_ALLOWANCE
from kcore.atp.search import Search, holds_none
from kcore.atp.steadiness import Stretches, reaching_back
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
            _seconds(record)
            first, last, notes = _latest_steady(Search(parameters, edition, record))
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
    periods = Stretches(first, calculation, last)
    if settings.steady != "auto" and record.seconds is not None:
        notes += _of_a_stated_period(Search(parameters, edition, record), periods)
    return periods, notes


def _of_a_stated_period(search: Search, periods: Stretches) -> Iterator[Finding]:
    """If it is not steady, name one that is."""
    record, (first, _, last) = search.record, periods
    if _is_warming_up(record, first, last) or record.frozen[first : last + 1].mean() > 0.5:
        yield not_steady(search, first, last)
    elif search.misses(periods) and (other := search.latest):
        yield warning(
            "another-period-steady",
            "The chosen period does not meet clause 1.7.",
            other_period(record, *other),
            key="readings.steady",
        )


def _is_warming_up(record: Record, first: int, last: int) -> bool:
    """Whether the inside mean ends far from where it began: twice as far as clause 1.7 allows."""
    part = max(1, (last - first) // 12)
    change = (
        record.Ti[:, first : first + part].mean() - record.Ti[:, last + 1 - part : last + 1].mean()
    )
    return bool(abs(change) > 1.2)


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


def _latest_steady(search: Search) -> tuple[int, int, list[Finding]]:
    record = search.record
    if not search.latest:
        raise _none_is_steady(search)
    (first, last), notes = search.latest, []
    end = len(record.rows) if search.end is None else search.end
    for position in np.flatnonzero(record.faulty[last:end])[:1]:
        passed_over = note(
            "bad-rows-passed-over",
            "The search for the steady period passed over later readings that cannot be used, the "
            "first in row {row}.",
            row=int(record.rows[last + position]),
        )
        notes.append(passed_over)
    for position in np.flatnonzero(record.frozen[last:end])[:1]:
        passed_over = note(
            "frozen-rows-passed-over",
            "The search for the steady period passed over later rows in which the logger repeats "
            "one scan, from row {row} on.",
            row=int(record.rows[last + position]),
        )
        notes.append(passed_over)
    upset = search.disturbance
    if upset is not None and upset >= end and last < upset:
        return first, last, notes  # It is only the end of the test.
    if upset is not None and last < upset:
        ended = note(
            "disturbed-after-period",
            "The readings are disturbed from row {row} on, as when a door is opened. The "
            "steady period ends before that.",
            row=int(record.rows[upset]),
        )
        notes.append(ended)
    elif upset is not None:
        disturbed = warning(
            "disturbed-period",
            "The readings are disturbed from row {row} on, as when a door is opened, and no "
            "steady period ends before that.",
            "Exclude those rows, or test for longer.",
            row=int(record.rows[upset]),
        )
        notes.append(disturbed)
    return first, last, notes


def _none_is_steady(search: Search) -> InputError:
    """With `steady: auto` there is then no period to report on."""
    record, (first, _, last) = search.record, search.long_enough
    assert record.timeline
    if last.size and not holds_none(record.faulty, first, last).any():
        record.require_sound(slice(int(first[-1]), int(last[-1]) + 1))
    outlook = not_steady(search)
    in_file = Text("To report it anyway, set 'steady: all'.")
    if near := search.nearest_miss:
        in_file = Text(
            "So far no stretch meets clause 1.7. The nearest miss is {first} to {last}. To report "
            "a period anyway, give it as {{from: …, to: …}}.",
            first=record.timeline.label(near[0]),
            last=record.timeline.label(near[1]),
        )
        for position in np.flatnonzero(record.faulty)[-1:]:
            passed_over = Text(
                "Stretches with a bad cell were passed over, as at {fault}.",
                fault=record.fault(position).text,
            )
            outlook = replace(outlook, details=(*outlook.details, passed_over))
    return InputError(replace(outlook, level="error", in_file=in_file))
