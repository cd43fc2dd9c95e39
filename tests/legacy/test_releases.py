"""What users kept from an earlier release still runs, with the figures that it gave then."""

import json

import pypdf
import pytest

import kcore
from tests.support import PARAMS, ROOT, succeed, verify

FILED = ROOT / "tests/filed"
ADAPTED = FILED / "adapted/1.1.0-annex_2017.ipynb"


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
    assert (fresh["conditions"], fresh["classes"]) == (filed["conditions"], filed["classes"])
    assert kcore.verify(tmp_path / filed["id"] / "annex.pdf", adapted=True) == []


def test_an_adapted_annex_of_1_1_verifies_as_adapted():
    pdf = FILED / "adapted/1.1.0-tank-en.pdf"
    assert "is consistent" in verify(pdf, "--adapted")
    assert "uC_W is not the shipped one" in verify(pdf, status=1)


@pytest.mark.parametrize(
    ("name", "shown"),
    [("lag_explorer", "image/png"), ("instrument_sizing", "0.1247"), ("new_test", "widget-view")],
)
def test_the_other_notebooks_of_1_1_run(tmp_path, name, shown):
    notebook = FILED / f"notebooks-1.1.0/{name}.ipynb"
    succeed(notebook, "out.ipynb", module="papermill", cwd=tmp_path)
    assert shown in (tmp_path / "out.ipynb").read_text("utf-8")
