"""Step 4: the shape of the body, and its dimensions."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import ipywidgets as widgets
from matplotlib.backends.backend_agg import FigureCanvasAgg

from kcore.annex.plots.sketch import sketch
from kcore.annex.plots.style import BLUE, canvas_png, styled
from kcore.lab.page.compartments import compartments
from kcore.lab.page.draft import Draft
from kcore.lab.page.stage import Stage
from kcore.lab.page.surfaces import surfaces_so_far
from kcore.lab.page.wording import PageLanguage, keys_of, label_of, sections_of
from kcore.lab.parts import bold, row
from kcore.messages import N_, InputError
from kcore.parameters import bodies
from kcore.parameters.formula import Formula
from kcore.parameters.station import Key
from kcore.worksheet.body import LETTERS

_BODY = ("body",)
_SHAPING = ("shape", "surface_method", "section", "ends")
_OF_METHODS = {"thickness": "B", "conductivity": "CD"}
_SKETCHED = {"L": 6.0, "B": 2.5, "H": 2.2, "HH": 2.8, "D": 2.4, "C": 0.5}  # metres


class BodyStage(Stage):
    title = N_("Body")
    keys = (_BODY,)

    def __init__(self, draft: Draft, tr: PageLanguage, changed: Callable[[], None]) -> None:
        super().__init__(draft, tr, changed)
        self._shaping = [self._stated(key) for key in _SHAPING]
        self._put_aside: dict[Key, Any] = {}
        self.surfaces = widgets.HTML()

    def built_for(self) -> Any:
        if self._shaping != [self._stated(key) for key in _SHAPING]:
            self._fit_to_shape()
            self._shaping = [self._stated(key) for key in _SHAPING]
        self.form.names = {("body", "dimensions"): self._formula_names()}
        return self._shaping, self._is_tank

    @property
    def _is_tank(self) -> bool:
        return self._stated("shape") == "tank" or self._stated("tank") in ("true", "yes")

    def refresh(self) -> None:
        tr, found = self.tr, surfaces_so_far(self.draft)
        names = {"mSi": tr("Inside surface, Si"), "mSe": tr("Outside surface, Se")}
        shown = [
            tr.labelled(
                text, tr.with_unit(tr.fixed(found[name], 2), "m²") if name in found else "—"
            )
            for name, text in (names | {"mS": tr("Mean surface, S")}).items()
        ]
        self.surfaces.value = bold("        ".join(shown), BLUE)
        super().refresh()

    def build(self) -> list[Any]:
        (model, sides, keys), method, form = (
            self._offered(),
            self._stated("surface_method"),
            self.form,
        )
        fields = keys_of(model)
        top = [form.field(("body", "shape"), fields["shape"], model, list(bodies.SHAPES))]
        top += form.fields(model, _BODY, [key for key in _SHAPING[1:] if key in fields])
        groups = [
            form.group(
                ("body", side),
                label_of(side, fields[side], self.tr),
                form.section(inner[0], ("body", side), keys),
            )
            if (inner := sections_of(fields[side]))
            else form.field(("body", side), fields[side], model)
            for side in sides
        ]
        needed = [
            key for key in fields if key == "dimensions" or method in _OF_METHODS.get(key, "")
        ]
        placed = (
            *_SHAPING,
            "outside",
            "inside",
            "dimensions",
            "compartments",
            *_OF_METHODS,
            *(["tank"] if model is bodies.Tank else []),
        )
        has_compartments = self._is_tank or self.draft.get("body", "compartments")
        letters = tuple(LETTERS[key][0] for key in keys if key in LETTERS)
        picture = (
            [widgets.Image(value=_sketch(letters, model is bodies.Tank, self.tr), width=490)]
            if letters
            else []
        )
        return [
            row(*top),
            self.surfaces,
            row(*groups, *form.fields(model, _BODY, needed), *picture),
            *([compartments(form, self.draft)] if has_compartments else []),
            row(*form.section(model, _BODY, [key for key in fields if key not in placed])),
        ]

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
        inner = sections_of(keys_of(model)["outside"])
        keys = list(keys_of(inner[0])) if inner else []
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
            if key not in ("outside", "inside", *_OF_METHODS)
        }
        wanted |= {("body", key) for key, methods in _OF_METHODS.items() if method in methods}
        present: dict[Key, Any] = {
            ("body", key): value for key, value in (draft.get("body") or {}).items()
        }
        for side in ("outside", "inside"):
            if isinstance(present.get(("body", side)), dict):
                present |= {("body", side, k): v for k, v in present.pop(("body", side)).items()}
        self._put_aside |= {key: value for key, value in present.items() if key not in wanted}
        draft.set({key: None for key in present if key not in wanted})
        defaults: dict[Key, Any] = {("body", "section"): "circular", ("body", "ends"): "flat"}
        # As in a new file: with no error, a number would be taken for the maker's.
        defaults |= {
            key: {"values": [], "error": "0.005"} for key in sorted(wanted) if key[-1] in LETTERS
        }
        defaults |= self._put_aside
        draft.set(
            {key: value for key, value in defaults.items() if key in wanted and key not in present}
        )

    def _formula_names(self) -> list[str]:
        names = list(self.draft.get("body", "dimensions") or {})
        for side in ("outside", "inside") if self._stated("shape") == "formula" else ():
            with suppress(InputError):
                names += Formula.from_user(str(self.draft.get("body", side) or "0")).names
        return list(dict.fromkeys(names))


@cache
def _sketch(letters: tuple[str, ...], is_tank: bool, tr: PageLanguage) -> bytes:
    """It names the dimensions, on a body of usual proportions."""
    sizes = {f"m{letter}e": _SKETCHED[letter] for letter in letters}
    sizes |= {
        f"m{letter}i": _SKETCHED[letter] - (0.08 if letter == "C" else 0.2) for letter in letters
    }
    with styled():
        canvas = FigureCanvasAgg(sketch(sizes, is_tank, tr, in_words=True))
        canvas.draw()
    return canvas_png(canvas)
