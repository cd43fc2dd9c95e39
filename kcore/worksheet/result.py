"""What a worksheet gives: K, its uncertainty, and every step on the way. All else reads these."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import isclose
from statistics import NormalDist
from typing import Any

import numpy as np

from kcore.atp.limits import UNCERTAINTY_LIMITS, Limit
from kcore.messages import InputError
from kcore.parameters.model import Method
from kcore.steps.step import Step
from kcore.worksheet.case import Case
from kcore.worksheet.correlation import Correlation

_BEHIND_K = ("mW", "mS", "mTi", "mTe")
_READ = ("QD", "TiD", "TeD", "WD", "mTiD", "mTeD", "Delta_T", "mSe", "mSi")


@dataclass(frozen=True)
class Result:
    case: Case
    mK: Step
    U: Step  # U_K, or Delta_mK
    U_percent: Step  # U_percent, or epsilon_K
    live: Mapping[str, Step] = field(default_factory=dict)  # the latest step of each name

    @cached_property
    def used(self) -> dict[str, Step]:
        """The steps that U rests on."""
        return self.U_percent.ancestry()

    @cached_property
    def _every_step(self) -> list[Step]:
        roots = self.U_percent, self.U, self.mK, *self.live.values()
        found: dict[Step, None] = {}
        for root in roots:
            found |= {} if root in found else dict.fromkeys(root.lineage())
        return list(found)

    @cached_property
    def steps(self) -> dict[str, Step]:
        return self.used | {s.name: s for s in self._every_step if s.name not in self.used}

    @cached_property
    def correlations(self) -> list[Correlation]:
        return [s.origin for s in self.used.values() if isinstance(s.origin, Correlation)]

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
    def total(self) -> Step:
        """What the budget adds up to."""
        return self.U if self.is_margin else self.steps["uC_K"]

    @cached_property
    def k(self) -> float:
        """The coverage factor that U has, however the worksheet came by it."""
        stated = self.steps["k"].value if "k" in self.steps else self.case.parameters.k
        if (
            self.is_margin
            or isclose(self.U.value, stated * self.total.value)
            or not self.total.value
        ):
            return float(stated)
        return round(float(self.U.value / self.total.value), 12)

    @cached_property
    def confidence(self) -> float:
        parameters = self.case.parameters
        if self.is_margin:
            return (
                float(self.steps["alpha"].value) if "alpha" in self.steps else parameters.confidence
            )
        # 2017/16, paragraph 14: k = 3 stands for 99 %.
        is_raised = self.k >= 3 > parameters.k
        return max(parameters.confidence, 0.99) if is_raised else parameters.confidence

    @property
    def normal_factor(self) -> float:
        return NormalDist().inv_cdf((1 + self.confidence) / 2)

    @property
    def standard_uncertainty(self) -> float:
        return float(self.U.value / (self.normal_factor if self.is_margin else self.k))

    @property
    def weights(self) -> Any:
        return self.steps["g"].value if "g" in self.steps else 1.0

    def u_name(self, symbol: str) -> str:
        """Of the uncertainty of W, S, Ti or Te: uC_W, or Delta_mW."""
        return f"Delta_m{symbol}" if self.is_margin else f"uC_{symbol}"

    def percent_given(self, **values: float) -> float | None:
        """U in per cent with other values of some steps; None where the variance is negative."""
        percent = float(self.U_percent.given(**values))
        return None if np.isnan(percent) else percent

    def checked(self) -> "Result":
        """Stop where an annex could not follow these steps without contradicting itself."""
        self._require_one_of_each()
        behind_K = self.mK.ancestry()
        lacking = [name for name in _BEHIND_K if name not in behind_K]
        lacking += [name for name in _READ if name not in self.steps]
        lacking += ["uC_K"] * (not self.is_margin and "uC_K" not in self.steps)
        if lacking:
            raise _cannot_follow(f"K does not rest on a step named {lacking[0]}. Keep that name.")
        for name in (*_BEHIND_K, "Delta_T", self.mK.name, self.total.name, self.U.name):
            if np.ndim(value := self.steps[name].value) or (value < 0 and name[:2] != "mT"):
                raise _cannot_follow(f"{name} must be one number, and not negative.")
        if np.shape(self.steps["WD"].value) != np.shape(self.case.QD.value):
            raise _cannot_follow("WD must have a value for each reading.")
        if not np.allclose(self.U_percent.value, 100 * self.U.value / self.mK.value, 1e-9, 0):
            raise _cannot_follow(
                f"{self.U_percent.name} is not 100 · {self.U.name} / {self.mK.name}. "
                f"Make your change in {self.U.name}."
            )
        if not 0.95 <= self.confidence < 1:
            raise _cannot_follow("alpha must be at least 0.95, and under 1.")
        if not self.is_margin and self.k < round(self.normal_factor, 2) - 0.005:
            raise _cannot_follow(
                f"U_K is {self.k:.3g} times uC_K, too little for a confidence level of "
                f"{100 * self.confidence:g} %. Make k at least {self.normal_factor:.2f}."
            )
        return self

    def _require_one_of_each(self) -> None:
        for step in self._every_step:
            other = self.steps[step.name]
            if other.value is step.value or np.array_equal(other.value, step.value):
                continue
            if step.name in self.used and step.name.isidentifier():
                user = next((s.name for s in self._every_step if other in s.operands), "K")
                raise _cannot_follow(
                    f"{step.name} was changed after {user} had been worked from it. Move the "
                    f"change up, to the line after the one that first sets {step.name}, and run "
                    "all cells again."
                )


def _cannot_follow(reason: str) -> InputError:
    return InputError(f"the annex cannot follow this notebook: {reason}")
