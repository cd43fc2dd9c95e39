"""What a reader sees over the pages: annotations, signatures and layers."""

from typing import Any

import numpy as np

from kcore import limits
from kcore.pdf.filed import FiledPdf, annotations, inherited, reading
from kcore.verification.first_page import WORDING
from kcore.verification.pages import Examination
from kcore.verification.rendering import Annotation, Box, Page

_MOST_BYTES = 10 * limits.MB
_ABOVE, _BELOW = 8, 16  # points from the word Signature: its line, and a second line of a label


def inspect_marks(pdf: FiledPdf, pages: list[Page], annex: range, outcome: Examination) -> None:
    reader = pdf.reader
    with reading(_MOST_BYTES):
        form = reader.root_object.get("/AcroForm", {})
        if "/OCProperties" in reader.root_object or "/XFA" in form:
            outcome.differences.append("it has layers, so screen and paper may show other things")
        for place in annex:
            marks, seen = list(annotations(reader.pages[place])), list(pages[place].annotations())
            faults = [_fault(pdf, each, marks, pages[place]) for each in seen]
            if len(marks) != len(seen) and not any(faults):
                faults = ["annotations that not every viewer finds"]
            number = place - annex.start + 1
            outcome.differences += [f"page {number} has {fault}" for fault in faults if fault]
        if any(pdf.is_signature(each.get_object()) for each in form.get("/Fields", [])):
            outcome.remarks.append("it is signed. Whether that is valid, a PDF reader can tell")
    if reader.is_encrypted:
        outcome.remarks.append("it is locked against editing")


def _fault(pdf: FiledPdf, seen: Annotation, marks: list[Any], page: Page) -> str:
    """The renderer says what is there. It gives no signature or style, so `marks` are asked."""
    alike = [mark for mark in marks if _is_same(mark, seen)]
    if seen.kind == "Link" and not seen.has_appearance:
        styles = [mark["/BS"].get("/W", 1) for mark in alike if "/BS" in mark]
        width = max(styles, default=1) if seen.has_border_style else seen.border
        return "a link with a visible border" if width else ""
    if seen.kind != "Widget" or not alike or any(inherited(m, "/FT") != "/Sig" for m in alike):
        return f"an annotation ({seen.kind[:20]})"
    if not all(map(pdf.is_signature, alike)):
        return "a field for a signature that is not signed"
    return "a signature over its text" if _covers_ink(seen.box, page) else ""


def _is_same(mark: Any, seen: Annotation) -> bool:
    corners = sorted(float(each.get_object()) for each in mark.get("/Rect", [0] * 4))
    is_there = len(corners) == 4 and np.allclose(corners, sorted(seen.box), atol=0.01)
    return bool(is_there and mark.get("/Subtype") == f"/{seen.kind}")


def _covers_ink(box: Box, page: Page) -> bool:
    """Other than that of the lines for signing."""
    left, bottom, right, top = box
    if left == right or bottom == top:
        return False
    ink, letters = page.ink(), page.letters()[-200:]
    text = "".join(letter.text for letter in letters)
    for place in (text.rfind(words["signature"]) for words in WORDING.values()):
        if place >= 0:
            _, low, _, high = letters[place].box
            ink[page.area((0, low - _BELOW, 10_000, high + _ABOVE))] = False
    return bool(ink[page.area((left, bottom, right, top))].any())
