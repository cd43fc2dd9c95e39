"""Words, numbers and dates in the language of an annex, and how K and U are rounded."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from math import floor, log10
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kcore.annex import subscripts
from kcore.atp.limits import CLASS_LIMITS, Limit
from kcore.messages import N_, Fixed, Voice
from kcore.parameters.dates import to_day

CATALOGUES = Path(__file__).parent / "locales"
# Symbols that Russian writes in its own letters.
UNITS = {N_("W"), N_("kW"), N_("Wh"), N_("kWh"), N_("K"), N_("W/(m²·K)"), N_("W/K"), N_("W²")}
UNITS |= {N_("m"), N_("m²"), N_("mm"), N_("h"), N_("min"), N_("m/s"), N_("W/(m·K)")}
UNITS |= {N_("/h"), N_("W/cm²")}


@cache
def catalogue(code: str) -> dict[str, str]:
    if code == "en":
        return {}
    from babel.messages.pofile import read_po

    with (CATALOGUES / f"{code}.po").open("rb") as file:
        return {str(entry.id): str(entry.string) for entry in read_po(file) if entry.id}


def decimals_for(value: float, digits: int) -> int:
    """How many decimals show `digits` significant digits of `value`."""
    rounded = float(f"{value:.{digits - 1}e}")
    return max(0, digits - 1 - floor(log10(abs(rounded)))) if rounded else digits - 1


@dataclass(frozen=True)
class Language(Voice):
    """Call it to translate: `tr("Page {n}", n=1)`. The values are put in as they are."""

    code: str = "en"
    sets_subscripts: bool = False  # as an annex does; a terminal keeps the underscores

    def __call__(self, template: str, /, **values: str | int | float) -> str:
        text = self.words(template)
        shown = {k: self.exact(v) if isinstance(v, float) else v for k, v in values.items()}
        return text.format(**shown) if values else text

    def words(self, template: str) -> str:
        """A text that has no translation yet stays in English."""
        text = catalogue(self.code).get(template) or template
        return subscripts.in_sentence(text) if self.sets_subscripts else text

    def value(self, name: str, value: Any) -> str:
        if isinstance(value, tuple):
            return self.listed(map(self, value))
        if isinstance(value, Fixed):
            return self.fixed(value, value.decimals)
        if isinstance(value, float):
            return self.exact(value)
        if name in ("r", "step", "steps"):
            return ", ".join(map(self.symbol, str(value).split(", ")))
        return super().value(name, value)

    def placed(self, places: list[str], text: str) -> str:
        for place in reversed(places):
            text = self.labelled(place, text)
        return text

    def symbol(self, name: str) -> str:
        return subscripts.spelt(name) if self.sets_subscripts else name

    def listed(self, parts: Iterable[str]) -> str:
        """With semicolons between them, before which French has a space."""
        return ("\xa0; " if self.code == "fr" else "; ").join(parts)

    def labelled(self, label: str, text: str) -> str:
        return label + ("\xa0: " if self.code == "fr" else ": ") + text

    def unit(self, unit: str) -> str:
        return self(unit) if unit in UNITS else unit

    def with_unit(self, number: str, unit: str) -> str:
        return f"{number}\xa0{self.unit(unit)}" if unit else number

    def digits(self, text: str) -> str:
        """A number in this language's marks."""
        return text.replace("-", "−").replace(".", "." if self.code == "en" else ",")

    def typed(self, text: str) -> str:
        """Numbers as a user of this language would type them."""
        return text if self.code == "en" else text.replace(".", ",")

    def fixed(self, value: float, decimals: int) -> str:
        return self.digits(f"{value:z.{decimals}f}")

    def significant(self, value: float, digits: int) -> str:
        return self.fixed(value, min(12, decimals_for(value, digits)))

    def exact(self, value: float) -> str:
        """An input, with the digits that it has."""
        return self.digits(np.format_float_positional(value, 9, fractional=False, trim="-"))

    def decided(self, value: float, decimals: int, verdict: Callable[[float], Any]) -> str:
        """`value` with as many more decimals as it takes not to seem to contradict its verdict."""
        while decimals < 12 and verdict(round(value, decimals)) != verdict(value):
            decimals += 1
        return self.fixed(value, decimals)

    def moment(self, moment: datetime) -> str:
        day = {"en": "%Y-%m-%d", "fr": "%d/%m/%Y", "ru": "%d.%m.%Y"}[self.code]
        return moment.strftime(f"{day} %H:%M:%S" if moment.second else f"{day} %H:%M")

    def day(self, typed: str) -> str:
        """A date in words. Text that is not clearly a date stays as typed."""
        from babel.dates import format_date

        if not (day := to_day(typed)):
            return typed
        return format_date(day, "long", {"en": "en_GB"}.get(self.code, self.code))


class Figures(NamedTuple):
    """K and U as printed: U to two significant digits, and K to the same place.

    Both get more digits where K would else seem to lie on the wrong side of a class limit.
    """

    K: str
    U: str
    percent: str

    @classmethod
    def rounded(cls, K: float, U: float, percent: float, limit: Limit, tr: Language) -> "Figures":
        decimals = K_decimals(U)
        while decimals < 12 and _classes(round(K, decimals)) != _classes(K):
            decimals += 1
        return cls(tr.fixed(K, decimals), tr.fixed(U, decimals), in_percent(percent, limit, tr))


def _classes(K: float) -> list[bool]:
    return [limit.admits(K) for limit in CLASS_LIMITS.values()]


def K_decimals(U: float) -> int:
    return min(8, decimals_for(U, 2)) if U else 3


def in_percent(value: float, limit: Limit, tr: Language) -> str:
    return tr.decided(value, min(6, decimals_for(value, 2)), limit.admits)
