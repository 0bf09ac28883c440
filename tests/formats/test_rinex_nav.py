import gzip
import re

import numpy as np
import pytest
from hypothesis import given

from gdvflow.errors import InputError
from gdvflow.formats.compression import read_bytes
from gdvflow.formats.rinex_nav import read_navigation
from gdvflow.formats.sp3 import read_sp3
from gdvflow.gnss.broadcast import broadcast_orbits
from gdvflow.gnss.time import DAY_S, WEEK_S, gps_seconds
from product_samples import (
    MOTION_RAD_S,
    RADIUS_M,
    START_S,
    circle_elements,
    circle_m,
    circle_record,
    damaged,
    navigation_file,
    navigation_record,
    seeded,
)
from shared_data import DATA, needs_real_data

KEPLER = [1e-4, 2e-12, 0, 7, *range(1, 8), 7200, *range(9, 17), *[0] * 9]
GLONASS = [1e-5, 0, 0, 25_500, 0, 1e-9, 0, 0, -0.17, 2e-9, 1, 0, 3.57, 3e-9, 0]
MIXED = navigation_file(
    "3.05",
    "N: GNSS NAV DATA    M",
    [
        circle_record("G01", 0),
        navigation_record("S23 2020 01 05 00 00 00", [0] * 15),
        navigation_record("R27 2020 01 05 00 15 00", [*GLONASS, 0, 0, 0, 0]),
        circle_record("I02", 0),
        circle_record("C61", 3600),
    ],
)


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "orbit.nav"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_navigation(path)

    return read


def test_each_system_gets_gps_time_and_other_systems_are_passed_over(read):
    navigation = read(MIXED.replace("\n", "\r\n"))
    assert navigation.n_rejected == 0
    assert {e.prn: e.reference_s - START_S for e in navigation.ephemerides} == {
        "G01": 0,
        "R27": 918,
        "C61": 3614,
        "I02": 0,
    }


@pytest.mark.parametrize(
    ("kind", "first", "prn"),
    [
        ("N: GPS NAV DATA", " 3 20  1  5  2  0  0.0", "G03"),
        ("E: GALILEO NAV DATA", "11 20 01 05 02 00 00.0", "E11"),
        ("N: GNSS NAV DATA    E: GALILEO", "E11 2020 01 05 02 00 00", "E11"),
        ("N: GNSS NAV DATA    J: QZSS", "J 1 20  1  5  2  0  0.0", "J01"),
    ],
)
def test_rinex_2_with_fortran_exponents(read, kind, first, prn):
    record = navigation_record(first, KEPLER).replace("E+", "D+").replace("E-", "D-")
    (ephemeris,) = read(navigation_file("2.12", kind, [record])).ephemerides
    assert (ephemeris.prn, ephemeris.reference_s, ephemeris.clock) == (prn, START_S + 7200, (1e-4, 2e-12, 0))
    assert list(ephemeris.orbit) == KEPLER[4:20]


def test_a_truncated_download_keeps_its_whole_records(read):
    text = navigation_file("3.05", "N", [circle_record("G01", 7200 * n) for n in range(50)]).encode()
    found, whole = read(gzip.compress(text)[:-200]), read(text).ephemerides
    assert (found.n_rejected, found.ephemerides[:30]) == (1, whole[:30])
    assert found.ephemerides == whole[: len(found.ephemerides)] != whole


def test_rinex_2_glonass(read):
    record = navigation_record(" 9 20  1  5  0 15  0.0", GLONASS)
    (ephemeris,) = read(navigation_file("2.01", "GLONASS NAV DATA", [record])).ephemerides
    assert ephemeris.prn == "R09"
    np.testing.assert_allclose(ephemeris.orbit, [[25_500e3, 0, 0], [0, -170, 3570], [1e-6, 2e-6, 3e-6]])


def test_rinex_4_passes_over_other_messages(read):
    records = [
        "> STO G01 LNAV\n    2020 01 05 00 00 00 GPUT\n     0.000000000000e+00\n",
        "> EPH G01 XNAV\n" + circle_record("G01", 0),
        "> EPH G02 LNAV\n" + circle_record("G02", 0),
        "> EPH C03 D2  \n" + circle_record("C03", 0),
    ]
    navigation = read(navigation_file("4.00", "NAVIGATION DATA     M", records))
    assert ([e.prn for e in navigation.ephemerides], navigation.n_rejected) == (["G02", "C03"], 0)


def format_cnav_file(prn, message_type, axis_rate_m_s=0.0, motion_rate_rad_s2=0.0, satellite_type=3):
    """Return a file with one record of the circular orbit at 02:00, whose toe field holds another time."""
    elements = circle_elements(7200)
    if prn[0] != "C":
        elements[7] = 300
    values = [1e-4, 0, 0, axis_rate_m_s, *elements, motion_rate_rad_s2, satellite_type, *[0] * 13]
    record = navigation_record(f"{prn} 2020 01 05 02 00 00", values)
    return navigation_file("4.02", "NAVIGATION DATA     M", [f"> EPH {prn} {message_type}\n{record}"])


@pytest.mark.parametrize(
    "message",
    ["G01 CNAV", "G01 CNV2", "J02 CNAV", "J02 CNV2", "C21 CNV1", "C21 CNV2", "C21 CNV3", "I10 L1NV"],
)
def test_cnav_record_alone_gives_the_orbit(read, message):
    prn, message_type = message.split()
    orbits, _ = broadcast_orbits(
        read(format_cnav_file(prn, message_type)).ephemerides, START_S, START_S + DAY_S
    )
    system_times_s = orbits[prn].times_s - (14 if prn[0] == "C" else 0)
    assert np.abs(orbits[prn].positions_m - circle_m(system_times_s)).max() < 10


@pytest.mark.parametrize(
    ("rates", "expected_m"), [((0.05, 0), 0.05 * 7200), ((0, 2e-13), 2e-13 * 7200**2 / 2 * RADIUS_M)]
)
def test_cnav_rates_displace_the_satellite_after_two_hours(read, rates, expected_m):
    ephemerides = read(format_cnav_file("G01", "CNAV", *rates)).ephemerides
    position_m = broadcast_orbits(ephemerides, START_S, START_S + DAY_S)[0]["G01"].positions_m[-1]
    along_track_s = rates[1] * 7200**2 / 2 / MOTION_RAD_S
    assert np.linalg.norm(position_m - circle_m([START_S + 14_400])) == pytest.approx(expected_m, abs=0.01)
    assert np.linalg.norm(position_m) == pytest.approx(RADIUS_M + rates[0] * 7200, abs=0.01)
    assert position_m[2] == pytest.approx(
        circle_m([START_S + 14_400 + along_track_s])[0, 2] * (1 + rates[0] * 7200 / RADIUS_M), abs=0.01
    )


def test_cnav_record_of_a_geostationary_beidou_satellite_is_skipped(read):
    with pytest.raises(InputError, match="no usable ephemeris"):
        read(format_cnav_file("C59", "CNV3", satellite_type=1))


@pytest.mark.parametrize("message_type", ["L1OC", "L3OC"])
def test_glonass_cdma_record_keeps_its_epoch(read, message_type):
    record = navigation_record("R26 2020 01 05 00 16 30", [*GLONASS, *[0] * 20])
    (ephemeris,) = read(navigation_file("4.02", "N", [f"> EPH R26 {message_type}\n{record}"])).ephemerides
    assert (ephemeris.reference_s - START_S, ephemeris.orbit.position_m) == (990 + 18, (25_500e3, 0, 0))


@pytest.mark.parametrize("repeated_epoch", ["15 03", "14 42", "18 00"])
def test_glonass_record_repeated_with_a_shifted_epoch_changes_nothing(read, repeated_epoch):
    records = [
        navigation_record(f"R09 2020 01 05 00 {epoch}", GLONASS) for epoch in (repeated_epoch, "15 00")
    ]
    (orbits, rejected_count), (expected, _) = (
        broadcast_orbits(read(navigation_file("3.04", "N", part)).ephemerides, START_S, START_S + DAY_S)
        for part in (records, records[1:])
    )
    assert rejected_count == 0
    np.testing.assert_array_equal(orbits["R09"].positions_m, expected["R09"].positions_m)


def test_the_reference_time_may_lie_in_the_week_after_the_clock_epoch(read):
    record = navigation_record("G01 2020 01 11 23 59 44", [*KEPLER[:11], 0, *KEPLER[12:]])
    assert read(navigation_file("3.04", "N", [record])).ephemerides[0].reference_s == START_S + WEEK_S


def test_blank_unused_fields_are_tolerated_and_damaged_records_counted(read):
    lines = circle_record("E01", 0).splitlines(keepends=True)
    blank_tail = "".join(lines[:5]) + lines[5][:23] + "\n    \n\n"
    lost_line = "".join(lines[:2] + lines[3:5])
    cut_number = "".join(lines[:5]) + lines[5][:12]
    navigation = read(navigation_file("3.04", "N", [blank_tail, lost_line, "garbage\n", cut_number]))
    assert (len(navigation.ephemerides), navigation.n_rejected) == (1, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (navigation_file("3.04", "OBSERVATION DATA", []), "not a RINEX navigation file"),
        (MIXED.replace("3.05", "5.00"), "version 5.00"),
        (MIXED[:100], "no END OF HEADER"),
        (navigation_file("3.04", "N", []), "no usable ephemeris"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.filterwarnings("error")
@seeded
@given(damaged(MIXED.encode()))
def test_damage_gives_our_error_or_orbits_that_a_satellite_could_fly(read, content):
    try:
        ephemerides = read(content).ephemerides
    except InputError:
        return
    for track in broadcast_orbits(ephemerides, START_S, START_S + DAY_S)[0].values():
        radii_m = np.linalg.norm(track.positions_m, axis=1)
        assert ((radii_m > 16e6) & (radii_m < 60e6)).all()


@needs_real_data
def test_every_ephemeris_of_a_real_rinex_4_file_is_read():
    navigation = read_navigation(DATA / "nav4-2022/BRD400DLR_S_20220010000_01D_MN.zip")
    systems = [ephemeris.prn[0] for ephemeris in navigation.ephemerides]
    expected_counts = [423 + 315, 1106, 2832 + 2869, 894 + 175 + 649 + 651 + 472, 121 + 205 + 199]
    assert [systems.count(system) for system in "GRECJ"] == expected_counts
    assert navigation.n_rejected == 0


@needs_real_data
def test_navic_satellites_keep_to_their_published_longitudes():
    """Those of the IGS satellite metadata. An inclined orbit swings about its longitude."""
    ephemerides = read_navigation(DATA / "bele-2024/BRDC00IGS_R_20240100000_01D_MN.rnx.gz").ephemerides
    start_s = gps_seconds(2024, 1, 10)
    orbits, _ = broadcast_orbits([one for one in ephemerides if one.prn[0] == "I"], start_s, start_s + 86_100)
    for prn, longitude_deg in {"I02": 55, "I03": 83, "I06": 33, "I09": 55}.items():
        x, y, _ = orbits[prn].positions_m.T
        assert np.degrees(np.arctan2(y, x)).mean() == pytest.approx(longitude_deg, abs=1.5)


@needs_real_data
def test_real_cnav_records_alone_agree_with_precise_orbits(read):
    content = read_bytes(DATA / "nav4-2022/BRD400DLR_S_20220010000_01D_MN.zip")
    header, *records = re.split(rb"\n(?=>)", content)
    cnav_records = [record for record in records if re.match(rb"> EPH ... CN", record)]
    start_s = gps_seconds(2022, 1, 1)
    orbits, _ = broadcast_orbits(
        read(b"\n".join([header, *cnav_records])).ephemerides, start_s, start_s + DAY_S
    )
    precise = read_sp3(DATA / "nav4-2022/Testfile_20220101.eph.gz")
    times_s = start_s + np.arange(0, DAY_S, 900)
    common_prns = orbits.keys() & precise.keys()
    assert {prn[0] for prn in common_prns} == set("GCJ")
    for prn in common_prns:
        errors_m = np.linalg.norm(orbits[prn].state(times_s)[0] - precise[prn].state(times_s)[0], axis=1)
        assert np.nanmax(errors_m) < 10, prn
