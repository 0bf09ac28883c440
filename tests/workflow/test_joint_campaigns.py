"""The joint adjustment of the real and of the simulated network."""

import numpy as np
import pandas as pd
import pytest
import yaml

from campaigns import (
    IGS_2020,
    JOINT_DATUM,
    against_truth,
    copy_of,
    misses_of_score,
    result,
    rms,
    snakemake,
    write_campaign,
)
from point_files import of_one_system
from shared_data import SHARED, needs_real_data
from solving import Solved

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def joint_run(igs_run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("joint")
    settings = yaml.safe_load(IGS_2020.read_text().replace("../", f"{SHARED}/"))
    del settings["receiver_gdv"]
    out = copy_of(igs_run, folder)
    campaign = write_campaign(folder / "c.yaml", settings | {"datum": JOINT_DATUM})
    snakemake(out, campaign, "results/satellite_gdv.csv")
    return out


@needs_real_data
def test_satellites_and_receivers_match_the_published_ones(joint_run):
    assert misses_of_score(joint_run) == "missed: nothing"
    published = pd.read_csv(SHARED / "published/sumaya2019_receivers.csv").sort_values("elevation_deg")
    for antenna in ("LEIAR25.R3", "LEIAR25.R4", "JAV_RINGANT_G3T"):
        chosen = f"antenna == '{antenna}' and band == 'L1'"
        ours = result(joint_run, "receiver_gdv").query(f"{chosen} and elevation_deg >= 10")
        theirs = published.query(chosen)  # it has gaps, so its node at 5° is needed
        theirs_m = np.interp(ours["elevation_deg"], theirs["elevation_deg"], theirs["correction_m"])
        assert np.std(ours["correction_m"].to_numpy() - theirs_m) < 0.030, antenna


@needs_real_data
def test_a_band_without_a_reference_antenna_gets_a_reason_and_no_curve(joint_run):
    bands = result(joint_run, "station_bands")
    refused = set(bands["band"][bands["reason"].str.startswith("not connected", na=False)])
    assert refused
    assert refused.isdisjoint(result(joint_run, "satellite_gdv")["band"])


@needs_real_data
def test_halves_of_the_network_agree_within_their_errors_and_better_when_drawn(joint_run, tmp_path):
    points = of_one_system(joint_run, "GPS", tmp_path)
    stations = result(joint_run, "stations").query("status == 'used'")
    types = stations.groupby("station")["antenna"].first().str.split().str[0]

    def curves(stations, kind):
        files = [file for file in points if file.stem[-9:] in stations]
        model = "spline" if kind == "hierarchical" else "even_polynomial"
        table = Solved(files, datum=JOINT_DATUM, satellite_curves=kind, satellite_model=model).tables.curves
        return table.query("system == 'GPS' and 2 <= nadir_deg <= 13").set_index(["svn", "band", "nadir_deg"])

    rms_m, ratios = {"own": [], "hierarchical": []}, []
    for seed in range(6):
        dealt = types.sample(frac=1, random_state=seed).sort_values(kind="stable").index
        for kind in rms_m:
            first, second = curves(dealt[::2], kind), curves(dealt[1::2], kind)
            difference_m = first["correction_m"] - second["correction_m"]
            rms_m[kind].append(rms(difference_m.dropna()))
        ratios += list((difference_m / np.hypot(first["sigma_m"], second["sigma_m"])).dropna())

    assert np.median(rms_m["hierarchical"]) <= min(0.030, 0.85 * np.median(rms_m["own"]))
    assert 0.6 < rms(ratios) < 1.4


def test_one_absolute_antenna_type_carries_over_to_all_others(default_run, tmp_path):
    out = copy_of(default_run, tmp_path)
    changes = ["simulation={calibrated_antennas: [SIMULATED_A NONE]}", "datum={calibrations: true}"]
    snakemake(out, None, "results/satellite_gdv.csv", "--config", *changes)

    satellites = against_truth(out).query("nadir_deg > 0")
    receivers = against_truth(out, "receiver_gdv", ("antenna", "band", "elevation_deg"))
    receivers = receivers.query("origin == 'estimated' and elevation_deg < 90")
    assert set(receivers["antenna"]) == {"SIMULATED_B", "SIMULATED_C", "SIMULATED_D"}
    for table in (satellites, receivers):
        assert set(table["datum"]) == {"absolute"}
        assert rms(table["error_m"]) < 0.025
        assert 0.6 < rms((table["error_m"] / table["sigma_m"]).dropna()) < 1.4
