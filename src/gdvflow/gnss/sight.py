"""The line of sight between a station and a satellite, as each of the two antennas sees it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from gdvflow.gnss.arrays import Bools, Floats, Ints, dot, length
from gdvflow.gnss.attitude import body_axes
from gdvflow.gnss.frames import inertial_velocity_m_s
from gdvflow.gnss.signals import SPEED_OF_LIGHT_M_S
from gdvflow.gnss.windup import windup_cycles


@dataclass(frozen=True)
class Sight:
    """One row per observation."""

    range_m: Floats
    """From the centre of mass at transmission to the station at reception."""
    orbit_radius_m: Floats
    to_satellite_neu: Floats
    """Unit vector: north, east, up."""
    to_station_xyz: Floats
    """Unit vector in the satellite's body frame."""
    elevation_deg: Floats
    azimuth_deg: Floats
    """Clockwise from north."""
    nadir_deg: Floats
    body_azimuth_deg: Floats
    """From the satellite's +y towards its +x axis, as in ANTEX."""
    windup_cycles: Floats

    def __getitem__(self, rows: Bools | Ints | slice) -> Sight:
        return Sight(*(getattr(self, field.name)[rows] for field in fields(self)))

    @staticmethod
    def concatenate(parts: Sequence[Sight]) -> Sight:
        return Sight(*(np.concatenate([getattr(p, field.name) for p in parts]) for field in fields(Sight)))


def position_at_transmission_m(station_m: Floats, position_m: Floats, velocity_m_s: Floats) -> Floats:
    """From the Earth-fixed state at reception, in the Earth-fixed frame of reception; good to 3 mm."""
    velocity_m_s = inertial_velocity_m_s(position_m, velocity_m_s)
    sent_m = position_m
    for _ in range(2):
        travel_s = length(sent_m - station_m) / SPEED_OF_LIGHT_M_S
        sent_m = position_m - velocity_m_s * travel_s[:, None]
    return sent_m


def sight(
    station_m: Floats,
    station_neu: Floats,
    block: str,
    position_m: Floats,
    velocity_m_s: Floats,
    sun_m: Floats,
    *,
    svn: str = "",
) -> Sight:
    """One satellite's passes, from its Earth-fixed states at the times of reception.

    ``station_neu`` holds the receiving antenna's north, east and up axes as rows.
    """
    sent_m = position_at_transmission_m(station_m, position_m, velocity_m_s)
    range_m = length(sent_m - station_m)
    to_satellite = (sent_m - station_m) / range_m[:, None]
    axes = body_axes(block, sent_m, inertial_velocity_m_s(position_m, velocity_m_s), sun_m, svn=svn)
    local = dot(station_neu, to_satellite[:, None])
    body = dot(axes, -to_satellite[:, None])
    north_west_up = station_neu * np.array([[1], [-1], [1]])
    return Sight(
        range_m=range_m,
        orbit_radius_m=length(sent_m),
        to_satellite_neu=local,
        to_station_xyz=body,
        elevation_deg=np.degrees(np.arctan2(local[:, 2], np.hypot(local[:, 0], local[:, 1]))),
        azimuth_deg=np.degrees(np.arctan2(local[:, 1], local[:, 0])) % 360,
        nadir_deg=np.degrees(np.arctan2(np.hypot(body[:, 0], body[:, 1]), body[:, 2])),
        body_azimuth_deg=np.degrees(np.arctan2(body[:, 0], body[:, 1])) % 360,
        windup_cycles=windup_cycles(-to_satellite, axes, north_west_up),
    )
