"""Work the cells of a notebook in this process, with no kernel and no display."""

import traceback
from collections.abc import Iterator
from types import SimpleNamespace

from kcore.messages import CellError, InputError
from kcore.steps import functions
from kcore.worksheet.cells import CELL, compiled, explained
from kcore.worksheet.ledger import Ledger
from kcore.worksheet.naming import LEDGER
from kcore.worksheet.notebooks import Cell, in_cell, released, released_cells, tags
from kcore.worksheet.sheet import PREPARED, Conclusion, Namespace, Sheet


def work(sheet: Sheet) -> Conclusion:
    """The released worksheet of the sheet's method, as far as its conclusion."""
    sheet.given.ledger.is_sealed = True
    cells = run_cells(released_cells(sheet.given.method), {PREPARED: sheet})
    return next(sheet.conclusion for _ in cells if sheet.conclusion)


def run_cells(cells: list[Cell], namespace: Namespace, name: str = "") -> Iterator[Cell]:
    """Each cell, once it has run. With the notebook's `name`, a mistake is placed in it."""
    namespace.update({"__name__": "__main__", "display": lambda *_, **__: None})
    for number, cell in enumerate(cells, 1):
        try:
            if cell["cell_type"] == "code":
                exec(compiled(cell["source"], LEDGER in namespace), namespace)  # type: ignore[arg-type]
        except (Exception, SystemExit) as error:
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
