"""Kept for the notebooks of release 1.0."""

from typing import NamedTuple

from kcore.legacy.calculation.model import named
from kcore.steps.parsing import from_text
from kcore.steps.step import Step

__all__ = ["Estimate", "Step", "derive"]


class Estimate(NamedTuple):
    value: Step
    u: Step
    parts: tuple[Step, ...] = ()


def derive(name: str, caption: str, unit: str, formula: str, /, **operands: Step) -> Step:
    return named(name, from_text(formula, operands.__getitem__).changed(caption=caption, unit=unit))
