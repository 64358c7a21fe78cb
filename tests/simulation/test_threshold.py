# SPDX-License-Identifier: GPL-3.0-or-later
"""The search for the SNR of a frame error rate."""

import math

import pytest
from gnuradio import shaped_ook as so
from gnuradio.shaped_ook.simulation import Curve, Point, Settings, crossing
from scipy import stats
from simulation_helpers import Uncoded, repetition_code


def exact_snr_db(fer):
    return 10 * math.log10(stats.norm.isf(fer) ** 2 / 4)


@pytest.mark.parametrize(("fer", "start_db"), [(0.1, None), (1e-2, 9), (1e-3, None)])
def test_the_search_finds_the_closed_form(fer, start_db):
    found = so.find_snr(repetition_code(), fer, errors=200, start_db=start_db)
    assert found.snr_low < found.snr_db < found.snr_high
    assert abs(found.snr_db - exact_snr_db(fer)) < found.snr_high - found.snr_low < 1.2
    assert all(point.errors == 200 for point in found.curve.points)


def test_the_range_holds_the_truth_nineteen_times_in_twenty():
    searches = [so.find_snr(repetition_code(), 0.02, errors=50, seed=seed) for seed in range(40)]
    assert sum(s.snr_low < exact_snr_db(0.02) < s.snr_high for s in searches) >= 35


def test_a_finished_search_reruns_from_its_file_with_no_new_frame(tmp_path):
    first = so.find_snr(repetition_code(), 1e-2, out=tmp_path / "r.json")
    seen = []
    again = so.find_snr(repetition_code(), 1e-2, out=tmp_path / "r.json", progress=seen.append)
    assert (again.snr_db, seen) == (first.snr_db, [])


def test_a_crossing_is_linear_in_log_fer_and_never_extrapolated():
    points = [Point("c", 8, 1, 1.0, 10**4, 100), Point("c", 8, 1, 2.0, 10**6, 100)]
    curve = Curve("c", "c", "", 8, 1, Settings(), points)
    assert crossing(curve, 1e-3).snr_db == pytest.approx(1.5)
    assert crossing(curve, 0.1) is crossing(curve, 1e-5) is None


def test_a_rate_out_of_reach_is_refused():
    with pytest.raises(ValueError, match="does not cross"):
        so.find_snr(Uncoded(passes=False), 0.1)
    with pytest.raises(ValueError, match="allow at least"):
        so.find_snr(repetition_code(), 1e-3, frames=100)
