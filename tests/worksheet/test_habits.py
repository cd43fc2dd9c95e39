"""What a new user types either works or is told of, by every route alike."""

import json
from math import hypot, sqrt

import nbformat
import numpy as np
import pytest
from nbformat.v4 import new_code_cell

import kcore
from kcore.annex.language import Language
from kcore.annex.sections.verdict_text import left_out_of_U
from kcore.verdict.assessment import assess_file
from tests.support import (
    PARAMS,
    TRUCK,
    WAGON_K,
    assert_prints,
    even_log,
    pages,
    run,
    said,
    succeed,
    wagon_log,
    write_test,
)
from tests.worksheet.edits import WAGON, adapted, checked_with


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (("WD", "Wd = WD + 120"), "does not use Wd. If you mean WD"),
        (("WD", "Wd = WD + 120\nsheet.show(Wd)"), "does not use Wd"),
        (("WD", 'lamp = step(60, "W")'), "does not use lamp. Use it in a formula"),
        (("k", "K = 3"), "does not use K. If you mean k"),
        (("mK", "k = 3"), "A cell sets k, but a shipped line below sets it again"),
        (("g", "l = 12.2"), "A cell sets l to 12.2"),
        (("g", "m = step(11)"), "A cell sets m to 11"),
        (("g", "g = 1.01"), "A cell sets g to 1.01"),
        (("mS", "mS = 180.0"), "mS no longer rests on the measurements"),
        (("mSi", "mSi = 170"), "mSi no longer rests on the measurements"),
    ],
)
def test_an_edit_that_misses_its_aim_is_told_of(tmp_path, edit, words):
    results = checked_with(tmp_path, edit)
    assert words in said(results) and len(results["warnings"]) == 1


@pytest.mark.parametrize(
    "edits",
    [
        [("mK", "KS = mK * mS\nsheet.show(KS)")],
        [("mK", "ratio = mSe / mSi\nif ratio > 2:\n    mK = 2 * mK")],
        [("mK", "half = mW / 2\nquarter = half / 2\nprint(quarter)")],
        [("U_percent", "n = 3\nfor i in range(n):\n    print(i)")],
        [("WD", "lamps = 2\nWD = WD + 30 * lamps")],
        [("mS", "mS = 180.0"), ("uC_S", "uC_S = 1.8")],
        [("mS", "mS = round(mS, 1)")],
        [("k", "k = 3"), ("k", "k = 2.5")],
    ],
)
def test_a_sound_edit_gets_no_warning(tmp_path, edits):
    assert checked_with(tmp_path, *edits)["warnings"] == []


OFFSETS = [0.01 * number for number in range(12)]


@pytest.mark.parametrize(
    "line",
    [
        f"TiD = TiD + {OFFSETS}",
        f"offsets = {OFFSETS}\nTiD = offsets + TiD",
        f'offsets = step({[1000 * each for each in OFFSETS]}, "mK")\nTiD = TiD + offsets',
        f"import numpy as np\nTiD = TiD + np.array({OFFSETS})",
    ],
)
def test_a_list_of_offsets_is_by_the_thermometers(tmp_path, line):
    steps = checked_with(tmp_path, ("g", line))["steps"]
    logged = wagon_log().filter(regex="^Ti").to_numpy().T
    assert steps["TiD"] == pytest.approx(logged + np.array(OFFSETS)[:, None])


def test_a_list_that_fits_the_readings_too_is_not_guessed_at(tmp_path):
    test = write_test(tmp_path, TRUCK, even_log(12, 70))
    with pytest.raises(kcore.InputError, match="12 thermometers and 12 readings"):
        checked_with(tmp_path, ("g", f"TiD = TiD + {OFFSETS}"), test=test)


def test_parts_of_a_series_round_min_and_plots(tmp_path):
    lines = [
        "eleventh, first, least, rounded = TiD[10], TiD[10, 0], min(TiD[10]), round(mTi, 1)",
        "import matplotlib.pyplot as plt",
        "(line,) = plt.plot(mTiD)",
        "assert list(line.get_ydata()) == list(mTiD.value)",
        "plt.scatter(WD, eleventh), plt.hist(WD), plt.close(), print(first, least, rounded)",
        "import numpy as np",
        "squares = (np.array([mW, mW]) ** 2)[0]",
    ]
    results = checked_with(tmp_path, ("mK", "\n".join(lines)))
    steps, logged = results["steps"], wagon_log().filter(regex="^Ti").iloc[:, 10]
    assert steps["eleventh"] == list(logged) and results["formulas"]["squares"] == "mW ** 2"
    assert (steps["first"], steps["least"], steps["rounded"]) == (logged[0], logged.min(), 33.5)


def test_a_rounded_surface_keeps_its_uncertainty(tmp_path):
    steps = checked_with(tmp_path, ("mS", "mS = round(mS)"))["steps"]
    assert (steps["mS"], steps["uC_S"]) == (187, kcore.check(WAGON)["steps"]["uC_S"])


def test_a_triangular_distribution(tmp_path):
    lines = 'u_lamp = step(400, "W") / sqrt(6)\nsheet.source(u_lamp, on=mW, shape="triangular")\n'
    lines += "uC_W = sqrt(uC_W**2 + u_lamp**2)"
    test = write_test(tmp_path, TRUCK, even_log(Q=1000.0))
    checks = checked_with(tmp_path, ("uC_W", lines), test=test)["cross_checks"]
    # 95 % of a triangle lie within 1 − √0.05 of its limits.
    assert checks["monte_carlo"]["U_percent"] == pytest.approx(40 * (1 - sqrt(0.05)), rel=0.01)
    assert checks["annex-2016"]["U_percent"] == pytest.approx(hypot(0.95 * 40, 0.7), rel=0.001)


@pytest.mark.parametrize(
    "line",
    [
        "WD = WD + 0,5",
        "WD = WD + 0,05",
        "WD = (WD + 0,5) * 2",
        'WD = WD + step(0,5, "W")',
        "WD = WD * sqrt(1,1)",
        "WD = max(WD, 0,5)",
        "WD = WD + round(1,5, 1)",
        "TiD = TiD + [0,1, 0,2, 0,1, 0,2, 0,1, 0,2]",
    ],
)
def test_a_decimal_comma_is_named(tmp_path, line):
    with pytest.raises(kcore.InputError, match="Write decimals with a point"):
        checked_with(tmp_path, ("WD", line))


def test_commas_between_whole_numbers_are_no_fault(tmp_path):
    lines = "size = (8,4)\na, b = 1,2\nprint(size, a, b, [1,2,3], TiD[0,5], round(1.25,1))"
    assert checked_with(tmp_path, ("WD", lines))["K"] == pytest.approx(WAGON_K, abs=5e-7)


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("%time k = 3", ""),
        ("%%time\nk = 3", ""),
        ("%%capture\nk = 3", ""),
        ("%timeit k = 3", "line 1 (%timeit k = 3): the command %timeit cannot be followed"),
        ("k = %time 3", "line 1 (k = %time 3): this line cannot be read"),
        ("\n\nk = kk", "line 3 (k = kk): the name 'kk' is not known"),
        ("k = 2,5", "line 1 (k = 2,5): a comma between digits"),
        ("def f():\n    return 1 / 0\nk = f()", "line 3 (k = f()): this line divides by zero"),
    ],
)
def test_check_and_report_give_one_figure_or_one_refusal(tmp_path, cell, words):
    notebook = nbformat.read(path := adapted(tmp_path, replacing=[("k = given.k\n", "")]), 4)
    place = [each.id for each in notebook.cells].index("U-K")
    notebook.cells.insert(place, new_code_cell(cell))
    nbformat.write(notebook, path)
    reported = run("report", WAGON, "--notebook", path, "-o", tmp_path)
    if words:
        with pytest.raises(kcore.InputError) as caught:
            assess_file(WAGON, path)
        told = str(caught.value).partition("mine.ipynb")[2]
        assert f"cell {place + 1}, {words}" in told and told in " ".join(reported.stderr.split())
    else:
        stored = json.loads((tmp_path / "wagon-handbook/results.json").read_bytes())
        checked = assess_file(WAGON, path).result.U_percent.value
        assert stored["U_percent"] == checked == pytest.approx(1.5 * 2.933243)


def test_page_1_does_not_point_to_a_part_that_is_left_out(tmp_path):
    notebook = adapted(tmp_path, replacing=[("sheet.conditions(assessment)", "")])
    test = PARAMS / "van.yaml"  # which has a note
    succeed("report", test, "--notebook", notebook, "-o", tmp_path)
    first = pages(tmp_path / "van/annex.pdf")[0]
    assert_prints(first, "This annex leaves out the table of test conditions", "the attachments")
    assert "appendixB" not in first
    stored = (tmp_path / "van/results.json").read_text("utf-8")
    assert stored == succeed("check", test, "--notebook", notebook, "--json")


@pytest.mark.parametrize(
    ("caption", "more", "is_included"),
    [
        ("Effect of the air speed", "", True),
        ("", ', label="Vitesse de l’air"', True),
        ("", ', group="air_speed"', True),
        ("Repeatability", "", False),
    ],
)
def test_a_term_for_the_air_speed_is_known_on_page_1(tmp_path, caption, more, is_included):
    lines = f'u = step(2.5, "%", "{caption}") / sqrt(3)\nsheet.source(u, on=mK{more})\n'
    lines += "uC_K = sqrt(uC_K**2 + (mK * u / 100) ** 2)"
    assessment = assess_file(WAGON, adapted(tmp_path, [("uC_K", lines)]))
    assert ("air speed" in left_out_of_U(assessment.result, Language())) != is_included
    assert assessment.warnings == []


def test_the_error_of_lambda_and_the_swing_of_a_cycle_stand_in_cells(tmp_path):
    test, shipped = PARAMS / "van.yaml", kcore.check(PARAMS / "van.yaml")["steps"]
    edits = [("0.2 * conductivity", "0.3 * conductivity"), ("max(counter.", "max(2 * counter.")]
    results = checked_with(tmp_path, test=test, replacing=edits)
    assert results["steps"]["uB_lambda"] == pytest.approx(0.3 * 0.025 / sqrt(3))
    assert results["steps"]["uB_W_end"] == pytest.approx(2 * shipped["uB_W_end"])
    assert "±30 %" in " ".join(results["notes"])


def test_a_changed_mean_reaches_the_wall_of_method_c(tmp_path):
    test = PARAMS / "van.yaml"
    steps = checked_with(tmp_path, ("Delta_T", "Delta_T = Delta_T + 1"), test=test)["steps"]
    assert steps["md"] == pytest.approx(0.025 / steps["mK"], rel=1e-7)
