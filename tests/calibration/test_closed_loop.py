"""Patterns through the simulated robot, and back."""

from dataclasses import replace

import numpy as np
import pytest

from gdvflow.calibration.antenna import calibrate
from gdvflow.calibration.band import OBSERVABLES
from gdvflow.calibration.settings import FitSettings
from gdvflow.formats.antex import read_antex
from gdvflow.gnss.harmonics import Harmonics
from gdvflow.gnss.patterns import Grid
from gdvflow.simulate.robot import network_delays
from robot_samples import L1, error_m, from_files, simulated
from shared_data import DATA, needs_real_data

SETTINGS = FitSettings()
TRUTH = network_delays(1, "SIMULATED_A NONE")


def representable(band, seen):
    """Random harmonics, of centimetres for the code and millimetres for the phase, and a height offset."""
    chance, angles_deg = np.random.default_rng(int(band.digit)), (90 - seen.elevation_deg, seen.azimuth_deg)
    code = Harmonics(SETTINGS.code_degree, SETTINGS.code_order, SETTINGS.edge_deg)(*angles_deg)
    phase = Harmonics(SETTINGS.phase_degree, SETTINGS.phase_order, SETTINGS.edge_deg)(*angles_deg)
    phase_m = phase @ chance.normal(0, 3e-4, phase.shape[1]) - 0.13 * seen.to_satellite_neu[:, 2]
    return code @ chance.normal(0, 0.02, code.shape[1]), phase_m


def largest_error_m(differenced, delays):
    calibration = calibrate([differenced], SETTINGS)
    errors_m = [
        np.abs(error_m(estimate, delays, band, observable)).max()
        for observable in OBSERVABLES
        for band, estimate in calibration.estimates(observable)
    ]
    assert len(errors_m) >= 2 * 5  # the few satellites with G3 may not cover the antenna
    return max(errors_m)


@pytest.fixture(scope="module")
def clean_run():
    return simulated(3.0, representable, systems=("GPS", "GLONASS"), noise=False)


def test_without_noise_a_pattern_comes_back_within_20_micrometres(lab, clean_run):
    differenced = lab.in_memory(clean_run)
    assert [band.name for band in differenced.bands] == ["L1", "L2", "L5", "G1", "G2", "G3"]
    assert largest_error_m(differenced, representable) < 2e-5


def test_through_the_files_it_comes_back_within_200_micrometres(lab, clean_run, tmp_path):
    differenced = from_files(lab.files(clean_run, tmp_path))
    assert largest_error_m(differenced, representable) < 2e-4
    calibration = calibrate([replace(differenced, bands={L1: differenced.bands[L1]})], SETTINGS)
    (tmp_path / "phase.atx").write_bytes(calibration.phase_antex())
    (antenna,) = read_antex(tmp_path / "phase.atx")
    estimate = calibration.bands[0].estimate("phase")
    written_m = Grid(np.arange(0.0, 91, 5)).total_m(antenna.patterns["G01"])
    true_m = estimate.delay_m - error_m(estimate, representable, L1, "phase")
    assert np.abs(written_m - written_m[0, 0] - true_m).max() < 2e-4


def test_positions_need_be_known_to_centimetres_only(lab, clean_run):
    assert largest_error_m(lab.in_memory(clean_run, moved_m=0.03), representable) < 5e-5


@needs_real_data
def test_a_real_pattern_comes_back_within_1_mm_and_a_code_pattern_within_3_cm(lab):
    real = read_antex(DATA / "antex/igs20_wettzell_trim.atx.gz")[-1]
    assert real.name == "LEIAR25.R3 LEIT"

    def delays(band, seen):
        pattern, (north, east, _) = real.patterns[band.antex_code], seen.to_satellite_neu.T
        phase_m = pattern.variation_m(90 - seen.elevation_deg, seen.azimuth_deg)
        code_m = TRUTH(band, seen)[0] + 0.08 * north + 0.1 * north * east
        return code_m, phase_m - seen.to_satellite_neu @ pattern.offset_m

    calibration = calibrate([lab.in_memory(simulated(4.5, delays))], SETTINGS)
    for observable, limit_m in (("phase", 0.001), ("code", 0.03)):
        estimates = dict(calibration.estimates(observable))
        assert len(estimates) == 3
        for band, estimate in estimates.items():
            assert estimate.rms_m(error_m(estimate, delays, band, observable)) < limit_m


@pytest.mark.parametrize("weighting", ["unit", "elevation", "cn0"])
def test_with_each_weighting_the_errors_are_as_stated(sets, weighting):
    calibration = calibrate(sets, FitSettings(weighting=weighting))
    ratios = [
        estimate.rms_m(error_m(estimate, TRUTH, band, observable)) / estimate.rms_m(estimate.sigma_m())
        for observable in OBSERVABLES
        for band, estimate in calibration.estimates(observable)
    ]
    assert len(ratios) == 6
    assert 0.7 < np.sqrt(np.mean(np.square(ratios))) < 1.3


def test_hemispherical_harmonics_are_well_conditioned_and_spherical_ones_are_not(sets):
    only_l1 = [replace(sets[0], bands={L1: sets[0].bands[L1]})]
    hemispherical, spherical = (
        calibrate(only_l1, settings).bands[0].estimate("phase").fit.condition_number
        for settings in (SETTINGS, FitSettings(edge_deg=180))
    )
    assert hemispherical < 1e4
    assert spherical > 1e8
