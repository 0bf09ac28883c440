"""Each fault is survived or reported, and only a 404 or an FTP 550 makes a file absent."""

import gzip
import hashlib
import socket
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import ncompress
import pytest

from archive_servers import (
    CUT,
    LOGIN_PAGE,
    LOGIN_REDIRECT,
    STALL,
    TRICKLE,
    TRUNCATED,
    WEB_PAGE,
    Reply,
    redirect,
    status,
)
from download_samples import (
    DAY,
    LAYOUT,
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
from gdvflow.archives import connections
from gdvflow.archives.observations import fetch_observations
from gdvflow.archives.outcomes import Absent, DownloadError, is_settled

FAULTS = {
    "401": ("http", status(401), "unauthorised", "HTTP 401"),
    "403": ("http", status(403), "unauthorised", "HTTP 403"),
    "429": ("http", status(429), "unreachable", "HTTP 429"),
    "500": ("http", status(500), "unreachable", "HTTP 500"),
    "206": ("http", Reply(206, rinex()), "unreachable", "HTTP 206"),
    "login redirect": ("http", LOGIN_REDIRECT, "unauthorised", "redirected to the login"),
    "login page with 200": ("http", LOGIN_PAGE, "unauthorised", "a login page came"),
    "web page with 200": ("http", WEB_PAGE, "unreachable", "a web page came"),
    "zipped web page": ("http", Reply(200, gzip.compress(WEB_PAGE.body)), "unreachable", "a web page came"),
    "JSON with 200": ("http", Reply(200, b'{"error": "busy"}'), "unreachable", "something else came"),
    "nothing with 200": ("http", Reply(200), "unreachable", "the answer is empty"),
    "endless redirects": ("http", redirect(long_name()), "unreachable", "too many redirects"),
    "cut": ("http", CUT, "unreachable", "the connection was cut"),
    "stalled": ("http", STALL, "unreachable", "timed out"),
    "FTP busy": ("ftp", status(421), "unreachable", "FTP 421"),
    "FTP full": ("ftp", Reply(530, b"Too many users"), "unreachable", "FTP 530"),
    "FTP not logged in": ("ftp", status(530), "unauthorised", "FTP 530"),
    "FTP denied": ("ftp", Reply(550, b"Permission denied."), "unauthorised", "FTP 550"),
    "FTP cut": ("ftp", CUT, "unreachable", "FTP 426"),
    "FTP stalled": ("ftp", STALL, "unreachable", "timed out"),
}
each_protocol = pytest.mark.parametrize("protocol", ["http", "ftp"])


def patience(fault) -> dict:
    return {"timeout_s": 0.5, "retries": 0} if fault == STALL else {}


@each_protocol
def test_a_file_comes_with_its_url_time_and_checksum(request, protocol, cache):
    server = request.getfixturevalue(protocol)
    url, before = put(server), datetime.now(UTC)
    found = fetch(own_archive(server), cache)
    assert (found.url, found.sha256) == (url, hashlib.sha256(rinex()).hexdigest())
    assert (found.path.name, found.path.read_bytes()) == (long_name(), rinex())
    assert before <= found.time <= datetime.now(UTC)


@each_protocol
def test_a_file_that_no_mirror_has_is_absent(request, protocol, other, cache, waits_s):
    server = request.getfixturevalue(protocol)
    hosts = ", ".join(mirror.origin.partition("//")[2] for mirror in (server, other))
    assert fetch(own_archive(server, other), cache) == Absent(f"not at {hosts}")
    assert not waits_s


@pytest.mark.parametrize(("protocol", "fault", "verdict", "cause"), FAULTS.values(), ids=FAULTS)
def test_a_lasting_fault_is_reported_and_the_next_run_carries_on(
    request, protocol, fault, verdict, cause, other, cache
):
    server = request.getfixturevalue(protocol)
    url, archive = put(server), own_archive(server, other)
    server.inject(fault)
    with pytest.raises(DownloadError, match=f"{STATION}(.|\n)*{verdict} .{cause}(.|\n)*next run") as caught:
        fetch(own_archive(server), cache, **patience(fault))
    assert [failure.status for failure in caught.value.failures] == [verdict]
    absent = fetch(archive, cache, **(patience(fault) | {"retries": 0}))
    assert f"{verdict} ({cause}" in absent.reason
    assert not absent.final
    assert stored(cache) == stored(cache, "incoming") == []
    server.heal()
    assert fetch(archive, cache).url == url


@pytest.mark.parametrize(("protocol", "fault"), [case[:2] for case in FAULTS.values()], ids=FAULTS)
def test_the_next_mirror_steps_in(request, protocol, fault, other, cache):
    server = request.getfixturevalue(protocol)
    put(server)
    server.inject(fault)
    url = put(other)
    assert fetch(own_archive(server, other), cache, **patience(fault)).url == url


@pytest.mark.parametrize(
    ("protocol", "fault"),
    [
        *(("http", fault) for fault in (status(429), status(500), WEB_PAGE, CUT, STALL, TRUNCATED)),
        *(("ftp", fault) for fault in (status(421), CUT, STALL, TRUNCATED)),
    ],
)
def test_a_passing_fault_is_survived(request, protocol, fault, cache):
    server = request.getfixturevalue(protocol)
    put(server)
    server.inject(fault, times=1)
    found = fetch(own_archive(server), cache, timeout_s=0.5 if fault == STALL else 30)
    assert found.path.read_bytes() == rinex()


def test_pauses_double_up_to_the_longest(http, cache, waits_s):
    http.inject(status(503))
    with pytest.raises(DownloadError):
        fetch(own_archive(http, files=["{station}"]), cache, retries=4, backoff_s=2, max_wait_s=10)
    assert (waits_s, len(http.requests)) == ([2, 4, 8, 10], 5)


def test_a_refused_login_is_not_tried_again(http, cache):
    http.inject(status(401))
    with pytest.raises(DownloadError, match="netrc"):
        fetch(own_archive(http, files=["{station}"]), cache)
    assert len(http.requests) == 1


def test_retry_after_is_obeyed_as_seconds_or_as_a_date(http, cache, waits_s):
    put(http)
    for text in (77, format_datetime(datetime.now(UTC) + timedelta(hours=10), usegmt=True), "soon"):
        http.inject(status(429, text), times=1)
    fetch(own_archive(http), cache, max_wait_s=86_400)
    assert waits_s == [77, pytest.approx(36_000, rel=0.05), 8]


def test_a_server_that_asks_for_too_long_a_pause_is_left_alone(http, cache, waits_s):
    http.inject(status(429, 3600))
    with pytest.raises(DownloadError, match="pause of 3600 s"):
        fetch_observations(stations(10), DAY, [own_archive(http)], new_run(cache))
    assert not waits_s
    assert len(http.requests) <= 2


def test_a_host_that_is_down_is_given_up(http, cache):
    http.inject(status(500))
    with pytest.raises(DownloadError, match="ST0400DEU and 25 more"):
        fetch_observations(stations(30), DAY, [own_archive(http)], new_run(cache, retries=0))
    assert len(http.requests) <= connections.FAILURES_TO_GIVE_UP + 1


@each_protocol
def test_a_closed_port_is_unreachable(protocol, cache):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        archive = own_archive(f"{protocol}://127.0.0.1:{deaf.getsockname()[1]}{LAYOUT}")
        with pytest.raises(DownloadError, match="unreachable"):
            fetch(archive, cache, retries=0, timeout_s=2)


def test_a_trickle_is_broken_off(http, cache):
    put(http)
    http.inject(TRICKLE)
    with pytest.raises(DownloadError, match=r"trickle|timed out"):
        fetch(own_archive(http), cache, retries=0, timeout_s=0.3)


def test_a_file_beyond_the_limit_is_broken_off(http, cache, monkeypatch):
    monkeypatch.setattr(connections, "MAX_BYTES", 100)
    put(http)
    with pytest.raises(DownloadError, match="larger than the limit"):
        fetch(own_archive(http), cache)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (rinex()[:-30], "truncated"),
        (rinex()[:-8] + bytes(8), "CRC"),
        (ncompress.compress(rinex_text(filler_bytes=2000))[:-300], "truncated"),
        (b"", "empty"),
    ],
    ids=["truncated gzip", "wrong checksum", "truncated .Z", "empty"],
)
def test_a_broken_file_is_damaged_and_is_asked_for_again(http, cache, content, cause):
    put(http, content=content)
    broken = fetch(own_archive(http), cache)
    assert (broken.damaged, broken.final, stored(cache)) == (True, False, [])
    assert cause in broken.reason
    url = put(http)
    assert fetch(own_archive(http), cache).url == url


def test_a_broken_file_gives_way_to_another_mirror(http, other, cache):
    put(http, content=rinex()[:-30])
    url = put(other)
    assert fetch(own_archive(http, other), cache).url == url


def test_a_gz_file_that_is_declared_as_an_encoding_stays_as_it_is(http, cache):
    http.inject(Reply(200, rinex(), {"Content-Encoding": "gzip"}))
    assert fetch(own_archive(http), cache).path.read_bytes() == rinex()


def test_one_failure_does_not_keep_the_other_stations_from_the_cache(http, cache):
    names = stations(5)
    for name in names:
        put(http, name)
    http.inject(status(500), names[1])
    with pytest.raises(DownloadError, match=f"for {names[1]}:"):
        fetch_observations(names, DAY, [own_archive(http)], new_run(cache))
    http.heal()
    assert list(fetch_observations(names, DAY, [own_archive(http)], new_run(cache))) == names
    assert [request.path for request in http.requests] == [f"/2020/002/{long_name(names[1])}"]


def test_a_lesser_file_taken_during_an_outage_says_so_and_is_replaced(http, other, cache):
    url, archive = put(http), own_archive(http, other)
    other.put("2020/002/abmf0020.20d.gz", rinex())
    http.inject(status(500))
    lesser = fetch(archive, cache)
    assert "a better file may exist" in lesser.note
    assert not is_settled([lesser])
    http.heal()
    assert fetch(archive, cache).url == url


def test_a_skipped_host_is_named_in_the_reason(http, other, cache):
    put(other)
    absent = fetch(own_archive(other, http), cache, skip_hosts=["localhost"])
    assert "not asked (in skip_hosts)" in absent.reason
    assert not other.requests
    with pytest.raises(DownloadError, match="No other mirror"):
        fetch(own_archive(other), cache, skip_hosts=["localhost"])


def test_a_folder_is_an_archive_and_an_unmounted_one_is_an_outage(tmp_path, cache):
    disk = tmp_path / "a disk"
    archive = own_archive(disk.as_uri() + LAYOUT)
    disk.mkdir()
    with pytest.raises(DownloadError, match="missing or empty"):
        fetch(archive, cache)
    (disk / "2020/002").mkdir(parents=True)
    assert fetch(archive, cache) == Absent(f"not at {disk}")
    (disk / "2020/002" / long_name()).write_bytes(rinex())
    assert fetch(archive, cache, "ABMF").path.read_bytes() == rinex()
