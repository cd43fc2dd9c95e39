"""A test's own keys over those of its station file, with what became of each of the station's."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from kcore.parameters.fields import to_choice
from kcore.parameters.station import Key, Station, displaced_by, is_refusal


class Fate(Enum):
    USED = auto()
    REPLACED = auto()  # The test gives its own value, or refuses the station's.
    PUSHED_OUT = auto()  # It was an entry of a list, and the test's own list has none for it.
    UNMATCHED = auto()  # The test has nothing that it could apply to.


@dataclass(frozen=True)
class Merge:
    own: Mapping[str, Any] = field(default_factory=dict)  # the test's keys, as typed
    values: dict[str, Any] = field(default_factory=dict)  # with the station's
    station: Station | None = None
    offered: dict[Key, Any] = field(default_factory=dict)  # by the station, for the test's mode
    fates: dict[Key, Fate] = field(default_factory=dict)  # of each key that was offered

    @classmethod
    def of(cls, own: Mapping[str, Any], station: Station | None) -> "Merge":
        mode = str(to_choice(own.get("mode", "heating")))
        offered = station.defaults(mode) if station else {}
        values = {key: value for key, value in own.items() if not is_refusal(key, value)}
        needless = {"cable"} if mode == "cooling" else set()
        if "fans" not in own and ("fans", "power") not in offered:
            needless.add("fans")
        displaced, fates = displaced_by(own), {}
        for key, value in offered.items():
            holder = values.get(key[0], {}) if key[1:] else values
            if key[0] in needless:
                fates[key] = Fate.UNMATCHED
            elif key[0] in displaced or not isinstance(holder, dict) or key[-1] in holder:
                fates[key] = Fate.REPLACED
            else:
                fates[key] = Fate.USED
                values[key[0]] = holder | {key[1]: value} if key[1:] else value
        return cls(own, values, station, offered, fates)

    @property
    def from_station(self) -> list[Key]:
        """The keys whose values came from the station file. All others are the test's own."""
        return [key for key, fate in self.fates.items() if fate is Fate.USED]

    def offered_names(self, key: Key) -> list[str]:
        """The columns that the station names under a key, which takes one or a list."""
        names = self.offered.get(key, [])
        return [str(name) for name in (names if isinstance(names, list) else [names])]

    def is_for_any_mode(self, key: Key) -> bool:
        """Whether the test took this key from a station file that gives it under neither mode."""
        if not self.station or key not in self.from_station:
            return False
        return not any(key in section for section in self.station.by_mode.values())
