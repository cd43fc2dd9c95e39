"""`kcore lab`: the page for a new test and the lag explorer, in JupyterLab."""
