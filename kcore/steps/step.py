"""A step of a worksheet. Arithmetic on steps builds one tree for value, slope and print."""

import ast
import operator
from collections.abc import Callable, Iterator
from functools import cached_property, reduce
from numbers import Real
from typing import Any

import numpy as np

from kcore.messages import cell_refusal
from kcore.parameters.formula import ARITHMETIC, Functions, evaluate

FUNCTIONS: Functions = {
    **ARITHMETIC,
    "exp": np.exp,
    "abs": lambda x: x * np.sign(np.real(x)),  # so, it keeps the complex step of a slope
    "max": lambda x, *more: reduce(np.maximum, more, x) if more else np.max(x),
    "min": lambda x, *more: reduce(np.minimum, more, x) if more else np.min(x),
    "mean": np.mean,
    "sum": np.sum,
    "sum_j": lambda table: table.sum(axis=0),  # over the thermometers of each reading
}
_FROM_NUMPY: dict[str, str | ast.operator] = {
    **{name: name for name in FUNCTIONS},
    **{"log": "ln", "absolute": "abs", "maximum": "max", "minimum": "min"},
    **{"arcsin": "asin", "arccos": "acos", "arctan": "atan"},
    **{"add": ast.Add(), "subtract": ast.Sub(), "multiply": ast.Mult(), "divide": ast.Div()},
    "power": ast.Pow(),
}


class Name(ast.Name):
    """Where a tree uses a named step."""

    step: "Step"


def _operator(op: ast.operator) -> tuple[Callable[..., Any], Callable[..., Any]]:
    return lambda a, b: _combined(a, op, b), lambda b, a: _combined(a, op, b)


def _comparison(compare: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    def compared(step: "Step", other: Any) -> Any:
        is_number = isinstance(other, Step | Real | np.ndarray)
        return compare(step.value, getattr(other, "value", other)) if is_number else NotImplemented

    return compared


def _read_only(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        value.flags.writeable = False
    return value


class Step:
    """A given value, or a formula on other steps. One with no name is part of a larger formula.

    `value` is its number or its readings, in `unit`. It compares by that value, as in `if l != m`.
    """

    def __init__(
        self,
        name: str,
        value: Any = None,
        unit: str = "",
        caption: str = "",
        formula: ast.expr | None = None,
        algorithm: str = "",
        arguments: tuple["Step", ...] = (),
        origin: Any = None,
    ) -> None:
        self.name, self.unit, self.caption, self.formula = name, unit, caption, formula
        self.algorithm, self.arguments = algorithm, arguments  # of a value such as a slope
        self.origin = origin  # the log or the lag that a series comes from
        if value is not None:
            self.__dict__["value"] = _read_only(value)

    def __setattr__(self, key: str, value: Any) -> None:
        if key == "value":
            raise cell_refusal(
                "value-set-in-place",
                "the value of {name} cannot be set here.",
                "Give the step a new formula on a line of its own, as in uB_W = 2 * uB_W.",
                name=self.name,
            )
        super().__setattr__(key, value)

    @cached_property
    def value(self) -> Any:
        """A number or an array."""
        return _read_only(self.worked(lambda operand: operand.value))

    @property
    def is_series(self) -> bool:
        """Whether it holds several values, such as one for each reading."""
        return np.ndim(self.value) > 0

    @cached_property
    def operands(self) -> list["Step"]:
        nodes = _from_the_left(self.formula) if self.formula else ()
        return list({id(node.step): node.step for node in nodes if isinstance(node, Name)}.values())

    @cached_property
    def text(self) -> str:
        """Its formula as arithmetic; empty for a given value."""
        if self.algorithm:
            return f"{self.algorithm}({', '.join(step.name for step in self.arguments)})"
        return ast.unparse(self.formula) if self.formula else ""

    def worked(self, value_of: Callable[["Step"], Any], part: ast.expr | None = None) -> Any:
        """Its formula, or a `part` of that, on these values of the operands."""
        tree = part or self.formula
        assert tree
        with np.errstate(all="ignore"):
            return evaluate(tree, lambda node: value_of(node.step), FUNCTIONS)  # type: ignore[attr-defined]

    def changed(self, **changes: Any) -> "Step":
        kept = ("name", "value", "unit", "caption", "formula", "algorithm", "arguments", "origin")
        return Step(**({key: vars(self).get(key) for key in kept} | changes))  # type: ignore[arg-type]

    def given(self, **values: Any) -> Any:
        """The value of this step if the named earlier steps had these values, or arrays of them."""
        found: dict[int, Any] = {}

        def recompute(step: Step) -> Any:
            if step.name in values:
                return values[step.name]
            if id(step) not in found:
                stands = all(recompute(operand) is operand.value for operand in step.operands)
                found[id(step)] = step.value if stands else step.worked(recompute)
            return found[id(step)]

        return recompute(self)

    def ancestry(self) -> dict[str, "Step"]:
        """This step and all that it rests on, by name."""
        return {step.name: step for step in lineage(self)}

    def has_value_of(self, other: "Step") -> bool:
        return self.value is other.value or np.array_equal(self.value, other.value)

    __add__, __radd__ = _operator(ast.Add())
    __sub__, __rsub__ = _operator(ast.Sub())
    __mul__, __rmul__ = _operator(ast.Mult())
    __truediv__, __rtruediv__ = _operator(ast.Div())
    __pow__, __rpow__ = _operator(ast.Pow())

    def __neg__(self) -> "Step":
        return Step("", formula=ast.UnaryOp(ast.USub(), tree_of(self)))

    def __pos__(self) -> "Step":
        return self

    def __abs__(self) -> "Step":
        return applied("abs", self)

    def __xor__(self, _: Any) -> "Step":
        raise cell_refusal(
            "power-with-caret", "^ is no power here.", "Write a power with **, as in x**2."
        )

    def __array_ufunc__(self, function: Any, method: str, *arguments: Any, **options: Any) -> Any:
        if function.__name__.startswith(("equal", "not_equal", "less", "greater")):
            return function(*(getattr(each, "value", each) for each in arguments))
        known = _FROM_NUMPY.get(function.__name__)
        if known is None or options or method != "__call__":
            raise cell_refusal(
                "numpy-function",
                "numpy's {function} cannot be followed as a formula.",
                "Use + - * / ** and {names}; or, for a side calculation, the step's .value.",
                function=function.__name__,
                names=", ".join(FUNCTIONS),
            )
        if isinstance(known, str):
            return applied(known, *arguments)
        return _combined(arguments[0], known, arguments[1])

    def __array_function__(self, function: Any, _: Any, arguments: Any, options: Any) -> Any:
        method = "__call__" if len(arguments) == 1 else ""  # Any other use is refused.
        return self.__array_ufunc__(function, method, *arguments, **options)

    def __float__(self) -> float:
        raise cell_refusal(
            "step-as-plain-number",
            "{name} is a step, and a plain number would lose its formula.",
            "Use the worksheet's own sqrt, not that of math; or, for a side calculation, its "
            ".value.",
            name=self.name or "this",
        )

    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __eq__, __ne__ = _comparison(operator.eq), _comparison(operator.ne)

    def __hash__(self) -> int:
        return id(self) if self.is_series else hash(self.value)

    def __bool__(self) -> bool:
        return self.is_series or bool(self.value)

    def __format__(self, form: str) -> str:
        return format(self.value, form) if form else repr(self)

    def __repr__(self) -> str:
        return f"{self.name or self.text} = {self.value} {self.unit}".strip()


def lineage(*steps: Step, arguments: bool = False) -> list[Step]:
    """These steps and all that they rest on, each after its operands; or its `arguments` too."""
    found: dict[int, Step] = {}  # by identity, since steps compare by value

    def visit(step: Step) -> None:
        if id(step) not in found:
            for earlier in (*step.operands, *step.arguments * arguments):
                visit(earlier)
            found[id(step)] = step

    for step in steps:
        visit(step)
    return list(found.values())


def _from_the_left(node: ast.AST) -> Iterator[ast.AST]:
    yield node
    for child in ast.iter_child_nodes(node):
        yield from _from_the_left(child)


def tree_of(term: Any) -> ast.expr:
    """How a step or a number stands in a formula."""
    if isinstance(term, Step):
        if term.name:
            node = Name(term.name if term.name.isidentifier() else term.text or term.name)
            node.step = term
            return node
        if term.formula:
            return term.formula
        term = term.value
    if not isinstance(term, Real) or not np.isfinite(float(term)):
        raise cell_refusal(
            "formula-operand",
            "a formula takes steps and single numbers.",
            'Give anything else a line of its own first, as in lamps = step(values, "W", "Power '
            'of the lamps").',
        )
    number = float(term)
    constant = ast.Constant(int(abs(number)) if number.is_integer() else abs(number))
    return ast.UnaryOp(ast.USub(), constant) if number < 0 else constant


def applied(function: str, *arguments: Any) -> Step:
    return Step("", formula=ast.Call(ast.Name(function), list(map(tree_of, arguments)), []))


def _combined(left: Any, op: ast.operator, right: Any) -> Any:
    """A whole 0 or 1 leaves no trace, so a term that a test does not have is not printed."""
    plain = [x if type(x) is int else None for x in (left, right)]
    match op, *plain:
        case (ast.Add() | ast.Sub(), _, 0) | (ast.Mult(), _, 1) | (ast.Mult() | ast.Div(), 0, _):
            return left
        case (ast.Add(), 0, _) | (ast.Mult(), 1, _) | (ast.Mult(), _, 0):
            return right
    return Step("", formula=_joined(tree_of(left), op, tree_of(right)))


def _joined(left: ast.expr, op: ast.operator, right: ast.expr) -> ast.expr:
    match op, right:
        case ast.Add(), ast.BinOp(left=first, op=ast.Add(), right=last):
            return ast.BinOp(_joined(left, op, first), op, last)
    return ast.BinOp(left, op, right)


def substituted(tree: ast.expr, replacement: Callable[[ast.expr], ast.expr | None]) -> ast.expr:
    """A copy of a tree, with the nodes for which `replacement` gives another."""

    def copy(node: ast.expr) -> ast.expr:
        if other := replacement(node):
            return other
        match node:
            case ast.BinOp(left=left, op=op, right=right):
                return ast.BinOp(copy(left), op, copy(right))
            case ast.UnaryOp(op=sign, operand=operand):
                return ast.UnaryOp(sign, copy(operand))
            case ast.Call(func=function, args=arguments):
                return ast.Call(function, list(map(copy, arguments)), [])
        return node

    return copy(tree)
