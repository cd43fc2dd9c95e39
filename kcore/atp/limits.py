"""A limit, and whether a value meets it."""

from typing import Any, Literal, NamedTuple

from kcore.messages import Text

# 7.1 − 6.9 is 0.19999… or 0.20000…1 in binary; no instrument resolves this much.
_ROUNDING = 1e-9
# Seconds, ours: of two time stamps, one may be a second early and the other a second late.
CLOCK_ALLOWANCE = 2.0


class Limit(NamedTuple):
    relation: Literal["≥", "≤", "<", "±"]
    bound: float
    centre: float = 0.0  # for ±
    allowance: float = 0.0  # by which a value may pass an inclusive bound

    def admits(self, value: Any) -> Any:
        match self.relation:
            case "≥":
                return value >= self.bound - self.allowance - _ROUNDING
            case "<":
                return value < self.bound - _ROUNDING
            case "≤":
                return value <= self.bound + self.allowance + _ROUNDING
        return abs(value - self.centre) <= self.bound + _ROUNDING

    def in_words(self, unit: str) -> Text:
        bound = Text("{number}\xa0{unit}", number=float(self.bound), unit=(unit,))
        values = {"bound": bound if unit else float(self.bound), "centre": float(self.centre)}
        match self.relation:
            case "≥":
                return Text("at least {bound}", **values)
            case "<":
                return Text("less than {bound}", **values)
            case "≤":
                return Text("at most {bound}", **values)
        return Text("{centre} ± {bound}", **values)

    def margin(self, value: float) -> float:
        """How far a value lies within the limit; negative outside it."""
        if self.relation == "±":
            return self.bound - abs(value - self.centre)
        return value - self.bound if self.relation == "≥" else self.bound - value


# ATP Annex 1, Appendix 2, 2.3.2, in per cent of K.
UNCERTAINTY_LIMITS = {"heating": Limit("≤", 5.0), "cooling": Limit("≤", 10.0)}
# ATP Annex 1, paragraph 1, in W/(m²·K).
CLASS_LIMITS = {"IN": Limit("≤", 0.70), "IR": Limit("≤", 0.40)}
