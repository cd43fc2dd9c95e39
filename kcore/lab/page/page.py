"""The page: the folder's tests, and the steps of one as tabs. Only that in view is kept fresh."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets as widgets
from IPython.display import display

from kcore.annex.plots.style import AMBER
from kcore.lab.document import Bookmark, free_path, has_draft, is_taken, tests_in
from kcore.lab.page.body_stage import BodyStage
from kcore.lab.page.channel_stage import Channels, ChannelStage
from kcore.lab.page.draft import Draft
from kcore.lab.page.form_stages import DetailStage, InstrumentStage
from kcore.lab.page.log_stage import LogStage
from kcore.lab.page.period_stage import PeriodStage
from kcore.lab.page.result_stage import ResultStage
from kcore.lab.page.stage import Stage
from kcore.lab.page.station_stage import StationStage
from kcore.lab.page.wording import PageLanguage
from kcore.lab.parts import classed, frame, styled
from kcore.lab.watching import watch
from kcore.messages import InputError, located
from kcore.parameters.model import LANGUAGES

_DETAILS, _RESULT = 5, 6  # the last steps; the station file stands after them


class NewTestPage:
    """Opens `parameter_file` if it exists, and else starts a test; or returns to where it was."""

    def __init__(self, log_file: str | None = None, parameter_file: str | None = None) -> None:
        log, path = (Path(name).resolve() if name else None for name in (log_file, parameter_file))
        given = path or log or Path.cwd() / "test"
        self.folder, self.bookmark = given.parent, Bookmark(given.parent, given.name)
        self.box, step = classed(widgets.VBox(), "screen"), 0
        self._is_discarding = False
        self._listed: tuple[Any, list[Path]] = (None, [])
        if place := self.bookmark.read():
            (path, step), log = place, None
        path = path or free_path(self.folder, given.stem)
        try:
            with located(path.name):
                self._open(Draft.open(path) if is_taken(path) else Draft.start(path), log, step)
        except InputError as error:
            self._open(Draft(free_path(self.folder, "test"), b"test: {id: test}\n"))
            self.stage.tell(error)

    def show(self) -> None:
        display(self.box)
        watch(self._look)

    @property
    def stage(self) -> Stage:
        return self.stages[int(self.tabs.selected_index)]

    def _open(self, draft: Draft, log: Path | None = None, step: int = 0) -> None:
        self.draft, self.tr = draft, _language(draft)
        draft.look_for_issue()
        if draft.is_locked:
            log, step = None, step or _RESULT
        common = draft, self.tr, self._changed
        first, channels = LogStage(*common, self._start), Channels(draft, self.tr)
        self.stages: list[Stage] = [
            first,
            ChannelStage(*common, channels),
            PeriodStage(*common, channels),
        ]
        self.stages += [
            kind(*common)
            for kind in (BodyStage, InstrumentStage, DetailStage, ResultStage, StationStage)
        ]
        titles = [
            f"{n + 1} {self.tr(stage.title)}" if n <= _RESULT else self.tr(stage.title)
            for n, stage in enumerate(self.stages)
        ]
        self.tabs = widgets.Tab([stage.box for stage in self.stages], titles=titles)
        self.tabs.selected_index = min(step, len(titles) - 1)
        self.tabs.observe(first.acting(lambda: self.stage.enter()), "selected_index")
        self.box.children = [frame(self.tr), self._bar(first), self.tabs]
        if log and draft.naming(log) not in draft.log_names:
            with first.guarded():
                first.pick(log)
        self.stage.enter()
        self._show_bar()

    def _bar(self, stage: Stage) -> widgets.HBox:
        tr, button = self.tr, stage.form.button

        def turn(by: int) -> Callable[[], None]:
            return lambda: setattr(self.tabs, "selected_index", self.tabs.selected_index + by)

        self.tests = widgets.Dropdown(description=tr("Test"), layout={"width": "34em"})
        self.tests.observe(stage.acting(self._choose), "value")
        self.discarding = button("", self._discard)
        self.back, self.onward = (
            button(tr("Back"), turn(-1)),
            button(tr("Next"), turn(1), "primary"),
        )
        self.onward.layout.min_width = "9em"
        self.issue = widgets.HTML(styled(tr("Issued"), AMBER, "font-weight:bold"))
        self.amending = button(tr("Amend"), self._amend, "warning")
        self.unlocking = button(tr("It is not issued yet"), self._unlock)
        spring = classed(widgets.Box(), "spring")
        children = [
            self.tests,
            button(tr("New test"), self._start),
            self.discarding,
            self.issue,
            self.amending,
            self.unlocking,
            spring,
            self.back,
            self.onward,
        ]
        return classed(widgets.HBox(children), "bar")

    def _show_bar(self) -> None:
        tr, draft, step = self.tr, self.draft, self.tabs.selected_index
        options = [
            (tr("{file}, not saved", file=p.name) if has_draft(p) or not p.exists() else p.name, p)
            for p in sorted({draft.path, *self._tests()})
        ]
        with self.stages[0].quietly():
            self.tests.options, self.tests.value = options, draft.path
        self.discarding.description, self.discarding.button_style = tr("Discard the changes"), ""
        self.discarding.layout.display = None if has_draft(draft.path) else "none"
        for part in (self.issue, self.amending):
            part.layout.display = None if draft.is_locked else "none"
        self.unlocking.layout.display = None if draft.is_locked and not draft.issued else "none"
        self.back.disabled, self.onward.disabled = step == 0, step >= _RESULT

    def _tests(self) -> list[Path]:
        """Listing them reads each file, so it is not done at every keystroke."""
        if self._listed[0] != (now := (self.tabs, self.draft.path)):
            self._listed = now, tests_in(self.folder)
        return self._listed[1]

    def _choose(self) -> None:
        with located(self.tests.value.name):
            self._open(Draft.open(self.tests.value))

    def _start(self, log: Path | None = None) -> None:
        """A test that has no log yet takes this one, and its name. Any other stays as it is."""
        old, path = self.draft, free_path(self.folder, log.stem if log else "test")
        if not log or old.get("readings", "file"):
            draft = Draft.start(path)
            draft.set({("language",): self.tr.code})
        elif old.stored or not old.path.stem.startswith("test"):
            draft = old
        else:
            old.rename(path)
            old.forget()
            draft = Draft(path, old.data)
        self._open(draft, log)

    def _amend(self) -> None:
        self.draft.amend(self.tr)
        self._open(self.draft, step=_DETAILS)

    def _unlock(self) -> None:
        """For a test that has a date of issue, and no annex yet."""
        self.draft.is_locked = False
        self.stage.enter()

    def _discard(self) -> None:
        """It takes a second click."""
        self._is_discarding = self.discarding.button_style != "danger"
        if not self._is_discarding:
            self.draft.forget()
            path = self.draft.path
            self._open(
                Draft.open(path) if path.exists() else Draft.start(free_path(self.folder, "test"))
            )

    def _changed(self) -> None:
        if _language(self.draft) != self.tr:
            self._open(self.draft, step=self.tabs.selected_index)
        self.stage.show()
        self.draft.keep()
        self.bookmark.write(self.draft.path, self.tabs.selected_index)
        self._show_bar()
        if self._is_discarding:
            self._is_discarding = False
            self.discarding.description = self.tr("Click again to discard them")
            self.discarding.button_style = "danger"

    def _look(self) -> None:
        with self.stage.guarded():
            if self.draft.follow_the_files():
                self.stage.show()


def _language(draft: Draft) -> PageLanguage:
    code = str(draft.get("language")).lower()
    return PageLanguage(code if code in LANGUAGES else "en")
