"""The pages that the shipped worksheet gives for a filed test, printed again in this process."""

from collections.abc import Sequence
from typing import Any

from kcore.annex.enclosures import Enclosure
from kcore.annex.language import Language
from kcore.annex.printed_sheet import PrintedSheet
from kcore.batch.dossier import behind_summary
from kcore.pdf.document import Document
from kcore.pdf.typesetting import set_pages
from kcore.verification.attachments import Files
from kcore.worksheet.case import Case
from kcore.worksheet.notebooks import released_cells
from kcore.worksheet.runner import run_cells
from kcore.worksheet.sheet import PREPARED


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
