"""A step of a worksheet: a name, a formula, the steps put into it, and the value that results."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from kcore.inputs.parameters.formula import ARITHMETIC, Formula, Functions

_FUNCTIONS: Functions = {
    **ARITHMETIC,
    "abs": np.abs,
    "max": np.max,
    "mean": np.mean,
    "sum": np.sum,
    "sum_j": lambda table: table.sum(axis=0),  # over the thermometers of each reading
}


@dataclass(frozen=True, eq=False)
class Step:
    name: str
    value: Any  # a number or an array
    unit: str = ""
    caption: str = ""
    formula: Formula | None = None
    operands: Mapping[str, "Step"] = field(default_factory=dict)  # by their names in the formula

    def __repr__(self) -> str:
        return f"{self.name} = {self.value} {self.unit}".strip()

    def given(self, **values: Any) -> Any:
        """The value of this step if the named earlier steps had these values, or arrays of them."""

        @cache
        def recompute(step: Step) -> Any:
            if step.name in values:
                return values[step.name]
            operands = {key: recompute(operand) for key, operand in step.operands.items()}
            unchanged = all(operands[key] is step.operands[key].value for key in operands)
            return step.value if unchanged or not step.formula else step.formula.evaluate(operands)

        with np.errstate(all="ignore"):
            return recompute(self)

    def ancestry(self) -> dict[str, "Step"]:
        """This step and all that it rests on, by name, each after its operands."""
        found: dict[str, Step] = {}

        def visit(step: Step) -> None:
            if step.name not in found:
                for operand in step.operands.values():
                    visit(operand)
                found[step.name] = step

        visit(self)
        return found


class Estimate(NamedTuple):
    """A value with its uncertainty, and the parts that the uncertainty was made of."""

    value: Step
    u: Step
    parts: tuple[Step, ...] = ()


_parse = cache(lambda text: Formula(text, _FUNCTIONS))


def derive(name: str, caption: str, unit: str, formula: str | Formula, /, **operands: Step) -> Step:
    parsed: Formula = _parse(formula) if isinstance(formula, str) else formula
    used = {key: operands[key] for key in parsed.names}
    with np.errstate(all="ignore"):
        value = parsed.evaluate({key: step.value for key, step in used.items()})
    return Step(name, value, unit, caption, parsed, used)


def numbered(prefix: str, steps: Iterable[Step]) -> dict[str, Step]:
    """Operands for a formula with any number of like terms: u0, u1, …"""
    return {f"{prefix}{index}": step for index, step in enumerate(steps)}


def sensitivity(output: Step, to: Step, inputs: Iterable[Step]) -> Step:
    """∂output/∂to, with the other `inputs` held.

    The complex step Im f(x + ih)/h has no subtraction, so it is exact to rounding.
    """
    h = 1e-60
    values = {step.name: step.value for step in inputs} | {to.name: to.value + h * 1j}
    slope = np.imag(output.given(**values)) / h
    return Step(f"∂{output.name}/∂{to.name}", slope if abs(slope) > 1e-25 else 0.0)


def propagation(output: Step, inputs: list[Estimate]) -> tuple[str, dict[str, Step]]:
    """The sum Σ(∂output/∂p·u_p)² over the inputs that `output` rests on, with its operands."""
    used = [estimate for estimate in inputs if estimate.value.name in output.ancestry()]
    values = [estimate.value for estimate in used]
    slopes = numbered("c", (sensitivity(output, value, values) for value in values))
    terms = " + ".join(f"(c{index} * u{index})^2" for index in range(len(used)))
    return terms, slopes | numbered("u", (estimate.u for estimate in used))
