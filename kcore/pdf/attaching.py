"""The finished pages with their attachments, as PDF/A-3 wants them."""

import io
import json
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

import pypdf
from pypdf.generic import ArrayObject, NameObject, NumberObject, TextStringObject

from kcore.annex.enclosures import Enclosure
from kcore.files import InputFile
from kcore.parameters.inputs import MANIFEST, PAGES, RESULTS
from kcore.pdf.provenance import print_digest, versions
from kcore.pdf.seal import sealed

_MEDIA = {
    "ipynb": "application/json",
    "json": "application/json",
    "yaml": "application/yaml",
    "csv": "text/csv",
    "pdf": "application/pdf",
}
_ROLES = {RESULTS: "/Data", PAGES: "/Supplement", MANIFEST: "/Supplement"}


def opened_to_write(pages: bytes) -> pypdf.PdfWriter:
    writer = pypdf.PdfWriter(clone_from=io.BytesIO(pages), keep_initial_header=True)
    writer.metadata = None  # The XMP has it all, and would not agree with pypdf's own entries.
    return writer


def as_bytes(writer: pypdf.PdfWriter) -> bytes:
    writer.write(buffer := io.BytesIO())
    return buffer.getvalue()


def attach(
    writer: pypdf.PdfWriter, pages: bytes, files: Mapping[str, Enclosure], about: Mapping[str, Any]
) -> bytes:
    """A copy of the `pages` goes with the files, for a later release whose own pages differ."""
    manifest = {"kit": print_digest(), "software": versions(), **about}
    own = InputFile(PAGES, pages), InputFile(MANIFEST, json.dumps(manifest, indent=1).encode())
    everything = {**files, **{file.name: Enclosure.of(file) for file in own}}
    attached = [_attached(writer, name, file) for name, file in everything.items()]
    writer.root_object[NameObject("/AF")] = ArrayObject(attached)
    return sealed(as_bytes(writer))


def _attached(writer: pypdf.PdfWriter, name: str, file: Enclosure) -> Any:
    entry: Any = writer.add_attachment(name, file.packed)
    entry.pdf_object["/EF"]["/F"][NameObject("/Filter")] = NameObject("/FlateDecode")
    entry.alternative_name = entry.description = TextStringObject(name)
    entry.associated_file_relationship = NameObject(_ROLES.get(file.name, "/Source"))
    media = _MEDIA.get(name.rpartition(".")[2].lower(), "application/octet-stream")
    entry.subtype, entry.size = NameObject(f"/{media}"), NumberObject(file.size)
    entry.modification_date = datetime(2000, 1, 1, tzinfo=UTC)
    return entry.pdf_object.indirect_reference
