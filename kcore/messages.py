"""What the kit tells its user, as data. A `Voice` makes sentences of it where it is shown.

A template has `{places}` for its values, and puts the keys of a parameter file in `backticks`.
"""

import errno
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from difflib import get_close_matches
from os import PathLike
from typing import Any, Literal, Self

Level = Literal["error", "warning", "note"]


def N_(text: str) -> str:
    """Mark `text` for the catalogues; it is translated where it is printed."""
    return text


class Fixed(float):
    """A value that is shown with just so many decimals."""

    decimals: int

    def __new__(cls, value: float, decimals: int) -> "Fixed":
        number = super().__new__(cls, value)
        number.decimals = decimals
        return number


def significant(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def first_few(names: Sequence[object], most: int) -> str:
    shown = [str(name) for name in names[:most]]
    return ", ".join([*shown, "…"] if len(names) > most else shown)


class KeyName(str):
    """A dotted key of the parameter file, where a file's name could stand too."""


class Typed(str):
    """A value that shows how to type something in a file. The page leaves it out."""


class Text:
    """Words and their values, kept apart so that any language can say them.

    A value is a number, a user's text, another `Text`, a list of these, or a tuple of labels to
    translate.
    """

    def __init__(self, template: str, /, **values: Any) -> None:
        self.template, self.values = template, values

    def __str__(self) -> str:
        return Voice().say(self)


@dataclass(frozen=True, eq=False)
class Finding:
    """An error stops the work. A warning needs action before signing. A note is for information."""

    id: str  # It never changes: `accepted` and results.json name a finding by it.
    level: Level
    text: Text
    remedy: Text | None = None
    key: str = ""  # of the parameter file; a place in a log stands among the values
    places: tuple[str | Text, ...] = ()  # that lead to it, such as a file, a key and a sheet
    details: tuple[Text, ...] = ()  # further sentences, between the text and the remedy
    in_file: Text | None = None  # how to type the remedy; the page has a field for that
    section: str = "readings"  # that holds the settings of the log that it is about
    accepted: str = ""  # the station's reason for letting a warning stand

    @property
    def values(self) -> dict[str, Any]:
        return self.text.values

    def __str__(self) -> str:
        return Voice().say(self)


def said_before(sentences: str, level: Level) -> Finding:
    """One that comes from another process, such as a kernel, which sends nothing but text."""
    return Finding("said-before", level, Text("{said}", said=sentences))


class Voice:
    """This one speaks English, with the keys as a file spells them."""

    def say(self, what: Text | Finding) -> str:
        if isinstance(what, Text):
            return self._filled(what)
        sentences = [self._filled(each, what.section) for each in self.sentences(what)]
        places = [self.value("", place) for place in self.places(what)]
        return self.placed(places, " ".join(sentences))

    def sentences(self, finding: Finding) -> list[Text]:
        parts = finding.text, *finding.details, finding.remedy, finding.in_file
        return [part for part in parts if part]

    def places(self, finding: Finding) -> Sequence[str | Text]:
        return finding.places

    def placed(self, places: list[str], text: str) -> str:
        return ": ".join([*places, text])

    def words(self, template: str) -> str:
        return template

    def keys(self, names: str) -> str:
        """One dotted key, or several with commas between them."""
        return names

    def value(self, name: str, value: Any) -> str:
        if isinstance(value, Text | Finding):
            return self.say(value)
        if isinstance(value, list):
            return "; ".join(self.value(name, each) for each in value)
        if isinstance(value, tuple):
            return ", ".join(value)
        if isinstance(value, Fixed):
            return f"{value:.{value.decimals}f}"
        return f"{value:g}" if isinstance(value, float) else str(value)

    def _filled(self, text: Text, section: str = "readings") -> str:
        shown = {name: self.value(name, value) for name, value in text.values.items()}
        parts = self.words(text.template).split("`")
        filled = [part.format(section=section, **shown) for part in parts]
        filled[1::2] = map(self.keys, filled[1::2])
        return "".join(filled)


class InputError(ValueError):
    """Bad input. The message names the place and the remedy."""

    def __init__(self, finding: Finding | str) -> None:
        if isinstance(finding, str):
            finding = said_before(finding, "error")
        super().__init__(str(finding))
        self.finding = finding
        # Where a setting of the log would settle it: its key, and the values to choose from.
        self.question: tuple[str, list[str]] | None = None
        self.others: Sequence[InputError] = ()  # in other keys, which other steps of the page show

    def asking(self, key: str, choices: Iterable[str]) -> Self:
        self.question = key, list(choices)
        return self

    def changed(self, **changes: Any) -> Self:
        """A copy, with these fields of its finding changed."""
        error = type(self)(replace(self.finding, **changes))
        error.question, error.others = self.question, self.others
        return error

    def _render_traceback_(self) -> list[str]:
        # IPython shows this in place of a traceback.
        return [str(self)]


class CellError(InputError):
    """A refusal whose place is a line of a notebook."""

    def at(self, line: int, text: str) -> Self:
        return self.changed(places=(f"line {line} ({text.strip()[:70]})",))


def _finding(
    id: str, level: Level, text: str, remedy: str | Text | None, key: str, values: dict[str, Any]
) -> Finding:
    values = {"key": key, **values}
    if isinstance(remedy, str):
        remedy = Text(remedy, **values) if remedy else None
    return Finding(id, level, Text(text, **values), remedy, key)


def refusal(
    id: str,
    text: str,
    remedy: str | Text | None = None,
    /,
    *,
    key: str = "",
    place: str | PathLike[str] = "",
    in_file: str = "",
    **values: Any,
) -> InputError:
    """It is said after the `place`, such as a file, and after the `key` at fault."""
    finding = _finding(id, "error", text, remedy, key, values)
    places = tuple(each for each in (str(place), KeyName(key)) if each)
    typed = Text(in_file, **finding.values) if in_file else None
    return InputError(replace(finding, places=places, in_file=typed))


def is_out_of_room(error: Exception) -> bool:
    """Where the disk is full from the start, Python finds no folder for temporary files."""
    is_full = isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)
    return is_full or (isinstance(error, FileNotFoundError) and "usable temporary" in str(error))


def failed(error: Exception, place: str | PathLike[str] = "") -> InputError:
    """For a fault of the kit itself, where the work goes on without a traceback."""
    if is_out_of_room(error):
        return refusal(
            "disk-full",
            "the disk is full.",
            "Free some space where the kit writes, and in the folder for temporary files.",
            place=place,
        )
    return refusal(
        "kit-failed",
        "the kit failed with {error}.",
        "Please report this.",
        place=place,
        error=repr(error),
    )


def cell_refusal(id: str, text: str, remedy: str | Text, /, **values: Any) -> CellError:
    return CellError(_finding(id, "error", text, remedy, "", values))


def warning(id: str, text: str, remedy: str | Text, /, *, key: str = "", **values: Any) -> Finding:
    return _finding(id, "warning", text, remedy, key, values)


def note(id: str, text: str, /, *, key: str = "", **values: Any) -> Finding:
    return _finding(id, "note", text, None, key, values)


@contextmanager
def located(place: str | PathLike[str] | Text) -> Iterator[None]:
    """Put `place` before any refusal that does not start with it."""
    place = place if isinstance(place, str | Text) else str(place)
    try:
        yield
    except InputError as error:
        finding = error.finding
        if finding.places[:1] == (place,):
            raise
        key = str(place) if isinstance(place, KeyName) else finding.key
        raise error.changed(places=(place, *finding.places), key=key) from None


def under_key(key: str) -> AbstractContextManager[None]:
    """Any refusal is about this key."""
    return located(KeyName(key))


@contextmanager
def in_section(section: str) -> Iterator[None]:
    """Any refusal is about the log whose settings stand there. The reader does not know that."""
    try:
        yield
    except InputError as error:
        raise error.changed(section=section) from None


def by_cause(findings: Iterable[Finding]) -> list[Finding]:
    """Warnings that say one thing of several columns or instruments become one."""
    findings, alike = list(findings), defaultdict[str, list[Finding]](list)
    for each in findings:
        if each.level == "warning" and _subject(each):
            alike[each.id].append(each)
    for first, *others in alike.values():
        blank = {"name": "", "key": ""}
        is_same = all(each.values | blank == first.values | blank for each in others)
        if others and (is_same or len(others) > 2):
            same = Text("The same holds for {names}.", names=", ".join(map(_subject, others)))
            findings[findings.index(first)] = replace(first, details=(*first.details, same))
            findings = [each for each in findings if each not in others]
    return findings


def _subject(finding: Finding) -> str:
    return str(finding.values.get("name") or finding.key)


def without_colours(text: str) -> str:
    """What a cell printed, less the codes that colour it in a terminal."""
    return re.sub(r"\x1b\[[\d;]*m", "", text)


def nearest(word: str, known: Iterable[str]) -> str | None:
    by_case = {name.casefold(): name for name in known}
    matches = get_close_matches(word.casefold(), by_case, n=1)
    return by_case[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> Text:
    """The nearest of `known` as a question, or else a list of them."""
    names = list({name.casefold(): name for name in known}.values())
    if name := nearest(word, names):
        return Text("Did you mean '{name}'?", name=name)
    return Text("Choose from: {names}.", names=first_few(names, 30))
