"""Campaigns whose files come from servers on loopback that are laid out like the archives."""

import gzip
import json
import shutil
from datetime import date, datetime

import pytest
import yaml

from archive_servers import TOKEN, ArchiveServers, status
from campaigns import IGS_2020, SMALL, gdvflow, result, rules_run, snakemake, write_campaign
from download_samples import long_name
from gdvflow.campaign.loader import check_campaign, read_settings
from rule_graph import rule_graph
from shared_data import DATA, ROOT, needs_real_data

DAY = date(2021, 3, 1)
STATIONS = [f"S00{number}00SIM" for number in range(1, 7)]


@pytest.fixture
def servers(tmp_path, monkeypatch):
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    monkeypatch.setenv("EARTHSCOPE_TOKEN", TOKEN)
    with ArchiveServers(tmp_path / "servers") as started:
        yield started


@pytest.fixture
def settings(servers, small_run):
    """The small simulated campaign, published. Nothing is left of the shipped addresses."""
    files = small_run / "simulated"
    for station, place in zip(STATIONS, ["bkg", "sopac", "ign"] * 2, strict=True):
        servers.publish(place, DAY, long_name(station, DAY), files / f"observations/{DAY}/{station}.crx.gz")
    servers.publish("aiub", DAY, "COD0MGXFIN_20210600000_01D_05M_ORB.SP3.gz", files / f"orbits/{DAY}.sp3.gz")
    servers.publish("igs general", DAY, "igs14.atx.gz", gzip.compress((files / "antennas.atx").read_bytes()))
    servers.publish("igs general", DAY, "igs_satellite_metadata.snx", files / "satellite_metadata.snx")
    return {
        "period": SMALL["period"],
        "observations": {"archives": ["igs"], "stations": STATIONS},
        "archives": servers.overrides(),
        "cache": "cache",
        "download": {"retries": 0},
        "receiver_gdv": {"file": str(files / "receiver_gdv.csv"), "datum": "absolute"},
        "solve": SMALL["solve"],
    }


def requests(servers):
    return [request.path for server in servers.all.values() for request in server.requests]


def heal(servers):
    for server in servers.all.values():
        server.heal()


@pytest.mark.long
def test_a_run_continues_without_a_mirror_and_the_next_fetches_the_rest(
    settings, servers, small_run, tmp_path
):
    settings["observations"]["stations"] = [*STATIONS, "GONE00SIM"]
    mirror = settings["archives"]["igs"]["urls"][0]
    settings["archives"]["igs"]["urls"][0] = mirror.replace("://", "://ada:s3cret-in-address@")
    campaign, out = write_campaign(tmp_path / "c.yaml", settings), tmp_path / "out"

    servers.sopac.inject(status(500))
    printed = snakemake(out, campaign, "results/stations.csv")
    assert "unreachable" in printed
    missing = result(out, "stations").query("status == 'missing'")
    assert missing["station"].tolist() == ["GONE00SIM", STATIONS[1], STATIONS[4]]
    assert missing["reason"].str.contains("the next run asks again").all()

    heal(servers)
    printed += snakemake(out, campaign)
    assert not [path for path in requests(servers) if STATIONS[0] in path]
    assert result(out, "stations").query("status == 'missing'")["station"].tolist() == ["GONE00SIM"]
    columns = ["svn", "band", "nadir_deg", "correction_m", "sigma_m"]
    assert result(out, "satellite_gdv")[columns].equals(result(small_run, "satellite_gdv")[columns])
    assert "s3cret" not in printed
    kept = [path for folder in (out, tmp_path / "cache") for path in folder.rglob("*") if path.is_file()]
    assert not [path for path in kept if b"s3cret" in path.read_bytes()]
    record = json.loads((out / f"provenance/work/downloads/observations/{DAY}.json.json").read_text())
    assert any(file.get("url", "").startswith("ftp://127.0.0.1") for file in record["inputs"])

    heal(servers)
    assert "Nothing to be done" in snakemake(out, campaign)
    graph = rule_graph(out, campaign)
    assert graph in (ROOT / "docs/workflow.md").read_text(encoding="utf-8"), f"the manual needs\n{graph}"
    snakemake(tmp_path / "offline", campaign, "fetch", "--config", "offline=true")
    assert not requests(servers)

    next((tmp_path / "cache").rglob(f"{STATIONS[0]}*")).write_bytes(b"spoilt")
    planned = rules_run(snakemake(out, campaign, "--dry-run"))
    assert "fetch_observations" in planned
    assert "decompress" not in planned


@pytest.mark.long
def test_a_late_file_of_a_recent_day_is_fetched_by_the_same_command(settings, servers, tmp_path):
    late = next(servers.root.rglob(f"{STATIONS[0]}*"))
    shutil.move(late, tmp_path / "late")
    settings["observations"]["stations"] = STATIONS[:2]
    settings["download"]["recent_days"] = 36_500
    campaign, out = write_campaign(tmp_path / "c.yaml", settings), tmp_path / "out"
    snakemake(out, campaign, "results/stations.csv")
    assert result(out, "stations")["status"].tolist() == ["missing", "used"]

    shutil.move(tmp_path / "late", late)
    printed = snakemake(out, campaign, "results/stations.csv")
    assert result(out, "stations")["status"].tolist() == ["used", "used"]
    assert printed.count("rule preprocess:") == 1


@pytest.mark.long
def test_stations_are_chosen_before_any_is_fetched_and_conflicts_are_told(settings, servers, tmp_path):
    (tmp_path / "stations.csv").write_text(f"station,antenna\n{STATIONS[1]},SIMULATED_A NONE\n")
    choice = {"archives": "igs", "antennas": "SIMULATED_A", "catalogues": "stations.csv", "exclude": "S005"}
    campaign, out = write_campaign(tmp_path / "c.yaml", settings | {"observations": choice}), tmp_path / "out"

    assert "fetch_observations" not in rules_run(snakemake(out, campaign, "select"))
    assert result(out, "selection").query("selected")["station"].tolist() == STATIONS[:2]
    assert list(out.glob("results/figures/selection/*.png"))

    snakemake(out, campaign, "results/stations.csv")
    notes = result(out, "stations").set_index("station")["notes"]
    assert "SIMULATED_B NONE instead of SIMULATED_A NONE" in notes[STATIONS[1]]


@pytest.mark.long
def test_a_station_that_publishes_late_is_chosen_by_the_next_run(settings, servers, tmp_path):
    late = next(servers.root.rglob(f"{STATIONS[0]}*"))
    shutil.move(late, tmp_path / "late")
    settings |= {"observations": {"archives": "igs", "exclude": "S0O1"}, "download": {"recent_days": 36_500}}
    campaign, out = write_campaign(tmp_path / "c.yaml", settings), tmp_path / "out"
    printed = snakemake(out, campaign, "results/selection.csv")
    assert result(out, "selection")["station"].tolist() == STATIONS[1:]
    assert "RINEX headers: 5 of 5" in printed
    assert "gdvflow: exclude: S0O1 matches no candidate" in printed

    shutil.move(tmp_path / "late", late)
    snakemake(out, campaign, "results/selection.csv")
    assert result(out, "selection")["station"].tolist() == STATIONS
    record = json.loads((out / "provenance/results/selection.csv.json").read_text())
    assert any(file["url"].endswith(late.name) for file in record["inputs"])


def test_check_archives_says_what_works(settings, servers, tmp_path):
    servers.sopac.inject(status(500))
    printed = gdvflow("check-archives", write_campaign(tmp_path / "c.yaml", settings), succeeds=False)
    assert f"works        igs                 {servers.bkg.origin}" in printed.stdout
    assert f"unreachable  igs                 {servers.sopac.origin}" in printed.stdout
    assert printed.stderr.endswith("gdvflow: no mirror works for broadcast\n")


@pytest.mark.parametrize("name", ["absolute", "beer2021", "quickstart"])
def test_the_shipped_campaigns_fetch_all_that_they_need(name):
    path = ROOT / f"config/campaigns/{name}.yaml"
    assert {"igs", "orbits", "antex"} <= set(check_campaign(read_settings(path), path).fetched)


@needs_real_data
@pytest.mark.long
def test_igs_2020_from_the_archives_equals_igs_2020_from_its_folder(servers, igs_run, tmp_path):
    files = sorted(DATA.glob("igs-2020/obs/*"))[:12]  # one station from each archive
    places = ["bkg", "sopac", "ign", "epn", "ga", "earthscope"]
    stations = sorted({path.name[:9] for path in files})
    for path in files:
        place = places[stations.index(path.name[:9]) % len(places)]
        servers.publish(place, datetime.strptime(path.name[12:19], "%Y%j").date(), path.name, path)
    servers.publish("igs general", DAY, "igs14.atx.gz", DATA / "antex/igs14.atx.gz")
    servers.publish(
        "igs general", DAY, "igs_satellite_metadata.snx", DATA / "metadata/igs_satellite_metadata.snx"
    )
    settings = yaml.safe_load(IGS_2020.read_text().replace("../", f"{DATA.parent}/"))
    del settings["antex"], settings["satellite_metadata"]
    observations = {"archives": ["igs", "epn", "ga", "unavco"], "stations": stations}
    settings |= {"observations": observations, "archives": servers.overrides(), "cache": "cache"}

    snakemake(out := tmp_path / "out", write_campaign(tmp_path / "c.yaml", settings), "results/stations.csv")
    points = [path.relative_to(out) for path in out.glob("work/normal_points/*/*")]
    assert len(points) == len(files)
    assert all((out / path).read_bytes() == (igs_run / path).read_bytes() for path in points)
