"""Slips in the fans and the efficiency. The synthetic body gains 1000 W, so its K is 0.400."""

import pytest

import kcore
from kcore.parameters.inputs import Inputs, stated_in
from tests.support import TRUCK, assert_says, checked, condition, said, sound_log, write_test

COOLING = TRUCK | {"mode": "cooling", "test.losses": True}
FANS = {"power": 150, "error": {"absolute": 2}}


def cooled(Q=1150.0):
    return sound_log(Q=Q, Ti=7.5, Te=32.5)


def test_a_cooling_test_is_asked_for_its_fans(tmp_path):
    results = checked(tmp_path, COOLING, cooled())
    assert_says(said(results), "says nothing of its fans", "fans.power")
    assert condition(results, "losses")["status"] == "not met"


@pytest.mark.parametrize(("fans", "Q"), [(FANS, 1150.0), ("none", 1000.0)])
def test_either_answer_settles_it(tmp_path, fans, Q):
    results = checked(tmp_path, COOLING | {"fans": fans}, cooled(Q))
    assert results["K"] == pytest.approx(0.4) and results["warnings"] == []
    assert condition(results, "losses")["status"] == "met"


def test_the_station_file_may_say_that_it_cools_without_fans(tmp_path):
    (tmp_path / "station.yaml").write_bytes(b"name: A station\ncooling: {fans: none}\n")
    results = checked(tmp_path, COOLING | {"station": "station.yaml"}, cooled(1000.0))
    assert results["warnings"] == [] and condition(results, "losses")["status"] == "met"


@pytest.mark.parametrize("fans", ["none", None])
def test_a_file_that_is_written_out_says_of_the_fans_what_the_test_said(tmp_path, fans):
    path = write_test(tmp_path, COOLING | ({"fans": fans} if fans else {}), cooled())
    inputs = Inputs.from_file(path, {"confidence": 0.99})
    assert stated_in(inputs.files["parameters"]).get("fans") == fans
    assert inputs.is_silent_on_fans is (fans is None)


def test_the_fans_do_not_add_to_a_cooler(tmp_path):
    keys = COOLING | {"readings.power": ["Q", "Fans"], "fans": "none"}
    results = checked(tmp_path, keys, cooled().assign(Fans=150.0))
    assert_says(said(results), "adds Fans to the cooling capacity", "give it as fans.power")


@pytest.mark.parametrize("stated", ["value", "column"])
@pytest.mark.parametrize(("eta", "is_told"), [(0.79, True), (0.899, True), (0.901, False)])
def test_an_unlikely_efficiency(tmp_path, stated, eta, is_told):
    keys = TRUCK | {"efficiency": eta if stated == "value" else "eta"}
    results = kcore.check(write_test(tmp_path, keys, sound_log().assign(eta=eta)))
    assert [each["id"] for each in results["findings"] if each["level"] == "warning"] == (
        ["efficiency-unlikely"] if is_told else []
    )
