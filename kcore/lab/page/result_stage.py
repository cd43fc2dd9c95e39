"""The last step: the result, the parameter file and the annex."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from kcore.annex.plots.outcome import budget_shares
from kcore.annex.plots.style import AMBER, BLUE, GREEN, GREY, as_png
from kcore.annex.sections import verdict_text
from kcore.files import safe_name
from kcore.lab import annexing
from kcore.lab.page import amending, issuing
from kcore.lab.page.as_issued import AsIssued
from kcore.lab.page.draft import Draft
from kcore.lab.page.stage import Stage
from kcore.lab.page.warning_rows import warning_row
from kcore.lab.page.wording import PageLanguage
from kcore.lab.parts import COLOURS, bold, classed, harmless, row, styled
from kcore.legacy.annexes import as_printed
from kcore.messages import N_, InputError, refusal
from kcore.parameters.station import Key
from kcore.records.archive import Archive
from kcore.records.changes import AS_ISSUED, Changes, Outcome
from kcore.records.history import Issue
from kcore.records.standing import Standing
from kcore.verdict.assessment import Assessment
from kcore.verdict.verdict import Verdict

_APART = "margin-top:0.5em"


class ResultStage(Stage):
    title = N_("Result")

    def __init__(
        self,
        draft: Draft,
        tr: PageLanguage,
        changed: Callable[[], None],
        show_field: Callable[[Key], None],
        show_lags: Callable[[], None] | None,
    ) -> None:
        super().__init__(draft, tr, changed)
        self._show_field, self._show_lags = show_field, show_lags
        self.result, self.done, self.notes, self.issues = (widgets.HTML() for _ in range(4))
        self.budget, self.warnings = widgets.Image(format="png", width=640), widgets.VBox()
        self.worksheet = widgets.HTML()
        self.progress = annexing.progress_bar(tr)
        self._shown: Any = None  # the outcome whose bars and warnings are in view
        self.name = widgets.Text(description=tr("Parameter file"))
        self.replacing = widgets.Checkbox(
            description=tr("Replace it"), indent=False, layout={"display": "none"}
        )
        self._done_for: Any = None
        self.issuing = issuing.Issuing(draft, self.form, self._save_as_its_own, self.progress)
        self._halves = classed(row(), "halves")

    def build(self) -> list[Any]:
        tr, form = self.tr, self.form
        self.name.value = self.draft.path.name
        buttons = [
            form.button(tr("Save"), self.save),
            form.button(tr("Make annex"), self.make_annex, "primary"),
            form.button(tr("Issue"), self.issuing.ask_to_issue, "warning"),
        ]
        if self.draft.ask_the_records().is_amending:
            buttons.append(form.button(tr("Drop the amendment"), self.issuing.ask_to_drop))
        if self.draft.is_locked:
            buttons = [harmless(form.button(tr("Withdraw"), self.issuing.ask_to_withdraw))]
        if self._show_lags:
            buttons.append(harmless(form.button(tr("Choose the lags"), self.choose_lags)))
        buttons.append(harmless(form.button(tr("Instrument sizing"), self.make_sizing)))
        name, self._shown = classed(widgets.VBox([self.name]), "field"), None
        result = classed(widgets.VBox([self.result, self.budget]), "result")
        beside = classed(widgets.VBox([self.warnings, self.notes]), "beside")
        self._halves.children = [result, beside]
        top = row(name, *buttons, self.worksheet, self.progress)
        return [top, self.replacing, self.done, self.issuing.box, self.issues, self._halves]

    def refresh(self) -> None:
        with suppress(InputError):  # The page tells of a file that cannot be read.
            self.draft.follow_the_files()
        standing = self.draft.ask_the_records()
        issue = standing.issue if standing.is_locked else None
        if self._done_for != self.draft.state:  # Its links would lead to other figures.
            self.done.value = ""
        is_saved = self.draft.is_saved and self._show_lags  # Both need the server of kcore lab.
        link = annexing.link_to_worksheet(self.draft.path, self.tr)
        self.worksheet.value = link if is_saved else ""
        self.issuing.close_if_outdated()
        self.issues.value = issuing.list_of(standing, self.tr)
        self._halves.layout.display = "none" if self.issuing.is_open else None
        outcome = None if issue else self.draft.outcome
        self._show_details(outcome if isinstance(outcome, Assessment) else None)
        self.result.value = self._as_issued(issue) if issue else ""
        if isinstance(outcome, Assessment):
            self.result.value = self._box(outcome)
        self.result.layout.display = None if self.result.value else "none"
        if isinstance(outcome, InputError):
            raise outcome

    def _box(self, outcome: Assessment) -> str:
        """As on page 1."""
        tr = self.tr
        conditions, uncertainty, category = verdict_text.judgements(outcome, tr)
        parts, shown = [], [conditions, category]
        if self.draft.is_running:
            parts.append(bold(tr("The log is still growing, so this result is provisional."), BLUE))
        if outcome.is_steady:  # Else K and U say nothing yet.
            headline = "     ".join(verdict_text.headline(outcome.result, tr))
            parts.append(styled(headline, more="font-size:1.7em;font-weight:bold"))
            shown.insert(1, uncertainty)
        for subject, words, tone, grounds in shown:
            parts += [bold(tr.labelled(subject, words), COLOURS[tone]), styled(grounds)]
        if own := outcome.result.case.inputs.worksheet:
            parts.append(bold(tr.labelled(tr("Adapted worksheet"), own.name), BLUE))
        return "".join(parts)

    def _show_details(self, outcome: Assessment | None) -> None:
        """A warning's row stays while the warning does, with any reason that is half typed."""
        tr, is_shown = self.tr, outcome is not None and outcome is self._shown
        self._shown = outcome
        if is_shown:
            return
        has_budget = outcome and outcome.is_steady
        self.budget.layout.display, self.notes.value = None if has_budget else "none", ""
        rows = {each.said: each for each in self.warnings.children}
        found = []
        for warning in outcome.warnings if outcome else []:
            said = verdict_text.warning_with_id(warning, tr)
            found.append(rows.get(said) or warning_row(warning, self.form, self._show_field))
            found[-1].said = said
        self.warnings.children = found
        if not outcome:
            return
        if has_budget:
            self.budget.value = as_png(budget_shares, outcome.whole_inputs, tr)
        notes = [styled(tr.say(note), GREY, _APART) for note in outcome.notes]
        if changes := self.draft.get(*amending.CHANGES):
            notes.insert(0, styled(f"{tr('What differs')}\n{changes}", BLUE, _APART))
        self.notes.value = "".join(notes if found else [bold(tr("No warnings."), GREEN), *notes])

    def _as_issued(self, issue: Issue) -> str:
        """The figures of the record. Today's stand below them, if anything has changed."""
        if not isinstance(self.draft, AsIssued):
            return ""
        tr, annex, outcome = self.tr, issue.open(), self.draft.today.outcome
        K, U, percent = as_printed(annex.results, tr.code)
        category = Verdict.of_results(annex.results).category or "—"
        issued = tr(AS_ISSUED, K=K, U=U, percent=percent, category=category)
        text = styled(issued, more="font-size:1.3em;font-weight:bold")
        if issue.facts and (reservation := issue.facts.headline.reservation):
            text += styled(tr(reservation), AMBER)
        text += annexing.link(tr("Open the issued annex (PDF)"), issue.pdf)
        if changes := Changes.since(annex, self.draft.path, {}, None):
            today = outcome if isinstance(outcome, InputError) else Outcome.of_assessment(outcome)
            lines = [tr("Since the annex was issued:"), *map(tr.say, changes.told(today))]
            text += styled("\n".join(lines), AMBER, _APART)
        return text

    def save(self) -> None:
        draft, name = self.draft, self.name.value.strip()
        name += "" if name.lower().endswith((".yaml", ".yml")) else ".yaml"
        if safe_name(name) != name:
            raise refusal(
                "file-name-not-allowed",
                "A file cannot have this name.",
                "Use letters, digits and hyphens.",
            )
        path = draft.path.with_name(name)
        draft.follow_the_files()
        draft.ask_the_records().require_unlocked()
        amending.describe(draft, self.tr)
        self._require_own_id(path)
        if draft.would_replace(path):
            self._require_leave(path)
        draft.save(path)
        self.replacing.value, self.replacing.layout.display = False, "none"
        self.done.value = styled(self.tr("Saved as {file}.", file=str(path)), GREEN)
        self._done_for = draft.state

    def choose_lags(self) -> None:
        self._save_for_another_door()
        assert self._show_lags
        self._show_lags()

    def make_sizing(self) -> None:
        self._save_for_another_door()
        self.done.value = styled(self.tr("Working…"), GREY)
        try:
            self.done.value = annexing.make_sizing(self.draft.path, self.tr)
        except InputError:
            self.done.value = ""
            raise
        self._done_for = self.draft.state

    def _save_for_another_door(self) -> None:
        """The explorer and the sizing work on the saved file."""
        if isinstance(self.draft.outcome, InputError):
            raise self.draft.outcome
        if not self.draft.is_locked:
            self.save()

    def make_annex(self) -> None:
        draft = self.draft
        if isinstance(draft.outcome, InputError):
            raise draft.outcome
        self.issuing.close()
        self._save_as_its_own()
        made = annexing.make_annex(draft.path, self.progress)
        self.done.value = annexing.link_to(made, self.tr) + self.done.value
        self._done_for = draft.state

    def _save_as_its_own(self) -> None:
        """So that its annex replaces the output of no other test unasked."""
        may_replace = self.replacing.value
        self.save()
        if not may_replace and (folder := annexing.folder_of_another_test(self.draft.path)):
            self._require_leave(folder)

    def _require_own_id(self, path: Path) -> None:
        """Saved under the name or the id of an issued test, it would count as that test."""
        renamed = self.draft.with_values({})
        renamed.rename(path)
        is_over_an_issued = (
            path != self.draft.path and Standing.listed(path, Archive(path.parent)).issue
        )
        if is_over_an_issued or Standing.once_saved(path, renamed.own).is_locked:
            raise refusal(
                "name-of-an-issued-test",
                "An issued test has this name or this id.",
                "Choose another name, and another `test.id`.",
            )

    def _require_leave(self, path: Path) -> None:
        if not self.replacing.value:
            self.replacing.layout.display = None
            raise refusal(
                "file-holds-another-test",
                "{file} holds another test.",
                "Choose another name, or agree to replace it.",
                file=path.name,
            )
