"""What a maintainer runs in a checkout, to write the files that follow from the code."""
