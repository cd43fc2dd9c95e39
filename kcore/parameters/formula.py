"""Arithmetic, parsed once. Its value, its derivatives and its print all come from that tree.

Python's parser only builds the tree. Nothing is compiled or run: `evaluate` walks it.
"""

import ast
import operator
import re
import warnings
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from kcore import limits
from kcore.messages import InputError, cell_refusal, refusal, suggestion

Functions = Mapping[str, Callable[..., Any]]

ARITHMETIC: Functions = {
    "sqrt": np.sqrt,
    "ln": np.log,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
}
OPERATORS: Mapping[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: np.divide,
    ast.Pow: np.float_power,
    ast.USub: operator.neg,
}


def evaluate(node: ast.expr, value_of: Callable[[ast.Name], Any], functions: Functions) -> Any:
    """The value of a tree. Its names may stand for arrays, or for complex numbers."""

    def of(part: ast.expr) -> Any:
        return evaluate(part, value_of, functions)

    match node:
        case ast.Constant(value=int() | float() as number):
            return np.float64(number)
        case ast.Name():
            return np.pi if node.id == "pi" else value_of(node)
        case ast.UnaryOp(op=sign, operand=operand):
            return OPERATORS[type(sign)](of(operand))
        case ast.BinOp(left=ast.BinOp() as left, op=ast.Pow(), right=ast.Constant(value=2)):
            base = of(left)  # Nothing else holds it, and a long log has no room for a copy.
            base *= base
            return base
        case ast.BinOp(left=left, op=op, right=right):
            return OPERATORS[type(op)](*_aligned(of(left), of(right)))
        case ast.Subscript(value=series, slice=index):
            return of(series)[_index(index)]
        case ast.Call(func=ast.Name(id=name), args=arguments):
            return functions[name](*map(of, arguments))
    raise AssertionError("a formula holds nothing else")


def _aligned(a: Any, b: Any) -> tuple[Any, Any]:
    """Beside a table, a list is by the readings; or, if it has that length, by the thermometers."""
    if not (np.ndim(a) and np.ndim(b)):
        return a, b
    if b.ndim == 1 and a.shape[:-1] == b.shape != a.shape[-1:]:
        return a, b[:, None]
    if a.ndim == 1 and b.shape[:-1] == a.shape != b.shape[-1:]:
        return a[:, None], b
    if a.shape[-1] != b.shape[-1] and 1 not in (a.shape[-1], b.shape[-1]):
        raise cell_refusal(
            "series-differ-in-length",
            "a series of {first} values meets one of {second}.",
            "Give a list one value for each thermometer, or one for each reading.",
            first=" × ".join(map(str, a.shape)),
            second=" × ".join(map(str, b.shape)),
        )
    return a, b


def _index(node: ast.expr) -> Any:
    match node:
        case ast.Tuple(elts=parts):
            return tuple(map(_index, parts))
        case ast.Slice(lower=start, upper=stop, step=step):
            return slice(*(each and _index(each) for each in (start, stop, step)))
    return int(ast.literal_eval(node))


class Formula:
    def __init__(
        self, text: str, functions: Collection[str] = ARITHMETIC, variadic: Collection[str] = ()
    ) -> None:
        self.text = text.replace("^", "**")
        self.functions, self.variadic = functions, variadic
        self.names: list[str] = []
        try:
            with warnings.catch_warnings(action="ignore"):
                self.tree = ast.parse(self.text, mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise self._not_arithmetic(text) from None
        self._admit(self.tree, depth=0)

    @classmethod
    def from_user(cls, text: str) -> "Formula":
        if len(text) > limits.FORMULA_CHARACTERS:
            raise refusal(
                "formula-too-long",
                "the formula is longer than the limit of {limit} characters.",
                "Use shorter names, or give the areas with `shape`: areas.",
                limit=limits.FORMULA_CHARACTERS,
            )
        text = re.sub(r"(?<=\d),(?=\d)", ".", " ".join(text.split()))
        if "#" in text:  # Python would drop the rest as a comment.
            raise cls._not_arithmetic(text)
        return cls(text.translate(str.maketrans("−×·", "-**")).replace("π", "pi"))

    def _admit(self, node: ast.expr, depth: int) -> None:
        if depth > limits.FORMULA_DEPTH:
            raise refusal(
                "formula-too-deep",
                "the formula is nested deeper than the limit of {limit}.",
                "Gather like terms.",
                limit=limits.FORMULA_DEPTH,
            )
        match node:
            case ast.Constant(value=int() | float() as n) if type(n) is not bool and n < 1e100:
                pass
            case ast.Name(id=name):
                if name != "pi" and name not in self.names:
                    self.names.append(name)
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                self._admit(operand, depth + 1)
            case ast.BinOp(left=left, op=op, right=right) if type(op) in OPERATORS:
                self._admit(left, depth + 1)
                self._admit(right, depth + 1)
            case ast.Subscript(value=series) if "sum" in self.functions:  # where there are series
                self._admit(series, depth + 1)
            case ast.Call(func=ast.Name(id=name), args=[_, *more], keywords=[]) if (
                not more or name in self.variadic
            ):
                self._require_function(name)
                for argument in node.args:
                    self._admit(argument, depth + 1)
            case _:
                raise self._not_arithmetic(ast.get_source_segment(self.text, node) or self.text)

    def _require_function(self, name: str) -> None:
        if name not in self.functions:
            raise refusal(
                "function-unknown",
                "'{name}' is no function of a formula.",
                suggestion(name, self.functions),
                name=name,
            )

    @staticmethod
    def _not_arithmetic(text: str) -> InputError:
        return refusal(
            "not-arithmetic",
            "'{text}' is not arithmetic.",
            "Use numbers, names, + - * / ^, round brackets, pi and {names}.",
            text=text[:60],
            names=", ".join(ARITHMETIC),
        )
