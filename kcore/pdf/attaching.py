"""The finished pages with their attachments, as PDF/A-3 wants them."""

import io
import json
from collections.abc import Mapping, Sequence

import pypdf
from pypdf.generic import (
    ArrayObject,
    DictionaryObject,
    NameObject,
    NumberObject,
    StreamObject,
    TextStringObject,
)

from kcore.annex.enclosures import Enclosure
from kcore.files import InputFile
from kcore.parameters.inputs import MANIFEST, PAGES, RESULTS
from kcore.pdf.document import Document
from kcore.pdf.provenance import print_digest, versions

_MEDIA = {
    "json": "application/json",
    "yaml": "application/yaml",
    "csv": "text/csv",
    "pdf": "application/pdf",
}


def attach(pages: bytes, files: Mapping[str, Enclosure], parts: Sequence[Document]) -> bytes:
    """A copy of the pages goes with the files, for a later release whose own pages differ."""
    annexes = [
        {"id": p.id, "language": p.tr.code, "shipped": p.is_shipped} for p in parts if p.files
    ]
    manifest = {"kit": print_digest(), "software": versions(), "annexes": annexes}
    own = InputFile(PAGES, pages), InputFile(MANIFEST, json.dumps(manifest, indent=1).encode())
    writer = pypdf.PdfWriter(clone_from=io.BytesIO(pages), keep_initial_header=True)
    writer.metadata = None  # The XMP has it all, and would not agree with pypdf's own entries.
    specifications = {
        name: writer._add_object(_specification(writer, name, file))
        for name, file in {**files, **{file.name: Enclosure.of(file) for file in own}}.items()
    }
    listed = sorted(specifications, key=lambda name: TextStringObject(name).get_encoded_bytes())
    tree = ArrayObject(
        part for name in listed for part in (TextStringObject(name), specifications[name])
    )
    names = writer.root_object.setdefault(NameObject("/Names"), DictionaryObject()).get_object()
    names[NameObject("/EmbeddedFiles")] = _dictionary(Names=tree)
    writer.root_object[NameObject("/AF")] = ArrayObject(specifications.values())
    writer.write(buffer := io.BytesIO())
    return buffer.getvalue()


def _specification(writer: pypdf.PdfWriter, name: str, file: Enclosure) -> DictionaryObject:
    stream = StreamObject()
    stream.set_data(file.packed)
    stream.update(
        _dictionary(
            Type=NameObject("/EmbeddedFile"),
            Subtype=NameObject(
                "/" + _MEDIA.get(name.rpartition(".")[2].lower(), "application/octet-stream")
            ),
            Filter=NameObject("/FlateDecode"),
            Params=_dictionary(
                Size=NumberObject(file.size), ModDate=TextStringObject("D:20000101000000Z")
            ),
        )
    )
    reference, text = writer._add_object(stream), TextStringObject(name)
    role = (
        "/Data"
        if name.endswith(RESULTS)
        else "/Supplement"
        if name in (PAGES, MANIFEST)
        else "/Source"
    )
    return _dictionary(
        Type=NameObject("/Filespec"),
        F=text,
        UF=text,
        Desc=text,
        AFRelationship=NameObject(role),
        EF=_dictionary(F=reference, UF=reference),
    )


def _dictionary(**entries: object) -> DictionaryObject:
    return DictionaryObject({NameObject(f"/{key}"): value for key, value in entries.items()})
