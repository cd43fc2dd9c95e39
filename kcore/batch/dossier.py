"""Several annexes as one PDF: their pages as they are, behind a cover and a summary."""

import io
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import count
from pathlib import PurePath
from typing import Any

import pypdf
from pypdf.generic import NameObject

from kcore import limits
from kcore.annex.enclosures import Enclosure
from kcore.annex.language import Language
from kcore.batch.dossier_front import Cover, front, shared_numbers
from kcore.files import safe_name
from kcore.messages import Finding, located, note
from kcore.parameters.inputs import PAGES
from kcore.pdf.attaching import as_bytes, attach, opened_to_write
from kcore.pdf.filed import FiledPdf, Files, reading
from kcore.pdf.seal import is_sealed
from kcore.pdf.typesetting import Pdf, set_pages
from kcore.records.annexes import StoredAnnex

_TESTS_TO_A_PAGE = 12  # about, in the contents, the summary and its plot together


def bind(
    annexes: Sequence[StoredAnnex],
    statuses: Sequence[str],
    language: str | None = None,
    letterhead: Files | None = None,
    day: str = "",
) -> Pdf:
    """The cover takes the language and the letterhead of the first annex, unless they are given.

    `statuses` are those of records/history.py. `letterhead` holds a station file and its logo, by
    role. The cover is dated `day`, or today.
    """
    tr = Language(language or annexes[0].language)
    inputs = letterhead or annexes[0].inputs
    letterhead = {role: inputs[role] for role in ("station", "logo") if role in inputs}
    # The contents count the pages before the annexes, which are known only once they are set.
    guess = 2 + len(annexes) // _TESTS_TO_A_PAGE
    about_cover = Cover(tr.code, letterhead, day or date.today().isoformat(), guess)
    lengths = [len(_pdf_of(annex).reader.pages) for annex in annexes]
    for _ in range(3):
        cover = set_pages(front(annexes, statuses, lengths, about_cover))
        writer = opened_to_write(cover.data)
        if len(writer.pages) == about_cover.pages:
            break
        about_cover = about_cover._replace(pages=len(writer.pages))
    del writer.root_object[NameObject("/Outlines")]
    writer.add_outline_item(title=tr("Dossier"), page_number=0)
    # Named by role, so that none can clash with another attachment.
    names = {
        role: f"letterhead-{role}{PurePath(file.name).suffix}" for role, file in letterhead.items()
    }
    attachments = {names[role]: Enclosure.of(file) for role, file in letterhead.items()}
    about: dict[str, Any] = {"language": tr.code, "letterhead": names, "pages": len(writer.pages)}
    about["day"] = about_cover.day
    listed = []
    for annex, status, folder in zip(annexes, statuses, _folders(annexes), strict=True):
        pdf = _pdf_of(annex)
        with located(annex.path), reading(limits.ATTACHMENT_BYTES):
            writer.append(pdf.reader, annex.id, excluded_fields=["/Annots", "/AcroForm"])
        pages = len(pdf.reader.pages)
        listed.append({"id": annex.id, "folder": folder, "pages": pages, "status": status})
        # The dossier attaches a copy of all its pages, which serves for an annex that is unchanged.
        needless = [PAGES] if is_sealed(pdf.data) else []
        for name, file in annex.files.items():
            if name not in needless:
                attachments[f"{folder}/{name}"] = Enclosure.of(file)
    data = attach(writer, as_bytes(writer), attachments, {"annexes": listed, "cover": about})
    return Pdf(data, [*cover.warnings, *shared_numbers(annexes, statuses)])


def losses(annex: StoredAnnex) -> Iterator[Finding]:
    """What a reader of the dossier should know of this annex's own PDF."""
    pdf, file = _pdf_of(annex), str(annex.path)
    if is_sealed(pdf.data):
        return
    if pdf.is_signed:
        yield note(
            "signature-dropped",
            "Binding drops the signature of {file}, which holds for that file alone. Sign the "
            "dossier, or send that file with it.",
            file=file,
        )
    elif pdf.marks:
        yield note(
            "annotations-dropped",
            "Binding drops the stamps, comments or fields of {file}.",
            file=file,
        )
    if PAGES in annex.files and not _has_pages_of(pdf, annex.files[PAGES].data):
        yield note(
            "bound-pages-changed",
            "The pages of {file} were changed after the kit wrote them, and are bound so. kcore "
            "verify will name any that looks different.",
            file=file,
        )


def _pdf_of(annex: StoredAnnex) -> FiledPdf:
    assert annex.pdf, "only an annex that was opened from its own PDF can be bound"
    return annex.pdf


def _has_pages_of(pdf: FiledPdf, copy: bytes) -> bool:
    def drawn(reader: pypdf.PdfReader) -> set[bytes]:
        return {c.get_data() for page in reader.pages if (c := page.get_contents()) is not None}

    with reading(limits.ATTACHMENT_BYTES):
        return drawn(pypdf.PdfReader(io.BytesIO(copy))) <= drawn(pdf.reader)


def _folders(annexes: Sequence[StoredAnnex]) -> list[str]:
    """For their attachments. An annex and its amendment have one id."""
    taken: dict[str, str] = {}
    for annex in annexes:
        names = (safe_name(annex.id if n == 1 else f"{annex.id} ({n})") for n in count(1))
        name = next(name for name in names if name.casefold() not in taken)
        taken[name.casefold()] = name
    return list(taken.values())
