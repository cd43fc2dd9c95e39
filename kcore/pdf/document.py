"""An executed notebook as a document: its blocks in print order, and its attachments."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from kcore.inputs.files import InputFile
from kcore.inputs.messages import InputError
from kcore.inputs.parameters.sources import RESULTS
from kcore.pdf import provenance
from kcore.presentation import blocks
from kcore.presentation.blocks import MIME, Block
from kcore.presentation.enclosures import unpack
from kcore.presentation.language import Language

Notebook = Mapping[str, Any]


@dataclass(frozen=True)
class Document:
    id: str
    tr: Language
    blocks: list[Block]
    files: list[InputFile] = field(default_factory=list)

    @classmethod
    def of(cls, notebook: Notebook) -> "Document":
        _require_clean_run(notebook)
        payloads = [
            output["data"][MIME]
            for cell in notebook["cells"]
            for output in cell.get("outputs", [])
            if MIME in output.get("data", {})
        ]
        about: dict[str, str] = next((payload for payload in payloads if "id" in payload), {})
        tr = Language(about.get("language", "en"))
        body = [block for cell in notebook["cells"] for block in _cell_blocks(cell, tr)]
        fronts = [payload for payload in payloads if payload.get("front")]
        if not fronts:
            return cls(about.get("id", "kcore"), tr, body)
        first_page, files = list(fronts[-1]["blocks"]), unpack(fronts[-1]["files"])
        if not provenance.is_shipped(notebook):
            adapted = tr("This annex comes from an adapted notebook, not from the shipped one.")
            first_page.insert(-1, blocks.note(adapted))
        closing = provenance.traceability(notebook, files, tr)
        return cls(about["id"], tr, [blocks.page(first_page), *body, *closing], files)

    @property
    def results(self) -> bytes:
        for file in self.files:
            if file.name == RESULTS:
                return file.data
        raise InputError("the notebook gives no result. End it with sheet.first_page(assessment).")


def paragraphs(cell: Notebook) -> list[str]:
    """The units in which a Markdown cell is translated; none where the cell is not printed."""
    if cell["cell_type"] != "markdown" or "remove-cell" in cell["metadata"].get("tags", []):
        return []
    return "".join(cell["source"]).split("\n\n")


def _require_clean_run(notebook: Notebook) -> None:
    """Outputs of different runs could show figures that do not belong together."""
    previous = 0
    for number, cell in enumerate(notebook["cells"], 1):
        if cell["cell_type"] != "code" or not "".join(cell["source"]).strip():
            continue
        failed = any(output["output_type"] == "error" for output in cell["outputs"])
        if failed or (cell["execution_count"] or 0) <= previous:
            raise InputError(
                f"cell {number} of the notebook failed, or has not been run after the cells above "
                "it. Choose Run All Cells and save, or add --execute."
            )
        previous = cell["execution_count"]


def _cell_blocks(cell: Notebook, tr: Language) -> Iterator[Block]:
    if "remove-cell" in cell["metadata"].get("tags", []):
        return
    if texts := paragraphs(cell):
        yield blocks.markdown("\n\n".join(map(tr, texts)))
    for output in cell.get("outputs", []):
        data = output.get("data", {})
        if MIME in data:
            yield from [] if data[MIME].get("front") else data[MIME].get("blocks", [])
        elif output.get("name") == "stdout":
            yield blocks.verbatim(re.sub(r"\x1b\[[\d;]*m", "", "".join(output["text"])).rstrip())
        elif data:
            yield from _other_output(data)


def _other_output(data: Mapping[str, Any]) -> Iterator[Block]:
    """The output of a plot, or of a cell that an engineer added."""
    texts = {media: "".join(value) for media, value in data.items() if "json" not in media}
    for media, form in (("image/svg+xml", "svg"), ("image/png", "png"), ("image/jpeg", "jpg")):
        if media in texts:
            yield blocks.image(texts[media], form)
            return
    if source := texts.get("text/markdown") or texts.get("text/latex"):
        yield blocks.markdown(source)
    elif texts.get("text/plain") and not any("widget" in media for media in data):
        yield blocks.verbatim(texts["text/plain"])
