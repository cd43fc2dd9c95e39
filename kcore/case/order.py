"""A worksheet is worked from the top, once. In JupyterLab, any other order stops it.

The kernel sees only the cells that are run, each with its id. A run starts at the parameters cell.
"""

import ast
import json
import os
import re
from collections.abc import Iterable, MutableMapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from kcore.messages import InputError, refusal
from kcore.worksheet.naming import LEDGER

_IPYTHONS_OWN = re.compile(r"_i*\d*|_+|__\w+__|_[dio]h")
RUN_ALL = "Choose Run → Run All Cells."
_SHOWING = {"print", "display", "sheet", "plt"}


class Run:
    """The cells that have run since the sheet was opened, and the names that they have left."""

    def __init__(self, names: MutableMapping[str, Any], hidden: Iterable[str]) -> None:
        self._names, self._hidden = names, set(hidden)
        self.is_open = False  # between the opening of a sheet and the next run
        self.stop: InputError | None = None  # why no sheet is open, until the next run
        self.has_page_1 = False
        self._ran: dict[str, str] = {}  # the text of each cell by its id, in the order of the run
        self._deleted: set[str] = set()
        self._imported: set[str] = set()
        self._set_first = set(names)  # before the first sheet: above the parameters, perhaps
        self._set_since: set[str] = set()

    def opened(self, id: str, source: str) -> None:
        if self.stop:
            raise self.stop
        if not self.is_open and "parameter_file" not in self._names:
            raise refusal("parameters-not-run", "The cell of the parameters has not run.", RUN_ALL)
        if not self.is_open:
            self._ran, self._set_since = {}, set()
        self.is_open, self.has_page_1, self._ran[id] = True, False, source

    def starts_again(self, source: str) -> bool:
        """At the parameters cell. What the last run has set is then forgotten."""
        if not ((self.is_open or self.stop) and {"parameter_file", "test"} <= _set_by(source)):
            return False
        self._forget(keeping=self._set_first & self._set_since)
        self.is_open, self.stop = False, None
        return True

    def admit(self, id: str, source: str, deleted: Iterable[str]) -> None:
        """Refuse a cell that would not give here what it gives in a run from the top."""
        self._deleted.update(deleted)
        self._imported |= _set_by(source, (ast.alias,))
        self._set_since |= _set_by(source)
        if not self.is_open:
            return
        if id in self._ran and not (self._ran[id] == source and _only_shows(source)):
            raise refusal(
                "cell-run-twice",
                "A cell was run a second time, so what it adds could count twice.",
                RUN_ALL,
            )
        if not self.has_page_1:  # A later cell is a side calculation, or it takes page 1 back.
            self._ran[id] = source
        if id in self._ran and re.search(r"sheet\.(conclude|first_page)\(", source):
            self._require_the_saved_order(id)

    def stopped_by(self, error: InputError) -> None:
        """With no steps left, no later cell can give a figure."""
        if "Run All Cells" not in str(error):
            error = refusal(
                "sheet-stopped",
                "The worksheet has stopped: {reason}",
                "Then choose Run → Run All Cells.",
                reason=error.finding,
            )
        self.stop, self.is_open = error, False
        self._forget()

    def _forget(self, keeping: Iterable[str] = ()) -> None:
        for name in self._names.keys() - self._hidden - self._imported - set(keeping):
            if name == LEDGER or not _IPYTHONS_OWN.fullmatch(name):
                del self._names[name]

    def _require_the_saved_order(self, id: str) -> None:
        """Only the saved file can tell of a cell that was passed over."""
        saved, opening = _saved_cells(), next(iter(self._ran))
        ids = [each for each in saved if each not in self._deleted]
        if not {opening, id} <= set(ids):
            return
        wanted = ids[ids.index(opening) : ids.index(id) + 1]
        found = [each for each in self._ran if each in saved]
        for own, other in zip(wanted, [*found, None], strict=False):
            if own != other:
                raise refusal(
                    "cell-passed-over",
                    "The cell that starts with “{line}” has not run in its saved place.",
                    "Save the notebook, and choose Kernel → Restart Kernel and Run All Cells.",
                    line=saved[own].splitlines()[0][:60],
                )


def notebook_in_hand() -> Path | None:
    """Jupyter's server tells a kernel which notebook it was started for."""
    return Path(name) if (name := os.getenv("JPY_SESSION_NAME", "")).endswith(".ipynb") else None


def _saved_cells() -> dict[str, str]:
    with suppress(OSError, ValueError, KeyError, TypeError):  # It may be saved just now.
        if path := notebook_in_hand():
            cells = [c for c in json.loads(path.read_bytes())["cells"] if c["cell_type"] == "code"]
            return {c["id"]: text for c in cells if (text := "".join(c["source"]).strip())}
    return {}


def _tree(source: str) -> ast.Module:
    with suppress(SyntaxError, ValueError):
        return ast.parse(re.sub(r"(?m)^[%!].*", "", source))
    return ast.Module([], [])


def _set_by(source: str, kinds: tuple[type, ...] = (ast.AST,)) -> set[str]:
    found = set()
    for node in (node for node in ast.walk(_tree(source)) if isinstance(node, kinds)):
        match node:
            case ast.Name(id=name, ctx=ast.Store()) | ast.FunctionDef(name=name):
                found.add(name)
            case ast.alias(name=name, asname=alias):
                found.add(alias or name.partition(".")[0])
    return found


def _only_shows(source: str) -> bool:
    """Whether it does nothing but print or plot."""
    for node in ast.walk(tree := _tree(source)):
        if isinstance(node, ast.Call) and ast.unparse(node.func).partition(".")[0] not in _SHOWING:
            return False
    return "%" not in source and all(isinstance(line, ast.Expr) for line in tree.body)
