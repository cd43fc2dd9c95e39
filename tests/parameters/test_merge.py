"""No value of the station file vanishes, or is misapplied, in silence."""

from math import hypot

import pytest
from hypothesis import given
from hypothesis import strategies as st

import kcore
from kcore.annex import console
from kcore.annex.language import Language
from kcore.annex.results import as_results
from kcore.annex.sections.input_tables import summary
from kcore.new_test.template import starter_text
from kcore.parameters.inputs import Inputs
from kcore.parameters.station_choice import station_file_in
from kcore.parameters.yaml_files import parse_yaml
from kcore.verdict.assessment import assess_file
from tests.stations import (
    COOLED,
    INSIDE,
    K_with,
    edit,
    merged,
    offsets,
    truck_log,
    write_station,
    write_truck,
)

RENAMED = truck_log().rename(columns={name: name.replace("i", "i_") for name in INSIDE})
WITH_FANS, WITH_LAMP = truck_log(Q=870.0).assign(Fans=120.0), truck_log(Q=890.0).assign(Lamp=100.0)
FANS = {"fans": {"power": 120, "error": {"percent_of_reading": 0.5}}}
NO_FANS = {"mode": "cooling", "fans": "none"}
CABLE = {"length_m": 10, "resistivity": 0.0175, "voltage_v": 230, "section_mm2": 2.5}
REPRODUCIBILITY = {"name": "Reproducibility", "expanded_percent": 4.9, "k": 2}
SEAL = {"name": "Door seal", "limit_percent": 0.3}
FACTOR = {"meters": {"Q": {"factor": 1.02}}}


def worked(folder, station=None, own=None, log=None):
    write_station(folder, station)
    return kcore.check(write_truck(folder, changes=own, log=log))


def under(mode, keys):
    return {mode: keys} | dict.fromkeys(keys.keys() - {"instruments"})


# The station's keys, the test's and its log; what the warning must name; and each remedy that the
# warning offers, as changes to the station and to the test, with the K that it gives.
SLIPS = {
    "offsets of renamed channels": (
        (offsets(-0.5), {}, RENAMED),
        ["readings.offsets", "Ti12", "Ti_12"],
        [
            (offsets(-0.5, RENAMED.columns[2:14]), {}, K_with(-0.5)),
            ({}, offsets(0, RENAMED.columns[2:14]), K_with()),
        ],
    ),
    "one renamed channel": (
        (offsets(-0.6), {}, truck_log().rename(columns={"Ti3": "Ti door"})),
        ["readings.offsets", "Ti3,", "Ti door"],
        [(offsets(-0.6, ["Ti door"]), {}, K_with(-0.6))],
    ),
    "one offset of the test's own": (
        (offsets(-0.5), offsets(-0.5, ["Ti3"]), None),
        ["readings.offsets", "Ti2, Ti4"],
        [({}, offsets(-0.5), K_with(-0.5)), ({}, {"readings": {"offsets": {}}}, K_with())],
    ),
    "the cooler's efficiency": (
        ({"efficiency": 0.93}, {}, None),
        ["efficiency"],
        [
            (under("cooling", {"efficiency": 0.93}), {}, K_with()),
            (under("heating", {"efficiency": 0.93}), {}, 0.93 * K_with()),
            ({}, {"efficiency": "none"}, K_with()),
            ({}, {"efficiency": 0.93}, 0.93 * K_with()),
        ],
    ),
    "the heater's wattmeter": (
        ({"cable": CABLE}, NO_FANS, truck_log(**COOLED)),
        ["instruments.power"],
        [
            ({"cooling": {"instruments": {"power": {"percent_of_reading": 3}}}}, {}, K_with()),
            ({}, {"instruments": {"power": {"percent_of_reading": 0.5}}}, K_with()),
        ],
    ),
    "fans twice": (
        (FANS, {"readings": {"power": ["Q", "Fans"]}}, WITH_FANS),
        ["fans.power", "Fans under readings.power"],
        [
            ({}, {"fans": "none"}, K_with()),
            ({}, {"readings": {"power": "Q"}}, K_with()),
            ({}, FANS, K_with(watts=1110)),
        ],
    ),
    "fans twice, by the station's column": (
        ({"readings": {"power": ["Q", "Fans"]}}, FANS, WITH_FANS),
        ["fans.power", "Fans under readings.power"],
        [({}, {"fans": "none"}, K_with())],
    ),
    "a heater that is not counted": (
        ({"readings": {"power": ["Q", "Lamp"]}}, {"readings": {"power": "Q"}}, WITH_LAMP),
        ["readings.power", "Lamp"],
        [
            ({}, {"readings": {"power": ["Q", "Lamp"]}}, K_with()),
            ({}, {"readings": {"ignore": "Lamp"}}, K_with(watts=890)),
        ],
    ),
    "a component": (
        ({"extra_components": [REPRODUCIBILITY]}, {"extra_components": [SEAL]}, None),
        ["extra_components", "Reproducibility"],
        [
            ({}, {"extra_components": [SEAL, REPRODUCIBILITY]}, K_with()),
            ({}, {"extra_components": [REPRODUCIBILITY | {"expanded_percent": 0}]}, K_with()),
            ({}, {"extra_components": "none"}, K_with()),
        ],
    ),
    "the factor of a renamed meter": (
        ({"meters": {"Q old": {"factor": 1.02}}}, {}, None),
        ["meters", "Q old"],
        [(FACTOR, {}, 1.02 * K_with()), ({}, {"meters": {"Q": {"factor": 1}}}, K_with())],
    ),
    "a factor under the test's own meters": (
        (FACTOR, {"meters": {"Q": {"switched": False}}}, None),
        ["meters", "Q (factor)"],
        [({}, FACTOR, 1.02 * K_with()), ({}, {"meters": "none"}, K_with())],
    ),
    "a column that the station ignores": (
        (
            {"readings": {"ignore": "Ti spare"}},
            {"readings": {"ignore": "Door"}},
            truck_log().assign(**{"Ti spare": lambda log: log.Ti6 + 0.01, "Door": 0}),
        ),
        ["readings.ignore", "Ti spare"],
        [({}, {"readings": {"ignore": ["Door", "Ti spare"]}}, K_with())],
    ),
    "the coverage factor": (
        ({"coverage_factor": 2.5}, {"confidence": 0.95}, None),
        ["coverage_factor", "2.5"],
        [({}, {"confidence": None}, K_with()), ({}, {"coverage_factor": 2}, K_with())],
    ),
}


@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_is_told_and_each_remedy_removes_the_warning(tmp_path, slip):
    (station, own, log), words, remedies = SLIPS[slip]
    (warning,) = (w for w in worked(tmp_path, station, own, log)["warnings"] if "station.yaml" in w)
    assert [word for word in words if word not in warning] == []
    for in_station, in_test, K in remedies:
        results = worked(tmp_path, merged(station, in_station), merged(own, in_test), log)
        assert results["warnings"] == [] and results["K"] == pytest.approx(K, rel=1e-9)


AIR = {"expanded_percent": 2.5, "k": 2}
SOUND = {
    "spare thermometers": (offsets(0.1, [*INSIDE, "Ti13", "Ti14"]), {}, None),
    "a spare that the log has": (offsets(0.1, ["S1"]), {}, truck_log().assign(S1=20.0)),
    "an excluded thermometer": (
        offsets(0.1),
        {"readings": {"exclude": [{"thermometer": "Ti3", "reason": "loose"}]}},
        None,
    ),
    "offsets of 0": (offsets(0), offsets(0.1, ["Ti3"]), None),
    "a spare meter": ({"meters": {"Q": {"factor": 1.01}, "Q9": {"factor": 1.02}}}, {}, None),
    "a heater's power with no cable": ({"meters": {"Q": {"heater_w": 3000}}}, FACTOR, None),
    "another meter": ({}, {"readings": {"power": "W"}}, truck_log().assign(W=990.0)),
    "the air speed by another name": (
        {"extra_components": [AIR | {"name": "Air speed"}]},
        {"extra_components": [AIR | {"name": "Vitesse de l'air"}]},
        None,
    ),
    "a station that only cools": ({"efficiency": 0.97}, NO_FANS, truck_log(**COOLED)),
    "another confidence": ({"coverage_factor": 2.1}, {"confidence": 0.99}, None),
    "the station's fans alone": (FANS, {}, WITH_FANS),
}


@pytest.mark.parametrize("case", SOUND)
def test_a_sound_test_gets_no_warning(tmp_path, case):
    assert worked(tmp_path, *SOUND[case])["warnings"] == []


@given(st.sets(st.sampled_from(INSIDE), min_size=1), st.sets(st.sampled_from(INSIDE), min_size=1))
def test_each_offset_is_added_replaced_or_named(tmp_path_factory, of_station, own):
    results = worked(tmp_path_factory.mktemp("t"), offsets(0.3, of_station), offsets(-0.1, own))
    assert results["K"] == pytest.approx(K_with(-0.1 * len(own) / 12))
    named = [w.split("added to ")[1].split(".")[0] for w in results["warnings"]]
    assert {name for names in named for name in names.split(", ")} == of_station - own


SECTIONS = {
    "instruments": {"power": None},
    "extra_components": [{"name": "Both", "standard_percent": 0.3}],
    **offsets(0.6, ["Ti1"]),
    **FANS,
    "heating": {"instruments": {"power": {"percent_of_reading": 0.5}}, "fans": "none"},
    "cooling": {
        "instruments": {"power": {"percent_of_reading": 3}},
        "efficiency": 0.9,
        "extra_components": [{"name": "Flow", "standard_percent": 0.4}],
        **offsets(0.6, ["Ti2"]),
    },
}


def test_each_mode_takes_its_own_section_over_the_common_keys(tmp_path):
    heating = worked(tmp_path, SECTIONS)
    cooling = worked(tmp_path, SECTIONS, {"mode": "Cooling"}, truck_log(**COOLED))
    assert heating["K"] == pytest.approx(K_with(0.05))
    assert cooling["K"] == pytest.approx((0.9 * 990 - 120) / (100 * 24.9))
    assert (heating["steps"]["delta_Q"], cooling["steps"]["delta_Q"]) == (0.5, 3)
    assert hypot(cooling["steps"]["U_X1"], cooling["steps"]["U_X2"]) == pytest.approx(0.5)
    assert "U_X2" not in heating["steps"] and heating["warnings"] == cooling["warnings"] == []


def test_a_notebook_that_sets_the_mode_attaches_what_it_used(tmp_path):
    write_station(tmp_path, SECTIONS)
    inputs = Inputs.from_file(write_truck(tmp_path), {"mode": "cooling"})
    assert inputs.parameters.efficiency == 0.9
    assert Inputs.of_files(inputs.files).parameters == inputs.parameters


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"cooling": {"eficiency": 0.9}}, "cooling: unknown key 'eficiency'. Did you mean"),
        ({"cooling": {"cable": CABLE}}, "cooling.cable: its loss applies to heating"),
        ({"heating": "yes"}, "heating: indented"),
        ({"heatnig": {"efficiency": 0.9}}, "Did you mean 'heating'"),
        ({"heating": {"efficiency": 97}}, "That key stands in station.yaml"),
    ],
)
def test_a_fault_in_a_section(tmp_path, keys, words):
    with pytest.raises(kcore.InputError) as caught:
        worked(tmp_path, keys)
    assert words in str(caught.value) and "station.yaml" in str(caught.value)


def test_the_table_of_inputs_marks_the_stations_values(tmp_path):
    write_station(tmp_path, offsets(0.1, [*INSIDE, "Ti13"]) | {"cable": CABLE})
    own = {"instruments": {"inside": {"absolute": 0.2}}, "cable": "none"}
    assessment = assess_file(write_truck(tmp_path, changes=own))
    (table,) = summary(assessment.result.case, Language())
    assert [label for label, text in table["rows"] if text.endswith("‡")] == [
        "Power, QD",
        "Inside thermometers, TiD",
        "Outside thermometers, TeD",
        "Calibration offsets, added",
        "Error of the power meter",
        "Error outside",
    ]
    _, replaced, unmatched = table["rows"][-1][1].splitlines()
    assert replaced.endswith("refused by this test: instruments.inside; cable.")
    assert unmatched.endswith("to apply to: readings.offsets (Ti13).")
    assert unmatched in console.as_text(assessment, Language())
    assert as_results(assessment)["warnings"] == []


def test_a_new_test_leaves_the_stations_values_to_it(tmp_path):
    write_station(tmp_path, SECTIONS | {"coverage_factor": 2.5})
    own = parse_yaml(starter_text(tmp_path / "new.yaml", None, None))
    assert not own.get("instruments") and "confidence" not in own


def test_a_new_test_takes_the_latest_station_file(tmp_path):
    first, _ = write_station(tmp_path), write_station(tmp_path, name="station-2.yaml")
    assert station_file_in(tmp_path) == first  # The second may be another chamber's.
    write_station(tmp_path, {"replaces": "station.yaml"}, "spring.yaml")
    latest = write_station(tmp_path, {"replaces": "spring.yaml"}, "autumn.yaml")
    assert station_file_in(tmp_path) == latest
    edit(latest, {"replaces": "station.yaml"})
    with pytest.raises(kcore.InputError, match=r"both replace station\.yaml"):
        station_file_in(tmp_path)
