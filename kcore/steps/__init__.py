"""Arithmetic that remembers its formula."""
