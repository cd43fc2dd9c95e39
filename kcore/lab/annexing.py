"""Make annex, and the links between the pages."""

import json
from contextlib import suppress
from html import escape
from pathlib import Path

import ipywidgets as widgets

from kcore.annex.language import Language
from kcore.annex.plots.style import AMBER
from kcore.batch.kernels import Kernels
from kcore.batch.report import Job, Options, build
from kcore.lab.launch import served
from kcore.lab.parts import styled
from kcore.parameters.inputs import RESULTS


def planned(test: Path) -> Job:
    return Job.plan(test, Options(test.parent / "reports"))


def holds_another_test(job: Job) -> bool:
    """Whether the report's folder was made from another parameter file, with the same id."""
    with suppress(OSError, KeyError, ValueError):
        inputs = json.loads((job.folder / RESULTS).read_bytes())["inputs"]
        return bool(inputs["parameters"]["name"] != job.path.name)
    return False


def progress_bar(tr: Language) -> widgets.IntProgress:
    return widgets.IntProgress(max=3, description=tr("Annex"), layout={"display": "none"})


def make_annex(job: Job, progress: widgets.IntProgress, tr: Language) -> str:
    """Gives the link to the PDF, with any warning on its print."""
    progress.value, progress.layout.display = 0, None
    try:
        with Kernels() as kernels:
            report = build(job, kernels, lambda: setattr(progress, "value", progress.value + 1))
    finally:
        progress.layout.display = "none"
    own = [warning for warning in report.warnings if warning not in report.results["warnings"]]
    return link(tr("Open the annex (PDF)"), report.pdf) + styled("\n".join(own), AMBER)


def link(words: str, path: Path) -> str:
    """A PDF opens in a tab of the browser, and a page in a tab of JupyterLab."""
    if not (place := served(path)):
        return styled(f"{words}: {path}")
    address, inside = place
    page = f' data-kcore-page="{escape(inside)}"' if path.suffix == ".ipynb" else ""
    return f'<div><a href="{escape(address)}" target="_blank"{page}>{escape(words)}</a></div>'
