import gzip
from contextlib import suppress

import pytest
from hypothesis import given

from gdvflow.errors import InputError
from gdvflow.formats.rinex_clock import read_rinex_clock
from gdvflow.gnss.time import gps_seconds
from product_samples import damaged, seeded

START_S = gps_seconds(2020, 1, 5)
RECORDS = """\
AR BRUX 2020  1  5  0  0  0.000000  1    0.100000000000E-08
AS G01  2020  1  5  0  0 30.000000  2   -0.250000000000D-03  0.300000000000E-10
AS G01  2020  1  5  0  0  0.000000  4   -0.240000000000E-03  0.300000000000E-10
 0.100000000000E-11  0.100000000000E-13
AS R 2  2020  1  5  0  0  0.000000  1    0.100000000000E-04
AS R 2  2020  1  5  0  0 30.000000  1    0.999999999999E+06
"""


def clock_file(records=RECORDS, system="GPS"):
    header = [("     3.00           CLOCK DATA", "RINEX VERSION / TYPE"), (f"   {system}", "TIME SYSTEM ID")]
    return "".join(f"{text:60}{label}\n" for text, label in [*header, ("", "END OF HEADER")]) + records


def read(tmp_path, content, notes=None):
    path = tmp_path / "a.clk"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_rinex_clock(path, notes)


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_satellite_records_are_read_and_sorted(tmp_path, ending):
    clocks = read(tmp_path, clock_file().replace("\n", ending))
    assert list(clocks) == ["G01", "R02"]
    assert (clocks["G01"].times_s - START_S).tolist() == [0, 30]
    assert clocks["G01"].offsets_s.tolist() == [-0.24e-3, -0.25e-3]
    assert clocks["R02"].offsets_s.tolist() == [1e-5]


def test_version_3_04_has_wider_columns(tmp_path):
    header = f"{'3.04                 C                    M':65}RINEX VERSION / TYPE\n{'':65}END OF HEADER\n"
    record = "AS E11       2020 01 05 00 00  0.000000  1    0.500000000000E-02"
    assert read(tmp_path, header + record)["E11"].offsets_s.tolist() == [0.005]


@pytest.mark.parametrize(("system", "shift_s"), [("GAL", 0), ("UTC", 18), ("BDS", 14)])
def test_times_become_gps_time(tmp_path, system, shift_s):
    assert read(tmp_path, clock_file(system=system))["G01"].times_s[0] == START_S + shift_s


@pytest.mark.parametrize("content", [clock_file()[:-2].encode(), gzip.compress(clock_file().encode())[:-6]])
def test_a_cut_file_gives_its_whole_records(tmp_path, content):
    notes = []
    assert len(read(tmp_path, content, notes)["G01"].times_s) == 2
    assert notes == ["a.clk: is cut short; its whole records are used"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is not a RINEX clock file"),
        (clock_file()[:100], "the header never ends"),
        (clock_file(""), "holds no satellite clock"),
        (clock_file(system="XYZ"), "line 2: has the unknown time system 'XYZ'"),
        (clock_file().replace("-0.25", "-0.x5"), "line 5: damaged clock record"),
        (clock_file().replace("G01  2020  1", "G01  2020 13"), "line 5: damaged clock record"),
    ],
)
def test_faults_are_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@seeded
@given(content=damaged(clock_file().encode()))
def test_damage_gives_plausible_clocks_or_an_input_error(tmp_path, content):
    with suppress(InputError):
        assert all(abs(clock.offsets_s).max() < 1 for clock in read(tmp_path, content).values())
