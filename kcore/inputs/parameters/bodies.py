"""The `body` section: each shape and its dimensions, in metres."""

import re
from decimal import Decimal
from statistics import fmean
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from kcore.inputs.messages import suggestion
from kcore.inputs.parameters.fields import (
    AnyCase,
    Name,
    Names,
    NonNegative,
    Positive,
    Section,
    Text,
    one_or_more,
    plain,
    to_choice,
    to_number,
)
from kcore.inputs.parameters.formula import Formula

_LONGEST_BODY = 100.0


class Measurements(Section):
    values: Annotated[list[Positive], Field(min_length=1), one_or_more(Positive)]
    """Each measurement, in metres."""
    error: NonNegative
    """The limit of error of the tape, in metres."""

    @property
    def mean(self) -> float:
        return fmean(self.values)

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if max(self.values) > 1.5 * min(self.values):
            raise ValueError(
                f"the values run from {min(self.values):g} to {max(self.values):g}, too far apart "
                "for one dimension. A decimal comma splits a list: write [2.455, 2.450]."
            )
        if max(self.values) > _LONGEST_BODY or self.error > self.mean / 2:
            raise ValueError("no body has this size or this error. Give both in metres.")
        return self


def _from_drawing(given: Any) -> Any:
    """A bare number comes from a drawing: its error is half its last digit."""
    if isinstance(given, str):
        to_number(given)
        exponent = Decimal(plain(given).replace(",", ".").replace(" ", "")).as_tuple().exponent
        return {"values": [given], "error": f"5e{int(exponent) - 1}"}
    if not isinstance(given, dict):
        raise ValueError("give its measurements and their error: {values: [2.455], error: 0.005}.")
    return given


Dimension = Annotated[
    Measurements, BeforeValidator(_from_drawing, json_schema_input_type=Measurements | Positive)
]


class Side(Section):
    def dimensions(self) -> dict[str, Measurements]:
        return {key: value for key, value in self if value is not None}


class BoxSide(Side):
    length: Dimension
    width: Dimension
    height: Dimension


class RoofedSide(BoxSide):
    ridge_height: Dimension
    """From the floor to the top of the roof."""

    @model_validator(mode="after")
    def _ridge_is_on_top(self) -> Self:
        if self.ridge_height.mean < self.height.mean:
            raise ValueError(
                f"ridge_height ({self.ridge_height.mean:g} m) is below the height of the side wall "
                f"({self.height.mean:g} m). Measure both from the floor."
            )
        return self


class TankSide(Side):
    length: Dimension
    """Of the straight shell, without dished ends."""
    diameter: Dimension | None = None
    width: Dimension | None = None
    height: Dimension | None = None
    dish_depth: Dimension | None = None
    """How far each end bulges beyond the shell."""


class Body(Section):
    wall_thickness_mm: Positive | None = None
    """Of the side walls, for class IR; else half the difference of the widths."""


def _refuse_larger_inside(outside: Side, inside: Side) -> None:
    for key, inner in inside.dimensions().items():
        outer = outside.dimensions()[key]
        if key != "dish_depth" and inner.mean > outer.mean:
            raise ValueError(
                f"the inside {key} ({inner.mean:g} m) is larger than the outside one "
                f"({outer.mean:g} m). Check whether the two are swapped."
            )


class Box(Body):
    shape: Annotated[Literal["box"], AnyCase]
    outside: BoxSide
    inside: BoxSide

    @model_validator(mode="after")
    def _inside_fits(self) -> Self:
        _refuse_larger_inside(self.outside, self.inside)
        return self


class EllipticRoof(Box):
    shape: Annotated[Literal["elliptic-roof"], AnyCase]  # type: ignore[assignment]
    outside: RoofedSide
    inside: RoofedSide


class Tank(Body):
    shape: Annotated[Literal["tank"], AnyCase]
    section: Annotated[Literal["circular", "elliptic"], AnyCase]
    ends: Annotated[Literal["flat", "dished"], AnyCase]
    outside: TankSide
    inside: TankSide
    compartments: dict[Name, Names] = Field(default_factory=dict)
    """The inside thermometers of each compartment, by its name."""

    @model_validator(mode="after")
    def _dimensions_suit(self) -> Self:
        across = ["diameter"] if self.section == "circular" else ["width", "height"]
        needed = ["length", *across, *["dish_depth"] * (self.ends == "dished")]
        for name, side in (("outside", self.outside), ("inside", self.inside)):
            given = side.dimensions()
            if list(given) != needed:
                raise ValueError(f"for this tank, '{name}' takes exactly: {', '.join(needed)}.")
            if side.dish_depth and side.dish_depth.mean > min(given[k].mean for k in across) / 2:
                raise ValueError(f"the {name} dish_depth is more than the radius. Check it.")
        _refuse_larger_inside(self.outside, self.inside)
        return self


class Area(Section):
    area: Positive
    """In m²."""
    uncertainty: NonNegative | None = None
    """Its standard uncertainty in m²; else 1 % of it."""


GivenArea = Annotated[
    Area,
    BeforeValidator(
        lambda given: given if isinstance(given, dict) else {"area": given},
        json_schema_input_type=Area | Positive,
    ),
]


class Areas(Body):
    shape: Annotated[Literal["areas"], AnyCase]
    outside: GivenArea
    inside: GivenArea


class OwnFormula(Body):
    shape: Annotated[Literal["formula"], AnyCase]
    outside: Text
    """Se, as arithmetic on the dimensions."""
    inside: Text
    """Si, likewise."""
    dimensions: Annotated[dict[Name, Dimension], Field(min_length=1, max_length=40)]

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        used = Formula.from_user(self.outside).names + Formula.from_user(self.inside).names
        for name in used:
            if name not in self.dimensions:
                raise ValueError(f"'{name}' is no dimension. {suggestion(name, self.dimensions)}")
        for name in self.dimensions:
            if not re.fullmatch(r"[^\W\d_]\w{0,23}", name) or name.endswith("_dim"):
                raise ValueError(f"rename '{name}': use up to 24 letters, digits and '_'.")
            if name not in used:
                raise ValueError(f"no formula uses the dimension '{name}'. Use it or remove it.")
        return self


_SHAPES = ("box", "elliptic-roof", "tank", "areas", "formula")


def _known_shape(given: Any) -> Any:
    shape = to_choice(given.get("shape", "")) if isinstance(given, dict) else ""
    if shape not in _SHAPES:
        raise ValueError(f"its 'shape' is missing or not known. {suggestion(str(shape), _SHAPES)}")
    return given


def _tag(given: Any) -> str:
    return f"<{to_choice(given['shape']) if isinstance(given, dict) else given.shape}>"


AnyBody = Annotated[
    Annotated[Box, Tag("<box>")]
    | Annotated[EllipticRoof, Tag("<elliptic-roof>")]
    | Annotated[Tank, Tag("<tank>")]
    | Annotated[Areas, Tag("<areas>")]
    | Annotated[OwnFormula, Tag("<formula>")],
    Discriminator(_tag),
    BeforeValidator(_known_shape),
]
