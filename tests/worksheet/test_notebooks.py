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


def test_both_worksheets_define_a_shared_formula_alike():
    earlier, later = (
        {cell["source"] for cell in released()[name] if "definitions" in tags(cell)}
        for name in NAMES
    )
    assert [re.match(r"def (\w+)", cell)[1] for cell in earlier - later] == ["largest"]
    assert [re.match(r"def (\w+)", cell)[1] for cell in later - earlier] == ["pearson"]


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
