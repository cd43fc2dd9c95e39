"""`verify` claims what it checked, and no more."""

import errno
import io
import json
import re
from dataclasses import replace

import pypdf
import pytest
from PIL import EpsImagePlugin, Image

import kcore
from kcore.annex.printable import printable_picture
from kcore.batch.batch import _attempt
from kcore.cli.commands import main
from kcore.files import InputFile
from kcore.pdf.filed import FiledPdf
from kcore.verification.extraction import extract
from tests.support import (
    ROOT,
    assert_prints,
    pages,
    refusal,
    succeed,
    verify,
    wagon_log,
    write_test,
)
from tests.verification.copies import annotation, as_object, drawing, edited, signature
from tests.worksheet.edits import WAGON, adapted

OF_1_2 = ROOT / "tests/filed/1.2.0-wagon-2017-en.pdf"
FILED = sorted(ROOT.glob("tests/filed/*.pdf"))


def test_the_first_line_says_whether_the_pages_were_checked(report_of):
    own = report_of("wagon-2017") / "annex.pdf"
    assert "in its figures and in its pages" in verify(own, "--full").splitlines()[0]
    first, *rest = verify(OF_1_2).splitlines()
    assert first.endswith(
        "the figures follow from the attachments; the pages could not be checked."
    )
    assert "requirements.txt" in "".join(rest)
    assert verify(OF_1_2, "--full", status=1) == verify(OF_1_2)


@pytest.mark.parametrize("pdf", FILED, ids=lambda path: path.stem)
def test_what_any_release_filed_passes_when_it_is_signed(pdf, tmp_path):
    assert "it is signed" in verify(edited(pdf, tmp_path / "signed.pdf", signature()))


def test_extract_names_what_printed_the_annex_and_nothing_else(tmp_path):
    verify(OF_1_2, "--extract", tmp_path / "honest")
    lines = (tmp_path / "honest/requirements.txt").read_text("utf-8").splitlines()
    pins = [line for line in lines if not line.startswith("#")]
    assert pins[0] == "kcore==1.2.0" and len(pins) == 6
    assert_prints(pages(OF_1_2)[-1], *(pin.replace("==", " ") for pin in pins))

    filed = FiledPdf.open(OF_1_2)
    manifest = json.loads(filed.folders[""]["kcore-pages.json"].data)
    manifest["software"] += "; stranger 1.0\n--index-url elsewhere"
    own = {"kcore-pages.json": json.dumps(manifest).encode(), "Requirements.txt": b"stranger"}
    files = filed.folders[""] | {name: InputFile(name, data) for name, data in own.items()}
    extract(replace(filed, folders={"": files}), tmp_path / "other")
    assert (tmp_path / "other/requirements.txt").read_text("utf-8").splitlines() == lines


def test_a_result_that_is_not_the_shipped_one_is_adapted(tmp_path):
    lines = "K_net = 0.7 * mK\nU_net = 0.7 * U_K\nnet_percent = 100 * U_net / K_net\n"
    lines += "uC_net = 0.7 * uC_K\nsheet.combined(uC_net, on=K_net)\nU_net = k * uC_net\n"
    lines += "net_percent = 100 * U_net / K_net"
    concluding = [("conclude(mK, U_K, U_percent,", "conclude(K_net, U_net, net_percent,")]
    notebook = adapted(tmp_path, [("U_percent", lines)], replacing=concluding)
    succeed("report", WAGON, "--notebook", notebook, "-o", tmp_path)
    pdf = tmp_path / "wagon-handbook/annex.pdf"
    assert_prints(pages(pdf)[0], "K = (0.248", "The result is not that of the standard worksheet")
    assert "its result is not the shipped one: K_net = 0.7 * mK" in verify(pdf, status=1)
    verify(pdf, "--adapted")


def test_a_second_list_of_annotations_is_seen(report_of, tmp_path):
    """Of two keys with one name, pypdf takes the first, and viewers the last."""

    def change(writer):
        stamp = annotation(Subtype="/Stamp")(writer)
        writer.pages[0].update(as_object({"/Annots": [], "/Annotz": [stamp.indirect_reference]}))

    pdf = edited(report_of("wagon-2017") / "annex.pdf", tmp_path / "two.pdf", change)
    pdf.write_bytes(pdf.read_bytes().replace(b"/Annotz", b"/Annots"))
    assert not pypdf.PdfReader(pdf).pages[0].annotations
    assert kcore.verify(pdf) == ["page 1 has an annotation (Stamp)"]


@pytest.mark.parametrize("form", ["EPS", "GIF", "TIFF"])
def test_only_png_and_jpeg_are_opened(form, monkeypatch):
    Image.new("RGB", (4, 4)).save(data := io.BytesIO(), form)
    monkeypatch.setattr(EpsImagePlugin, "Ghostscript", lambda *_, **__: pytest.fail("it was run"))
    with pytest.raises(OSError, match="cannot identify"):
        printable_picture(data.getvalue())


@pytest.mark.parametrize("id", ["משאית 12-ב", "ﬁrst ﬂeet"])
def test_an_honest_annex_with_an_unusual_id(tmp_path, monkeypatch, id):
    pdf = kcore.report(write_test(tmp_path, {"test.id": id, "test.report_number": "R 1"}), tmp_path)
    succeed("dossier", pdf, "-o", tmp_path / "dossier.pdf")
    assert kcore.verify(pdf) == kcore.verify(tmp_path / "dossier.pdf") == []
    monkeypatch.setattr("kcore.verification.pages.prints_as", lambda *_: False)  # after an upgrade
    assert kcore.verify(pdf) == kcore.verify(tmp_path / "dossier.pdf") == []


def with_a_cover_and_page_numbers(writer):
    writer.insert_blank_page(index=0)
    font = {"/Type": "/Font", "/Subtype": "/Type1", "/BaseFont": "/Helvetica"}
    for number, page in enumerate(writer.pages[1:], 2):
        page["/Resources"]["/Font"].update(as_object({"/Stamp": font}))
        drawing(f"BT /Stamp 10 Tf 290 20 Td ({number}) Tj ET".encode(), number - 1)(writer)


@pytest.mark.parametrize("release", ["this", "1.2.0"])
def test_stamped_page_numbers_are_named_as_just_that(report_of, tmp_path, release):
    pdf = report_of("wagon-2017") / "annex.pdf" if release == "this" else OF_1_2
    found = kcore.verify(edited(pdf, tmp_path / "x.pdf", with_a_cover_and_page_numbers))
    assert len(found) == len(pages(pdf))
    for page, line in enumerate(found, 1):
        start = (
            f"page {page} differs (page {page + 1} of the file): '{page + 1}' was added on blank"
        )
        assert line.startswith(start) and re.search(r"28\d to 290 mm from the top", line), line


def full(*_, **__):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_a_full_disk_leaves_no_half_file(tmp_path, monkeypatch):
    def half(path, data):
        with path.open("wb") as file:
            file.write(data[:10])
        full()

    monkeypatch.setattr("pathlib.Path.write_bytes", half)
    with pytest.raises(kcore.InputError, match="the disk is full"):
        extract(FiledPdf.open(OF_1_2), tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_a_full_disk_is_no_fault_of_the_kit(monkeypatch, capsys):
    monkeypatch.setattr("kcore.batch.batch.build", full)
    job = type("Job", (), {"path": "a.yaml"})
    assert str(_attempt(job, None)).startswith("a.yaml: the disk is full")
    monkeypatch.setattr("kcore.verification.comparison.examine", full)
    monkeypatch.setattr("kcore.cli.process.prepare", lambda **_: None)
    monkeypatch.setattr("sys.argv", ["kcore", "verify", str(OF_1_2)])
    with pytest.raises(SystemExit) as ended:
        main()
    assert ended.value.code == 2 and capsys.readouterr().err.startswith("the disk is full")


@pytest.mark.parametrize("length", [100_001, 200_000])
def test_a_long_row_is_refused_wherever_it_stands(tmp_path, length):
    rows = wagon_log().sample(3000, replace=True, random_state=1).to_csv(index=False).splitlines()
    rows[1500] = rows[1500].ljust(length)
    assert "row 1501 is longer than the limit" in refusal(tmp_path, log="\n".join(rows))
