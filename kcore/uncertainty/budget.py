"""The declared sources of uncertainty with their figures, and the budget that lists them."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from math import copysign, inf, sqrt

import numpy as np

from kcore.case.result import Result
from kcore.messages import N_
from kcore.steps.functions import derivative
from kcore.worksheet.declarations import GROUPS, Source

ROUNDING = 1e-9  # of the variance of K
INPUTS = {
    "mW": N_("Heat output"),
    "mS": N_("Mean surface"),
    "mTi": N_("Inside temperature"),
    "mTe": N_("Outside temperature"),
}


@dataclass(frozen=True)
class Term:
    """A source, as it acts on K."""

    source: Source
    u: float
    sensitivity: float  # what K gains for each unit of u
    within: str  # the input whose combined uncertainty holds it; else K; empty if U leaves it out

    @property
    def variance(self) -> float:
        return (self.sensitivity * self.u) ** 2


def welch_satterthwaite(variances: list[float], freedoms: list[float]) -> float:
    """The effective degrees of freedom of a sum (GUM G.4.1), at most a million."""
    weight = sum(
        variance**2 / freedom for variance, freedom in zip(variances, freedoms, strict=True)
    )
    return min(1e6, float(sum(variances) ** 2 / weight)) if weight else 1e6


class Sources:
    def __init__(self, result: Result) -> None:
        self.result, self._sensitivities = result, dict[str, float]()
        self._in_total = result.total.ancestry()
        # The combined uncertainties that U rests on, by their inputs: mW, mS, mTi and mTe.
        self.combined = {
            on: self._in_total[u]
            for on, u in result.declared.combined.items()
            if on != result.mK.name and u in self._in_total
        }
        self._behind = {on: u.ancestry() for on, u in self.combined.items()}

    def sensitivity(self, name: str) -> float:
        """∂K over ∂ of a step, with its sign, and with what S owes to that step."""
        if name not in self._sensitivities:
            self._sensitivities[name] = derivative(self.result.mK, self.result.steps[name])
        return self._sensitivities[name]

    def term(self, source: Source) -> Term:
        u, on = self.result.steps[source.u], self.result.steps[source.on]
        scale = abs(np.mean(on.value)) / 100 if source.in_percent else 1
        holders = [name for name, behind in self._behind.items() if source.u in behind]
        holders.sort(key=lambda name: name != source.on)
        if not holders and source.u in self._in_total:
            holders = [self.result.mK.name]
        within = holders[0] if holders else ""
        return Term(source, float(u.value), float(scale * self.sensitivity(source.on)), within)

    def parts(self, whole: Source) -> list[Source]:
        """What a source holds that is itself a combined uncertainty, as uC_S is."""
        declared = self.result.declared
        if declared.combined.get(whole.on) != whole.u:
            return []
        behind = self.result.steps[whole.u].ancestry()
        others = (source for source in declared.sources.values() if source is not whole)
        return [source for source in others if source.u in behind or source.group == whole.group]

    @cached_property
    def declared(self) -> list[Term]:
        """Independent of each other, so without the parts of another."""
        sources = self.result.declared.sources.values()
        parts = {part.u for source in sources for part in self.parts(source)}
        terms = (self.term(source) for source in sources if source.u not in parts)
        return [term for term in terms if term.within or not self._is_replaced(term.source)]

    def _is_replaced(self, source: Source) -> bool:
        """Whether its input has an uncertainty that rests on no source, as after uC_Ti = 0.2."""
        steps, declared = self.result.steps, self.result.declared.sources
        inputs = [on for on in self.combined if source.on in steps[on].ancestry()]
        # S may rest on W and the temperatures, so the nearest input counts.
        nearest = min(inputs, key=lambda on: len(steps[on].ancestry()), default="")
        behind = self._behind.get(nearest, {}).keys() - {self.combining(nearest)}
        return bool(nearest) and not behind & declared.keys()

    @cached_property
    def correlated(self) -> dict[str, float]:
        """What each correlation adds to the variance of K."""
        total, steps = self.result.total, self._in_total
        none = {name: 0.0 for name in self.result.declared.correlations if name in steps}
        # Half of r, doubled: alone, the whole of it might leave no variance.
        halved = {name: total.given(**none | {name: steps[name].value / 2}) for name in none}
        return {name: float(2 * (u**2 - total.given(**none) ** 2)) for name, u in halved.items()}

    @cached_property
    def unexplained(self) -> dict[str, float]:
        """By input and for K: the variance of K that the cells give, less that of the sources."""
        K, total = self.result.mK.name, float(self.result.total.value**2)
        found = {K: total - sum(self.correlated.values())}
        for on, u in self.combined.items():
            held = [term for term in self.declared if term.within == on]
            unsquared = {term.source.u: 0.0 for term in held if term.source.unsquared}
            found[on] = float((self.sensitivity(on) * u.given(**unsquared)) ** 2)
            found[on] -= sum(term.variance for term in held if not term.source.unsquared)
            found[K] -= float((self.sensitivity(on) * u.value) ** 2)
        found[K] -= sum(term.variance for term in self.declared if term.within == K)
        return {on: variance for on, variance in found.items() if abs(variance) > ROUNDING * total}

    def count_of(self, source: Source) -> float | None:
        """Of the values that a source of type A was found from."""
        series = self.result.steps.get(source.of)
        return float(np.size(series.value)) if series else source.count

    def freedom(self, source: Source) -> float:
        """Its degrees of freedom; or, if it combines others, its effective ones."""
        if not (parts := self.parts(source)):
            return max(1.0, count - 1) if (count := self.count_of(source)) else inf
        u, counted = self.result.steps[source.u], [part for part in parts if part.count]
        variances = [u.value**2 - u.given(**{part.u: 0.0}) ** 2 for part in counted]
        freedoms = list(map(self.freedom, counted))
        return welch_satterthwaite([*variances, u.value**2 - sum(variances)], [*freedoms, inf])

    def freedom_of_input(self, on: str) -> float:
        terms = [term for term in self.terms if term.within == on]
        variances, whole = [term.variance for term in terms], self.combined[on].value
        rest = max(0.0, (self.sensitivity(on) * whole) ** 2 - sum(variances))
        freedoms = [self.freedom(term.source) for term in terms]
        return welch_satterthwaite([*variances, rest], [*freedoms, inf])

    def combining(self, on: str) -> str:
        """The name of the combined uncertainty of an input, or of K."""
        return self.combined.get(on, self.result.total).name

    @cached_property
    def terms(self) -> list[Term]:
        """The declared sources; then what nobody declared, taken as normal and independent."""
        terms = list(self.declared)
        for on, variance in self.unexplained.items():
            if variance > 0:
                source, c = Source(self.combining(on), on), self.sensitivity(on)
                terms.append(Term(source, sqrt(variance) / abs(c), c, on))
        return terms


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
    combines: str = ""  # the input, where the entry holds all of its sources
    source: Source | None = None  # where it is one source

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
    return [*entries, *_on_K_itself(sources)]


def whole_inputs(sources: Sources) -> list[Entry]:
    """The budget as it is printed: each input with all its uncertainty, as its section gives it."""
    entries = []
    for on in [name for name in INPUTS | sources.combined if name in sources.combined]:
        mean, u, c = sources.result.steps[on], sources.combined[on].value, sources.sensitivity(on)
        figures = float(c * u) ** 2, mean.value, mean.unit, float(u), c
        entries.append(
            Entry(on.removeprefix("m"), INPUTS.get(on, mean.caption), *figures, combines=on)
        )
    return [*entries, *_on_K_itself(sources)]


def _on_K_itself(sources: Sources) -> list[Entry]:
    result = sources.result
    direct = [term.source for term in sources.declared if term.within == result.mK.name]
    entries = [_of_source(sources, source) for source in direct]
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
    return Entry(
        source.row or source.u, label or GROUPS[source.group], *figures, bool(label), source=source
    )


def _unexplained(sources: Sources, on: str) -> Iterator[Entry]:
    if variance := sources.unexplained.get(on):
        label = N_("Undeclared") if variance > 0 else N_("Left out by the formula")
        yield Entry(sources.combining(on), label, variance)


def shares(entries: list[Entry]) -> list[float]:
    """Each entry's part of the variance, in per cent."""
    total = sum(entry.variance for entry in entries)
    return [100 * entry.variance / total if total else 0.0 for entry in entries]
