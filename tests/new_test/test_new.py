"""`kcore new`."""

import yaml

from tests.support import run, succeed, wagon_log


def test_new_finds_the_columns_and_replaces_nothing(tmp_path):
    names = ["Wattmeter (W)", *(f"CH{n}" for n in range(1, 25))]
    wagon_log().set_axis(names, axis=1).to_csv(tmp_path / "log.csv", index=False)
    succeed("new", "007", "--from", "log.csv", cwd=tmp_path)
    written = (tmp_path / "007.yaml").read_bytes()
    test = yaml.safe_load(written)
    assert test["test"]["id"] == "007"
    found = [test["readings"][key] for key in ("power", "inside", "outside")]
    assert found == [names[0], names[1:13], names[13:]]
    assert "body.outside.length.values" in run("check", "007.yaml", cwd=tmp_path).stderr
    assert run("new", "007", cwd=tmp_path).returncode == 2
    assert (tmp_path / "007.yaml").read_bytes() == written
