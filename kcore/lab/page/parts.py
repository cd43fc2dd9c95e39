"""Small widgets. Whatever text they are given stays text."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from kcore.annex.language import Language
from kcore.annex.plots.style import INK, RED
from kcore.lab.page.draft import Draft
from kcore.messages import InputError

_MOST_FILES = 500


def styled(text: str, colour: str = INK, more: str = "") -> str:
    style = f"color:{colour};line-height:1.35;white-space:pre-wrap;{more}"
    block = f'<div class="mathjax_ignore tex2jax_ignore" style="{style}">{escape(text)}</div>'
    return block if text else ""


def label(text: str, width: str = "auto", more: str = "") -> widgets.HTML:
    return widgets.HTML(
        styled(text, more=more), layout={"width": width, "flex": "0 0 auto", "align_self": "center"}
    )


def title(text: str) -> widgets.HTML:
    return widgets.HTML(styled(text, "#1f4e79", "font-weight:bold;margin-top:0.5em"))


def table(rows: Iterable[Sequence[str]], colours: Iterable[str]) -> str:
    lines = (
        "".join(f'<td style="padding:0 0.7em 0 0">{styled(cell, colour)}</td>' for cell in row)
        for row, colour in zip(rows, colours, strict=False)
    )
    return f"<table><tr>{'</tr><tr>'.join(lines)}</tr></table>"


def labelled(text: str, label_width: str, width: str) -> dict[str, Any]:
    """The options of a control that has a label."""
    style = {"description_width": label_width}
    return {"description": text, "style": style, "layout": {"width": width}}


def row(*children: widgets.Widget) -> widgets.HBox:
    return widgets.HBox(children, layout={"flex_flow": "row wrap"})


class Stage:
    """One tab. Its controls change the draft, and `refresh` shows the draft."""

    def __init__(self, draft: Draft, tr: Language, changed: Callable[[], None]) -> None:
        self.draft, self.tr, self._changed = draft, tr, changed
        self.message, self.box = widgets.HTML(), widgets.VBox()
        self._is_showing = False

    def refresh(self) -> None:
        raise NotImplementedError

    def show(self) -> None:
        self.message.value = ""
        with self.quietly(), self.guarded():
            self.refresh()

    def tell(self, error: object) -> None:
        self.message.value = styled(str(error), RED)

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
            yield
        except InputError as error:
            self.tell(error)
        except Exception as error:  # A traceback would only go to a log that nobody reads.
            self.tell(f"The kit failed with {error!r}. Please report this.")

    def acting(self, action: Callable[[], Any]) -> Callable[[Any], None]:
        def handler(_: Any) -> None:
            if not self._is_showing:
                with self.guarded():
                    action()
                    self._changed()

        return handler

    def on(self, control: Any, action: Callable[[], Any]) -> Any:
        control.observe(self.acting(action), "value")
        return control

    def button(self, text: str, action: Callable[[], Any], style: str = "") -> widgets.Button:
        button = widgets.Button(description=text, button_style=style, layout={"width": "auto"})
        button.on_click(self.acting(action))
        return button

    def picker(
        self, text: str, folder: Path, wanted: Callable[[Path], bool], picked: Callable[[Path], Any]
    ) -> widgets.Dropdown:
        """A list of the files in a folder. Choosing a folder opens it."""
        control = widgets.Dropdown(**labelled(text, "17em", "44em"))

        def listing(place: Path) -> None:
            entries: list[Path] = []
            with suppress(OSError):
                entries = sorted(p for p in place.iterdir() if not p.name.startswith("."))[
                    :_MOST_FILES
                ]
            folders = [(f"▸ {p.name}/", p) for p in entries if p.is_dir()]
            files = [(p.name, p) for p in entries if p.is_file() and wanted(p)]
            with self.quietly():
                control.options = [
                    (self.tr("choose in {folder}", folder=f"{place.name}/"), None),
                    *files,
                    *folders,
                    ("▴ ../", place.parent),
                ]
                control.index = 0

        def choose() -> None:
            if control.value:
                (listing if control.value.is_dir() else picked)(control.value)

        listing(folder.resolve())
        return self.on(control, choose)
