"""A mistake in a cell of a notebook, in plain words."""

import re

from kcore.messages import InputError

_ADVICE = {
    "NameError": "Check its spelling, and that a line above sets it",
    "SyntaxError": "Check its brackets and signs: a product needs *, and decimals take a point",
    "IndentationError": "Check the spaces at the start of the line",
    "ZeroDivisionError": "Check the divisor",
    "ValueError": "Check that the series in it have a value for each reading",
}


def explained(
    notebook: str, cell: int, source: str, line: int | None, kind: str, message: str
) -> InputError:
    """`cell` counts all cells from the top, and `line` the lines of `source`."""
    place, lines = f"{notebook}, cell {cell}", source.splitlines()
    if line and line <= len(lines):
        place += f", line {line} ({lines[line - 1].strip()[:70]})"
    if kind == "CellError":
        return InputError(f"{place}: {message}")
    message = re.sub(r" \([^()]*, line \d+\)$", "", message).strip()
    advice = _ADVICE.get(kind) if kind != "ValueError" or "broadcast" in message else None
    return InputError(
        f"{place}: {kind}: {message}. {advice or 'Open the notebook in JupyterLab to mend it'}."
    )
