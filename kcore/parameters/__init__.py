"""The parameter file: its keys, how it is read, and how one value in it is changed."""
