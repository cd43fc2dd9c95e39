"""Checking a filed PDF, and this installation."""
