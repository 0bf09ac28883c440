"""Frames and wind-up against cases derived by hand, for the estimator and for the simulator alike."""

import numpy as np
import pytest

from gdvflow.calibration.orientation import angles_deg, antenna_axes, relative_windup_cycles
from gdvflow.simulate.robot_motion import Motion, added_wind_up_cycles

ROOT_HALF = np.sqrt(0.5)


@pytest.fixture(params=["estimator", "simulator"])
def look(request):
    """Zenith angle and azimuth in the antenna's frame, and the wind-up, of one satellite in each pose."""

    def look(elevation_deg, azimuth_deg, turn_deg=0.0, tilt_deg=0.0, tilt_azimuth_deg=0.0):
        pose = np.broadcast_arrays(np.atleast_1d(turn_deg), tilt_deg, tilt_azimuth_deg)
        elevation, azimuth = np.radians([elevation_deg, azimuth_deg])
        towards = [
            np.cos(elevation) * np.cos(azimuth),
            np.cos(elevation) * np.sin(azimuth),
            np.sin(elevation),
        ]
        if request.param == "estimator":
            axes, windup = antenna_axes(*pose), relative_windup_cycles
        else:
            axes, windup = Motion(*pose).axes, added_wind_up_cycles
        return *angles_deg(axes @ towards), windup(axes, np.tile(towards, (len(axes), 1)))

    return look


@pytest.mark.parametrize("elevation_deg", [10, 50, 89])
def test_a_quarter_turn_clockwise_puts_the_east_at_the_mark_and_adds_a_quarter_cycle(look, elevation_deg):
    """A right-hand field turns clockwise as seen from behind the transmitter, and so from above.

    An antenna that turns with it counts fewer cycles, as if the range grew: the phase gains a quarter.
    """
    zenith_deg, azimuth_deg, cycles = look(elevation_deg, 120, turn_deg=90)
    assert [*zenith_deg, *azimuth_deg, *cycles] == pytest.approx([90 - elevation_deg, 30, 0.25])


def test_a_full_turn_restores_the_direction_and_adds_one_cycle(look):
    zenith_deg, azimuth_deg, cycles = look(35, 200, turn_deg=np.linspace(0, 360, 13))
    assert (zenith_deg[-1], azimuth_deg[-1]) == pytest.approx((55, 200))
    assert cycles == pytest.approx(np.linspace(0, 1, 13))


def test_a_tilt_towards_the_satellite_raises_it_without_wind_up(look):
    seen = look(40, 70, tilt_deg=30, tilt_azimuth_deg=70)
    assert np.concatenate(seen) == pytest.approx([20, 70, 0])


def test_a_tilt_away_takes_it_below_the_antenna(look):
    assert look(20, 0, tilt_deg=25, tilt_azimuth_deg=180)[0] == pytest.approx([95])


def test_a_tilt_about_the_line_of_sight_is_all_wind_up(look):
    """Seen from a satellite on the northern horizon, east is on the left: the antenna turns anticlockwise."""
    zenith_deg, _, cycles = look(0, 0, tilt_deg=45, tilt_azimuth_deg=90)
    assert [*zenith_deg, *cycles] == pytest.approx([90, -1 / 8])


def test_a_sideways_tilt_winds_by_the_solid_angle_between_the_two_axes_and_the_satellite(look):
    """With Oosterom and Strackee: tan(Ω/2) = a·(b×c) / (1 + a·b + b·c + c·a) = (1/2) / (3/2 + √2)."""
    zenith_deg, _, cycles = look(45, 0, tilt_deg=45, tilt_azimuth_deg=90)
    assert zenith_deg == pytest.approx([60])
    assert cycles == pytest.approx([-2 * np.arctan(0.5 / (1.5 + np.sqrt(2))) / (2 * np.pi)])


@pytest.mark.parametrize("axes_of", [antenna_axes, lambda *pose: Motion(*pose).axes])
def test_the_antenna_is_turned_first_and_then_tilted(axes_of):
    """The mark points east, and then dips as the axis leans east."""
    (axes,) = axes_of(*np.array([[90.0], [45.0], [90.0]]))
    expected = [[0, ROOT_HALF, -ROOT_HALF], [-1, 0, 0], [0, ROOT_HALF, ROOT_HALF]]
    assert axes == pytest.approx(np.array(expected))
