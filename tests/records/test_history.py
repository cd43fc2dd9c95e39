"""What has been issued: whatever becomes of the outputs, the folders and the files beside them."""

import errno
import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import pypdf
import pytest
from hypothesis import given
from hypothesis import strategies as st

import kcore
from kcore.records.index import index_of
from kcore.records.names import Name
from tests.records.doors import attached, contents, filed, is_draft, states, table_of
from tests.stations import K_with, edit, issued, offsets, truck_log, write_truck
from tests.support import ROOT, assert_says, printed_by
from tests.verification.copies import edited, locked_and_then_signed, signature

FIRST = "reports/t/issued/R-1_t_issue-1.pdf"


def forget_all_but_the_pdfs(folder):
    for path in folder.glob("reports/**/*"):
        if path.is_file() and path.suffix not in (".pdf", ".txt"):
            path.unlink()
    index_of.cache_clear()


@given(*[st.text(max_size=60)] * 3, st.integers(1, 999))
def test_a_name_is_safe_and_can_be_read_back(number, id, amendment, serial):
    name = Name.of(number, f"t{id}", amendment, serial)
    assert not set(file := f"{name.stem}_signed-2.pdf") & set('<>:"/\\|?* \n')
    assert Name.read(file) == name and len(file) < 160


@pytest.mark.parametrize("name", ["annex.pdf", "results.json", "annex.ipynb"])
@pytest.mark.parametrize("has_changed", [False, True])
def test_an_output_that_was_deleted_comes_back_as_issued(folder, name, has_changed):
    before = contents(folder / "reports/t")
    (folder / "reports/t" / name).unlink()
    if has_changed:  # The notebook can then no longer be run as it was.
        edit(folder / "station.yaml", offsets(0))
        before = {p: data for p, data in before.items() if not p.name == name == "annex.ipynb"}
    kcore.report("t.yaml")
    assert contents(folder / "reports/t") == before


def test_results_that_a_kill_of_release_1_3_left_beside_another_pdf(folder):
    truck_log(Q=900.0).to_csv("t.csv", index=False)
    report = kcore.report("t.yaml", force=True).parent
    (report / "results.json").write_text(str(attached(FIRST, "results.json")), "utf-8")
    kcore.report("t.yaml")
    assert f'"K": {K_with(-0.5, 900):.4f}'[:10] in (report / "results.json").read_text("utf-8")


def cut(pdf):
    pdf.write_bytes(pdf.read_bytes()[:900])


def one_bit(pdf):
    times, data = pdf.stat(), bytearray(pdf.read_bytes())
    data[data.index(b"595")] ^= 1
    pdf.write_bytes(data)
    os.utime(pdf, ns=(times.st_atime_ns, times.st_mtime_ns))


def another_annex(pdf):
    shutil.copy(ROOT / "tests/filed/station-1.3.0/reports/remade/annex.pdf", pdf)


@pytest.mark.parametrize("harm", [cut, one_bit, another_annex])
def test_a_damaged_issue_is_told_and_keeps_its_number(folder, harm):
    whole = (pdf := folder / FIRST).read_bytes()
    harm(pdf)
    damaged = pdf.read_bytes()
    assert "from reports" in printed_by("register") and "is damaged" in printed_by(
        "dossier", "t.yaml"
    )
    (folder / "reports/t/annex.pdf").unlink()
    forget_all_but_the_pdfs(folder)
    assert states() == {"t.yaml": "issued, but damaged"}
    assert [row["status"] for row in table_of(folder)] == ["in force, damaged"]
    for command in ("report", "dossier"):
        assert_says(printed_by(command, "t.yaml", status=2), pdf.name, "damaged", "backup")
    assert is_draft(kcore.report(write_truck(folder, "u", issued("R-1"))))
    assert pdf.read_bytes() == damaged
    pdf.write_bytes(whole)
    assert states()["t.yaml"] == "issued"


def test_an_issue_that_was_moved_away_is_missed(folder):
    (folder / FIRST).unlink()
    kcore.report("t.yaml")  # annex.pdf still has its bytes
    sent = (folder / FIRST).read_bytes()
    assert states() == {"t.yaml": "issued"}
    kcore.report(edit(folder / "t.yaml", {"test": {"client": "Another"}}))
    (folder / FIRST).unlink()
    assert states() == {"t.yaml": "issued, but damaged"}
    assert "missing" in printed_by("report", "t.yaml", status=2)
    (folder / FIRST).write_bytes(sent)
    assert states()["t.yaml"].startswith("issued, its inputs")


def test_the_last_whole_copy_of_a_damaged_issue_is_filed_before_a_draft_replaces_it(folder):
    whole = (folder / FIRST).read_bytes()
    cut(folder / FIRST)
    assert "is damaged" in printed_by("report", edit(folder / "t.yaml", {"test": {"model": "B"}}))
    assert (folder / "reports/t/issued/R-1_t_issue-1_copy.pdf").read_bytes() == whole


@pytest.mark.parametrize(
    "sign",
    [
        lambda pdf: edited(pdf, pdf, signature()),
        lambda pdf: locked_and_then_signed(pdf, pdf, "AES-256"),
    ],
    ids=["signed", "locked and signed"],
)
def test_a_signed_copy_is_filed_beside_its_issue(folder, sign):
    signed = sign(folder / "reports/t/annex.pdf").read_bytes()
    kcore.report(edit(folder / "t.yaml", {"test": {"model": "B"}}))
    (row,) = table_of(folder)
    assert row["pdf"].endswith("R-1_t_issue-1_signed.pdf")
    assert (folder / row["pdf"]).read_bytes() == signed and not list(folder.rglob("*kept*"))
    (folder / row["pdf"]).write_bytes(signed + b"\n")
    assert states()["t.yaml"].startswith("issued, but damaged")


def test_a_signature_issues_a_draft(folder):
    pdf = kcore.report(test := write_truck(folder, "u"))
    signed = edited(pdf, pdf, signature()).read_bytes()
    assert states()["u.yaml"] == "issued" and "says Draft" in printed_by("report", test)
    assert (folder / "reports/u/issued/u_issue-1_signed.pdf").read_bytes() == signed
    assert not is_draft(kcore.report(edit(test, issued("R-2")), force=True))
    assert [row["status"] for row in table_of(folder)[1:]] == ["withdrawn", "in force"]


def test_a_signed_draft_displaces_no_issue(folder):
    pdf = kcore.report(edit(folder / "t.yaml", offsets(0)))
    edited(pdf, pdf, signature())
    assert [row["status"] for row in table_of(folder)] == ["in force", "draft"]


def test_a_stamped_copy_is_kept_but_is_not_the_issue(folder):
    pdf = folder / "reports/t/annex.pdf"
    stamped = edited(pdf, pdf, lambda writer: writer.add_blank_page()).read_bytes()
    assert "annex-kept-1.pdf" in printed_by("report", "t.yaml")
    assert pdf.with_name("annex-kept-1.pdf").read_bytes() == stamped
    assert [(folder / row["pdf"]).read_bytes() for row in table_of(folder)] == [pdf.read_bytes()]


def test_no_output_goes_among_the_issues(folder):
    for command in (["dossier", "t.yaml"], ["register"], ["verify", FIRST, "--extract"]):
        target = [] if "--extract" in command else ["-o"]
        place = FIRST if target else "reports/t/issued"
        assert "holds issues" in printed_by(*command, *target, place, status=2)


def test_a_renamed_file_and_a_moved_station_keep_their_issue(folder, monkeypatch):
    (folder / "t.yaml").rename("truck 1.yaml")
    monkeypatch.chdir(folder.parent)
    moved = folder.rename(folder.with_name("moved"))
    assert states(moved) == {"truck 1.yaml": "issued"}
    (moved / "truck 1.yaml").unlink()
    assert "with no parameter file here" in printed_by("register", moved)


def test_a_copy_of_its_folder_does_not_take_its_number(folder):
    shutil.copytree("reports/t", "reports/t - Copy")
    keys = {"test": {"amendment": {"number": 1, "reason": "A slip"}}}
    assert "Warning" not in printed_by("register")
    assert not is_draft(kcore.report(edit(folder / "t.yaml", keys)))


def test_issues_in_another_folder_are_found_from_anywhere(folder, monkeypatch):
    test = write_truck(folder, "u", issued("R-2"))
    issue = kcore.report(test, folder.parent / "archive").read_bytes()
    monkeypatch.chdir(folder.parent)
    assert states(folder)["u.yaml"] == "issued"
    assert kcore.report(test).read_bytes() == issue and not filed(folder.parent)
    assert is_draft(kcore.report(write_truck(folder, "v", issued("R-2")), "other"))
    edit(folder / "station.yaml", offsets(0))
    assert_says(printed_by("report", test), "already issued", "offsets.Ti1")
    assert not filed(folder.parent) and not list(folder.parent.rglob("*kept*"))


def test_two_folders_that_disagree_are_asked_about(folder, monkeypatch):
    shutil.copytree(folder / "reports", folder.parent / "reports")
    kcore.report(edit(folder / "t.yaml", offsets(0)), force=True)
    monkeypatch.chdir(folder.parent)
    assert states(folder) == {"t.yaml": "issued"}  # The one is only an older copy of the other.
    shutil.copy(ROOT / "tests/filed/station-1.3.0/reports/remade/annex.pdf", "reports/t")
    assert "differ in two folders" in printed_by("dossier", "station/t.yaml", status=2)
    printed_by("dossier", "station/t.yaml", "--reports", "station/reports")
    assert attached("dossier.pdf", "t/results.json")["K"] == pytest.approx(K_with())


@pytest.mark.parametrize("index", [b"", b"[]", b'{"form": 1}'])
def test_a_spoilt_index_is_made_again(folder, index):
    before = table_of(folder)
    (folder / "reports/.kcore-index.json").write_bytes(index)
    index_of.cache_clear()
    assert table_of(folder) == before


@pytest.mark.skipif(os.name != "posix", reason="flock")
def test_a_share_with_no_locks_and_no_links_files_a_number_once(folder, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", refuse)
    monkeypatch.setattr("os.link", refuse)
    tests = [write_truck(folder, id, issued("R-2")) for id in "abc"]
    with ThreadPoolExecutor(6) as pool:
        made = list(pool.map(kcore.report, tests * 2))
    assert sorted(map(is_draft, set(made))) == [False, True, True]
    assert len(list(folder.glob("reports/*/issued/*.pdf"))) == 2


def test_an_output_that_stays_open_does_not_hide_the_issue(folder):
    (folder / "reports/u/annex.pdf").mkdir(parents=True)
    told = printed_by("report", write_truck(folder, "u", issued("R-2")), status=2)
    assert_says(told, "cannot be written", "The issue itself is filed")


@pytest.fixture
def of_1_3(folder, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "tests/filed/station-1.3.0", folder.parent / "old"))
    return folder.parent / "old"


def history_of(folder):
    return [
        (row["id"], row["amendment"], row["status"], float(row["K"]), pdf.read_bytes())
        for row in table_of(folder)
        if (pdf := folder / row["pdf"])
    ]


def test_a_folder_of_release_1_3_opens_with_its_whole_history(of_1_3):
    def issue(id, amendment, status, K, file):
        pdf = (of_1_3 / "reports" / id / file).read_bytes()
        return id, amendment, status, pytest.approx(K, abs=1e-6), pdf

    expected = [
        issue("amended", "", "replaced", K_with(-0.5), "annex-kept-1.pdf"),
        issue("amended", "1", "in force", K_with(), "annex.pdf"),
        issue("remade", "", "withdrawn", K_with(-0.5), "annex-kept-1.pdf"),
        issue("remade", "", "in force", K_with(-0.5, 900), "annex.pdf"),
        issue("signed", "", "in force", K_with(-0.5), "annex.pdf"),
    ]
    assert states() == {"amended.yaml": "amended", "remade.yaml": "issued", "signed.yaml": "issued"}
    printed_by("dossier", ".")
    assert history_of(of_1_3) == expected and not filed(of_1_3)
    assert is_draft(kcore.report(write_truck(of_1_3, "new", issued("R-2"))))

    for id in ("amended", "remade", "signed"):
        assert is_draft(kcore.report(edit(of_1_3 / f"{id}.yaml", {"test": {"model": "B"}})))
    for kept in of_1_3.glob("reports/*/*kept*"):
        kept.unlink()
    forget_all_but_the_pdfs(of_1_3)
    assert history_of(of_1_3) == expected


@pytest.mark.parametrize("id", ["amended", "remade"])
def test_a_damaged_issue_of_release_1_3_does_not_put_the_one_before_in_force(of_1_3, id):
    whole = (pdf := of_1_3 / "reports" / id / "annex.pdf").read_bytes()
    cut(pdf)
    assert states()[f"{id}.yaml"] == "issued, but damaged"
    assert "damaged" in printed_by("dossier", f"{id}.yaml", status=2)
    kcore.report(
        edit(
            of_1_3 / f"{id}.yaml",
            {"test": {"amendment": {"number": 2, "reason": "x"}, "issue_date": None}},
        )
    )
    _, latest = (row for row in table_of(of_1_3) if row["id"] == id)
    assert latest["status"] == "in force, damaged"
    (of_1_3 / latest["pdf"]).write_bytes(whole)
    assert "damaged" not in printed_by("register")


@pytest.mark.parametrize("release", ["1.0.0", "1.1.0", "1.2.0"])
def test_a_signed_annex_of_any_release_is_an_issue(folder, release):
    (pdf := folder / "reports/wagon-2017/annex.pdf").parent.mkdir()
    edited(ROOT / f"tests/filed/{release}-wagon-2017-en.pdf", pdf, signature())
    for name in ("wagon-2017.yaml", "wagon-2015.csv"):
        (folder / name).write_bytes(pypdf.PdfReader(pdf).attachments[name][0])
    assert "left as it is" in printed_by("report", "wagon-2017.yaml")
    assert pdf.read_bytes() in filed(folder).values()
