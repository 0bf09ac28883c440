"""Orbits, clocks, the files that archives update in place, and the check of all mirrors."""

import gzip
from datetime import UTC, date, datetime, timedelta

import pytest

from archive_servers import TOKEN, WEB_PAGE, status
from catalogue_samples import sinex, site_id
from download_samples import DAY, STATION, long_name, new_run, own_archive, put, rinex, stored
from gdvflow.archives import content
from gdvflow.archives.arrivals import index_orbits
from gdvflow.archives.check import EXAMPLE_DAY, check_mirrors
from gdvflow.archives.download_settings import ArchiveSettings, DownloadSettings
from gdvflow.archives.outcomes import Absent, DownloadError, is_settled, write_manifest
from gdvflow.archives.products import (
    fetch_antex,
    fetch_catalogues,
    fetch_clocks,
    fetch_orbits,
    fetch_satellite_metadata,
)
from gdvflow.archives.registry import load_archives
from gdvflow.errors import GdvflowError, InputError
from gdvflow.preprocess.index import Index
from observation_samples import record
from product_samples import circle_record, navigation_file
from shared_data import DATA, needs_real_data

SP3 = b"#dP2020  1  2  0  0  0.00000000     289 d+D   IGS14 FIT AIUB\n*  2020  1  2  0  0  0.00000000\nEOF\n"
NAVIGATION = navigation_file("3.04", "N: GNSS NAV DATA    M", [circle_record("G01", -3 * 86_400)]).encode()
CLOCKS = record("     3.00           C                   M", "RINEX VERSION / TYPE").encode()
ANTEX = (record("     1.4            M", "ANTEX VERSION / SYST") + record("", "END OF ANTENNA")).encode()
SINEX = sinex(SITE_ID=[site_id("ABMF")]).encode()
NEWER_SINEX = sinex(SITE_ID=[site_id("ALIC")]).encode()
METADATA = "igs_satellite_metadata.snx"
CODE = "COD0MGXFIN_20200020000_01D_05M_ORB.SP3.gz"
WUHAN = "WUM0MGXFIN_20200020000_01D_15M_ORB.SP3.gz"
BROADCAST = "BRDC00IGS_R_20200020000_01D_MN.rnx.gz"


@pytest.fixture
def shipped(servers):
    return load_archives(servers.archives_yaml())


def test_the_better_orbit_on_a_later_mirror_comes_first(servers, shipped, cache):
    servers.publish("aiub", DAY, WUHAN, SP3)
    expected = {
        "orbits": servers.publish("ign products", DAY, CODE, gzip.compress(SP3)),
        "broadcast": servers.publish("bkg broadcast", DAY, BROADCAST, NAVIGATION),
    }
    assert {name: found.url for name, found in fetch_orbits(DAY, shipped, new_run(cache)).items()} == expected


def test_broadcast_orbits_remain_when_there_is_no_sp3(servers, shipped, cache):
    url = servers.publish("bkg broadcast", DAY, BROADCAST, NAVIGATION)
    found = fetch_orbits(DAY, shipped, new_run(cache))
    assert isinstance(found["orbits"], Absent)
    assert found["broadcast"].url == url


@pytest.mark.parametrize("hosts", [["aiub"], ["bkg"], ["ign"], ["aiub", "bkg", "ign"]], ids=" ".join)
def test_broadcast_orbits_replace_an_sp3_file_until_its_mirror_recovers(servers, shipped, cache, hosts):
    broadcast_url = servers.publish("bkg broadcast", DAY, BROADCAST, NAVIGATION)
    sp3_url = servers.publish(hosts[0] if hosts[0] == "aiub" else f"{hosts[0]} products", DAY, CODE, SP3)
    for host in hosts:
        servers.all[host].inject(status(503), "products|CODE")
    found = fetch_orbits(DAY, shipped, new_run(cache, retries=0))
    assert found["broadcast"].url == broadcast_url
    assert "unreachable" in found["orbits"].reason
    assert not is_settled(found.values())
    for host in hosts:
        servers.all[host].heal()
    assert fetch_orbits(DAY, shipped, new_run(cache))["orbits"].url == sp3_url


def test_absent_clocks_are_requested_again_after_an_outage(servers, shipped, cache):
    url = servers.publish("aiub", DAY, "COM20864.CLK.Z", CLOCKS)
    servers.aiub.inject(status(503))
    assert not fetch_clocks(DAY, shipped, new_run(cache, retries=0)).final
    servers.aiub.heal()
    assert fetch_clocks(DAY, shipped, new_run(cache)).url == url


def test_a_source_without_urls_is_not_fetched(servers, cache):
    archives = load_archives(servers.archives_yaml(), {"broadcast": ArchiveSettings(urls=())})
    assert isinstance(fetch_orbits(DAY, archives, new_run(cache))["broadcast"], Absent)
    assert not [request for request in servers.bkg.requests if "BRD" in request.path]


@pytest.mark.parametrize("broken", [SP3[:-4], WEB_PAGE.body], ids=["no EOF", "web page"])
def test_a_broken_orbit_gives_way_to_the_next_product_with_a_note(servers, shipped, cache, broken):
    servers.publish("aiub", DAY, "COM20864.EPH.Z", broken)
    url = servers.publish("aiub", DAY, WUHAN, SP3)
    found = fetch_orbits(DAY, shipped, new_run(cache))["orbits"]
    assert (found.url, is_settled([found])) == (url, False)


def test_a_lesser_orbit_is_named_among_the_results(servers, shipped, cache, tmp_path):
    servers.publish("ign products", DAY, "igs20864.sp3.Z", SP3)
    servers.publish("bkg broadcast", DAY, BROADCAST, NAVIGATION)
    servers.aiub.inject(status(503))
    write_manifest(tmp_path / "manifest.json", fetch_orbits(DAY, shipped, new_run(cache)))
    index_orbits(index := Index(), {str(DAY): tmp_path / "manifest.json"})
    (row,) = index.skipped
    assert row["reason"].startswith("igs20864.sp3.Z stands in")
    assert "HTTP 503" in row["reason"]


def test_clocks_and_antex_of_the_day(servers, shipped, cache):
    url = servers.publish("aiub", DAY, "COM20864.CLK.Z", CLOCKS)
    assert fetch_clocks(DAY, shipped, new_run(cache)).url == url
    for day, name in ((DAY, "igs14.atx"), (date(2023, 1, 1), "igs20.atx.gz")):
        url = servers.publish("igs general", day, name, ANTEX)
        assert fetch_antex(day, shipped, new_run(cache)).url == url


def test_a_standard_file_that_is_nowhere_says_what_to_do(shipped, cache):
    with pytest.raises(GdvflowError, match="Give your own as antex"):
        fetch_antex(DAY, shipped, new_run(cache))


def test_a_changing_file_is_refreshed_and_its_old_copy_stays(servers, shipped, cache):
    servers.publish("igs general", DAY, METADATA, SINEX)
    old = fetch_satellite_metadata(DAY, shipped, new_run(cache))
    servers.publish("igs general", DAY, METADATA, NEWER_SINEX)
    assert fetch_satellite_metadata(DAY, shipped, new_run(cache)) == old
    assert fetch_satellite_metadata(DAY, shipped, new_run(cache, offline=True, refresh_days=0)) == old
    new = fetch_satellite_metadata(DAY, shipped, new_run(cache, refresh_days=0))
    assert (old.path.read_bytes(), new.path.read_bytes()) == (SINEX, NEWER_SINEX)


def test_an_old_copy_serves_in_an_outage_if_it_is_younger_than_the_campaign(servers, shipped, cache):
    servers.publish("igs general", DAY, METADATA, SINEX)
    then = fetch_satellite_metadata(DAY, shipped, new_run(cache)).time
    (path,) = stored(cache, "records")
    path.write_text(path.read_text().replace(then.isoformat(), (then - timedelta(100)).isoformat()))
    servers.igs.inject(status(500))
    assert "not refreshed" in fetch_satellite_metadata(DAY, shipped, new_run(cache)).note
    with pytest.raises(DownloadError):
        fetch_satellite_metadata(datetime.now(UTC).date() - timedelta(50), shipped, new_run(cache))


def test_a_copy_from_a_few_days_ago_and_a_catalogue_of_any_age_serve_in_an_outage(servers, shipped, cache):
    servers.publish("igs general", DAY, METADATA, SINEX)
    servers.publish("epn general", DAY, "euref.snx", SINEX)
    metadata = fetch_satellite_metadata(DAY, shipped, new_run(cache))
    (catalogue,), _ = fetch_catalogues(shipped["epn"], DAY, new_run(cache))
    for path in stored(cache, "records"):
        for file, age_days in ((metadata, 3), (catalogue, 400)):
            old_time = file.time - timedelta(age_days)
            path.write_text(path.read_text().replace(file.time.isoformat(), old_time.isoformat()))
    servers.igs.inject(status(500))
    servers.epn.inject(status(500))
    today = datetime.now(UTC).date()
    assert "not refreshed" in fetch_satellite_metadata(today, shipped, new_run(cache)).note
    assert "not refreshed" in fetch_catalogues(shipped["epn"], today, new_run(cache))[0][0].note


def test_catalogues_come_in_their_rank_and_a_broken_one_is_requested_again(servers, shipped, cache, caplog):
    files = {"igs.snx": SINEX, "IGSNetwork.csv": b"#StationName,X\nABMF00GLP,1\n"}
    urls = [servers.publish("igs general", DAY, name, text) for name, text in files.items()]
    found, has_failure = fetch_catalogues(shipped["igs"], DAY, new_run(cache))
    assert ([file.url for file in found], has_failure) == (urls, False)
    assert "igs_with_former.snx does not exist" in caplog.text
    servers.publish("epn general", DAY, "euref.snx", SINEX[:-10])
    for expected in ("euref.snx is not used: damaged", "skip_hosts"):
        assert fetch_catalogues(shipped["epn"], DAY, run := new_run(cache)) == ([], True)
        assert expected in caplog.text
        assert not is_settled(run.outcomes.values())
        servers.epn.inject(WEB_PAGE)
    assert fetch_catalogues(shipped["epn"], DAY, new_run(cache, skip_hosts=["127.0.0.1"])) == ([], False)


@needs_real_data
@pytest.mark.parametrize(
    ("check", "file"),
    [
        (content.check_sp3, "igs-2020/orbits/COD20864.EPH.Z"),
        (content.check_sp3, "rinex2-2016/esa18836.sp3.gz"),
        (content.check_navigation, "bele-2024/BRDC00IGS_R_20240100000_01D_MN.rnx.gz"),
        (content.check_navigation, "nav4-2022/BRD400DLR_S_20220010000_01D_MN.zip"),
        (content.check_clocks, "esbc-2020/GRG0MGXFIN_20201770000_01D_30S_CLK.CLK.gz"),
        (content.check_antex, "antex/igs14.atx.gz"),
        (content.check_sinex, "metadata/igs_satellite_metadata.snx"),
        (content.check_catalogue, "metadata/igs.snx.gz"),
        (content.check_observations, "odd/bogi1210.09d.Z"),
    ],
)
def test_a_real_file_passes_and_its_first_half_or_another_kind_does_not(tmp_path, check, file):
    check(DATA / file)
    whole = (DATA / file).read_bytes()
    for wrong in (
        whole[: len(whole) // 2],
        SP3 if check is content.check_observations else b"<html>\n<body>",
    ):
        (tmp_path / "file").write_bytes(wrong)
        with pytest.raises(InputError):
            check(tmp_path / "file")


def test_the_check_tells_every_kind_of_mirror_apart(servers, shipped, monkeypatch):
    name = long_name("BRUX00BEL", EXAMPLE_DAY)
    url = servers.publish("bkg", EXAMPLE_DAY, name, rinex())
    servers.publish("ign", EXAMPLE_DAY, name, rinex()[:100])
    servers.publish("igs general", EXAMPLE_DAY, "igs.snx", SINEX)
    servers.publish("igs general", EXAMPLE_DAY, "igs14.atx", ANTEX)
    servers.sopac.inject(status(500))
    monkeypatch.setenv("EARTHSCOPE_TOKEN", f"{TOKEN}-expired")
    chosen = [shipped[name] for name in ("igs", "earthscope", "unavco", "antex")]
    rows = list(check_mirrors(chosen, DownloadSettings()))
    assert [(row.archive, row.status) for row in rows] == [
        *(("igs", status) for status in ("works", "unreachable", "damaged", "not asked")),
        *(("igs", status) for status in ("works", "absent", "absent")),
        *[("earthscope", "unauthorised")] * 2,
        ("antex", "works"),
    ]
    assert rows[0].detail == url
    assert "EARTHDATA_TOKEN" in rows[3].detail
    assert TOKEN not in str(rows)


def test_the_check_of_an_own_archive_takes_the_campaigns_station_or_a_listed_one(http):
    archive, url = own_archive(http), put(http)
    for day, names, expected in (
        (DAY, [STATION], url),
        (DAY, [], url),
        (EXAMPLE_DAY, [], "lists no station"),
    ):
        (row,) = check_mirrors([archive], DownloadSettings(), day, names)
        assert expected in row.detail
