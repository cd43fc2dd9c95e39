"""Starting a new test: from its log to its parameter file."""
