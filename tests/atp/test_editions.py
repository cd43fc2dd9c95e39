"""The editions of ATP, and what an assessor asks for."""

import pytest

from tests.support import (
    TRUCK,
    assert_is_wagon,
    checked,
    condition,
    said,
    sound_log,
    wagon_log,
)


@pytest.mark.parametrize(
    ("date", "logged", "edition"),
    [
        (None, None, 2026),
        (None, "2018-01-05", 2015),
        (None, "2018-01-06", 2018),
        ("2020-07-05", None, 2018),
        ("2020-07-06", None, 2020),
        ("March 2021", None, 2020),
        ("01.06.2022", None, 2022),
        ("2024-06-21", None, 2022),
        ("22 June 2024", None, 2024),
        ("16–18 March 2026", None, 2024),
        ("2026", "2026-08-25", 2026),
        ("13/04/2015", None, 2015),
        ("03/09/2022", "2022-03-09", 2020),
    ],
)
def test_the_edition_follows_the_date(tmp_path, date, logged, edition):
    results = checked(tmp_path, {"edition": None, "test.date": date or ""}, wagon_log(logged))
    assert_is_wagon(results)
    interval = condition(results, "reading_interval")
    expected = (15, "met") if edition < 2020 else (5, "not met")
    assert results["warnings"] == []
    assert ("deduced" in " ".join(results["notes"])) == (edition == 2020)
    assert (results["edition"], interval["limit"], interval["status"]) == (edition, *expected)


@pytest.mark.parametrize("date", ["03/09/2022", "2022"])
def test_a_date_that_leaves_the_edition_open(tmp_path, date):
    assert "of 2020 or of 2022" in said(checked(tmp_path, {"edition": None, "test.date": date}))
    assert checked(tmp_path, {"edition": 2020, "test.date": date})["warnings"] == []


VAN = {"shape": "box", "inside": {"length": 7.3, "width": 2.4, "height": 2.4}}
TANK = {"shape": "tank", "section": "circular", "ends": "flat"}
TANK |= {"outside": {"length": 12.0, "diameter": 2.4}}
OTHER_FOAM = {"conductivity": {"value": 0.022, "reason": "tested"}}


@pytest.mark.parametrize(
    ("body", "before", "since", "words"),
    [
        (VAN | {"surface_method": "C"}, 2015, 2018, "no surface method C"),
        (TANK | {"surface_method": "D"}, 2022, 2024, "no surface method D"),
        (VAN | {"surface_method": "C"} | OTHER_FOAM, 2022, 2024, "no other λ"),
    ],
)
def test_a_surface_method_belongs_to_its_editions(tmp_path, body, before, since, words):
    for edition in (before, since):
        results = checked(tmp_path, TRUCK | {"body": body, "edition": edition}, sound_log())
        assert (words in said(results)) == (edition == before)


def test_a_date_that_disagrees_with_the_log_hides_no_expired_calibration(tmp_path):
    changes = TRUCK | {"test.date": "2025-12-04", "instruments.inside.valid_until": "2026-01-31"}
    warned = said(checked(tmp_path, changes, sound_log()))
    assert "test.date is 2025-12-04, but the log runs from 2026-03-04" in warned
    assert "had expired" in warned
    results = checked(tmp_path, changes | {"readings.date_is_wrong": True}, sound_log())
    assert results["warnings"] == [] and "dates in the log are wrong" in " ".join(results["notes"])


@pytest.mark.parametrize("date", ["2026-03-03", "2026-03-05", "March 2026", "04/03/2026"])
def test_a_date_that_fits_the_log(tmp_path, date):
    assert checked(tmp_path, TRUCK | {"test.date": date}, sound_log())["warnings"] == []


def test_a_calibration_after_the_test(tmp_path):
    changes = TRUCK | {"instruments.power.calibration_date": "2026-03-05"}
    assert "calibrated on 2026-03-05, after" in said(checked(tmp_path, changes, sound_log()))


COMMON = {"air_speed", "sensor_positions", "set_up", "losses", "surface_features"}


@pytest.mark.parametrize(
    ("changes", "log", "ids"),
    [
        ({}, {}, {*COMMON, "air_changes", "heater_flux"}),
        ({"body": TRUCK["body"] | {"tank": True}}, {}, COMMON),
        (
            {"mode": "cooling", "fans": "none"},
            {"Ti": 7.5, "Te": 32.5},
            {*COMMON, "air_changes", "coolant_temperature", "meter_accuracy"},
        ),
    ],
)
def test_what_no_log_can_show_is_listed_as_not_checked(tmp_path, changes, log, ids):
    results = checked(tmp_path, TRUCK | changes, sound_log(**log))
    unchecked = {c["id"] for c in results["conditions"] if c["status"] == "not checked"}
    assert unchecked == {*ids, "preceding_stability"}
    assert results["warnings"] == [] and results["passes_strict"]


@pytest.mark.parametrize(
    ("id", "stated", "status"),
    [
        ("air_changes", [40, 70], "met"),
        ("air_changes", 39, "not met"),
        ("air_changes", "yes", "met"),
        ("heater_flux", ["0.4", "1.1"], "not met"),
        ("sensor_positions", True, "met"),
        ("sensor_positions", "no", "not met"),
    ],
)
def test_the_station_states_a_condition(tmp_path, id, stated, status):
    found = condition(checked(tmp_path, {f"test.{id}": stated}), id)
    assert found["status"] == status and "stated" in found


@pytest.mark.parametrize("edition", [2015, 2026])
def test_the_margin_of_error_is_no_longer_what_atp_asks_for(tmp_path, edition):
    results = checked(tmp_path, {"method": "annex-2016", "edition": edition})
    assert ("asks for an expanded uncertainty" in said(results)) == (edition == 2026)


@pytest.mark.parametrize("edition", [2015, 2026])
def test_any_body_can_be_a_tank(tmp_path, edition):
    log = sound_log(Ti=34.0, Te=6.0).assign(Ti1=36.0)
    as_box, as_tank = (
        checked(tmp_path, TRUCK | {"edition": edition, "body": TRUCK["body"] | {"tank": tank}}, log)
        for tank in (False, True)
    )
    for id, clause in (("inside_spread", "2.2.3"), ("temperature_difference", "2.2.5")):
        assert condition(as_box, id)["status"] == "not met"
        assert (condition(as_tank, id)["status"], condition(as_tank, id)["clause"]) == (
            "met",
            clause,
        )


@pytest.mark.parametrize(("until", "is_warned"), [("2026-03-03", True), ("04.03.2026", False)])
def test_an_expired_calibration(tmp_path, until, is_warned):
    results = checked(tmp_path, TRUCK | {"instruments.inside.valid_until": until}, sound_log())
    assert ("instruments.inside: its calibration had expired" in said(results)) == is_warned


@pytest.mark.parametrize("edition", [2015, 2026])
@pytest.mark.parametrize(
    ("speed", "status"), [([1, 2], "met"), ("1,5", "met"), ([0.9, 1.4], "not met")]
)
def test_the_air_speed(tmp_path, edition, speed, status):
    results = checked(tmp_path, {"test.air_speed": speed, "edition": edition})
    assert condition(results, "air_speed")["status"] == status
