"""Run the code of a notebook in this process, with no kernel and no display."""

import ast
import io
import re
import traceback
from collections.abc import Iterator, Mapping
from contextlib import chdir, redirect_stdout, suppress
from functools import cache
from pathlib import Path
from types import CodeType

from kcore.messages import CellError, InputError, refusal
from kcore.parameters.inputs import injected
from kcore.parameters.model import Lags, Parameters
from kcore.steps.step import Step
from kcore.worksheet.case import Case
from kcore.worksheet.ledger import LEDGER, Naming
from kcore.worksheet.notebooks import (
    Cell,
    cells_of,
    parameters_cell,
    released_cells,
    require_one_result,
)
from kcore.worksheet.result import Result
from kcore.worksheet.sheet import OPENED, PREPARED, Namespace, Sheet

_CELL = "<cell>"
_ADVICE = {
    "NameError": "Check its spelling, and that a line above sets it",
    "SyntaxError": "Check its brackets and signs: a product needs *, and decimals take a point",
    "IndentationError": "Check the spaces at the start of the line",
    "ZeroDivisionError": "Check the divisor",
    "broadcast": "Check that the series in it have a value for each reading",
    "read-only": "Give the step a new formula on a line of its own, as in TiD = TiD + 0.1",
}


def compute(case: Case, carried: Mapping[str, Step] | None = None) -> Result:
    """The released worksheet of the case's method, with any `carried` steps in place of its own."""
    sheet = Sheet(case)
    sheet.given.ledger.carried = carried or {}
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
                exec(_compiled(cell["source"], LEDGER in namespace), namespace)  # type: ignore[arg-type]
        except Exception as error:
            if not name or (isinstance(error, InputError) and not isinstance(error, CellError)):
                raise
            frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == _CELL]
            line = frames[0].lineno if frames else getattr(error, "lineno", None)
            raise explained(
                name, number, cell["source"], line, type(error).__name__, str(error)
            ) from None
        yield cell


@cache
def _compiled(source: str, naming: bool) -> CodeType:
    try:
        tree = ast.parse(source, _CELL)
    except SyntaxError:  # IPython's own lines and cells, such as %matplotlib, do nothing here
        is_other_language = re.match(r"\s*%%(?!time\b|capture\b)", source)
        code = "" if is_other_language else re.sub(r"(?m)^( *)[%!].*", r"\1pass", source)
        tree = ast.parse(code, _CELL)
    return compile(Naming().visit(tree) if naming else tree, _CELL, "exec")


def explained(
    notebook: str, cell: int, source: str, line: int | None, kind: str, message: str
) -> InputError:
    """A mistake in plain words. `cell` counts all cells from the top, and `line` its lines."""
    place, lines = f"{notebook}, cell {cell}", source.splitlines()
    if line and line <= len(lines):
        place += f", line {line} ({lines[line - 1].strip()[:70]})"
    if kind == CellError.__name__:  # It comes as a sentence, since a kernel may have raised it.
        return InputError(message).changed(places=(place,))
    problem = f"{kind}: " + re.sub(r" \([^()]*, line \d+\)$", "", message).strip()
    fitting = (advice for word, advice in _ADVICE.items() if word in problem)
    return refusal(
        "cell-failed",
        "{problem}.",
        "{advice}.",
        place=place,
        problem=problem,
        advice=next(fitting, "Open the notebook in JupyterLab to mend it"),
    )
