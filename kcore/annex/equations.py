"""A step as Mathcad shows it, in TeX: caption, formula, the numbers put in, and the result."""

import ast
import re
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from kcore.annex import blocks
from kcore.annex.blocks import Block
from kcore.annex.language import Language, decimals_for
from kcore.annex.subscripts import SUBSCRIPT, spelt
from kcore.steps.step import Name, Step

Leaf = Callable[[ast.expr], str | None]  # what to print for a node, if not the node itself

_FUNCTIONS = {
    "sqrt": r"\sqrt{{{}}}",
    "abs": r"\left\lvert {} \right\rvert",
    "mean": r"\overline{{{}}}",
    "sum": r"\sum {}",
    "sum_j": r"\sum\nolimits_j {}",
}
_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: r"\cdot"}
_LOOKALIKES = str.maketrans("\\^~{}$", "∖ˆ∼❴❵¤")
_LINE = 96  # about the characters that fit across the page
_UNCERTAINTIES = ("u", "U_", "Delta_m", "epsilon", "∂", "r_")
_LISTED = 12


def symbol(name: str) -> str:
    if name.startswith("∂"):
        above, below = (symbol(part[1:]) for part in name.split("/"))
        return rf"\frac{{\partial {above}}}{{\partial {below}}}"
    # Upright, an l would look like a 1.
    if len(name) == 1 and name.isascii():
        return name
    stem, bracket, index = name.partition("[")
    head, below, _ = (*SUBSCRIPT.split(spelt(stem)), "", "")[:3]
    if not below:
        return text(head + bracket + index)
    return f"{text(head)}_{{{text(below)}}}" + (text(bracket + index) if bracket else "")


def text(words: str) -> str:
    """A user's unit may hold anything. What TeX cannot escape is put as its lookalike."""
    words = words.replace("^2", "²").replace("^3", "³").translate(_LOOKALIKES)
    return r"\text{" + re.sub(r"[_%#&]", r"\\\g<0>", " ".join(words.splitlines())) + "}"


def number(digits: str) -> str:
    # Outside \text, a decimal comma would be spaced as punctuation.
    unsigned = digits.removeprefix("−")
    sign = "" if unsigned == digits else "-"
    return sign + (text(unsigned) if "," in digits else unsigned)


def pieces(node: ast.expr, leaf: Leaf) -> list[str]:
    """The formula in pieces that each fit on a line."""
    whole = render(node, leaf)
    if fits(whole):
        return [whole]
    match node:
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _SIGNS:
            before, after = pieces(left, leaf), pieces(right, leaf)
            if _needs_brackets(left, node, leaf):
                before = _enclose(r"\Big(", before, r"\Big)")
            if _needs_brackets(right, node, leaf):
                after = _enclose(r"\Big(", after, r"\Big)")
            return before + _enclose(rf"{_SIGNS[type(op)]}\;", after, "")
        case ast.Call(func=ast.Name(id="sqrt"), args=[argument]):
            return _enclose(r"\Big[", pieces(argument, leaf), r"\Big]^{1/2}")
    return [whole]


def fits(source: str) -> bool:
    return _width(source) <= _LINE


def _width(source: str) -> int:
    """Roughly, in characters: a fraction is as wide as its denominator, and a sign takes two."""
    shown = re.sub(r"\\frac.*?\}\{|\\text|\\left|\\right", "", source)
    return len(re.sub(r"[{}\\^ ]", "", re.sub(r"\\[a-z]+|[-+]", "xx", shown)))


def _enclose(opening: str, parts: list[str], closing: str) -> list[str]:
    parts = [f"{opening} {parts[0]}", *parts[1:]]
    return [*parts[:-1], f"{parts[-1]} {closing}".rstrip()]


def render(node: ast.expr, leaf: Leaf) -> str:
    if (shown := leaf(node)) is not None:
        return shown

    def operand(child: ast.expr) -> str:
        inner = render(child, leaf)
        return rf"\left({inner}\right)" if _needs_brackets(child, node, leaf) else inner

    match node:
        case ast.UnaryOp(operand=child):
            return f"-{operand(child)}"
        case ast.BinOp(left=left, op=ast.Div(), right=right):
            return rf"\frac{{{render(left, leaf)}}}{{{render(right, leaf)}}}"
        case ast.BinOp(left=left, op=ast.Pow(), right=right):
            return f"{{{operand(left)}}}^{{{render(right, leaf)}}}"
        case ast.BinOp(left=left, op=op, right=right):
            return f"{operand(left)} {_SIGNS[type(op)]} {operand(right)}"
        case ast.Subscript(value=child):
            return operand(child) + text(ast.unparse(ast.Subscript(ast.Name(""), node.slice)))
        case ast.Call(func=ast.Name(id=name), args=children):
            inner = r";\;".join(render(child, leaf) for child in children)
            if name in _FUNCTIONS:
                return _FUNCTIONS[name].format(inner)
            return rf"\operatorname{{{name}}}\left({inner}\right)"
    raise AssertionError("`leaf` prints every name and number")


def _needs_brackets(child: ast.expr, parent: ast.expr, leaf: Leaf) -> bool:
    is_base = isinstance(parent, ast.BinOp) and isinstance(parent.op, ast.Pow)
    if (shown := leaf(child)) is not None:
        return shown.startswith("-")
    if isinstance(child, ast.UnaryOp) or isinstance(parent, ast.Subscript):
        return True
    if isinstance(child, ast.Subscript):
        return False
    if isinstance(child, ast.Call):
        return is_base or (render(child, leaf).startswith(r"\sum") and _is_factor(child, parent))
    assert isinstance(child, ast.BinOp)
    is_sum = isinstance(child.op, ast.Add | ast.Sub)
    match parent:
        case ast.BinOp(op=ast.Add()):
            return False
        case ast.BinOp(op=ast.Sub(), right=right):
            return is_sum and child is right
    return is_base or is_sum


def _is_factor(child: ast.expr, parent: ast.expr) -> bool:
    """A Σ that is followed by another factor would seem to take it in."""
    return (
        isinstance(parent, ast.BinOp) and isinstance(parent.op, ast.Mult) and child is parent.left
    )


def shown(step: Step, tr: Language, value: float | None = None) -> str:
    """Six significant digits, or four for an uncertainty; fewer where the value is exact."""
    value = float(step.value if value is None else value)
    is_uncertainty = step.name.startswith(_UNCERTAINTIES) or step.name in ("w", "s", "i", "e")
    decimals = min(12, decimals_for(value, 4 if is_uncertainty else 6))
    exact = next((d for d in range(decimals) if abs(round(value, d) - value) < 1e-12), decimals)
    return tr.fixed(
        value, max(exact, 3 if step.unit == "m" and value and step.name != "L_line" else 0)
    )


def worked(step: Step, tr: Language) -> list[Block]:
    """A series is worked out for its first reading."""
    quantity = spelt(re.sub(r"^(u[ABC]_|Delta_m|m)|_(rep|sing)$", "", step.name))
    caption = (
        [blocks.caption(tr(step.caption).replace("{symbol}", quantity))] if step.caption else []
    )
    name, is_series = symbol(step.name), np.ndim(step.value) > 0
    result = [_with_unit(step, np.asarray(step.value).flat[0], tr)]
    first = [shown(step, tr, value) for value in np.asarray(step.value).flat[:_LISTED]]
    more = ["…"] if np.size(step.value) > _LISTED else []
    listed = blocks.paragraph(f"{spelt(step.name)} = {tr.listed(first + more)}")
    if step.formula is None:
        sides = [*_as_typed(step, tr), result]
        return [*caption, listed if is_series else blocks.equation(name, sides)]
    names = pieces(step.formula, _names(tr))
    numbers = _substituted(step, tr)
    if not is_series:
        is_plain = numbers == names or isinstance(step.formula, Name)
        sides = [names, result] if is_plain else [names, numbers, result]
        return [*caption, blocks.equation(name, sides)]
    return [
        *caption,
        blocks.equation(name, [names]),
        blocks.equation(symbol(f"{step.name}[0]"), [numbers, result]),
        listed,
    ]


def _as_typed(step: Step, tr: Language) -> list[list[str]]:
    """The side of an equation that shows a value before its unit was converted."""
    if not step.typed or step.typed.unit in ("", step.unit) or step.is_series:
        return []
    return [[number(tr.exact(step.typed.value)) + text("\xa0" + tr.unit(step.typed.unit))]]


def side_by_side(rows: Sequence[Sequence[Step]], tr: Language) -> Block:
    """Like steps in one table: a row for each quantity, whose symbol is p in the head."""
    quantity = rows[0][0].name[1:]
    head = [spelt("p".join(step.name.rsplit(quantity, 1))) for step in rows[0]]
    return blocks.table(
        ["p", *head],
        (
            [spelt(row[0].name[1:]), *(tr.with_unit(shown(s, tr), s.unit) for s in row)]
            for row in rows
        ),
        "l" + "R" * len(head),
    )


def _with_unit(step: Step, value: float, tr: Language) -> str:
    unit = text("\xa0" + tr.unit(step.unit)) if step.unit else ""
    return number(shown(step, tr, value)) + unit


def _constant(node: ast.expr, tr: Language) -> str | None:
    match node:
        case ast.Constant(value=int() | float() as value):
            return number(tr.exact(float(value)))
        case ast.Name(id="pi"):
            return r"\pi"
    return None


def _names(tr: Language) -> Leaf:
    return lambda node: symbol(node.step.name) if isinstance(node, Name) else _constant(node, tr)


def _substituted(step: Step, tr: Language) -> list[str]:
    assert step.formula
    root, reading = step.formula, 0

    def value_of(node: ast.expr) -> Any:
        return (
            step.value if node is step.formula else step.worked(lambda operand: operand.value, node)
        )

    match root:
        case ast.Call(func=ast.Name(id="max"), args=[ast.Call(func=ast.Name(id="sqrt")) as inner]):
            root, reading = inner, int(np.argmax(value_of(inner)))

    def at_reading(value: Any) -> float:
        return float(np.asarray(value).flat[reading % np.size(value)])

    def leaf(node: ast.expr) -> str | None:
        match node:
            case Name():
                return number(shown(node.step, tr, at_reading(node.step.value)))
            case (
                ast.Call(func=ast.Name(id="sum" | "sum_j" | "mean" | "max" | "min"), args=[_])
                | ast.Subscript()
            ):
                return number(shown(Step("", at_reading(value_of(node))), tr))
        return _constant(node, tr)

    return pieces(root, cache(leaf))  # a sum over a long log is asked for several times
