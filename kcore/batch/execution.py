"""Run a notebook through papermill, and export it through nbconvert."""

import logging
import re
from contextlib import suppress
from functools import cache
from importlib import import_module
from itertools import count
from pathlib import Path
from threading import Thread
from typing import TYPE_CHECKING, Any

import nbformat
import papermill
from nbformat import NotebookNode

from kcore import limits
from kcore.batch.kernels import OwnKernel
from kcore.files import read_file
from kcore.messages import InputError, without_colours
from kcore.pdf.pictures import carry
from kcore.worksheet.notebooks import numbered, tags

if TYPE_CHECKING:
    from kcore.pdf.document import Document
    from kcore.pdf.typesetting import Pdf

# The kit reports failures itself, in one message.
_SILENT = logging.getLogger("papermill")
_SILENT.addHandler(logging.NullHandler())
_CODE_CELL: dict[str, Any] = {
    "cell_type": "code",
    "id": "kcore",
    "metadata": {},
    "outputs": [],
    "execution_count": None,
}


@cache
def loading() -> Thread:
    """What sets the PDF takes a second to load, so that goes on while the kernel works."""
    (thread := Thread(target=import_module, args=["kcore.pdf.exporter"])).start()
    return thread


class _Rehearsal:
    """Sets the steps while the kernel runs the cells below them, and drops the pages.

    pandoc and Typst remember their work, so the annex is then set sooner. Later annexes need none.
    """

    _is_needed = True

    def __init__(self) -> None:
        self._cells: list[NotebookNode] = []

    def before(self, cell: NotebookNode, cell_index: int) -> None:
        if self._is_needed and self._cells and "sheet.conclude(" in self._cells[-1].source:
            _Rehearsal._is_needed = False
            Thread(target=self._set, args=[self._cells.copy()]).start()
        self._cells.append(cell)

    @staticmethod
    def _set(cells: list[NotebookNode]) -> None:
        loading().join()

        from kcore.pdf.document import Document
        from kcore.pdf.typesetting import set_pages

        with suppress(InputError):  # `export` will raise it
            set_pages(Document.of({"cells": cells}))


def read_notebook(path: Path) -> NotebookNode:
    data = read_file(path, limits.LOG_BYTES).data
    try:
        notebook: NotebookNode = nbformat.reads(data.decode("utf-8-sig"), as_version=4)
    except Exception:  # nbformat has no one error for this
        raise InputError(f"{path}: this is no notebook. Save it again from JupyterLab.") from None
    return notebook


def execute(
    path: Path, parameters: dict[str, Any], folder: Path, kernel: OwnKernel
) -> NotebookNode:
    notebook = read_notebook(path)
    launcher = "__import__('kcore.batch.ipykernel_launcher', fromlist=['prepare'])"
    prepare = f"{launcher}.prepare({str(folder.resolve())!r})"
    notebook.cells.insert(0, nbformat.from_dict({**_CODE_CELL, "source": prepare}))
    try:
        executed: NotebookNode = papermill.execute_notebook(
            notebook,
            None,
            parameters,
            kernel_name="python3",
            language="python",
            progress_bar=False,
            request_save_on_cell_execute=False,
            km=kernel,
            on_cell_start=_Rehearsal().before,
            record_timing=False,
            store_widget_state=False,
        )
    except papermill.PapermillExecutionError as error:
        if error.ename == "InputError":
            raise InputError(error.evalue) from None
        loading().join()

        from kcore.worksheet.runner import explained

        trace = without_colours("\n".join(error.traceback))
        line = re.search(r"(?:Cell In\[\d+\]|This cell), line (\d+)", trace)
        # papermill counts from 0, and two cells were added above.
        raise explained(
            path.name,
            error.cell_index - 1,
            error.source,
            line and int(line[1]),
            error.ename,
            error.evalue,
        ) from None
    except RuntimeError:  # nbclient's DeadKernelError is one too
        said = kernel.last_words().strip()
        cause = f"It wrote:\n{said}" if said else "Run it again; if memory is short, use --jobs 1."
        raise InputError(f"the kernel died while it ran {path.name}. {cause}") from None
    carry(executed, path.parent)
    return _with_every_cell_run(_without_traces(executed), path.name)


def _with_every_cell_run(notebook: NotebookNode, name: str) -> NotebookNode:
    """papermill takes `sys.exit(0)` for success, and obeys tags that skip a cell or its error."""
    for number, cell in numbered(notebook):
        errors = [each.ename for each in cell.get("outputs", []) if each.output_type == "error"]
        if cell["cell_type"] != "code" or not cell["source"].strip():
            continue
        if "SystemExit" in errors:
            remedy = "ends the run with sys.exit. Remove that call"
        elif errors:
            remedy = f"fails with {errors[0]}. Correct it or delete it"
        elif "skip-execution" in tags(cell):
            remedy = "is tagged skip-execution. Remove the tag, or delete the cell"
        else:
            continue
        raise InputError(f"{name}, cell {number}: it {remedy}, since an annex needs every cell.")
    return notebook


def _without_traces(notebook: NotebookNode) -> NotebookNode:
    """Times and random ids would make every run differ."""
    notebook.metadata.papermill = {"parameters": notebook.metadata.papermill.parameters}
    del notebook.cells[0]
    counts = count(1)
    for cell in notebook.cells:
        if cell.get("execution_count"):  # as in a new kernel
            cell.execution_count = number = next(counts)
            for output in (output for output in cell.outputs if "execution_count" in output):
                output.execution_count = number
        cell.metadata.pop("papermill", None)
        if "injected-parameters" in cell.metadata.get("tags", []):
            cell.id = "injected-parameters"
    return notebook


def export(notebook: NotebookNode) -> tuple["Document", "Pdf"]:
    loading().join()

    from kcore.pdf.exporter import AnnexExporter
    from kcore.pdf.typesetting import Pdf

    # papermill has validated it, and none of nbconvert's preprocessors has work to do.
    exporter = AnnexExporter(log=_SILENT, default_preprocessors=[])  # type: ignore[no-untyped-call]
    data, resources = exporter.from_notebook_node(notebook)
    return resources["document"], Pdf(data, resources["warnings"])
