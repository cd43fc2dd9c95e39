"""Make annex, and the link to its PDF."""

import json
from contextlib import suppress
from pathlib import Path

import ipywidgets as widgets

from kcore.annex.language import Language
from kcore.annex.plots.style import AMBER
from kcore.batch.kernels import Kernels
from kcore.batch.records import REPORTS
from kcore.batch.report import Options, make
from kcore.batch.stamp import PDF
from kcore.files import safe_name
from kcore.lab.issued import issued_annex_of
from kcore.lab.launch import served
from kcore.lab.parts import anchor, styled
from kcore.messages import InputError
from kcore.parameters.inputs import RESULTS, id_of


def folder_of(test: Path) -> Path:
    """That of its issued annex, wherever it was found; else one beside the test."""
    issued = issued_annex_of(test)
    return issued.path.parent if issued else folder_of_id(test, id_of(test))


def folder_of_id(test: Path, id: str) -> Path:
    return test.parent / REPORTS / safe_name(id or test.stem)


def has_annex(test: Path) -> bool:
    with suppress(InputError):
        return (folder_of(test) / PDF).exists()
    return False


def folder_of_another_test(test: Path) -> Path | None:
    """The report's folder, if it was made from another parameter file with the same id."""
    folder = folder_of(test)
    with suppress(OSError, KeyError, ValueError):
        inputs = json.loads((folder / RESULTS).read_bytes())["inputs"]
        if inputs["parameters"]["name"] != test.name:
            return folder
    return None


def progress_bar(tr: Language) -> widgets.IntProgress:
    return widgets.IntProgress(max=3, description=tr("Annex"), layout={"display": "none"})


def make_annex(test: Path, progress: widgets.IntProgress, tr: Language) -> str:
    """Gives the link to the PDF, any warning on its print, and what became of an issued one."""
    progress.value, progress.layout.display = 0, None
    try:
        with Kernels() as kernels:
            options = Options(folder_of(test).parent)
            report = make(
                test, options, kernels, lambda: setattr(progress, "value", progress.value + 1)
            )
    finally:
        progress.layout.display = "none"
    said = "\n".join(map(tr.say, [*report.told, *report.on_the_print]))
    return link(tr("Open the annex (PDF)"), report.pdf) + styled(said, AMBER)


def link(words: str, path: Path) -> str:
    address = served(path)
    return anchor(words, address) if address else styled(f"{words}: {path}")
