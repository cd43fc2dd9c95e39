"""One test, ready for a worksheet: its parameters, its readings and its periods."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from kcore.atp.dating import edition_of
from kcore.atp.editions import Edition
from kcore.atp.periods import choose_periods
from kcore.atp.steady_state import Stretches
from kcore.inputs.messages import InputError, Note
from kcore.inputs.parameters.model import Parameters
from kcore.inputs.parameters.sources import Sources
from kcore.inputs.readings.intervals import HOUR
from kcore.inputs.readings.record import Record, read_record
from kcore.steps.step import Step
from kcore.worksheet.given import Given


@dataclass(frozen=True)
class Case:
    sources: Sources
    record: Record
    edition: Edition
    periods: Stretches
    notes: list[Note]
    worked: dict[Any, Any] = field(default_factory=dict)  # long series and scans, to use again

    @classmethod
    def of(cls, sources: Sources, record: Record | None = None) -> "Case":
        record = record or read_record(sources)
        edition = edition_of(sources.parameters, record)
        periods, notes = choose_periods(sources.parameters, edition, record)
        case = cls(sources, record, edition, periods, [*sources.notes, *record.notes, *notes])
        case._require_metered()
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

    def given(self) -> Given:
        """The inputs for one run of a worksheet."""
        return Given(self.parameters, self.record, self.period, self.worked)

    @cached_property
    def inputs(self) -> Given:
        return self.given()

    @property
    def QD(self) -> Step:
        return self.inputs.QD

    @property
    def TiD(self) -> Step:
        return self.inputs.TiD

    @property
    def TeD(self) -> Step:
        return self.inputs.TeD

    @cached_property
    def interval_hours(self) -> float | None:
        """The usual time between two readings."""
        if self.record.seconds is None:
            return None
        return float(np.median(np.diff(self.record.seconds[self.period]))) / HOUR

    def _require_metered(self) -> None:
        start, end = self.record.pace.seconds[self.period][[0, -1]]
        for meter in (meter for meter in self.record.power_meters if meter.kind != "spot"):
            missing, row = meter.intervals.holes(start, end)
            if missing > (end - start) / 4:
                raise InputError(
                    f"{meter.file}, column '{meter.channel.column.name}': gaps take up "
                    f"{missing / HOUR:.3g} h of the period, the longest at row {row}, so the mean "
                    "power is not known. Choose another period with readings.steady."
                )
        stated, largest = self.parameters.instruments.power.range, self.QD.value.max()
        if stated and stated < largest / 2:
            raise InputError(
                f"instruments.power.range: {stated:g} W is far below the largest reading, "
                f"{largest:g} W. Give the meter's range in W."
            )
