"""A fast stand-in for the kernel and for Typst. The figures and the attachments are real."""

import io
from functools import lru_cache

import nbformat
import pypdf

from kcore.annex.blocks import MIME
from kcore.annex.enclosures import Enclosure, enclose
from kcore.annex.results import as_json, without_steps
from kcore.atp.dating import Days
from kcore.case.case import Case
from kcore.parameters.inputs import RESULTS, Inputs
from kcore.pdf.document import Document
from kcore.pdf.typesetting import Pdf, typeset
from kcore.verdict.assessment import Assessment
from kcore.worksheet.notebooks import released_cells


@lru_cache(maxsize=500)
def _payloads(files, language):
    case = Case.of(Inputs.of_files(dict(files)))
    assessment = Assessment.of_released(case)
    attached = [Enclosure.of(file) for _, file in files]
    attached.append(Enclosure.of_text(RESULTS, as_json(assessment)))
    front = {"front": True, "blocks": [], "files": enclose(attached)}
    front["results"] = without_steps(assessment)
    front["test_end"] = Days.of(case.parameters, case.record).end
    return {"id": case.parameters.test.id, "language": language}, front


def run_notebook(job, _kernels):
    inputs = Inputs.from_file(job.path, job.options.changes(job.path))
    notebook = nbformat.v4.new_notebook()
    notebook.cells = nbformat.from_dict(released_cells(inputs.parameters.method))
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for count, cell in enumerate(code, 1):
        cell.execution_count = count
    payloads = _payloads(tuple(inputs.files.items()), inputs.parameters.language)
    code[-1].outputs = [{"output_type": "display_data", "data": {MIME: p}} for p in payloads]
    return notebook


def export(notebook, is_issue=False):
    document = Document.of(notebook, is_issue=is_issue)
    return document, typeset(document)


def set_pages(_document):
    writer = pypdf.PdfWriter()
    writer.add_blank_page(595, 842)
    writer.add_outline_item(title="A blank page", page_number=0)
    writer.write(pages := io.BytesIO())
    return Pdf(pages.getvalue(), [])


def stand_in(patch):
    patch.setattr("kcore.batch.report.run_notebook", run_notebook)
    patch.setattr("kcore.batch.execution.export", export)
    # In this order: a module that is first imported here must find the real function.
    patch.setattr("kcore.batch.dossier.set_pages", set_pages)
    patch.setattr("kcore.pdf.typesetting.set_pages", set_pages)
    patch.setattr("kcore.batch.dossier_front.as_svg", lambda *_: "")
    patch.setattr("kcore.batch.kernels.Kernels.start_one", lambda _: None)
    patch.setattr("kcore.uncertainty.monte_carlo._BATCH", 100)
    patch.setattr("kcore.uncertainty.monte_carlo._MOST_BATCHES", 10)
