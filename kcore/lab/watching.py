"""A page must never show the figures of files that have since changed."""

import asyncio
from collections.abc import Callable
from pathlib import Path
from threading import RLock

Stamp = tuple[int, int] | None
# JupyterLab may call the controls from another thread than the one that watches.
BUSY = RLock()
_SECONDS = 1.5
_watching: list[Callable[[], None]] = []


def stamp(path: Path) -> Stamp:
    try:
        return path.stat().st_mtime_ns, path.stat().st_size
    except OSError:
        return None


def watch(look: Callable[[], None]) -> None:
    """Call `look` again and again, in place of that of a page that was shown before."""

    def again() -> None:
        if look in _watching:
            loop.call_later(_SECONDS, again)
            if BUSY.acquire(blocking=False):
                try:
                    look()
                finally:
                    BUSY.release()

    try:
        loop = asyncio.get_running_loop()
    except RuntimeError:  # outside a kernel
        return
    _watching[:] = [look]
    loop.call_later(_SECONDS, again)
