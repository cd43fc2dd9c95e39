"""What the two worksheets hold, and the help that their author gets."""

import inspect
import re

import pytest

from kcore import notebook
from kcore.annex.printed_sheet import PrintedSheet
from kcore.worksheet.notebooks import cells_of, released, tags
from tests.support import ROOT

NAMES = ("annex_2016.ipynb", "annex_2017.ipynb")


@pytest.mark.parametrize("name", NAMES)
def test_a_worksheet_equals_its_sealed_copy(name):
    assert cells_of(ROOT / "notebooks" / name) == released()[name], "run: make seal"


# The code cells of the 2016 worksheet that have a twin in that of 2017, by their numbers.
TWINS = {2: 2, 5: 5, 7: 7, 10: 8, 11: 9, 14: 12, 15: 13, 20: 18, 23: 21, 25: 23, 29: 27, 37: 37}
TWINS |= {40: 42, 43: 50, 48: 58, 50: 60, 52: 62, 54: 64, 57: 67}
# These work the surfaces alike, and differ in the names of their uncertainties alone.
NEAR_TWINS = {21: 19, 26: 24, 27: 25}
IN_2017 = {"Delta_mP": "uC_P", "wall.Delta": "wall.uC", "perimeter_margin": "perimeter_uncertainty"}


def code_cells(name):
    return {c["id"]: c["source"] for c in released()[name] if c["cell_type"] == "code"}


@pytest.mark.parametrize("number", TWINS | NEAR_TWINS)
def test_a_cell_that_both_worksheets_have_is_the_same_in_both(number):
    earlier = code_cells(NAMES[0])[f"cell-{number:02}"]
    later = code_cells(NAMES[1])[f"cell-{(TWINS | NEAR_TWINS)[number]:02}"]
    if number in NEAR_TWINS:
        for old, new in IN_2017.items():
            earlier = earlier.replace(old, new)
        earlier, later = (re.sub(r"(?s)^def .*?\[\]  #[^\n]*", "", x) for x in (earlier, later))
    assert earlier == later


def test_every_cell_that_they_share_is_listed():
    earlier, later = map(code_cells, NAMES)
    shared = {id for id, source in earlier.items() if source in later.values()}
    assert shared == {f"cell-{number:02}" for number in TWINS}
    rules = [[c["source"] for c in released()[name] if "rules" in tags(c)] for name in NAMES]
    assert rules[0] == rules[1] != []


def test_the_steps_stand_in_the_order_of_the_2017_sheet():
    code = "\n".join(cell["source"] for cell in released()["annex_2017.ipynb"])
    order = "WD p.uA p.uC x mPe mPi uC_Pe uC_Pi mS uC_S mW uA_W uB_W uC_W mTiD mTi uA1_Ti"
    order += " uA2_Ti uB_Ti uC_Ti mTeD mTe uA1_Te uA2_Te uB_Te uC_Te r_Te_Ti r_W_Ti mK uC_K U_K"
    last_set = {found[1]: found.start() for found in re.finditer(r"(?m)^ *([\w.]+) = ", code)}
    # A tank sets the perimeters once more, in the cells for other bodies.
    last_set |= {name: code.index(f" {name} = ") for name in ("mPe", "mPi", "uC_Pe", "uC_Pi")}
    assert sorted(order.split(), key=last_set.get) == order.split()


def callable_by_an_author():
    code = "".join(path.read_text("utf-8") for path in ROOT.glob("notebooks/*.ipynb"))
    methods = sorted(set(re.findall(r"\bsheet\.(\w+)\(", code)))
    functions = [getattr(notebook, name) for name in notebook.__all__]
    found = [*functions, *(getattr(PrintedSheet, name) for name in methods)]
    return [each for each in found if callable(each) and each is not notebook.open_sheet]


@pytest.mark.parametrize("function", callable_by_an_author(), ids=lambda each: each.__name__)
def test_the_help_names_each_parameter(function):
    words = re.findall(r"\w+", inspect.getdoc(function) or "")
    parameters = set(inspect.signature(function).parameters) - {"self", "options"}
    assert words and parameters <= set(words)
