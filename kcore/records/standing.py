"""The state of one test. The commands, the API, the pages and the dossier all ask here."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from kcore.case.worksheet_choice import worksheet_of
from kcore.files import safe_name
from kcore.messages import N_, Finding, InputError, located, refusal
from kcore.parameters.inputs import WRITTEN_OUT, Inputs, id_of
from kcore.parameters.yaml_files import value_at
from kcore.records import basis, names, unsaved
from kcore.records.annexes import detail_in
from kcore.records.archive import Archive, sign_of
from kcore.records.facts import Headline
from kcore.records.folder import typed_in
from kcore.records.history import DRAFT, IN_FORCE, History, Issue
from kcore.records.stamp import PDF, Stamp
from kcore.worksheet.notebooks import cells_of, digest, released_digests

MADE, ISSUED, AMENDED = N_("made"), N_("issued"), N_("amended")
AMENDING = N_("issued, with a draft of an amendment")
DAMAGED, UNREADABLE = N_("issued, but damaged"), N_("cannot be read")
CHANGED = N_("its inputs have changed since")
UNUSABLE = N_("its files cannot be used today")


@dataclass(frozen=True)
class Standing:
    test: Path
    id: str  # empty for a test that was never saved, or cannot be read
    typed: dict[str, Any]
    archive: Archive
    history: History  # of its id, which a copied file may share
    fault: InputError | None = None

    @classmethod
    def of(cls, test: Path, reports: Path | None = None) -> "Standing":
        """`reports` is a folder that the user has named."""
        return cls._read(test, Archive(test.parent, reports))

    @classmethod
    def listed(cls, test: Path, archive: Archive) -> "Standing":
        """For a list, in which one bad file must not hide the others."""
        try:
            return cls._read(test, archive)
        except InputError as error:
            return cls(test, "", {}, archive, History(archive.folder, [], 1), error)

    @classmethod
    def once_saved(cls, test: Path, typed: dict[str, Any]) -> "Standing":
        """As it would be, with these keys in that file."""
        id, archive = (
            str(value_at(typed, ("test", "id")) or test.stem).strip(),
            Archive(test.parent),
        )
        return cls(test, id, typed, archive, archive.history(id))

    @classmethod
    def _read(cls, test: Path, archive: Archive) -> "Standing":
        with located(test):
            if not test.exists() and unsaved.read(test):
                return cls(test, "", typed_in(test), archive, History(archive.folder, [], 1))
            return cls(test, id := id_of(test), typed_in(test), archive, archive.history(id))

    def again(self) -> "Standing":
        """The same keys, beside the issues as they are now."""
        archive = Archive(self.archive.folder, self.archive.named)
        return replace(self, archive=archive, history=archive.history(self.id))

    @cached_property
    def issues(self) -> list[Issue]:
        """Those that this file made, or made under another name; and those that it amends.

        A copy of an issued test's file is another test, as long as the original lies beside it.
        """
        every, number = self.history.issues, detail_in(self.typed, "report_number")
        made_here = [each for each in every if self._made_by(each).name == self.test.name]
        numbers = [each.number for each in made_here if each.counts]
        namesakes = [each for each in every if each.leads_to(number)]
        counting = [each for each in namesakes if each.counts]
        is_copy = any(map(self._is_of_another_file, counting)) and not self._amends(counting)
        return [
            each
            for each in every
            if each in made_here
            or any(map(each.has_number, numbers))
            or (each in namesakes and not is_copy)
        ]

    def _made_by(self, issue: Issue) -> Path:
        """A damaged issue does not say, so any file with its id has to reckon with it."""
        return (
            self.test.parent / Path(issue.facts.parameter_file).name if issue.facts else self.test
        )

    def _is_of_another_file(self, issue: Issue) -> bool:
        with suppress(InputError):
            return (file := self._made_by(issue)) != self.test and id_of(file) == self.id
        return False

    def _amends(self, issues: list[Issue]) -> bool:
        used = {names.key_of(each.amendment) for each in issues if each.counts} - {""}
        is_stated = value_at(self.typed, ("test", "amendment")) is not None
        return is_stated and names.key_of(detail_in(self.typed, "amendment", "number")) not in used

    @cached_property
    def issue(self) -> Issue | None:
        """The one in force. Release 1.3.0 could leave two, with different report numbers."""
        in_force = [each for each in self.issues if each.status == IN_FORCE]
        number = detail_in(self.typed, "report_number")
        own = [each for each in in_force if each.has_number(number)] or in_force
        return own[-1] if own else None

    @property
    def is_amending(self) -> bool:
        return self.issue is not None and self._amends(self.issues)

    @property
    def is_locked(self) -> bool:
        """Whether it is issued, and so may change only through an amendment."""
        return self.issue is not None and not self.is_amending

    def require_unlocked(self) -> None:
        if self.is_locked:
            raise refusal(
                "test-is-issued",
                "This test is issued.",
                "To change it, press Amend on the test's page.",
            )

    @property
    def damage(self) -> list[Finding]:
        return [found for each in self.issues for found in each.damage]

    @property
    def state(self) -> str:
        if self.fault:
            return UNREADABLE
        if not self.issue:
            return MADE if self._draft else DRAFT
        if self.damage:
            return DAMAGED
        return AMENDING if self.is_amending else AMENDED if self.issue.amendment else ISSUED

    @cached_property
    def remark(self) -> str:
        """On an issued test whose files are no longer those of its issue."""
        if not (self.is_locked and self.issue and (facts := self.issue.facts)):
            return ""
        if not (self._inputs and self._worksheet):
            return UNUSABLE
        files, is_adapted = self._inputs.files, self._worksheet not in released_digests()
        if self._inputs.worksheet and facts.worksheet != (self._worksheet if is_adapted else ""):
            return CHANGED
        # An adapted notebook may have set keys of its own, which no file holds.
        is_comparable = facts.parameter_file != WRITTEN_OUT or self.test.name == WRITTEN_OUT
        has_other_keys = is_comparable and basis.keys_digest(files) != facts.keys_digest
        return CHANGED if has_other_keys or basis.logs_digest(files) != facts.logs_digest else ""

    def signs(self) -> list[object]:
        """They change whenever its file, what is typed for it, or its issues change."""
        files = self.test, unsaved.place_of(self.test)
        return [*map(sign_of, files), *Archive(self.archive.folder).signs(self.id)]

    def detail(self, key: str) -> str:
        """As issued; else as typed."""
        facts = self.issue.facts if self.issue else None
        return facts.details[key] if facts else detail_in(self.typed, key)

    @property
    def pdf(self) -> Path | None:
        """Its issue; else a draft that was made of just today's files."""
        if self.issue:
            return self.issue.pdf
        return self._draft[0] if self._draft else None

    @property
    def headline(self) -> Headline | None:
        """Of that PDF. It is never worked anew."""
        if self.issue:
            return self.issue.facts.headline if self.issue.facts else None
        return Headline.of(self._draft[1].results) if self._draft else None

    @cached_property
    def _inputs(self) -> Inputs | None:
        with suppress(InputError):
            return Inputs.from_file(self.test)
        return None

    @cached_property
    def _worksheet(self) -> str:
        """The checksum of its notebook, which is read and never run."""
        with suppress(InputError):
            return digest(cells_of(worksheet_of(self._inputs))) if self._inputs else ""
        return ""

    @cached_property
    def _draft(self) -> tuple[Path, Stamp] | None:
        if not self.id or unsaved.read(self.test):
            return None
        for folder in (place / safe_name(self.id) for place in self.archive.places):
            stamp = Stamp.read(folder)
            if stamp.is_draft and self._is_current(stamp) and stamp.vouches_for(folder / PDF):
                return folder / PDF, stamp
        return None

    def _is_current(self, stamp: Stamp) -> bool:
        if not self._inputs or stamp.cells != self._worksheet:
            return False
        made_of = {role: each["sha256"] for role, each in stamp.results.get("inputs", {}).items()}
        return made_of == {role: file.sha256 for role, file in self._inputs.files.items()}
