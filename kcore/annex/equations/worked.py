"""A step as Mathcad shows it: caption, formula, the numbers put in, and the result."""

import ast
import re
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from kcore.annex import blocks
from kcore.annex.blocks import Block
from kcore.annex.equations import tex
from kcore.annex.language import Language, decimals_for
from kcore.steps.step import Name, Step

_UNCERTAINTIES = ("u", "U_", "Delta_m", "epsilon", "∂", "r_")
_LISTED = 12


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
    quantity = tex.spelt(re.sub(r"^(u[ABC]_|Delta_m|m)|_(rep|sing)$", "", step.name))
    caption = (
        [blocks.caption(tr(step.caption).replace("{symbol}", quantity))] if step.caption else []
    )
    name, is_series = tex.symbol(step.name), np.ndim(step.value) > 0
    result = [_with_unit(step, np.asarray(step.value).flat[0], tr)]
    first = "; ".join(shown(step, tr, value) for value in np.asarray(step.value).flat[:_LISTED])
    spelt = tex.spelt(step.name)
    listed = blocks.paragraph(f"{spelt} = {first}{'; …' * (np.size(step.value) > _LISTED)}")
    if step.formula is None:
        return [*caption, listed if is_series else blocks.equation(name, [result])]
    names = tex.pieces(step.formula, _names(tr))
    numbers = _substituted(step, tr)
    if not is_series:
        sides = (
            [names, numbers, result]
            if numbers != names and not isinstance(step.formula, Name)
            else [names, result]
        )
        return [*caption, blocks.equation(name, sides)]
    return [
        *caption,
        blocks.equation(name, [names]),
        blocks.equation(tex.symbol(f"{spelt}[0]"), [numbers, result]),
        listed,
    ]


def side_by_side(rows: Sequence[Sequence[Step]], tr: Language) -> Block:
    """Like steps in one table: a row for each quantity, whose symbol is p in the head."""
    quantity = rows[0][0].name[1:]
    head = [tex.spelt("p".join(step.name.rsplit(quantity, 1))) for step in rows[0]]
    return blocks.table(
        ["p", *head],
        (
            [tex.spelt(row[0].name[1:]), *(tr.with_unit(shown(s, tr), s.unit) for s in row)]
            for row in rows
        ),
        "l" + "R" * len(head),
    )


def _with_unit(step: Step, value: float, tr: Language) -> str:
    unit = tex.text("\xa0" + tr.unit(step.unit)) if step.unit else ""
    return tex.number(shown(step, tr, value)) + unit


def _constant(node: ast.expr, tr: Language) -> str | None:
    match node:
        case ast.Constant(value=int() | float() as value):
            return tex.number(tr.exact(float(value)))
        case ast.Name(id="pi"):
            return r"\pi"
    return None


def _names(tr: Language) -> tex.Leaf:
    return lambda node: (
        tex.symbol(node.step.name) if isinstance(node, Name) else _constant(node, tr)
    )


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
                return tex.number(shown(node.step, tr, at_reading(node.step.value)))
            case ast.Call(func=ast.Name(id="sum" | "sum_j" | "mean" | "max" | "min"), args=[_]):
                return tex.number(shown(Step("", at_reading(value_of(node))), tr))
        return _constant(node, tr)

    return tex.pieces(root, cache(leaf))  # a sum over a long log is asked for several times
