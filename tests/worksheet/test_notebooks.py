"""What the two worksheets hold, and the help that their author gets."""

import ast
import inspect
import re
import subprocess
import sys

import papermill
import pytest

from kcore import notebook
from kcore.annex.printed_sheet import PrintedSheet
from kcore.worksheet.notebooks import cells_of, released, tags
from tests.support import EXAMPLES, ROOT

NAMES = ("annex_2016.ipynb", "annex_2017.ipynb")


@pytest.mark.parametrize("name", NAMES)
def test_a_worksheet_equals_its_sealed_copy(name):
    assert cells_of(ROOT / "notebooks" / name) == released()[name], "run: make seal"


# These work alike in both worksheets, and differ in the names of their uncertainties alone.
NEAR_TWINS = ("roof", "wall", "other-surfaces")
IN_2017 = {"Delta_mP": "uC_P", "wall.Delta": "wall.uC", "perimeter_margin": "perimeter_uncertainty"}
OF_EACH_METHOD = {"open", "dimensions", "surface-uncertainty", "fan-meter", "counter", "extras"}
OF_EACH_METHOD |= {"fans", "conclude"}


def code_cells(name):
    return {c["id"]: c["source"] for c in released()[name] if c["cell_type"] == "code"}


def test_a_cell_that_both_worksheets_have_is_the_same_in_both():
    earlier, later = map(code_cells, NAMES)
    for id in earlier.keys() & later.keys() - OF_EACH_METHOD:
        both = [earlier[id], later[id]]
        if id in NEAR_TWINS:
            for old, new in IN_2017.items():
                both[0] = both[0].replace(old, new)
            both = [re.sub(r"(?s)^def perimeter.*?\[\]  #[^\n]*", "", each) for each in both]
        assert both[0] == both[1], id
    assert later["fans"].startswith(earlier["fans"])


def in_view(name):
    """The code that JupyterLab shows when the notebook is opened, but for its parameters."""
    code, is_folded = [], False
    for cell in released()[name]:
        if cell["cell_type"] == "markdown" and cell["source"].startswith("#"):
            is_folded = cell["metadata"].get("jp-MarkdownHeadingCollapsed", False)
            assert is_folded == cell["source"].startswith("### Only for ")
        elif cell["cell_type"] == "code" and not is_folded and "parameters" not in tags(cell):
            code.append(cell["source"])
    return "\n".join(code)


@pytest.mark.parametrize("name", NAMES)
def test_the_code_in_view_is_short_and_plain(name):
    assert len([line for line in in_view(name).splitlines() if line.strip()]) <= 150
    conditions = ast.If | ast.IfExp
    for node in ast.walk(ast.parse(in_view(name))):
        assert not isinstance(node, ast.Lambda | ast.Starred)
        assert not isinstance(node, ast.keyword) or node.arg
        if isinstance(node, conditions):
            assert [each for each in ast.walk(node) if isinstance(each, conditions)] == [node]


def test_the_steps_in_view_stand_in_the_order_of_the_2017_sheet():
    order = "eta WD p.uA p.uC x mPe mPi uC_Pe uC_Pi mS uC_S uA_W uB_W uC_W uA1_Ti uA2_Ti uB_Ti"
    order += " uC_Ti uA1_Te uA2_Te uB_Te uC_Te r_Te_Ti r_W_Ti mK uC_K U_K"
    set_at = {m[1]: m.start() for m in re.finditer(r"(?m)^ *([\w.]+) = ", in_view(NAMES[1]))}
    assert sorted(order.split(), key=set_at.get) == order.split()


@pytest.mark.parametrize("name", NAMES)
def test_each_mean_stands_once_and_in_view(name):
    code = "\n".join(code_cells(name).values())
    for step in ("mW", "mTiD", "mTi", "mTeD", "mTe", "Delta_T"):
        (line,) = re.findall(rf"(?m)^ *{step} = .*", code)
        assert line in in_view(name)


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_papermill_has_a_type_and_a_line_for_each_parameter(path):
    parameters = papermill.inspect_notebook(str(path))
    assert "parameter_file" in parameters
    for each in parameters.values():
        assert (
            each["inferred_type_name"] in ("str", "int", "float", "dict", "list") and each["help"]
        )


def test_the_shipped_worksheets_do_not_load_pint():
    code = "import kcore, sys; [kcore.check(p) for p in sys.argv[1:]]; print('pint' in sys.modules)"
    printed = subprocess.check_output([sys.executable, "-c", code, *EXAMPLES], text=True)
    assert printed.strip() == "False"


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
