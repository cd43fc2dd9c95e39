"""How K and U are rounded for print."""

from typing import NamedTuple

from kcore.atp.requirement import Limit
from kcore.presentation.language import Language, decimals_for


class Figures(NamedTuple):
    """K and U as printed: U to two significant digits, and K to the same place."""

    K: str
    U: str
    percent: str

    @classmethod
    def rounded(
        cls, K: float, U: float, in_percent: float, limit: Limit, tr: Language
    ) -> "Figures":
        decimals = K_decimals(U)
        return cls(tr.fixed(K, decimals), tr.fixed(U, decimals), percent(in_percent, limit, tr))


def K_decimals(U: float) -> int:
    return min(8, decimals_for(U, 2)) if U else 3


def percent(value: float, limit: Limit, tr: Language) -> str:
    return tr.decided(value, min(6, decimals_for(value, 2)), limit.admits)
