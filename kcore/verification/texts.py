"""The text of a PDF's pages. Reading it is slow, so a page that is drawn alike is read once."""

import io
from collections.abc import Iterator
from hashlib import sha256
from typing import Any

import pypdf
from pypdf.generic import IndirectObject, StreamObject

from kcore import limits
from kcore.messages import InputError
from kcore.verification.attachments import reading

PAGE_BYTES = 10 * limits.MB
_MOST_PAGES = 20_000
_MOST_KEPT = 500
_known: dict[bytes, str] = {}


def texts_of(pdf: pypdf.PdfReader | bytes) -> list[str]:
    with reading(PAGE_BYTES):
        reader = pypdf.PdfReader(io.BytesIO(pdf)) if isinstance(pdf, bytes) else pdf
        if len(reader.pages) > _MOST_PAGES:
            raise InputError(f"it has more than {_MOST_PAGES} pages. Ask for the original file.")
        if len(_known) > _MOST_KEPT:
            _known.clear()
        return [_text(page) for page in reader.pages]


def _text(page: pypdf.PageObject) -> str:
    drawing = [page.get_inherited(key) for key in ("/Contents", "/Resources", "/Rotate")]
    digest = sha256()
    for part in _parts(drawing, {}):
        digest.update(b"%d:%b" % (len(part), part))
    if (key := digest.digest()) not in _known:
        try:
            _known[key] = " ".join(page.extract_text().split())
        except pypdf.errors.LimitReachedError:  # a scan that was put before or after the annex
            return ""
    return _known[key]


def _parts(item: Any, seen: dict[int, int]) -> Iterator[bytes]:
    """All that an object holds, its fonts too, however the file numbers its objects."""
    if isinstance(item, IndirectObject):
        is_new = item.idnum not in seen
        yield b"@%d" % seen.setdefault(item.idnum, len(seen))
        if is_new:
            yield from _parts(item.get_object(), seen)
    elif isinstance(item, dict):
        yield b"<%d" % len(item)
        for key in sorted(item):
            yield ascii(key).encode()
            yield from _parts(dict.__getitem__(item, key), seen)
        if isinstance(item, StreamObject):
            yield item._data  # as it is stored: a picture need not be unpacked
    elif isinstance(item, list):
        yield b"[%d" % len(item)
        for each in item:
            yield from _parts(each, seen)
    else:
        yield ascii(item).encode()
