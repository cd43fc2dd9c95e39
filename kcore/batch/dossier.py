"""Several annexes as one PDF, behind a summary."""

import json
from collections.abc import Sequence
from pathlib import Path

from kcore.annex.sections import summary
from kcore.batch.folders import safe_name
from kcore.batch.report import NOTEBOOK
from kcore.pdf.document import Document
from kcore.pdf.typesetting import Pdf, typeset


def bind(folders: Sequence[Path]) -> Pdf:
    """From finished reports. It is set anew as a whole, so it stays PDF/A and is paged through."""
    annexes = [Document.of(json.loads((folder / NOTEBOOK).read_bytes())) for folder in folders]
    attachments = {f"{safe_name(a.id)}/{file.name}": file for a in annexes for file in a.files}
    return typeset(behind_summary(annexes), attachments)


def behind_summary(annexes: Sequence[Document]) -> list[Document]:
    tr = annexes[0].tr
    letterhead = [b for b in annexes[0].blocks[0]["blocks"] if b["kind"] == "letterhead"]
    front = summary.front_pages([json.loads(annex.results) for annex in annexes], letterhead, tr)
    return [Document(tr("Dossier"), tr, front), *annexes]
