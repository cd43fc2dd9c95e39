"""Controls for the keys of a parameter file. Their kinds and their choices come from its model."""

import re
from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

import ipywidgets as widgets

from kcore.annex.plots.style import RED
from kcore.lab.page.draft import Key
from kcore.lab.page.parts import Stage, label, labelled, row, styled
from kcore.messages import N_, InputError
from kcore.parameters.bodies import Area, Conductivity, Measurements
from kcore.parameters.fields import Section, plain
from kcore.parameters.model import DETAILS
from kcore.worksheet.body import LETTERS

# A key with no label is not offered, and is kept as the file has it.
LABELS = {
    **DETAILS,
    **{key: name for key, (_, name) in LETTERS.items()},
    "air_speed": N_("Air speed, m/s"),
    "method": N_("Method"),
    "edition": N_("Edition of ATP"),
    "mode": N_("Test method"),
    "language": N_("Language"),
    "confidence": N_("Confidence level"),
    "efficiency": N_("Efficiency, η"),
    "interval_min": N_("Minutes between readings, if the log has no times"),
    "average_min": N_("Average over, min"),
    "join_tolerance_s": N_("The two clocks agree within, s"),
    "calculation_hours": N_("K from the last, h"),
    "shape": N_("Shape"),
    "surface_method": N_("Surface method"),
    "section": N_("Section"),
    "ends": N_("Ends"),
    "tank": N_("It is a tank"),
    "thickness": N_("wall thickness"),
    "wall_thickness_mm": N_("Side walls, mm"),
    "value": N_("λ, W/(m·K)"),
    "reason": N_("Reason"),
    "area": N_("Surface, m²"),
    "uncertainty": N_("Its uncertainty, m²"),
    "absolute": N_("Limit of error, ± W or K"),
    "percent_of_reading": N_("or ± % of the reading"),
    "percent_of_range": N_("± % of the range"),
    "range": N_("with the range"),
    "U": N_("or U of a certificate"),
    "U_percent": N_("or its U in % of the reading"),
    "k": N_("with its k"),
    "identity": N_("Identity"),
    "certificate_number": N_("Certificate number"),
    "calibration_date": N_("Calibrated on"),
    "valid_until": N_("Valid until"),
    "assumed": N_("These are usual errors, not yet those of our own instruments"),
    "length_m": N_("Length, m"),
    "resistivity": N_("Resistivity, Ω·mm²/m"),
    "voltage_v": N_("Voltage, V"),
    "section_mm2": N_("Section, mm²"),
    "phases": N_("Phases, 1 or 3"),
    "shared": N_("One line feeds all heaters"),
    "heater_w": N_("Its heater's power while on, W"),
    "switched": N_("Its heater switches on and off"),
    "factor": N_("Calibration factor"),
    "power": N_("Watts, or a column"),
    "outside": N_("Outside"),
    "inside": N_("Inside"),
}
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
    "A": N_("A: both sides are given"),
    "B": N_("B: the inside, and a declared thickness"),
    "C": N_("C: the inside alone"),
    "D": N_("D: the outside of a tank alone"),
    "dmy": N_("day, month, year"),
    "mdy": N_("month, day, year"),
    "ymd": N_("year, month, day"),
}
_SHORTHANDS = {Area: "area", Conductivity: "value"}  # the key that a bare value stands for


def kinds(annotation: Any) -> Iterator[Any]:
    """An annotation, and all that it is made of."""
    yield annotation
    for part in get_args(annotation) if get_origin(annotation) is not Literal else ():
        yield from kinds(part)


def section_of(model: type[Section], name: str) -> type[Section] | None:
    parts = kinds(model.model_fields[name].annotation)
    return next(
        (kind for kind in parts if isinstance(kind, type) and issubclass(kind, Section)), None
    )


def _number(text: str) -> str:
    """With a point, to stand in brackets. Its digits stay, and `3,000` stays in doubt."""
    return text.replace(",", ".") if re.fullmatch(r"[-+]?\d*,\d+", text) else text


def _numbers(text: str) -> list[str]:
    return [
        _number(part) for part in re.split(r"[;\s]+|, ", plain(text).replace(", ", " ")) if part
    ]


class Form:
    """The controls of one stage, each with a place for what `kcore check` says of it."""

    def __init__(self, stage: Stage) -> None:
        self.stage, self.draft, self.tr = stage, stage.draft, stage.tr
        self.messages: dict[str, widgets.HTML] = {}

    def place(self, key: Key) -> widgets.HTML:
        """For a message about `key`, or about a key under it that has no place of its own."""
        self.messages[".".join(key)] = widgets.HTML(layout={"max_width": "46em"})
        return self.messages[".".join(key)]

    def say(self, outcome: object) -> bool:
        """Put a refusal beside the control that it is about, if there is one."""
        text = str(outcome) if isinstance(outcome, InputError) else ""
        named = re.match(r"[\w.]*", text)
        fitting = [key for key in self.messages if named and f"{named[0]}.".startswith(f"{key}.")]
        for key, message in self.messages.items():
            message.value = styled(text, RED) if fitting and key == max(fitting, key=len) else ""
        return bool(fitting)

    def controls(
        self, model: type[Section], key: Key, names: Any = None, width: str = "14em"
    ) -> list[Any]:
        found = []
        for name in (
            name for name in names or model.model_fields if name in LABELS or name == "certificate"
        ):
            inner = section_of(model, name)
            if inner is Measurements:
                found.append(self.dimension((*key, name), self.tr(LABELS[name])))
            elif inner:
                found += self.controls(inner, (*key, name), None, width)
            else:
                found.append(self.control(model, (*key, name), width))
        return found

    def control(self, model: type[Section], key: Key, width: str = "14em") -> widgets.VBox:
        field, text = model.model_fields[key[-1]], self.tr(LABELS[key[-1]])
        parts, stored = list(kinds(field.annotation)), self._stored(model, key)
        choices = [c for kind in parts if get_origin(kind) is Literal for c in get_args(kind)]
        if bool in parts and field.get_default() is None:  # unstated is neither yes nor no
            choices = ["true", "false"]
        style = labelled(text, width, f"calc({width} + 15em)")
        if choices:
            control = self.choice(
                choices, stored or field.get_default(), style, optional=field.get_default() is None
            )
        elif bool in parts:
            control = widgets.Checkbox(
                str(stored).lower() in ("true", "yes", "on"),
                description=text,
                indent=False,
                layout={"width": "auto"},
            )
        else:
            shown = "; ".join(map(str, stored)) if isinstance(stored, list) else str(stored or "")
            is_number = any(kind is float for kind in parts) and str not in parts
            control = widgets.Text(
                self.tr.typed(shown) if is_number else shown, continuous_update=False, **style
            )

        def write() -> None:
            value = control.value
            if isinstance(value, bool):
                value = "true" if value else None
            elif float in parts:
                is_list = get_origin(field.annotation) is list
                value = _numbers(value) if is_list else _number(value.strip())
            if (short := _SHORTHANDS.get(model)) and isinstance(
                bare := self.draft.get(*key[:-1]), str
            ):
                self.draft.set({key[:-1]: {short: bare}})
            self.draft.set({key: value or None})

        return widgets.VBox([self.stage.on(control, write), self.place(key)])

    def _stored(self, model: type[Section], key: Key) -> Any:
        holder = self.draft.get(*key[:-1])
        is_bare = isinstance(holder, str) and _SHORTHANDS.get(model) == key[-1]
        return holder if is_bare else self.draft.get(*key)

    def choice(
        self, choices: list[str], stored: Any, style: dict[str, Any], optional: bool
    ) -> widgets.Dropdown:
        options = [("—", None)] * optional + [
            (self.tr(CHOICES[c]) if c in CHOICES else c, c) for c in choices
        ]
        chosen = next((c for c in choices if c.casefold() == str(stored).casefold()), None)
        control = widgets.Dropdown(options=options, **style)
        control.value = chosen
        return control

    def dimension(self, key: Key, text: str) -> widgets.VBox:
        """Its measurements and their error. One number with no error comes from a drawing."""
        stored = self.draft.get(*key)
        if not isinstance(stored, dict):
            stored = {"values": [stored]} if isinstance(stored, str) else {}
        if "formula" in stored:
            return widgets.VBox(
                [row(label(text, "8em"), label(str(stored["formula"]))), self.place(key)]
            )
        given = stored.get("values") or []
        values = widgets.Text(
            self.tr.typed("; ".join(map(str, given if isinstance(given, list) else [given]))),
            placeholder=self.tr("one or more, with ; between"),
            continuous_update=False,
            layout={"width": "16em"},
        )
        error = widgets.Text(
            self.tr.typed(str(stored.get("error", ""))),
            placeholder=self.tr("drawing"),
            continuous_update=False,
            layout={"width": "6em"},
        )
        values.add_class("kcore-" + re.sub(r"\W", "-", "-".join(key)))

        def write() -> None:
            numbers, limit = _numbers(values.value), _number(error.value.strip())
            if len(numbers) == 1 and not limit:
                self.draft.set({key: numbers[0]})
            else:
                self.draft.set({(*key, "values"): numbers, (*key, "error"): limit or None})

        metre = self.tr.unit("m")
        controls = (
            self.stage.on(values, write),
            label(f"{metre} ±"),
            self.stage.on(error, write),
            label(metre),
        )
        return widgets.VBox([row(label(text, "8em"), *controls), self.place(key)])
