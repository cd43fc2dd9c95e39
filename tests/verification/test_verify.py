"""`verify`, `dossier` and `selfcheck`."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pypdf
import pytest
from pypdf.annotations import FreeText
from typer.testing import CliRunner

import kcore
from kcore.annex.enclosures import Enclosure
from kcore.cli.commands import app, main
from kcore.files import InputFile
from kcore.pdf.document import Document
from kcore.pdf.filed import FiledPdf
from kcore.pdf.typesetting import typeset
from kcore.steps.step import FUNCTIONS
from kcore.verification.rendering import opened
from tests.support import (
    PARAMS,
    ROOT,
    assert_is_wagon,
    assert_prints,
    assert_says,
    pages,
    run,
    succeed,
    verify,
    wagon_log,
    write_test,
)
from tests.verification.copies import (
    annotation,
    as_object,
    drawing,
    edited,
    locked_and_then_signed,
    signature,
)


@pytest.fixture
def forge(report_of, tmp_path):
    """The wagon's annex, set again with other printed text or other attachments."""
    genuine = Document.of(json.loads((report_of("wagon-2017") / "annex.ipynb").read_bytes()))

    def forged(printed=("", ""), attached=("", ""), more=None):
        blocks = json.loads(json.dumps(genuine.blocks, ensure_ascii=False).replace(*printed))
        files = {f.name: f.data.replace(*map(str.encode, attached)) for f in genuine.files}
        enclosed = {
            n: Enclosure.of(InputFile(n, data)) for n, data in (files | (more or {})).items()
        }
        pdf = typeset(replace(genuine, blocks=blocks), enclosed)
        (tmp_path / "forged.pdf").write_bytes(pdf.data)
        return tmp_path / "forged.pdf"

    return forged


def test_an_untouched_annex(forge):
    assert "is consistent" in verify(forge())


@pytest.mark.parametrize(
    ("attached", "words"),
    [
        (("1852.7", "1852.8"), ["'wagon-2015.csv': its SHA-256", "steps.WD[0]", "K: filed"]),
        (("# The insulated", "# An insulated"), ["'wagon-2017.yaml': its SHA-256"]),
        (('"uC_Ti": 0.2', '"uC_Ti": 0.1'), ["'results.json'", "steps.uC_Ti: filed 0.18"]),
        (('"status": "not met"', '"status": "met"'), ["conditions[8].status"]),
    ],
)
def test_a_changed_attachment(forge, attached, words):
    found = "\n".join(kcore.verify(forge(attached=attached)))
    assert [word for word in words if word not in found] == []


@pytest.mark.parametrize(
    "printed",
    [
        ("(0.354 ±", "(0.345 ±"),
        ("Not met: 2", "Not met: 0"),
        ("tested in 2015", "tested in 2025"),
        ("Annex to the ATP test report", "K = (0.300 ± 0.017)"),
    ],
)
def test_a_changed_first_page(forge, printed):
    assert {line[:6] for line in kcore.verify(forge(printed=printed))} == {"page 1"}


def test_a_difference_is_status_1(forge):
    printed = verify(forge(printed=("Within the limit", "Exceeds the limit")), status=1)
    assert "page 1 differs" in printed and "page 8 differs" in printed and "Exceeds" in printed


def test_a_path_in_the_pdf_is_not_read(forge):
    path = json.dumps(str(PARAMS / "wagon-2015.csv"))
    pdf = forge(attached=('"wagon-2015.csv"', path))
    assert "is missing from the attachments" in "".join(kcore.verify(pdf))


def test_nothing_is_written_outside_the_folder(forge, tmp_path):
    writer = pypdf.PdfWriter(clone_from=forge())
    for name in ("../up.txt", r"..\up.txt", str(tmp_path / "absolute.txt"), "a/../../../b", "."):
        writer.add_attachment(name, b"x")
    writer.write(tmp_path / "forged.pdf")
    verify(tmp_path / "forged.pdf", "--extract", tmp_path / "deep/out")
    written = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert len(written) == 10
    assert [p.name for p in written if tmp_path / "deep/out" not in p.parents] == ["forged.pdf"]


def test_the_attachments_are_capped(forge):
    done = run("verify", forge(more={"bomb": bytes(150_000_000)}))
    assert done.returncode == 2 and "more than the limit" in done.stderr


@pytest.mark.parametrize("length", [0, 100, 50_000])
def test_a_damaged_pdf(report_of, tmp_path, length):
    (tmp_path / "x.pdf").write_bytes((report_of("wagon-2017") / "annex.pdf").read_bytes()[:length])
    with pytest.raises(kcore.InputError, match="Ask for the original"):
        kcore.verify(tmp_path / "x.pdf")


def test_extracted_inputs_run_again(tmp_path):
    test = write_test(tmp_path / "tests", {"readings.file": r"..\logs\run.csv"})
    (tmp_path / "logs").mkdir()
    wagon_log().to_csv(tmp_path / "logs/run.csv", index=False)
    succeed("report", test, "--station", PARAMS / "station.yaml", cwd=tmp_path)
    shutil.rmtree(tmp_path / "logs")
    arguments = tmp_path / "reports/wagon-2017/annex.pdf", "--extract", tmp_path / "out"
    verify(*arguments)
    assert_is_wagon(kcore.check(tmp_path / "out/test.yaml"))
    assert (tmp_path / "out/test.yaml.original").read_bytes() == test.read_bytes()
    (tmp_path / "out/run.csv").write_bytes(b"mine")
    assert run("verify", *arguments).returncode == 2
    assert (tmp_path / "out/run.csv").read_bytes() == b"mine"


def test_a_dossier(tmp_path):
    tests = [PARAMS / "tank.yaml", PARAMS / "wagon-2016.yaml"]
    succeed("dossier", *tests, "-o", pdf := tmp_path / "dossier.pdf")
    reader, texts = pypdf.PdfReader(pdf), pages(pdf)
    bookmarks = [entry.title for entry in reader.outline if not isinstance(entry, list)]
    assert bookmarks == ["Dossier", "tank", "wagon-2016"]
    assert_prints(texts[1], "wagon-2016 annex-2016 0.3530 ± 0.0098 2.8 % ≤ 5 % met 2 IR*")
    assert reader.attachments["wagon-2016/wagon-2016.yaml"] == [tests[1].read_bytes()]
    verify(pdf, "--extract", tmp_path / "out")
    assert kcore.check(tmp_path / "out/tank/tank.yaml")["K"] == pytest.approx(0.55, abs=5e-4)

    writer = pypdf.PdfWriter(clone_from=pdf)
    log = next(each for each in writer.attachment_list if each.name == "tank/tank.csv")
    log.content = log.content.replace(b",32.5,", b",32.6,")
    writer.write(pdf)
    found = kcore.verify(pdf)
    assert found[0].startswith("tank: ") and not any("wagon-2016:" in line for line in found)


@pytest.mark.slow
def test_a_dossier_with_ids_in_any_script(tmp_path):
    for number, id in enumerate(["Вагон 5/2026", "試験 50%\u202e"]):
        write_test(tmp_path, {"test.id": id}, name=f"e\u0301ssai {number}.yaml")
    succeed("dossier", ".", cwd=tmp_path)
    assert kcore.verify(tmp_path / "dossier.pdf") == []


@pytest.mark.parametrize("pdf", sorted(ROOT.glob("tests/filed/*.pdf")), ids=lambda path: path.name)
def test_what_a_release_filed_still_opens(pdf, tmp_path):
    verify(pdf, "--extract", tmp_path)
    for results in (found := list(tmp_path.rglob("results.json"))):
        stored = json.loads(results.read_bytes())
        fresh = kcore.check(results.with_name(stored["inputs"]["parameters"]["name"]))
        assert fresh["U"] == pytest.approx(stored["U"], rel=1e-9)
        assert fresh["steps"].keys() >= stored["steps"].keys()
    assert found


def test_a_k_that_release_1_0_got_wrong():
    (line,) = kcore.verify(ROOT / "tests/filed/corrected/1.0.0-faster-meter.pdf")
    assert (
        "1.0.0 gave K = 0.3680" in line
        and "gives K = 0.4000" in line
        and "mean of them all" in line
    )


def honest_copy(writer):
    cover = pypdf.PdfReader(ROOT / "tests/filed/1.0.0-tank-ru.pdf").pages[1]
    signature()(writer)
    writer.insert_page(cover, 0)
    writer.add_blank_page()
    writer.add_attachment("certificate.txt", b"x")
    writer.encrypt("", "owner", algorithm="AES-256")


@pytest.mark.parametrize("release", ["this", "1.1.0", "1.0.0"])
def test_an_honest_copy_passes_with_remarks(report_of, tmp_path, release):
    pdf = (
        report_of("wagon-2017") / "annex.pdf"
        if release == "this"
        else ROOT / f"tests/filed/{release}-wagon-2017-en.pdf"
    )
    printed = verify(edited(pdf, tmp_path / "copy.pdf", honest_copy))
    remarks = [
        "1 page before",
        "1 page after",
        "certificate.txt",
        "signed",
        "locked",
        "Recomputed for 'wagon-2017': K = (0.354 ± 0.017)",
        "Category: K lies in category IR",
    ]
    assert [remark for remark in remarks if remark not in printed] == []


@pytest.mark.parametrize("algorithm", ["AES-256", "AES-128", "RC4-128"])
def test_an_annex_that_was_locked_and_then_signed(report_of, tmp_path, algorithm):
    own = report_of("wagon-2017") / "annex.pdf"
    pdf = locked_and_then_signed(own, tmp_path / "copy.pdf", algorithm)
    assert FiledPdf.open(pdf).is_signed
    assert_says(verify(pdf, "--full"), "it is signed", "it is locked")


def test_pages_that_are_missing_foreign_or_written_on(report_of, tmp_path):
    def change(writer):
        writer.add_annotation(0, FreeText(text="K = 0.300", rect=(100, 500, 300, 540)))
        writer.remove_page(len(writer.pages) - 3)
        writer.remove_page(3)
        writer.insert_page(pypdf.PdfReader(report_of("wagon-handbook") / "annex.pdf").pages[3], 3)

    pdf = report_of("wagon-2017") / "annex.pdf"
    found = kcore.verify(edited(pdf, tmp_path / "copy.pdf", change))
    starts = [
        "page 4 differs",
        f"page {len(pages(pdf)) - 2} is missing",
        "page 1 has an annotation",
    ]
    assert len(found) == 3 and all(map(str.startswith, found, starts))


def test_an_annex_verifies_after_a_later_release_rewords_it(report_of, tmp_path):
    for folder in ("kcore", "notebooks", "params"):
        shutil.copytree(
            ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    verdict = Path(tmp_path, "kcore/annex/sections/verdict_text.py")
    verdict.write_bytes(verdict.read_bytes().replace(b"Within the limit", b"Inside the bound"))
    pdf = report_of("wagon-2017") / "annex.pdf"
    for filed in (pdf, ROOT / "tests/filed/1.0.0-wagon-2017-en.pdf"):
        assert "this is the weak" in succeed("verify", filed, cwd=tmp_path)
    assert "Inside the bound" in succeed("check", "params/wagon-2017.yaml", cwd=tmp_path)
    shorter = edited(pdf, tmp_path / "copy.pdf", lambda writer: writer.remove_page(4))
    assert "page 5 is missing" in run("verify", shorter, cwd=tmp_path).stdout


def test_other_libraries_that_print_the_same_weaken_nothing(forge, monkeypatch):
    monkeypatch.setattr("kcore.verification.pages.print_digest", lambda: "another numpy")
    assert "Remark" not in verify(forge())
    assert "weaker check" in verify(forge(printed=("tested in 2015", "tested in 2025")))


@pytest.mark.parametrize(
    "printed",
    [
        ("(0.354 ±", "(0.345 ±"),
        ("Within the limit", "Exceeds the limit"),
        ("Not met: 2", "Not met: 0"),
        ("category IR", "category IN"),
        (" Not established: the test missed a condition.", ""),
        ("Annex to the ATP test report", "Met: 22. Not met: 0. Not checked: 0."),
    ],
)
def test_an_annex_that_claims_another_kit_is_still_held_to_its_result(forge, monkeypatch, printed):
    monkeypatch.setattr("kcore.verification.pages.print_digest", lambda: "another numpy")
    assert "page 1 " in verify(forge(printed=printed), status=1)


WHITE_BOX = drawing(b"1 g 50 480 500 200 re f")
ALTERED = {
    "a white box": WHITE_BOX,
    "a hairline in a plot": drawing(b"0.2 w 150 350 m 400 360 l S", page=1),
    "a crop": lambda writer: setattr(writer.pages[0].cropbox, "top", 500),
    "a huge page": lambda writer: setattr(writer.pages[0].mediabox, "upper_right", (1e6, 1e6)),
    "a layer": lambda writer: writer.root_object.update(
        as_object({"/OCProperties": {"/OCGs": []}})
    ),
    "a highlight": annotation(Subtype="/Highlight"),
    "a link with a broad border": annotation(Subtype="/Link", Border=[0, 0, 50]),
    "a link with PDF's usual border": annotation(Subtype="/Link"),
    "a link with a styled border": annotation(Subtype="/Link", Border=[0, 0, 0], BS={"/W": 0.5}),
    "a field that is not signed": annotation(Subtype="/Widget", FT="/Sig", Rect=(0, 0, 0, 0)),
    "a signature over the result": signature((60, 550, 500, 700)),
}


@pytest.mark.parametrize("release", ["this", "1.1.0"])
@pytest.mark.parametrize("alteration", ALTERED)
def test_what_a_reader_would_see_otherwise(report_of, tmp_path, release, alteration):
    pdf = ROOT / "tests/filed/1.1.0-wagon-2017-en.pdf"
    pdf = report_of("wagon-2017") / "annex.pdf" if release == "this" else pdf
    assert "differs from" in verify(edited(pdf, tmp_path / "x.pdf", ALTERED[alteration]), status=1)


def test_a_white_box_over_a_result_of_1_0(tmp_path):
    pdf = edited(ROOT / "tests/filed/1.0.0-wagon-2017-en.pdf", tmp_path / "x.pdf", WHITE_BOX)
    assert "page 1 does not print: K = (0.354" in verify(pdf, status=1)


def test_signatures_on_the_lines_and_on_blank_paper_and_a_bare_link(report_of, tmp_path):
    pdf = report_of("wagon-2017") / "annex.pdf"
    with opened(pdf.read_bytes()) as (first, *_):
        line = [letter for letter in first.letters() if letter.text == "S"][-1].box[3]

    def change(writer):
        signature((380, line - 20, 540, line + 35))(writer)
        signature((60, 70, 200, 100))(writer)
        annotation(Subtype="/Link", Border=[0, 0, 0])(writer)

    assert "it is signed" in verify(edited(pdf, tmp_path / "x.pdf", change))


def test_rebuild_gives_the_annex_that_the_attachments_make(report_of, forge, tmp_path):
    verify(forge(printed=("(0.354 ±", "(0.345 ±")), "--rebuild", tmp_path / "new.pdf", status=1)
    assert (tmp_path / "new.pdf").read_bytes() == (
        report_of("wagon-2017") / "annex.pdf"
    ).read_bytes()
    verify(ROOT / "tests/filed/1.1.0-dossier-fr.pdf", "--rebuild", tmp_path / "new.pdf")
    assert "Remark" not in verify(tmp_path / "new.pdf")
    assert_prints(pages(tmp_path / "new.pdf")[2], "2024 : en vigueur")


def test_a_crash_is_not_a_difference(report_of, monkeypatch):
    monkeypatch.setattr("kcore.verification.comparison.examine", lambda *_: 1 / 0)
    monkeypatch.setattr("kcore.cli.process.prepare", lambda **_: None)
    monkeypatch.setattr("sys.argv", ["kcore", "verify", str(report_of("wagon-2017") / "annex.pdf")])
    with pytest.raises(SystemExit) as ended:
        main()
    assert ended.value.code == 3


def test_a_signed_annex_is_kept(tmp_path):
    pdf = kcore.report(test := write_test(tmp_path), tmp_path)
    signed = edited(pdf, pdf, signature()).read_bytes()
    assert "stays in force" in run("report", test, "-o", tmp_path, "--force").stderr
    (filed,) = pdf.parent.glob("issued/*.pdf")
    assert filed.read_bytes() == signed != pdf.read_bytes()
    (tmp_path / "x.pdf").write_bytes(signed)
    succeed("selfcheck", "-o", tmp_path / "x.pdf")
    assert (tmp_path / "x-kept-1.pdf").read_bytes() == signed


def test_selfcheck(tmp_path):
    assert "135 of 135" in succeed("selfcheck", "-o", tmp_path / "record.pdf")
    assert_prints("".join(pages(tmp_path / "record.pdf")), "135 of 135", "mLe 15.750 15.750000 met")


def test_selfcheck_notices_a_wrong_installation(monkeypatch):
    monkeypatch.setitem(FUNCTIONS, "ln", lambda x: x - 1)
    outcome = CliRunner().invoke(app, ["selfcheck"])
    assert outcome.exit_code == 1 and "annex-2017 mPe: published" in outcome.output
