"""Units as loggers and parameter files spell them, and their conversion to °C and W."""

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache
from typing import Any

from kcore.parameters.fields import plain

_SPELLINGS = {
    "°C": "c degc degreec degreesc degcelsius degreescelsius celsius gradc с градс",
    "°F": "f degf degreef degreesf degfahrenheit degreesfahrenheit fahrenheit gradf",
    "K": "k kelvin degk к",
    "W": "w watt watts вт",
    "kW": "kw kilowatt kilowatts квт",
    "Wh": "wh watthour watthours втч",
    "kWh": "kwh kilowatthour kilowatthours квтч",
    "µs": "μs us usec",
    "ms": "ms msec мс",
    "s": "s sec secs second seconds secondes сек",
    "min": "min mins minute minutes мин",
    "h": "h hr hrs hour hours heures ч час",
    "d": "d day days jours сут",
}
# Recognised so that such a column is refused, not taken for watts or degrees.
_OTHERS = "% %rh v mv volt volts a ma va kva var mw mwh j kj mj btu btu/h kcal/h hz pa hpa kpa bar"
_OTHERS += (
    " m/s deg ohm vdc adc ts rn rh rh% acv aca dcv dca kvar kvah kvarh vah mpa ml lux ppm rpm"
)
_UNITS = {spelling: unit for unit, text in _SPELLINGS.items() for spelling in text.split()}

# value · scale + shift
TO_CELSIUS = {"°C": (1.0, 0.0), "K": (1.0, -273.15), "°F": (5 / 9, -160 / 9)}
TO_WATTS = {"W": 1.0, "kW": 1000.0}
TO_JOULES = {"Wh": 3600.0, "kWh": 3_600_000.0}
QUANTITIES: dict[str, Collection[str]] = {"temperature": TO_CELSIUS, "power": TO_WATTS | TO_JOULES}

_WORD = re.compile(r"(?i)(?:°|deg(?:rees?)?)[ _.]?[CFK]\b|k?W[ ·.*-]h\b|[^\W_]+(?:/m\w*)?|%")
_OF_TIME = re.compile(r"(?i)^t$|time|elapsed|zeit|temps|dur|врем|時")
_GLUED = re.compile(
    r"(?<=[a-z\d])(?:[kK]W[hH]?|Wh|[dD]eg[CFK])$|(?:(?<=[Tt]emp)|(?<=erature))[CF]$"
)
_IN_NAME = re.compile(
    r"\s*[(\[](?P<bracketed>[^()\[\]]{1,12})[)\]]"
    r"|(?:\s*[,/]\s*|[ _](?=°|deg|k?wh?\b|к?вт|(?:s|sec|min|h|hours)$)|(?=°))"
    r"(?P<trailing>[^\s,()\[\]_]{1,9})(?=$| \()",
    re.IGNORECASE,
)


class UnclearUnit(str):
    """In place of a unit, where a log states several for one column. No channel accepts it."""

    units: list[str]

    def __new__(cls, units: list[str]) -> "UnclearUnit":
        unclear = super().__new__(cls, " or ".join(units))
        unclear.units = units
        return unclear


@lru_cache(maxsize=2000)
def known_unit(text: str) -> str | None:
    """The usual spelling of a unit; None where `text` is no unit that the kit knows."""
    text = re.sub(r"\b[o0](?=[CF]\b)", "°", plain(text.replace("º", "°")))
    key = re.sub(r"[\s°˚゚()\[\]·⋅*._-]", "", text.casefold())
    key = "".join(letter for letter in key if not unicodedata.combining(letter))
    return _UNITS.get(key) or (text.strip("[]() ") if key in _OTHERS.split() else None)


def quantity_of(unit: str | None) -> str | None:
    return next((name for name, units in QUANTITIES.items() if unit in units), None)


def units_in(text: str) -> list[tuple[re.Match[str], str]]:
    """The words of a text that are units of temperature, power or energy."""
    words = [*_WORD.finditer(text), *_GLUED.finditer(text)]
    return [(word, unit) for word in words if (unit := known_unit(word[0])) and quantity_of(unit)]


def split_unit(name: str, others: Collection[str] = ()) -> tuple[str, str | None]:
    """`Ti1 (°C)` as `Ti1` and `°C`. Beside the `others`, a last F may be a mere letter."""
    name = bare = plain(name.replace("º", "°"))
    unit = None
    for match in reversed(list(_IN_NAME.finditer(name))):
        if match.start() and (unit := known_unit(match["bracketed"] or match["trailing"])):
            if str(match["trailing"]).lower() in ("min", "h", "s", "d") and not _OF_TIME.search(
                name[: match.start()]
            ):
                unit = None  # a minimum, or a mere letter
                continue
            bare = name[: match.start()].strip()
            break
    if quantity_of(unit) or unit in ("µs", "ms", "s", "min", "h", "d"):
        return bare, unit
    for word, found in reversed(units_in(name)):  # In `Energy Wh (A)`, the A is a phase.
        stem, rest = name[: word.start()], name[word.end() :]
        is_letter = len(word[0]) == 1
        is_last = not rest.strip(" )]") or (found == "W" and rest[0] in " ._")
        if is_letter and not (stem and is_last and (word[0].isupper() or found == "W")):
            continue
        if is_letter and _is_one_of_a_series(stem, name, others):
            continue
        return (
            bare
            if unit
            else (stem if not rest.strip(" )]") else rest if not stem else name).strip(" _.,:-()[]")
            or name
        ), found
    return bare, unit


def _is_one_of_a_series(stem: str, name: str, others: Collection[str]) -> bool:
    """As `In F` is, beside `In A` or `In R`."""
    letters = {other[len(stem) :] for other in others if other.startswith(stem) and other != name}
    return any(
        len(letter) == 1 and letter.isalpha() and {letter, name[-1]} != {"C", "F"}
        for letter in letters
    )


def converted(values: Any, unit: str | None, to: str | None) -> Any:
    """NaN where the two units are of different quantities."""
    if unit == to or not unit:
        return values
    if unit in TO_CELSIUS and to in TO_CELSIUS:
        (scale, shift), (to_scale, to_shift) = TO_CELSIUS[unit], TO_CELSIUS[to]
        return (values * scale + shift - to_shift) / to_scale
    factors = next((table for table in (TO_WATTS, TO_JOULES) if unit in table and to in table), {})
    return values * factors[unit] / factors[to] if factors and to else values * float("nan")
