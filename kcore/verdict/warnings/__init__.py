"""Warnings and notes about a test that is possible, yet doubtful. Nothing is changed for them."""
