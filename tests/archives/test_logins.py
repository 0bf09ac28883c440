"""A secret goes to its own host, and nowhere else."""

import logging
import os
import ssl
import sys
from dataclasses import replace

import pytest

from archive_servers import BASIC, PASSWORD, SHIPPED, TOKEN, USER, FtpServer, HttpServer, redirect, status
from download_samples import DAY, LAYOUT, fetch, long_name, own_archive, put, rinex, stations, stored
from gdvflow.archives.keyring import Keyring
from gdvflow.archives.mirrors import Mirror
from gdvflow.archives.outcomes import DownloadError, write_manifest
from gdvflow.archives.registry import load_archives
from gdvflow.archives.transports.http import tls_context
from gdvflow.errors import GdvflowError, InputError


@pytest.fixture(autouse=True)
def _nothing_leaks(caplog, capsys, cache):
    """Every secret in this module starts with s3cret."""
    caplog.set_level(logging.DEBUG)
    yield
    messages = [r.getMessage() for r in caplog.get_records("call") if not r.name.startswith("pyftpdlib")]
    files = [f"{path} {path.read_text('latin-1')}" for path in stored(cache, ".")]
    for text in (*messages, *files, *capsys.readouterr()):
        assert "s3cret" not in text
        assert BASIC not in text


@pytest.fixture
def netrc(tmp_path):
    return tmp_path / "netrc"


@pytest.fixture
def shipped(servers):
    return load_archives(servers.archives_yaml())


def refusal(archive, cache) -> str:
    with pytest.raises(DownloadError, match="unauthorised") as caught:
        fetch(archive, cache)
    assert "s3cret" not in f"{caught.value} {caught.value!r} {archive!r}"
    return str(caught.value)


def select_cddis(archive):
    return replace(archive, mirrors=tuple(mirror for mirror in archive.mirrors if mirror.login))


def authorizations(*servers) -> set:
    return {request.headers.get("Authorization") for server in servers for request in server.requests}


def with_account(server, password: str = PASSWORD) -> str:
    return server.origin.replace("://", f"://{USER}:{password}@") + LAYOUT


def test_without_an_account_cddis_is_not_asked_and_the_reason_says_so(servers, shipped, cache, monkeypatch):
    url = servers.publish("cddis", DAY, long_name(), rinex())
    assert "not asked (no login)" in fetch(shipped["igs"], cache).reason
    assert not servers.cddis.requests
    monkeypatch.setenv("EARTHDATA_TOKEN", TOKEN)
    assert fetch(shipped["igs"], cache).url == url
    assert authorizations(servers.bkg, servers.sopac) == {None}


def test_an_earthdata_password_goes_to_the_login_host_only(servers, shipped, cache, monkeypatch):
    url = servers.publish("cddis", DAY, long_name(), rinex())
    monkeypatch.setenv("EARTHDATA_USERNAME", USER)
    monkeypatch.setenv("EARTHDATA_PASSWORD", "s3cret-but-wrong")
    assert "was not accepted" in refusal(select_cddis(shipped["igs"]), cache)
    monkeypatch.setenv("EARTHDATA_PASSWORD", PASSWORD)
    assert fetch(shipped["igs"], cache).url == url
    assert authorizations(servers.bkg, servers.sopac, servers.cddis) == {None}


def test_an_expired_earthdata_token_is_no_missing_file(servers, shipped, cache, monkeypatch, caplog):
    monkeypatch.setenv("EARTHDATA_TOKEN", "s3cret-expired")
    assert "tokens expire" in refusal(select_cddis(shipped["igs"]), cache)
    absent = fetch(shipped["igs"], cache)
    assert "unauthorised" in absent.reason
    assert not absent.final
    assert "tokens expire" in caplog.text
    assert not servers.urs.requests


def test_earthscope_needs_a_valid_token(servers, shipped, cache, monkeypatch, tmp_path):
    url = servers.publish("earthscope", DAY, long_name(rate="15S"), rinex())
    assert "es login" in refusal(shipped["unavco"], cache)
    assert not servers.earthscope.requests
    monkeypatch.setenv("EARTHSCOPE_TOKEN", "s3cret-expired")
    assert "fresh token" in refusal(shipped["unavco"], cache)
    monkeypatch.setenv("EARTHSCOPE_TOKEN", f"{TOKEN}\n")
    found = fetch(shipped["unavco"], cache)
    assert found.url == url
    write_manifest(cache / "manifest.json", {"ABMF": found})


@pytest.mark.parametrize(("script", "lacks"), [(f"print({TOKEN!r})", False), ("exit('log in first')", True)])
def test_earthscopes_own_program_gives_the_token(tmp_path, monkeypatch, script, lacks):
    program = tmp_path / "es"
    program.write_text(f"#!{sys.executable}\nimport sys\nassert sys.argv[2] == 'get-access-token'\n{script}")
    program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    mirror, keyring = load_archives(SHIPPED)["earthscope"].mirrors[0], Keyring()
    assert keyring.lacks_login(mirror) == lacks
    assert keyring.authorization(mirror, mirror.template) == (None if lacks else f"Bearer {TOKEN}")


@pytest.mark.parametrize("kind", ["token", "URL", "netrc"])
def test_a_redirect_to_another_host_drops_the_secret(http, other, cache, monkeypatch, netrc, kind):
    archive = own_archive(with_account(http) if kind == "URL" else http)
    if kind == "token":
        monkeypatch.setenv("OWN_TOKEN", TOKEN)
        archive = own_archive(http, token_variable="OWN_TOKEN")
    if kind == "netrc":
        netrc.write_text(
            f"machine 127.0.0.1 login {USER} password {PASSWORD}\ndefault login x password s3cret"
        )
    http.inject(redirect(f"{put(other)}?Signature=s3cret", Set_Cookie="session=s3cret"))
    assert fetch(archive, cache).url.startswith(http.origin)
    assert authorizations(http) == {f"Bearer {TOKEN}" if kind == "token" else BASIC}
    assert not {"Authorization", "Cookie"} & other.requests[0].headers.keys()


def test_a_login_host_gets_its_own_netrc_entry(http, other, cache, netrc):
    url = put(http)
    netrc.write_text(f"machine localhost login {USER} password {PASSWORD}")
    http.inject(redirect(f"{other.origin}/oauth/authorize"), times=1)
    other.inject(redirect(url))
    assert fetch(own_archive(http), cache).url == url
    assert (authorizations(http), authorizations(other)) == ({None}, {BASIC})


def test_a_secret_belongs_to_scheme_host_and_port(netrc, monkeypatch):
    monkeypatch.setenv("OWN_TOKEN", TOKEN)
    netrc.write_text(f"machine login.invalid login {USER} password {PASSWORD}")
    (mirror,) = own_archive("https://Data.invalid:443/{file}", token_variable="OWN_TOKEN").mirrors
    expected = {
        "https://data.invalid/a": f"Bearer {TOKEN}",
        "http://data.invalid/a": None,
        "https://data.invalid:8443/a": None,
        "https://data.invalid.other.invalid/a": None,
        "https://data.invalid@other.invalid/a": None,
        "https://login.invalid/a": BASIC,
        "http://login.invalid/a": None,
    }
    assert {url: Keyring().authorization(mirror, url) for url in expected} == expected


def test_a_key_in_the_address_is_sent_but_not_kept(http, cache):
    url, archive = put(http), own_archive(f"{http.origin}{LAYOUT}?api_key=s3cret&v=1")
    http.inject(status(500), times=1)
    assert fetch(archive, cache).url == f"{url}?api_key=***&v=1"
    assert http.requests[-1].path.endswith("?api_key=s3cret&v=1")


def test_a_parameter_that_names_the_file_is_no_secret(http, cache):
    http.answer = lambda target: HttpServer.answer(http, target.partition("key=")[2])
    archive = own_archive(f"{http.origin}/get?key={LAYOUT}")
    for name in stations(2):
        put(http, name)
        assert fetch(archive, cache, name).path.read_bytes() == rinex(name)


def test_ftp_takes_the_account_from_the_address_or_netrc(tmp_path, cache, netrc):
    with FtpServer(tmp_path / "closed", anonymous=False) as server:
        first, second = stations(2)
        urls = [put(server, first), put(server, second)]
        assert "FTP 530" in refusal(own_archive(server), cache)
        assert "FTP 530" in refusal(own_archive(with_account(server, "s3cret-but-wrong")), cache)
        assert fetch(own_archive(with_account(server)), cache, first).url == urls[0]
        netrc.write_text(f"machine 127.0.0.1 login {USER} password {PASSWORD}")
        assert fetch(own_archive(server), cache, second).url == urls[1]


def test_an_account_may_hold_any_character():
    (mirror,) = own_archive("ftps://anonymous:me@example.invalid%2F@host.invalid/{file}").mirrors
    assert replace(mirror, account=None) == Mirror("ftps://host.invalid/{file}")
    assert mirror.account == ("anonymous", "me@example.invalid/")


def test_a_malformed_secret_is_not_quoted(http, cache, netrc, monkeypatch):
    netrc.write_text("machine 127.0.0.1 s3cret")
    with pytest.raises(InputError, match="each entry must read") as caught:
        fetch(own_archive(http), cache)
    assert "s3cret" not in str(caught.value)
    netrc.unlink()
    monkeypatch.setenv("OWN_TOKEN", "s3cret\nmore")
    with pytest.raises(GdvflowError, match="unusual characters") as caught:
        fetch(own_archive(http, token_variable="OWN_TOKEN"), cache)
    assert "s3cret" not in str(caught.value)


@pytest.mark.parametrize("protocol", ["https", "ftps"])
def test_tls_works_with_a_trusted_certificate_only(protocol, tmp_path, cache, monkeypatch, request):
    trustme = pytest.importorskip("trustme")
    pytest.importorskip("OpenSSL")
    request.addfinalizer(tls_context.cache_clear)
    authority, pem = trustme.CA(), tmp_path / "server.pem"
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(pem)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "trusted.pem"))

    def trust(certificate_authority) -> None:
        certificate_authority.cert_pem.write_to_path(tmp_path / "trusted.pem")
        tls_context.cache_clear()

    root = tmp_path / "secure"
    with HttpServer(root, tls=context) if protocol == "https" else FtpServer(root, pem=pem) as server:
        url = put(server)
        tls_context.cache_clear()
        with pytest.raises(GdvflowError, match="check SSL_CERT_FILE"):
            fetch(own_archive(server), cache)
        trust(trustme.CA())
        with pytest.raises(DownloadError, match="certificate verify failed"):
            fetch(own_archive(server), cache, retries=0)
        trust(authority)
        assert fetch(own_archive(server), cache, "ABMF").url == url
