"""Delays in a standard troposphere and in a thin-shell ionosphere of moderate activity."""

import math

import numpy as np

from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.signals import band_named
from gdvflow.gnss.time import DAY_S
from gdvflow.simulate.constellation import EARTH_RADIUS_M
from gdvflow.simulate.network import Station
from gdvflow.simulate.sight import Directions

_SHELL_RADIUS_M = EARTH_RADIUS_M + 400e3
_DELAY_M_HZ2_PER_TECU = 40.3e16
_L1_HZ, _L2_HZ = (band_named("G", name).frequency_hz for name in ("L1", "L2"))


def troposphere_m(station: Station, sight: Directions) -> Floats:
    """Saastamoinen's dry delay and a wet one that swings daily, with Chao's mapping functions."""
    latitude = math.radians(station.latitude_deg)
    pressure_hpa = 1013.25 * (1 - 2.2557e-5 * station.height_m) ** 5.2568
    dry_m = 0.0022768 * pressure_hpa / (1 - 0.00266 * math.cos(2 * latitude) - 2.8e-7 * station.height_m)
    wet_m = 0.2 * math.cos(latitude) ** 2 * (1 + 0.1 * np.sin(_local_time_rad(station, sight)))
    elevation = np.radians(sight.elevation_deg)
    sin, tan = np.sin(elevation), np.tan(elevation)
    return dry_m / (sin + 0.00143 / (tan + 0.0445)) + wet_m / (sin + 0.00035 / (tan + 0.017))


def ionosphere_m_hz2(station: Station, sight: Directions) -> Floats:
    """Divided by frequency², this delays the code and advances the phase."""
    elevation, azimuth = np.radians(sight.elevation_deg), np.radians(sight.azimuth_deg)
    incidence = np.arcsin(EARTH_RADIUS_M / _SHELL_RADIUS_M * np.cos(elevation))
    to_pierce_point = math.pi / 2 - elevation - incidence
    latitude = math.radians(station.latitude_deg) + to_pierce_point * np.cos(azimuth)
    local_time = _local_time_rad(station, sight) + to_pierce_point * np.sin(azimuth)
    afternoon = (1 + np.cos(local_time - math.radians(210))) / 2
    travelling_wave = np.sin(2 * math.pi * sight.elapsed_s / 1500 + 130 * latitude)
    vertical_tecu = (4 + 30 * afternoon**2 * np.cos(latitude) ** 2) * (1 + 0.005 * travelling_wave)
    return _DELAY_M_HZ2_PER_TECU * vertical_tecu / np.cos(incidence)


def compute_geometry_free_m(station: Station, sight: Directions) -> Floats:
    """Return the ionosphere's part of the phase on GPS L1 minus that on L2."""
    return ionosphere_m_hz2(station, sight) * (_L2_HZ**-2 - _L1_HZ**-2)


def _local_time_rad(station: Station, sight: Directions) -> Floats:
    return 2 * math.pi * sight.elapsed_s / DAY_S + math.radians(station.longitude_deg)
