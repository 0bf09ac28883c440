"""No test here sees the user's logins or proxies, or resolves any name but loopback's."""

import os
import socket
from types import SimpleNamespace

import pytest
import tenacity.nap

from archive_servers import ArchiveServers, FtpServer, HttpServer


@pytest.fixture(autouse=True)
def _isolated(monkeypatch, tmp_path):
    resolve = socket.getaddrinfo

    def loopback_only(host, *arguments, **options):
        if host not in ("127.0.0.1", "localhost"):
            pytest.fail(f"a test was about to contact {host}")
        return resolve(host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", loopback_only)
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    for name in list(os.environ):
        if name.startswith(("EARTHDATA_", "EARTHSCOPE_")) or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)


@pytest.fixture(autouse=True)
def waits_s(monkeypatch):
    """The pauses between attempts, which are noted and not slept."""
    waits = []
    monkeypatch.setattr(tenacity.nap, "time", SimpleNamespace(sleep=waits.append))
    return waits


@pytest.fixture
def cache(tmp_path):
    return tmp_path / "cache"


@pytest.fixture
def http(tmp_path):
    with HttpServer(tmp_path / "http") as server:
        yield server


@pytest.fixture
def other(tmp_path):
    """A server with another host name than the rest."""
    with HttpServer(tmp_path / "other", host="localhost") as server:
        yield server


@pytest.fixture
def ftp(tmp_path):
    with FtpServer(tmp_path / "ftp") as server:
        yield server


@pytest.fixture
def servers(tmp_path):
    with ArchiveServers(tmp_path / "servers") as started:
        yield started
