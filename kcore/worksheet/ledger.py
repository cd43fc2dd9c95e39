"""A step takes the name of the variable that holds it. The ledger keeps each name's latest step."""

import ast
from collections.abc import Callable, Mapping
from functools import cache
from numbers import Real
from typing import Any

import numpy as np

from kcore.messages import CellError
from kcore.steps.step import Name, Step, substituted, tree_of
from kcore.worksheet.glossary import GLOSSARY

HOOK = "__name_step__"
Check = Callable[[Step], None]


class Naming(ast.NodeTransformer):
    """Follows `x = …` in a cell with `x = HOOK("x", x)`. Functions and classes are left alone."""

    def visit_Assign(self, node: ast.Assign | ast.AugAssign | ast.AnnAssign) -> list[ast.stmt]:
        targets = node.targets if isinstance(node, ast.Assign) else [node.target]
        added = [
            ast.parse(f"{name.id} = {HOOK}({name.id!r}, {name.id}, {name is target})").body[0]
            for target in (targets if node.value else [])
            for name in ast.walk(target)
            if isinstance(name, ast.Name) and isinstance(name.ctx, ast.Store)
        ]
        for part in (part for statement in added for part in ast.walk(statement)):
            ast.copy_location(part, node)
        return [node, *added]

    visit_AugAssign = visit_AnnAssign = visit_Assign

    def visit_FunctionDef(self, node: ast.AST) -> ast.AST:
        return node

    visit_AsyncFunctionDef = visit_ClassDef = visit_FunctionDef


class Ledger:
    def __init__(self, worked: dict[Any, Any], checks: Mapping[str, Check]) -> None:
        self.live: dict[str, Step] = {}
        self.overrule: Callable[[str], Step | None] = lambda name: None
        self._worked, self._checks = worked, checks

    def assigned(self, name: str, value: Any, alone: bool = True) -> Any:
        """What the variable `name` is to hold. `alone` is false in `a, b = …`."""
        is_symbol = alone and (name in GLOSSARY or name in self.live)
        if not isinstance(value, Step):
            return (
                self.named(name, value)
                if is_symbol and self._stands_for_step(name, value)
                else value
            )
        if value.name == name and not self.overrule(name):
            self.live[name] = value
        elif value.name in ("", name) or is_symbol:
            # The sheets call the exponent of the perimeter x, and a user may well use an x too.
            return self.named("x_" if name == "x" else name, value)
        return value

    def _stands_for_step(self, name: str, value: Any) -> bool:
        """`k = 3` is a step. A later `i = 0` is the user's own counter."""
        is_series = isinstance(value, np.ndarray) and value.dtype.kind in "fi"
        if isinstance(value, bool) or not (isinstance(value, Real) or is_series):
            return False
        if name == "c_S":
            return bool(value != 1)
        if len(name) > 1 or name == "k":
            return True
        used = any(name in (operand.name for operand in s.operands) for s in self.live.values())
        return name in "wsie" and "mK" in self.live and not used

    def named(self, name: str, value: Any, unit: str = "", caption: str = "") -> Step:
        step = self.overrule(name) or value
        if not isinstance(step, Step):
            step = Step("", step if np.ndim(step) else float(step))
        elif step.name not in ("", name):
            step = Step("", formula=tree_of(step))
        earlier = self.live.get(name)
        known = (
            GLOSSARY.get(name) or (earlier and (earlier.caption, earlier.unit)) or (caption, unit)
        )
        step = step.changed(name=name, caption=step.caption or known[0], unit=step.unit or known[1])
        step = self._remembered(self._apart_from_earlier(step))
        if check := self._checks.get(name):
            check(step)
        if not np.isfinite(step.value).all():
            raise CellError(
                f"{name} has no value. Look for a division by zero, or the root of a negative "
                "number."
            )
        self.live[name] = step
        return step

    def _apart_from_earlier(self, step: Step) -> Step:
        """In `WD = WD + 60`, the earlier WD is written out, or else gets another name."""
        *before, _ = step.lineage()
        if not (earlier := next((s for s in before if s.name == step.name), None)):
            return step
        is_direct = not any(earlier in other.operands for other in before)
        if is_direct and earlier.formula and not earlier.call:
            stand_in = earlier.changed(name="")
        else:
            taken, name = step.ancestry(), f"{step.name}_before"
            while name in taken:
                name += "_"
            stand_in = earlier.changed(name=name)

        @cache
        def renewed(old: Step) -> Step:
            if old is earlier or not old.formula or earlier not in old.lineage():
                return stand_in if old is earlier else old
            tree = substituted(
                old.formula, lambda n: tree_of(renewed(n.step)) if isinstance(n, Name) else None
            )
            new = old.changed(formula=tree)
            if self.live.get(old.name) is old:
                self.live[old.name] = new
            return new

        return renewed(step)

    def _remembered(self, step: Step) -> Step:
        """A long series is worked once, however many worksheets run on it."""
        values = [operand.value for operand in step.operands]
        if "value" in vars(step) or not any(map(np.ndim, values)):
            return step
        key = step.text, *(id(value) if np.ndim(value) else value for value in values)
        if key not in self._worked:
            self._worked[key] = step.value, values  # kept, so that no other array takes their ids
        return step.changed(value=self._worked[key][0])
