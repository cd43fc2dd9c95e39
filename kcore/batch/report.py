"""One test, from its parameter file to its report.

Heavy libraries are imported where they are first needed: an unchanged test needs none of them.
"""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any

from kcore import limits
from kcore.batch.folders import keep, publish, safe_name
from kcore.batch.kernels import LOADING, Kernels
from kcore.files import read_file, relative
from kcore.messages import InputError, located
from kcore.parameters.inputs import RESULTS, Inputs, injected
from kcore.pdf.pictures import beside
from kcore.pdf.provenance import kit_digest
from kcore.worksheet.notebooks import cells_of, parameters_cell, released_name, worksheet_for

PDF, NOTEBOOK, HTML = "annex.pdf", "annex.ipynb", "annex.html"
_LARGE = 50 * limits.MB  # of inputs: such a kernel gives its memory back at once


@dataclass(frozen=True)
class Options:
    output: Path
    language: str | None = None
    station: Path | None = None
    notebook: Path | None = None
    html: bool = False
    force: bool = False

    def changes(self, parameter_file: Path) -> dict[str, str]:
        """The keys of the parameter file that the command line overrules."""
        changes = {"language": self.language} if self.language else {}
        if self.station:
            changes["station"] = relative(self.station, parameter_file.parent)
        return changes


@dataclass(frozen=True)
class Job:
    path: Path
    options: Options
    id: str
    notebook: Path
    fingerprint: str  # of the inputs, the notebook and the kit
    parameters: dict[str, Any]  # of the notebook
    shares_kernel: bool

    @classmethod
    def plan(cls, path: Path, options: Options) -> "Job":
        changes = options.changes(path)
        inputs = Inputs.from_file(path, changes)
        parameters = inputs.parameters
        notebook = options.notebook or worksheet_for(parameters.method)
        cells = cells_of(notebook)
        files = [*inputs.files.values(), read_file(notebook, limits.LOG_BYTES)]
        files += [picture for cell in cells for picture in beside(cell, notebook.parent)]
        made_of = [kit_digest(), parameters.language, *((f.name, f.sha256) for f in files)]
        fingerprint = sha256(json.dumps(made_of).encode()).hexdigest()
        return cls(
            path,
            options,
            parameters.test.id,
            notebook,
            fingerprint,
            injected(parameters_cell(cells, notebook)["source"], path, parameters) | changes,
            released_name(cells) is not None and sum(len(file.data) for file in files) < _LARGE,
        )

    @property
    def folder(self) -> Path:
        return self.options.output / safe_name(self.id)


@dataclass(frozen=True)
class Report:
    pdf: Path
    results: dict[str, Any]  # without the steps
    warnings: list[str]
    unchanged: bool = False


def build(job: Job, kernels: Kernels, advance: Callable[[], None] = lambda: None) -> Report:
    """`advance` is called three times: at the start, before the PDF is set, and after."""
    if not job.options.force and (report := _unchanged(job)):
        return report
    with located(str(job.path)):
        advance()
        notebook = run_notebook(job, kernels)
        advance()

        from kcore.batch.execution import export

        document, pdf = export(notebook)

        from kcore.pdf.markup import as_html

        advance()
        files = {
            PDF: pdf.data,
            RESULTS: (results := document.results),
            HTML: as_html(document) if job.options.html else None,
        }
        stamp = {
            "fingerprint": job.fingerprint,
            "sha256": {name: sha256(data).hexdigest() for name, data in files.items() if data},
            "warnings": pdf.warnings,
        }
        notebook.metadata["kcore"] = stamp
        report = _report(job, results, pdf.warnings)
        kernels.require_going()
        if _was_changed(job.folder, pdf.data):
            report.warnings.append(keep(job.folder / PDF))
        publish(job.folder, files | {NOTEBOOK: json.dumps(notebook, indent=1).encode()})
    return report


def run_notebook(job: Job, kernels: Kernels) -> Any:
    with kernels.lend(reusable=job.shares_kernel) as kernel:
        with LOADING:
            from kcore.batch.execution import execute, loading

            loading()
        return execute(job.notebook, job.parameters, job.path.parent, kernel)


def _stamp(folder: Path) -> Any:
    return json.loads((folder / NOTEBOOK).read_bytes())["metadata"]["kcore"]


def _was_changed(folder: Path, new: bytes) -> bool:
    """Whether a PDF is there that is neither the new one nor known to be as the kit wrote it."""
    try:
        present = (folder / PDF).read_bytes()
    except OSError:
        return False
    with suppress(OSError, ValueError, KeyError, TypeError):
        if _stamp(folder)["sha256"][PDF] == sha256(present).hexdigest():
            return False
    return present != new


def _unchanged(job: Job) -> Report | None:
    """The earlier report, if it is whole and was made from the same inputs."""
    try:
        stamp = _stamp(job.folder)
        if stamp["fingerprint"] != job.fingerprint or (
            job.options.html and HTML not in stamp["sha256"]
        ):
            return None
        files = {
            name: (job.folder / name).read_bytes()
            for name in (PDF, RESULTS, HTML)
            if name in stamp["sha256"]
        }
        if {name: sha256(data).hexdigest() for name, data in files.items()} != stamp["sha256"]:
            return None
        return _report(job, files[RESULTS], stamp["warnings"], unchanged=True)
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _report(job: Job, stored: bytes, warnings: list[str], unchanged: bool = False) -> Report:
    results = json.loads(stored[: stored.rindex(b',\n  "steps"')] + b"}")  # those may be long
    if results["id"] != job.id:
        raise InputError(
            f"the notebook worked the test '{results['id']}', not '{job.id}'. "
            "In its parameters cell, set test = None."
        )
    return Report(job.folder / PDF, results, [*results["warnings"], *warnings], unchanged)
