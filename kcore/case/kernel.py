"""A worksheet in a kernel: its cells are read as the runner reads them, and errors are plain."""

import ast
from collections.abc import Callable
from traceback import walk_tb
from types import TracebackType
from typing import Any

from kcore.case.order import Run
from kcore.messages import InputError
from kcore.worksheet.cells import compiled, explained
from kcore.worksheet.naming import Naming

_MOST_CELLS = 400
_REFUSAL = "__refusal__"  # among the notebook's variables, while a cell is being refused


class Watch:
    """One for each kernel. A worksheet that is run again takes it over.

    Only JupyterLab sends the ids of cells. papermill sends none, and runs each once, in order.
    """

    def __init__(self, shell: Any) -> None:
        self._shell, self._source = shell, shell.history_manager.input_hist_raw[-1]
        self.run = Run(shell.user_ns, shell.user_ns_hidden)
        self.after_cell: Callable[[bool], None] = lambda failed: None
        self._error: InputError | None = None  # of the cell that is running, in plain words
        shell.input_transformers_cleanup.insert(0, self._read)
        shell.set_custom_exc((Exception,), self._show_plainly)
        shell.events.register("pre_run_cell", self._before)
        shell.events.register("post_run_cell", self._after)
        self._keep_the_queue_going()

    @classmethod
    def of(cls, shell: Any) -> "Watch":
        if not hasattr(shell, "kcore_watch"):
            shell.kcore_watch = cls(shell)
        return shell.kcore_watch  # type: ignore[no-any-return]

    @property
    def _sent(self) -> dict[str, Any]:
        """What JupyterLab has sent with the cell that is running."""
        kernel = getattr(self._shell, "kernel", None)
        return dict(kernel.get_parent().get("metadata") or {}) if kernel else {}

    @property
    def texts_run(self) -> list[str]:
        """The latest cells, up to the one that is running."""
        return list(filter(str.strip, self._shell.history_manager.input_hist_raw[-_MOST_CELLS:]))

    def opening(self) -> None:
        """A sheet is about to be opened, and the one before it is done with."""
        self._close()
        if id := self._sent.get("cellId"):
            self.run.opened(id, self._source)

    def name_steps(self) -> None:
        self._shell.ast_transformers.append(Naming())

    def stop(self, error: InputError) -> None:
        if self._sent.get("cellId") and not self.run.stop:
            self.run.stopped_by(error)
            self._close()

    def _close(self) -> None:
        after_cell, self.after_cell = self.after_cell, lambda failed: None
        after_cell(True)
        transformers = self._shell.ast_transformers
        transformers[:] = [each for each in transformers if not isinstance(each, Naming)]

    def _keep_the_queue_going(self) -> None:
        """Run All Cells shows the last cell, which must get its turn to say why all has stopped."""
        kernel = getattr(self._shell, "kernel", None)
        if kernel and (abort := getattr(kernel, "_abort_queues", None)):
            kernel._abort_queues = lambda *more: None if self._sent.get("cellId") else abort(*more)

    def _read(self, lines: list[str]) -> list[str]:
        """What `kcore check` could not run is refused here too, in the same words."""
        try:
            compiled(source := "".join(lines), False)
        except (SyntaxError, InputError) as error:
            raise explained(error, source, None, ()) from None
        return lines

    def _before(self, cell: Any) -> None:
        self._source, self._error = cell.raw_cell, None
        if not cell.cell_id:
            return
        if self.run.starts_again(cell.raw_cell):
            self._close()
        try:
            self.run.admit(cell.cell_id, cell.raw_cell, self._sent.get("deletedCells", ()))
        except InputError as error:
            self.stop(error)
            self._shell.user_ns[_REFUSAL] = error
            self._shell.ast_transformers.append(_Refusing())

    def _after(self, outcome: Any) -> None:
        self._shell.user_ns.pop(_REFUSAL, None)
        transformers = self._shell.ast_transformers
        transformers[:] = [each for each in transformers if not isinstance(each, _Refusing)]
        if outcome is None or outcome.success:
            self.after_cell(False)
            return
        self.after_cell(True)
        error = self._error or outcome.error_before_exec or outcome.error_in_exec
        self.stop(explained(error, self._source, None, ()))

    def _show_plainly(
        self, shell: Any, kind: type, error: Exception, trace: TracebackType, tb_offset: Any = None
    ) -> None:
        lines = [line for frame, line in walk_tb(trace) if frame.f_globals is shell.user_global_ns]
        # IPython counts from the first line that is not empty.
        empty = self._source[: len(self._source) - len(self._source.lstrip())].count("\n")
        plain = explained(error, self._source, lines[0] + empty if lines else None, shell.user_ns)
        # Once the sheet has stopped, a cell fails for want of its steps. That is not the cause.
        self._error = plain = self.run.stop or plain
        shell.showtraceback((type(plain), plain, None))


class _Refusing(ast.NodeTransformer):
    """In place of a cell that must not run."""

    def visit_Module(self, node: ast.Module) -> ast.Module:
        return ast.parse(f"raise {_REFUSAL}")
