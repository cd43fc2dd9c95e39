"""From a test on a page to its worksheet in JupyterLab."""

import json
from pathlib import Path
from typing import Any

from kcore import limits
from kcore.case.worksheet_choice import worksheet_of
from kcore.files import read_file, relative, write_file
from kcore.messages import located, refusal
from kcore.parameters.inputs import Inputs
from kcore.records import unsaved
from kcore.worksheet.notebooks import INJECTED, as_text_alone, cells_of, parameters_cell, tags


def prepared_for(test: Path, root: Path) -> Path:
    """The test's own notebook, or a copy of the shipped one, with a cell that names the test.

    That cell is no edit: papermill replaces it for any other test, and no checksum counts it.
    """
    if unsaved.read(test):
        raise refusal(
            "test-is-unsaved", "The test has changes that are not saved.", "Save it on its page."
        )
    with located(test):
        inputs = Inputs.from_file(test)
        source = notebook = worksheet_of(inputs)
    if not inputs.worksheet:
        notebook = test.with_name(f"{test.stem}-{source.name}")
    elif not notebook.resolve().is_relative_to(root.resolve()):
        raise refusal(
            "worksheet-outside-the-folder",
            "JupyterLab cannot open {file}, which lies outside the folder of the tests.",
            "Run kcore lab in the folder of the notebook, or move the notebook.",
            file=notebook,
        )
    source = notebook if notebook.exists() else source  # An earlier copy may hold the user's edits.
    line = f"parameter_file = {relative(test, notebook.parent)!r}"
    cells = cells_of(source)
    if [cell["source"] for cell in cells if INJECTED in tags(cell)] != [line]:
        stored = json.loads(read_file(source, limits.LOG_BYTES).data.decode("utf-8-sig"))
        own = json.loads(as_text_alone(cells))  # Its outputs are those of another test.
        naming: dict[str, Any] = {
            "id": INJECTED,
            "cell_type": "code",
            "metadata": {"tags": [INJECTED]},
        }
        naming |= {"source": line, "outputs": [], "execution_count": None}
        own["cells"].insert(own["cells"].index(parameters_cell(own["cells"], source)) + 1, naming)
        own["metadata"] = stored.get("metadata") or own["metadata"]
        write_file(notebook, json.dumps(own, indent=1).encode())
    return notebook
