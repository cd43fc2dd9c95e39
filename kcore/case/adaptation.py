"""How a worksheet differs from the released one, and what other methods take over from it."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from kcore.case.result import Result
from kcore.case.runner import compute
from kcore.steps.step import Step, lineage

LISTED = "listed"  # in place of a formula: a series that was typed into a notebook
# A change in W may change the number of passes, and one in alpha Student's t.
_NUMBERED = re.compile(r"[AdS]_(?!1\b)\d+|t_\d+")


@dataclass(frozen=True)
class Adaptation:
    result: Result
    released: Result  # of the same test

    @cached_property
    def _names(self) -> list[str]:
        return [n for n in self.result.steps if n.isidentifier() and not _NUMBERED.fullmatch(n)]

    @cached_property
    def added(self) -> list[str]:
        return [name for name in self._names if name not in self.released.steps]

    @cached_property
    def changed(self) -> list[str]:
        """The released steps that have another formula, given value or declaration here."""
        own, released = self.result, self.released
        both = [name for name in self._names if name in released.steps]
        found = [
            name
            for name in both
            if differ(own.steps[name], released.steps[name])
            or own.declared.about(name) != released.declared.about(name)
        ]
        # However it came about, another value is never passed off as the released one.
        return found or [n for n in both if not _agree(own.steps[n], released.steps[n])][:1]

    @cached_property
    def own_result(self) -> list[str]:
        """The steps that it concludes with in place of the released K, U and U in per cent."""
        own, released = self.result.concluded, self.released.concluded
        return [name for name, other in zip(own, released, strict=True) if name != other]

    @cached_property
    def formulas(self) -> dict[str, str]:
        """Each formula as text; and the given values that are the notebook's own."""
        return {
            name: step.text or (LISTED if step.is_series else repr(float(step.value)))
            for name, step in self.result.steps.items()
            if name.isidentifier() and (step.text or name in (*self.changed, *self.added))
        }

    def under(self, only: Collection[str] | None = None, **parameters: Any) -> Result:
        """The released worksheet with other `parameters`, such as its method.

        It takes over how this one comes by K, and its changes to the sources and the
        correlations; of those, `only` the named steps.
        """
        result, declared = self.result, self.result.declared
        parameters["confidence"] = result.confidence
        if not result.is_margin:
            parameters["coverage_factor"] = result.k
        behind = lineage(*(result.steps[n] for n in (*declared.sources, *declared.correlations)))
        names = set(self.changed) if only is None else set(self.changed) & set(only)
        carried = {step.name: step for step in behind if step.name in names}
        if self.changed:
            carried |= {n: s for n, s in result.mK.ancestry().items() if n not in self.added}
        return compute(result.case.with_parameters(**parameters), carried)


def differ(own: Step, other: Step) -> bool:
    if own.text or other.text:
        return _NUMBERED.sub("", own.text) != _NUMBERED.sub("", other.text)
    return not own.has_value_of(other)


def _agree(own: Step, other: Step) -> bool:
    return own.has_value_of(other) or np.allclose(own.value, other.value, 1e-10, 1e-12)
