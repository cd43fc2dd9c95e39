"""Whether an annex may be issued. What stands in its way is told with what to do."""

import re
from collections.abc import Iterator, Mapping
from datetime import date
from itertools import count
from typing import Any, NamedTuple

from kcore.atp.dating import meanings
from kcore.messages import Finding, Text, note, warning
from kcore.parameters.yaml_files import value_at
from kcore.records import names
from kcore.records.annexes import detail_in
from kcore.records.history import Issue
from kcore.records.standing import Standing

ALREADY_ISSUED = "already-issued"
_DATE = "test.issue_date"
_K_LINE = re.compile(r"(?m)^• K\b.*→.*")  # as lab/page/amending.py writes it


class Request(NamedTuple):
    """An annex that asks to be issued, as it does once it has a date."""

    number: str = ""
    amendment: str = ""
    issue_date: str = ""
    log_end: str = ""  # as 2026-03-04; empty for a log with no dates
    test_date: str = ""  # likewise
    stated_K: str = ""  # the line of `amendment.changes` in which the page gave the old and new K
    K: str = ""  # of the annex itself, with its U, as page 1 prints them

    @classmethod
    def of(cls, stated: Mapping[str, Any], test_end: Mapping[str, str], K: str) -> "Request":
        """`test_end` is that of `dating.Days`."""
        changes = str(value_at(stated, ("test", "amendment", "changes")) or "")
        return cls(
            detail_in(stated, "report_number"),
            detail_in(stated, "amendment", "number"),
            detail_in(stated, "issue_date"),
            test_end.get("log", ""),
            test_end.get("stated", ""),
            line[0] if (line := _K_LINE.search(changes)) else "",
            K,
        )


def in_the_way(standing: Standing, request: Request) -> Issue | None:
    """The test's own issue, if it has just this number and amendment. --force withdraws it."""
    issue = standing.issue
    if issue and issue.leads_to(request.number) and _is_same(issue.amendment, request.amendment):
        return issue
    return None


def objections(standing: Standing, request: Request, force: bool = False) -> list[Finding]:
    """Empty if it may be issued."""
    withdrawn = in_the_way(standing, request) if force else None
    counting = [each for each in standing.history.issues if each.counts and each is not withdrawn]
    own = [each for each in counting if each in standing.issues and each.leads_to(request.number)]
    found = [
        *_of_the_date(request, own),
        *_of_the_number(standing, request),
        *_of_the_changes(request, own),
    ]
    if own and not withdrawn:
        return [*_of_the_amendment(request, own), *found]
    if counting and not withdrawn:
        return [_id_is_taken(standing, counting[-1]), *found]
    return found


def next_amendment(issues: list[Issue]) -> str:
    used = [each.amendment for each in issues if each.counts]
    if not used[-1] or used[-1].isdecimal():
        return next(str(n) for n in count(int(used[-1] or 0) + 1) if str(n) not in used)
    return f"{used[-1]}.1"


def _is_same(amendment: str, other: str) -> bool:
    return names.key_of(amendment) == names.key_of(other)


def _of_the_amendment(request: Request, own: list[Issue]) -> Iterator[Finding]:
    """A station may also count its amendments in letters, and then any new one is the next."""
    typed, last, following = request.amendment, own[-1].amendment, next_amendment(own)
    if not typed or any(_is_same(typed, each.amendment) for each in own):
        remedy = Text(
            "To correct it, give `test.amendment` the number {next} and a reason. If it was never "
            "sent, withdraw it on its page, or add --force. If this is a new test, give it its own "
            "`test.id` and `test.report_number`.",
            next=following,
        )
        yield warning(
            "already-issued", "This test is already issued, as {file}.", remedy, file=own[-1].pdf
        )
    elif typed.isdecimal() and (last or "0").isdecimal() and int(typed) != int(following):
        yield warning(
            "amendment-not-next",
            "The next amendment of {file} is number {next}, not {typed}.",
            "Correct `test.amendment.number`.",
            key="test.amendment.number",
            file=own[-1].pdf,
            next=following,
            typed=typed,
        )


def _of_the_changes(request: Request, own: list[Issue]) -> Iterator[Finding]:
    """The test may have been edited by hand, or copied, since the page wrote what differs."""
    earlier = [each for each in own if not _is_same(each.amendment, request.amendment)]
    if not request.stated_K or (earlier and not earlier[-1].facts):
        return
    old = earlier[-1].facts.headline.printed if earlier and earlier[-1].facts else "—"
    if f"{old} → {request.K}" not in request.stated_K.replace(",", "."):
        yield warning(
            "amendment-states-another-k",
            "The amendment says “{line}”, but this test gives {old} → {new}.",
            "Save the test on its page, or correct `test.amendment.changes`. If this is a new "
            "test, remove `test.amendment`.",
            key="test.amendment.changes",
            line=request.stated_K,
            old=old,
            new=request.K,
        )


def of_a_date_ahead(request: Request) -> Iterator[Finding]:
    spans = meanings(request.issue_date)
    if spans and all(span.first > date.today() for span in spans):
        yield warning(
            "issue-date-ahead",
            "The date of issue, {typed}, lies in the future.",
            "Correct `test.issue_date`. If the annex is already filed, withdraw it.",
            key=_DATE,
            typed=request.issue_date,
        )


def doubts(standing: Standing, request: Request) -> Iterator[Finding]:
    """What may well be a slip, though the test may be issued."""
    yield from of_a_date_ahead(request)
    others = [
        i for i in standing.issues if i.counts and not _is_same(i.amendment, request.amendment)
    ]
    if request.amendment and not others:
        yield note(
            "amendment-of-nothing",
            "This is amendment {number}, but the kit has no earlier issue of this test. If this is "
            "a new test, remove `test.amendment`.",
            number=request.amendment,
        )


def _id_is_taken(standing: Standing, issue: Issue) -> Finding:
    if issue in standing.issues:
        return warning(
            "report-number-changed",
            "This test was issued under another report number, {number}, as {file}.",
            "If this is a new test, give it its own `test.id`. Otherwise put that number back, or "
            "withdraw that issue on the test's page if it was never sent.",
            key="test.report_number",
            number=issue.number,
            file=issue.pdf,
        )
    return warning(
        "id-has-another-issue",
        "The id {id} holds the issue of another test, {file}.",
        "Give this test an id of its own, in `test.id`, and its own `test.report_number`.",
        key="test.id",
        id=standing.id,
        file=issue.pdf,
    )


def _of_the_number(standing: Standing, request: Request) -> Iterator[Finding]:
    if not request.number:
        return
    own, archive = standing.history, standing.archive
    rivals = [
        issue
        for history in archive.histories(archive.places, quickly=True)
        for issue in history.issues
        if issue.counts and issue.has_number(request.number) and history.folder != own.folder
        if not own.holds(issue)  # The folder of this very test may have been copied.
    ]
    if rivals:
        yield warning(
            "report-number-taken",
            "The report number {number} has already been issued, as {file}.",
            "Give this test its own `test.report_number`.",
            key="test.report_number",
            number=request.number,
            file=rivals[-1].pdf,
        )


def _of_the_date(request: Request, earlier: list[Issue]) -> Iterator[Finding]:
    bounds = {}
    if request.test_date:
        bounds[request.test_date] = Text("the date of the test, {day}", day=request.test_date)
    if request.log_end:
        bounds[request.log_end] = Text("the end of the log, {day}", day=request.log_end)
    for issue in earlier:
        is_amended = request.amendment and not _is_same(issue.amendment, request.amendment)
        if is_amended and (spans := meanings(issue.detail("issue_date"))):
            day = min(span.first for span in spans).isoformat()
            bounds[day] = Text("the issue that it amends, of {day}", day=day)
    earliest = date.fromisoformat(max(bounds)) if bounds else date.min
    spans = meanings(request.issue_date)
    if spans and all(span.last < earliest for span in spans):
        yield warning(
            "issue-date-too-early",
            "The date of issue, {typed}, is before {what}.",
            "Correct `test.issue_date`.",
            key=_DATE,
            typed=request.issue_date,
            what=bounds[max(bounds)],
        )
    elif not spans or any(span.first < earliest for span in spans):
        yield warning(
            "issue-date-unclear",
            "The date of issue, “{typed}”, does not show that the annex is issued after its test.",
            "Write `test.issue_date` like 2026-03-04.",
            key=_DATE,
            typed=request.issue_date,
        )
