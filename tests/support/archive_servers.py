"""Real HTTP and FTP servers on loopback, with faults to inject, and a set of them laid out like the archives.

with ArchiveServers(tmp_path / "servers") as servers:
    servers.publish("bkg", day, path.name, path)
    servers.sopac.inject(status(500), times=2)
    campaign["archives"] = servers.overrides()
"""

import base64
import logging
import math
import re
import shutil
import socket
import ssl
import threading
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import date
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import NamedTuple
from urllib.parse import parse_qsl, quote, unquote, urlsplit

import yaml
from pyftpdlib.authorizers import DummyAuthorizer
from pyftpdlib.filesystems import AbstractedFS
from pyftpdlib.handlers import FTPHandler
from pyftpdlib.ioloop import IOLoop
from pyftpdlib.servers import FTPServer

from shared_data import ROOT

SHIPPED = ROOT / "config" / "archives.yaml"
TOKEN = "s3cret-token"
USER, PASSWORD = "ada", "s3cret-password"
BASIC = "Basic " + base64.b64encode(f"{USER}:{PASSWORD}".encode()).decode()
S3_PAGE_KEYS = 3
_POLL_S = 0.02

logging.getLogger("pyftpdlib").addHandler(logging.NullHandler())  # or it sets up logging of its own


class Reply(NamedTuple):
    """An answer in place of the right one. Over FTP, any status but 200 is sent as the reply code."""

    status: int
    body: bytes = b""
    headers: Mapping[str, str] = {}


def status(code: int, retry_after: object = None) -> Reply:
    return Reply(code, b"Failed", {} if retry_after is None else {"Retry-After": str(retry_after)})


def redirect(url: str, **headers: str) -> Reply:
    return Reply(302, b"", {"Location": url} | {key.replace("_", "-"): v for key, v in headers.items()})


WEB_PAGE = Reply(200, b"<!DOCTYPE html>\n<html><body>Down for maintenance</body></html>\n")
LOGIN_PAGE = Reply(200, b"<html><body><form>Please log in <input type=password></form></body></html>\n")
LOGIN_REDIRECT = redirect("/login?original_url=x")
CUT = "half the file, then the connection closes"
STALL = "half the file, then silence"
TRUNCATED = "half the file, as if that were all"
TRICKLE = "a byte now and then; HTTP only"
Fault = Reply | str


class Request(NamedTuple):
    path: str
    """With its query."""
    headers: Mapping[str, str]


@dataclass
class _Injection:
    fault: Fault
    pattern: str
    times: float


class Server:
    """Serves a folder from a thread, while it is open as a context."""

    origin: str

    def __init__(self, root: Path) -> None:
        root.mkdir(parents=True, exist_ok=True)
        self.root = root
        self.requests: list[Request] = []
        self.closing = threading.Event()
        self._injections: list[_Injection] = []
        self._lock = threading.Lock()

    def put(self, path: str, content: bytes | Path) -> str:
        """Returns the file's URL."""
        target = self.root / path.lstrip("/")
        target.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, Path):
            shutil.copyfile(content, target)
        else:
            target.write_bytes(content)
        return f"{self.origin}/{path.lstrip('/')}"

    def inject(self, fault: Fault, pattern: str = "", times: float = math.inf) -> None:
        """For the next requests whose path holds the regular expression."""
        self._injections.append(_Injection(fault, pattern, times))

    def heal(self) -> None:
        """No more faults, and no memory of requests."""
        self._injections.clear()
        self.requests.clear()

    def fault_for(self, request: Request) -> Fault | None:
        with self._lock:
            self.requests.append(request)
            for injection in self._injections:
                if injection.times > 0 and re.search(injection.pattern, request.path):
                    injection.times -= 1
                    return injection.fault
        return None

    def __enter__(self):
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_) -> None:
        self.closing.set()
        self._thread.join()


class HttpServer(Server):
    """``gate`` sees each request first, and may answer it. ``listing`` is index, s3, earthscope or none."""

    def __init__(
        self, root: Path, listing: str = "index", host: str = "127.0.0.1", tls: ssl.SSLContext | None = None
    ) -> None:
        super().__init__(root)
        self.listing = listing
        self.gate: Callable[[Request], Reply | None] = lambda request: None
        family, *_, address = socket.getaddrinfo(host, 0, type=socket.SOCK_STREAM)[0]
        options = {"address_family": family, "timeout": _POLL_S, "request_queue_size": 32}
        listener = type("Listener", (ThreadingHTTPServer,), options)
        self._server = listener(address, type("Handler", (_HttpHandler,), {"site": self}))
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.origin = f"{'https' if tls else 'http'}://{host}:{self._server.server_port}"

    def answer(self, target: str) -> Reply:
        url = urlsplit(target)
        path = self.root / unquote(url.path).lstrip("/")
        if self.listing == "s3" and "list-type=2" in url.query:
            return Reply(200, self._bucket_page(dict(parse_qsl(url.query))).encode())
        if path.is_file():
            return Reply(200, path.read_bytes())
        if not path.is_dir() or self.listing == "s3":
            return status(404)
        names = sorted(file.name for file in path.iterdir())
        if self.listing == "earthscope" and url.query == "list":
            return Reply(200, "".join(f"{name}\n" for name in names).encode())
        if self.listing != "index":
            return status(403)
        links = "".join(f'<a href="{quote(name)}">{name[:20]}..&gt;</a>\n' for name in names)
        return Reply(200, f"<html><title>Index of {url.path}</title><pre>{links}</pre></html>".encode())

    def _bucket_page(self, query: dict[str, str]) -> str:
        keys = sorted(str(file.relative_to(self.root)) for file in self.root.rglob("*") if file.is_file())
        keys = [key for key in keys if key.startswith(query["prefix"])]
        start = int(query.get("continuation-token", "+/=0").removeprefix("+/="))
        end = start + S3_PAGE_KEYS
        contents = "".join(f"<Contents><Key>{key}</Key></Contents>" for key in keys[start:end])
        token = f"<NextContinuationToken>+/={end}</NextContinuationToken>" if end < len(keys) else ""
        return (
            '<?xml version="1.0"?><ListBucketResult xmlns="http://s3.amazonaws.com/doc/2006-03-01/">'
            f"<IsTruncated>{'true' if token else 'false'}</IsTruncated>{token}{contents}</ListBucketResult>"
        )

    def _serve(self) -> None:
        with self._server:
            while not self.closing.is_set():
                self._server.handle_request()


class _HttpHandler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    site: HttpServer

    def handle(self) -> None:
        with suppress(OSError):  # clients hang up
            super().handle()

    def log_message(self, *_) -> None:
        """Tests look at ``requests``."""

    def do_GET(self) -> None:
        request = Request(self.path, dict(self.headers))
        fault = self.site.fault_for(request)
        if self.path.startswith("/login"):
            return self._send(LOGIN_PAGE)
        if isinstance(fault, Reply):
            return self._send(fault)
        reply = self.site.gate(request) or self.site.answer(self.path)
        return self._send(reply, fault if reply.status == 200 else None)

    def _send(self, reply: Reply, fault: str | None = None) -> None:
        half = reply.body[: len(reply.body) // 2]
        self.send_response(reply.status)
        length = len(half if fault == TRUNCATED else reply.body)
        for key, value in {"Content-Length": str(length), **reply.headers}.items():
            self.send_header(key, value)
        self.end_headers()
        if fault == TRICKLE:
            for byte in reply.body:
                self.wfile.write(bytes([byte]))
                self.site.closing.wait(_POLL_S)
            return
        self.wfile.write(half if fault else reply.body)
        if fault == STALL:
            self.site.closing.wait()
        self.close_connection = fault in (CUT, STALL)


class _Folder(AbstractedFS):
    def chdir(self, path: str) -> None:
        """Without changing the directory of the whole process, as pyftpdlib would."""
        next(Path(path).iterdir(), None)
        self.cwd = self.fs2ftp(path)


class _BreakingProducer:
    def __init__(self, content: bytes) -> None:
        self._pieces = [content]

    def more(self) -> bytes:
        if not self._pieces:
            raise RuntimeError("cut")
        return self._pieces.pop()


class _FtpFaults:
    site: FtpServer

    def ftp_EPSV(self, line: str):
        return self._inject_passive_fault("EPSV") or super().ftp_EPSV(line)

    def ftp_PASV(self, line: str):
        return self._inject_passive_fault("PASV") or super().ftp_PASV(line)

    def _inject_passive_fault(self, command: str) -> bool:
        self.site.passive_commands.append(command)
        reply = self.site.passive_replies.get(command)
        if reply == CUT:
            self.close()
        elif reply:
            self.respond(reply)
        return bool(reply)

    def ftp_RETR(self, file: str):
        fault = self.site.fault_for(Request(self.fs.fs2ftp(file), {}))
        if isinstance(fault, Reply) and fault.status != 200:
            return self.respond(f"{fault.status} {fault.body.decode()}")
        if not fault or not Path(file).is_file():
            return super().ftp_RETR(file)
        if fault == STALL:
            return self.respond("150 Here it comes.")
        content = Path(file).read_bytes()
        body = fault.body if isinstance(fault, Reply) else content[: len(content) // 2]
        return self.push_dtp_data(_BreakingProducer(body) if fault == CUT else body, isproducer=fault == CUT)

    def ftp_NLST(self, path: str):
        fault = self.site.fault_for(Request(self.fs.fs2ftp(path) + "/", {}))
        if isinstance(fault, Reply):
            return self.respond(f"{fault.status} {fault.body.decode()}")
        return super().ftp_NLST(path)


class FtpServer(Server):
    """Anonymous, or for USER only. With a file of key and certificate it demands TLS, and needs pyOpenSSL."""

    def __init__(self, root: Path, anonymous: bool = True, pem: Path | None = None) -> None:
        super().__init__(root)
        self.passive_commands: list[str] = []
        self.passive_replies: dict[str, str] = {}
        """For EPSV or PASV, a reply line in place of the right one; CUT closes the control channel."""
        users = DummyAuthorizer()
        users.add_user(*(("anonymous", "") if anonymous else (USER, PASSWORD)), str(root))
        options = {"site": self, "authorizer": users, "abstracted_fs": _Folder, "auth_failed_timeout": 0}
        base = FTPHandler
        if pem:
            from pyftpdlib.handlers import TLS_FTPHandler as base

            options |= {"certfile": str(pem), "tls_control_required": True, "tls_data_required": True}
        handler = type("Handler", (_FtpFaults, base), options | {"use_sendfile": False})
        self._server = FTPServer(("127.0.0.1", 0), handler, ioloop=IOLoop())
        self.origin = f"{'ftps' if pem else 'ftp'}://127.0.0.1:{self._server.address[1]}"

    def _serve(self) -> None:
        while not self.closing.is_set():
            self._server.ioloop.loop(_POLL_S, blocking=False)
        self._server.close_all()


_ORIGINS = {
    "bkg": "https://igs.bkg.bund.de",
    "sopac": "http://garner.ucsd.edu",
    "ign": "ftp://igs.ign.fr",
    "cddis": "https://cddis.nasa.gov",
    "urs": "https://urs.earthdata.nasa.gov",
    "epn": "https://epncb.oma.be",
    "earthscope": "https://data.earthscope.org",
    "ga": "https://ga-gnss-data-rinex-v1.s3.amazonaws.com",
    "aiub": "https://www.aiub.unibe.ch",
    "igs": "https://files.igs.org",
}
FOLDERS = {
    "bkg": "root_ftp/IGS/obs/%Y/%j",
    "bkg euref": "root_ftp/EUREF/obs/%Y/%j",
    "bkg broadcast": "root_ftp/IGS/BRDC/%Y/%j",
    "bkg products": "root_ftp/IGS/products/mgex/WWWW",
    "sopac": "pub/rinex/%Y/%j",
    "ign": "pub/igs/data/%Y/%j",
    "ign products": "pub/igs/products/mgex/WWWW",
    "cddis": "archive/gnss/data/daily/%Y/%j/%yd",
    "cddis products": "archive/gnss/products/WWWW",
    "epn": "pub/RINEX/%Y/%j",
    "epn general": "pub/station/general",
    "earthscope": "archive/gnss/rinex3/obs/%Y/%j",
    "earthscope rinex2": "archive/gnss/rinex/obs/%Y/%j",
    "ga": "public/daily/%Y/%j",
    "aiub": "download/CODE_MGEX/CODE/%Y",
    "igs general": "pub/station/general",
}
"""By place, whose first word is the server. From the archives' documentation, not from archives.yaml."""


class ArchiveServers(ExitStack):
    """A server for each shipped host, as the attributes bkg, sopac, ign and so on.

    EarthScope wants TOKEN. CDDIS wants TOKEN, or sends the client to ``urs`` for USER and PASSWORD.
    """

    def __init__(self, root: Path) -> None:
        super().__init__()
        self.root, self.all = root, {}
        for name in _ORIGINS:
            listing = {"ga": "s3", "earthscope": "earthscope"}.get(name, "index")
            server = FtpServer(root / name) if name == "ign" else HttpServer(root / name, listing)
            self.all[name] = self.enter_context(server)
            setattr(self, name, server)
        self.earthscope.gate = lambda request: None if _has_token(request) else LOGIN_REDIRECT
        self.cddis.gate, self.urs.gate = self._cddis_gate, self._urs_gate
        self.callback(lambda: [server.closing.set() for server in self.all.values()])

    def publish(self, place: str, day: date, name: str, content: bytes | Path) -> str:
        """Returns the file's URL."""
        folder = f"{day:{FOLDERS[place]}}".replace("WWWW", str((day - date(1980, 1, 6)).days // 7))
        return self.all[place.split()[0]].put(f"{folder}/{name}", content)

    def archives_yaml(self) -> Path:
        """The shipped file, with these servers in place of every host and no program to ask for a token."""
        local = {origin: self.all[name].origin for name, origin in _ORIGINS.items()}
        local["https://gage-data.earthscope.org"] = self.earthscope.origin
        text = re.sub(r"\w+://[\w.-]+", lambda origin: local[origin[0]], SHIPPED.read_text())
        path = self.root / "archives.yaml"
        path.write_text(re.sub(r" *token_command:.*\n", "", text))
        return path

    def overrides(self) -> dict[str, dict]:
        """A campaign's ``archives`` that leaves no shipped address. CDDIS is left out, for its login."""
        section = {}
        for name, entry in yaml.safe_load(self.archives_yaml().read_text())["archives"].items():
            urls = [url for url in entry["urls"] if not url.startswith(f"{self.cddis.origin}/")]
            section[name] = {"urls": urls, "catalogues": entry.get("catalogues", [])}
        section["earthscope"]["token_variable"] = "EARTHSCOPE_TOKEN"
        return section

    def _cddis_gate(self, request: Request) -> Reply | None:
        if request.path.startswith("/proxyauth"):
            state = dict(parse_qsl(urlsplit(request.path).query))["state"]
            return redirect(state, Set_Cookie="session=s3cret-cookie; Path=/")
        if _has_token(request) or "s3cret-cookie" in request.headers.get("Cookie", ""):
            return None
        return redirect(f"{self.urs.origin}/oauth/authorize?state={quote(request.path)}")

    def _urs_gate(self, request: Request) -> Reply:
        if request.headers.get("Authorization") != BASIC:
            return LOGIN_PAGE
        return redirect(f"{self.cddis.origin}/proxyauth?code=s3cret-code&{urlsplit(request.path).query}")


def _has_token(request: Request) -> bool:
    return request.headers.get("Authorization") == f"Bearer {TOKEN}"
