"""All that a worksheet imports. docs/adapting.md describes it."""

from collections.abc import Collection, MutableMapping
from typing import Any

from kcore.parameters.model import METHODS
from kcore.steps.functions import (
    exp,
    ln,
    max,
    mean,
    min,
    pi,
    slope,
    sqrt,
    step,
    student,
    sum,
    sum_j,
)
from kcore.worksheet.sheet import OPENER

__all__ = [
    "exp",
    "ln",
    "max",
    "mean",
    "min",
    "open_sheet",
    "pi",
    "slope",
    "sqrt",
    "step",
    "student",
    "sum",
    "sum_j",
]


def open_sheet(
    namespace: MutableMapping[str, Any], example: str, methods: Collection[str] = METHODS
) -> Any:
    """The test that the notebook's parameters name; with none, the shipped `example`."""
    if opener := namespace.get(OPENER):
        return opener(namespace).opened(namespace, methods)

    from kcore.annex.printed_sheet import PrintedSheet  # with its plots, slow to import

    return PrintedSheet.open(namespace, example, methods)
