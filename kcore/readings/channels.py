"""One column of a log in °C or W, able to say why any of its values cannot be used."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from kcore.logs.cells import NEVER_CALCULATED, RECALCULATE, Kind, kind
from kcore.logs.log import Column, Floats, Log
from kcore.messages import InputError
from kcore.parameters.units import TO_CELSIUS, TO_JOULES, TO_WATTS

# Wide of any ATP test, yet narrow enough to catch what an open thermocouple reads.
POSSIBLE_CELSIUS = (-50.0, 80.0)
POSSIBLE_WATTS = (-5.0, 30_000.0)  # a meter may show a little under zero for a heater that is off
_OVERFLOW_CODES = (9999.0, 9999.9, 9999.99)


class Fault(NamedTuple):
    """Why a reading cannot be used."""

    text: str  # the place and the cause
    remedy: str = ""  # where the cause has one of its own, other than leaving the reading out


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
    return Fault("")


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
    return Channel(column, unit, values, _fault(log, column, f"temperature in {unit}", key))


def meter(log: Log, column: Column, stated_unit: str | None, key: str) -> Channel:
    """Power in W, or the count of an energy meter in J."""
    header = column.unit or log.units.get("power")
    unit = _unit(column, header, stated_unit, key, [*TO_WATTS, *TO_JOULES])
    values = log.numbers(column)
    if log.decimal_is_open(column):
        raise InputError(
            f"{log.name}, column '{column.name}': the file does not show whether the "
            f"'{log.table.decimal}' in its numbers marks decimals or thousands. "
            "Set 'decimal: point' or 'decimal: comma' beside the 'file' that names it."
        ).asking("decimal", ["point", "comma"])
    if unit in TO_JOULES:
        values = np.where((values >= 0) & (values < 999_999_999), values * TO_JOULES[unit], np.nan)
    else:
        values = np.where(np.isin(values, _OVERFLOW_CODES), np.nan, values * TO_WATTS[unit])
        values[(values < POSSIBLE_WATTS[0]) | (values > POSSIBLE_WATTS[1])] = np.nan
    return Channel(
        column, unit, values, _fault(log, column, f"reading in {unit}", None if header else key)
    )


def efficiency(log: Log, column: Column) -> Channel:
    values = log.numbers(column) / (100 if column.unit == "%" else 1)
    values[(values <= 0) | (values > 1)] = np.nan
    return Channel(column, column.unit or "", values, _fault(log, column, "efficiency (0 to 1)"))


def _unit(
    column: Column, header: str | None, stated: str | None, key: str, usable: list[str]
) -> str:
    if stated and header in usable and header != stated:
        raise InputError(
            f"readings.units.{key} says {stated}, but the log says that '{column.name}' is in "
            f"{header}. Correct or remove the setting. If the log is wrong, list its columns "
            "with their true units as 'columns'."
        )
    unit = stated or header or usable[0]
    if " or " in unit:
        raise InputError(
            f"the log leaves open whether column '{column.name}' is in {unit}. Set "
            f"readings.units.{key}."
        ).asking(f"units.{key}", usable)
    if unit not in usable:
        raise InputError(
            f"column '{column.name}' is in {unit}, not in {', '.join(usable)}. Choose another "
            f"column, or set readings.units.{key} if its header is wrong."
        ).asking(f"units.{key}", usable)
    return unit


def _fault(
    log: Log, column: Column, quantity: str, units_key: str | None = None
) -> Callable[[int], Fault]:
    """`units_key` is the setting for a unit that the log does not state."""

    def fault(position: int) -> Fault:
        row, text = log.cell(column, position)
        remedy = ""
        if text is None:
            cause = "it is missing from the scan that starts in this row"
        elif (
            log.gathered
            and np.isnan(log.table.cells[column.index].iloc[position])
            and kind(text) is Kind.NUMBER
        ):
            cause = f"'{text}' is marked as bad, has another unit, or is one of two at that time"
        elif row in log.table.misaligned:
            cause = "the row has too few or too many cells"
        elif text == NEVER_CALCULATED:
            cause, remedy = "its formula was never calculated", RECALCULATE
        elif text.startswith("#") and kind(text) is Kind.MARKER and text.strip("#"):
            cause = f"'{text}' is a spreadsheet's error, not a reading"
        else:
            cause = f"'{text}' is no possible {quantity}" if text else "the cell is empty"
            if units_key and _is_usual(log.numbers(column), position):
                remedy = f"If the column is in another unit, set readings.units.{units_key}"
        return Fault(f"{log.name}, row {row}, column '{column.name}': {cause}", remedy)

    return fault


def _is_usual(values: Floats, position: int) -> bool:
    """Whether a number is like most of its column, so that its unit may be at fault."""
    alike = np.abs(values - values[position]) < 0.3 * abs(values[position])
    return bool(alike.mean() > 0.3 and np.ptp(values[alike]) > 0)  # A logger's code never varies.
