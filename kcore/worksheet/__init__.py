"""The helper of the notebooks: all that stands between a cell and its figure.

It takes plain arrays, and knows no log, no verdict and no annex.
"""
