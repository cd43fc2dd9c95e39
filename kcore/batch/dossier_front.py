"""The first pages of a dossier: its cover, and a summary of what each annex says on page 1."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any

from kcore.annex import blocks
from kcore.annex.blocks import Block
from kcore.annex.language import Language
from kcore.annex.plots.outcome import against_classes
from kcore.annex.plots.style import as_svg
from kcore.annex.sections import cover, verdict_text
from kcore.atp.limits import UNCERTAINTY_LIMITS
from kcore.batch.records import StoredAnnex
from kcore.legacy.annexes import as_printed
from kcore.logs.log import folded
from kcore.messages import Finding, warning
from kcore.pdf.document import Document
from kcore.pdf.filed import Files
from kcore.verdict.verdict import Verdict
from kcore.worksheet.glossary import K_UNIT

Results = Mapping[str, Any]
_PLOTTED_TOGETHER = 30


def front(annexes: Sequence[StoredAnnex], letterhead: Files, tr: Language) -> Document:
    remarks = [
        blocks.small(
            tr(
                "Row {row}, {id}, is amendment {number}.",
                row=row,
                id=annex.id,
                number=annex.detail("amendment", "number"),
            )
        )
        for row, annex in enumerate(annexes, 1)
        if annex.detail("amendment", "number")
    ]
    remarks += [blocks.warning(verdict_text.warning_text(n, tr)) for n in shared_numbers(annexes)]
    tests = [annex.results for annex in annexes]
    return Document(
        tr("Dossier"), tr, front_pages(tests, cover.letterhead(letterhead, tr), tr, remarks)
    )


def shared_numbers(annexes: Sequence[StoredAnnex]) -> Iterator[Finding]:
    """An annex and its amendment rightly have one report number."""

    def clash(a: StoredAnnex, b: StoredAnnex) -> bool:
        return a.id != b.id or a.detail("amendment", "number") == b.detail("amendment", "number")

    by_number = defaultdict(list)
    for annex in annexes:
        if number := annex.detail("report_number"):
            by_number[folded(number)].append(annex)
    for group in by_number.values():
        if any(clash(*pair) for pair in combinations(group, 2)):
            yield warning(
                "report-number-shared",
                "These annexes have one report number, {number}: {ids}.",
                "Correct the number, or leave out the annex that does not belong.",
                number=group[0].detail("report_number"),
                ids=", ".join(annex.id for annex in group),
            )


def _row(results: Results, mark: str, tr: Language) -> list[blocks.Cell]:
    limit, verdict = UNCERTAINTY_LIMITS[results["mode"]], Verdict.of_results(results)
    K, U, percent = as_printed(results, tr.code)
    return [
        results["id"],
        results["method"],
        f"{K}\xa0±\xa0{U}",
        tr.with_unit(percent, "%"),
        verdict_text.required(limit, "%", tr),
        verdict_text.marked_status(verdict_text.status(results["within_limit"]), tr),
        str(len(verdict.missed)),
        (verdict.category or "—") + mark,
    ]


def front_pages(
    tests: Sequence[Results],
    letterhead: Sequence[Block],
    tr: Language,
    remarks: Sequence[Block] = (),
) -> list[Block]:
    verdicts = list(map(Verdict.of_results, tests))
    reservations = [each.reservation for each in verdicts]
    footnotes = dict.fromkeys(filter(None, reservations))
    marks = {text: "*" * number for number, text in enumerate(footnotes, 1)}
    rows = [
        _row(results, marks.get(text, ""), tr)
        for results, text in zip(tests, reservations, strict=True)
    ]
    counts = [
        (tr("Tests"), str(len(tests))),
        (tr("Within the limit on U"), str(sum(results["within_limit"] for results in tests))),
        (tr("With a test condition not met"), str(sum(bool(each.missed) for each in verdicts))),
    ]
    judged = tr("Limit"), tr("Status"), tr("Missed"), tr("Category")
    head = [tr("Test"), tr("Method"), "K ± U", "U", *judged]
    points = [(results["id"], results["K"], results["U"]) for results in tests]
    groups = [points[i : i + _PLOTTED_TOGETHER] for i in range(0, len(points), _PLOTTED_TOGETHER)]
    title = blocks.title(
        tr("Dossier of K coefficient tests"), tr("A summary, then the annex of each test")
    )
    return [
        blocks.page([*letterhead, title, blocks.fields(counts), cover.signatures(tr)]),
        blocks.heading(tr("Summary")),
        blocks.caption(
            tr(
                "K and U are in {unit}. “Missed” counts the test conditions that are not met.",
                unit=tr.unit(K_UNIT),
            )
        ),
        blocks.table(head, rows, "Llrrrlrl"),
        *(blocks.small(f"{mark} {tr(text)}") for text, mark in marks.items()),
        *remarks,
        blocks.caption(tr("K ± U against the limits of the categories")),
        *(blocks.image(as_svg(against_classes, group, tr), "svg") for group in groups),
    ]
