"""The last step: the result, the parameter file and the annex."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from kcore.annex.plots.style import AMBER, GREEN, GREY
from kcore.annex.sections import verdict_text
from kcore.batch.changes import AS_ISSUED, Changes, Outcome, in_files
from kcore.batch.folders import safe_name
from kcore.batch.records import StoredAnnex
from kcore.lab import annexing
from kcore.lab.issued import read_only
from kcore.lab.launch import explorer_for
from kcore.lab.page.draft import Draft
from kcore.lab.page.stage import Stage
from kcore.lab.page.wording import PageLanguage
from kcore.lab.parts import COLOURS, classed, harmless, row, styled
from kcore.messages import N_, InputError, Text, refusal

_APART = "margin-top:0.5em"


class ResultStage(Stage):
    title = N_("Result")

    def __init__(self, draft: Draft, tr: PageLanguage, changed: Callable[[], None]) -> None:
        super().__init__(draft, tr, changed)
        self.result, self.done, self.progress = (
            widgets.HTML(),
            widgets.HTML(),
            annexing.progress_bar(tr),
        )
        self.name = widgets.Text(description=tr("Parameter file"))
        self.replacing = widgets.Checkbox(
            description=tr("Replace it"), indent=False, layout={"display": "none"}
        )
        self._done_for: Any = None

    def build(self) -> list[Any]:
        tr, form = self.tr, self.form
        self.name.value = self.draft.path.name
        buttons = (
            form.button(tr("Save"), self.save),
            harmless(form.button(tr("Make annex"), self.make_annex, "primary")),
        )
        name = classed(widgets.VBox([self.name]), "field")
        return [row(name, *buttons, self.progress), self.replacing, self.done, self.result]

    def refresh(self) -> None:
        self.draft.follow_the_files()
        tr, outcome, self.result.value = self.tr, self.draft.outcome, ""
        if self._done_for != self.draft.state:  # Its links would lead to other figures.
            self.done.value = ""
        if self.draft.issued and self.draft.is_locked:
            self.result.value = self._as_issued(self.draft.issued)
            return
        if isinstance(outcome, InputError):
            raise outcome
        headline = "     ".join(verdict_text.headline(outcome.result, tr))
        conditions, uncertainty, category = verdict_text.judgements(outcome, tr)
        parts, shown = [], [conditions, category]
        if outcome.is_steady:  # Else K and U say nothing yet.
            parts.append(styled(headline, more="font-size:1.7em;font-weight:bold"))
            shown.insert(1, uncertainty)
        for subject, words, tone, grounds in shown:
            parts += [
                styled(tr.labelled(subject, words), COLOURS[tone], f"font-weight:bold;{_APART}"),
                styled(grounds),
            ]
        parts += [
            styled(verdict_text.warning_with_id(n, tr), GREY if n.accepted else AMBER, _APART)
            for n in outcome.warnings
        ]
        parts += [styled(tr.say(note), GREY, _APART) for note in outcome.notes]
        if annex := self.draft.issued:
            changed = list(in_files(annex.inputs, outcome.result.case.inputs.files))
            told = Changes(annex, changed, []).told(Outcome.of_assessment(outcome))
            parts.insert(0, self._told(told))
        self.result.value = "".join(parts)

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
        if not isinstance(draft.outcome, InputError):
            explorer = explorer_for(path, checked=True)
            self.done.value += annexing.link(self.tr("Choose the lags in the explorer"), explorer)
        self._done_for = draft.state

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
                "{file} holds another test, or was changed elsewhere.",
                "Choose another name, or agree to replace it.",
                file=path.name,
            )
