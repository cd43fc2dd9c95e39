"""The station file: its letterhead, and the keys that every test of the station repeats."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from kcore.files import InputFile
from kcore.messages import InputError, Note, suggestion
from kcore.parameters.fields import Name, Section, Text, labelled, to_choice
from kcore.parameters.log_settings import Readings
from kcore.parameters.model import Statements
from kcore.parameters.yaml_files import cut_short, decode_yaml, parse_yaml

Key = tuple[str, ...]
# A test's own key replaces one of these whole,
_WHOLE = ["method", "language", "confidence", "coverage_factor", "cable", "efficiency"]
_WHOLE += ["meters", "extra_components"]
# and in these sections it replaces only its namesake.
_OF_ONE_LOG = {"file", "power_file", "join_tolerance_s", "steady", "exclude", "date_is_wrong"}
_SECTIONS = {
    "instruments": ["power", "inside", "outside", "assumed"],
    "fans": ["power", "error"],
    "readings": [key for key in Readings.known_keys() if key not in _OF_ONE_LOG],
    "test": ["station", "place", "operator", "authorised_by", *Statements.known_keys()],
}
REPEATED: list[Key] = [(key,) for key in _WHOLE]
REPEATED += [(section, key) for section, keys in _SECTIONS.items() for key in keys]
MAY_BE_NONE = ("cable", "efficiency", "fans", "meters", "extra_components")


class Letterhead(Section):
    name: Name = labelled("Name of the station", ...)
    address: Text | None = labelled("Address")
    accreditation: Text | None = labelled("Accreditation number")
    logo: Name | None = labelled("File of the logo")
    """A PNG, JPEG or SVG, relative to the station file."""


class Station(NamedTuple):
    letterhead: Letterhead
    defaults: dict[Key, Any]  # as typed
    notes: list[Note]


def read_station(file: InputFile) -> Station:
    text = decode_yaml(file.data).text
    given, defaults = parse_yaml(text), dict[Key, Any]()
    for key in [key for key in given if key not in Letterhead.known_keys()]:
        value = given.pop(key)
        if key in _SECTIONS and isinstance(value, dict):
            defaults |= {(key, inner): each for inner, each in value.items()}
        else:
            defaults[(key,)] = value
    if stray := next((".".join(key) for key in defaults if key not in REPEATED), None):
        known = [*Letterhead.known_keys(), *map(".".join, REPEATED)]
        raise InputError(f"unknown key '{stray}' for a station file. {suggestion(stray, known)}")
    return Station(Letterhead.read(given), defaults, cut_short(text, file.name))


def with_defaults(
    own: Mapping[str, Any], defaults: Mapping[Key, Any]
) -> tuple[dict[str, Any], list[Key]]:
    """A test's keys with the station's, and which those are. `cable: none` declines a default."""
    declined = {key for key in MAY_BE_NONE if to_choice(own.get(key)) == "none"}
    merged = {key: value for key, value in own.items() if key not in declined}
    if merged.keys() & {"cable", "efficiency"}:  # Each gives η.
        declined |= {"cable", "efficiency"}
    if to_choice(own.get("mode")) == "cooling":
        declined.add("cable")
    if "confidence" in own:
        declined.add("coverage_factor")
    if "fans" not in own and ("fans", "power") not in defaults:
        declined.add("fans")
    taken = []
    for key, value in defaults.items():
        holder = merged.get(key[0], {}) if key[1:] else merged
        if key[0] not in declined and isinstance(holder, dict) and key[-1] not in holder:
            merged[key[0]] = holder | {key[1]: value} if key[1:] else value
            taken.append(key)
    return merged, taken
