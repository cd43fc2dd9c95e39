"""A value that a user types with its unit, as a step in SI."""

import ast
from dataclasses import replace
from math import isclose
from typing import Any

import numpy as np

from kcore.messages import significant, warning
from kcore.steps import units
from kcore.steps.step import Step, Typed, tree_of, value_of_tree
from kcore.steps.unit_rules import Term, UnitRules
from kcore.steps.units import BARE, Unit


def typed_step(value: Any, label: str, caption: str) -> Step:
    if isinstance(value, Step):
        plain = Step("", None, label, caption, tree_of(value), typed=Typed())
    else:
        numbers = np.array(value, dtype=float)
        plain = Step("", numbers if numbers.ndim else float(numbers), label, caption, typed=Typed())
    if not label:
        return plain.changed(measure=replace(BARE, has_bare_factor=True))
    if (stated := units.read(label)) is None:
        unknown = warning(
            "unit-unknown",
            "The unit '{unit}' is not known, so it is printed as it stands, and the value is not "
            "converted.",
            "Write a unit such as W, kW, K, m or mm, or leave it out.",
            unit=label,
        )
        return plain.changed(typed=Typed(warnings=(unknown,)))
    unit = replace(stated, size=1.0, converted_by=stated.size)
    in_si = {"unit": label if stated.size == 1 and label not in units.SAME_AS else unit.label}
    if plain.formula:
        rules = UnitRules(value_of_tree)
        tree = _formula_in_si(rules.term(plain.formula), stated, rules)
        return plain.changed(formula=tree, measure=unit, **in_si)
    if stated.size == 1:
        return plain.changed(measure=unit, **in_si)
    typed = Typed(plain.value, label)
    return plain.changed(value=scaled(plain.value, stated.size), typed=typed, measure=unit, **in_si)


def scaled(value: Any, factor: float) -> Any:
    """Without the dust of binary fractions, so that 0.07 kW is 70 W."""
    found = np.vectorize(significant)(value * factor, 15)
    return found if found.ndim else float(found)


def _formula_in_si(term: Term, stated: Unit, rules: UnitRules) -> ast.expr:
    """Bare numbers are in the stated unit. So is a formula that converts to it, as mW / 1000."""
    if term.unit is None:
        return term.tree
    rules.refuse_m_for_metres(term, stated)
    is_alike = term.unit.powers == stated.powers
    has_numbers_in_it = term.unit.is_bare or (term.unit.has_bare_factor and not is_alike)
    numbers = [node.value for node in ast.walk(term.tree) if isinstance(node, ast.Constant)]
    converts = any(isclose(n, stated.size) or isclose(n * stated.size, 1) for n in numbers)  # type: ignore[arg-type, operator]
    if has_numbers_in_it or (is_alike and converts and stated.size != 1):
        term = Term(term.tree, stated)
    return rules.in_unit(term, replace(stated, size=1.0)).tree
