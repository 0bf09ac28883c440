"""Where the Moon is."""

import erfa

from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.sun import TT_MINUS_GPS_S
from gdvflow.gnss.time import DAY_S, GPS_EPOCH_JD, gps_minus_utc_s


def moon_position_m(times_s: Floats) -> Floats:
    """Earth-fixed, with the direction good to 0.01°: UT1 is taken for UTC, and the pole stands still."""
    tt_days = (times_s + TT_MINUS_GPS_S) / DAY_S
    ut_days = (times_s - gps_minus_utc_s(times_s[0])) / DAY_S
    celestial_m = erfa.moon98(GPS_EPOCH_JD, tt_days)["p"] * erfa.DAU
    return erfa.rxp(erfa.c2t00b(GPS_EPOCH_JD, tt_days, GPS_EPOCH_JD, ut_days, 0, 0), celestial_m)
