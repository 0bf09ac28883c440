"""Nominal attitude in the IGS body frame: +z to the Earth's centre, +x to the Sun's side, right-handed.

Noon and midnight turns are not modelled. They do little to CMC: the x/y offset is applied to code and phase
alike, and a whole turn of wind-up leaves under 4 cm. The exception is a band on a second antenna.
"""

import numpy as np

from gdvflow.gnss.arrays import Floats, cross, dot, unit
from gdvflow.gnss.constellations import get_orbit_normal_mode


def is_geostationary(block: str) -> bool:
    return block.endswith("G")


def body_axes(
    block: str, position_m: Floats, inertial_velocity_m_s: Floats, sun_m: Floats, *, svn: str = ""
) -> Floats:
    """Return the x, y and z axes as rows at each time, shape (n, 3, 3), in the frame of the arguments.

    ``svn`` selects a satellite's exception from the attitude of its block.
    """
    z = -unit(position_m)
    y = unit(cross(z, sun_m - position_m))
    if mode := get_orbit_normal_mode(block, svn):
        normal = unit(cross(position_m, inertial_velocity_m_s))
        beta_deg = np.degrees(np.arcsin(dot(normal, unit(sun_m))))
        y = np.where((np.abs(beta_deg) < mode.max_beta_deg)[:, None], -mode.x_direction * normal, y)
    return np.stack([cross(y, z), y, z], axis=1)
