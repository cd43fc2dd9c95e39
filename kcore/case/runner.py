"""A case, worked by a notebook in this process."""

import io
from collections.abc import Callable, Mapping
from contextlib import chdir, redirect_stdout, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

from kcore.case.case import Case
from kcore.case.result import Result
from kcore.case.worksheet_choice import is_released, worksheet_of
from kcore.messages import InputError, refusal
from kcore.parameters.inputs import Inputs, injected, keys_in
from kcore.parameters.model import Lags
from kcore.steps.step import Step
from kcore.worksheet.notebooks import (
    cells_of,
    own_cells,
    parameters_cell,
    require_one_result,
)
from kcore.worksheet.sheet import Sheet
from kcore.worksheet.working import run_cells, work

ERRAND = "__errand__"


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


def worked(case: Case, **parameters: Any) -> Result:
    """By the test's own worksheet, with any other `parameters`."""

    def case_of(inputs: Inputs) -> Case:
        return (case if inputs is case.inputs else Case.of(inputs)).with_parameters(**parameters)

    notebook = worksheet_of(case.inputs)
    if is_released(notebook, case.inputs):
        return compute(case_of(case.inputs))
    return compute_with(notebook, case.inputs, case_of)


@dataclass
class Errand:
    """Among the variables of a user's worksheet that runs with no kernel."""

    inputs: Inputs
    case_of: Callable[[Inputs], Case]
    sheet: Any = None  # the last that it has opened

    def case(self, namespace: Mapping[str, Any]) -> Case:
        """With any keys that its parameters cell sets."""
        inputs = self.inputs.with_keys(keys_in(namespace))
        return self.case_of(
            inputs if inputs is self.inputs else inputs.with_logs(self.inputs.folder or Path())
        )


def compute_with(notebook: Path, inputs: Inputs, case_of: Callable[[Inputs], Case]) -> Result:
    """A user's worksheet, with the parameters and in the folder that `report` gives it."""
    cells, errand = own_cells(cells_of(notebook)), Errand(inputs, case_of)
    own, namespace = parameters_cell(cells, notebook), dict[str, Any]({ERRAND: errand})
    file = Path(inputs.files["parameters"].name)
    with chdir(inputs.folder or Path()), redirect_stdout(io.StringIO()):
        for cell in run_cells(cells, namespace, notebook.name):
            if cell is own:
                namespace |= injected(own["source"], file, inputs.parameters)
    if not (errand.sheet and (result := errand.sheet.result)):
        raise refusal(
            "notebook-gives-no-result",
            "{file} gives no result.",
            "Start from a copy of a shipped one.",
            file=notebook.name,
        )
    require_one_result(result.figures, errand.sheet.reported)
    return cast(Result, result)
