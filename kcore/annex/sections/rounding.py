"""How K and U are rounded for print."""

from typing import NamedTuple

from kcore.annex.language import Language, decimals_for
from kcore.atp.limits import CLASS_LIMITS, Limit


class Figures(NamedTuple):
    """K and U as printed: U to two significant digits, and K to the same place.

    Both get more digits where K would else seem to lie on the wrong side of a class limit.
    """

    K: str
    U: str
    percent: str

    @classmethod
    def rounded(
        cls, K: float, U: float, in_percent: float, limit: Limit, tr: Language
    ) -> "Figures":
        decimals = K_decimals(U)
        while decimals < 12 and _classes(round(K, decimals)) != _classes(K):
            decimals += 1
        return cls(tr.fixed(K, decimals), tr.fixed(U, decimals), percent(in_percent, limit, tr))


def _classes(K: float) -> list[bool]:
    return [limit.admits(K) for limit in CLASS_LIMITS.values()]


def K_decimals(U: float) -> int:
    return min(8, decimals_for(U, 2)) if U else 3


def percent(value: float, limit: Limit, tr: Language) -> str:
    return tr.decided(value, min(6, decimals_for(value, 2)), limit.admits)
