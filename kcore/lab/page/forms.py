"""Controls for the keys of a parameter file, built from its model: a new key appears by itself."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from typing import Any, Literal, get_args, get_origin

import ipywidgets as widgets
from pydantic.fields import FieldInfo

from kcore.lab.document import EditedFile, entries
from kcore.lab.page.wording import CHOICES, PageLanguage, keys_of, kinds, label_of, sections_of
from kcore.lab.parts import classed, harmless, label, row, title
from kcore.messages import Text
from kcore.parameters.bodies import Expression, Measurements
from kcore.parameters.fields import Section, plain
from kcore.parameters.station import Key

Acting = Callable[[Callable[[], Any]], Callable[[Any], None]]
# These stand open, and so does any key that has a value. All others are folded away.
_USUAL = {
    *("absolute", "percent_of_reading", "identity", "valid_until", "assumed", "reason", "name"),
    *("power", "inside", "outside", "error", "row", "thermometer", "expanded_percent", "k"),
    *("length_m", "resistivity", "voltage_v", "section_mm2", "heater_w", "area", "uncertainty"),
    *("length", "width", "height", "ridge_height", "diameter", "dish_depth", "formula"),
    *("id", "title", "report_number", "date", "place", "client", "equipment", "manufacturer"),
    *("serial_number", "operator", "authorised_by", "remarks", "air_speed", "address"),
    *("accreditation", "logo", "from", "to", "U", "U_percent", "value", "temperature"),
    "issue_date",
}
_OF_SEVERAL_LINES = {"changes"}
# Ways to state one error. Once one of them is taken, the others are folded away.
_WAYS = {"absolute", "percent_of_reading", "certificate", "U", "U_percent"}


class Field(widgets.VBox):  # type: ignore[misc]
    """The controls of one key, and a place for what the kit says of it."""

    def __init__(
        self, key: Key, children: Iterable[Any], load: Callable[[], None] = lambda: None
    ) -> None:
        self.key, self.load, self.message = key, load, widgets.HTML()
        super().__init__([*children, self.message])


class Fold(widgets.VBox):  # type: ignore[misc]
    """What it holds is built when it is opened."""

    def __init__(
        self, text: str, build: Callable[[], list[Any]], button: Callable[..., Any]
    ) -> None:
        self._text, self._build, self._content = text, build, row()
        self._button = harmless(classed(button(f"▸ {text}", self.turn), "fold"))
        super().__init__([self._button, self._content])
        classed(self, "wide")

    @property
    def is_open(self) -> bool:
        return bool(self._content.children)

    def turn(self) -> None:
        self._content.children = [] if self.is_open else self._build()
        self._button.description = f"{'▾' if self.is_open else '▸'} {self._text}"


class Form:
    def __init__(self, document: EditedFile, tr: PageLanguage, acting: Acting) -> None:
        self.document, self.tr, self._acting = document, tr, acting
        self.names: Mapping[Key, list[str]] = {}  # that a mapping may have as its keys

    def button(self, text: str, action: Callable[[], Any], style: str = "") -> widgets.Button:
        button = widgets.Button(description=text, button_style=style)
        button.on_click(self._acting(action))
        return button

    def fold(self, text: str, build: Callable[[], list[Any]]) -> widgets.VBox:
        return Fold(text, build, self.button)

    def fields(self, model: type[Section], key: Key, names: Iterable[str]) -> list[Any]:
        return [self.field((*key, name), keys_of(model)[name], model) for name in names]

    def section(
        self, model: type[Section], key: Key, names: Collection[str] | None = None, more: str = ""
    ) -> list[Any]:
        names = keys_of(model) if names is None else names
        stated = {name for name in names if self._stored(model, (*key, name)) is not None}
        usual = _USUAL - _WAYS if stated & _WAYS else _USUAL
        shown = [name for name in names if name in usual or name in stated]
        rare = [name for name in names if name not in shown]
        fold = (
            [self.fold(more or self.tr("More"), partial(self.fields, model, key, rare))]
            if rare
            else []
        )
        return [*self.fields(model, key, shown), *fold]

    def group(self, key: Key, text: str, children: Iterable[Any], is_wide: bool = False) -> Field:
        group = Field(key, [title(text), row(*children)])
        return classed(group, "group", "wide" if is_wide else "column")  # type: ignore[no-any-return]

    def field(
        self, key: Key, field: FieldInfo, owner: type[Section], choices: list[str] | None = None
    ) -> Field:
        text, models = label_of(key[-1], field, self.tr), sections_of(field)
        origin = get_origin(field.annotation)
        if origin is dict or (origin is list and models):
            return self._entries(key, text, field)
        if models:
            return self._inner(key, text, models)
        return self._value(key, text, field, owner, choices)

    def _inner(self, key: Key, text: str, models: list[type[Section]]) -> Field:
        if Expression in models and self.document.get(*key, "formula"):
            return self.group(key, text, self.section(Expression, key))
        if Measurements in models:
            return self._dimension(key, text)
        return self.group(key, text, self.section(models[0], key))

    def _entries(self, key: Key, text: str, field: FieldInfo) -> Field:
        """A list of sections, or a mapping by name. It follows the entries that the file has."""
        document, models, is_list = (
            self.document,
            sections_of(field),
            get_origin(field.annotation) is list,
        )
        inner = FieldInfo.from_annotation(get_args(field.annotation)[-1])
        box, added, built = row(), list[str](), list[Any]()

        def entry(name: str) -> Any:
            if not models:
                control = self._value((*key, name), name, inner, None)
                return classed(control, "short") if inner.annotation is float else control
            found = self._inner((*key, name), name, models)
            if is_list:
                remove = partial(document.set, {(*key, name): None})
                found.children += (row(self.button(self.tr("Remove"), remove)),)
            return found

        def load() -> None:
            stored = list(entries(document.get(*key)))
            offered = [
                n for n in self.names.get(key, []) if not any(n.startswith(f"{s} ") for s in stored)
            ]
            names = stored if is_list else list(dict.fromkeys([*offered, *added, *stored]))
            if built != [names]:
                box.children, built[:] = list(map(entry, names)), [names]

        def add() -> None:
            if is_list:
                document.set({key: [*(document.get(*key) or []), {}]})
            elif typed := name.value.strip():
                added.append(typed)
                name.value = ""

        name = widgets.Text(placeholder=self.tr("Name"))
        parts, button = [title(text), box], self.button(self.tr("Add"), add)
        if key not in self.names:
            parts.append(row(button) if is_list else row(name, button))
        group = Field(key, parts, load)
        return classed(group, "group", "wide")  # type: ignore[no-any-return]

    def _stored(self, owner: type[Section] | None, key: Key) -> Any:
        """A section may be typed as the bare value of its first key."""
        holder = self.document.get(*key[:-1])
        is_bare = owner and isinstance(holder, str) and key[-1] in ("file", "area", "value")
        return holder if is_bare else self.document.get(*key)

    def _store(self, owner: type[Section] | None, key: Key, value: Any) -> None:
        first = (*key[:-1], next(iter(keys_of(owner)))) if owner else key
        if (bare := self._stored(owner, first)) != self.document.get(*first):
            self.document.set({key[:-1]: {first[-1]: bare}})
        self.document.set({key: value})

    def _value(
        self,
        key: Key,
        text: str,
        field: FieldInfo,
        owner: type[Section] | None,
        choices: list[str] | None = None,
    ) -> Field:
        parts, default = list(kinds(field.annotation)), field.get_default()
        is_list = any(get_origin(kind) is list for kind in parts)
        is_number = float in parts and str not in parts
        help = owner.helps().get(key[-1]) if owner else None
        about = {"description": text, "tooltip": help and self.tr.say(Text(help))}
        choices = choices or _choices(parts, default)
        if choices:
            control = self._dropdown(choices, default, about)
        elif bool in parts and not is_list:
            control = widgets.Checkbox(indent=False, **about)
        else:
            has_default = default is not None and not field.is_required()
            hint = self.tr.typed(str(default)) if has_default else ""
            kind = widgets.Textarea if key[-1] in _OF_SEVERAL_LINES else widgets.Text
            control = kind(continuous_update=False, placeholder=hint, **about)

        def show(stored: Any) -> None:
            word = {"yes": "true", "on": "true", "no": "false"}.get(low := str(stored).lower(), low)
            if choices:
                usual = default if default in choices else None
                control.value = next((c for c in choices if c.lower() in (word, low)), usual)
            elif isinstance(control, widgets.Checkbox):
                control.value = word == "true"
            else:
                shown = (
                    "; ".join(map(str, stored)) if isinstance(stored, list) else str(stored or "")
                )
                control.value = self.tr.typed(shown) if is_number else shown

        def typed() -> Any:
            value = control.value
            if isinstance(value, bool) or choices:
                is_needless = value == default and key not in self.document.defaults
                value = str(value).lower() if isinstance(value, bool) else value
                if choices and is_list and str(value).startswith("["):  # as the reader offers it
                    return value[1:-1].split(", ")
                return None if is_needless else value
            if is_list:
                return _items(value, is_number)
            return (_number(value.strip()) if float in parts else value.strip()) or None

        return self._bound(
            key,
            [control],
            [control],
            partial(self._stored, owner, key),
            show,
            lambda: self._store(owner, key, typed()),
        )

    def _dropdown(self, choices: list[str], default: Any, about: dict[str, Any]) -> Any:
        options: list[tuple[str, str | None]] = [] if default in choices else [("—", None)]
        options += [(self.tr(CHOICES[c]) if c in CHOICES else c, c) for c in choices]
        return widgets.Dropdown(options=options, **about)

    def _bound(
        self,
        key: Key,
        children: list[Any],
        controls: list[Any],
        stored: Callable[[], Any],
        show: Callable[[Any], None],
        write: Callable[[], None],
    ) -> Field:
        """What was typed stays as it was typed, until something else changes the key."""
        known = [stored()]
        show(known[0])

        def load() -> None:
            if known != [now := stored()]:
                known[0] = now
                show(now)

        def changed() -> None:
            write()
            known[0] = stored()

        for control in controls:
            control.observe(self._acting(changed), "value")
        return classed(Field(key, children, load), "field")  # type: ignore[no-any-return]

    def _dimension(self, key: Key, text: str) -> Field:
        """Its measurements and their error. One number with no error comes from a drawing."""
        tr, document = self.tr, self.document
        values, error = (
            widgets.Text(continuous_update=False, placeholder=hint, layout={"width": width})
            for hint, width in (
                (tr("one or more, with ; between"), "180px"),
                (tr("drawing"), "70px"),
            )
        )
        classed(error, "rarely")  # Enter passes it by.
        values.add_class("kcore-" + re.sub(r"\W", "-", "-".join(key)))

        def show(stored: Any) -> None:
            stored = stored if isinstance(stored, dict) else {"values": stored or []}
            given = stored.get("values") or []
            values.value = tr.typed(
                "; ".join(map(str, given if isinstance(given, list) else [given]))
            )
            error.value = tr.typed(str(stored.get("error", "")))

        def write() -> None:
            numbers, limit = _numbers(values.value), _number(error.value.strip())
            if len(numbers) == 1 and not limit:
                document.set({key: numbers[0]})
            else:
                document.set({(*key, "values"): numbers, (*key, "error"): limit or None})

        metre = tr.unit("m")
        line = row(label(text, "85px"), values, label(f"{metre} ±"), error, label(metre))
        return self._bound(key, [line], [values, error], partial(document.get, *key), show, write)


def _choices(parts: list[Any], default: Any) -> list[str]:
    """Of a field whose annotation is made of these `parts`."""
    is_list = any(get_origin(kind) is list for kind in parts)
    if bool in parts and not is_list and default is None:  # Unstated is neither yes nor no.
        return ["true", "false"]
    return [choice for kind in parts if get_origin(kind) is Literal for choice in get_args(kind)]


def _number(text: str) -> str:
    """With a point, to stand in brackets. Its digits stay, and `3,000` stays in doubt."""
    return text.replace(",", ".") if re.fullmatch(r"[-+]?\d*,\d+", text) else text


def _items(text: str, are_numbers: bool) -> str | list[str] | None:
    items = _numbers(text) if are_numbers else [x.strip() for x in text.split(";") if x.strip()]
    return items[0] if len(items) == 1 else items or None


def _numbers(text: str) -> list[str]:
    parts = re.split(r"[;\s–]+", plain(text).replace(", ", " "))
    return [_number(part) for part in parts if part]
