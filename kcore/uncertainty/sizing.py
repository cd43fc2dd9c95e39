"""Which instruments a test needs: ECE/TRANS/WP.11/2017/16, paragraph 12."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from kcore.messages import N_, InputError
from kcore.parameters.model import Instrument, Instruments, Lags
from kcore.worksheet.case import Case
from kcore.worksheet.result import Result
from kcore.worksheet.runner import compute

_SEARCHED = 100.0  # K or %: no instrument is worse


@dataclass(frozen=True)
class Sizing:
    """A test with the errors of its thermometers (±K) and its meter (% of reading) set free."""

    present: Result
    restated: Result  # the same errors as limits in K and in % of the reading
    limit_percent: float

    @classmethod
    def of(cls, case: Case, limit_percent: float | None = None) -> "Sizing":
        present = compute(case)

        def restated(key: str, names: tuple[str, str], form: str) -> Instrument:
            """The error in `form` that gives the same uncertainty as the stated one."""
            name = names[present.is_margin]
            unit = Instrument.model_validate({form: 1.0})
            instruments = case.parameters.instruments.model_copy(update={key: unit})
            trial = compute(case.with_parameters(instruments=instruments, lag=Lags()))
            size = present.steps[name].value / trial.steps[name].value
            return Instrument.model_validate({form: float(size)})

        instruments = Instruments(
            power=restated("power", ("uB_W", "Delta_mW_sing"), "percent_of_reading"),
            inside=restated("inside", ("uB_Ti", "Delta_mTi_sing"), "absolute"),
            outside=restated("outside", ("uB_Te", "Delta_mTe_sing"), "absolute"),
        )
        limit = present.limit.bound if limit_percent is None else limit_percent
        if not isinstance(limit, int | float) or not limit > 0:
            raise InputError(f"limit_percent: '{limit}' is no limit. Write a number such as 4.5.")
        return cls(present, compute(case.with_parameters(instruments=instruments)), limit)

    @property
    def thermometers(self) -> float:
        """The present error in K, of the worse side."""
        return float(max(self.restated.steps[name].value for name in ("Delta_Ti", "Delta_Te")))

    @property
    def meter(self) -> float:
        return float(self.restated.steps["delta_Q"].value)

    def percent(self, thermometers: Any = None, meter: Any = None) -> Any:
        """U in per cent with other errors, or arrays of them; None keeps the present one."""
        values = {"Delta_Ti": thermometers, "Delta_Te": thermometers, "delta_Q": meter}
        return self.restated.U_percent.given(**{k: v for k, v in values.items() if v is not None})

    def largest_thermometer_error(self, meter: float | None = None) -> float | None:
        return self._largest(lambda error: self.percent(error, meter))

    def largest_meter_error(self, thermometers: float | None = None) -> float | None:
        return self._largest(lambda error: self.percent(thermometers, error))

    def gains(self) -> list[tuple[str, float]]:
        """U in per cent with each component made perfect in turn, the best first."""
        result, margin = self.restated, self.restated.is_margin
        zeroed = {
            N_("Thermometers"): ["Delta_Ti", "Delta_Te"],
            N_("Power meter"): ["delta_Q"],
            N_("Dimensions"): [result.u_name("S")],
            N_("Steadiness of the power"): ["Delta_mW_rep" if margin else "uA_W"],
            N_("Evenness of the temperatures"): (
                ["Delta_mTi_rep", "Delta_mTe_rep"]
                if margin
                else ["uA1_Ti", "uA1_Te", "uA2_Ti", "uA2_Te"]
            ),
            N_("Meter of the fans"): ["Delta_mF_sing", "uB_F"],
            N_("Counter's rounding or heater's cycle"): ["Delta_W_end"],
            N_("Further components"): [
                n for n in result.steps if n.startswith(("uB_X", "Delta_mX"))
            ],
        }
        percents = {
            label: result.percent_given(**dict.fromkeys(names, 0.0))
            for label, names in zeroed.items()
            if result.steps.keys() & names
        }
        return sorted(((k, v) for k, v in percents.items() if v is not None), key=lambda kv: kv[1])

    def _largest(self, percent: Callable[[Any], Any]) -> float | None:
        """The largest error that meets the limit; None where not even a perfect instrument does."""
        # With a negative r, U may fall before it rises: so scan, then narrow the last crossing.
        errors = np.concatenate([[0.0], np.geomspace(1e-6, _SEARCHED, 400)])
        for _ in range(5):
            meeting = np.flatnonzero(percent(errors) <= self.limit_percent)
            if not meeting.size:
                return None
            last = meeting[-1]
            errors = np.linspace(errors[last], errors[min(last + 1, len(errors) - 1)], 200)
        return float(errors[0])
