"""One test, from its parameter file to its report.

Heavy libraries are imported where they are first needed: an unchanged test needs none of them.
"""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kcore import limits
from kcore.batch import outputs
from kcore.batch.kernels import LOADING, Kernels
from kcore.case.worksheet_choice import worksheet_of
from kcore.files import InputFile, read_file, relative, safe_name
from kcore.messages import Finding, InputError, Text, located, note, refusal, said_before
from kcore.parameters.inputs import RESULTS, Inputs, injected, stated_in
from kcore.pdf.pictures import beside
from kcore.pdf.provenance import kit_digest
from kcore.records import filing, rules
from kcore.records.annexes import StoredAnnex
from kcore.records.changes import Changes, Outcome, dropped_worksheet, left_as_issued, outcome_today
from kcore.records.facts import Headline
from kcore.records.history import Issue
from kcore.records.stamp import HTML, NOTEBOOK, PDF, Stamp, stamped
from kcore.records.standing import Standing
from kcore.worksheet.notebooks import cells_of, parameters_cell, released_digests, released_name

if TYPE_CHECKING:
    from kcore.pdf.document import Document

WRITTEN, UNCHANGED, LEFT = "written", "unchanged, skipped", "issued, left as it is"
_WITH_CHANGES = (rules.ALREADY_ISSUED, "issue-stays", "issue-withdrawn")
_ANOTHER = "not-its-worksheet"
_LARGE = 50 * limits.MB  # of inputs: such a kernel gives its memory back at once


@dataclass(frozen=True)
class Options:
    output: Path
    language: str | None = None
    station: Path | None = None
    notebook: Path | None = None
    html: bool = False
    force: bool = False
    as_draft: bool = False  # even where the test has a date, and may be issued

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
    told: list[Finding] = field(default_factory=list)  # of its issues, and of files kept
    issue: Issue | None = None  # None for a draft
    is_refused: bool = False  # whether it is a draft although it has a date of issue

    @property
    def passes_strict(self) -> bool:
        return bool(self.results["passes_strict"]) and not self.is_refused


@dataclass(frozen=True)
class Job:
    path: Path
    options: Options
    id: str
    notebook: Path
    fingerprint: str  # of the inputs, the notebook and the kit
    parameters: dict[str, Any]  # of the notebook
    shares_kernel: bool
    since_issue: Changes | None = None  # where the test has an issue
    dropped: Finding | None = None  # where it leaves the notebook of the test's last annex

    @classmethod
    def plan(cls, path: Path, options: Options) -> "Job":
        changes = options.changes(path)
        inputs = Inputs.from_file(path, changes)
        parameters = inputs.parameters
        notebook = worksheet_of(inputs, options.notebook)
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
    """The job of making a test's annex; or the report of its issue, if that is still its annex.

    It may run a notebook in this process, so it is not for a worker's thread.
    """
    standing = Standing.of(path, options.output)
    if not (issue := standing.issue):
        return _job(standing, options)
    if not issue.facts and (options.force or standing.is_amending):
        return Job.plan(path, options)  # It is damaged, so there is nothing to compare with.
    folder, overruled = options.output / safe_name(standing.id), options.changes(path)
    changes = Changes.since(issue.open(), path, overruled, options.notebook)
    is_elsewhere = folder.resolve() != standing.history.folder.resolve()
    lacks_html = options.html and not (folder / HTML).exists()
    lacks_files = lacks_html or not outputs.is_stamp_of(Stamp.read(folder), issue)
    is_to_complete = lacks_files and not options.as_draft and _gives_the_same_pdf(changes, issue)
    if options.force or changes.own or (changes and is_elsewhere) or is_to_complete:
        return replace(_job(standing, options), since_issue=changes)
    told = [*standing.damage, *outputs.show_issue(standing, folder, changes.annex)]
    if changes:
        told.append(left_as_issued(changes, outcome_today(path, overruled, options.notebook)))
    if changes.annex.manifest.get("draft"):
        signed = note(
            "signed-draft",
            "{file} is issued by its signature, but says Draft on every page. If it was never "
            "sent, give it a `test.issue_date`, add --force, and sign the new annex.",
            file=issue.pdf,
        )
        told.append(signed)
    if options.html and not (folder / HTML).exists():
        told.append(
            note("html-not-written", "{file} is not written, unless you add --force.", file=HTML)
        )
    state = LEFT if changes else UNCHANGED
    return Report(folder / PDF, changes.annex.results, state, [], told, standing.again().issue)


def _job(standing: Standing, options: Options) -> Job:
    job = Job.plan(standing.test, options)
    if options.notebook or not released_name(cells_of(job.notebook)):
        return job
    for annex in _earlier_annexes(standing, job.folder):
        inputs = Inputs.from_file(job.path, options.changes(job.path))
        if dropped := dropped_worksheet(annex, inputs):
            return replace(job, dropped=dropped)
    return job


def _earlier_annexes(standing: Standing, folder: Path) -> Iterator[StoredAnnex]:
    """Its issue; else any that an adapted notebook may have made."""
    if standing.issue:
        yield standing.issue.open()
        return
    is_shipped = Stamp.read(folder).cells in released_digests()
    withdrawn = [each.pdf for each in standing.issues]
    for pdf in [
        *([] if is_shipped else [folder / PDF]),
        *folder.glob("annex-kept-*.pdf"),
        *withdrawn,
    ]:
        with suppress(InputError):
            yield StoredAnnex.open(pdf)


def _gives_the_same_pdf(changes: Changes, issue: Issue) -> bool:
    """An adapted notebook could print anything, such as the time of day."""
    is_as_written = any(copy.facts and copy.facts.is_sealed for copy in issue.copies)
    is_shipped = changes.annex.manifest.get("shipped")
    return bool(is_as_written and is_shipped and changes.has_same_bytes and not changes)


def make(
    path: Path, options: Options, kernels: Kernels, advance: Callable[[], None] = lambda: None
) -> Report:
    decided = decide(path, options)
    return decided if isinstance(decided, Report) else build(decided, kernels, advance)


def build(job: Job, kernels: Kernels, advance: Callable[[], None] = lambda: None) -> Report:
    """`advance` is called three times: at the start, before the PDF is set, and after."""
    if not job.options.force and (report := _unchanged_draft(job)):
        return report
    with located(job.path):
        advance()
        notebook = run_notebook(job, kernels)
        advance()

        from kcore.batch.execution import export, read_as_document
        from kcore.pdf.markup import as_html

        document = read_as_document(notebook)
        results_json, stated = document.results_json, _stated_by(document, job)
        request = rules.Request.of(stated, document.test_end, Headline.of(document.results).printed)
        standing = replace(Standing.of(job.path, job.options.output), typed=stated)
        issue, told = None, [job.dropped] if job.dropped else []
        asks_to_be_issued = bool(request.issue_date) and not job.options.as_draft
        if asks_to_be_issued and not job.dropped:
            # The rules are asked under the lock, and a refused annex is typeset again as a draft.
            document, pdf = export(notebook, is_issue=True)
            kernels.require_going()
            issue, told = filing.file_issue(standing, request, pdf.data, job.options.force)
            told += rules.doubts(standing, request) if issue else ()
        if not issue:
            document, pdf = export(notebook)
        # --notebook says that another worksheet is meant.
        warnings = [w for w in pdf.warnings if not (job.options.notebook and w.id == _ANOTHER)]
        advance()
        files = {
            PDF: read_file(issue.pdf, limits.OWN_ATTACHMENT_BYTES).data if issue else pdf.data,
            RESULTS: results_json,
            HTML: as_html(document) if job.options.html else None,
        }
        files[NOTEBOOK] = stamped(
            notebook, job.fingerprint, files, document, warnings, request._asdict()
        )
        kernels.require_going()
        with _telling_of(issue):
            kept = outputs.write_report(standing, job.folder, files, bool(job.dropped))
    is_refused = asks_to_be_issued and not issue
    report = Report(job.folder / PDF, document.results, WRITTEN, warnings, told, issue, is_refused)
    report = _explained(report, job, standing.again())
    return replace(report, told=[*report.told, *kept])


def _stated_by(document: "Document", job: Job) -> dict[str, Any]:
    """The keys that the annex prints. The file may have changed since the kernel read it."""
    if (worked := document.results["id"]) != job.id:
        raise refusal(
            "notebook-worked-another-test",
            "the notebook worked the test '{worked}', not '{wanted}'.",
            "In its parameters cell, set test = None.",
            worked=worked,
            wanted=job.id,
        )
    name = document.results["inputs"]["parameters"]["name"]
    return stated_in(next(InputFile(name, f.data) for f in document.files if f.name == name))


@contextmanager
def _telling_of(issue: Issue | None) -> Iterator[None]:
    """An output that cannot be written must not hide that the test is now issued."""
    try:
        yield
    except InputError as error:
        if not issue:
            raise
        filed = Text("The issue itself is filed, as {file}.", file=issue.pdf)
        raise error.changed(details=(*error.finding.details, filed)) from None


def _explained(report: Report, job: Job, standing: Standing) -> Report:
    """With why it is a draft, and what differs from the issue that the test had."""
    told, changes = list(report.told), job.since_issue
    details = changes.told(Outcome.of_results(report.results)) if changes else ()
    if report.is_refused:
        told.insert(0, note("draft-only", "The annex is not issued, and is only a draft."))
    if standing.issue and not report.issue and all(f.id != rules.ALREADY_ISSUED for f in told):
        file = standing.issue.pdf
        told.append(note("issue-stays", "This is a draft. {file} stays in force.", file=file))
    told = [replace(each, details=details) if each.id in _WITH_CHANGES else each for each in told]
    return replace(report, told=[*told, *standing.damage])


def run_notebook(job: Job, kernels: Kernels) -> Any:
    with kernels.lend(reusable=job.shares_kernel) as kernel:
        with LOADING:
            from kcore.batch.execution import execute, loading

            loading()
        return execute(job.notebook, job.parameters, job.path.parent, kernel)


def _unchanged_draft(job: Job) -> Report | None:
    """The earlier draft, if it is whole, was made from the same inputs, and is still to be one."""
    stamp = Stamp.read(job.folder)
    needed = {PDF, RESULTS, *stamp.sha256, *([HTML] if job.options.html else [])}
    if stamp.fingerprint != job.fingerprint or not stamp.is_draft:
        return None
    if not all(stamp.vouches_for(job.folder / name) for name in needed):
        return None
    request, standing = rules.Request(**stamp.request), Standing.of(job.path, job.options.output)
    asks_to_be_issued = request.issue_date and not job.options.as_draft
    objections = [job.dropped] if job.dropped else []
    objections += rules.objections(standing, request) if asks_to_be_issued else []
    if asks_to_be_issued and not objections:
        return None
    if standing.issue and not (job.since_issue or standing.is_amending):
        return None  # Nothing differs from its issue, which is then its output.
    warnings = [said_before(text, "warning") for text in stamp.warnings]
    report = Report(job.folder / PDF, stamp.results, UNCHANGED, warnings, objections)
    return _explained(replace(report, is_refused=bool(asks_to_be_issued)), job, standing)
