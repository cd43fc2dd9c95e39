"""An adapted annex, worked again from the formulas that it filed. They are read, and never run."""

import re
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from kcore.legacy.declarations import with_declarations
from kcore.legacy.given import EarlierCase
from kcore.messages import InputError
from kcore.steps.parsing import from_text
from kcore.steps.step import Step
from kcore.worksheet.adaptation import LISTED
from kcore.worksheet.case import Case
from kcore.worksheet.declarations import Declarations
from kcore.worksheet.lags import NAMES, Pair, lag_of
from kcore.worksheet.result import Result
from kcore.worksheet.runner import as_released


def from_formulas(case: Case, stored: Mapping[str, Any]) -> Result:
    known, formulas, values = as_released(case).steps, stored["formulas"], stored["steps"]

    def paired(role: str, pair: Pair, *series: Step) -> Any:
        return getattr(lag_of(case, pair, *series), role)

    algorithms: dict[str, Callable[..., Step]] = {}
    for pair in NAMES:
        algorithms |= {f"{r}_{pair}": partial(paired, r, pair) for r in ("leading", "following")}
        algorithms[f"lag_{pair}"] = partial(EarlierCase.like(case).correlation, pair)

    @cache
    def step(name: str) -> Step:
        text, like = formulas.get(name), known.get(name.partition("_before")[0])
        if text is None or (text == LISTED and name not in values):  # an input, or the log itself
            if like is None:
                raise InputError(f"no formula and no input gives {name!r:.40}.")
            return like.changed(name=name)
        if text == LISTED:
            found = Step("", np.array(values[name], dtype=float))
        elif re.fullmatch(r"-?[\d.]+(e[-+]?\d+)?", text):
            found = Step("", float(text))
        else:
            found = from_text(text, step, algorithms)
        return found.changed(name=name, unit="" if like is None else like.unit)

    declared = TypeAdapter(Declarations).validate_python(stored.get("declarations", {}))
    live = {name: step(name) for name in [*formulas, *values]}
    mK, U, U_percent = map(step, stored["result_steps"])
    result = Result(case, mK, U, U_percent, live, declared)
    return result if "declarations" in stored else with_declarations(result)
