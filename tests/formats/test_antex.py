import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gdvflow.errors import InputError
from gdvflow.formats.antex import format_antex, read_antex
from gdvflow.gnss.antennas import Antenna, Pattern
from gdvflow.gnss.time import gps_seconds
from product_samples import START_S, assert_same_antennas, damaged, pattern, seeded
from shared_data import DATA, needs_real_data

SMALL = """\
     1.4            M                                       ANTEX VERSION / SYST
A                                                           PCV TYPE / REFANT
                                                            END OF HEADER
                                                            START OF ANTENNA
TEST_ANTENNA    DOME1234                                    TYPE / SERIAL NO
   180.0                                                    DAZI
     0.0  90.0  45.0                                        ZEN1 / ZEN2 / DZEN
     1                                                      # OF FREQUENCIES
   C07                                                      START OF FREQUENCY
      1.00     -2.00    +90.00                              NORTH / EAST / UP
   NOAZI    0.00   -1.25    3.00
     0.0    0.00   -1.25    3.00
   180.0    1.00   -0.25    4.00
   360.0    2.00    0.75    5.00
   C07                                                      END OF FREQUENCY
   C07                                                      START OF FREQ RMS
      0.10      0.10      0.10                              NORTH / EAST / UP
   NOAZI    0.10    0.10    0.10
   C07                                                      END OF FREQ RMS
                                                            END OF ANTENNA
"""


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "antennas.atx"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_antex(path)

    return read


@pytest.mark.parametrize("name", ["TEST_ANTENNA    DOME", "TEST_ANTENNA DOME   "])
def test_metres_by_system_and_band_without_the_rms_block(read, name):
    found = read(SMALL.replace("TEST_ANTENNA    DOME", name))
    assert_same_antennas(found, [Antenna("TEST_ANTENNA DOME", {"C07": pattern(0.09, 3)}, "1234")])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not an ANTEX file"),
        (SMALL.replace("1.4", "3.0"), "line 1: is ANTEX 3.0"),
        (SMALL.replace("\nA ", "\nR "), "line 2: holds relative calibrations"),
        (SMALL.replace("   -0.25", ""), "line 14: .* one number for each node"),
        (SMALL.replace("   180.0    1", "   170.0    1"), "do not follow DAZI"),
        (SMALL.replace("180.0     ", "  0.0     "), "more rows than DAZI"),
        (SMALL.replace("45.0", " 0.0"), "line 7: steps of 0°"),
        (SMALL.replace("TEST_ANTENNA    DOME1234", "BLOCK IIF           G01 "), "has no SVN"),
        (SMALL[:-76], "cut short"),
        (SMALL[: SMALL.index("0.75")], "line 14: .*cut short"),
        (SMALL + SMALL.partition("START OF ANTENNA")[2].lstrip(), "line 21: START OF ANTENNA is missing"),
        (SMALL + " " * 60 + "START OF AN", "line 21: .*cut short"),
        (SMALL + "END OF ANTEX\n" + SMALL, "line 22: a second ANTEX file starts here"),
        (SMALL + SMALL, "line 21: a second ANTEX file starts here"),
        (SMALL[: SMALL.index("END OF HEADER") + 14], "holds no antenna"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    "trailer", [f"{'':60}END OF ANTEX\n", f"{'':60}END OF FILE", "\nEOF\n-- \nregards\n"]
)
def test_text_after_the_last_antenna_is_skipped(read, trailer):
    assert_same_antennas(read(SMALL + trailer), read(SMALL))


def test_written_records_sit_in_their_columns():
    antennas = [
        Antenna("TEST_ANTENNA DOME", {"C07": pattern(0.09, 3)}, "1234"),
        Antenna("BLOCK IIF", {"G01": pattern(1.5)}, "G01", "G063", valid_until_s=START_S),
    ]
    written = [line.rstrip() for line in format_antex(antennas).decode().splitlines()]
    assert set(SMALL.replace("+", " ").splitlines()[:15]) < set(written)
    assert f"{'BLOCK IIF':20}{'G01':20}{'G063':20}TYPE / SERIAL NO" in written
    assert f"{'  2020     1     4    23    59   59.9999999':60}VALID UNTIL" in written


def test_frequencies_on_different_grids_cannot_be_written():
    with pytest.raises(ValueError, match="one grid"):
        format_antex([Antenna("TEST NONE", {"G01": pattern(0, 3), "G02": pattern(0)})])


@seeded
@given(
    st.lists(st.integers(-999_999, 999_999), min_size=15, max_size=15),
    st.sampled_from(
        [("SIXTEEN_LETTERS_ SCIS", "", ""), ("A NONE", "G01", ""), ("BLOCK IIIA", "G04", "G074")]
    ),
    st.sampled_from([math.inf, START_S, START_S + 4000]),
)
def test_round_trip(read, hundredths_mm, identity, until_s):
    rows_m = np.reshape(hundredths_mm, (5, 3)) * 1e-5
    patterns = {"E05": Pattern(rows_m[0], np.array([0, 0.5, 1]), rows_m[1], rows_m[2:])}
    antennas = [Antenna(identity[0], patterns, *identity[1:], START_S - 1e6, until_s)]
    assert_same_antennas(read(format_antex(antennas, ["a comment " * 20])), antennas)


@seeded
@given(damaged(SMALL.encode()))
def test_damage_gives_our_error_or_usable_patterns(read, content):
    try:
        antennas = read(content)
    except InputError:
        return
    for found in (found for antenna in antennas for found in antenna.patterns.values()):
        assert np.isfinite(found.variation_m(np.array([0.0, 90.0]), np.array([0.0, 359.0]))).all()


@needs_real_data
def test_the_whole_igs14():
    antennas = read_antex(DATA / "antex/igs14.atx.gz")
    assert (len(antennas), sum(bool(antenna.svn) for antenna in antennas)) == (708, 326)
    assert sum(len(antenna.patterns) for antenna in antennas) == 2218
    first = antennas[0]
    assert (first.name, first.serial, first.svn) == ("BLOCK IIA", "G01", "G032")
    assert (first.valid_from_s, first.valid_until_s) == (gps_seconds(1992, 11, 22), gps_seconds(2008, 10, 17))
    leica = next(antenna for antenna in antennas if antenna.name == "LEIAR25.R3 LEIT").patterns["G01"]
    assert leica.offset_m[2] == pytest.approx(0.1617)
    assert leica.variation_m(np.array([20.0]), np.array([15.0])) == pytest.approx([0.00329])


def test_a_dazi_without_rows_gives_the_noazi_row_and_a_note(read):
    lines = SMALL.splitlines(keepends=True)
    whole, bare = read("".join(["\n", *lines, *lines[3:11], *lines[14:]]))
    assert bare.patterns["C07"].by_azimuth_m is None
    assert bare.patterns["C07"].mean_m.tolist() == [0, -0.00125, 0.003]
    assert (whole.note, "NOAZI row is used" in bare.note) == ("", True)
