"""The `readings` section: which log, which columns and which period."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_serializer, model_validator

from kcore.messages import refusal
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
from kcore.parameters.units import known_unit

TimeUnit = Literal["ms", "s", "min", "h", "d", "serial", "s-since-1904"]
AnySpelling = BeforeValidator(lambda given: known_unit(str(given)) or given)


class LogSettings(Section):
    file: Names = labelled("File", ...)
    """The log, relative to the parameter file. Several are joined by their times."""
    sheet: Name | None = labelled("Sheet")
    """The sheet of a workbook, by name or number."""
    encoding: Name | None = labelled("Encoding")
    decimal: Annotated[Literal["point", "comma"], AnyCase] | None = labelled("Decimal mark")
    header_row: Annotated[int, Field(ge=1)] | None = labelled("Row of the column names")
    """The row of the column names, as an editor numbers it."""
    columns: Names | None = labelled("Names of all columns, with ; between")
    """The names of all columns in order, with any units; they replace the log's own."""
    time: Names | None = labelled("Column of the time")
    """The time column, or the date and time columns; 'none' ignores them."""
    time_format: Name | None = labelled("Pattern of the time")
    """A strptime pattern, such as %d.%m.%Y %H.%M, for a clock that the kit does not know."""
    time_unit: Annotated[TimeUnit, AnyCase] | None = labelled("Unit of the time")
    """What the numbers in the time column count."""
    date_order: Annotated[Literal["dmy", "mdy", "ymd"], AnyCase] | None = labelled(
        "Order of the date"
    )
    timezone: Name | None = labelled("Time zone")
    """Of the logger's clock, such as Europe/Paris; UTC for a clock that never changes."""
    tag_column: Names | None = labelled("Column of the tags")
    """In a log with one row for each tag: the column that names the tag; else 'none'."""
    value_column: Name | None = labelled("Column of the readings")
    """In such a log: the column that holds the reading."""

    @field_serializer("file")
    def _one_as_text(self, files: list[str]) -> str | list[str]:
        """So that a written-out file does not differ from that of an earlier release."""
        return files if len(files) > 1 else files[0]

    def says_none(self, key: Literal["time", "tag_column"]) -> bool:
        return [name.casefold() for name in getattr(self, key) or []] == ["none"]


class Period(Section):
    start: Name | None = labelled("From", alias="from")
    end: Name | None = labelled("To", alias="to")


class Exclusion(Section):
    thermometer: Name | None = labelled("Thermometer")
    row: Annotated[int, Field(ge=1)] | None = labelled("Row")
    """The row of the log, as an editor numbers it."""
    time: Name | None = labelled("Time")
    reason: Annotated[Text, Field(min_length=1)] = labelled("Reason", ...)

    @model_validator(mode="after")
    def _names_one_thing(self) -> Self:
        self.one_of("thermometer", "row", "time")
        return self


class Units(Section):
    temperature: Annotated[Literal["°C", "K", "°F"], AnySpelling] | None = labelled(
        "Unit of the temperatures"
    )
    power: Annotated[Literal["W", "kW", "Wh", "kWh"], AnySpelling] | None = labelled(
        "Unit of the power"
    )
    fans: Annotated[Literal["W", "kW", "Wh", "kWh"], AnySpelling] | None = labelled(
        "Unit of the fans' power"
    )


def _steady(given: Any) -> Any:
    if isinstance(given, dict):
        return Period.read(given)
    if fields.to_choice(given) not in ("auto", "all"):
        raise refusal(
            "steady-not-understood",
            "this is no period.",
            in_file="Write auto, all, or {{from: 2026-03-04 06:00, to: 2026-03-04 18:00}}.",
        )
    return fields.to_choice(given)


class Readings(LogSettings):
    power: Names = labelled("Columns of the power", ...)
    """The column of the power meter; several are added."""
    inside: Names = labelled("Columns of the inside thermometers", ...)
    """The inside thermometers: names, or patterns with * and ?."""
    outside: Names = labelled("Columns of the outside thermometers", ...)
    ignore: Names | None = labelled("Columns that are rightly unused")
    """Columns that are rightly unused, though they look like a heater or fans of the test."""
    date_is_wrong: bool = labelled("The logger's calendar was not set", False)
    """Whether the logger's calendar was not set, so that `test.date` alone dates the test."""
    interval_min: Positive | None = labelled("Minutes between readings, if the log has no times")
    """Minutes between readings, for a log with no time."""
    average_min: Positive | None = labelled("Shorten a fast log to means of this many minutes")
    """Reduce a fast log to means over this many minutes."""
    energy: Annotated[Literal["counter", "interval"], AnyCase] = labelled(
        "Column of energy", "counter"
    )
    """Whether a column in Wh or kWh counts up, or holds the energy of each interval."""
    units: Units = labelled("Units", default_factory=Units)
    """For columns whose header states none; else °C and W."""
    power_file: (
        Annotated[LogSettings, fields.or_just("file", LogSettings | str | list[str])] | None
    ) = labelled("Log of the power")
    """A second log that holds the power."""
    join_tolerance_s: NonNegative | None = labelled("The two clocks agree within, s")
    """How far the times of two logs may differ; else half a step of the slower one."""
    steady: Annotated[Period | Literal["auto", "all"], BeforeValidator(_steady)] = labelled(
        "Steady period", "all"
    )
    calculation_hours: Positive | None = labelled(
        "Take K from only the last hours of the period, h"
    )
    """The last hours of the steady period, which give K; else all of it."""
    exclude: list[Exclusion] = labelled("Excluded readings and thermometers", [])
    offsets: dict[Name, fields.Number] = labelled("Calibration offsets of thermometers, K", {})
    """Calibration corrections in K, added to each named thermometer."""
