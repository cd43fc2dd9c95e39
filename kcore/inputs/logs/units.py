"""Units in column headers, and their conversion to °C and W."""

import re
import unicodedata

from kcore.inputs.parameters.fields import plain

_SPELLINGS = {
    "°C": "c degc degreesc celsius с градс",
    "°F": "f degf degreesf fahrenheit",
    "K": "k kelvin к",
    "W": "w watt watts вт",
    "kW": "kw квт",
    "Wh": "wh втч",
    "kWh": "kwh квтч",
    "ms": "ms msec мс",
    "s": "s sec secs second seconds secondes сек",
    "min": "min mins minute minutes мин",
    "h": "h hr hrs hour hours heures ч час",
    "d": "d day days jours сут",
}
# Recognised so that such a column is refused, not taken for watts or degrees.
_OTHERS = "% %rh v mv volt volts a ma va kva var mw mwh j kj mj btu btu/h kcal/h hz pa hpa kpa bar"
_OTHERS += " m/s deg ohm vdc adc ts rn"
_UNITS = {spelling: unit for unit, text in _SPELLINGS.items() for spelling in text.split()}

# value · scale + shift
TO_CELSIUS = {"°C": (1.0, 0.0), "K": (1.0, -273.15), "°F": (5 / 9, -160 / 9)}
TO_WATTS = {"W": 1.0, "kW": 1000.0}
TO_JOULES = {"Wh": 3600.0, "kWh": 3_600_000.0}

_IN_NAME = re.compile(
    r"\s*[(\[](?P<bracketed>[^()\[\]]{1,12})[)\]]"
    r"|(?:\s*[,/]\s*|[ _](?=°|deg|k?wh?\b|к?вт|(?:s|sec|min|h|hours)$)|(?=°))"
    r"(?P<trailing>[^\s,()\[\]_]{1,9})(?=$| \()",
    re.IGNORECASE,
)


def known_unit(text: str) -> str | None:
    """The usual spelling of a unit; None where `text` is no unit that the kit knows."""
    key = re.sub(r"[\s°˚゚()\[\]·⋅*.-]", "", plain(text.replace("º", "°")).casefold())
    key = "".join(letter for letter in key if not unicodedata.combining(letter))
    return _UNITS.get(key) or (text.strip("[]() ") if key in _OTHERS.split() else None)


def split_unit(name: str) -> tuple[str, str | None]:
    """`Ti1 (°C)` as `Ti1` and `°C`."""
    name = plain(name.replace("º", "°"))
    for match in reversed(list(_IN_NAME.finditer(name))):
        if match.start() and (unit := known_unit(match["bracketed"] or match["trailing"])):
            return name[: match.start()].strip(), unit
    return name, None
