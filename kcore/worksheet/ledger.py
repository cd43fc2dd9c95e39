"""The steps of a worksheet by their names, each with its unit, its caption and its past."""

import ast
from collections.abc import Callable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from kcore.messages import N_, Finding, cell_refusal
from kcore.steps.step import Name, Step, lineage, substituted, tree_of, value_of_tree
from kcore.steps.typed import scaled
from kcore.steps.unit_rules import UnitRules
from kcore.steps.units import BARE, NONE, OWN, Unit
from kcore.worksheet.glossary import (
    COEFFICIENT,
    COUNTS,
    COVERAGE,
    FACTORS,
    SHARED,
    TERMS,
    UNSQUARED,
    glossary,
)

Check = Callable[[Step], None]
TYPED = "_typed"  # ends the name of a value that stands within a formula


class _Opened:
    """Stands in for a step while a line changes its value in place."""

    def __init__(self, step: Step) -> None:
        self.step, self.value = step, np.array(step.value) if step.is_series else step.value

    def as_formula(self) -> Any:
        if not self.step.is_series:
            return self.value
        change, caption = self.value - self.step.value, N_("Change made to the values in place")
        return self.step + Step(f"{self.step.name}_change", change, self.step.unit, caption)


class Ledger:
    unit_rules = UnitRules

    def __init__(self, worked: dict[Any, Any], checks: Mapping[str, Check]) -> None:
        """`checks` are by the name of the step that each looks at."""
        self.live: dict[str, Step] = {}
        self.carried: Mapping[str, Step] = {}  # another worksheet's steps, in place of its own
        self.is_sealed = False  # whether the cells are the released ones, whose units are sound
        self.history: list[tuple[str, Any]] = []  # each name that was set, and its step or number
        self.read: set[str] = set()  # the names that any line uses
        self.looked_at: set[str] = set()  # those that a line prints, plots or tests
        self.warnings: list[Finding] = []  # on units
        self._worked, self._checks = worked, checks

    def saw(self, read: list[str], looked_at: list[str]) -> None:
        self.read.update(read)
        self.looked_at.update(looked_at)

    @staticmethod
    def opened(value: Any) -> Any:
        return _Opened(value) if isinstance(value, Step) else value

    def assigned(self, name: str, value: Any, alone: bool = True) -> Any:
        """What the variable `name` is to hold. `alone` is false in `a, b = …`."""
        if isinstance(value, _Opened):
            return self.named(value.step.name, value.as_formula())
        is_symbol = alone and (name in glossary() or name in self.live)
        if not isinstance(value, Step):
            is_step = is_symbol and self._stands_for_step(name, value)
            if is_step:
                return self.stated(name, value)
            self.history.append((name, value if isinstance(value, Real) else None))
        elif value.name == name:
            self.live[name] = value = self.carried.get(name, value)
            self.history.append((name, value))
        elif not value.name or is_symbol:
            earlier = self.live.get(name, value)
            is_users = name == SHARED and earlier.text != value.text
            return self.stated(f"{name}_" if is_users else name, value)
        return value

    def _stands_for_step(self, name: str, value: Any) -> bool:
        """`k = 3` is a step. A later `i = 0` is the user's own counter."""
        is_series = isinstance(value, np.ndarray) and value.dtype.kind in "fi"
        if isinstance(value, bool) or not (isinstance(value, Real) or is_series):
            return False
        if name in FACTORS:
            return bool(value != 1)
        if name in TERMS:
            operands = (operand.name for s in self.live.values() for operand in s.operands)
            return COEFFICIENT in self.live and name not in operands
        return name == COVERAGE or len(name) > 1

    def stated(self, name: str, value: Any, unit: str = "", caption: str = "") -> Step:
        """As `named`, for a line of a cell: its units are checked, and give the step its own."""
        if isinstance(value, Step) and not self.is_sealed:
            if value.name not in ("", name):
                value = Step("", formula=tree_of(value))
            value = self._in_its_unit(name, value, unit)
        step = self.named(name, value, unit, caption)
        if step.measure and name in UNSQUARED:
            step.measure = replace(step.measure, stands_for_its_square=True)
        return step

    def _in_its_unit(self, name: str, step: Step, label: str) -> Step:
        unit_rules = self.unit_rules(value_of_tree, name)
        label, wanted = self._fixed_unit(name, label)
        is_bare = step.formula and (step.typed is None or not step.unit)
        term = unit_rules.term(step.formula if step.formula and is_bare else tree_of(step))
        tree, unit = unit_rules.in_unit(term, wanted)
        self.warnings += unit_rules.warnings
        if name in COUNTS and unit and unit.label:
            raise cell_refusal(
                "count-with-unit",
                "in the worksheet, {name} holds a count or the weights of the readings.",
                "Give your value in {unit} another name.",
                name=name,
                unit=unit.label,
            )
        if not wanted:
            label = step.unit or (unit.label if unit else "?")
        if is_bare:
            step = step.changed(formula=tree, value=None)
        elif tree is not term.tree:  # a typed value, for a name whose unit is mm² or °C
            step = step.changed(value=scaled(value_of_tree(tree), 1), formula=None)
        step = step.changed(unit=label)
        step.measure = unit
        return step

    def _fixed_unit(self, name: str, label: str) -> tuple[str, Unit | None]:
        """That of a step of the sheet, which the formulas below rely on. Any other name is free."""
        if name in glossary() and name not in TERMS:
            label = glossary()[name][1]
            return label, OWN.get(label, NONE)
        first = next((step for each, step in self.history if each == name), None)
        if isinstance(first, Step) and not (first.formula or first.typed):  # one of `given`
            label = label or first.unit
        return label, OWN.get(label)

    def named(self, name: str, value: Any, unit: str = "", caption: str = "") -> Step:
        step = self.carried.get(name, value)
        if not isinstance(step, Step):
            step = Step("", np.array(step) if np.ndim(step) else float(step))
        elif step.name not in ("", name):
            step = Step("", formula=tree_of(step))
        known = caption, unit
        if name in glossary() or name in self.live:
            known = glossary().get(name) or (self.live[name].caption, self.live[name].unit)
        label = step.unit or (known[1] if step.measure is BARE else "")
        step = step.changed(name=name, caption=step.caption or known[0], unit=label)
        self.warnings += step.typed.warnings if step.typed else ()
        step = self._remembered(self._apart_from_earlier(self._with_typed_values_named(step)))
        if check := self._checks.get(name):
            check(step)
        if not np.isfinite(step.value).all():
            raise cell_refusal(
                "step-has-no-value",
                "{name} has no value.",
                "Look for a division by zero, or the root of a negative number.",
                name=name,
            )
        self.live[name] = step
        self.history.append((name, step))
        return step

    def _with_typed_values_named(self, step: Step) -> Step:
        """In `WD + step(0.12, "kW", "Fan")`, the value becomes a step, so that it is printed."""
        named = {}
        for operand in (each for each in step.operands if not each.name):
            name, number = f"{step.name}{TYPED}", 1
            while name in self.live:
                name, number = f"{step.name}{TYPED}{number + 1}", number + 1
            caption = operand.caption or N_("Value that is typed into a formula")
            named[id(operand)] = self.named(name, operand.changed(caption=caption))
        _refuse_ambiguous_list(step)
        return _with_operands(step, named) if named else step

    def _apart_from_earlier(self, step: Step) -> Step:
        """In `WD = WD + 60`, the earlier WD is written out, or else gets another name."""
        *before, _ = lineage(step)
        if (earlier := next((s for s in before if s.name == step.name), None)) is None:
            return step
        is_direct = not any(each is earlier for other in before for each in other.operands)
        if is_direct and earlier.formula:
            renewed = {id(earlier): earlier.written_out()}
        else:
            taken, name = step.ancestry(), f"{step.name}_before"
            while name in taken:
                name += "_"
            renewed = {id(earlier): earlier.changed(name=name)}
        for old in (*before, step):
            if old.formula and any(id(operand) in renewed for operand in old.operands):
                renewed[id(old)] = _with_operands(old, renewed)
                if self.live.get(old.name) is old:
                    self.live[old.name] = renewed[id(old)]
        return renewed[id(step)]

    def _remembered(self, step: Step) -> Step:
        """A long series is worked once, however many worksheets run on it."""
        values = [operand.value for operand in step.operands]
        if "value" in vars(step) or not any(map(np.ndim, values)):
            return step
        key = step.text, *(id(value) if np.ndim(value) else value for value in values)
        if key not in self._worked:
            self._worked[key] = step.value, values  # kept, so that no other array takes their ids
        return step.changed(value=self._worked[key][0])


def _with_operands(step: Step, renewed: Mapping[int, Step]) -> Step:
    """`renewed` holds the new operands, by the identity of the old."""

    def replacement(node: ast.expr) -> ast.expr | None:
        is_renewed = isinstance(node, Name) and id(node.step) in renewed
        return tree_of(renewed[id(node.step)]) if is_renewed else None  # type: ignore[attr-defined]

    assert step.formula
    return step.changed(formula=substituted(step.formula, replacement))


def _refuse_ambiguous_list(step: Step) -> None:
    shapes = [np.shape(operand.value) for operand in step.operands]
    for operand, shape in zip(step.operands, shapes, strict=True):
        if operand.typed and not operand.formula and len(shape) == 1 and shape * 2 in shapes:
            raise cell_refusal(
                "list-ambiguous",
                "this test has {count} thermometers and {count} readings, so the list may be "
                "meant for either.",
                "For the thermometers, write [[0.1], [0.2], …]; for the readings, [[0.1, 0.2, …]].",
                count=shape[0],
            )
