"""The page for one test: its steps as tabs. Only the step in view is kept fresh."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import ipywidgets as widgets
from IPython.display import display

from kcore.annex.plots.style import AMBER, RED
from kcore.lab.document import free_path, has_draft, is_taken
from kcore.lab.page import amending
from kcore.lab.page.as_issued import AsIssued, as_it_is_shown
from kcore.lab.page.body_stage import BodyStage
from kcore.lab.page.channel_stage import Channels, ChannelStage
from kcore.lab.page.draft import Draft
from kcore.lab.page.form_stages import DetailStage, InstrumentStage
from kcore.lab.page.log_stage import LogStage
from kcore.lab.page.period_stage import PeriodStage
from kcore.lab.page.result_stage import ResultStage
from kcore.lab.page.stage import Stage
from kcore.lab.page.station_stage import StationStage
from kcore.lab.page.wording import PageLanguage, place_of
from kcore.lab.parts import bold, classed, frame, signpost, styled
from kcore.lab.places import LAGS, TEST, Go, Place
from kcore.lab.watching import watch
from kcore.messages import InputError, located
from kcore.parameters.model import LANGUAGES
from kcore.parameters.station import Key
from kcore.records.folder import test_of_log

_DETAILS, _RESULT = 5, 6  # the last steps; the station file stands after them


class NewTestPage:
    """Opens `parameter_file` if it exists, or the test of `log_file`; and else starts a test.

    `go` leads to the other pages, where there are any. A new test gets the `language`.
    """

    def __init__(
        self,
        log_file: str | None = None,
        parameter_file: str | None = None,
        *,
        go: Go | None = None,
        step: int = 0,
        language: str | None = None,
    ) -> None:
        log, path = (Path(name).resolve() if name else None for name in (log_file, parameter_file))
        given = path or log or Path.cwd() / "test"
        self.folder, self._go = given.parent, go
        self.box, self.notice = classed(widgets.VBox(), "screen"), widgets.HTML()
        self._signpost, self._is_discarding, self._is_broken = signpost(Place()), False, False
        path = path or (log and test_of_log(log, self.folder)) or free_path(self.folder, given.stem)
        try:
            with located(path.name):
                draft = Draft.open(path) if is_taken(path) else Draft.start(path, language)
                self.open(draft, log, step)
        except InputError as error:
            self.open(Draft(free_path(self.folder, "test"), b"test: {id: test}\n"))
            self.stage.tell(error)

    def show(self) -> None:
        display(self.box)
        watch(self.look)

    @property
    def stage(self) -> Stage:
        return self.stages[int(self.tabs.selected_index)]

    def open(self, draft: Draft, log: Path | None = None, step: int = 0) -> None:
        draft = draft.today if isinstance(draft, AsIssued) else draft
        self.notice.value = ""
        with suppress(InputError):  # `look` tells of a file that cannot be read.
            draft.catch_up()
        self.draft = draft = as_it_is_shown(draft)
        self.tr, self._built_for = _language(draft), _record_of(draft)
        if draft.is_locked:
            log, step = None, step or _RESULT
        common = draft, self.tr, self._changed
        first, channels = LogStage(*common, self._start), Channels(draft, self.tr)
        self.stages: list[Stage] = [
            first,
            ChannelStage(*common, channels),
            PeriodStage(*common, channels),
        ]
        self.stages += [kind(*common) for kind in (BodyStage, InstrumentStage, DetailStage)]
        lags = self._show_lags if self._go else None
        self.stages += [ResultStage(*common, self._show_field, lags), StationStage(*common)]
        titles = [
            f"{n + 1} {self.tr(stage.title)}" if n <= _RESULT else self.tr(stage.title)
            for n, stage in enumerate(self.stages)
        ]
        self.tabs = widgets.Tab([stage.box for stage in self.stages], titles=titles)
        self.tabs.selected_index = min(step, len(titles) - 1)
        self.tabs.observe(first.acting(lambda: self.stage.enter()), "selected_index")
        self.box.children = [
            frame(self.tr),
            self._signpost,
            self._bar(first),
            self.notice,
            self.tabs,
        ]
        if log and draft.naming(log) not in draft.log_names:
            with first.guarded():
                first.pick(log)
        self.stage.enter()
        self._show_bar()

    def _bar(self, stage: Stage) -> widgets.HBox:
        tr, button = self.tr, stage.form.button

        def turn(by: int) -> Callable[[], None]:
            return lambda: setattr(self.tabs, "selected_index", self.tabs.selected_index + by)

        self.name = widgets.HTML()
        leaving = widgets.Button(description=f"‹ {tr('All tests')}")
        leaving.on_click(lambda _: self._go and self._go(Place()))
        self.discarding = button("", self._discard)
        self.back, self.onward = (
            button(tr("Back"), turn(-1)),
            classed(button(tr("Next"), turn(1), "primary"), "next"),
        )
        self.onward.layout.min_width = "9em"
        self.issue = widgets.HTML(styled(tr("Issued"), AMBER, "font-weight:bold"))
        self.amending = button(tr("Amend"), self._amend, "warning")
        spring = classed(widgets.Box(), "spring")
        children = [
            *([leaving] if self._go else []),
            self.name,
            button(tr("New test"), self._start),
            self.discarding,
            self.issue,
            self.amending,
            spring,
            self.back,
            self.onward,
        ]
        return classed(widgets.HBox(children), "bar")

    def _show_bar(self) -> None:
        tr, draft, step = self.tr, self.draft, self.tabs.selected_index
        is_unsaved = has_draft(draft.path) or not draft.path.exists()
        name = tr("{file}, not saved", file=draft.path.name) if is_unsaved else draft.path.name
        self.name.value = bold(name)
        self._signpost.value = signpost(Place(TEST, draft.path.name, step)).value
        self.discarding.description, self.discarding.button_style = tr("Discard the changes"), ""
        self.discarding.layout.display = None if has_draft(draft.path) else "none"
        for part in (self.issue, self.amending):
            part.layout.display = None if draft.is_locked else "none"
        self.back.disabled, self.onward.disabled = step == 0, step >= _RESULT

    def _show_field(self, key: Key) -> None:
        number = next(n for n, stage in enumerate(self.stages) if stage.has_key(key))
        self.tabs.selected_index = number
        self.stage.point_to(key)

    def _show_lags(self) -> None:
        assert self._go
        self._go(Place(LAGS, self.draft.path.name))

    def _start(self, log: Path | None = None) -> None:
        """A test that has no log yet takes this one, and its name. Any other stays as it is."""
        old, path = self.draft, free_path(self.folder, log.stem if log else "test")
        if not log or old.get("readings", "file"):
            draft = Draft.start(path, self.tr.code)
        elif old.stored or not old.path.stem.startswith("test"):
            draft = old
        else:
            old.rename(path)
            old.forget()
            draft = Draft(path, old.data)
        self.open(draft, log)

    def _amend(self) -> None:
        if (standing := self.draft.ask_the_records()).is_locked:  # else another tab has begun it
            self.open(amending.start(standing, self.tr), step=_DETAILS)

    def _discard(self) -> None:
        """It takes a second click."""
        self._is_discarding = self.discarding.button_style != "danger"
        if not self._is_discarding:
            self.draft.forget()
            path = self.draft.path
            self.open(
                Draft.open(path) if path.exists() else Draft.start(free_path(self.folder, "test"))
            )

    def _changed(self) -> None:
        self.draft.keep()
        if _language(self.draft) != self.tr or _record_of(self.draft) != self._built_for:
            self._open_again()
        amending.describe(self.draft, self.tr)
        self.stage.show()
        self.draft.keep()
        self._tell_of_clashes()
        self._show_bar()
        if self._is_discarding:
            self._is_discarding = False
            self.discarding.description = self.tr("Click again to discard them")
            self.discarding.button_style = "danger"

    def _open_again(self) -> None:
        """With what the making of an issue had to say."""
        result = self.stages[_RESULT]
        report = result.issuing.report if isinstance(result, ResultStage) else None
        self.open(self.draft, step=self.tabs.selected_index)
        if report:
            told = map(self.tr.say, [*report.told, *report.on_the_print])
            self.notice.value = styled("\n".join(told), AMBER)

    def look(self) -> None:
        """Follow the files. One that cannot be read stands as a notice, until it is mended."""
        with self.stage.guarded():
            was_broken, self._is_broken = self._is_broken, False
            try:
                has_changed = self.stage.catch_up()
            except InputError as error:
                self._is_broken = True
                said = self.tr("The file was changed outside this page, and cannot be read.")
                self.notice.value = bold(f"{said} {self.tr.say(error.finding)}", RED)
                return
            if was_broken:
                self.notice.value = ""
            if has_changed or _record_of(self.draft) != self._built_for:
                self._changed()

    def _tell_of_clashes(self) -> None:
        tr, clashes, self.draft.clashes = self.tr, self.draft.clashes, []
        if clashes:
            lines = [
                tr(
                    "“{place}” was changed outside this page to {newer}, and that now holds. Here "
                    "it was {own}.",
                    place=place_of(each.key, tr),
                    newer=str(each.newer or "—"),
                    own=str(each.own or "—"),
                )
                for each in clashes
            ]
            self.notice.value = styled("\n".join(lines), AMBER)


def _record_of(draft: Draft) -> object:
    """The page is built again when this changes, here or elsewhere."""
    standing = draft.ask_the_records()
    return standing.is_locked, [(issue.status, issue.copies) for issue in standing.issues]


def _language(draft: Draft) -> PageLanguage:
    code = str(draft.get("language")).lower()
    return PageLanguage(code if code in LANGUAGES else "en")
