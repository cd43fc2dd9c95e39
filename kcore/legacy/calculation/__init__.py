"""Thin wrappers, kept for the notebooks of release 1.0 and users' copies of them.

Today's worksheets hold their formulas in their own cells.
"""
