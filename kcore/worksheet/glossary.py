"""The symbols of the worksheets: the caption and the unit of each, and for some a rule."""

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


# A plain number becomes a step where its name is a symbol of more than one letter. But:
FACTORS = {"c_S", "f_Q"}  # A plain 1 is no step, since most tests have no such factor.
COVERAGE = "k"  # A plain number is a step, though the name is one letter.
TERMS = {"w", "s", "i", "e"}  # Outside the variance of K these names are free, as for a counter.

COUNTS = {"n", "l", "m", "g"}  # A cell that sets one gets a warning, if a formula then takes it.
UNSQUARED = {"uB_Ti", "uB_Te"}  # The sheet of 2017 adds these to squares, though they are in K.
SHARED = "x"  # A user's own x is printed as x_, and leaves the sheet's as it is.
CONFIDENCE, COEFFICIENT = "alpha", "mK"


@cache
def glossary() -> dict[str, tuple[str, str]]:
    """The caption and the unit, by name, from the table of symbols in each released worksheet."""
    cells = (cell for cells in released().values() for cell in cells if "symbols" in tags(cell))
    rows = re.findall(r"\| `(\w+)` \| (.*) \| (.*) \|", "\n".join(c["source"] for c in cells))
    return {name: (caption, unit) for name, caption, unit in rows}
