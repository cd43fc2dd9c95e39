"""A step of a worksheet. Arithmetic on steps builds one tree for value, slope and print."""

import ast
from collections.abc import Callable, Iterator
from functools import cache, cached_property, reduce
from numbers import Real
from typing import Any

import numpy as np

from kcore.messages import CellError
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


class Step:
    """A given value, or a formula on other steps. One with no name is part of a larger formula."""

    def __init__(
        self,
        name: str,
        value: Any = None,
        unit: str = "",
        caption: str = "",
        formula: ast.expr | None = None,
        call: str = "",
        origin: Any = None,
    ) -> None:
        self.name, self.unit, self.caption, self.formula = name, unit, caption, formula
        self.call = call  # for the result of an algorithm: how it is called
        self.origin = origin  # whatever its maker wants to find again
        if value is not None:
            self.__dict__["value"] = value

    @cached_property
    def value(self) -> Any:
        """A number or an array."""
        return self.worked(lambda operand: operand.value)

    @cached_property
    def operands(self) -> list["Step"]:
        nodes = _from_the_left(self.formula) if self.formula else ()
        return list(dict.fromkeys(node.step for node in nodes if isinstance(node, Name)))

    @cached_property
    def text(self) -> str:
        """Its formula as arithmetic; empty for a given value."""
        return self.call or (ast.unparse(self.formula) if self.formula else "")

    def worked(self, value_of: Callable[["Step"], Any], part: ast.expr | None = None) -> Any:
        """Its formula, or a `part` of that, on these values of the operands."""
        tree = part or self.formula
        assert tree
        with np.errstate(all="ignore"):
            return evaluate(tree, lambda node: value_of(node.step), FUNCTIONS)  # type: ignore[attr-defined]

    def changed(self, **changes: Any) -> "Step":
        kept = ("name", "unit", "caption", "formula", "call", "origin")
        known = {key: vars(self).get(key) for key in (*kept, "value")}
        return Step(**(known | changes))  # type: ignore[arg-type]

    def given(self, **values: Any) -> Any:
        """The value of this step if the named earlier steps had these values, or arrays of them."""

        @cache
        def recompute(step: Step) -> Any:
            if step.name in values:
                return values[step.name]
            if all(recompute(operand) is operand.value for operand in step.operands):
                return step.value
            return step.worked(recompute)

        return recompute(self)

    def lineage(self) -> list["Step"]:
        """This step and all that it rests on, each after its operands."""
        found: dict[Step, None] = {}

        def visit(step: Step) -> None:
            if step not in found:
                for operand in step.operands:
                    visit(operand)
                found[step] = None

        visit(self)
        return list(found)

    def ancestry(self) -> dict[str, "Step"]:
        return {step.name: step for step in self.lineage()}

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
        raise CellError("write a power with **, as in x**2, not with ^.")

    def __array_ufunc__(self, function: Any, method: str, *arguments: Any, **options: Any) -> Any:
        known = _FROM_NUMPY.get(function.__name__)
        if known is None or options or method != "__call__":
            raise CellError(
                f"numpy's {function.__name__} cannot be followed as a formula. Use + - * / ** and "
                f"{', '.join(FUNCTIONS)}; or, for a side calculation, the step's .value."
            )
        if isinstance(known, str):
            return applied(known, *arguments)
        return _combined(arguments[0], known, arguments[1])

    def __array_function__(self, function: Any, _: Any, arguments: Any, options: Any) -> Any:
        return self.__array_ufunc__(
            function, "__call__" * (len(arguments) == 1), *arguments, **options
        )

    def __float__(self) -> float:
        raise CellError(
            f"{self.name or 'this'} is a step, and a plain number would lose its formula. Use the "
            "worksheet's own sqrt, not that of math; or, for a side calculation, its .value."
        )

    def __lt__(self, other: Any) -> Any:
        return self.value < getattr(other, "value", other)

    def __le__(self, other: Any) -> Any:
        return self.value <= getattr(other, "value", other)

    def __gt__(self, other: Any) -> Any:
        return self.value > getattr(other, "value", other)

    def __ge__(self, other: Any) -> Any:
        return self.value >= getattr(other, "value", other)

    def __format__(self, form: str) -> str:
        return format(self.value, form) if form else repr(self)

    def __repr__(self) -> str:
        return f"{self.name or self.text} = {self.value} {self.unit}".strip()


def _from_the_left(node: ast.AST) -> Iterator[ast.AST]:
    yield node
    for child in ast.iter_child_nodes(node):
        yield from _from_the_left(child)


def tree_of(term: Any) -> ast.expr:
    """How a step or a number stands in a formula."""
    if isinstance(term, Step):
        if term.name:
            node = Name(term.name if term.name.isidentifier() else term.call or term.name)
            node.step = term
            return node
        if term.formula and not term.call:
            return term.formula
        term = None if term.call else term.value
    if not isinstance(term, Real) or not np.isfinite(float(term)):
        raise CellError(
            "a formula takes steps and single numbers. Give anything else a line of its own first, "
            'as in lamps = step(values, "W", "Power of the lamps").'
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
