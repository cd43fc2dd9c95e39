"""The pages of a filed PDF against the pages that it should have."""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from hashlib import sha256
from pathlib import Path
from typing import Any

import pypdf
from pypdf.generic import IndirectObject, StreamObject

from kcore import limits
from kcore.annex.printable import squeezed
from kcore.messages import InputError
from kcore.verification.attachments import reading

_MARK = re.compile(r"/(Highlight|Underline|Squiggly|StrikeOut|Square|Circle|Line|Ink)")
PAGE_BYTES = 10 * limits.MB
_MOST_PAGES = 20_000
_MOST_KEPT = 500
_known: dict[bytes, str] = {}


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
    draws_text = not _MARK.fullmatch(kind) and any(
        operator in drawn for operator in (b"Tj", b"TJ", b" Do")
    )
    return next(
        filter(None, typed),
        "(a stamp or a text box)" * (draws_text or kind in ("/FreeText", "/Stamp")),
    )


def texts_of(pdf: pypdf.PdfReader | bytes) -> list[str]:
    with reading(PAGE_BYTES):
        reader = pypdf.PdfReader(io.BytesIO(pdf)) if isinstance(pdf, bytes) else pdf
        if len(reader.pages) > _MOST_PAGES:
            raise InputError(f"it has more than {_MOST_PAGES} pages. Ask for the original file.")
        if len(_known) > _MOST_KEPT:
            _known.clear()
        return [_text(page) for page in reader.pages]


def _text(page: pypdf.PageObject) -> str:
    """Reading is slow, so a page that is drawn alike is read once."""
    drawing = [page.get_inherited(key) for key in ("/Contents", "/Resources", "/Rotate")]
    digest = sha256()
    for part in _parts(drawing, {}):
        digest.update(b"%d:%b" % (len(part), part))
    if (key := digest.digest()) not in _known:
        try:
            _known[key] = " ".join(page.extract_text().split())
        except pypdf.errors.LimitReachedError:  # a scan that was put before or after the annex
            return ""
    return _known[key]


def _parts(item: Any, seen: dict[int, int]) -> Iterator[bytes]:
    """All that an object holds, its fonts too, however the file numbers its objects."""
    if isinstance(item, IndirectObject):
        is_new = item.idnum not in seen
        yield b"@%d" % seen.setdefault(item.idnum, len(seen))
        if is_new:
            yield from _parts(item.get_object(), seen)
    elif isinstance(item, dict):
        yield b"<%d" % len(item)
        for key in sorted(item):
            yield ascii(key).encode()
            yield from _parts(dict.__getitem__(item, key), seen)
        if isinstance(item, StreamObject):
            yield item._data  # as it is stored: a picture need not be unpacked
    elif isinstance(item, list):
        yield b"[%d" % len(item)
        for each in item:
            yield from _parts(each, seen)
    else:
        yield ascii(item).encode()
