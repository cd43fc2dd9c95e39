"""A filed PDF, opened as a stranger's file: nothing in it is run, and no path in it is followed."""

import io
import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pypdf
from pypdf.errors import LimitReachedError

from kcore import limits
from kcore.batch.folders import safe_name
from kcore.files import InputFile, cannot_write, read_file
from kcore.messages import InputError, located
from kcore.parameters.inputs import MANIFEST, PAGES, RESULTS
from kcore.parameters.yaml_files import decode_yaml, parse_yaml, with_values

logging.getLogger("pypdf").addHandler(logging.NullHandler())
_MOST_ATTACHMENTS = 5000
Files = dict[str, InputFile]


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
        raise InputError(
            "it unpacks to more than the limit. If you trust the file, raise --max-mb."
        ) from None
    except InputError:
        raise
    except Exception:  # pypdf has no one error for a damaged file
        raise InputError("this is no readable PDF. Ask for the original file.") from None


@dataclass(frozen=True)
class FiledPdf:
    data: bytes
    reader: pypdf.PdfReader
    folders: dict[str, Files]  # a dossier has one for each annex; else only "" is used

    @classmethod
    def open(cls, path: Path, most: int = limits.ATTACHMENT_BYTES) -> "FiledPdf":
        data = read_file(path, most + 100 * limits.MB).data
        annexes: dict[str, Files] = {}
        with located(str(path)), reading(most):
            reader = pypdf.PdfReader(io.BytesIO(data))
            if reader.is_encrypted and not reader.decrypt(""):
                raise InputError(
                    "it needs a password to be opened. Ask for a copy that needs none."
                )
            for count, attachment in enumerate(reader.attachment_list):
                # Only the alternative name is Unicode.
                folder, _, name = (attachment.alternative_name or attachment.name).rpartition("/")
                file = InputFile(name, attachment.content)
                if (most := most - len(file.data)) < 0 or count > _MOST_ATTACHMENTS:
                    raise LimitReachedError
                if annexes.setdefault(folder, {}).setdefault(name, file) != file:
                    raise InputError(
                        f"two attachments are named {name!r}. Ask for the original file."
                    )
            if not annexes:
                raise InputError("it has no attachments. Use the PDF as kcore wrote it.")
            if not len(reader.pages):
                raise InputError("it has no pages. Ask for the original file.")
        return cls(data, reader, annexes)

    @property
    def annexes(self) -> dict[str, Files]:
        """By folder. One with no results may hold anything that was attached later."""
        found = {folder: files for folder, files in self.folders.items() if RESULTS in files}
        return {"": found[""]} if "" in found else found

    def extract(self, target: Path) -> list[Path]:
        """Restore the attachments under `target`, and replace no file that is there."""
        planned = {
            (target / safe_name(folder) if folder else target) / safe_name(name): data
            for folder, files in self.folders.items()
            for name, data in _restored(files).items()
            if folder or name not in (PAGES, MANIFEST)
        }
        try:
            for path, data in planned.items():
                leads_out = not path.resolve().is_relative_to(target.resolve())
                taken = path.parent in planned or (path.exists() and path.read_bytes() != data)
                if leads_out or taken:
                    raise InputError(
                        f"{path}: something else is there. Extract to an empty folder."
                    )
            for path, data in planned.items():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(data)
        except OSError as error:
            raise cannot_write(target, error) from None
        return list(planned)


def by_role(files: Files) -> Files:
    """The inputs, as `results.json` lists them. Names are looked up here, never on the disk."""
    try:
        listed = json.loads(files[RESULTS].data)["inputs"]
        return {role: files[entry["name"]] for role, entry in listed.items()}
    except KeyError as missing:
        raise InputError(f"{missing} is missing from the attachments or from {RESULTS}.") from None
    except (ValueError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{RESULTS} is damaged.") from None


def _restored(files: Files) -> dict[str, bytes]:
    """The files side by side. Where one names another by a longer path, a copy is repointed."""
    restored = {name: file.data for name, file in files.items()}
    try:
        roles = by_role(files)
        for holder, keys, role in (
            ("parameters", ("readings", "file"), "readings"),
            ("parameters", ("readings", "power_file"), "power"),
            ("parameters", ("station",), "station"),
            ("station", ("logo",), "logo"),
        ):
            if {holder, role} <= roles.keys() and len(roles[holder].data) <= limits.YAML_BYTES:
                name = roles[holder].name
                if (
                    data := _repointed(restored[name], keys, safe_name(roles[role].name))
                ) != restored[name]:
                    restored |= {name: data, f"{name}.original": roles[holder].data}
    except InputError:
        pass  # Damaged inputs are restored as they are, and the comparison names the damage.
    return restored


def _repointed(data: bytes, keys: tuple[str, ...], name: str) -> bytes:
    typed: object = parse_yaml(decode_yaml(data).text)
    for key in keys:
        typed = typed.get(key) if isinstance(typed, dict) else None
    if isinstance(typed, dict):
        keys, typed = (*keys, "file"), typed.get("file")
    is_needed = typed != name and (typed or keys == ("station",))  # which --station may have given
    return with_values(data, {keys: name}) if is_needed else data
