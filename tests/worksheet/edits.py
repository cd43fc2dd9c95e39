"""Copies of a worksheet with edits, as a user would make them."""

import re

import nbformat

from kcore.annex.results import as_results
from kcore.verdict.assessment import assess_file
from tests.support import PARAMS, ROOT

WAGON, TODAY = PARAMS / "wagon-handbook.yaml", ROOT / "notebooks/annex_2017.ipynb"


def adapted(folder, after=(), original=TODAY, cells=(), replacing=()):
    """A copy with each (name, line) put `after` the last line that sets that name.

    `cells` go in before page 1, and each (old, new) of `replacing` changes the text.
    """
    notebook = nbformat.read(original, 4)
    for old, new in replacing:
        assert any(old in cell.source for cell in notebook.cells), old
        for cell in notebook.cells:
            cell.source = cell.source.replace(old, new)
    for name, line in after:
        pattern = re.compile(rf"(?ms)(.*^ *{name} = .*?)(?=\n[a-zA-Z]|\Z)")
        cell = [c for c in notebook.cells if c.cell_type == "code" and pattern.match(c.source)][-1]
        cell.source = pattern.sub(lambda match, line=line: f"{match[1]}\n{line}", cell.source, 1)
    notebook.cells[-2:-2] = cells
    nbformat.write(notebook, folder / "mine.ipynb")
    return folder / "mine.ipynb"


def checked_with(folder, *after, test=WAGON, **how):
    return as_results(assess_file(test, adapted(folder, after, **how)))
