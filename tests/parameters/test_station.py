"""What a station repeats is typed once, in its station file."""

import pytest
import yaml

import kcore
from tests.support import (
    PARAMS,
    assert_is_wagon,
    checked,
    condition,
    refusal,
    succeed,
    verify,
    wagon_log,
    write_test,
)

WAGON = yaml.safe_load((PARAMS / "wagon-2017.yaml").read_bytes())
MOVED = ("instruments", "cable", "method", "language")
STATION = {"name": "A synthetic station", **{key: WAGON[key] for key in MOVED}}
STATION["readings"] = {"power": "Q", "inside": "Ti*", "offsets": {"Ti2": 0.25, "Spare 40": 0.1}}
STATION["meters"] = {"Another meter": {"factor": 1.01}}
STATION["test"] = {"air_changes": 50}
LEAN = {"station": "station.yaml"} | dict.fromkeys([*MOVED, "readings.power", "readings.inside"])
LOG = wagon_log().assign(Ti2=lambda log: log.Ti2 - 0.25)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "station.yaml").write_text(yaml.safe_dump(STATION), encoding="utf-8")
    return tmp_path


def test_the_station_supplies_what_the_test_leaves_out(folder):
    results = checked(folder, LEAN, LOG)
    assert_is_wagon(results)
    assert condition(results, "air_changes")["status"] == "met"


def test_a_tests_own_keys_replace_the_stations(folder):
    own = LEAN | {"instruments": {"power": {"percent_of_reading": 0.5}}, "test.air_changes": 30}
    results = checked(folder, own, LOG)
    assert condition(results, "meter_accuracy")["value"] == pytest.approx(0.5)
    assert results["steps"]["Delta_Ti"] == 0.1
    assert condition(results, "air_changes")["status"] == "not met"


@pytest.mark.parametrize(("own", "eta"), [({"cable": "none"}, 1), ({"efficiency": 0.9}, 0.9)])
def test_a_test_may_do_without_the_stations_cable(folder, own, eta):
    assert checked(folder, LEAN | own, LOG)["steps"]["mW"] == pytest.approx(eta * LOG.Q.mean())


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"cable": {"length_m": 5}}, "That key stands in station.yaml"),
        ({"readings": {"steady": "all"}}, "unknown key 'readings.steady' for a station file"),
    ],
)
def test_a_fault_of_the_station_file_is_placed_there(folder, more, words):
    (folder / "station.yaml").write_text(yaml.safe_dump(STATION | more), encoding="utf-8")
    assert words in refusal(folder, LEAN | {"readings.power": "Q", "readings.inside": "Ti*"})


def test_the_annex_attaches_what_it_used(folder):
    test = write_test(folder / "tests", LEAN | {"station": "../station.yaml"}, LOG)
    succeed("report", test, "-o", folder / "reports")
    (folder / "station.yaml").unlink()
    verify(folder / "reports/wagon-2017/annex.pdf", "--extract", folder / "restored")
    assert_is_wagon(kcore.check(folder / "restored/test.yaml"))
