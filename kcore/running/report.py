"""One test, from its parameter file to its report.

Heavy libraries are imported where they are first needed: an unchanged test needs none of them.
"""

import json
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path
from threading import Lock
from typing import Any

from kcore.inputs import limits
from kcore.inputs.files import read_file, relative, shipped
from kcore.inputs.messages import InputError, located
from kcore.inputs.parameters.sources import RESULTS, Sources
from kcore.pdf.pictures import beside
from kcore.pdf.provenance import kit_digest
from kcore.running.folders import keep, publish, safe_name

PDF, NOTEBOOK, HTML = "annex.pdf", "annex.ipynb", "annex.html"
# Threads that import the same packages together can see them half loaded.
_STARTING = Lock()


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

    @classmethod
    def plan(cls, path: Path, options: Options) -> "Job":
        sources = Sources.from_file(path, options.changes(path))
        parameters = sources.parameters
        year = parameters.method.rpartition("-")[2]
        notebook = options.notebook or shipped("notebooks", f"annex_{year}.ipynb")
        files = [*sources.files.values(), worksheet := read_file(notebook, limits.LOG_BYTES)]
        if options.notebook:
            with suppress(ValueError, KeyError, TypeError):  # Running it names the damage.
                cells = json.loads(worksheet.data)["cells"]
                files += [picture for cell in cells for picture in beside(cell, notebook.parent)]
        made_of = [kit_digest(), parameters.language, *((f.name, f.sha256) for f in files)]
        fingerprint = sha256(json.dumps(made_of).encode()).hexdigest()
        return cls(
            path,
            options,
            parameters.test.id,
            notebook,
            fingerprint,
            {"parameter_file": path.name} | parameters.as_typed(),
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


@dataclass
class Run:
    """The kernels at work, so that Ctrl-C can stop them all."""

    kernels: list[Any] = field(default_factory=list)
    stopped: bool = False

    def stop(self) -> None:
        self.stopped = True
        for kernel in list(self.kernels):
            kernel.abort()

    def require_going(self) -> None:
        if self.stopped:
            raise InputError("stopped before it was finished.")


def build(job: Job, run: Run | None = None, advance: Callable[[], None] = lambda: None) -> Report:
    """`advance` is called three times: at the start, before the PDF is set, and after."""
    if not job.options.force and (report := _unchanged(job)):
        return report
    run = run or Run()
    with located(str(job.path)):
        advance()
        notebook = run_notebook(job, run)
        advance()

        from kcore.pdf.pandoc import as_html
        from kcore.running.execution import export

        document, pdf = export(notebook)
        advance()
        files = {
            PDF: pdf.data,
            RESULTS: document.results,
            HTML: as_html(document) if job.options.html else None,
        }
        stamp = {
            "fingerprint": job.fingerprint,
            "sha256": {name: sha256(data).hexdigest() for name, data in files.items() if data},
            "warnings": pdf.warnings,
        }
        notebook.metadata["kcore"] = stamp
        report = _report(job, files[RESULTS] or b"", pdf.warnings)
        run.require_going()
        if _was_changed(job.folder, pdf.data):
            report.warnings.append(keep(job.folder / PDF))
        publish(job.folder, files | {NOTEBOOK: json.dumps(notebook, indent=1).encode()})
    return report


def run_notebook(job: Job, run: Run) -> Any:
    with ExitStack() as stack:
        with _STARTING:
            run.require_going()

            from kcore.running.kernel import started_kernel

            run.kernels.append(kernel := stack.enter_context(started_kernel(job.path.parent)))
            stack.callback(run.kernels.remove, kernel)

            from kcore.presentation.fonts import printable
            from kcore.running.execution import execute

            printable("°")  # loads the font while the kernel starts
        run.require_going()
        return execute(job.notebook, job.parameters, kernel)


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
    results = json.loads(stored)
    del results["steps"]
    if results["id"] != job.id:
        raise InputError(
            f"the notebook worked the test '{results['id']}', not '{job.id}'. "
            "It must read its parameters with Worksheet.open(globals(), …)."
        )
    return Report(job.folder / PDF, results, [*results["warnings"], *warnings], unchanged)
