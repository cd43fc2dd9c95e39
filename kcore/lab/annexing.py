"""Make annex, and the link to its PDF."""

import json
import os
from contextlib import suppress
from pathlib import Path

import ipywidgets as widgets

from kcore.annex.language import Language
from kcore.annex.plots.style import AMBER
from kcore.batch.kernels import Kernels
from kcore.batch.outputs import write_pdf
from kcore.batch.report import Options, Report, make
from kcore.batch.sizing import sizing_of
from kcore.lab.launch import served
from kcore.lab.parts import anchor, styled
from kcore.lab.places import WORKSHEET_OF, Place
from kcore.parameters.inputs import RESULTS
from kcore.records.archive import Archive
from kcore.records.stamp import PDF
from kcore.records.standing import Standing


def has_annex(test: Path) -> bool:
    standing = Standing.listed(test, Archive(test.parent))
    return bool(standing.id and (standing.issues or (standing.history.folder / PDF).exists()))


def folder_of_another_test(test: Path) -> Path | None:
    """The report's folder, if it holds nothing but the draft of another file with the same id."""
    standing = Standing.of(test)
    folder = standing.history.folder
    with suppress(OSError, KeyError, ValueError):
        inputs = json.loads((folder / RESULTS).read_bytes())["inputs"]
        if inputs["parameters"]["name"] != test.name and not standing.history.issues:
            return folder
    return None


def progress_bar(tr: Language) -> widgets.IntProgress:
    return widgets.IntProgress(max=3, description=tr("Annex"), layout={"display": "none"})


def make_annex(test: Path, progress: widgets.IntProgress, as_draft: bool = True) -> Report:
    progress.value, progress.layout.display = 0, None
    try:
        with Kernels() as kernels:
            options = Options(Standing.of(test).history.folder.parent, as_draft=as_draft)
            return make(
                test, options, kernels, lambda: setattr(progress, "value", progress.value + 1)
            )
    finally:
        progress.layout.display = "none"


def link_to(report: Report, tr: Language) -> str:
    """With any warning on its print. The page itself tells how it stands to the test's issues."""
    told = (each for each in report.told if each.id != "issue-stays")
    said = styled("\n".join(map(tr.say, [*told, *report.on_the_print])), AMBER)
    if report.issue:
        return link(tr("Open the issued annex (PDF)"), report.issue.pdf) + said
    return link(tr("Open the annex (PDF), a draft"), report.pdf) + said


def link_to_worksheet(test: Path, tr: Language) -> str:
    address = os.getenv("VOILA_BASE_URL", "/") + Place(WORKSHEET_OF, test.name).address
    return anchor(tr("Worksheet"), address)


def make_sizing(test: Path, tr: Language) -> str:
    """Gives the link to its PDF."""
    path = Standing.of(test).history.folder / "instrument-sizing.pdf"
    with Kernels() as kernels:
        pdf = sizing_of(test, kernels)
    told = [*write_pdf(path, pdf.data), *pdf.warnings]
    return link(tr("Open the sizing (PDF)"), path) + styled("\n".join(map(tr.say, told)), AMBER)


def link(words: str, path: Path) -> str:
    address = served(path)
    return anchor(words, address) if address else styled(f"{words}: {path}")
