from dataclasses import replace

import numpy as np
import pytest

from gdvflow.formats.clock_store import read_clocks, write_clocks
from gdvflow.formats.sp3 import format_sp3
from gdvflow.positioning.clock_products import clock_file_span_s, clocks_of_day
from product_samples import DAY, START_S, circle_record, circle_track, navigation_file


def sp3(path, prns, step_s, hours=24, without_clock=()):
    track = circle_track(np.arange(0, hours * 3600, step_s))
    blank = replace(track, clocks_s=track.clocks_s * np.nan)
    path.write_bytes(format_sp3(dict.fromkeys(prns, track) | dict.fromkeys(without_clock, blank)))
    return path


def test_each_system_comes_whole_from_its_best_file(tmp_path):
    files = [
        sp3(tmp_path / "coarse", ["G01", "G02", "E01"], 900),
        sp3(tmp_path / "fine", ["G01"], 300, without_clock=["E01"]),
        sp3(tmp_path / "finest but short", ["G01"], 60, hours=2),
    ]
    clocks, notes = clocks_of_day(files, DAY)
    assert {prn: clock.source for prn, clock in clocks.items()} == {"G01": "fine", "E01": "coarse"}
    assert not notes
    assert clocks_of_day(files, DAY.replace(day=7)) == ({}, [])
    assert clock_file_span_s(files[2]) == (START_S, START_S + 7200)


def test_broadcast_clocks_are_passed_over_and_other_files_noted(tmp_path):
    (tmp_path / "nav").write_text(navigation_file("3.04", "N: GNSS NAV DATA", [circle_record("G01", 0)]))
    (tmp_path / "page").write_text("<html>")
    expected = ["page: is neither a RINEX clock nor an SP3 file; the file is not used"]
    assert clocks_of_day(list(tmp_path.iterdir()), DAY) == ({}, expected)


@pytest.mark.parametrize("prns", [["G01", "E05"], ["S20"]])
def test_the_store_gives_back_what_went_in(tmp_path, prns):
    clocks, _ = clocks_of_day([sp3(tmp_path / "a", prns, 900)], DAY)
    write_clocks(tmp_path / "store", clocks, ["a note"])
    stored, notes = read_clocks(tmp_path / "store")
    assert notes == ["a note"]
    np.testing.assert_equal(*({prn: vars(c) for prn, c in both.items()} for both in (stored, clocks)))
