"""One test, ready for a worksheet: its parameters, its readings and its periods."""

from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np

from kcore.atp.dating import edition_of
from kcore.atp.editions import Edition
from kcore.atp.steadiness import Stretches
from kcore.atp.steady_period import choose_periods
from kcore.case.arrays import arrays_of
from kcore.messages import Finding, Fixed, refusal, significant
from kcore.parameters.inputs import Inputs
from kcore.parameters.model import Parameters
from kcore.readings.intervals import HOUR
from kcore.readings.record import Record, Series, read_record
from kcore.steps.step import Step
from kcore.worksheet.arrays import Arrays
from kcore.worksheet.lags import Lag, Pair, lag_of


@dataclass(frozen=True)
class Case:
    inputs: Inputs
    record: Record
    edition: Edition
    periods: Stretches
    notes: list[Finding]
    worked: dict[Any, Any] = field(default_factory=dict)  # long series and scans, to use again

    @classmethod
    def of(cls, inputs: Inputs, record: Record | None = None) -> "Case":
        record = record or read_record(inputs)
        edition = edition_of(inputs.parameters, record)
        periods, notes = choose_periods(inputs.parameters, edition, record)
        case = cls(inputs, record, edition, periods, [*inputs.notes, *record.notes, *notes])
        case._require_metered()
        return case

    def with_parameters(self, **changes: Any) -> "Case":
        """The same readings under other settings, such as another method."""
        parameters = self.parameters.model_copy(update=changes)
        return replace(self, inputs=replace(self.inputs, parameters=parameters))

    def unaveraged(self) -> "Case":
        """The same test with no `average_min`."""
        fresh: Any = replace(self.record, average_min=None, _series={}), {}
        record, worked = self.worked.setdefault("unaveraged", fresh)
        return replace(self, record=record, worked=worked)

    @property
    def parameters(self) -> Parameters:
        return self.inputs.parameters

    @property
    def surface_method(self) -> str | None:
        """Its letter in clause 1.2; None for two sides that are not just the maker's drawings."""
        body = self.parameters.body
        is_drawn = self.edition.surface_methods and all(
            map(body.is_from_maker, body.sizes.values())
        )
        return body.surface_method if body.surface_method != "A" or is_drawn else None

    @property
    def steady(self) -> slice:
        return slice(self.periods.first, self.periods.last + 1)

    @property
    def period(self) -> slice:
        """The calculation period, as positions in the record."""
        return slice(self.periods.calculation, self.periods.last + 1)

    @property
    def series(self) -> Series:
        """The readings of the calculation period, as the worksheet is given them."""
        return self.record.series(self.period)

    @property
    def arrays(self) -> Arrays:
        """The same for every method, so that what was worked from them can be used again."""
        if "arrays" not in self.worked:
            self.worked["arrays"] = arrays_of(self.record, self.period, self.worked)
        return cast(Arrays, self.worked["arrays"])

    @property
    def interval_hours(self) -> float | None:
        """The usual time between two readings."""
        return self.arrays.interval_hours

    def lag(self, pair: Pair, lead: Step, inside: Step) -> Lag:
        """The two series at the lag that the parameters choose."""
        return lag_of(self.arrays, self.parameters.lag, pair, lead, inside)

    def _require_metered(self) -> None:
        ends, span = self.record.ends(self.period), self.parameters.instruments.power.range
        for meter in (meter for meter in self.record.power_meters if meter.kind != "spot"):
            missing, row = meter.intervals.holes(ends)
            if missing > np.ptp(ends) / 4:
                raise refusal(
                    "power-gaps-too-long",
                    "{file}, column '{column}': gaps take up {hours} h of the period, the longest "
                    "at row {row}, so the mean power is not known.",
                    "Choose another period with `readings.steady`.",
                    file=meter.file,
                    column=meter.name,
                    hours=significant(missing / HOUR, 3),
                    row=row,
                )
        for meter in self.record.meters["power"]:
            mean = meter.channel.values[self.period].mean()
            if span and span < mean / 2:
                raise refusal(
                    "meter-range-too-small",
                    "{span} W is far below the mean of '{column}', {mean} W.",
                    "Give the meter's range in W.",
                    key="instruments.power.range",
                    span=span,
                    column=meter.name,
                    mean=Fixed(mean, 0),
                )
            if (on_power := meter.on_power(ends)) and on_power < 0.9 * mean:
                raise refusal(
                    "heater-power-too-small",
                    "`heater_w` of '{column}' is {watts} W, below its mean of {mean} W.",
                    "Give in W all that this meter reads while the heater is on; or, if most of "
                    "its power is constant, set switched: false.",
                    key="meters",
                    column=meter.name,
                    watts=on_power,
                    mean=Fixed(mean, 0),
                )
