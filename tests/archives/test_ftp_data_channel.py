"""FTP opens its data channel with EPSV, and falls back to PASV."""

import socket

import pytest

from archive_servers import CUT
from download_samples import DAY, STATION, fetch, new_run, own_archive, put, rinex, stations
from gdvflow.archives.listings import list_stations
from gdvflow.archives.observations import fetch_observations
from gdvflow.archives.outcomes import DownloadError, is_settled


def test_a_server_without_pasv_lists_serves_and_reports_absent_files(ftp, cache):
    ftp.passive_replies["PASV"] = "502 Command not implemented."
    put(ftp)
    assert list_stations(own_archive(ftp), DAY, new_run(cache)) == [STATION]
    assert fetch(own_archive(ftp), cache).path.read_bytes() == rinex()
    assert is_settled([fetch(own_archive(ftp), cache, "ALIC00AUS")])
    assert set(ftp.passive_commands) == {"EPSV"}


@pytest.mark.parametrize(
    "reply", ["500 Unknown command.", "550 Permission denied.", "229 No port.", "229 (|||99999|)", CUT]
)
def test_pasv_replaces_a_failed_epsv_for_the_rest_of_the_run(ftp, cache, reply):
    ftp.passive_replies["EPSV"] = reply
    downloader = new_run(cache, retries=1)
    for station in stations(2):
        url = put(ftp, station)
        assert fetch_observations([station], DAY, [own_archive(ftp)], downloader)[station].url == url
    assert ftp.passive_commands == ["EPSV", "PASV", "PASV"]


def test_pasv_is_used_if_the_epsv_port_refuses_connections(ftp, cache):
    url = put(ftp)
    with socket.socket() as closed_port:
        closed_port.bind(("127.0.0.1", 0))
        ftp.passive_replies["EPSV"] = f"229 Entering passive mode (|||{closed_port.getsockname()[1]}|)"
        assert fetch(own_archive(ftp), cache, retries=0).url == url


def test_a_550_for_both_commands_is_an_outage_and_is_not_cached_as_an_absence(ftp, cache):
    url = put(ftp)
    ftp.passive_replies = dict.fromkeys(("EPSV", "PASV"), "550 Not available.")
    with pytest.raises(DownloadError, match=r"unreachable \(no data channel; EPSV: FTP 550, PASV: FTP 550"):
        fetch(own_archive(ftp), cache, retries=0)
    ftp.passive_replies.clear()
    assert fetch(own_archive(ftp), cache).url == url
