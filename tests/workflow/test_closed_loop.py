"""Simulated patterns through files and workflow, and back."""

import pytest

from campaigns import SMALL, against_truth, copy_of, result, rms, snakemake, write_campaign

pytestmark = pytest.mark.long


def test_without_noise_the_patterns_come_back_within_2_mm(tmp_path):
    settings = SMALL | {"simulation": {"stations": 12, "interval_s": 120, "noise": False}, "solve": {}}
    snakemake(
        tmp_path / "out",
        write_campaign(tmp_path / "c.yaml", settings),
        "results/satellite_gdv.csv",
        "results/truth/satellite_gdv.csv",
    )
    curves = against_truth(tmp_path / "out")
    assert set(curves["svn"].str[0]) == set("GRECJ")
    assert curves["error_m"].abs().max() < 0.002


def test_the_default_run_is_near_the_truth_and_knows_its_errors(default_run):
    curves = against_truth(default_run).query("nadir_deg > 0")
    assert rms(curves["error_m"]) < 0.025
    assert 0.7 < rms(curves["error_m"]) / rms(curves["sigma_m"].dropna()) < 1.4
    assert set(curves["datum"]) == {"absolute"}
    assert curves["simulated"].all()
    assert result(default_run, "stations").query("status != 'used'")["station"].tolist() == ["S01100SIM"]


def test_without_the_receiver_gdv_it_is_clearly_worse_and_relative(default_run, tmp_path):
    out = copy_of(default_run, tmp_path)
    snakemake(out, None, "results/satellite_gdv.csv", "--config", "simulation={calibrated_antennas: []}")
    assert rms(against_truth(out)["error_m"]) > 3 * rms(against_truth(default_run)["error_m"])
    assert set(result(out, "satellite_gdv")["datum"]) == {"relative"}
