"""Kept for the notebooks of release 1.0."""

from kcore.steps.step import Estimate, Step, derive

__all__ = ["Estimate", "Step", "derive"]
