"""Kept for the notebooks of release 1.0."""

from typing import Any

from kcore.steps.step import Step
from kcore.worksheet import result
from kcore.worksheet.case import Case


def Result(case: Case, mK: Step, U: Step, U_percent: Step, correlations: Any = ()) -> result.Result:
    return result.Result(case, mK, U, U_percent, {c.r.name: c.r for c in correlations})
