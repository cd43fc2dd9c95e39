"""The functions of a worksheet. On anything but steps, sum, max and min are Python's own."""

import ast
import builtins
from collections.abc import Callable
from typing import Any

import numpy as np

from kcore.messages import CellError
from kcore.steps.step import Step, applied, tree_of
from kcore.steps.student import quantile

pi = Step("", formula=ast.Name("pi"))


def _of_one(name: str) -> Callable[[Any], Step]:
    return lambda x: applied(name, x)


def _or_pythons(name: str) -> Callable[..., Any]:
    def function(*arguments: Any, **options: Any) -> Any:
        if any(isinstance(argument, Step) for argument in arguments):
            return applied(name, *arguments)
        return getattr(builtins, name)(*arguments, **options)

    return function


sqrt, ln, exp, mean, sum_j = map(_of_one, ("sqrt", "ln", "exp", "mean", "sum_j"))
sum, max, min = map(_or_pythons, ("sum", "max", "min"))


def step(value: Any, unit: str = "", caption: str = "") -> Step:
    """A number, a list or a formula of your own, with the unit and the caption to print."""
    if isinstance(value, Step):
        return Step("", None, unit, caption, tree_of(value))
    numbers = np.array(value, dtype=float)
    return Step("", numbers if numbers.ndim else float(numbers), unit, caption)


def derivative(y: Step, x: Step, *held: Step) -> float:
    """∂y/∂x. The complex step Im f(x + ih)/h has no subtraction, so it is exact to rounding."""
    h = 1e-60
    values = {other.name: other.value for other in held} | {x.name: x.value + h * 1j}
    found = float(np.imag(y.given(**values)) / h)
    return found if abs(found) > 1e-25 or np.isnan(found) else 0.0


def slope(y: Step, x: Step, *held: Step) -> Step | int:
    """∂y/∂x as a step, with the steps `held` kept as they are; 0 where y does not rest on x."""
    if not all(isinstance(each, Step) and each.name for each in (y, x, *held)):
        raise CellError("slope takes steps that have names. Give each a line of its own first.")
    if x.name not in y.ancestry():
        return 0
    held = tuple(other for other in held if other.name != x.name and x.name in other.ancestry())
    call = f"slope({', '.join(each.name for each in (y, x, *held))})"
    return Step(f"∂{y.name}/∂{x.name}", derivative(y, x, *held), call=call)


def student(alpha: Step, count: Step) -> Step:
    """Student's t for the mean of `count` values, named by its degrees of freedom."""
    freedom = int(count.value) - 1
    call = f"student({alpha.name}, {count.name})"
    return Step(f"t_{freedom}", quantile(alpha.value, freedom), call=call)
