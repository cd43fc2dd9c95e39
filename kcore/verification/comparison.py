"""`kcore verify`: recompute a filed PDF from its attachments, and name what differs."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from typing import Any

from kcore.annex.language import Language
from kcore.annex.printable import squeezed
from kcore.annex.results import as_results
from kcore.annex.sections import verdict_text
from kcore.legacy import annexes as earlier
from kcore.legacy.results import completed
from kcore.messages import InputError, refusal
from kcore.parameters.inputs import FORMAT, MANIFEST, PAGES, RESULTS, WORKSHEET
from kcore.pdf.filed import FiledPdf, Files, Folders, annexes_among, by_role
from kcore.pdf.typesetting import set_pages
from kcore.verdict.assessment import Assessment
from kcore.verification import dossiers, figures, first_page, pages, rebuilding
from kcore.verification.first_page import visible_text
from kcore.verification.marks import inspect_marks
from kcore.verification.pages import Examination
from kcore.verification.rendering import Page, opened


@dataclass
class _Annex:
    folder: str
    files: Files  # those that it lists, and its results
    stored: dict[str, Any]
    assessment: Assessment | None = None


def examine(pdf: FiledPdf, adapted: bool = False) -> Examination:
    """With `adapted`, formulas that differ from the shipped ones are a remark."""
    if not pdf.annexes:
        return Examination([f"{RESULTS} is missing from the attachments"])
    outcome = Examination()
    with opened(pdf.data) as found:
        if dossiers.is_bound(pdf):
            place = _bound(pdf, found, adapted, outcome)
        else:
            place = _set_as_one(pdf.folders, found, adapted, outcome)
        if len(pdf.reader.pages) != len(found):
            raise refusal(
                "page-list-damaged", "its list of pages is damaged.", "Ask for the original file."
            )
        inspect_marks(pdf, found, place, outcome)
    return outcome


@contextmanager
def _damage_as_a_difference(outcome: Examination) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, RecursionError):
        outcome.differences.append(
            f"attachment {RESULTS!r}, {PAGES!r} or {MANIFEST!r} is missing or damaged"
        )


def _bound(pdf: FiledPdf, found: list[Page], adapted: bool, outcome: Examination) -> range:
    """A dossier's pages are held to their copy, and each annex there as if it stood alone."""
    place = range(len(found))
    with _damage_as_a_difference(outcome), opened(pdf.folders[""][PAGES].data) as copy:
        contents = dossiers.Contents.of(pdf, len(copy))
        for folder, span in contents.annexes.items():
            own = Examination()
            _set_as_one({"": pdf.annexes[folder]}, copy[span], adapted, own, is_own_copy=True)
            outcome.add(own, folder)
        if not outcome.differences:  # The summary of a wrong annex adds nothing.
            dossiers.check_front(pdf, contents, copy[contents.front], outcome)
        place = pages.compare(copy, found, outcome)
        known = {("", name) for name in (PAGES, MANIFEST, *contents.letterhead.values())}
        known |= {(folder, name) for folder in contents.annexes for name in pdf.annexes[folder]}
        outcome.remarks += _further_attachments(pdf.folders, known)
    return place


def _set_as_one(
    folders: Folders,
    found: list[Page],
    adapted: bool,
    outcome: Examination,
    is_own_copy: bool = False,
) -> range:
    """An annex; or a dossier of release 1.2.0 or earlier, whose pages were all set in one run.

    With `is_own_copy`, the pages are themselves an attached copy, and the annex may have no other.
    """
    texts, place = [page.text() for page in found], range(len(found))
    attached, annexes = annexes_among(folders), []
    for folder, files in attached.items():
        own = Examination()
        if annex := _figures(folder, files, texts, adapted, own):
            annexes.append(annex)
            own.recomputed += _in_words(annex.assessment) if annex.assessment else []
        outcome.add(own, folder)
    if len(annexes) == len(attached):
        with _damage_as_a_difference(outcome):
            place = _pages(folders.get("", {}), annexes, found, texts, outcome, is_own_copy)
        known = {("", PAGES), ("", MANIFEST), *((a.folder, n) for a in annexes for n in a.files)}
        outcome.remarks += _further_attachments(folders, known)
    return place


def _further_attachments(folders: Folders, known: set[tuple[str, str]]) -> list[str]:
    return [
        f"a further attachment, {f'{folder}/{name}'.lstrip('/')!r}: not compared"
        for folder, files in folders.items()
        for name in files
        if (folder, name) not in known
    ]


def _in_words(assessment: Assessment) -> list[str]:
    result, tr = assessment.result, Language()
    lines = [
        f"Recomputed for {result.case.parameters.test.id!r}: "
        f"{'; '.join(verdict_text.headline(result, tr))}"
    ]
    for each in verdict_text.judgements(assessment, tr):
        lines += [
            f"  {each.subject}: {each.words}",
            *(f"    {x}" for x in each.grounds.splitlines()),
        ]
    return [line.replace("\xa0", " ") for line in lines]


def _figures(
    folder: str, files: Files, texts: list[str], adapted: bool, outcome: Examination
) -> _Annex | None:
    try:
        roles = by_role(files)
    except InputError as error:
        outcome.differences.append(f"cannot be recomputed: {error}")
        return None
    stored = json.loads(files[RESULTS].data)
    if stored.get("format") != FORMAT:
        raise refusal(
            "format-unknown",
            "{file} has a format that this kcore does not know.",
            "Install a later one.",
            file=RESULTS,
        )
    listed = [*roles.values(), files[RESULTS], *filter(None, [files.get(WORKSHEET)])]
    annex, printed = _Annex(folder, {f.name: f for f in listed}, stored), squeezed("".join(texts))
    outcome.differences += [
        f"attachment {file.name!r}: its SHA-256 is not the printed one"
        for file in annex.files.values()
        if file.sha256 not in printed
    ]
    is_intact = not outcome.differences
    try:
        case = figures.filed_case(roles, stored)
        annex.assessment = assessment = figures.recomputed(case, stored)
    except InputError as error:
        refused = (is_intact and earlier.no_longer_accepted(stored)) or "cannot be recomputed"
        outcome.differences.append(f"{refused}: {error}")
        return annex
    fresh = as_results(assessment)
    found, remarks = figures.differences(stored, fresh), list[str]()
    if found and is_intact:
        with suppress(KeyError, TypeError, ValueError):  # damaged results keep their differences
            found, remarks = earlier.judged(stored, fresh, found, assessment)
    outcome.differences += map(str, found)
    outcome.remarks += remarks
    adaptation, formulas = assessment.adaptation, fresh["formulas"]
    own = [
        f"the formula of {name} is not the shipped one: {name} = {formulas[name]:.200}"
        for name in adaptation.changed
    ]
    own += [
        f"its result is not the shipped one: {name} = {formulas.get(name, ''):.200}"
        for name in adaptation.own_result
    ]
    (outcome.remarks if adapted else outcome.differences).extend(own)
    if own and not (adapted or found):
        outcome.remarks.append("its figures follow from its own formulas, which --adapted accepts")
    return annex


def _pages(
    attached: Files,
    annexes: list[_Annex],
    found: list[Page],
    texts: list[str],
    outcome: Examination,
    is_own_copy: bool,
) -> range:
    """Returns where the annexes lie in the file."""
    if MANIFEST not in attached and not any(earlier.attaches_its_pages(a.stored) for a in annexes):
        outcome.weakened(
            "this is the weakest check. Release 1.0.0 attached no copy of its pages, so only the "
            "result on page 1 and the SHA-256 on the last were compared"
        )
        place = _first_pages(annexes, found, texts, outcome)
        outcome.remarks += pages.around(place, len(found))
        return place
    manifest, listed = json.loads(attached[MANIFEST].data), rebuilding.listed_in(attached)
    if sorted(listed) != sorted(annex.stored["id"] for annex in annexes):
        raise ValueError(MANIFEST)
    annexes = sorted(annexes, key=lambda annex: list(listed).index(annex.stored["id"]))
    has_no_other = is_own_copy and PAGES not in attached
    with nullcontext(found) if has_no_other else opened(attached[PAGES].data) as copy:
        if again := _set_again(annexes[0], listed, str(manifest["software"])):
            with opened(again) as expected:
                if pages.prints_as(manifest["kit"], expected, copy):
                    return pages.compare(expected, found, outcome)
        outcome.weakened(
            "this is the weaker check. Another release, other libraries or an adapted notebook "
            "printed it, so its pages were compared with their attached copy, and only the result "
            "on page 1 with the recomputation. Hold the figures below beside the paper"
        )
        place = pages.compare(copy, found, outcome)
    own = slice(place.start, place.stop)
    first = Examination()
    _first_pages(annexes, found[own], texts[own], first)
    outcome.differences += [line for line in first.differences if line not in outcome.differences]
    return place


def _set_again(annex: _Annex, listed: dict[str, Any], software: str) -> bytes | None:
    entry, assessment = listed[annex.stored["id"]], annex.assessment
    is_todays = entry["shipped"] and earlier.has_todays_page_1(annex.stored) and not annex.folder
    if not (is_todays and assessment) or assessment.adaptation.changed:
        return None
    if assessment.adaptation.own_result:
        return None
    case = assessment.result.case
    is_issue = not entry.get("draft")
    document = rebuilding.document_of(case, entry["language"], annex.files, software, is_issue)
    return set_pages(document).data


def _users_texts(assessment: Assessment | None) -> list[str]:
    """Those that page 1 prints. They may quote a figure."""
    if not assessment:
        return []
    parameters = assessment.result.case.parameters
    stated = [*parameters.test, *(parameters.test.amendment or ()), *parameters.accepted.items()]
    return [value for _, value in stated if isinstance(value, str)]


def _first_pages(
    annexes: list[_Annex], found: list[Page], texts: list[str], outcome: Examination
) -> range:
    """The filed results are held to the recomputation, and here each page 1 to those results."""
    places = first_page.own_pages([annex.stored["id"] for annex in annexes], texts)
    start = min((min(own.values()) for own in places.values() if own), default=0)
    front = "".join(map(visible_text, found[:start])) if annexes[0].folder else ""
    for annex in annexes:
        own, folder = places[annex.stored["id"]], annex.folder
        stored, details = completed(annex.stored), _users_texts(annex.assessment)
        page = visible_text(found[next(iter(own.values()), 0)]) if found else ""
        lines = [*first_page.on_first_page(stored, page, details)]
        lines += first_page.in_summary(stored, front) if folder else []
        numbers = range(min(own, default=1) if folder else 1, max(own, default=0))
        lines += [f"page {number} is missing" for number in numbers if number not in own]
        outcome.add(Examination(lines), folder)
    end = max((max(own.values()) + 1 for own in places.values() if own), default=len(texts))
    return range(0 if annexes[0].folder else start, end)
