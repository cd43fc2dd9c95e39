"""The functions of a worksheet. On anything but steps, sum, max and min are Python's own."""

import ast
import builtins
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from kcore.messages import cell_refusal
from kcore.steps.step import Step, applied
from kcore.steps.student import quantile
from kcore.steps.typed import typed_step

pi = Step("", formula=ast.Name("pi"))


def sqrt(x: Any) -> Step:
    """The square root of `x`: a step, a formula or a number."""
    return applied("sqrt", x)


def ln(x: Any) -> Step:
    """The natural logarithm of `x`, which has no unit."""
    return applied("ln", x)


def exp(x: Any) -> Step:
    """e to the power `x`, which has no unit."""
    return applied("exp", x)


def mean(series: Any) -> Step:
    """The plain mean of all values of `series`, in its unit, with no weights by time."""
    return applied("mean", series)


def sum_j(table: Any) -> Step:
    """For each reading, the sum over the thermometers of `table`, such as TiD, in its unit."""
    return applied("sum_j", table)


def sum(*terms: Any, **options: Any) -> Any:
    """The sum of a series over its readings, or of a list of `terms`, in their unit."""
    return _of_steps_or_pythons("sum", terms, options)


def max(*values: Any, **options: Any) -> Any:
    """The largest reading of a series, or the largest of several `values`, in their unit."""
    return _of_steps_or_pythons("max", values, options)


def min(*values: Any, **options: Any) -> Any:
    """The smallest reading of a series, or the smallest of several `values`, in their unit."""
    return _of_steps_or_pythons("min", values, options)


def _of_steps_or_pythons(name: str, arguments: tuple[Any, ...], options: dict[str, Any]) -> Any:
    if any(isinstance(argument, Step) for argument in arguments):
        return applied(name, *arguments)
    return getattr(builtins, name)(*arguments, **options)


def step(value: Any, unit: str = "", caption: str = "") -> Step:
    """A step of your own, as in `P_lamp = step(0.06, "kW", "Power of the lamp")`.

    value: a number, a list of numbers, or a formula on other steps.
    unit: any that Pint knows. The value is converted to SI, so this step holds 60 W.
    caption: printed above the step.
    """
    if not (isinstance(unit, str) and isinstance(caption, str)):
        raise cell_refusal(
            "step-arguments",
            "step takes a value, and then its unit and its caption as text.",
            'Put these two in quotation marks, as in step(60, "W", "Power of the lamp").',
        )
    return typed_step(value, unit, caption)


def derivative(y: Step, x: Step, *held: Step) -> float:
    """∂y/∂x. The complex step Im f(x + ih)/h has no subtraction, so it is exact to rounding."""
    h = 1e-60
    values = {other.name: other.value for other in held} | {x.name: x.value + h * 1j}
    found = float(np.imag(y.given(**values)) / h)
    return found if abs(found) > 1e-25 or np.isnan(found) else 0.0


def slope(y: Step, x: Step, *held: Step, holding: Iterable[Step] = ()) -> Step | int:
    """The partial derivative ∂y/∂x, in the unit of y over that of x; 0 if y does not rest on x.

    y, x: steps that have names.
    held, holding: steps between the two that keep their values while x varies; or a list of them.
    """
    held = (*held, *holding)
    require_named("slope", y, x, *held)
    if x.name not in y.ancestry():
        return 0
    held = tuple(other for other in held if other.name != x.name and x.name in other.ancestry())
    name, value = f"∂{y.name}/∂{x.name}", derivative(y, x, *held)
    measure = y.measure and x.measure and replace(y.measure.times(x.measure, -1), is_celsius=False)
    return Step(name, value, algorithm="slope", arguments=(y, x, *held), measure=measure)


def student(alpha: Step, count: Step) -> Step:
    """Student's two-sided t for the mean of several values. It has no unit.

    alpha: the confidence level, as a step such as `given.alpha`.
    count: how many values, as a step. The degrees of freedom are one fewer.
    """
    require_named("student", alpha, count)
    freedom = int(count.value) - 1
    t = quantile(alpha.value, freedom)
    return Step(f"t_{freedom}", t, algorithm="student", arguments=(alpha, count))


def require_named(function: str, *steps: Any) -> None:
    if not all(isinstance(each, Step) and each.name for each in steps):
        raise cell_refusal(
            "step-needs-name",
            "{function} takes steps that have names.",
            'Give each a line of its own first, as in u_lamp = step(3, "W").',
            function=function,
        )
