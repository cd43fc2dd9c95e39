"""The page that leads from a log to an annex. All that it knows is in the parameter file."""
