"""The issues in the folder of one test, in the order of their filing.

An issue that is not yet in `issued/` is read where it lies: one of release 1.3.0 or earlier, or a
PDF that the user has signed.
"""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from itertools import count
from pathlib import Path
from typing import NamedTuple

from kcore.files import patiently
from kcore.messages import N_, Finding, InputError, Text, refusal, warning
from kcore.parameters.inputs import RESULTS
from kcore.records import names
from kcore.records.annexes import StoredAnnex, detail_in
from kcore.records.facts import Facts
from kcore.records.index import Index
from kcore.records.names import Name
from kcore.records.stamp import PDF, Stamp

IN_FORCE, REPLACED, WITHDRAWN = N_("in force"), N_("replaced"), N_("withdrawn")
DRAFT = N_("draft")  # also a signed draft, where an issue stood in its way
STATUSES = IN_FORCE, REPLACED, WITHDRAWN, DRAFT
_LOOSE = re.compile(r"annex(?:-kept-([0-9]+))?\.pdf")
_NUMBERS = ("report_number",), ("amendment", "number")
Entries = dict[str, os.DirEntry[str]]  # by name
LookUp = Callable[..., tuple[str, Facts | None]]


class Copy(NamedTuple):
    """One PDF of an issue. A signature makes a second."""

    path: Path
    sha256: str
    facts: Facts | None  # None if it is damaged
    is_filed: bool


@dataclass(eq=False)
class Issue:
    name: Name
    copies: list[Copy] = field(default_factory=list)
    status: str = IN_FORCE

    @property
    def best(self) -> Copy:
        """The one to send: whole, and with the latest signature."""
        whole = [copy for copy in self.copies if copy.facts] or self.copies
        signed = [copy for copy in whole if copy.facts and copy.facts.is_signed]
        latest = signed[-1] if signed else whole[0]
        return next(copy for copy in whole if copy.sha256 == latest.sha256)

    @property
    def facts(self) -> Facts | None:
        return next((copy.facts for copy in self.copies if copy.facts), None)

    @property
    def pdf(self) -> Path:
        return self.best.path

    @property
    def number(self) -> str:
        return self.facts.details["report_number"] if self.facts else self.name.number

    @property
    def amendment(self) -> str:
        return self.facts.amendment if self.facts else self.name.amendment

    @property
    def counts(self) -> bool:
        """Whether it has gone out, and so holds its report number."""
        return self.status in (IN_FORCE, REPLACED)

    def detail(self, key: str) -> str:
        return self.facts.details[key] if self.facts else ""

    def has_number(self, number: str) -> bool:
        return names.key_of(self.number) == names.key_of(number)

    def leads_to(self, number: str) -> bool:
        """Whether an issue with that number may follow it. The first may have had none."""
        return not self.number or self.has_number(number)

    def is_same_annex(self, facts: Facts) -> bool:
        if self.facts:
            return self.facts.is_same_annex(facts)
        return self.name == name_for(facts, self.name.serial)

    @property
    def damage(self) -> list[Finding]:
        remedy = Text("Restore it from your backup.")
        if self.facts and not all(copy.facts for copy in self.copies):
            remedy = Text("Restore it from your backup, or from {copy}.", copy=self.pdf)
        return [
            warning(
                "issue-damaged",
                "{file} is damaged or missing: it is no longer the PDF that was issued.",
                remedy,
                file=copy.path,
            )
            for copy in self.copies
            if not copy.facts
        ]

    def open(self) -> StoredAnnex:
        if not self.facts:
            raise self.lost()
        return StoredAnnex.open(self.pdf)

    def lost(self) -> InputError:
        return refusal(
            "issue-lost",
            "this issue is damaged or missing, and the kit has no other copy of it.",
            "Restore it from your backup, or from the PDF that you sent.",
            place=self.pdf,
        )


class History(NamedTuple):
    folder: Path  # reports/<id>
    issues: list[Issue]
    next_serial: int

    @classmethod
    def of(cls, folder: Path, index: Index, quickly: bool = False) -> "History":
        """`quickly` does not look for damage that has left a file's size and time unchanged."""
        beside = files_in(folder)
        filed = files_in(folder / names.FOLDER) if names.FOLDER in beside else {}
        # A checksum with no PDF beside it tells of one that was moved away.
        listed = (file.removesuffix(names.CHECKSUM) for file in filed)
        named = {file: name for file in listed if (name := Name.read(file))}

        @cache
        def look_up(entry: os.DirEntry[str], *within: str) -> tuple[str, Facts | None]:
            return index.look_up("/".join([folder.name, *within, entry.name]), entry, quickly)

        issues = _filed_issues(folder / names.FOLDER, filed, named, look_up)
        unfiled: list[Issue] = []
        for copy in _loose_copies(beside, [filed[f] for f in filed.keys() - named], look_up):
            _place(copy, issues, unfiled)
        if PDF in beside and beside[PDF].is_file() and index.is_unreadable(look_up(beside[PDF])[0]):
            unfiled += _damaged_in_its_place(folder, [*issues, *unfiled])
        serials = count(max((name.serial for name in named.values()), default=0) + 1)
        for issue in unfiled:
            issue.name = issue.name._replace(serial=next(serials))
        withdrawn = {name.serial for f, name in named.items() if f.endswith(names.WITHDRAWAL)}
        _give_statuses(issues := [*issues, *unfiled], withdrawn)
        return cls(folder, issues, next(serials))

    def holds(self, issue: Issue) -> bool:
        """Whether an issue that lies elsewhere is one of these."""
        return bool(issue.facts and any(each.is_same_annex(issue.facts) for each in self.issues))

    def issue_of(self, annex: StoredAnnex) -> Issue | None:
        """The issue that this PDF is a copy of."""
        facts = Facts.of(annex)
        alike = [each for each in reversed(self.issues) if each.is_same_annex(facts)]
        itself = (
            i for i in alike if any(c.path.resolve() == annex.path.resolve() for c in i.copies)
        )
        return next(itself, alike[0] if alike else None)


def files_in(folder: Path) -> Entries:
    """What is no folder, or is not ours to read, has none."""
    with (
        suppress(FileNotFoundError, NotADirectoryError, PermissionError),
        os.scandir(folder) as entries,
    ):
        return {entry.name: entry for entry in entries}
    return {}


def name_for(facts: Facts, serial: int) -> Name:
    return Name.of(facts.details["report_number"], facts.id, facts.amendment, serial)


def _filed_issues(
    folder: Path, filed: Entries, named: dict[str, Name], look_up: LookUp
) -> list[Issue]:
    by_serial: dict[int, Issue] = {}
    # Of the copies of one issue, a later one has a longer name.
    for file in sorted((f for f in named if f.endswith(".pdf")), key=lambda f: (len(f), f)):
        name, listed = named[file], filed.get(file + names.CHECKSUM)
        checksum, facts = look_up(filed[file], names.FOLDER) if file in filed else ("", None)
        if facts and not _is_whole(facts, checksum, name, listed):
            facts = None
        copy = Copy(folder / file, checksum, facts, is_filed=True)
        by_serial.setdefault(name.serial, Issue(name)).copies.append(copy)
    return [by_serial[serial] for serial in sorted(by_serial)]


def _loose_copies(
    beside: Entries, strays: list[os.DirEntry[str]], look_up: LookUp
) -> Iterator[Copy]:
    """The oldest first. The `strays` lie in issued/ under names that the user gave them."""
    for entry in sorted(strays, key=os.fspath):
        if entry.name.lower().endswith(".pdf") and entry.is_file():
            yield Copy(Path(entry), *look_up(entry, names.FOLDER), is_filed=False)
    for file in sorted(filter(_LOOSE.fullmatch, beside), key=_age):
        if beside[file].is_file():
            yield Copy(Path(beside[file]), *look_up(beside[file]), is_filed=False)


def _damaged_in_its_place(folder: Path, known: list[Issue]) -> list[Issue]:
    """Release 1.3.0 kept no second copy, so an earlier issue must not move up in silence."""
    stamp = Stamp.read(folder)
    results = {each.facts.results_sha256 for each in known if each.facts}
    if stamp.request or not detail_in(stamp.keys, "issue_date"):
        return []
    number, amendment = (detail_in(stamp.keys, *key) for key in _NUMBERS)
    name = Name.of(number, detail_in(stamp.keys, "id"), amendment, 0)
    is_filed = any(not each.facts and each.name._replace(serial=0) == name for each in known)
    if is_filed or stamp.sha256.get(RESULTS) in results:
        return []
    return [Issue(name, [Copy(folder / PDF, "", None, is_filed=False)])]


def _is_whole(facts: Facts, checksum: str, name: Name, listed: os.DirEntry[str] | None) -> bool:
    """One with no seal of its own is held to the checksum that is `listed` beside it."""
    if listed and not facts.is_sealed:
        return patiently(Path(listed).read_bytes).startswith(checksum.encode())
    return facts.is_unaltered and name.stem == name_for(facts, name.serial).stem


def _age(file: str) -> float:
    """Release 1.3.0 numbered what it kept from 1, and annex.pdf is the latest."""
    return float(re.sub("[^0-9]", "", file) or "inf")


def _place(copy: Copy, filed: list[Issue], unfiled: list[Issue]) -> None:
    """Add the copy to its issue. A draft adds nothing, nor does a copy that was only annotated."""
    if not (facts := copy.facts):
        return
    # A damaged issue is known by its name alone, which an earlier one may share.
    whole_first = sorted([*unfiled, *filed[::-1]], key=lambda each: not each.facts)
    issue = next((each for each in whole_first if each.is_same_annex(facts)), None)
    if issue is None:
        unfiled.append(Issue(name_for(facts, 0), [copy]))
        return
    if facts.is_unaltered or any(each.sha256 == copy.sha256 for each in issue.copies):
        issue.copies.append(copy)
    if issue in unfiled:  # It was made again after the others, so it is the latest.
        unfiled.remove(issue)
        unfiled.append(issue)


def _give_statuses(issues: list[Issue], withdrawn: set[int]) -> None:
    """The order alone decides, so that a kill at any moment leaves one issue in force."""
    for place, issue in enumerate(issues):
        earlier = [each for each in issues[:place] if each.counts and each.leads_to(issue.number)]
        amendment = names.key_of(issue.amendment)
        rivals = [each for each in earlier if names.key_of(each.amendment) == amendment]
        if rivals and issue.facts and issue.facts.is_draft:
            issue.status = DRAFT
            continue
        for rival in rivals:
            rival.status = WITHDRAWN
        if issue.name.serial in withdrawn:
            issue.status = WITHDRAWN
    counting = [each for each in issues if each.counts]
    for place, issue in enumerate(counting, 1):
        if any(issue.leads_to(later.number) for later in counting[place:]):
            issue.status = REPLACED
