"""Run the code of a notebook in this process, with no kernel and no display."""

import ast
import io
import json
import re
import traceback
from collections.abc import Callable, Iterator, Mapping, MutableMapping
from contextlib import chdir, redirect_stdout
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any

from kcore import limits
from kcore.files import read_file, shipped
from kcore.messages import CellError, InputError
from kcore.parameters.inputs import Inputs
from kcore.parameters.model import Parameters
from kcore.steps.step import Step
from kcore.worksheet.case import Case
from kcore.worksheet.ledger import HOOK, Naming
from kcore.worksheet.mistakes import explained
from kcore.worksheet.result import Result
from kcore.worksheet.sheet import OPENER, Sheet

Cell = Mapping[str, Any]
Namespace = MutableMapping[str, Any]
_CELL = "<cell>"


def worksheet_for(method: str) -> Path:
    return shipped("notebooks", f"annex_{method.rpartition('-')[2]}.ipynb")


def cells_of(path: Path) -> list[Cell]:
    try:
        cells = json.loads(read_file(path, limits.LOG_BYTES).data.decode("utf-8-sig"))["cells"]
        return [
            cell | {"source": "".join(cell["source"]), "cell_type": cell["cell_type"]}
            for cell in cells
        ]
    except InputError:
        raise
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path}: this is no notebook. Save it again from JupyterLab.") from None


shipped_cells = cache(lambda method: cells_of(worksheet_for(method)))


@cache
def _compiled(source: str, naming: bool) -> CodeType:
    try:
        tree = ast.parse(source, _CELL)
    except SyntaxError:  # IPython's own lines, such as %matplotlib, do nothing here
        tree = ast.parse(re.sub(r"(?m)^( *)[%!](?!%).*", r"\1pass", source), _CELL)
    return compile(Naming().visit(tree) if naming else tree, _CELL, "exec")


def run_cells(
    cells: list[Cell], opener: Callable[[Namespace], Sheet], name: str = ""
) -> Iterator[Cell]:
    """Each cell, once it has run. With the notebook's `name`, a mistake is placed in it."""
    namespace = {"__name__": "__main__", OPENER: opener, "display": lambda *_, **__: None}
    for number, cell in enumerate(cells, 1):
        try:
            if cell["cell_type"] == "code":
                exec(_compiled(cell["source"], HOOK in namespace), namespace)
        except Exception as error:
            if not name or (isinstance(error, InputError) and not isinstance(error, CellError)):
                raise
            frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == _CELL]
            line = frames[0].lineno if frames else getattr(error, "lineno", None)
            raise explained(
                name, number, cell["source"], line, type(error).__name__, str(error)
            ) from None
        yield cell


def compute(
    case: Case, overrule: Callable[[str, Mapping[str, Step]], Step | None] | None = None
) -> Result:
    """The shipped worksheet of the case's method. `overrule` may give another step for a name."""
    sheet = Sheet(case)
    if overrule:
        sheet.given.ledger.overrule = lambda name: overrule(name, sheet.given.ledger.live)
    next(
        _ for _ in run_cells(shipped_cells(case.parameters.method), lambda _: sheet) if sheet.result
    )
    assert sheet.result
    return sheet.result


def compute_with(notebook: Path, parameter_file: Path) -> Result:
    """A user's worksheet up to its result, with the test and the folder that a report gives."""
    cells, sheets, file = cells_of(notebook), list[Sheet](), parameter_file.resolve()
    stated = Inputs.from_file(parameter_file).parameters.as_typed()

    def opener(namespace: Namespace) -> Sheet:
        own = {
            key: namespace[key] for key in Parameters.known_keys() if namespace.get(key) is not None
        }
        namespace.update(stated)
        sheets.append(Sheet(Case.of(Inputs.from_file(file, own | stated))))
        return sheets[-1]

    with chdir(file.parent), redirect_stdout(io.StringIO()):
        for _ in run_cells(cells, opener, notebook.name):
            if sheets and sheets[-1].result:
                return sheets[-1].result
    raise InputError(f"{notebook.name} gives no result. Start from a copy of a shipped notebook.")
