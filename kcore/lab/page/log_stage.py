"""Step 1: the log, and the reader's questions about it."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import numpy as np

from kcore.lab.page.draft import Draft
from kcore.lab.page.stage import Stage
from kcore.lab.page.wording import PageLanguage, keys_of
from kcore.lab.parts import classed, harmless, row, styled
from kcore.logs.parts import side_by_side
from kcore.logs.roles import Proposal, propose
from kcore.messages import N_, InputError
from kcore.new_test.inspection import Inspection
from kcore.parameters.log_settings import LogSettings, Readings, Units
from kcore.parameters.model import Parameters
from kcore.parameters.station import Key
from kcore.readings.join import SECOND_LOG

_NO_LOGS = re.compile(r"(?i)\.(ya?ml|ipynb|json|pdf|png|jpg|svg|html|md|py)")
READINGS = ("readings",)
OF_THE_CHANNELS = ("power", "inside", "outside", "exclude", "offsets", "ignore")
OF_THE_PERIOD = ("steady", "calculation_hours")
_OWN = [key for key in keys_of(Readings) if key not in (*OF_THE_CHANNELS, *OF_THE_PERIOD)]


def _proposal(logs: list[Inspection]) -> Proposal:
    """Inside is told from outside by comparing them, and each may have a log of its own."""
    if len(logs) == 1:
        return logs[0].proposal
    whole = side_by_side([seen.log for seen in logs])
    return propose(whole, LogSettings(file=[whole.name], time=["none"]))


class Asking(Stage):
    """A question stays on the page once it is asked, so that its answer can be changed."""

    def __init__(self, draft: Draft, tr: PageLanguage, changed: Callable[[], None]) -> None:
        super().__init__(draft, tr, changed)
        self.questions = row()

    def tell(self, error: InputError) -> None:
        super().tell(error)
        if not error.question:
            return
        name, choices = error.question
        is_second = name in keys_of(LogSettings) and error.finding.section == SECOND_LOG
        key: Key = (*(SECOND_LOG if is_second else "readings").split("."), *name.split("."))
        model = Units if name.startswith("units.") else LogSettings if is_second else Readings
        if key not in [field.key for field in self.questions.children]:
            self.questions.children += (
                self.form.field(key, keys_of(model)[key[-1]], model, choices),
            )


class LogStage(Asking):
    title = N_("Log")
    keys = (("language",), *(("readings", key) for key in _OWN))

    def __init__(
        self,
        draft: Draft,
        tr: PageLanguage,
        changed: Callable[[], None],
        start: Callable[[Path], None],
    ) -> None:
        """`start` begins another test, with the log that it is given."""
        super().__init__(draft, tr, changed)
        self._start, self.facts = start, widgets.HTML()
        self.replacing = widgets.Checkbox(
            description=tr(
                "The log that I choose replaces this test's. Else it starts a new test."
            ),
            indent=False,
        )
        self._to_propose = not draft.get("readings", "inside")

    def built_for(self) -> Any:
        return self.draft.log_names, bool(self.draft.get("readings", "power_file"))

    def build(self) -> list[Any]:
        tr, form, (names, has_second) = self.tr, self.form, self.built_for()
        log = ", ".join(names)

        def is_log(path: Path) -> bool:
            return not _NO_LOGS.fullmatch(path.suffix)

        several = []
        if has_second or names[1:]:
            several += form.fields(Readings, READINGS, ["join_tolerance_s"])
        if names[1:]:
            several.append(form.button(tr("Remove the last log"), lambda: self._name(names[:-1])))
        if has_second:
            several.append(form.button(tr("No second log"), lambda: self.pick_second(None)))
        adding = tr("Add a log: another logger, or another day")
        placed = ["file", "join_tolerance_s"]
        if not has_second:
            placed.append("power_file")
        replacing = [classed(widgets.VBox([self.replacing]), "field", "long")] if log else []
        rest = [key for key in _OWN if key not in placed]
        logs = self.picker(tr("Log"), log, is_log, self._chosen)
        harmless(logs.children[0])  # Another log starts another test.
        return [
            *form.fields(Parameters, (), ["language"]),
            logs,
            *replacing,
            *([self.picker(adding, None, is_log, self.add)] if log else []),
            self.picker(tr("Log of the power, if it has its own"), None, is_log, self.pick_second),
            row(*several),
            self.facts,
            self.questions,
            row(*form.section(Readings, READINGS, rest, tr("How the log is read"))),
        ]

    def _chosen(self, log: Path) -> None:
        if self.replacing.value:
            self.pick(log)
        elif self.draft.naming(log) not in self.draft.log_names:
            self._start(log)

    def pick(self, log: Path) -> None:
        """Rows of the earlier log mean nothing in this one."""
        draft, self.questions.children, self.replacing.value = self.draft, (), False
        kept = [entry for entry in draft.get("readings", "exclude") or [] if "row" not in entry]
        draft.set({("readings", "file"): draft.naming(log), ("readings", "exclude"): kept or None})
        self._to_propose = True

    def add(self, log: Path) -> None:
        self._name(list(dict.fromkeys([*self.draft.log_names, self.draft.naming(log)])))

    def _name(self, logs: list[str]) -> None:
        self.draft.set({("readings", "file"): logs if logs[1:] else logs[0]})
        self._to_propose = True

    def pick_second(self, log: Path | None) -> None:
        self.draft.set({("readings", "power_file"): log and self.draft.naming(log)})
        self._to_propose = True

    def refresh(self) -> None:
        self.facts.value = ""
        main, of_power = self.draft.inspections(), self.draft.inspections(second=True)
        logs = main + of_power
        self.facts.value = "".join(
            styled(self._facts(seen), more="margin:0.4em 0") for seen in logs
        )
        if main and self._to_propose:
            self._propose(main, of_power or main)
        if question := next((seen.question for seen in logs if seen.question), None):
            raise question
        if isinstance(error := self.draft.provisional, InputError) and self.is_in_charge_of(error):
            raise error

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
        return "\n".join([text, *map(tr.say, [*log.notes, *(timeline.notes if timeline else [])])])

    def _propose(self, logs: list[Inspection], of_power: list[Inspection]) -> None:
        """Names that the file already has stay, as long as a log has them."""
        draft, self._to_propose = self.draft, any(seen.question for seen in logs)
        for key, offered in (("power", of_power), ("inside", logs), ("outside", logs)):
            if not any(seen.columns_named(draft.get("readings", key)) for seen in offered):
                proposal = _proposal(offered)
                names = proposal.named(key)  # type: ignore[arg-type]
                draft.set({("readings", key): names[0] if len(names) == 1 else names or None})
                if key == "inside" and proposal.by_name:
                    draft.set({("mode",): proposal.mode})
        is_chosen = isinstance(draft.get("readings", "steady"), dict)
        if draft.stored is None and not self._to_propose and not is_chosen:
            needs_search = logs[0].is_long or draft.is_running
            draft.set({("readings", "steady"): "auto" if needs_search else "all"})
