"""The layouts of real loggers give the wagon, in `check` and in `inspect`."""

import json
from pathlib import Path

import pytest

from kcore.new_test.inspection import Inspection
from tests.logs.loggers import (
    LAYOUTS,
    NAMES,
)
from tests.support import assert_is_wagon, checked, succeed


@pytest.mark.parametrize("make", LAYOUTS)
def test_layout(tmp_path, make):
    data, names = LAYOUTS[make]
    keys = ("readings.power", "readings.inside", "readings.outside")
    assert_is_wagon(checked(tmp_path, dict(zip(keys, names, strict=True)), data))
    seen = Inspection.of(Path(tmp_path, "test.csv")).as_data()
    assert seen["rows"] == 49
    assert (seen["start"][:19], seen["end"][:19]) == ("2015-04-13T18:00:00", "2015-04-14T06:00:00")


def test_inspect(tmp_path):
    (tmp_path / "log.dat").write_bytes(LAYOUTS["campbell"][0])
    seen = json.loads(succeed("inspect", "log.dat", "--json", cwd=tmp_path))
    assert seen["columns"] == ["TIMESTAMP", "RECORD", *NAMES, "Spare"]
    assert "2015-04-14T06:00:00" in succeed("inspect", "log.dat", cwd=tmp_path)


def test_inspect_asks_for_the_order_of_day_and_month(tmp_path):
    (path := tmp_path / "log.csv").write_bytes(b"Time,T\n3/04/2023 13:46,19.6\n3/04/2023 13:47,19")
    seen = Inspection.of(path).as_data()
    assert seen["start"] is None and "--date-order" in seen["question"]
    assert Inspection.of(path, date_order="dmy").as_data()["start"] == "2023-04-03T13:46:00"
