"""All that exists only for the notebooks and annexes of earlier releases."""
