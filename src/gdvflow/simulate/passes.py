"""A day's passes of many satellites over one station, in one array and without light time.

Leaving out the light time turns a line of sight by less than 0.001°, which no group delay notices.
"""

import math
from dataclasses import dataclass, fields
from datetime import date
from functools import lru_cache

import numpy as np

from gdvflow.gnss.arrays import Floats, Ints, dot, unit
from gdvflow.gnss.signals import SYSTEMS
from gdvflow.gnss.time import DAY_S, day_start_s
from gdvflow.simulate.constellation import Satellite
from gdvflow.simulate.motion import (
    EPOCH_S,
    body_axes,
    earth_angle_rad,
    from_midnight_rad,
    orbit_state,
    sun_direction,
    turned,
)
from gdvflow.simulate.network import Station
from gdvflow.simulate.sight import MASK_DEG, Directions, local_axes, station_position_m


@dataclass(frozen=True)
class Passes(Directions):
    """The epochs above the mask, sorted by satellite and time."""

    satellite: Ints
    """Index into the satellites that were asked for."""
    arc: Ints
    """The number of the pass; it is 1 or more, and never decreases."""

    def __getitem__(self, rows: slice) -> Passes:
        return Passes(*(getattr(self, field.name)[rows] for field in fields(self)))


def passes_over(
    station: Station, satellites: tuple[Satellite, ...], day: date, interval_s: float, min_epochs: int
) -> Passes:
    elapsed_s, position_m, axes, from_midnight = _flights(satellites, day, interval_s)
    station_m, local = station_position_m(station), local_axes(station)
    neu_m = local @ position_m.T - (local @ station_m)[:, None]
    rows = np.flatnonzero(
        neu_m[2] > math.tan(math.radians(MASK_DEG)) * np.sqrt(neu_m[0] ** 2 + neu_m[1] ** 2)
    )
    number = np.cumsum((np.diff(rows, prepend=-2) > 1) | (rows % len(elapsed_s) == 0))
    long = np.bincount(number)[number] >= min_epochs
    rows, number = rows[long], number[long]
    satellite, epoch = np.divmod(rows, len(elapsed_s))
    seen_m = position_m.take(rows, axis=0)
    uplink = unit(seen_m - station_m)
    return Passes(
        elapsed_s=elapsed_s[epoch],
        to_satellite_neu=uplink @ local.T,
        to_station_xyz=-dot(axes.take(rows, axis=0), uplink[:, None]),
        orbit_radius_m=np.sqrt(dot(seen_m, seen_m)),
        from_midnight_rad=from_midnight[rows],
        satellite=satellite,
        arc=number,
    )


@lru_cache(maxsize=len(SYSTEMS))
def _flights(
    satellites: tuple[Satellite, ...], day: date, interval_s: float
) -> tuple[Floats, Floats, Floats, Floats]:
    """The day's epochs and, satellite after satellite, Earth-fixed position, body axes and orbit angle.

    All stations share these, so all systems of the latest day are kept.
    """
    elapsed_s = day_start_s(day) - EPOCH_S + np.arange(0.0, DAY_S, interval_s)
    back_rad, sun = -earth_angle_rad(elapsed_s), sun_direction(elapsed_s)
    position_m, axes, from_midnight = [], [], []
    for satellite in satellites:
        state = orbit_state(satellite.elements, elapsed_s)
        position_m.append(turned(state.position_m, back_rad))
        axes.append(turned(body_axes(state, sun, satellite.block.orbit_normal_below_deg), back_rad[:, None]))
        from_midnight.append(from_midnight_rad(state, sun))
    return elapsed_s, np.concatenate(position_m), np.concatenate(axes), np.concatenate(from_midnight)
