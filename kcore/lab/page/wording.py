"""The kit's keys and messages in the page's own labels and language."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from kcore.annex.language import Language
from kcore.messages import N_, Finding, KeyName, Typed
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


def place_of(key: Key, tr: Language) -> str:
    key = key[: key.index("values")] if "values" in key else key
    if key[:1] == ("readings",) and key[1:]:  # The steps of the page name that section already.
        return " › ".join(labels(key, tr)[1:])
    return " › ".join(labels(key, tr))


def key_of(finding: Finding) -> Key:
    """The first, where it is about several."""
    return tuple(finding.key.partition(",")[0].split(".")) if finding.key else ()


@dataclass(frozen=True)
class PageLanguage(Language):
    """It names a key by the label of its field, and leaves out how to type it in a file."""

    about: Key = ()  # the section in which a bare name is looked for first

    def cause(self, finding: Finding) -> str:
        """Without its key, since it stands beside that field."""
        places = tuple(place for place in finding.places if not isinstance(place, KeyName))
        voice = replace(self, about=key_of(finding))
        text = voice.say(replace(finding, places=places, in_file=None))
        starts_with_a_name = places or finding.text.template.startswith("{")
        return text if starts_with_a_name else text[:1].upper() + text[1:]

    def value(self, name: str, value: Any) -> str:
        return "" if isinstance(value, Typed) else super().value(name, value)

    def keys(self, names: str) -> str:
        return self.listed(map(self._label, names.split(", ")))

    def _label(self, name: str) -> str:
        key = tuple(name.split("."))
        if key[1:] and key[0] in keys_of(Parameters):
            return f"“{place_of(key, self)}”"
        for known in ((*self.about, name), _keys_by_name().get(name, (name,))):
            if (label := labels(known, self)[-1]) != name:
                return f"“{label}”"
        return name
