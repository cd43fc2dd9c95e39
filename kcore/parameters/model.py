"""The parameter file. Its top-level keys are also the parameters of the notebooks."""

import re
from collections.abc import Callable
from statistics import NormalDist
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from kcore.messages import refusal
from kcore.parameters import fields
from kcore.parameters.bodies import AnyBody
from kcore.parameters.fields import AnyCase, Name, NonNegative, Positive, Section, Text, labelled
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
        raise refusal(
            "statement-too-long",
            "these are more than two figures.",
            "Give one figure, the lowest and the highest, or yes.",
        )
    return figures


# One figure, or the lowest and the highest; or only whether the condition was kept.
Stated = Annotated[
    bool | list[float] | None,
    BeforeValidator(_figures_or_yes, json_schema_input_type=bool | float | str | list[float]),
]


class Statements(Section):
    """What ATP asks for and no log can show. The annex prints each as the station's statement."""

    air_speed: Stated = labelled("Air speed in the chamber, m/s")
    """10 cm from the walls: one figure, or the lowest and the highest."""
    air_changes: Stated = labelled("Air changes in the body, per hour")
    heater_flux: Stated = labelled("Heat flux of the heaters, W/cm²")
    coolant_temperature: Stated = labelled("Temperature of the coolant, °C")
    sensor_positions: bool | None = labelled("The thermometers hang as ATP asks")
    set_up: bool | None = labelled("The body is set up as ATP asks")
    losses: bool | None = labelled("Fans and cable are allowed for")
    surface_features: bool | None = labelled("S allows for irregular features")


class Amendment(Section):
    """This annex amends one that was issued (ISO/IEC 17025, 7.8.8)."""

    number: Annotated[Name, Field(max_length=20)] = labelled("Number of the amendment", ...)
    reason: Annotated[Text, Field(min_length=1)] = labelled("Reason for the amendment", ...)
    """What was changed, and why."""
    replaces: Name | None = labelled("It replaces")
    """The issued annex, by its number and date."""
    changes: Text | None = labelled("What differs")
    """The page writes the lines that start with •, and keeps any others."""


class Details(Statements):
    id: Annotated[Name, Field(max_length=60)] = labelled("Test", ...)
    """Printed on every page; it names the report's folder."""
    title: Text | None = labelled("Title")
    station: Text | None = labelled("Test station")
    report_number: Text | None = labelled("Test report")
    date: Text | None = labelled("Date of the test")
    place: Text | None = labelled("Place of the test")
    client: Text | None = labelled("Client")
    equipment: Text | None = labelled("Equipment")
    manufacturer: Text | None = labelled("Manufacturer")
    model: Text | None = labelled("Model")
    serial_number: Text | None = labelled("Serial number")
    operator: Text | None = labelled("Tested by")
    authorised_by: Text | None = labelled("Authorised by")
    issue_date: Text | None = labelled("Date of issue")
    """Without it the annex is a draft. An annex that is issued never changes."""
    remarks: Text | None = labelled("Remarks")
    amendment: Amendment | None = labelled("Amendment")


# The texts of page 1, with their labels.
DETAILS = {
    key: str(field.title)
    for key, field in Details.model_fields.items()
    if key not in (*Statements.model_fields, "amendment")
}


class Certificate(Section):
    U: NonNegative | None = labelled("U of a certificate, W or K")
    """The expanded uncertainty, in K or W."""
    U_percent: NonNegative | None = labelled("U of a certificate, % of the reading")
    """The same in per cent of the reading."""
    k: fields.Coverage = labelled("Coverage factor of the certificate", ...)

    @model_validator(mode="after")
    def _stated_one_way(self) -> Self:
        self.one_of("U", "U_percent")
        return self


class Instrument(Section):
    absolute: NonNegative | None = labelled("Limit of error, ± W or K")
    """The limit of error, in K or W."""
    percent_of_reading: NonNegative | None = labelled("Limit of error, ± % of the reading")
    percent_of_range: NonNegative | None = labelled("Limit of error, ± % of the range")
    """Alone, or added to `percent_of_reading`."""
    range: fields.Large | None = labelled("Range, W or K")
    certificate: Certificate | None = labelled("Certificate")
    identity: Text | None = labelled("Identity")
    """Its make, type and serial or inventory number."""
    certificate_number: Text | None = labelled("Certificate number")
    calibration_date: fields.Day | None = labelled("Calibrated on")
    valid_until: fields.Day | None = labelled("Valid until")
    """The last day on which its calibration holds."""

    @model_validator(mode="after")
    def _stated_one_way(self) -> Self:
        if self.percent_of_range is None:
            self.one_of("absolute", "percent_of_reading", "percent_of_range", "certificate")
        else:
            self.one_of("absolute", "percent_of_range", "certificate")
        self.together("percent_of_range", "range")
        if self.calibration_date and self.valid_until and self.valid_until < self.calibration_date:
            raise refusal(
                "calibration-dates-swapped",
                "`valid_until` is before `calibration_date`.",
                "Check the two.",
            )
        return self


class Instruments(Section):
    power: Instrument = labelled("Power meter", ...)
    inside: Instrument = labelled("Inside thermometers", ...)
    outside: Instrument = labelled("Outside thermometers", ...)
    assumed: bool = labelled("These are usual errors, not yet those of our own instruments", False)
    """Whether these are still the usual errors that 'kcore new' wrote; the annex then warns."""


class Cable(Section):
    length_m: Positive = labelled("Length, m", ...)
    resistivity: Positive = labelled("Resistivity, Ω·mm²/m", ...)
    """In ohm·mm²/m; copper has 0.0175."""
    voltage_v: fields.Large = labelled("Voltage, V", ...)
    """With three phases, between the lines."""
    section_mm2: Positive = labelled("Section, mm²", ...)
    phases: int = labelled("Phases, 1 or 3", 1)
    """1, or 3 for a balanced three-phase line."""
    shared: bool | None = labelled("One line feeds all heaters")
    """Whether one line feeds all heaters, as is taken if left out; else each meter has its own."""

    @property
    def loss_per_square(self) -> float:
        """W lost for each W² carried. K does not rest on this: it serves searches and warnings."""
        wires = 2 if self.phases == 1 else 1
        return wires * self.length_m * self.resistivity / (self.voltage_v**2 * self.section_mm2)

    @model_validator(mode="after")
    def _is_a_cable(self) -> Self:
        if self.phases not in (1, 3):
            raise refusal(
                "phases-not-allowed", "phases is {value}.", "Write 1 or 3.", value=self.phases
            )
        if not 0.01 <= self.resistivity <= 0.1:
            cause = "It looks like Ω·m" if self.resistivity < 1e-6 else "Look for a factor of ten"
            raise refusal(
                "resistivity-impossible",
                "no cable has a resistivity of {value} Ω·mm²/m: copper has 0.0175, aluminium "
                "0.028.",
                value=self.resistivity,
                in_file="{cause}.",
                cause=cause,
            )
        for key, (low, high, unit) in _CABLE_BOUNDS.items():
            if not low <= (value := getattr(self, key)) <= high:
                raise refusal(
                    "cable-impossible",
                    "it is {value}, and no cable of a heater has that.",
                    "Check its unit, and look for a factor of ten.",
                    key=key,
                    value=value,
                    in_file="Give it in {unit}.",
                    unit=unit,
                )
        return self


class MeterSettings(Section):
    """What the log of one meter cannot show."""

    heater_w: fields.Large | None = labelled("Its heater's power while on, W")
    """The power of its heater while that is on, in W, if the heater switches on and off."""
    switched: bool | None = labelled("Its heater switches on and off")
    """False for a heater whose power is smooth."""
    factor: Positive = labelled("Calibration factor", 1.0)
    """Its calibration factor, by which its readings are multiplied."""


def _or_column(number: Callable[[Any], float]) -> BeforeValidator:
    def read(given: Any) -> float | str:
        text = fields.plain(str(given))
        return number(given) if re.fullmatch(r"[-+]?[\d., ]+(e-\d+)?", text) else text

    return BeforeValidator(read)


class Fans(Section):
    power: Annotated[float | str, _or_column(fields.to_large_number), fields.NUMBER_OR_TEXT] = (
        labelled("Watts, or a column", ...)
    )
    """Watts, or the column that holds them."""
    error: Instrument = labelled("Their meter", ...)

    @model_validator(mode="after")
    def _draw_power(self) -> Self:
        if isinstance(self.power, float) and self.power <= 0:
            raise refusal(
                "fans-not-positive",
                "their power is not above 0.",
                "Give it as a positive number; the mode sets its sign.",
            )
        return self


def names_air_speed(name: str) -> bool:
    return bool(_AIR_SPEED.search(name))


class Extra(Section):
    """One more component of uncertainty, in per cent of K."""

    name: Name = labelled("Name", ...)
    standard_percent: NonNegative | None = labelled("Standard uncertainty, % of K")
    expanded_percent: NonNegative | None = labelled("Expanded uncertainty, % of K")
    k: fields.Coverage | None = labelled("Coverage factor")
    limit_percent: NonNegative | None = labelled("Limits, ± % of K")
    """The half-width of a rectangular distribution."""
    is_air_speed: bool = labelled("It is the effect of the air speed", False)
    """Whether it states the effect of the air speed, where its name does not say so."""

    @property
    def covers_air_speed(self) -> bool:
        return self.is_air_speed or names_air_speed(self.name)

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
        raise refusal(
            "not-a-lag",
            "'{value}' is no lag.",
            "Write max, whole readings (8), or a time (2 h).",
            value=str(given),
        )
    return str(text)


LagChoice = Annotated[int | str, BeforeValidator(_lag), fields.NUMBER_OR_TEXT]


class Lags(Section):
    outside: LagChoice = labelled("Lag behind the outside", "max")
    """Of the inside temperature behind the outside one: max, readings, or a time such as 2 h."""
    power: LagChoice = labelled("Lag behind the power", "max")
    reason: Text | None = labelled("Reason")
    max_hours: NonNegative | None = labelled("Longest lag to look at, h")
    """The longest lag that 'max' looks at."""
    shift: Annotated[Literal["circular", "overlap"], AnyCase] = labelled("Shift", "circular")


def to_confidence(given: Any) -> float:
    number = fields.to_number(str(given).rstrip(" %"))
    level = number / 100 if number > 1 else number
    if not 0.95 <= level <= 0.9999:
        raise refusal(
            "confidence-not-allowed",
            "it must be at least 95 % and under 100 %, not {value}.",
            "Write 0.95.",
            value=str(given),
        )
    return level


def _names_a_notebook(name: str) -> str:
    """No other file is ever run, so none that `verify --extract` has restored."""
    if not name.lower().endswith(".ipynb"):
        raise refusal(
            "worksheet-not-a-notebook",
            "'{value}' is no notebook.",
            "Name a file that ends in .ipynb, or write none.",
            value=name,
        )
    return name


class Parameters(Section):
    """One ATP test of the K coefficient."""

    test: Details = labelled("Test", ...)
    method: Annotated[Method, AnyCase] = labelled("Method", ...)
    worksheet: Annotated[Name, AfterValidator(_names_a_notebook)] | None = labelled(
        "Adapted worksheet"
    )
    """The notebook that works the test in place of the shipped one."""
    edition: Annotated[EditionName, BeforeValidator(str), fields.NUMBER_OR_TEXT] | None = labelled(
        "Edition of ATP"
    )
    """The wording of ATP that is checked; else the one for the date of the test."""
    mode: Annotated[Literal["heating", "cooling"], AnyCase] = labelled("Test method", "heating")
    language: Annotated[LanguageCode, AnyCase] = labelled("Language", "en")
    station: Name | None = labelled("Station file")
    """The shared station file, with the letterhead and what every test repeats."""
    confidence: Annotated[float, BeforeValidator(to_confidence), fields.NUMBER_OR_TEXT] = labelled(
        "Confidence level", 0.95
    )
    coverage_factor: fields.Coverage | None = labelled("Coverage factor")
    """k; else 2 for 0.95 and 3 for 0.99."""
    readings: Readings = labelled("Log", ...)
    instruments: Instruments = labelled("Instruments", ...)
    meters: dict[Name, MeterSettings] = labelled("Heaters, by the column of their meter", {})
    """By the column of each meter."""
    cable: Cable | None = labelled("Cable")
    efficiency: (
        Annotated[float | str, _or_column(fields.to_number), fields.NUMBER_OR_TEXT] | None
    ) = labelled("Efficiency, η")
    """η: a fraction, or the column that holds it."""
    fans: Fans | None = labelled("Fans")
    """Fans that have a meter of their own."""
    body: AnyBody = labelled("Body", ...)
    lag: Lags = labelled("Lags", default_factory=Lags)
    extra_components: Annotated[list[Extra], Field(max_length=20)] = labelled(
        "Further components", []
    )
    accepted: dict[Name, Annotated[Text, Field(min_length=1)]] = labelled("Accepted warnings", {})
    """By the id of a warning: why the station, having looked into it, lets it stand."""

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
            raise refusal(
                "cable-and-efficiency",
                "`cable` and `efficiency` both give η.",
                "Keep one of the two.",
            )
        if isinstance(self.efficiency, float) and not 0 < self.efficiency <= 1:
            raise refusal(
                "efficiency-out-of-range",
                "it must be above 0 and at most 1.",
                "For 97 % write 0.97.",
                key="efficiency",
            )
        if self.mode == "cooling" and self.cable:
            raise refusal(
                "cable-in-cooling",
                "its loss applies to heating.",
                "For cooling give `efficiency`.",
                key="cable",
            )
        if self.mode == "cooling" and self.body.is_tank:
            raise refusal(
                "tank-in-cooling",
                "ATP tests tanks by heating only (2.2.2).",
                "Check the mode.",
                key="mode",
            )
        if self.k < round(self.normal_factor, 2) - 0.005 and self.coverage_factor:
            raise refusal(
                "coverage-too-small",
                "{k} is too small for a confidence of {level} %.",
                "Give at least {least}.",
                key="coverage_factor",
                k=self.k,
                level=100 * self.confidence,
                least=round(self.normal_factor, 2),
            )
        return self
