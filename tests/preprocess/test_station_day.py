"""Files as people have them give the CMC of the clean file, or a reason."""

import gzip
import re
from dataclasses import replace
from datetime import timedelta

import hatanaka
import numpy as np
import pytest
from hypothesis import given, settings

from gdvflow.formats.orbit_store import read_orbits, write_orbits
from gdvflow.formats.rinex_obs.writer import format_observations
from gdvflow.formats.satellite_metadata import read_assignments, write_assignments
from gdvflow.gnss.recordings import join
from gdvflow.gnss.time import DAY_S
from product_samples import damaged, seeded
from station_day_samples import START_S, assert_same_cmc, between, observed, steady_prn


def text():
    return format_observations(observed())


def with_site(observations, **changes):
    return replace(observations, site=replace(observations.site, **changes))


def reordered(order):
    header, *epochs = text().split(b">")
    return b">".join([header, *order(epochs)])


def in_time_system(name, behind_s):
    observations = observed()
    observations.times_s -= behind_s
    return re.sub(rb"GPS(?= +TIME OF)", name, format_observations(observations))


def pieces(length_s, overlap_s=0):
    whole = observed()
    return [between(whole, start_s, start_s + length_s + overlap_s) for start_s in range(0, 10800, length_s)]


def three_days():
    today = observed()
    shifts_s = (-timedelta(hours=3).total_seconds(), 0, DAY_S)
    return join([replace(today, times_s=today.times_s + shift_s) for shift_s in shifts_s])


SAME_AS_CLEAN = {
    "CRLF": lambda: [text().replace(b"\n", b"\r\n")],
    "padded lines": lambda: [b"".join(line.ljust(120) + b"\n" for line in text().splitlines())],
    "Latin-1": lambda: [text().replace(b"gdvflow", b"Troms\xf8 ")],
    "compact and gzipped": lambda: [gzip.compress(hatanaka.rnx2crx(text()))],
    "antenna in lower case": lambda: [text().replace(b"SIMULATED_A     NONE", b"simulated_a     none")],
    "misaligned radome": lambda: [text().replace(b"SIMULATED_A     NONE", b"SIMULATED_A NONE    ")],
    "hourly pieces, last first": lambda: pieces(3600)[::-1],
    "15-minute pieces that share an epoch": lambda: pieces(900, 30),
    "several days": lambda: [three_days()],
    "duplicate epochs": lambda: [reordered(lambda epochs: epochs[:100] + epochs[50:])],
    "unordered epochs": lambda: [reordered(lambda epochs: epochs[::-1])],
    "two files": lambda: [text(), between(observed(), 600, 4000)],
    "a broken second file": lambda: [b"<html>", text()],
    "GLONASS time": lambda: [in_time_system(b"GLO", 18)],
    "BeiDou time": lambda: [in_time_system(b"BDT", 14)],
}


@pytest.mark.parametrize("case", SAME_AS_CLEAN)
def test_the_same_as_the_clean_file(bench, clean, case):
    assert_same_cmc(bench.run(*SAME_AS_CLEAN[case]()), clean)


def test_a_file_per_system_gives_the_cmc_of_the_mixed_file(bench):
    assert_same_cmc(bench.run(*map(observed, "GRE")), bench.run(observed("GRE")))


@pytest.mark.parametrize(
    ("moved", "word"),
    [
        (lambda m: 0 * m, "missing"),
        (lambda m: m + 500, "wrong"),
        (lambda m: -m, "wrong"),
        (lambda m: m / 2, "wrong"),
    ],
)
def test_a_bad_position_is_solved_from_the_codes(bench, clean, moved, word):
    observations = observed()
    result = bench.run(
        with_site(observations, position_m=tuple(moved(np.array(observations.site.position_m))))
    )
    assert result.reasons("fallback") == [f"position from the codes, as the header's is {word}"]
    assert_same_cmc(result, clean, 0.01)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_codes_that_are_no_ranges_give_no_position(bench):
    observations = observed()
    code_m = observations.systems["G"].values["C1C"]
    code_m[:] = np.random.default_rng(0).normal(0, 1e8, len(code_m))
    result = bench.run(observations)
    assert result.reasons("fallback") == ["position from the header, which the codes could not confirm"]


def test_without_clocks_the_header_position_is_all_there_is(bench, clean, tmp_path):
    orbits = read_orbits(bench.products.orbits)
    write_orbits(
        tmp_path / "npz", {prn: replace(t, clocks_s=t.clocks_s * np.nan) for prn, t in orbits.items()}, []
    )
    products = replace(bench.products, orbits=tmp_path / "npz")
    result = bench.run(observed(), products=products)
    assert result.reasons("fallback") == ["position from the header, which the codes could not confirm"]
    assert_same_cmc(result, clean)
    assert (
        "no position"
        in bench.run(with_site(observed(), position_m=(0, 0, 0)), products=products).summary.reason
    )


@pytest.mark.parametrize("pack", [bytes, lambda plain: gzip.compress(hatanaka.rnx2crx(plain))])
def test_a_truncated_file_gives_the_cmc_of_its_whole_epochs(bench, pack):
    packed = pack(text())
    result = bench.run(packed[: len(packed) // 2])
    last_s = result.cmc["time_s"].max() - START_S
    assert last_s > 3600
    assert_same_cmc(result, bench.run(between(observed(), 0, last_s + 1)))
    assert re.match("file0: .*truncated", result.summary.notes[0])


def test_an_antenna_change_splits_the_day(bench):
    whole = observed()
    result = bench.run(
        between(whole, 0, 3600), with_site(between(whole, 3600, DAY_S), antenna="SIMULATED_B SCIS")
    )
    assert result.summary.antennas == ["SIMULATED_A NONE", "SIMULATED_B SCIS"]
    assert result.arc_starts_s(steady_prn(whole)) == [0, 3600]
    assert ((result.cmc["antenna"] == "SIMULATED_B SCIS") == (result.cmc["time_s"] >= START_S + 3600)).all()


def test_an_unknown_antenna_costs_only_its_own_hours(bench):
    whole = observed()
    result = bench.run(between(whole, 0, 3600), with_site(between(whole, 3600, DAY_S), antenna="ODD NONE"))
    assert_same_cmc(result, bench.run(between(whole, 0, 3600)))
    assert result.summary.notes == ["antenna ODD NONE is not in the ANTEX files"]


def test_a_satellite_without_metadata_or_orbit_costs_only_itself(bench, clean, tmp_path):
    observations = observed()
    gps = observations.systems["G"]
    gps.prn[gps.prn == gps.prn.max()] = 99
    orbits = read_orbits(bench.products.orbits)
    del orbits["G01"]
    write_orbits(tmp_path / "npz", orbits, [])
    result = bench.run(observations, products=replace(bench.products, orbits=tmp_path / "npz"))
    assert [(row["subject"], row["reason"]) for row in result.summary.findings] == [
        ("G901", "no orbit"),
        ("G99", "not in the satellite metadata"),
    ]
    assert result.cmc["svn"].nunique() == clean.cmc["svn"].nunique() - 2


def test_a_prn_that_passes_to_another_satellite_is_not_pooled(bench, tmp_path):
    prn, assignments = steady_prn(observed()), read_assignments(bench.products.satellites)
    (old,) = (assignment for assignment in assignments if assignment.prn == prn)
    assignments.remove(old)
    assignments += [replace(old, end_s=START_S + 3600), replace(old, svn="G999", start_s=START_S + 3600)]
    write_assignments(tmp_path / "json", assignments)
    cmc = bench.run(observed(), products=replace(bench.products, satellites=tmp_path / "json")).cmc
    assert cmc[cmc["svn"] == old.svn]["time_s"].max() == START_S + 3570
    assert cmc[cmc["svn"] == "G999"]["time_s"].min() == START_S + 3600
    assert cmc.groupby("arc")["svn"].nunique().max() == 1


def changed(change):
    observations = observed()
    change(observations)
    return observations


def only(*codes):
    observations = observed()
    gps = observations.systems["G"]
    gps.values = {code: gps.values[code] for code in codes}
    return observations


UNUSABLE = {
    "file0: .*empty": lambda: b"",
    "file0: .*web page": lambda: b"<html>Please log in</html>",
    "file0: .*no END OF HEADER": lambda: text()[:500],
    "file0: .*no whole epoch": lambda: text().split(b">")[0],
    "file0: .*damaged": lambda: gzip.compress(text())[:-8] + bytes(8),
    "file0: line 9: SYS / # / OBS TYPES is unreadable": lambda: text().replace(b"G    6", b"G    x"),
    "no observations of this day": lambda: replace(observed(), times_s=observed().times_s + DAY_S),
    "no second carrier": lambda: only("C1C", "L1C"),
    "a phase but no code": lambda: only("L1C", "L2W"),
    "no carrier of a satellite": lambda: only("C1C", "C2W"),
    "flags leave no arc": lambda: changed(lambda o: o.systems["G"].lli["L1C"].fill(1)),
    "no arc of 5 epochs": lambda: between(observed(), 30, 60),
}


@pytest.mark.parametrize("reason", UNUSABLE)
def test_an_unusable_station_day_gives_empty_tables_and_a_reason(bench, clean, reason):
    result = bench.run(UNUSABLE[reason]())
    assert re.search(reason, result.summary.reason)
    assert (len(result.cmc), len(result.normal_points)) == (0, 0)
    assert list(result.normal_points) == list(clean.normal_points)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(seeded, max_examples=25)
@given(damaged(format_observations(between(observed("GR"), 0, 750))))
def test_damage_gives_finite_cmc_or_a_reason(bench, content):
    result = bench.run(content)
    assert bool(result.summary.reason) == result.cmc.empty
    assert np.isfinite(result.normal_points.select_dtypes("number")).all(axis=None)
