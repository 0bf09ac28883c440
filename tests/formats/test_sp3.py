import gzip

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gdvflow.errors import InputError
from gdvflow.formats.compression import read_bytes
from gdvflow.formats.sp3 import format_sp3, read_sp3, sp3_span_s
from gdvflow.gnss.time import gps_seconds, to_datetime
from product_samples import START_S, circle_track, damaged, seeded
from shared_data import DATA, needs_real_data

SMALL = """\
#cP2020  1  4 23 45  0.00000000       2 ORBIT IGS14 FIT TEST
## 2086 603900.00000000   900.00000000 58852 0.9895833333333
+    2   G01G02  0  0  0  0  0  0  0  0  0  0  0  0  0  0  0
%c G  cc GPS ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc
*  2020  1  4 23 45  0.00000000
PG01  10000.000001 -20000.000002  14000.000003    -12.500000
PG02 -11000.000000  21000.000000 -13000.000000 999999.999999
*  2020  1  5  0  0  0.00000000
PG01  10100.000000 -20100.000000  13900.000000    -12.600000
PG02 -11100.000000  21100.000000 -12900.000000      3.000000
EOF
"""


@pytest.fixture
def read(tmp_path):
    def read(content, notes=None):
        path = tmp_path / "orbit.sp3"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_sp3(path, notes)

    return read


def test_units_missing_clocks_and_time_across_the_end_of_a_week(read):
    orbits = read(SMALL.replace("\n", "\r\n"))
    assert orbits["G01"].times_s.tolist() == [START_S - 900, START_S]
    assert orbits["G01"].positions_m[0] == pytest.approx(
        [10_000_000.001, -20_000_000.002, 14_000_000.003], abs=1e-6
    )
    assert orbits["G02"].clocks_s == pytest.approx([np.nan, 3e-6], nan_ok=True)
    assert (orbits["G01"].source, orbits["G01"].precise) == ("orbit.sp3", True)


def test_version_a_has_bare_numbers_and_velocity_records(read):
    text = SMALL.replace("#cP", "#aV").replace("GPS", "ccc").replace("G0", "  ")
    orbits = read(text.replace("P  2", "V  1      1.000000      2.000000      3.000000\nP  2"))
    assert {prn: len(track.times_s) for prn, track in orbits.items()} == {"G01": 2, "G02": 2}


@pytest.mark.parametrize(
    ("system", "shift_s"), [("GAL", 0), ("BDT", 14), ("UTC", 18), ("GLO", 18), ("TAI", -19)]
)
def test_time_systems(read, system, shift_s):
    assert read(SMALL.replace("GPS", system))["G01"].times_s[1] == START_S + shift_s


@pytest.mark.parametrize("record", ["", "PG01      0.000000      0.000000      0.000000 999999.999999\n"])
def test_an_omitted_or_zero_position_costs_only_itself(read, record):
    orbits = read(SMALL.replace(SMALL.splitlines(keepends=True)[5], record))
    assert orbits["G01"].times_s.tolist() == [START_S]
    assert orbits["G02"].positions_m[:, 0].tolist() == [-11_000e3, -11_100e3]


@pytest.mark.parametrize("clock", ["", "    -1"])
def test_a_clock_that_is_absent_or_cut_is_missing(read, clock):
    assert np.isnan(read(SMALL.replace("    -12.600000", clock))["G01"].clocks_s).tolist() == [False, True]


def test_concatenated_files_span_all_their_days(tmp_path):
    content = b"".join(format_sp3({"G01": circle_track(np.arange(96) * 900 + s)}) for s in (86400, 0))
    (path := tmp_path / "orbit.sp3").write_bytes(content)
    assert sp3_span_s(path, content) == (START_S, START_S + 2 * 86400)
    assert len(read_sp3(path)["G01"].times_s) == 192


def test_a_manoeuvre_flag_in_column_79_is_a_break(read):
    assert read(SMALL.replace("-12.600000", "-12.600000" + " " * 18 + "M"))["G01"].breaks_s == (START_S,)


@pytest.mark.parametrize("lost_bytes", [8, 30, 66, 140])
def test_a_truncated_file_keeps_its_whole_epochs_and_says_so(read, lost_bytes):
    notes = []
    assert [len(track.times_s) for track in read(SMALL[:-lost_bytes], notes).values()] == [1, 1]
    assert notes == ["orbit.sp3: holds only 1 whole epochs of the 2 announced"]


def test_a_truncated_download_keeps_its_whole_epochs(read):
    packed, notes = gzip.compress(format_sp3({"G01": circle_track(np.arange(96) * 900)})), []
    assert 20 < len(read(packed[: len(packed) // 2], notes)["G01"].times_s) < 60
    assert len(notes) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<html>", "not an SP3 file"),
        (SMALL.replace("GPS", "XYZ"), "unknown time system 'XYZ'"),
        (SMALL.replace("10100.0", "101x0.0"), "line 9: damaged"),
        (SMALL.replace("10100.0", "1100.0"), "line 9: damaged"),
        (SMALL.replace("900.000000    -12.600000", ""), "line 9: damaged"),
        (SMALL.replace("2020  1  5", "2020 13  5"), "line 8: damaged"),
        (SMALL[:250], "no whole epoch"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_more_than_99_satellites_and_any_number_of_comments(read):
    orbits = {f"{system}{n:02d}": circle_track([0, 900]) for system in "CEG" for n in range(1, 39)}
    content = format_sp3(orbits, ["long " * 40, "two\nlines"] * 3)
    assert content.splitlines()[2].startswith(b"+  114   C01C02")
    assert max(map(len, content.splitlines())) <= 80
    assert list(read(content)) == list(orbits)


@seeded
@given(
    st.dictionaries(
        st.sampled_from(["G01", "R27", "C61"]), st.sets(st.integers(-9, 9), min_size=1), min_size=1
    )
)
def test_round_trip(read, epochs):
    orbits = {
        prn: circle_track(np.array(sorted(own)) * 300, breaks_s=(START_S + 300 * max(own),))
        for prn, own in epochs.items()
    }
    found = read(format_sp3(orbits))
    assert format_sp3(found) == format_sp3(orbits)
    for prn, track in orbits.items():
        assert (found[prn].times_s.tolist(), found[prn].breaks_s) == (track.times_s.tolist(), track.breaks_s)
        assert np.abs(found[prn].positions_m - track.positions_m).max() < 0.00051


@seeded
@given(damaged(SMALL.encode()))
def test_damage_gives_our_error_or_valid_tracks(read, content):
    try:
        orbits = read(content)
    except InputError:
        return
    for track in orbits.values():
        assert np.isfinite(track.positions_m).all()
        assert (np.diff(track.times_s) > 0).all()


@needs_real_data
@pytest.mark.parametrize("name", ["igs-2020/orbits/COD20864.EPH.Z", "esbc-2020/Sta21114.sp3.gz"])
@pytest.mark.parametrize("rewritten", [False, True])
def test_georinex_reads_the_same_from_real_files_and_from_ours(tmp_path, name, rewritten):
    georinex = pytest.importorskip("georinex")
    orbits, path = read_sp3(DATA / name), tmp_path / "orbit.sp3"
    path.write_bytes(format_sp3(orbits) if rewritten else read_bytes(DATA / name))
    oracle = georinex.load_sp3(path, None)
    assert sorted(oracle.sv.values) == list(orbits)
    for prn, track in orbits.items():
        theirs = oracle.sel(sv=prn, time=[to_datetime(time_s) for time_s in track.times_s])
        np.testing.assert_array_equal(track.positions_m, theirs.position.values * 1e3)


@needs_real_data
def test_a_real_file_with_padded_lines():
    orbits = read_sp3(DATA / "rinex2-2016/esa18836.sp3.gz")
    assert len(orbits) == 55
    assert orbits["G32"].times_s[-1] == gps_seconds(2016, 2, 13, 23, 45)
