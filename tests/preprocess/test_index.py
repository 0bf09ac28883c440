"""Which station-day the files of a folder are taken for."""

import gzip
import re
from datetime import date

import hatanaka
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gdvflow.errors import GdvflowError
from gdvflow.formats.sp3 import format_sp3
from gdvflow.gnss.time import DAY_S, day_start_s, days_between
from gdvflow.preprocess import index as index_module
from gdvflow.preprocess.index import Index, build_index, days_of
from gdvflow.preprocess.naming import station_name
from observation_samples import gps_epochs, gps_header
from product_samples import circle_track, seeded
from shared_data import DATA, needs_real_data

DAYS = [date(2020, 1, 2), date(2020, 1, 3)]
FIRST, SECOND = map(str, DAYS)
HERE, FAR, NOWHERE = (
    "  4000000.0000  1000000.0000  4800000.0000",
    "  1000000.0000  4000000.0000  4800000.0000",
    "",
)


def rinex(marker="AAAA", from_s=0, to_s=DAY_S - 30, version=3.04, position=HERE, antenna="SOME_ANTENNA"):
    header = gps_header(version).replace("TEST".ljust(60), marker.ljust(60))
    header = header.replace(HERE, position.ljust(42)).replace("SOME_ANTENNA", antenna.ljust(12))
    return (header + gps_epochs(version, *np.linspace(from_s, to_s, 5))).encode()


def second_day(marker="AAAA", **changes):
    return rinex(marker, DAY_S, 2 * DAY_S - 30, **changes)


@pytest.fixture
def indexed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def indexed(files, only=(), exclude=(), days=DAYS, with_orbits=False):
        paths = [(tmp_path / name).relative_to(tmp_path) for name in files]
        for path, content in zip(paths, files.values(), strict=True):
            path.write_bytes(content)
        index = build_index(paths, paths if with_orbits else [], days)
        index.keep_stations(only, exclude)
        index.write(tmp_path / ".index")
        return Index.read(tmp_path / ".index")

    return indexed


def unavailable(index):
    return [(row["station"], row["date"], row["status"]) for row in index.unavailable]


def skipped(index):
    return {row["file"]: row["reason"] for row in index.skipped}


@pytest.mark.parametrize(
    ("name", "marker", "station"),
    [
        ("aaaa0020.20o", "AAAA", "AAAA"),
        ("AAAA0020.20O", "aaaa", "AAAA"),
        ("aaaa00deu_r_20200020000_01d_30s_mo.RNX", "AAAA", "AAAA00DEU"),
        ("day two (copy).sp3.gz", "AAAA00DEU", "AAAA00DEU"),
        ("bbbb1230.99o", "AAAA", "AAAA"),
        ("data", "AAAA 14201M010", "AAAA"),
        ("data", "AAAA CACS-GSD 927000 Victoria", "AAAA"),
        ("roof.obs", "Roof north", "ROOF_NORTH"),
        ("data", "Zürich", "ZURICH"),
        ("wtzr0020.20o", "Wettzell", "WTZR"),
        ("aaaa0020.20o", "", "AAAA"),
        ("my site.obs", "", "MYSI"),
        ("данные", "Москва", "UNNAMED"),
        ("data", "../../etc/x", "ETC_X"),
        ("data", "$(touch x); `y` {day}", "TOUCH_X_Y_DAY"),
    ],
)
def test_the_header_tells_station_and_day(indexed, name, marker, station):
    index = indexed({name: rinex(marker)})
    assert index.observations == {FIRST: {station: [name]}}
    assert unavailable(index) == [(station, SECOND, "missing")]


@seeded
@given(st.text(max_size=60), st.text(st.characters(exclude_characters="/"), max_size=30))
def test_any_marker_and_file_name_give_a_name_that_the_rules_accept(tmp_path, marker, name):
    assert re.fullmatch(r"[A-Z0-9][A-Z0-9_]{0,19}", station_name(marker, tmp_path / name))


def test_an_extension_says_nothing_about_compression(indexed):
    files = {"plain.crx.gz": rinex(), "packed.rnx": gzip.compress(hatanaka.rnx2crx(second_day()))}
    assert indexed(files).observations == {
        FIRST: {"AAAA": ["plain.crx.gz"]},
        SECOND: {"AAAA": ["packed.rnx"]},
    }


def test_stray_files_are_listed_and_change_nothing(indexed):
    strays = {"notes.txt": b"to do", "Thumbs.db": b"\0\1", "empty": b"", "login.crx.gz": b"<html>"}
    index = indexed({"a": rinex(), "old": rinex().replace(b"> 2020", b"> 2019"), **strays})
    assert index.observations == {FIRST: {"AAAA": ["a"]}}
    words = ["no known format", "binary", "empty", "web page", "no observations of the period"]
    assert all(word in skipped(index)[name] for name, word in zip([*strays, "old"], words, strict=True))


def test_only_the_start_of_a_huge_stray_file_is_read(tmp_path):
    with (tmp_path / "disk.img").open("wb") as file:
        file.truncate(10**12)
    index = build_index([tmp_path / "disk.img", tmp_path / "gone"], [tmp_path / "disk.img"], DAYS)
    assert [row["reason"] for row in index.skipped] == [
        "not a RINEX observation file: it is binary data",
        "cannot be read: No such file or directory",
    ]


@pytest.mark.parametrize("length_s", [900, 3600])
def test_pieces_make_one_day_and_the_last_does_not_reach_into_the_next(indexed, length_s):
    files = {
        f"{start_s:05}": rinex(from_s=start_s, to_s=start_s + length_s)
        for start_s in range(0, 86400, length_s)
    }
    assert indexed(files).observations == {FIRST: {"AAAA": list(files)}}


def test_a_file_of_several_days_serves_each(indexed):
    index = indexed({"week": rinex(to_s=3 * DAY_S)})
    assert index.observations == {FIRST: {"AAAA": ["week"]}, SECOND: {"AAAA": ["week"]}}
    assert not index.unavailable


def test_a_lone_epoch_at_midnight_belongs_to_the_day_that_starts():
    assert days_of((day_start_s(DAYS[1]),) * 2, DAYS) == [SECOND]


def test_of_several_files_the_fuller_and_then_the_newer_version_comes_first(indexed):
    files = {
        "a noon": rinex(from_s=40_000, to_s=50_000),
        "aaaa0020.20o": rinex(to_s=DAY_S, version=2.11),
        "AAAA00DEU_R_20200020000_01D_30S_MO.rnx": rinex(),
    }
    assert indexed(files).observations == {FIRST: {"AAAA00DEU": list(files)[::-1]}}


def test_a_renamed_copy_stays_with_its_station(indexed):
    index = indexed({"copy": rinex("Wettzell"), "wtzr0020.20o": rinex("Wettzell")})
    assert index.observations == {FIRST: {"WTZR": ["copy", "wtzr0020.20o"]}}


@pytest.mark.parametrize(
    "other",
    [
        rinex(position=NOWHERE),
        second_day(position=FAR),
        second_day(antenna="NEW"),
        rinex(from_s=DAY_S - 30, to_s=DAY_S + 3600, position=FAR),
        rinex(version=2.11, antenna="STALE"),
    ],
    ids=["no position", "wrong position", "new antenna", "wrong position in a piece", "stale header"],
)
def test_one_difference_makes_no_second_station(indexed, other):
    index = indexed({"a": rinex(), "b": other})
    assert set().union(*index.observations.values()) == {"AAAA"}
    assert not index.remarks


@pytest.mark.parametrize(
    ("marker", "other"),
    [
        ("AAAA", rinex(position=FAR)),
        ("AAAA", second_day(position=FAR, antenna="OTHER")),
        ("UNKNOWN", rinex("UNKNOWN", antenna="OTHER")),
    ],
    ids=["far and at once", "far with another antenna", "two antennas on one roof"],
)
def test_two_sites_under_one_marker_name_are_told_apart(indexed, marker, other):
    index = indexed({"a": rinex(marker), "b": other})
    stations = {files[0]: name for day in index.observations.values() for name, files in day.items()}
    assert stations == {"a": marker, "b": f"{marker}_2"}
    assert f"2 sites have the name {marker} in their headers; this is that of b" in index.remarks[1]["remark"]


def test_each_namesake_keeps_its_own_days(indexed):
    files = {"a": rinex(), "b": rinex(position=FAR), "c": second_day(position=FAR.replace("48000", "48006"))}
    assert indexed(files).observations[SECOND] == {"AAAA_2": ["c"]}


def test_conventional_file_names_tell_namesakes_apart(indexed):
    files = {"aaaa0020.20o": rinex("0000"), "bbbb0020.20o": rinex("0000", position=FAR)}
    assert indexed(files).observations == {FIRST: {"AAAA": ["aaaa0020.20o"], "BBBB": ["bbbb0020.20o"]}}


def test_a_short_name_does_not_join_a_long_one_elsewhere(indexed):
    files = {"aaaa0020.20o": rinex(position=FAR), "long": rinex("AAAA00DEU")}
    assert indexed(files).observations == {FIRST: {"AAAA": ["aaaa0020.20o"], "AAAA00DEU": ["long"]}}


def test_a_broken_file_rejects_the_station_day_of_its_name_unless_another_serves(indexed):
    broken = "AAAA00DEU_R_20200030000_01D_30S_MO.crx.gz"
    index = indexed({"a": rinex(), "aaaa0020.20o": b"", broken: b"<html>", "bbbb0090.20o": b""})
    assert unavailable(index) == [("AAAA00DEU", SECOND, "rejected")]
    assert index.unavailable[0]["reason"].startswith(f"{broken}: not a RINEX observation file: it is a web")


def test_stations_and_exclude_choose_by_short_or_long_name(indexed):
    files = {
        "a": rinex("AAAA00DEU"),
        "b": rinex("BBBB"),
        "c": rinex("CCCC", to_s=2 * DAY_S),
        "d": rinex("AA"),
    }
    index = indexed(files | {"eeee0020.20o": b""}, only=["AAAA", "BBBB00FRA", "ZZZZ"], exclude=["BBBB"])
    assert index.observations == {FIRST: {"AAAA00DEU": ["a"]}}
    assert unavailable(index) == [
        ("AAAA00DEU", SECOND, "missing"),
        *(("ZZZZ", str(d), "missing") for d in DAYS),
    ]
    assert [row["file"] for row in index.skipped] == ["eeee0020.20o", "d", "b", "c"]
    assert skipped(index)["c"] == "the campaign leaves out CCCC"


def test_observations_and_orbits_may_share_a_folder(indexed):
    sp3 = format_sp3({"G01": circle_track(np.arange(-3 * DAY_S, -2 * DAY_S, 900))})
    index = indexed({"a": rinex(), "aaaa0030.20o": sp3, "notes": b"to do"}, with_orbits=True)
    assert (index.orbits, index.observations) == ({FIRST: ["aaaa0030.20o"]}, {FIRST: {"AAAA": ["a"]}})
    assert [row["file"] for row in index.skipped] == ["notes"]
    assert unavailable(index) == [("AAAA", SECOND, "missing")]


def test_the_limit_counts_the_stations_that_are_chosen(indexed, monkeypatch):
    monkeypatch.setattr(index_module, "MAX_STATIONS", 2)
    files = {name: rinex(name) for name in ("AAAA", "BBBB", "CCCC")}
    assert len(indexed(files, exclude=["CCCC"]).observations[FIRST]) == 2
    with pytest.raises(GdvflowError, match="has 3 stations, and the limit is 2"):
        indexed(files)


def test_station_days_are_limited(indexed):
    decade = days_between(DAYS[0], date(2029, 12, 31))
    with pytest.raises(GdvflowError, match="730,400 station-days, and the limit is 500,000"):
        indexed({}, only=[f"S{number:03}" for number in range(200)], days=decade)


@needs_real_data
def test_every_odd_real_file_finds_its_station_and_day():
    days = days_between(date(1995, 1, 1), date(2024, 12, 31))
    index = build_index(list((DATA / "odd").iterdir()), [], days)
    assert {day: list(stations) for day, stations in index.observations.items()} == {
        "1995-01-01": ["KOSG"],
        "2001-03-24": ["A_9080"],
        "2009-05-01": ["BOGI"],
        "2018-01-14": ["AB43"],
        "2018-06-22": ["ST"],
        "2019-01-01": ["P43300USA"],
        "2020-06-03": ["BRST"],
        "2022-06-08": ["KMS300DNK"],
        "2023-04-03": ["HUBU00DEU"],
        "2023-12-18": ["DEFAULT_MARKER_NAME"],
        "2024-04-01": ["GEOP"],
    }
    assert [row["reason"] for row in index.skipped] == [
        "not a RINEX observation file: it is a RINEX weather file"
    ]
