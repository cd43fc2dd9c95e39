"""The sheet as the notebooks of earlier releases know it."""

from kcore.annex.printed_sheet import PrintedSheet as Worksheet

__all__ = ["Worksheet"]
