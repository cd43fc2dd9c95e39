"""An input of which a test has any number: a dimension, a further meter, a further component."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from kcore.steps.step import Step
from kcore.worksheet.glossary import PARTS
from kcore.worksheet.ledger import Ledger


class Stated(NamedTuple):
    """Limits ±size of a rectangular distribution or, with `k`, an expanded uncertainty."""

    size: Step
    k: Step | None = None


@dataclass(eq=False)
class Quantity:
    """What a worksheet assigns to its `uA`, `uB`, `uC`, `rep`, `sing` or `Delta` becomes a step."""

    ledger: Ledger
    symbol: str  # Le, Bi, F, X1, …
    mean: Step
    error: Step
    k: Step | None = None
    values: Step | None = None  # the measurements of a dimension
    label: str = ""
    side: str = ""  # outside or inside, for a dimension of a shape
    parts: dict[str, Step] = field(default_factory=dict)

    @property
    def N(self) -> Step:
        return Step(f"N_{self.symbol}", np.size(self.values.value) if self.values else 1)

    def __setattr__(self, key: str, value: Any) -> None:
        if key in PARTS:
            name, caption = PARTS[key]
            value = self.ledger.named(name.format(self.symbol), value, self.error.unit, caption)
            self.parts[key] = value
        super().__setattr__(key, value)
