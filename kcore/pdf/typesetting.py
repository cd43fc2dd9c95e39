"""Documents as one PDF/A-3, through Typst."""

import json
import re
from base64 import b64decode
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import typst

from kcore.inputs.messages import InputError
from kcore.inputs.parameters.sources import RESULTS
from kcore.pdf.document import Document
from kcore.pdf.pandoc import to_typst
from kcore.presentation.blocks import Block
from kcore.presentation.fonts import STAND_IN, font_folder, printable

# PDF/A wants a date, and the same inputs must give the same bytes: 1 January 2000.
_TIMESTAMP = 946_684_800
_MEDIA = {"json": "application/json", "yaml": "application/yaml", "csv": "text/csv"}


class Pdf(NamedTuple):
    data: bytes
    warnings: list[str]


@cache
def _fonts() -> typst.Fonts:
    return typst.Fonts(include_system_fonts=False, font_paths=[font_folder()])


def typeset(parts: Sequence[Document], attachments: Mapping[str, bytes] | None = None) -> Pdf:
    """`attachments` are by name; without them, those of the first part are attached."""
    if attachments is None:
        attachments = {file.name: file.data for file in parts[0].files}
    project = {"main.typ": files("kcore.pdf").joinpath("templates/annex.typ").read_bytes()}
    content = _printable(
        [
            {
                "id": p.id,
                "language": p.tr.code,
                "page": p.tr("page {n} of {total}"),
                "blocks": p.blocks,
            }
            for p in parts
        ]
    )
    lacking = sorted(set(STAND_IN.findall(json.dumps(content, ensure_ascii=False))))
    found = list(_walk(content))
    _add_typst([block for block in found if block["kind"] in ("tex", "markdown")])
    for block in (block for block in found if block["kind"] == "image"):
        block["file"], data = f"{len(project)}.{block['format']}", block.pop("data")
        project[block["file"]] = data.encode() if block["format"] == "svg" else b64decode(data)
    listed = []
    for name, data in attachments.items():
        listed.append(_attachment(name) | {"file": f"{len(project)}.bin"})
        project[listed[-1]["file"]] = data
    document = {"title": parts[0].id, "parts": content, "attachments": listed}
    project["document.json"] = json.dumps(document).encode()
    characters = ", ".join(f"{chr(int(code, 16))!r} (U+{code})" for code in lacking[:12])
    warning = f"The fonts lack {characters}. The PDF prints the code of each in its place."
    return Pdf(_compiled(project), [warning] if lacking else [])


def _compiled(project: Mapping[str, bytes]) -> bytes:
    # From memory Typst takes only UTF-8 text, which a workbook or a logo is not.
    with TemporaryDirectory(prefix="kcore-", ignore_cleanup_errors=True) as root:
        for name, data in project.items():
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
            raise InputError(
                f"the PDF could not be set: {error.message}. Check the station's logo, and any "
                "cell that was added to the notebook."
            ) from None


def _attachment(name: str) -> dict[str, str]:
    return {
        "name": name,
        "relationship": "data" if name.endswith(RESULTS) else "source",
        "media": _MEDIA.get(name.rpartition(".")[2].lower(), "application/octet-stream"),
    }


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


def _add_typst(marked_up: list[Block]) -> None:
    # A title of the first level would vanish when the levels are shifted.
    sources = [
        f"${block['tex']}$" if block["kind"] == "tex" else re.sub("(?m)^# ", "## ", block["source"])
        for block in marked_up
    ]
    converted = to_typst(sources)
    if len(converted) != len(sources):
        raise InputError("a Markdown cell of the notebook leaves a code block open. Close it.")
    for block, text in zip(marked_up, converted, strict=True):
        block["typst"] = text.strip("$") if block["kind"] == "tex" else text
