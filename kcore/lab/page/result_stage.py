"""The last step: the result, the parameter file and the annex."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from kcore.annex.plots.outcome import budget_shares
from kcore.annex.plots.style import AMBER, BLUE, GREEN, GREY, as_png
from kcore.annex.sections import verdict_text
from kcore.batch.changes import AS_ISSUED, Changes, Outcome, in_files
from kcore.batch.records import StoredAnnex
from kcore.files import safe_name
from kcore.lab import annexing
from kcore.lab.issued import read_only
from kcore.lab.page.draft import Draft
from kcore.lab.page.stage import Stage
from kcore.lab.page.warning_rows import warning_row
from kcore.lab.page.wording import PageLanguage
from kcore.lab.parts import COLOURS, bold, classed, harmless, row, styled
from kcore.messages import N_, InputError, Text, refusal
from kcore.parameters.station import Key
from kcore.verdict.assessment import Assessment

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
        self.result, self.done, self.notes = (widgets.HTML() for _ in range(3))
        self.budget, self.warnings = widgets.Image(format="png", width=640), widgets.VBox()
        self.progress = annexing.progress_bar(tr)
        self._shown: Any = None  # the outcome whose bars and warnings are in view
        self.name = widgets.Text(description=tr("Parameter file"))
        self.replacing = widgets.Checkbox(
            description=tr("Replace it"), indent=False, layout={"display": "none"}
        )
        self._done_for: Any = None

    def build(self) -> list[Any]:
        tr, form = self.tr, self.form
        self.name.value = self.draft.path.name
        buttons = [
            form.button(tr("Save"), self.save),
            harmless(form.button(tr("Make annex"), self.make_annex, "primary")),
        ]
        if self._show_lags:
            buttons.append(harmless(form.button(tr("Choose the lags"), self.choose_lags)))
        name, self._shown = classed(widgets.VBox([self.name]), "field"), None
        result = classed(widgets.VBox([self.result, self.budget]), "result")
        beside = classed(widgets.VBox([self.warnings, self.notes]), "beside")
        top = row(name, *buttons, self.progress)
        return [top, self.replacing, self.done, classed(row(result, beside), "halves")]

    def refresh(self) -> None:
        with suppress(InputError):  # The page tells of a file that cannot be read.
            self.draft.follow_the_files()
        outcome, issued = self.draft.outcome, self.draft.is_locked and self.draft.issued
        if self._done_for != self.draft.state:  # Its links would lead to other figures.
            self.done.value = ""
        self._show_details(None if issued or isinstance(outcome, InputError) else outcome)
        self.result.layout.display = None if issued or self._shown else "none"
        self.result.value = ""
        if issued:
            self.result.value = self._as_issued(issued)
        elif isinstance(outcome, InputError):
            raise outcome
        else:
            self.result.value = self._box(outcome)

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
        if annex := self.draft.issued:
            changed = list(in_files(annex.inputs, outcome.result.case.inputs.files))
            told = Changes(annex, changed, []).told(Outcome.of_assessment(outcome))
            notes.insert(0, self._told(told))
        self.notes.value = "".join(notes if found else [bold(tr("No warnings."), GREEN), *notes])

    def _as_issued(self, annex: StoredAnnex) -> str:
        """The figures of the record. Today's stand below them, if anything has changed."""
        tr, outcome = self.tr, self.draft.outcome
        issued = tr.say(Outcome.of_results(annex.results).told(AS_ISSUED))
        text = styled(issued, more="font-size:1.3em;font-weight:bold")
        text += annexing.link(tr("Open the issued annex (PDF)"), annex.path)
        if changes := Changes.since(annex, self.draft.path, {}, None):
            today = outcome if isinstance(outcome, InputError) else Outcome.of_assessment(outcome)
            text += self._told(changes.told(today))
        return text

    def _told(self, notes: Sequence[Text]) -> str:
        lines = [self.tr("Since the annex was issued:"), *map(self.tr.say, notes)]
        return styled("\n".join(lines), AMBER, _APART)

    def save(self) -> None:
        draft, name = self.draft, self.name.value.strip()
        if draft.is_locked:
            raise read_only()
        name += "" if name.lower().endswith((".yaml", ".yml")) else ".yaml"
        if safe_name(name) != name:
            raise refusal(
                "file-name-not-allowed",
                "A file cannot have this name.",
                "Use letters, digits and hyphens.",
            )
        path = draft.path.with_name(name)
        draft.follow_the_files()
        if draft.would_replace(path):
            self._require_leave(path)
        draft.save(path)
        self.replacing.value, self.replacing.layout.display = False, "none"
        self.done.value = styled(self.tr("Saved as {file}.", file=str(path)), GREEN)
        self._done_for = draft.state

    def choose_lags(self) -> None:
        """The explorer works on the saved file."""
        if isinstance(self.draft.outcome, InputError):
            raise self.draft.outcome
        if not self.draft.is_locked:
            self.save()
        assert self._show_lags
        self._show_lags()

    def make_annex(self) -> None:
        draft, may_replace = self.draft, self.replacing.value
        if draft.is_locked:
            self.done.value = ""
        elif isinstance(draft.outcome, InputError):
            raise draft.outcome
        else:
            self.save()
        if not may_replace and (folder := annexing.folder_of_another_test(draft.path)):
            self._require_leave(folder)
        made = annexing.make_annex(draft.path, self.progress, self.tr)
        draft.look_for_issue()
        self.done.value = made if draft.is_locked else made + self.done.value
        self._done_for = draft.state

    def _require_leave(self, path: Path) -> None:
        if not self.replacing.value:
            self.replacing.layout.display = None
            raise refusal(
                "file-holds-another-test",
                "{file} holds another test.",
                "Choose another name, or agree to replace it.",
                file=path.name,
            )
