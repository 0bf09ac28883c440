"""The targets receivers and combinations as a user runs them, and their figures on real data."""

import re
import shutil
import subprocess
import sys
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from campaigns import SMALL, against_truth, copy_of, result, rms, rules_run, snakemake, write_campaign
from gdvflow import GdvModel
from gdvflow.estimate.plan import Plan
from gdvflow.estimate.settings import SolveSettings
from gdvflow.estimate.z_offsets import BandOffsets
from gdvflow.exchange.sources import Curves, satellite_corrections
from gdvflow.formats.antenna_store import read_antennas
from gdvflow.formats.table import read_table
from gdvflow.published.tables import table_path
from gdvflow.receivers.curves import solve_receivers
from gdvflow.receivers.fixed_satellites import FixedSatellites
from gdvflow.receivers.settings import ReceiverSettings
from shared_data import SHARED, needs_real_data

pytestmark = pytest.mark.long


def test_a_receiver_type_and_the_wide_lane_reach_the_report_and_the_model(small_run, tmp_path):
    types = {"min_stations": 2, "receiver_types": [{"receiver": "SIMULATED RX2", "svn": "*", "bands": "L1"}]}
    out = copy_of(small_run, tmp_path)
    snakemake(out, write_campaign(tmp_path / "c.yaml", SMALL | {"solve": types}), "wide_lane")
    page = (out / "results/report.html").read_text(encoding="utf-8")
    assert all(f'id="{name}"' in page for name in ("receiver-types", "wide-lane"))
    assert result(out, "wide_lane")["n_stations"].max() == 6
    row = result(out, "receiver_type_gdv").query("nadir_deg == 10 and grade != 'unusable'").iloc[0]
    own_m, other_m = GdvModel.load(out).satellite_m(row["svn"], "L1", 10, receiver=["SIMULATED RX2", ""])
    assert own_m - other_m == pytest.approx(row["added_m"])

    one = {"observations": {"runs": [str(out)], "stations": ["S002"]}, "receivers": {"satellites": str(out)}}
    snakemake(
        tmp_path / "one",
        write_campaign(tmp_path / "c.yaml", {"period": SMALL["period"], **one}),
        "results/receivers.csv",
    )
    assert (
        GdvModel.load(tmp_path / "one").satellite_m(row["svn"], "L1", 10, receiver="SIMULATED RX2") == own_m
    )


def test_the_targets_add_their_parts_and_the_table_feeds_another_run(small_run, tmp_path):
    out, campaign = copy_of(small_run, tmp_path), write_campaign(tmp_path / "c.yaml", SMALL)
    ran = rules_run(snakemake(out, campaign, "receivers", "combinations"))
    assert ran == {"solve_receivers", "combine", "explore", "plot", "report", "receivers", "combinations"}
    page = (out / "results/report.html").read_text(encoding="utf-8")
    assert all(f'id="{name}"' in page for name in ("worth", "receivers", "receiver-stations", "combinations"))
    assert result(out, "published_differences").empty
    assert rms(against_truth(out, "receiver_gdv", ("antenna", "band", "elevation_deg"))["error_m"]) < 0.02
    assert "Nothing to be done" in snakemake(out, campaign, "--dry-run")

    own = {"receiver_gdv": {"file": str(out / "results/receiver_gdv.csv"), "datum": "absolute"}}
    assert "an output of this run" in snakemake(out, write_campaign(campaign, SMALL | own), succeeds=False)

    before_m = rms(against_truth(out)["error_m"])
    (out / "results/receiver_gdv.csv").rename(tmp_path / "receivers.csv")
    fed = {"receiver_gdv": {"file": "receivers.csv", "datum": "absolute"}, "datum": {"calibrations": True}}
    snakemake(out, write_campaign(campaign, SMALL | fed), "results/satellite_gdv.csv")
    assert set(result(out, "receiver_gdv")["origin"]) == {"receiver_gdv"}
    assert rms(against_truth(out)["error_m"]) < 1.5 * before_m


def test_too_few_stations_for_a_solve_are_calibrated_against_another_run(small_run, tmp_path):
    out = copy_of(small_run, tmp_path)
    shutil.rmtree(out / "results")
    shutil.copytree(small_run / "results/truth", out / "results/truth")
    settings = {"receivers": {"satellites": str(small_run)}, "solve": {"min_stations": 7}}
    campaign = write_campaign(tmp_path / "c.yaml", SMALL | settings)
    printed = snakemake(out, campaign, "all", "export")
    assert not {"solve", "validate", "split_antenna_types"} & rules_run(printed)
    assert "SIMULATED receiver curves" in printed
    assert "Satellite curves" not in printed
    assert "SIMULATED curves" not in printed
    page = (out / "results/report.html").read_text(encoding="utf-8")
    assert re.findall('<h2 id="([^"]+)"', page)[1:4] == ["antenna", "receiver-stations", "receiver-lag"]
    assert "Nothing to be done" in snakemake(out, campaign, "receivers", "--dry-run")

    curve = result(out, "receiver_gdv").query("antenna == 'SIMULATED_A' and band == 'L1'")
    theirs = result(small_run, "satellite_gdv").query("grade == 'good' and nadir_deg == 10")
    for model in map(GdvModel.load, (out, out / "results/antex/gdv_com-arp.atx")):
        found_m = model.receiver_m("SIMULATED_A NONE", "L1", curve["elevation_deg"])
        assert found_m == pytest.approx(curve["correction_m"], abs=2e-5)
        found_m = model.satellite_m(theirs["svn"], theirs["band"], 10.0)
        assert found_m == pytest.approx(theirs["correction_m"], abs=2e-5)


def test_a_network_with_other_satellites_solves_its_own_only_where_they_are_needed(small_run, tmp_path):
    out = copy_of(small_run, tmp_path)
    for table in ("satellite_gdv", "validation"):
        (out / f"results/{table}.csv").unlink()
    campaign = write_campaign(tmp_path / "c.yaml", SMALL | {"receivers": {"satellites": str(small_run)}})
    assert not {"solve", "validate"} & rules_run(snakemake(out, campaign, "receivers", "--dry-run"))
    planned = rules_run(snakemake(out, campaign, "--dry-run"))
    assert {"solve", "validate"} <= planned
    assert "solve_receivers" not in planned


@needs_real_data
def test_the_differences_to_the_published_tables_are_those_of_the_scoring_tool(igs_run, tmp_path):
    curves, offsets = (
        result(igs_run, "satellite_gdv"),
        BandOffsets(read_antennas(igs_run / "work/antennas.npz", [])),
    )
    as_sumaya = pd.concat([offsets.curves(curves, [date(2020, 1, 2)], are_solved_so=False), curves])
    as_sumaya.drop_duplicates(["svn", "band", "nadir_deg"]).to_csv(tmp_path / "curves.csv", index=False)
    command = [sys.executable, SHARED / "tools/score.py", tmp_path / "curves.csv"]
    lines = subprocess.run(command, capture_output=True, text=True).stdout.splitlines()[:-1]
    scores = {line[:32].strip(): float(line[32:40]) for line in lines}
    rows = result(igs_run, "published_differences").query("source == 'sumaya2019'")
    assert set(rows["band"]) == {"L1", "L2", "G1", "G2"}
    for row in rows.itertuples():
        expected = [scores[f"{row.band} {name}"] for name in ("satellites", "rms_mm", "shape_rms_mm")]
        assert [row.n_curves, 1e3 * row.rms_m, 1e3 * row.shape_rms_m] == pytest.approx(expected, abs=0.011)
        assert row.same_datum


@needs_real_data
def test_published_satellites_give_the_published_receivers_and_short_arcs_no_curve(igs_run):
    files = sorted(igs_run.glob("work/normal_points/*/*.parquet"))
    satellites = satellite_corrections(
        Curves.read([table_path("sumaya2019_satellites")]), may_be_simulated=False
    )
    fixed = FixedSatellites(files, satellites, Plan(SolveSettings()))
    types = solve_receivers(fixed, ReceiverSettings()).types
    assert all("Sumaya 2019" in reference for reference in types["datum_reference"])
    published = read_table(table_path("sumaya2019_receivers"))
    for name in ("LEIAR25.R3", "LEIAR25.R4", "JAV_RINGANT_G3T"):
        own, theirs = (
            table[table["antenna"] == name].query("band == 'L1'").sort_values("elevation_deg")
            for table in (types.query("elevation_deg >= 10"), published)
        )
        assert own["elevation_deg"].min() <= 15
        theirs_m = np.interp(own["elevation_deg"], theirs["elevation_deg"], theirs["correction_m"])
        assert np.std(own["correction_m"] - theirs_m) < 0.03

    # With the screening relaxed, this station's very short arcs of the first day come in.
    day = [file for file in files if file.parent.name == "2020-01-02" and file.stem[:4] in ("AMC4", "ALGO")]
    lenient = replace(fixed, normal_points=day, plan=Plan(SolveSettings(max_rms_m=1)))
    account = solve_receivers(lenient, ReceiverSettings()).account.query("band == 'L1'")
    assert account.groupby("station")["status"].first()[1:].tolist() == ["solved", "left out"]
