"""A step takes the name of the variable that holds it. The ledger keeps each name's latest step."""

import ast
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from kcore.messages import N_, cell_refusal
from kcore.steps.step import Name, Step, lineage, substituted, tree_of
from kcore.worksheet.glossary import glossary, name_with, rules

LEDGER = "__ledger__"  # its name among a notebook's variables
Check = Callable[[Step], None]


class Naming(ast.NodeTransformer):
    """Tells the ledger of each `x = …` or `x.value = …` in a cell, but not within a function."""

    def visit_Assign(self, node: ast.Assign | ast.AugAssign | ast.AnnAssign) -> list[ast.stmt]:
        before, after = [], []
        targets = node.targets if isinstance(node, ast.Assign) else [node.target]
        for target in targets if node.value else []:
            match target.value if isinstance(target, ast.Subscript) else target:
                case ast.Attribute(value=ast.Name(id=name), attr="value"):
                    before.append(f"{name} = {LEDGER}.opened({name})")
                    after.append(f"{name} = {LEDGER}.assigned({name!r}, {name}, False)")
            after += [
                f"{each.id} = {LEDGER}.assigned({each.id!r}, {each.id}, {each is target})"
                for each in ast.walk(target)
                if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store)
            ]
        first, last = (ast.parse("\n".join(lines)) for lines in (before, after))
        for part in (*ast.walk(first), *ast.walk(last)):
            ast.copy_location(part, node)
        return [*first.body, node, *last.body]

    visit_AugAssign = visit_AnnAssign = visit_Assign

    def visit_FunctionDef(self, node: ast.AST) -> ast.AST:
        return node

    visit_AsyncFunctionDef = visit_ClassDef = visit_FunctionDef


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
    def __init__(self, worked: dict[Any, Any], checks: Mapping[str, Check]) -> None:
        """`checks` are by the rule that asks for each."""
        self.live: dict[str, Step] = {}
        self.carried: Mapping[str, Step] = {}  # another worksheet's steps, in place of its own
        self._worked, self._checks = worked, checks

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
            return self.named(name, value) if is_step else value
        if value.name == name:
            self.live[name] = value = self.carried.get(name, value)
        elif not value.name or is_symbol:
            is_taken = self.live.get(name, value).text != value.text
            is_users = rules().get(name) == "shared" and is_taken
            return self.named(f"{name}_" if is_users else name, value)
        return value

    def _stands_for_step(self, name: str, value: Any) -> bool:
        """`k = 3` is a step. A later `i = 0` is the user's own counter."""
        is_series = isinstance(value, np.ndarray) and value.dtype.kind in "fi"
        if isinstance(value, bool) or not (isinstance(value, Real) or is_series):
            return False
        match rules().get(name):
            case "factor":
                return bool(value != 1)
            case "number":
                return True
            case "term":
                operands = (operand.name for s in self.live.values() for operand in s.operands)
                return name_with("coefficient") in self.live and name not in operands
        return len(name) > 1

    def named(self, name: str, value: Any, unit: str = "", caption: str = "") -> Step:
        step = self.carried.get(name, value)
        if not isinstance(step, Step):
            step = Step("", np.array(step) if np.ndim(step) else float(step))
        elif step.name not in ("", name):
            step = Step("", formula=tree_of(step))
        known = caption, unit
        if name in glossary() or name in self.live:
            known = glossary().get(name) or (self.live[name].caption, self.live[name].unit)
        step = step.changed(name=name, caption=step.caption or known[0], unit=step.unit or known[1])
        step = self._remembered(self._apart_from_earlier(step))
        if check := self._checks.get(rules().get(name, "")):
            check(step)
        if not np.isfinite(step.value).all():
            raise cell_refusal(
                "step-has-no-value",
                "{name} has no value.",
                "Look for a division by zero, or the root of a negative number.",
                name=name,
            )
        self.live[name] = step
        return step

    def _apart_from_earlier(self, step: Step) -> Step:
        """In `WD = WD + 60`, the earlier WD is written out, or else gets another name."""
        *before, _ = lineage(step)
        if (earlier := next((s for s in before if s.name == step.name), None)) is None:
            return step
        is_direct = not any(each is earlier for other in before for each in other.operands)
        if is_direct and earlier.formula:
            renewed = {id(earlier): earlier.changed(name="")}
        else:
            taken, name = step.ancestry(), f"{step.name}_before"
            while name in taken:
                name += "_"
            renewed = {id(earlier): earlier.changed(name=name)}

        def replacement(node: ast.expr) -> ast.expr | None:
            is_renewed = isinstance(node, Name) and id(node.step) in renewed
            return tree_of(renewed[id(node.step)]) if is_renewed else None  # type: ignore[attr-defined]

        for old in (*before, step):
            if old.formula and any(id(operand) in renewed for operand in old.operands):
                renewed[id(old)] = old.changed(formula=substituted(old.formula, replacement))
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
