"""Slips are refused or warned of, and so are doubtful tests. The logs are synthetic."""

import numpy as np
import pytest

import kcore
from kcore.annex.language import Figures, Language
from kcore.atp.limits import Limit
from tests.support import TRUCK, as_logged, checked, refusal, said, sound_log, write_test

CABLE = {"length_m": 30, "resistivity": 0.0175, "voltage_v": 230, "section_mm2": 2.5}
VAN = {"shape": "formula", "inside": "6 * a^2", "outside": "6 * (a + 2 * t)^2"}


def box(changes):
    outside = {"length": "9.000", "width": "2.550", "height": "2.600"}
    inside = {"length": "8.820", "width": "2.430", "height": "2.380"}
    return TRUCK | {"body": {"shape": "box", "outside": outside, "inside": inside}} | changes


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"body.outside.width": "25.50"}, "body.outside.width: no body measures 25.5 m"),
        ({"body.inside.height": "0.238"}, "body.inside.height: that makes a wall"),
        ({"body.outside.length": "29.53"}, "feet"),
        ({"body": VAN | {"dimensions": {"a": "3.00", "t": "7.0"}}}, "centimetres"),
        ({"body": {"shape": "areas", "outside": 1050, "inside": 95}}, "factor of ten"),
        ({"body.wall_thickness_mm": 6000}, "body.wall_thickness_mm"),
        ({"cable": CABLE | {"resistivity": 0.175}}, "factor of ten"),
        ({"cable": CABLE | {"resistivity": "1.75e-8"}}, "Ω·m"),
        ({"cable": CABLE | {"voltage_v": 23}}, "cable: it would lose"),
        ({"cable": CABLE | {"section_mm2": "2.5e-6"}}, "section_mm2"),
    ],
)
def test_what_cannot_be_is_refused(tmp_path, changes, words):
    assert words in refusal(tmp_path, box(changes), sound_log())


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"body.outside.height": "3.600"}, "a wall 610 mm thick"),
        ({"body.outside.width": "2.435"}, "mm thick, which is unlikely"),
        ({"body.wall_thickness_mm": 80, "body.inside.width": "2.490"}, "the dimensions give 30 mm"),
        ({"body.wall_thickness_mm": 6}, "states 6 mm"),
        ({"cable": CABLE | {"length_m": 400}}, "The cable would lose"),
        ({"fans": {"power": 0.12, "error": {"absolute": 1}}}, "If it is in kW"),
    ],
)
def test_what_is_unlikely_is_warned_of(tmp_path, changes, words):
    assert words in said(checked(tmp_path, box(changes), sound_log()))


def test_a_sound_test_gets_notes_alone(tmp_path):
    results = checked(tmp_path, box({"body.wall_thickness_mm": 58}), sound_log())
    assert results["warnings"] == [] and "(clause 2.1.6)" in results["notes"][0]
    assert "2.1.6" not in "".join(checked(tmp_path, box({"cable": CABLE}), sound_log())["notes"])


def test_fans_beside_a_heater_in_kilowatts(tmp_path):
    changes = TRUCK | {
        "readings.units.power": "kW",
        "fans": {"power": "Fans", "error": {"absolute": 1}},
    }
    log = sound_log(Q=0.88).assign(Fans=0.12)
    assert "Is it in kW?" in refusal(tmp_path, changes, log)
    assert checked(tmp_path, changes | {"readings.units.fans": "kW"}, log)["K"] == pytest.approx(
        0.4
    )
    assert checked(tmp_path, changes, log.assign(Fans=120))["K"] == pytest.approx(0.4)


@pytest.mark.parametrize(
    ("name", "statistic"), [("Ti avg", "median"), ("Ti12", "mean"), ("Ti12", "max")]
)
def test_a_loggers_own_statistic_is_no_thermometer(tmp_path, name, statistic):
    log = as_logged(sound_log(Ti=32.5 + 0.03 * np.sin(np.arange(145))).drop(columns="Ti12"))
    log[name] = log.filter(like="Ti").drop(columns="Time").agg(statistic, axis=1).round(2)
    assert f"{name} seems to be the logger's own" in said(checked(tmp_path, TRUCK, log))


def test_channels_that_are_all_averages_are_thermometers(tmp_path):
    log = sound_log().rename(columns=lambda name: name + "_Avg" * name[-1].isdigit())
    assert checked(tmp_path, TRUCK, log)["warnings"] == []


@pytest.mark.parametrize(
    ("rise", "Q", "is_warned"), [(0.19, 1300, True), (0.04, 1300, False), (0.04, 1003, True)]
)
def test_heat_that_still_goes_into_the_walls(tmp_path, rise, Q, is_warned):
    log = sound_log(73, Q=float(Q), Ti=32.5 + rise * np.linspace(-0.5, 0.5, 73))
    results = checked(tmp_path, TRUCK, log)
    assert results["K"] == pytest.approx(Q / 2500)  # not corrected
    steady = Q / 2500 - 40e3 * rise / 21_600 / 25
    assert (
        (f"to {steady:.4f}".rstrip("0") in said(results)) == is_warned == bool(results["warnings"])
    )


def test_a_negative_r_does_not_cancel_the_instruments(tmp_path):
    wave = 0.05 * np.sin(2 * np.pi * np.arange(145) / 12)
    log, lags = sound_log(Ti=32.5 + wave, Te=7.5 - wave), {"lag": {"outside": 0, "power": 0}}
    coarse = {f"instruments.{side}.absolute": 0.8 for side in ("inside", "outside")}
    results = checked(tmp_path, TRUCK | lags | coarse, log)
    alone = 200 * np.hypot(0.005, 0.8 * 2**0.5 / 25) / 3**0.5
    assert results["within_limit"] and not results["passes_strict"]
    assert float(said(results).split("alone give ")[1].split()[0]) == pytest.approx(alone, abs=0.02)
    assert checked(tmp_path, TRUCK | lags, log)["passes_strict"]


def test_auto_steps_back_from_an_open_door(tmp_path):
    log = sound_log(241, Q=np.where(np.arange(241) > 238, 1400.0, 990.0))
    results = checked(tmp_path, TRUCK | {"readings.steady": "auto"}, log)
    assert results["K"] == pytest.approx(0.396) and "from row 241 on" in "".join(results["notes"])
    assert "disturbed" in said(
        checked(tmp_path, TRUCK | {"readings.steady": "auto"}, log.tail(145))
    )


def test_a_lead_that_the_search_finds_is_a_note(tmp_path):
    wave = 0.05 * np.sin(2 * np.pi * np.arange(145) / 145)
    results = checked(tmp_path, TRUCK, sound_log(Ti=32.5 + wave / 9, Te=7.5 + np.roll(wave, 9)))
    assert results["warnings"] == [] and "really a lead of 9" in "".join(results["notes"])


@pytest.mark.parametrize(
    ("K", "printed"), [(0.4003, "0.4003"), (0.70004, "0.70004"), (0.3997, "0.400")]
)
def test_the_printed_k_does_not_contradict_the_class(K, printed):
    assert printed == Figures.rounded(K, 0.011, 2.7, Limit("≤", 5), Language()).K


@pytest.mark.parametrize(
    ("line", "is_warned"),
    [
        ("remarks: Door #2 was sealed", True),
        ("report_number: #117", True),
        ("client: Works # 4", True),
        ("remarks: 'Door #2 was sealed'", False),
        ("remarks: Door  # was it sealed?", False),
        ("date:   # 2026-03-04", False),
    ],
)
def test_a_comment_that_cuts_a_text_short(tmp_path, line, is_warned):
    path = write_test(tmp_path, {"test": {"id": "x"}})
    path.write_bytes(path.read_bytes().replace(b"id: x", f"id: x\n  {line}".encode()))
    assert ("line 3" in said(kcore.check(path))) == is_warned


@pytest.mark.parametrize("offsets", [{}, {f"Ti{n}": n / 100 for n in range(1, 12)}])
@pytest.mark.parametrize("members", [range(1, 12), range(1, 7), [4]], ids=["all", "six", "copy"])
def test_a_column_that_is_worked_from_others(tmp_path, members, offsets):
    log = as_logged(sound_log(Ti=32.5 + 0.03 * np.sin(np.arange(145))))
    log["Ti12"] = log[[f"Ti{n}" for n in members]].mean(axis=1).round(2)
    (warning,) = checked(tmp_path, TRUCK | {"readings.offsets": offsets}, log)["warnings"]
    assert warning.startswith("Ti12 seems to be")


@pytest.mark.parametrize("unit", ["W", "Wh"])
@pytest.mark.parametrize(
    ("members", "statistic"), [("ABC", "sum"), ("AB", "sum"), ("ABC", "mean"), ("B", "sum")]
)
def test_a_power_that_is_worked_from_others(tmp_path, members, statistic, unit):
    rng, log = np.random.default_rng(3), sound_log()
    true = {name: rng.normal(330, 4, 145) for name in "ABC"}
    true = true if unit == "W" else {name: 900 + np.cumsum(W) / 12 for name, W in true.items()}
    true["X"] = getattr(np, statistic)([true[name] for name in members], axis=0)
    log = log.assign(**{f"{name} ({unit})": values.round(1) for name, values in true.items()})
    keys = TRUCK | {"meters": {"A": {"factor": 1.01}}}
    (warning,) = checked(tmp_path, keys | {"readings.power": list("ABCX")}, log)["warnings"]
    assert warning.startswith(f"X ({unit}) seems to be")
    assert checked(tmp_path, keys | {"readings.power": list("ABC")}, log)["warnings"] == []


@pytest.mark.parametrize(
    ("width", "words"),
    [
        ({"values": [2.43, 2.431, 2.341, 2.429], "error": 0.005}, "width: 2.341 m lies far from"),
        ({"values": [2.43, 2.34], "error": 0.005}, "body.inside.width"),
        ({"values": [2.43], "error": 0.5}, "body.inside.width: an error of 0.5 m"),
        ({"formula": "a", "dimensions": {"a": {"values": [2.43], "error": 0.5}}}, "dimensions.a:"),
        ({"values": [2.43, 2.41, 2.45, 2.42], "error": 0.005}, ""),
        ("2.4", ""),
    ],
)
def test_a_slip_among_the_measurements(tmp_path, width, words):
    text = said(checked(tmp_path, box({"body.inside.width": width}), sound_log()))
    assert words in text and bool(words) == bool(text)
