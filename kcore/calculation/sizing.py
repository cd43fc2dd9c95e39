"""Kept for the notebooks of release 1.0."""

from kcore.assessment.sizing import Sizing

__all__ = ["Sizing"]
