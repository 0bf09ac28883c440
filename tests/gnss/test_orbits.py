import numpy as np
import pytest

from gdvflow.formats.sp3 import read_sp3
from gdvflow.gnss.orbits import WINDOW, Track
from product_samples import (
    EARTH_RATE_RAD_S,
    INCLINATION_RAD,
    MOTION_RAD_S,
    RADIUS_M,
    START_S,
    circle_m,
    circle_track,
)
from shared_data import DATA, needs_real_data

DAILY_S = np.arange(96) * 900.0


def covered(track, since_s):
    positions_m, velocities_m_s = track.state(START_S + np.array(since_s, float))
    assert (np.isnan(positions_m) == np.isnan(velocities_m_s)).all()
    return np.isfinite(positions_m).all(axis=1).tolist()


def test_a_circular_orbit_comes_back_within_a_millimetre():
    times_s = START_S + np.arange(5400, 80_000, 37.0)
    assert np.abs(circle_track(DAILY_S).state(times_s)[0] - circle_m(times_s)).max() < 1e-3


def test_the_velocity_at_the_node_is_the_orbital_less_that_of_the_rotating_earth():
    speed_m_s = RADIUS_M * MOTION_RAD_S
    east_m_s = speed_m_s * np.cos(INCLINATION_RAD) - RADIUS_M * EARTH_RATE_RAD_S
    _, velocities_m_s = circle_track(DAILY_S - 40_000).state(np.array([START_S]))
    assert velocities_m_s[0] == pytest.approx([0, east_m_s, speed_m_s * np.sin(INCLINATION_RAD)], abs=1e-5)


def test_a_run_reaches_one_interval_beyond_its_ends():
    track = circle_track(DAILY_S)
    assert covered(track, [-901, -900, 86_400, 86_401, np.nan]) == [False, True, True, False, False]
    midnight_s = np.array([START_S + 86_400])
    assert np.abs(track.state(midnight_s)[0] - circle_m(midnight_s)).max() < 1


def test_a_gap_is_not_bridged():
    track = circle_track(DAILY_S[(DAILY_S <= 36_000) | (DAILY_S >= 39_600)])
    assert covered(track, [38_700, 37_800, 36_900]) == [True, False, True]


def test_no_window_spans_a_break():
    track = circle_track(DAILY_S, np.where(DAILY_S < 45_000, 0, 5000)[:, None], (START_S + 45_000,))
    times_s = START_S + np.array([43_700, 45_400])
    shifts_m = track.state(times_s)[0] - circle_m(times_s)
    assert shifts_m[:, 0] == pytest.approx([0, 5000], abs=0.01)


@pytest.mark.parametrize("n_samples", [0, 1, WINDOW - 1, WINDOW])
def test_a_run_needs_a_whole_window(n_samples):
    assert covered(circle_track(DAILY_S[:n_samples]), [0]) == [n_samples == WINDOW]


def test_no_times_give_no_states():
    assert circle_track(DAILY_S).state(np.empty(0))[0].shape == (0, 3)


@needs_real_data
def test_every_fifteenth_minute_of_real_orbits_predicts_the_minutes_left_out():
    orbits = read_sp3(DATA / "igs-2020/orbits/WUM0MGXRAP_20200030000_01D_01M_ORB.SP3.gz")
    assert len(orbits) == 107
    for prn, full in orbits.items():
        thin = Track(full.times_s[::15], full.positions_m[::15], full.clocks_s[::15], "", True)
        errors_m = np.linalg.norm(thin.state(full.times_s)[0] - full.positions_m, axis=1)
        assert errors_m[90:-105].max() < (0.01 if prn in ("E14", "E18") else 0.005), prn
        assert errors_m.max() < 10, prn
