"""Where the Sun is."""

import warnings

import erfa
import numpy as np

from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.time import DAY_S, GPS_EPOCH_JD, TAI_MINUS_GPS_S, gps_minus_utc_s

TT_MINUS_GPS_S = TAI_MINUS_GPS_S + 32.184
NODE_SPACING_S = 600.0


def sun_position_m(times_s: Floats) -> Floats:
    """Earth-fixed, with the direction good to 0.01°: UT1 is taken for UTC, and the pole stands still."""
    nodes_s = np.arange(times_s.min(), times_s.max() + 2 * NODE_SPACING_S, NODE_SPACING_S)
    tt_days = (nodes_s + TT_MINUS_GPS_S) / DAY_S
    ut_days = (nodes_s - gps_minus_utc_s(nodes_s[0])) / DAY_S
    with warnings.catch_warnings(action="ignore", category=erfa.ErfaWarning):  # dates after 2100
        celestial_m = -erfa.epv00(GPS_EPOCH_JD, tt_days)[0]["p"] * erfa.DAU
    fixed_m = erfa.rxp(erfa.c2t00b(GPS_EPOCH_JD, tt_days, GPS_EPOCH_JD, ut_days, 0, 0), celestial_m)
    return np.column_stack([np.interp(times_s, nodes_s, axis) for axis in fixed_m.T])
