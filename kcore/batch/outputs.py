"""Which files the kit may replace: only its own unchanged output, and what is filed as an issue."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from kcore.batch.folders import publish, publish_file
from kcore.messages import Finding, InputError, note
from kcore.parameters.inputs import RESULTS
from kcore.pdf.filed import FiledPdf
from kcore.pdf.seal import is_sealed
from kcore.records import filing, table
from kcore.records.annexes import StoredAnnex
from kcore.records.history import Issue
from kcore.records.stamp import HTML, NOTEBOOK, PDF, Stamp
from kcore.records.standing import Standing

# In this order, the stamp in the notebook is there whenever a file is that it vouches for.
_OF_A_REPORT = (PDF, NOTEBOOK, RESULTS, HTML)


def not_own(path: Path) -> Finding:
    return note(
        "changed-file-kept",
        "{file} may have been signed, changed or written by others.",
        file=path.name,
    )


def write_report(
    standing: Standing, folder: Path, files: Mapping[str, bytes | None], keeps_adapted: bool = False
) -> list[Finding]:
    """The latest output of a test. Gives what to tell of the files that were there."""
    issues = filing.file_what_lies_loose(standing).issues
    filed = {c.sha256 for each in issues for c in each.copies if c.is_filed}
    filed |= {each.facts.results_sha256 for each in issues if each.facts}

    def reason_to_keep(path: Path) -> Finding | None:
        data = path.read_bytes()
        if sha256(data).hexdigest() in filed:
            return None
        if keeps_adapted and path.name == PDF and _is_adapted(path):
            return note("adapted-file-kept", "An adapted notebook made {file}.", file=path.name)
        if Stamp.read(folder).vouches_for(path):
            return None
        if path.name == RESULTS and _is_attached(data, folder / PDF):
            return None
        return None if path.name == PDF and is_sealed(data) else not_own(path)

    return publish(folder, {n: files[n] for n in _OF_A_REPORT if n in files}, reason_to_keep)


def _is_adapted(pdf: Path) -> bool:
    with suppress(InputError):
        return StoredAnnex.open(pdf).is_adapted
    return False


def _is_attached(results: bytes, pdf: Path) -> bool:
    with suppress(InputError):
        return StoredAnnex.open(pdf).files[RESULTS].data == results
    return False


def is_stamp_of(stamp: Stamp, issue: Issue) -> bool:
    """Whether the notebook with this stamp is the run that gave the issue."""
    if any(stamp.sha256.get(PDF) == copy.sha256 for copy in issue.copies):
        return True
    # Of an annex that was signed in its place, the PDF that the kit wrote may be gone.
    facts = issue.facts
    is_alike = facts and facts.is_signed and facts.is_draft == stamp.is_draft
    return bool(facts and is_alike and stamp.sha256.get(RESULTS) == facts.results_sha256)


def show_issue(standing: Standing, folder: Path, annex: StoredAnnex) -> list[Finding]:
    """Make its issue the latest output again, where a draft, a kill or the user has taken it."""
    issue = standing.issue
    assert issue and annex.pdf
    stamp, results = Stamp.read(folder), annex.files[RESULTS]
    files: dict[str, bytes | None] = {PDF: annex.pdf.data, RESULTS: results.data}
    if stamp.sha256 and not is_stamp_of(stamp, issue):
        files |= {NOTEBOOK: None, HTML: None}
    elif _is_copy(folder / PDF, issue) and _checksum_of(folder / RESULTS) == results.sha256:
        with suppress(InputError):  # In a folder that cannot be written, it may as well stay loose.
            filing.file_what_lies_loose(standing)
        return []
    return write_report(standing, folder, files)


def withdraw(standing: Standing) -> None:
    """Its issue stays filed. The output goes, since nothing on it says that it is withdrawn."""
    assert standing.issue
    filing.withdraw(standing)
    if _is_copy((folder := standing.history.folder) / PDF, standing.issue):
        write_report(standing, folder, dict.fromkeys(_OF_A_REPORT))


def _is_copy(pdf: Path, issue: Issue) -> bool:
    return _checksum_of(pdf) in {copy.sha256 for copy in issue.copies if copy.facts}


def _checksum_of(path: Path) -> str:
    with suppress(OSError):
        return sha256(path.read_bytes()).hexdigest()
    return ""


def write_pdf(path: Path, data: bytes) -> list[Finding]:
    """The PDF that an `-o` names. Gives what to tell of the file that was there."""
    filing.require_outside(path)

    def reason_to_keep(present: Path) -> Finding | None:
        if not is_sealed(old := present.read_bytes()):
            return not_own(present)
        if _may_be_the_only_record(present, old):
            return note("issued-file-kept", "{file} was issued.", file=present.name)
        return None

    return publish_file(path, data, reason_to_keep)


def _may_be_the_only_record(path: Path, data: bytes) -> bool:
    """An issue that the user has put there; or a dossier with one of an earlier release."""
    with suppress(InputError):  # A sizing and a validation record have no annex.
        annexes = FiledPdf.of(data).annexes
        stored = (StoredAnnex.of(path, files) for files in annexes.values())
        return any(not a.is_draft and ("" in annexes or "draft" not in a.manifest) for a in stored)
    return False


def write_table(path: Path, issues: Iterable[Issue], folder: Path) -> list[Finding]:
    """The file of `kcore register -o`. Gives what to tell of the file that was there."""
    filing.require_outside(path)

    def reason_to_keep(present: Path) -> Finding | None:
        return None if table.is_own(present.read_bytes()) else not_own(present)

    return publish_file(path, table.as_bytes(issues, folder), reason_to_keep)
