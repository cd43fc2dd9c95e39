"""`verify --extract`: the inputs of a filed PDF as files that run again."""

import json
import re
from pathlib import Path

from kcore import limits
from kcore.files import cannot_write, safe_name, write_file
from kcore.messages import InputError, refusal
from kcore.parameters.inputs import MANIFEST, NOT_TO_RUN, PAGES, WORKSHEET, kind_of
from kcore.parameters.yaml_files import decode_yaml, parse_yaml, with_values
from kcore.pdf.filed import FiledPdf, Files, by_role
from kcore.pdf.provenance import LIBRARIES
from kcore.records.basis import keys_in_use
from kcore.records.filing import require_outside

REQUIREMENTS = "requirements.txt"


def extract(pdf: FiledPdf, target: Path) -> list[Path]:
    """Restore the attachments under `target`, and replace no file that is there."""
    planned = {
        (target / safe_name(folder) if folder else target) / _harmless(safe_name(name)): data
        for folder, files in pdf.folders.items()
        for name, data in _with_requirements(_restored(files)).items()
        if name not in (PAGES, MANIFEST)
    }
    try:
        for path, data in planned.items():
            require_outside(path)
            leads_out = not path.resolve().is_relative_to(target.resolve())
            taken = path.parent in planned or (path.exists() and path.read_bytes() != data)
            if leads_out or taken:
                raise refusal(
                    "extraction-blocked",
                    "something else is there.",
                    "Extract to an empty folder.",
                    place=path,
                )
        for path, data in planned.items():
            write_file(path, data)
    except OSError as error:
        raise cannot_write(target, error) from None
    return list(planned)


def is_notebook(restored: Path) -> bool:
    return restored.name.lower().endswith(f".ipynb{NOT_TO_RUN}")


def _harmless(name: str) -> str:
    """A stranger's notebook is a program. No command runs it until the user has renamed it."""
    return name + NOT_TO_RUN if name.lower().endswith(".ipynb") else name


def _with_requirements(files: dict[str, bytes]) -> dict[str, bytes]:
    """What printed the annex, for pip. Only versions are taken from the PDF, and no name."""
    try:
        software = json.loads(files[MANIFEST])["software"]
        versions = dict(re.findall(r"(\w+) (\d[\w.]{0,30})(?:;|$)", software))
        lines = [
            f"# Python {versions['Python']} printed this annex. In a new environment, run:",
            f"#   pip install kcore-{versions['kcore']}-py3-none-any.whl -r {REQUIREMENTS}",
            "# Take that wheel from the station or from the kit's makers, and not from an index.",
            *(f"{name}=={versions[name]}" for name in ("kcore", *LIBRARIES)),
        ]
    except (KeyError, TypeError, ValueError, RecursionError):  # Release 1.0.0 did not say.
        return files
    own = {
        f"{name}.original": data for name, data in files.items() if name.casefold() == REQUIREMENTS
    }
    others = {name: data for name, data in files.items() if name.casefold() != REQUIREMENTS}
    return others | own | {REQUIREMENTS: "\n".join([*lines, ""]).encode()}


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
                names = [safe_name(f.name) for each, f in roles.items() if kind_of(each) == role]
                if (data := _repointed(restored[name], keys, names)) != restored[name]:
                    restored |= {name: data, f"{name}.original": roles[holder].data}
        if "parameters" in roles and len(roles["parameters"].data) <= limits.YAML_BYTES:
            name = roles["parameters"].name
            if (data := _with_its_worksheet(restored[name], files, roles)) != restored[name]:
                restored |= {name: data, f"{name}.original": roles["parameters"].data}
    except InputError:
        pass  # Damaged inputs are restored as they are, and the comparison names the damage.
    return restored


def _with_its_worksheet(data: bytes, files: Files, roles: Files) -> bytes:
    """It names the attached notebook, and never one that lies elsewhere."""
    if WORKSHEET in files:
        return with_values(data, {("worksheet",): WORKSHEET})
    is_named = ("worksheet",) in keys_in_use(roles["parameters"], roles.get("station"))
    return with_values(data, {("worksheet",): "none"}) if is_named else data


def _repointed(data: bytes, keys: tuple[str, ...], names: list[str]) -> bytes:
    name = names if len(names) > 1 else names[0]
    typed: object = parse_yaml(decode_yaml(data).text)
    for key in keys:
        typed = typed.get(key) if isinstance(typed, dict) else None
    if isinstance(typed, dict):
        keys, typed = (*keys, "file"), typed.get("file")
    is_needed = typed != name and (typed or keys == ("station",))  # which --station may have given
    return with_values(data, {keys: name}) if is_needed else data
