"""Documents as one PDF/A-3, through Typst."""

import json
import re
from base64 import b64decode
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import typst

from kcore.annex import blocks
from kcore.annex.blocks import Block
from kcore.annex.enclosures import Enclosure
from kcore.annex.printable import STAND_IN, font_folder, printable
from kcore.messages import Finding, InputError, refusal, warning
from kcore.pdf.attaching import attach, opened_to_write
from kcore.pdf.document import Document
from kcore.pdf.markup import as_typst, is_plain, to_typst
from kcore.pdf.seal import sealed

# PDF/A wants a date, and the same inputs must give the same bytes: 1 January 2000.
_TIMESTAMP = 946_684_800


class Pdf(NamedTuple):
    data: bytes
    warnings: list[Finding]


@cache
def _fonts() -> typst.Fonts:
    return typst.Fonts(include_system_fonts=False, font_paths=[font_folder()])


def typeset(document: Document, attachments: Mapping[str, Enclosure] | None = None) -> Pdf:
    """`attachments` are by name; without them, the document's own files are attached."""
    if attachments is None:
        attachments = {file.name: file for file in document.files}
    pages, warnings = set_pages(document)
    if not attachments:
        return Pdf(sealed(pages), warnings)
    about = {"id": document.id, "language": document.tr.code, "shipped": document.is_shipped}
    about["draft"] = document.is_draft
    return Pdf(attach(opened_to_write(pages), pages, attachments, {"annexes": [about]}), warnings)


def set_pages(source: Document) -> Pdf:
    project = {"main.typ": files("kcore.pdf").joinpath("templates/annex.typ").read_bytes()}
    document = _printable(_as_data(source))
    lacking = sorted(set(STAND_IN.findall(json.dumps(document, ensure_ascii=False))))
    found = list(_walk(document))

    def store(data: bytes, form: str) -> str:
        project[name := f"{len(project)}.{form}"] = data
        return name

    warnings = list(source.warnings)
    warnings += _add_typst([block for block in found if block["kind"] in ("tex", "markup")], store)
    for block in (block for block in found if block["kind"] == "image"):
        data, form = block.pop("data"), block["format"]
        block["file"] = store(data.encode() if form == "svg" else b64decode(data), form)
    if lacking:
        characters = ", ".join(f"{chr(int(code, 16))!r} (U+{code})" for code in lacking[:12])
        warnings.append(
            warning(
                "characters-not-printable",
                "The fonts lack {characters}. The PDF prints the code of each in its place.",
                "Spell those texts in Latin, Greek or Cyrillic letters.",
                characters=characters,
            )
        )
    try:
        return Pdf(_compiled(project, document), warnings)
    except InputError:
        if not (refused := _set_aside_what_fails(project, document, found)):
            raise
        return Pdf(_compiled(project, document), warnings + refused)


def _as_data(document: Document) -> dict[str, Any]:
    tr, footer = document.tr, []
    if document.report:
        footer.append(tr("Annex to test report {number}", number=document.report))
    if document.amendment:
        footer.append(tr("Amendment {number}", number=document.amendment))
    return {
        "title": document.id,
        "footer": " · ".join([*footer, document.id]),
        "language": tr.code,
        "page": tr("page {n} of {total}"),
        "mark": tr("Draft") if document.is_draft else "",
        "blocks": document.blocks,
    }


def _set_aside_what_fails(
    project: Mapping[str, bytes], document: dict[str, Any], found: list[Block]
) -> list[Finding]:
    """Try each block of the user's alone. One that Typst refuses is printed as its source."""
    warnings = []
    for block in (
        block for block in found if "cell" in block and not is_plain(block.get("source", "!"))
    ):
        try:
            _compiled(project, document | {"blocks": [block]})
        except InputError as error:
            source = re.sub(r"data:[^\s\"')]+", "…", block.get("source", "…"))
            block |= blocks.verbatim(source)
            warnings.append(
                warning(
                    "cell-printed-as-source",
                    "Cell {cell} is printed as its source, for the PDF could not be set: {reason}.",
                    "Correct that cell.",
                    cell=block["cell"],
                    reason=error.finding.values["reason"],
                )
            )
    return warnings


def _compiled(project: Mapping[str, bytes], document: dict[str, Any]) -> bytes:
    # From memory Typst takes only UTF-8 text, which a picture is not.
    with TemporaryDirectory(prefix="kcore-", ignore_cleanup_errors=True) as root:
        for name, data in {**project, "document.json": json.dumps(document).encode()}.items():
            Path(root, name).write_bytes(data)
        try:
            return typst.compile(
                str(Path(root, "main.typ")),
                root=root,
                font_paths=_fonts(),
                pdf_standards=["a-3b"],
                timestamp=_TIMESTAMP,
                pdf_tags=False,
            )
        except typst.TypstError as error:
            raise refusal(
                "typesetting-failed",
                "the PDF could not be set: {reason}.",
                "Check the station's logo, and any cell that was added to the notebook.",
                reason=error.message,
            ) from None


def _printable(value: Any) -> Any:
    """A copy in which every text can be set."""
    if isinstance(value, dict):
        return {key: part if key == "data" else _printable(part) for key, part in value.items()}
    if isinstance(value, list):
        return list(map(_printable, value))
    return printable(value) if isinstance(value, str) else value


def _walk(value: Any) -> Iterator[Block]:
    if isinstance(value, dict):
        yield from [value] if "kind" in value else []
        value = list(value.values())
    for part in value if isinstance(value, list) else []:
        yield from _walk(part)


def _add_typst(marked_up: list[Block], store: Callable[[bytes, str], str]) -> list[Finding]:
    plain, warnings = [], []
    for block in marked_up:
        if block["kind"] == "tex" or (block["format"] == "markdown" and is_plain(block["source"])):
            plain.append(block)
            continue
        block["typst"], lost = as_typst(block["source"], block["format"], store)
        warnings += [
            warning(
                "cell-printed-in-part",
                "Cell {cell}: {what}.",
                "Check that page of the PDF.",
                cell=block["cell"],
                what=what,
            )
            for what in lost
        ]
    # A title of the first level would vanish when the levels are shifted.
    inputs = [
        f"${block['tex']}$"
        if block["kind"] == "tex"
        else re.sub(r"(?m)^# ", "## ", block["source"])
        for block in plain
    ]
    for block, text in zip(plain, to_typst(inputs), strict=True):
        block["typst"] = text.strip("$") if block["kind"] == "tex" else text
    return warnings
