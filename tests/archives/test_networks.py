"""A network is its catalogue, and the quickstart outlasts the outage of a mirror."""

from dataclasses import replace
from datetime import timedelta

import pytest

from archive_servers import status
from download_samples import DAY, long_name, new_run, rinex
from gdvflow.archives.candidates import ArchiveStations
from gdvflow.archives.discovery import archive_stations, site_reader
from gdvflow.archives.outcomes import DownloadError, Fetched, is_settled
from gdvflow.archives.products import fetch_orbits
from gdvflow.archives.registry import load_archives
from gdvflow.archives.selected_day import fetch_selected
from gdvflow.archives.selection import select_stations
from gdvflow.archives.selection_settings import SelectionSettings
from gdvflow.campaign.downloads import selection_section
from gdvflow.campaign.loader import check_campaign, read_settings
from product_samples import DAY as ORBIT_DAY
from product_samples import circle_record, navigation_file
from shared_data import ROOT

PATH = ROOT / "config/campaigns/quickstart.yaml"
QUICKSTART = SelectionSettings(**selection_section(check_campaign(read_settings(PATH), PATH)))
STRANGER = "not in its archive's catalogue"
HOLDINGS = {"BOTH00DEU": ["bkg", "sopac"], "BKGS00DEU": ["bkg"], "SOPA00USA": ["sopac"]}
SP3 = b"#dP2020  1  2  0  0  0.00000000     289 d+D   IGS14 FIT AIUB\n*  2020  1  2  0  0  0.00000000\nEOF\n"
NAVIGATION = navigation_file(
    "3.04", "N: GNSS NAV DATA    M", [circle_record("G01", (DAY - ORBIT_DAY) / timedelta(seconds=1))]
).encode()


@pytest.fixture
def shipped(servers):
    """Three catalogued stations with files, one of unknown antenna without, and strangers at SOPAC."""
    rows = "".join(f"{name},TRM59800.00 NONE,50,{10 * n}\n" for n, name in enumerate(HOLDINGS))
    table = f"station,antenna,latitude_deg,longitude_deg\n{rows}GONE00DEU,,0,0\n"
    servers.publish("igs general", DAY, "IGSNetwork.csv", table.encode())
    for name, places in (HOLDINGS | {f"P{n:03}00USA": ["sopac"] for n in range(30)}).items():
        for place in places:
            servers.publish(place, DAY, long_name(name), rinex(name))
    servers.publish("aiub", DAY, "COM20864.EPH.Z", SP3)
    servers.publish("bkg products", DAY, "com20864.eph.Z", SP3)
    servers.publish("bkg broadcast", DAY, "BRDC00WRD_R_20200020000_01D_MN.rnx.gz", NAVIGATION)
    return load_archives(servers.archives_yaml())


def select(shipped, run, settings=QUICKSTART):
    archives = [shipped["igs"]]
    told = archive_stations(settings, [DAY], archives, run)
    return select_stations(settings, [DAY], told, site_reader(archives, run))


def reasons(table):
    return dict(zip(table["station"], table["reason"], strict=True))


def test_listed_strangers_are_named_and_their_headers_are_not_read(servers, shipped, cache):
    table = select(shipped, new_run(cache))
    assert set(table.query("selected")["station"]) == set(HOLDINGS)
    assert (table["reason"] == STRANGER).sum() == 30
    assert not [request for request in servers.sopac.requests if "/P0" in request.path]


def test_a_stranger_comes_in_by_name_or_through_an_archive_without_a_catalogue(tmp_path):
    (tmp_path / "igs.csv").write_text("station\nBRUX\nWTZR00DEU\n")
    (tmp_path / "own.csv").write_text("station\nMINE00USA\n")
    listed = ["BRUX00BEL", "WTZR00DEU", "WTZR00USA", "MINE00USA", "XTRA00USA", "ALIC00AUS"]
    archives = {
        "igs": ArchiveStations([tmp_path / "igs.csv"], listed),
        "ga": ArchiveStations([], listed[-1:]),
    }
    settings = SelectionSettings(include=("XTRA",), catalogues=(str(tmp_path / "own.csv"),))
    assert reasons(select_stations(settings, [DAY], archives).query("not selected")) == {
        "WTZR00USA": STRANGER
    }
    table = select_stations(SelectionSettings(networks=("igs",)), [DAY], archives)
    assert table.query("selected")["station"].tolist() == ["BRUX00BEL", "WTZR00DEU"]


@pytest.mark.parametrize(("down", "lost"), [("bkg", "BKGS00DEU"), ("sopac", "SOPA00USA"), ("aiub", "")])
def test_quickstart_goes_on_without_one_mirror_and_asks_again(servers, shipped, cache, caplog, down, lost):
    servers.all[down].inject(status(503))
    run = new_run(cache, retries=0)
    table = select(shipped, run)
    outcomes, _ = fetch_selected(table, DAY, [shipped["igs"]], run)
    assert {name for name, found in outcomes.items() if isinstance(found, Fetched)} == HOLDINGS.keys() - {
        lost
    }
    assert not lost or reasons(table)[lost] == "not at the mirrors that answer"
    assert isinstance(fetch_orbits(DAY, shipped, run)["orbits"], Fetched)
    assert "unreachable (HTTP 503)" in caplog.text
    assert not is_settled(run.outcomes.values())

    servers.all[down].heal()
    run = new_run(cache)
    assert select(shipped, run)["selected"].sum() == len(HOLDINGS)
    assert "BRDC00WRD_R" in fetch_orbits(DAY, shipped, run)["broadcast"].url
    assert is_settled(run.outcomes.values())


def test_a_campaign_without_a_cap_continues_with_the_other_listings(servers, shipped, cache):
    servers.sopac.inject(status(503))
    table = select(shipped, run := new_run(cache, retries=0), replace(QUICKSTART, max_per_antenna=None))
    assert set(table.query("selected")["station"]) == {"BOTH00DEU", "BKGS00DEU"}
    assert run.has_failures
    assert not is_settled(run.outcomes.values())


def test_the_first_listing_replaces_unreachable_catalogues(servers, shipped, cache):
    servers.igs.inject(status(503))
    table = select(shipped, run := new_run(cache, retries=0), SelectionSettings())
    assert table.query("selected")["station"].tolist() == ["BKGS00DEU", "BOTH00DEU"]
    assert not servers.sopac.requests
    assert not is_settled(run.outcomes.values())
    servers.igs.heal()
    assert reasons(select(shipped, new_run(cache)))["SOPA00USA"] == "passes every filter"


def test_an_outage_stops_a_campaign_that_has_no_mirror_left(servers, shipped, cache):
    servers.sopac.inject(status(503))
    servers.bkg.inject(status(503))
    with pytest.raises(DownloadError, match="list of stations"):
        select(shipped, new_run(cache / "none", retries=0))
    servers.aiub.inject(status(404))
    servers.bkg.heal()
    servers.bkg.inject(status(404), "products")
    servers.bkg.inject(status(503), "BRDC")
    with pytest.raises(DownloadError, match="broadcast"):
        fetch_orbits(DAY, shipped, new_run(cache / "orbits", retries=0))
