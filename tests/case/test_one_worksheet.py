"""A test that names its worksheet has one K and one U, at every door."""

import json
import shutil
from pathlib import Path

import nbformat
import pytest

import kcore
from kcore.case.case import Case
from kcore.lab.lag_study import LagStudy
from kcore.lab.page.page import NewTestPage
from kcore.lab.register import Register
from kcore.lab.worksheets import prepared_for
from kcore.parameters.inputs import Inputs
from kcore.records.annexes import StoredAnnex
from kcore.records.standing import Standing
from kcore.uncertainty.sizing import Sizing
from tests.lab.widgets import RESULT, TEST, control, texts
from tests.stations import K_with, edit, issued, write_station, write_truck
from tests.support import assert_prints, assert_says, pages, printed_by, verify
from tests.worksheet.edits import adapted

WITH_FAN, WITHOUT = pytest.approx(K_with(watts=1020), rel=1e-3), pytest.approx(K_with(), rel=1e-3)
SHOWN = "0.408"  # 1020 W / (100 m² · 25 K)


def with_fan(folder, watts=30):
    """Each run of it leaves a mark beside the test."""
    lines = f'WD = WD + step({watts}, "W", "Heat of the fan")\nopen("ran", "w").close()\n'
    return adapted(folder, replacing=[("sheet.show(WD)", f"{lines}sheet.show(WD)")])


def has_run(folder):
    marks = list(folder.rglob("ran"))
    for mark in marks:
        mark.unlink()
    return bool(marks)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("station")
    with_fan(folder)
    write_station(folder, {"worksheet": "mine.ipynb"})
    kcore.report(write_truck(folder, "old", issued("R-1")), folder / "reports")
    assert has_run(folder)
    return folder


@pytest.fixture
def folder(made, tmp_path):
    """With the issued test old, whose station file names mine.ipynb."""
    return shutil.copytree(made, tmp_path / "station")


def test_every_door_gives_the_k_and_u_of_the_worksheet(folder):
    test = write_truck(folder)
    checked, case = kcore.check(test), Case.of(Inputs.from_file(test))
    assert checked["K"] == WITH_FAN
    page = NewTestPage(None, str(test))
    control(page, RESULT, "Make annex").click()
    assert SHOWN in texts(page, RESULT)
    made = json.loads((folder / "reports/t/results.json").read_bytes())
    assert (made["K"], made["U"]) == (checked["K"], checked["U"])
    assert SHOWN in Standing.of(test).headline.printed

    study, sizing = LagStudy(case), Sizing.of(case)
    lags = [study.saved_lag(pair) for pair in ("outside", "power")]
    for result in (study.result("handbook-2017", *lags), sizing.present):
        assert (result.mK.value, result.U.value) == pytest.approx((checked["K"], checked["U"]))
    assert (sizing.meter, sizing.thermometers) == pytest.approx((0.5, 0.1))  # as they are stated
    assert {each.result.mK.value for each in sizing.orders()} == {checked["K"]}

    register = Register(folder, print)
    register.ticked = [test, folder / "old.yaml"]
    register.make_dossier()
    printed = "".join(pages(folder / "reports/dossier-1.pdf")[:2])
    assert printed.count(SHOWN) == 2 and "0.396" not in printed
    assert SHOWN in texts(NewTestPage(None, str(folder / "old.yaml")), RESULT)


def test_the_station_names_it_from_its_own_folder_and_a_test_may_refuse_it(folder):
    test = write_truck(folder / "2026", changes={"station": "../station.yaml"})
    assert kcore.check(test)["K"] == WITH_FAN
    assert kcore.check(edit(test, {"worksheet": "none"}))["K"] == WITHOUT
    with_fan(test.parent, 60)
    own = kcore.check(edit(test, {"worksheet": "mine.ipynb"}))
    assert own["K"] == pytest.approx(K_with(watts=1050), rel=1e-3)


@pytest.mark.parametrize(
    ("name", "words"), [("gone.ipynb", "gone.ipynb"), ("t.csv", "ends in .ipynb")]
)
def test_a_worksheet_that_cannot_be_used_gives_no_figure(folder, name, words):
    said = printed_by("check", write_truck(folder, changes={"worksheet": name}), status=2)
    assert_says(said, "worksheet", words)


def test_the_page_offers_it_and_follows_an_edit(folder):
    page = NewTestPage(None, str(write_truck(folder, changes={"worksheet": "none"})))
    assert "0.396" in texts(page, RESULT)
    control(page, TEST, "Adapted worksheet").value = "mine.ipynb"
    assert SHOWN in texts(page, RESULT)
    with_fan(folder, 160)
    page.look()
    assert "0.460" in texts(page, RESULT)


def test_the_record_holds_the_notebook_and_nothing_runs_it_unasked(folder, tmp_path):
    pdf, restored = Standing.of(folder / "old.yaml").pdf, tmp_path / "restored"
    attached = json.loads(StoredAnnex.open(pdf).files["worksheet.ipynb"].data)
    assert "Heat of the fan" in str(attached) and not any(
        c.get("outputs") for c in attached["cells"]
    )
    assert_says(verify(pdf, "--adapted", "--extract", restored), "rename it to worksheet.ipynb")
    assert "issued" in printed_by("register", folder)
    Register(folder, print)
    for command in ("check", "sizing"):
        assert "If you trust it" in printed_by(command, restored / "old.yaml", status=2)
    with pytest.raises(kcore.InputError, match="If you trust it"):
        kcore.report(restored / "old.yaml", restored / "reports")
    assert "If you trust it" in texts(NewTestPage(None, str(restored / "old.yaml")), RESULT)
    assert not has_run(tmp_path) and not Path("ran").exists()

    (restored / "worksheet.ipynb.txt").rename(restored / "worksheet.ipynb")
    assert kcore.check(restored / "old.yaml")["K"] == WITH_FAN and has_run(restored)


def test_an_edit_of_the_notebook_changes_no_issue(folder):
    test = folder / "old.yaml"
    issue = Standing.of(test).pdf.read_bytes()
    assert Standing.of(test).remark == ""
    with_fan(folder, 160)
    assert Standing.of(test).remark == "its inputs have changed since"
    said = printed_by("report", test, "-o", folder / "reports")
    assert_says(said, "mine.ipynb is not the notebook that made it", "K = 0.460")
    assert (folder / "reports/old/annex.pdf").read_bytes() == issue
    assert_says(texts(NewTestPage(None, str(test)), RESULT), f"As issued: K = {SHOWN}")


def test_an_annex_of_the_flag_is_not_replaced_in_silence(tmp_path):
    write_station(tmp_path)
    test, output = write_truck(tmp_path), ("-o", tmp_path / "reports")
    printed_by("report", test, *output, "--notebook", with_fan(tmp_path))
    assert Standing.of(test).headline is None  # The row and the page must not disagree.
    edit(test, issued("R-1"))
    for _ in range(2):
        said = printed_by("report", test, *output)
        assert_says(said, "An adapted notebook made an earlier annex", "only a draft")
        assert not Standing.of(test).issue
    assert_prints(pages(tmp_path / "reports/t/annex-kept-1.pdf")[0], SHOWN)
    assert "adapted" not in printed_by("report", edit(test, {"worksheet": "none"}), *output)
    assert Standing.of(test).headline.printed.startswith("0.396") and Standing.of(test).issue


def test_one_click_gives_each_test_its_own_copy_and_loses_no_edit(folder):
    def named_by(copy):
        nbformat.validate(notebook := nbformat.read(copy, 4))
        (cell,) = (c for c in notebook.cells if "injected-parameters" in c.metadata.get("tags", []))
        exec(cell.source, names := {"parameter_file": None})
        return names["parameter_file"]

    shared, tests = (
        (folder / "mine.ipynb").read_bytes(),
        [write_truck(folder, "it's"), folder / "old.yaml"],
    )
    first, second = map(prepared_for, tests)
    assert [named_by(first), named_by(second)] == ["it's.yaml", "old.yaml"]
    assert (folder / "mine.ipynb").read_bytes() == shared

    first.write_bytes(edited := first.read_bytes().replace(b"step(30,", b"step(60,"))
    with_fan(folder, 160)
    assert prepared_for(tests[0]).read_bytes() == edited
    assert b"step(160," in prepared_for(tests[1]).read_bytes()
    assert prepared_for(edit(tests[0], {"worksheet": first.name})) == first
    other = write_truck(folder, changes={"worksheet": first.name})
    assert named_by(prepared_for(other)) == "t.yaml" and kcore.check(other)["id"] == "t"


def test_a_worksheet_that_exits_ends_no_door_in_silence(folder):
    adapted(folder, replacing=[("sheet.show(WD)", "raise SystemExit")])
    assert "ends the run" in printed_by("check", test := write_truck(folder), status=2)
    assert "ends the run" in texts(NewTestPage(None, str(test)), RESULT)
