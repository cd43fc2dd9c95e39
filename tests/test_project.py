"""What is shipped: its dependencies, its notebooks, and its wheel."""

import ast
import json
import re
import shutil
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest
import yaml
from ipykernel.kernelapp import IPKernelApp
from IPython.core.inputtransformer2 import TransformerManager
from jupyter_client.asynchronous.client import AsyncKernelClient
from jupyter_client.manager import KernelManager
from jupyter_client.provisioning.local_provisioner import LocalProvisioner

import kcore
from kcore.parameters.model import Parameters
from tests.support import ROOT, assert_is_wagon, run, succeed

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def names(requirements):
    return {re.match(r"[\w-]+", each)[0].lower().replace("_", "-") for each in requirements}


def test_the_environment_and_the_pins_are_in_step():
    python, *core, _, _ = yaml.safe_load((ROOT / "environment.yml").read_bytes())["dependencies"]
    assert python == f"python{PROJECT['requires-python']}"
    assert {re.sub("-base|-core", "", each) for each in core} < set(PROJECT["dependencies"])
    pins = (ROOT / "constraints.txt").read_text("utf-8").splitlines()
    assert all(re.match(r"[\w-]+==\d", pin) for pin in pins)
    assert names(PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dev"]) <= names(pins)


def test_the_dependencies_are_what_the_kit_imports():
    imported = set()
    for path in (ROOT / "kcore").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                imported.add((getattr(node, "module", "") or node.names[0].name).split(".")[0])
    imported -= {*sys.stdlib_module_names, "kcore", "pydantic_core"}
    distributions = packages_distributions()
    not_imported = {"ipykernel", "tzdata", "cryptography"}  # a process; for zoneinfo; for pypdf
    used = names(distributions[module][0] for module in imported) | not_imported
    assert used == names(PROJECT["dependencies"])


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_has_no_outputs_and_takes_every_key(path):
    cells = json.loads(path.read_bytes())["cells"]
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)
    (cell,) = [cell for cell in cells if "parameters" in cell["metadata"].get("tags", [])]
    keys = ["log_file"] if path.stem == "new_test" else Parameters.known_keys()
    assert set(re.findall(r"(?m)^(\w+) = None", "".join(cell["source"]))) > set(keys)


def test_help_loads_no_heavy_library():
    done = run("--help", env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert "report" in done.stdout and "typer" in done.stderr
    assert not re.search("numpy|pandas|pydantic|matplotlib", done.stderr)
    assert succeed("--version") == f"kcore {kcore.__version__}\n"


def test_the_wheel_builds_an_annex_outside_the_checkout(tmp_path):
    site = tmp_path / "site"
    succeed("build", "--target", "wheel", "--directory", tmp_path, module="hatchling")
    shutil.unpack_archive(*tmp_path.glob("*.whl"), site, "zip")
    (site / "kcore/kit/params/marker.txt").touch()
    outside = {"cwd": tmp_path, "env": {"PYTHONPATH": str(site)}}
    succeed("examples", ".", **outside)
    assert (tmp_path / "params/marker.txt").exists()
    succeed("report", "params/wagon-2017.yaml", "--language", "fr", "--html", **outside)
    assert_is_wagon(json.loads((tmp_path / "reports/wagon-2017/results.json").read_bytes()))


def test_no_test_module_imports_another():
    sources = {path: path.read_text("utf-8") for path in (ROOT / "tests").rglob("*.py")}
    imports_a_test = re.compile(r"(?m)^ *(from|import) tests\b.*\btest_")
    assert [path for path, text in sources.items() if imports_a_test.search(text)] == []


def kit_nodes():
    for path in (ROOT / "kcore").rglob("*.py"):
        yield from ((path.name, node) for node in ast.walk(ast.parse(path.read_bytes())))


def test_the_kit_uses_no_private_name_of_a_kernels_library():
    foreign = {"kernels.py", "execution.py", "ipykernel_launcher.py"}
    attributes = [
        node for name, node in kit_nodes() if name in foreign and type(node) is ast.Attribute
    ]
    used = {node.attr for node in attributes if re.match("_[a-z]", node.attr)}
    assert used == {node.attr for node in attributes if type(node.ctx) is ast.Store} & used


def test_what_the_kit_overrides_in_a_kernels_library_is_still_there():
    """An override of a method that is gone would do nothing, and say nothing."""
    overridden = {
        AsyncKernelClient: ["wait_for_ready", "is_alive"],
        KernelManager: ["kernel_spec", "client", "provisioner"],
        IPKernelApp: ["load_config_file", "init_code"],
        TransformerManager: ["transform_cell"],
        LocalProvisioner: ["process"],
    }
    assert [n for owner, names in overridden.items() for n in names if not hasattr(owner, n)] == []
