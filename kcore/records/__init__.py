"""What state a test is in, and what has been issued. Every door asks `standing.Standing`."""
