"""Writing where a record may lie: one run at a time, whole files, and nothing of value lost."""

import os
import re
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from uuid import uuid4

from kcore.files import cannot_write, write_file
from kcore.messages import Finding, Text, refusal

SUMMARY = "summary.csv"
_UNSAFE = re.compile(r'[\x00-\x1f\x7f<>:"/\\|?*%]|^[. ]|[. ]$')
_RESERVED = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d) *(\..*)?|summary\.csv")
_LOCK, _STAGING = ".kcore.lock", ".kcore-staging-"
_LONGEST_WAIT = 120  # seconds

# Asked of each file that is about to be replaced: why it must be kept, or None to let it go.
ReasonToKeep = Callable[[Path], Finding | None]


def safe_name(text: str) -> str:
    """A name that is valid on Windows and leads nowhere else. Two texts never share one."""
    name = _UNSAFE.sub(lambda match: f"%{ord(match[0]):02X}", text) or "%"
    return f"%{ord(name[0]):02X}{name[1:]}" if _RESERVED.fullmatch(name) else name


def publish(
    folder: Path, files: Mapping[str, bytes | None], reason_to_keep: ReasonToKeep = lambda _: None
) -> list[Finding]:
    """Put `files` in `folder` together or not at all. None removes one, and other files stay."""
    try:
        with _locked(folder.parent):
            for abandoned in folder.parent.glob(f"{_STAGING}*"):  # by a run that was killed
                shutil.rmtree(abandoned, ignore_errors=True)
            # Not mkdtemp: on Windows its files keep an ACL that shuts colleagues out.
            (scratch := folder.parent / f"{_STAGING}{uuid4().hex[:8]}").mkdir()
            try:
                new = scratch / "new"
                new.mkdir()
                for name, data in files.items():
                    if data is not None:
                        (new / name).write_bytes(data)
                kept = _keep({folder / name: data for name, data in files.items()}, reason_to_keep)
                if folder.exists():
                    _exchange(folder, new, scratch, list(files))
                else:
                    new.rename(folder)
            finally:
                shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise cannot_write(folder, error) from None
    return kept


def publish_file(path: Path, data: bytes, reason_to_keep: ReasonToKeep) -> list[Finding]:
    try:
        with _locked(path.parent):
            kept = _keep({path: data}, reason_to_keep)
            write_file(path, data)
    except OSError as error:
        raise cannot_write(path, error) from None
    return kept


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system frees the lock of a run that was killed."""
    from filelock import FileLock, Timeout

    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / _LOCK)
    try:
        lock.acquire(timeout=_LONGEST_WAIT)
    except Timeout:
        raise refusal(
            "folder-locked",
            "another run of kcore is writing there.",
            "Try again when it has ended.",
            place=folder,
        ) from None
    try:
        yield
    finally:
        # A file left behind would belong to one user, and shut out the others. filelock removes it
        # on Windows. Elsewhere it notices that the file is gone, and locks a new one.
        if os.name == "posix":
            with suppress(OSError):
                (folder / _LOCK).unlink()
        lock.release()


def _keep(replacements: Mapping[Path, bytes | None], reason_to_keep: ReasonToKeep) -> list[Finding]:
    """Copy each file that must not be lost to a free name beside it, such as annex-kept-1.pdf."""
    told = []
    for path, new in replacements.items():
        if not path.is_file() or (old := path.read_bytes()) == new:
            continue
        if not (reason := reason_to_keep(path)):
            continue
        names = (path.with_stem(f"{path.stem}-kept-{number}") for number in count(1))
        copy = next(n for n in names if not n.exists() or (n.is_file() and n.read_bytes() == old))
        if not copy.exists():
            write_file(copy, old)
            with suppress(OSError):  # Not every drive stores the times of a file.
                shutil.copystat(path, copy)
        kept = Text("It is kept as {copy}.", copy=copy)
        told.append(replace(reason, details=(kept, *reason.details)))
    return told


def _exchange(folder: Path, new: Path, earlier: Path, names: list[str]) -> None:
    """Windows refuses to replace a file that is open: then the earlier ones are put back."""
    for name in names:
        if (folder / name).is_file():
            shutil.copy2(folder / name, earlier / name)
    done = []
    try:
        for name in names:
            _move_or_remove(new / name, folder / name)
            done.append(name)
    except BaseException:
        for name in done:
            _move_or_remove(earlier / name, folder / name)
        raise


def _move_or_remove(source: Path, target: Path) -> None:
    if source.exists():
        source.replace(target)
    else:
        target.unlink(missing_ok=True)
