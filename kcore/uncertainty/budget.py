"""The uncertainty budget: a row for each input, and for each source that is to stand apart."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from math import copysign, sqrt

import numpy as np

from kcore.messages import N_
from kcore.uncertainty.sources import Sources
from kcore.worksheet.declarations import GROUPS, Source

INPUTS = {
    "mW": N_("Heat output"),
    "mS": N_("Mean surface"),
    "mTi": N_("Inside temperature"),
    "mTe": N_("Outside temperature"),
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
        """In W/(m²·K); negative for a term that lowers the variance."""
        return copysign(sqrt(abs(self.variance)), self.variance)


def budget(sources: Sources, added: Collection[str] = ()) -> list[Entry]:
    """`added` names the steps that the released worksheet does not have."""
    result, entries = sources.result, []
    apart = [s for s in result.declared.sources.values() if s.row or s.u in added]
    for on in [name for name in INPUTS | sources.combined if name in sources.combined]:
        own = [source for source in apart if sources.term(source).within == on]
        mean, c = result.steps[on], sources.sensitivity(on)
        rest = float(c * sources.combined[on].value) ** 2 - sources.unexplained.get(on, 0.0)
        rest -= sum(sources.term(source).variance for source in own)
        rest = rest if rest > 1e-12 * (c * sources.combined[on].value) ** 2 else 0.0
        label, u = INPUTS.get(on, mean.caption), sqrt(rest) / abs(c) if c else 0.0
        entries.append(Entry(on.removeprefix("m"), label, rest, mean.value, mean.unit, u, c))
        entries += [*(_of_source(sources, source) for source in own), *_unexplained(sources, on)]
    direct = [term.source for term in sources.declared if term.within == result.mK.name]
    entries += [_of_source(sources, source) for source in direct]
    for name, variance in sources.correlated.items():
        entries.append(Entry(name, N_("Correlation"), variance, result.steps[name].value))
    return [*entries, *_unexplained(sources, result.mK.name)]


def _of_source(sources: Sources, source: Source) -> Entry:
    result, term = sources.result, sources.term(source)
    u, on = result.steps[source.u], result.steps[source.on]
    # An error of an input, such as a counter's rounding, has the estimate 0.
    value = 0.0 if on.name in (*sources.combined, result.mK.name) else float(np.mean(on.value))
    label = source.label or ("" if source.row else u.caption)
    figures = term.variance, value, u.unit or on.unit, term.u, term.sensitivity
    return Entry(source.row or source.u, label or GROUPS[source.group], *figures, bool(label))


def _unexplained(sources: Sources, on: str) -> Iterator[Entry]:
    if variance := sources.unexplained.get(on):
        label = N_("Undeclared") if variance > 0 else N_("Left out by the formula")
        yield Entry(sources.combining(on), label, variance)


def shares(entries: list[Entry]) -> list[float]:
    """Each entry's part of the variance, in per cent."""
    total = sum(entry.variance for entry in entries)
    return [100 * entry.variance / total if total else 0.0 for entry in entries]
