"""One column of a log in °C or W, able to say why any of its values cannot be used."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from kcore.logs.cells import NEVER_CALCULATED, RECALCULATE, Kind, kind
from kcore.logs.log import Column, Floats, Log
from kcore.messages import InputError, Text, refusal
from kcore.parameters.units import TO_CELSIUS, TO_JOULES, TO_WATTS, UnclearUnit

# Wide of any ATP test, yet narrow enough to catch what an open thermocouple reads.
POSSIBLE_CELSIUS = (-50.0, 80.0)
POSSIBLE_WATTS = (-5.0, 30_000.0)  # a meter may show a little under zero for a heater that is off
_ZERO_ERROR = 0.01  # of its load, where that is more
_OVERFLOW_CODES = (9999.0, 9999.9, 9999.99)


class Fault(NamedTuple):
    """Why a reading cannot be used."""

    text: Text  # the place and the cause
    remedy: Text | None = (
        None  # where the cause has one of its own, other than leaving the reading out
    )

    def refused(self, otherwise: Text, count: int = 1) -> InputError:
        """`otherwise` is the remedy where it has none of its own. It is the first of `count`."""
        more = Text(" (the first of {count} such readings)", count=count) if count > 1 else ""
        return refusal(
            "bad-reading",
            "{fault}{more}.",
            self.remedy or otherwise,
            fault=self.text,
            more=more,
        )


@dataclass(frozen=True)
class Channel:
    column: Column
    unit: str  # as logged
    values: Floats  # NaN where it cannot be used
    fault: Callable[[int], Fault]  # for the position of a NaN

    def at(self, positions: Any) -> "Channel":
        """The channel at some of its positions."""
        fault = self.fault  # not self, whose values are to be let go
        return replace(
            self, values=self.values[positions], fault=lambda i: fault(int(positions[i]))
        )

    def without_log(self) -> "Channel":
        """One with no bad cell has nothing to say, and need not keep a long log in memory."""
        return self if np.isnan(self.values).any() else replace(self, fault=_no_fault)


def _no_fault(_: int) -> Fault:
    return Fault(Text(""))


def thermometer(log: Log, column: Column, stated_unit: str | None) -> Channel:
    header = column.unit or log.units.get("temperature")
    unit = _unit(column, header, stated_unit, "temperature", list(TO_CELSIUS))
    scale, shift = TO_CELSIUS[unit]
    values = log.numbers(column)
    if unit != "°C":
        values = values * scale + shift
    low, high = POSSIBLE_CELSIUS
    values[(values < low) | (values > high)] = np.nan
    key = None if header else "temperature"
    return Channel(
        column, unit, values, _fault(log, column, Text("temperature in {unit}", unit=unit), key)
    )


def meter(log: Log, column: Column, stated_unit: str | None, key: str) -> Channel:
    """Power in W, or the count of an energy meter in J."""
    header = column.unit or log.units.get("power")
    unit = _unit(column, header, stated_unit, key, [*TO_WATTS, *TO_JOULES])
    values = log.numbers(column)
    if log.decimal_is_open(column):
        raise refusal(
            "decimal-mark-unclear",
            "{file}, column '{column}': the file does not show whether the '{mark}' in "
            "its numbers marks decimals or thousands.",
            in_file="Set 'decimal: point' or 'decimal: comma' beside the 'file' that names it.",
            file=log.name,
            column=column.name,
            mark=log.table.decimal,
        ).asking("decimal", ["point", "comma"])
    if unit in TO_JOULES:
        values = np.where((values >= 0) & (values < 999_999_999), values * TO_JOULES[unit], np.nan)
    else:
        values = np.where(np.isin(values, _OVERFLOW_CODES), np.nan, values * TO_WATTS[unit])
        values[values > POSSIBLE_WATTS[1]] = np.nan
        values[values < _lowest_reading(values)] = np.nan
    return Channel(
        column,
        unit,
        values,
        _fault(
            log,
            column,
            Text("reading in {unit}", unit=unit),
            None if header else key,
            is_meter=True,
        ),
    )


def _lowest_reading(watts: Floats) -> float:
    on = watts[watts > -POSSIBLE_WATTS[0]]
    return min(POSSIBLE_WATTS[0], -_ZERO_ERROR * float(np.median(on)) if on.size else 0.0)


def efficiency(log: Log, column: Column) -> Channel:
    values = log.numbers(column) / (100 if column.unit == "%" else 1)
    values[(values <= 0) | (values > 1)] = np.nan
    return Channel(
        column, column.unit or "", values, _fault(log, column, Text("efficiency (0 to 1)"))
    )


def _unit(
    column: Column, header: str | None, stated: str | None, key: str, usable: list[str]
) -> str:
    if stated and header in usable and header != stated:
        raise refusal(
            "unit-contradicts-log",
            "`readings.units.{role}` says {stated}, but the log says that '{column}' is in "
            "{header}.",
            "Correct or remove the setting. If the log is wrong, list its columns with their true "
            "units as `{section}.columns`.",
            role=key,
            stated=stated,
            column=column.name,
            header=header,
        )
    unit = stated or header or usable[0]
    if isinstance(unit, UnclearUnit):
        raise refusal(
            "unit-left-open",
            "the log leaves open whether column '{column}' is in {one} or {other}.",
            "Set `readings.units.{role}`.",
            column=column.name,
            one=", ".join(unit.units[:-1]),
            other=unit.units[-1],
            role=key,
        ).asking(f"units.{key}", usable)
    if unit not in usable:
        raise refusal(
            "unit-unusable",
            "column '{column}' is in {unit}, not in {usable}.",
            "Choose another column, or set `readings.units.{role}` if its header is wrong.",
            column=column.name,
            unit=unit,
            usable=", ".join(usable),
            role=key,
        ).asking(f"units.{key}", usable)
    return unit


def _fault(
    whole: Log,
    channel: Column,
    quantity: Text,
    units_key: str | None = None,
    is_meter: bool = False,
) -> Callable[[int], Fault]:
    """`units_key` is the setting for a unit that the log does not state."""

    def fault(place: int) -> Fault:
        log, column, position = whole.origin(channel, place)
        row, text = log.cell(column, position)
        cause, remedy = _cause(log, column, position), None
        if cause is None:
            cause = Text("'{text}' is no possible {quantity}", text=text, quantity=quantity)
            if is_meter and _is_reversed(log.numbers(column), position):
                remedy = Text(
                    "The column has the wrong sign, as when a current clamp is put on the wrong "
                    "way round. Reverse its sign in a copy of the log."
                )
            elif units_key and _is_usual(log.numbers(column), position):
                remedy = Text(
                    "If the column is in another unit, set `readings.units.{role}`.", role=units_key
                )
        elif text == NEVER_CALCULATED:
            remedy = RECALCULATE
        elif text is None and _is_logged_on_change(log, column):
            remedy = Text(
                "This tag seems to be logged only when it changes. Export the log with every tag "
                "at fixed intervals."
            )
        return Fault(at_cell(log.name, row, column.name, cause), remedy)

    return fault


def at_cell(file: str, row: int, column: str, cause: Text) -> Text:
    return Text(
        "{file}, row {row}, column '{column}': {cause}",
        file=file,
        row=row,
        column=column,
        cause=cause,
    )


def _cause(log: Log, column: Column, position: int) -> Text | None:
    """Why a cell gives no reading; None where it is just no possible value."""
    row, text = log.cell(column, position)
    if text is None:
        return Text("it is missing from the scan that starts in this row")
    is_dropped = log.gathered and np.isnan(log.table.cells[column.index].iloc[position])
    if is_dropped and kind(text) is Kind.NUMBER:
        return Text(
            "'{text}' is marked as bad, has another unit, or is one of two at that time", text=text
        )
    if row in log.table.misaligned:
        return Text("the row has too few or too many cells")
    if text == NEVER_CALCULATED:
        return Text("its formula was never calculated")
    if text.startswith("#") and kind(text) is Kind.MARKER and text.strip("#"):
        return Text("'{text}' is a spreadsheet's error, not a reading", text=text)
    return None if text else Text("the cell is empty")


def _is_logged_on_change(log: Log, column: Column) -> bool:
    """Whether a tag is often missing, and never has one value twice running."""
    values = log.numbers(column)
    logged = values[np.isfinite(values)]
    return bool(len(logged) < 0.95 * len(values) and np.diff(logged).all())


def _is_reversed(values: Floats, position: int) -> bool:
    """Whether the column is negative as a whole, and not by a logger's code, which never varies."""
    lowest = np.nanmin(values)
    loaded = values[values < lowest / 2]
    return bool(values[position] < 0 and np.nanmax(values) < -0.02 * lowest and np.ptp(loaded))


def _is_usual(values: Floats, position: int) -> bool:
    """Whether a number is like most of its column, so that its unit may be at fault."""
    alike = np.abs(values - values[position]) < 0.3 * abs(values[position])
    return bool(alike.mean() > 0.3 and np.ptp(values[alike]) > 0)  # A logger's code never varies.
