"""The last step: the result, the parameter file and the annex."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from kcore.annex.language import Language
from kcore.annex.plots.style import AMBER, GREEN, GREY
from kcore.annex.sections import verdict_text
from kcore.batch.folders import safe_name
from kcore.lab import annexing
from kcore.lab.launch import explorer_for
from kcore.lab.page.draft import Draft
from kcore.lab.page.stage import Stage
from kcore.lab.page.wording import in_labels
from kcore.lab.parts import COLOURS, classed, row, styled
from kcore.messages import N_, InputError, refusal

_APART = "margin-top:0.5em"


class ResultStage(Stage):
    title = N_("Result")

    def __init__(self, draft: Draft, tr: Language, changed: Callable[[], None]) -> None:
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
            form.button(tr("Make annex"), self.make_annex, "primary"),
        )
        name = classed(widgets.VBox([self.name]), "field")
        return [row(name, *buttons, self.progress), self.replacing, self.done, self.result]

    def refresh(self) -> None:
        self.draft.follow_the_files()
        tr, outcome, self.result.value = self.tr, self.draft.outcome, ""
        if self._done_for != self.draft.state:  # Its links would lead to other figures.
            self.done.value = ""
        if isinstance(outcome, InputError):
            raise outcome
        headline = "     ".join(verdict_text.headline(outcome.result, tr))
        parts = [styled(headline, more="font-size:1.7em;font-weight:bold")] * outcome.is_steady
        for subject, words, tone, grounds in verdict_text.findings(outcome, tr)[
            :: 1 if outcome.is_steady else 2
        ]:
            parts += [
                styled(tr.labelled(subject, words), COLOURS[tone], f"font-weight:bold;{_APART}"),
                styled(grounds),
            ]
        parts += [
            styled(in_labels(verdict_text.warning(n, tr), tr), AMBER, _APART)
            for n in outcome.warnings
        ]
        parts += [styled(in_labels(tr.note(note), tr), GREY, _APART) for note in outcome.notes]
        self.result.value = "".join(parts)

    def save(self) -> None:
        draft, name = self.draft, self.name.value.strip()
        name += "" if name.lower().endswith((".yaml", ".yml")) else ".yaml"
        if safe_name(name) != name:
            raise refusal("A file cannot have this name. Use letters, digits and hyphens.")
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
        if isinstance(self.draft.outcome, InputError):
            raise self.draft.outcome
        may_replace = self.replacing.value
        self.save()
        job = annexing.planned(self.draft.path)
        if annexing.holds_another_test(job) and not may_replace:
            self._require_leave(job.folder)
        self.done.value = annexing.make_annex(job, self.progress, self.tr) + self.done.value

    def _require_leave(self, path: Path) -> None:
        if not self.replacing.value:
            self.replacing.layout.display = None
            raise refusal(
                "{file} holds another test, or was changed elsewhere. Choose another name, or "
                "agree to replace it.",
                file=path.name,
            )
