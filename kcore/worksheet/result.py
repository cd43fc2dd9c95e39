"""What a method gives: K, its uncertainty, and every step on the way."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kcore.atp.requirement import UNCERTAINTY_LIMITS, Limit
from kcore.inputs.parameters.model import Method
from kcore.steps.step import Step
from kcore.worksheet.case import Case
from kcore.worksheet.correlation import Correlation


@dataclass(frozen=True)
class Result:
    case: Case
    mK: Step
    U: Step  # U_K, or Delta_mK
    U_percent: Step  # U_percent, or epsilon_K
    correlations: Sequence[Correlation] = ()

    @cached_property
    def steps(self) -> dict[str, Step]:
        return self.U_percent.ancestry()

    @property
    def method(self) -> Method:
        return self.case.parameters.method

    @property
    def is_margin(self) -> bool:
        """Whether U is the 2016 margin of error, not an expanded uncertainty."""
        return self.method == "annex-2016"

    @property
    def limit(self) -> Limit:
        return UNCERTAINTY_LIMITS[self.case.parameters.mode]

    @property
    def within_limit(self) -> bool:
        return bool(self.limit.admits(self.U_percent.value))

    @property
    def standard_uncertainty(self) -> float:
        parameters = self.case.parameters
        return float(self.U.value / (parameters.normal_factor if self.is_margin else parameters.k))

    def u(self, symbol: str) -> Step:
        """The uncertainty of W, S, Ti or Te: uC_W, or Delta_mW."""
        return self.steps[f"Delta_m{symbol}" if self.is_margin else f"uC_{symbol}"]

    def percent_given(self, **values: float) -> float | None:
        """U in per cent with other values of some steps; None where the variance is negative."""
        percent = float(self.U_percent.given(**values))
        return None if np.isnan(percent) else percent
