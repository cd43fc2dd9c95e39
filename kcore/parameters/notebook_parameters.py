"""The test that a notebook works. By every route, the order of precedence is the same:

what the command line or papermill is given, then the parameters cell, then the parameter file.
"""

import ast
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from kcore.files import shipped
from kcore.messages import InputError, suggestion
from kcore.parameters.inputs import Inputs
from kcore.parameters.model import Parameters


def injected(cell: str, file: Path, stated: Parameters) -> dict[str, Any]:
    """What a run sets after the parameters `cell`: the file, and its keys that the cell leaves."""
    own = re.findall(r"\w+", re.sub(r"(?m)^\w+ = None\b|#.*", "", cell))
    left = {key: value for key, value in stated.as_typed().items() if key not in own}
    return {"parameter_file": file.name} | left


def inputs_in(namespace: Mapping[str, Any], example: str, own: Collection[str] = ()) -> Inputs:
    """From `parameter_file` with changes, from the keys alone, or else the shipped `example`.

    The cell's defaults are all None. Were they the wagon's, a test with no `cable` key would
    silently take the wagon's cable.
    """
    _refuse_unknown(namespace.get("In", []), ["parameter_file", *Parameters.known_keys(), *own])
    given = {
        key: namespace[key] for key in Parameters.known_keys() if namespace.get(key) is not None
    }
    if file := namespace.get("parameter_file"):
        return Inputs.from_file(Path(file), given)
    if given.keys() & {"test", "readings", "body"}:
        return Inputs.from_values(given, Path())
    return Inputs.from_file(shipped("params", f"{example}.yaml"), given)


def _refuse_unknown(cells_run: list[str], known: list[str]) -> None:
    """papermill only warns of a misspelt parameter, so look at the cell that it injected."""
    for cell in [cell for cell in cells_run if cell.startswith("# Parameters\n")][-1:]:
        for node in ast.walk(ast.parse(cell)):
            if (
                isinstance(node, ast.Name)
                and isinstance(node.ctx, ast.Store)
                and node.id not in known
            ):
                raise InputError(f"unknown key '{node.id}'. {suggestion(node.id, known)}")
