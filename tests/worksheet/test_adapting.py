"""An edit to a worksheet reaches the whole annex, or stops the run."""

import re
from base64 import b64encode
from math import hypot, sqrt

import nbformat
import pypdf
import pytest
from matplotlib.image import imsave
from nbformat.v4 import new_code_cell, new_markdown_cell

import kcore
from tests.support import (
    PARAMS,
    ROOT,
    TRUCK,
    WAGON_K,
    assert_prints,
    condition,
    even_log,
    pages,
    run,
    said,
    sound_log,
    succeed,
    verify,
    write_test,
)
from tests.worksheet.bodies import tank
from tests.worksheet.edits import TODAY, WAGON, adapted, checked_with

OF_1_1 = ROOT / "tests/filed/notebooks-1.1.0/annex_2017.ipynb"
U_PERCENT = 2.933243
AT_99 = [("confidence=given.alpha", "confidence=0.99")]
either_release = pytest.mark.parametrize("original", [TODAY, OF_1_1], ids=["today", "1.1.0"])


def percents(results):
    return {k: v["U_percent"] for k, v in results["cross_checks"].items() if k in ROUTES}


ROUTES = ("annex-2017", "handbook-2017", "annex-2016", "strict_gum", "monte_carlo")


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


@either_release
def test_the_spelling_of_a_formula_changes_no_figure(tmp_path, original):
    results = checked_with(tmp_path, ("uB_W", "uB_W = Delta_Q / 3**0.5"), original=original)
    assert percents(results) == pytest.approx(percents(kcore.check(WAGON)), rel=1e-9)


@either_release
@pytest.mark.parametrize(
    "edit",
    [
        ("uC_K", "uC_K = sqrt(uC_K**2 + (0.03 * mK) ** 2)"),
        ("uC_K", 'x = step(0.03 * mK, "W/(m²·K)", "Repeat")\nuC_K = sqrt(uC_K**2 + x**2)'),
        ("uC_K", "import numpy as np\nuC_K = np.sqrt(uC_K**2 + np.float64(0.0009) * mK**2)"),
        ("U_K", "U_K = sqrt(U_K**2 + (0.06 * mK) ** 2)"),
    ],
)
def test_what_nobody_declared_is_carried_with_a_warning(tmp_path, edit, original):
    results = checked_with(tmp_path, edit, original=original)
    assert results["U_percent"] == pytest.approx(hypot(U_PERCENT, 6), abs=1e-6)
    assert percents(results)["strict_gum"] == pytest.approx(hypot(2.060851, 6), abs=1e-6)
    last = results["budget"][-1]
    assert (last["label"], results["coverage_factor"]) == ("Undeclared", 2)
    assert last["variance"] == pytest.approx((0.03 * WAGON_K) ** 2, rel=1e-5)
    assert "undeclared uncertainty of 3 % of K" in said(results) and not results["within_limit"]


@either_release
def test_declaring_it_removes_the_warning(tmp_path, original):
    lines = 'u_air = step(3, "%", "Air speed")\nsheet.source(u_air, on=mK)\n'
    lines += "uC_K = sqrt(uC_K**2 + (mK * u_air / 100) ** 2)"
    results = checked_with(tmp_path, ("uC_K", lines), original=original)
    assert percents(results)["strict_gum"] == pytest.approx(hypot(2.060851, 6), abs=1e-6)
    assert "Air speed" in [row["label"] for row in results["budget"]] and not results["warnings"]


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ('u_lamp = step(9, "W")\nsheet.source(u_lamp, on=mW)', "U leaves out these declared"),
        ("uC_W = uC_W / 2", "uC_W leaves out 0.53 % of K"),  # √¾ · 10.78 W / 1762 W
    ],
)
def test_what_is_declared_and_left_out_is_warned_of(tmp_path, lines, words):
    assert words in said(checked_with(tmp_path, ("uC_W", lines)))


@pytest.mark.parametrize("declaration", ["", "\nsheet.source(uC_W, on=mW)"])
def test_an_uncertainty_that_is_typed_in_replaces_its_sources(tmp_path, declaration):
    exact = {f"instruments.{side}.absolute": 0 for side in ("inside", "outside")}
    area = {"area": 160, "uncertainty": 0}
    body = {"body": {"shape": "areas", "outside": area, "inside": area}}
    test = write_test(tmp_path, TRUCK | exact | body, even_log(Q=1600.0))
    results = checked_with(tmp_path, ("uC_W", "uC_W = 16" + declaration), test=test)
    found = [percents(results)[route] for route in ("handbook-2017", "annex-2017", "strict_gum")]
    assert found == pytest.approx([2, 2, 2]) and "leaves out" not in said(results)
    assert ("undeclared" in said(results)) != bool(declaration)


def test_terms_that_are_dropped_lose_their_rows(tmp_path):
    results = checked_with(tmp_path, ("uC_K", "uC_K = mK * sqrt(w**2 + i**2 + e**2)"))
    assert [row["symbol"] for row in results["budget"]] == ["W", "Ti", "Te"]
    assert "declared sources: uC_S" in said(results)


@pytest.mark.parametrize("edit", [("k", "k = 3"), ("U_K", "U_K = 3 * uC_K")])
def test_the_coverage_factor(tmp_path, edit):
    assert checked_with(tmp_path, edit)["confidence"] == 0.95
    results = checked_with(tmp_path, edit, replacing=AT_99)
    assert (results["coverage_factor"], results["confidence"]) == (3, 0.99)
    found = [results, results["cross_checks"]["annex-2017"], results["cross_checks"]["strict_gum"]]
    expected = [1.5 * percent for percent in (U_PERCENT, 4.655993, 2.060851)]
    assert [each["U_percent"] for each in found] == pytest.approx(expected, abs=2e-6)


@either_release
def test_students_t_for_95_per_cent_states_95(tmp_path, original):
    lines = (
        "from kcore.notebook import student\nN_tests = step(4)\nk = student(given.alpha, N_tests)"
    )
    results = checked_with(tmp_path, ("k", lines), original=original)
    assert (results["coverage_factor"], results["confidence"]) == (
        pytest.approx(3.1824, 1e-4),
        0.95,
    )


def test_another_confidence_in_2016_reaches_the_cross_checks(tmp_path):
    test, original = PARAMS / "wagon-2016.yaml", TODAY.with_stem("annex_2016")
    edited = checked_with(tmp_path, ("alpha", "alpha = 0.99"), test=test, original=original)
    strict = percents(kcore.check(test))["strict_gum"]
    assert (edited["confidence"], percents(edited)["strict_gum"]) == pytest.approx(
        (0.99, 1.5 * strict)
    )


@either_release
@pytest.mark.parametrize(
    ("test", "is_taken"),
    [
        ("l != m", False),
        ("l == m", True),
        ("l in (11, 12)", True),
        ("not l - m", True),
        ("n < l", False),
    ],
)
def test_a_step_compares_by_its_value(tmp_path, test, is_taken, original):
    edit = ("uB_Ti", f"if {test}:\n    uB_Ti = 3 * uB_Ti")
    found = checked_with(tmp_path, edit, original=original)["steps"]["uB_Ti"]
    assert found == pytest.approx((0.3 if is_taken else 0.1) / sqrt(3))


@pytest.mark.parametrize(
    ("edit", "name", "value"),
    [
        (("uB_W", "uB_W.value = 50"), "uB_W", 50),
        (("uB_Ti", "uB_Ti *= 3**0.5"), "uB_Ti", 0.1),
        (("g", "TiD.value += 0.5"), "TiD", None),
        (("g", "TiD.value[0] += 6"), "TiD", None),
    ],
)
def test_a_step_changed_in_place_counts_as_changed(tmp_path, edit, name, value):
    results, shipped = checked_with(tmp_path, edit), kcore.check(WAGON)["steps"]
    found = results["steps"][name] if value else results["steps"]["mTi"] - shipped["mTi"]
    assert results["changed_steps"] == [name] and found == pytest.approx(value or 0.5)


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


def swinging_chamber(folder):
    """It misses the outside stability before the calculation period alone."""
    log = sound_log()
    log.loc[20:24, log.columns[14:]] += 0.6
    periods = {"readings.steady": "all", "readings.calculation_hours": 6}
    return write_test(folder, TRUCK | periods, log)


@either_release
@pytest.mark.parametrize(
    "line",
    [
        'corrections = step([[0.03], [-0.02]] * 6, "K")\nTiD = TiD + corrections',
        "TeD = TeD + 0.03",
        "TeD = 7.5 + (TeD - 7.5) / 10",
        'TeD = step(TeD.value + 0.03, "°C")',
    ],
)
def test_no_edit_lifts_a_condition_that_is_not_met(tmp_path, line, original):
    results = checked_with(
        tmp_path, ("g", line), test=swinging_chamber(tmp_path), original=original
    )
    assert condition(results, "outside_stability")["status"] == "not met"
    assert not results["passes_strict"]


def test_a_correction_applies_to_the_whole_record(tmp_path):
    test = swinging_chamber(tmp_path)
    results = checked_with(tmp_path, ("g", "TeD = 2 * TeD - 7.5"), test=test)
    departure = 0.6 * (1 - 5 / 145)  # of the five readings, from the mean of all
    assert condition(results, "outside_stability")["value"] == pytest.approx(2 * departure)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (("uB_W", "uB_W = Delta_q / 2"), "line 3 (uB_W = Delta_q / 2): the name 'Delta_q' is not"),
        (("uB_W", "uB_W = Delta_Q / (2"), "line 3 (uB_W = Delta_Q / (2): this line cannot be read"),
        (("uB_W", "uB_W = -ln(-1)"), "line 3 (uB_W = -ln(-1)): uB_W has no value"),
        (("uB_W", "uB_W = Delta_Q ^ 2"), "Write a power with **"),
        (("uB_W", "import math\nuB_W = math.sqrt(Delta_Q)"), "the worksheet's own sqrt"),
        (("uC_K", "uB_W = Delta_Q / 2"), "uB_W was changed after uC_W"),
        (("U_percent", "U_percent = 2 * U_percent"), "U_percent is not 100"),
        (("k", "k = 1"), "too little for a confidence level"),
        (("mK", "mK = 0.35"), "K does not rest on a step named mW"),
        (("r_W_Ti", "r_W_Ti = 1.5"), "must lie between −1 and 1"),
        (("g", 'TiD, l = step(TiD.value[:11], "°C"), 11'), "use readings.exclude"),
        (("g", "values = TiD.value\nvalues += 1"), "as in TiD = TiD + 0.1"),
        (("g", "given.k.value = 3"), "the value of k cannot be set here"),
        (("uB_W", 'sheet.source(uB_W, on=mW, shape="rectangle")'), "Did you mean 'rectangular'?"),
        (("assessment", "U_K = 2 * U_K"), "U_K was changed after"),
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
        assert done.returncode == 2 and f"mine.ipynb, cell {number}, line 3 (" in done.stderr


def test_an_adapted_annex_is_consistent_and_verifies_as_adapted(tmp_path):
    lamp = 'u_lamp = step(9, "W", "Stray heat of the lamp")\nsheet.source(u_lamp, on=mW)\n'
    lamp += "uC_W = sqrt(uC_W**2 + u_lamp**2)"
    edits = [
        ("uC_W", lamp),
        ("uC_K", "uC_K = mK * sqrt(w**2 + s**2 + i**2 + e**2)"),
        ("k", "k = 3"),
    ]
    notebook = nbformat.read(adapted(tmp_path, edits, replacing=AT_99), 4)
    means = [cell.id for cell in notebook.cells].index("the-means")
    notebook.cells.insert(means, new_code_cell("WD = WD + 60"))  # below the cell that shows WD
    nbformat.write(notebook, tmp_path / "mine.ipynb")
    succeed("report", WAGON, "--notebook", "mine.ipynb", cwd=tmp_path)
    pdf = tmp_path / "reports/wagon-handbook/annex.pdf"
    stored = pdf.with_name("results.json").read_text("utf-8")
    assert stored == succeed("check", WAGON, "--notebook", "mine.ipynb", "--json", cwd=tmp_path)
    first, *rest = pages(pdf)
    assert_prints(
        first, "k = 3 for a confidence level of 99 %", "1822 W", "worksheet: k, WD, uCW, uCK"
    )
    text = "".join([first, *rest])
    assert_prints(text, "Stray heat of the lamp, ulamp", "1852.7 0.9720 1860.8")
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


def test_the_error_of_the_perimeter_has_one_copy(tmp_path):
    body = tank("elliptic", "flat", length=10, width=2.4, height=1.8)["body"]
    test = write_test(tmp_path, TRUCK | {"body": body | {"surface_method": "D", "inside": None}})
    results = checked_with(tmp_path, test=test, replacing=[("step(0.003619)", "step(0.01)")])
    assert results["steps"]["uB_dP"] == pytest.approx(0.01 / sqrt(3))
