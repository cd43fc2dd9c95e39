"""An annex, set again from its attachments by this release. Nothing of the file is run."""

from collections.abc import Sequence
from typing import Any

from kcore.annex.enclosures import Enclosure
from kcore.annex.printed_sheet import PrintedSheet
from kcore.batch.dossier import behind_summary, bound
from kcore.pdf.document import Document
from kcore.pdf.typesetting import Pdf, set_pages, typeset
from kcore.verification.attachments import Files
from kcore.worksheet.case import Case
from kcore.worksheet.notebooks import released_cells
from kcore.worksheet.runner import run_cells
from kcore.worksheet.sheet import PREPARED


def document_of(
    case: Case, language: str, filed: Files | None = None, software: str = ""
) -> Document:
    """With the `filed` attachments and `software`, it prints their hashes and versions."""
    shown: list[dict[str, Any]] = []
    sheet, cells = PrintedSheet(case.with_parameters(language=language), shown.append), []
    running = run_cells(released_cells(case.parameters.method), {PREPARED: sheet})
    for count, cell in enumerate(running, 1):
        outputs = [{"output_type": "display_data", "data": data} for data in shown]
        cells.append({**cell, "outputs": outputs, "execution_count": count})
        shown.clear()
    return Document.of({"cells": cells}, list(map(Enclosure.of, (filed or {}).values())), software)


def pages_of(annexes: Sequence[Document], is_dossier: bool) -> bytes:
    return set_pages(behind_summary(annexes) if is_dossier else annexes).data


def pdf_of(annexes: Sequence[Document], is_dossier: bool) -> Pdf:
    return bound(annexes) if is_dossier else typeset(annexes)
