"""The PDF on which instruments a test needs."""

from pathlib import Path

from kcore.batch.kernels import Kernels
from kcore.batch.report import Job, Options, run_notebook
from kcore.files import shipped
from kcore.messages import located
from kcore.pdf.typesetting import Pdf


def sizing_of(test: Path, kernels: Kernels, language: str | None = None) -> Pdf:
    options = Options(Path(), language, notebook=shipped("notebooks", "instrument_sizing.ipynb"))
    with located(test):
        notebook = run_notebook(Job.plan(test, options), kernels)

    from kcore.batch.execution import export  # Its libraries load while the kernel starts.

    return export(notebook)[1]
