"""What the cells declare about their steps. It names them, so it follows a step that is edited."""

from dataclasses import dataclass, field
from math import sqrt
from typing import Literal

from kcore.messages import N_
from kcore.worksheet.lags import Pair

Shape = Literal["normal", "rectangular", "triangular"]
DIVISORS = {"rectangular": sqrt(3), "triangular": sqrt(6)}  # from limits to a standard uncertainty
GROUPS = {
    "thermometers": N_("Thermometers"),
    "meter": N_("Power meter"),
    "dimensions": N_("Dimensions"),
    "power": N_("Steadiness of the power"),
    "temperatures": N_("Evenness of the temperatures"),
    "fans": N_("Fans"),
    "counter": N_("Counter's rounding or heater's cycle"),
    "conductivity": N_("Conductivity of the wall"),
    "air_speed": N_("Air speed"),
    "further": N_("Further components"),
}


@dataclass(frozen=True)
class Source:
    """A source of uncertainty. `Sheet.source` and `Sheet.scatter` say what each field means."""

    u: str
    on: str
    shape: Shape = "normal"
    group: str = "further"
    in_percent: bool = False  # of the step that it is on
    limit: str = ""
    count: float | None = None
    of: str = ""
    unsquared: bool = False
    row: str = ""
    label: str = ""

    @property
    def is_type_a(self) -> bool:
        return bool(self.of or self.count)


@dataclass(frozen=True)
class Correlated:
    """The series whose correlation a step gives."""

    pair: Pair
    lead: str
    inside: str


@dataclass(frozen=True)
class Declarations:
    """Each by the name of its step."""

    sources: dict[str, Source] = field(default_factory=dict)
    combined: dict[str, str] = field(default_factory=dict)  # by the quantity that it belongs to
    correlations: dict[str, Correlated] = field(default_factory=dict)

    def about(self, name: str) -> tuple[Source | None, list[str], Correlated | None]:
        combines = [on for on, u in self.combined.items() if u == name]
        return self.sources.get(name), combines, self.correlations.get(name)
