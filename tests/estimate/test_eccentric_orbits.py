"""The absolute datum on simulated normal points, whose truth is known."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from campaigns import rms
from gdvflow.estimate.datum_settings import DatumSettings
from gdvflow.estimate.eccentric.evidence import EccentricOrbits, widen_errors
from gdvflow.estimate.eccentric.fit import MeanCurve
from gdvflow.formats.table import write_table
from gdvflow.gnss.time import days_between
from gdvflow.receivers.combined import solve_combinations
from gdvflow.simulate.constellation import ECCENTRIC_SVNS
from gdvflow.simulate.settings import Effect
from generated import Generated
from solving import Solved

ORBITS = {"eccentric_orbits": True}
GALILEO = ["E1", "E5a", "E5b", "E5", "E6"]


def galileo(folder, **simulation):
    return Generated(folder, **{"systems": ("Galileo",), "stations": 24, "interval_s": 120} | simulation)


def warnings_of(tables):
    warnings = tables.findings.query("kind == 'warning'")
    return " | ".join(warnings["band"] + " " + warnings["reason"])


@pytest.fixture(scope="module")
def noisy(tmp_path_factory):
    return galileo(tmp_path_factory.mktemp("noisy"))


@pytest.fixture(scope="module")
def solved(noisy):
    return Solved(noisy.files, datum=ORBITS)


@pytest.mark.long
def test_without_noise_all_bands_of_galileos_frequencies_come_back(tmp_path):
    campaign = galileo(tmp_path, systems=("GPS", "GLONASS", "Galileo"), noise=False)
    tables = Solved(campaign.files, datum=ORBITS | {"borrow": {"G3": "E5b"}}, min_rms_m=0).tables
    absolute = tables.curves.query("datum == 'absolute'")
    assert set(absolute["band"]) == {*GALILEO, "L1", "L5", "G3"}
    assert campaign.errors_m(absolute.query("band != 'G3'")).abs().max() < 0.003
    reference = absolute.groupby("band")["datum_reference"].first()
    assert reference["E1"] == "the eccentric orbits of E913 and E914"
    assert reference["L5"].endswith("on E5a, carried over through the receiver antennas")
    assert reference["G3"].endswith("on E5b, borrowed through the receiver antennas")
    assert tables.datum.set_index("band")["reason"]["L2"] == "no eccentric satellite sends on its frequency"


@pytest.mark.long
@pytest.mark.parametrize("bias_m", [0.0, 0.05], ids=["no bias", "a bias that follows the radius"])
def test_over_many_seeds_the_datum_is_within_its_stated_error(tmp_path, bias_m):
    ratios = []
    for seed in range(1, 7):
        sizes_m = np.random.default_rng(seed).choice([-bias_m, bias_m], len(GALILEO))
        effects = [
            Effect("orbit_radius", svn, band, size_m)
            for svn in ECCENTRIC_SVNS
            for band, size_m in zip(GALILEO, sizes_m, strict=True)
        ]
        campaign = galileo(tmp_path / str(seed), seed=seed, effects=tuple(effects))
        ratios += [true_m / stated_m for true_m, stated_m in campaign.datum_errors_m(campaign.files)]
    assert len(ratios) == 30
    assert 0.5 < rms(ratios) < 1.3
    assert np.abs(ratios).max() < 3.3


@pytest.mark.long
def test_the_datums_error_is_in_every_curve_and_cancels_in_satellite_plus_receiver(solved):
    shared_m = solved.tables.datum_error.query("band == 'E1' and elevation_deg == 15")["sigma_m"].item()
    seen = solved.inventory.satellites()
    linear = solve_combinations(solved.fixed(), seen, 1.0).linear
    rows = linear.query("combination == 'GRAPHIC' and bands == 'E1' and elevation_deg == 15")
    sigma_m = 2 * rows.groupby("part")["sigma_m"].median()  # GRAPHIC holds half of the code
    assert shared_m > 0.03
    assert min(sigma_m["satellite"], sigma_m["receiver"]) > 0.9 * shared_m
    assert sigma_m["sum"] < 0.5 * shared_m


def test_the_evidence_has_each_satellite_alone_and_a_placebo(solved, tmp_path):
    trials = solved.evidence.trials
    assert set(trials.query("trial == 'alone'")["svns"]) == set(ECCENTRIC_SVNS)
    sigma_m = trials.pivot_table("sigma_m", "band", "trial")
    assert (sigma_m["all"] > sigma_m["without orbit bias"]).all()
    assert 0.5 < rms(trials.query("trial == 'placebo'").eval("correction_m / sigma_m")) < 1.3
    solved.evidence.orbits.write(tmp_path / "orbits.json")
    read = EccentricOrbits.read(tmp_path / "orbits.json")
    np.testing.assert_array_equal(
        read.curves["E6"].covariance, solved.evidence.orbits.curves["E6"].covariance
    )


@pytest.mark.long
@pytest.mark.parametrize(
    ("placebos_m", "alone_m", "factor"),
    [([0.1, -0.1] * 3, [0.05, -0.05], 1), ([0.3, -0.3] * 3, [0, 0], 3), ([0.1], [0.3, -0.3], 18**0.5)],
)
def test_trials_that_scatter_too_much_widen_the_error(placebos_m, alone_m, factor):
    kinds = ["all", *["placebo"] * len(placebos_m), "alone", "alone"]
    trials = pd.DataFrame(
        {"band": "E1", "trial": kinds, "correction_m": [0, *placebos_m, *alone_m], "sigma_m": 0.1}
    )
    orbits = EccentricOrbits(None, {"E1": MeanCurve(np.zeros(3), np.eye(3), 10)}, {})
    widen_errors(orbits, trials)
    assert orbits.curves["E1"].covariance == pytest.approx(factor**2 * np.eye(3))
    assert trials["sigma_m"][0] == pytest.approx(0.1 * factor)
    assert len(orbits.findings) == (factor > 1)


def test_a_band_whose_error_passes_the_limit_stays_relative_with_the_reason(noisy):
    tables = Solved(noisy.files, datum=ORBITS | {"max_error_m": 0.01, "reference_blocks": ["GAL-2"]}).tables
    assert set(tables.curves["datum_reference"]) == {"the mean of the satellites of GAL-2"}
    assert "E1 not fixed by the eccentric orbits: its datum error of" in warnings_of(tables)


def test_with_circular_orbits_only_nothing_is_absolute(tmp_path):
    tables = Solved(galileo(tmp_path, stations=8, eccentric_orbits=False).files, datum=ORBITS).tables
    assert set(tables.curves["datum"]) == {"relative"}
    assert "no satellite's orbit radius varies by 10%" in warnings_of(tables)


@pytest.mark.parametrize("n_stations", [1, 2])
def test_one_or_two_stations_make_nothing_absolute(noisy, n_stations):
    tables = Solved(noisy.files[:n_stations], datum=ORBITS, min_stations=1).tables
    assert set(tables.curves["datum"]) == {"relative"}
    assert "not fixed by the eccentric orbits" in warnings_of(tables)


def test_a_station_that_drops_the_eccentric_satellites_is_named(noisy, tmp_path):
    blind = galileo(tmp_path, stations=1, eccentric_orbits=False).files
    evidence = Solved([*blind, *noisy.files[1:8]], datum=ORBITS).evidence
    assert evidence.tracking.query("not tracks_eccentric")["station"].tolist() == [blind[0].stem]
    assert evidence.orbits.findings[0][:2] == ("warning", blind[0].stem)


@pytest.mark.long
def test_true_calibrations_pass_the_test_and_are_combined_with_the_orbits(noisy, solved):
    tables = Solved(noisy.files, receiver_gdv=noisy.table, datum=ORBITS | {"calibrations": True}).tables
    assert (tables.datum["p_value"] > 0.01).all()
    assert "combined with the eccentric orbits" in tables.datum["datum_reference"].iloc[0]
    assert rms(noisy.errors_m(tables.curves)) < 0.02
    assert rms(tables.curves["sigma_m"]) < rms(solved.tables.curves["sigma_m"])


@pytest.mark.long
@pytest.mark.parametrize("sigma_m", [0.005, 0.45], ids=["sure of itself", "unsure"])
def test_a_robot_that_errs_is_found_out_or_outweighed(noisy, tmp_path, sigma_m):
    table = pd.read_csv(noisy.table["file"], comment="#")
    bowl = np.cos(np.radians(table["elevation_deg"])) ** 2
    wrong = table.assign(correction_m=table["correction_m"] + 0.6 * bowl, sigma_m=sigma_m * bowl)
    write_table(tmp_path / "robot.csv", wrong)
    source = noisy.table | {"file": str(tmp_path / "robot.csv")}
    tables = Solved(noisy.files, receiver_gdv=source, datum=ORBITS | {"calibrations": True}).tables
    assert tables.datum["difference_m"].between(0.3, 0.8).all()
    sure = sigma_m < 0.1
    assert ("E1 the orbits contradict the calibrations" in warnings_of(tables)) == sure
    assert (rms(noisy.errors_m(tables.curves)) > 0.15) == sure
    assert rms(noisy.errors_m(tables.curves)) < 2 * rms(tables.curves["sigma_m"])


@pytest.mark.long
def test_a_calibration_that_errs_on_gps_alone_is_found_out(tmp_path):
    campaign = galileo(tmp_path, systems=("GPS", "Galileo"))
    table = pd.read_csv(campaign.table["file"], comment="#")
    table["correction_m"] += 0.6 * (table["band"] == "L1") * np.cos(np.radians(table["elevation_deg"])) ** 2
    write_table(Path(campaign.table["file"]), table)
    tables = Solved(campaign.files, receiver_gdv=campaign.table, datum=ORBITS | {"calibrations": True}).tables
    assert tables.datum.query("p_value < 0.01")["band"].tolist() == ["L1"]
    assert tables.datum.set_index("band")["difference_m"]["L1"] == pytest.approx(0.56, abs=0.25)


@pytest.mark.parametrize(
    ("first", "last", "used"),
    [(1, 12, (1, 12)), (1, 13, (7, 13)), (1, 19, (7, 13)), (1, 20, (14, 20)), (8, 19, (8, 19))],
)
def test_the_datum_is_renewed_from_the_last_complete_stretch(first, last, used):
    def march(*ends):  # the 7th was a Sunday, on which GPS weeks begin
        return days_between(*(date(2021, 3, day) for day in ends))

    assert DatumSettings(eccentric_orbits=True, renew_days=7).days_used(march(first, last)) == march(*used)
    assert DatumSettings(eccentric_orbits=True).days_used(march(first, last)) == march(first, last)
