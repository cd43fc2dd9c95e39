"""The uncertainty budget: each input's share of the variance of K."""

from dataclasses import dataclass
from math import copysign, sqrt

import numpy as np

from kcore.inputs.messages import N_
from kcore.steps.step import sensitivity
from kcore.worksheet.result import Result

INPUTS = {
    "W": N_("Heat output"),
    "S": N_("Mean surface"),
    "Ti": N_("Inside temperature"),
    "Te": N_("Outside temperature"),
}


@dataclass(frozen=True)
class Entry:
    symbol: str
    label: str
    variance: float  # its term in the variance of K
    value: float | None = None
    unit: str = ""
    u: float | None = None
    sensitivity: float | None = None
    is_users: bool = False  # whether the label is the user's text

    @property
    def contribution(self) -> float:
        """In W/(m²·K); negative for a correlation term that lowers the variance."""
        return copysign(sqrt(abs(self.variance)), self.variance)


def slopes(result: Result) -> dict[str, float]:
    """∂K/∂W, ∂K/∂S, ∂K/∂Ti and ∂K/∂Te, with their signs."""
    means = {symbol: result.steps[f"m{symbol}"] for symbol in INPUTS}
    return {s: float(sensitivity(result.mK, m, means.values()).value) for s, m in means.items()}


def budget(result: Result) -> list[Entry]:
    steps, parameters, c = result.steps, result.case.parameters, slopes(result)
    u = {symbol: float(result.u(symbol).value) for symbol in INPUTS}
    entries = []
    for symbol, label in INPUTS.items():
        mean, own = steps[f"m{symbol}"], u[symbol]
        fans = steps.get("Delta_mF_sing" if result.is_margin else "uB_F") if symbol == "W" else None
        if fans:
            own = float(result.u("W").given(**{fans.name: 0.0}))
        entries.append(
            Entry(symbol, label, (c[symbol] * own) ** 2, mean.value, mean.unit, own, c[symbol])
        )
        if fans:
            slope = c["W"] if parameters.mode == "heating" else -c["W"]
            power = float(np.mean(steps["FD"].value))
            entries.append(
                Entry("F", N_("Fans"), (slope * fans.value) ** 2, power, "W", fans.value, slope)
            )
    for number, extra in enumerate(parameters.extra_components, 1):
        percent = steps[f"Delta_mX{number}" if result.is_margin else f"uB_X{number}"].value
        slope = result.mK.value / 100
        entries.append(
            Entry(f"X{number}", extra.name, (slope * percent) ** 2, 0.0, "%", percent, slope, True)
        )
    for correlation in result.correlations:
        lead = "Te" if correlation.pair == "outside" else "W"
        term = 2 * correlation.r.value * abs(c[lead] * u[lead] * c["Ti"] * u["Ti"])
        entries.append(Entry(correlation.r.name, N_("Correlation"), term, correlation.r.value))
    return entries


def shares(entries: list[Entry]) -> list[float]:
    """Each entry's part of the variance, in per cent."""
    total = sum(entry.variance for entry in entries)
    return [100 * entry.variance / total if total else 0.0 for entry in entries]
