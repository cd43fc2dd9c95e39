"""Issue and Withdraw, each with what to read first; and the list of a test's issues."""

from collections.abc import Callable, Iterator
from datetime import date
from typing import Any

import ipywidgets as widgets

from kcore.annex.plots.style import AMBER, BLUE, GREEN, GREY, INK, RED
from kcore.annex.sections import verdict_text
from kcore.batch import outputs
from kcore.batch.report import Report
from kcore.lab import annexing
from kcore.lab.page import amending
from kcore.lab.page.draft import Draft
from kcore.lab.page.forms import Form
from kcore.lab.page.wording import PageLanguage
from kcore.lab.parts import COLOURS, bold, category_of, classed, harmless, row, styled
from kcore.messages import Finding, InputError, Text, refusal
from kcore.parameters.model import DETAILS
from kcore.records import rules
from kcore.records.history import IN_FORCE, Issue
from kcore.records.preview import request_of
from kcore.records.standing import Standing
from kcore.verdict.assessment import Assessment
from kcore.verdict.warnings.paperwork import empty_details

_HEADING = "font-weight:bold;margin-top:0.5em"
_DATE = ("test", "issue_date")


class Issuing:
    """`box` holds the question that is open, if one is."""

    def __init__(
        self, draft: Draft, form: Form, save: Callable[[], None], progress: widgets.IntProgress
    ) -> None:
        self._draft, self._form, self._save, self._progress = draft, form, save, progress
        self.tr, self.box = form.tr, classed(widgets.VBox(), "question")
        self.report: Report | None = None  # of the issue that was made here
        self._asked_of: Any = None  # the state of the test that the question shows
        self.close()

    @property
    def is_open(self) -> bool:
        return bool(self.box.children)

    def close(self) -> None:
        self.box.children, self.box.layout.display = [], "none"

    def close_if_outdated(self) -> None:
        if self._asked_of != self._draft.state:
            self.close()

    def _ask(self, said: str, *controls: Any) -> None:
        cancel = harmless(self._form.button(self.tr("Cancel"), self.close))
        self.box.children = [widgets.HTML(said), row(*controls, cancel)]
        self.box.layout.display, self._asked_of = None, self._draft.state

    def ask_to_issue(self) -> None:
        draft, tr = self._draft, self.tr
        if isinstance(draft.outcome, InputError):
            raise draft.outcome
        self._save()
        standing, request = draft.ask_the_records(), request_of(self._outcome())
        request = request._replace(issue_date=str(date.today()))
        if objections := [
            each for each in rules.objections(standing, request) if each.key != ".".join(_DATE)
        ]:
            raise _not_issued(objections)
        day = widgets.Text(str(draft.get(*_DATE) or date.today()), description=tr("Date of issue"))
        said = bold(tr("An annex that is issued never changes. Read this before you issue it."))
        said += styled("\n".join(map(tr.say, rules.doubts(standing, request))), AMBER)
        self._ask(
            said + "".join(_to_read(self._outcome(), draft.is_running, tr)),
            classed(widgets.VBox([day]), "field"),
            self._form.button(tr("Issue the annex"), lambda: self._issue(day.value), "warning"),
        )

    def _outcome(self) -> Assessment:
        if isinstance(outcome := self._draft.outcome, InputError):
            raise outcome
        return outcome

    def _issue(self, typed: str) -> None:
        draft, standing = self._draft, self._draft.ask_the_records()
        if not self.is_open:  # It was clicked twice.
            return
        if self._asked_of != draft.state or standing.is_locked:
            self.close()
            raise refusal(
                "changed-before-issue",
                "The test has just changed, so it is not issued.",
                "Read its result again.",
            )
        request = request_of(self._outcome())._replace(issue_date=typed.strip())
        objections = rules.objections(standing, request)
        if objections := [*objections, *rules.of_a_date_ahead(request)]:
            raise _not_issued(objections)
        before = draft.get(*_DATE)
        self.close()
        self._set_date(request.issue_date)
        try:
            self.report = annexing.make_annex(draft.path, self._progress, as_draft=False)
        finally:
            if not draft.ask_the_records().is_locked:  # A date left behind would issue it later.
                self._set_date(before)
        if not self.report.issue:
            raise _not_issued([each for each in self.report.told if each.level == "warning"])

    def _set_date(self, day: str | None) -> None:
        self._draft.set({_DATE: day})
        self._draft.save(self._draft.path)

    def ask_to_drop(self) -> None:
        said = self.tr("The test gets its values as issued again. What you changed since is lost.")
        self._ask(bold(said), self._form.button(self.tr("Drop it"), self._drop, "danger"))

    def _drop(self) -> None:
        if self.is_open and (standing := self._draft.ask_the_records()).is_amending:
            self.close()
            amending.drop(standing)

    def ask_to_withdraw(self) -> None:
        tr, standing = self.tr, self._draft.ask_the_records()
        if not standing.issue:
            return
        said = bold(tr("Withdraw {file} only if it was never sent.", file=standing.issue.pdf.name))
        said += styled(
            tr(
                "It stays filed, and is marked as withdrawn. You can then change the test and "
                "issue it again. If anyone outside the station has it, press Amend instead."
            )
        )
        confirm = self._form.button(
            tr("It was never sent: withdraw it"), lambda: self._withdraw(standing), "danger"
        )
        self._ask(said, harmless(confirm))

    def _withdraw(self, standing: Standing) -> None:
        if not self.is_open:  # It was clicked twice.
            return
        self.close()
        outputs.withdraw(standing)


def _not_issued(objections: list[Finding]) -> InputError:
    return refusal("not-issued", "The annex is not issued.", Text("{reasons}", reasons=objections))


def _to_read(outcome: Assessment, is_running: bool, tr: PageLanguage) -> Iterator[str]:
    result, test = outcome.result, outcome.result.case.parameters.test
    details = [
        (DETAILS[key], getattr(test, key)) for key in ("report_number", "client", "serial_number")
    ]
    yield styled(tr.listed(tr.labelled(tr(label), text) for label, text in details if text))
    if test.amendment:
        lines = [tr("Amendment {number}", number=test.amendment.number), test.amendment.changes]
        yield styled("\n".join(filter(None, lines)), BLUE)
    yield styled(tr.listed(verdict_text.headline(result, tr)), more="font-size:1.3em")
    _, uncertainty, category = verdict_text.judgements(outcome, tr)
    for each in (uncertainty, category):
        yield styled(tr.labelled(each.subject, each.words), COLOURS[each.tone])
    if own := result.case.inputs.worksheet:
        yield styled(tr.labelled(tr("Adapted worksheet"), own.name), BLUE)
    if is_running:
        yield bold(tr("The log is still growing, so this result is provisional."), RED)
    empty = empty_details(result.case.parameters)
    lists = {
        tr("Open warnings"): [tr.say(each) for each in outcome.warnings if not each.accepted],
        tr("Missed conditions"): [verdict_text.missed(each, tr) for each in outcome.missed],
        tr("Empty details"): [tr(label) for key, label in empty.items() if key != _DATE[-1]],
    }
    for heading, found in lists.items():
        yield styled(tr.labelled(heading, str(len(found))), AMBER if found else GREEN, _HEADING)
        yield styled("\n".join(f"• {line}" for line in found))


def list_of(standing: Standing, tr: PageLanguage) -> str:
    """The latest first."""
    if not standing.issues:
        return ""
    head = [tr("Issues of this test"), tr("Date of issue"), "K ± U", tr("Category"), tr("State")]
    rows = [[bold(text, GREY) for text in head]]
    rows += [_row_of(issue, tr) for issue in reversed(standing.issues)]
    lines = ("".join(f"<td>{cell}</td>" for cell in cells) for cells in rows)
    damage = styled("\n".join(map(tr.say, standing.damage)), RED)
    return f'<table class="kcore-issues"><tr>{"</tr><tr>".join(lines)}</tr></table>{damage}'


def _row_of(issue: Issue, tr: PageLanguage) -> list[str]:
    found = issue.facts.headline if issue.facts else None
    state = [tr(issue.status)]
    if issue.best.facts and issue.best.facts.is_signed:
        state.append(tr("signed"))
    if issue.damage:
        state.append(tr("damaged"))
    texts = [
        tr.day(issue.detail("issue_date")) or "—",
        tr.digits(found.printed) if found else "—",
        category_of(found, tr),
        ", ".join(state),
    ]
    colour = RED if issue.damage else INK if issue.status == IN_FORCE else GREY
    return [annexing.link(issue.pdf.name, issue.pdf), *(styled(text, colour) for text in texts)]
