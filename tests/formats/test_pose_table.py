from datetime import date

import pytest

from gdvflow.errors import InputError
from gdvflow.formats.pose_table import format_poses, read_poses
from gdvflow.gnss.time import gps_seconds

TABLE = """\
# any remark
start,end,turn_deg,tilt_deg,tilt_azimuth_deg,north_m,east_m,up_m
2021-03-01T23:59:55.5,2021-03-01T23:59:57,0,0,0,0,0,-0.11
2021-03-01 23:59:59,2021-03-02 00:00:01,90,30,180,0.055,0.001,-0.095
"""


def read(tmp_path, text):
    (tmp_path / "poses.csv").write_text(text)
    return read_poses(tmp_path / "poses.csv")


def test_it_is_read_and_written_again(tmp_path):
    poses = read(tmp_path, format_poses(read(tmp_path, TABLE)).decode())
    assert (poses.start_s - gps_seconds(2021, 3, 2)).tolist() == [-4.5, -1]
    assert [poses.turn_deg[1], poses.tilt_deg[1], poses.tilt_azimuth_deg[1]] == [90, 30, 180]
    assert poses.offset_neu_m[1].tolist() == [0.055, 0.001, -0.095]
    assert poses.days == [date(2021, 3, 1), date(2021, 3, 2)]
    assert not poses.simulated


@pytest.mark.parametrize(
    ("start", "seconds"),
    [
        ("21.02.2021 12:00:00", 43200),
        ("2021/02/21 12:00:00", 43200),
        ("21 Feb 2021 12:00:00", 43200),
        ('"21.02.2021 8:00:05,5"', 28805.5),
        ("2/21/2021 12:00:01 AM", 1),
        ("2/21/2021 12:00:01 PM", 43201),
        ('"Feb 21, 2021, 1:00:00 pm"', 46800),
    ],
)
def test_times_are_read_as_spreadsheets_write_them(tmp_path, start, seconds):
    text = TABLE.replace("2021-03-02", "2021-02-22").replace("2021-03-01T23:59:55.5", start)
    poses = read(tmp_path, text.replace("2021-03-01", "2021-02-21"))
    assert poses.start_s[0] - gps_seconds(2021, 2, 21) == seconds


def test_units_may_stand_in_the_headings_and_in_the_cells(tmp_path):
    text = TABLE.replace("north_m,east_m", "north_mm,East (cm)")
    poses = read(tmp_path, text.replace("90,30,180,0.055,0.001,-0.095", "90°,30 deg,180,55 mm,0.1,-0.095 m"))
    assert [poses.turn_deg[1], poses.tilt_deg[1]] == [90, 30]
    assert poses.offset_neu_m[1] == pytest.approx([0.055, 0.001, -0.095])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",up_m", ",height", "line 2: has no column up_m"),
        ("55.5", "55.5Z", "line 3: .* is not a GPS time"),
        ("2021-03-01 23", "01/03/2021 23", "poses.csv.* line 4: .*ambiguous: 2021-01-03 or 2021-03-01"),
        ("2021-03-01 23:59:59", "01.03.2021 23:59:59 UTC", "line 4: .* is not a GPS time"),
        ("0.055", "55 mm", "line 4: '55 mm' in column 'north_m' is not a number"),
        ("23:59:57", "23:59:50", "line 3: the standstill ends before it starts"),
        ("23:59:59", "23:59:57", "line 4: the standstill must start after"),
        ("2021-03-02", "2031-03-02", "line 4: lies more than a week"),
        ("-0.11", "-110", "line 3: '-110' in column 'up_m' must be a number within ±2"),
        (",90,", ",,", "line 4: '' in column 'turn_deg' must be a number"),
        ("2021-03-01 23", "# 2021-03-01 23", "two standstills or more"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, TABLE.replace(old, new))
