import pytest

import kcore
from tests.records.stand_in import stand_in
from tests.stations import issued, offsets, write_station, write_truck


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A synthetic station with the test t, issued as R-1. Nothing here is really typeset."""
    stand_in(monkeypatch)
    write_station(folder := tmp_path / "station", offsets(-0.5))
    monkeypatch.chdir(folder)
    kcore.report(write_truck(folder, "t", issued("R-1")))
    return folder
