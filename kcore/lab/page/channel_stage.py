"""Step 2: which column is which."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as widgets
import numpy as np

from kcore.annex.plots.overview import Line, Overview
from kcore.annex.plots.style import AMBER, BLUE, GREEN, GREY, INK, RED, extremes
from kcore.lab.page.draft import Draft
from kcore.lab.page.log_stage import OF_THE_CHANNELS, READINGS, Asking
from kcore.lab.page.wording import PageLanguage
from kcore.lab.parts import harmless, label, row
from kcore.logs.cells import Kind
from kcore.logs.log import Column, Floats
from kcore.messages import N_, refusal
from kcore.new_test.inspection import Inspection
from kcore.parameters.fields import to_number
from kcore.parameters.log_settings import Readings
from kcore.parameters.units import quantity_of

LogColumn = tuple[int, Column]  # with the number of its log, from 0
_ROLES = {
    "power": (N_("Power"), INK, ("readings", "power")),
    "fans": (N_("Fans"), AMBER, ("fans", "power")),
    "inside": (N_("Inside"), RED, ("readings", "inside")),
    "outside": (N_("Outside"), BLUE, ("readings", "outside")),
}


class Channels:
    """The columns of the draft's logs, with their roles and their picture."""

    def __init__(self, draft: Draft, tr: PageLanguage) -> None:
        self._draft, self.overview = draft, Overview(tr)
        self._logs: list[Inspection] = []
        self._points: dict[LogColumn, Floats] = {}
        self._drawn: Any = None

    def logs(self) -> list[Inspection]:
        logs = self._draft.inspections() + self._draft.inspections(second=True)
        if list(map(id, logs)) != list(map(id, self._logs)):
            self._logs, self._points, self._drawn = logs, {}, None
        return logs

    def roles(self) -> dict[LogColumn, str]:
        found: dict[LogColumn, str] = {}
        for number, seen in enumerate(self.logs()):
            found |= {
                (number, c): ""
                for c, role in seen.proposal.roles.items()
                if role != "time" and c.kind in (Kind.NUMBER, Kind.MARKER)
            }
        for role, (_, _, key) in _ROLES.items():
            found |= dict.fromkeys(self._named(role, self._draft.get(*key)), role)
        return found

    def holding(self, role: str) -> range:
        """The numbers of the logs in which columns of this role are looked for."""
        main, every = len(self._draft.inspections()), len(self.logs())
        return range(main, every) if every > main and role in ("power", "fans") else range(main)

    def _named(self, role: str, names: str | list[str] | None) -> list[LogColumn]:
        return [(n, c) for n in self.holding(role) for c in self._logs[n].columns_named(names)]

    def excluded(self) -> dict[LogColumn, dict[str, str]]:
        entries = [e for e in self._draft.get("readings", "exclude") or [] if isinstance(e, dict)]
        return {c: e for e in entries for c in self._named("inside", e.get("thermometer"))}

    def draw(self, chosen: tuple[LogColumn, ...] = ()) -> None:
        roles, excluded = self.roles(), self.excluded()
        if (
            state := (roles, excluded.keys(), chosen, self._draft.get("readings", "units"))
        ) == self._drawn:
            return
        lines, self._drawn = [], state
        for channel, role in roles.items():
            proposed = self._logs[channel[0]].proposal.roles[channel[1]]
            is_power = role in ("power", "fans") or (
                not role
                and (
                    proposed in ("power", "power?", "fans")
                    or quantity_of(channel[1].unit) == "power"
                )
            )
            stated = self._draft.get("readings", "units", "power" if is_power else "temperature")
            unit = channel[1].unit or stated or ("W" if is_power else "°C")
            if channel in chosen:
                lines.append(Line(self.points(channel), GREEN, is_power, unit, 2.0))
            elif role or proposed in ("inside", "outside", "thermometer?", "power", "power?"):
                colour = _ROLES[role][1] if role and channel not in excluded else GREY
                lines.insert(0, Line(self.points(channel), colour, is_power, unit))
        self.overview.draw(lines)

    def points(self, channel: LogColumn) -> Floats:
        if channel not in self._points:
            seen, first = self._logs[channel[0]], self._logs[0]
            values = seen.log.numbers(channel[1])
            interval = self._draft.get("readings", "interval_min")
            hours = np.arange(len(values)) * to_number(interval or 15) / 60
            if seen.timeline and first.timeline:
                hours = (seen.timeline.seconds - np.nanmin(first.timeline.seconds)) / 3600
            usable = (np.abs(values) < 9e8) & np.isfinite(hours)
            self._points[channel] = np.column_stack(extremes(hours[usable], values[usable], 120))
        return self._points[channel]


class ChannelStage(Asking):
    title = N_("Channels")
    keys = tuple(("readings", key) for key in OF_THE_CHANNELS)

    def __init__(
        self, draft: Draft, tr: PageLanguage, changed: Callable[[], None], channels: Channels
    ) -> None:
        super().__init__(draft, tr, changed)
        self.channels = channels
        self.columns = harmless(widgets.SelectMultiple(rows=17, layout={"width": "31em"}))
        self.columns.observe(self.acting(lambda: None), "value")
        self.picture = widgets.Image(format="png")
        self.reason = widgets.Text(description=tr("Reason"))

    def build(self) -> list[Any]:
        tr, form = self.tr, self.form
        marks = [
            form.button(tr(text), partial(self.mark, role)) for role, (text, _, _) in _ROLES.items()
        ]
        return [
            label(tr("Select columns (many with Shift or Ctrl), then say what they are.")),
            row(
                *marks,
                form.button(tr("Unused"), partial(self.mark, "")),
                self.reason,
                form.button(tr("Exclude"), self.exclude),
            ),
            self.questions,
            row(self.columns, self.picture),
            row(
                *form.section(
                    Readings,
                    READINGS,
                    OF_THE_CHANNELS[3:],
                    tr("Excluded rows, calibration offsets"),
                )
            ),
        ]

    def mark(self, role: str) -> None:
        before, chosen = self.channels.roles(), self.columns.value
        if role and any(number not in self.channels.holding(role) for number, _ in chosen):
            raise refusal(
                "role-in-other-log",
                "With two logs, the thermometers are in the first and the power in the second.",
                "Select columns of that log.",
            )
        if role == "fans" and len(chosen) > 1:
            raise refusal("fans-take-one-column", "The fans take one column.", "Select just one.")
        after = {
            c: role if c in chosen else "" if old == role == "fans" else old
            for c, old in before.items()
        }
        for each, (_, _, key) in _ROLES.items():
            old, new = (
                [c[1].name for c, its in roles.items() if its == each] for roles in (before, after)
            )
            if old != new and each == "fans":  # A bare number there would be watts.
                names = [f"{name}*" if name.isdecimal() else name for name in new]
                self.draft.set({key: names[0]} if names else {key[:1]: None})
            elif old != new:
                self.draft.set({key: new[0] if len(new) == 1 else new or None})
        self._set_exclusions([])

    def exclude(self) -> None:
        roles, reason = self.channels.roles(), self.reason.value.strip()
        if (
            not reason
            or not self.columns.value
            or any(roles[c] not in ("inside", "outside") for c in self.columns.value)
        ):
            raise refusal(
                "exclusion-incomplete",
                "Nothing was excluded.",
                "Select a thermometer and give a reason. The annex prints it.",
            )
        self._set_exclusions(
            [{"thermometer": c.name, "reason": reason} for _, c in self.columns.value]
        )

    def _set_exclusions(self, added: list[dict[str, str]]) -> None:
        """In place of any that the selected columns had."""
        ended = [
            entry
            for channel, entry in self.channels.excluded().items()
            if channel in self.columns.value
        ]
        kept = [
            entry for entry in self.draft.get("readings", "exclude") or [] if entry not in ended
        ]
        self.draft.set({("readings", "exclude"): [*kept, *added] or None})

    def refresh(self) -> None:
        roles, excluded, tr = self.channels.roles(), self.channels.excluded(), self.tr

        def text(channel: LogColumn) -> str:
            role, column = roles[channel], channel[1]
            state = tr(_ROLES[role][0]) if role else tr("Unused")
            if channel in excluded:
                state = tr("Excluded")
            last = self.channels.points(channel)[-1:, 1]
            value = "".join(tr.with_unit(tr.exact(round(x, 2)), column.unit or "") for x in last)
            name = f"{column.name} ({channel[0] + 1})" if channel[0] else column.name
            return f"{name}  →  {state}  ·  {value}"

        chosen = tuple(channel for channel in self.columns.value if channel in roles)
        if (
            options := tuple((text(channel), channel) for channel in roles)
        ) != self.columns.options:
            self.columns.options = options
            self.columns.value = chosen
        self.channels.draw(chosen)
        self.picture.value = self.channels.overview.png()
        thermometers = [c.bare for (_, c), role in roles.items() if role in ("inside", "outside")]
        self.form.names = {("readings", "offsets"): thermometers}
        for field in self.fields():
            field.load()
        self.draft.record()
