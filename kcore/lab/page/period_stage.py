"""Step 3: the steady period, and the conditions that it meets."""

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
import numpy as np

from kcore.annex.plots.series import K_over_time
from kcore.annex.plots.style import AMBER, BLUE, GREEN, GREY, RED, as_png
from kcore.annex.sections import verdict_text
from kcore.annex.sections.input_tables import period
from kcore.atp.editions import STATEMENTS
from kcore.atp.forecast import NOT_STEADY
from kcore.lab.page.channel_stage import Channels
from kcore.lab.page.draft import Draft
from kcore.lab.page.log_stage import OF_THE_PERIOD, READINGS
from kcore.lab.page.stage import Stage
from kcore.lab.page.wording import PageLanguage
from kcore.lab.parts import bold, classed, row, styled, table
from kcore.messages import N_, InputError, refusal
from kcore.parameters.log_settings import Period, Readings
from kcore.parameters.model import Parameters
from kcore.parameters.station import Key
from kcore.readings.intervals import HOUR
from kcore.verdict.assessment import Assessment
from kcore.verdict.conditions import Condition
from kcore.verdict.verdict import MET, NOT_MET
from kcore.worksheet.glossary import K_UNIT

_STEADY = ("readings", "steady")
_STEP = 0.25  # hours


class PeriodStage(Stage):
    title = N_("Period")
    keys = (("mode",), *(("readings", key) for key in OF_THE_PERIOD))

    def __init__(
        self, draft: Draft, tr: PageLanguage, changed: Callable[[], None], channels: Channels
    ) -> None:
        super().__init__(draft, tr, changed)
        self.channels, self._is_moving, self._shown = channels, False, [0.0, 0.0]
        # As wide as the axes of the picture above it.
        layout = {"width": "651px", "margin": "0 0 0 62px"}
        self.ends = widgets.FloatRangeSlider(
            step=_STEP, style={"handle_color": BLUE}, readout=False, layout=layout
        )
        self.ends.observe(self.acting(self.move), "value")
        self.picture = widgets.Image(format="png", layout={"width": "720px"})
        self.running = widgets.Image(format="png", layout={"width": "720px"})
        self.verdict, self.chosen, self.conditions = (widgets.HTML() for _ in range(3))

    def build(self) -> list[Any]:
        tr, form, draft = self.tr, self.form, self.draft
        choices = [
            form.button(tr("Find it by clause 1.7"), lambda: draft.set({_STEADY: "auto"})),
            form.button(tr("The whole log"), lambda: draft.set({_STEADY: "all"})),
        ]
        settings = [
            *form.fields(Period, _STEADY, ["from", "to"]),
            *form.fields(Readings, READINGS, ["calculation_hours"]),
            *form.fields(Parameters, (), ["mode"]),
        ]
        pictures = widgets.VBox([self.picture, self.ends, self.running])
        beside = widgets.VBox([self.chosen, row(*choices), *settings, self.conditions])
        return [self.verdict, classed(row(pictures, classed(beside, "beside")), "halves")]

    def move(self) -> None:
        record = self.draft.record()
        if not (whole := record.pace.timeline) or not record.timeline:
            raise refusal(
                "period-needs-times",
                "this needs times.",
                "Set `readings.time` or `readings.interval_min`.",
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
        self.verdict.value = self.chosen.value = self.conditions.value = ""
        self.running.layout.display = "none"
        if isinstance(outcome, InputError):
            self.picture.value = self.channels.overview.png()
            self.ends.max = _last_step(self.draft.record().pace.seconds[-1])
            if not any(self._shown):
                self.ends.value = self._shown = [0.0, self.ends.max]
            if outcome.finding.id == NOT_STEADY and (so_far := self.draft.last_hours):
                self.verdict.value = self._provisional_K(*so_far)
                self._draw_K(*so_far)
            raise outcome
        case = outcome.result.case
        first, middle, last = case.record.pace.seconds[list(case.periods)] / HOUR
        self.ends.max = _last_step(case.record.pace.seconds[-1])
        if not (self._is_moving and isinstance(self.draft.get(*_STEADY), dict)):
            self.ends.value = self._shown = [first, last]
        self._is_moving = False
        is_steady = not any(each.clause == "1.7" for each in outcome.missed)
        shades = [(first, last), (middle, last)]
        self.picture.value = self.channels.overview.png(shades, GREEN if is_steady else AMBER)
        self._draw_K(outcome, outcome is self.draft.outcome)
        name = tr("Steady period") if is_steady else tr("Chosen period, which misses clause 1.7")
        self.chosen.value = styled(tr.labelled(name, period(case, case.steady, tr)))
        told = [tr.say(each) for each in outcome.period_warnings]
        self.message.value = styled("\n".join(told), AMBER)
        shown = [
            c
            for c in outcome.conditions
            if c.id not in STATEMENTS
            and (c.id != "meter_accuracy" or outcome is self.draft.outcome)
        ]
        self.verdict.value = self._on_the_conditions(shown)
        if self.draft.is_running or not outcome.is_steady:
            self.verdict.value += self._provisional_K(outcome, outcome is self.draft.outcome)
        rows = [[tr(c.label), *verdict_text.condition_row(c, tr)[2:], tr(c.status)] for c in shown]
        self.conditions.value = table(
            rows, ({MET: GREEN, NOT_MET: RED}.get(c.status, GREY) for c in shown)
        )

    def _on_the_conditions(self, shown: list[Condition]) -> str:
        tr = self.tr
        if missed := [verdict_text.missed(c, tr) for c in shown if c.status == NOT_MET]:
            return bold(tr.labelled(tr("Not met"), " ".join(missed)), RED)
        return bold(tr("This period meets every condition that the log can show."), GREEN)

    def _draw_K(self, outcome: Assessment, is_known: bool) -> None:
        self.running.value = as_png(K_over_time, outcome.evidence, self.tr, is_known, (1.9, 7.2))
        self.running.layout.display = None

    def _provisional_K(self, outcome: Assessment, is_known: bool) -> str:
        tr, said = self.tr, []
        if self.draft.is_running:
            said.append(tr("The log is still growing, and this page follows it."))
        if is_known:
            K = tr.with_unit(tr.fixed(outcome.result.mK.value, 3), K_UNIT)
            said.append(tr("Provisional: K = {K}.", K=K))
        else:
            said.append(tr("A provisional K is shown once the body is filled in."))
        return bold(" ".join(said), BLUE)


def _last_step(seconds: float) -> float:
    return float(_STEP * np.ceil(seconds / HOUR / _STEP))
