"""A step as Mathcad shows it: caption, formula, the numbers put in, and the result."""

import ast
from collections.abc import Sequence
from typing import Any

import numpy as np

from kcore.presentation import blocks
from kcore.presentation.blocks import Block
from kcore.presentation.equations import tex
from kcore.presentation.language import Language, decimals_for
from kcore.steps.step import Step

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
    caption = [blocks.caption(tr(step.caption))] if step.caption else []
    name, is_series = tex.symbol(step.name), np.ndim(step.value) > 0
    result = [_with_unit(step, np.ravel(step.value)[0], tr)]
    if step.formula is None:
        return [*caption, blocks.equation(name, [result])]
    names = tex.pieces(step.formula.tree, _names(step, tr))
    numbers = _substituted(step, tr)
    if not is_series:
        sides = [names, numbers, result] if numbers != names else [names, result]
        return [*caption, blocks.equation(name, sides)]
    first = "; ".join(shown(step, tr, value) for value in step.value[:_LISTED])
    return [
        *caption,
        blocks.equation(name, [names]),
        blocks.equation(tex.symbol(f"{step.name}[0]"), [numbers, result]),
        blocks.paragraph(f"{step.name} = {first}{'; …' * (len(step.value) > _LISTED)}"),
    ]


def side_by_side(rows: Sequence[Sequence[Step]], tr: Language) -> Block:
    """Like steps in one table: a row for each quantity, whose symbol is p in the head."""
    quantity = rows[0][0].name[1:]
    head = [tex.spelt("p".join(step.name.rsplit(quantity, 1))) for step in rows[0]]
    return blocks.table(
        ["p", *head],
        ([row[0].name[1:], *(tr.with_unit(shown(s, tr), s.unit) for s in row)] for row in rows),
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


def _names(step: Step, tr: Language) -> tex.Leaf:
    def leaf(node: ast.expr) -> str | None:
        if isinstance(node, ast.Name) and node.id in step.operands:
            return tex.symbol(step.operands[node.id].name)
        return _constant(node, tr)

    return leaf


def _substituted(step: Step, tr: Language) -> list[str]:
    formula = step.formula
    assert formula
    values = {key: operand.value for key, operand in step.operands.items()}
    root, reading = formula.tree, 0
    match root:
        case ast.Call(func=ast.Name(id="max"), args=[ast.Call(func=ast.Name(id="sqrt")) as inner]):
            root, reading = inner, int(np.argmax(formula.evaluate(values, inner)))

    def at_reading(value: Any) -> float:
        return float(value[reading] if np.ndim(value) else value)

    def leaf(node: ast.expr) -> str | None:
        match node:
            case ast.Name(id=key) if key in values:
                return tex.number(shown(step.operands[key], tr, at_reading(values[key])))
            case ast.Call(func=ast.Name(id="sum" | "sum_j" | "mean" | "max")):
                total = Step("", at_reading(formula.evaluate(values, node)))
                return tex.number(shown(total, tr))
        return _constant(node, tr)

    return tex.pieces(root, leaf)
