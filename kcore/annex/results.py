"""`results.json`: the unrounded figures of a test. docs/results.md describes the format."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from textwrap import indent
from typing import Any, NamedTuple

import numpy as np
from pydantic_core import to_json

from kcore.case.case import Case
from kcore.logs.stamps import as_datetime
from kcore.messages import Finding
from kcore.parameters.inputs import FORMAT
from kcore.uncertainty.budget import Entry
from kcore.uncertainty.cross_checks import at_largest_r
from kcore.uncertainty.monte_carlo import SEED
from kcore.verdict.assessment import Assessment
from kcore.verdict.conditions import Condition
from kcore.version import __version__

_PIECE = 100_000  # numbers
_LOGGED = ("QD", "TiD", "TeD")  # these are the log itself


class Difference(NamedTuple):
    """Between stored results and a fresh calculation."""

    place: str  # in the results, such as conditions[3].status; empty for them as a whole
    text: str

    def __str__(self) -> str:
        return f"{self.place}: {self.text}" if self.place else self.text


def as_results(assessment: Assessment) -> dict[str, Any]:
    steps = {name: value.tolist() for name, value in _steps(assessment).items()}
    return without_steps(assessment) | {"steps": steps}


def _steps(assessment: Assessment) -> dict[str, Any]:
    return {
        name: np.asarray(step.value)
        for name, step in assessment.result.steps.items()
        if name.isidentifier() and not (step.origin and name.startswith(_LOGGED))
    }


def without_steps(assessment: Assessment) -> dict[str, Any]:
    """The steps hold series, which may be long."""
    result, case = assessment.result, assessment.result.case
    parameters = case.parameters
    return {
        "format": FORMAT,
        "release": __version__,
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
        "steady": assessment.is_steady,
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
        "findings": list(map(_finding, assessment.findings)),
        "changed_steps": list(assessment.adaptation.changed),
        "result_steps": result.concluded,
        "formulas": assessment.adaptation.formulas,
        "declarations": asdict(result.declared),
        "inputs": {
            role: {"name": file.name, "sha256": file.sha256}
            for role, file in case.inputs.files.items()
        },
    }


def as_json(assessment: Assessment) -> Iterator[str]:
    """In pieces. It is indented, but has each step on one line however long its series."""
    yield "{\n"
    for key, entry in without_steps(assessment).items():
        yield indent(f'"{key}": {json.dumps(entry, indent=2, allow_nan=False)},\n', "  ")
    yield '  "steps": {'
    for number, (name, value) in enumerate(_steps(assessment).items()):
        yield f"{',' if number else ''}\n    {json.dumps(name)}: "
        if value.ndim != 1 or len(value) <= _PIECE or not np.isfinite(value).all():
            yield json.dumps(value.tolist(), allow_nan=False)
            continue
        for start in range(0, len(value), _PIECE):
            # The same digits as json writes, several times faster. It would let NaN through.
            piece = to_json(value[start : start + _PIECE].tolist())
            yield ("," if start else "[") + piece[1:-1].decode()
        yield "]"
    yield "\n  }\n}\n"


def _finding(finding: Finding) -> dict[str, Any]:
    about = {"id": finding.id, "level": finding.level, "key": finding.key or None}
    answer = {"accepted": finding.accepted} if finding.accepted else {}
    return {**about, "text": str(finding), **answer}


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
