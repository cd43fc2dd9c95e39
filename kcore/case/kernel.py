"""A worksheet in a kernel: its cells are read as the runner reads them, and errors are plain."""

from collections.abc import Callable
from traceback import walk_tb
from types import TracebackType
from typing import Any

from kcore.messages import InputError
from kcore.worksheet.cells import compiled, explained
from kcore.worksheet.naming import Naming


class Watch:
    """One for each kernel. A worksheet that is run again takes it over."""

    def __init__(self, shell: Any) -> None:
        self._shell, self._source = shell, ""
        self.after_cell: Callable[[bool], None] = lambda failed: None
        shell.input_transformers_cleanup.insert(0, self._read)
        shell.set_custom_exc((Exception,), self._show_plainly)
        shell.events.register("pre_run_cell", self._remember)
        shell.events.register("post_run_cell", lambda run: self.after_cell(not run.success))

    @classmethod
    def of(cls, shell: Any) -> "Watch":
        if not hasattr(shell, "kcore_watch"):
            shell.kcore_watch = cls(shell)
        return shell.kcore_watch  # type: ignore[no-any-return]

    def name_steps(self) -> None:
        others = [each for each in self._shell.ast_transformers if not isinstance(each, Naming)]
        self._shell.ast_transformers[:] = [*others, Naming()]

    def _read(self, lines: list[str]) -> list[str]:
        """What `kcore check` could not run is refused here too, in the same words."""
        try:
            compiled(source := "".join(lines), False)
        except (SyntaxError, InputError) as error:
            raise explained(error, source, None, ()) from None
        return lines

    def _remember(self, cell: Any) -> None:
        self._source = cell.raw_cell

    def _show_plainly(
        self, shell: Any, kind: type, error: Exception, trace: TracebackType, tb_offset: Any = None
    ) -> None:
        lines = [line for frame, line in walk_tb(trace) if frame.f_globals is shell.user_global_ns]
        # IPython counts from the first line that is not empty.
        empty = self._source[: len(self._source) - len(self._source.lstrip())].count("\n")
        plain = explained(error, self._source, lines[0] + empty if lines else None, shell.user_ns)
        shell.showtraceback((type(plain), plain, None))
