from dataclasses import replace

import numpy as np
import pytest

from gdvflow.gnss.observations import HALF_CYCLE, LOST_LOCK, Recording
from gdvflow.gnss.recordings import merge, thin, window
from observation_samples import SITE, START_S, assert_same, lost_locks, observations, seconds_of


def recording(seconds, **options):
    return Recording([observations(seconds, **options)])


def test_window_includes_its_start_only():
    cut = window(recording(range(0, 150, 30)), START_S + 30, START_S + 90)
    assert_same(cut.segments[0], observations([30, 60]))
    assert window(cut, 0, START_S).segments == []


@pytest.mark.parametrize(
    ("seconds", "kept"),
    [
        (range(7, 100), [30, 60, 90]),
        (range(15, 100, 15), [30, 60, 90]),
        (np.arange(1, 100) - 0.001, [29.999, 59.999, 89.999]),
        (np.arange(100) + 0.44, [0.44, 30.44, 60.44, 90.44]),
        ([5, 14.999, 25.001, 35.001, 44.999, 55.001, 65.001, 75], [5, 35.001, 65.001]),
        ([14.999, 45.001, 74.999, 105], [14.999, 45.001, 74.999, 105]),
        ([7, 67, 127], [7, 67, 127]),
        ([7], [7]),
    ],
)
def test_thinning_finds_the_grid(seconds, kept):
    assert seconds_of(thin(recording(seconds), 30)) == [kept]


def test_thinning_passes_flags_to_the_next_observation_of_the_signal():
    fast = observations(range(121))
    gps = fast.systems["G"]
    gps.lli["L1C"][[10, 121 + 31]] = LOST_LOCK
    gps.values["L1C"][121 + 60] = np.nan
    gps.lli["L2W"][40] = HALF_CYCLE
    gps.values["L2W"][70] = np.nan
    fast.power_failure[95] = True
    (slow,) = thin(Recording([fast]), 30).segments
    assert lost_locks(slow) == [(1, 30), (2, 90)]
    assert not slow.systems["G"].lli["L2W"].any()
    assert slow.power_failure.tolist() == [False, False, False, False, True]
    assert lost_locks(fast) == [(1, 10), (2, 31)]


def test_flags_at_the_end_of_a_thinned_piece_reach_the_next_piece():
    first = observations(range(60))
    first.systems["G"].lli["L1C"][45] = LOST_LOCK
    first.power_failure[50] = True
    (day,) = merge([thin(Recording([first]), 30), thin(recording(range(60, 120)), 30)]).segments
    assert lost_locks(day) == [(1, 60)]
    assert day.power_failure.tolist() == [False, False, True, False]


@pytest.mark.parametrize("shared_boundary", [False, True])
def test_pieces_join_seamlessly_in_any_order(shared_boundary):
    pieces = [recording(range(start, start + 900 + shared_boundary, 30)) for start in (900, 1800, 0)]
    merged = merge(pieces)
    assert merged.notes == []
    (day,) = merged.segments
    assert_same(day, observations(range(0, 2700 + shared_boundary, 30)))


def test_lists_of_codes_are_united():
    later = observations([60, 90])
    del later.systems["G"].values["L2W"], later.systems["G"].lli["L2W"]
    later.systems["E"] = observations([60, 90]).systems["G"]
    (day,) = merge([recording([0, 30]), Recording([later])]).segments
    assert np.isnan(day.systems["G"].values["L2W"]).tolist() == [False, False, True, True] * 2
    assert day.systems["E"].epoch.tolist() == [2, 3, 2, 3]


def test_in_an_overlap_the_earlier_wins_and_lock_is_lost_at_the_seams():
    merged = merge([recording([60, 120]), recording(range(0, 210, 30), offset=0.5)])
    (day,) = merged.segments
    assert seconds_of(merged) == [[0, 30, 60, 120, 150, 180]]
    assert (day.systems["G"].values["C1C"][:6] % 1).tolist() == [0.5, 0.5, 0, 0, 0.5, 0.5]
    assert lost_locks(day) == [(1, 60), (1, 150), (2, 60), (2, 150)]
    assert merged.notes == [
        "files overlap from 2020-01-02 00:01:00 to 00:02:00; 3 epochs of the later file are left out"
    ]


def test_a_file_of_one_system_leaves_the_other_systems_of_its_rival():
    mixed = observations([0, 30, 60], offset=0.5)
    mixed.systems["E"] = mixed.systems["G"]
    (day,) = merge([recording([0, 30, 60, 90]), Recording([mixed])]).segments
    assert (day.systems["G"].values["C1C"] % 1).tolist() == [0] * 8
    assert (day.systems["E"].values["C1C"] % 1).tolist() == [0.5] * 6


def test_a_copy_changes_nothing():
    (day,) = merge([recording([0, 30, 60]), recording([0, 30, 60], offset=1)]).segments
    assert_same(day, observations([0, 30, 60]))


def test_a_later_file_fills_a_long_gap():
    (day,) = merge([recording([0, 30, 900, 930]), recording(range(0, 960, 30))]).segments
    assert len(day.times_s) == 32
    assert lost_locks(day) == [(1, 60), (1, 900), (2, 60), (2, 900)]


def test_lock_is_lost_over_a_hole_between_files():
    (day,) = merge([recording([0, 30, 60]), recording([120, 150])]).segments
    assert lost_locks(day) == [(1, 120), (2, 120)]


@pytest.mark.parametrize(
    ("change", "segments"),
    [
        ({"antenna": "OTHER NONE"}, 2),
        ({"receiver": "OTHER"}, 2),
        ({"antenna_serial": "78"}, 2),
        ({"antenna_serial": ""}, 1),
        ({"marker": "TEST00XYZ", "position_m": (4e6, 1e6, 4.80001e6)}, 1),
    ],
)
def test_other_equipment_starts_a_segment(change, segments):
    merged = merge([recording([0, 30]), recording([60, 90], site=replace(SITE, **change))])
    assert len(merged.segments) == segments


def test_segments_of_one_recording_stay_apart():
    assert seconds_of(merge([Recording([observations([0]), observations([30])])])) == [[0], [30]]
    assert merge([]).segments == []
