"""Columns that a test does not use: on purpose, or perhaps by mistake."""

import re
from collections.abc import Iterator

import numpy as np

from kcore.logs.cells import Kind
from kcore.logs.log import Column, Log
from kcore.logs.roles import is_of_chamber, role_of
from kcore.logs.scans import matching
from kcore.logs.time_columns import measured_columns
from kcore.messages import Finding, note, warning
from kcore.parameters.inputs import Inputs
from kcore.parameters.log_settings import LogSettings, Readings
from kcore.readings.meters import Meter

_TOTAL = re.compile(r"(?i).*(tot|sum|somme|gesamt|общ|сумм).*")


def candidates(log: Log, settings: LogSettings, readings: Readings) -> list[Column]:
    """The columns that a name or a pattern may match."""
    ignored = matching(log, log.columns, readings.ignore or [])
    return [column for column in measured_columns(log, settings) if column not in ignored]


def _unused(inputs: Inputs, meters: dict[str, list[Meter]], *logs: Log) -> dict[str, list[str]]:
    """The names of columns, by why each may be missed."""
    parameters, listed = inputs.parameters, inputs.merge.offered_names(("readings", "power"))
    added_up = listed if len(listed) > 1 else []  # One meter for another is a plain choice.
    used = [meter.channel.column for each in meters.values() for meter in each]
    heaters = [meter.channel.column for meter in meters["power"]]
    lacks_fans = not parameters.fans and not any(_TOTAL.fullmatch(c.bare) for c in heaters)
    found: dict[str, list[str]] = {"fans": [], "power?": [], "station": [], "ignored": []}
    for log in logs:
        some = log.at(slice(None, None, len(log.rows) // 2000 + 1))
        ignored = matching(log, log.columns, parameters.readings.ignore or [])
        found["ignored"] += [column.name for column in ignored]
        of_station = matching(log, log.columns, added_up)
        for column in log.columns:
            if (
                column.kind is not Kind.NUMBER
                or column in (*used, *ignored)
                or is_of_chamber(column)
            ):
                continue
            role = role_of(column, values := some.numbers(column))
            is_flag = not column.unit and np.nanmax(values, initial=0) <= 1
            is_sibling = any(_differ_in_number(column, heater) for heater in heaters)
            if role == "fans" and parameters.fans:
                continue
            if column in of_station and np.nanmax(values, initial=0) > 0:
                found["station"].append(column.name)
            elif (role == "fans" and lacks_fans and not is_flag) or (
                role == "power?" and is_sibling
            ):
                found[role].append(column.name)
    return found


def unused_power(inputs: Inputs, meters: dict[str, list[Meter]], *logs: Log) -> Iterator[Finding]:
    """Fans where the test has none; heaters named like those in use, or that the station adds."""
    found = _unused(inputs, meters, *logs)
    names = {role: ", ".join(dict.fromkeys(each)) for role, each in found.items()}
    if names["fans"]:
        yield warning(
            "fans-not-counted",
            "The log has {names}, but the test counts no fans.",
            "If they run inside the body and the heater's meter does not count them, give fans. "
            "Else list them under `readings.ignore`.",
            key="fans",
            names=names["fans"],
        )
    if names["power?"]:
        yield warning(
            "heater-not-counted",
            "The log has {names}, which `readings.power` leaves out.",
            "Add any that heats the body, and list the others under `readings.ignore`.",
            key="readings.power",
            names=names["power?"],
        )
    if names["station"]:
        yield warning(
            "station-heater-not-counted",
            "The test's own `readings.power` replaces that of {file}, so the heat of {names} is "
            "not counted.",
            "Add any that heats the body, and list the others under `readings.ignore`.",
            key="readings.power",
            file=inputs.merge.station.file if inputs.merge.station else "",
            names=names["station"],
        )
    if names["ignored"]:
        yield note(
            "columns-ignored",
            "Columns that the parameters leave out: {names}.",
            key="readings.ignore",
            names=names["ignored"],
        )


def _differ_in_number(a: Column, b: Column) -> bool:
    """As P1 and P2 do, or Heater and Heater 2."""
    stems = {re.sub(r"[\d\s_#]+|\b[ABC]$", "", column.bare).casefold() for column in (a, b)}
    return len(stems) == 1 and a.unit == b.unit and a.name != b.name
