"""The editions of ATP, and what an assessor asks for."""

import pytest

from tests.support import (
    TRUCK,
    assert_is_wagon,
    checked,
    condition,
    refusal,
    said,
    sound_log,
    wagon_log,
)


@pytest.mark.parametrize(
    ("date", "logged", "edition"),
    [
        (None, None, 2026),
        (None, "2022-05-30", 2015),
        (None, "2022-06-01", 2026),
        ("2022-05-31", "2026-01-01", 2015),
        ("01.06.2022", "2015-01-01", 2026),
        ("13/04/2015", None, 2015),
        ("March 2019", None, 2015),
        ("03/09/2022", "2022-03-09", 2015),
    ],
)
def test_the_edition_follows_the_date(tmp_path, date, logged, edition):
    results = checked(tmp_path, {"edition": None, "test.date": date or ""}, wagon_log(logged))
    assert_is_wagon(results)
    interval = condition(results, "reading_interval")
    expected = {2015: (15, "met"), 2026: (5, "not met")}[edition]
    assert (results["edition"], interval["limit"], interval["status"]) == (edition, *expected)


def test_a_date_that_leaves_the_edition_open(tmp_path):
    assert "set 'edition'" in refusal(tmp_path, {"edition": None, "test.date": "03/09/2022"})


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
