"""Run a notebook through papermill, and export it through nbconvert."""

import logging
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
from kcore.messages import InputError, Text, refusal
from kcore.pdf.pictures import carry
from kcore.worksheet.notebooks import in_cell, numbered, tags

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


def read_notebook(path: Path) -> NotebookNode:
    data = read_file(path, limits.LOG_BYTES).data
    try:
        notebook: NotebookNode = nbformat.reads(data.decode("utf-8-sig"), as_version=4)
    except Exception:  # nbformat has no one error for this
        raise refusal(
            "not-a-notebook", "this is no notebook.", "Save it again from JupyterLab.", place=path
        ) from None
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
            record_timing=False,
            store_widget_state=False,
        )
    except papermill.PapermillExecutionError as error:
        if error.ename == "InputError":
            raise InputError(error.evalue) from None
        # papermill counts from 0, with the cell that prepares the kernel and any that it injects.
        is_injected = parameters or any("injected-parameters" in tags(c) for c in notebook.cells)
        raise in_cell(path.name, error.cell_index - bool(is_injected), error.evalue) from None
    except RuntimeError:  # nbclient's DeadKernelError is one too
        said = kernel.last_words().strip()
        remedy = "Run it again; if memory is short, use --jobs 1."
        raise refusal(
            "kernel-died",
            "the kernel died while it ran {file}.",
            Text("It wrote:\n{said}", said=said) if said else remedy,
            file=path.name,
        ) from None
    carry(executed, path.parent)
    return _with_every_cell_run(_without_traces(executed), path.name)


def _with_every_cell_run(notebook: NotebookNode, name: str) -> NotebookNode:
    """papermill takes `sys.exit(0)` for success, and obeys tags that skip a cell or its error."""
    for number, cell in numbered(notebook):
        errors = [each.ename for each in cell.get("outputs", []) if each.output_type == "error"]
        if cell["cell_type"] != "code" or not cell["source"].strip():
            continue
        if "SystemExit" in errors:
            fault, remedy = "ends the run with sys.exit", "Remove that call"
        elif errors:
            fault, remedy = f"fails with {errors[0]}", "Correct it or delete it"
        elif "skip-execution" in tags(cell):
            fault, remedy = "is tagged skip-execution", "Remove the tag, or delete the cell"
        else:
            continue
        raise refusal(
            "cell-skipped",
            "it {fault}.",
            "{remedy}, since an annex needs every cell.",
            place=f"{name}, cell {number}",
            fault=fault,
            remedy=remedy,
        )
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


def read_as_document(notebook: NotebookNode) -> "Document":
    loading().join()

    from kcore.pdf.document import Document

    return Document.of(notebook)


def export(notebook: NotebookNode, is_issue: bool = False) -> tuple["Document", "Pdf"]:
    loading().join()

    from kcore.pdf.exporter import AnnexExporter
    from kcore.pdf.typesetting import Pdf

    # papermill has validated it, and none of nbconvert's preprocessors has work to do.
    exporter = AnnexExporter(log=_SILENT, default_preprocessors=[])  # type: ignore[no-untyped-call]
    data, resources = exporter.from_notebook_node(notebook, {"is_issue": is_issue})
    return resources["document"], Pdf(data, resources["warnings"])
