"""The signs of the phase corrections, and which calibration stands in for a missing one."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from antex2_samples import in_version_2
from gdvflow.findings import Finding, Unusable
from gdvflow.formats.antex import format_antex, read_antex
from gdvflow.gnss.antennas import Antenna, Pattern
from gdvflow.gnss.frames import EARTH_ROTATION_RAD_S, north_east_up
from gdvflow.gnss.observations import Site
from gdvflow.gnss.satellites import Assignment
from gdvflow.gnss.sight import Sight, sight
from gdvflow.gnss.signals import band_named
from gdvflow.preprocess.calibrations import Calibrations
from gdvflow.preprocess.corrections import antenna_delays
from gdvflow.preprocess.view import View
from station_day_samples import Bench, assert_same_cmc, observed

L1, L5, G3, E5B = band_named("G", "L1"), band_named("G", "L5"), band_named("R", "G3"), band_named("E", "E5b")


def pattern(offset_m=(0, 0, 0), per_degree_m=0.0, per_azimuth_degree_m=0.0):
    nodes_deg = np.array([0.0, 90.0])
    rows_m = per_degree_m * nodes_deg + per_azimuth_degree_m * np.array([[0], [180], [360]])
    return Pattern(np.array(offset_m, float), nodes_deg, per_degree_m * nodes_deg, rows_m)


def satellite(svn="G001", block="GPS-IIF"):
    return Assignment(svn, f"{svn[0]}01", block, 0, math.inf)


def calibrate(antennas, satellites=(), antenna="TYPE DOME", serial=""):
    findings = []
    site = Site("TEST", "RECEIVER", antenna, antenna_serial=serial)
    return Calibrations(antennas, satellites, site, 1000.0, findings), findings


RECEIVER = Antenna("TYPE DOME", {"G01": pattern((0, 0, 1)), "G02": pattern((0, 0, 2))})
UNUSED = "no individual calibration matches its radome and serial number '{}'; unused: TYPE DOME 77"
SIN_10, COS_10, COS_30 = np.sin(np.radians(10)), np.cos(np.radians(10)), np.cos(np.radians(30))


@pytest.mark.parametrize(
    ("receiver", "sender", "windup", "phase_m", "code_m"),
    [
        (pattern((0, 0, 0.1)), pattern(), 0, -0.05, 0),
        (pattern((0, 0.1, 0)), pattern(), 0, -0.1 * COS_30, 0),
        (pattern((0.1, 0, 0)), pattern(), 0, 0, 0),
        (pattern(per_degree_m=1e-4), pattern(), 0, 0.006, 0),
        (pattern(per_azimuth_degree_m=1e-4), pattern(), 0, 0.009, 0),
        (pattern(), pattern((0, 0, 1.5)), 0, -1.5 * COS_10, 0),
        (pattern(), pattern((0.4, 0, 0)), 0, 0.4 * SIN_10, 0.4 * SIN_10),
        (pattern(), pattern((0, 0.4, 0)), 0, 0, 0),
        (pattern(), pattern(per_degree_m=1e-3), 0, 0.01, 0),
        (pattern(), pattern(per_azimuth_degree_m=1e-4), 0, 0.027, 0),
        (pattern(), pattern(), 0.25, 0.05, 0),
    ],
)
def test_an_offset_towards_the_other_antenna_shortens_the_range_and_a_pattern_lengthens_it(
    receiver, sender, windup, phase_m, code_m
):
    """The satellite is due east at 30°, and sees the station 10° off its axis towards -x."""
    row = (2e7, 2.6e7, [0, COS_30, 0.5], [-SIN_10, 0, COS_10], 30.0, 90.0, 10.0, 270.0, windup)
    first = np.zeros(1, int)
    view = View(first, first, np.zeros(1), first, [satellite()], Sight(*(np.array([cell]) for cell in row)))
    antennas = [Antenna("TYPE DOME", {"G01": receiver}), Antenna("BLOCK", {"G01": sender}, svn="G001")]
    calibrations, findings = calibrate(antennas)
    tracked = SimpleNamespace(band=L1, wavelength_m=np.array([0.2]), phase_m=np.zeros(1))
    np.testing.assert_allclose(antenna_delays(tracked, view, calibrations), [[phase_m], [code_m]], atol=1e-12)
    assert findings == []


@pytest.mark.parametrize(
    ("antenna", "serial", "up_m", "reasons"),
    [
        ("TYPE DOME", "77", 7, []),
        ("TYPE DOME", "78", 1, [UNUSED.format("78")]),
        ("TYPE SNOW", "77", 9, ["phase calibration of TYPE NONE", UNUSED.format("77")]),
    ],
)
def test_individual_calibration_then_type_mean_then_no_radome(antenna, serial, up_m, reasons):
    individual = Antenna("TYPE DOME", {"G01": pattern((0, 0, 7))}, serial="77")
    bare = Antenna("TYPE NONE", {"G01": pattern((0, 0, 9))})
    calibrations, findings = calibrate([bare, RECEIVER, individual], antenna=antenna, serial=serial)
    assert calibrations.receiver_pattern(L1).offset_m[2] == up_m
    assert [finding.reason for finding in findings] == reasons


@pytest.mark.parametrize(
    ("antenna", "reason"), [("ODD NONE", "ODD NONE is not in"), ("", "names no antenna")]
)
def test_an_unknown_receiver_antenna_is_unusable(antenna, reason):
    with pytest.raises(Unusable, match=reason):
        calibrate([RECEIVER], antenna=antenna)


def test_the_nearest_frequency_stands_in_and_is_recorded():
    sender = Antenna("BLOCK", {"G01": pattern((0, 0, 3)), "G02": pattern((0, 0, 4))}, svn="G001")
    calibrations, findings = calibrate([RECEIVER, sender])
    assert calibrations.receiver_pattern(E5B).offset_m[2] == 2
    assert calibrations.satellite_pattern(satellite(), L5).offset_m[2] == 4
    assert findings == [
        Finding("fallback", "TYPE DOME", "E5b", "phase calibration of GPS L2 for Galileo E5b"),
        Finding("fallback", "G001", "L5", "phase calibration of L2"),
    ]


def test_an_unlisted_satellite_takes_its_blocks_pattern_or_is_left_out():
    satellites = [satellite("G001"), satellite("G002"), satellite("G003", "GPS-IIIA")]
    sender = Antenna("BLOCK", {"G01": pattern((0, 0, 3))}, svn="G001")
    calibrations, findings = calibrate([RECEIVER, sender], satellites)
    assert calibrations.satellite_pattern(satellites[1], L1).offset_m[2] == 3
    assert calibrations.satellite_pattern(satellites[2], L1) is None
    assert [finding[:2] for finding in findings] == [("fallback", "G002"), ("left out", "G003")]


def test_the_entry_that_is_valid_at_the_time_serves():
    senders = [
        Antenna("BLOCK", {"G01": pattern((0, 0, up_m))}, "G01", "G001", *valid_s)
        for up_m, valid_s in ((1, (0, 500)), (2, (500, 1500)), (3, (1500, math.inf)))
    ]
    assert calibrate([RECEIVER, *senders])[0].satellite_pattern(satellite(), L1).offset_m[2] == 2


@pytest.mark.parametrize(
    ("block", "listed", "x_m", "kinds"),
    [
        ("GLO-M+", "R02", -1.065, ["fallback"]),
        ("GLO-K2", "R02", -1.5, ["fallback"]),
        ("GLO-K2", "R03", -0.5, []),
        ("GLO-K2", "R06", -0.5, ["fallback"]),
        ("GLO-M+", "R03", -0.5, []),
        ("GLO-K1B", "R02", -0.5, ["fallback"]),
        ("GLO-K1A", "R02", None, ["left out"]),
    ],
)
def test_the_separate_g3_antennas(block, listed, x_m, kinds):
    calibrations, findings = calibrate(
        [RECEIVER, Antenna("GLO", {listed: pattern((-0.5, 0, 2))}, svn="R801")]
    )
    found = calibrations.satellite_pattern(satellite("R801", block), G3)
    assert (found and round(found.offset_m[0], 9)) == x_m
    assert [finding.kind for finding in findings] == kinds


def test_antex_that_repeats_the_main_offset_for_a_second_antenna_is_shifted_or_left_out():
    sender = Antenna("GLO", dict.fromkeys(("R02", "R03"), pattern((1.1, 0, 0.9))), svn="R803")
    calibrations, findings = calibrate([RECEIVER, sender])
    assert calibrations.satellite_pattern(satellite("R803", "GLO-K2"), G3).offset_m[0] == pytest.approx(0.1)
    assert calibrations.satellite_pattern(satellite("R803", "GLO-K1A"), G3) is None
    assert [finding[:3] for finding in findings] == [("fallback", "R803", "G3"), ("left out", "R803", "G3")]


def test_unused_calibration_with_the_most_similar_serial_number_is_named_first():
    serials = ["100001", "100002", "100003", "725016"]
    individuals = [Antenna("TYPE DOME", RECEIVER.patterns, serial=serial) for serial in serials]
    _, (finding,) = calibrate([RECEIVER, *individuals], serial="725061")
    assert "unused: TYPE DOME 725016, " in finding.reason
    with pytest.raises(Unusable, match="unused: TYPE DOME 725016"):
        calibrate(individuals, serial="725061")


@pytest.mark.parametrize(("sun_side", "expected_m"), [(1, 0.2), (-1, -0.2)])
def test_the_k2_cdma_antenna_is_one_metre_further_from_the_sun(sun_side, expected_m):
    """The satellite is over the equator, and the Sun over a pole. The station is north of the satellite.

    With sin(nadir) = 0.2, an antenna 1 m further south than the main one is 0.2 m further from the station.
    """
    station_m, satellite_m = np.array([[5.5e6, 0, 4e6], [5.5e6 + 4e6 * math.sqrt(24), 0, 0]])
    at_rest_m_s = -np.cross([0, 0, EARTH_ROTATION_RAD_S], satellite_m)
    sun_m = np.array([[0, 0, sun_side * 1.5e11]])
    geometry = sight(
        station_m, north_east_up(station_m), "GLO-K2", satellite_m[None], at_rest_m_s[None], sun_m
    )
    first = np.zeros(1, int)
    view = View(first, first, np.zeros(1), first, [satellite("R803", "GLO-K2")], geometry)
    calibrations, _ = calibrate([RECEIVER, Antenna("GLO", {"R02": pattern((1.1, 0, 0.9))}, svn="R803")])
    g2_delays_m, g3_delays_m = (
        antenna_delays(
            SimpleNamespace(band=band, wavelength_m=first, phase_m=np.zeros(1)), view, calibrations
        )
        for band in (band_named("R", "G2"), G3)
    )
    np.testing.assert_allclose(np.subtract(g3_delays_m, g2_delays_m), expected_m, atol=1e-9)


def test_antex_2_gives_the_cmc_of_antex_1_and_swapped_axes_would_show(bench, tmp_path):
    antennas = read_antex(bench.folder / "atx")
    for antenna in (one for one in antennas if not one.svn):
        antenna.patterns["G01"].offset_m[:2] = 0.05, -0.02
    text = format_antex(antennas).decode()
    results = []
    for name, content in (
        ("1", text),
        ("2", in_version_2(text)),
        ("swapped", in_version_2(text, swap=False)),
    ):
        (folder := tmp_path / name).mkdir()
        (folder / "atx").write_text(content)
        own = Bench(folder, bench.day, [bench.folder / "sp3"], [folder / "atx"], bench.folder / "snx")
        results.append(own.run(observed("GE", hours=1)))
    first, second, swapped = results
    assert_same_cmc(second, first)
    assert second.summary.findings == first.summary.findings
    assert (swapped.cmc["cmc_m"] - first.cmc["cmc_m"]).abs().max() > 0.03
