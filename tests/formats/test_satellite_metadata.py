import math

import pytest
from hypothesis import given

from gdvflow.errors import InputError
from gdvflow.formats.satellite_metadata import (
    format_satellite_metadata,
    read_assignments,
    read_satellite_metadata,
    write_assignments,
)
from gdvflow.gnss.satellites import Assignment, assignments_by_prn
from gdvflow.gnss.time import DAY_S, gps_seconds
from product_samples import damaged, seeded
from shared_data import DATA, needs_real_data

SMALL = """\
%=SNX 2.02
+SATELLITE/IDENTIFIER
 C901 2010-001A  11111 BDS-2G          A comment
 C902 2019-001A  22222 BDS-3M-SECM-A
 R901 2014-001A  33333 GLO-M+
-SATELLITE/IDENTIFIER
+SATELLITE/PRN
 C902 2020:011:00000 0000:000:00000 C01 A comment
 C901 2020:001:00000 2020:011:00000 C01
 R901 2020:001:00000 0000:000:00000 R27
-SATELLITE/PRN
+SATELLITE/FREQUENCY_CHANNEL
 R901 2020:003:00000 2020:004:86399  -7
 R901 2020:005:00000 2020:006:86399  -7
 R901 2020:007:00000 0000:000:00000   0
-SATELLITE/FREQUENCY_CHANNEL
"""


def january_s(day):
    return gps_seconds(2020, 1, day)


ASSIGNMENTS = [
    Assignment("C901", "C01", "BDS-2G", january_s(1), january_s(11)),
    Assignment("C902", "C01", "BDS-3M-SECM-A", january_s(11), math.inf),
    Assignment("R901", "R27", "GLO-M+", january_s(1), january_s(3), None),
    Assignment("R901", "R27", "GLO-M+", january_s(3), january_s(7), -7),
    Assignment("R901", "R27", "GLO-M+", january_s(7), math.inf, 0),
]


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "metadata.snx"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_satellite_metadata(path)

    return read


def test_assignments_split_where_prn_or_channel_changes_and_no_channel_is_assumed(read):
    assert read(SMALL) == ASSIGNMENTS


def test_round_trips(read, tmp_path):
    assert read(format_satellite_metadata(ASSIGNMENTS[::-1], ["-FILE/COMMENT\n+X"])) == ASSIGNMENTS
    write_assignments(tmp_path / "assignments.json", ASSIGNMENTS)
    assert read_assignments(tmp_path / "assignments.json") == ASSIGNMENTS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SMALL.replace("SATELLITE/PRN", "SITE/ID"), "has no SATELLITE/PRN block"),
        (SMALL.replace("C902 2019", "C903 2019"), "line 8: .* names no block for C902"),
        (SMALL.replace("2020:003", "2020:403"), "line 13: expected SVN, two dates"),
        (SMALL.replace("C901 2020", "C901 2021"), "line 9: .* ends before it starts"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@seeded
@given(damaged(SMALL.encode()))
def test_damage_gives_our_error_or_valid_assignments(read, content):
    try:
        assignments = read(content)
    except InputError:
        return
    assert all(each.start_s < each.end_s and each.block and len(each.prn) == 3 for each in assignments)


@needs_real_data
@pytest.mark.parametrize(
    ("prn", "day", "expected"),
    [
        ("G04", (2015, 1, 1), [("G034", "GPS-IIA", None)]),
        ("G04", (2018, 1, 1), [("G049", "GPS-IIR-M", None)]),
        ("G04", (2019, 9, 1), [("G036", "GPS-IIA", None)]),
        ("G04", (2020, 1, 2), [("G074", "GPS-IIIA", None)]),
        ("R09", (2016, 11, 22), [("R802", "GLO-K1B", -6)]),
        ("R09", (2016, 11, 23), [("R802", "GLO-K1B", -2)]),
    ],
)
def test_real_reassignments_and_channels(prn, day, expected):
    assignments = read_satellite_metadata(DATA / "metadata/igs_satellite_metadata.snx")
    found = assignments_by_prn(assignments, gps_seconds(*day), gps_seconds(*day) + DAY_S).get(prn, [])
    assert [(each.svn, each.block, each.channel) for each in found] == expected
