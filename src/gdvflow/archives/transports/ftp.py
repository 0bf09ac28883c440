"""FTP, and FTPS with explicit TLS and a protected data channel."""

import ftplib
import re
import socket
import ssl
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from urllib.parse import unquote, urlsplit

from gdvflow.archives.keyring import Keyring
from gdvflow.archives.mirrors import Mirror
from gdvflow.archives.transports.http import tls_context
from gdvflow.archives.transports.session import CHUNK_BYTES, Chunks, Fault, NotFound, Outage, Refused

_BUSY = re.compile(r"(?i)too many|maximum|try (again|later)")
_DENIED = re.compile(r"(?i)denied|privilege")
_EPSV_PORT = re.compile(r"229.*\((.)\1\1([0-9]{1,5})\1\)", re.DOTALL)
_PASV_PORT = re.compile(r"227.*?(?:[0-9]+,){4}([0-9]{1,3}),([0-9]{1,3})", re.DOTALL)


class FtpSession:
    def __init__(self, mirror: Mirror, keyring: Keyring, timeout_s: float, pasv_hosts: set[str]) -> None:
        """Prepare a session. All sessions of a run share ``pasv_hosts``, the hosts at which EPSV failed."""
        self._server = urlsplit(mirror.template)
        self._host = mirror.host
        self._account = keyring.account(mirror, mirror.template) or ("anonymous", "anonymous@")
        self._timeout_s = timeout_s
        self._pasv_hosts = pasv_hosts
        self._ftp: ftplib.FTP | None = None

    def read(self, url: str) -> Chunks:
        with self._connected() as ftp:
            yield from self._transfer(ftp, f"RETR {unquote(urlsplit(url).path)}")

    def list_folder(self, url: str) -> Chunks:
        with self._connected() as ftp:
            ftp.cwd(unquote(urlsplit(url).path))
            yield b"Index of\n"
            yield from self._transfer(ftp, "NLST")

    def close(self) -> None:
        if self._ftp:
            self._ftp.close()
        self._ftp = None

    @contextmanager
    def _connected(self) -> Iterator[ftplib.FTP]:
        logged_in = False
        try:
            ftp = self._ftp or self._log_in()
            logged_in = True
            yield ftp
        except (ftplib.Error, OSError, EOFError, ValueError) as error:
            fault = _fault(error, logged_in)
            if not isinstance(fault, NotFound):
                self.close()
            raise fault from None
        except GeneratorExit, Outage:  # the transfer was abandoned, or no data channel could be opened
            self.close()
            raise

    def _log_in(self) -> ftplib.FTP:
        is_encrypted = self._server.scheme == "ftps"
        self._ftp = ftp = ftplib.FTP_TLS(context=tls_context()) if is_encrypted else ftplib.FTP()
        ftp.connect(self._server.hostname or "", self._server.port or ftplib.FTP_PORT, self._timeout_s)
        ftp.login(*self._account)
        if isinstance(ftp, ftplib.FTP_TLS):
            ftp.prot_p()
        ftp.voidcmd("TYPE I")
        return ftp

    def _transfer(self, ftp: ftplib.FTP, command: str) -> Chunks:
        """Send ``command``, and yield the bytes of its data channel."""
        with ExitStack() as stack:
            channel = stack.enter_context(self._open_data_channel(ftp))
            reply = ftp.sendcmd(command)
            if reply.startswith("2"):  # some servers send a 200 before the 150
                reply = ftp.getresp()
            if not reply.startswith("1"):
                raise ftplib.error_reply(reply)
            if isinstance(ftp, ftplib.FTP_TLS) and isinstance(ftp.sock, ssl.SSLSocket):
                # Most servers require the data channel to resume the control channel's TLS session.
                encrypted = ftp.context.wrap_socket(
                    channel, server_hostname=ftp.host, session=ftp.sock.session
                )
                channel = stack.enter_context(encrypted)
            while chunk := channel.recv(CHUNK_BYTES):
                yield chunk
            if isinstance(channel, ssl.SSLSocket):
                channel.unwrap()
        try:
            ftp.voidresp()
        except ftplib.error_perm as error:  # at this point, 550 does not mean that there is no such file
            raise ftplib.error_temp(str(error)[:3]) from None

    def _open_data_channel(self, ftp: ftplib.FTP) -> socket.socket:
        """Connect with EPSV or else with PASV, which comes first at a host where EPSV has failed.

        A failure is an ``Outage`` whatever its reply code, because no file has been named yet.
        """
        assert ftp.sock
        # The address in a PASV reply is ignored: behind NAT it is wrong, and it could name any host.
        address = ftp.sock.getpeername()[0]
        causes = []
        for command in ("PASV", "EPSV") if self._host in self._pasv_hosts else ("EPSV", "PASV"):
            try:
                channel = socket.create_connection((address, _request_port(ftp, command)), self._timeout_s)
            except (ftplib.Error, OSError, EOFError) as error:
                causes.append(f"{command}: {_fault(error, logged_in=False)}")
                if command == "EPSV":  # a firewall may have closed the control channel, so a retry must know
                    self._pasv_hosts.add(self._host)
            else:
                if command == "EPSV":
                    self._pasv_hosts.discard(self._host)
                return channel
        raise Outage(f"no data channel; {', '.join(sorted(causes))}")


def _request_port(ftp: ftplib.FTP, command: str) -> int:
    """Send EPSV or PASV, and return the data port of the reply."""
    reply, port = ftp.sendcmd(command), 0
    if match := _EPSV_PORT.match(reply):
        port = int(match[2])
    elif match := _PASV_PORT.match(reply):
        port = 256 * int(match[1]) + int(match[2])
    if not 0 < port < 65_536:
        raise ftplib.error_proto(reply)
    return port


def _fault(error: Exception, logged_in: bool) -> Fault:
    if isinstance(error, OSError):
        return Outage(error.strerror or str(error))
    if not isinstance(error, ftplib.Error):
        return Outage("the FTP dialogue broke off")
    reply = str(error)
    cause = f"FTP {reply[:3]}"
    if isinstance(error, ftplib.error_perm) and not _BUSY.search(reply):
        if reply.startswith("530") or _DENIED.search(reply):
            return Refused(cause)
        if reply.startswith("550") and logged_in:
            return NotFound()
    return Outage(cause)
