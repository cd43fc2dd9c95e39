"""The kit's keys and messages in the page's own labels and language."""

import re
from collections.abc import Iterator
from copy import copy
from functools import cache
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from kcore.annex.language import Language
from kcore.messages import N_, InputError, Note
from kcore.parameters.fields import Section
from kcore.parameters.model import Parameters
from kcore.parameters.station import Key, Letterhead

CHOICES = {
    "true": N_("yes"),
    "false": N_("no"),
    "heating": N_("internal heating"),
    "cooling": N_("internal cooling"),
    "box": N_("Box"),
    "elliptic-roof": N_("Box with an elliptic roof"),
    "tank": N_("Tank"),
    "areas": N_("Surfaces as given"),
    "formula": N_("Surfaces by the station's own formulas"),
    "circular": N_("round"),
    "counter": N_("counts up"),
    "interval": N_("is that of each interval"),
    "elliptic": N_("elliptic"),
    "flat": N_("flat"),
    "dished": N_("dished"),
    "A": N_("both sides are given"),
    "B": N_("B: the inside, and a declared thickness"),
    "C": N_("C: the inside alone"),
    "D": N_("D: the outside of a tank alone"),
    "point": N_("point"),
    "comma": N_("comma"),
    "overlap": N_("overlap"),
    "dmy": N_("day, month, year"),
    "mdy": N_("month, day, year"),
    "ymd": N_("year, month, day"),
}
_KEY = re.compile(r"\b[a-z]+(?:[._][A-Za-z_0-9]+)+\b")


def kinds(annotation: Any) -> Iterator[Any]:
    """An annotation, and all that it is made of."""
    yield annotation
    for part in get_args(annotation) if get_origin(annotation) is not Literal else ():
        yield from kinds(part)


def sections_of(field: FieldInfo) -> list[type[Section]]:
    return [k for k in kinds(field.annotation) if isinstance(k, type) and issubclass(k, Section)]


def keys_of(model: type[Section]) -> dict[str, FieldInfo]:
    return {field.alias or name: field for name, field in model.model_fields.items()}


def label_of(name: str, field: FieldInfo, tr: Language) -> str:
    return tr(field.title) if field.title else name.replace("_", " ")


def labels(key: Key, tr: Language) -> list[str]:
    """For each part of a key. An entry's own name or number stays as it is."""
    models: list[type[Section]] = [Parameters, Letterhead]
    found = []
    for name in key:
        fields = [keys_of(model)[name] for model in models if name in keys_of(model)]
        if fields:
            models = [model for field in fields for model in sections_of(field)]
        found.append(label_of(name, fields[0], tr) if fields else name)
    return found


@cache
def _keys_by_name() -> dict[str, Key]:
    """The shortest key that ends in each name."""
    found: dict[str, Key] = {}
    level: list[tuple[Key, type[Section]]] = [((), Parameters)]
    while level:
        fields = [((*key, n), field) for key, model in level for n, field in keys_of(model).items()]
        found = {key[-1]: key for key, _ in reversed(fields)} | found
        level = [(key, model) for key, field in fields for model in sections_of(field)]
    return found


def in_labels(text: str, tr: Language) -> str:
    """With `body.outside.length` and `heater_w` named as their fields are."""

    def named(match: re.Match[str]) -> str:
        key = tuple(match[0].split("."))
        if key[1:] and key[0] in keys_of(Parameters):
            return f"“{place_of(key, tr)}”"
        known = _keys_by_name().get(match[0])
        return f"“{labels(known, tr)[-1]}”" if known else match[0]

    return _KEY.sub(named, text)


def place_of(key: Key, tr: Language) -> str:
    key = key[: key.index("values")] if "values" in key else key
    return " › ".join(labels(key, tr)[key[:1] == ("readings",) and len(key) > 1 :])


def key_of(error: InputError) -> Key:
    """A refusal of the reader names its key only in its text."""
    named = re.match(r"[a-z_]+(\.\w+)*(?=[:,])", str(error))
    key = error.key or (tuple(named[0].split(".")) if named else ())
    return key if key[:1] and key[0] in {*keys_of(Parameters), *keys_of(Letterhead)} else ()


def cause(error: InputError, tr: Language) -> str:
    """Without its key. The reader's own refusals are in English."""
    key = key_of(error)
    text = " ".join(tr.note(_with_labels(note, key, tr)) for note in error.told)
    if not text:
        text = str(error).removeprefix(f"{'.'.join(key)}: ")
        # A question has its own control, so the advice on typing it in a file is left out.
        text = re.sub(r"(?s)(?<=\.) [A-Z].*", "", text) if error.question else text
        text = re.sub(r" under readings\b(?!\.)|, as \{[^}]*\}| \(--[^)]*\)", "", text)
    text = in_labels(text, tr)
    return text[:1].upper() + text[1:] if error.told else text


def _with_labels(note: Note, place: Key, tr: Language) -> Note:
    def named(name: str) -> str:
        label = labels((*place, name), tr)[-1]
        return label if label != name else labels(_keys_by_name().get(name, (name,)), tr)[-1]

    keys = {k: v for k, v in note.values.items() if k in ("key", "keys")}
    (note := copy(note)).values = note.values | {
        k: tr.listed(map(named, str(names).split(", "))) for k, names in keys.items()
    }
    return note
