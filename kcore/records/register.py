"""All tests and all issues of a station's folder."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from kcore.messages import Finding, warning
from kcore.records import names
from kcore.records.archive import Archive
from kcore.records.folder import tests_in
from kcore.records.history import IN_FORCE, Issue
from kcore.records.standing import Standing


class Register(NamedTuple):
    tests: list[Standing]
    issues: list[Issue]  # also of tests whose parameter files are gone

    @classmethod
    def of(cls, folder: Path) -> "Register":
        archive = Archive(folder)
        histories = {each.folder: each for each in archive.histories(archive.own)}
        tests = [Standing.listed(path, archive) for path in tests_in(folder)]
        histories |= {each.history.folder: each.history for each in tests if each.issues}
        issues = [issue for history in histories.values() for issue in history.issues]
        return cls(sorted(tests, key=lambda each: each.test.name.casefold()), issues)

    @property
    def without_a_test(self) -> list[Issue]:
        claimed = {issue for test in self.tests for issue in test.issues}
        unread = {test.test.name for test in self.tests if test.fault}
        claimed |= {i for i in self.issues if i.facts and i.facts.parameter_file in unread}
        return [each for each in self.issues if each.status == IN_FORCE and each not in claimed]

    def warnings(self) -> Iterator[Finding]:
        by_number = defaultdict(list)
        for issue in self.issues:
            yield from issue.damage
            if issue.status == IN_FORCE and issue.number:
                by_number[names.key_of(issue.number)].append(issue)
        for first, *others in by_number.values():
            # The folder of a test may have been copied.
            if rivals := [i for i in others if not (i.facts and first.is_same_annex(i.facts))]:
                yield warning(
                    "report-number-issued-twice",
                    "The report number {number} is in force more than once: {files}.",
                    "On its test's page, withdraw each issue that does not hold.",
                    number=first.number,
                    files=", ".join(str(each.pdf) for each in (first, *rivals)),
                )
