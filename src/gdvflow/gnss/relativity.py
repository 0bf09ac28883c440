"""What relativity adds to a range, beyond the constant rate that satellite clocks are set to."""

import numpy as np

from gdvflow.gnss.arrays import Floats, dot
from gdvflow.gnss.signals import SPEED_OF_LIGHT_M_S

EARTH_GM_M3_S2 = 3.986004418e14


def eccentricity_delay_m(position_m: Floats, velocity_m_s: Floats) -> Floats:
    """From the periodic part of a satellite's clock, which clock products leave out. Any geocentric frame."""
    return 2 * dot(position_m, velocity_m_s) / SPEED_OF_LIGHT_M_S


def shapiro_delay_m(orbit_radius_m: Floats, station_radius_m: float, range_m: Floats) -> Floats:
    """From the signal's passage through the Earth's gravity field."""
    radii_m = orbit_radius_m + station_radius_m
    return 2 * EARTH_GM_M3_S2 / SPEED_OF_LIGHT_M_S**2 * np.log((radii_m + range_m) / (radii_m - range_m))
