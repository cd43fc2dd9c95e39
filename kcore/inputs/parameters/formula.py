"""Arithmetic, parsed once. Its value, its derivatives and its print all come from that tree.

Python's parser only builds the tree. Nothing is compiled or run: `evaluate` walks it.
"""

import ast
import operator
import re
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from kcore.inputs import limits
from kcore.inputs.messages import InputError, suggestion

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
_OPERATORS: Mapping[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: operator.neg,
}


class Formula:
    def __init__(self, text: str, functions: Functions = ARITHMETIC) -> None:
        self.text = text.replace("^", "**")
        self.functions = functions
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
            raise InputError(
                f"the formula is longer than the limit of {limits.FORMULA_CHARACTERS} characters. "
                "Use shorter names, or give the areas with 'shape: areas'."
            )
        text = re.sub(r"(?<=\d),(?=\d)", ".", " ".join(text.split()))
        if "#" in text:  # Python would drop the rest as a comment.
            raise cls._not_arithmetic(text)
        return cls(text.translate(str.maketrans("−×·", "-**")).replace("π", "pi"))

    def evaluate(self, values: Mapping[str, Any], node: ast.expr | None = None) -> Any:
        """The value of the formula, or of one `node` of it. Values may be arrays, or complex."""
        match node or self.tree:
            case ast.Constant(value=int() | float() as number):
                return np.float64(number)
            case ast.Name(id=name):
                return np.pi if name == "pi" else values[name]
            case ast.UnaryOp(op=sign, operand=operand):
                return _OPERATORS[type(sign)](self.evaluate(values, operand))
            case ast.BinOp(left=left, op=op, right=right):
                operands = self.evaluate(values, left), self.evaluate(values, right)
                return _OPERATORS[type(op)](*operands)
            case ast.Call(func=ast.Name(id=name), args=[argument]):
                return self.functions[name](self.evaluate(values, argument))
        raise AssertionError("_admit lets nothing else in")

    def _admit(self, node: ast.expr, depth: int) -> None:
        if depth > limits.FORMULA_DEPTH:
            raise InputError(
                f"the formula is nested deeper than the limit of {limits.FORMULA_DEPTH}. "
                "Gather like terms."
            )
        match node:
            case ast.Constant(value=int() | float() as n) if type(n) is not bool and n < 1e100:
                pass
            case ast.Name(id=name):
                if name != "pi" and name not in self.names:
                    self.names.append(name)
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                self._admit(operand, depth + 1)
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                self._admit(left, depth + 1)
                self._admit(right, depth + 1)
            case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]):
                if name not in self.functions:
                    raise InputError(
                        f"'{name}' is no function of a formula. {suggestion(name, self.functions)}"
                    )
                self._admit(argument, depth + 1)
            case _:
                raise self._not_arithmetic(ast.get_source_segment(self.text, node) or self.text)

    @staticmethod
    def _not_arithmetic(text: str) -> InputError:
        return InputError(
            f"'{text[:60]}' is not arithmetic. Use numbers, names, + - * / ^, round brackets, pi "
            f"and {', '.join(ARITHMETIC)}."
        )
