"""Input files, read once: what is hashed and attached is what was computed."""

import os
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from unicodedata import normalize
from uuid import uuid4

from kcore.limits import MB
from kcore.messages import InputError, suggestion


@dataclass(frozen=True)
class InputFile:
    name: str
    data: bytes

    @cached_property
    def sha256(self) -> str:
        return sha256(self.data).hexdigest()


def read_file(path: Path, limit: int) -> InputFile:
    try:
        if not path.is_file():
            others = (
                [p.name for p in path.parent.iterdir() if p.suffix == path.suffix]
                if path.parent.is_dir()
                else []
            )
            hint = suggestion(path.name, sorted(others)) if others else "Check its name and folder."
            raise InputError(f"{path}: there is no such file. {hint}")
        if path.stat().st_size > limit:
            raise InputError(
                f"{path}: the file is larger than the limit of {limit / MB:g} MB. "
                "Check that it is the right one, or export less."
            )
        return InputFile(path.name, path.read_bytes())
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Close it in other programs."
        ) from None


def resolve(folder: Path, typed: str) -> Path:
    """The file that a parameter names, with the slashes and the letter case that Windows allows."""
    path = folder / typed.replace("\\", "/")
    if os.path.isdir(path.parent) and not os.path.exists(path):  # noqa: PTH110, PTH112
        alike = [p for p in path.parent.iterdir() if _folded(p.name) == _folded(path.name)]
        if len(alike) == 1:
            return alike[0]
    return path


def _folded(name: str) -> str:
    """macOS stores é as an e and an accent."""
    return normalize("NFC", name).casefold()


def relative(path: Path, folder: Path) -> str:
    """How a parameter file in `folder` would name `path`."""
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on Windows, another drive
        return path.resolve().as_posix()


def write_file(path: Path, data: bytes) -> None:
    """Replace `path` in one move, so that it is whole at every moment."""
    path = path.resolve()
    draft = path.with_name(f".kcore-{uuid4().hex}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(data)
            if path.is_file():
                draft.chmod(path.stat().st_mode)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(path, error) from None


def cannot_write(path: Path, error: OSError) -> InputError:
    return InputError(
        f"{path}: cannot be written ({error.strerror}). "
        "Close it in other programs, or choose another place."
    )


def shipped(*parts: str) -> Path:
    """A file under `notebooks/` or `params/`: inside an installed kit, or in the checkout."""
    package = Path(__file__).parent
    return (package / "kit" if (package / "kit").is_dir() else package.parent).joinpath(*parts)
