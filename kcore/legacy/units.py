"""The rules on units that the notebooks of release 1.3 and earlier were written under.

Up to release 1.2 the kit converted no unit, so their authors did that by hand.
"""

from dataclasses import replace
from math import isclose, pi
from typing import Any

from kcore.messages import significant, warning
from kcore.steps import units
from kcore.steps.step import Step, lineage, value_of_tree
from kcore.steps.unit_rules import Term, UnitRules, times
from kcore.steps.units import BARE, Unit
from kcore.worksheet.ledger import Ledger


class EarlierRules(UnitRules):
    def _unknown_as(self, term: Term, partner: Unit | None) -> Term:
        """Its step has had a warning."""
        return Term(term.tree, partner or BARE)

    def _is_excused(self, found: Unit, wanted: Unit) -> bool:
        """Whether a bare factor can stand for what `found` lacks."""
        if super()._is_excused(found, wanted):
            return True
        if not found.has_bare_factor or not isclose(found.converted_by, 1):
            return False
        self.warnings.append(
            warning(
                "unit-in-bare-number",
                "The formula of {name} has a term in {found} where it needs {wanted}. A bare "
                "number in that term is taken to carry the missing unit.",
                "Check the formula, and give that number its unit with step().",
                name=self._name,
                found=found.label or "1",
                wanted=wanted.label or "1",
            )
        )
        return True

    def _scaled(self, term: Term, factor: float, plain: Term) -> Term:
        assert term.unit
        for conversion in (factor, factor * pi):  # the second, from degrees
            if _repeats_the_kits(conversion, term):
                self.warnings.append(
                    warning(
                        "unit-converted-twice",
                        "The formula of {name} converts a unit that the kit has converted "
                        "already, so its factor {factor} is left out.",
                        "Remove that factor. If it is meant, type the value in W, K or m.",
                        name=self._name,
                        factor=significant(conversion, 6),
                    )
                )
                rest = replace(term.unit, converted_by=term.unit.converted_by / conversion)
                return Term(times(term.tree, factor / conversion), rest)
        return super()._scaled(term, factor, plain)


def _repeats_the_kits(conversion: float, term: Term) -> bool:
    """Whether it is the exact factor of the whole term, or of one of two or three like sizes."""
    assert term.unit
    done = term.unit.converted_by
    if isclose(done, 1) or isclose(done, conversion):
        return not isclose(done, 1)
    typed = (step.typed.unit for step in lineage(Step("", formula=term.tree)) if step.typed)
    sizes = [unit.size for label in typed if label and (unit := units.read(label))]
    is_of_a_typed_unit = any(isclose(size, conversion) for size in sizes)
    return is_of_a_typed_unit and any(isclose(done, conversion**n) for n in (2, 3))


class EarlierLedger(Ledger):
    unit_rules = EarlierRules

    def named(self, name: str, value: Any, unit: str = "", caption: str = "") -> Step:
        """The formula within step(1000 * fan, "W") reaches no rule but here."""
        if isinstance(value, Step) and value.typed and value.formula and value.unit:
            rules = EarlierRules(value_of_tree, name)
            tree = rules.term(value.formula).tree
            if twice := [each for each in rules.warnings if each.id == "unit-converted-twice"]:
                self.warnings += twice
                value = value.changed(formula=tree, value=None)
        return super().named(name, value, unit, caption)
