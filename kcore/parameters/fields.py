"""The kinds of value in a parameter file, and their errors in plain words."""

import ast
import inspect
import re
import unicodedata
from collections.abc import Mapping
from functools import cache
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetJsonSchemaHandler,
    ValidationError,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import ErrorDetails

from kcore.messages import InputError, KeyName, refusal, suggestion
from kcore.parameters.dates import to_day

_DURATION = re.compile(r"(.*\d)\s*(h|min|s)", re.IGNORECASE)
SECONDS = {"µs": 1e-6, "ms": 0.001, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}


_UNSEEN = str.maketrans({"−": "-", "\ufeff": None, "\u200b": None, "\u200e": None, "\u200f": None})


def plain(text: str) -> str:
    """`text` without the differences that a reader does not see: width, spacing, minus signs."""
    return " ".join(unicodedata.normalize("NFKC", text).translate(_UNSEEN).split())


def to_number(value: Any) -> float:
    """A number with a decimal point or a decimal comma."""
    text = re.sub(r"(?<=\d) (?=\d{3}\b)", "", plain(str(value))).replace(",", ".")
    is_number = re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text)
    if not is_number or not 1e-15 <= abs(float(text) or 1) <= 1e9:
        raise refusal(
            "not-a-number",
            "'{value}' is not a usable number.",
            "Write one like 2.5, with no unit.",
            value=str(value),
        )
    return float(text)


def to_large_number(value: Any) -> float:
    """A number that may well be in the thousands, so that `3,000` has two meanings."""
    if isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", value):
        raise refusal(
            "thousands-or-decimals",
            "'{value}' could hold a thousands separator or a decimal mark.",
            "Write it with no separator, or with other than three decimals.",
            value=value,
        )
    return to_number(value)


def to_seconds(text: str) -> float | None:
    """The length of a duration such as `2 h` or `90 min`; None for any other text."""
    match = _DURATION.fullmatch(plain(text))
    return to_number(match[1]) * SECONDS[match[2].lower()] if match else None


def _to_iso_day(value: Any) -> str:
    if not (day := to_day(plain(str(value)))):
        raise refusal(
            "not-a-date",
            "'{value}' is not clearly a date.",
            "Write one like 2026-03-04.",
            value=str(value),
        )
    return day.isoformat()


def _to_text(value: Any) -> str:
    if isinstance(value, dict | list):
        raise refusal("text-expected", "text is expected here.", "Put it in 'single quotes'.")
    text = unicodedata.normalize("NFC", str(value)).strip()
    if re.search("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff]", text):
        raise refusal(
            "control-character", "it holds a control character.", "Put the text in 'single quotes'."
        )
    return text


def to_choice(value: Any) -> Any:
    return plain(value).casefold() if isinstance(value, str) else value


def one_or_more(item: Any) -> BeforeValidator:
    return BeforeValidator(
        lambda value: value if isinstance(value, list) else [value],
        json_schema_input_type=item | list[item],
    )


def or_just(key: str, typed_as: Any) -> BeforeValidator:
    """For a section that may be given as the bare value of one `key`."""
    return BeforeValidator(
        lambda given: given if isinstance(given, dict) else {key: given},
        json_schema_input_type=typed_as,
    )


NUMBER_OR_TEXT = WithJsonSchema({"type": ["number", "string"]})
AnyCase = BeforeValidator(to_choice)
Number = Annotated[float, BeforeValidator(to_number), NUMBER_OR_TEXT]
Positive = Annotated[float, Field(gt=0), BeforeValidator(to_number), NUMBER_OR_TEXT]
NonNegative = Annotated[float, Field(ge=0), BeforeValidator(to_number), NUMBER_OR_TEXT]
# Student's t for one degree of freedom is 14; a k of 95 is a confidence level in the wrong place.
Coverage = Annotated[float, Field(ge=1, le=15), BeforeValidator(to_number), NUMBER_OR_TEXT]
Large = Annotated[float, Field(gt=0), BeforeValidator(to_large_number), NUMBER_OR_TEXT]
Text = Annotated[str, Field(max_length=2000), BeforeValidator(_to_text), NUMBER_OR_TEXT]
Name = Annotated[
    str, Field(min_length=1, max_length=300), BeforeValidator(_to_text), NUMBER_OR_TEXT
]
Day = Annotated[str, BeforeValidator(_to_iso_day)]
Names = Annotated[list[Name], Field(min_length=1), one_or_more(Name)]


def labelled(label: str, default: Any = None, **more: Any) -> Any:
    """A key of a section, with its label on the page. With `...` as its default it is required."""
    return (
        Field(title=label, **more)
        if "default_factory" in more
        else Field(default, title=label, **more)
    )


class Section(BaseModel):
    """A mapping in a parameter file."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @classmethod
    @cache
    def helps(cls) -> dict[str, str]:
        """The docstring below each key. pydantic would read them all at every start."""
        found = {}
        for model in (each for each in reversed(cls.__mro__) if issubclass(each, Section)):
            (definition,) = ast.parse(inspect.getsource(model)).body
            for pair in pairwise(ast.iter_child_nodes(definition)):
                match pair:
                    case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str() as text)):
                        found[name] = text
        return found

    @classmethod
    def __get_pydantic_json_schema__(cls, core: Any, handler: GetJsonSchemaHandler) -> Any:
        properties = handler.resolve_ref_schema(schema := handler(core)).get("properties", {})
        for name in cls.helps().keys() & properties.keys():
            properties[name]["description"] = cls.helps()[name]
        return schema

    @classmethod
    def known_keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if key not in cls.known_keys():
                raise refusal(
                    "unknown-key",
                    "unknown key '{name}'.",
                    suggestion(str(key), cls.known_keys()),
                    name=key,
                )
        return given

    @classmethod
    def read(cls, given: Mapping[str, Any]) -> Self:
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            first, *others = map(_explained, error.errors())
            first.others = others
            raise first from None

    def one_of(self, *keys: str) -> None:
        if sum(getattr(self, key) is not None for key in keys) != 1:
            raise refusal(
                "one-of-several",
                "give exactly one of: `{keys}`.",
                "Leave the others out.",
                keys=", ".join(keys),
            )

    def together(self, first: str, second: str) -> None:
        if (getattr(self, first) is None) != (getattr(self, second) is None):
            raise refusal(
                "keys-go-together",
                "`{first}` and `{second}` go together.",
                "Give both or neither.",
                first=first,
                second=second,
            )


def _explained(error: ErrorDetails) -> InputError:
    # A tag in angle brackets names the member of a union, which the user did not type.
    steps = [step for step in error["loc"] if not str(step).startswith("<")]
    parts = [str(step + 1 if isinstance(step, int) else step) for step in steps]
    problem = _problem(error)
    key = ".".join([*parts, problem.finding.key] if problem.finding.key else parts)
    return problem.changed(key=key, places=(KeyName(key),) if key else ())


def _problem(error: ErrorDetails) -> InputError:
    context = error.get("ctx", {})
    match error["type"]:
        case "value_error" if isinstance(context["error"], InputError):
            return context["error"]
        case "missing" | "too_short" | "string_too_short":
            return refusal("value-required", "a value is required here.", "Fill it in.")
        case "greater_than":
            return refusal(
                "value-too-small",
                "it must be greater than {value}.",
                "Correct the value.",
                value=float(context["gt"]),
            )
        case "literal_error":
            choices, typed = re.findall(r"'([^']*)'", context["expected"]), str(error["input"])
            return refusal(
                "choice-unknown", "'{value}' is not known.", suggestion(typed, choices), value=typed
            )
        case "model_type" | "dict_type":
            return section_expected()
    return refusal(
        "value-not-allowed",
        "this value is not allowed here.",
        "Correct it.",
        in_file="{rule}.",
        rule=error["msg"],
    )


def section_expected(key: str = "") -> InputError:
    return refusal(
        "section-expected",
        "indented 'key: value' lines are expected here, not a single value or a list.",
        "Put each key on a line of its own, below this one.",
        key=key,
    )
