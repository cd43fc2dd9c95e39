"""Files that travel inside an executed notebook, so that it alone gives the whole annex."""

import zlib
from base64 import b64decode, b64encode
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from kcore.inputs.files import InputFile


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

    @property
    def data(self) -> bytes:
        return zlib.decompress(self.packed)


def enclose(files: Iterable[Enclosure]) -> list[dict[str, Any]]:
    return [
        {"name": f.name, "sha256": f.sha256, "size": f.size, "zlib": b64encode(f.packed).decode()}
        for f in files
    ]


def unpack(enclosures: Iterable[dict[str, Any]]) -> list[Enclosure]:
    return [
        Enclosure(e["name"], e["sha256"], e["size"], b64decode(e["zlib"]))
        if "sha256" in e
        else Enclosure.of(
            InputFile(e["name"], zlib.decompress(b64decode(e["zlib"])))
        )  # release 1.0
        for e in enclosures
    ]
