"""From a test on a page to its worksheet in JupyterLab."""

import json
from pathlib import Path
from typing import Any

from kcore.case.worksheet_choice import worksheet_of
from kcore.files import write_file
from kcore.messages import located, refusal
from kcore.parameters.inputs import Inputs
from kcore.records import unsaved
from kcore.worksheet.notebooks import (
    INJECTED,
    Cell,
    as_text_alone,
    cells_of,
    digest,
    parameters_cell,
    tags,
)


def prepared_for(test: Path) -> Path:
    """A copy of the test's worksheet, with a cell that names the test.

    Other tests may share the worksheet, so it is never written to. The cell is no edit: papermill
    replaces it, and no checksum counts it.
    """
    if unsaved.read(test):
        raise refusal(
            "test-is-unsaved", "The test has changes that are not saved.", "Save it on its page."
        )
    with located(test):
        worksheet = worksheet_of(Inputs.from_file(test))
    cells = cells_of(worksheet)
    is_beside = worksheet.resolve().parent == test.resolve().parent
    if is_beside and _origin(cells).get("test") == test.name:
        return worksheet  # It began as such a copy.
    copy = test.with_name(f"{test.stem}-{worksheet.name}")
    if not copy.exists() or _is_outdated_and_unedited(cells_of(copy), cells):
        notebook = json.loads(as_text_alone(cells))  # Its outputs may be those of another test.
        parameters = parameters_cell(own := notebook["cells"], worksheet)
        own.insert(own.index(parameters) + 1, _naming(test, parameters, digest(cells)))
        write_file(copy, json.dumps(notebook, indent=1).encode())
    return copy


def _naming(test: Path, parameters: Cell, copied: str) -> dict[str, Any]:
    # A name that the user types above comes first. One that the worksheet came with does not.
    typed = "parameter_file or " if "parameter_file = None" in parameters["source"] else ""
    return {
        "id": INJECTED,
        "cell_type": "code",
        "metadata": {"tags": [INJECTED], "kcore": {"test": test.name, "copied": copied}},
        "source": f"# The test that this copy works.\nparameter_file = {typed}{test.name!r}",
        "outputs": [],
        "execution_count": None,
    }


def _origin(cells: list[Cell]) -> dict[str, str]:
    return next((cell["metadata"].get("kcore", {}) for cell in cells if INJECTED in tags(cell)), {})


def _is_outdated_and_unedited(copy: list[Cell], worksheet: list[Cell]) -> bool:
    return _origin(copy).get("copied") == digest(copy) != digest(worksheet)
