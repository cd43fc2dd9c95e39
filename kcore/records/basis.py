"""What an annex rests on, whatever its files are called and however they were saved."""

import json
from collections.abc import Iterator, Mapping
from hashlib import sha256
from typing import Any

from kcore.files import InputFile
from kcore.parameters.inputs import WRITTEN_OUT, kind_of, stated_in
from kcore.parameters.merge import Merge
from kcore.parameters.station import Key, is_refusal, read_station
from kcore.pdf.filed import Files

Keys = dict[Key, str]  # each value, as typed
# A file counts by what it holds, so that moving it changes nothing.
NAMES_OF_FILES = {
    ("readings", "file"),
    ("readings", "power_file"),
    ("readings", "power_file", "file"),
    ("station",),
    ("logo",),
}


def own_keys(parameters: InputFile) -> Keys:
    values = stated_in(parameters)
    if parameters.name == WRITTEN_OUT:  # It may refuse what the station did not have then.
        values = {key: value for key, value in values.items() if not is_refusal(key, value)}
    return _without_files(values)


def keys_in_use(parameters: InputFile, station: InputFile | None) -> Keys:
    """The test's own, those that it takes from its station file, and the letterhead."""
    read = read_station(station) if station else None
    letterhead = read.letterhead.model_dump(exclude_none=True) if read else {}
    return _without_files(Merge.of(stated_in(parameters), read).values | letterhead)


def checksums(files: Files, *kinds: str) -> dict[str, str]:
    return {role: file.sha256 for role, file in files.items() if kind_of(role) in kinds}


def logs_digest(files: Files) -> str:
    return _digest(checksums(files, "readings", "power"))


def keys_digest(files: Files) -> str:
    keys = own_keys(files["parameters"]), keys_in_use(files["parameters"], files.get("station"))
    return _digest([*(sorted(each.items()) for each in keys), checksums(files, "logo")])


def differing(old: Keys, new: Keys) -> list[Key]:
    return [key for key in old | new if old.get(key) != new.get(key)]


def leaves(value: Any, key: Key = ()) -> Iterator[tuple[Key, str]]:
    """The entries of a list of sections are numbered from 1, as in the kit's messages."""
    if isinstance(value, list) and any(isinstance(each, dict) for each in value):
        value = {str(number): each for number, each in enumerate(value, 1)}
    if isinstance(value, dict) and (value or not key):
        for name, part in value.items():
            yield from leaves(part, (*key, name))
    elif isinstance(value, list):
        yield key, f"[{', '.join(map(str, value))}]"
    else:
        yield key, str(value)


def _without_files(values: Mapping[str, Any]) -> Keys:
    return {key: value for key, value in leaves(values) if key not in NAMES_OF_FILES}


def _digest(data: Any) -> str:
    return sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()
