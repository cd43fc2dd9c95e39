"""`kcore inspect` and `kcore new`: from a log to a parameter file to fill in."""
