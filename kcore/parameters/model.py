"""The parameter file. Its top-level keys are also the parameters of the notebooks."""

import re
from collections.abc import Callable
from statistics import NormalDist
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from kcore.messages import N_
from kcore.parameters import fields
from kcore.parameters.bodies import AnyBody
from kcore.parameters.fields import AnyCase, Name, NonNegative, Positive, Section, Text
from kcore.parameters.log_settings import Readings

Method = Literal["annex-2017", "handbook-2017", "annex-2016"]
METHODS: tuple[Method, ...] = get_args(Method)
EditionName = Literal["2026", "2024", "2022", "2020", "2018", "2015"]
LanguageCode = Literal["en", "fr", "ru"]
LANGUAGES = get_args(LanguageCode)
_USUAL_COVERAGE = {0.95: 2.0, 0.99: 3.0}
_AIR_SPEED = re.compile(r"(?i)air.?(speed|velocity)|vitesse d.{2,4}air|скорост.*воздух")
_CABLE_BOUNDS = {
    "length_m": (0.1, 500, "metres"),
    "voltage_v": (12, 1000, "volts"),
    "section_mm2": (0.2, 300, "mm²"),
}


def _figures_or_yes(given: Any) -> Any:
    if isinstance(given, bool):
        return given
    if (word := fields.to_choice(given)) in ("true", "yes", "false", "no"):
        return word in ("true", "yes")
    figures = [fields.to_number(each) for each in (given if isinstance(given, list) else [given])]
    if len(figures) > 2:
        raise ValueError("give one figure, the lowest and the highest, or yes.")
    return figures


# One figure, or the lowest and the highest; or only whether the condition was kept.
Stated = Annotated[
    bool | list[float] | None,
    BeforeValidator(_figures_or_yes, json_schema_input_type=bool | float | str | list[float]),
]


class Statements(Section):
    """What ATP asks for and no log can show. The annex prints each as the station's statement."""

    air_speed: Stated = Field(None, title=N_("Air speed in the chamber, m/s"))
    """10 cm from the walls: one figure, or the lowest and the highest."""
    air_changes: Stated = Field(None, title=N_("Air changes in the body, per hour"))
    heater_flux: Stated = Field(None, title=N_("Heat flux of the heaters, W/cm²"))
    coolant_temperature: Stated = Field(None, title=N_("Temperature of the coolant, °C"))
    sensor_positions: bool | None = Field(None, title=N_("The thermometers hang as ATP asks"))
    set_up: bool | None = Field(None, title=N_("The body is set up as ATP asks"))
    losses: bool | None = Field(None, title=N_("Fans and cable are allowed for"))
    surface_features: bool | None = Field(None, title=N_("S allows for irregular features"))


class Details(Statements):
    id: Annotated[Name, Field(max_length=60, title=N_("Test"))]
    """Printed on every page; it names the report's folder."""
    title: Text | None = Field(None, title=N_("Title"))
    station: Text | None = Field(None, title=N_("Test station"))
    report_number: Text | None = Field(None, title=N_("Test report"))
    date: Text | None = Field(None, title=N_("Date of the test"))
    place: Text | None = Field(None, title=N_("Place of the test"))
    client: Text | None = Field(None, title=N_("Client"))
    equipment: Text | None = Field(None, title=N_("Equipment"))
    manufacturer: Text | None = Field(None, title=N_("Manufacturer"))
    model: Text | None = Field(None, title=N_("Model"))
    serial_number: Text | None = Field(None, title=N_("Serial number"))
    operator: Text | None = Field(None, title=N_("Tested by"))
    authorised_by: Text | None = Field(None, title=N_("Authorised by"))
    issue_date: Text | None = Field(None, title=N_("Date of issue"))
    remarks: Text | None = Field(None, title=N_("Remarks"))


# The texts of page 1, with their labels.
DETAILS = {
    key: str(field.title)
    for key, field in Details.model_fields.items()
    if key not in Statements.model_fields
}


class Certificate(Section):
    U: NonNegative | None = None
    """The expanded uncertainty, in K or W."""
    U_percent: NonNegative | None = None
    """The same in per cent of the reading."""
    k: fields.Coverage

    @model_validator(mode="after")
    def _stated_one_way(self) -> Self:
        self.one_of("U", "U_percent")
        return self


class Instrument(Section):
    absolute: NonNegative | None = None
    """The limit of error, in K or W."""
    percent_of_reading: NonNegative | None = None
    percent_of_range: NonNegative | None = None
    """Alone, or added to percent_of_reading."""
    range: fields.Large | None = None
    certificate: Certificate | None = None
    identity: Text | None = None
    """Its make, type and serial or inventory number."""
    certificate_number: Text | None = None
    calibration_date: fields.Day | None = None
    valid_until: fields.Day | None = None
    """The last day on which its calibration holds."""

    @model_validator(mode="after")
    def _stated_one_way(self) -> Self:
        if self.percent_of_range is None:
            self.one_of("absolute", "percent_of_reading", "percent_of_range", "certificate")
        else:
            self.one_of("absolute", "percent_of_range", "certificate")
        self.together("percent_of_range", "range")
        if self.calibration_date and self.valid_until and self.valid_until < self.calibration_date:
            raise ValueError("valid_until is before calibration_date. Check the two.")
        return self


class Instruments(Section):
    power: Instrument
    inside: Instrument
    outside: Instrument
    assumed: bool = False
    """Whether these are still the usual errors that 'kcore new' wrote; the annex then warns."""


class Cable(Section):
    length_m: Positive
    resistivity: Positive
    """In ohm·mm²/m; copper has 0.0175."""
    voltage_v: fields.Large
    """With three phases, between the lines."""
    section_mm2: Positive
    phases: int = 1
    """1, or 3 for a balanced three-phase line."""
    shared: bool | None = None
    """Whether one line feeds all heaters, as is taken if left out; else each meter has its own."""

    @property
    def loss_per_square(self) -> float:
        """W lost for each W² carried. K does not rest on this: it serves searches and warnings."""
        wires = 2 if self.phases == 1 else 1
        return wires * self.length_m * self.resistivity / (self.voltage_v**2 * self.section_mm2)

    @model_validator(mode="after")
    def _is_a_cable(self) -> Self:
        if self.phases not in (1, 3):
            raise ValueError(f"phases is {self.phases}. Write 1 or 3.")
        if not 0.01 <= self.resistivity <= 0.1:
            cause = "It looks like Ω·m" if self.resistivity < 1e-6 else "Look for a factor of ten"
            raise ValueError(
                f"no cable has a resistivity of {self.resistivity:g} Ω·mm²/m. {cause}: copper "
                "has 0.0175, aluminium 0.028."
            )
        for key, (low, high, unit) in _CABLE_BOUNDS.items():
            if not low <= (value := getattr(self, key)) <= high:
                raise ValueError(
                    f"{key} is {value:g}, and no cable of a heater has that. Give it in {unit}, "
                    "and look for a factor of ten."
                )
        return self


class MeterSettings(Section):
    """What the log of one meter cannot show."""

    heater_w: fields.Large | None = None
    """The power of its heater while that is on, in W, if the heater switches on and off."""
    switched: bool | None = None
    """False for a heater whose power is smooth."""
    factor: Positive = 1.0
    """Its calibration factor, by which its readings are multiplied."""


def _or_column(number: Callable[[Any], float]) -> BeforeValidator:
    def read(given: Any) -> float | str:
        text = fields.plain(str(given))
        return number(given) if re.fullmatch(r"[-+]?[\d., ]+(e-\d+)?", text) else text

    return BeforeValidator(read)


class Fans(Section):
    power: Annotated[float | str, _or_column(fields.to_large_number), fields.NUMBER_OR_TEXT]
    """Watts, or the column that holds them."""
    error: Instrument

    @model_validator(mode="after")
    def _draw_power(self) -> Self:
        if isinstance(self.power, float) and self.power <= 0:
            raise ValueError("give their power as a positive number; the mode sets its sign.")
        return self


class Extra(Section):
    """One more component of uncertainty, in per cent of K."""

    name: Name
    standard_percent: NonNegative | None = None
    expanded_percent: NonNegative | None = None
    k: fields.Coverage | None = None
    limit_percent: NonNegative | None = None
    """The half-width of a rectangular distribution."""
    is_air_speed: bool = False
    """Whether it states the effect of the air speed, where its name does not say so."""

    @property
    def covers_air_speed(self) -> bool:
        return self.is_air_speed or bool(_AIR_SPEED.search(self.name))

    @model_validator(mode="after")
    def _stated_one_way(self) -> Self:
        self.one_of("standard_percent", "expanded_percent", "limit_percent")
        self.together("expanded_percent", "k")
        return self


def _lag(given: Any) -> int | str:
    text = fields.to_choice(str(given))
    if re.fullmatch(r"[0-9]{1,9}", text):
        return int(text)
    seconds = fields.to_seconds(text)
    if text != "max" and (seconds is None or seconds < 0):
        raise ValueError(f"'{given}' is no lag. Write max, whole readings (8), or a time (2 h).")
    return str(text)


LagChoice = Annotated[int | str, BeforeValidator(_lag), fields.NUMBER_OR_TEXT]


class Lags(Section):
    outside: LagChoice = "max"
    """Of the inside temperature behind the outside one: max, readings, or a time such as 2 h."""
    power: LagChoice = "max"
    reason: Text | None = None
    max_hours: NonNegative | None = None
    """The longest lag that 'max' looks at."""
    shift: Annotated[Literal["circular", "overlap"], AnyCase] = "circular"


def _confidence(given: Any) -> float:
    number = fields.to_number(str(given).rstrip(" %"))
    level = number / 100 if number > 1 else number
    if not 0.95 <= level <= 0.9999:
        raise ValueError(f"it must be at least 95 % and under 100 %, not {given}. Write 0.95.")
    return level


class Parameters(Section):
    """One ATP test of the K coefficient."""

    test: Details
    method: Annotated[Method, AnyCase]
    edition: Annotated[EditionName, BeforeValidator(str), fields.NUMBER_OR_TEXT] | None = None
    """The wording of ATP that is checked; else the one for the date of the test."""
    mode: Annotated[Literal["heating", "cooling"], AnyCase] = "heating"
    language: Annotated[LanguageCode, AnyCase] = "en"
    station: Name | None = None
    """The shared station file, with the letterhead and what every test repeats."""
    confidence: Annotated[float, BeforeValidator(_confidence), fields.NUMBER_OR_TEXT] = 0.95
    coverage_factor: fields.Coverage | None = None
    """k; else 2 for 0.95 and 3 for 0.99."""
    readings: Readings
    instruments: Instruments
    meters: dict[Name, MeterSettings] = Field(default_factory=dict)
    """By the column of each meter."""
    cable: Cable | None = None
    efficiency: (
        Annotated[float | str, _or_column(fields.to_number), fields.NUMBER_OR_TEXT] | None
    ) = None
    """η: a fraction, or the column that holds it."""
    fans: Fans | None = None
    """Fans that have a meter of their own."""
    body: AnyBody
    lag: Lags = Field(default_factory=Lags)
    extra_components: Annotated[list[Extra], Field(max_length=20)] = Field(default_factory=list)

    @property
    def all_instruments(self) -> dict[str, Instrument]:
        """By their keys."""
        found = {f"instruments.{key}": each for key, each in self.instruments if key != "assumed"}
        return found | ({"fans.error": self.fans.error} if self.fans else {})

    @property
    def normal_factor(self) -> float:
        """The coverage factor of a normal distribution at the test's confidence."""
        return NormalDist().inv_cdf((1 + self.confidence) / 2)

    @property
    def k(self) -> float:
        return self.coverage_factor or _USUAL_COVERAGE.get(self.confidence, self.normal_factor)

    def as_typed(self) -> dict[str, Any]:
        """The stated keys, as fields.plain data that reads back to these parameters."""
        return self.model_dump(by_alias=True, exclude_unset=True, exclude_none=True)

    @model_validator(mode="after")
    def _sections_agree(self) -> Self:
        if self.cable and self.efficiency is not None:
            raise ValueError("'cable' and 'efficiency' both give η. Keep one of the two.")
        if isinstance(self.efficiency, float) and not 0 < self.efficiency <= 1:
            raise ValueError("efficiency: it must be above 0 and at most 1. For 97 % write 0.97.")
        if self.mode == "cooling" and self.cable:
            raise ValueError("cable: its loss applies to heating. For cooling give 'efficiency'.")
        if self.mode == "cooling" and self.body.is_tank:
            raise ValueError("mode: ATP tests tanks by heating only (2.2.2). Check the mode.")
        if self.k < round(self.normal_factor, 2) - 0.005 and self.coverage_factor:
            raise ValueError(
                f"coverage_factor: {self.k:g} is too small for a confidence of "
                f"{100 * self.confidence:g} %. Give at least {self.normal_factor:.2f}."
            )
        return self
