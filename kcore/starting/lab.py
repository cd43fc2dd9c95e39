"""`kcore lab`: JupyterLab, open on the lag explorer of one test."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from kcore.inputs.files import shipped, write_file
from kcore.inputs.messages import located
from kcore.inputs.parameters.sources import Sources
from kcore.running.kernel import ARGV
from kcore.worksheet.case import Case

_OFFLINE = [
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]
_NO_NEWS = {"disabledExtensions": {"@jupyterlab/apputils-extension:announcements": True}}


def explorer_for(parameter_file: Path) -> Path:
    """A copy of the explorer beside the parameter file. An earlier copy stays as it is."""
    with located(str(parameter_file)):
        Case.of(Sources.from_file(parameter_file))
    copy = parameter_file.with_name(f"{parameter_file.stem}-lag-explorer.ipynb")
    if not copy.exists():
        notebook = json.loads(shipped("notebooks", "lag_explorer.ipynb").read_bytes())
        chosen = f"parameter_file = {parameter_file.name!r}"
        for cell in notebook["cells"]:
            cell["source"] = [
                line.replace("parameter_file = None", chosen) for line in cell["source"]
            ]
        write_file(copy, json.dumps(notebook, indent=1).encode())
    return copy


def launch(notebook: Path, arguments: Sequence[str]) -> None:
    with TemporaryDirectory(prefix="kcore-") as scratch:
        # First on Jupyter's path, this hides any 'python3' kernel of another environment.
        spec = {"argv": ARGV, "display_name": "Python 3 (kcore)", "language": "python"}
        write_file(Path(scratch, "kernels", "python3", "kernel.json"), json.dumps(spec).encode())
        write_file(Path(scratch, "labconfig", "page_config.json"), json.dumps(_NO_NEWS).encode())
        for variable in ("JUPYTER_PATH", "JUPYTER_CONFIG_PATH"):
            os.environ[variable] = os.pathsep.join(filter(None, [scratch, os.getenv(variable)]))

        from jupyterlab.labapp import LabApp

        notebook = notebook.resolve()
        LabApp.launch_instance(
            [str(notebook), f"--ServerApp.root_dir={notebook.parent}", *_OFFLINE, *arguments]
        )
