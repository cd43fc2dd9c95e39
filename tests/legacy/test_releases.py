"""What users kept from an earlier release still runs, with the figures that it gave then."""

import json
import re
from math import sqrt

import pypdf
import pytest

import kcore
from kcore.annex.results import as_results
from kcore.legacy.results import completed
from kcore.parameters.model import METHODS
from kcore.verdict.assessment import assess_file
from kcore.verification.figures import differences
from tests.support import (
    EXAMPLES,
    PARAMS,
    ROOT,
    TRUCK,
    assert_prints,
    condition,
    pages,
    sound_log,
    succeed,
    verify,
    write_test,
)
from tests.worksheet.bodies import tank
from tests.worksheet.edits import WAGON, adapted, checked_with

FILED = ROOT / "tests/filed"
ADAPTED = FILED / "adapted/1.1.0-annex_2017.ipynb"


def copied(example, folder, method):
    text = example.read_text("utf-8").replace("station: station.yaml", "")
    text = re.sub(r"(?m)^method: .*", f"method: {method}", text)
    (folder / "t.yaml").write_text(text.replace("file: ", f"file: {PARAMS}/"), "utf-8")
    return folder / "t.yaml"


def filed_results(name):
    return json.loads(pypdf.PdfReader(FILED / name).attachments["results.json"][0])


@pytest.mark.parametrize(
    ("notebook", "annex"),
    [
        (FILED / "notebooks-1.1.0/annex_2016.ipynb", "1.1.0-wagon-2016-en.pdf"),
        (FILED / "notebooks-1.1.0/annex_2017.ipynb", "1.1.0-wagon-2017-en.pdf"),
        (ADAPTED, "adapted/1.1.0-tank-en.pdf"),
    ],
    ids=["2016", "2017", "adapted"],
)
def test_a_worksheet_of_1_1_gives_the_figures_of_its_annex(tmp_path, notebook, annex):
    filed = filed_results(annex)
    succeed("report", PARAMS / f"{filed['id']}.yaml", "--notebook", notebook, "-o", tmp_path)
    fresh = json.loads((tmp_path / filed["id"] / "results.json").read_bytes())
    for name, value in filed["steps"].items():
        assert fresh["steps"][name] == pytest.approx(value, rel=1e-12), name
    assert sorted(fresh["changed_steps"]) == sorted(filed["changed_steps"])
    for now, then in ((condition(fresh, each["id"]), each) for each in filed["conditions"]):
        has_fans = now["id"] == "meter_accuracy" and "mF" in filed["steps"]
        assert now == then | ({"value": now["value"]} if has_fans else {})
    assert fresh["classes"] == filed["classes"]
    assert kcore.verify(tmp_path / filed["id"] / "annex.pdf", adapted=True) == []


def test_an_adapted_annex_of_1_1_verifies_as_adapted():
    pdf = FILED / "adapted/1.1.0-tank-en.pdf"
    assert "is consistent" in verify(pdf, "--adapted")
    assert "uC_W is not the shipped one" in verify(pdf, status=1)


@pytest.mark.parametrize(
    ("name", "shown"),
    [("lag_explorer", "image/png"), ("instrument_sizing", "0.1247"), ("new_test", "widget-view")],
)
@pytest.mark.parametrize("release", ["1.1.0", "1.2.0", "1.3.0"])
def test_the_other_notebooks_of_a_release_run(tmp_path, release, name, shown):
    notebook = FILED / f"notebooks-{release}/{name}.ipynb"
    succeed(notebook, "out.ipynb", module="papermill", cwd=tmp_path)
    assert shown in (tmp_path / "out.ipynb").read_text("utf-8")


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
@pytest.mark.parametrize("method", METHODS)
def test_the_worksheets_of_1_1_work_every_example_as_todays_do(tmp_path, path, method):
    test = copied(path, tmp_path, method)
    notebook = FILED / f"notebooks-1.1.0/annex_{method[-4:]}.ipynb"
    results, today = as_results(assess_file(test, notebook)), kcore.check(test)
    assert differences(results, today) == [] and results["warnings"] == today["warnings"]


@pytest.mark.parametrize("method", ["annex-2016", "annex-2017"])
@pytest.mark.parametrize("surface_method", "AD")
def test_the_worksheets_of_1_1_work_an_elliptic_tank(tmp_path, surface_method, method):
    body = tank("elliptic", "dished", length=10, width=2.4, height=1.8, dish_depth=0.3)["body"]
    body |= {"surface_method": "D", "inside": None} if surface_method == "D" else {}
    test = write_test(tmp_path, TRUCK | {"body": body, "method": method}, sound_log())
    notebook = FILED / f"notebooks-1.1.0/annex_{method[-4:]}.ipynb"
    assert differences(as_results(assess_file(test, notebook)), kcore.check(test)) == []


@pytest.mark.parametrize("release", ["1.0.0", "1.1.0"])
@pytest.mark.parametrize("phases", [1, 3])
@pytest.mark.parametrize("year", ["2016", "2017"])
def test_an_earlier_worksheet_follows_the_keys_of_the_cable(tmp_path, release, phases, year):
    cable = {"length_m": 40, "resistivity": 0.0175, "voltage_v": 230, "section_mm2": 2.5}
    keys = {
        "cable": cable | {"phases": phases},
        "meters": {"Q": {"heater_w": 3000, "factor": 1.01}},
        "method": f"annex-{year}",
    }
    test = write_test(tmp_path, TRUCK | keys, sound_log())
    results = checked_with(
        tmp_path, test=test, original=FILED / f"notebooks-{release}/annex_{year}.ipynb"
    )
    loss = (2 if phases == 1 else 1) * 40 * 0.0175 / 2.5 / 230**2 * 1010 * 3000
    assert results["K"] == pytest.approx((1010 - loss) / 2500)
    assert kcore.check(test)["K"] == pytest.approx((1010 - loss) / 2500)
    # Those notebooks print the formula of one phase, so three enter it through the factor f_Q.
    assert results["changed_steps"] == ([] if phases == 1 else ["f_Q", "eta"])


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
@pytest.mark.parametrize("release", ["1.2.0", "1.3.0"])
def test_the_worksheets_since_1_2_give_todays_results(path, release):
    today = kcore.check(path)
    notebook = FILED / f"notebooks-{release}/annex_{today['method'][-4:]}.ipynb"
    assert as_results(assess_file(path, notebook)) == today


def test_a_worksheet_of_1_2_takes_the_keys_that_came_later(tmp_path):
    keys = {"instruments.assumed": True, "accepted": {"instruments-assumed": "They are ours"}}
    notebook = FILED / "notebooks-1.2.0/annex_2017.ipynb"
    succeed("report", write_test(tmp_path, keys), "--notebook", notebook, "-o", tmp_path)
    assert_prints(pages(pdf := tmp_path / "wagon-2017/annex.pdf")[0], "reason: They are ours")
    assert kcore.verify(pdf) == []


@pytest.mark.parametrize(
    "pdf", sorted(FILED.glob("1.[012].*wagon-2017*.pdf")), ids=lambda path: path.stem
)
def test_results_from_before_1_3_are_completed(pdf):
    stored = filed_results(pdf.name)
    whole = completed(stored)
    assert (whole["release"], whole["steady"]) == (pdf.name.partition("-")[0], True)
    assert [each["text"] for each in whole["findings"]] == [
        *stored["warnings"],
        *stored.get("notes", []),
    ]
    assert not completed(stored | {"warnings": ["The test is not steady yet. Let it run."]})[
        "steady"
    ]
    assert completed(today := kcore.check(WAGON)) == today


def test_an_annex_of_1_1_with_a_wrong_cable_loss_is_to_be_made_again():
    printed = " ".join(verify(FILED / "corrected/1.1.0-base-and-trim.pdf", status=1).split())
    assert "release 1.1.0 gave K = 0.3" in printed and "mean square of the power" in printed
    assert "IR is now not met" in printed and "Make the annex again" in printed


def test_an_annex_of_1_1_whose_result_stands_gets_a_remark():
    printed = " ".join(verify(FILED / "corrected/1.1.0-averaged.pdf").split())
    assert "its result stands" in printed and "readings as logged" in printed


def test_k_of_3_in_a_worksheet_of_1_1_still_states_99_per_cent(tmp_path):
    original = FILED / "notebooks-1.1.0/annex_2017.ipynb"
    assert checked_with(tmp_path, ("k", "k = 3"), original=original)["confidence"] == 0.99


def test_an_annex_of_1_1_whose_edit_hid_a_failure_does_not_verify():
    printed = verify(FILED / "corrected/1.1.0-hidden-failure.pdf", "--adapted", status=1)
    assert "the annex does not say so: outside_stability" in printed


@pytest.mark.parametrize("name", ["wagon-2017", "wagon-2016", "tank", "trailer-cooling"])
@pytest.mark.parametrize("year", ["2016", "2017"])
def test_the_notebooks_of_release_1_0_give_the_same_figures(tmp_path, name, year):
    test = copied(PARAMS / f"{name}.yaml", tmp_path, f"annex-{year}")
    results, today = (
        checked_with(
            tmp_path, test=test, original=FILED / "notebooks-1.0.0" / f"annex_{year}.ipynb"
        ),
        kcore.check(test),
    )
    assert (results["K"], results["U"]) == pytest.approx((today["K"], today["U"]), rel=1e-12)
    assert results["changed_steps"] == []


def test_a_users_copy_of_a_notebook_of_release_1_0(tmp_path):
    edits = [
        ("case", "from kcore.calculation.step import Step, derive"),
        ("WD", 'WD = derive("WD", "With lamps", "W", "W + P", W=WD, P=Step("P_lamp", 60.0, "W"))'),
        (
            "uC_K",
            'uC_K = derive("uC_K", "", mK.unit, "K * sqrt(w^2 + x^2)", K=mK, w=w, '
            'x=Step("x_rep", 0.03))',
        ),
        ("U_K", 'U_K = derive("U_K", "Expanded", uC_K.unit, "k * u", k=Step("k", 3), u=uC_K)'),
    ]
    notebook = adapted(tmp_path, edits, FILED / "notebooks-1.0.0" / "annex_2017.ipynb")
    succeed("report", WAGON, "--notebook", notebook, "-o", tmp_path, "--language", "fr")
    pdf = tmp_path / "wagon-handbook/annex.pdf"
    results = json.loads(pdf.with_name("results.json").read_bytes())
    assert results["U_percent"] == pytest.approx(300 * sqrt(results["steps"]["w"] ** 2 + 0.03**2))
    assert [row["symbol"] for row in results["budget"]] == ["W", "uC_K"]
    text = "".join(pages(pdf))
    assert_prints(text, "k = 3", "1860,8", "Données de base")
    assert "termesdecorrélation" not in text and kcore.verify(pdf, adapted=True) == []


@pytest.mark.parametrize("name", ["annex_2016", "lag_explorer", "instrument_sizing"])
def test_the_other_notebooks_of_release_1_0_run(tmp_path, name):
    succeed(FILED / "notebooks-1.0.0" / f"{name}.ipynb", tmp_path / "out.ipynb", module="papermill")
    text = (tmp_path / "out.ipynb").read_text("utf-8")
    assert {"annex_2016": "0.3530", "lag_explorer": "image/png", "instrument_sizing": "0.1247"}[
        name
    ] in text
