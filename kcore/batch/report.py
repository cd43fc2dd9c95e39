"""One test, from its parameter file to its report.

Heavy libraries are imported where they are first needed: an unchanged test needs none of them.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from hashlib import sha256
from pathlib import Path
from typing import Any

from kcore import limits
from kcore.batch.changes import Changes, Outcome, outcome_today
from kcore.batch.folders import publish
from kcore.batch.kernels import LOADING, Kernels
from kcore.batch.outputs import reason_to_keep_in_report
from kcore.batch.records import issued_annexes, issued_in, usual_places
from kcore.batch.stamp import HTML, NOTEBOOK, PDF, Stamp, stamped
from kcore.files import read_file, relative, safe_name
from kcore.messages import Finding, Text, located, note, refusal, said_before
from kcore.parameters.inputs import RESULTS, Inputs, id_of, injected
from kcore.pdf.pictures import beside
from kcore.pdf.provenance import kit_digest
from kcore.pdf.seal import is_sealed
from kcore.worksheet.notebooks import cells_of, parameters_cell, released_name, worksheet_for

WRITTEN, UNCHANGED, LEFT = "written", "unchanged, skipped", "issued, left as it is"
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
class Report:
    pdf: Path
    results: dict[str, Any]  # perhaps without the steps
    state: str = WRITTEN
    on_the_print: list[Finding] = field(default_factory=list)  # warnings, as of a missing font
    told: list[Finding] = field(default_factory=list)  # of an issued annex, and of files kept


@dataclass(frozen=True)
class Job:
    path: Path
    options: Options
    id: str
    notebook: Path
    fingerprint: str  # of the inputs, the notebook and the kit
    parameters: dict[str, Any]  # of the notebook
    shares_kernel: bool
    since_issue: Changes | None = None  # where the test has an issued annex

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


def decide(path: Path, options: Options) -> Job | Report:
    """The job of making a test's annex; or the report of its issued annex, if that is to stay.

    It may run a notebook in this process, so it is not for a worker's thread.
    """
    id, overruled = id_of(path), options.changes(path)
    here = issued_in(options.output / safe_name(id))
    others = [p for p in usual_places(path) if p.resolve() != options.output.resolve()]
    if not (annex := here or next(iter(issued_annexes(id, others)), None)):
        return Job.plan(path, options)
    changes = Changes.since(annex, path, overruled, options.notebook)
    lacks_html = options.html and not annex.path.with_name(HTML).exists()
    gives_the_same_pdf = not changes and annex.pdf and is_sealed(annex.pdf.data)
    is_asked_for = options.force or changes.own or (lacks_html and gives_the_same_pdf)
    if is_asked_for or not (here and annex.is_there):
        return replace(Job.plan(path, options), since_issue=changes)
    report = Report(annex.path, annex.results, UNCHANGED)
    if changes:
        left = note("issued-annex-left", "{file} is issued, and is left as it is.", file=annex.path)
        details = changes.told(outcome_today(path, overruled, options.notebook))
        advice = Text("If it must be corrected, amend the test with `test.amendment`.")
        report = replace(report, state=LEFT, told=[replace(left, details=details, remedy=advice)])
    if lacks_html:
        report.told.append(
            note("html-not-written", "{file} is not written, unless you add --force.", file=HTML)
        )
    return report


def make(
    path: Path, options: Options, kernels: Kernels, advance: Callable[[], None] = lambda: None
) -> Report:
    decided = decide(path, options)
    return decided if isinstance(decided, Report) else build(decided, kernels, advance)


def build(job: Job, kernels: Kernels, advance: Callable[[], None] = lambda: None) -> Report:
    """`advance` is called three times: at the start, before the PDF is set, and after."""
    if not job.options.force and (report := _unchanged(job)):
        return _beside_the_issued(job, report)
    with located(job.path):
        advance()
        notebook = run_notebook(job, kernels)
        advance()

        from kcore.batch.execution import export

        document, pdf = export(notebook)

        from kcore.pdf.markup import as_html

        advance()
        files = {
            PDF: pdf.data,
            RESULTS: document.results_json,
            HTML: as_html(document) if job.options.html else None,
        }
        if (worked := document.results["id"]) != job.id:
            raise refusal(
                "notebook-worked-another-test",
                "the notebook worked the test '{worked}', not '{wanted}'.",
                "In its parameters cell, set test = None.",
                worked=worked,
                wanted=job.id,
            )
        files[NOTEBOOK] = stamped(notebook, job.fingerprint, files, document, pdf.warnings)
        kernels.require_going()
        kept = publish(job.folder, files, reason_to_keep_in_report)
    return _beside_the_issued(
        job, Report(job.folder / PDF, document.results, WRITTEN, pdf.warnings, kept)
    )


def _beside_the_issued(job: Job, report: Report) -> Report:
    """With what differs from the test's issued annex, where this is another."""
    if (changes := job.since_issue) is None or not (changes or report.told):
        return report
    annex, file = changes.annex, changes.annex.path
    if annex.path.resolve() != report.pdf.resolve():
        told = note(
            "issued-annex-elsewhere",
            "This is not the test's issued annex, which is {file}.",
            file=file,
        )
    else:
        told = note("issued-annex-remade", "{file} had been issued, and is made again.", file=file)
    told = replace(told, details=changes.told(Outcome.of_results(report.results)))
    amendment = job.parameters.get("test", {}).get("amendment", {})
    if amendment.get("number", "") in ("", annex.detail("amendment", "number")):
        advice = Text("Before you issue the new annex, give it a `test.amendment` of its own.")
        told = replace(told, remedy=advice)
    return replace(report, told=[told, *report.told])


def run_notebook(job: Job, kernels: Kernels) -> Any:
    with kernels.lend(reusable=job.shares_kernel) as kernel:
        with LOADING:
            from kcore.batch.execution import execute, loading

            loading()
        return execute(job.notebook, job.parameters, job.path.parent, kernel)


def _unchanged(job: Job) -> Report | None:
    """The earlier report, if it is whole and was made from the same inputs."""
    stamp = Stamp.read(job.folder)
    needed = {PDF, RESULTS, *stamp.sha256, *([HTML] if job.options.html else [])}
    if stamp.fingerprint != job.fingerprint:
        return None
    if not all(stamp.vouches_for(job.folder / name) for name in needed):
        return None
    warnings = [said_before(text, "warning") for text in stamp.warnings]
    return Report(job.folder / PDF, stamp.results, UNCHANGED, warnings)
