"""U of a test at any pair of lags."""

from dataclasses import replace
from typing import Any

from kcore.case.case import Case
from kcore.case.result import Result
from kcore.case.runner import worked
from kcore.case.worksheet_choice import is_released, worksheet_of
from kcore.messages import InputError
from kcore.parameters.model import METHODS, Lags, Method
from kcore.steps.step import Step
from kcore.worksheet.lags import Pair, chosen_lag, remembered_scan


class LagStudy:
    """The test `case` by each method, ready to give U at any lags, in readings."""

    def __init__(self, case: Case) -> None:
        self.case, self.shift = case, case.parameters.lag.shift
        # An adapted worksheet is written for one method.
        is_shipped = is_released(worksheet_of(case.inputs), case.inputs)
        self.methods = METHODS if is_shipped else (case.parameters.method,)
        # At the largest r, so that a test whose saved lags are impossible can still be opened.
        self.results = {each: worked(case, method=each, lag=Lags()) for each in self.methods}
        steps = self.results[case.parameters.method].steps
        self.inside = steps["mTiD"]
        self.leads: dict[Pair, Step] = {"outside": steps["mTeD"], "power": steps["WD"]}
        self.scans = {
            (pair, shift): remembered_scan(case.arrays, lead.value, self.inside.value, shift)
            for pair, lead in self.leads.items()
            for shift in ("circular", "overlap")
        }
        self.longest = len(self.scans["outside", self.shift]) - 1

    def saved_lag(self, pair: Pair) -> int:
        try:
            return chosen_lag(
                self.case.arrays, self.case.parameters.lag, pair, self.scans[pair, self.shift]
            )
        except InputError:
            return self.longest

    def r(self, pair: Pair, lag: Any) -> Any:
        return self.scans[pair, self.shift][lag]

    def percent(self, method: Method, outside: Any, power: Any) -> Any:
        """U in per cent at these lags, or arrays of them; NaN where the variance is negative."""
        return self.results[method].U_percent.given(**self._r_steps(method, outside, power))

    def result(self, method: Method, outside: int, power: int) -> Result:
        """The headline figures at these lags."""
        result, r = self.results[method], self._r_steps(method, outside, power)
        U, percent = (Step(s.name, s.given(**r), s.unit) for s in (result.U, result.U_percent))
        return replace(result, U=U, U_percent=percent)

    def named(self, method: Method, r: dict[Pair, Any]) -> dict[str, Any]:
        """`r` of each pair, by the name of its step. One that a cell has set follows no lag."""
        return {each.r.name: r[each.lag.pair] for each in self.results[method].correlations}

    def _r_steps(self, method: Method, outside: Any, power: Any) -> dict[str, Any]:
        r: dict[Pair, Any] = {
            "outside": self.r("outside", outside),
            "power": self.r("power", power),
        }
        return self.named(method, r)
