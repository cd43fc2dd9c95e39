"""The `body` section: each shape and its dimensions, in metres."""

import re
from collections.abc import Iterator
from decimal import Decimal
from statistics import fmean
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from kcore.messages import refusal, suggestion
from kcore.parameters import fields
from kcore.parameters.fields import (
    AnyCase,
    Name,
    Names,
    NonNegative,
    Positive,
    Section,
    Text,
    labelled,
)
from kcore.parameters.formula import ARITHMETIC, Formula, evaluate

_LONGEST_BODY = 100.0
# ATP Annex 1, Appendix 2, 1.2 (2026), in W/(m·K).
CONDUCTIVITIES = {"C": 0.025, "D": 0.035}


class Measurements(Section):
    values: Annotated[list[Positive], Field(min_length=1), fields.one_or_more(Positive)] = labelled(
        "Measurements", ...
    )
    """Each measurement, in metres."""
    error: NonNegative = labelled("Error of the tape, m", ...)
    """The limit of error of the tape, in metres."""
    from_maker: bool = labelled("from the maker", False)
    """Whether it comes from the maker's drawing, as a bare number does."""

    @property
    def mean(self) -> float:
        return fmean(self.values)

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if max(self.values) > 1.5 * min(self.values):
            raise refusal(
                "values-far-apart",
                "the values run from {low} to {high}, too far apart for one dimension.",
                low=min(self.values),
                high=max(self.values),
                in_file="A decimal comma splits a list: write [2.455, 2.450].",
            )
        if max(self.values) > _LONGEST_BODY or self.error > self.mean / 2:
            raise refusal(
                "size-impossible", "no body has this size or this error.", "Give both in metres."
            )
        return self


def _from_drawing(given: Any) -> Any:
    """A bare number comes from a drawing: its error is half its last digit."""
    if isinstance(given, str):
        fields.to_number(given)
        exponent = (
            Decimal(fields.plain(given).replace(",", ".").replace(" ", "")).as_tuple().exponent
        )
        return {"values": [given], "error": f"5e{int(exponent) - 1}", "from_maker": True}
    if not isinstance(given, dict):
        raise refusal(
            "dimension-needs-values",
            "this is no dimension.",
            "Give its measurements and their error.",
            in_file="Write them as {{values: [2.455], error: 0.005}}.",
        )
    return given


Dimension = Annotated[
    Measurements, BeforeValidator(_from_drawing, json_schema_input_type=Measurements | Positive)
]


def _require_names_agree(formulas: list[str], dimensions: dict[str, Measurements]) -> None:
    used = [name for formula in formulas for name in Formula.from_user(formula).names]
    for name in used:
        if name not in dimensions:
            raise refusal(
                "dimension-unknown",
                "'{name}' is no dimension.",
                suggestion(name, dimensions),
                name=name,
            )
    for name in dimensions:
        if not re.fullmatch(r"[^\W\d_]\w{0,23}", name) or name.endswith("_dim"):
            raise refusal(
                "dimension-name-not-allowed",
                "'{name}' cannot name a dimension.",
                "Use up to 24 letters, digits and '_'.",
                name=name,
            )
        if name not in used:
            raise refusal(
                "dimension-unused",
                "no formula uses the dimension '{name}'.",
                "Use it or remove it.",
                name=name,
            )


class Expression(Section):
    """A dimension that is worked from others, such as a width weighted over several heights."""

    formula: Text = labelled("Formula", ...)
    dimensions: Annotated[dict[Name, Dimension], Field(min_length=1, max_length=12)] = labelled(
        "Dimensions", ...
    )

    @property
    def mean(self) -> float:
        tree = Formula.from_user(self.formula).tree
        with np.errstate(all="ignore"):
            return float(evaluate(tree, lambda name: self.dimensions[name.id].mean, ARITHMETIC))

    @model_validator(mode="after")
    def _gives_a_length(self) -> Self:
        _require_names_agree([self.formula], self.dimensions)
        if not 0 < self.mean <= _LONGEST_BODY:
            raise refusal(
                "formula-gives-no-length",
                "the formula gives {value} m.",
                "Check its signs and brackets.",
                value=self.mean,
            )
        return self


def _kind_of_extent(given: Any) -> str:
    is_worked = "formula" in given if isinstance(given, dict) else isinstance(given, Expression)
    return "<formula>" if is_worked else "<measured>"


Extent = Annotated[
    Annotated[Dimension, Tag("<measured>")] | Annotated[Expression, Tag("<formula>")],
    Discriminator(_kind_of_extent),
]


class Side(Section):
    def dimensions(self) -> dict[str, Measurements | Expression]:
        return {key: value for key, value in self if value is not None}


class BoxSide(Side):
    length: Extent = labelled("length", ...)
    width: Extent = labelled("width", ...)
    height: Extent = labelled("height", ...)


class RoofedSide(BoxSide):
    ridge_height: Extent = labelled("ridge height", ...)
    """From the floor to the top of the roof."""

    @model_validator(mode="after")
    def _ridge_is_on_top(self) -> Self:
        if self.ridge_height.mean < self.height.mean:
            raise refusal(
                "ridge-below-wall",
                "`ridge_height` ({ridge} m) is below the height of the side wall ({wall} m).",
                "Measure both from the floor.",
                ridge=self.ridge_height.mean,
                wall=self.height.mean,
            )
        return self


class TankSide(Side):
    length: Extent = labelled("length", ...)
    """Of the straight shell, without dished ends."""
    diameter: Extent | None = labelled("diameter")
    width: Extent | None = labelled("width")
    height: Extent | None = labelled("height")
    dish_depth: Extent | None = labelled("dish depth")
    """How far each end bulges beyond the shell."""


class Conductivity(Section):
    value: Positive | None = labelled("λ, W/(m·K)")
    """λ in W/(m·K); else that of the surface method."""
    reason: Text | None = labelled("Reason")
    """Why another λ is taken. The annex prints it."""
    error: NonNegative | None = labelled("Its limit of error, W/(m·K)")
    """Its limit of error in W/(m·K); else 20 % of it."""

    @model_validator(mode="after")
    def _insulates(self) -> Self:
        if self.value and not 0.002 <= self.value <= 0.2:
            raise refusal(
                "conductivity-impossible",
                "no insulant has λ = {value}.",
                "Give it in W/(m·K), as 0.025.",
                value=self.value,
            )
        if (self.error or 0) > (self.value or min(CONDUCTIVITIES.values())):
            raise refusal(
                "conductivity-error-too-large",
                "its error is larger than λ.",
                "Give it in W/(m·K), not in per cent.",
            )
        return self


GivenConductivity = Annotated[Conductivity, fields.or_just("value", Conductivity | Positive)]


class Body(Section):
    surface_method: Annotated[
        Literal["A", "B", "C", "D"], BeforeValidator(lambda given: fields.plain(str(given)).upper())
    ] = labelled("Surface method", "A")
    """A: both sides are given. B and C: a van's inside alone. D: a tank's outside alone."""
    thickness: Dimension | None = labelled("wall thickness")
    """The declared mean thickness of method B, in metres."""
    conductivity: GivenConductivity = labelled(
        "Conductivity of the wall", default_factory=Conductivity
    )
    """λ, for methods C and D."""
    wall_thickness_mm: Positive | None = labelled(
        "Thickness of the side walls, for category IR, mm"
    )
    """Of the side walls, for category IR; else half the difference of the widths."""
    tank: bool = labelled("It carries liquid food, so ATP's clauses for tanks apply", False)
    """Whether the body is a tank for liquid foodstuffs, whatever its shape."""
    compartments: dict[Name, Names] = labelled(
        "Compartments of a tank, with their thermometers", {}
    )
    """The inside thermometers of each compartment of a tank, by its name."""

    @property
    def is_tank(self) -> bool:
        return self.tank or isinstance(self, Tank)

    @property
    def sizes(self) -> dict[str, "Measurements | Area"]:
        """Every dimension and given area, by its key."""
        return dict(_sizes(self, "body"))

    def is_from_maker(self, size: "Measurements | Area") -> bool:
        """Method A, where it is stated, says so of all that was not measured repeatedly."""
        is_single = isinstance(size, Area) or len(size.values) == 1
        is_stated_A = self.surface_method == "A" and "surface_method" in self.model_fields_set
        return size.from_maker or size is self.thickness or (is_stated_A and is_single)

    @model_validator(mode="after")
    def _method_fits(self) -> Self:
        method, given = self.surface_method, dict(self)
        fitting = {"box": "A" if self.tank else "ABC", "tank": "AD"}.get(given["shape"], "A")
        if method not in fitting:
            raise refusal(
                "surface-method-misfit",
                "`surface_method` {method} does not fit this body.",
                "B and C are for a box, D is for a tank, and A is for any body.",
                method=method,
            )
        needed = {"outside": method in "AD", "inside": method != "D", "thickness": method == "B"}
        for key, is_needed in needed.items():
            if is_needed and given[key] is None:
                raise refusal(
                    "side-required",
                    "`surface_method` {method} needs it.",
                    "Fill it in. For a body that is measured on one side only, choose "
                    "`surface_method` B, C or D.",
                    key=key,
                    method=method,
                )
            if not is_needed and given[key] is not None:
                raise refusal(
                    "side-not-used",
                    "`surface_method` {method} does not use `{name}`.",
                    "Remove it, or choose another `surface_method`.",
                    method=method,
                    name=key,
                )
        stated = self.conductivity
        if stated.model_fields_set and method not in CONDUCTIVITIES:
            raise refusal(
                "conductivity-not-used",
                "`conductivity` is for `surface_method` C and D.",
                "Remove it.",
            )
        if stated.value not in (None, CONDUCTIVITIES.get(method)) and not stated.reason:
            raise refusal(
                "conductivity-needs-reason",
                "a conductivity other than ATP's {value} needs a reason.",
                value=CONDUCTIVITIES[method],
                in_file="Write conductivity: {{value: {stated}, reason: …}}.",
                stated=stated.value,
            )
        if self.compartments and not self.is_tank:
            raise refusal(
                "compartments-need-tank",
                "only a tank has `compartments`.",
                in_file="Add 'tank: true', or remove them.",
            )
        return self


def _sizes(part: object, key: str) -> Iterator[tuple[str, "Measurements | Area"]]:
    if isinstance(part, Measurements | Area):
        yield key, part
    elif isinstance(part, Section | dict):
        for name, inner in dict(part).items():
            yield from _sizes(inner, f"{key}.{name}")


def _refuse_larger_inside(outside: Side | None, inside: Side | None) -> None:
    if not (outside and inside):
        return
    for key, inner in inside.dimensions().items():
        outer = outside.dimensions()[key]
        if key != "dish_depth" and inner.mean > outer.mean:
            raise refusal(
                "inside-larger-than-outside",
                "the inside `{name}` ({inner} m) is larger than the outside one ({outer} m).",
                "Check whether the two are swapped, and their decimal marks.",
                name=key,
                inner=inner.mean,
                outer=outer.mean,
            )


class Box(Body):
    shape: Annotated[Literal["box"], AnyCase] = labelled("Shape", ...)
    outside: BoxSide | None = labelled("Outside")
    inside: BoxSide | None = labelled("Inside")

    @model_validator(mode="after")
    def _inside_fits(self) -> Self:
        _refuse_larger_inside(self.outside, self.inside)
        return self


class EllipticRoof(Box):
    shape: Annotated[Literal["elliptic-roof"], AnyCase] = labelled("Shape", ...)  # type: ignore[assignment]
    outside: RoofedSide | None = labelled("Outside")
    inside: RoofedSide | None = labelled("Inside")


class Tank(Body):
    shape: Annotated[Literal["tank"], AnyCase] = labelled("Shape", ...)
    section: Annotated[Literal["circular", "elliptic"], AnyCase] = labelled("Section", ...)
    ends: Annotated[Literal["flat", "dished"], AnyCase] = labelled("Ends", ...)
    outside: TankSide | None = labelled("Outside")
    inside: TankSide | None = labelled("Inside")

    @model_validator(mode="after")
    def _dimensions_suit(self) -> Self:
        needed = tank_keys(self.section, self.ends)
        for name, side in (("outside", self.outside), ("inside", self.inside)):
            if side is None:
                continue
            given = side.dimensions()
            if list(given) != needed:
                lacking = [key for key in needed if key not in given]
                raise refusal(
                    "tank-dimensions",
                    "each side of this tank takes exactly: `{keys}`.",
                    "Give these, and no others.",
                    key=".".join([name, *lacking[:1]]),
                    keys=", ".join(needed),
                )
            if (
                side.dish_depth
                and side.dish_depth.mean > min(given[k].mean for k in needed[1:-1]) / 2
            ):
                raise refusal(
                    "dish-too-deep",
                    "its `dish_depth` is more than the radius.",
                    "Check it.",
                    key=name,
                )
        _refuse_larger_inside(self.outside, self.inside)
        return self


def tank_keys(section: str, ends: str) -> list[str]:
    across = ["diameter"] if section == "circular" else ["width", "height"]
    return ["length", *across, *(["dish_depth"] if ends == "dished" else [])]


class Area(Section):
    area: Positive = labelled("Surface, m²", ...)
    """In m²."""
    uncertainty: NonNegative | None = labelled("Its standard uncertainty, m²")
    """Its standard uncertainty in m²; else 1 % of it."""
    from_maker: bool = labelled("from the maker", False)
    """Whether it comes from the maker's drawings."""


GivenArea = Annotated[Area, fields.or_just("area", Area | Positive)]


class Areas(Body):
    shape: Annotated[Literal["areas"], AnyCase] = labelled("Shape", ...)
    outside: GivenArea = labelled("Outside", ...)
    inside: GivenArea = labelled("Inside", ...)


class OwnFormula(Body):
    shape: Annotated[Literal["formula"], AnyCase] = labelled("Shape", ...)
    outside: Text = labelled("Formula of the outside surface", ...)
    """Se, as arithmetic on the dimensions."""
    inside: Text = labelled("Formula of the inside surface", ...)
    """Si, likewise."""
    dimensions: Annotated[dict[Name, Dimension], Field(min_length=1, max_length=40)] = labelled(
        "Dimensions", ...
    )

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        _require_names_agree([self.outside, self.inside], self.dimensions)
        return self


SHAPES: dict[str, type[Body]] = {
    "box": Box,
    "elliptic-roof": EllipticRoof,
    "tank": Tank,
    "areas": Areas,
    "formula": OwnFormula,
}


def _known_shape(given: Any) -> Any:
    shape = fields.to_choice(given.get("shape", "")) if isinstance(given, dict) else ""
    if shape not in SHAPES:
        raise refusal(
            "shape-unknown", "its `shape` is missing or not known.", suggestion(str(shape), SHAPES)
        )
    return given


def _tag(given: Any) -> str:
    return f"<{fields.to_choice(given['shape']) if isinstance(given, dict) else given.shape}>"


AnyBody = Annotated[
    Annotated[Box, Tag("<box>")]
    | Annotated[EllipticRoof, Tag("<elliptic-roof>")]
    | Annotated[Tank, Tag("<tank>")]
    | Annotated[Areas, Tag("<areas>")]
    | Annotated[OwnFormula, Tag("<formula>")],
    Discriminator(_tag),
    BeforeValidator(_known_shape),
]
