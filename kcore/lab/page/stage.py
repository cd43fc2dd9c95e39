"""One step of the page. Its controls change the draft, and `show` shows the draft."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from kcore.annex.plots.style import AMBER, GREY, RED
from kcore.atp.forecast import NOT_STEADY
from kcore.lab.page import wording
from kcore.lab.page.draft import Draft
from kcore.lab.page.forms import Field, Fold, Form
from kcore.lab.page.wording import PageLanguage
from kcore.lab.parts import classed, styled, within
from kcore.lab.watching import BUSY
from kcore.messages import InputError, failed
from kcore.parameters.station import Key

_MOST_FILES = 500
_STILL_EMPTY = {"value-required", "side-required", "tank-dimensions", "one-of-several"}
_STILL_EMPTY |= {"keys-go-together", "shape-unknown", "dimension-needs-values"}


class Stage:
    title = ""
    keys: tuple[Key, ...] = ()  # those of the parameter file that it is in charge of
    edits_the_test = True

    def __init__(self, draft: Draft, tr: PageLanguage, changed: Callable[[], None]) -> None:
        self.draft, self.tr, self._changed = draft, tr, changed
        self.form, self.message = Form(draft, tr, self.acting), classed(widgets.HTML(), "message")
        self.box = classed(widgets.VBox(), "stage")
        self._is_showing = False
        self._built: Any = None

    def build(self) -> list[Any]:
        raise NotImplementedError

    def built_for(self) -> Any:
        """Its controls are built again when this changes."""
        return ()

    def refresh(self) -> None:
        if isinstance(first := self.draft.outcome, InputError):
            for error in [*filter(self.is_in_charge_of, (first, *first.others))][:1]:
                self.tell(error)

    def catch_up(self) -> bool:
        """Whether its files have changed. An edit is made only to their latest state."""
        return self.draft.follow_the_files()

    def point_to(self, key: Key) -> None:
        """Open any fold that hides the field of this key, and mark that field."""

        def nearest() -> Field | None:
            found = [each for each in self.fields() if key[: len(each.key)] == each.key]
            return max(found, key=lambda each: len(each.key), default=None)

        for fold in [each for each in within(self.box) if isinstance(each, Fold)]:
            if not nearest() and not fold.is_open:
                fold.turn()
                if not nearest():
                    fold.turn()
        self.show()
        if field := nearest():
            classed(field, "target")

    def enter(self) -> None:
        """Other steps may have changed which fields it needs."""
        self._built = None
        self.show()

    def show(self) -> None:
        self.message.value = ""
        # The browser gets controls once they are set, or it would send their defaults back.
        with self.quietly(), self.box.hold_sync(), self.guarded():
            if self._built != [needed := self.built_for()]:
                self.box.children, self._built = [self.message, *self.build()], [needed]
            for field in self.fields():
                field.load()
                field.message.value = ""
            self._lock()
            self.refresh()

    def _lock(self) -> None:
        """In an issued test, only those controls work that change nothing."""
        for control in within(self.box) if self.edits_the_test else ():
            if hasattr(control, "disabled") and not getattr(control, "is_harmless", False):
                control.disabled = self.draft.is_locked

    def fields(self) -> Iterator[Field]:
        return (each for each in within(self.box) if isinstance(each, Field))

    def is_in_charge_of(self, error: InputError) -> bool:
        return self.has_key(wording.key_of(error.finding))

    def has_key(self, key: Key) -> bool:
        return any(key[: len(own)] == own for own in self.keys)

    def tell(self, error: InputError) -> None:
        """Beside its field, if that is in view. What is only still empty is no fault."""
        finding, tr = error.finding, self.tr
        key = wording.key_of(finding)
        place, text = wording.place_of(key, tr), tr.cause(finding)
        colour = AMBER if error.question or finding.id == NOT_STEADY else RED
        if key and finding.id in _STILL_EMPTY and not self.form.document.get(*key):
            self.message.value = styled(tr("Still to fill in: {place}", place=place), GREY)
            return
        beside = [
            f for f in self.fields() if key and key[: len(f.key)] == f.key and f.key[1:] >= key[1:2]
        ]
        if field := max(beside, key=lambda each: len(each.key), default=None):
            is_exact = wording.place_of(field.key, tr) == place
            field.message.value = styled(text if is_exact else tr.labelled(place, text), colour)
        else:
            self.message.value = styled(tr.labelled(place, text) if place else text, colour)

    @contextmanager
    def quietly(self) -> Iterator[None]:
        """Set controls without it counting as an edit."""
        was, self._is_showing = self._is_showing, True
        try:
            yield
        finally:
            self._is_showing = was

    @contextmanager
    def guarded(self) -> Iterator[None]:
        try:
            with BUSY:
                yield
        except InputError as error:
            self.tell(error)
        except Exception as error:  # A traceback would only go to a log that nobody reads.
            self.message.value = styled(self.tr.cause(failed(error).finding), RED)

    def acting(self, action: Callable[[], Any]) -> Callable[[Any], None]:
        def handler(_: Any) -> None:
            with self.guarded():
                if not self._is_showing:
                    with suppress(InputError):  # The page tells of a file that cannot be read.
                        self.catch_up()
                    action()
                    self._changed()

        return handler

    def picker(
        self,
        text: str,
        chosen: str | None,
        wanted: Callable[[Path], bool],
        picked: Callable[[Path], Any],
    ) -> Any:
        """A list of the files in the test's folder. Choosing a folder opens it."""
        control = widgets.Dropdown(description=text)

        def listing(place: Path, first: str | None = None) -> None:
            found: list[Path] = []
            with suppress(OSError):
                found = sorted(p for p in place.iterdir() if not p.name.startswith("."))
            folders = [(f"▸ {p.name}/", p) for p in found[:_MOST_FILES] if p.is_dir()]
            files = [(p.name, p) for p in found[:_MOST_FILES] if p.is_file() and wanted(p)]
            first = first or self.tr("choose in {folder}", folder=f"{place.name}/")
            with self.quietly():
                control.options = [(first, None), *files, *folders, ("▴ ../", place.parent)]
                control.index = 0

        def choose() -> None:
            if control.value:
                (listing if control.value.is_dir() else picked)(control.value)

        listing(self.draft.path.parent.resolve(), chosen)
        control.observe(self.acting(choose), "value")
        return classed(widgets.VBox([control]), "field", "long")
