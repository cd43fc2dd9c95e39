"""An annex, set again from its attachments by this release. Nothing of the file is run."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from kcore.annex.enclosures import Enclosure
from kcore.annex.printed_sheet import PrintedSheet
from kcore.batch.dossier import bind
from kcore.case.case import Case
from kcore.case.runner import as_released
from kcore.messages import refusal
from kcore.parameters.inputs import MANIFEST, RESULTS
from kcore.parameters.model import LANGUAGES
from kcore.pdf.document import Document
from kcore.pdf.filed import FiledPdf, Files, by_role
from kcore.pdf.provenance import print_digest, versions
from kcore.pdf.typesetting import Pdf, typeset
from kcore.records.annexes import StoredAnnex
from kcore.records.history import DRAFT
from kcore.verification.dossiers import cover_of, in_order, is_bound, statuses_in
from kcore.verification.figures import filed_case, has_own_result
from kcore.worksheet.notebooks import released_cells
from kcore.worksheet.sheet import PREPARED
from kcore.worksheet.working import run_cells


def document_of(
    case: Case,
    language: str,
    filed: Files | None = None,
    software: str = "",
    is_issue: bool = False,
) -> Document:
    """With the `filed` attachments and `software`, it prints their hashes and versions."""
    shown: list[dict[str, Any]] = []
    sheet, cells = PrintedSheet(case.with_parameters(language=language), shown.append), []
    running = run_cells(released_cells(case.parameters.method), {PREPARED: sheet})
    for count, cell in enumerate(running, 1):
        outputs = [{"output_type": "display_data", "data": data} for data in shown]
        cells.append({**cell, "outputs": outputs, "execution_count": count})
        shown.clear()
    enclosures = list(map(Enclosure.of, (filed or {}).values()))
    return Document.of({"cells": cells}, enclosures, software, is_issue)


def listed_in(attached: Files) -> dict[str, Any]:
    """What printed each annex, by its id."""
    listed = {each["id"]: each for each in json.loads(attached[MANIFEST].data)["annexes"]}
    if any(each["language"] not in LANGUAGES for each in listed.values()):
        raise ValueError(MANIFEST)
    return listed


def rebuilt(pdf: FiledPdf) -> Pdf:
    """A fresh annex or dossier, of the attached inputs. What is not the very issue is a draft."""
    if not pdf.annexes:
        raise refusal(
            "results-not-attached",
            "{file} is missing from the attachments.",
            "Ask for the original file.",
            file=RESULTS,
        )
    # An annex says what printed it. In a dossier of 1.1.0 or 1.2.0, the dossier says it for all.
    shared = pdf.folders.get("", {})
    fresh = [_annex_of(shared | files) for files in in_order(pdf)]
    if "" in pdf.annexes:
        return fresh[0]
    filed = [FiledPdf.of(each.data) for each in fresh]
    annexes = [StoredAnnex.of(Path(), each.annexes[""], each) for each in filed]
    if not is_bound(pdf):
        return bind(annexes, [DRAFT] * len(annexes))
    cover = cover_of(pdf)
    # A signature issued some drafts, but a rebuilt draft has none.
    statuses = [DRAFT if a.is_draft else s for a, s in zip(annexes, statuses_in(pdf), strict=True)]
    return bind(annexes, statuses, cover.language, cover.letterhead, cover.day)


def _annex_of(files: Files) -> Pdf:
    case = filed_case(by_role(files))
    stored = json.loads(files[RESULTS].data)
    if stored.get("changed_steps") or has_own_result(stored, as_released(case)):
        raise refusal(
            "cannot-rebuild-adapted",
            "an adapted notebook made it, which verify never runs.",
            "Restore its inputs with --extract, and run kcore report on them.",
        )
    language, was_issued_by_this_kit = case.parameters.language, False
    with suppress(KeyError, TypeError, ValueError):  # Release 1.0.0 wrote no list.
        entry, manifest = (
            listed_in(files)[case.parameters.test.id],
            json.loads(files[MANIFEST].data),
        )
        language = entry["language"]
        is_this_kit = (manifest["kit"], manifest["software"]) == (print_digest(), versions())
        was_issued_by_this_kit = is_this_kit and entry["shipped"] and not entry["draft"]
    document = document_of(case, language)
    is_the_issue = was_issued_by_this_kit and document.results_json == files[RESULTS].data
    return typeset(replace(document, is_draft=not is_the_issue))
