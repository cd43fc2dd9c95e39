"""How a worksheet differs from the shipped one, and its formulas worked again from their text."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from kcore.messages import InputError
from kcore.parameters.model import Lags
from kcore.steps.parsing import from_text
from kcore.steps.step import Step
from kcore.worksheet.case import Case
from kcore.worksheet.correlation import NAMES, correlate
from kcore.worksheet.result import Result
from kcore.worksheet.runner import compute

LISTED = "listed"  # in place of a formula: a series that was typed into a notebook
_COMBINING = re.compile(
    r"[wsiek]|alpha|c_S|uC_(K|W|Ti|Te)|U_K|U_percent|epsilon_K|Delta_m(K|W|Ti|Te)"
)


def shipped_steps(case: Case) -> dict[str, Step]:
    """What the shipped worksheet makes of a test. An adapted one may bear lags that it does not."""
    with suppress(InputError):
        return compute(case).steps
    return compute(case.with_parameters(lag=Lags())).steps


@dataclass(frozen=True)
class Adaptation:
    result: Result
    changed: Sequence[str] = ()  # shipped steps that have another formula or given value here
    added: Sequence[str] = ()

    @classmethod
    def of(cls, result: Result) -> "Adaptation":
        shipped = shipped_steps(result.case)
        # A change in W may change the number of passes, and one in alpha Student's t.
        names = [n for n in result.steps if n.isidentifier() and not re.fullmatch(r"[AdSt]_\d+", n)]
        changed = [n for n in names if n in shipped and _differ(result.steps[n], shipped[n])]
        return cls(result, changed, [name for name in names if name not in shipped])

    @cached_property
    def formulas(self) -> dict[str, str]:
        """Each formula as text; and the given values that are the notebook's own."""
        return {
            name: step.text or (LISTED if np.ndim(step.value) else repr(float(step.value)))
            for name, step in self.result.steps.items()
            if name.isidentifier() and (step.text or name in (*self.changed, *self.added))
        }

    @cached_property
    def carried(self) -> list[str]:
        """The changes to K and to its inputs, which other methods take over as they are."""
        return [name for name in self.changed if not _COMBINING.fullmatch(name)]

    def under(self, **changes: Any) -> Result:
        """The shipped worksheet with other parameters, such as its method."""
        result = self.result
        case = result.case.with_parameters(confidence=result.confidence, **changes)
        if not result.is_margin:
            case = case.with_parameters(coverage_factor=result.k)
        values = {name: step.value for name, step in result.steps.items()}

        def overrule(name: str, live: Mapping[str, Step]) -> Step | None:
            if name not in self.carried:
                return None
            lacking = {k: text for k, text in self.formulas.items() if k == name or k not in live}
            return Reworking(case, lacking, values, result.steps | dict(live)).step(name)

        return compute(case, overrule if self.carried else None)


def _differ(own: Step, other: Step) -> bool:
    if own.text or other.text:
        return len({re.sub(r"\bd_\d+", "d", step.text) for step in (own, other)}) > 1
    return own.value is not other.value and not np.array_equal(own.value, other.value)


class Reworking:
    """Steps from `formulas`. A name with none is taken from `known`, a list from `values`."""

    def __init__(
        self,
        case: Case,
        formulas: Mapping[str, str],
        values: Mapping[str, Any],
        known: Mapping[str, Step],
    ) -> None:
        self._formulas, self._values, self._known = formulas, values, known
        self._lags = {
            f"lag_{pair}": partial(lambda *a: correlate(case, *a).r, pair) for pair in NAMES
        }
        self.steps: dict[str, Step] = {}

    def step(self, name: str) -> Step:
        if name not in self.steps:
            self.steps[name] = self._worked(name)
        return self.steps[name]

    def _worked(self, name: str) -> Step:
        like = self._known.get(name)
        if (text := self._formulas.get(name)) is None:
            if like is None:
                raise InputError(f"no formula and no input gives {name!r:.40}.")
            return like
        if text == LISTED:
            step = Step("", np.array(self._values[name], dtype=float))
        else:
            step = from_text(text, self.step, self._lags)
            if re.fullmatch(r"-?[\d.]+(e[-+]?\d+)?", text):
                step = Step("", float(text))
        return step.changed(name=name, unit=like.unit if like else "")
