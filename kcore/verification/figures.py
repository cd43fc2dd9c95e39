"""The filed `results.json` against a fresh calculation from the attached inputs."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache, partial
from math import isclose
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from kcore import limits
from kcore.annex.results import Difference
from kcore.atp.dating import edition_of
from kcore.atp.editions import EDITIONS
from kcore.case.adaptation import LISTED
from kcore.case.case import Case
from kcore.case.result import Result
from kcore.case.runner import as_released
from kcore.legacy.worksheets import EarlierCase, with_declarations
from kcore.messages import InputError, located, refusal
from kcore.parameters.inputs import RESULTS, Inputs
from kcore.pdf.filed import Files
from kcore.readings.record import read_record
from kcore.steps.parsing import from_text
from kcore.steps.step import Step
from kcore.verdict.assessment import Assessment
from kcore.verdict.verdict import NOT_MET
from kcore.worksheet.declarations import Declarations
from kcore.worksheet.lags import NAMES, Pair

Results = Mapping[str, Any]
_REQUIRED = ("K", "U", "U_percent", "within_limit", "steps")
_WORDS = ("warnings", "notes", "findings", "release", "formulas", "label", "unit")


def filed_case(roles: Files, stored: Results | None = None) -> Case:
    """Under the edition of the `stored` results, which an earlier release may have chosen."""
    small = [roles[role] for role in ("parameters", "station") if role in roles]
    if not {"parameters", "readings"} <= roles.keys() or any(
        len(f.data) > limits.YAML_BYTES for f in small
    ):
        raise refusal(
            "inputs-not-attached",
            "the parameter file or the log is missing, or too large.",
            "Ask for the original file.",
        )
    with located(roles["parameters"].name):
        inputs = Inputs.of_files(roles)
        parameters = inputs.parameters
        named = {"readings": parameters.readings, "power": parameters.readings.power_file}
        if any(log and len(log.file) != len(inputs.logs(kind)) for kind, log in named.items()):
            raise refusal(
                "log-not-attached",
                "a log that the parameters name is missing.",
                "Ask for the original file.",
            )
        record = read_record(inputs)
        edition = str(stored.get("edition", 2015)) if stored else None  # 1.0.0 knew no other
        if (
            not parameters.edition
            and edition in EDITIONS
            and edition != edition_of(parameters, record).name
        ):
            inputs = replace(inputs, parameters=parameters.model_copy(update={"edition": edition}))
        return Case.of(inputs, record)


def recomputed(case: Case, stored: Results) -> Assessment:
    """By the shipped worksheet; or, if the annex has steps of its own, by its filed formulas."""
    try:
        if not stored.get("changed_steps"):
            assessment = Assessment.of_released(case)
            has_own_steps = stored.get("formulas", {}).keys() - assessment.result.steps.keys()
            if not (has_own_steps or has_own_result(stored, assessment.result)):
                return assessment
        return Assessment.of(from_formulas(case, stored))
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError, ArithmeticError):
        raise refusal(
            "formulas-give-no-result",
            "the formulas in {file} do not give a result.",
            "Ask for the original file.",
            file=RESULTS,
        ) from None


def has_own_result(stored: Results, released: Result) -> bool:
    return bool(stored.get("result_steps", released.concluded) != released.concluded)


def differences(stored: Results, fresh: Results) -> list[Difference]:
    lacking = [Difference("", f"{RESULTS} lacks {key}") for key in _REQUIRED if key not in stored]
    return [*lacking, *_compared("", stored, fresh)]


def _compared(place: str, stored: Any, fresh: Any) -> Iterator[Difference]:
    """What `stored` holds and `fresh` does not bear out. A later kit may add keys, and reword."""
    if place == "cross_checks.monte_carlo" and isinstance(stored, dict):
        # Another numpy may draw other random numbers, so only the digits shown must agree.
        if not _close(stored.get("U_percent"), fresh["U_percent"], 0.02):
            yield _unequal(place, stored.get("U_percent"), fresh["U_percent"])
    elif isinstance(stored, dict) and isinstance(fresh, dict):
        for key in (key for key in stored if key not in _WORDS or place == "steps"):
            yield from _compared(f"{place}.{key}".lstrip("."), stored[key], fresh.get(key))
    elif isinstance(stored, list) and isinstance(fresh, list):
        yield from _compared_lists(place, stored, fresh)
    elif stored != fresh and not _close(stored, fresh, 1e-9):
        yield _unequal(place, stored, fresh)


def _compared_lists(place: str, stored: list[Any], fresh: list[Any]) -> Iterator[Difference]:
    if place == "conditions":
        yield from _compared_conditions(stored, fresh)
    elif place == "changed_steps":
        if sorted(map(str, stored)) != sorted(fresh):
            yield _unequal(place, stored, fresh)
    elif len(stored) != len(fresh):
        yield _unequal(place, stored, fresh)
    else:
        for index, pair in enumerate(zip(stored, fresh, strict=True)):
            if pair[0] != pair[1] and (found := list(_compared(f"{place}[{index}]", *pair))):
                yield from found
                if place.startswith("steps"):
                    break  # one line for a series


def _compared_conditions(stored: list[Any], fresh: list[Any]) -> Iterator[Difference]:
    by_id = {each["id"]: each for each in fresh}  # A later kit may list more of them.
    for index, each in enumerate(stored):
        own = by_id.pop(str(each.get("id")), None) if isinstance(each, dict) else None
        yield from _compared(f"conditions[{index}]", each, own)
    for id in (id for id, each in by_id.items() if each["status"] == NOT_MET):
        yield Difference("conditions", f"{id} is not met, and is not filed")


def _unequal(place: str, stored: Any, fresh: Any) -> Difference:
    return Difference(place, f"filed {stored!r:.60}, recomputed {fresh!r:.60}")


def _close(stored: Any, fresh: Any, tolerance: float) -> bool:
    numbers = isinstance(stored, float) and isinstance(fresh, float)
    return numbers and isclose(stored, fresh, rel_tol=tolerance, abs_tol=1e-12)


def from_formulas(case: Case, stored: Results) -> Result:
    """An adapted annex, from the formulas that it filed. They are read, and never run."""
    known, formulas, values = as_released(case).steps, stored["formulas"], stored["steps"]

    def paired(role: str, pair: Pair, *series: Step) -> Any:
        return getattr(case.lag(pair, *series), role)

    algorithms: dict[str, Callable[..., Step]] = {}
    for pair in NAMES:
        algorithms |= {f"{r}_{pair}": partial(paired, r, pair) for r in ("leading", "following")}
        algorithms[f"lag_{pair}"] = partial(EarlierCase.like(case).correlation, pair)

    @cache
    def step(name: str) -> Step:
        text, like = formulas.get(name), known.get(name.partition("_before")[0])
        if text is None or (text == LISTED and name not in values):  # an input, or the log itself
            if like is None:
                raise refusal(
                    "formula-missing",
                    "no formula and no input gives {name}.",
                    "Ask for the original file.",
                    name=repr(name)[:40],
                )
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
