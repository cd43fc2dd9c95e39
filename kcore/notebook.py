"""All that a worksheet imports. docs/adapting.md describes it."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Any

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
from kcore.worksheet.sheet import PREPARED, Namespace

if TYPE_CHECKING:
    from kcore.annex.printed_sheet import PrintedSheet

__all__ = [
    "exp",
    "ln",
    "max",
    "mean",
    "min",
    "open_sheet",
    "open_worksheet",
    "pi",
    "slope",
    "sqrt",
    "step",
    "student",
    "sum",
    "sum_j",
]


def open_worksheet(
    namespace: Namespace,
    example: str,
    methods: Collection[str] = METHODS,
    own_parameters: Collection[str] = (),
    release: str = "1.3",
) -> "PrintedSheet":
    """Read the test that the notebook's parameters name, and return its sheet.

    namespace: `globals()`. From the next cell on, a step takes the name of its variable.
    example: the shipped test to work where the parameters name none, such as "wagon-2017".
    methods: those that the notebook can work.
    own_parameters: the names of any further parameters that it takes.
    release: that which the notebook was written for. An earlier one keeps the rules that it had.
    """
    if PREPARED in namespace:
        return namespace[PREPARED].opened(namespace, methods)  # type: ignore[no-any-return]

    if release == "1.3":
        from kcore.legacy.later_worksheets import SheetUpTo13

        return SheetUpTo13.open(namespace, example, methods, own_parameters)

    from kcore.annex.printed_sheet import PrintedSheet  # with its plots, slow to import

    return PrintedSheet.open(namespace, example, methods, own_parameters)


def open_sheet(namespace: Namespace, example: str, methods: Collection[str] = METHODS) -> Any:
    """As `open_worksheet`, for the notebooks of release 1.1, which declare no sources."""
    from kcore.legacy.worksheets import Worksheet

    return Worksheet.open(namespace, example, methods)
