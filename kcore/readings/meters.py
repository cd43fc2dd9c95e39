"""One model for any meter: the mean of its power, and of its square, as far as its log shows."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from kcore.logs.log import Floats
from kcore.logs.roles import STATISTICS
from kcore.parameters.model import MeterSettings
from kcore.parameters.units import TO_JOULES
from kcore.readings.channels import Channel
from kcore.readings.intervals import Intervals, cells_around

Kind = Literal["spot", "fast", "counter", "interval"]
# Readings follow a heater that switches if each cycle has this many, this many seconds apart at
# most. Slower ones can beat with the cycle, and show a long one that is not there.
RESOLVING_COUNT, RESOLVING_STEP = 20, 60


@dataclass(frozen=True)
class Meter:
    kind: Kind
    file: str
    stated: MeterSettings
    channel: Channel  # at each reading: the spot value, or the mean of the time around it
    intervals: Intervals
    logged: Floats  # at each row of its own log, before its factor
    left_out: tuple[Floats, Floats]  # the times and watts of readings that the user excluded

    @property
    def name(self) -> str:
        return self.channel.column.name

    @property
    def counts_energy(self) -> bool:
        return self.channel.unit in TO_JOULES

    @property
    def gives_means(self) -> bool:
        """Whether each value is the mean of an interval, which may hide a heater's switching."""
        return self.counts_energy or bool(STATISTICS["mean"].search(self.channel.column.bare))

    def over(self, span: slice, seconds: Floats) -> Floats:
        """The watts at each reading of a period. Weighted by time, they give its true mean."""
        if self.kind == "spot":
            return self.channel.values[span]
        return self.intervals.steady_means(cells_around(seconds[span]))

    def own_readings(self, ends: Floats) -> tuple[Floats, NDArray[np.int64]]:
        """The watts of its own intervals between two times, and the row of each."""
        edges, watts = self.intervals.edges, self.intervals.logged
        within = (edges[1:] > ends[0]) & (edges[:-1] <= ends[1]) & np.isfinite(watts)
        return watts[within], self.intervals.rows[within]

    def jump(self, ends: Floats) -> float:
        """The watts between two levels, if its readings keep to two; else 0."""
        watts, _ = self.own_readings(ends)
        low, high = np.quantile(watts, [0.02, 0.98])
        between = np.mean(np.abs(watts - (low + high) / 2) < (high - low) / 4)
        has_levels = between < 0.03 and low < 0.9 * high and not self.counts_energy
        return float(high - low) if has_levels else 0.0

    def on_power(self, ends: Floats) -> float | None:
        """As stated for a heater that switches, unless the readings themselves show it."""
        is_needed = self.stated.heater_w and self.stated.switched is not False
        return self.stated.heater_w if is_needed and not self.jump(ends) else None

    def switches_with(self, other: "Meter", ends: Floats) -> bool:
        """Whether two heaters whose switching is hidden rise and fall as one, on one thermostat."""
        if not (self.on_power(ends) and other.on_power(ends)):
            return False
        cells = np.unique(self.intervals.edges.clip(*ends))
        a, b = (np.diff(meter.intervals.means(cells)) for meter in (self, other))
        is_seen = a.std() * np.median(np.diff(cells)) > 3 * self.intervals.resolution
        return bool(is_seen and a @ b > 0.9 * np.linalg.norm(a) * np.linalg.norm(b))
