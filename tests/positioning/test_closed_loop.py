"""Simulated station-days, whose position and GDV are known."""

from copy import deepcopy
from dataclasses import replace
from datetime import date, datetime
from functools import cache, partial

import numpy as np
import pytest

from exchange_samples import azimuth_table, result_table
from gdvflow import GdvModel
from gdvflow.formats.antenna_store import write_antennas
from gdvflow.formats.clock_store import write_clocks
from gdvflow.formats.orbit_store import write_orbits
from gdvflow.formats.rinex_obs.writer import format_observations
from gdvflow.formats.satellite_metadata import read_satellite_metadata, write_assignments
from gdvflow.formats.table import read_table, write_table
from gdvflow.gnss.observations import LOST_LOCK
from gdvflow.gnss.signals import band_named
from gdvflow.positioning import model, observables
from gdvflow.positioning.clock_products import clocks_of_day
from gdvflow.positioning.results import read_positions, write_positions
from gdvflow.positioning.settings import PppSettings
from gdvflow.positioning.station_day import position_station_day
from gdvflow.positioning.summary import position_tables
from gdvflow.preprocess.pieces import decompress_pieces
from gdvflow.preprocess.products import merge_antennas, orbits_of_day
from gdvflow.preprocess.station_day import Products
from gdvflow.simulate import campaign
from gdvflow.simulate.group_delays import receiver_correction_m, satellite_correction_m
from gdvflow.simulate.network import CLOCK_JUMP_STATION, network
from gdvflow.simulate.receiver import observe
from gdvflow.simulate.settings import Effect, SimulationSettings, simulated_satellites

DAY = date(2020, 1, 5)
SIMULATION = SimulationSettings(interval_s=120, noise=False, systems=("GPS", "GLONASS", "Galileo", "BeiDou"))
SATELLITES = {satellite.svn: satellite for satellite in simulated_satellites(SIMULATION)}
STATIONS = {station.name: station for station in network(8)}


class Truth:
    def __init__(self, unknown=()):
        self.unknown = unknown

    def satellite_m(self, svn, band, nadir_deg, body_azimuth_deg, receiver=""):
        known_m = satellite_correction_m(SIMULATION.seed, SATELLITES[svn], band, nadir_deg)
        return known_m * np.nan if svn in self.unknown else known_m

    def receiver_m(self, antenna, band, elevation_deg, azimuth_deg, receiver=""):
        known_m = receiver_correction_m(SIMULATION.seed, antenna, band, elevation_deg)
        return known_m * np.nan if antenna in self.unknown else known_m


@cache
def simulated(station, **changes):
    return observe(replace(SIMULATION, **changes), STATIONS[station], DAY)


def gps(bands="12"):
    """A copy that the test may change."""
    observations = deepcopy(simulated("S00500SIM"))
    system = observations.systems["G"]
    system.values = {code: values for code, values in system.values.items() if code[1] in bands}
    return replace(observations, systems={"G": system})


def neu_m(row):
    return np.array([row.north_m, row.east_m, row.up_m])


def xyz_m(row):
    return np.array([row.x_m, row.y_m, row.z_m])


@pytest.fixture(autouse=True)
def _physics_of_the_simulator(monkeypatch):
    """It has Chao's mapping functions and no Shapiro delay, which together are worth 2 cm of height."""

    def chao(a, b):
        return lambda sin, *_: 1 / (sin + a / (np.tan(np.arcsin(sin)) + b))

    monkeypatch.setattr(model, "hydrostatic_mapping", chao(0.00143, 0.0445))
    monkeypatch.setattr(model, "wet_mapping", chao(0.00035, 0.017))
    monkeypatch.setattr(model, "shapiro_delay_m", lambda *_: 0.0)


@pytest.fixture(scope="module")
def solve(tmp_path_factory):
    folder = tmp_path_factory.mktemp("positioning")
    products = Products(folder / "orbits", folder / "antennas", folder / "satellites")
    campaign.write_orbits(SIMULATION, DAY, folder / "sp3")
    campaign.write_antennas(SIMULATION, folder / "atx")
    campaign.write_satellite_metadata(SIMULATION, folder / "snx")
    write_orbits(products.orbits, *orbits_of_day([folder / "sp3"], DAY))
    write_antennas(products.antennas, merge_antennas([folder / "atx"]))
    write_assignments(products.satellites, read_satellite_metadata(folder / "snx"))
    write_clocks(folder / "clocks", *clocks_of_day([folder / "sp3"], DAY))
    write_clocks(folder / "no clocks", {}, [])

    def solve(observations, bands=("L1",), clocks="clocks", **options):
        content = observations if isinstance(observations, bytes) else format_observations(observations)
        (folder / "obs").write_bytes(content)
        decompress_pieces([folder / "obs"], folder / "rinex")
        settings = PppSettings(bands=bands, solid_tides=False)
        return position_station_day(
            "S", DAY, folder / "rinex", products, folder / clocks, settings, **options
        )

    return solve


def test_true_corrections_bring_every_band_to_the_true_position(solve):
    observations = simulated("S00500SIM")
    bands = ("L1", "L2", "G1", "E5a", "B1I", "L1+G2+E1+B3")
    found = solve(observations, bands, correction=Truth(), known_position_m=observations.site.position_m)
    assert found.dual_frequency.signals == "L1/L2+G1/G2+E1/E5a+B1I/B3"
    assert np.abs(neu_m(found.dual_frequency)).max() < 0.005
    assert [(row.band, row.gdv_applied) for row in found.graphic] == [(b, a) for b in bands for a in (0, 1)]
    for plain, corrected in zip(found.graphic[::2], found.graphic[1::2], strict=True):
        assert abs(plain.up_m) > 0.03, plain
        assert np.abs(neu_m(corrected)).max() < 0.005, corrected
        assert corrected.reference == "dual-frequency"


@pytest.mark.parametrize(
    ("missing_bands", "signals", "fallback_count"), [("", "B1C/B2a+B1I/B3", 0), ("15", "B1I/B3", 1)]
)
def test_beidou_3_uses_the_bands_of_its_clocks_or_reports_a_fallback(
    solve, monkeypatch, missing_bands, signals, fallback_count
):
    monkeypatch.setattr(observables, "to_datetime", lambda _: datetime(2026, 2, 8))
    observations = deepcopy(simulated("S00500SIM"))
    beidou = observations.systems["C"]
    beidou.values = {code: values for code, values in beidou.values.items() if code[1] not in missing_bands}
    observations = replace(observations, systems={"C": beidou})
    found = solve(observations, ("B1I",), known_position_m=observations.site.position_m)
    assert found.dual_frequency.signals == signals
    assert np.abs(neu_m(found.dual_frequency)).max() < 0.005
    assert sum("in place of B1C/B2a" in finding.reason for finding in found.findings) == fallback_count


def test_a_models_azimuth_terms_are_applied_and_its_substitutions_reported(solve, tmp_path):
    gps_svns = [svn for svn in SATELLITES if svn.startswith("G")]
    effects = tuple(Effect("azimuth", svn, "L1", 1.0) for svn in gps_svns)
    observations = simulated("S00500SIM", systems=("GPS",), effects=effects)
    truth, antenna, l1 = Truth(), observations.site.antenna, band_named("G", "L1")

    def nodes(angles_deg, values_m):
        return {angle: f"{value_m:.6f},0" for angle, value_m in zip(angles_deg, values_m, strict=True)}

    def planted_m(svn, nadir_deg, azimuth_deg):
        return nadir_deg / SATELLITES[svn].max_nadir_deg * np.cos(np.radians(azimuth_deg))

    nadir_deg, elevation_deg = np.arange(0, 14.1, 0.5), np.arange(91.0)
    satellites = {f"{svn},L1": nodes(nadir_deg, truth.satellite_m(svn, l1, nadir_deg, 0)) for svn in gps_svns}
    satellites |= dict.fromkeys([f"{gps_svns[0]},L1", f"{gps_svns[0]},L2", "G001,L1"], nodes([0, 14], [0, 4]))
    receivers = {f"{antenna},L1": nodes(elevation_deg, truth.receiver_m(antenna, l1, elevation_deg, 0))}
    tables = {
        tmp_path / "satellites.csv": result_table("svn", "nadir_deg", satellites),
        tmp_path / "receivers.csv": result_table("antenna", "elevation_deg", receivers),
        tmp_path / "azimuth.csv": azimuth_table({f"{svn},L1": partial(planted_m, svn) for svn in gps_svns}),
    }
    for path, text in tables.items():
        path.write_text(text)
    gdv = GdvModel.load(*tables)

    means = GdvModel.load(*list(tables)[:2])
    found = solve(observations, correction=gdv, substitutions=gdv.substitutions, left_out=means)

    _, with_terms, without = found.graphic
    assert np.abs(neu_m(with_terms)).max() < 0.005
    assert np.abs(neu_m(without)).max() > 0.05
    assert [one[:3] for one in found.findings if "unusable" in one.reason] == [
        ("left out", gps_svns[0], "L1")
    ]


def test_slips_gaps_and_clock_jumps_do_no_harm(solve):
    observations = simulated(CLOCK_JUMP_STATION, noise=True, interval_s=30, systems=("GPS",))
    found = solve(observations, correction=Truth(), known_position_m=observations.site.position_m)
    assert np.abs(neu_m(found.dual_frequency)).max() < 0.01
    assert np.abs(neu_m(found.graphic[1])).max() < 0.05


def test_a_single_frequency_file_gives_the_same_position_without_a_reference(solve):
    single = solve(gps("1"))
    row = single.graphic[0]
    assert single.dual_frequency.status == "unsolved"
    assert (row.status, row.reference) == ("solved", "")
    assert row.reason.startswith("no reference: no phases on L1 and L2")
    assert np.isnan(neu_m(row)).all()
    np.testing.assert_array_equal(xyz_m(row), xyz_m(solve(gps()).graphic[0]))


def test_unflagged_slips_of_one_cycle_are_found_on_a_single_carrier(solve):
    observations = gps("1")
    system = observations.systems["G"]
    options = {"correction": Truth(), "known_position_m": observations.site.position_m}
    clean = solve(observations, **options).graphic[1]
    system.values["L1C"] += (system.epoch + 7 * system.prn) // 90
    system.lli["L1C"] &= ~np.uint8(LOST_LOCK)
    slipped = solve(observations, **options).graphic[1]
    assert slipped.reference == "known"
    assert slipped.n_arcs > 1.5 * clean.n_arcs
    assert np.abs(neu_m(slipped)).max() < 0.01


@pytest.mark.parametrize("header_error_m", [150, 1e5])
def test_the_header_position_does_not_matter(solve, header_error_m):
    observations = gps()
    site = replace(observations.site, position_m=tuple(np.add(observations.site.position_m, header_error_m)))
    moved, plain = solve(replace(observations, site=site)), solve(observations)
    np.testing.assert_allclose(xyz_m(moved.dual_frequency), xyz_m(plain.dual_frequency), rtol=0, atol=5e-4)


def test_unknown_corrections_are_never_taken_for_zero(solve):
    svn = next(iter(SATELLITES))
    found = solve(gps(), correction=Truth([svn]))
    assert found.graphic[1].n_satellites == found.graphic[0].n_satellites - 1
    assert ("left out", svn, "L1", "no satellite correction") in found.findings
    antenna = gps().site.antenna
    for unknown, reason in [
        ([antenna], f"receiver correction for {antenna}"),
        (SATELLITES, "satellite correction"),
    ]:
        plain, corrected = solve(gps(), correction=Truth(unknown)).graphic
        assert (plain.status, corrected.status, corrected.reason) == (
            "solved",
            "unsolved",
            f"no {reason} on L1",
        )


def test_a_combination_takes_the_bands_that_are_there(solve):
    rows = solve(gps(), ("E1", "L5", "L1+E1")).graphic
    expected = [("", "no Galileo observations"), ("", "no code and phase on L5"), ("L1", "")]
    assert [(row.signals, row.reason) for row in rows] == expected


def test_unusable_days_give_rows_with_a_reason(solve):
    strange = replace(gps(), site=replace(gps().site, antenna="STRANGE NONE"))
    for found, reason in [
        (solve(b"<html>", correction=Truth()), "obs: "),
        (solve(strange, correction=Truth()), "antenna STRANGE NONE is not in the ANTEX files"),
        (solve(gps(), clocks="no clocks", correction=Truth()), "no precise clocks for this day"),
    ]:
        rows = [found.dual_frequency, *found.graphic]
        assert [(row.status, row.reason.startswith(reason)) for row in rows] == [("unsolved", True)] * 3


def test_results_survive_their_file_and_make_the_public_table(solve, tmp_path):
    found = solve(gps(), ("L1", "E1"), correction=Truth(list(SATELLITES)[:1]))
    write_positions(tmp_path / "day.json", found)
    stored = read_positions(tmp_path / "day.json")
    assert repr(stored) == repr(found)
    write_table(tmp_path / "positions.csv", position_tables([tmp_path / "day.json"])["positions"])
    table = read_table(tmp_path / "positions.csv")
    assert " ".join(table.columns[:8]) == "station date antenna band gdv_applied north_m east_m up_m"
    assert table.gdv_applied.tolist() == [False, True] * 2
    np.testing.assert_allclose(table.up_m, [row.up_m for row in found.graphic], rtol=0, atol=1e-6)
