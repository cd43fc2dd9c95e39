"""Writing outputs: whole files that belong together, and nothing of value lost."""

import shutil
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

from kcore.files import cannot_write, patiently, write_file
from kcore.files import safe_name as safe_name  # for programs written against release 1.3.0
from kcore.locks import locked
from kcore.messages import Finding, Text

# Asked of each file that is about to be replaced: why it must be kept, or None to let it go.
ReasonToKeep = Callable[[Path], Finding | None]


def publish(
    folder: Path, files: Mapping[str, bytes | None], reason_to_keep: ReasonToKeep = lambda _: None
) -> list[Finding]:
    """Put `files` in `folder` together or not at all. None removes one, and other files stay."""
    try:
        with locked(folder.parent) as staging:
            (new := staging / "new").mkdir()
            for name, data in files.items():
                if data is not None:
                    (new / name).write_bytes(data)
            kept = _keep({folder / name: data for name, data in files.items()}, reason_to_keep)
            if folder.exists():
                _exchange(folder, new, staging, list(files))
            else:
                patiently(new.rename, folder)
    except OSError as error:
        raise cannot_write(folder, error) from None
    return kept


def publish_file(path: Path, data: bytes, reason_to_keep: ReasonToKeep) -> list[Finding]:
    try:
        with locked(path.parent):
            kept = _keep({path: data}, reason_to_keep)
            write_file(path, data)
    except OSError as error:
        raise cannot_write(path, error) from None
    return kept


def _keep(replacements: Mapping[Path, bytes | None], reason_to_keep: ReasonToKeep) -> list[Finding]:
    """Copy each file that must not be lost to a free name beside it, such as annex-kept-1.pdf."""
    told = []
    for path, new in replacements.items():
        if not path.is_file() or (old := patiently(path.read_bytes)) == new:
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
    """The others leave before the first file is replaced, so even a kill leaves no mixture.

    Windows refuses to replace a file that is open: then the earlier ones are put back.
    """
    for name in names:
        if (folder / name).is_file():
            patiently(shutil.copy2, folder / name, earlier / name)
    touched = set()
    try:
        for name in reversed(names[1:]):
            _remove(folder / name)
            touched.add(name)
        for name in names:
            _move_or_remove(new / name, folder / name)
            touched.add(name)
    except BaseException:
        for name in (name for name in names if name in touched):
            _move_or_remove(earlier / name, folder / name)
        raise


def _move_or_remove(source: Path, target: Path) -> None:
    if source.exists():
        patiently(source.replace, target)
    else:
        _remove(target)


def _remove(path: Path) -> None:
    with suppress(FileNotFoundError):
        patiently(path.unlink)
