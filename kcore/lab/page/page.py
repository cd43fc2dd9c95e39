"""The five stages as tabs. Only the one in view is brought up to date."""

from pathlib import Path
from typing import Any

import ipywidgets as widgets
from IPython.display import display

from kcore.annex.language import Language
from kcore.lab.page.body_stage import BodyStage
from kcore.lab.page.channel_stage import Channels, ChannelStage
from kcore.lab.page.draft import Draft
from kcore.lab.page.log_stage import LogStage
from kcore.lab.page.parts import Stage
from kcore.lab.page.period_stage import PeriodStage
from kcore.lab.page.result_stage import ResultStage
from kcore.messages import InputError
from kcore.parameters.model import LANGUAGES


class NewTestPage:
    """Opens `parameter_file` if it exists, and else starts it. Nothing is written before Save."""

    def __init__(self, log_file: str | None = None, parameter_file: str | None = None) -> None:
        log, path = (Path(name).resolve() if name else None for name in (log_file, parameter_file))
        self.box, failure = widgets.VBox(), None
        self.draft = Draft.start(
            log.parent if log else Path.cwd(), log.stem[:50] if log else "test", path
        )
        if path and path.exists():
            try:
                self.draft = Draft.open(path)
            except InputError as error:
                self.draft = Draft.start(path.parent, path.stem[:50])
                failure = f"{path.name}: {error}"
        self._build(log)
        if failure:
            self.stages[0].tell(failure)

    def show(self) -> None:
        display(self.box)

    def _build(self, log: Path | None = None) -> None:
        draft, self.tr = self.draft, self._language()
        tr, channels, changed = self.tr, Channels(draft, self.tr), self._changed
        first = LogStage(draft, tr, changed, self._reopen)
        self.stages: list[Stage] = [
            first,
            ChannelStage(draft, tr, changed, channels),
            PeriodStage(draft, tr, changed, channels),
            BodyStage(draft, tr, changed),
            ResultStage(draft, tr, changed),
        ]
        titles = tr("Log"), tr("Channels"), tr("Period"), tr("Body and instruments"), tr("Result")
        self.tabs = widgets.Tab(
            [stage.box for stage in self.stages],
            titles=[f"{n} {t}" for n, t in enumerate(titles, 1)],
        )
        self.tabs.observe(self._changed, "selected_index")
        self.onward = widgets.Button(description=tr("Next"), button_style="primary")
        self.onward.on_click(self._go_on)
        style = widgets.HTML(
            "<style>.jupyter-widget-tab .lm-TabBar-tab {flex-basis: 15em !important}</style>",
            layout={"display": "none"},
        )
        self.box.children = [style, self.tabs, self.onward]
        if log and draft.naming(log) != draft.get("readings", "file"):
            with first.guarded():
                first.pick(log)
        first.show()

    def _go_on(self, _button: Any) -> None:
        stage, tabs = self.stages[self.tabs.selected_index], self.tabs
        if (
            isinstance(stage, BodyStage)
            and stage.parts.selected_index < len(stage.parts.children) - 1
        ):
            tabs = stage.parts
        tabs.selected_index += 1

    def _language(self) -> Language:
        code = str(self.draft.get("language")).lower()
        return Language(code if code in LANGUAGES else "en")

    def _reopen(self, path: Path) -> None:
        self.draft = Draft.open(path)
        self._build()

    def _changed(self, _change: Any = None) -> None:
        if self._language() != self.tr:
            self._build()
        self.onward.layout.display = (
            "none" if self.tabs.selected_index == len(self.stages) - 1 else None
        )
        self.stages[self.tabs.selected_index].show()
