"""Stage 5: the result, the parameter file and the annex."""

import json
from collections.abc import Callable
from contextlib import suppress
from html import escape
from pathlib import Path

import ipywidgets as widgets

from kcore.annex.language import Language
from kcore.annex.plots.style import AMBER, GREEN, GREY, RED
from kcore.annex.sections import verdict_text
from kcore.batch.folders import safe_name
from kcore.batch.kernels import Kernels
from kcore.batch.report import Job, Options, build
from kcore.lab.launch import address_of, explorer_for
from kcore.lab.page.draft import Draft
from kcore.lab.page.parts import Stage, labelled, row, styled
from kcore.messages import InputError
from kcore.parameters.inputs import RESULTS


class ResultStage(Stage):
    def __init__(self, draft: Draft, tr: Language, changed: Callable[[], None]) -> None:
        super().__init__(draft, tr, changed)
        self.result, self.done = widgets.HTML(), widgets.HTML()
        self.name = widgets.Text(draft.path.name, **labelled(tr("Parameter file"), "11em", "34em"))
        self.replacing = widgets.Checkbox(
            description=tr("Replace it"), indent=False, layout={"display": "none"}
        )
        self.progress = widgets.IntProgress(
            max=3, description=tr("Annex"), layout={"display": "none"}
        )
        buttons = (
            self.button(tr("Save"), self.save),
            self.button(tr("Make annex"), self.make_annex, "primary"),
        )
        self._done_for: bytes | None = None
        self.box.children = [
            self.result,
            row(self.name, *buttons, self.progress),
            self.message,
            self.replacing,
            self.done,
        ]

    def refresh(self) -> None:
        self.draft.take_over_lags()
        tr, outcome = self.tr, self.draft.outcome
        if self._done_for != self.draft.data:  # Its links would lead to other figures.
            self.done.value = ""
        if isinstance(outcome, InputError):
            self.result.value = styled(str(outcome), RED)
            return
        result = outcome.result
        self.result.value = "".join(
            [
                styled(
                    "     ".join(verdict_text.headline(result, tr)),
                    more="font-size:1.7em;font-weight:bold",
                ),
                *(
                    styled(f"{f.subject}: {f.words}\n{f.grounds}")
                    for f in verdict_text.findings(outcome, tr)
                ),
                *(
                    styled(verdict_text.warning(note, tr), AMBER, "margin:0.4em 0")
                    for note in outcome.warnings
                ),
                *(styled(tr.note(note), GREY, "margin:0.4em 0") for note in outcome.notes),
            ]
        )

    def save(self) -> None:
        draft, name = self.draft, self.name.value.strip()
        name += "" if name.lower().endswith((".yaml", ".yml")) else ".yaml"
        if safe_name(name) != name:
            raise InputError(
                self.tr("A file cannot have this name. Use letters, digits and hyphens.")
            )
        path = draft.path.with_name(name)
        draft.take_over_lags()
        if draft.would_replace(path):
            self._require_leave(path)
        if path != draft.path and draft.get("test", "id") == draft.path.stem:
            draft.set({("test", "id"): path.stem})
        draft.save(path)
        links = []
        if not isinstance(draft.outcome, InputError):
            explorer = explorer_for(path, checked=True)
            links.append((self.tr("Choose the lags in the explorer"), explorer, "lab/tree"))
        self._say(self.tr("Saved as {file}.", file=str(path)), links)

    def make_annex(self) -> None:
        if isinstance(self.draft.outcome, InputError):
            raise self.draft.outcome
        may_replace = self.replacing.value
        self.save()
        path, saved = self.draft.path, self.done.value
        job = Job.plan(path, Options(path.parent / "reports"))
        with suppress(OSError, KeyError):
            earlier = json.loads((job.folder / RESULTS).read_bytes())["inputs"]["parameters"][
                "name"
            ]
            if earlier != path.name and not may_replace:
                self._require_leave(job.folder)
        self.progress.value, self.progress.layout.display = 0, None
        try:
            with Kernels() as kernels:
                report = build(
                    job,
                    kernels,
                    advance=lambda: setattr(self.progress, "value", self.progress.value + 1),
                )
        finally:
            self.progress.layout.display = "none"
        own = [warning for warning in report.warnings if warning not in report.results["warnings"]]
        self._say("\n".join(own), [(self.tr("Open the annex (PDF)"), report.pdf, "files")])
        self.done.value += saved

    def _require_leave(self, path: Path) -> None:
        if not self.replacing.value:
            self.replacing.layout.display = None
            raise InputError(
                self.tr(
                    "{file} holds another test, or was changed elsewhere. Choose another name, or "
                    "agree to replace it.",
                    file=path.name,
                )
            )

    def _say(self, text: str, links: list[tuple[str, Path, str]]) -> None:
        self.replacing.value, self.replacing.layout.display = False, "none"
        self.done.value, self._done_for = styled(text, GREEN), self.draft.data
        for words, path, route in links:
            if address := address_of(path, route):
                style = "color:#1f4e79;text-decoration:underline;font-weight:bold"
                link = f'<a href="{escape(address)}" target="_blank" style="{style}">'
                self.done.value += f"<div>{link}{escape(words)}</a></div>"
            else:
                self.done.value += styled(f"{words}: {path}")
