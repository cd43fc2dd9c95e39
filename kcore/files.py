"""Files: read once, so that what is attached is what was computed; decoded; and written whole."""

import codecs
import errno
import os
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple, TypeVar
from unicodedata import normalize
from uuid import uuid4

from kcore.limits import MB
from kcore.messages import (
    Finding,
    InputError,
    Text,
    failed,
    is_out_of_room,
    note,
    refusal,
    suggestion,
)

_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
# A log may have a handful of letters outside ASCII: too few for statistics. So each Windows code
# page is judged by what it yields that its languages never write.
_NEVER_WRITTEN = {
    "cp1252": r"[¡-ÿ]{3}|[a-zà-ÿ][À-Þ]|[ƒ‚†‡ˆ‰Š‹˜š›žŽŸ¢¤¥¦¨¬¯¶¸¹¼½¾ÐÒÝÞðýþ]|[ÂÃ][^\x00-\x7fÀ-ÿ]",
    "cp1251": r"[A-Za-z][А-яЁё]|[А-яЁё][A-Za-z]|[а-я][А-Я]{2}|[^\x00-\x7fА-яЁё№°±·«»–—“”’…µ\xa0]",
    "cp932": r"[\x80-\xa0\ue000-\uf8ff\uff61-\uff9f]|[a-z][一-龥]|[一-龥][a-z]",
}
_UNSAFE = re.compile(r'[\x00-\x1f\x7f<>:"/\\|?*%]|^[. ]|[. ]$')
_RESERVED = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d) *(\..*)?|summary\.csv")
_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.5)  # seconds, between tries at a file that is held
T = TypeVar("T")


@dataclass(frozen=True)
class InputFile:
    name: str
    data: bytes

    @cached_property
    def sha256(self) -> str:
        return sha256(self.data).hexdigest()


def patiently(action: Callable[..., T], *arguments: object) -> T:
    """A virus scanner, OneDrive or a second tab may hold a file for a moment."""
    for pause in _PAUSES:
        try:
            return action(*arguments)
        except OSError as error:
            if not isinstance(error, PermissionError) and error.errno != errno.EBUSY:
                raise
        time.sleep(pause)
    return action(*arguments)


def safe_name(text: str) -> str:
    """A name that is valid on Windows and leads nowhere else. Two texts never share one."""
    name = _UNSAFE.sub(lambda match: f"%{ord(match[0]):02X}", text) or "%"
    return f"%{ord(name[0]):02X}{name[1:]}" if _RESERVED.fullmatch(name) else name


def read_file(path: Path, limit: int) -> InputFile:
    try:
        if not path.is_file():
            others = [p.name for p in path.parent.glob("*") if p.suffix == path.suffix]
            hint = (
                suggestion(path.name, sorted(others))
                if others
                else Text("Check its name and folder.")
            )
            raise refusal("no-such-file", "there is no such file.", hint, place=path)
        if path.stat().st_size > limit:
            raise refusal(
                "file-too-large",
                "the file is larger than the limit of {limit} MB.",
                "Check that it is the right one, or export less.",
                place=path,
                limit=limit / MB,
            )
        return InputFile(path.name, patiently(path.read_bytes))
    except OSError as error:
        raise refusal(
            "cannot-read",
            "cannot be read ({reason}).",
            "Close it in other programs.",
            place=path,
            reason=error.strerror,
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
            patiently(draft.replace, path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(path, error) from None


def cannot_write(path: Path, error: OSError) -> InputError:
    if is_out_of_room(error):
        return failed(error, path)
    return refusal(
        "cannot-write",
        "cannot be written ({reason}).",
        "Close it in other programs, or choose another place.",
        place=path,
        reason=error.strerror,
    )


def shipped(*parts: str) -> Path:
    """A file under `notebooks/` or `params/`: inside an installed kit, or in the checkout."""
    package = Path(__file__).parent
    return (package / "kit" if (package / "kit").is_dir() else package.parent).joinpath(*parts)


class Decoded(NamedTuple):
    text: str  # without a byte-order mark
    encoding: str
    mark: bytes = b""
    inferred: bool = False
    plausible: bool = True
    rivals: tuple[
        str, ...
    ] = ()  # code pages that fit better, and that only the user can tell apart

    def notes(self, file: str) -> list[Finding]:
        if not self.inferred:
            return []
        inferred = note(
            "encoding-inferred",
            "{file} does not state its encoding and was read as {encoding}. Check the names and "
            "texts taken from it.",
            file=file,
            encoding=self.encoding,
        )
        return [inferred]


def decode(data: bytes, stated: str | None = None) -> Decoded:
    """Files that were joined have a byte order mark where each began. None is part of the text."""
    mark = codecs.BOM_UTF8
    if data.find(mark, 1) > 0 and b"\0" not in data[:2000]:
        # Before decoding, since another part may be in a code page.
        data = data[:1] + re.sub(rb"(?<=\d)" + mark, b"\n", data[1:]).replace(mark, b"")
    decoded = _decoded(data, stated)
    if "\ufeff" not in decoded.text:
        return decoded
    return decoded._replace(text=re.sub(r"(?<=\d)\ufeff", "\n", decoded.text).replace("\ufeff", ""))


def _decoded(data: bytes, stated: str | None) -> Decoded:
    mark = next((mark for mark in _MARKS if data.startswith(mark)), b"")
    if encoding := _MARKS.get(mark) or stated or _unmarked_utf16(data):
        try:
            return Decoded(data[len(mark) :].decode(encoding), encoding, mark)
        except (ValueError, LookupError):
            remedy = Text("Save it as UTF-8.")
            if encoding == stated:
                remedy = Text("Correct or remove `{section}.encoding`.")
            raise refusal(
                "encoding-wrong", "this is not {encoding} text.", remedy, encoding=encoding
            ) from None
    try:
        return Decoded(data.decode("utf-8"), "utf-8")
    except UnicodeDecodeError:
        return _code_page(data)


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:2000].replace(b"\0" * 4, b"")  # Longer runs are left by a power cut.
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > max(3, len(start) / 4):
            return encoding
    return None


def _code_page(data: bytes) -> Decoded:
    readings = []
    for encoding, never in _NEVER_WRITTEN.items():
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        readings.append((len(re.findall(never, text[:100_000])), encoding, text))
    if not readings:
        raise refusal("encoding-unknown", "its encoding is not known.", "Save it as UTF-8.")
    oddities, encoding, text = min(readings, key=lambda reading: reading[0])
    # The degree sign is the same in the first two, so it alone leaves nothing to doubt.
    inferred = bool(re.search("[^\x00-\x7f°\xa0]", text[:100_000]))
    rivals = ("gbk", "cp949") if oddities and _has_letters_of_two_bytes(data[:100_000]) else ()
    return Decoded(text, encoding, inferred=inferred, plausible=oddities == 0, rivals=rivals)


def _has_letters_of_two_bytes(data: bytes) -> bool:
    """As Chinese and Korean text has. Words in other code pages are of any length."""
    words = re.findall(rb"[\x80-\xff]+", data)
    return sum(len(word) % 2 for word in words) <= len(words) // 10
