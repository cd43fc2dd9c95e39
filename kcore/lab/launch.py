"""`kcore lab`: JupyterLab, open and running on the page for a new test or on the lag explorer."""

import json
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from hashlib import sha256
from importlib.resources import files
from pathlib import Path
from secrets import token_hex
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import quote

from kcore import limits
from kcore.batch.kernels import ARGV
from kcore.files import read_file, shipped, write_file
from kcore.lab.document import Bookmark
from kcore.legacy.texts import PAGES
from kcore.messages import InputError, located
from kcore.parameters.inputs import Inputs
from kcore.worksheet.case import Case
from kcore.worksheet.notebooks import cells_of

_PAGES = ("new_test.ipynb", "lag_explorer.ipynb")
_NAMED = re.compile(r"""(?m)^(log_file|parameter_file) = (["']).*\2$""")
_OFFLINE = [
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]
_EXTENSION = {
    "name": "kcore-autorun",
    "version": "1.0.0",
    "jupyterlab": {
        "extension": True,
        "_build": {"load": "static/autorun.js", "extension": "./extension"},
    },
}


def explorer_for(parameter_file: Path, checked: bool = False) -> Path:
    if not checked:
        with located(parameter_file):
            Case.of(Inputs.from_file(parameter_file))
    return _copy("lag_explorer.ipynb", "parameter_file", parameter_file)


def page_for(file: Path, is_test: bool) -> Path:
    """For a log, or for a parameter file."""
    if not file.is_file():
        read_file(file, limits.LOG_BYTES)  # says which file may be meant
    Bookmark(file.resolve().parent, file.name).drop_unless_unsaved()
    return _copy("new_test.ipynb", "parameter_file" if is_test else "log_file", file)


def page_beside(test: Path) -> Path:
    """The way back from the explorer. A page that is there may be open, so it is not written."""
    copy = _beside(test, "new_test.ipynb")
    return copy if copy.exists() else _copy("new_test.ipynb", "parameter_file", test)


def _beside(file: Path, name: str) -> Path:
    return file.with_name(f"{file.stem}-{Path(name).stem.replace('_', '-')}.ipynb")


def _copy(name: str, parameter: str, file: Path) -> Path:
    """A copy of a page beside its file. An earlier one that the user has changed stays as it is."""
    copy = _beside(file, name)
    original = shipped("notebooks", name)
    chosen = f"{parameter} = {json.dumps(file.name, ensure_ascii=False)}"
    with suppress(InputError):
        if copy.exists() and _digest(copy) not in (_digest(original), *PAGES):
            return copy
        if (
            copy.exists()
            and _digest(copy) == _digest(original)
            and any(chosen in cell["source"] for cell in cells_of(copy))
        ):
            return copy  # It may be open.
    notebook = json.loads(original.read_bytes())
    for cell in notebook["cells"]:
        cell["source"] = [line.replace(f"{parameter} = None", chosen) for line in cell["source"]]
    write_file(copy, json.dumps(notebook, indent=1).encode())
    return copy


def _digest(notebook: Path) -> str:
    return sha256("".join(_sources(notebook)).encode()).hexdigest()[:32]


def _sources(notebook: Path, kinds: Sequence[str] = ("code", "markdown")) -> list[str]:
    texts = (cell["source"] for cell in cells_of(notebook) if cell["cell_type"] in kinds)
    return [_NAMED.sub(r"\1 = None", text).strip() for text in texts if text.strip()]


def served(path: Path) -> tuple[str, str] | None:
    """A file's address and path in the JupyterLab that this kernel belongs to, if it has one."""
    from jupyter_server.serverapp import list_running_servers

    path = path.resolve()
    servers = [
        s for s in list_running_servers() if path.is_relative_to(Path(s["root_dir"]).resolve())
    ]
    servers.sort(key=lambda s: (str(s["pid"]) == os.getenv("JPY_PARENT_PID"), len(s["root_dir"])))
    for server in servers[-1:]:
        inside = path.relative_to(Path(server["root_dir"]).resolve()).as_posix()
        route = "lab/tree" if path.suffix == ".ipynb" else "files"
        return f"{server['base_url']}{route}/{quote(inside)}", inside
    return None


def launch(notebook: Path, arguments: Sequence[str]) -> None:
    pages = [_sources(shipped("notebooks", name), ["code"]) for name in _PAGES]
    own: dict[str, Any] = {
        # First on Jupyter's path, this hides any 'python3' kernel of another environment.
        "kernels/python3/kernel.json": {
            "argv": ARGV,
            "display_name": "Python 3 (kcore)",
            "language": "python",
        },
        "labconfig/page_config.json": {
            "disabledExtensions": {"@jupyterlab/apputils-extension:announcements": True},
            "kcorePages": pages,
        },
        "labextensions/kcore-autorun/package.json": _EXTENSION,
    }
    with TemporaryDirectory(prefix="kcore-") as scratch:
        for name, content in own.items():
            write_file(Path(scratch, name), json.dumps(content).encode())
        script = files("kcore.lab").joinpath("autorun.js").read_bytes()
        write_file(Path(scratch, "labextensions/kcore-autorun/static/autorun.js"), script)
        for variable in ("JUPYTER_PATH", "JUPYTER_CONFIG_PATH"):
            os.environ[variable] = os.pathsep.join(filter(None, [scratch, os.getenv(variable)]))

        from jupyterlab.labapp import LabApp

        notebook = notebook.resolve()
        options = [f"--ServerApp.root_dir={notebook.parent}", *_OFFLINE, *_private(arguments)]
        options.append(f"--LabApp.default_url=/lab/tree/{quote(notebook.name)}")  # as it prints it
        LabApp.launch_instance([str(notebook), *options, *arguments])


def _private(arguments: Sequence[str]) -> list[str]:
    """The loopback address and a token, whatever the user's Jupyter is configured to do."""
    from jupyter_server.serverapp import ServerApp
    from jupyterlab.labapp import LabApp

    typed, settings = " ".join(arguments), list[Any]()
    for application in (ServerApp(), LabApp()):
        application.load_config_file()
        settings += application.config.values()
    is_open = os.getenv("JUPYTER_TOKEN") == "" or any(
        isinstance(each, dict) and each.get("token") == "" for each in settings
    )
    options = [] if re.search(r"[-.]ip\b", typed) else ["--ServerApp.ip=127.0.0.1"]
    if is_open and ".token" not in typed:
        options.append(f"--IdentityProvider.token={token_hex(24)}")
    return options
