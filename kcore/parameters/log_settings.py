"""The `readings` section: which log, which columns and which period."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from kcore.parameters import fields
from kcore.parameters.fields import AnyCase, Name, Names, NonNegative, Positive, Section, Text
from kcore.parameters.units import known_unit

TimeUnit = Literal["ms", "s", "min", "h", "d", "serial", "s-since-1904"]
AnySpelling = BeforeValidator(lambda given: known_unit(str(given)) or given)


class LogSettings(Section):
    file: Name
    """The log, relative to the parameter file."""
    sheet: Name | None = None
    """The sheet of a workbook, by name or number."""
    encoding: Name | None = None
    decimal: Annotated[Literal["point", "comma"], AnyCase] | None = None
    header_row: Annotated[int, Field(ge=1)] | None = None
    """The row of the column names, as an editor numbers it."""
    columns: Names | None = None
    """The names of all columns in order, with any units; they replace the log's own."""
    time: Names | None = None
    """The time column, or the date and time columns; 'none' ignores them."""
    time_format: Name | None = None
    """A strptime pattern, such as %d.%m.%Y %H.%M, for a clock that the kit does not know."""
    time_unit: Annotated[TimeUnit, AnyCase] | None = None
    """What the numbers in the time column count."""
    date_order: Annotated[Literal["dmy", "mdy", "ymd"], AnyCase] | None = None
    timezone: Name | None = None
    """Of the logger's clock, such as Europe/Paris; UTC for a clock that never changes."""
    tag_column: Names | None = None
    """In a log with one row for each tag: the column that names the tag; else 'none'."""
    value_column: Name | None = None
    """In such a log: the column that holds the reading."""

    def says_none(self, key: Literal["time", "tag_column"]) -> bool:
        return [name.casefold() for name in getattr(self, key) or []] == ["none"]


class Period(Section):
    start: Name | None = Field(None, alias="from")
    end: Name | None = Field(None, alias="to")


class Exclusion(Section):
    thermometer: Name | None = None
    row: Annotated[int, Field(ge=1)] | None = None
    """The row of the log, as an editor numbers it."""
    time: Name | None = None
    reason: Annotated[Text, Field(min_length=1)]

    @model_validator(mode="after")
    def _names_one_thing(self) -> Self:
        self.one_of("thermometer", "row", "time")
        return self


class Units(Section):
    temperature: Annotated[Literal["°C", "K", "°F"], AnySpelling] | None = None
    power: Annotated[Literal["W", "kW", "Wh", "kWh"], AnySpelling] | None = None
    fans: Annotated[Literal["W", "kW", "Wh", "kWh"], AnySpelling] | None = None


def _steady(given: Any) -> Any:
    if isinstance(given, dict):
        return Period.read(given)
    if fields.to_choice(given) not in ("auto", "all"):
        raise ValueError("write auto, all, or {from: 2026-03-04 06:00, to: 2026-03-04 18:00}.")
    return fields.to_choice(given)


class Readings(LogSettings):
    power: Names
    """The column of the power meter; several are added."""
    inside: Names
    """The inside thermometers: names, or patterns with * and ?."""
    outside: Names
    ignore: Names | None = None
    """Columns that are rightly unused, though they look like a heater or fans of the test."""
    date_is_wrong: bool = False
    """Whether the logger's calendar was not set, so that test.date alone dates the test."""
    interval_min: Positive | None = None
    """Minutes between readings, for a log with no time."""
    average_min: Positive | None = None
    """Reduce a fast log to means over this many minutes."""
    energy: Annotated[Literal["counter", "interval"], AnyCase] = "counter"
    """Whether a column in Wh or kWh counts up, or holds the energy of each interval."""
    units: Units = Field(default_factory=Units)
    """For columns whose header states none; else °C and W."""
    power_file: Annotated[LogSettings, fields.or_just("file", LogSettings | str)] | None = None
    """A second log that holds the power."""
    join_tolerance_s: NonNegative | None = None
    """How far the times of the two logs may differ."""
    steady: Annotated[Period | Literal["auto", "all"], BeforeValidator(_steady)] = "all"
    calculation_hours: Positive | None = None
    """The last hours of the steady period, which give K; else all of it."""
    exclude: list[Exclusion] = Field(default_factory=list)
    offsets: dict[Name, fields.Number] = Field(default_factory=dict)
    """Calibration corrections in K, added to each named thermometer."""

    @model_validator(mode="after")
    def _join_is_stated(self) -> Self:
        self.together("power_file", "join_tolerance_s")
        return self
