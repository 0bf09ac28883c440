"""Signals that a satellite's main antenna does not transmit: simulated, real, and in stored normal points."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from gdvflow.estimate.screening import Selector
from gdvflow.estimate.settings import SolveSettings
from gdvflow.gnss.signals import band_named
from gdvflow.preprocess import calibrations
from gdvflow.preprocess.outdated import find_outdated_points
from gdvflow.preprocess.summary import Summary
from gdvflow.simulate import campaign
from gdvflow.simulate.group_delays import receiver_correction_m, satellite_correction_m
from gdvflow.simulate.network import network
from gdvflow.simulate.receiver import observe
from gdvflow.simulate.settings import SimulationSettings, simulated_satellites
from point_files import write_points
from shared_data import DATA, needs_real_data
from station_day_samples import DAY, Bench, assert_same_cmc

SIMULATION = SimulationSettings(noise=False, interval_s=120, systems=("GLONASS", "QZSS"), glonass_k2=True)
SATELLITES = {satellite.svn: satellite for satellite in simulated_satellites(SIMULATION)}
K2_SIGNALS = {(svn, band) for svn in ("R910", "R911") for band in ("G3", "G1a", "G2a")}
EDGE_DEG = 14.5


@pytest.fixture(scope="module")
def k2_bench(tmp_path_factory):
    directory = tmp_path_factory.mktemp("k2")
    campaign.write_orbits(SIMULATION, DAY, directory / "sp3")
    campaign.write_antennas(SIMULATION, directory / "atx")
    campaign.write_satellite_metadata(SIMULATION, directory / "snx")
    return Bench(directory, DAY, [directory / "sp3"], [directory / "atx"], directory / "snx")


def simulate_observations():
    return observe(SIMULATION, network(8)[6], DAY)


def fit_azimuth_amplitude_m(cmc):
    """Fit a horizontal offset, a curve in nadir angle and arc constants; return its size at the edge."""
    cmc = cmc[~cmc["outlier"] & (cmc["elevation_deg"] >= 10)]
    radius = np.sin(np.radians(cmc["nadir_deg"])) / np.sin(np.radians(EDGE_DEG))
    azimuth = np.radians(cmc["body_azimuth_deg"])
    terms = [radius * np.sin(azimuth), radius * np.cos(azimuth), radius**2, radius**4]
    design = np.column_stack([*terms, pd.get_dummies(cmc["arc"])]).astype(float)
    weight = np.sin(np.radians(cmc["elevation_deg"].to_numpy(float)))
    solution = np.linalg.lstsq(design * weight[:, None], cmc["cmc_m"] * weight)[0]
    return np.hypot(*solution[:2])


def compute_errors(cmc):
    """Return the GLONASS rows with the simulated GDV removed from ``cmc_m``."""
    arcs = []
    for (svn, name, _), arc in cmc[cmc["system"] == "GLONASS"].groupby(["svn", "band", "arc"], observed=True):
        band, seed, antenna = band_named("R", name), SIMULATION.seed, arc["antenna"].iloc[0]
        error_m = arc["cmc_m"] + satellite_correction_m(
            seed, SATELLITES[svn], band, arc["nadir_deg"].to_numpy(float)
        )
        error_m += receiver_correction_m(seed, antenna, band, arc["elevation_deg"].to_numpy(float))
        arcs.append(arc.assign(cmc_m=error_m - error_m.mean()))
    return pd.concat(arcs)


def test_simulated_second_antennas_leave_no_error_whether_antex_lists_them_or_not(k2_bench):
    """The simulated ANTEX file lists G3 of GLONASS-M+, and omits the CDMA bands of GLONASS-K2."""
    result = k2_bench.run(simulate_observations())
    errors = compute_errors(result.cmc)
    rms_m = errors.groupby(["svn", "band"], observed=True)["cmc_m"].std()
    assert {*K2_SIGNALS, ("R906", "G3")} <= set(rms_m.index)
    assert rms_m.max() < 0.003
    assert {(row["subject"], row["band"]) for row in result.summary.findings} == K2_SIGNALS
    assert "phase calibration of G2, shifted by -1 m in x to the G3 antenna" in result.reasons("fallback")


def test_without_the_table_the_simulated_antenna_shows_in_the_cmc(k2_bench, monkeypatch):
    """1 m × sin 14.5° × 2 / (1 − (1202.025 / 1602)²) = 1.146 m."""
    monkeypatch.setattr(calibrations, "get_second_antenna", lambda *_: None)
    errors = compute_errors(k2_bench.run(simulate_observations()).cmc)
    on_g3 = errors[(errors["svn"] == "R910") & (errors["band"] == "G3")]
    assert fit_azimuth_amplitude_m(on_g3) == pytest.approx(1.146, abs=0.02)


def test_qzss_l1s_and_l5s_are_left_out_even_where_they_are_the_only_mode(k2_bench):
    observations = simulate_observations()
    qzss = observations.systems["J"]
    for kind in "CL":
        del qzss.values[f"{kind}5Q"]
    expected = k2_bench.run(replace(observations, systems={"J": qzss}))
    for code in ("C1Z", "L1Z", "C5P", "L5P"):
        qzss.values[code], qzss.lli[code] = qzss.values[f"{code[0]}1C"], qzss.lli["L1C"]
    result = k2_bench.run(replace(observations, systems={"J": qzss}))
    assert_same_cmc(result, expected)
    assert result.reasons("left out") == [
        "QZSS: L1S is transmitted by a separate antenna of unknown offset (C1Z L1Z)",
        "QZSS: L5S is transmitted by a separate antenna of unknown offset (C5P L5P)",
    ]


@pytest.mark.parametrize("stored_shifts_m", [{}, {"GLO-K2": {"G3": [-0.5, 0.0, 0.0]}}])
def test_stored_points_are_outdated_only_where_another_shift_was_applied(k2_bench, stored_shifts_m):
    result = k2_bench.run(simulate_observations())
    points = result.normal_points
    is_outdated, findings = find_outdated_points(result.summary, points)
    assert (is_outdated.sum(), findings) == (0, [])
    summary = replace(result.summary, antenna_shifts_m=stored_shifts_m)
    is_outdated, findings = find_outdated_points(summary, points)
    signals = points[["svn", "band"]].itertuples(index=False, name=None)
    assert is_outdated.tolist() == [signal in K2_SIGNALS for signal in signals]
    assert {finding[:3] for finding in findings} == {("left out", *signal) for signal in K2_SIGNALS}


def test_stored_points_of_excluded_modes_are_outdated():
    points = pd.DataFrame(
        {
            "system": ["QZSS", "QZSS", "QZSS", "BeiDou", "Galileo"],
            "tracking_mode": ["1C", "1Z", "5P", "5P", "1Z"],
        }
    )
    is_outdated, findings = find_outdated_points(Summary("TEST", "2025-04-01"), points)
    assert is_outdated.tolist() == [False, True, True, False, False]
    assert [finding[:2] for finding in findings] == 2 * [("left out", "QZSS")]


@needs_real_data
@pytest.mark.parametrize(
    ("station", "svn", "bands"), [("LEIJ", "R803", ["G3", "G1a"]), ("ROAG", "R804", ["G3"])]
)
def test_real_cmc_of_glonass_k2_varies_little_with_body_azimuth(tmp_path, station, svn, bands):
    """One station's multipath is in the fit, so G1a, which has more of it, is compared with G1."""
    orbits = list((DATA / "epn-2026/orbits").iterdir())
    antex, metadata = DATA / "antex/igs20_2437.atx.gz", DATA / "metadata/igs_satellite_metadata_2448.snx"
    bench = Bench(tmp_path, date(2026, 6, 2), orbits, [antex], metadata)
    cmc = bench.run(next((DATA / "epn-2026/obs").glob(f"{station}*"))).cmc
    by_band = dict(list(cmc[(cmc["svn"] == svn) & cmc["primary"]].groupby("band", observed=True)))
    assert min(len(by_band[band]) for band in bands) > 500
    assert fit_azimuth_amplitude_m(by_band["G3"]) < 0.2
    if "G1a" in bands:
        assert by_band["G1a"]["cmc_m"].std() < by_band["G1"]["cmc_m"].std()


def test_outdated_points_do_not_enter_a_solution(tmp_path):
    arc = pd.DataFrame({"elevation_deg": np.linspace(10, 80, 20), "cmc_m": 0.0})
    arcs = [
        arc.assign(svn="J002", arc=0, tracking_mode="1C"),
        arc.assign(svn="J003", arc=1, tracking_mode="1Z"),
    ]
    points = pd.concat(arcs, ignore_index=True).assign(station="TEST", antenna="A NONE", system="QZSS")
    (day,) = Selector(SolveSettings()).days(write_points(tmp_path, points))
    assert set(day.points["svn"]) == {"J002"}
    assert [finding[:2] for finding in day.findings] == [("left out", "QZSS")]
