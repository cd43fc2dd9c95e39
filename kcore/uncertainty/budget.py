"""The uncertainty budget. It is read from the steps, so its rows add up whatever the formulas."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from math import copysign, sqrt

import numpy as np

from kcore.messages import N_
from kcore.steps.functions import derivative
from kcore.steps.step import Step
from kcore.worksheet.result import Result

INPUTS = {
    "W": N_("Heat output"),
    "S": N_("Mean surface"),
    "Ti": N_("Inside temperature"),
    "Te": N_("Outside temperature"),
}
# Parts of an input's uncertainty that have a row of their own: their steps in 2017 and in 2016.
_PARTS = {
    "F": (N_("Fans"), "uB_F", "Delta_mF_sing"),
    "W_end": (N_("Counter's rounding or heater's cycle"), "uB_W_end", "Delta_mW_end_sing"),
    "lambda": (N_("Conductivity of the wall"), "uC_lambda", "Delta_mlambda"),
}
_MEANS = {"F": "FD", "lambda": "mlambda"}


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
        """In W/(m²·K); negative for a term that lowers the variance."""
        return copysign(sqrt(abs(self.variance)), self.variance)


def slopes(result: Result) -> dict[str, float]:
    """∂K/∂W, ∂K/∂S, ∂K/∂Ti and ∂K/∂Te, with their signs and with what S owes to the others."""
    return {symbol: derivative(result.mK, result.steps[f"m{symbol}"]) for symbol in INPUTS}


def budget(
    result: Result, changed: Collection[str] = (), added: Collection[str] = ()
) -> list[Entry]:
    """`changed` and `added` name the steps in which an adapted worksheet differs."""
    total, behind_K = result.total, result.mK.ancestry()
    used = total.ancestry()
    own = _outermost([s for n, s in used.items() if n in added and n not in behind_K], used, added)
    inputs = [name for name in map(result.u_name, INPUTS) if name in used]
    entries = [
        entry
        for symbol, c in slopes(result).items()
        if result.u_name(symbol) in used
        for entry in _of_input(result, symbol, c, own)
    ]
    for number, extra in enumerate(result.case.parameters.extra_components, 1):
        if percent := used.get(f"Delta_mX{number}" if result.is_margin else f"uB_X{number}"):
            c, u = result.mK.value / 100, percent.value
            entries.append(Entry(f"X{number}", extra.name, (c * u) ** 2, 0.0, "%", u, c, True))
    r = [correlation.r for correlation in result.correlations]
    uncorrelated = dict.fromkeys((step.name for step in r), 0.0)
    for step in r:
        # Half of r, doubled: alone, the whole of it might leave no variance.
        alone = _variance(total, **uncorrelated | {step.name: step.value / 2})
        term = 2 * (alone - _variance(total, **uncorrelated))
        entries.append(Entry(step.name, N_("Correlation"), term, step.value))
    entries += [
        _of_own(step, _variance(total) - _variance(total, **{step.name: 0.0}))
        for step in own
        if not any(step.name in result.steps[name].ancestry() for name in inputs)
        and _variance(total, **{step.name: 0.0}) > 0
    ]
    entries = [entry for entry in entries if np.isfinite(entry.variance)]
    rest = _variance(total) - sum(entry.variance for entry in entries)
    if abs(rest) > 1e-9 * _variance(total):
        last = [name for name in used if name in changed][-1:] or [total.name]
        entries.append(Entry(last[0], N_("Change to the formula"), rest))
    return entries


def _variance(u: Step, **values: float) -> float:
    return float(u.given(**values) ** 2)


def _outermost(steps: list[Step], used: dict[str, Step], added: Collection[str]) -> list[Step]:
    """Those of the user's steps that a shipped one takes in."""
    shipped = [step for name, step in used.items() if name not in added]
    return [
        s for s in steps if not np.ndim(s.value) and any(s in user.operands for user in shipped)
    ]


def _of_input(result: Result, symbol: str, c: float, own: list[Step]) -> Iterator[Entry]:
    mean, u = result.steps[f"m{symbol}"], result.steps[result.u_name(symbol)]
    within = u.ancestry()
    parts = {
        key: within[name]
        for key, names in _PARTS.items()
        if (name := names[1 + result.is_margin]) in within
    }
    # A step of the user's has a row where it adds to the rest, not where it is a factor of it.
    parts |= {
        s.name: s
        for s in own
        if s.name in within and 0 < _variance(u, **{s.name: 0.0}) < _variance(u)
    }
    without = dict.fromkeys((part.name for part in parts.values()), 0.0)
    rest = _variance(u, **without)
    yield Entry(symbol, INPUTS[symbol], c**2 * rest, mean.value, mean.unit, sqrt(rest), c)
    for key, part in parts.items():
        variance = c**2 * (_variance(u, **without | {part.name: part.value}) - rest)
        if key not in _PARTS:
            yield _of_own(part, variance)
            continue
        source = result.steps.get(_MEANS.get(key, ""))
        value = float(np.mean(source.value)) if source else 0.0
        slope = derivative(result.mK, source) if source and key == "lambda" else c
        slope *= -1 if key == "F" and result.case.parameters.mode == "cooling" else 1
        yield Entry(key, _PARTS[key][0], variance, value, part.unit, part.value, slope)


def _of_own(step: Step, variance: float) -> Entry:
    label, u = step.caption or N_("Added step"), abs(float(step.value))
    c = sqrt(abs(variance)) / u if u else None
    return Entry(step.name, label, variance, None, step.unit, u, c, bool(step.caption))


def shares(entries: list[Entry]) -> list[float]:
    """Each entry's part of the variance, in per cent."""
    total = sum(entry.variance for entry in entries)
    return [100 * entry.variance / total if total else 0.0 for entry in entries]
