"""`check`, `report`, `verify` and Run All give one figure for one notebook."""

import json
import shutil
from math import sqrt

import nbformat
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell

import kcore
from kcore.pdf.document import Document
from tests.support import PARAMS, ROOT, assert_prints, pages, run, succeed
from tests.worksheet.edits import WAGON, adapted

OWN = "{'power': {'absolute': 30}, 'inside': {'absolute': 0.5}, 'outside': {'absolute': 0.5}}"
AGAIN = """k = 3
U_K = k * uC_K
U_percent = 100 * U_K / mK
assessment = sheet.conclude(mK, U_K, U_percent, confidence=0.99)"""


def run_all(notebook):
    executed = NotebookClient(nbformat.read(notebook, 4), kernel_name="python3").execute()
    return json.loads(Document.of(executed).results_json)


def naming_the_wagon(folder, replacing=(), **how):
    named = ("parameter_file = None", f"parameter_file = {str(WAGON)!r}")
    return adapted(folder, replacing=[named, *replacing], **how)


def test_the_parameters_cell_wins_by_every_route(tmp_path):
    notebook = naming_the_wagon(tmp_path, [("instruments = None", f"instruments = {OWN}")])
    checked = run("check", WAGON, "--notebook", notebook, "--json")
    reported = run("report", WAGON, "--notebook", notebook, "-o", tmp_path)
    for done in (checked, reported):
        assert "replace these keys of wagon-handbook.yaml: instruments" in done.stderr
    pdf = tmp_path / "wagon-handbook/annex.pdf"
    results = json.loads(pdf.with_name("results.json").read_bytes())
    assert results["steps"]["uB_W"] == pytest.approx(30 / sqrt(3))
    assert results == json.loads(checked.stdout) == run_all(notebook)
    assert kcore.verify(pdf) == []


def test_the_last_conclusion_counts_by_every_route(tmp_path):
    notebook = naming_the_wagon(tmp_path, after=[("assessment", AGAIN)])
    succeed("report", WAGON, "--notebook", notebook, "-o", tmp_path)
    pdf = tmp_path / "wagon-handbook/annex.pdf"
    results = json.loads(pdf.with_name("results.json").read_bytes())
    assert results["U_percent"] == pytest.approx(1.5 * 2.933243)
    assert results == json.loads(succeed("check", WAGON, "--notebook", notebook, "--json"))
    assert results == run_all(notebook) and kcore.verify(pdf, adapted=True) == []
    assert "k=2for" not in "".join(pages(pdf))


@pytest.mark.parametrize("command", ["check", "report"])
def test_a_conclusion_below_the_appendices_stops_every_route(tmp_path, command):
    notebook = adapted(tmp_path, cells=[new_code_cell(AGAIN)])
    done = run(command, WAGON, "--notebook", notebook, cwd=tmp_path)
    assert done.returncode == 2 and "it concludes more than once" in done.stderr


def test_a_shipped_notebook_that_is_edited_where_it_lies(tmp_path):
    for folder in ("kcore", "notebooks"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    edited = adapted(tmp_path, [("uB_W", "uB_W = Delta_Q / 2")])
    edited.replace(tmp_path / "notebooks/annex_2017.ipynb")
    there = {"cwd": tmp_path, "env": {"PYTHONPATH": str(tmp_path)}}
    succeed("report", PARAMS / "wagon-handbook.yaml", **there)
    pdf = tmp_path / "reports/wagon-handbook/annex.pdf"
    stored = pdf.with_name("results.json").read_text("utf-8")
    assert stored == succeed("check", WAGON, "--json", **there)
    first, *_, last = pages(pdf)
    assert_prints(first, "from an adapted notebook", "differ from the standard worksheet: uBW")
    assert "asshipped" not in last
    done = run("verify", pdf, **there)
    assert done.returncode == 1 and "uB_W is not the shipped one" in done.stdout
