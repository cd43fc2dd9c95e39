"""An executed notebook as a document: its blocks in print order, and its attachments."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from kcore.annex import blocks
from kcore.annex.blocks import MIME, Block
from kcore.annex.enclosures import Enclosure, enclosed_in
from kcore.annex.language import Language
from kcore.files import InputFile
from kcore.legacy.texts import ABOUT, REWORDED
from kcore.messages import Finding, refusal, said_before, warning, without_colours
from kcore.parameters.inputs import RESULTS, WORKSHEET
from kcore.pdf import provenance
from kcore.pdf.pictures import inlined
from kcore.verdict.warnings.edits import PARTS, another_worksheet
from kcore.worksheet.notebooks import (
    as_text_alone,
    code_digest,
    digest,
    numbered,
    released_name,
    require_one_result,
    tags,
)

Notebook = Mapping[str, Any]
_PICTURES = {"image/svg+xml": "svg", "image/png": "png", "image/jpeg": "jpg"}


@dataclass(frozen=True)
class Document:
    id: str
    tr: Language
    blocks: list[Block]
    files: list[Enclosure] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)
    is_shipped: bool = False  # whether a shipped worksheet gave it
    report: str = ""  # the number of the test report that it belongs to
    amendment: str = ""  # its number, if it amends an issued annex
    results: dict[str, Any] = field(default_factory=dict)  # those of results.json, but its steps
    test_end: dict[str, str] = field(default_factory=dict)  # its day, by the log and as stated
    is_draft: bool = False  # whether every page says so

    @classmethod
    def of(
        cls,
        notebook: Notebook,
        filed: Sequence[Enclosure] = (),
        software: str = "",
        is_issue: bool = False,
    ) -> "Document":
        """To print a filed annex again, give its attachments and the software that it names.

        An annex is a draft, unless the caller is about to file it as an issue.
        """
        _require_clean_run(notebook)
        payloads = blocks.payloads(notebook)
        _require_outputs_of_the_text(notebook, [d for p in payloads for d in p.get("ran", [])])
        about: dict[str, str] = next((payload for payload in payloads if "id" in payload), {})
        front: dict[str, Any] = next((p for p in reversed(payloads) if p.get("front")), {})
        tr = Language(about.get("language", "en"))
        *_, concluded = [[], *(p["concluded"] for p in payloads if "concluded" in p)]
        require_one_result(concluded, [p["reported"] for p in payloads if "reported" in p])
        warnings = [said_before(about["overruled"], "warning")] if "overruled" in about else []
        printer = _Printer(tr, front.get("changed", []), front.get("steps"), concluded, warnings)
        body = [
            block
            for number, cell in numbered(notebook)
            for block in printer.cell(number, cell)
            if block.get("step") not in front.get("superseded", [])
        ]
        if not front:
            return cls(about.get("id", "kcore"), tr, body, [], printer.warnings)
        first_page = list(front["blocks"])
        files = list(filed) or enclosed_in(notebook)
        if not (is_shipped := bool(released_name(notebook["cells"]))):
            adapted = tr(
                "This annex comes from an adapted notebook, and not from the standard worksheet."
            )
            first_page.insert(-1, blocks.note(adapted))
            files.append(Enclosure.of(InputFile(WORKSHEET, as_text_alone(notebook["cells"]))))
        if about.get("digest", own := digest(notebook["cells"])) != own:
            warnings.append(another_worksheet(about["worksheet"]))
        closing = provenance.section(notebook, files, software or provenance.versions(), tr)
        whole = [blocks.page(first_page), *body, *closing, blocks.end_mark(tr("End of the annex"))]
        return cls(
            about["id"],
            tr,
            whole,
            files,
            printer.warnings,
            is_shipped,
            report=about.get("report", ""),
            amendment=about.get("amendment", ""),
            results=front.get("results", {}),
            test_end=front.get("test_end", {}),
            is_draft=not is_issue,
        )

    @property
    def results_json(self) -> bytes:
        for file in self.files:
            if file.name == RESULTS:
                return file.data
        raise refusal(
            "notebook-gives-no-annex",
            "the notebook gives no result.",
            "End it with sheet.first_page(assessment).",
        )


def paragraphs(cell: Notebook) -> list[str]:
    """The units in which a Markdown cell is translated; none where the cell is not printed."""
    if cell["cell_type"] != "markdown" or "remove-cell" in tags(cell):
        return []
    return "".join(cell["source"]).split("\n\n")


def _require_clean_run(notebook: Notebook) -> None:
    """Outputs of different runs could show figures that do not belong together."""
    previous = 0
    for number, cell in numbered(notebook):
        if cell["cell_type"] != "code" or not "".join(cell["source"]).strip():
            continue
        failed = any(
            output["output_type"] == "error"
            or "is_out_of_date" in output.get("data", {}).get(MIME, {})
            for output in cell["outputs"]
        )
        if failed or (cell["execution_count"] or 0) <= previous:
            raise refusal(
                "cell-not-run",
                "cell {number} of the notebook failed, or has not been run after the cells above "
                "it.",
                "Choose Run All Cells and save, or add --execute.",
                number=number,
            )
        previous = cell["execution_count"]


def _require_outputs_of_the_text(notebook: Notebook, ran: list[str]) -> None:
    """`ran` has the checksums of the cells that ran last. Earlier releases noted none."""
    code = ("".join(c["source"]) for c in notebook["cells"] if c["cell_type"] == "code")
    texts = [code_digest(source) for source in code if source.strip()][-len(ran) :]
    if ran and ran[-len(texts) :] != texts:
        raise refusal(
            "outputs-not-of-the-text",
            "a cell of the notebook was changed, added or deleted after it was run.",
            "Choose Run All Cells and save, or add --execute.",
        )


@dataclass
class _Printer:
    tr: Language
    changed: list[str]  # the steps whose shipped formulas are gone, and their notes with them
    steps: list[str] | None  # all that this test has, if the notebook tells
    concluded: list[float]  # the figures of the last conclusion, which alone is printed
    warnings: list[Finding]

    def cell(self, number: int, cell: Notebook) -> Iterator[Block]:
        if not self._is_printed(cell):
            return
        texts = [REWORDED.get(t, t) for t in paragraphs(cell) if ABOUT.get(t) not in self.changed]
        if any(texts):
            source = inlined("\n\n".join(map(self.tr, texts)), cell.get("attachments", {}))
            yield blocks.markup(source, "markdown", number)
        elif cell["cell_type"] == "raw" and "".join(cell["source"]).strip():
            yield blocks.verbatim("".join(cell["source"]))
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            if MIME in data:
                is_earlier = data[MIME].get("concluded", self.concluded) != self.concluded
                if not (is_earlier or data[MIME].get("front")):
                    yield from data[MIME].get("blocks", [])
            elif output.get("name") == "stdout":
                yield blocks.verbatim(without_colours("".join(output["text"])).rstrip())
            elif output.get("name") == "stderr":
                said = " ".join("".join(output["text"]).split())[-200:]
                self.warnings.append(
                    warning(
                        "cell-message",
                        "Cell {cell} gave a message that is not printed: {said}",
                        "Mend what it names.",
                        cell=number,
                        said=said,
                    )
                )
            elif data:
                yield from self._output(number, data, cell["metadata"].get("attachments", {}))

    def _is_printed(self, cell: Notebook) -> bool:
        if any(line in "".join(cell["source"]) for line in PARTS) and cell["cell_type"] == "code":
            return True  # whatever its tags, since page 1 refers to it
        if {"remove-cell", *(f"about:{name}" for name in self.changed)} & {*tags(cell)}:
            return False
        needed = {tag.removeprefix("with:") for tag in tags(cell) if tag.startswith("with:")}
        return self.steps is None or needed <= {*self.steps}

    def _output(
        self, number: int, data: Mapping[str, Any], pictures: Mapping[str, Any]
    ) -> Iterator[Block]:
        """In the form that JupyterLab prefers."""
        texts = {media: "".join(value) for media, value in data.items() if "json" not in media}
        picture = next((media for media in _PICTURES if media in texts), None)
        if "text/html" in texts and not (picture and "<script" in texts["text/html"]):
            yield blocks.markup(inlined(texts["text/html"], pictures), "html", number)
        elif source := texts.get("text/markdown") or texts.get("text/latex"):
            yield blocks.markup(inlined(source, pictures), "markdown", number)
        elif picture:
            yield blocks.image(texts[picture], _PICTURES[picture]) | {"cell": number}
        elif other := next((media for media in data if media != "text/plain"), None):
            self.warnings.append(
                warning(
                    "output-not-printable",
                    "Cell {cell} shows something that a PDF cannot hold ({kind}), so it is "
                    "left out.",
                    "Show it as text or as a picture, or tag the cell remove-cell.",
                    cell=number,
                    kind=other,
                )
            )
        elif texts["text/plain"]:
            yield blocks.verbatim(texts["text/plain"])
