"""`kcore verify`: recompute a filed PDF from its attachments, and name what differs."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from kcore.annex.enclosures import Enclosure
from kcore.annex.language import Language
from kcore.annex.printable import squeezed
from kcore.annex.printed_sheet import PrintedSheet
from kcore.annex.results import FORMAT, as_results
from kcore.annex.sections import verdict_text
from kcore.batch.dossier import behind_summary
from kcore.legacy import annexes as earlier
from kcore.messages import InputError
from kcore.parameters.inputs import MANIFEST, PAGES, RESULTS
from kcore.parameters.model import LANGUAGES
from kcore.pdf.document import Document
from kcore.pdf.provenance import print_digest
from kcore.pdf.typesetting import set_pages
from kcore.verdict.assessment import Assessment
from kcore.verification import figures, pages
from kcore.verification.attachments import FiledPdf, Files, by_role
from kcore.verification.pages import Findings, texts_of
from kcore.worksheet.case import Case
from kcore.worksheet.notebooks import released_cells
from kcore.worksheet.runner import run_cells
from kcore.worksheet.sheet import PREPARED

NOT_COMPARED = (
    "Not compared: the lines of the plots, pictures, and anything drawn over a page that is not "
    "text. This shows that the PDF is consistent, not who made it."
)


@dataclass
class _Annex:
    folder: str
    files: Files  # those that it lists, and its results
    stored: dict[str, Any]
    assessment: Assessment | None = None


def examine(pdf: FiledPdf, adapted: bool = False) -> Findings:
    """With `adapted`, formulas that differ from the shipped ones are a remark."""
    findings, texts = Findings(), texts_of(pdf.reader)
    if not pdf.annexes:
        return Findings([f"{RESULTS} is missing from the attachments"])
    annexes = []
    for folder, files in pdf.annexes.items():
        own = Findings()
        if annex := _figures(folder, files, texts, adapted, own):
            annexes.append(annex)
        findings.differences += [f"{folder}: " * bool(folder) + line for line in own.differences]
        findings.remarks += [f"{folder}: " * bool(folder) + line for line in own.remarks]
    place = range(len(texts))
    if len(annexes) == len(pdf.annexes):
        is_first = all("edition" not in annex.stored for annex in annexes)
        place = (_pages_of_1_0 if is_first else partial(_pages, pdf))(annexes, texts, findings)
        known = {("", PAGES), ("", MANIFEST), *((a.folder, n) for a in annexes for n in a.files)}
        findings.remarks += [
            f"a further attachment, {f'{folder}/{name}'.lstrip('/')!r}: not compared"
            for folder, files in pdf.folders.items()
            for name in files
            if (folder, name) not in known
        ]
    pages.inspect_marks(pdf.reader, place, findings)
    return findings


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
    of_1_0 = "edition" not in stored and not findings.differences and {"K", "U"} <= stored.keys()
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
    if found and "declarations" not in stored and not findings.differences:  # an earlier release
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


def _pages(pdf: FiledPdf, annexes: list[_Annex], texts: list[str], findings: Findings) -> range:
    own = pdf.folders.get("", {})
    try:
        manifest, copy = json.loads(own[MANIFEST].data), own[PAGES].data
        listed = {entry["id"]: entry for entry in manifest["annexes"]}
        languages = {id: Language(entry["language"]) for id, entry in listed.items()}
        annexes = sorted(annexes, key=lambda annex: list(listed).index(annex.stored["id"]))
        is_ours = manifest["kit"] == print_digest()
        is_shipped = all(entry["shipped"] for entry in listed.values())
        if len(listed) != len(annexes) or any(
            tr.code not in LANGUAGES for tr in languages.values()
        ):
            raise ValueError
    except (KeyError, ValueError, TypeError, RecursionError):
        findings.differences.append(
            f"attachment {PAGES!r} or {MANIFEST!r} is missing, or does not fit the others"
        )
        return range(len(texts))
    assessed = [
        (a, a.assessment) for a in annexes if a.assessment and not a.assessment.adaptation.changed
    ]
    if is_shipped and len(assessed) == len(annexes):
        tests = [(each.result.case, languages[a.stored["id"]], a.files) for a, each in assessed]
        software = str(manifest.get("software"))
        expected = texts_of(reprinted(tests, software, is_dossier=bool(annexes[0].folder)))
        # An auditor seldom has the station's libraries, and most give the same text all the same.
        if is_ours or list(map(squeezed, expected)) == list(map(squeezed, texts_of(copy))):
            return pages.compare(expected, texts, findings)
    findings.remarks.append(
        "another release, other libraries or an adapted notebook printed it, so its pages were "
        "compared with their attached copy, and only K and U on them with the recomputation"
    )
    place = pages.compare(texts_of(copy), texts, findings)
    printed = squeezed("".join(texts[page] for page in place))
    for annex in (annex for annex in annexes if annex.assessment):
        assert annex.assessment
        K, U, percent = verdict_text.figures(annex.assessment.result, languages[annex.stored["id"]])
        findings.differences += [
            f"page 1 of {annex.stored['id']!r} does not print: {figure}"
            for figure in (f"{K} ± {U}", f"{percent} %")
            if squeezed(figure) not in printed
        ]
    return place


def _pages_of_1_0(annexes: list[_Annex], texts: list[str], findings: Findings) -> range:
    findings.remarks.append(
        "release 1.0.0 printed it, so of its pages only the result on page 1 and the SHA-256 on "
        "the last are compared"
    )

    def details(annex: _Annex) -> list[str]:
        test = annex.assessment.result.case.parameters.test if annex.assessment else ()
        return [value for _, value in test if isinstance(value, str)]

    try:
        found, place = earlier.pages_of_1_0(
            [(a.folder, a.stored, details(a)) for a in annexes], texts
        )
    except (KeyError, TypeError, ValueError, AttributeError):
        found, place = [f"{RESULTS} is damaged"], range(len(texts))
    findings.differences += found
    findings.remarks += pages.around(place, len(texts))
    return place


def reprinted(
    tests: Sequence[tuple[Case, Language, Files]], software: str, is_dossier: bool
) -> bytes:
    annexes = [_document(*test, software) for test in tests]
    return set_pages(behind_summary(annexes) if is_dossier else annexes).data


def _document(case: Case, tr: Language, files: Files, software: str) -> Document:
    shown: list[dict[str, Any]] = []
    sheet, cells = PrintedSheet(case.with_parameters(language=tr.code), shown.append), []
    for count, cell in enumerate(
        run_cells(released_cells(case.parameters.method), {PREPARED: sheet}), 1
    ):
        outputs = [{"output_type": "display_data", "data": data} for data in shown]
        cells.append({**cell, "outputs": outputs, "execution_count": count})
        shown.clear()
    return Document.of({"cells": cells}, list(map(Enclosure.of, files.values())), software)
