"""The GROOPS file, evaluated by GROOPS' rules with code that shares nothing with the writer."""

import math
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from exchange_samples import RECEIVER_OFFSET_M, SATELLITES, azimuth_table, command
from gdvflow import GdvflowError
from gdvflow.formats.antex import AntexFile, format_antex_file
from gdvflow.formats.antex_records import Entry
from gdvflow.formats.satellite_metadata import format_satellite_metadata
from gdvflow.gnss.antennas import Antenna, Pattern
from gdvflow.gnss.satellites import Assignment
from gdvflow.gnss.time import gps_seconds

COSPAR_ID = "2010-022A"
CHANGE_S = gps_seconds(2015, 3, 1, 0, 0, 0)
L1_M, L2_M, MEAN_M = np.array([0.4, 0.1, 1.5]), np.array([0.2, 0.1, 0.9]), np.array([0.3, 0.1, 1.2])
GPS = ("BLOCK IIF", "G062", COSPAR_ID)
RECEIVER = ("SOME_ANTENNA", "1234", "DOME")
MORE_CURVES = "".join(
    f"{key},0,0,0,relative,a made-up datum\n{key},10,0.5,0.01,relative,a made-up datum\n"
    for key in ("G062,L5", "R856,G3", "R801,G3", "J002,L1", "J002,L5")
)
"""5 cm per degree."""


def create_pattern(offset_m):
    """Return variations of 0.1 mm per degree, times 1, 2, 3 and 4 at azimuths 0°, 90°, 180° and 270°."""
    mean_m = np.linspace(0, 0.009, 19)
    return Pattern(offset_m, np.linspace(0, 90, 19), 2.5 * mean_m, np.outer([1, 2, 3, 4, 1], mean_m))


@pytest.fixture(autouse=True)
def write_products(inputs):
    def create_satellite(name, svn, offsets_m, *validity_s):
        patterns = {code: create_pattern(offset_m) for code, offset_m in offsets_m.items()}
        return Entry(Antenna(name, patterns, f"{svn[0]}02", svn, *validity_s), cospar_id=COSPAR_ID)

    entries = [
        create_satellite("BLOCK IIF", "G062", {"G01": 2 * L1_M, "G02": 2 * L2_M}, 0.0, CHANGE_S),
        create_satellite("BLOCK IIF", "G062", {"G01": L1_M, "G02": L2_M}, CHANGE_S, CHANGE_S + 86400),
        create_satellite("BLOCK IIF", "G062", {"G01": L1_M, "G02": L2_M}, CHANGE_S + 86400),
        create_satellite("BLOCK IIF", "G063", {"G01": L1_M, "G02": L2_M}),
        create_satellite("GLONASS-M", "R856", {"R01": L1_M, "R02": L2_M}),
        create_satellite("GLONASS-K1", "R801", {"R01": L1_M, "R02": L2_M}),
        create_satellite("QZSS-2I", "J002", {"J01": L1_M, "J05": L2_M}),
    ]
    for name, scale in (("SOME_ANTENNA DOME", 1), ("SOME_ANTENNA NONE", 2), ("OTHER NONE", 1)):
        patterns = dict.fromkeys(("G01", "G02"), create_pattern(scale * RECEIVER_OFFSET_M))
        entries.append(Entry(Antenna(name, patterns)))
    blocks = {"G062": "GPS-IIF", "R856": "GLO-M+", "R801": "GLO-K1A", "J002": "QZS-2I"}
    assignments = [
        Assignment(svn, svn[0] + svn[2:], block, CHANGE_S, math.inf) for svn, block in blocks.items()
    ]
    (inputs / "phase.atx").write_bytes(format_antex_file(AntexFile(entries)))
    (inputs / "metadata.snx").write_bytes(format_satellite_metadata(assignments))
    (inputs / "satellites.csv").write_text(SATELLITES + MORE_CURVES)


def run_export(*arguments):
    products = ["--antex", "phase.atx", "--satellite-metadata", "metadata.snx"]
    sources = ["satellites.csv", "receivers.csv"]
    return command("export", *sources, *arguments, *products, "--format", "groops", "-o", "gdv.xml")


def find_patterns(identity):
    """Return the patterns of the last antenna whose fields equal ``identity`` or are empty."""
    root = ElementTree.parse("gdv.xml").getroot()
    assert (root.tag, root.attrib) == ("groops", {"type": "antennaDefinition", "version": "20200123"})
    assert int(root.findtext("antennaCount")) == len(root.findall("antenna"))
    antenna = [
        antenna
        for antenna in root.findall("antenna")
        if all(
            antenna.find(tag).text in (None, value)
            for tag, value in zip(("name", "serial", "radome"), identity, strict=True)
        )
    ][-1]
    assert antenna.find("comment") is not None
    assert int(antenna.findtext("pattern/count")) == len(antenna.findall("pattern/cell"))
    return antenna.findall("pattern/cell")


def evaluate_antenna(identity, signal, direction):
    """Return the addition to the range, for a unit vector in the antenna frame."""
    pattern = next(
        pattern
        for pattern in find_patterns(identity)
        if all(
            own in ("*", given) for own, given in zip(pattern.findtext("type"), signal + "02", strict=True)
        )
    )
    assert pattern.findtext("pattern/type") == "0"
    matrix = np.zeros([int(pattern.findtext(f"pattern/{tag}")) for tag in ("rows", "columns")])
    for cell in pattern.findall("pattern/cell"):
        matrix[int(cell.get("row")), int(cell.get("col"))] = float(cell.text)
    column = math.degrees(math.acos(direction[2])) / float(pattern.findtext("dZenit"))
    row = math.atan2(direction[1], direction[0]) / math.tau * len(matrix)
    by_row_m = [np.interp(column, range(len(values)), values) for values in matrix]
    offset_m = [float(pattern.findtext(f"offset/{axis}")) for axis in "xyz"]
    return np.interp(row, range(len(matrix)), by_row_m, period=len(matrix)) - direction @ offset_m


def evaluate_satellite(identity, signal, direction, position_m=MEAN_M):
    """Return the addition to the range from the centre of mass, for a unit vector in the body frame."""
    return evaluate_antenna(identity, signal, direction[[1, 0, 2]]) - direction @ position_m


def create_direction(angle_deg, x, y):
    angle = math.radians(angle_deg)
    return np.array([x * math.sin(angle), y * math.sin(angle), math.cos(angle)])


def approximate(expected_m):
    return pytest.approx(expected_m, abs=2e-6)


TOWARDS_X, TOWARDS_Y = create_direction(10, 1, 0), create_direction(10, 0, 1)
SIN_10 = math.sin(math.radians(10))


def test_satellite_phases_have_the_antex_values():
    run_export()
    assert evaluate_satellite(GPS, "L1CG", TOWARDS_Y) == approximate(0.001 - TOWARDS_Y @ L1_M)
    assert evaluate_satellite(GPS, "L2WG", TOWARDS_X) == approximate(0.002 - TOWARDS_X @ L2_M)


def test_satellite_codes_have_minus_the_correction_the_xy_offset_and_z_as_a_constant():
    run_export()
    assert evaluate_satellite(GPS, "C1CG", TOWARDS_X) == approximate(-1.0 - 0.4 * SIN_10 - 1.5)
    assert evaluate_satellite(GPS, "C1WG", TOWARDS_Y) == approximate(-1.0 - 0.1 * SIN_10 - 1.5)
    assert evaluate_satellite(GPS, "C2WG", TOWARDS_X) == approximate(0.2 - 0.2 * SIN_10 - 0.9)


def test_azimuth_terms_run_from_y_towards_x():
    terms = {"G062,L1": lambda nadir, azimuth: nadir / 100 * math.sin(math.radians(azimuth))}
    Path("satellite_gdv_azimuth.csv").write_text(azimuth_table(terms))
    run_export("satellite_gdv_azimuth.csv")
    assert evaluate_satellite(GPS, "C1CG", TOWARDS_X) == approximate(-1.1 - 0.4 * SIN_10 - 1.5)
    assert evaluate_satellite(GPS, "C1CG", TOWARDS_Y) == approximate(-1.0 - 0.1 * SIN_10 - 1.5)


def test_an_earlier_phase_calibration_has_the_radome_of_its_platform():
    run_export()
    earlier = ("BLOCK IIF", "G062", "2010-022A (valid unil 2015-03-01_00-00-00)")
    assert evaluate_satellite(earlier, "C1CG", TOWARDS_X, 2 * MEAN_M) == approximate(-1.0 - 0.8 * SIN_10 - 3)
    assert Path("gdv.xml").read_text().count("<serial>G062</serial>") == 2


def test_a_satellite_without_a_curve_has_its_phase_pattern_on_the_code():
    output = run_export()
    actual_m = evaluate_satellite(("BLOCK IIF", "G063", COSPAR_ID), "C1CG", TOWARDS_X)
    assert actual_m == approximate(0.002 - TOWARDS_X @ L1_M)
    assert "LEFT OUT: G061: not in the ANTEX files" in Path("gdv.xml").read_text()
    assert "G061" in output


def test_the_first_pattern_of_each_frequency_is_a_phase_pattern():
    run_export()
    types = [pattern.findtext("type") for pattern in find_patterns(GPS)]
    assert types == ["L1*G**", "L2*G**", "L5*G**", "C1*G**", "C2*G**", "C5*G**"]
    assert evaluate_satellite(GPS, "L5QG", TOWARDS_X) == approximate(0.002 - TOWARDS_X @ L2_M)


def test_a_second_antenna_shifts_code_and_phase_unless_its_offset_is_unknown():
    run_export()
    identity = ("GLONASS-M", "R856", COSPAR_ID)
    assert evaluate_satellite(identity, "C3QR", TOWARDS_X) == approximate(-0.5 + 0.365 * SIN_10 - 0.9)
    assert evaluate_satellite(identity, "L3QR", TOWARDS_X) == approximate(
        0.002 - TOWARDS_X @ [-0.365, 0, 0.9]
    )
    types = [pattern.findtext("type") for pattern in find_patterns(("GLONASS-K1", "R801", COSPAR_ID))]
    assert types == ["*1*R**", "*2*R**"]


def test_excluded_qzss_modes_keep_the_phase_pattern():
    run_export()
    identity = ("QZSS-2I", "J002", COSPAR_ID)
    assert evaluate_satellite(identity, "C1CJ", TOWARDS_X) == approximate(-0.5 - 0.4 * SIN_10 - 1.5)
    assert evaluate_satellite(identity, "C5QJ", TOWARDS_X) == approximate(-0.5 - 0.2 * SIN_10 - 0.9)
    for signal, offset_m in (("C1ZJ", L1_M), ("C5DJ", L2_M), ("C5PJ", L2_M), ("C5ZJ", L2_M)):
        assert evaluate_satellite(identity, signal, TOWARDS_X) == approximate(0.002 - TOWARDS_X @ offset_m)


def test_receivers_have_the_antex_phase_and_minus_the_correction():
    run_export()
    north, east = create_direction(60, 1, 0), create_direction(60, 0, 1)
    assert evaluate_antenna(RECEIVER, "L1CG", east) == approximate(0.012 - east @ RECEIVER_OFFSET_M)
    assert evaluate_antenna(RECEIVER, "C1CG", north) == approximate(-0.12 - 0.1)
    assert evaluate_antenna(RECEIVER, "C1CG", east) == approximate(-0.06 - 0.1)
    assert evaluate_antenna(("SOME_ANTENNA", "", "SCIS"), "C1CG", east) == approximate(-0.06 - 0.2)


def test_a_receiver_without_a_curve_has_a_constant_vertical_offset_under_a_relative_datum():
    run_export("--antenna", "OTHER")
    east = create_direction(60, 0, 1)
    assert evaluate_antenna(("OTHER", "", ""), "C2WG", east) == approximate(0.02 * east[1] - 0.1)


@pytest.mark.parametrize(("options", "correction_m"), [([], 0.2), (["--date", "2019-12-31"], 0.1)])
def test_the_date_selects_the_curve_of_a_satellite_with_a_jump(options, correction_m):
    rows = [
        f"G062,L1,{nadir_deg},{nadir_deg * slope},0.001,relative,a made-up datum,{validity}\n"
        for slope, validity in ((0.01, ",2019-12-31"), (0.02, "2020-01-01,"))
        for nadir_deg in (0, 14)
    ]
    header = SATELLITES.splitlines()[0] + ",valid_from,valid_until\n"
    Path("satellites.csv").write_text(header + "".join(rows))
    assert "has only the curve" in run_export(*options)
    assert evaluate_satellite(GPS, "C1CG", TOWARDS_Y) == approximate(-correction_m - 0.1 * SIN_10 - 1.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--format groops -o gdv.xml", "give --antex"),
        ("--format groops -o gdv.dat --antex phase.atx", "must end in .xml"),
        ("--format groops -o gdv.xml --antex phase.atx --antenna UNKNOWN", "lack its phase centre"),
        ("-o gdv.atx --date 2020-01-01", "needs --format groops"),
    ],
)
def test_invalid_options_are_refused(options, message):
    with pytest.raises(GdvflowError, match=message):
        command("export", "satellites.csv", "--satellite-metadata", "metadata.snx", *options.split())
    assert not list(Path().glob("gdv.*"))
