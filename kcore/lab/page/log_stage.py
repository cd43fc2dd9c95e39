"""Stage 1: the log, and the reader's questions about it."""

import re
from collections.abc import Callable
from pathlib import Path

import ipywidgets as widgets
import numpy as np

from kcore.annex.language import Language
from kcore.lab.page.draft import Draft, Key
from kcore.lab.page.forms import Form
from kcore.lab.page.parts import Stage, labelled, row, styled
from kcore.messages import N_, InputError
from kcore.new_test.inspection import Inspection
from kcore.new_test.template import is_test
from kcore.parameters.log_settings import LogSettings, Readings
from kcore.parameters.model import Parameters

_NO_LOGS = re.compile(r"(?i)\.(ya?ml|ipynb|json|pdf|png|jpg|svg|html|md|py)")
QUESTIONS = {
    "date_order": N_("Order of the date"),
    "sheet": N_("Sheet"),
    "encoding": N_("Encoding"),
    "header_row": N_("Row of the column names"),
    "columns": N_("Names of all columns, with ; between"),
    "time_format": N_("Pattern of the time"),
    "decimal": N_("Decimal mark"),
    "time": N_("Column of the time"),
    "time_unit": N_("Unit of the time"),
    "timezone": N_("Time zone"),
    "tag_column": N_("Column of the tags"),
    "value_column": N_("Column of the readings"),
    "energy": N_("Column of energy"),
    "power": N_("Unit of the power"),
    "fans": N_("Unit of the fans' power"),
    "temperature": N_("Unit of the temperatures"),
}


class Questions:
    """Each question stays on the page once it is asked, so that its answer can be changed."""

    def __init__(self, form: Form) -> None:
        self._form, self._draft = form, form.draft
        self._asked: set[Key] = set()
        self.box = widgets.VBox()

    def ask(self, error: object) -> None:
        if not (isinstance(error, InputError) and error.question):
            return
        name, choices = error.question
        second = self._draft.log_settings(second=True)
        is_second = (
            second
            and name in LogSettings.known_keys()
            and (name == "decimal" or f"{Path(second.file).name}:" in str(error))
        )
        key = ("readings", *["power_file"] * bool(is_second), *name.split("."))
        if key in self._asked:
            return
        self._asked.add(key)
        text = self._form.tr(QUESTIONS[key[-1]]) + " (2)" * bool(is_second)
        style = labelled(text, "17em", "34em")
        stored = self._draft.get(*key)
        if choices:
            control = self._form.choice(choices, stored, style, optional=True)
        else:
            typed = "; ".join(stored) if isinstance(stored, list) else stored or ""
            control = widgets.Text(typed, continuous_update=False, **style)

        def write() -> None:
            if is_second and second and isinstance(self._draft.get(*key[:2]), str):
                self._draft.set({key[:2]: {"file": second.file}})
            value = control.value or None
            if value and name == "columns":
                value = [part.strip() for part in value.split(";")]
            elif name == "tag_column" and str(value).startswith("["):
                value = control.value[1:-1].split(", ")
            self._draft.set({key: value})

        self.box.children += (self._form.stage.on(control, write),)

    def forget(self) -> None:
        self._draft.set(dict.fromkeys(self._asked))
        self._asked, self.box.children = set(), ()


class LogStage(Stage):
    def __init__(
        self,
        draft: Draft,
        tr: Language,
        changed: Callable[[], None],
        reopen: Callable[[Path], None],
    ) -> None:
        super().__init__(draft, tr, changed)
        self.form, folder = Form(self), draft.path.parent
        self.questions, self.facts = Questions(self.form), widgets.HTML()
        self._to_propose = not draft.get("readings", "inside")

        def is_log(path: Path) -> bool:
            return not _NO_LOGS.fullmatch(path.suffix)

        self.joining = row(
            self.form.control(Readings, ("readings", "join_tolerance_s"), "17em"),
            self.button(tr("No second log"), lambda: self.pick_second(None)),
        )
        self.box.children = [
            self.form.control(Parameters, ("language",), "17em"),
            self.picker(tr("Log"), folder, is_log, self.pick),
            self.picker(
                tr("Log of the power, if it has its own"), folder, is_log, self.pick_second
            ),
            self.joining,
            self.picker(tr("Or open a test that is saved"), folder, is_test, reopen),
            self.facts,
            self.message,
            self.questions.box,
            *self.form.controls(Readings, ("readings",), ["interval_min", "average_min"], "26em"),
        ]

    def pick(self, log: Path) -> None:
        self.questions.forget()
        self.draft.set({("readings", "file"): self.draft.naming(log)})
        self._to_propose = True

    def pick_second(self, log: Path | None) -> None:
        tolerance = log and (self.draft.get("readings", "join_tolerance_s") or "30")
        changes = {
            "power_file": log and self.draft.naming(log),
            "join_tolerance_s": tolerance,
            "power": None,
        }
        self.draft.set({("readings", key): value for key, value in changes.items()})
        with self.quietly():
            self.joining.children[0].children[0].value = tolerance or ""
        self._to_propose = True

    def refresh(self) -> None:
        self.joining.layout.display = None if self.draft.get("readings", "power_file") else "none"
        self.facts.value = ""
        try:
            logs = [seen for second in (False, True) if (seen := self.draft.inspection(second))]
            self.facts.value = "".join(
                styled(self._facts(seen), more="margin:0.4em 0") for seen in logs
            )
            if logs and self._to_propose:
                self._propose(logs[0], logs[-1])
            error = next((seen.question for seen in logs if seen.question), None)
        except InputError as refusal:
            error = refusal
        if error:
            self.tell(error)
            self.questions.ask(error)
        else:
            self.form.say(self.draft.provisional)

    def _facts(self, seen: Inspection) -> str:
        tr, log, timeline = self.tr, seen.log, seen.timeline
        text = tr(
            "{file}: {rows} readings in {columns} columns.",
            file=log.name,
            rows=len(log.rows),
            columns=len(log.columns),
        )
        if timeline:
            first, last = np.flatnonzero(np.isfinite(timeline.clock))[[0, -1]]
            text += f" {timeline.label(first)} – {timeline.label(last)}"
        return "\n".join([text, *map(tr.note, [*log.notes, *(timeline.notes if timeline else [])])])

    def _propose(self, main: Inspection, meter: Inspection) -> None:
        """Names that the file already has stay, as long as the log has them."""
        draft, self._to_propose = self.draft, bool(main.question)
        for key, seen in (("power", meter), ("inside", main), ("outside", main)):
            if not seen.columns_named(draft.get("readings", key)):
                names = seen.proposal.named(key)  # type: ignore[arg-type]
                draft.set({("readings", key): names[0] if len(names) == 1 else names or None})
                if key == "inside" and main.proposal.by_name:
                    draft.set({("mode",): main.proposal.mode})
        if draft.stored is None and not main.question:
            draft.set({("readings", "steady"): "auto" if main.is_long else "all"})
