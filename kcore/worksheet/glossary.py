"""The caption and the unit of each symbol that the worksheets know."""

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


@cache
def glossary() -> dict[str, tuple[str, str]]:
    """By name, from the table of symbols in each released worksheet."""
    cells = (cell for cells in released().values() for cell in cells if "symbols" in tags(cell))
    rows = re.findall(r"\| `(\w+)` \| (.*) \| (.*) \|", "\n".join(c["source"] for c in cells))
    return {name: (caption, unit) for name, caption, unit in rows}
