"""Which files the kit may replace: only its own unchanged output, and never a record."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from kcore.batch.changes import AS_ISSUED, TODAY, Outcome, in_files
from kcore.batch.folders import publish_file
from kcore.batch.records import StoredAnnex, issued_in
from kcore.batch.stamp import PDF, Stamp
from kcore.messages import Finding, InputError, Text, note
from kcore.pdf.filed import FiledPdf
from kcore.pdf.seal import is_sealed


def _issued(path: Path) -> Finding:
    return note("issued-file-kept", "{file} was issued.", file=path.name)


def not_own(path: Path) -> Finding:
    return note(
        "changed-file-kept",
        "{file} may have been signed, changed or written by others.",
        file=path.name,
    )


def reason_to_keep_in_report(path: Path) -> Finding | None:
    if path.name == PDF and (annex := issued_in(path.parent)) and annex.is_there:
        return _issued(path)
    is_own = Stamp.read(path.parent).vouches_for(path) or (
        path.name == PDF and is_sealed(path.read_bytes())
    )
    return None if is_own else not_own(path)


def write_pdf(path: Path, data: bytes) -> list[Finding]:
    """The PDF that an `-o` names. Gives what to tell of the file that was there."""

    def reason_to_keep(present: Path) -> Finding | None:
        if not is_sealed(old := present.read_bytes()):
            return not_own(present)
        if not (annexes := _annexes_in(old, present)):
            return None
        if annexes[0].pdf:
            return _issued(present) if annexes[0].is_issued else None
        # A dossier can be bound again, unless it shows an issued annex as the new one does not.
        details = _superseded(annexes, _annexes_in(data, path))
        return replace(_issued(present), details=tuple(details)) if details else None

    return publish_file(path, data, reason_to_keep)


def _annexes_in(data: bytes, path: Path) -> list[StoredAnnex]:
    with suppress(InputError):  # A sizing and a validation record have none.
        pdf = FiledPdf.of(data)
        if "" in pdf.annexes:
            return [StoredAnnex.of(path, pdf.annexes[""], pdf)]
        return [StoredAnnex.of(path, files) for files in pdf.annexes.values()]
    return []


def _superseded(old: list[StoredAnnex], new: list[StoredAnnex]) -> list[Text]:
    told = []
    for before in (annex for annex in old if annex.is_issued):
        namesakes = [annex for annex in new if annex.id == before.id]
        if namesakes and all(annex.results != before.results for annex in namesakes):
            told += [
                Text("It held another annex of the test {id}.", id=before.id),
                *in_files(before.inputs, namesakes[-1].inputs),
                Outcome.of_results(before.results).told(AS_ISSUED),
                Outcome.of_results(namesakes[-1].results).told(TODAY),
            ]
    return told
