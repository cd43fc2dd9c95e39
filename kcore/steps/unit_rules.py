"""The unit that follows from a formula. Unlike units are refused, and like ones made to agree."""

import ast
from collections.abc import Callable, Iterator
from dataclasses import replace
from math import floor, isclose, log10
from typing import Any, NamedTuple

import numpy as np

from kcore.messages import Finding, Text, cell_refusal, significant
from kcore.steps.units import BARE, OWN, Powers, Unit

_ZERO_CELSIUS = 273.15
_SURELY_ABSOLUTE = 200  # K. No difference of temperatures in a test is as large.
_PURE_NUMBERS = (0, 1, 2, 3, 4, 100, 0.5)  # as factors; any other number may stand for a size
_KEEP_THE_UNIT = ("abs", "sum", "sum_j", "mean", "round")


class Term(NamedTuple):
    tree: ast.expr
    unit: Unit | None  # None where it rests on a label that is no unit


class UnitRules:
    """For one formula. It never changes a factor of the user's, and never guesses at a unit."""

    def __init__(self, value_of: Callable[..., Any], name: str = "") -> None:
        self._value_of, self._name = value_of, name
        self.warnings: list[Finding] = []  # The rules of earlier releases give some.

    def term(self, tree: ast.expr) -> Term:
        """The same formula, with any factor that its units call for."""
        match tree:
            case ast.Constant(value=number):
                return Term(tree, replace(BARE, has_bare_factor=number not in _PURE_NUMBERS))
            case ast.Name():
                return Term(tree, tree.step.measure if hasattr(tree, "step") else BARE)
            case ast.UnaryOp(op=sign, operand=operand):
                inner = self.term(operand)
                return Term(ast.UnaryOp(sign, inner.tree), inner.unit)
            case ast.Subscript(value=series, slice=index):
                inner = self.term(series)
                return Term(ast.Subscript(inner.tree, index), inner.unit)
            case ast.BinOp(left=left, op=ast.Add() | ast.Sub() as op, right=right):
                return self._sum(self.term(left), op, self.term(right))
            case ast.BinOp(left=left, op=ast.Pow(), right=right):
                return self._power(self.term(left), self._in_si(self.term(right)).tree)
            case ast.BinOp(left=left, op=op, right=right):
                return self._product(self.term(left), op, self.term(right))
            case ast.Call(func=ast.Name(id=function), args=arguments):
                return self._call(function, list(map(self.term, arguments)))
        raise AssertionError("a formula holds nothing else")

    def in_unit(self, term: Term, wanted: Unit | None) -> Term:
        """For a step whose unit is known already; with None, in SI."""
        if term.unit is None:
            return self._unknown_as(term, wanted)
        if wanted is None:
            is_percentage = term.unit.is_percentage and term.unit.powers == Powers()
            is_percentage &= not term.unit.is_bare
            return Term(term.tree, OWN["%"]) if is_percentage else self._in_si(term)
        self.refuse_m_for_metres(term, wanted)
        if term.unit.is_bare:
            return Term(term.tree, wanted)
        if wanted.is_celsius:
            term = self._in_celsius(term)
        assert term.unit
        if term.unit.powers == wanted.powers:
            return Term(times(term.tree, term.unit.size / wanted.size), wanted)
        if not self._is_excused(term.unit, wanted):
            raise cell_refusal(
                "unit-of-step",
                "{name} must be {wanted}, but its formula gives {found}.",
                _remedy(wanted, term.unit),
                name=self._name or "this step",
                wanted=wanted.described,
                found=str(term.unit),
            )
        return Term(term.tree, wanted)

    def alike(self, a: Term, b: Term, verb: str) -> tuple[Term, Term]:
        """Both in one unit, so that they can be added, subtracted or compared."""
        if a.unit is None or b.unit is None:
            return (
                a if a.unit else self._unknown_as(a, b.unit),
                b if b.unit else self._unknown_as(b, a.unit),
            )
        self.refuse_m_for_metres(a, b.unit)
        self.refuse_m_for_metres(b, a.unit)
        if a.unit.is_bare or b.unit.is_bare:
            is_ratio = a.unit.powers == b.unit.powers  # such as mm²/m², which must not scale a 1
            return (self._in_si(a), self._in_si(b)) if is_ratio else (a, b)
        if a.unit.powers == b.unit.powers:
            if verb != "added to" and a.unit.is_celsius != b.unit.is_celsius:
                return self._in_celsius(a), self._in_celsius(b)
            same = replace(b.unit, size=a.unit.size)
            return a, Term(times(b.tree, b.unit.size / a.unit.size), same)
        if _stands_for_its_square(b, a.unit) or self._is_excused(b.unit, a.unit):
            return a, Term(b.tree, a.unit)
        if _stands_for_its_square(a, b.unit) or self._is_excused(a.unit, b.unit):
            return Term(a.tree, b.unit), b
        raise cell_refusal(
            "unlike-units",
            "{second} cannot be {verb} {first}.",
            _remedy(a.unit, b.unit),
            first=str(a.unit),
            second=str(b.unit),
            verb=verb,
        )

    def _unknown_as(self, term: Term, partner: Unit | None) -> Term:
        """It may be a known unit that is misspelt, of any size."""
        if partner is None or partner.is_bare:
            return term
        raise cell_refusal(
            "unit-unknown-beside-known",
            "the unit '{unit}' is not known, so it cannot stand beside {known}.",
            "Write a unit such as W, kW, K, m or mm, in Latin letters and in just that case. For a "
            "count, leave the unit out.",
            unit=next(_unknown_labels(term.tree), "?"),
            known=str(partner),
        )

    def refuse_m_for_metres(self, term: Term, partner: Unit) -> None:
        """As in mSi - 0.5 * m**2, where nothing but metres is missing."""
        assert term.unit
        lacking = partner.powers.plus(term.unit.powers, -1)
        if not term.unit.power_of_m or not lacking.m or lacking != Powers(m=lacking.m):
            return
        number = self._value_of(term.tree, m=1.0) if term.unit.is_bare else 0.5
        metres = OWN["m"].to_the(abs(term.unit.power_of_m))
        raise cell_refusal(
            "m-is-a-count",
            "in the worksheet, m counts the outside thermometers, and is not the metre.",
            'Write a size with its unit like step({number}, "{unit}").',
            number=f"{np.mean(number):g}",
            unit=metres.label,
        )

    def _is_excused(self, found: Unit, wanted: Unit) -> bool:
        """A ratio times 100 is in per cent."""
        return found.is_percentage and found.powers == wanted.powers._replace(percent=0)

    def _sum(self, a: Term, op: ast.Add | ast.Sub, b: Term) -> Term:
        is_difference = isinstance(op, ast.Sub)
        a, b = self.alike(a, b, "subtracted from" if is_difference else "added to")
        tree, unit = ast.BinOp(a.tree, op, b.tree), _shared([a, b])
        if unit and a.unit and b.unit:
            if is_difference:
                is_celsius = a.unit.is_celsius and not b.unit.is_celsius
            else:  # A temperature plus 273.15 is one in kelvins.
                is_celsius = unit.is_celsius and not any(map(self._is_absolute, (a, b)))
            unit = replace(unit, is_celsius=is_celsius)
        return Term(tree, unit)

    def _product(self, a: Term, op: ast.operator, b: Term) -> Term:
        tree, power = ast.BinOp(a.tree, op, b.tree), -1 if isinstance(op, ast.Div) else 1
        if a.unit is None or b.unit is None:
            return Term(tree, None)
        plain = Term(tree, a.unit.times(b.unit, power))
        if number := self._number(b):
            return self._scaled(a, number**power, plain)
        if power == 1 and (number := self._number(a)):
            return self._scaled(b, number, plain)
        return plain

    def _scaled(self, term: Term, factor: float, plain: Term) -> Term:
        """`plain` is the term times a bare factor, which may go to or from per cent."""
        unit = term.unit
        assert unit and plain.unit
        hundreds = min(unit.powers.percent, floor(-log10(abs(factor)) / 2 + 1e-9))
        if hundreds > 0:
            powers = unit.powers._replace(percent=unit.powers.percent - hundreds)
            return Term(plain.tree, replace(unit, powers=powers))
        is_percentage = factor == 100 or (unit.is_percentage and factor != 0.01)
        return Term(plain.tree, replace(plain.unit, is_percentage=is_percentage))

    def _power(self, base: Term, exponent: ast.expr) -> Term:
        tree, power = ast.BinOp(base.tree, ast.Pow(), exponent), self._value_of(exponent)
        if base.unit is None or (np.ndim(power) and base.unit.powers != Powers()):
            return Term(tree, None)
        if np.ndim(power):
            return Term(tree, base.unit)
        return Term(tree, base.unit.to_the(float(power)))

    def _call(self, function: str, terms: list[Term]) -> Term:
        if function in ("max", "min"):
            leading = next((t for t in terms if t.unit and not t.unit.is_bare), terms[0])
            for term in terms:
                leading, _ = self.alike(leading, term, "compared with")
            terms = [self.alike(leading, term, "compared with")[1] for term in terms]
            unit = _shared(terms)
        elif function in _KEEP_THE_UNIT:
            unit = terms[0].unit
        elif function == "sqrt":
            unit = terms[0].unit and terms[0].unit.to_the(0.5)
            unit = BARE if self._number(terms[0]) else unit  # such as a divisor √6
        else:  # a logarithm, or the function of an angle
            terms, unit = list(map(self._in_si, terms)), BARE
        return Term(ast.Call(ast.Name(function), [term.tree for term in terms], []), unit)

    def _number(self, term: Term) -> float | None:
        """Its value, if it is made of bare numbers alone."""
        if not (term.unit and term.unit.is_bare):
            return None
        if any(hasattr(node, "step") for node in ast.walk(term.tree)):
            return None
        number = float(self._value_of(term.tree))
        return number if np.isfinite(number) else None

    def _in_si(self, term: Term) -> Term:
        if term.unit is None:
            return term
        return Term(times(term.tree, term.unit.size), replace(term.unit, size=1.0))

    def _is_absolute(self, term: Term) -> bool:
        is_kelvins = term.unit and not term.unit.is_celsius
        return bool(is_kelvins and np.min(self._value_of(term.tree)) >= _SURELY_ABSOLUTE)

    def _in_celsius(self, term: Term) -> Term:
        """Beside a temperature, 293.15 K is 20 °C; and 0.1 K stays a difference."""
        if term.unit and term.unit.powers == OWN["K"].powers and self._is_absolute(term):
            return Term(ast.BinOp(term.tree, ast.Sub(), ast.Constant(_ZERO_CELSIUS)), OWN["°C"])
        return term


def _shared(terms: list[Term]) -> Unit | None:
    """The unit of terms that have been made alike."""
    units = [term.unit for term in terms if term.unit]
    if len(units) < len(terms):
        return None
    units = [unit for unit in units if not unit.is_bare] or units
    factors = {unit.converted_by for unit in units}
    return replace(
        units[0],
        is_celsius=any(unit.is_celsius for unit in units),
        has_bare_factor=all(unit.has_bare_factor for unit in units),
        converted_by=factors.pop() if len(factors) == 1 else 1.0,
        stands_for_its_square=False,
        power_of_m=max((unit.power_of_m for unit in units), key=abs),
    )


def _stands_for_its_square(term: Term, partner: Unit) -> bool:
    unit = term.unit
    return bool(unit and unit.stands_for_its_square and unit.to_the(2).powers == partner.powers)


def _unknown_labels(tree: ast.expr) -> Iterator[str]:
    for step in (node.step for node in ast.walk(tree) if hasattr(node, "step")):
        if step.measure is None:
            yield from _unknown_labels(step.formula) if step.formula else ()
            yield step.unit


def times(tree: ast.expr, factor: float) -> ast.expr:
    if isclose(factor, 1):
        return tree
    return ast.BinOp(ast.Constant(significant(factor, 15)), ast.Mult(), tree)


def _remedy(one: Unit, other: Unit) -> Text:
    if one.powers._replace(percent=0) == other.powers._replace(percent=0):
        return Text("Divide a value in per cent by 100.")
    return Text("Check the formula, and give each size in it its unit with step(…).")
