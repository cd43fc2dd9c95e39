"""Steps: arithmetic that keeps its formula."""
