"""`kcore verify`: recompute a filed PDF from its attachments, and name what differs."""

import json
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from kcore.annex.language import Language
from kcore.annex.printable import squeezed
from kcore.annex.results import FORMAT, as_results
from kcore.annex.sections import verdict_text
from kcore.legacy import annexes as earlier
from kcore.messages import InputError
from kcore.parameters.inputs import MANIFEST, PAGES, RESULTS
from kcore.parameters.model import LANGUAGES
from kcore.pdf.provenance import print_digest
from kcore.pdf.typesetting import Pdf
from kcore.verdict.assessment import Assessment
from kcore.verification import figures, first_page, pages, rebuilding
from kcore.verification.attachments import FiledPdf, Files, by_role
from kcore.verification.first_page import release_of, visible_text
from kcore.verification.marks import inspect_marks
from kcore.verification.pages import Findings
from kcore.verification.rendering import Page, opened


@dataclass
class _Annex:
    folder: str
    files: Files  # those that it lists, and its results
    stored: dict[str, Any]
    assessment: Assessment | None = None


def examine(pdf: FiledPdf, adapted: bool = False) -> Findings:
    """With `adapted`, formulas that differ from the shipped ones are a remark."""
    if not pdf.annexes:
        return Findings([f"{RESULTS} is missing from the attachments"])
    findings, annexes = Findings(), []
    with opened(pdf.data) as found:
        texts, place = [page.text() for page in found], range(len(found))
        for folder, files in pdf.annexes.items():
            own = Findings()
            if annex := _figures(folder, files, texts, adapted, own):
                annexes.append(annex)
                findings.recomputed += _in_words(annex.assessment) if annex.assessment else []
            prefix = f"{folder}: " * bool(folder)
            findings.differences += [prefix + line for line in own.differences]
            findings.remarks += [prefix + line for line in own.remarks]
        if len(annexes) == len(pdf.annexes):
            try:
                place = _pages(pdf, annexes, found, texts, findings)
            except InputError:
                raise
            except (KeyError, TypeError, ValueError, AttributeError, RecursionError):
                findings.differences.append(
                    f"attachment {RESULTS!r}, {PAGES!r} or {MANIFEST!r} is missing or damaged"
                )
            known = {
                ("", PAGES),
                ("", MANIFEST),
                *((a.folder, n) for a in annexes for n in a.files),
            }
            findings.remarks += [
                f"a further attachment, {f'{folder}/{name}'.lstrip('/')!r}: not compared"
                for folder, files in pdf.folders.items()
                for name in files
                if (folder, name) not in known
            ]
        if len(pdf.reader.pages) != len(found):
            raise InputError("its list of pages is damaged. Ask for the original file.")
        inspect_marks(pdf.reader, found, place, findings)
    return findings


def rebuilt(pdf: FiledPdf) -> Pdf:
    """A fresh annex or dossier, as `kcore report` would make it of the attached inputs today."""
    documents, listed = [], {}
    with suppress(KeyError, TypeError, ValueError):  # Release 1.0.0 wrote no list.
        listed = _listed(pdf)
    for files in pdf.annexes.values():
        roles, stored = by_role(files), json.loads(files[RESULTS].data)
        case = figures.filed_case(roles)
        if stored.get("changed_steps"):
            raise InputError(
                "an adapted notebook made it, which it does not hold. Restore its inputs with "
                "--extract, and run kcore report with that --notebook."
            )
        id, language = case.parameters.test.id, case.parameters.language
        documents.append(rebuilding.document_of(case, listed.get(id, {}).get("language", language)))
    if not documents:
        raise InputError(f"{RESULTS} is missing from the attachments. Ask for the original file.")
    return rebuilding.pdf_of(documents, is_dossier="" not in pdf.annexes)


def _in_words(assessment: Assessment) -> list[str]:
    result, tr = assessment.result, Language()
    lines = [
        f"Recomputed for {result.case.parameters.test.id!r}: "
        f"{'; '.join(verdict_text.headline(result, tr))}"
    ]
    for each in verdict_text.findings(assessment, tr):
        lines += [
            f"  {each.subject}: {each.words}",
            *(f"    {x}" for x in each.grounds.splitlines()),
        ]
    return [line.replace("\xa0", " ") for line in lines]


def _figures(
    folder: str, files: Files, texts: list[str], adapted: bool, findings: Findings
) -> _Annex | None:
    try:
        roles = by_role(files)
    except InputError as error:
        findings.differences.append(f"cannot be recomputed: {error}")
        return None
    stored = json.loads(files[RESULTS].data)
    if stored.get("format") != FORMAT:
        raise InputError(
            f"{RESULTS} has a format that this kcore does not know. Install a later one."
        )
    annex = _Annex(folder, {f.name: f for f in (*roles.values(), files[RESULTS])}, stored)
    printed = squeezed("".join(texts))
    findings.differences += [
        f"attachment {file.name!r}: its SHA-256 is not the printed one"
        for file in annex.files.values()
        if file.sha256 not in printed
    ]
    of_1_0 = (
        release_of(stored) == "1.0" and not findings.differences and {"K", "U"} <= stored.keys()
    )
    try:
        case = figures.filed_case(roles, stored)
        annex.assessment = assessment = figures.recomputed(case, stored)
    except InputError as error:
        gave = earlier.K_and_U(stored)
        refused = f"release 1.0.0 gave {gave}, and this release no longer accepts those inputs"
        findings.differences.append(f"{refused if of_1_0 else 'cannot be recomputed'}: {error}")
        return annex
    fresh = as_results(assessment)
    found, remarks = figures.differences(stored, fresh), list[str]()
    if found and release_of(stored) != "1.2" and not findings.differences:
        with suppress(KeyError, TypeError, ValueError):  # damaged results keep their differences
            found, remarks = earlier.corrected(stored, fresh, found, assessment)
            if stored.get("changed_steps"):
                found, more = earlier.adapted_in_1_1(stored, fresh, found)
                remarks += more
    findings.differences += found
    findings.remarks += remarks
    for name in assessment.adaptation.changed:
        line = (
            f"the formula of {name} is not the shipped one: {name} = {fresh['formulas'][name]:.200}"
        )
        (findings.remarks if adapted else findings.differences).append(line)
    if assessment.adaptation.changed and not (adapted or found):
        findings.remarks.append("its figures follow from its own formulas, which --adapted accepts")
    return annex


def _listed(pdf: FiledPdf) -> dict[str, Any]:
    """What printed each annex, by its id."""
    listed = {each["id"]: each for each in json.loads(pdf.folders[""][MANIFEST].data)["annexes"]}
    if any(each["language"] not in LANGUAGES for each in listed.values()):
        raise ValueError(MANIFEST)
    return listed


def _pages(
    pdf: FiledPdf, annexes: list[_Annex], found: list[Page], texts: list[str], findings: Findings
) -> range:
    """Returns where the annexes lie in the file."""
    if all(
        release_of(annex.stored) == "1.0" for annex in annexes
    ) and MANIFEST not in pdf.folders.get("", {}):
        findings.remarks.append(
            "this is the weakest check. Release 1.0.0 attached no copy of its pages, so only the "
            "result on page 1 and the SHA-256 on the last were compared"
        )
        place = _first_pages(annexes, found, texts, findings)
        findings.remarks += pages.around(place, len(found))
        return place
    manifest, listed = json.loads(pdf.folders[""][MANIFEST].data), _listed(pdf)
    if sorted(listed) != sorted(annex.stored["id"] for annex in annexes):
        raise ValueError(MANIFEST)
    annexes = sorted(annexes, key=lambda annex: list(listed).index(annex.stored["id"]))
    with opened(pdf.folders[""][PAGES].data) as copy:
        if again := _set_again(annexes, listed, str(manifest["software"])):
            with opened(again) as expected:
                # An auditor seldom has the station's libraries, and most print the same.
                if manifest["kit"] == print_digest() or [p.digest() for p in expected] == [
                    p.digest() for p in copy
                ]:
                    return pages.compare(expected, found, findings)
        findings.remarks.append(
            "this is the weaker check. Another release, other libraries or an adapted notebook "
            "printed it, so its pages were compared with their attached copy, and only the result "
            "on page 1 with the recomputation. Hold the figures below beside the paper"
        )
        place = pages.compare(copy, found, findings)
    own = slice(place.start, place.stop)
    first = Findings()
    _first_pages(annexes, found[own], texts[own], first)
    findings.differences += [line for line in first.differences if line not in findings.differences]
    return place


def _set_again(annexes: list[_Annex], listed: dict[str, Any], software: str) -> bytes | None:
    documents = []
    for annex in annexes:
        entry, assessment = listed[annex.stored["id"]], annex.assessment
        if (
            not (assessment and entry["shipped"] and release_of(annex.stored) == "1.2")
            or assessment.adaptation.changed
        ):
            return None
        case = assessment.result.case
        documents.append(rebuilding.document_of(case, entry["language"], annex.files, software))
    return rebuilding.pages_of(documents, is_dossier=bool(annexes[0].folder))


def _first_pages(
    annexes: list[_Annex], found: list[Page], texts: list[str], findings: Findings
) -> range:
    """The filed results are held to the recomputation, and here each page 1 to those results."""
    places = first_page.own_pages([annex.stored["id"] for annex in annexes], texts)
    start = min((min(own.values()) for own in places.values() if own), default=0)
    front = "".join(map(visible_text, found[:start])) if annexes[0].folder else ""
    for annex in annexes:
        own, folder = places[annex.stored["id"]], annex.folder
        test = annex.assessment.result.case.parameters.test if annex.assessment else ()
        details = [value for _, value in test if isinstance(value, str)]
        page = visible_text(found[next(iter(own.values()), 0)]) if found else ""
        lines = [*first_page.on_first_page(annex.stored, page, details)]
        lines += first_page.in_summary(annex.stored, front) if folder else []
        numbers = range(min(own, default=1) if folder else 1, max(own, default=0))
        lines += [f"page {number} is missing" for number in numbers if number not in own]
        findings.differences += [f"{folder}: " * bool(folder) + line for line in lines]
    end = max((max(own.values()) + 1 for own in places.values() if own), default=len(texts))
    return range(0 if annexes[0].folder else start, end)
