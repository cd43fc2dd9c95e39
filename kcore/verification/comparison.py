"""`kcore verify`: recompute a filed PDF from its attachments, and name what differs."""

import json
from dataclasses import dataclass
from typing import Any

from kcore.annex.fonts import squeezed
from kcore.annex.language import Language
from kcore.annex.results import FORMAT, as_results
from kcore.annex.sections import verdict_text
from kcore.legacy import annexes_1_0, annexes_1_1
from kcore.messages import InputError
from kcore.parameters.inputs import MANIFEST, PAGES, RESULTS
from kcore.pdf.provenance import print_digest
from kcore.verdict.assessment import Assessment
from kcore.verification import figures, pages
from kcore.verification.attachments import FiledPdf, Files, by_role
from kcore.verification.pages import Findings
from kcore.verification.texts import texts_of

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
        place = (_pages_of_1_0 if is_first else _pages)(pdf, annexes, texts, findings)
        known = {(a.folder, name) for a in annexes for name in a.files} | {
            ("", PAGES),
            ("", MANIFEST),
        }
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
        annex.assessment = assessment = figures.recomputed(
            figures.filed_case(roles, stored), stored
        )
    except InputError as error:
        refused = (
            f"release 1.0.0 gave {_K(stored)}, and this release no longer accepts those inputs"
        )
        findings.differences.append(f"{refused if of_1_0 else 'cannot be recomputed'}: {error}")
        return annex
    fresh = as_results(assessment)
    found = figures.differences(stored, fresh)
    if of_1_0 and found:
        found = _corrected(annex, fresh, found, findings)
    elif stored.get("changed_steps") and "declarations" not in stored:
        found, remarks = annexes_1_1.of_adapted(stored, fresh, found)
        findings.remarks += remarks
    findings.differences += found
    for name in assessment.adaptation.changed:
        line = (
            f"the formula of {name} is not the shipped one: {name} = {fresh['formulas'][name]:.200}"
        )
        (findings.remarks if adapted else findings.differences).append(line)
    if assessment.adaptation.changed and not (adapted or found):
        findings.remarks.append("its figures follow from its own formulas, which --adapted accepts")
    return annex


def _K(results: figures.Results) -> str:
    numbers = all(isinstance(results.get(key), float) for key in "KU")
    return f"K = {results['K']:.4f} ± {results['U']:.4f}" if numbers else "no K"


def _corrected(
    annex: _Annex, fresh: figures.Results, found: list[str], findings: Findings
) -> list[str]:
    """Of an annex of release 1.0.0, whose attachments are the ones that it prints."""
    assert annex.assessment
    if not any(line.startswith(("K:", "U:", "steps", RESULTS)) for line in found):
        judged = ("passes_strict", "conditions[6]")  # the second is the drift of the power
        if all(line.startswith(judged) for line in found) and annex.assessment.warnings:
            findings.remarks.append(f"this release would warn: {annex.assessment.warnings[0]}")
            return []
    if not (reasons := annexes_1_0.corrections(annex.assessment.result.case, annex.stored)):
        return found
    return [
        f"release 1.0.0 gave {_K(annex.stored)}; from the same attachments this release gives "
        f"{_K(fresh)}. The kit was corrected: {'; '.join(reasons)}. Make the annex again."
    ]


def _pages(pdf: FiledPdf, annexes: list[_Annex], texts: list[str], findings: Findings) -> range:
    own = pdf.folders.get("", {})
    try:
        manifest, copy = json.loads(own[MANIFEST].data), own[PAGES].data
        listed = {entry["id"]: entry for entry in manifest["annexes"]}
        languages = {id: Language(entry["language"]) for id, entry in listed.items()}
        annexes = sorted(annexes, key=lambda annex: list(listed).index(annex.stored["id"]))
        is_ours = manifest["kit"] == print_digest()
        is_shipped = all(entry["shipped"] for entry in listed.values())
        if len(listed) != len(annexes) or {tr.code for tr in languages.values()} - {
            *annexes_1_0.WORDING
        }:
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
        from kcore.verification.reprint import reprinted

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


def _pages_of_1_0(
    pdf: FiledPdf, annexes: list[_Annex], texts: list[str], findings: Findings
) -> range:
    findings.remarks.append(
        "release 1.0.0 printed it, so of its pages only the result on page 1 and the SHA-256 on "
        "the last are compared"
    )
    try:
        places = [annexes_1_0.own_pages(annex.stored, texts) for annex in annexes]
        start = min((min(own.values()) for own in places if own), default=0)
        for annex, own in zip(annexes, places, strict=True):
            test = annex.assessment.result.case.parameters.test if annex.assessment else ()
            details = [value for _, value in test if isinstance(value, str)]
            page = texts[next(iter(own.values()), 0)]
            found = list(annexes_1_0.on_first_page(annex.stored, page, details))
            if annex.folder:
                found += annexes_1_0.in_summary(annex.stored, "".join(texts[:start]))
            numbers = range(min(own, default=1) if annex.folder else 1, max(own, default=0))
            found += [f"page {number} is missing" for number in numbers if number not in own]
            findings.differences += [
                f"{annex.folder}: " * bool(annex.folder) + line for line in found
            ]
    except (KeyError, TypeError, ValueError, AttributeError):
        findings.differences.append(f"{RESULTS} is damaged")
        return range(len(texts))
    end = max((max(own.values()) + 1 for own in places if own), default=len(texts))
    place = range(0 if annexes[0].folder else start, end)
    findings.remarks += pages.around(place, len(texts))
    return place
