"""One run at a time writes in a folder, also on a shared drive."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from kcore.messages import refusal

_LOCK, _MARKER, _STAGING = ".kcore.lock", ".kcore-writing", ".kcore-staging-"
_NO_LOCKS = {errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL}
_LONGEST_WAIT = 120  # seconds


@contextmanager
def locked(folder: Path) -> Iterator[Path]:
    """Gives an empty folder on the same drive, in which to write files before they are moved."""
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        try:
            stack.enter_context(_by_the_system(folder))
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise
            stack.enter_context(_by_a_marker(folder))
        for abandoned in folder.glob(f"{_STAGING}*"):  # by a run that was killed
            shutil.rmtree(abandoned, ignore_errors=True)
        # Not mkdtemp: on Windows its files keep an ACL that shuts colleagues out.
        (staging := folder / f"{_STAGING}{uuid4().hex[:8]}").mkdir()
        stack.callback(shutil.rmtree, staging, ignore_errors=True)
        yield staging


@contextmanager
def _by_the_system(folder: Path) -> Iterator[None]:
    """The system frees the lock of a run that was killed."""
    from filelock import FileLock, Timeout

    lock = FileLock(folder / _LOCK, fallback_to_soft=False)
    try:
        lock.acquire(timeout=_LONGEST_WAIT)
    except Timeout:
        raise refusal(
            "folder-locked",
            "another run of kcore is writing there.",
            "Try again when it has ended.",
            place=folder,
        ) from None
    except OSError as error:
        if error.errno in _NO_LOCKS:
            _remove(folder / _LOCK)
        raise
    try:
        yield
    finally:
        _remove(folder / _LOCK)
        lock.release()


def _remove(lock: Path) -> None:
    """A file left behind would belong to one user, and shut out the others.

    filelock removes it on Windows. Elsewhere it notices that the file is gone, and locks a new one.
    """
    if os.name == "posix":
        with suppress(OSError):
            lock.unlink()


@contextmanager
def _by_a_marker(folder: Path) -> Iterator[None]:
    """For a drive with no locks. Only the computer that left a marker can tell that it is stale."""
    from filelock import SoftFileLock, Timeout

    lock = SoftFileLock(folder / _MARKER)
    try:
        lock.acquire(timeout=_LONGEST_WAIT)
    except Timeout:
        raise refusal(
            "folder-marked",
            "another run of kcore is writing there.",
            "Try again when it has ended. If no computer runs kcore now, delete {file} there.",
            place=folder,
            file=_MARKER,
        ) from None
    try:
        yield
    finally:
        lock.release()
