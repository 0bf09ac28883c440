"""A kept station-day is replaced only by one that is at least as complete."""

import os
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gdvflow.errors import InputError
from gdvflow.preprocess.day_list import keep_station_days
from gdvflow.preprocess.index import Index
from gdvflow.preprocess.kept import KeptDay
from gdvflow.preprocess.reduced import MANIFEST, NORMAL_POINTS, Reduced, write_day
from gdvflow.preprocess.reuse import Reuse, Wanted
from gdvflow.preprocess.revision import Reviser
from gdvflow.preprocess.settings import PreprocessSettings
from gdvflow.provenance.records import File, Record, sha256_of
from point_files import write_points

DAY, STATION = "2020-01-02", "AAAA00XXX"
SETTINGS = asdict(PreprocessSettings())
SYSTEMS = ["GPS", "Galileo"]
SIGNALS = [("GPS", "G061", "L1"), ("GPS", "G061", "L2"), ("GPS", "G062", "L1"), ("Galileo", "E201", "E1")]


@pytest.fixture(autouse=True)
def use_output_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_input(name, content):
    Path(name).write_text(content)
    return File(name, sha256_of(Path(name)))


def build_entry(content="complete", query="slot >= 0", orbits="orbits", **changes):
    """Return a preprocessed station-day with the rows that ``query`` selects from 288 slots per signal."""
    points = pd.concat(
        pd.DataFrame({"slot": np.arange(288), "system": system, "svn": svn, "band": band, "arc": arc})
        for arc, (system, svn, band) in enumerate(SIGNALS)
    )
    points = points.assign(station=STATION, antenna="A NONE", elevation_deg=45.0, cmc_m=float(len(content)))
    points = points.assign(time_s=points["slot"] * 300.0 + 150).query(query)
    path = Path(NORMAL_POINTS.format(day=DAY, station=STATION))
    path.parent.mkdir(parents=True, exist_ok=True)
    write_points(Path(), points)[0].replace(path)
    sources = [write_input("day.rnx", content)], [write_input("day.sp3", orbits)]
    entry = Reduced(STATION, str(path), sha256_of(path), SETTINGS, SYSTEMS, *sources, code_digest="code")
    return replace(entry, **changes)


def keep_entry(entry):
    return keep_station_days(DAY, [entry], entry.systems, Reviser())[0]


def list_kept_files():
    return {str(path) for path in Path("reduced", DAY).iterdir()}


def build_plan():
    index = Index({DAY: {STATION: ["day.rnx"]}}, {DAY: ["day.sp3"]}, days=[DAY])
    Reuse(index, Wanted(SETTINGS, {DAY: SYSTEMS}, "code", False, [], []), sha256_of).enter(True, [])
    return index


@pytest.mark.parametrize(
    ("query", "reason"),
    [
        ("slot < 40", "in 40 time intervals instead of 288"),
        ("slot < 287", "in 287 time intervals instead of 288"),
        ("slot < 100 or slot > 110", "in 277 time intervals"),
        ("band != 'L2'", "0 normal points of GPS L2 instead of 288"),
        ("system == 'GPS'", "0 normal points of Galileo E1"),
        ("svn != 'G062'", "288 normal points of GPS L1 instead of 576"),
    ],
)
@pytest.mark.parametrize("changed_file", ["content", "orbits"])
def test_a_less_complete_result_is_rejected_once_and_reported_in_every_run(query, reason, changed_file):
    kept = keep_entry(build_entry())
    made = build_entry(query=query, **{changed_file: "damaged"})
    index = build_plan()
    assert index.to_reduce(DAY) == [STATION]

    used = keep_entry(made)
    assert (used.path, sha256_of(Path(used.path))) == (kept.path, kept.sha256)
    assert list_kept_files() == {kept.path}
    write_day(Path(MANIFEST.format(day=DAY)), [used])
    index.add_rejection_findings(Path())
    (finding,) = index.findings
    assert finding["kind"] == "warning"
    assert reason in finding["reason"]

    next_index = build_plan()
    assert (next_index.to_reduce(DAY), next_index.findings) == ([], [finding])


def test_a_repaired_file_replaces_the_kept_day_after_a_rejection():
    keep_entry(build_entry())
    keep_entry(build_entry("truncated", "slot < 40"))
    repaired = build_entry("repaired file", "svn != 'G062' or slot > 3")
    assert build_plan().to_reduce(DAY) == [STATION]
    used = keep_entry(repaired)
    assert (used.sha256, used.rejection_reason) == (repaired.sha256, "")
    assert list_kept_files() == {used.path}


def test_a_result_that_a_killed_run_left_is_compared_before_it_is_adopted():
    kept = keep_entry(build_entry())
    made = build_entry("truncated", "slot < 40")
    inputs = [File("work/rinex/1.rnx", "a"), File("work/orbits/day.npz", "b")]
    parameters = {"settings": SETTINGS, "systems": SYSTEMS}
    Record(File(made.path, made.sha256), False, inputs, "preprocess", {}, parameters, "", "code").write(
        Path()
    )
    os.utime(f"reduced/{DAY}.json", (0, 0))
    KeptDay(Path(), DAY).adopt()
    (entry,) = KeptDay(Path(), DAY).entries
    assert (entry.sha256, list_kept_files()) == (kept.sha256, {kept.path})
    assert "40 time intervals" in entry.rejection_reason


@pytest.mark.parametrize(
    "changes",
    [
        {"settings": SETTINGS | {"elevation_mask_deg": 10.0}},
        {"code_digest": "upgraded"},
        {"standards": [File("own.atx", "digest")]},
    ],
)
def test_an_intended_change_may_give_fewer_points_and_deletes_nothing(changes):
    kept = keep_entry(build_entry())
    made = build_entry(query="slot < 200", **changes)
    used = keep_entry(made)
    assert used.sha256 == made.sha256
    assert KeptDay(Path(), DAY).entries[0] == used
    assert list_kept_files() == {kept.path, used.path}


@pytest.mark.parametrize(("content", "code_digest"), [("complete", "code"), ("truncated", "upgraded")])
def test_neither_a_forced_rerun_nor_an_upgrade_excuses_lost_data(content, code_digest):
    kept = keep_entry(build_entry())
    assert keep_entry(build_entry(content, "slot < 40", code_digest=code_digest)).path == kept.path


def test_a_copy_under_the_short_name_with_more_systems_still_rejects_a_truncated_file():
    kept = keep_entry(build_entry(station="AAAA"))
    used = keep_entry(build_entry("truncated", "slot < 40 and system == 'GPS'", systems=["GPS"]))
    assert (used.station, used.systems, used.adapted_from) == (STATION, ["GPS"], kept.sha256)
    assert len(pd.read_parquet(used.path)) == 3 * 288


def test_a_longer_result_of_other_hours_deletes_nothing():
    kept = keep_entry(build_entry("first hour", "slot < 12"))
    used = keep_entry(build_entry("next two hours", "12 <= slot < 36"))
    assert used.path != kept.path
    assert list_kept_files() == {kept.path, used.path}


def test_a_deleted_kept_file_is_replaced_by_a_shorter_one():
    Path(keep_entry(build_entry()).path).unlink()
    made = build_entry("truncated", "slot < 40")
    assert keep_entry(made).sha256 == made.sha256


def test_a_truncated_file_does_not_displace_the_copy_of_another_run():
    entry = build_entry()
    other_run = Path("other").absolute()
    absolute = replace(entry, path=str(Path(entry.path).rename("points").absolute()))
    write_day(other_run / MANIFEST.format(day=DAY), [absolute])
    index = Index({DAY: {STATION: [str(other_run / "day.rnx")]}}, {DAY: ["day.sp3"]}, days=[DAY])
    write_input("other/day.rnx", "truncated")
    index.covered_s = {DAY: {STATION: 3 * 3600}}
    Reuse(index, Wanted(SETTINGS, {DAY: SYSTEMS}, "code", False, [], []), sha256_of).enter(False, [other_run])
    assert index.reduced == {DAY: {STATION: [absolute.path, entry.sha256]}}


def test_the_error_for_a_damaged_list_does_not_advise_deleting_it():
    keep_entry(build_entry())
    Path("reduced", f"{DAY}.json").write_text("{")
    with pytest.raises(InputError, match="restore it from a backup"):
        KeptDay(Path(), DAY)
