"""`results.json`: the unrounded figures of a test. docs/results.md describes the format."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
from pydantic_core import to_json

from kcore.logs.stamps import as_datetime
from kcore.parameters.inputs import FORMAT
from kcore.uncertainty.budget import Entry
from kcore.uncertainty.cross_checks import at_largest_r
from kcore.uncertainty.monte_carlo import SEED
from kcore.verdict.assessment import Assessment
from kcore.verdict.conditions import MET, Condition
from kcore.worksheet.case import Case

_PIECE = 100_000  # numbers
_LOGGED = ("QD", "TiD", "TeD")  # these are the log itself


def as_results(assessment: Assessment) -> dict[str, Any]:
    results = _with_arrays(assessment)
    return results | {"steps": {name: value.tolist() for name, value in results["steps"].items()}}


def _with_arrays(assessment: Assessment) -> dict[str, Any]:
    result, case = assessment.result, assessment.result.case
    parameters = case.parameters
    return {
        "format": FORMAT,
        "id": parameters.test.id,
        "method": parameters.method,
        "mode": parameters.mode,
        "edition": int(case.edition.name),
        "surface_method": parameters.body.surface_method,
        "K": float(result.mK.value),
        "U": float(result.U.value),
        "U_percent": float(result.U_percent.value),
        "limit_percent": result.limit.bound,
        "within_limit": result.within_limit,
        "passes_strict": assessment.passes,
        "confidence": result.confidence,
        "coverage_factor": None if result.is_margin else result.k,
        "lag": {"outside": None, "power": None}
        | {lag.pair: lag.readings for _, lag in result.correlations},
        "lag_reason": parameters.lag.reason,
        "U_percent_at_largest_r": at_largest_r(result),
        "periods": {
            "steady": _period(case, case.steady),
            "calculation": _period(case, case.period),
        },
        "conditions": list(map(_condition, assessment.conditions)),
        "classes": {
            insulation.name: {
                "limit": insulation.limit.bound,
                "status": insulation.status,
                "K_within": insulation.K_within,
                "K_plus_U_within": insulation.K_plus_U_within,
                "walls": insulation.walls and _condition(insulation.walls),
            }
            for insulation in assessment.classes
        },
        "budget": list(map(_entry, assessment.budget)),
        "cross_checks": _cross_checks(assessment),
        "warnings": list(map(str, assessment.warnings)),
        "notes": list(map(str, assessment.notes)),
        "changed_steps": list(assessment.adaptation.changed),
        "result_steps": [result.mK.name, result.U.name, result.U_percent.name],
        "formulas": assessment.adaptation.formulas,
        "declarations": asdict(result.declared),
        "inputs": {
            role: {"name": file.name, "sha256": file.sha256}
            for role, file in case.inputs.files.items()
        },
        "steps": {
            name: np.asarray(step.value)
            for name, step in result.steps.items()
            if name.isidentifier() and not (step.origin and name.startswith(_LOGGED))
        },
    }


def as_json(assessment: Assessment) -> Iterator[str]:
    """In pieces. It is indented, but has each step on one line however long its series."""
    results = _with_arrays(assessment)
    steps = results.pop("steps")
    yield json.dumps(results, indent=2, allow_nan=False)[:-2] + ',\n  "steps": {'
    for number, (name, value) in enumerate(steps.items()):
        yield f"{',' * (number > 0)}\n    {json.dumps(name)}: "
        if value.ndim != 1 or len(value) <= _PIECE or not np.isfinite(value).all():
            yield json.dumps(value.tolist(), allow_nan=False)
            continue
        for start in range(0, len(value), _PIECE):
            # The same digits as json writes, several times faster. It would let NaN through.
            piece = to_json(value[start : start + _PIECE].tolist())
            yield ("," if start else "[") + piece[1:-1].decode()
        yield "]"
    yield "\n  }\n}\n"


def is_steady(stored: Mapping[str, Any]) -> bool:
    return not any(text.startswith("The test is not steady") for text in stored["warnings"])


def category(stored: Mapping[str, Any]) -> str:
    """The better one that K lies in; empty if there is none, or the test is not steady."""
    reached = [name for name, each in stored["classes"].items() if each["status"] == MET]
    return reached[-1] if reached and is_steady(stored) else ""


def _period(case: Case, span: slice) -> dict[str, Any]:
    timeline, ends = case.record.timeline, (span.start, span.stop - 1)
    start, end = (
        as_datetime(timeline.clock[i]).isoformat() if timeline and timeline.dated else None
        for i in ends
    )
    rows, count = [int(case.record.rows[i]) for i in ends], len(case.record.kept_for_sheet(span))
    return {"from": start, "to": end, "rows": rows, "readings": count}


def _entry(entry: Entry) -> dict[str, Any]:
    figures = {
        "value": entry.value,
        "u": entry.u,
        "sensitivity": entry.sensitivity,
        "variance": entry.variance,
    }
    known = {key: None if figure is None else float(figure) for key, figure in figures.items()}
    return {"symbol": entry.symbol, "label": entry.label, "unit": entry.unit, **known}


def _condition(condition: Condition) -> dict[str, Any]:
    relation = None
    limit: float | list[float] | None = None
    if condition.limit:
        sign, bound, centre, _ = condition.limit
        relation = {"≥": ">=", "≤": "<=", "<": "<", "±": "between"}[sign]
        limit = [centre - bound, centre + bound] if sign == "±" else bound
    return {
        "id": condition.id,
        "clause": condition.clause,
        "value": condition.value,
        "unit": condition.unit,
        "relation": relation,
        "limit": limit,
        "status": condition.status,
        **({} if condition.stated is None else {"stated": condition.stated}),
    }


def _cross_checks(assessment: Assessment) -> dict[str, Any]:
    checks = assessment.cross_checks
    effective, simulation = checks.autocorrelated, checks.monte_carlo
    found: dict[str, Any] = {route: {"U_percent": U} for route, U in checks.percents.items()}
    found["strict_gum"]["u"] = checks.strict_u
    found["strict_gum_autocorrelated"] |= {
        "u": effective.u,
        "k": effective.k,
        "effective_readings": effective.effective_readings,
        "degrees_of_freedom": effective.freedom,
    }
    found["monte_carlo"] |= {
        "trials": len(simulation.trials),
        "seed": SEED,
        "interval": list(simulation.interval),
        "linear_interval": list(simulation.linear),
        "tolerance": simulation.tolerance,
        "confirms_linear": simulation.confirms_linear,
    }
    return found | {
        "KS": {"value": checks.KS, "U_percent": checks.KS_percent},
        "probability_under": checks.under_class,
        "verdict_holds": not checks.dissenting,
    }
