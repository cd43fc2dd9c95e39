"""Kept for the notebooks of release 1.0."""

from kcore.assessment.lag_study import LagStudy

__all__ = ["LagStudy"]
