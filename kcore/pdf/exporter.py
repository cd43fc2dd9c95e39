"""`jupyter nbconvert --to annex`."""

from pathlib import Path
from typing import Any

from nbconvert.exporters import Exporter
from nbconvert.utils.exceptions import ConversionException
from nbformat import NotebookNode

from kcore.messages import InputError
from kcore.pdf.document import Document
from kcore.pdf.pictures import carry
from kcore.pdf.typesetting import typeset


class ExportError(InputError, ConversionException):
    """Bad input to the kit, which nbconvert also knows as a failed conversion."""


class AnnexExporter(Exporter):
    """An executed notebook as a PDF/A-3 with no code in it. It needs no TeX and no browser."""

    export_from_notebook = "ATP annex (PDF)"
    output_mimetype = "application/pdf"

    def _file_extension_default(self) -> str:
        return ".pdf"

    def from_notebook_node(  # type: ignore[override]
        self, nb: NotebookNode, resources: Any = None, **kw: Any
    ) -> tuple[bytes, dict[str, Any]]:
        notebook, resources = super().from_notebook_node(nb, resources, **kw)
        carry(notebook, Path(resources.get("metadata", {}).get("path") or "."))
        try:
            document = Document.of(notebook, is_issue=resources.get("is_issue", False))
            pdf = typeset(document)
        except InputError as error:
            raise ExportError(error.finding) from None
        for warning in pdf.warnings:
            self.log.warning(str(warning))
        resources.update(document=document, warnings=pdf.warnings)
        return pdf.data, resources
