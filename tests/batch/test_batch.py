"""Many tests at once, and runs that fail or are stopped."""

import csv
import json
import os
import signal
import subprocess
import sys

import psutil
import pytest

import kcore
from tests.support import PARAMS, ROOT, assert_prints, pages, run, succeed, wait_until, write_test


def write_tests(folder, *ids):
    return [write_test(folder, {"test.id": id}, name=f"{id}.yaml") for id in ids]


def adapted(folder, source):
    """The 2017 worksheet with one more cell after the test is opened."""
    notebook = json.loads((ROOT / "notebooks/annex_2017.ipynb").read_bytes())
    notebook["cells"].insert(3, notebook["cells"][2] | {"id": "added", "source": source})
    (folder / "own.ipynb").write_bytes(json.dumps(notebook).encode())
    return folder / "own.ipynb"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def summary(folder):
    with (folder / "reports/summary.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["file"]: row for row in csv.DictReader(file)}


def test_a_batch_gives_the_bytes_of_single_runs(report_of, tmp_path):
    succeed("report", PARAMS / "t[ar][an]*.yaml", "--jobs", 2, cwd=tmp_path)
    assert list(summary(tmp_path)) == ["tank.yaml", "trailer-cooling.yaml"]
    for name in ("tank", "trailer-cooling"):
        made = tmp_path / "reports" / name / "annex.pdf"
        assert made.read_bytes() == (report_of(name) / "annex.pdf").read_bytes()


def test_a_bad_test_or_a_dead_kernel_does_not_stop_the_rest(tmp_path):
    write_tests(tmp_path, "dies", "good")
    write_test(tmp_path, {"test.id": "bad", "confidence": 0.5}, name="bad.yaml")
    source = "import os\nif test['id'] == 'dies':\n    os._exit(1)\nprint('An added line')"
    done = run("report", ".", "--notebook", adapted(tmp_path, source), cwd=tmp_path)
    assert done.returncode == 2 and "the kernel died" in done.stderr
    failed = [line.split()[0] for line in done.stdout.splitlines() if "FAILED" in line]
    assert failed == ["bad.yaml", "dies.yaml"]
    assert float(summary(tmp_path)["good.yaml"]["K"]) == pytest.approx(0.354471, abs=5e-7)
    assert sorted(path.name for path in (tmp_path / "reports").iterdir()) == ["good", "summary.csv"]
    text = "".join(pages(tmp_path / "reports/good/annex.pdf"))
    assert_prints(text, "An added line", "adapted: not the shipped notebook")


def test_two_tests_with_one_id(tmp_path):
    for name, id in (("a.yaml", "Truck"), ("b.yaml", "truck")):
        write_test(tmp_path, {"test.id": id}, name=name)
    done = run("report", "*.yaml", cwd=tmp_path)
    assert done.returncode == 2 and "is also the id of b.yaml" in done.stderr
    assert not list(tmp_path.glob("reports/*/"))


@pytest.mark.slow
def test_only_a_changed_test_runs_again(tmp_path):
    (test,) = write_tests(tmp_path, "a")
    pdf, log = tmp_path / "reports/a/annex.pdf", test.with_suffix(".csv")

    def runs(*options):
        return "skipped" not in succeed("report", test, *options, cwd=tmp_path)

    assert [runs(), runs(), runs("--force")] == [True, False, True]
    log.write_bytes(log.read_bytes().replace(b"1852.7", b"1852.8"))
    assert [runs(), runs()] == [True, False]
    pdf.write_bytes(b"damaged")
    assert runs() and runs("--notebook", adapted(tmp_path, "1"))


def test_a_failure_leaves_the_earlier_report(tmp_path):
    (test,) = write_tests(tmp_path, "a")
    before = contents(kcore.report(test, tmp_path / "reports").parents[1])
    done = run("report", test, "--notebook", adapted(tmp_path, "1 / 0"), cwd=tmp_path)
    assert done.returncode == 2 and done.stderr.count("\n") == 1
    assert "own.ipynb, cell 4, line 1 (1 / 0): this line divides by zero" in done.stderr
    assert contents(tmp_path / "reports") == before


@pytest.mark.skipif(os.name != "posix", reason="POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_stop_leaves_no_report_and_no_kernel(tmp_path, name):
    write_tests(tmp_path, "a", "b", "c")
    source = "import time\nopen(test['id'] + '.started', 'w').close()\ntime.sleep(600)"
    command = ["-m", "kcore", "report", ".", "-j", "2", "--notebook", adapted(tmp_path, source)]
    with subprocess.Popen(
        [sys.executable, *command],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        # A test run in the background would pass on an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        wait_until(lambda: len(list(tmp_path.glob("*.started"))) == 2)
        kernels = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(getattr(signal, name))
        assert b"Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode != 0 and len(kernels) == 2
    wait_until(lambda: not any(map(is_alive, kernels)))
    assert contents(tmp_path / "reports") == {}


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_summary_that_is_open_elsewhere_hides_nothing(tmp_path):
    write_test(tmp_path, {"instruments.assumed": True}, name="a.yaml")
    write_test(tmp_path, {"test.id": "b", "readings.power": "P"}, name="b.yaml")
    (tmp_path / "reports/summary.csv").mkdir(parents=True)
    done = run("report", ".", cwd=tmp_path)
    assert done.returncode == 2 and "Proactor" not in done.stderr
    assert all(
        words in done.stderr for words in ("are assumed", "matches 'P'", "summary.csv: cannot")
    )


def test_patterns_are_the_kits_to_expand(tmp_path):
    """These two can fail on Windows alone."""
    write_test(tmp_path, {"test.id": "meant"}, name="test[2].yaml")
    write_test(tmp_path, {"test.id": "other"}, name="test2.yaml")
    assert run("check", "test[2].yaml", cwd=tmp_path).stdout.startswith("meant")
    assert run("report", "test2*", cwd=tmp_path).returncode == 0


@pytest.mark.parametrize("encoding", ["", "cp1252"])
def test_redirected_russian_stays_russian(encoding):
    test, env = PARAMS / "wagon-2017.yaml", {"PYTHONIOENCODING": encoding}
    assert "Предел ±5" in run("check", test, "--language", "ru", env=env).stdout


def test_a_kernel_that_is_used_again_keeps_nothing(report_of, tmp_path):
    names = ["van", "wagon-2016", "wagon-2017"]
    succeed("report", *(PARAMS / f"{name}.yaml" for name in names), "-j", 1, "-o", tmp_path)
    for file in ("annex.pdf", "annex.ipynb"):
        alone = (report_of("wagon-2017") / file).read_bytes()
        assert (tmp_path / "wagon-2017" / file).read_bytes() == alone
