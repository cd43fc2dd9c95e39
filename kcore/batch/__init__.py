"""Running notebooks through papermill, one test or many, and filing their reports."""
