"""A parameter file and its log, joined to the worksheets. It stands on both."""
