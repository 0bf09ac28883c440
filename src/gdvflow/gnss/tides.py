"""Solid Earth tides after the IERS Conventions (2010), section 7.1.1, without terms below a millimetre.

The permanent tide is part of the displacement, so positions come out conventional tide-free, as in the ITRF.
"""

import erfa
import numpy as np

from gdvflow.gnss.arrays import Floats, unit
from gdvflow.gnss.moon import moon_position_m
from gdvflow.gnss.sun import sun_position_m
from gdvflow.gnss.time import DAY_S, GPS_EPOCH_JD

EQUATORIAL_RADIUS_M = 6_378_136.6
MOON_PER_EARTH_MASS = 0.0123000371
SUN_PER_EARTH_MASS = 332_946.0482
NODE_SPACING_S = 300.0


def solid_tide_m(station_m: Floats, times_s: Floats) -> Floats:
    """The station's Earth-fixed displacement, shape (n, 3)."""
    nodes_s = np.arange(times_s.min(), times_s.max() + 2 * NODE_SPACING_S, NODE_SPACING_S)
    up = unit(station_m)
    displacement_m = (
        _raised_by_m(up, moon_position_m(nodes_s), MOON_PER_EARTH_MASS)
        + _raised_by_m(up, sun_position_m(nodes_s), SUN_PER_EARTH_MASS)
        + _diurnal_resonance_m(up, nodes_s)[:, None] * up
    )
    return np.column_stack([np.interp(times_s, nodes_s, axis) for axis in displacement_m.T])


def _raised_by_m(up: Floats, body_m: Floats, mass_ratio: float) -> Floats:
    """Degrees 2 and 3 with nominal Love and Shida numbers: equations 7.5 and 7.6."""
    legendre = 1.5 * up[2] ** 2 - 0.5
    h2, l2, h3, l3 = 0.6078 - 0.0006 * legendre, 0.0847 + 0.0002 * legendre, 0.292, 0.015
    parallax = EQUATORIAL_RADIUS_M / np.linalg.norm(body_m, axis=1, keepdims=True)
    cos = (unit(body_m) @ up)[:, None]
    sideways = unit(body_m) - cos * up
    second = h2 * (1.5 * cos**2 - 0.5) * up + 3 * l2 * cos * sideways
    third = h3 * (2.5 * cos**3 - 1.5 * cos) * up + l3 * (7.5 * cos**2 - 1.5) * sideways
    return mass_ratio * EQUATORIAL_RADIUS_M * parallax**3 * (second + parallax * third)


def _diurnal_resonance_m(up: Floats, times_s: Floats) -> Floats:
    """Upwards, because the Love numbers of the tides around K1 differ from the nominal ones: table 7.3a."""
    days = times_s / DAY_S
    centuries = (GPS_EPOCH_JD - erfa.DJ00 + days) / erfa.DJC
    node = erfa.faom03(centuries)
    moon = erfa.faf03(centuries) + node
    sun = moon - erfa.fad03(centuries)
    k1 = erfa.gmst82(GPS_EPOCH_JD, days) + np.pi + np.arctan2(up[1], up[0])
    waves_mm = (
        12.00 * np.sin(k1)
        + 1.73 * np.sin(k1 - node)
        - 1.23 * np.sin(k1 - 2 * sun)
        - 0.51 * np.sin(k1 - 2 * moon)
    )
    return waves_mm / 1000 * np.sin(2 * np.arcsin(up[2]))
