"""Parameter files and logs, read and checked."""
