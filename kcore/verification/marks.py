"""What a reader sees over the pages: annotations, signatures and layers."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import pypdf

from kcore import limits
from kcore.messages import InputError
from kcore.verification.attachments import reading
from kcore.verification.first_page import WORDING
from kcore.verification.pages import Findings
from kcore.verification.rendering import Page

_MOST_BYTES = 10 * limits.MB
_SIGNED_DATA = bytes.fromhex("2a864886f70d010702")  # the identifier of a CMS signature
_ABOVE, _BELOW = 8, 16  # points from the word Signature: its line, and a second line of a label


def inspect_marks(
    reader: pypdf.PdfReader, pages: list[Page], annex: range, findings: Findings
) -> None:
    with reading(_MOST_BYTES):
        form = reader.root_object.get("/AcroForm", {})
        if "/OCProperties" in reader.root_object or "/XFA" in form:
            findings.differences.append("it has layers, so screen and paper may show other things")
        for place in annex:
            for mark in _annotations(reader.pages[place]):
                if fault := _fault(mark, pages[place]):
                    findings.differences.append(f"page {place - annex.start + 1} has {fault}")
        if any(_is_signed(each.get_object()) for each in form.get("/Fields", [])):
            findings.remarks.append("it is signed. Whether that is valid, a PDF reader can tell")
    if reader.is_encrypted:
        findings.remarks.append("it is locked against editing")


def is_marked(path: Path) -> bool:
    """Whether a PDF is there that someone has signed, annotated or locked."""
    with suppress(InputError), reading(_MOST_BYTES):
        if (reader := pypdf.PdfReader(path)).is_encrypted or "/AcroForm" in reader.root_object:
            return True
        return any(not _is_bare_link(mark) for page in reader.pages for mark in _annotations(page))
    return False


def _annotations(page: pypdf.PageObject) -> Iterator[Any]:
    marks = (each.get_object() for each in page.annotations or [])
    return (mark for mark in marks if isinstance(mark, dict))


def _fault(mark: Any, page: Page) -> str:
    if _is_bare_link(mark):
        return ""
    if mark.get("/Subtype") != "/Widget" or _inherited(mark, "/FT") != "/Sig":
        return f"an annotation ({str(mark.get('/Subtype', '/'))[1:20]})"
    if not _is_signed(mark):
        return "a field for a signature that is not signed"
    return "a signature over its text" if _covers_ink(mark, page) else ""


def _is_bare_link(mark: Any) -> bool:
    border = [*mark.get("/Border", [0, 0, 1]), 0, 0, 0][2]
    width = mark["/BS"].get("/W", 1) if "/BS" in mark else border
    return bool(mark.get("/Subtype") == "/Link" and "/AP" not in mark and width <= 1)


def _inherited(mark: Any, key: str) -> Any:
    holder = mark if key in mark or "/Parent" not in mark else mark["/Parent"]
    return holder[key] if key in holder else None  # noqa: SIM401  # `get` follows no reference


def _is_signed(mark: Any) -> bool:
    signature = _inherited(mark, "/V")
    if not (isinstance(signature, dict) and {"/ByteRange", "/Contents"} <= signature.keys()):
        return False
    return "/Cert" in signature or _SIGNED_DATA in signature["/Contents"].original_bytes[:40]


def _covers_ink(mark: Any, page: Page) -> bool:
    """Other than that of the lines for signing."""
    left, bottom, right, top = (float(each.get_object()) for each in mark["/Rect"])
    if left == right or bottom == top:
        return False
    ink, letters = page.ink(), page.letters()[-200:]
    text = "".join(letter.text for letter in letters)
    for place in (text.rfind(words["signature"]) for words in WORDING.values()):
        if place >= 0:
            _, low, _, high = letters[place].box
            ink[page.area((0, low - _BELOW, 10_000, high + _ABOVE))] = False
    return bool(ink[page.area((left, bottom, right, top))].any())
