import math
from dataclasses import replace
from pathlib import Path

import pytest

from exchange_samples import ASSIGNMENTS, command, on_the_ground, write_inputs
from gdvflow import GdvflowError
from gdvflow.checks.identity import trusted_assignments
from gdvflow.formats.antenna_store import write_antennas
from gdvflow.formats.antex import format_antex, read_antex
from gdvflow.formats.orbit_store import read_orbits
from gdvflow.formats.satellite_metadata import (
    format_satellite_metadata,
    read_assignments,
    read_satellite_metadata,
    write_assignments,
)
from gdvflow.gnss.antennas import Antenna
from gdvflow.gnss.satellites import Assignment
from gdvflow.gnss.time import DAY_S
from gdvflow.preprocess.products import merge_antennas
from observation_samples import START_S, gps_epochs, gps_header
from station_day_samples import observed, steady_prn

INF = math.inf


def at_s(day):
    return START_S + day * DAY_S


def held(svn, prn, start=-2000, end=INF, issued=0):
    """Times are days from the observations."""
    return Assignment(svn, prn, "GPS-IIF", at_s(start), at_s(end), issued_s=at_s(issued))


def listed(svn, prn, start=-2000, end=INF):
    return Antenna("BLOCK IIF", {}, prn, svn, at_s(start), at_s(end))


def check(assignments, antennas=(), prns=("G01", "G02"), orbits=None):
    """Return the SVNs that are kept, and the findings' reasons by subject."""
    findings = []
    by_prn = trusted_assignments(assignments, antennas, prns, (START_S, at_s(1)), findings, orbits)
    warned = [finding.subject for finding in findings if finding.kind == "warning"]
    assert warned == [finding.subject for finding in findings] or warned == ["satellite_metadata"]
    return [one.svn for own in by_prn.values() for one in own], {f.subject: f.reason for f in findings}


@pytest.mark.parametrize(
    ("other", "kept", "warned"),
    [
        (held("G903", "G01", -10), ["G902"], {"G01"}),
        (held("G901", "G09", -10), ["G902"], {"G01"}),
        (held("G901", "G01"), ["G901", "G902"], set()),
        (held("G903", "G01", -3000, -1), ["G901", "G902"], set()),
    ],
)
def test_assignments_that_overlap_during_the_observations_are_left_out(other, kept, warned):
    svns, warnings = check([held("G901", "G01"), held("G902", "G02"), other])
    assert (svns, set(warnings)) == (kept, warned)
    assert all("at once" in reason for reason in warnings.values())


def test_a_handover_within_the_day_is_no_contradiction():
    assignments = [held("G901", "G01", end=0.25), held("G903", "G01", 0.25)]
    assert check(assignments, [listed("G901", "G01", end=1), listed("G903", "G01", 1)]) == (
        ["G901", "G903"],
        {},
    )


@pytest.mark.parametrize(
    ("antennas", "contradicted"),
    [
        ([listed("G901", "G01")], False),
        ([listed("G903", "G01", -3000)], False),  # the ANTEX has missed the change
        ([listed("G903", "G01", 5)], False),
        ([listed("G901", "G01", end=-9), listed("G903", "G01", -9)], True),
        ([listed("G901", "G01"), listed("G903", "G01", -9)], True),  # an old ANTEX merged with a new one
        ([listed("G901", "G09")], True),
        ([listed("G903", "G01", -3000, 50)], True),
    ],
)
def test_prn_and_svn_against_the_antex(antennas, contradicted):
    svns, warnings = check([held("G901", "G01")], antennas)
    assert svns == ([] if contradicted else ["G901"])
    assert ("G901 as G01, but the ANTEX has" in warnings.get("G01", "")) == contradicted


@pytest.mark.parametrize(("age", "kept"), [(50, True), (70, False), (190, False)])
def test_only_open_assignments_age(age, kept):
    svns, reasons = check([held("G901", "G01", issued=-age), held("G902", "G02", end=5, issued=-age)])
    assert svns == ["G901"] * kept + ["G902"]
    assert list(reasons) == ([] if kept else ["satellite_metadata", "G01"])


def test_a_current_antex_vouches_for_the_old_assignments_that_it_shares():
    old = [held(f"G90{number}", f"G0{number}", issued=-1000) for number in (1, 2, 3)]
    antennas = [listed("G901", "G01"), listed("G909", "G09", -170), listed("G908", "G03", -500)]
    svns, reasons = check(old, antennas, ["G01", "G02", "G03", "G09"])
    assert svns == ["G901"]
    assert list(reasons) == ["satellite_metadata", "G02", "G03"]
    assert "no current ANTEX confirms" in reasons["G02"]
    assert "the ANTEX has G908 as G03" in reasons["G03"]
    assert check(old, antennas, ["G01"]) == (["G901"], {})
    assert check(old, antennas, ["G01", "G09"])[1] == {"satellite_metadata": reasons["satellite_metadata"]}
    assert check(old, [listed("G901", "G01"), listed("G909", "G09", -190)])[0] == []


def test_an_antex_without_dates_confirms_the_assignments_that_it_shares():
    old = [held(f"G90{number}", f"G0{number}", issued=-65) for number in (1, 2)]
    assert check(old, [listed("G901", "G01", -INF)])[0] == ["G901"]


@pytest.mark.parametrize("age", [10, 100])
@pytest.mark.parametrize("block", ["BDS-2M", "BDS-2I", "BDS-3G"])
def test_an_orbit_of_another_class_shows_that_a_prn_was_reassigned(bench, block, age):
    orbits = read_orbits(bench.products.orbits)
    prns = {
        entry.block[5]: entry.prn
        for entry in read_assignments(bench.products.satellites)
        if entry.prn[0] == "C"
    }
    assignment = replace(held("C901", "C01", issued=-age), block=block)
    for orbit_letter in "MIG":
        svns, reasons = check(
            [assignment], [listed("C901", "C01", -150)], ["C01"], {"C01": orbits[prns[orbit_letter]]}
        )
        assert svns == ["C901"] * (orbit_letter == block[5])
        assert svns or "the orbit of this PRN is" in reasons["C01"]


def test_a_station_day_with_old_metadata_keeps_the_confirmed_prns_and_has_one_warning(bench, tmp_path):
    observations = observed()
    prn, old_s = steady_prn(observations), observations.times_s[0] - 100 * DAY_S
    assignments = [replace(entry, issued_s=old_s) for entry in read_assignments(bench.products.satellites)]
    write_assignments(tmp_path / "json", assignments)
    antennas = merge_antennas([bench.folder / "atx"])
    write_antennas(
        tmp_path / "npz",
        [
            replace(entry, valid_from_s=old_s) if entry.svn else entry
            for entry in antennas
            if entry.serial != prn
        ],
    )
    products = replace(bench.products, satellites=tmp_path / "json", antennas=tmp_path / "npz")
    result = bench.run(observations, products=products)
    (warning,) = result.reasons("warning")
    assert "the satellite metadata ends on" in warning
    expected = {about["prn"] for about in bench.run(observations).summary.satellites.values()} - {prn}
    assert {about["prn"] for about in result.summary.satellites.values()} == expected


@pytest.mark.parametrize("issued", [INF, 0])
def test_a_whole_history_is_dated_by_its_last_change(issued):
    history = [held("G903", "G03", -1001 - n, -1000 - n, issued) for n in range(100)]
    svns, warnings = check([held("G901", "G01", issued=issued), *history])
    assert svns == []
    assert "ends on" in warnings["satellite_metadata"]


def test_a_short_file_without_a_date_needs_confirmation_a_year_after_its_last_change():
    assert check([held("G901", "G01", -300, issued=INF)]) == (["G901"], {})
    undated = [held("G901", "G01", issued=INF)]
    svns, warnings = check(undated)
    assert svns == []
    assert "has no date" in warnings["satellite_metadata"]
    assert check(undated, [listed("G901", "G01", -100)]) == (["G901"], {})


def test_simulated_metadata_do_not_expire_a_year_after_an_event():
    assignments = [
        replace(held("G901", "G01", issued=INF), start_s=0.0),
        held("G902", "G02", -400, issued=INF),
    ]
    assert check(assignments) == (["G901", "G902"], {})


def test_the_date_survives_both_files(tmp_path):
    (tmp_path / "snx").write_bytes(format_satellite_metadata([held("G901", "G01", issued=-7)]))
    write_assignments(tmp_path / "json", read_satellite_metadata(tmp_path / "snx"))
    assert [one.issued_s for one in read_assignments(tmp_path / "json")] == [at_s(-7)]


def test_apply_trusts_neither_old_metadata_nor_an_antex_exported_with_it(tmp_path, monkeypatch):
    write_inputs(tmp_path)
    monkeypatch.chdir(tmp_path)
    Path("obs").write_text(on_the_ground(gps_header(3.04) + gps_epochs(3.04, 0, 30, 60)))
    for name, age in (("old", 1400), ("ageing", 90)):
        dated = [replace(one, issued_s=at_s(-age)) for one in ASSIGNMENTS]
        Path(name).write_bytes(format_satellite_metadata(dated))
    command("export", "satellites.csv", "--satellite-metadata", "old", "-o", "gdv.atx")
    apply = ["apply", "obs", "--orbits", "orbits.sp3", "--reference", "com-arp", "-o", "new"]
    for model in (["satellites.csv", "--satellite-metadata", "old"], ["gdv.atx"]):
        with pytest.raises(GdvflowError, match="the satellite metadata ends on"):
            command(*apply, "--gdv", *model)
    with pytest.raises(GdvflowError, match="the satellite metadata ends on"):
        command(*apply, "--gdv", "gdv.atx", "--satellite-metadata", "ageing")
    assert not Path("new").exists()
    antennas = [entry for entry in read_antex(Path("phase.atx")) if entry.serial not in ("G02", "G09")]
    dated_antennas = [replace(entry, valid_from_s=at_s(-30)) if entry.svn else entry for entry in antennas]
    Path("current.atx").write_bytes(format_antex(dated_antennas))
    options = ["--satellite-metadata", "ageing", "--antex", "current.atx", "--verbose"]
    printed = command(*apply, "--gdv", "gdv.atx", *options)
    assert printed.count("the satellite metadata ends on") == 1
    assert "No orbit, or no known satellite:\n  GPS L1, 3 codes: G02\n" in printed
    assert Path("new").exists()
