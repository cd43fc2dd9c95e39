"""The texts and tables of an annex."""
