"""The manual's examples run, and it names what the kit has."""

import re
import shlex
import shutil
from contextlib import chdir

import pytest
import yaml

import kcore
from kcore.cli.commands import app
from kcore.files import InputFile
from kcore.parameters.log_settings import Readings
from kcore.parameters.model import DETAILS, Lags, Parameters, Statements
from kcore.parameters.station import read_station
from kcore.parameters.yaml_files import parse_yaml
from tests.support import PARAMS, ROOT, succeed
from tests.worksheet.edits import adapted

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def text_of(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def run_console(block, folder):
    for command, *expected in (part.splitlines() for part in block.split("$ ")[1:]):
        module, *arguments = shlex.split(command.removeprefix("jupyter "))
        printed = succeed(*arguments, module=module, cwd=folder)
        printed = printed.replace("\\", "/").splitlines()  # as Windows prints a path
        assert [line for line in expected if line not in printed] == []


def apply_yaml(block, folder):
    """A block that names its file fills it in. Any other must be valid as part of the wagon's."""
    if block.startswith("# A station file"):
        assert read_station(InputFile("station.yaml", block.encode())).by_mode
        return
    named = re.match(r"# (\S+\.yaml)\n", block)
    path = folder / named[1] if named else PARAMS / "wagon-2017.yaml"
    test, changes = parse_yaml(path.read_text("utf-8")), parse_yaml(block)
    test |= changes | {"readings": test["readings"] | changes.get("readings", {})}
    Parameters.read(test)
    if named:
        path.write_bytes(yaml.safe_dump(test).encode())


def run_python(block, folder):
    with chdir(folder):
        exec(block, {})


def edit_worksheet(block, folder):
    """The block says above which line it goes."""
    line = re.match(r"# Above the line: (.*)", block)[1]
    adapted(folder, replacing=[(line, block + line)])


def run_elsewhere(block, _folder):
    """It needs a network or a browser. `.ci/run`, the wheel's test and tests/lab do its work."""
    assert re.search(r"\b(make|pip|kcore lab)\b", block)


RUNNERS = {"console": run_console, "yaml": apply_yaml, "python": run_python, "py": edit_worksheet}
RUNNERS |= {"sh": run_elsewhere, "bat": run_elsewhere}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    for folder in ("params", "notebooks"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for kind, block in re.findall(r"(?ms)^```(\w*)\n(.*?)^```", page.read_text("utf-8")):
        RUNNERS[kind](block, tmp_path)
    if page.name == "first-annex.md":
        assert kcore.check(tmp_path / "truck.yaml")["K"] == pytest.approx(0.380, rel=0.005)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_every_key_command_and_condition_is_named():
    results = kcore.check(PARAMS / "tank.yaml")
    named = {
        "parameters.md": [
            *DETAILS,
            *(k for s in (Parameters, Readings, Lags) for k in s.known_keys()),
        ],
        "commands.md": [f"kcore {each.callback.__name__}" for each in app.registered_commands],
        "conditions.md": [*(c["id"] for c in results["conditions"]), *Statements.known_keys()],
        "results.md": list(results),
    }
    for page, names in named.items():
        assert [name for name in names if not re.search(f"[` ]{name}[`: ]", text_of(page))] == []


def test_the_architecture_names_files_that_exist():
    named = re.findall(r"`((?:\w+/)+(?:\w+\.(?:py|typ))?)`", text_of("architecture.md"))
    places = ROOT, ROOT / "kcore"
    assert named and [n for n in named if not any((place / n).exists() for place in places)] == []
