"""The axes of an antenna on the robot, the directions that it sees, and its wind-up."""

import numpy as np

from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.windup import windup_cycles

_EAST_TO_WEST = np.array([1, -1, 1])
_FACING_DOWN = np.diag([1.0, -1.0, -1.0])


def antenna_axes(turn_deg: Floats, tilt_deg: Floats, tilt_azimuth_deg: Floats) -> Floats:
    """Shape (n, 3, 3): the antenna's north, east and up as rows, in local north, east and up."""
    north, east, up = 0, 1, 2
    lean = _rotation(tilt_azimuth_deg, north, east)
    return _rotation(turn_deg, north, east) @ lean.mT @ _rotation(tilt_deg, up, north) @ lean


def _rotation(angle_deg: Floats, first: int, second: int) -> Floats:
    """Its rows are the axes, once the first has moved towards the second."""
    rows = np.tile(np.eye(3), (len(angle_deg), 1, 1))
    cos, sin = np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))
    rows[:, first, first], rows[:, first, second] = cos, sin
    rows[:, second, first], rows[:, second, second] = -sin, cos
    return rows


def angles_deg(direction_neu: Floats) -> tuple[Floats, Floats]:
    """Zenith angle, and azimuth clockwise from north."""
    north, east, up = direction_neu.T
    return np.degrees(np.arctan2(np.hypot(north, east), up)), np.degrees(np.arctan2(east, north)) % 360


def relative_windup_cycles(axes: Floats, to_satellite_neu: Floats) -> Floats:
    """What the pose adds to the phase, beside a level antenna that points north; whole turns are not known.

    The satellite's attitude cancels. A transmitter that mirrors the level antenna gives that one no wind-up.
    """
    right_handed = axes * _EAST_TO_WEST * _EAST_TO_WEST[:, None]
    return windup_cycles(-to_satellite_neu * _EAST_TO_WEST, _FACING_DOWN, right_handed)
