"""What goes wrong in a lab, and what is made of it."""

import copy
from dataclasses import replace

import numpy as np
import pytest

from gdvflow.calibration.adjustment import Undetermined, fit_code, fit_phase, usable
from gdvflow.calibration.antenna import calibrate
from gdvflow.calibration.band import calibrate_band
from gdvflow.calibration.settings import FitSettings
from gdvflow.errors import GdvflowError, InputError
from gdvflow.formats.compression import read_bytes
from gdvflow.formats.rinex_obs.header_records import CORRECTED_MARK
from gdvflow.gnss.observations import HALF_CYCLE, Recording
from gdvflow.gnss.recordings import window
from gdvflow.simulate.robot import RobotSet
from robot_samples import L1, from_files, simulated

SETTINGS = FitSettings()


def fits(differenced):
    phase = fit_phase(usable(differenced.bands[L1], SETTINGS), SETTINGS)
    return phase, fit_code(phase, SETTINGS)


def only_l1(differenced):
    return replace(differenced, bands={L1: differenced.bands[L1]})


def test_slips_half_cycles_and_a_clock_jump_change_nothing(lab, runs, sets):
    run, chance = copy.deepcopy(runs[0]), np.random.default_rng(1)
    for observed in (run.test.systems["G"], run.reference.systems["G"]):
        count = len(observed.prn)
        observed.values["L1C"] += np.cumsum(
            (chance.random(count) < 0.002) * chance.integers(-40, 40, count) / 2
        )
    run.test.systems["G"].values["C1C"] += 299_792.458 * (run.test.systems["G"].epoch > 1001)
    for sound, faulty in zip(fits(sets[0]), fits(lab.in_memory(run)), strict=True):
        sigma_m = np.sqrt(np.diag(sound.covariance_m2))
        assert np.abs((faulty.coefficients_m - sound.coefficients_m) / sigma_m).max() < 1
        assert faulty.kept.mean() > 0.98


def test_a_phase_centre_far_from_the_reference_point_keeps_its_whole_cycles(lab):
    def tall(band, seen):
        return -0.4 * seen.to_satellite_neu[:, 2], -0.4 * seen.to_satellite_neu[:, 2]

    estimate = calibrate([only_l1(lab.in_memory(simulated(0.5, tall)))], SETTINGS).bands[0].estimate("phase")
    assert estimate.pattern.offset_m == pytest.approx([0, 0, 0.4], abs=0.001)


@pytest.mark.parametrize(
    "fault", ["utc", "anticlockwise", "leaning away", "mirrored", "offsets reversed", "swapped"]
)
def test_poses_that_are_not_the_antennas_are_refused(lab, runs, fault):
    run, poses = runs[0], runs[0].poses
    changes = {
        "utc": {"start_s": poses.start_s - 18, "end_s": poses.end_s - 18},
        "anticlockwise": {"turn_deg": -poses.turn_deg},
        "leaning away": {"tilt_deg": -poses.tilt_deg},
        "mirrored": {"tilt_azimuth_deg": -poses.tilt_azimuth_deg},
        "offsets reversed": {"offset_neu_m": poses.offset_neu_m * [-1, -1, 1]},
    }
    if fault == "swapped":
        run = RobotSet(run.reference, run.test, poses)
    with pytest.raises(GdvflowError, match="no band can be calibrated: the phases do not follow the poses"):
        calibrate([only_l1(lab.in_memory(run, **changes.get(fault, {})))], SETTINGS)


def test_a_faulty_set_stays_out_of_the_whole(lab, runs, sets):
    faulty = lab.in_memory(runs[1], turn_deg=-runs[1].poses.turn_deg)
    band = calibrate_band(L1, {"1": sets[0].bands[L1], "2": faulty.bands[L1]}, SETTINGS)
    assert "do not follow" in str(band.outcomes["phase", "2"])
    assert band.estimate("phase").delay_m == pytest.approx(band.outcomes["phase", "1"].delay_m)


def test_sets_that_disagree_widen_the_errors(sets):
    first, second = (one.bands[L1] for one in sets)
    shifted = replace(
        second, phase_m=second.phase_m + second.change(lambda direction: 0.004 * direction[:, 0])
    )
    agreeing, disagreeing = (
        calibrate_band(L1, {"1": first, "2": other}, SETTINGS).estimate("phase")
        for other in (second, shifted)
    )
    assert agreeing.error_factor < 1.4
    assert disagreeing.rms_m(disagreeing.sigma_m()) > 0.0008


def test_nothing_is_extrapolated(sets):
    differences = sets[0].bands[L1]
    with pytest.raises(Undetermined, match="cover less than 95%"):
        fit_phase(differences[differences.antenna_elevation_deg > 12], SETTINGS)
    with pytest.raises(Undetermined, match="less than 20 minutes"):
        fit_phase(differences[differences.time_s < differences.time_s.min() + 600], SETTINGS)
    estimate = calibrate_band(L1, {"1": differences}, FitSettings(antenna_mask_deg=12)).estimate("code")
    assert estimate.grid.zenith_deg[-1] == 75


def test_a_robot_that_only_turns_gives_no_absolute_pattern(lab, monkeypatch):
    monkeypatch.setattr("gdvflow.simulate.robot_motion.MAX_TILT_DEG", 1e-6)
    with pytest.raises(GdvflowError, match="the poses hardly change the antenna's tilt"):
        calibrate([only_l1(lab.in_memory(simulated(0.4)))], SETTINGS)


@pytest.mark.parametrize("weighting", ["elevation", "cn0"])
def test_weights_lessen_the_pull_of_low_satellites(sets, weighting):
    sound = usable(sets[0].bands[L1], SETTINGS)
    bias_m = (sound.elevation_deg < 20) * sound.change(lambda direction: 0.002 * direction[:, 0])
    biased, north = replace(sound, phase_m=sound.phase_m + bias_m), np.array([[0.8, 0, 0.6]])
    weighted_m, equal_m = (
        abs(fit_phase(biased, settings).delay_m(north) - fit_phase(sound, settings).delay_m(north)).item()
        for settings in (FitSettings(weighting=weighting), FitSettings(weighting="unit"))
    )
    assert weighted_m < 0.6 * equal_m


def test_no_signal_strength_buys_more_than_ten_times_the_usual_weight(sets):
    sound, settings = usable(sets[0].bands[L1], SETTINGS), FitSettings(weighting="cn0")
    few = np.arange(len(sound)) % 50 == 0
    loud, louder = (
        fit_phase(replace(sound, noise_s=sound.noise_s / np.where(few, factor, 1)), settings)
        for factor in (1e3, 1e6)
    )
    assert louder.coefficients_m == pytest.approx(loud.coefficients_m)


def smoothed(receiver, n_epochs=100):
    """The Hatch filter on L1. It starts anew where the phase has slipped."""
    receiver = copy.deepcopy(receiver)
    observed, mean_m = receiver.systems["G"], {}
    phase_m, code_m = observed.values["L1C"] * 299_792_458 / L1.frequency_hz, observed.values["C1C"]
    for row, (prn, cmc_m) in enumerate(zip(observed.prn, code_m - phase_m, strict=True)):
        change_m = cmc_m - mean_m.get(prn, np.inf)
        mean_m[prn] = mean_m[prn] + change_m / n_epochs if abs(change_m) < 1 else cmc_m
        code_m[row] = phase_m[row] + mean_m[prn]
    return receiver


def test_a_code_that_the_robots_receiver_smooths_is_left_out_with_a_warning(lab, runs, sets):
    faulty = only_l1(lab.in_memory(replace(runs[1], test=smoothed(runs[1].test))))
    assert [finding[:3] for finding in faulty.findings] == [("warning", "GPS", "L1")]
    (band,) = calibrate([only_l1(sets[0]), faulty], SETTINGS).bands
    assert "smoothed with the carrier" in str(band.outcomes["code", "2"])
    assert len(band.estimate("phase").fit.kept) > 1.5 * len(band.estimate("code").fit.kept)
    assert band.estimate("code").delay_m == pytest.approx(band.outcomes["code", "1"].delay_m, abs=0.005)


def test_the_fixed_receiver_may_smooth_its_code(lab, runs):
    assert lab.in_memory(replace(runs[0], reference=smoothed(runs[0].reference))).findings == []


def test_masks_and_gap_choose_the_differences(sets):
    differences = sets[0].bands[L1]
    chosen = usable(differences, FitSettings(elevation_mask_deg=20, antenna_mask_deg=0))
    assert chosen.elevation_deg.min() == pytest.approx(20, abs=0.1)
    assert min(chosen.before[:, 2].min(), chosen.after[:, 2].min()) == pytest.approx(0, abs=0.005)
    assert np.median(differences.gap_s) == 3
    assert len(usable(differences, FitSettings(max_gap_s=2))) == 0


def test_cn0_weights_need_signal_strengths(lab, runs):
    run = copy.deepcopy(runs[0])
    del run.reference.systems["G"].values["S1C"], run.reference.systems["G"].values["L5Q"]
    differenced = lab.in_memory(run)
    assert [finding[1:] for finding in differenced.findings] == [
        ("GPS", "L5", "only one receiver has its phase")
    ]
    with pytest.raises(GdvflowError, match="signal strengths for cn0"):
        calibrate([only_l1(differenced)], FitSettings(weighting="cn0"))


def test_sets_of_different_antennas_are_refused(sets):
    with pytest.raises(GdvflowError, match="one antenna type, not OTHER NONE and SIMULATED_A NONE"):
        calibrate([sets[0], replace(sets[1], antenna="OTHER NONE")], SETTINGS)


def test_a_set_may_come_in_pieces_with_time_tags_that_are_a_millisecond_off(lab, tmp_path):
    run = simulated(0.1)
    whole = from_files(lab.files(run, tmp_path)).bands[L1]
    pieces, middle_s = [], run.poses.start_s[40] + 0.5
    for name, span_s in (("a", (0, middle_s)), ("b", (middle_s, np.inf))):
        (tmp_path / name).mkdir()
        (piece,) = window(Recording([replace(run.test, times_s=run.test.times_s - 0.001)]), *span_s).segments
        pieces.append(lab.files(replace(run, test=piece), tmp_path / name))
    joined = from_files(replace(pieces[0], test=[*pieces[1].test, *pieces[0].test])).bands[L1]
    assert joined.phase_m == pytest.approx(whole.phase_m, abs=1e-5)


def test_what_is_dropped_or_substituted_is_recorded(lab, tmp_path):
    run = simulated(0.1, systems=("GPS", "Galileo"))
    del run.reference.systems["E"]
    run.test.systems["G"].lli["L5Q"] |= HALF_CYCLE
    test, reference = (
        replace(one, site=replace(one.site, antenna=one.site.antenna.split()[0] + " DOME"))
        for one in (run.test, run.reference)
    )
    findings = from_files(lab.files(RobotSet(test, reference, run.poses), tmp_path)).findings
    assert {finding[:3] for finding in findings} == {
        ("left out", "Galileo", ""),
        ("left out", "GPS", "L5"),
        ("fallback", test.site.antenna, ""),
        ("fallback", reference.site.antenna, ""),
    }


def test_files_that_do_not_belong_together_are_named(lab, tmp_path):
    run = simulated(0.1)
    files = lab.files(run, tmp_path)
    with pytest.raises(
        InputError, match=r"poses\.csv: there are no orbits for its standstills of 2021-03-01"
    ):
        from_files(replace(files, orbits=[]))
    files.poses.write_text(files.poses.read_text().replace("T00:", "T05:"))
    with pytest.raises(InputError, match=r"test\.rnx\.gz: has no observations .* 2021-03-01 05:00 to"):
        from_files(files)


def test_file_that_apply_has_corrected_is_rejected(lab, tmp_path):
    files = lab.files(simulated(0.1), tmp_path)
    end = f"{'':60}END OF HEADER".encode()
    comment = f"{CORRECTED_MARK:60}COMMENT\n".encode()
    files.test[0].write_bytes(read_bytes(files.test[0]).replace(end, comment + end))
    with pytest.raises(InputError, match="needs the original file"):
        from_files(files)
