"""Small widgets for the pages. Whatever text they are given stays text."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from html import escape
from importlib.resources import files
from typing import Any

import ipywidgets as widgets

from kcore.annex.language import Language
from kcore.annex.plots.style import AMBER, GREEN, INK, RED
from kcore.lab.places import Place
from kcore.lab.watching import BUSY
from kcore.messages import InputError, failed
from kcore.records.facts import Headline

COLOURS = {"good": GREEN, "bad": RED, "doubtful": AMBER, "plain": INK}


def styled(text: str, colour: str = INK, more: str = "") -> str:
    style = f"color:{colour};white-space:pre-wrap;{more}"
    block = f'<div class="mathjax_ignore tex2jax_ignore" style="{style}">{escape(text)}</div>'
    return block if text else ""


def anchor(words: str, address: str) -> str:
    """It opens in a new tab of the browser."""
    return f'<div><a href="{escape(address)}" target="_blank">{escape(words)}</a></div>'


def label(text: str, width: str = "auto") -> widgets.HTML:
    return widgets.HTML(styled(text), layout={"width": width})


def title(text: str) -> widgets.HTML:
    return widgets.HTML(styled(text, "#1f4e79", "font-weight:bold;margin-top:0.5em"))


def table(rows: Iterable[Sequence[str]], colours: Iterable[str]) -> str:
    lines = (
        "".join(f'<td style="padding:0 0.7em 0 0">{styled(cell, colour)}</td>' for cell in row)
        for row, colour in zip(rows, colours, strict=False)
    )
    return f"<table><tr>{'</tr><tr>'.join(lines)}</tr></table>"


def bold(text: str, colour: str = INK) -> str:
    return styled(text, colour, "font-weight:bold")


def category_of(headline: Headline | None, tr: Language) -> str:
    if not (headline and headline.category):
        return "—"
    if headline.reservation:
        return tr("{category}, with reserve", category=headline.category)
    return headline.category


def classed(widget: Any, *names: str) -> Any:
    """With classes of screen.css."""
    for name in names:
        widget.add_class(f"kcore-{name}")
    return widget


def harmless(control: Any) -> Any:
    """One that changes no test, and so works in an issued one too."""
    control.is_harmless = True
    return control


def row(*children: widgets.Widget) -> widgets.HBox:
    return classed(widgets.HBox(children), "row")


def within(widget: widgets.Widget) -> Iterator[Any]:
    yield widget
    for child in getattr(widget, "children", ()):
        yield from within(child)


def told(action: Callable[[], Any], message: widgets.HTML, tr: Language) -> Callable[[Any], None]:
    """A control's handler. If the action is refused or fails, `message` says so."""

    def handler(_: Any) -> None:
        try:
            with BUSY:
                action()
        except Exception as error:  # A traceback would only go to a log that nobody reads.
            refused = error if isinstance(error, InputError) else failed(error)
            message.value = styled(tr.say(refused.finding), RED)

    return handler


def signpost(place: Place) -> widgets.HTML:
    """page.js puts this place into the browser's address."""
    html = f'<span data-kcore-address="{escape(place.address)}"></span>'
    return widgets.HTML(html, layout={"display": "none"})


def frame(tr: Language) -> widgets.HTML:
    """The style of a page, and the words that page.js shows if its kernel dies."""
    style = files("kcore.lab").joinpath("screen.css").read_text("utf-8")
    lost = tr(
        "The calculation behind this page has stopped, so its figures are hidden. It starts "
        "again by itself; if not, run kcore lab again. What you typed for a test is kept."
    )
    html = f'<style>{style}</style><span class="kcore-lost">{escape(lost)}</span>'
    return widgets.HTML(html, layout={"display": "none"})
