"""The pages as one application: the register, the page for a test, and the lag explorer."""

from pathlib import Path

import ipywidgets as widgets
from IPython.display import display

from kcore.annex.plots.style import RED
from kcore.case.case import Case
from kcore.lab.lag_explorer import Explorer, LagStudy
from kcore.lab.page.page import NewTestPage
from kcore.lab.parts import styled
from kcore.lab.places import LAGS, LOG, TEST, TESTS, Place
from kcore.lab.register import Register
from kcore.lab.watching import watch
from kcore.messages import InputError, located
from kcore.parameters.inputs import Inputs


class Application:
    """In the current folder, starting at the place that its arguments give."""

    def __init__(self, page: str = TESTS, file: str = "", step: int = 0) -> None:
        self.box, self.folder = widgets.VBox(), Path.cwd()
        self._language: str | None = None  # the register's, once it has been shown
        self.view: Register | NewTestPage | Explorer | None = None
        self.go(Place(page, file, step))

    def show(self) -> None:
        display(self.box)
        watch(lambda: self.view.look() if self.view else None)

    def go(self, place: Place) -> None:
        if isinstance(self.view, Register):
            self._language = self.view.tr.code
        try:
            with located(place.file):
                self.view = self._view_of(place)
        except InputError as error:
            self.view = Register(self.folder, self.go, self._language)
            self.view.message.value = styled(self.view.tr.say(error.finding), RED)
        self.box.children = [self.view.box]

    def _view_of(self, place: Place) -> Register | NewTestPage | Explorer:
        file = str(self.folder / place.file)
        if place.page in (TEST, LOG) and place.file:
            log, test = (file, None) if place.page == LOG else (None, file)
            return NewTestPage(log, test, go=self.go, step=place.step, language=self._language)
        if place.page == LAGS:
            return Explorer(LagStudy(Case.of(Inputs.from_file(Path(file)))), file, self.go)
        return Register(self.folder, self.go, self._language)
