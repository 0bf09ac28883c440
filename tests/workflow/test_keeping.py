"""Campaigns that keep what they have reduced, or take it from other runs."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest

from campaigns import copy_of, gdvflow, released_run, result, rules_run, snakemake, write_campaign
from gdvflow.campaign.loader import check_campaign
from gdvflow.errors import InputError
from gdvflow.formats.antex import format_antex, read_antex
from gdvflow.preprocess.day_list import reduced_earlier
from gdvflow.preprocess.index import Index
from gdvflow.preprocess.kept import KeptDay
from gdvflow.preprocess.other_runs import OtherRun
from gdvflow.preprocess.reduced import read_day
from gdvflow.preprocess.revision import Reviser
from gdvflow.preprocess.summary import Summary
from gdvflow.provenance.records import File, sha256_of

CURVES = "results/satellite_gdv.csv"
FIRST, SECOND = "2021-03-01", "2021-03-02"
PERIOD = {"start": FIRST, "end": SECOND}


@pytest.fixture
def released(tmp_path):
    return released_run(tmp_path / "released")


def states(*paths):
    return {file: file.stat().st_mtime_ns for path in paths for file in (path, *path.rglob("*"))}


def write_shifted_antex(source, target):
    """Copy an ANTEX file, with 1 m added to the z-offset of every satellite."""
    antennas = read_antex(source)
    for pattern in (pattern for antenna in antennas if antenna.svn for pattern in antenna.patterns.values()):
        pattern.offset_m[2] += 1.0
    target.write_bytes(format_antex(antennas))


def check_truncated_file_and_new_antex(out, settings, inbox):
    """Run ``out`` again with a truncated file of the second day, and other z-offsets of the satellites."""
    kept = min(KeptDay(out, SECOND).entries, key=lambda entry: entry.station)
    observations = inbox / f"observations/{SECOND}/{kept.station}.crx.gz"
    observations.write_bytes(observations.read_bytes()[: observations.stat().st_size // 2])
    write_shifted_antex(Path(settings["antex"]), antex := inbox / "new.atx")
    campaign = write_campaign(
        inbox.parent / "changed.yaml", settings | {"period": PERIOD, "antex": str(antex)}
    )
    snakemake(out, campaign, "results/findings.csv", f"work/monitored/{FIRST}.npz")

    assert sha256_of(out / kept.path) == kept.sha256
    listed = [entry for day in (FIRST, SECOND) for entry in read_day(out / f"work/days/{day}.json")]
    assert [bool(entry.revision_key) for entry in listed] == [True, True, True, False]
    assert listed[2].adapted_from == kept.sha256
    assert result(out, "findings")["reason"].str.contains("so the kept station-day is used").sum() == 1
    assert not (out / CURVES).exists()
    gdvflow("audit", out)
    assert rules_run(snakemake(out, campaign, "work/index.json", "--force")) == {"index"}
    assert Index.read(out / "work/index.json").settled == [FIRST, SECOND]


@pytest.mark.long
def test_day_by_day_without_the_files_gives_the_curves_of_a_run_at_once(released, tmp_path):
    simulated, out, inbox = released / "simulated", tmp_path / "out", tmp_path / "inbox"
    settings = {
        "observations": {"folder": ["inbox/observations"], "stations": ["S001", "S002"]},
        "orbits": {"folder": "inbox/orbits"},
        "antex": str(simulated / "antennas.atx"),
        "satellite_metadata": str(simulated / "satellite_metadata.snx"),
        "solve": {"min_stations": 2},
    }
    keeping = settings | {
        "observations": settings["observations"] | {"keep_reduced": True},
        "keep_cmc": False,
    }

    def run(folder, campaign, days, end, *options):
        shutil.rmtree(inbox, ignore_errors=True)
        (inbox / "observations").mkdir(parents=True), (inbox / "orbits").mkdir()
        for day in days:
            shutil.copytree(simulated / "observations" / day, inbox / "observations" / day)
            shutil.copy(simulated / f"orbits/{day}.sp3.gz", inbox / "orbits")
        file = write_campaign(tmp_path / "c.yaml", campaign | {"period": PERIOD | {"end": end}})
        return snakemake(folder, file, *options)

    run(out, keeping, [FIRST], FIRST, f"work/days/{FIRST}.json")
    before = states(out / f"work/days/{FIRST}.json", out / "reduced" / FIRST)
    assert run(out, keeping, [SECOND], SECOND, CURVES, "--forceall").count("rule preprocess:") == 2
    assert states(*before) == before
    assert not (out / "work/cmc").exists()
    check_truncated_file_and_new_antex(copy_of(out, tmp_path), keeping, inbox)

    shutil.rmtree(inbox)
    assert "files have gone since the run; what they gave is kept" in gdvflow("audit", out).stdout
    traced = gdvflow("lineage", out / CURVES, "--json").stdout
    assert sha256_of(simulated / f"observations/{FIRST}/S00100SIM.crx.gz") in traced
    next(out.glob(f"reduced/{FIRST}/*")).write_bytes(b"damaged")
    assert f"changed    reduced/{FIRST}/" in gdvflow("audit", out, succeeds=False).stdout

    run(tmp_path / "once", settings, [FIRST, SECOND], SECOND, CURVES)
    expected = result(tmp_path / "once", "satellite_gdv")["correction_m"]
    assert result(out, "satellite_gdv")["correction_m"].tolist() == pytest.approx(expected.tolist(), abs=1e-6)


@pytest.mark.long
def test_released_runs_are_only_read_count_once_and_stay_simulated(released, tmp_path):
    half = shutil.copytree(released, tmp_path / "half")
    shutil.rmtree(half / "work/normal_points" / SECOND)
    before, out = states(released, half), tmp_path / "out"
    settings = {"period": PERIOD, "observations": {"runs": [str(half), str(released)]}}
    campaign = write_campaign(tmp_path / "c.yaml", settings | {"solve": {"min_stations": 2}})
    assert "preprocess" not in rules_run(snakemake(out, campaign, CURVES))
    assert states(released, half) == before
    assert result(out, "stations")["status"].tolist() == ["used"] * 8
    assert result(out, "satellite_gdv")["simulated"].all()
    days = json.loads(gdvflow("lineage", out / CURVES, "--satellite", "R901", "--json").stdout)
    assert {day["files"][0]["path"].partition("/simulated/")[0] for day in days} == {str(half), str(released)}


def test_a_simulated_run_is_refused_beside_real_files_and_so_is_a_folder_that_is_no_run(released, tmp_path):
    for observations, cause in (
        ({"runs": str(released), "folder": "."}, "is simulated, and goes only with"),
        ({"runs": "."}, "holds no reduced station-days"),
    ):
        with pytest.raises(InputError, match=cause):
            check_campaign({"period": PERIOD, "observations": observations}, tmp_path / "c.yaml")


def test_a_released_station_day_is_converted_to_other_antex_files(released, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_shifted_antex(released / "simulated/antennas.atx", tmp_path / "new.atx")
    (released / "simulated/antennas.atx").unlink()
    paths = [tmp_path / "new.atx", released / "simulated/satellite_metadata.snx"]
    reviser = Reviser([File(str(path), sha256_of(path)) for path in paths], [released])
    entry = replace(OtherRun(released).station_days(FIRST)[0], simulated=False)
    assert reviser.find_revision(entry).key

    old = pq.read_table(entry.path)
    points = old.to_pandas()
    new_m = reviser.revise(entry, Summary.read(Path(entry.path)), old)[2]["cmc_m"].to_numpy()
    # Apart from each arc's constant, a z-offset that is 1 m larger lowers the CMC by cos(nadir) metres.
    residual_m = new_m - points["cmc_m"] + np.cos(np.radians(points["nadir_deg"]))
    assert np.abs(new_m - points["cmc_m"]).max() > 0.01
    assert residual_m.groupby(points["arc"]).agg(np.ptp).max() < 1e-5


def test_a_copy_takes_the_campaigns_name_and_systems(released, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    one = OtherRun(released).station_days(FIRST)[0]

    def summary(systems):
        (copy,) = reduced_earlier(FIRST, {"OTHER": [one.path, one.sha256]}, [released], systems, Reviser())
        assert (copy.adapted_from, copy.systems) == (one.sha256, systems)
        return Summary.read(tmp_path / copy.path)

    assert vars(summary(["GLONASS"])) == vars(Summary.read(released / one.path)) | {"station": "OTHER"}
    assert (summary(["GPS"]).reason, summary(["GPS"]).satellites) == ("no observations of GPS", {})
