"""What became of each value of the station file, down to the entries of its lists.

The merge knows the fate of a list as a whole. Only the log shows which channel an entry reaches.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from kcore.logs.log import columns_named, folded
from kcore.parameters.inputs import Inputs
from kcore.parameters.merge import Fate
from kcore.parameters.model import names_air_speed
from kcore.parameters.station import EXTRAS, METERS, OFFSETS, Key, entries_by_name, is_refusal
from kcore.parameters.yaml_files import value_at
from kcore.readings.record import Record


class StationValue(NamedTuple):
    key: Key
    fate: Fate
    entry: str = ""  # in a list: the name of a thermometer, a meter or a component
    setting: str = ""  # of a meter
    value: Any = None  # of an offset or a setting, as typed


def station_values(inputs: Inputs, record: Record) -> list[StationValue]:
    merge, found = inputs.merge, list[StationValue]()
    for key, fate in merge.fates.items():
        own, entries = value_at(merge.own, key), entries_by_name(merge.offered[key])
        if own in ({}, []) or is_refusal(key[0], own):
            found.append(StationValue(key, fate))
        elif key == OFFSETS:
            found += _offsets(entries, fate, record)
        elif key == METERS:
            found += _meters(entries, fate, record)
        elif key == EXTRAS:
            found += _components(entries, fate, inputs)
        else:
            found.append(StationValue(key, fate))
    return found


def _fate(of_list: Fate, has_value: list[bool]) -> Fate:
    """`has_value` says of each channel that an entry names whether the test has a value for it."""
    if not has_value:
        return Fate.UNMATCHED
    return of_list if all(has_value) else Fate.PUSHED_OUT


def _offsets(entries: dict[str, Any], fate: Fate, record: Record) -> Iterator[StationValue]:
    in_use = [channel.column for channel in (*record.inside, *record.outside)]
    for name, offset in entries.items():
        has_offset = [column in record.offsets for column in columns_named(name, in_use)]
        yield StationValue(OFFSETS, _fate(fate, has_offset), name, value=offset)


def _meters(entries: dict[str, Any], fate: Fate, record: Record) -> Iterator[StationValue]:
    stated = {meter.channel.column: meter.stated.model_fields_set for meter in record.power_meters}
    for name, settings in entries.items():
        columns = columns_named(name, list(stated))
        for setting, value in entries_by_name(settings).items():
            has_setting = [setting in stated[column] for column in columns]
            yield StationValue(METERS, _fate(fate, has_setting), name, setting, value)


def _components(entries: dict[str, Any], fate: Fate, inputs: Inputs) -> Iterator[StationValue]:
    extras = inputs.parameters.extra_components
    for name, entry in entries.items():
        is_named = any(folded(extra.name) == folded(name) for extra in extras)
        is_air_speed = names_air_speed(name) or str(entry.get("is_air_speed")) in ("true", "yes")
        is_covered = is_air_speed and any(extra.covers_air_speed for extra in extras)
        yield StationValue(EXTRAS, _fate(fate, [is_named or is_covered]), name)
