"""A user's own Python set-up changes no byte, and a run leaves nothing behind."""

import json
import sys

import psutil
import pytest

from tests.support import PARAMS, ROOT, run, succeed

WAGON = PARAMS / "wagon-2017.yaml"
SHOWS_EVERYTHING = "get_ipython().ast_node_interactivity = 'all'; print('started')"


def test_none_of_it_reaches_the_annex(report_of, tmp_path):
    scratch = tmp_path / ("я" * max(1, 85 - len(str(tmp_path))))  # short in letters, long in bytes
    for folder in (scratch, tmp_path / "ipython/startup"):
        folder.mkdir(parents=True)
    (tmp_path / "start.py").write_text(SHOWS_EVERYTHING, "utf-8")
    (tmp_path / "ipython/startup/start.py").write_text(SHOWS_EVERYTHING, "utf-8")
    setting = "c.InteractiveShell.ast_node_interactivity = 'all'"
    (tmp_path / "ipython/ipython_config.py").write_text(setting, "utf-8")
    # As if that folder were <prefix>/etc/ipython, which a test may not write to.
    (tmp_path / "sitecustomize.py").write_text(
        "import IPython.core.application as a\n"
        f"a.ENV_CONFIG_DIRS[:] = [{str(tmp_path / 'ipython')!r}]\n",
        "utf-8",
    )
    (tmp_path / "matplotlibrc").write_text("font.size: 20", "utf-8")
    own = {"PYTHONSTARTUP": str(tmp_path / "start.py"), "MPLBACKEND": "not-installed"}
    own |= {"TMPDIR": str(scratch), "MATPLOTLIBRC": str(tmp_path), "PYTHONWARNINGS": "default"}
    own |= {"PYTHONPATH": str(tmp_path)} if sys.platform != "win32" else {}
    succeed("report", WAGON, "-o", tmp_path, env=own)
    pdf = tmp_path / "wagon-2017/annex.pdf"
    assert pdf.read_bytes() == (report_of("wagon-2017") / "annex.pdf").read_bytes()
    assert "Remark" not in succeed("verify", pdf, env=own)


def report_with(folder, source, *tags):
    notebook = json.loads((ROOT / "notebooks/annex_2017.ipynb").read_bytes())
    cell = {"cell_type": "code", "id": "own", "outputs": [], "execution_count": None}
    notebook["cells"].insert(3, cell | {"source": source, "metadata": {"tags": list(tags)}})
    (folder / "own.ipynb").write_text(json.dumps(notebook), "utf-8")
    return run("report", WAGON, "--notebook", folder / "own.ipynb", "-o", folder)


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        (["import sys; sys.exit(0)"], "cell 4: it ends the run with sys.exit"),
        (["own = 1", "skip-execution"], "cell 4: it is tagged skip-execution"),
        (
            [
                "import os, sys; print('last words', file=sys.__stderr__, flush=True); import "
                "time; time.sleep(0.5); os._exit(1)"
            ],
            "last words",
        ),
    ],
    ids=["exit", "skipped", "dead"],
)
def test_a_run_that_ends_early_says_why(tmp_path, cell, words):
    done = report_with(tmp_path, *cell)
    assert done.returncode == 2 and words in done.stderr and "--execute" not in done.stderr


def test_what_a_cell_started_ends_with_the_run(tmp_path):
    child = "subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(90)'])"
    kept = f"open({str(tmp_path / 'pid')!r}, 'w').write(str({child}.pid))"
    assert report_with(tmp_path, f"import subprocess, sys; {kept};").returncode == 0
    pid = int((tmp_path / "pid").read_text("utf-8"))
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
