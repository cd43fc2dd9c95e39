"""An edit to a worksheet reaches the whole annex, or stops the run."""

import json
import re
from base64 import b64encode
from math import hypot, sqrt

import nbformat
import pypdf
import pytest
from matplotlib.image import imsave
from nbformat.v4 import new_code_cell, new_markdown_cell

import kcore
from kcore.annex.results import as_results
from kcore.verdict.assessment import assess_file
from tests.support import (
    PARAMS,
    ROOT,
    WAGON_K,
    assert_prints,
    condition,
    pages,
    run,
    succeed,
    verify,
)

WAGON, TODAY = PARAMS / "wagon-handbook.yaml", ROOT / "notebooks/annex_2017.ipynb"
RELEASED = ROOT / "tests/filed/notebooks-1.0.0"
U_PERCENT = 2.933243


def adapted(folder, after=(), original=TODAY, cells=()):
    """A copy with each (name, line) put after the last line that sets that name."""
    notebook = nbformat.read(original, 4)
    for name, line in after:
        pattern = re.compile(rf"(?ms)(.*^ *{name} = .*?)(?=\n[a-zA-Z]|\Z)")
        cell = [c for c in notebook.cells if c.cell_type == "code" and pattern.match(c.source)][-1]
        cell.source = pattern.sub(lambda match, line=line: f"{match[1]}\n{line}", cell.source, 1)
    notebook.cells[-2:-2] = cells
    nbformat.write(notebook, folder / "mine.ipynb")
    return folder / "mine.ipynb"


def checked_with(folder, *after, test=WAGON, original=TODAY):
    results = as_results(assess_file(test, adapted(folder, after, original)))
    total = results["U"] / (results["coverage_factor"] or 1)
    assert sum(row["variance"] for row in results["budget"]) == pytest.approx(total**2, rel=1e-9)
    return results


def test_type_b_of_the_meter(tmp_path):
    results = checked_with(tmp_path, ("uB_W", "uB_W = Delta_Q / 2"))
    steps, shipped = results["steps"], kcore.check(WAGON)
    assert steps["uC_W"] == pytest.approx(hypot(steps["uA_W"], steps["mW"] / 200))
    assert results["changed_steps"] == ["uB_W"] and len(results["budget"]) == len(shipped["budget"])
    for route in ("annex-2017", "handbook-2017", "strict_gum", "monte_carlo"):
        assert (
            results["cross_checks"][route]["U_percent"]
            < shipped["cross_checks"][route]["U_percent"]
        )


@pytest.mark.parametrize(
    ("lines", "label"),
    [
        ("uC_K = sqrt(uC_K**2 + (0.03 * mK) ** 2)", "Change to the formula"),
        ('x = step(0.03 * mK, "W/(m²·K)", "Repeat")\nuC_K = sqrt(uC_K**2 + x**2)', "Repeat"),
        (
            "import numpy as np\nuC_K = np.sqrt(uC_K**2 + np.float64(0.0009) * mK**2)",
            "Change to the formula",
        ),
    ],
)
def test_what_an_edit_adds_gets_a_row(tmp_path, lines, label):
    results = checked_with(tmp_path, ("uC_K", lines))
    assert results["U_percent"] == pytest.approx(hypot(U_PERCENT, 6), abs=1e-6)
    last = results["budget"][-1]
    assert (last["label"], last["variance"]) == (
        label,
        pytest.approx((0.03 * WAGON_K) ** 2, rel=1e-5),
    )
    assert not results["within_limit"]


def test_terms_that_are_dropped_lose_their_rows(tmp_path):
    results = checked_with(tmp_path, ("uC_K", "uC_K = mK * sqrt(w**2 + i**2 + e**2)"))
    assert [row["symbol"] for row in results["budget"]] == ["W", "Ti", "Te"]


@pytest.mark.parametrize("edit", [("k", "k = 3"), ("U_K", "U_K = 3 * uC_K")])
def test_the_coverage_factor(tmp_path, edit):
    results = checked_with(tmp_path, edit)
    assert (results["coverage_factor"], results["confidence"]) == (3, 0.99)
    found = [results, results["cross_checks"]["annex-2017"], results["cross_checks"]["strict_gum"]]
    expected = [1.5 * percent for percent in (U_PERCENT, 4.655993, 2.060851)]
    assert [each["U_percent"] for each in found] == pytest.approx(expected, abs=2e-6)


@pytest.mark.parametrize("name", ["wagon-handbook", "wagon-2016", "van", "truck-two-days"])
def test_the_heat_output(tmp_path, name):
    test = PARAMS / f"{name}.yaml"
    original = TODAY.with_stem("annex_2016") if "2016" in name else TODAY
    results = checked_with(tmp_path, ("WD", "WD = WD + 60"), test=test, original=original)
    shipped = kcore.check(test)
    W = shipped["steps"]["mW"]
    assert results["steps"]["mW"] == pytest.approx(W + 60) and results["changed_steps"] == ["WD"]
    drifts = [condition(each, "power_drift")["value"] for each in (results, shipped)]
    assert drifts[0] == pytest.approx(drifts[1] * W / (W + 60), rel=1e-4)
    middle = sum(results["cross_checks"]["monte_carlo"]["interval"]) / 2
    assert middle == pytest.approx(results["K"], rel=3e-3)


def test_a_corrected_temperature_reaches_the_conditions(tmp_path):
    results = checked_with(tmp_path, ("g", "TiD = TiD + 1"))
    assert condition(results, "temperature_difference")["value"] == pytest.approx(27.59, abs=0.005)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (("uB_W", "uB_W = Delta_q / 2"), "line 5 (uB_W = Delta_q / 2): NameError"),
        (("uB_W", "uB_W = Delta_Q / (2"), "line 5 (uB_W = Delta_Q / (2): SyntaxError"),
        (("uB_W", "uB_W = sqrt(-Delta_Q)"), "line 5 (uB_W = sqrt(-Delta_Q)): uB_W has no value"),
        (("uB_W", "uB_W = Delta_Q ^ 2"), "write a power with **"),
        (("uB_W", "import math\nuB_W = math.sqrt(Delta_Q)"), "the worksheet's own sqrt"),
        (("uC_K", "uB_W = Delta_Q / 2"), "uB_W was changed after uC_W"),
        (("U_percent", "U_percent = 2 * U_percent"), "U_percent is not 100"),
        (("k", "k = 1"), "too little for a confidence level"),
        (("mK", "mK = 0.35"), "K does not rest on a step named mW"),
    ],
)
def test_what_cannot_be_followed_stops_the_run(tmp_path, edit, words):
    with pytest.raises(kcore.InputError) as caught:
        checked_with(tmp_path, edit)
    assert words in str(caught.value)


@pytest.mark.parametrize("line", ["uB_W = Delta_q / 2", "uB_W = sqrt(-Delta_Q)"])
def test_report_and_check_name_the_same_cell_and_line(tmp_path, line):
    notebook = adapted(tmp_path, [("uB_W", line)])
    number = 1 + [line in cell.source for cell in nbformat.read(notebook, 4).cells].index(True)
    for command in ("check", "report"):
        done = run(command, WAGON, "--notebook", notebook, cwd=tmp_path)
        assert done.returncode == 2 and f"mine.ipynb, cell {number}, line 5 (" in done.stderr


def test_an_adapted_annex_is_consistent_and_verifies_as_adapted(tmp_path):
    lamp = 'u_lamp = step(9, "W", "Stray heat of the lamp")\nuC_W = sqrt(uC_W**2 + u_lamp**2)'
    edits = [
        ("uC_W", lamp),
        ("uC_K", "uC_K = mK * sqrt(w**2 + s**2 + i**2 + e**2)"),
        ("k", "k = 3"),
    ]
    notebook = nbformat.read(adapted(tmp_path, edits), 4)
    shown = [cell.source.endswith("sheet.show(WD)") for cell in notebook.cells].index(True)
    notebook.cells.insert(shown + 1, new_code_cell("WD = WD + 60"))
    nbformat.write(notebook, tmp_path / "mine.ipynb")
    succeed("report", WAGON, "--notebook", "mine.ipynb", cwd=tmp_path)
    pdf = tmp_path / "reports/wagon-handbook/annex.pdf"
    stored = pdf.with_name("results.json").read_text("utf-8")
    assert stored == succeed("check", WAGON, "--notebook", "mine.ipynb", "--json", cwd=tmp_path)
    first, *rest = pages(pdf)
    assert_prints(
        first, "k = 3 for a confidence level of 99 %", "1822 W", "worksheet: k, WD, uC_W, uC_K"
    )
    text = "".join([first, *rest])
    assert_prints(text, "Stray heat of the lamp, u_lamp", "1852.7 0.9720 1860.8")
    assert "Bothcorrelation" not in text and "1800.8" not in text  # WD[0] as shipped

    assert "the formula of uC_K is not the shipped one" in verify(pdf, status=1)
    verify(pdf, "--adapted")
    writer = pypdf.PdfWriter(clone_from=pdf)
    results = next(each for each in writer.attachment_list if each.name == "results.json")
    for formula, words in (("eta * QD + 61", "K: filed"), ("__import__(QD)", "no function")):
        results.content = stored.replace("eta * QD + 60", formula).encode()
        writer.write(tmp_path / "forged.pdf")
        assert words in "".join(kcore.verify(tmp_path / "forged.pdf", adapted=True))


def test_a_users_cells_print_or_are_warned_of(tmp_path):
    imsave(tmp_path / "photo.png", [[0, 1], [1, 0]])
    pasted = {
        "my image.png": {"image/png": b64encode((tmp_path / "photo.png").read_bytes()).decode()}
    }
    printed = [
        "10<sup>3</sup> W <div>in a div</div>\n\n<table><tr><td>in a table</td></tr></table>",
        '![](photo.png) <img src="photo.png" width="40"> [a link](#3-Heat-output)',
        "$a \\otimes b$ and ${\\rm W}$\n\n\\begin{align}\nx &= 71 \\\\\ny &= 72\n\\end{align}",
    ]
    shown = "import pandas as pd\nfrom IPython.display import HTML\n"
    shown += 'display(HTML("<b>bold one</b>"))\npd.DataFrame({"column A": [4711]}).style'
    lost = ["![](gone.png)", "$\\nosuchthing{x}$", '<iframe src="x.html"></iframe>']
    cells = [
        *map(new_markdown_cell, printed),
        new_markdown_cell("![my image.png](attachment:my%20image.png)", attachments=pasted),
        new_code_cell(shown),
        *map(new_markdown_cell, lost),
    ]
    notebook = adapted(tmp_path, cells=cells)
    done = run("report", WAGON, "--notebook", notebook, "--html", "-o", tmp_path)
    count = len(nbformat.read(notebook, 4).cells)
    assert done.returncode == 0 and re.findall(r"Cell (\d+)", done.stderr) == [
        str(count - n) for n in (4, 3, 2)
    ]
    pdf = tmp_path / "wagon-handbook/annex.pdf"
    text = "".join(pages(pdf))
    assert_prints(
        text, "in a div", "in a table", "a link", "⊗", "=71", "bold one", "column A", "4711"
    )
    assert not re.search(r"begin|\\rm|object", text)
    assert sum(len(page.images) for page in pypdf.PdfReader(pdf).pages) >= 1
    assert kcore.verify(pdf) == []


@pytest.mark.parametrize("name", ["wagon-2017", "wagon-2016", "tank", "trailer-cooling"])
@pytest.mark.parametrize("year", ["2016", "2017"])
def test_the_notebooks_of_release_1_0_give_the_same_figures(tmp_path, name, year):
    text = (PARAMS / f"{name}.yaml").read_text("utf-8").replace("station: station.yaml", "")
    text = re.sub(r"method: .*", f"method: annex-{year}", text)
    (test := tmp_path / "t.yaml").write_text(text.replace("file: ", f"file: {PARAMS}/"), "utf-8")
    results, today = (
        checked_with(tmp_path, test=test, original=RELEASED / f"annex_{year}.ipynb"),
        kcore.check(test),
    )
    assert (results["K"], results["U"]) == pytest.approx((today["K"], today["U"]), rel=1e-12)
    assert results["changed_steps"] == []


def test_a_users_copy_of_a_notebook_of_release_1_0(tmp_path):
    edits = [
        ("case", "from kcore.legacy.calculation.step import Step, derive"),
        ("WD", 'WD = derive("WD", "With lamps", "W", "W + P", W=WD, P=Step("P_lamp", 60.0, "W"))'),
        (
            "uC_K",
            'uC_K = derive("uC_K", "", mK.unit, "K * sqrt(w^2 + x^2)", K=mK, w=w, '
            'x=Step("x_rep", 0.03))',
        ),
        ("U_K", 'U_K = derive("U_K", "Expanded", uC_K.unit, "k * u", k=Step("k", 3), u=uC_K)'),
    ]
    notebook = adapted(tmp_path, edits, RELEASED / "annex_2017.ipynb")
    succeed("report", WAGON, "--notebook", notebook, "-o", tmp_path, "--language", "fr")
    pdf = tmp_path / "wagon-handbook/annex.pdf"
    results = json.loads(pdf.with_name("results.json").read_bytes())
    assert results["U_percent"] == pytest.approx(300 * sqrt(results["steps"]["w"] ** 2 + 0.03**2))
    assert [row["symbol"] for row in results["budget"]] == ["W", "x_rep"]
    text = "".join(pages(pdf))
    assert_prints(text, "k = 3", "1860,8", "Données de base")
    assert "termesdecorrélation" not in text and kcore.verify(pdf, adapted=True) == []


@pytest.mark.parametrize("name", ["annex_2016", "lag_explorer", "instrument_sizing"])
def test_the_other_notebooks_of_release_1_0_run(tmp_path, name):
    succeed(RELEASED / f"{name}.ipynb", tmp_path / "out.ipynb", module="papermill")
    text = (tmp_path / "out.ipynb").read_text("utf-8")
    assert {"annex_2016": "0.3530", "lag_explorer": "image/png", "instrument_sizing": "0.1247"}[
        name
    ] in text
