"""Ask one mirror for one file: politely, patiently, and without trusting the answer."""

import logging
import threading
import time
from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import date
from http.cookiejar import CookieJar
from pathlib import Path
from typing import Literal

import tenacity

from gdvflow.archives.cache import Cache
from gdvflow.archives.content import Check, is_readable_in_part, verify
from gdvflow.archives.download_settings import DownloadSettings
from gdvflow.archives.keyring import Keyring
from gdvflow.archives.mirrors import Address, Mirror
from gdvflow.archives.transports.ftp import FtpSession
from gdvflow.archives.transports.http import HttpSession
from gdvflow.archives.transports.local import LocalSession
from gdvflow.archives.transports.session import Chunks, Damaged, Fault, NotFound, Outage, Refused, Session

HEAD_BYTES = 65_536
MAX_BYTES = 1_000_000_000
MIN_BYTES_PER_S = 1_000
FAILURES_TO_GIVE_UP = 3
"""After so many files in a row have failed, a mirror is not asked again in this run.

The count is per mirror, so that a broken directory of orbits does not block the same host's broadcast orbits.
"""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Wanted:
    what: str
    """For messages: "the orbits of 2020-01-02"."""
    check: Check
    day: date
    """The day that the file is about; for one that changes, the last day that it must know of."""
    part: Literal["", "head", "listing"] = ""
    """Less than a whole file: its first bytes, or the listing of a folder."""
    changes: bool = False
    """The archive updates the file in place."""
    grace_days: int = 0
    """If such a file cannot be refreshed, a copy from this many days before ``day`` is still accepted."""


class _Cookies(threading.local):
    """A jar per thread, because reading one while another thread adds to it is not safe."""

    def __init__(self) -> None:
        self.jar = CookieJar()


class Connections:
    def __init__(self, cache: Cache, settings: DownloadSettings, keyring: Keyring) -> None:
        self._cache = cache
        self._settings = settings
        self._keyring = keyring
        self._cookies = _Cookies()
        self._faults: dict[Mirror, list[Fault]] = defaultdict(list)
        self._paused_hosts: dict[str, Fault] = {}
        self._pasv_hosts: set[str] = set()

    def download(self, addresses: Sequence[Address], wanted: Wanted, target: Path) -> Address:
        """The first of one mirror's addresses with a sound file, which is now at ``target``; or a Fault."""
        mirror = addresses[0].mirror
        with self._cache.connection(mirror.hostname):
            faults = self._faults[mirror]
            last_fault = faults[-1] if len(faults) >= FAILURES_TO_GIVE_UP else None
            if last_fault := self._paused_hosts.get(mirror.host, last_fault):
                raise type(last_fault)(str(last_fault))
            try:
                with closing(self._session(mirror)) as session:
                    found = self._first_sound(session, addresses, wanted, target)
            except (Outage, Refused) as fault:
                log.warning("%s: %s: %s", wanted.what, mirror.host, fault)
                self._faults[mirror].append(fault)
                if self._asks_too_much(fault):
                    self._paused_hosts[mirror.host] = fault
                raise
            self._faults[mirror] = []
        if isinstance(found, Fault):
            raise found
        return found

    def _session(self, mirror: Mirror) -> Session:
        if mirror.is_local:
            return LocalSession(mirror)
        if mirror.template.startswith("ftp"):
            return FtpSession(mirror, self._keyring, self._settings.timeout_s, self._pasv_hosts)
        return HttpSession(mirror, self._keyring, self._settings.timeout_s, self._cookies.jar)

    def _first_sound(
        self, session: Session, addresses: Sequence[Address], wanted: Wanted, target: Path
    ) -> Address | NotFound | Damaged:
        answer: NotFound | Damaged = NotFound()
        n_empty = 0
        for address in addresses:
            try:
                self._retrying(address)(self._attempt, session, address, wanted, target)
            except NotFound:
                log.debug("%s: not found", address)
            except Damaged as damage:
                # Neither can be the fault of one station's file.
                if wanted.part == "listing":
                    raise Outage(f"the listing is broken: {damage}") from None
                if (n_empty := n_empty + (not target.stat().st_size)) > 1:
                    raise Outage("the answer is empty, whatever file is asked for") from None
                log.warning("%s: %s", address, damage)
                answer = damage
            else:
                return address
        return answer

    def _retrying(self, address: Address) -> tenacity.Retrying:
        settings = self._settings
        backoff_s = tenacity.wait_exponential(settings.backoff_s, max=settings.max_wait_s)

        def wait_s(state: tenacity.RetryCallState) -> float:
            fault = state.outcome and state.outcome.exception()
            return max(backoff_s(state), fault.retry_after_s if isinstance(fault, Outage) else 0.0)

        def announce(state: tenacity.RetryCallState) -> None:
            fault = state.outcome and state.outcome.exception()
            log.info("%s: %s; trying again in %.0f s", address, fault, state.upcoming_sleep)

        return tenacity.Retrying(
            retry=tenacity.retry_if_exception(
                lambda fault: isinstance(fault, Outage | Damaged) and not self._asks_too_much(fault)
            ),
            stop=tenacity.stop_after_attempt(1 if address.mirror.is_local else 1 + settings.retries),
            wait=wait_s,
            before_sleep=announce,
            reraise=True,
        )

    def _asks_too_much(self, fault: BaseException) -> bool:
        return isinstance(fault, Outage) and fault.retry_after_s > self._settings.max_wait_s

    def _attempt(self, session: Session, address: Address, wanted: Wanted, target: Path) -> None:
        read = session.list_folder if wanted.part == "listing" else session.read
        with closing(read(address.url)) as chunks:
            self._save(chunks, target, is_head=wanted.part == "head")
        verify(target, wanted.check)

    def _save(self, chunks: Chunks, target: Path, is_head: bool) -> None:
        started_s = None
        with target.open("wb") as file:
            for chunk in chunks:
                file.write(chunk)
                file.flush()  # is_readable_in_part opens the target by its path
                if is_head and file.tell() >= HEAD_BYTES and is_readable_in_part(target):
                    return
                if file.tell() > MAX_BYTES:
                    raise Outage(f"the file is larger than the limit of {MAX_BYTES / 1e6:.0f} MB")
                started_s = started_s or time.monotonic()
                if time.monotonic() - started_s > self._settings.timeout_s + file.tell() / MIN_BYTES_PER_S:
                    raise Outage("the download has slowed to a trickle")
