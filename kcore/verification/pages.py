"""The pages of a filed PDF against the pages that it should have."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

import pypdf

from kcore.annex.fonts import squeezed
from kcore.messages import InputError
from kcore.verification.attachments import reading
from kcore.verification.texts import PAGE_BYTES

_MARKS = (
    "/Highlight",
    "/Underline",
    "/Squiggly",
    "/StrikeOut",
    "/Square",
    "/Circle",
    "/Line",
    "/Ink",
)


@dataclass
class Findings:
    differences: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def compare(expected: list[str], found: list[str], findings: Findings) -> range:
    """Returns where the annex lies in the file. Pages are numbered as the annex prints them."""
    own, theirs = list(map(squeezed, expected)), list(map(squeezed, found))
    first, last = 0, len(found)
    for kind, i, i_end, j, j_end in SequenceMatcher(
        None, own, theirs, autojunk=False
    ).get_opcodes():
        spare = (j_end - j) - (i_end - i)
        if kind == "equal":
            continue
        if spare > 0 and i == 0 and i_end < len(own):
            first = j = j + spare
        elif spare > 0 and i_end == len(own):
            last = j_end = j_end - spare
        for page, place in zip(range(i, i_end), range(j, j_end), strict=False):
            findings.differences.append(
                f"page {page + 1} differs: {_where(expected[page], found[place])}"
            )
        findings.differences += [
            f"page {page + 1} is missing" for page in range(i + j_end - j, i_end)
        ]
        if j_end - j > i_end - i:
            findings.differences.append(
                f"after page {i_end}, a page was put in that is not the annex's"
            )
    findings.remarks += around(range(first, last), len(found))
    return range(first, last)


def around(annex: range, pages: int) -> list[str]:
    counts = {"before": annex.start, "after": pages - annex.stop}
    return [
        f"{n} page{'s' * (n > 1)} {side} the annex: not compared" for side, n in counts.items() if n
    ]


def _where(expected: str, found: str) -> str:
    start = next((i for i, c in enumerate(expected) if found[i : i + 1] != c), len(expected))
    start = expected.rfind(" ", 0, max(0, start - 15)) + 1
    return f"it prints {found[start : start + 60]!r} where {expected[start : start + 60]!r} belongs"


def inspect_marks(reader: pypdf.PdfReader, annex: range, findings: Findings) -> None:
    """Annotations, signatures and a lock."""
    with reading(PAGE_BYTES):
        fields = reader.root_object.get("/AcroForm", {}).get("/Fields", [])
        signed = any(_is_signature(each.get_object()) for each in fields)
        for place, page in enumerate(reader.pages):
            for mark in _annotations(page):
                number, kind = place - annex.start + 1, str(mark.get("/Subtype", ""))
                if _is_signature(mark):
                    signed = True
                elif place in annex and (text := _added_text(mark, kind)):
                    findings.differences.append(
                        f"page {number} has an annotation that adds text: {text[:60]!r}"
                    )
                elif place in annex and kind not in ("/Link", "/Popup"):
                    findings.remarks.append(
                        f"page {number} has a mark with no text ({kind[1:20]}): look at it"
                    )
    if signed:
        findings.remarks.append(
            "it holds a signature, which is not checked: use a PDF reader for that"
        )
    if reader.is_encrypted:
        findings.remarks.append("it is locked against editing")


def is_marked(path: Path) -> bool:
    """Whether a PDF is there that someone has signed, annotated or locked."""
    findings = Findings()
    with suppress(InputError), reading(PAGE_BYTES):
        if (reader := pypdf.PdfReader(path)).is_encrypted:
            return True
        inspect_marks(reader, range(len(reader.pages)), findings)
    return bool(findings.differences or findings.remarks)


def _annotations(page: pypdf.PageObject) -> Iterator[Any]:
    marks = (each.get_object() for each in page.annotations or [])
    return (mark for mark in marks if isinstance(mark, dict))


def _is_signature(mark: Any) -> bool:
    return "/Sig" in (
        mark.get("/FT"),
        mark.get("/Parent", {}).get("/FT") if "/Parent" in mark else None,
    )


def _added_text(mark: Any, kind: str) -> str:
    if kind in ("/Popup", "/FileAttachment"):
        return ""
    typed = [
        str(mark[key]).strip()
        for key in ("/Contents", "/RC", "/V")
        if key in mark and kind != "/Link"
    ]
    look: Any = mark["/AP"].get("/N") if "/AP" in mark else None
    drawn = look.get_object().get_data() if hasattr(look and look.get_object(), "get_data") else b""
    draws_text = kind not in _MARKS and any(
        operator in drawn for operator in (b"Tj", b"TJ", b" Do")
    )
    return next(
        filter(None, typed),
        "(a stamp or a text box)" * (draws_text or kind in ("/FreeText", "/Stamp")),
    )
