"""From an executed notebook to a PDF/A."""
