"""Stage 3: the steady period, and the conditions that it meets."""

from collections.abc import Callable

import ipywidgets as widgets
import numpy as np

from kcore.annex.language import Language
from kcore.annex.plots.style import BLUE, GREEN, GREY, RED
from kcore.annex.sections import verdict_text
from kcore.annex.sections.input_tables import period
from kcore.lab.page.channel_stage import Channels
from kcore.lab.page.draft import Draft, Key
from kcore.lab.page.forms import Form
from kcore.lab.page.parts import Stage, row, styled, table
from kcore.messages import InputError
from kcore.parameters.log_settings import Readings
from kcore.parameters.model import Parameters
from kcore.readings.intervals import HOUR
from kcore.verdict.conditions import MET, NOT_MET

_STEADY = ("readings", "steady")
_STEP = 0.25  # hours


class PeriodStage(Stage):
    def __init__(
        self, draft: Draft, tr: Language, changed: Callable[[], None], channels: Channels
    ) -> None:
        super().__init__(draft, tr, changed)
        self.channels, self.form, self._is_moving = channels, Form(self), False
        self._shown = [0.0, 0.0]
        # As wide as the axes of the picture above it.
        layout = {"width": "651px", "margin": "0 0 0 62px"}
        self.ends = self.on(
            widgets.FloatRangeSlider(
                step=_STEP, style={"handle_color": BLUE}, readout=False, layout=layout
            ),
            self.move,
        )
        self.picture = widgets.Image(format="png")
        self.chosen, self.conditions = widgets.HTML(), widgets.HTML()
        self.box.children = [
            row(
                self.button(tr("Find it by clause 1.7"), lambda: draft.set({_STEADY: "auto"})),
                self.button(tr("The whole log"), lambda: draft.set({_STEADY: "all"})),
                self.form.control(Readings, ("readings", "calculation_hours")),
                self.form.control(Parameters, ("mode",), "11em"),
            ),
            self.message,
            row(widgets.VBox([self.picture, self.ends, self.chosen]), self.conditions),
        ]

    def move(self) -> None:
        record = self.draft.record()
        if not (whole := record.pace.timeline) or not record.timeline:
            raise InputError(
                self.tr("The log has no times. Give the minutes between its readings.")
            )
        # The browser snaps a value that it is sent to the slider's steps, and sends that back.
        moved = [
            abs(now - shown) > 0.6 * _STEP
            for now, shown in zip(self.ends.value, self._shown, strict=True)
        ]
        if not any(moved):
            return
        timed, ends = np.flatnonzero(np.isfinite(record.timeline.clock)), dict[Key, str]()
        self._shown = [
            n if m else s for n, s, m in zip(self.ends.value, self._shown, moved, strict=True)
        ]
        for key, hours in zip(("from", "to"), self._shown, strict=True):
            position = int(timed[np.argmin(np.abs(record.pace.seconds[timed] - hours * HOUR))])
            since = (record.timeline.clock[position] - np.nanmin(whole.clock)) / HOUR
            ends[(*_STEADY, key)] = (
                record.timeline.label(position) if whole.dated else f"{round(since, 6):.10g} h"
            )
        self.draft.set(ends)
        self._is_moving = True  # A handle must not be pulled from under the mouse.

    def refresh(self) -> None:
        tr, outcome = self.tr, self.draft.provisional
        self.channels.draw()
        self.chosen.value = self.conditions.value = ""
        if isinstance(outcome, InputError):
            self.picture.value = self.channels.overview.png()
            self.ends.max = _last_step(self.draft.record().pace.seconds[-1])
            if not any(self._shown):
                self.ends.value = self._shown = [0.0, self.ends.max]
            if not self.form.say(outcome):
                self.tell(outcome)
            return
        case = outcome.result.case
        first, middle, last = case.record.pace.seconds[list(case.periods)] / HOUR
        self.form.say(None)
        self.ends.max = _last_step(case.record.pace.seconds[-1])
        if not (self._is_moving and isinstance(self.draft.get(*_STEADY), dict)):
            self.ends.value = self._shown = [first, last]
        self._is_moving = False
        self.picture.value = self.channels.overview.png([(first, last), (middle, last)])
        self.chosen.value = styled(f"{tr('Steady period')}: {period(case, case.steady, tr)}")
        shown = [
            c
            for c in outcome.conditions
            if c.id != "meter_accuracy" or outcome is self.draft.outcome
        ]
        rows = [[tr(c.label), *verdict_text.condition_row(c, tr)[2:], tr(c.status)] for c in shown]
        self.conditions.value = table(
            rows, ({MET: GREEN, NOT_MET: RED}.get(c.status, GREY) for c in shown)
        )


def _last_step(seconds: float) -> float:
    return float(_STEP * np.ceil(seconds / HOUR / _STEP))
