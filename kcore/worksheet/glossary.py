"""What the worksheets declare of their symbols: a caption, a unit, and for some a rule."""

import re
from functools import cache

from kcore.messages import N_
from kcore.worksheet.notebooks import released, tags

K_UNIT = "W/(m²·K)"

# The steps that each dimension or further component has: their names, and their captions.
PARTS = {
    "uA": ("uA_{}", N_("Type A standard uncertainty of {symbol}")),
    "uB": ("uB_{}", N_("Type B standard uncertainty of {symbol}")),
    "uC": ("uC_{}", N_("Combined standard uncertainty of {symbol}")),
    "rep": ("Delta_m{}_rep", N_("Margin from the scatter of {symbol}")),
    "sing": ("Delta_m{}_sing", N_("Margin from the stated error of {symbol}")),
    "Delta": ("Delta_m{}", N_("Margin of error of {symbol}")),
}


def _table(tag: str) -> list[tuple[str, str, str]]:
    """The rows of the table in the cell with this tag, in each released worksheet."""
    cells = (cell for cells in released().values() for cell in cells if tag in tags(cell))
    return re.findall(r"\| `(\w+)` \| (.*) \| (.*) \|", "\n".join(c["source"] for c in cells))


@cache
def glossary() -> dict[str, tuple[str, str]]:
    """The caption and the unit, by name."""
    return {name: (caption, unit) for name, caption, unit in _table("symbols")}


@cache
def rules() -> dict[str, str]:
    """By name. The worksheets say what each rule means."""
    return {name: rule for rule, names, _ in _table("rules") for name in re.findall(r"\w+", names)}


def name_with(rule: str) -> str:
    """For a rule that one name alone has."""
    (name,) = (name for name, own in rules().items() if own == rule)
    return name
