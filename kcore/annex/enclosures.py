"""Files that travel inside an executed notebook, so that it alone gives the whole annex."""

import zlib
from base64 import b64decode, b64encode
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256
from typing import Any

from kcore.annex.blocks import payloads
from kcore.files import InputFile

_PIECE = 8_000_000  # bytes


@dataclass(frozen=True)
class Enclosure:
    """Packed once, as a PDF wants it: a long log is never unpacked on its way there."""

    name: str
    sha256: str
    size: int
    packed: bytes

    @classmethod
    def of(cls, file: InputFile) -> "Enclosure":
        return cls(file.name, file.sha256, len(file.data), zlib.compress(file.data, 1))

    @classmethod
    def of_text(cls, name: str, pieces: Iterable[str]) -> "Enclosure":
        digest, packer, packed, size = sha256(), zlib.compressobj(1), [], 0
        for piece in map(str.encode, pieces):
            digest.update(piece)
            packed.append(packer.compress(piece))
            size += len(piece)
        return cls(name, digest.hexdigest(), size, b"".join([*packed, packer.flush()]))

    @property
    def data(self) -> bytes:
        return zlib.decompress(self.packed)


def enclose(files: Iterable[Enclosure]) -> list[dict[str, Any]]:
    """With the first piece of each. `further_pieces` gives the rest, for messages of their own."""
    return [
        {
            "name": f.name,
            "sha256": f.sha256,
            "size": f.size,
            "zlib": b64encode(f.packed[:_PIECE]).decode(),
        }
        for f in files
    ]


def further_pieces(files: Iterable[Enclosure]) -> Iterator[dict[str, str]]:
    for file in files:
        for start in range(_PIECE, len(file.packed), _PIECE):
            yield {
                "piece_of": file.name,
                "zlib": b64encode(file.packed[start : start + _PIECE]).decode(),
            }


def enclosed_in(notebook: Mapping[str, Any]) -> list[Enclosure]:
    """The files that came with the last page 1 of an executed notebook."""
    sent = payloads(notebook)
    fronts = [place for place, payload in enumerate(sent) if payload.get("front")]
    if not fronts:
        return []
    front, *later = sent[fronts[-1] :]
    return unpack(front["files"], later)


def unpack(
    enclosures: Iterable[dict[str, Any]], later: Sequence[dict[str, Any]] = ()
) -> list[Enclosure]:
    found = []
    for each in enclosures:
        if "sha256" not in each:  # from release 1.0
            found.append(
                Enclosure.of(InputFile(each["name"], zlib.decompress(b64decode(each["zlib"]))))
            )
            continue
        pieces = [each, *(piece for piece in later if piece.get("piece_of") == each["name"])]
        packed = b"".join(b64decode(piece["zlib"]) for piece in pieces)
        found.append(Enclosure(each["name"], each["sha256"], each["size"], packed))
    return found
