"""Finding stations and their files on servers that are laid out like the archives."""

import gzip
import logging
import re
from datetime import UTC, date, datetime, timedelta

import ncompress
import pytest

from archive_servers import CUT, LOGIN_PAGE, S3_PAGE_KEYS, TOKEN, TRUNCATED, WEB_PAGE, Reply, status
from download_samples import (
    DAY,
    STATION,
    fetch,
    long_name,
    new_run,
    own_archive,
    put,
    rinex,
    rinex_text,
    stations,
    stored,
)
from gdvflow.archives.discovery import archive_stations, site_reader
from gdvflow.archives.download_settings import ArchiveSettings
from gdvflow.archives.listings import list_stations
from gdvflow.archives.observations import fetch_observations
from gdvflow.archives.outcomes import DownloadError, is_settled
from gdvflow.archives.registry import load_archives
from gdvflow.archives.selection import select_stations, stations_of_day
from gdvflow.archives.selection_settings import SelectionSettings
from gdvflow.errors import GdvflowError, InputError
from packers import PACKERS
from shared_data import DATA, needs_real_data


@pytest.fixture
def shipped(servers, monkeypatch):
    monkeypatch.setenv("EARTHDATA_TOKEN", TOKEN)
    monkeypatch.setenv("EARTHSCOPE_TOKEN", TOKEN)
    return load_archives(servers.archives_yaml())


@pytest.mark.parametrize(
    ("archive", "place", "name"),
    [
        ("igs", "bkg", long_name()),
        ("igs", "sopac", "abmf0020.20d.Z"),
        ("igs", "ign", long_name(source="S")),
        ("igs", "cddis", "abmf0020.20d.gz"),
        ("epn", "epn", long_name()),
        ("epn", "bkg euref", long_name(source="S", rate="15S")),
        ("earthscope", "earthscope", long_name(rate="15S")),
        ("unavco", "earthscope rinex2", "abmf0020.20o.Z"),
        ("ga", "ga", long_name()),
    ],
)
def test_each_mirror_lists_and_gives_its_files(servers, shipped, cache, archive, place, name):
    url = servers.publish(place, DAY, name, ncompress.compress(rinex_text()) if ".Z" in name else rinex())
    assert list_stations(shipped[archive], DAY, new_run(cache)) == [STATION if "_" in name else "ABMF"]
    found = fetch_observations([STATION, "abmf"], DAY, [shipped[archive]], new_run(cache))
    assert {station: outcome.url for station, outcome in found.items()} == {STATION: url, "ABMF": url}


def test_a_long_name_on_a_later_mirror_beats_a_short_one(servers, shipped, cache):
    servers.publish("bkg", DAY, "abmf0020.20d.gz", rinex())
    url = servers.publish("ign", DAY, long_name(), rinex())
    assert fetch(shipped["igs"], cache).url == url
    assert list_stations(shipped["igs"], DAY, new_run(cache)) == [STATION]


def test_a_station_is_sought_in_its_own_archives_only(servers, shipped, cache):
    servers.publish("epn", DAY, "abmf0020.20d.gz", rinex())
    url = servers.publish("ga", DAY, "abmf0020.20d.gz", rinex())
    found = fetch_observations(
        ["ABMF"], DAY, [shipped["epn"], shipped["ga"]], new_run(cache), {"ABMF": ["ga"]}
    )
    assert found["ABMF"].url == url
    assert not servers.epn.requests


def test_a_paged_listing_is_read_to_its_end(servers, shipped, cache):
    names = stations(2 * S3_PAGE_KEYS + 1)
    for name in names:
        servers.publish("ga", DAY, long_name(name), b"")
    for fault in (status(404), status(500), CUT, TRUNCATED, WEB_PAGE):
        servers.ga.inject(fault, "continuation-token")
        with pytest.raises(DownloadError, match="unreachable"):
            list_stations(shipped["ga"], DAY, new_run(cache, retries=0))
        servers.ga.heal()
    assert list_stations(shipped["ga"], DAY, new_run(cache)) == names
    assert len(servers.ga.requests) == 3


def test_a_web_server_may_stand_in_for_the_bucket(servers, http, cache):
    put(http)
    override = ArchiveSettings(urls=(f"{http.origin}/{{year}}/{{doy}}/{{file}}",))
    archive = load_archives(servers.archives_yaml(), {"ga": override})["ga"]
    assert list_stations(archive, DAY, new_run(cache)) == [STATION]


@pytest.mark.parametrize(
    "fault",
    [
        *(status(500), status(401), CUT, TRUNCATED, WEB_PAGE, LOGIN_PAGE, Reply(200)),
        Reply(200, gzip.compress(b"Index of")[:-8], {"Content-Encoding": "gzip"}),
    ],
)
def test_a_failed_listing_is_no_smaller_network(http, other, cache, fault):
    put(http)
    put(other, "ALIC00AUS")
    other.inject(fault, "/$")
    with pytest.raises(DownloadError, match="localhost"):
        list_stations(own_archive(http, other), DAY, new_run(cache))
    absent = fetch(own_archive(http, other), cache, "ALIC")
    assert re.search("localhost:[0-9]+: un(reachable|authorised)", absent.reason)
    assert not absent.final


def test_an_empty_folder_of_earthscope_is_no_outage(servers, shipped, cache):
    servers.earthscope.inject(Reply(200))
    assert list_stations(shipped["earthscope"], DAY, new_run(cache)) == []


def test_a_failed_ftp_listing_is_no_smaller_network(ftp, cache):
    put(ftp)
    ftp.inject(status(425))
    with pytest.raises(DownloadError, match="FTP 425"):
        list_stations(own_archive(ftp), DAY, new_run(cache))


def test_a_listing_gives_names_and_never_paths(http, cache):
    entries = [
        f"../../{long_name('AAAA00DEU')}",
        f"/etc/{long_name('BBBB00DEU')}",
        long_name("../.00DEU"),
        long_name("CCCC00DEU") + ".md5",
        long_name("DDDD00DEU", DAY + timedelta(1)),
        "EEEE00DEU_R_20200020000_01D_GN.rnx.gz",
    ]
    links = "".join(f'<a href="{entry}">file</a>' for entry in entries)
    http.inject(Reply(200, f"<html>Index of{links}</html>".encode()), "/$")
    url = put(http, "AAAA00DEU")
    assert list_stations(own_archive(http), DAY, new_run(cache)) == ["AAAA00DEU", "BBBB00DEU"]
    assert fetch(own_archive(http), cache, "AAAA").url == url


def test_a_listing_is_kept_until_asked_again(http, cache):
    put(http)
    assert list_stations(own_archive(http), DAY, new_run(cache)) == [STATION]
    put(http, "ALIC00AUS")
    assert list_stations(own_archive(http), DAY, new_run(cache)) == [STATION]
    assert list_stations(own_archive(http), DAY, new_run(cache, ask_again=True)) == [STATION, "ALIC00AUS"]


@pytest.mark.parametrize(("age_days", "is_final"), [(3, False), (40, True)])
def test_the_listing_of_a_recent_day_is_not_the_last_word(http, cache, age_days, is_final):
    day, run = datetime.now(UTC).date() - timedelta(age_days), new_run(cache)
    put(http, day=day)
    list_stations(own_archive(http), day, run)
    assert is_settled(run.outcomes.values()) == is_final


def test_a_server_that_lists_nothing_serves_named_stations(http, cache):
    http.listing, url = "none", put(http)
    told = archive_stations(
        SelectionSettings(stations=(STATION,)), [DAY], [own_archive(http)], new_run(cache)
    )
    assert not told["own"].listed
    assert fetch(own_archive(http), cache).url == url
    with pytest.raises(DownloadError, match="listing: none"):
        fetch(own_archive(http), cache, "ABMF")
    assert "nine-character name" in fetch(own_archive(http, listing="none"), cache, "ABMF").reason


def test_four_characters_that_fit_two_countries_are_refused(http, cache):
    put(http)
    put(http, "ABMF00USA")
    with pytest.raises(GdvflowError, match="ABMF00GLP or ABMF00USA"):
        fetch(own_archive(http), cache, "ABMF")


@pytest.mark.parametrize("protocol", ["http", "ftp"])
def test_a_header_costs_only_the_start_of_the_file(request, protocol, cache):
    server, content = request.getfixturevalue(protocol), rinex(filler_bytes=600_000)
    put(server, content=content)
    site = site_reader([own_archive(server)], new_run(cache))(STATION, ["own"], DAY)
    assert (site.antenna, site.receiver) == ("SOME_ANTENNA DOME", "SOME RECEIVER")
    assert stored(cache)[0].stat().st_size < len(content) / 2
    assert fetch(own_archive(server), cache).path.read_bytes() == content


@pytest.mark.parametrize("packing", ["bzip2", "xz", "zstd", "zip"])
def test_a_header_is_read_from_a_large_file_in_any_compression(http, cache, packing):
    put(http, content=PACKERS[packing](rinex_text(filler_bytes=400_000)))
    assert site_reader([own_archive(http)], new_run(cache))(STATION, [], DAY).receiver == "SOME RECEIVER"


def test_a_header_is_cached_absent_broken_or_out_of_reach(http, cache):
    cached, absent, broken, unreachable = stations(4)
    put(http, cached)
    put(http, broken, content=rinex()[:120])
    fetch(own_archive(http), cache, cached)
    http.inject(status(500), f"(?i){cached[:4]}|{unreachable[:4]}")
    read_site = site_reader([own_archive(http)], new_run(cache))
    assert read_site(cached, [], DAY).receiver == "SOME RECEIVER"
    assert read_site(absent, [], DAY) is None
    with pytest.raises(InputError, match="damaged"):
        read_site(broken, [], DAY)
    with pytest.raises(DownloadError):
        read_site(unreachable, [], DAY)


def test_progress_goes_to_the_terminal_and_each_station_to_the_log(http, cache, capsys, caplog):
    caplog.set_level(logging.INFO, "gdvflow")
    url = put(http)
    put(http, "CUTS00DEU", content=rinex()[:-30])
    fetch_observations([STATION, "ALIC00AUS", "CUTS00DEU"], DAY, [own_archive(http)], new_run(cache))
    assert (
        "observations of 2020-01-02: 3 of 3 stations (1 fetched, 1 absent, 1 damaged, 0 failed)"
        in capsys.readouterr().err
    )
    assert f"{STATION}: {url}" in caplog.text
    assert "ALIC00AUS: not at" in caplog.text


def test_selection_without_a_catalogue_reads_listings_and_headers(servers, shipped, cache):
    days = [DAY + timedelta(n) for n in range(5)]
    servers.publish("ga", days[0], long_name(), rinex())
    servers.publish("ga", days[4], long_name("ALIC00AUS", days[4]), rinex())
    settings, archives = SelectionSettings(antennas=("SOME_ANTENNA",)), [shipped["ga"]]
    for run in (new_run(cache), new_run(cache, offline=True)):
        told = archive_stations(settings, days, archives, run)
        table = select_stations(settings, days, told, site_reader(archives, run), threads=2)
        assert list(stations_of_day(table, days[1])) == [STATION, "ALIC00AUS"]


@needs_real_data
def test_selection_from_the_served_igs_catalogue_follows_an_antenna_change(servers, shipped, cache):
    servers.publish("igs general", DAY, "igs.snx", DATA / "metadata" / "igs.snx.gz")
    days = [date(2011, 1, 15), date(2011, 12, 15)]
    settings = SelectionSettings(stations=("ALIC",))
    table = select_stations(
        settings, days, archive_stations(settings, days, [shipped["igs"]], new_run(cache))
    )
    assert [antenna.split()[0] for antenna in table["antenna"]] == ["AOAD/M_T", "LEIAR25.R3"]


@needs_real_data
@pytest.mark.parametrize(
    ("place", "file", "day"),
    [
        ("bkg", "igs-2020/obs/ABMF00GLP_R_20200020000_01D_30S_MO.crx.gz", DAY),
        ("ign", "rinex2-2016/tow20440.16d.Z", date(2016, 2, 13)),
    ],
)
def test_real_files_arrive_unchanged(servers, shipped, cache, place, file, day):
    path = DATA / file
    servers.publish(place, day, path.name, path)
    assert site_reader([shipped["igs"]], new_run(cache))(path.name[:4], [], day).antenna
    assert fetch(shipped["igs"], cache, path.name[:4].upper(), day).path.read_bytes() == path.read_bytes()
