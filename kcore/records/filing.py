"""All that writes into `issued/`. Each file there is written once, and is never moved."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from hashlib import sha256
from itertools import count
from pathlib import Path
from typing import NamedTuple
from uuid import uuid4

from kcore import limits
from kcore.files import cannot_write, patiently, read_file, write_file
from kcore.locks import locked
from kcore.messages import Finding, note, refusal
from kcore.parameters.yaml_files import with_values
from kcore.pdf.seal import is_sealed
from kcore.records import names, rules
from kcore.records.history import Copy, History, Issue, files_in
from kcore.records.index import index_of
from kcore.records.names import Name
from kcore.records.standing import Standing


class Filing(NamedTuple):
    issue: Issue | None  # None if the annex may not be issued
    told: list[Finding]  # why not; or what was withdrawn for it


def file_issue(standing: Standing, request: rules.Request, pdf: bytes, force: bool) -> Filing:
    """Another run may have filed since `standing` was read, so the rules are asked again."""
    folder = standing.history.folder
    with _writing_in(folder) as shelf:
        now = standing.again()
        if now.issue and any(
            copy.sha256 == _checksum(pdf) and copy.facts for copy in now.issue.copies
        ):
            return Filing(now.issue, [])
        if found := rules.objections(now, request, force):
            return Filing(None, found)
        earlier = rules.in_the_way(now, request)
        now.archive.remember(folder.parent)
        name = Name.of(request.number, now.id, request.amendment, shelf.history().next_serial)
        shelf.write_pdf(f"{name.stem}.pdf", pdf)
        if earlier:
            shelf.mark_as_withdrawn(earlier)
        issue = shelf.history().issues[-1]
    return Filing(issue, [withdrawal_note(earlier)] if earlier else [])


def file_what_lies_loose(standing: Standing) -> History:
    """Call it before any output of this test is replaced."""
    now = standing.again()
    if now.history.issues:
        now.archive.remember(now.history.folder.parent)
    if not any(map(_unfiled, now.history.issues)):
        return now.history
    with _writing_in(now.history.folder) as shelf:
        return shelf.history()


def withdraw(standing: Standing) -> None:
    """Its issue in force, if it still is that. It stays filed, and its number is free again."""
    with _writing_in(standing.history.folder) as shelf:
        issue = standing.again().issue
        if not (issue and standing.issue and issue.name == standing.issue.name):
            raise refusal(
                "issues-changed-elsewhere",
                "The issues of this test have just been changed elsewhere.",
                "Read their list again.",
            )
        data = read_file(standing.test, limits.YAML_BYTES).data
        undated = with_values(data, {("test", "issue_date"): None})
        shelf.mark_as_withdrawn(issue)
    write_file(standing.test, undated)  # With its date, the next run would issue the test again.


def withdrawal_note(issue: Issue) -> Finding:
    return note("issue-withdrawn", "{file} is withdrawn, and stays filed.", file=issue.pdf)


def require_outside(path: Path) -> None:
    """No other output goes among the issues."""
    folder = path.resolve().parent
    if folder.name.casefold() == names.FOLDER and any(map(Name.read, files_in(folder))):
        raise refusal(
            "output-among-issues",
            "that folder holds issues, and nothing else is written there.",
            "Choose another place.",
            place=path,
        )


class _Shelf(NamedTuple):
    """The `issued/` of one test, while this run holds the lock."""

    folder: Path  # the test's
    staging: Path

    def history(self) -> History:
        return History.of(self.folder, index_of(self.folder.parent.resolve()))

    def write(self, name: str, data: bytes) -> None:
        """Whole or not at all, and never over another file."""
        source, target = self.staging / uuid4().hex, self.folder / names.FOLDER / name
        with source.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            os.link(source, target)  # It fails if the name is taken, whatever the lock does.
        except OSError:
            if target.exists():
                raise
            patiently(source.rename, target)  # Many drives have no links.

    def write_pdf(self, name: str, data: bytes) -> None:
        """With its checksum. In this order, a kill leaves nothing that seems damaged or missing."""
        files = {name: data, name + names.CHECKSUM: f"{_checksum(data)} *{name}\n".encode()}
        for file in files if is_sealed(data) else reversed(files):
            if file == name or not (self.folder / names.FOLDER / file).exists():
                self.write(file, files[file])

    def file_copies(self, issue: Issue) -> None:
        for copy in _unfiled(issue):
            data = read_file(copy.path, limits.OWN_ATTACHMENT_BYTES).data
            name = next(name for name in _names_for(issue, copy) if self._is_free(name, data))
            # A damaged one gets no checksum, so that a whole copy can take its place.
            (self.write_pdf if copy.facts else self.write)(name, data)

    def mark_as_withdrawn(self, issue: Issue) -> None:
        said = f"{issue.pdf.name} was withdrawn on {date.today().isoformat()}. Do not send it.\n"
        self.write(issue.name.stem + names.WITHDRAWAL, said.encode())

    def _is_free(self, name: str, data: bytes) -> bool:
        """The name of a PDF that was moved away is free for those very bytes."""
        pdf, listed = (self.folder / names.FOLDER / n for n in (name, name + names.CHECKSUM))
        is_reserved = listed.exists() and not listed.read_bytes().startswith(
            _checksum(data).encode()
        )
        return not (pdf.exists() or is_reserved)


@contextmanager
def _writing_in(folder: Path) -> Iterator[_Shelf]:
    """Any issue that still lies outside `issued/` is copied into it first."""
    try:
        with locked(folder.parent) as staging:
            shelf = _Shelf(folder, staging)
            for issue in shelf.history().issues:
                shelf.file_copies(issue)
            yield shelf
    except OSError as error:
        raise cannot_write(folder, error) from None


def _unfiled(issue: Issue) -> list[Copy]:
    filed = {copy.sha256 for copy in issue.copies if copy.is_filed and copy.facts}
    loose = {copy.sha256: copy for copy in issue.copies if not copy.is_filed}
    return [copy for checksum, copy in loose.items() if checksum not in filed]


def _names_for(issue: Issue, copy: Copy) -> Iterator[str]:
    stem, is_signed = issue.name.stem, copy.facts and copy.facts.is_signed
    if not is_signed:
        yield f"{stem}.pdf"
    kind = "signed" if is_signed else "copy"
    yield f"{stem}_{kind}.pdf"
    yield from (f"{stem}_{kind}-{number}.pdf" for number in count(2))


def _checksum(data: bytes) -> str:
    return sha256(data).hexdigest()
