"""What a reader sees over the pages: annotations, signatures and layers."""

from typing import Any

import pypdf

from kcore import limits
from kcore.pdf.filed import annotations, inherited, is_signature, reading
from kcore.verification.first_page import WORDING
from kcore.verification.pages import Examination
from kcore.verification.rendering import Page

_MOST_BYTES = 10 * limits.MB
_ABOVE, _BELOW = 8, 16  # points from the word Signature: its line, and a second line of a label


def inspect_marks(
    reader: pypdf.PdfReader, pages: list[Page], annex: range, outcome: Examination
) -> None:
    with reading(_MOST_BYTES):
        form = reader.root_object.get("/AcroForm", {})
        if "/OCProperties" in reader.root_object or "/XFA" in form:
            outcome.differences.append("it has layers, so screen and paper may show other things")
        for place in annex:
            for mark in annotations(reader.pages[place]):
                if fault := _fault(mark, pages[place]):
                    outcome.differences.append(f"page {place - annex.start + 1} has {fault}")
        if any(is_signature(each.get_object()) for each in form.get("/Fields", [])):
            outcome.remarks.append("it is signed. Whether that is valid, a PDF reader can tell")
    if reader.is_encrypted:
        outcome.remarks.append("it is locked against editing")


def _fault(mark: Any, page: Page) -> str:
    if _is_bare_link(mark):
        return ""
    if mark.get("/Subtype") != "/Widget" or inherited(mark, "/FT") != "/Sig":
        return f"an annotation ({str(mark.get('/Subtype', '/'))[1:20]})"
    if not is_signature(mark):
        return "a field for a signature that is not signed"
    return "a signature over its text" if _covers_ink(mark, page) else ""


def _is_bare_link(mark: Any) -> bool:
    border = [*mark.get("/Border", [0, 0, 1]), 0, 0, 0][2]
    width = mark["/BS"].get("/W", 1) if "/BS" in mark else border
    return bool(mark.get("/Subtype") == "/Link" and "/AP" not in mark and width <= 1)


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
