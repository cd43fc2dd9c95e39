"""The scan of the lags, against the direct one."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kcore.worksheet.lags import best_lag, scan
from tests.support import checked, refusal, wagon_log


def pearson(x, y):
    return np.corrcoef(x, y)[0, 1] if np.ptp(x) and np.ptp(y) else 0.0


@given(st.integers(0, 2**32), st.integers(3, 300), st.sampled_from([1, 2, 8]))
def test_the_scan_equals_the_direct_one(seed, n, decimals):
    walks = np.random.default_rng(seed).normal(0, 0.03, (2, n)).cumsum(axis=1)
    x, y = (np.array([[1800], [33]]) + walks).round(decimals)
    circular = [pearson(x, np.roll(y, -lag)) for lag in range(n)]
    overlap = [pearson(x[: n - lag], y[lag:]) for lag in range(min(n // 2, n - 3) + 1)]
    assert scan(x, y, "circular") == pytest.approx(circular, abs=1e-9)
    assert scan(x, y, "overlap") == pytest.approx(overlap, abs=1e-9)


def test_one_spike_does_not_cost_the_overlap_its_digits():
    x, y = np.random.default_rng(1).normal(20, 1e-4, (2, 200))
    x[-1] = y[0] = 70
    direct = [pearson(x[: 200 - lag], y[lag:]) for lag in range(101)]
    assert scan(x, y, "overlap") == pytest.approx(direct, abs=1e-9)


def test_ties_go_to_the_smallest_lag():
    wave = np.tile([7.1, 7.3, 7.2, 6.9, 7.0], 21)
    assert best_lag(scan(wave, np.roll(wave, 3) + 25, "circular")) == 3


def test_a_constant_series_has_no_r(tmp_path):
    results = checked(tmp_path, log=wagon_log().assign(Q=1800.1))
    assert results["steps"]["r_W_Ti"] == 0
    assert "WD is constant" in results["notes"][0]


def test_max_hours_bounds_the_search(tmp_path):
    results = checked(tmp_path, {"lag.max_hours": 2})
    assert results["lag"]["outside"] == 8  # r rises all the way to 15
    assert results["U_percent_at_largest_r"] == pytest.approx(4.655993, abs=5e-7)


def test_a_lag_beyond_half_the_record_is_called_a_lead(tmp_path):
    assert checked(tmp_path, {"lag.outside": 24})["warnings"] == []
    assert "a lead of 24" in checked(tmp_path, {"lag.outside": 25})["warnings"][0]


def test_a_lag_longer_than_the_record(tmp_path):
    assert "lag.power: 49 readings" in refusal(tmp_path, {"lag.power": 49})
