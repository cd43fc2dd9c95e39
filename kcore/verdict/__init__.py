"""A result against ATP: its conditions, its classes, and the warnings and notes on it."""
