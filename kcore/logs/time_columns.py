"""Which columns of a log hold its times, and what they say."""

import re
from dataclasses import replace

import numpy as np

from kcore.logs.cells import LOOKS_LIKE_TIME, NEVER_CALCULATED, RECALCULATE, Kind, as_text, to_float
from kcore.logs.layout import cell
from kcore.logs.log import Column, Floats, Log, columns_named
from kcore.logs.stamps import (
    DAY,
    Stamps,
    around,
    as_datetime,
    parse_by_pattern,
    parse_stamps,
    with_dates,
)
from kcore.messages import InputError, refusal, warning
from kcore.parameters.fields import SECONDS
from kcore.parameters.log_settings import LogSettings
from kcore.parameters.units import known_unit

_TIME_NAME = re.compile(
    r"(?i)_?(elapsed|run|test|rel\w*\.?)?[ _]?(date[ _/]?)?(time ?(stamp)?|date|elapsed|temps|heure"
    r"|durée|zeit|datum|время|дата|時間|時刻|日時|x_value|hours|minutes|seconds)"
    r"([ _](elapsed|écoulé))?"
)
_FRACTION = re.compile(r"(?i)frac\w*( sec\w*)?|sub-?sec\w*|ms|msecs?|milli ?sec\w*")
_COUNTS_TIME = re.compile(r"(?i).*(milli|micro|tick|time|clock|epoch|stamp).*|t|m?s|m?secs?|mins?")
_DAY_NAME = re.compile(r"(?i)day|jour|tages|сут")
_DOTTED_TIME = re.compile(r"\d\d?\.[0-5]\d\.[0-5]\d")
_IN_MINUTES = re.compile(r"(?i)(?<![:\w])(mm?|min):s")
_SERIAL_OF_1970 = 25_569
_FROM_1904 = 24_107  # days before 1970: LabVIEW and old Macs count from then
_LATEST = 7e9  # seconds: the year 2191


def time_columns(log: Log, settings: LogSettings) -> list[Column]:
    """The columns that hold or are named like time."""
    if settings.time and not settings.says_none("time"):
        return [log.single(name) for name in settings.time]
    found = [
        column
        for column in log.columns
        if not (log.gathered and column.index in log.gathered.cells)
        and (
            column.kind is Kind.STAMP
            or _TIME_NAME.fullmatch(column.bare)
            or (column.bare.casefold() == "t" and column.unit in SECONDS)
            or column.header == "ms"
        )
    ]
    if settings.time_format and not found:
        return _unread_times(log)[:1] or log.columns[:1]
    if any(column.kind is Kind.STAMP for column in found):
        is_dated = (
            len(str(log.cell(c, 0)[1])) > 12 or ":" not in str(log.cell(c, 0)[1])
            for c in found
            if c.kind is Kind.STAMP
        )
        others = [] if any(is_dated) else log.columns[:3]
        days = [c for c in others if _counts_days(log, c, True)]
        fractions = [c for c in log.columns if _FRACTION.fullmatch(c.bare) and _per_second(log, c)]
        return list(dict.fromkeys([*found, *days, *fractions]))
    unnamed = (c for c in log.columns[:4] if _counts_days(log, c) or _is_time_of_day(log, c))
    return found or list(unnamed)[:1]


def measured_columns(log: Log, settings: LogSettings) -> list[Column]:
    """The columns that a name or a pattern may match: never a time column."""
    times = time_columns(log, settings)
    return [column for column in log.columns if column not in times]


def _per_second(log: Log, column: Column) -> int:
    """How many of its units make a second, if it holds the fraction of one; else 0."""
    if column.kind is not Kind.NUMBER or not _FRACTION.fullmatch(column.bare):
        return 0
    most = np.nanmax(log.at(slice(0, 2000)).numbers(column), initial=0)
    in_ms = column.unit == "ms" or column.bare[0] in "mM"
    return 1000 if in_ms and most < 1000 else int(most < 1)


def _counts_days(log: Log, column: Column, whole: bool = False) -> bool:
    """Whether numbers under any name are serials or Unix times. A counter is not so regular."""
    if (
        column.kind is not Kind.NUMBER
        or column.unit not in (None, "d", "s", "ms")
        or (log.gathered and column.index in log.gathered.cells)
    ):
        return False
    every = log.at(slice(0, 2000)).numbers(column)
    values = every[np.isfinite(every)]
    if whole or not values.size:
        is_whole = _are_serials(every) and (values % 1 == 0).all()
        return bool(whole and is_whole and np.ptp(values) < len(every) / 20)
    in_seconds = next((1 / n for n in (1, 1000) if 1e9 < values[0] / n < 4.3e9), 0)
    scale = DAY if _are_serials(values) else in_seconds
    return _has_a_loggers_pace(np.diff(values) * scale)


def _is_time_of_day(log: Log, column: Column) -> bool:
    """Whether it holds fractions of a day: it says so, or it starts again at midnight."""
    if column.kind is not Kind.NUMBER or column.unit not in (None, "d"):
        return False
    values = log.at(slice(None, None, len(log.rows) // 2000 + 1)).numbers(column)
    values = values[np.isfinite(values)]
    if not values.size or values.min() < 0 or values.max() > 1:
        return False
    is_of_day = _DAY_NAME.search(column.header) or (np.abs(np.diff(values)) > 0.9).any()
    first = log.at(slice(0, 2000)).numbers(column)
    return bool(is_of_day) and _has_a_loggers_pace(np.diff(first) * DAY)


def _has_a_loggers_pace(seconds: Floats) -> bool:
    steps = np.abs(seconds)
    steps = steps[steps > 0]
    usual = np.median(steps) if steps.size > 1 else np.inf
    is_round = abs(usual - round(usual / 30) * 30) < 1 if usual < np.inf and usual > 31 else True
    return bool(
        usual <= 3600 and is_round and (np.abs(steps - usual) <= max(1.0, usual / 100)).mean() > 0.6
    )


def read_stamps(log: Log, settings: LogSettings) -> tuple[Stamps, list[Column]] | None:
    """The times as written, and the columns that give them; None where the log has none."""
    if settings.says_none("time"):
        return None
    columns = time_columns(log, settings)
    filled = [column for column in columns if column.kind is not Kind.EMPTY]
    if settings.time_format and columns:
        stamps, filled = _by_pattern(log, filled or columns, settings.time_format)
    elif filled:
        stamps, filled = _stamps(log, filled, settings)
    elif stated := _labview_stamps(log, columns):
        stamps = stated
    else:
        _tell_of_unreadable(log, settings)
        return None
    clock = np.where(np.abs(stamps.clock) < _LATEST, stamps.clock, np.nan)
    if np.isnan(clock).mean() > 0.5:
        raise _unreadable(log, _culprit(log, filled or columns), int(np.argmax(np.isnan(clock))))
    return stamps._replace(clock=clock), filled


def _culprit(log: Log, columns: list[Column]) -> Column:
    return next((c for c in columns if c.kind is not Kind.STAMP), columns[-1])


def _unreadable(log: Log, column: Column, position: int) -> InputError:
    row, text = log.cell(column, position)
    if text == NEVER_CALCULATED:
        return refusal(
            "time-never-calculated",
            "row {row}, column '{column}': its formula was never calculated.",
            RECALCULATE,
            row=row,
            column=column.name,
        )
    return refusal(
        "time-unreadable",
        "row {row}, column '{column}': '{text}' is no time that the kit can read.",
        in_file="Under {section} give its pattern as 'time_format', such as '%d.%m.%Y %H:%M:%S' "
        "(--time-format on the command line). If the log has no times, set 'time: none' "
        "and 'interval_min'.",
        row=row,
        column=column.name,
        text=text,
    ).asking("time_format", [])


def _by_pattern(log: Log, columns: list[Column], pattern: str) -> tuple[Stamps, list[Column]]:
    """The pattern is for all the time columns, with a space between, or for one of them."""

    def texts(some: Log, used: list[Column]) -> list[str]:
        cells = (
            some.table.cells[column.index].ffill() if column != used[-1] else some.texts(column)
            for column in used
        )
        return [" ".join(map(as_text, row)) for row in zip(*cells, strict=True)]

    some = log.at(slice(0, 20))
    for used in (columns, *([column] for column in columns)):
        if np.isfinite(parse_by_pattern(texts(some, used), pattern).clock).any():
            written = [replace(column, kind=Kind.STAMP) for column in used]
            return parse_by_pattern(texts(log, used), pattern), written
    raise refusal(
        "time-format-misfit",
        "row {row}: the time '{text}' does not fit `time_format`: '{pattern}'.",
        "Correct the pattern (%Y year, %m month, %d day, %H hour, %M minute, %S second), or name "
        "the column of the time with `{section}.time`.",
        row=log.rows[0],
        text=texts(some, columns)[0],
        pattern=pattern,
    ).asking("time_format", [])


def _unread_times(log: Log) -> list[Column]:
    words = {c: list(map(str, log.texts(c)[:50])) for c in log.columns if c.kind is Kind.WORD}
    return [
        column
        for column, texts in words.items()
        if len(set(texts)) > 2 and all(map(LOOKS_LIKE_TIME.fullmatch, texts[:5]))
    ]


def _tell_of_unreadable(log: Log, settings: LogSettings) -> None:
    """For a log that is about to be taken as having no times."""
    for column in _unread_times(log)[:1]:
        if not getattr(settings, "interval_min", None):
            raise _unreadable(log, column, 0)
        found = warning(
            "times-unread",
            "Column {name} seems to hold times that the kit cannot read, so `interval_min` is "
            "used.",
            "Give their pattern as `time_format`; or check that no row is missing, and set time: "
            "none.",
            key="readings.interval_min",
            name=column.name,
        )
        log.notes.append(found)
    meters = [
        c for name in getattr(settings, "power", []) for c in columns_named(name, log.columns)
    ]
    clocks = [c for c in log.columns if c not in meters and _looks_like_a_clock(log, c)]
    for column in clocks[:1]:
        found = warning(
            "counts-time",
            "Column {name} seems to count time, but the log is read as having none.",
            "Set time: {name} and its `time_unit`, or else time: none.",
            key="readings.time_unit",
            name=column.name,
        )
        log.notes.append(found)


def _looks_like_a_clock(log: Log, column: Column) -> bool:
    """It rises, and is named like time or has even steps. A count of the rows is no clock."""
    if column.kind is not Kind.NUMBER:
        return False
    steps = np.diff(log.at(slice(0, 2000)).numbers(column))
    if steps.size < 3 or (steps > 0).mean() <= 0.9:
        return False
    if column.unit in SECONDS or _COUNTS_TIME.fullmatch(column.bare):
        return True
    usual = np.nanmedian(steps)
    is_even = (np.abs(steps - usual) <= 0.02 * usual).mean() > 0.8
    return bool(is_even and column.unit is None and usual != 1)


def _written(log: Log, column: Column, settings: LogSettings) -> Stamps:
    """`18.05.00` looks like a date, but dates do not have a month 0 or 55."""
    texts = log.texts(column)
    some = [str(text) for text in texts[np.linspace(0, len(texts) - 1, 40).astype(int)]]
    dotted = {text for text in (*some, *map(str, texts[:40])) if _DOTTED_TIME.fullmatch(text)}
    if sum(not 1 <= int(text.split(".")[1]) <= 12 for text in dotted) > max(1, len(dotted) / 4):
        texts = np.array([str(text).replace(".", ":", 2) for text in texts], dtype=object)
    return parse_stamps(texts, settings.date_order)


def _without_rare_events(written: dict[Column, Stamps]) -> dict[Column, Stamps]:
    """A column that is seldom filled gives the date once a day, or else the time of some event."""
    full = {c: stamps for c, stamps in written.items() if np.isfinite(stamps.clock).mean() > 0.4}
    if any(stamps.dated for stamps in full.values()):
        return full
    return {
        column: stamps
        for column, stamps in written.items()
        if column in full or not full or (stamps.dated and not _has_time_of_day(stamps))
    }


def _stamps(log: Log, columns: list[Column], settings: LogSettings) -> tuple[Stamps, list[Column]]:
    written = {c: _written(log, c, settings) for c in columns if c.kind is Kind.STAMP}
    counted = [column for column in columns if column not in written]
    if not written:
        return _counted(log, counted, settings), columns
    written = _without_rare_events(written)
    dated = _one_of([c for c in written if written[c].dated], written)
    times = []
    if not (dated and _has_time_of_day(written[dated[0]])):
        times = _one_of([c for c in written if not written[c].dated], written)
    stamps = written[(dated or times)[0]]
    if dated and times:
        of_day, is_blank = written[times[0]], log.texts(dated[0]) == ""
        stamps = Stamps(
            with_dates(stamps.clock, of_day.clock % DAY, is_blank), True, of_day.offsets
        )
    elif not dated and stamps.form and not counted:
        stamps = _hours_or_minutes(stamps, times[0], settings)
    for column in counted:
        values = log.numbers(column)
        if per_second := _per_second(log, column):
            stamps = stamps._replace(clock=stamps.clock + values / per_second)
        elif not dated and _are_serials(values):
            midnights = _from_serials(log, np.floor(values))
            stamps = Stamps(with_dates(midnights, stamps.clock, log.texts(column) == ""), True)
        elif dated and not (times or _has_time_of_day(stamps)):
            if not (values <= 1).mean() > 0.5:  # else a spreadsheet's fractions of the day
                raise _unreadable(log, column, 0)
            clock = with_dates(stamps.clock, np.round(values * DAY), log.texts(dated[0]) == "")
            stamps = Stamps(clock, dated=True)
    return stamps, [c for c in columns if c in (*dated, *times, *counted)]


def _one_of(columns: list[Column], written: dict[Column, Stamps]) -> list[Column]:
    """The first, if the others stand still or keep in step with it, as an end does with a start."""

    def spread(clock: Floats) -> float:
        known = clock[np.isfinite(clock)]
        return float(np.ptp(np.quantile(known, [0.05, 0.95]))) if known.size else 0.0

    if len(columns) < 2:
        return columns
    first, *others = [
        c
        for c in columns
        if np.nanmax(written[c].clock, initial=0) > np.nanmin(written[c].clock, initial=np.inf)
    ] or columns[:1]
    if any(spread(written[other].clock - written[first].clock) > 2 for other in others):
        raise refusal(
            "time-column-unclear",
            "several columns hold times: {names}.",
            in_file="Name the right one with 'time' under {section}.",
            names=", ".join(column.name for column in columns),
        ).asking("time", (column.name for column in columns))
    return [first]


def _hours_or_minutes(stamps: Stamps, column: Column, settings: LogSettings) -> Stamps:
    """`30:00` may be hours or minutes. A test lasts days at most, and is read every few minutes."""
    clock = stamps.clock[np.isfinite(stamps.clock)]
    if stamps.form == "h:m" and clock.size > 1:
        largest, steps = clock.max() / 3600, np.diff(clock) / 3600
        starts_again = 24 < largest < 60 and (np.abs(steps) > 40).any()
        stated = settings.time_unit or ("min" if _IN_MINUTES.search(column.header) else column.unit)
        if stated == "h" or (
            stated not in ("min", "s")
            and largest <= 150
            and not starts_again
            and (largest < 24 or np.median(np.abs(steps)) <= 1)
        ):
            return stamps
        if not (stated or starts_again or largest >= 600 or np.median(np.abs(steps)) > 1):
            raise refusal(
                "hours-or-minutes",
                "column '{column}' may count hours and minutes, or minutes and seconds.",
                in_file="Under {section} set 'time_unit: h' or 'time_unit: min'.",
                column=column.name,
            ).asking("time_unit", ["h", "min"])
        stamps = stamps._replace(clock=stamps.clock / 60)
    is_of_hour = clock.size and np.nanmax(stamps.clock) < 3600
    return stamps._replace(clock=around(stamps.clock, 3600)) if is_of_hour else stamps


def _has_time_of_day(stamps: Stamps) -> bool:
    return bool((stamps.clock % DAY > 0).any())


def _are_serials(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return bool(
        known.size
        and 30_000 < np.median(known) < 80_000
        and np.ptp(known) < min(60, values.size - 1)
    )


def _from_serials(log: Log, days: Floats) -> Floats:
    return (days - (_FROM_1904 if log.table.from_1904 else _SERIAL_OF_1970)) * DAY


def _counted(log: Log, columns: list[Column], settings: LogSettings) -> Stamps:
    """Time as numbers: spreadsheet serials, Unix time, or time since the start."""
    column = columns[0]
    values = log.numbers(column)
    unit = settings.time_unit or column.unit or known_unit(column.bare)
    if unit == "serial" or (unit is None and _are_serials(values)):
        clock = _from_serials(log, values)
        if columns[1:] and not (values % 1 > 0).any():  # the time of day follows, as a fraction
            clock = with_dates(clock, log.numbers(columns[1]) * DAY, log.texts(column) == "")
        whole_seconds = np.nansum(np.abs(np.diff(clock))) > 2 * len(clock)
        return Stamps(np.round(clock, 0 if whole_seconds else 3), dated=True)
    if unit in (None, "d") and _is_time_of_day(log, column):
        return Stamps(around(np.round(values * DAY), DAY), dated=False)
    if unit == "s-since-1904":
        return Stamps(values - _FROM_1904 * DAY, True, np.zeros_like(values))
    for scale in {None: (1, 1e3, 1e6, 1e9), "s": (1,), "ms": (1e3,), "µs": (1e6,)}.get(unit, ()):
        if ((values / scale > 1e9) & (values / scale < 4.3e9)).mean() > 0.5:
            return _since_epoch(log, column, values / scale)
    if np.isnan(values).mean() > 0.5:
        raise _unreadable(log, column, int(np.argmax(np.isnan(values))))
    if column.header == "X_Value":
        unit = "s"
    if unit not in SECONDS:
        raise refusal(
            "time-unit-unclear",
            "column '{column}' does not say what its numbers count.",
            in_file="Under {section} set 'time_unit' (ms, s, min, h, d or serial); or "
            "'time_format', if they are times such as 18.05; or 'time: none' and "
            "'interval_min'.",
            column=column.name,
        ).asking("time_unit", ["ms", "s", "min", "h", "d", "serial"])
    return Stamps(values * SECONDS[unit], dated=False)


def _since_epoch(log: Log, column: Column, seconds: Floats) -> Stamps:
    """Unix time; or LabVIEW's, where Unix time would put the test after 2065."""
    if np.nanmedian(seconds) > 3e9:
        seconds = seconds - _FROM_1904 * DAY
        found = warning(
            "seconds-since-1904",
            "Column {name} was read as seconds since 1904, as LabVIEW counts them, so the log "
            "starts on {day}.",
            "If that is right, confirm it with `time_unit`: s-since-1904.",
            key="readings.time_unit",
            name=column.name,
            day=f"{as_datetime(float(seconds[np.isfinite(seconds)][0])):%Y-%m-%d}",
        )
        log.notes.append(found)
    return Stamps(seconds, True, np.zeros_like(seconds))


def _labview_stamps(log: Log, columns: list[Column]) -> Stamps | None:
    """LabVIEW may leave the time column empty, and state a start and a step in its header."""
    stated = {row[0]: cell(row, 1) for row in log.table.preamble if row}
    if not columns or not {"Date", "Time", "X0", "Delta_X"} <= stated.keys():
        return None
    start = parse_stamps([f"{stated['Date']} {stated['Time']}"], None).clock[0]
    first, step = (to_float(stated[key], log.table.decimal) for key in ("X0", "Delta_X"))
    return Stamps(start + first + step * np.arange(len(log.rows)), dated=True)
