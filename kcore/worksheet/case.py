"""One test, ready for a worksheet: its parameters, and its readings in the calculation period."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from kcore.atp.periods import choose_periods
from kcore.atp.steady_state import HOUR, Stretches
from kcore.inputs.messages import InputError, Note
from kcore.inputs.parameters.model import Parameters
from kcore.inputs.parameters.sources import Sources
from kcore.inputs.readings.record import Record, read_record
from kcore.steps.step import Step


@dataclass(frozen=True)
class Case:
    sources: Sources
    record: Record
    periods: Stretches
    notes: list[Note]

    @classmethod
    def of(cls, sources: Sources) -> "Case":
        record = read_record(sources)
        periods, notes = choose_periods(sources.parameters, record)
        case = cls(sources, record, periods, [*sources.notes, *record.notes, *notes])
        case._require_within_range()
        return case

    def with_parameters(self, **changes: Any) -> "Case":
        """The same readings under other settings, such as another method."""
        parameters = self.parameters.model_copy(update=changes)
        return replace(self, sources=replace(self.sources, parameters=parameters))

    @property
    def parameters(self) -> Parameters:
        return self.sources.parameters

    @property
    def steady(self) -> slice:
        return slice(self.periods.first, self.periods.last + 1)

    @property
    def period(self) -> slice:
        """The calculation period, as positions in the record."""
        return slice(self.periods.calculation, self.periods.last + 1)

    @cached_property
    def QD(self) -> Step:
        return Step("QD", self.record.metered["power"].values[self.period], "W")

    @cached_property
    def TiD(self) -> Step:
        return Step("TiD", self.record.Ti[:, self.period], "°C")

    @cached_property
    def TeD(self) -> Step:
        return Step("TeD", self.record.Te[:, self.period], "°C")

    @cached_property
    def interval_hours(self) -> float | None:
        """The usual time between two readings."""
        if self.record.seconds is None:
            return None
        return float(np.median(np.diff(self.record.seconds[self.period]))) / HOUR

    def _require_within_range(self) -> None:
        meter, largest = self.parameters.instruments.power, self.QD.value.max()
        if meter.range and meter.range < largest / 2:
            raise InputError(
                f"instruments.power.range: {meter.range:g} W is far below the largest reading, "
                f"{largest:g} W. Give the meter's range in W."
            )
