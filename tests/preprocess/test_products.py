from collections import Counter
from datetime import date
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gdvflow.errors import InputError
from gdvflow.formats.antex import format_antex
from gdvflow.formats.sp3 import format_sp3
from gdvflow.gnss.antennas import Antenna
from gdvflow.gnss.time import DAY_S
from gdvflow.preprocess.products import merge_antennas, orbit_file_span_s, orbits_of_day
from product_samples import (
    DAY,
    START_S,
    circle_m,
    circle_record,
    circle_track,
    navigation_file,
    pattern,
    seeded,
)
from shared_data import DATA, needs_real_data

DAILY_S = np.arange(96) * 900.0


def sp3(path, shift_m=0.0, **since_s):
    path.write_bytes(format_sp3({prn: circle_track(own, shift_m) for prn, own in since_s.items()}))
    return path


def navigation(path, *prns, extra=""):
    records = [circle_record(prn, hour * 3600) for prn in prns for hour in range(0, 24, 2)]
    path.write_text(navigation_file("3.04", "N", [*records, extra]))
    return path


def shifts_m(track, since_s):
    """Each product of a test is shifted by its own amount, which shows where a position came from."""
    times_s = START_S + np.asarray(since_s, float)
    return (track.state(times_s)[0] - circle_m(times_s))[:, 0]


def test_no_files_give_no_orbits():
    assert orbits_of_day([], DAY) == ({}, [])


def test_coverage_then_sampling_then_name_decide_in_any_order_of_files(tmp_path):
    fine_s = np.arange(288) * 300.0
    files = [
        sp3(tmp_path / "a", G01=fine_s[:200], G02=fine_s[:200], G03=fine_s[:200], L51=fine_s[:200]),
        sp3(tmp_path / "b", G01=DAILY_S, G02=DAILY_S),
        sp3(tmp_path / "c", G01=fine_s),
        sp3(tmp_path / "d", G01=fine_s),
    ]
    for order in permutations(files):
        orbits, _ = orbits_of_day(order, DAY)
        assert {prn: track.source for prn, track in orbits.items()} == {"G01": "c", "G02": "b", "G03": "a"}


def test_broadcast_serves_only_what_no_sp3_covers(tmp_path):
    files = [
        navigation(tmp_path / "a", "G01", "G02", "G03"),
        sp3(tmp_path / "b", 50, G01=DAILY_S, G02=DAILY_S[:48]),
    ]
    orbits, notes = orbits_of_day(files, DAY)
    assert [(track.source, track.precise) for track in orbits.values()] == [
        ("b", True),
        ("b, a", False),
        ("a", False),
    ]
    assert shifts_m(orbits["G02"], [42_000, 42_310, 86_400]) == pytest.approx([50, 0, 0], abs=0.05)
    assert notes == []


def test_neighbouring_days_add_nothing_to_a_whole_day(tmp_path):
    before_s = np.arange(-96, 1) * 900.0
    files = [
        sp3(tmp_path / "a", G01=before_s, G02=before_s),
        sp3(tmp_path / "b", G01=DAILY_S),
        sp3(tmp_path / "c", G01=DAILY_S + DAY_S, G03=DAILY_S + DAY_S),
    ]
    assert {prn: track.source for prn, track in orbits_of_day(files, DAY)[0].items()} == {"G01": "b"}


@seeded
@given(st.sets(st.integers(0, 95), max_size=8), st.integers(0, 95), st.integers(0, 30), st.booleans())
def test_any_gaps_are_filled_and_products_never_mix(tmp_path, missing, first, length, from_sp3):
    kept_s = np.delete(DAILY_S, sorted(missing | set(range(first, min(first + length, 96)))))
    filler = sp3(tmp_path / "b", G01=DAILY_S) if from_sp3 else navigation(tmp_path / "b", "G01")
    orbits, _ = orbits_of_day([sp3(tmp_path / "a", 1000, G01=kept_s, G02=DAILY_S), filler], DAY)
    found_m = shifts_m(orbits["G01"], np.arange(0, DAY_S, 30))
    assert np.minimum(np.abs(found_m), np.abs(found_m - 1000)).max() < 5


@pytest.mark.parametrize("step_s", [900.0, 300.0])
def test_missing_last_epochs_are_filled_by_extrapolating_the_next_product(tmp_path, step_s):
    full_day_s = np.arange(0, DAY_S, step_s)
    files = [
        sp3(tmp_path / "a", 1000, G01=full_day_s[:-1], G02=full_day_s),
        sp3(tmp_path / "b", G01=DAILY_S),
    ]
    track = orbits_of_day(files, DAY)[0]["G01"]
    assert track.source == "a, b"
    assert shifts_m(track, [full_day_s[-2], full_day_s[-1], DAY_S - 30]) == pytest.approx([1000, 0, 0], abs=5)


def test_broken_files_become_notes(tmp_path):
    (tmp_path / "a").write_text("<!DOCTYPE html>")
    cut = sp3(tmp_path / "b", G01=DAILY_S)
    cut.write_bytes(cut.read_bytes()[:-30])
    navigation(tmp_path / "c", "G02", extra=circle_record("G02", 3600, 1e5) + "G02 garbage\n")
    orbits, notes = orbits_of_day([tmp_path / name for name in "dcba"], DAY)
    assert list(orbits) == ["G01", "G02"]
    starts = [
        "a: is a web page",
        "b: holds only 95",
        "c: 1 damaged",
        "d: cannot be read",
        "2020-01-05: 1 broadcast",
    ]
    assert [note[: len(start)] for note, start in zip(notes, starts, strict=True)] == starts


def test_spans(tmp_path):
    assert orbit_file_span_s(sp3(tmp_path / "a.nav", G01=DAILY_S)) == (START_S, START_S + DAY_S)
    assert orbit_file_span_s(navigation(tmp_path / "b.sp3", "G01")) == (START_S, START_S + 22 * 3600 + 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("hello", "neither an SP3 nor"),
        (navigation_file("3.00", "CLOCK DATA", []), "is a RINEX clock file"),
        (navigation_file("2.11", "OBSERVATION DATA", []), "is a RINEX observation file"),
        (navigation_file("2.11", "H: GEO NAV MSG DATA", []), "is a RINEX file without GNSS orbits"),
    ],
)
def test_other_content_is_named(tmp_path, text, message):
    (tmp_path / "file").write_text(text)
    with pytest.raises(InputError, match=message):
        orbit_file_span_s(tmp_path / "file")


def test_later_antenna_files_override_earlier_ones(tmp_path):
    old, new = {"G01": pattern(1.0)}, {"G01": pattern(2.0)}
    earlier = [
        Antenna("A NONE", old),
        Antenna("A NONE", old, "77"),
        Antenna("A DOME", old),
        Antenna("BLOCK IIF", old, "G01", "G063", START_S),
        Antenna("BLOCK IIF", old, "G02", "G064"),
    ]
    later = [
        Antenna("A NONE", new),
        Antenna("BLOCK IIF", new, "G09", "G063", START_S),
        Antenna("BLOCK IIF", new, "G02", "G064", START_S),
    ]
    (tmp_path / "b").write_bytes(format_antex(earlier))
    (tmp_path / "a").write_bytes(format_antex(later))
    merged = merge_antennas([tmp_path / "b", tmp_path / "a"])
    assert [(each.svn or each.name, each.serial, each.patterns["G01"].offset_m[2]) for each in merged] == [
        ("A NONE", "", 2),
        ("G063", "G09", 2),
        ("G064", "G02", 2),
        ("A NONE", "77", 1),
        ("A DOME", "", 1),
        ("G064", "G02", 1),
    ]


@needs_real_data
def test_real_products_complete_each_other():
    orbits, notes = orbits_of_day(list((DATA / "igs-2020/orbits").iterdir()), date(2020, 1, 2))
    assert Counter(track.source[:8] for track in orbits.values()) == {"COD20864": 54, "WUM0MGXF": 56}
    assert notes == []


def test_final_orbits_displace_rapid_ones_whatever_the_alphabet_says(tmp_path):
    names = ["igs20864.sp3", "igr20864.sp3", "COD0OPSULT_20200020000_02D_15M_ORB.SP3"]
    files = [sp3(tmp_path / name, G01=DAILY_S) for name in names]
    for best, name in enumerate(names):
        assert orbits_of_day(files[best:], DAY)[0]["G01"].source == name
