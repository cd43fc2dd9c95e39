"""Run the code of a notebook in this process, with no kernel and no display."""

import io
import traceback
from collections.abc import Iterator, Mapping
from contextlib import chdir, redirect_stdout, suppress
from pathlib import Path
from types import SimpleNamespace

from kcore.messages import CellError, InputError, refusal
from kcore.parameters.inputs import injected
from kcore.parameters.model import Lags, Parameters
from kcore.steps import functions
from kcore.steps.step import Step
from kcore.worksheet.case import Case
from kcore.worksheet.cells import CELL, compiled, explained
from kcore.worksheet.ledger import Ledger
from kcore.worksheet.naming import LEDGER
from kcore.worksheet.notebooks import (
    Cell,
    cells_of,
    in_cell,
    parameters_cell,
    released,
    released_cells,
    require_one_result,
    tags,
)
from kcore.worksheet.result import Result
from kcore.worksheet.sheet import OPENED, PREPARED, Namespace, Sheet


def compute(case: Case, carried: Mapping[str, Step] | None = None) -> Result:
    """The released worksheet of the case's method, with any `carried` steps in place of its own."""
    sheet = Sheet(case)
    sheet.given.ledger.carried = carried or {}
    sheet.given.ledger.is_sealed = True
    cells = run_cells(released_cells(case.parameters.method), {PREPARED: sheet})
    return next(sheet.result for _ in cells if sheet.result)


def as_released(case: Case) -> Result:
    """What an adapted worksheet is held against. That may bear lags which this one does not."""
    with suppress(InputError):
        return compute(case)
    return compute(case.with_parameters(lag=Lags()))


def compute_with(notebook: Path, parameter_file: Path, stated: Parameters) -> Result:
    """A user's worksheet, with the parameters and in the folder that `report` gives it."""
    cells, sheets = cells_of(notebook), list[Sheet]()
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
    return result


def run_cells(cells: list[Cell], namespace: Namespace, name: str = "") -> Iterator[Cell]:
    """Each cell, once it has run. With the notebook's `name`, a mistake is placed in it."""
    namespace.update({"__name__": "__main__", "display": lambda *_, **__: None})
    for number, cell in enumerate(cells, 1):
        try:
            if cell["cell_type"] == "code":
                exec(compiled(cell["source"], LEDGER in namespace), namespace)  # type: ignore[arg-type]
        except Exception as error:
            if not name or (isinstance(error, InputError) and not isinstance(error, CellError)):
                raise
            frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == CELL]
            plain = explained(
                error, cell["source"], frames[0].lineno if frames else None, namespace
            )
            raise in_cell(name, number, str(plain)) from None
        yield cell


def released_formulas(ledger: Ledger) -> SimpleNamespace:
    """The functions that today's worksheets define, for notebooks that lack them."""
    cells = [cell for each in released().values() for cell in each if "definitions" in tags(cell)]
    formulas = SimpleNamespace(**vars(functions), **{LEDGER: ledger}, sheet=ledger)
    list(run_cells(cells, vars(formulas)))
    return formulas
