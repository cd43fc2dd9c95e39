"""What the kit tells its user: refusals, and the warnings and notes that an annex prints."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from traceback import extract_tb


class InputError(ValueError):
    """Bad input. The message names the place and the remedy."""

    # Where a setting under `readings` would settle it: its key, and the values to choose from.
    question: tuple[str, list[str]] | None = None

    def asking(self, key: str, choices: Iterable[str]) -> "InputError":
        self.question = key, list(choices)
        return self

    def _render_traceback_(self) -> list[str]:
        # IPython shows this in place of a traceback.
        return [str(self)]


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` before any refusal that does not start with it."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(place):
            raise
        placed = InputError(f"{place}: {error}")
        placed.question = error.question
        raise placed from None


def N_(text: str) -> str:
    """Mark `text` for the catalogues; it is translated where it is printed."""
    return text


class Note:
    """A sentence for information, kept apart from its values so that any language can print it."""

    def __init__(self, template: str, **values: str | int | float | tuple[str, ...]) -> None:
        """A tuple holds labels, which are translated too."""
        self.template = template
        self.values = values

    def __str__(self) -> str:
        shown = {k: f"{v:g}" if isinstance(v, float) else v for k, v in self.values.items()}
        listed = {k: ", ".join(v) for k, v in self.values.items() if isinstance(v, tuple)}
        return self.template.format(**shown | listed)


class WarningNote(Note):
    """A warning: something to act on before signing. It says what to do."""


class CellError(InputError):
    """A refusal whose place is a line of a notebook."""

    def _render_traceback_(self) -> list[str]:
        frames = [
            f
            for f in extract_tb(self.__traceback__)
            if f.name == "<module>" or "<cell line" in f.name
        ]
        return [f"This cell, line {frames[-1].lineno}: {self}" if frames else str(self)]


def without_colours(text: str) -> str:
    """What a cell printed, less the codes that colour it in a terminal."""
    return re.sub(r"\x1b\[[\d;]*m", "", text)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The nearest of `known` as a question, or else a list of them."""
    by_case = {name.casefold(): name for name in known}
    if nearest := get_close_matches(word.casefold(), by_case, n=1):
        return f"Did you mean '{by_case[nearest[0]]}'?"
    names = list(by_case.values())
    return f"Choose from: {', '.join(names[:30])}{', …' * (len(names) > 30)}."
