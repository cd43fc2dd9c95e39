"""Kept for the notebooks of release 1.0."""

from kcore.worksheet.correlation import correlate

__all__ = ["correlate"]
