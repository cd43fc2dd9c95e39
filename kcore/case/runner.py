"""A case, worked by a notebook in this process."""

import io
from collections.abc import Mapping
from contextlib import chdir, redirect_stdout, suppress
from pathlib import Path
from typing import Any, cast

from kcore.case.case import Case
from kcore.case.result import Result
from kcore.messages import InputError, refusal
from kcore.parameters.inputs import injected
from kcore.parameters.model import Lags, Parameters
from kcore.steps.step import Step
from kcore.worksheet.notebooks import (
    cells_of,
    parameters_cell,
    require_one_result,
)
from kcore.worksheet.sheet import OPENED, Sheet
from kcore.worksheet.working import run_cells, work


def compute(case: Case, carried: Mapping[str, Step] | None = None) -> Result:
    """The released worksheet of the case's method, with any `carried` steps in place of its own."""
    sheet = Sheet(case.parameters, case.arrays)
    sheet.given.ledger.carried = carried or {}
    return Result(case, *work(sheet), sheet.given.ledger)


def as_released(case: Case) -> Result:
    """What an adapted worksheet is held against. That may bear lags which this one does not."""
    with suppress(InputError):
        return compute(case)
    return compute(case.with_parameters(lag=Lags()))


def compute_with(notebook: Path, parameter_file: Path, stated: Parameters) -> Result:
    """A user's worksheet, with the parameters and in the folder that `report` gives it."""
    cells, sheets = cells_of(notebook), list[Any]()
    own, namespace = parameters_cell(cells, notebook), {OPENED: sheets}
    with chdir(parameter_file.resolve().parent), redirect_stdout(io.StringIO()):
        for cell in run_cells(cells, namespace, notebook.name):
            if cell is own:
                namespace |= injected(own["source"], parameter_file, stated)
    if not (sheets and (result := sheets[-1].result)):
        raise refusal(
            "notebook-gives-no-result",
            "{file} gives no result.",
            "Start from a copy of a shipped one.",
            file=notebook.name,
        )
    require_one_result(result.figures, sheets[-1].reported)
    return cast(Result, result)
