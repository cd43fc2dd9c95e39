"""Reproducible annexes on the uncertainty of the K coefficient, for ATP test stations.

The functions import what they need when called, so that `kcore --help` starts at once.
"""

import sys
from os import PathLike
from pathlib import Path
from typing import Any

from kcore.legacy.imports import EarlierPaths
from kcore.messages import InputError
from kcore.version import __version__

__all__ = ["InputError", "__version__", "check", "report", "verify"]

sys.meta_path.append(EarlierPaths())


def check(parameter_file: str | PathLike[str]) -> dict[str, Any]:
    """Compute a test with no PDF, and return what its `results.json` holds."""
    from kcore.annex.results import as_results
    from kcore.verdict.assessment import assess_file

    return as_results(assess_file(Path(parameter_file)))


def report(
    parameter_file: str | PathLike[str],
    output: str | PathLike[str] = "reports",
    *,
    language: str | None = None,
    html: bool = False,
    force: bool = False,
) -> Path:
    """Write the report of a test under `output`, and return the path of its `annex.pdf`.

    A test with a date of issue is issued once, and filed; any other annex is a draft. `force`
    withdraws an issue that stands in the way. Why an annex is only a draft, and what differs from
    an issue, goes to the logger `kcore`, which prints it unless it is told otherwise.
    """
    import logging

    from kcore.batch.kernels import Kernels
    from kcore.batch.report import Options, make

    options = Options(Path(output), language=language, html=html, force=force)
    with Kernels() as kernels:
        made = make(Path(parameter_file), options, kernels)
    for finding in made.told:
        logging.getLogger("kcore").warning("%s", finding)
    return made.pdf


def verify(pdf: str | PathLike[str], *, adapted: bool = False) -> list[str]:
    """Recompute an annex or a dossier from its attachments, and return what differs."""
    from kcore.pdf.filed import FiledPdf
    from kcore.verification.comparison import examine

    return examine(FiledPdf.open(Path(pdf)), adapted).differences
