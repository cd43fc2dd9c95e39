"""ATP's limits in each edition, and the steady period of its clause 1.7."""
