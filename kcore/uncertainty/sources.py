"""The declared sources of uncertainty with their figures: the one list that all else reads."""

from dataclasses import dataclass
from functools import cached_property
from math import sqrt

import numpy as np

from kcore.steps.functions import derivative
from kcore.worksheet.declarations import Source
from kcore.worksheet.result import Result

UNDECLARED = "undeclared"  # the group of what the cells add and do not declare
ROUNDING = 1e-9  # of the variance of K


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
        within = holders[0] if holders else self.result.mK.name * (source.u in self._in_total)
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
        return [self.term(source) for source in sources if source.u not in parts]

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

    def combining(self, on: str) -> str:
        """The name of the combined uncertainty of an input, or of K."""
        return self.combined.get(on, self.result.total).name

    @cached_property
    def terms(self) -> list[Term]:
        """The declared sources; then what nobody declared, taken as normal and independent."""
        terms = list(self.declared)
        for on, variance in self.unexplained.items():
            if variance > 0:
                source, c = Source(self.combining(on), on, group=UNDECLARED), self.sensitivity(on)
                terms.append(Term(source, sqrt(variance) / abs(c), c, on))
        return terms
