"""The words, tables and plots of an annex, in three languages."""
