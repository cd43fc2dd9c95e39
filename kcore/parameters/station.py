"""The station file: its letterhead, and the keys that the tests of the station repeat."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from kcore.files import InputFile
from kcore.messages import Finding, refusal, suggestion
from kcore.parameters.fields import Name, Section, Text, labelled, section_expected, to_choice
from kcore.parameters.log_settings import Readings
from kcore.parameters.model import Statements
from kcore.parameters.yaml_files import cut_short, decode_yaml, parse_yaml

Key = tuple[str, ...]
MODES = ("heating", "cooling")
# A test's own key replaces one of these whole,
_WHOLE = ["method", "language", "confidence", "coverage_factor", "cable", "efficiency"]
_WHOLE += ["meters", "extra_components", "worksheet"]
# and in these sections it replaces only its namesake.
_OF_ONE_LOG = {"file", "power_file", "join_tolerance_s", "steady", "exclude", "date_is_wrong"}
# These are facts of one test. A station file may hold them, but the page puts none there.
OF_ONE_TEST: list[Key] = [("test", key) for key in ("operator", *Statements.known_keys())]
_SECTIONS = {
    "instruments": ["power", "inside", "outside", "assumed"],
    "fans": ["power", "error"],
    "readings": [key for key in Readings.known_keys() if key not in _OF_ONE_LOG],
    "test": ["station", "place", "authorised_by", *(key for _, key in OF_ONE_TEST)],
}
REPEATED: list[Key] = [(key,) for key in _WHOLE]
REPEATED += [(section, key) for section, keys in _SECTIONS.items() for key in keys]
MAY_BE_NONE = ("cable", "efficiency", "fans", "meters", "extra_components", "worksheet")
OFFSETS, METERS, EXTRAS = ("readings", "offsets"), ("meters",), ("extra_components",)


class Letterhead(Section):
    name: Name = labelled("Name of the station", ...)
    address: Text | None = labelled("Address")
    accreditation: Text | None = labelled("Accreditation number")
    logo: Name | None = labelled("File of the logo")
    """A PNG, JPEG or SVG, relative to the station file."""


@dataclass(frozen=True)
class Station:
    file: str
    letterhead: Letterhead
    common: dict[Key, Any]  # as typed
    by_mode: dict[str, dict[Key, Any]]
    notes: list[Finding]

    def defaults(self, mode: str) -> dict[Key, Any]:
        """For a test of this mode: the common keys, and over them those of the mode's section."""
        section = self.by_mode.get(mode, {})
        set_aside = displaced_by({key[0]: value for key, value in section.items()})
        found = {key: value for key, value in self.common.items() if key[0] not in set_aside}
        for key, value in section.items():
            if key in (OFFSETS, METERS, EXTRAS) and key in found:
                found[key] = _joined(found[key], value)
            elif not is_refusal(key[0], value):
                found[key] = value
        return found


def is_refusal(key: str, value: Any) -> bool:
    """As in `cable: none`."""
    return key in MAY_BE_NONE and to_choice(value) == "none"


def displaced_by(stated: Mapping[str, Any]) -> set[str]:
    """The keys that get no default beside these: those refused, and rivals for one figure."""
    refused = {key for key, value in stated.items() if is_refusal(key, value)}
    rivals = set()
    if (stated.keys() - refused) & {"cable", "efficiency"}:  # Each gives η.
        rivals |= {"cable", "efficiency"}
    if "confidence" in stated:
        rivals.add("coverage_factor")
    return refused | rivals


def entries_by_name(entries: Any) -> dict[str, Any]:
    """Offsets, meters or further components, as typed."""
    if isinstance(entries, list):
        return {str(each.get("name")): each for each in entries if isinstance(each, dict)}
    return entries if isinstance(entries, dict) else {}


def _joined(common: Any, of_mode: Any) -> Any:
    """A mode's entries stand beside the common ones, and replace only their namesakes."""
    if isinstance(common, list) and isinstance(of_mode, list):
        names = entries_by_name(of_mode)
        kept = [each for each in common if not entries_by_name([each]).keys() & names]
        return [*kept, *of_mode]
    if isinstance(common, dict) and isinstance(of_mode, dict):
        joined = common | of_mode
        for name in common.keys() & of_mode.keys():
            joined[name] = _joined(common[name], of_mode[name])
        return joined
    return of_mode


def read_station(file: InputFile) -> Station:
    text = decode_yaml(file.data).text
    given = parse_yaml(text)
    letterhead = {key: given.pop(key) for key in Letterhead.known_keys() if key in given}
    if not isinstance(given.pop("replaces", ""), str):  # It serves only to choose the file.
        raise refusal(
            "replaces-one-name",
            "this is no name of a file.",
            "Name one station file.",
            key="replaces",
        )
    by_mode = {mode: _repeated_keys(given.pop(mode), mode) for mode in MODES if mode in given}
    common = _repeated_keys(given)
    notes = cut_short(text, file.name)
    return Station(file.name, Letterhead.read(letterhead), common, by_mode, notes)


def _repeated_keys(given: Any, mode: str = "") -> dict[Key, Any]:
    if not isinstance(given, dict):
        raise section_expected(mode)
    found: dict[Key, Any] = {}
    for name, value in given.items():
        if name in _SECTIONS and isinstance(value, dict):
            found |= {(name, inner): each for inner, each in value.items()}
        else:
            found[(name,)] = value
    for key, value in found.items():
        if key in REPEATED or (mode and is_refusal(key[0], value) and len(key) == 1):
            continue
        stray, known = ".".join(key), [".".join(each) for each in REPEATED]
        if mode:
            raise refusal(
                "unknown-key",
                "unknown key '{name}'.",
                suggestion(stray, known),
                key=mode,
                name=stray,
            )
        known = [*Letterhead.known_keys(), *MODES, "replaces", *known]
        raise refusal(
            "unknown-station-key",
            "unknown key '{stray}' for a station file.",
            suggestion(stray, known),
            stray=stray,
        )
    if mode == "cooling" and ("cable",) in found and not is_refusal("cable", found[("cable",)]):
        raise refusal(
            "cable-in-cooling",
            "its loss applies to heating.",
            "For cooling give `efficiency`.",
            key="cooling.cable",
        )
    return found
