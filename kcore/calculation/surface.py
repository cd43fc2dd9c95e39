"""Kept for the notebooks of release 1.0."""

from kcore.worksheet.surface import areas, dimensions, mean_area, perimeters

__all__ = ["areas", "dimensions", "mean_area", "perimeters"]
