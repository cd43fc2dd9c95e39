"""What is said about a finished worksheet: conditions, doubts, budget and cross-checks."""
