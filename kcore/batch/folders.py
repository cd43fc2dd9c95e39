"""The folder of a report: a safe name, and files that are replaced together or not at all."""

import re
import shutil
from collections.abc import Mapping
from hashlib import sha256
from itertools import count
from pathlib import Path
from uuid import uuid4

from kcore.files import cannot_write

SUMMARY = "summary.csv"
_UNSAFE = re.compile(r'[\x00-\x1f\x7f<>:"/\\|?*%]|^[. ]|[. ]$')
_RESERVED = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d) *(\..*)?|summary\.csv")


def safe_name(text: str) -> str:
    """A name that is valid on Windows and leads nowhere else. Two texts never share one."""
    name = _UNSAFE.sub(lambda match: f"%{ord(match[0]):02X}", text) or "%"
    return f"%{ord(name[0]):02X}{name[1:]}" if _RESERVED.fullmatch(name) else name


def publish(folder: Path, files: Mapping[str, bytes | None]) -> None:
    """Put `files` in `folder`, where None removes one. The user's own files there stay."""
    prefix = f".kcore-{sha256(folder.name.encode(errors='replace')).hexdigest()[:12]}-"
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        for abandoned in folder.parent.glob(f"{prefix}*"):  # by a run that was killed
            shutil.rmtree(abandoned, ignore_errors=True)
        # Not mkdtemp: on Windows its files keep an ACL that shuts colleagues out.
        (scratch := folder.parent / f"{prefix}{uuid4().hex[:8]}").mkdir()
        try:
            new = scratch / "new"
            new.mkdir()
            for name, data in files.items():
                if data is not None:
                    (new / name).write_bytes(data)
            if folder.exists():
                _exchange(folder, new, scratch, list(files))
            else:
                new.rename(folder)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise cannot_write(folder, error) from None


def keep(pdf: Path) -> str:
    """Copy a PDF that is about to be replaced, and say where it is."""
    try:
        names = (pdf.with_stem(f"{pdf.stem}-kept-{number}") for number in count(1))
        data = pdf.read_bytes()
        copy = next(name for name in names if not name.exists() or name.read_bytes() == data)
        shutil.copy2(pdf, copy)
    except OSError as error:
        raise cannot_write(pdf, error) from None
    return f"{pdf.name} had been signed or changed since it was written. It is kept as {copy}."


def _exchange(folder: Path, new: Path, kept: Path, names: list[str]) -> None:
    """Windows refuses to replace a file that is open: then the earlier ones are put back."""
    for name in names:
        if (folder / name).is_file():
            shutil.copy2(folder / name, kept / name)
    done = []
    try:
        for name in names:
            _move_or_remove(new / name, folder / name)
            done.append(name)
    except BaseException:
        for name in done:
            _move_or_remove(kept / name, folder / name)
        raise


def _move_or_remove(source: Path, target: Path) -> None:
    if source.exists():
        source.replace(target)
    else:
        target.unlink(missing_ok=True)
