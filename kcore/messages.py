"""What the kit tells its user: refusals, and the warnings and notes that an annex prints."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from difflib import get_close_matches
from traceback import extract_tb


class InputError(ValueError):
    """Bad input. The message names the place and the remedy."""

    # Where a setting under `readings` would settle it: its key, and the values to choose from.
    question: tuple[str, list[str]] | None = None
    # For the page, which shows labels and speaks the user's language: the key at fault, and why.
    key: tuple[str, ...] = ()
    told: Sequence["Note"] = ()
    others: Sequence["InputError"] = ()  # in other keys, which other steps of the page show

    def asking(self, key: str, choices: Iterable[str]) -> "InputError":
        self.question = key, list(choices)
        return self

    def about(self, *key: str) -> "InputError":
        self.key = key
        return self

    def in_file(self, advice: str) -> "InputError":
        """With advice on how to type it in a file, which the page leaves out."""
        self.args = (f"{self} {advice}",)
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
        placed.__dict__ |= error.__dict__
        raise placed from None


def N_(text: str) -> str:
    """Mark `text` for the catalogues; it is translated where it is printed."""
    return text


class Fixed(float):
    """A value of a note that is shown with just so many decimals."""

    decimals: int

    def __new__(cls, value: float, decimals: int) -> "Fixed":
        number = super().__new__(cls, value)
        number.decimals = decimals
        return number


class Note:
    """A sentence for information, kept apart from its values so that any language can print it."""

    def __init__(self, template: str, **values: str | int | float | tuple[str, ...]) -> None:
        """A tuple holds labels, which are translated too."""
        self.template = template
        self.values = values
        self.more: list[Note] = []  # further sentences

    def __str__(self) -> str:
        shown = {k: f"{v:g}" if isinstance(v, float) else v for k, v in self.values.items()}
        shown |= {k: f"{v:.{v.decimals}f}" for k, v in self.values.items() if isinstance(v, Fixed)}
        listed = {k: ", ".join(v) for k, v in self.values.items() if isinstance(v, tuple)}
        return " ".join([self.template.format(**shown | listed), *map(str, self.more)])


class WarningNote(Note):
    """A warning: something to act on before signing. It says what to do."""


def refusal(template: str, place: str = "", /, **values: str | int | float) -> InputError:
    """One that the page can say in any language. `place` is the dotted key at fault."""
    note = Note(template, **values)
    error = InputError(f"{place}: {note}" if place else str(note))
    error.key, error.told = tuple(place.partition(",")[0].split(".")) if place else (), [note]
    return error


def by_cause(notes: Iterable[Note]) -> list[Note]:
    """Warnings that say one thing of several columns or instruments become one."""
    notes, alike = list(notes), defaultdict[str, list[Note]](list)
    for note in notes:
        if isinstance(note, WarningNote) and note.values.keys() & {"name", "key"}:
            alike[note.template].append(note)
    for first, *others in alike.values():
        subject = "name" if "name" in first.values else "key"
        is_same = all(
            each.values | {subject: ""} == first.values | {subject: ""} for each in others
        )
        if others and (is_same or len(others) > 2):
            merged = notes[notes.index(first)] = copy(first)
            names = ", ".join(str(each.values[subject]) for each in others)
            merged.more = [Note("The same holds for {names}.", names=names)]
            notes = [note for note in notes if note not in others]
    return notes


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
