"""The same test by other routes."""
