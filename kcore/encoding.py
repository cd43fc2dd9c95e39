"""Which encoding a text file has."""

import codecs
import re
from typing import NamedTuple

from kcore.messages import InputError, Note

_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
# A log may have a handful of letters outside ASCII: too few for statistics. So each Windows code
# page is judged by what it yields that its languages never write.
_NEVER_WRITTEN = {
    "cp1252": r"[À-ÿ]{3}|[a-zà-ÿ][À-Þ]|[ƒ‚†‡ˆ‰Š‹˜š›žŽŸ¢¤¥¦¨¬¯¶¸¹¼½¾ÐÒÝÞðýþ]|[ÂÃ][^\x00-\x7fÀ-ÿ]",
    "cp1251": r"[A-Za-z][А-яЁё]|[А-яЁё][A-Za-z]|[а-я][А-Я]{2}|[^\x00-\x7fА-яЁё№°±·«»–—“”’…µ\xa0]",
    "cp932": r"[\x80-\xa0\ue000-\uf8ff\uff61-\uff9f]|[a-z][一-龥]|[一-龥][a-z]",
}


class Decoded(NamedTuple):
    text: str  # without a byte-order mark
    encoding: str
    mark: bytes = b""
    inferred: bool = False
    plausible: bool = True

    def notes(self, file: str) -> list[Note]:
        if not self.inferred:
            return []
        note = Note(
            "{file} does not state its encoding and was read as {encoding}. "
            "Check the names and texts taken from it.",
            file=file,
            encoding=self.encoding,
        )
        return [note]


def decode(data: bytes, stated: str | None = None) -> Decoded:
    mark = next((mark for mark in _MARKS if data.startswith(mark)), b"")
    if encoding := _MARKS.get(mark) or stated or _unmarked_utf16(data):
        try:
            return Decoded(data[len(mark) :].decode(encoding), encoding, mark)
        except (ValueError, LookupError):
            raise InputError(f"this is not {encoding} text. Save it as UTF-8.") from None
    try:
        return Decoded(data.decode("utf-8"), "utf-8")
    except UnicodeDecodeError:
        return _code_page(data)


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:2000]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(start) / 4:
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
        raise InputError("its encoding is not known. Save it as UTF-8.")
    oddities, encoding, text = min(readings, key=lambda reading: reading[0])
    # The degree sign is the same in the first two, so it alone leaves nothing to doubt.
    inferred = bool(re.search("[^\x00-\x7f°\xa0]", text[:100_000]))
    return Decoded(text, encoding, inferred=inferred, plausible=oddities == 0)
