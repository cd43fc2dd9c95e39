"""The first pages of a dossier: its cover, and a summary of what each annex says on page 1."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

from kcore.annex import blocks
from kcore.annex.blocks import Block
from kcore.annex.language import Language
from kcore.annex.plots.outcome import against_classes
from kcore.annex.plots.style import as_svg
from kcore.annex.sections import cover, verdict_text
from kcore.atp.limits import UNCERTAINTY_LIMITS
from kcore.legacy.annexes import as_printed
from kcore.messages import Finding, warning
from kcore.parameters.station import read_station
from kcore.pdf.document import Document
from kcore.pdf.filed import Files
from kcore.records.annexes import StoredAnnex
from kcore.records.history import DRAFT, IN_FORCE, WITHDRAWN
from kcore.records.names import key_of
from kcore.verdict.verdict import Verdict
from kcore.worksheet.glossary import K_UNIT

Results = Mapping[str, Any]
_PLOTTED_TOGETHER, _LISTED_ON_THE_COVER = 30, 20


class Cover(NamedTuple):
    """What the first pages need besides the annexes."""

    language: str
    letterhead: Files  # a station file and its logo, by role
    day: str  # on which the dossier was bound, as 2026-03-04
    pages: int  # of the cover and the summary


def front(
    annexes: Sequence[StoredAnnex], statuses: Sequence[str], lengths: Sequence[int], about: Cover
) -> Document:
    """`lengths` are the numbers of pages of the annexes."""
    tr, letterhead = Language(about.language), about.letterhead
    station = read_station(letterhead["station"]).letterhead.name if letterhead else ""
    stations = [station] if station else [annex.detail("station") for annex in annexes]
    details = [
        (tr("Station"), tr.listed(dict.fromkeys(filter(None, stations)))),
        (tr("Compiled on"), tr.day(about.day)),
    ]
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
    shared = shared_numbers(annexes, statuses)
    remarks += [blocks.warning(verdict_text.warning_text(each, tr)) for each in shared]
    remarks.insert(0, _reports(annexes, statuses, tr))
    marked = sum(status != IN_FORCE for status in statuses)
    tests = [annex.results for annex in annexes]
    head, contents = cover.letterhead(letterhead, tr), _contents(annexes, lengths, about.pages, tr)
    pages = front_pages(tests, head, tr, remarks, details, contents, marked)
    return Document(tr("Dossier"), tr, pages)


def _reports(annexes: Sequence[StoredAnnex], statuses: Sequence[str], tr: Language) -> Block:
    rows: list[list[blocks.Cell]] = [
        [
            annex.id,
            annex.detail("report_number")[:80] or "—",
            tr.day(annex.detail("date")[:80]) or "—",
            annex.detail("serial_number")[:80] or "—",
            "—" if status == DRAFT else tr.day(annex.detail("issue_date")[:80]) or "—",
            _marked(status, tr),
        ]
        for annex, status in zip(annexes, statuses, strict=True)
    ]
    head = [tr("Test"), tr("Test report"), tr("Date of the test"), tr("Serial number")]
    return blocks.table([*head, tr("Date of issue"), tr("State")], rows, "LLlLll")


def _marked(status: str, tr: Language) -> blocks.Cell:
    if status == IN_FORCE:
        return tr("issued")
    return blocks.marked(tr("Draft") if status == DRAFT else tr(status), "bad")


def _contents(
    annexes: Sequence[StoredAnnex], lengths: Sequence[int], before: int, tr: Language
) -> list[Block]:
    def pages(first: int, last: int) -> str:
        return f"{first}\xa0–\xa0{last}" if last > first else str(first)

    rows = [[tr("Cover and summary"), "", "", pages(1, before)]]
    for annex, length in zip(annexes, lengths, strict=True):
        subject = annex.detail("title") or annex.detail("equipment")
        number = annex.detail("report_number") or "—"
        rows.append([annex.id, subject[:80], number, pages(before + 1, before + length)])
        before += length
    head = [tr("Test"), tr("Title"), tr("Test report"), tr("Pages")]
    counted = tr("Pages are counted through this file. Each annex also numbers its own from 1.")
    return [blocks.heading(tr("Contents")), blocks.table(head, rows, "lLlr"), blocks.small(counted)]


def shared_numbers(annexes: Sequence[StoredAnnex], statuses: Sequence[str]) -> Iterator[Finding]:
    """An annex and its amendment rightly have one report number."""

    def clash(a: StoredAnnex, b: StoredAnnex) -> bool:
        return a.id != b.id or a.detail("amendment", "number") == b.detail("amendment", "number")

    by_number = defaultdict(list)
    for annex, status in zip(annexes, statuses, strict=True):
        if (number := annex.detail("report_number")) and status != WITHDRAWN:
            by_number[key_of(number)].append(annex)
    for group in by_number.values():
        if any(clash(*pair) for pair in combinations(group, 2)):
            yield warning(
                "report-number-shared",
                "These annexes have one report number, {number}: {ids}.",
                "Correct the number, or leave out the annex that does not belong.",
                number=group[0].detail("report_number"),
                ids=", ".join(dict.fromkeys(annex.id for annex in group)),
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
    details: Sequence[tuple[str, str]] = (),
    contents: Sequence[Block] = (),
    not_in_force: int = 0,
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
        (tr("Drafts, or no longer in force"), str(not_in_force or "")),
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
    on_cover, after = (contents, ()) if len(tests) <= _LISTED_ON_THE_COVER else ((), contents)
    fields = blocks.fields([*details, *counts])
    return [
        blocks.page([*letterhead, title, fields, *on_cover, cover.signatures(tr)]),
        *after,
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
