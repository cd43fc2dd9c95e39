"""A checksum inside each PDF, by which the kit knows its own unchanged output.

It is a comment just before the end of the file. Signing, annotating or saving the PDF in another
program moves it, drops it or makes it wrong. It shows nothing about who wrote the file.
"""

from hashlib import sha256

_END = b"startxref"
_MARK = b"%kcore sha256 "


def sealed(pdf: bytes) -> bytes:
    place = pdf.rindex(_END)
    return pdf[:place] + _seal_of(pdf) + pdf[place:]


def is_sealed(pdf: bytes) -> bool:
    before, mark, after = pdf.rpartition(_MARK)
    checksum, line_end, rest = after.partition(b"\n")
    return mark + checksum + line_end == _seal_of(before + rest)


def _seal_of(pdf: bytes) -> bytes:
    return _MARK + sha256(pdf).hexdigest().encode() + b"\n"
