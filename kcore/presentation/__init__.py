"""Steps, tables and plots, in three languages."""
