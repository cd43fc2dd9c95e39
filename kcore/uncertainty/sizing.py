"""Which instruments a test needs: ECE/TRANS/WP.11/2017/16, paragraph 12."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from kcore.atp.limits import Limit
from kcore.case.case import Case
from kcore.case.result import Result
from kcore.case.runner import as_released, worked
from kcore.messages import refusal
from kcore.parameters.model import Instruments, Lags
from kcore.uncertainty.budget import Sources
from kcore.worksheet.declarations import GROUPS

_SEARCHED = 100.0  # K or %: no instrument is worse
_USUAL_THERMOMETERS = (0.5, 0.3, 0.25, 0.2, 0.15, 0.1, 0.05, 0.03, 0.02, 0.01)  # ±K
_USUAL_METERS = (2, 1, 0.5, 0.2, 0.1)  # per cent of the reading


def _instruments(thermometers: float, meter: float) -> Instruments:
    each = {"absolute": thermometers}
    return Instruments.read(
        {"power": {"percent_of_reading": meter}, "inside": each, "outside": each}
    )


class Order(NamedTuple):
    """A meter and thermometers that together keep U within its limit."""

    meter: float
    thermometers: float
    result: Result  # of the test with them


@dataclass(frozen=True)
class Sizing:
    """A test with the errors of its thermometers (±K) and its meter (% of reading) set free."""

    present: Result
    unit: Result  # the same with errors of 1 K and 1 %
    limit_percent: float
    shipped: frozenset[str]  # the names of sources; one that a user adds follows no instrument

    @classmethod
    def of(cls, case: Case, limit_percent: float | None = None) -> "Sizing":
        """For the test `case`, whose U is to stay within `limit_percent`; else within ATP's."""
        present = worked(case)
        limit = present.limit.bound if limit_percent is None else limit_percent
        if not isinstance(limit, int | float) or not limit > 0:
            raise refusal(
                "sizing-limit",
                "'{limit}' is no limit.",
                "Write a number such as 4.5.",
                key="limit_percent",
                limit=limit,
            )
        unit = worked(case, instruments=_instruments(1, 1), lag=Lags())
        return cls(present, unit, limit, frozenset(as_released(case).declared.sources))

    @property
    def thermometers(self) -> float:
        """The present error in K, of the worse side."""
        return self._present("thermometers")

    @property
    def meter(self) -> float:
        """The present error in per cent of the reading."""
        return self._present("meter")

    @property
    def meter_limit(self) -> Limit | None:
        """What ATP asks of the meter in a heating test, whatever U allows."""
        case = self.present.case
        is_heating = case.parameters.mode == "heating"
        return case.edition.requirements["meter_accuracy"].limit if is_heating else None

    def orders(self) -> list[Order]:
        """For each usual meter, the coarsest usual thermometers. The worksheet works each pair."""
        found, limit = [], self.meter_limit
        for meter in (each for each in _USUAL_METERS if not limit or limit.admits(each)):
            largest = self.largest_thermometer_error(meter) or 0.0
            for thermometers in (each for each in _USUAL_THERMOMETERS if each <= largest):
                result = worked(self.present.case, instruments=_instruments(thermometers, meter))
                if result.U_percent.value <= self.limit_percent:
                    found.append(Order(meter, thermometers, result))
                    break
        return found

    def _present(self, group: str) -> float:
        return float(
            max(self.present.steps[u].value / one for u, one in self._units(group).items())
        )

    def _units(self, group: str) -> dict[str, float]:
        sources = [s for name, s in self.unit.declared.sources.items() if name in self.shipped]
        return {s.u: self.unit.steps[s.u].value for s in sources if s.group == group}

    def percent(self, thermometers: Any = None, meter: Any = None) -> Any:
        """U in per cent with other errors, or arrays of them; None keeps the present one."""
        errors = {"thermometers": thermometers, "meter": meter}
        values = {
            u: one * error
            for group, error in errors.items()
            if error is not None
            for u, one in self._units(group).items()
        }
        return self.present.U_percent.given(**values)

    def largest_thermometer_error(self, meter: float | None = None) -> float | None:
        """In K, with a `meter` of that per cent or the present one; None if none would do."""
        return self._largest(lambda error: self.percent(error, meter))

    def largest_meter_error(self, thermometers: float | None = None) -> float | None:
        """In per cent, with `thermometers` of ± that K or the present ones; None if none do."""
        return self._largest(lambda error: self.percent(thermometers, error))

    def gains(self) -> list[tuple[str, float]]:
        """U in per cent with each component made perfect in turn, the best first."""
        sources = [term.source for term in Sources(self.present).declared]
        percents = {
            label: self.present.percent_given(**{s.u: 0.0 for s in sources if s.group == group})
            for group, label in GROUPS.items()
            if any(source.group == group for source in sources)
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
