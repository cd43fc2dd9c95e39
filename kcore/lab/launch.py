"""`kcore lab`: one Jupyter server, for the kit's pages and for JupyterLab."""

import json
import os
import re
from collections.abc import Sequence
from pathlib import Path
from secrets import token_hex
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import quote

from kcore import limits
from kcore.batch.kernels import ARGV
from kcore.case.case import Case
from kcore.files import read_file, write_file
from kcore.lab.places import LAGS, LOG, TEST, Place
from kcore.messages import located
from kcore.new_test.template import is_test
from kcore.parameters.inputs import Inputs
from kcore.records.folder import test_of_log

_OFFLINE = [
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]
_OWN_FILES: dict[str, Any] = {
    # First on Jupyter's path, this hides any 'python3' kernel of another environment.
    "kernels/python3/kernel.json": {
        "argv": ARGV,
        "display_name": "Python 3 (kcore)",
        "language": "python",
    },
    "labconfig/page_config.json": {
        "disabledExtensions": {"@jupyterlab/apputils-extension:announcements": True}
    },
    "jupyter_server_config.d/kcore-lab.json": {
        "ServerApp": {
            "jpserver_extensions": dict.fromkeys(
                ["voila.server_extension", "kcore.lab.server", "kcore.lab.export"], True
            )
        }
    },
}


def place_for(named: Path, edit: bool = False) -> tuple[Path, Place]:
    """The station's folder, and the page for the folder, the log or the test that is named."""
    if named.is_dir():
        return named, Place()
    if not named.is_file():
        read_file(named, limits.LOG_BYTES)  # says which file may be meant
    if not is_test(named):
        test = test_of_log(named, named.parent) or test_of_log(named, Path())
        return (
            (test.parent, Place(TEST, test.name))
            if test
            else (named.parent, Place(LOG, named.name))
        )
    if not edit:
        with located(named):
            Case.of(Inputs.from_file(named))
    return named.parent, Place(TEST if edit else LAGS, named.name)


def served(path: Path) -> str | None:
    """A file's address in the server that this kernel belongs to, if it has one."""
    from jupyter_server.serverapp import list_running_servers

    path = path.resolve()
    servers = [
        s for s in list_running_servers() if path.is_relative_to(Path(s["root_dir"]).resolve())
    ]
    servers.sort(key=lambda s: (str(s["pid"]) == os.getenv("JPY_PARENT_PID"), len(s["root_dir"])))
    for server in servers[-1:]:
        inside = path.relative_to(Path(server["root_dir"]).resolve()).as_posix()
        return f"{server['base_url']}files/{quote(inside)}"
    return None


def launch(folder: Path, place: Place, arguments: Sequence[str]) -> None:
    with TemporaryDirectory(prefix="kcore-") as scratch:
        for name, content in _OWN_FILES.items():
            write_file(Path(scratch, name), json.dumps(content).encode())
        for variable in ("JUPYTER_PATH", "JUPYTER_CONFIG_PATH"):
            os.environ[variable] = os.pathsep.join(filter(None, [scratch, os.getenv(variable)]))

        from jupyterlab.labapp import LabApp

        options = [f"--ServerApp.root_dir={folder.resolve()}", *_OFFLINE, *_private(arguments)]
        options.append(f"--LabApp.default_url=/{place.address}")
        LabApp.launch_instance([*options, *arguments])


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
