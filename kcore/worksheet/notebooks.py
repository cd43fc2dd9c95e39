"""Notebooks as files: the shipped worksheets, and their sealed copies that show any edit."""

import json
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

from kcore import limits
from kcore.files import read_file, shipped
from kcore.messages import InputError, refusal, said_before

Cell = Mapping[str, Any]
INJECTED = "injected-parameters"
_LASTING = ("tags", "jp-MarkdownHeadingCollapsed")  # of a cell's metadata


def worksheet_for(method: str) -> Path:
    """The one that `check` and `report` run. A user may have edited it where it lies."""
    return shipped("notebooks", f"annex_{method.rpartition('-')[2]}.ipynb")


@cache
def released() -> dict[str, list[Cell]]:
    """The cells of each worksheet as it was released, by the name of its file."""
    paths = sorted(shipped("notebooks", ".released").glob("*.ipynb"))
    return {path.name: cells_of(path) for path in paths}


def released_cells(method: str) -> list[Cell]:
    return released()[worksheet_for(method).name]


@cache
def released_digests() -> dict[str, str]:
    """The name of each released worksheet, by its checksum."""
    return {digest(cells): name for name, cells in released().items()}


def released_name(cells: Iterable[Cell]) -> str | None:
    """Which worksheet these cells are, if they are one as it was released."""
    return released_digests().get(digest(cells))


def cells_of(path: Path) -> list[Cell]:
    data = read_file(path, limits.LOG_BYTES).data
    try:
        return [
            cell | {"source": "".join(cell["source"]), "cell_type": cell["cell_type"]}
            for cell in json.loads(data.decode("utf-8-sig"))["cells"]
        ]
    except (ValueError, KeyError, TypeError):
        raise refusal(
            "not-a-notebook", "this is no notebook.", "Save it again from JupyterLab.", place=path
        ) from None


def tags(cell: Cell) -> list[str]:
    return list(cell.get("metadata", {}).get("tags", []))


def own_cells(cells: Iterable[Cell]) -> list[Cell]:
    """Without the one that names a test: papermill adds it, and so does a click on a page."""
    return [cell for cell in cells if INJECTED not in tags(cell)]


def as_text_alone(cells: Iterable[Cell]) -> bytes:
    """A notebook of these cells with nothing of any run, so nothing of another client's test."""
    kept = []
    for number, cell in enumerate(own_cells(cells)):
        metadata = {k: v for k, v in cell.get("metadata", {}).items() if k in _LASTING}
        text = {"id": cell.get("id", f"cell-{number}"), "cell_type": cell["cell_type"]}
        text |= {"metadata": metadata, "source": "".join(cell["source"])}
        if cell["cell_type"] == "code":
            text |= {"outputs": [], "execution_count": None}
        elif "attachments" in cell:
            text["attachments"] = cell["attachments"]
        kept.append(text)
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = {
        "cells": kept,
        "metadata": {"kernelspec": kernel},
        "nbformat": 4,
        "nbformat_minor": 5,
    }
    return json.dumps(notebook, indent=1).encode()


def numbered(notebook: Mapping[str, Any]) -> Iterator[tuple[int, Cell]]:
    """The cells as their author counts them: without the one that papermill adds."""
    return enumerate(own_cells(notebook["cells"]), 1)


def in_cell(notebook: str, number: int, said: str) -> InputError:
    """A mistake in a cell comes as a sentence, since a kernel may have raised it."""
    place = f"{notebook}, cell {number}"
    whole = f"{place}, {said}" if said.startswith("line ") else f"{place}: {said}"
    return InputError(said_before(whole, "error"))


def digest(cells: Iterable[Cell]) -> str:
    """Of what the cells say, so running or saving a notebook does not change it."""
    said = [[cell["cell_type"], "".join(cell["source"]).strip(), tags(cell)] for cell in cells]
    own = [cell for cell in said if cell[1] and INJECTED not in cell[2]]
    return sha256(json.dumps(own).encode()).hexdigest()


def code_digest(source: str) -> str:
    """Of one cell's text, as the kernel was sent it."""
    return sha256(source.strip().encode()).hexdigest()[:12]


def parameters_cell(cells: Iterable[Cell], path: Path) -> Cell:
    if found := [cell for cell in cells if "parameters" in tags(cell)]:
        return found[0]
    raise refusal(
        "no-parameters-cell",
        "no cell is tagged 'parameters'.",
        "Start from a shipped notebook.",
        place=path,
    )


def require_one_result(concluded: list[float], reported: Iterable[list[float]]) -> None:
    """The last conclusion counts, so page 1 and the appendices must have its `figures`."""
    if any(figures != concluded for figures in reported):
        raise refusal(
            "concludes-twice",
            "the annex cannot follow this notebook: it concludes more than once, and page 1 or an "
            "appendix is not from the last conclusion.",
            "Keep one line assessment = sheet.conclude(…), above the appendices.",
        )
