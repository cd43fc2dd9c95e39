"""A filed PDF, opened as a stranger's file: nothing in it is run, and no path in it is followed."""

import io
import json
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import pypdf
from pydantic import BaseModel, ConfigDict
from pypdf.errors import LimitReachedError

from kcore import limits
from kcore.files import InputFile, read_file
from kcore.legacy.results import completed
from kcore.messages import InputError, located, refusal
from kcore.parameters.inputs import FORMAT, RESULTS

logging.getLogger("pypdf").addHandler(logging.NullHandler())
_MOST_ATTACHMENTS = 5000
_MOST_FOR_MARKS = 10 * limits.MB
_SIGNED_DATA = bytes.fromhex("2a864886f70d010702")  # the identifier of a CMS signature
_PLAIN_SIGNATURE = re.compile(rb"(?i)/Contents\s*<30[0-9a-f]{2,20}" + _SIGNED_DATA.hex().encode())
Files = dict[str, InputFile]
Folders = dict[str, Files]


class _Judged(BaseModel):
    status: str


class _Condition(_Judged):
    id: str


class _Finding(BaseModel):
    id: str
    level: str
    text: str


class _Summarised(BaseModel):
    """The keys of `results.json` that a summary shows. Those with a default came later."""

    model_config = ConfigDict(strict=True, allow_inf_nan=False, defer_build=True)

    id: str
    method: str
    mode: Literal["heating", "cooling"]
    K: float
    U: float
    U_percent: float
    limit_percent: float
    within_limit: bool
    passes_strict: bool
    conditions: list[_Condition]
    classes: dict[str, _Judged]
    warnings: list[str]
    notes: list[str] = []
    steady: bool = True
    findings: list[_Finding] = []


@contextmanager
def reading(most: int) -> Iterator[None]:
    """Any stream unpacks to `most` bytes at most, and any damage is one plain refusal."""
    caps = ("zlib", "lzw", "run_length", "brotli", "array_based_stream")
    try:
        with pypdf.apply_configuration(
            None,
            maximum_declared_stream_length=most,
            jbig2dec_binary=None,
            **{f"{kind}_maximum_output_length": most for kind in caps},
        ):
            yield
    except LimitReachedError:
        raise refusal(
            "attachments-too-large",
            "it unpacks to more than the limit.",
            "If you trust the file, raise --max-mb.",
        ) from None
    except InputError:
        raise
    except Exception:  # pypdf has no one error for a damaged file
        raise refusal(
            "pdf-unreadable", "this is no readable PDF.", "Ask for the original file."
        ) from None


@dataclass(frozen=True)
class FiledPdf:
    data: bytes
    reader: pypdf.PdfReader
    folders: dict[str, Files]  # a dossier has one for each annex; else only "" is used

    @classmethod
    def open(cls, path: Path, most: int = limits.ATTACHMENT_BYTES) -> "FiledPdf":
        data = read_file(path, most + 100 * limits.MB).data
        with located(path):
            return cls.of(data, most)

    @classmethod
    def of(cls, data: bytes, most: int = limits.OWN_ATTACHMENT_BYTES) -> "FiledPdf":
        annexes: dict[str, Files] = {}
        with reading(most):
            reader = pypdf.PdfReader(io.BytesIO(data))
            if reader.is_encrypted and not reader.decrypt(""):
                raise refusal(
                    "pdf-needs-password",
                    "it needs a password to be opened.",
                    "Ask for a copy that needs none.",
                )
            for count, attachment in enumerate(reader.attachment_list):
                # Only the alternative name is Unicode.
                folder, _, name = (attachment.alternative_name or attachment.name).rpartition("/")
                file = InputFile(name, attachment.content)
                if (most := most - len(file.data)) < 0 or count > _MOST_ATTACHMENTS:
                    raise LimitReachedError
                if annexes.setdefault(folder, {}).setdefault(name, file) != file:
                    raise refusal(
                        "attachment-name-shared",
                        "two attachments are named {name}.",
                        "Ask for the original file.",
                        name=repr(name),
                    )
            if not annexes:
                raise refusal(
                    "pdf-lacks-attachments",
                    "it has no attachments.",
                    "Use the PDF as kcore wrote it.",
                )
            if not len(reader.pages):
                raise refusal("pdf-lacks-pages", "it has no pages.", "Ask for the original file.")
        return cls(data, reader, annexes)

    @property
    def annexes(self) -> Folders:
        return annexes_among(self.folders)

    @property
    def is_signed(self) -> bool:
        with suppress(InputError), reading(_MOST_FOR_MARKS):
            fields = self.reader.root_object.get("/AcroForm", {}).get("/Fields", [])
            marks = [*(each.get_object() for each in fields), *self.marks]
            return any(map(self.is_signature, marks))
        return False

    def is_signature(self, mark: Any) -> bool:
        """Whether a field holds one, in its form. Whether it is valid, a PDF reader can tell."""
        signature = inherited(mark, "/V")
        if not (isinstance(signature, dict) and {"/ByteRange", "/Contents"} <= signature.keys()):
            return False
        if "/Cert" in signature or _SIGNED_DATA in signature["/Contents"].original_bytes[:40]:
            return True
        # A locked PDF leaves a signature's contents plain. pypdf decrypts them, which spoils them.
        return self.reader.is_encrypted and bool(_PLAIN_SIGNATURE.search(self.data))

    @property
    def marks(self) -> list[Any]:
        """The annotations of all pages, other than links."""
        with reading(_MOST_FOR_MARKS):
            found = (mark for page in self.reader.pages for mark in annotations(page))
            return [mark for mark in found if mark.get("/Subtype") != "/Link"]

    def texts_from_the_end(self) -> Iterator[str]:
        for page in reversed(self.reader.pages):
            with reading(_MOST_FOR_MARKS):
                text = page.extract_text()
            yield text


def annexes_among(folders: Folders) -> Folders:
    """A folder with no results may hold anything that was attached later."""
    found = {folder: files for folder, files in folders.items() if RESULTS in files}
    return {"": found[""]} if "" in found else found


def annotations(page: pypdf.PageObject) -> Iterator[Any]:
    marks = (each.get_object() for each in page.annotations or [])
    return (mark for mark in marks if isinstance(mark, dict))


def inherited(mark: Any, key: str) -> Any:
    holder = mark if key in mark or "/Parent" not in mark else mark["/Parent"]
    return holder[key] if key in holder else None  # noqa: SIM401  # `get` follows no reference


def stored_results(files: Files) -> dict[str, Any]:
    """An annex's `results.json`, with at least what a summary needs of it."""
    try:
        results: dict[str, Any] = json.loads(files[RESULTS].data)
        if results["format"] != FORMAT:
            raise refusal(
                "format-unknown",
                "{file} has a format that this kcore does not know.",
                "Install a later one.",
                file=RESULTS,
            )
        _Summarised.model_validate(results)
        return completed(results)
    except InputError:
        raise
    except (KeyError, ValueError, TypeError, RecursionError):
        raise refusal(
            "attachment-damaged", "{file} is damaged.", "Ask for the original file.", file=RESULTS
        ) from None


def by_role(files: Files) -> Files:
    """The inputs, as `results.json` lists them. Names are looked up here, never on the disk."""
    try:
        listed = json.loads(files[RESULTS].data)["inputs"]
        return {role: files[entry["name"]] for role, entry in listed.items()}
    except KeyError as missing:
        raise refusal(
            "attachment-missing",
            "{name} is missing from the attachments or from {file}.",
            "Ask for the original file.",
            name=missing,
            file=RESULTS,
        ) from None
    except (ValueError, TypeError, AttributeError, RecursionError):
        raise refusal(
            "attachment-damaged", "{file} is damaged.", "Ask for the original file.", file=RESULTS
        ) from None
