"""The cable's loss for any mix of heaters and meters. The truth is R·I² at each second."""

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import kcore
from tests.readings.rigs import CABLE, metered, smooth, switched, true_K
from tests.support import said
from tests.worksheet.edits import checked_with

THERMOSTAT = switched(4000, 0.3, 437)
# The means of each minute hide a heater only if it switches faster than that.
HIDDEN = {"counter": THERMOSTAT, "mean": switched(4000, 0.3, 13)}


def checked(folder, heaters, meter, cable=None, **keys):
    return kcore.check(metered(folder, heaters, meter, {"cable": CABLE | (cable or {}), **keys}))


def assert_right(results, K, within=0.001):
    assert results["K"] == pytest.approx(K, rel=within) and results["warnings"] == []


def test_a_base_and_a_trim_on_one_cable(tmp_path):
    base, trim = smooth(1000), switched(600, 0.15, 487)
    assert_right(checked(tmp_path, [base, trim], 5), true_K(base + trim), 2e-4)


@pytest.mark.parametrize("meter", ["counter", "mean"])
@pytest.mark.parametrize("stated", [{}, {"switched": True}])
def test_a_hidden_thermostat_is_asked_for(tmp_path, meter, stated):
    results = checked(tmp_path, [HIDDEN[meter]], meter, meters={"P1*": stated})
    assert "state heater_w" in said(results)


def test_a_counter_that_contradicts_a_smooth_heater_is_asked_about(tmp_path):
    results = checked(tmp_path, [THERMOSTAT], "counter", meters={"P1": {"switched": False}})
    assert "state heater_w" in said(results)


@pytest.mark.parametrize("method", ["handbook-2017", "annex-2016"])
@pytest.mark.parametrize("meter", ["counter", "mean"])
def test_the_power_while_on_gives_the_right_k(tmp_path, meter, method):
    results = checked(
        tmp_path, [HIDDEN[meter]], meter, meters={"P1*": {"heater_w": 4000}}, method=method
    )
    assert_right(results, true_K(HIDDEN[meter]), 0.002)
    assert results["formulas"]["QQ"] == "Q_1 * Q_on_1"


def test_a_smooth_heater_on_a_counter(tmp_path):
    heater = smooth(1200)
    assert "switched: false" in said(checked(tmp_path, [heater], "counter"))
    for stated in ({"switched": False}, {"switched": False, "heater_w": 3000}):
        assert_right(checked(tmp_path, [heater], "counter", meters={"P1": stated}), true_K(heater))


def test_a_loss_that_cannot_matter_gets_no_question(tmp_path):
    short = {"length_m": 3, "section_mm2": 6}
    assert checked(tmp_path, [smooth(600, 1), smooth(600, 2)], "counter", short)["warnings"] == []


def test_what_the_readings_show_beats_a_nominal_power(tmp_path):
    results = checked(tmp_path, [THERMOSTAT], 1, meters={"P1": {"heater_w": 5000}})
    assert_right(results, true_K(THERMOSTAT), 1e-4)


@pytest.mark.parametrize("meter", ["spot", 10])
def test_several_heaters_are_asked_for_their_cables(tmp_path, meter):
    heaters = [smooth(watts, watts) for watts in (500, 510, 520)]
    assert "cable.shared" in said(checked(tmp_path, heaters, meter))
    assert_right(checked(tmp_path, heaters, meter, {"shared": True}), true_K(sum(heaters)), 2e-4)
    assert_right(checked(tmp_path, heaters, meter, {"shared": False}), true_K(*heaters), 2e-4)


def test_two_counters_on_one_thermostat(tmp_path):
    heaters, stated = (
        [THERMOSTAT / 4, THERMOSTAT / 2],
        {"P1": {"heater_w": 1000}, "P2": {"heater_w": 2000}},
    )
    results = checked(tmp_path, heaters, "counter", {"shared": True}, meters=stated)
    assert_right(results, true_K(sum(heaters)), 5e-4)


@settings(phases=[Phase.generate])
@given(
    kinds=st.lists(st.booleans(), min_size=1, max_size=3),
    meter=st.sampled_from(["counter", 1]),
    shared=st.booleans(),
    phases=st.sampled_from([1, 3]),
    average=st.sampled_from([None, 15]),
)
def test_any_mix_that_is_described(tmp_path, kinds, meter, shared, phases, average):
    heaters, stated = [], {}
    for n, switches in enumerate(kinds, 1):
        watts = (1100 + 90 * n) / len(kinds)
        heaters.append(switched(2.5 * watts, 0.4, 200 + 113 * n) if switches else smooth(watts, n))
        stated[f"P{n}"] = {"heater_w": 2.5 * watts} if switches else {"switched": False}
    keys = {"meters": stated, "readings.average_min": average}
    results = checked(tmp_path, heaters, meter, {"shared": shared, "phases": phases}, **keys)
    assert_right(results, true_K(*([sum(heaters)] if shared else heaters), phases=phases), 5e-4)


@pytest.mark.parametrize("meter", ["spot", "counter", 10])
def test_a_calibration_factor_comes_before_the_loss(tmp_path, meter):
    heater, stated = smooth(1200), {"P1": {"factor": "1,02", "switched": False}}
    assert_right(checked(tmp_path, [heater / 1.02], meter, meters=stated), true_K(heater), 3e-4)


def test_an_edit_of_the_readings_keeps_the_loss_in_step(tmp_path):
    keys = {"cable": CABLE, "meters": {"P1": {"heater_w": 4000}}, "readings.average_min": 15}
    test = metered(tmp_path, [THERMOSTAT], "counter", keys)
    results = checked_with(tmp_path, ("g", "QD = 1.1 * QD"), test=test)
    assert results["K"] == pytest.approx(true_K(1.1 * THERMOSTAT), rel=5e-4)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"meters": {"P1": {"heater_w": 4}}}, "heater_w of 'P1 (Wh)' is 4 W, below its mean"),
        ({"meters": {"P2": {"heater_w": 4000}}}, "meters: no column of test.csv to be used here"),
        ({"meters": {"P1": {"factor": 1}, "P*": {"factor": 1}}}, "for the second time"),
        ({"meters": {"P1": {"heater": 4000}}}, "Did you mean 'heater_w'"),
        ({"cable": {"phases": 2}}, "Write 1 or 3"),
    ],
)
def test_what_cannot_be_is_refused(tmp_path, keys, words):
    with pytest.raises(kcore.InputError) as refusal:
        checked(tmp_path, [THERMOSTAT], "counter", **keys)
    assert words in str(refusal.value)
