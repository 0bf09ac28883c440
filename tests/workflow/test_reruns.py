"""What runs again after a change, and what a broken file costs."""

import os
import shutil

import pandas as pd
import pytest
import yaml

from campaigns import SMALL, copy_of, gdvflow, result, rules_run, snakemake, write_campaign

CURVES = "results/satellite_gdv.csv"


def test_a_second_run_does_nothing(small_run, tmp_path):
    printed = snakemake(copy_of(small_run, tmp_path), write_campaign(tmp_path / "c.yaml", SMALL))
    assert "Nothing to be done" in printed


@pytest.mark.long
def test_another_method_reruns_no_preprocessing(small_run, tmp_path):
    out = copy_of(small_run, tmp_path)
    campaign = write_campaign(tmp_path / "c.yaml", SMALL | {"method": "beer2021"})
    ran = rules_run(snakemake(out, campaign, "results/satellite_gdv.csv"))
    assert ran == {"solve_first", "accumulate", "solve"}
    assert not result(out, "satellite_gdv").equals(result(small_run, "satellite_gdv"))


@pytest.mark.long
def test_the_joint_receivers_go_with_their_datum(small_run, tmp_path):
    out = copy_of(small_run, tmp_path)
    (own := out / "results/own.csv").touch()
    joint = SMALL | {"datum": {"reference_antennas": ["SIMULATED_A", "SIMULATED-B"]}}
    snakemake(out, write_campaign(tmp_path / "c.yaml", joint), "results/receiver_gdv.csv")
    assert "SIMULATED-B" in set(result(out, "findings")["subject"])
    (figures := out / "results/figures/receivers").mkdir(parents=True)

    campaign = write_campaign(tmp_path / "c.yaml", SMALL)
    assert "solve_receivers" not in snakemake(out, campaign, "--dry-run")
    assert (out / "results/receiver_gdv.csv").exists()
    snakemake(out, campaign, "results/campaign.json", "--force")
    assert not (out / "results/receiver_gdv.csv").exists()
    assert (out / "outdated/receiver_gdv.csv").exists()
    assert not figures.exists()
    assert own.exists()
    assert (out / "results/truth/satellite_gdv.csv").exists()


@pytest.mark.long
def test_a_longer_period_processes_only_the_new_days_and_each_system_on_its_own(tmp_path):
    simulation = {"stations": 2, "interval_s": 300, "systems": ["GPS", "Galileo"]}
    for end in ("2021-03-01", "2021-03-02"):
        period = {"start": "2021-03-01", "end": end, "days_per_system": {"GPS": 1}}
        campaign = write_campaign(tmp_path / "c.yaml", {"period": period, "simulation": simulation})
        printed = snakemake(tmp_path / "out", campaign, "results/station_bands.csv")
    assert printed.count("rule preprocess:") == 2
    systems = result(tmp_path / "out", "station_bands").groupby("date")["system"].agg(set)
    assert systems.tolist() == [{"GPS", "Galileo"}, {"Galileo"}]


def folder_campaign(small_run, tmp_path, end="2021-03-01"):
    """The simulated files, given as a user's own, in a folder whose name is awkward."""
    inputs = shutil.copytree(small_run / "simulated", tmp_path / "données (2021) d'été")
    settings = {
        "period": {"start": "2021-03-01", "end": end},
        "observations": {"folder": "observations"},
        "orbits": {"folder": "orbits"},
        "antex": "antennas.atx",
        "satellite_metadata": "satellite_metadata.snx",
        "solve": SMALL["solve"],
    }
    return write_campaign(inputs / "campaign.yaml", settings), inputs / "observations/2021-03-01"


@pytest.mark.long
def test_a_corrupt_or_absent_station_day_costs_only_itself(small_run, tmp_path):
    campaign, observations = folder_campaign(small_run, tmp_path, end="2021-03-02")
    (observations / "S00100SIM.crx.gz").unlink()
    (observations / "S00100SIM_R_20210600000_01D_30S_MO.crx.gz").write_bytes(b"\x1f\x8b broken")
    (observations / "notes.txt").write_text("not an observation file")
    out = tmp_path / "résultats d'été"
    snakemake(out, campaign)

    stations = result(out, "stations")
    first_day = stations[stations["date"] == "2021-03-01"]
    assert first_day["status"].tolist() == ["rejected", *["used"] * 5]
    assert "S00100SIM_R_20210600000_01D_30S_MO.crx.gz" in first_day["reason"].iloc[0]
    assert stations[stations["date"] == "2021-03-02"]["status"].tolist() == ["missing"] * 6
    assert "notes.txt" in (out / "results/report.html").read_text(encoding="utf-8")
    assert len(result(out, "satellite_gdv")) > 0


@pytest.mark.long
def test_an_input_that_is_replaced_by_an_older_file_or_has_gone_is_noticed(small_run, tmp_path):
    campaign, observations = folder_campaign(small_run, tmp_path)
    table, out = campaign.with_name("receiver_gdv.csv"), tmp_path / "out"
    write_campaign(campaign, yaml.safe_load(campaign.read_bytes()) | {"receiver_gdv": table.name})
    snakemake(out, campaign, CURVES)
    before = result(out, "satellite_gdv")

    def replace(path, content):
        status = path.stat()
        path.write_bytes(content)
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))

    given = pd.read_csv(table, comment="#")
    replace(table, given.assign(correction_m=0.9 * given["correction_m"]).to_csv(index=False).encode())
    assert rules_run(snakemake(out, campaign, CURVES)) == {"accumulate", "solve"}
    assert not result(out, "satellite_gdv").equals(before)

    replace(cut := observations / "S00200SIM.crx.gz", cut.read_bytes()[: cut.stat().st_size // 2])
    (observations / "S00100SIM.crx.gz").unlink()
    printed = snakemake(out, campaign, CURVES)
    assert printed.count("rule preprocess:") == 1
    assert (
        "warning: S00100SIM: 2021-03-01 is left out: its file S00100SIM.crx.gz, which an earlier" in printed
    )
    assert result(out, "stations")["status"].iloc[0] == "missing"


def test_a_campaign_with_nothing_usable_fails_with_its_reasons(small_run, tmp_path):
    campaign, observations = folder_campaign(small_run, tmp_path)
    for path in observations.iterdir():
        path.write_text("<html>")
    printed = snakemake(tmp_path / "out", campaign, succeeds=False)
    assert "no station-day of the campaign can be used:\n  6 files:" in printed


def test_a_simulation_is_refused_in_the_directory_of_a_real_campaign(small_run, tmp_path):
    campaign, _ = folder_campaign(small_run, tmp_path)
    snakemake(out := tmp_path / "out", campaign, "results/campaign.json")
    content = (out / "results/campaign.json").read_bytes()
    gdvflow("init", cwd=tmp_path)
    for printed in (
        gdvflow("run", "campaign.yaml", cwd=tmp_path, succeeds=False).stderr,
        snakemake(out, None, succeeds=False),
    ):
        assert f"{out}: holds a run on real data" in printed
        assert "Traceback" not in printed
    assert (out / "results/campaign.json").read_bytes() == content


def test_a_wrong_key_is_refused_before_any_job(tmp_path):
    campaign = write_campaign(tmp_path / "c.yaml", SMALL | {"metod": "default"})
    printed = snakemake(tmp_path / "out", campaign, succeeds=False)
    assert "metod: unknown key; did you mean method?" in printed
    assert "Traceback" not in printed
    assert not rules_run(printed)
