"""Stage 4: the body, the instruments, and what page 1 says of the test."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import ipywidgets as widgets
from matplotlib.backends.backend_agg import FigureCanvasAgg
from pydantic import TypeAdapter

from kcore.annex.language import Language
from kcore.annex.plots.sketch import sketch
from kcore.annex.plots.style import canvas_png, styled
from kcore.files import resolve
from kcore.lab.page.draft import Draft, Key
from kcore.lab.page.forms import LABELS, Form, section_of
from kcore.lab.page.parts import Stage, labelled, row, title
from kcore.messages import InputError
from kcore.new_test.template import is_test
from kcore.parameters import bodies
from kcore.parameters.formula import Formula
from kcore.parameters.model import (
    Cable,
    Details,
    Fans,
    Instrument,
    Instruments,
    MeterSettings,
    Parameters,
)
from kcore.worksheet.body import LETTERS

_BODY = ("body",)
_SHAPING = ("shape", "surface_method", "section", "ends")
_OF_THE_STATION = ("instruments", "cable", "efficiency", "extra_components", "method", "confidence")


class BodyStage(Stage):
    def __init__(self, draft: Draft, tr: Language, changed: Callable[[], None]) -> None:
        super().__init__(draft, tr, changed)
        self.picture = widgets.Image(format="png", layout={"max_width": "100%"})
        self.form = Form(self)
        self.parts = widgets.Tab()
        self.parts.observe(self.acting(lambda: None), "selected_index")
        self._built: Any = None
        self._sketched: Any = None
        self._put_aside: dict[tuple[str, ...], Any] = {}
        earlier = self.picker(
            tr("Instruments as in an earlier test"), draft.path.parent, is_test, self.copy_from
        )
        self.box.children = [earlier, self.message, self.parts]

    def copy_from(self, path: Path) -> None:
        """The body too, while this test has none."""
        other = Draft.open(path)
        keys = [
            *_OF_THE_STATION,
            *_BODY * (not self._sizes() and self._stated("shape") in ("box", "")),
        ]
        self.draft.set(
            {(key,): other.get(key) for key in keys if other.get(key) or key != "method"}
        )
        self.draft.set({("body", "compartments"): None} if "body" in keys else {})
        if station := other.get("station"):
            self.draft.set({("station",): self.draft.naming(resolve(path.parent, station))})
        if self.draft.get("fans") and other.get("fans", "error"):
            self.draft.set({("fans", "error"): other.get("fans", "error")})
        self._built = None

    def refresh(self) -> None:
        shaping = [self._stated(key) for key in _SHAPING]
        if self._built and shaping != self._built[0]:
            self._fit_to_shape()
        state = (
            [self._stated(key) for key in _SHAPING],
            self._formula_names(),
            self.draft.get("readings", "power"),
            self.draft.get("fans", "power")
            and not str(self.draft.get("fans", "power"))[0].isdigit(),
        )
        if state != self._built:
            self._build()
            self._built = state
        if not self.form.say(outcome := self.draft.outcome) and isinstance(outcome, InputError):
            self.tell(outcome)
        elif isinstance(outcome, InputError):
            part = {"body": 0, "test": 2}.get(str(outcome).split(":")[0].split(".")[0], 1)
            if part != self.parts.selected_index:
                self.tell(f"{self.parts.titles[part]}: {outcome}")
        self._sketch()

    def _stated(self, key: str) -> str:
        value = str(self.draft.get("body", key) or "")
        return value.upper() or "A" if key == "surface_method" else value.lower()

    def _offered(self) -> tuple[type[bodies.Body], list[str], list[str]]:
        """The model of the shape, the sides that its surface method wants, and their keys."""
        model = bodies.SHAPES.get(self._stated("shape"), bodies.Box)
        method = self._stated("surface_method")
        sides = [
            side for side, methods in (("outside", "AD"), ("inside", "ABC")) if method in methods
        ]
        inner = section_of(model, "outside")
        keys = list(inner.model_fields) if inner else []
        if model is bodies.Tank:
            keys = bodies.tank_keys(self._stated("section") or "circular", self._stated("ends"))
        return model, sides, keys

    def _fit_to_shape(self) -> None:
        """What the new shape has no use for is put aside, and comes back with its own shape."""
        model, sides, keys = self._offered()
        draft, method = self.draft, self._stated("surface_method")
        wanted: set[Key] = {("body", side, key) for side in sides for key in keys}
        wanted |= {
            ("body", key)
            for key in model.model_fields
            if key not in ("outside", "inside", "thickness", "conductivity")
        }
        wanted |= {
            ("body", key)
            for key, methods in (("thickness", "B"), ("conductivity", "CD"))
            if method in methods
        }
        present: dict[Key, Any] = {
            ("body", key): value for key, value in (draft.get("body") or {}).items()
        }
        for side in ("outside", "inside"):
            if isinstance(present.get(("body", side)), dict):
                present |= {("body", side, k): v for k, v in present.pop(("body", side)).items()}
        self._put_aside |= {key: value for key, value in present.items() if key not in wanted}
        draft.set({key: None for key in present if key not in wanted})
        defaults = {("body", "section"): "circular", ("body", "ends"): "flat"} | self._put_aside
        draft.set(
            {key: value for key, value in defaults.items() if key in wanted and key not in present}
        )

    def _formula_names(self) -> list[str]:
        names = list(self.draft.get("body", "dimensions") or {})
        for side in ("outside", "inside") if self._stated("shape") == "formula" else ():
            with suppress(InputError):
                names += Formula.from_user(str(self.draft.get("body", side) or "0")).names
        return list(dict.fromkeys(names))

    def _meter_names(self) -> list[str]:
        """As `meters` names them; and each further column of power."""
        power = self.draft.get("readings", "power") or []
        stated = list(self.draft.get("meters") or {})
        columns = [power] if isinstance(power, str) else power
        return stated + [c for c in columns if not any(c.startswith(name) for name in stated)]

    def _build(self) -> None:
        tr, form, shown = self.tr, Form(self), self.parts.selected_index or 0
        self.form = form
        meters = [
            (tr("Power meter"), ("instruments", "power")),
            (tr("Inside"), ("instruments", "inside")),
            (tr("Outside"), ("instruments", "outside")),
        ]
        columns = [
            widgets.VBox(
                [title(text), form.place(key), *form.controls(Instrument, key, width="12em")],
                layout={"width": "28em"},
            )
            for text, key in meters
        ]
        losses = [
            title(tr("Cable")),
            form.place(("cable",)),
            *form.controls(Cable, ("cable",), width="12em"),
            form.control(Parameters, ("efficiency",), "12em"),
        ]
        fans = [
            title(tr("Fans")),
            form.place(("fans",)),
            form.control(Fans, ("fans", "power"), "12em"),
            *form.controls(
                Instrument, ("fans", "error"), ["absolute", "percent_of_reading"], "12em"
            ),
        ]
        heaters = [
            widgets.VBox(
                [title(name), *form.controls(MeterSettings, ("meters", name), width="12em")]
            )
            for name in self._meter_names()
        ]
        instruments = [
            form.control(Instruments, ("instruments", "assumed")),
            row(*columns),
            row(widgets.VBox(losses), widgets.VBox(fans)),
            form.place(("meters",)),
            row(*heaters),
        ]
        about = [
            *form.controls(Parameters, (), ["method", "edition", "confidence"]),
            *form.controls(Details, ("test",)),
        ]
        self.parts.children = [
            widgets.VBox(self._body_controls(form)),
            widgets.VBox(instruments),
            row(*about),
        ]
        self.parts.titles = tr("Body"), tr("Instruments"), tr("Test")
        self.parts.selected_index = shown

    def _body_controls(self, form: Form) -> list[Any]:
        (model, sides, keys), method, tr = self._offered(), self._stated("surface_method"), self.tr
        style = labelled(tr(LABELS["shape"]), "9em", "24em")
        shape = form.choice(list(bodies.SHAPES), self._stated("shape"), style, optional=False)
        self.on(shape, lambda: self.draft.set({("body", "shape"): shape.value}))
        names = [key for key in _SHAPING[1:] if key in model.model_fields] + ["tank"] * (
            model is not bodies.Tank
        )
        groups = []
        for side in sides:
            inner = section_of(model, side)
            controls = (
                form.controls(inner, ("body", side), keys)
                if inner
                else [form.control(model, ("body", side), "6em")]
            )
            groups.append(
                widgets.VBox(
                    [title(tr(LABELS[side])), form.place(("body", side)), *controls],
                    layout={"width": "38em"},
                )
            )
        more = ["thickness"] * (method == "B") + ["wall_thickness_mm"]
        others = form.controls(model, _BODY, more)
        others += (
            form.controls(bodies.Conductivity, ("body", "conductivity")) if method in "CD" else []
        )
        named = [
            form.dimension(("body", "dimensions", name), name) for name in self._formula_names()
        ]
        return [
            row(shape, *form.controls(model, _BODY, names, "11em")),
            form.place(_BODY),
            row(*groups),
            *named,
            row(widgets.VBox(others), self.picture),
        ]

    def _sizes(self) -> dict[str, float]:
        """Of the dimensions that are filled in, by the names of their steps."""
        sizes = {}
        for suffix, side in (("e", "outside"), ("i", "inside")):
            for key, (letter, _) in LETTERS.items():
                with suppress(ValueError):
                    sizes[f"m{letter}{suffix}"] = (
                        _extent().validate_python(self.draft.get("body", side, key)).mean
                    )
        return sizes

    def _sketch(self) -> None:
        outcome, (model, _, keys) = self.draft.outcome, self._offered()
        names = [f"m{LETTERS[key][0]}{side}" for key in keys if key in LETTERS for side in "ei"]
        if isinstance(outcome, InputError):
            sizes = self._sizes()
        else:
            sizes = {n: s.value for n, s in outcome.result.steps.items() if n in names}
        for name in names:  # Until both sides are there, one stands for the other.
            if twin := sizes.get(name[:-1] + "ie"["ei".index(name[-1])]):
                sizes.setdefault(name, twin)
        is_whole = bool(names) and sizes.keys() >= set(names)
        self.picture.layout.display = None if is_whole else "none"
        if is_whole and (sizes := {name: sizes[name] for name in names}) != self._sketched:
            with styled():
                canvas = FigureCanvasAgg(sketch(sizes, model is bodies.Tank, self.tr))
                canvas.draw()
            self.picture.value, self._sketched = canvas_png(canvas), sizes


@cache
def _extent() -> TypeAdapter[Any]:
    return TypeAdapter(bodies.Extent)
