"""The kernels of one run. It imports little, so that the first can start before all else loads."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock
from typing import TYPE_CHECKING, Any, Self

from kcore.messages import InputError

if TYPE_CHECKING:
    from kcore.batch.kernel import OwnKernel

# Threads that import the same packages together can see them half loaded.
LOADING = Lock()


class Kernels:
    """A shipped notebook keeps no state, so its kernel serves the next. A user's gets a new one."""

    def __init__(self) -> None:
        self._idle: list[OwnKernel] = []
        self._busy: list[OwnKernel] = []
        self._stopped = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: Any) -> None:
        while self._idle:
            self._idle.pop().close()

    def start_one(self) -> None:
        from kcore.batch.kernel import OwnKernel

        self._idle.append(OwnKernel.started())

    def stop(self) -> None:
        """From any thread, as on Ctrl-C."""
        self._stopped = True
        for kernel in list(self._busy):
            kernel.abort()

    def require_going(self) -> None:
        if self._stopped:
            raise InputError("stopped before it was finished.")

    @contextmanager
    def lend(self, reusable: bool) -> Iterator["OwnKernel"]:
        with LOADING:
            self.require_going()
            if not self._idle:
                self.start_one()
            self._busy.append(kernel := self._idle.pop())
        is_sound = False
        try:
            self.require_going()
            yield kernel
            is_sound = True
        finally:
            self._busy.remove(kernel)
            if is_sound and reusable:
                kernel.disconnect()
                self._idle.append(kernel)
            else:
                kernel.close()
