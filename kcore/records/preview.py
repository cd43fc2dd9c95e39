"""What `kcore check` and the page can tell of issuing, before any annex is made."""

from pathlib import Path

from kcore.annex.language import Language
from kcore.annex.sections import verdict_text
from kcore.atp.dating import Days
from kcore.messages import Finding, InputError
from kcore.records import rules
from kcore.records.changes import Changes, Outcome, left_as_issued
from kcore.records.standing import Standing
from kcore.verdict.assessment import Assessment


def request_of(assessment: Assessment) -> rules.Request:
    case = assessment.result.case
    K, U, _ = verdict_text.figures(assessment.result, Language())
    end = Days.of(case.parameters, case.record).end
    return rules.Request.of(case.parameters.as_typed(), end, f"{K} ± {U}")


def what_report_would_say(test: Path, today: Assessment, notebook: Path | None) -> list[Finding]:
    """Of a dated test: why it may not be issued, or how it differs from its issue."""
    try:
        standing = Standing.of(test)
        if standing.issue and standing.is_locked:
            changes = Changes.since(standing.issue.open(), test, {}, notebook)
            left = [left_as_issued(changes, Outcome.of_assessment(today))] if changes else []
            return [*standing.damage, *left]
        request = request_of(today)
        return [
            *standing.damage,
            *(rules.objections(standing, request) or rules.doubts(standing, request)),
        ]
    except InputError as error:  # The figures of a check do not rest on the records.
        return [error.finding]
