"""Values of the station file that were lost or misapplied, where that can be a slip."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from kcore.case.case import Case
from kcore.logs.log import Column, columns_named
from kcore.logs.roles import is_named_as_fans, side_by_name
from kcore.messages import Finding, InputError, warning
from kcore.parameters.fields import to_number
from kcore.parameters.merge import Fate
from kcore.parameters.model import to_confidence
from kcore.parameters.station import EXTRAS, METERS, OFFSETS, Key
from kcore.readings.station_values import StationValue, station_values

_POWER, _IGNORE = ("readings", "power"), ("readings", "ignore")


def warnings(case: Case) -> Iterator[Finding]:
    if not (station := case.inputs.merge.station):
        return
    values = [each for each in station_values(case.inputs, case.record) if _matters(each, case)]
    yield from _reaching_no_channel(values, case, station.file)
    yield from _pushed_out(values, station.file)
    yield from _no_longer_ignored(case, station.file)
    yield from _of_the_other_mode(case, station.file)
    yield from _fans_twice(case, station.file)
    yield from _coverage_lost(case, station.file)


def _matters(entry: StationValue, case: Case) -> bool:
    """An offset of 0 or a factor of 1 corrects nothing. A meter's other keys serve the cable."""
    if entry.key == METERS and entry.setting != "factor":
        return case.parameters.cable is not None
    with suppress(InputError):
        return to_number(entry.value) != (1 if entry.key == METERS else 0)
    return True


def _listed(names: Iterable[str]) -> str:
    return ", ".join(dict.fromkeys(names))


def _reaching_no_channel(values: list[StationValue], case: Case, file: str) -> Iterator[Finding]:
    """A spare channel is no slip: the log has it too, or all that it could mean are corrected."""
    absent = [
        each
        for each in values
        if each.fate is Fate.UNMATCHED and not columns_named(each.entry, case.record.columns)
    ]
    offsets = {e.entry: _without_offset(e.entry, case) for e in absent if e.key == OFFSETS}
    if names := _listed(name for name, columns in offsets.items() if columns):
        yield warning(
            "station-offsets-unmatched",
            "{file} has `readings.offsets` for {names}, which the log does not have, and no "
            "offset is added to {channels}.",
            "Correct the names, or give each of these thermometers an offset, with 0 for none.",
            key="readings.offsets",
            file=file,
            names=names,
            channels=_listed(c.name for columns in offsets.values() for c in columns),
        )
    meters = {e.entry: _without_settings(e.entry, case) for e in absent if e.key == METERS}
    if names := _listed(name for name, columns in meters.items() if columns):
        yield warning(
            "station-meters-unmatched",
            "{file} has meters for {names}, which the log does not have, and nothing is set for "
            "{channels}.",
            "Correct the names, or list each of these under meters, with factor: 1 for no "
            "correction.",
            key="meters",
            file=file,
            names=names,
            channels=_listed(c.name for columns in meters.values() for c in columns),
        )


def _without_offset(name: str, case: Case) -> list[Column]:
    """The thermometers in use that an offset of this name could be meant for."""
    record, side = case.record, side_by_name(name)
    sides = {"inside": record.inside, "outside": record.outside}
    channels = sides[side] if side else [*record.inside, *record.outside]
    return [channel.column for channel in channels if channel.column not in record.offsets]


def _without_settings(name: str, case: Case) -> list[Column]:
    """The meters in use that an entry of this name could be meant for."""
    record = case.record
    meters = record.meters["power"]
    if is_named_as_fans(name):
        meters = [
            meter
            for meter in record.power_meters
            if is_named_as_fans(meter.name) or all(meter is not heater for heater in meters)
        ]
    return [meter.channel.column for meter in meters if not meter.stated.model_fields_set]


def _pushed_out(values: list[StationValue], file: str) -> Iterator[Finding]:
    def names(key: Key) -> str:
        lost = (each for each in values if each.key == key and each.fate is Fate.PUSHED_OUT)
        return _listed(f"{e.entry} ({e.setting})" if e.setting else e.entry for e in lost)

    if lost := names(OFFSETS):
        yield warning(
            "station-offsets-replaced",
            "The test's own `readings.offsets` replace all those of {file}, so no offset is added "
            "to {names}.",
            "Repeat these in the test's own list, with 0 for one that does not apply.",
            key="readings.offsets",
            file=file,
            names=lost,
        )
    if lost := names(METERS):
        yield warning(
            "station-meters-replaced",
            "The test's own meters replace all those of {file}, so these are not used: {names}.",
            "Give them in the test's own list too.",
            key="meters",
            file=file,
            names=lost,
        )
    if lost := names(EXTRAS):
        yield warning(
            "station-components-replaced",
            "The test's own `extra_components` replace all those of {file}, so U leaves out "
            "{names}.",
            "Repeat these in the test's own list, with a size of 0 for one that does not apply.",
            key="extra_components",
            file=file,
            names=lost,
        )


def _no_longer_ignored(case: Case, file: str) -> Iterator[Finding]:
    """A pattern such as Ti* then takes in a column that the station has set aside."""
    merge, record, readings = case.inputs.merge, case.record, case.parameters.readings
    if merge.fates.get(_IGNORE) is not Fate.REPLACED:
        return
    in_use = [channel.column for channel in (*record.inside, *record.outside)]
    spelt_out = [name for name in (*readings.inside, *readings.outside) if not {*"*?"} & {*name}]
    wanted = [column for name in spelt_out for column in columns_named(name, in_use)]
    ignored = [c for name in merge.offered_names(_IGNORE) for c in columns_named(name, in_use)]
    if names := _listed(column.name for column in ignored if column not in wanted):
        yield warning(
            "station-ignore-replaced",
            "The test's own `readings.ignore` replaces that of {file}, so these count as "
            "thermometers: {names}.",
            "Repeat them in the test's own list, or name them in full under `readings.inside` or "
            "`readings.outside`.",
            key="readings.ignore",
            file=file,
            names=names,
        )


def _of_the_other_mode(case: Case, file: str) -> Iterator[Finding]:
    merge, mode = case.inputs.merge, case.parameters.mode
    if mode == "heating" and merge.is_for_any_mode(("efficiency",)):
        yield warning(
            "station-efficiency-in-heating",
            "This heating test takes `efficiency` from {file}, where it may be meant for the "
            "cooler.",
            "In that file, move it under cooling; or under heating, if it is the heater's.",
            key="efficiency",
            file=file,
        )
    # A station that only cools has no cable, and its one power meter is the right one.
    heats_too = merge.station and ("cable",) in merge.station.defaults("heating")
    if mode == "cooling" and heats_too and merge.is_for_any_mode(("instruments", "power")):
        yield warning(
            "station-wattmeter-in-cooling",
            "This cooling test takes `instruments.power` from {file}, where it may be the "
            "heater's wattmeter.",
            "Give the error of the cooling capacity in the test, or under cooling in that file.",
            key="instruments.power",
            file=file,
        )


def _fans_twice(case: Case, file: str) -> Iterator[Finding]:
    if not case.parameters.fans or not {("fans", "power"), _POWER} & {*case.inputs.from_station}:
        return
    if names := _listed(m.name for m in case.record.meters["power"] if is_named_as_fans(m.name)):
        yield warning(
            "fans-counted-twice",
            "The fans' heat may be counted twice: by `fans.power`, and by {names} under "
            "`readings.power`. One of these two keys comes from {file}.",
            "Set fans: none, or take that column out; or, if they are different fans, give both "
            "keys in the test itself.",
            key="fans.power",
            names=names,
            file=file,
        )


def _coverage_lost(case: Case, file: str) -> Iterator[Finding]:
    """A test's confidence sets the station's k aside, even where it is the station's own level."""
    merge, parameters = case.inputs.merge, case.parameters
    if ("coverage_factor",) not in merge.offered or parameters.coverage_factor:
        return
    try:
        k = to_number(merge.offered[("coverage_factor",)])
        level = to_confidence(merge.offered.get(("confidence",), 0.95))
    except InputError:  # A test that takes these keys is refused for it.
        return
    if level == parameters.confidence and k != parameters.k and parameters.method != "annex-2016":
        yield warning(
            "station-coverage-unused",
            "The test states its own confidence, so the `coverage_factor` of {file}, {k}, is not "
            "used.",
            "Remove confidence from the test, or give its `coverage_factor` too.",
            key="coverage_factor",
            file=file,
            k=k,
        )
