"""Make annex, Issue, Amend and Withdraw on the page. All data is synthetic."""

import shutil
from datetime import date
from pathlib import Path

import pytest
import yaml

import kcore
from kcore.lab.page.page import NewTestPage
from kcore.lab.register import Register
from kcore.messages import refusal
from tests.lab.widgets import LOG, RESULT, TEST, bar, control, issue_on, texts, withdraw_on
from tests.records.doors import attached, contents, filed, is_draft, rows, states, table_of
from tests.records.stand_in import stand_in
from tests.stations import K_with, edit, issued, offsets, truck_log, write_station, write_truck
from tests.support import assert_says, printed_by

CHANGES = ("test", "amendment", "changes")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """With the test old, which is issued, and the test new."""
    stand_in(monkeypatch)
    write_station(tmp_path, offsets(-0.5))
    monkeypatch.chdir(tmp_path)
    kcore.report(edit(write_truck(tmp_path, "old", issued("R-1")), {"test": {"client": "First"}}))
    write_truck(tmp_path, "new", issued("R-2", None))
    return tmp_path


def opened(name):
    return NewTestPage(None, f"{name}.yaml")


def date_in(name):
    keys = yaml.load(Path(f"{name}.yaml").read_bytes(), yaml.BaseLoader)
    return keys["test"].get("issue_date") or None


def test_make_annex_gives_a_draft_even_with_a_date(folder):
    edit(folder / "new.yaml", issued("R-2"))
    control(page := opened("new"), RESULT, "Make annex").click()
    assert is_draft("reports/new/annex.pdf") and "a draft" in texts(page, RESULT)
    assert states()["new.yaml"] == "made" and not control(page, TEST, "Client").disabled


def test_issue_shows_what_is_open_and_then_files(folder):
    write_truck(folder, "new", {"instruments": {"assumed": True}}, truck_log(Ti=36.5))
    control(page := opened("new"), RESULT, "Issue").click()
    assert_says(texts(page, RESULT), "Open warnings: 1", "are assumed", "clause 2.1.4", "• Client")
    assert control(page, RESULT, "Date of issue").value == date.today().isoformat()
    assert date_in("new") is None and len(table_of(folder)) == 1
    confirm = control(page, RESULT, "Issue the annex")
    confirm.click()
    confirm.click()  # a double click
    assert date_in("new") == date.today().isoformat() and len(table_of(folder)) == 2
    assert page.draft.is_locked and control(page, TEST, "Client").disabled
    assert_says(texts(page, RESULT), "new_issue-1.pdf", "in force", f"{K_with(3.5):.4f}")


def test_a_refused_or_failed_issue_leaves_no_date(folder, monkeypatch):
    issue_on(page := opened("new"), "2025-01-01")
    assert "before the end of the log" in texts(page, RESULT) and date_in("new") is None
    issue_on(page, "2199-01-01")
    assert "in the future" in texts(page, RESULT) and date_in("new") is None

    def dying(*_):
        raise refusal("kernel-died", "the kernel died.", "Run it again.")

    monkeypatch.setattr("kcore.batch.report.run_notebook", dying)
    issue_on(page, "2026-05-04")
    assert "kernel died" in texts(page, RESULT) and date_in("new") is None
    assert len(table_of(folder)) == 1


def test_only_what_was_shown_is_issued(folder):
    control(page := opened("new"), RESULT, "Issue").click()
    confirm = control(page, RESULT, "Issue the annex")
    truck_log(Q=1234.5).to_csv("new.csv", index=False)
    confirm.click()
    assert "has just changed" in texts(page, RESULT) and len(table_of(folder)) == 1


def test_an_issued_test_shows_its_values_as_issued(folder):
    edit(folder / "old.yaml", {"test": {"client": "Second"}})
    edit(folder / "station.yaml", offsets(0))
    (folder / "old.csv").unlink()
    before, page = contents(folder), opened("old")
    assert control(page, TEST, "Client").value == "First"
    assert page.draft.outcome.result.mK.value == pytest.approx(K_with(-0.5))
    assert not any("no such file" in texts(page, step) for step in range(RESULT))
    assert_says(texts(page, RESULT), "As issued: K = 0.4041", "test.client First → Second")
    page.look()
    assert contents(folder) == before


@pytest.mark.parametrize("door", ["page", "command"])
def test_a_second_tab_cannot_change_what_has_been_issued(folder, door):
    edit(folder / "new.yaml", issued("R-2"))
    stale = opened("new")
    making, client = control(stale, RESULT, "Make annex"), control(stale, TEST, "Client")
    if door == "page":
        issue_on(opened("new"), "2026-05-04")
    else:
        printed_by("report", "new.yaml")
    before = contents(folder)
    client.value = "Another"
    making.click()
    assert "This test is issued" in texts(stale, TEST) and contents(folder) == before
    stale.look()
    assert control(stale, TEST, "Client").disabled


def test_amend_says_what_differs_and_follows_each_edit(folder):
    edit(folder / "station.yaml", offsets(0))
    bar(page := opened("old"), "Amend").click()
    assert "Still to fill in: Test › Amendment › Reason" in texts(page, TEST)
    line, figures = page.draft.get(*CHANGES).splitlines()
    assert_says(line, "Ti1, Ti2,", "Ti12: −0.5 → 0")
    assert "readings" not in line and figures.endswith("Category: IN → IR")
    assert f"{K_with(-0.5):.4f} ± 0.0046 → {K_with():.4f} ± " in figures

    page = opened("old")  # as after a reload
    control(page, TEST, "Reason for the amendment").value = "The offsets were wrong"
    control(page, TEST, "What differs").value += "\nIn our own words"
    control(page, TEST, "Client").value = "Second"
    control(page, RESULT, "Make annex").click()
    assert is_draft("reports/old/annex.pdf")
    assert states()["old.yaml"] == "issued, with a draft of an amendment"
    truck_log(Q=900.0).to_csv("old.csv", index=False)
    issue_on(page, "2026-04-01")
    first, amended = table_of(folder)
    assert (first["status"], amended["status"]) == ("replaced", "in force")
    assert attached(amended["pdf"], "results.json")["warnings"] == []
    changes = page.draft.get(*CHANGES)
    assert_says(changes, "In our own words", "Client: First → Second", "old.csv has changed")
    assert f"→ {K_with(0, 900):.4f}" in changes and changes.count("→ IR") == 1
    assert_says(texts(page, RESULT), "10 March 2026", "0.4041", "1 April 2026", "0.3600")

    bar(page, "Amend").click()
    started = page.draft.get("test", "amendment")
    assert started["number"] == "2" and "reason" not in started
    assert started["replaces"] == "Annex to test report R-1; Amendment 1; issued on 1 April 2026"
    bar(page, "Discard the changes").click()
    bar(page, "Click again to discard them").click()
    assert page.draft.is_locked


def test_an_amendment_follows_the_language_and_can_be_dropped(folder):
    before, page = (folder / "old.yaml").read_bytes(), opened("old")
    bar(page, "Amend").click()
    control(page, TEST, "Reason for the amendment").value = "A slip"
    control(page, TEST, "Client").value = "Second"
    control(page, RESULT, "Issue").click()
    assert "Client: First → Second" in page.stages[RESULT].issuing.box.children[0].value
    control(page, LOG, "Language").value = "fr"
    assert page.draft.get("test", "amendment", "replaces").startswith("Annexe au procès-verbal")
    control(page, LOG, "Langue").value = "en"
    control(page, RESULT, "Drop the amendment").click()
    control(page, RESULT, "Drop it").click()
    assert page.draft.is_locked and (folder / "old.yaml").read_bytes() == before
    assert states()["old.yaml"] == "issued"


def test_withdraw_keeps_the_issue_and_frees_the_test(folder):
    before, other_tab = filed(folder), opened("old")
    control(other_tab, RESULT, "Withdraw").click()
    stale = control(other_tab, RESULT, "It was never sent: withdraw it")
    withdraw_on(page := opened("old"))
    assert before.items() < filed(folder).items() and date_in("old") is None
    assert states()["old.yaml"] == "draft" and not (folder / "reports/old/annex.pdf").exists()
    assert "withdrawn" in texts(page, RESULT) and not control(page, TEST, "Client").disabled
    assert "was withdrawn" in printed_by("dossier", "reports/old/issued/*.pdf")
    issue_on(page, "2026-03-10")
    stale.click()
    assert [row["status"] for row in table_of(folder)] == ["withdrawn", "in force"]
    assert date_in("old") == "2026-03-10"


def test_withdrawing_an_amendment_puts_the_earlier_issue_in_force(folder):
    bar(page := opened("old"), "Amend").click()
    control(page, TEST, "Reason for the amendment").value = "A slip"
    issue_on(page, "2026-04-01")
    withdraw_on(page)
    assert [row["status"] for row in table_of(folder)] == ["in force", "withdrawn"]
    assert states()["old.yaml"] == "issued, with a draft of an amendment"


def test_a_copied_file_opens_as_a_test_of_its_own(folder):
    shutil.copy("old.yaml", "copy.yaml")
    control(page := opened("copy"), RESULT, "Issue").click()
    assert "holds the issue of another test" in texts(page, RESULT)
    control(page, TEST, "Test").value = "copy"
    control(page, TEST, "Test report").value = "R-3"
    issue_on(page, "2026-05-04")
    assert states() == {"copy.yaml": "issued", "new.yaml": "draft", "old.yaml": "issued"}


def test_no_test_takes_the_name_of_an_issued_one(folder):
    before, page = (folder / "old.yaml").read_bytes(), opened("new")
    control(page, RESULT, "Parameter file").value = "old"
    page.stages[RESULT].replacing.value = True
    control(page, RESULT, "Save").click()
    assert "An issued test has this name" in texts(page, RESULT)
    assert (folder / "old.yaml").read_bytes() == before
    (folder / "old.yaml").unlink()
    assert NewTestPage("old.csv").draft.path.name == "old-2.yaml"


def test_a_damaged_issue_is_told_on_both_pages(folder):
    for pdf in folder.glob("reports/old/**/*.pdf"):
        pdf.write_bytes(b"")
    assert "is damaged" in texts(page := opened("old"), RESULT) and page.draft.is_locked
    assert rows(Register(folder, print))["old"][-1] == "issued, but damaged"
