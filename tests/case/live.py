"""A notebook in a live kernel, whose cells are sent as JupyterLab sends them."""

import os
from contextlib import contextmanager
from typing import NamedTuple

import nbformat
from jupyter_client.manager import start_new_kernel

from kcore.annex.blocks import MIME


class Shown(NamedTuple):
    K: float | None  # of a page 1 that is still on the screen
    errors: list[str]


class Live:
    def __init__(self, client, path):
        self.client, self.path = client, path
        self.notebook, self.deleted, self.K = None, [], None

    def load(self, original):
        self.notebook = nbformat.read(original, 4)
        self.save()

    def save(self):
        nbformat.write(self.notebook, self.path)

    @property
    def code(self):
        return [c for c in self.notebook.cells if c.cell_type == "code" and c.source.strip()]

    def cell(self, id):
        return next(cell for cell in self.notebook.cells if cell.id == id)

    def insert(self, before, source):
        cell = nbformat.v4.new_code_cell(source)
        self.notebook.cells.insert(self.notebook.cells.index(self.cell(before)), cell)
        return cell

    def delete(self, cell):
        self.notebook.cells.remove(cell)
        self.deleted.append(cell.id)

    def run_from(self, cell):
        return self.run(*self.code[self.code.index(cell) :])

    def run_all(self):
        return self.run(*self.code)

    def run(self, *cells):
        """All are sent at once."""
        waiting, errors = set(), []
        for cell in cells:
            content = {"code": cell.source, "silent": False, "stop_on_error": True}
            metadata, self.deleted = {"cellId": cell.id, "deletedCells": self.deleted}, []
            request = self.client.session.msg("execute_request", content, metadata=metadata)
            self.client.shell_channel.send(request)
            waiting.add(request["header"]["msg_id"])
        while waiting:
            message = self.client.get_iopub_msg(timeout=120)
            content = message["content"]
            if content.get("execution_state") == "idle":
                waiting.discard(message["parent_header"].get("msg_id"))
            errors += [content["evalue"]] if message["msg_type"] == "error" else []
            payload = content.get("data", {}).get(MIME, {})
            if payload.get("front") or payload.get("is_out_of_date"):
                self.K = payload.get("results", {}).get("K")
        return Shown(self.K, errors)


@contextmanager
def live_kernel(folder):
    path = folder / "live.ipynb"
    env = os.environ | {"JPY_SESSION_NAME": str(path)}
    manager, client = start_new_kernel(kernel_name="python3", cwd=str(folder), env=env)
    try:
        yield Live(client, path)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
