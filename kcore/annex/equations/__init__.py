"""A step as a printed equation."""
