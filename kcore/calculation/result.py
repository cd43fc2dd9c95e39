"""Kept for the notebooks of release 1.0."""

from kcore.worksheet.result import Result

__all__ = ["Result"]
