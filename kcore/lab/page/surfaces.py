"""The surfaces of a body that is still being typed, by the worksheet's own formulas."""

from contextlib import suppress
from functools import cache
from statistics import fmean
from types import SimpleNamespace

from kcore.lab.page.draft import Draft
from kcore.lab.page.wording import keys_of, sections_of
from kcore.messages import InputError
from kcore.parameters import bodies
from kcore.steps.functions import sqrt, step
from kcore.worksheet.body import LETTERS, SIDES
from kcore.worksheet.ledger import Ledger
from kcore.worksheet.working import released_formulas


def surfaces_so_far(draft: Draft) -> dict[str, float]:
    """mSe, mSi and mS in m², as far as they are known."""
    if not isinstance(outcome := draft.outcome, InputError):
        return {name: float(outcome.result.steps[name].value) for name in ("mSe", "mSi", "mS")}
    found = {f"mS{s}": area for s, side in SIDES.items() if (area := _surface(draft, side))}
    return found | ({"mS": sqrt(found["mSe"] * found["mSi"]).value} if len(found) == 2 else {})


def _surface(draft: Draft, side: str) -> float | None:
    shape = str(draft.get("body", "shape")).lower()
    models = sections_of(keys_of(bodies.SHAPES.get(shape, bodies.OwnFormula))[side])
    with suppress(InputError, IndexError, AttributeError, KeyError, TypeError):  # not yet complete
        stated = models[0].read(draft.get("body", side))
        if isinstance(stated, bodies.Area):
            return stated.area
        given = stated.dimensions()  # type: ignore[attr-defined]
        sizes = {LETTERS[key][0]: step(fmean(each.values)) for key, each in given.items()}
        formulas = _formulas()
        formulas.geometry = SimpleNamespace(shape=shape, dP=0)
        if "HH" not in sizes:
            return float(formulas.surface(sizes).value)
        P = formulas.perimeter(sizes["B"] / 2, sizes["HH"] - sizes["H"])
        area = float(formulas.elliptic_roof(**sizes, P=P).value)
        return area if area > 0 else None
    return None


@cache
def _formulas() -> SimpleNamespace:
    return released_formulas(Ledger({}, {}))
