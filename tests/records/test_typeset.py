"""Issues, drafts and dossiers as they are really typeset. No run loses a file."""

import json
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import kcore
from kcore.pdf.seal import is_sealed, sealed
from kcore.verification.rendering import opened
from tests.stations import K_with, edit, issued, offsets, write_station, write_truck
from tests.support import ROOT, assert_prints, assert_says, pages, printed_by, succeed, verify
from tests.verification.copies import annotation, drawing, edited, signature
from tests.worksheet.edits import adapted

FILED = ROOT / "tests/filed"
ISSUE = "R-1_t_issue-1.pdf"
AS_ISSUED = f"As issued: K = {K_with(-0.5):.4f}"  # 0.4041, category IN
TODAY = f"From today's inputs: K = {K_with():.4f}"  # 0.3960, category IR


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("station")
    write_station(folder, offsets(-0.5))
    tests = write_truck(folder, "t", issued("R-1")), write_truck(folder, "draft")
    printed_by("report", *tests, "-o", folder / "reports")
    return folder


@pytest.fixture
def folder(made, tmp_path, monkeypatch):
    """With the issued test t, and the test draft."""
    monkeypatch.chdir(shutil.copytree(made, tmp_path / "station"))
    return tmp_path / "station"


@pytest.fixture
def pdf(folder):
    return folder / "reports/t/annex.pdf"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.rglob("*.*")}


def recalibrate(folder):
    edit(folder / "station.yaml", offsets(0))


def test_a_change_of_the_station_file_leaves_it_and_is_told(folder, pdf, caplog):
    before = contents(pdf.parent)
    assert "unchanged, skipped" in printed_by("report", "t.yaml")
    recalibrate(folder)
    told = ["In station.yaml: readings.offsets.Ti1 -0.5 → 0;", AS_ISSUED, "IN.", TODAY, "IR."]
    assert_says(printed_by("report", "t.yaml"), "left as it is", "K = (0.4041", *told)
    assert_says(printed_by("report", "."), "issued, left as it is", "written", *told)
    assert_says((folder / "reports/summary.csv").read_text("utf-8"), *told)
    assert kcore.report("t.yaml").resolve() == pdf and TODAY in caplog.text
    assert contents(pdf.parent) == before
    assert set(contents(folder / "reports/draft")) == set(before) - {ISSUE, f"{ISSUE}.sha256"}
    assert_prints(pages(folder / "reports/draft/annex.pdf")[0], "K = (0.3960")


@pytest.mark.parametrize(
    "mishap",
    [
        lambda folder: edit(folder / "station.yaml", {"readings": {"inside": "In*"}}),
        lambda folder: (folder / "station.yaml").unlink(),
        lambda folder: (folder / "station.yaml").write_bytes(b"name: ["),
        lambda folder: (folder / "t.csv").unlink(),
    ],
    ids=["renamed channels", "no station file", "a broken one", "an archived log"],
)
def test_it_stays_where_todays_files_give_no_result(folder, pdf, mishap):
    before = contents(pdf.parent)
    mishap(folder)
    for command in ("report", "dossier"):
        assert_says(printed_by(command, "t.yaml"), AS_ISSUED, "Today's inputs give no result")
    assert contents(pdf.parent) == before
    assert_prints(pages("dossier.pdf")[2], "K = (0.4041")


def test_saving_its_file_in_another_way_is_no_change(folder, pdf):
    text = (folder / "t.yaml").read_text("utf-8") + "# sent by post\n"
    (folder / "t.yaml").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert "unchanged, skipped" in printed_by("report", "t.yaml")


def test_other_flags_do_not_remake_it(folder, pdf):
    before = pdf.read_bytes()
    told = printed_by("report", "t.yaml", "--language", "fr", "--html")
    assert_says(told, "Its language is en, not fr", "annex.html is not written")
    printed_by("report", "t.yaml", "--html")
    assert pdf.read_bytes() == before
    assert set(contents(pdf.parent)) == {
        "annex.pdf",
        "annex.ipynb",
        "annex.html",
        "results.json",
        ISSUE,
        f"{ISSUE}.sha256",
    }
    assert "Draft" not in pdf.with_suffix(".html").read_text("utf-8")


@pytest.mark.parametrize(
    ("code", "word"), [("en", "Draft"), ("fr", "Brouillon"), ("ru", "Черновик")]
)
def test_a_draft_says_so_on_every_page_and_passes_the_full_check(report_of, code, word):
    draft = report_of("tank", *([] if code == "en" else ["--language", code])) / "annex.pdf"
    assert all(word in page for page in pages(draft))
    verify(draft, "--full")


def test_a_draft_differs_from_its_issue_only_above_the_text(folder, pdf):
    verify(pdf, "--full")
    assert "Draft" not in "".join(pages(pdf))
    succeed("--to", "annex", pdf.with_suffix(".ipynb"), "--output-dir", folder, module="nbconvert")
    with opened(pdf.read_bytes()) as issue, opened((folder / "annex.pdf").read_bytes()) as draft:
        for own, marked in zip(issue, draft, strict=True):
            rows = np.flatnonzero((own.pixels() != marked.pixels()).any(axis=(1, 2)))
            assert "Draft" in marked.text() and rows.max() < own.ink().any(axis=1).argmax()


def test_the_mark_cannot_be_taken_off_unnoticed(folder):
    draft = folder / "reports/draft/annex.pdf"
    painted = edited(draft, "x.pdf", drawing(b"1 g 0 795 595 47 re f"))
    assert "page 1 differs" in verify(painted, status=1)
    unflagged = with_manifest(lambda manifest: manifest["annexes"][0].update(draft=False))
    assert "page 1 differs" in verify(edited(draft, "x.pdf", unflagged), status=1)


def test_a_rebuilt_annex_is_a_draft_unless_it_is_the_very_issue(folder, pdf):
    verify(pdf, "--rebuild", "again.pdf")
    assert (folder / "again.pdf").read_bytes() == pdf.read_bytes()
    verify(FILED / "station-1.3.0/reports/remade/annex.pdf", "--rebuild", "new.pdf")
    assert all("Draft" in page for page in pages("new.pdf"))


def test_a_dossier_only_reads_a_test_that_has_an_issue(folder, pdf):
    log = folder / "t.csv"
    log.write_bytes(log.read_bytes().replace(b"990.0", b"900.0"))
    before, own = contents(pdf.parent), pages(pdf)
    assert_says(printed_by("dossier", "t.yaml"), "t.csv has changed", "inputs: K = 0.3673")
    assert contents(pdf.parent) == before and pages("dossier.pdf")[2:] == own


def test_a_dossier_files_what_it_issues_and_marks_its_drafts(folder):
    details = {"test": {"date": "2026-03-04", "serial_number": "#7 *x*"}}
    edit(write_truck(folder, "new", issued("R-2")), details)
    told = printed_by("dossier", "new.yaml", "draft.yaml")
    assert_says(told, "R-2_new_issue-1.pdf", "marks them as drafts: draft")
    cover, summary, *bound = pages("dossier.pdf")
    assert_prints(cover, "Drafts, or no longer in force 1")
    assert_prints(summary, "new R-2 4 March 2026 #7 *x* 10 March 2026 issued", "— — — Draft")
    issue = pages(folder / "reports/new/issued/R-2_new_issue-1.pdf")
    assert bound == issue + pages(folder / "reports/draft/annex.pdf")
    verify("dossier.pdf", "--full")


def test_an_amendment_is_on_page_1_and_its_number_on_every_page(folder, pdf):
    reason = "*K* = (0.404 ± 0.005) was wrong: $Ti_1$ #2"
    amendment = {"number": 1, "reason": reason, "replaces": "R-1 of 10 March"}
    sent = shutil.copy(pdf, folder.parent / "sent.pdf")
    edit(folder / "t.yaml", {"test": {"amendment": amendment | {"changes": "A\n#B"}}})
    assert "Warning" not in printed_by("report", "t.yaml")
    printed = f"Amendment 1 It replaces: R-1 of 10 March Reason: {reason} What differs: A #B"
    assert_prints(pages(pdf)[0], printed)
    for page in pages(pdf):
        assert_prints(page, "R-1 · Amendment 1 · t page")
    assert "Remark" not in verify(pdf)
    assert "Warning" not in printed_by("dossier", pdf)
    assert "Warning: Amendment 1 replaces" in printed_by("dossier", sent)
    assert "Warning: Amendment 1 replaces" in printed_by("dossier", sent, pdf)
    assert "Remark" not in verify("dossier.pdf")
    assert_prints(pages("dossier.pdf")[1], "2026 replaced", "Row 2, t, is amendment 1.")
    amended = shutil.copy(pdf, folder.parent / "amended.pdf")
    shutil.rmtree("reports")
    assert "Warning: Amendment 1 replaces" in printed_by("dossier", amended, sent)
    edit(folder / "t.yaml", {"test": {"amendment": {"reason": None}}})
    assert "test.amendment.reason: a value is required" in printed_by("report", "t.yaml", status=2)


def test_a_signature_issues_it(folder):
    pdf = folder / "reports/draft/annex.pdf"
    signed = edited(pdf, pdf, signature()).read_bytes()
    recalibrate(folder)
    assert_says(printed_by("report", "draft.yaml"), "left as it is", AS_ISSUED, TODAY)
    assert_says(printed_by("dossier", "draft.yaml"), "drops the signature", AS_ISSUED, TODAY)
    assert pdf.read_bytes() == signed and "Remark" not in verify("dossier.pdf")
    assert_prints(pages("dossier.pdf")[1], "draft handbook-2017 0.4041")


def test_its_notebook_counts_only_where_another_is_named(folder, pdf):
    notebook = adapted(folder, [("k", "k = 3")])
    assert "is not the notebook that made it" in printed_by(
        "report", "t.yaml", "--notebook", notebook, "--force"
    )
    before = contents(pdf.parent)
    assert "unchanged, skipped" in printed_by("report", "t.yaml", "--notebook", notebook)
    assert_says(printed_by("dossier", "t.yaml"), "left as it is", "An adapted notebook made it")
    assert contents(pdf.parent) == before
    assert "t: the formula of" in verify("dossier.pdf", status=1)
    verify("dossier.pdf", "--adapted")


def test_keys_that_a_notebook_sets_are_no_change_of_the_test(folder, pdf):
    notebook = adapted(folder, replacing=[("confidence = None", "confidence = 0.99")])
    printed_by("report", "t.yaml", "--notebook", notebook, "--force")
    before = contents(pdf.parent)
    edit(folder / "station.yaml", {"meters": {"Q": {"factor": 1.01}}})
    for options in (["--notebook", notebook], []):
        assert_says(printed_by("report", "t.yaml", *options), "left as it is", "meters.Q.factor")
    assert contents(pdf.parent) == before


def test_a_dossier_that_may_alone_hold_an_issue_of_release_1_3_is_kept(folder):
    printed_by("dossier", FILED / "station-1.3.0/reports/remade/annex.pdf")
    before = (folder / "dossier.pdf").read_bytes()
    assert "dossier-kept-1.pdf" in printed_by("dossier", "t.yaml")
    assert (folder / "dossier-kept-1.pdf").read_bytes() == before


def test_a_dossier_flags_one_number_for_two_tests(folder, pdf):
    write_truck(folder, "other", issued("r-1"))
    told = printed_by("dossier", "t.yaml", "other.yaml", pdf)
    assert "Warning: These annexes have one report number, R-1: t, other." in told
    assert_prints("".join(pages("dossier.pdf")[:2]), "Tests 2", "one report number, R-1: t, other")


def test_a_dossier_takes_the_annexes_of_any_release(folder, pdf):
    annexes = [*sorted(set(FILED.glob("*.pdf")) - set(FILED.glob("*dossier*"))), pdf]
    printed_by("dossier", *annexes, "--language", "fr", "--station", ROOT / "params/station.yaml")
    own = [page for annex in annexes for page in pages(annex)]
    assert pages("dossier.pdf")[-len(own) :] == own
    assert_prints(pages("dossier.pdf")[0], "Example ATP test station", "Dossier d’essais")
    verify("dossier.pdf")
    assert "this is a dossier" in printed_by("dossier", "dossier.pdf", "-o", "x.pdf", status=2)
    assert "one of the files to bind" in printed_by("dossier", pdf, "-o", pdf, status=2)


WHITE_BOX = b"1 g 50 480 500 200 re f"


def test_binding_hides_no_alteration(folder, pdf):
    for annex in (pdf, FILED / "1.1.0-wagon-2017-en.pdf"):
        altered = edited(annex, folder / "altered.pdf", drawing(b"0.2 w 150 350 m 400 360 l S", 1))
        assert "were changed after the kit wrote them" in printed_by("dossier", altered)
        assert "page 2 differs" in verify("dossier.pdf", status=1)
    assert "stamps" in printed_by(
        "dossier", edited(pdf, folder / "x.pdf", annotation(Subtype="/Stamp"))
    )
    assert "Remark" not in verify("dossier.pdf")


def with_manifest(change):
    def in_writer(writer):
        (file,) = (each for each in writer.attachment_list if each.name == "kcore-pages.json")
        change(manifest := json.loads(file.content))
        file.content = json.dumps(manifest).encode()

    return in_writer


def test_an_altered_dossier_does_not_verify(folder, pdf):
    printed_by("dossier", pdf, "reports/draft/annex.pdf")
    alterations = {
        "page 2 differs": drawing(WHITE_BOX + b" 50 700 500 100 re f", 1),
        "page 3 differs": drawing(WHITE_BOX, 2),
        "page 5 is missing": lambda writer: writer.remove_page(4),
        "a page was put in": lambda writer: writer.insert_blank_page(index=2),
        "missing or damaged": with_manifest(lambda manifest: manifest["annexes"].pop()),
    }
    for words, change in alterations.items():
        assert words in verify(edited("dossier.pdf", "x.pdf", change), status=1)
    verify("dossier.pdf", "--rebuild", "again.pdf")
    assert (folder / "again.pdf").read_bytes() == (folder / "dossier.pdf").read_bytes()


def test_a_summary_is_held_to_its_annexes(folder, pdf, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("kcore.verdict.verdict.Verdict.category", "IR")
        printed_by("dossier", pdf)
    assert "page 2 differs" in verify("dossier.pdf", status=1)
    monkeypatch.setattr("kcore.verification.pages.print_digest", lambda: "another release")
    assert "t: the summary does not print" in verify("dossier.pdf", status=1)


def test_no_output_replaces_what_is_not_the_kits_own(folder, pdf):
    target = folder / "out.pdf"
    printed_by("selfcheck", "-o", target)
    assert printed_by("dossier", pdf, "-o", target) == f"{target}\n"
    flattened = edited(target, folder / "x.pdf", drawing(b"380 90 m 500 110 l S")).read_bytes()
    others = [flattened, target.read_bytes() + b"\n% added", b"a letter", pdf.read_bytes()]
    for number, data in enumerate(others, 1):
        target.write_bytes(data)
        assert f"out-kept-{number}.pdf" in printed_by("dossier", pdf, "-o", target)
        assert (folder / f"out-kept-{number}.pdf").read_bytes() == data


def test_a_report_keeps_each_file_that_was_edited(folder):
    report, summary = folder / "reports/draft", folder / "reports/summary.csv"
    edited(report / "annex.pdf", report / "annex.pdf", annotation(Subtype="/Highlight"))
    for path, old, new in (
        (report / "results.json", b'"draft"', b'"mine"'),
        (report / "annex.ipynb", b"Delta_T = ", b"Delta_T  = "),
        (summary, b"True", b"TRUE"),
    ):
        path.write_bytes(path.read_bytes().replace(old, new))
    before = contents(report) | {"summary.csv": summary.read_bytes()}
    printed_by("report", ".")
    printed_by("report", ".", "--force")
    kept = {p.name.replace("-kept-1", ""): p.read_bytes() for p in folder.rglob("*-kept-*")}
    assert kept == before


@given(st.data())
def test_any_changed_byte_breaks_the_seal(data):
    pdf = sealed(b"%PDF-1.7\n" + data.draw(st.binary(max_size=40)) + b"\nstartxref\n9\n%%EOF\n")
    place, byte = data.draw(st.integers(0, len(pdf))), data.draw(st.binary(max_size=2))
    changed = pdf[:place] + byte + pdf[place + 1 :]
    assert is_sealed(pdf) and is_sealed(changed) == (changed == pdf)
