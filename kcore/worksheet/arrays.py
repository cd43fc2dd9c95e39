"""The readings of a calculation period, as plain numbers. A worksheet needs no more of a log."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Metered(NamedTuple):
    """All that is on one power meter."""

    mean: float  # W
    mean_square: float  # W², as far as the log shows it
    on_power: float | None = None  # W, for a heater whose switching the log hides


class Counted(NamedTuple):
    """A meter whose mean comes from its energy."""

    resolution: float  # Wh: the step of the count
    swing: float  # Wh: by which a switching heater falls behind its mean in a usual cycle


@dataclass(frozen=True, eq=False)
class Arrays:
    """The first three are enough for evenly spaced spot readings of one meter."""

    power: Floats  # W, at each reading, of all meters together
    inside: Floats  # °C, with a row for each thermometer and a column for each reading
    outside: Floats
    fans: Floats | None = None  # W, where a meter logs them
    efficiency: Floats | None = None  # where the log has it
    weights: Floats | None = None  # by time, with a mean of 1
    interval_hours: float | None = None  # the usual time between two readings
    hours: float = 0.0  # the length of the period
    meters: Sequence[Metered] = ()
    # ⟨Q1·Q2⟩ in W², by the places of two meters. None where their heaters switch together unseen.
    products: Mapping[tuple[int, int], float | None] = field(default_factory=dict)
    counters: Sequence[Counted] = ()
    worked: dict[Any, Any] = field(default_factory=dict)  # long series and scans, to use again
