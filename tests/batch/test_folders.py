"""Outputs, as Windows and shared drives treat them."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

import kcore
from kcore.batch.folders import publish
from kcore.files import write_file

NAMES = ("annex.pdf", "annex.ipynb", "results.json")
OLD, NEW = dict.fromkeys(NAMES, b"old"), dict.fromkeys(NAMES, b"new")
on_posix = pytest.mark.skipif(os.name != "posix", reason="flock")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def hold(monkeypatch, name, times):
    """Refuse so many times to replace that file, as Windows does while it is open."""
    replace, refusals = Path.replace, iter(range(times))

    def as_on_windows(source, target):
        if target.name == name and next(refusals, None) is not None:
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    monkeypatch.setattr("kcore.files._PAUSES", (0, 0, 0))


@pytest.mark.parametrize("name", NAMES)
def test_a_file_that_is_held_for_a_moment(tmp_path, monkeypatch, name):
    publish(tmp_path / "a", OLD)
    hold(monkeypatch, name, times=3)
    publish(tmp_path / "a", NEW)
    assert contents(tmp_path / "a") == NEW
    hold(monkeypatch, name, times=3)
    write_file(tmp_path / "a" / name, b"newer")
    assert (tmp_path / "a" / name).read_bytes() == b"newer"


@pytest.mark.parametrize("name", NAMES)
def test_a_file_that_stays_open_leaves_all_files_as_they_were(tmp_path, monkeypatch, name):
    publish(tmp_path / "a", OLD)
    hold(monkeypatch, name, times=4)
    with pytest.raises(kcore.InputError, match="Close it in other programs"):
        publish(tmp_path / "a", NEW)
    assert contents(tmp_path / "a") == OLD and list(tmp_path.iterdir()) == [tmp_path / "a"]


def test_at_no_moment_do_old_and_new_files_lie_together(tmp_path, monkeypatch):
    publish(folder := tmp_path / "a", OLD)
    replace, seen = Path.replace, []

    def watched(source, target):
        replace(source, target)
        seen.append(set(contents(folder).values()))

    monkeypatch.setattr(Path, "replace", watched)
    publish(folder, NEW)
    assert seen == [{b"new"}] * 3


def test_a_report_is_staged_in_a_folder_that_inherits_its_permissions(tmp_path, monkeypatch):
    modes, make = [], os.mkdir
    monkeypatch.setattr(
        os, "mkdir", lambda path, mode=0o777: (modes.append(mode), make(path, mode))
    )
    publish(tmp_path / "report", {"annex.pdf": b"x"})
    assert set(modes) == {0o777}  # Windows turns 0o700 into an ACL for the owner alone


RIVAL = """
import sys
from pathlib import Path
from kcore.batch.folders import publish
from kcore.batch.outputs import not_own

if sys.argv[2] == "no locks":
    import errno, fcntl

    def flock(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    fcntl.flock = flock

def reason_to_keep(path):
    return not_own(path) if path.suffix == ".pdf" else None

for round in range(100):
    data = f"{sys.argv[1]} {round}".encode()
    publish(Path("reports/a"), {"a.pdf": data, "b": data}, reason_to_keep)
"""


@pytest.mark.parametrize("drive", ["locks", pytest.param("no locks", marks=on_posix)])
def test_two_runs_on_one_folder_lose_nothing(tmp_path, drive):
    commands = [[sys.executable, "-c", RIVAL, name, drive] for name in "xyz"]
    runs = [subprocess.Popen(command, cwd=tmp_path) for command in commands]
    assert [run.wait(timeout=240) for run in runs] == [0, 0, 0]
    files = contents(tmp_path / "reports/a")
    assert files.pop("b") == files["a.pdf"]
    assert sorted(files.values()) == sorted(f"{n} {i}".encode() for n in "xyz" for i in range(100))
    assert [path.name for path in (tmp_path / "reports").iterdir()] == ["a"]


def test_a_folder_that_stays_locked(tmp_path, monkeypatch):
    monkeypatch.setattr("kcore.locks._LONGEST_WAIT", 0.1)

    def meanwhile(_):
        with pytest.raises(kcore.InputError, match="another run of kcore is writing"):
            publish(tmp_path / "b", {"x": b"1"})

    publish(tmp_path / "a", {"x": b"1"})
    publish(tmp_path / "a", {"x": b"2"}, meanwhile)
    assert [path.name for path in tmp_path.iterdir()] == ["a"]


@on_posix
def test_a_kill_on_a_drive_with_no_locks_shuts_nobody_out(tmp_path, monkeypatch):
    killed = RIVAL.replace("return not_own(path)", "return __import__('os')._exit(9)")
    done = subprocess.run([sys.executable, "-c", killed, "x", "no locks"], cwd=tmp_path)
    assert done.returncode == 9 and (tmp_path / "reports/.kcore-writing").exists()

    def flock(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", flock)
    monkeypatch.setattr("kcore.locks._LONGEST_WAIT", 20)
    publish(tmp_path / "reports/b", NEW)
    assert sorted(path.name for path in (tmp_path / "reports").iterdir()) == ["a", "b"]
