"""What a worksheet gives: K, its uncertainty, and every step on the way. All else reads these."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from kcore.atp.limits import UNCERTAINTY_LIMITS, Limit
from kcore.case.case import Case
from kcore.logs.log import Floats
from kcore.messages import Fixed, Text, located, refusal, significant
from kcore.parameters.model import Method
from kcore.steps.step import Step, lineage, tree_of
from kcore.worksheet.declarations import Declarations
from kcore.worksheet.given import Logged
from kcore.worksheet.glossary import CONFIDENCE
from kcore.worksheet.lags import Lag
from kcore.worksheet.ledger import Ledger

CANNOT_FOLLOW = Text("the annex cannot follow this notebook")
_BEHIND_K = ("mW", "mS", "mTi", "mTe")
_READ = ("QD", "TiD", "TeD", "WD", "mTiD", "mTeD", "Delta_T", "mSe", "mSi")


class Correlation(NamedTuple):
    r: Step
    lag: Lag

    @property
    def is_at_its_lag(self) -> bool:
        """False where a cell has set r to something else."""
        return bool(abs(self.r.value - self.lag.scan[self.lag.readings]) < 1e-6)


@dataclass(frozen=True, eq=False)
class Result:
    case: Case
    mK: Step
    U: Step  # U_K, or Delta_mK
    U_percent: Step  # U_percent, or epsilon_K
    live: Mapping[str, Step]  # the latest step of each name
    declared: Declarations
    ledger: Ledger = field(default_factory=lambda: Ledger({}, {}))  # how the cells came by them
    left_out: tuple[str, ...] = ()  # the parts that page 1 refers to, and that no cell printed

    @cached_property
    def used(self) -> dict[str, Step]:
        """The steps that U rests on."""
        return self.U_percent.ancestry()

    @cached_property
    def _every_step(self) -> list[Step]:
        return lineage(self.U_percent, self.U, self.mK, *self.live.values(), arguments=True)

    @cached_property
    def steps(self) -> dict[str, Step]:
        others = {step.name: step for step in self._every_step} | dict(self.live)
        return self.used | {name: step for name, step in others.items() if name not in self.used}

    @cached_property
    def correlations(self) -> list[Correlation]:
        """Those that U rests on, at the lags that the parameters choose."""
        steps = self.steps
        found = [
            Correlation(steps[r], self.case.lag(each.pair, steps[each.lead], steps[each.inside]))
            for r, each in self.declared.correlations.items()
            if r in self.used
        ]
        return [correlation for correlation in found if correlation.is_at_its_lag]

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

    @cached_property
    def total(self) -> Step:
        """What the budget adds up to. It takes in whatever a cell adds to U itself."""
        if self.is_margin:
            return self.U
        u = self.steps[self.declared.combined[self.mK.name]]
        if np.isclose(self.U.given(**{u.name: 2 * u.value}), 2 * self.U.value, 1e-9, 0):
            return u
        k = self.used.get("k", self.case.parameters.k)
        return Step(f"{self.U.name}/k", unit=u.unit, formula=tree_of(self.U / k))

    @cached_property
    def k(self) -> float:
        """The coverage factor that U has, however the worksheet came by it."""
        if self.is_margin or not self.total:
            return self.case.parameters.k
        return round(float(self.U.value / self.total.value), 12)

    @property
    def confidence(self) -> float:
        return float(self.live[CONFIDENCE].value)

    @property
    def concluded(self) -> list[str]:
        return [self.mK.name, self.U.name, self.U_percent.name]

    @property
    def figures(self) -> list[float]:
        """What tells one conclusion of a notebook from another."""
        return [float(self.mK.value), float(self.U.value), self.confidence]

    @property
    def normal_factor(self) -> float:
        return NormalDist().inv_cdf((1 + self.confidence) / 2)

    @property
    def standard_uncertainty(self) -> float:
        return float(self.U.value / (self.normal_factor if self.is_margin else self.k))

    @property
    def weights(self) -> Any:
        return self.used["g"].value if "g" in self.used else 1.0

    def percent_given(self, **values: float) -> float | None:
        """U in per cent with other values of some steps; None where the variance is negative."""
        percent = float(self.U_percent.given(**values))
        return None if np.isnan(percent) else percent

    def over_the_record(self, name: str) -> Floats:
        """A series at every reading of the record, by its own formula; NaN where it is unknown."""
        step, period, values = self.steps[name], self.case.period, dict[str, Any]()
        positions = self.case.series.positions
        count, readings = len(self.case.record.rows), len(positions)
        record = self.case.record
        logged = {"inside": record.Ti, "outside": record.Te, **record.metered}
        for part in lineage(step):
            if np.shape(part.value)[-1:] != (readings,):  # a mean stays that of the period
                values[part.name] = part.value
            elif isinstance(part.origin, Logged):
                is_whole = readings == count and np.ndim(part.value) == 2
                values[part.name] = part.value if is_whole else logged[part.origin.role]
            elif not part.formula:  # typed into a cell, so known beyond the period only if constant
                whole = np.full((*part.value.shape[:-1], count), np.nan)
                if np.ptp(part.value, axis=-1).max() < 1e-9:
                    whole[...] = part.value[..., :1]
                nearest = np.interp(range(period.start, period.stop), positions, range(readings))
                whole[..., period] = part.value[..., nearest.round().astype(int)]
                values[part.name] = whole
        return np.asarray(step.given(**values))

    def checked(self) -> "Result":
        """Stop where an annex could not follow these steps without contradicting itself."""
        with located(CANNOT_FOLLOW):
            self._require_one_of_each()
            self._require_the_names()
            self._require_the_shapes()
            self._require_a_consistent_U()
        return self

    def _require_one_of_each(self) -> None:
        for user in self._every_step:
            for step in (*user.operands, *user.arguments):
                latest = self.live.get(step.name, self.steps[step.name])
                if (
                    step.name in self.used
                    and step.name.isidentifier()
                    and not step.has_value_of(latest)
                ):
                    raise refusal(
                        "step-changed-too-late",
                        "{name} was changed after {user} had been worked from it.",
                        "Move the change up, to just after each line that sets {name}, and run "
                        "all cells again.",
                        name=step.name,
                        user=user.name,
                    )

    def _require_the_names(self) -> None:
        behind_K = self.mK.ancestry()
        lacking = [name for name in _BEHIND_K if name not in behind_K]
        lacking += [name for name in _READ if name not in self.steps]
        if lacking:
            raise refusal(
                "step-missing",
                "K does not rest on a step named {name}.",
                "Keep that name.",
                name=lacking[0],
            )
        if not self.is_margin and self.mK.name not in self.declared.combined:
            raise refusal(
                "combined-uncertainty-undeclared",
                "no cell declares the standard uncertainty of K.",
                "Add the line sheet.combined(uC_K, on={name}).",
                name=self.mK.name,
            )

    def _require_the_shapes(self) -> None:
        declared = (*self.declared.sources, *self.declared.combined.values())
        for name in (*_BEHIND_K, "Delta_T", self.mK.name, self.U.name, *declared):
            if np.ndim(value := self.steps[name].value) or (value < 0 and name[:2] != "mT"):
                raise refusal(
                    "step-not-one-number",
                    "{name} must be one number, and not negative.",
                    "Check its formula.",
                    name=name,
                )
        logged = self.case.series
        for name, like in (("WD", logged.Ti[0]), ("TiD", logged.Ti), ("TeD", logged.Te)):
            if np.shape(self.steps[name].value) != like.shape:
                raise refusal(
                    "series-shortened",
                    "{name} must keep a value for each reading of the log.",
                    "To leave out a thermometer or a row, use `readings.exclude` in the parameter "
                    "file.",
                    name=name,
                )
        for name in self.declared.correlations:
            if not np.all(np.abs(self.steps[name].value) <= 1 + 1e-9):
                raise refusal(
                    "correlation-out-of-range",
                    "{name} is a correlation, so it must lie between −1 and 1.",
                    "Check its formula.",
                    name=name,
                )

    def _require_a_consistent_U(self) -> None:
        if not np.allclose(self.U_percent.value, 100 * self.U.value / self.mK.value, 1e-9, 0):
            raise refusal(
                "percentage-disagrees",
                "{percent} is not 100 · {U} / {K}.",
                "Make your change in {U}.",
                percent=self.U_percent.name,
                U=self.U.name,
                K=self.mK.name,
            )
        if not 0.95 <= self.confidence < 1:
            raise refusal(
                "concluded-confidence",
                "the confidence level must be at least 0.95, and under 1.",
                "Correct it in sheet.conclude.",
            )
        if not self.is_margin and self.k < round(self.normal_factor, 2) - 0.005:
            raise refusal(
                "concluded-coverage-too-small",
                "U_K is {k} times uC_K, too little for a confidence level of {level} %.",
                "Make k at least {least}.",
                k=significant(self.k, 3),
                level=100 * self.confidence,
                least=Fixed(self.normal_factor, 2),
            )
