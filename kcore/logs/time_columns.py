"""Which columns of a log hold its times, and what they say."""

import re

import numpy as np

from kcore.logs.cells import Kind, to_float
from kcore.logs.layout import cell
from kcore.logs.log import Column, Floats, Log
from kcore.logs.stamps import DAY, Stamps, around, parse_stamps
from kcore.messages import InputError, WarningNote
from kcore.parameters.fields import SECONDS
from kcore.parameters.log_settings import LogSettings
from kcore.parameters.units import known_unit

_TIME_NAME = re.compile(
    r"(?i)_?(elapsed|run|test|rel\w*\.?)?[ _]?(date[ _/]?)?(time ?(stamp)?|date|elapsed|temps|heure"
    r"|durée|zeit|datum|время|дата|時間|時刻|日時|x_value|hours|minutes|seconds)"
    r"([ _](elapsed|écoulé))?"
)
_LOOKS_LIKE_TIME = re.compile(r"(?i).*\d([:h]\d\d|[-./]\d\d?[-./ ]\d|\d{5}[T_ -]\d{4}).*")
_IN_MINUTES = re.compile(r"(?i)(?<![:\w])(mm?|min):s")
_SERIAL_OF_1970 = 25_569
_LATEST = 7e9  # seconds: the year 2191


def time_columns(log: Log, settings: LogSettings) -> list[Column]:
    """The columns that hold or are named like time."""
    if settings.time and not _ignores_time(settings):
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
    if any(column.kind is Kind.STAMP for column in found):
        is_dated = (
            len(str(log.cell(c, 0)[1])) > 12 or ":" not in str(log.cell(c, 0)[1])
            for c in found
            if c.kind is Kind.STAMP
        )
        others = [] if any(is_dated) else log.columns[:3]
        return found + [c for c in others if c not in found and _counts_days(log, c, True)]
    return found or [column for column in log.columns[:4] if _counts_days(log, column)][:1]


def measured_columns(log: Log, settings: LogSettings) -> list[Column]:
    """The columns that a name or a pattern may match: never a time column."""
    times = time_columns(log, settings)
    return [column for column in log.columns if column not in times]


def _ignores_time(settings: LogSettings) -> bool:
    return [name.casefold() for name in settings.time or []] == ["none"]


def _counts_days(log: Log, column: Column, whole: bool = False) -> bool:
    """Whether numbers under any name are serials or Unix times. A counter is not so regular."""
    if (
        column.kind is not Kind.NUMBER
        or column.unit not in (None, "d", "s", "ms")
        or (log.gathered and column.index in log.gathered.cells)
    ):
        return False
    values = log.at(slice(0, 2000)).numbers(column)
    values = values[np.isfinite(values)]
    if whole or not values.size:
        return bool(
            whole
            and _are_serials(values)
            and (values % 1 == 0).all()
            and np.ptp(values) < len(values) / 20
        )
    in_seconds = next((1 / n for n in (1, 1000) if 1e9 < values[0] / n < 4e9), 0)
    scale = DAY if _are_serials(values) else in_seconds
    steps = np.abs(np.diff(values)) * scale
    steps = steps[steps > 0]
    usual = np.median(steps) if steps.size > 1 else np.inf
    is_round = abs(usual - round(usual / 30) * 30) < 1 if usual < np.inf and usual > 31 else True
    return bool(
        usual <= 3600 and is_round and (np.abs(steps - usual) <= max(1.0, usual / 100)).mean() > 0.6
    )


def read_stamps(log: Log, settings: LogSettings) -> tuple[Stamps, list[Column]] | None:
    """The times as written, and the columns that give them; None where the log has none."""
    if _ignores_time(settings):
        return None
    columns = time_columns(log, settings)
    filled = [column for column in columns if column.kind is not Kind.EMPTY]
    if not filled:
        if not (stamps := _labview_stamps(log, columns)):
            _tell_of_unreadable(log, settings)
            return None
    else:
        stamps, filled = _stamps(log, filled, settings)
    clock = np.where(np.abs(stamps.clock) < _LATEST, stamps.clock, np.nan)
    if np.isnan(clock).mean() > 0.5:
        raise _unreadable(log, (filled or columns)[0], int(np.argmax(np.isnan(clock))))
    return stamps._replace(clock=clock), filled


def _unreadable(log: Log, column: Column, position: int) -> InputError:
    row, text = log.cell(column, position)
    return InputError(
        f"row {row}, column '{column.name}': '{text}' is no time that the kit can read. Check "
        "'time' and 'date_order' under readings, or set 'time: none' and 'interval_min'."
    )


def _tell_of_unreadable(log: Log, settings: LogSettings) -> None:
    for column in (column for column in log.columns if column.kind is Kind.WORD):
        texts = [str(text) for text in log.texts(column)[:50]]
        if len(set(texts)) > 2 and all(map(_LOOKS_LIKE_TIME.fullmatch, texts[:5])):
            if not getattr(settings, "interval_min", None):
                raise _unreadable(log, column, 0)
            note = WarningNote(
                "Column {name} seems to hold times that the kit cannot read, so interval_min is "
                "used. Check that no row is missing, then set time: none.",
                name=column.name,
            )
            log.notes.append(note)
            return


def _stamps(log: Log, columns: list[Column], settings: LogSettings) -> tuple[Stamps, list[Column]]:
    written = {
        c: parse_stamps(log.texts(c), settings.date_order) for c in columns if c.kind is Kind.STAMP
    }
    counted = [column for column in columns if column not in written]
    if not written:
        return _counted(log, counted, settings), columns
    dated = _one_of([c for c in written if written[c].dated], written)
    times = []
    if not (dated and _has_time_of_day(written[dated[0]])):
        times = _one_of([c for c in written if not written[c].dated], written)
    stamps = written[(dated or times)[0]]
    if dated and times:
        of_day = written[times[0]]
        # A date may stand only where it changes.
        blank = (log.texts(dated[0]) == "") & np.isfinite(of_day.clock)
        days = stamps.clock[np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))]
        stamps = Stamps(days + of_day.clock % DAY, True, of_day.offsets)
    elif not dated and stamps.form and not counted:
        stamps = _hours_or_minutes(stamps, times[0], settings)
    for column in counted:
        values = log.numbers(column)
        if column.header == "ms":
            stamps = stamps._replace(clock=stamps.clock + values / 1000)
        elif not dated and _are_serials(values):
            stamps = Stamps(stamps.clock + (np.floor(values) - _SERIAL_OF_1970) * DAY, dated=True)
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
        raise InputError(
            f"several columns hold times: {', '.join(column.name for column in columns)}. "
            "Name the right one with 'time' under readings."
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
            raise InputError(
                f"column '{column.name}' may count hours and minutes, or minutes and seconds. "
                "Under readings set 'time_unit: h' or 'time_unit: min'."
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
        and np.ptp(known) < min(60, known.size - 1)
    )


def _counted(log: Log, columns: list[Column], settings: LogSettings) -> Stamps:
    """Time as numbers: spreadsheet serials, Unix time, or time since the start."""
    column = columns[0]
    values = log.numbers(column)
    unit = settings.time_unit or column.unit or known_unit(column.bare)
    if unit == "serial" or (unit is None and _are_serials(values)):
        for other in columns[1:2]:  # the time of day, as a fraction
            values = values + log.numbers(other) if (values % 1 == 0).all() else values
        clock = (values - _SERIAL_OF_1970) * DAY
        whole_seconds = np.nansum(np.abs(np.diff(clock))) > 2 * len(clock)
        return Stamps(np.round(clock, 0 if whole_seconds else 3), dated=True)
    for scale in (1, 1000, 1e6, 1e9):
        if unit is None and ((values / scale > 1e9) & (values / scale < 4e9)).mean() > 0.5:
            return Stamps(values / scale, True, np.zeros_like(values))
    if np.isnan(values).mean() > 0.5:
        raise _unreadable(log, column, int(np.argmax(np.isnan(values))))
    if column.header == "X_Value":
        unit = "s"
    if unit not in SECONDS:
        raise InputError(
            f"column '{column.name}' does not say what its numbers count. Under readings set "
            "'time_unit' (s, min, h, d or serial), or 'time: none' and 'interval_min'."
        ).asking("time_unit", ["s", "min", "h", "d", "serial"])
    return Stamps(values * SECONDS[unit], dated=False)


def _labview_stamps(log: Log, columns: list[Column]) -> Stamps | None:
    """LabVIEW may leave the time column empty, and state a start and a step in its header."""
    stated = {row[0]: cell(row, 1) for row in log.table.preamble if row}
    if not columns or not {"Date", "Time", "X0", "Delta_X"} <= stated.keys():
        return None
    start = parse_stamps([f"{stated['Date']} {stated['Time']}"], None).clock[0]
    first, step = (to_float(stated[key], log.table.decimal) for key in ("X0", "Delta_X"))
    return Stamps(start + first + step * np.arange(len(log.rows)), dated=True)
