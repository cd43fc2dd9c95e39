"""Several annexes as one PDF, behind a cover and a summary."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from kcore.annex import blocks
from kcore.annex.blocks import Block
from kcore.annex.language import Figures, Language
from kcore.annex.plots.outcome import against_classes
from kcore.annex.plots.style import as_svg
from kcore.annex.results import category, is_steady
from kcore.annex.sections import verdict_text
from kcore.annex.sections.cover import signatures
from kcore.atp.limits import UNCERTAINTY_LIMITS
from kcore.batch.folders import safe_name
from kcore.batch.report import NOTEBOOK
from kcore.pdf.document import Document
from kcore.pdf.typesetting import Pdf, typeset
from kcore.verdict.conditions import NOT_MET
from kcore.worksheet.glossary import K_UNIT

Results = Mapping[str, Any]
_PLOTTED_TOGETHER = 30


def bind(folders: Sequence[Path]) -> Pdf:
    """From finished reports. It is set anew as a whole, so it stays PDF/A and is paged through."""
    return bound([Document.of(json.loads((folder / NOTEBOOK).read_bytes())) for folder in folders])


def bound(annexes: Sequence[Document]) -> Pdf:
    attachments = {f"{safe_name(a.id)}/{file.name}": file for a in annexes for file in a.files}
    return typeset(behind_summary(annexes), attachments)


def behind_summary(annexes: Sequence[Document]) -> list[Document]:
    tr = annexes[0].tr
    letterhead = [b for b in annexes[0].blocks[0]["blocks"] if b["kind"] == "letterhead"]
    front = front_pages([json.loads(annex.results) for annex in annexes], letterhead, tr)
    return [Document(tr("Dossier"), tr, front), *annexes]


def _missed(results: Results) -> int:
    return sum(condition["status"] == NOT_MET for condition in results["conditions"])


def _reservation(results: Results, tr: Language) -> str:
    return verdict_text.reservation(
        tr,
        is_steady=is_steady(results),
        has_missed=bool(_missed(results)),
        within_limit=results["within_limit"],
        has_warnings=bool(results["warnings"]),
    )


def _row(results: Results, mark: str, tr: Language) -> list[blocks.Cell]:
    limit = UNCERTAINTY_LIMITS[results["mode"]]
    K, U, percent = Figures.rounded(results["K"], results["U"], results["U_percent"], limit, tr)
    return [
        results["id"],
        results["method"],
        f"{K}\xa0±\xa0{U}",
        tr.with_unit(percent, "%"),
        verdict_text.required(limit, "%", tr),
        verdict_text.marked_status(verdict_text.status(results["within_limit"]), tr),
        str(_missed(results)),
        (category(results) or "—") + mark,
    ]


def front_pages(tests: Sequence[Results], letterhead: Sequence[Block], tr: Language) -> list[Block]:
    reservations = [_reservation(results, tr) for results in tests]
    footnotes = dict.fromkeys(filter(None, reservations))
    marks = {text: "*" * number for number, text in enumerate(footnotes, 1)}
    rows = [
        _row(results, marks.get(text, ""), tr)
        for results, text in zip(tests, reservations, strict=True)
    ]
    counts = [
        (tr("Tests"), str(len(tests))),
        (tr("Within the limit on U"), str(sum(results["within_limit"] for results in tests))),
        (tr("With a test condition not met"), str(sum(_missed(each) > 0 for each in tests))),
    ]
    verdicts = tr("Limit"), tr("Status"), tr("Missed"), tr("Category")
    head = [tr("Test"), tr("Method"), "K ± U", "U", *verdicts]
    points = [(results["id"], results["K"], results["U"]) for results in tests]
    groups = [points[i : i + _PLOTTED_TOGETHER] for i in range(0, len(points), _PLOTTED_TOGETHER)]
    title = blocks.title(
        tr("Dossier of K coefficient tests"), tr("A summary, then the annex of each test")
    )
    return [
        blocks.page([*letterhead, title, blocks.fields(counts), signatures(tr)]),
        blocks.heading(tr("Summary")),
        blocks.caption(
            tr(
                "K and U are in {unit}. “Missed” counts the test conditions that are not met.",
                unit=tr.unit(K_UNIT),
            )
        ),
        blocks.table(head, rows, "Llrrrlrl"),
        *(blocks.small(f"{mark} {text}") for text, mark in marks.items()),
        blocks.caption(tr("K ± U against the limits of the categories")),
        *(blocks.image(as_svg(against_classes, group, tr), "svg") for group in groups),
    ]
