"""Saastamoinen's zenith delays in a standard atmosphere, mapped after Niell (1996)."""

import math

import numpy as np

from gdvflow.gnss.arrays import Floats

RELATIVE_HUMIDITY = 0.5

# Rows are the coefficients a, b and c; columns are the latitudes.
_LATITUDES_DEG = (15, 30, 45, 60, 75)
_HYDROSTATIC_MEAN = (
    (1.2769934e-3, 1.2683230e-3, 1.2465397e-3, 1.2196049e-3, 1.2045996e-3),
    (2.9153695e-3, 2.9152299e-3, 2.9288445e-3, 2.9022565e-3, 2.9024912e-3),
    (62.610505e-3, 62.837393e-3, 63.721774e-3, 63.824265e-3, 64.258455e-3),
)
_HYDROSTATIC_SEASONAL = (
    (0.0, 1.2709626e-5, 2.6523662e-5, 3.4000452e-5, 4.1202191e-5),
    (0.0, 2.1414979e-5, 3.0160779e-5, 7.2562722e-5, 11.723375e-5),
    (0.0, 9.0128400e-5, 4.3497037e-5, 84.795348e-5, 170.37206e-5),
)
_WET = (
    (5.8021897e-4, 5.6794847e-4, 5.8118019e-4, 5.9727542e-4, 6.1641693e-4),
    (1.4275268e-3, 1.5138625e-3, 1.4572752e-3, 1.5007428e-3, 1.7599082e-3),
    (4.3472961e-2, 4.6729510e-2, 4.3908931e-2, 4.4626982e-2, 5.4736038e-2),
)
_PER_KILOMETRE = (2.53e-5, 5.49e-3, 1.14e-3)
_NORTHERN_WINTER_DAY = 28


def zenith_delays_m(latitude_deg: float, height_m: float) -> tuple[float, float]:
    """Hydrostatic and wet, for 1013.25 hPa and 15 °C at height zero."""
    pressure_hpa = 1013.25 * (1 - 2.2557e-5 * height_m) ** 5.2568
    celsius = 15 - 0.0065 * height_m
    vapour_hpa = RELATIVE_HUMIDITY * 6.112 * math.exp(17.62 * celsius / (243.12 + celsius))
    gravity = 1 - 0.00266 * math.cos(2 * math.radians(latitude_deg)) - 2.8e-7 * height_m
    return 0.0022768 * pressure_hpa / gravity, 0.002277 * (1255 / (celsius + 273.15) + 0.05) * vapour_hpa


def hydrostatic_mapping(
    sin_elevation: Floats, latitude_deg: float, height_m: float, day_of_year: float
) -> Floats:
    years = (day_of_year - _NORTHERN_WINTER_DAY) / 365.25 + (0.5 if latitude_deg < 0 else 0.0)
    seasonal = _at(latitude_deg, _HYDROSTATIC_SEASONAL) * math.cos(2 * math.pi * years)
    at_sea_level = _continued_fraction(sin_elevation, *_at(latitude_deg, _HYDROSTATIC_MEAN) - seasonal)
    per_kilometre = 1 / sin_elevation - _continued_fraction(sin_elevation, *_PER_KILOMETRE)
    return at_sea_level + per_kilometre * height_m / 1000


def wet_mapping(sin_elevation: Floats, latitude_deg: float) -> Floats:
    return _continued_fraction(sin_elevation, *_at(latitude_deg, _WET))


def _at(latitude_deg: float, table: tuple[tuple[float, ...], ...]) -> Floats:
    return np.array([np.interp(abs(latitude_deg), _LATITUDES_DEG, row) for row in table])


def _continued_fraction(sin: Floats, a: float, b: float, c: float) -> Floats:
    return (1 + a / (1 + b / (1 + c))) / (sin + a / (sin + b / (sin + c)))
