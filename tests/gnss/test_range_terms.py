"""Moon, tides, troposphere and relativity."""

import json
import subprocess

import erfa
import numpy as np
import pytest

from gdvflow.gnss.arrays import unit
from gdvflow.gnss.frames import north_east_up
from gdvflow.gnss.moon import moon_position_m
from gdvflow.gnss.relativity import eccentricity_delay_m, shapiro_delay_m
from gdvflow.gnss.sun import sun_position_m
from gdvflow.gnss.tides import solid_tide_m
from gdvflow.gnss.time import gps_minus_utc_s, gps_seconds
from gdvflow.gnss.troposphere import hydrostatic_mapping, wet_mapping, zenith_delays_m
from shared_data import ROOT

PYSOLID_PYTHON = ROOT / ".venv/pysolid/bin/python"
PYSOLID_PROGRAM = """
import json, sys, numpy, pysolid.point
_, *east_north_up_m = pysolid.point.calc_solid_earth_tides_point_per_day(*json.loads(sys.argv[1]))
numpy.save(sys.argv[2], east_north_up_m)
"""


def sin(elevation_deg):
    return np.sin(np.radians(np.atleast_1d(elevation_deg)))


def test_the_moon_covers_the_sun_in_the_eclipse_of_2017():
    times_s = np.array([gps_seconds(2017, 8, 21, 18, 25, 32) + 18])
    in_kentucky_m = np.array([207_000.0, -5_098_000.0, 3_815_000.0])
    moon, sun = (unit(body(times_s)[0] - in_kentucky_m) for body in (moon_position_m, sun_position_m))
    assert np.degrees(np.arccos(moon @ sun)) < 0.02


@pytest.mark.skipif(not PYSOLID_PYTHON.exists(), reason="needs `make .venv/pysolid/installed`")
@pytest.mark.parametrize(
    ("latitude_deg", "longitude_deg", "day"),
    [
        (55.5, 8.5, (2020, 6, 25)),
        (-23.7, 133.9, (2020, 1, 3)),
        (0.5, -48, (2024, 1, 10)),
        (-78, 167, (2016, 2, 13)),
    ],
)
def test_tides_agree_with_pysolid(tmp_path, latitude_deg, longitude_deg, day):
    arguments = [latitude_deg, longitude_deg, "{}{:02}{:02}".format(*day), 450]
    command = [PYSOLID_PYTHON, "-I", "-c", PYSOLID_PROGRAM, json.dumps(arguments), tmp_path / "tides.npy"]
    subprocess.run(command, cwd=tmp_path, check=True)
    east_m, north_m, up_m = np.load(tmp_path / "tides.npy")
    station_m = erfa.gd2gc(erfa.WGS84, *np.radians([longitude_deg, latitude_deg]), 0)
    times_s = gps_seconds(*day) + gps_minus_utc_s(gps_seconds(*day)) + 450 * np.arange(len(up_m))
    error_m = solid_tide_m(station_m, times_s) @ north_east_up(station_m).T - np.c_[north_m, east_m, up_m]
    assert np.abs(up_m).max() > 0.1
    assert np.abs(error_m).max() < 0.002


def test_zenith_delays_at_sea_level():
    # 2.2768 mm/hPa · 1013.25 hPa; and half of 17.04 hPa · 2.277 mm/hPa · (1255 / 288.15 + 0.05)
    assert zenith_delays_m(45, 0) == pytest.approx((2.3070, 0.0855), abs=2e-4)


def test_the_hydrostatic_delay_follows_pressure_and_gravity():
    # The standard atmosphere has 795.0 hPa at 2 km, and gravity there on the equator is 0.322% weaker.
    assert zenith_delays_m(0, 2000)[0] == pytest.approx(0.0022768 * 795.0 / 0.99678, abs=2e-4)


@pytest.mark.parametrize("latitude_deg", [0, 30, -45, 60, 89])
def test_mapping_agrees_with_a_path_through_an_exponential_shell(latitude_deg):
    def traced(scale_m):
        heights_m = np.linspace(0, 12 * scale_m, 4000)
        cos_elevation = np.cos(np.radians(10)) / (1 + heights_m / 7_400e3)  # refraction flattens the Earth
        return np.average(1 / np.sqrt(1 - cos_elevation**2), weights=np.exp(-heights_m / scale_m))

    assert hydrostatic_mapping(sin([90, 10]), latitude_deg, 0, 119) == pytest.approx(
        [1, traced(9e3)], rel=3e-3
    )
    assert wet_mapping(sin([90, 10]), latitude_deg) == pytest.approx([1, traced(4e3)], rel=3e-3)


def test_mapping_by_hand():
    # At 15° the coefficients have no season. With sin 5° = 0.0871557, the fractions are:
    hydrostatic = 1.0012735 / (0.0871557 + 1.2769934e-3 / (0.0871557 + 0.0194661))
    per_kilometre = 1 / 0.0871557 - 1.0000252 / (0.0871557 + 2.53e-5 / (0.0871557 + 0.0621774))
    assert hydrostatic_mapping(sin(5), 15, 1000, 1) == pytest.approx(hydrostatic + per_kilometre, abs=2e-5)


def test_cold_air_maps_more_steeply_and_the_south_is_half_a_year_behind():
    winter, summer = (hydrostatic_mapping(sin(5), 60, 0, day) for day in (28, 210.625))
    assert winter > summer + 0.02
    assert hydrostatic_mapping(sin(5), -60, 0, 210.625) == pytest.approx(winter)


def test_eccentricity_delay_is_that_of_the_gps_specification():
    axis_m, eccentricity, anomaly = 26_560e3, 0.02, 1.0
    minor_m = axis_m * np.sqrt(1 - eccentricity**2)
    rate = np.sqrt(3.986005e14 / axis_m**3) / (1 - eccentricity * np.cos(anomaly))
    position_m = np.array([axis_m * (np.cos(anomaly) - eccentricity), minor_m * np.sin(anomaly), 0])
    velocity_m_s = rate * np.array([-axis_m * np.sin(anomaly), minor_m * np.cos(anomaly), 0])
    clock_s = -4.442807633e-10 * eccentricity * np.sqrt(axis_m) * np.sin(anomaly)
    assert eccentricity_delay_m(position_m, velocity_m_s) == pytest.approx(-299_792_458 * clock_s, abs=1e-6)


def test_shapiro_delay_at_the_zenith():
    # The Earth's Schwarzschild radius times the logarithm of the two radii's ratio.
    found_m = shapiro_delay_m(np.array([26_560e3]), 6_371e3, np.array([20_189e3]))
    assert found_m == pytest.approx(0.00887 * np.log(26_560 / 6_371), abs=1e-6)
