"""Get a file from the cache or from the first mirror that has it, or say exactly why not."""

import logging
import threading
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from itertools import groupby
from pathlib import Path

from gdvflow.archives.cache import Absence, Cache
from gdvflow.archives.connections import Connections, Wanted
from gdvflow.archives.download_settings import DownloadSettings
from gdvflow.archives.keyring import Keyring
from gdvflow.archives.mirrors import Address, Archive, Mirror
from gdvflow.archives.outcomes import Absent, DownloadError, Failure, Fetched, Outcome
from gdvflow.archives.transports.session import Damaged, NotFound, Outage, Refused
from gdvflow.formats.dates import today

Choice = Sequence[Address]
"""Addresses of equally good files, mirror by mirror."""

RETRY_NOTE = "the next run asks again"

log = logging.getLogger(__name__)


@dataclass
class _Answers:
    """What the mirrors have said so far."""

    failures: list[Failure]
    absences: list[tuple[Mirror, Absence]] = field(default_factory=list)
    not_asked: dict[str, str] = field(default_factory=dict)
    """Why, by host."""

    @property
    def damage(self) -> list[str]:
        return [f"damaged at {mirror.host} ({said.damage})" for mirror, said in self.absences if said.damage]

    @property
    def troubles(self) -> str:
        return "; ".join(dict.fromkeys([*map(str, self.failures), *self.damage]))

    @property
    def has_working_host(self) -> bool:
        """Return whether a host has answered every request for the file."""
        failed_hosts = {failure.host for failure in self.failures}
        return any(mirror.host not in failed_hosts for mirror, _ in self.absences)

    @property
    def reason(self) -> str:
        hosts = ", ".join(dict.fromkeys(mirror.host for mirror, _ in self.absences))
        parts = self.damage or [f"not at {hosts}" if hosts else "no address fits this name and date"]
        return "; ".join([*parts, *(f"{host} not asked ({why})" for host, why in self.not_asked.items())])


class Downloader:
    """One per run: it remembers which hosts have failed. Threads can share it."""

    def __init__(self, cache: Path, settings: DownloadSettings, offline: bool = False) -> None:
        self.outcomes: dict[str, Outcome] = {}
        """Of all that it was asked for."""
        self.has_failures = False
        """Whether any mirror has failed to answer a request."""
        self._reported_hosts: set[str] = set()
        self._report_lock = threading.Lock()
        self._settings = settings
        self._offline = offline
        self._started = datetime.now(UTC)
        self._cache = Cache(cache)
        self._keyring = Keyring()
        self._connections = Connections(self._cache, settings, self._keyring)

    def get(self, choices: Sequence[Choice], wanted: Wanted, failures: Iterable[Failure] = ()) -> Outcome:
        """A file of the first choice that has one.

        If a mirror has failed, here or among the ``failures`` that kept the caller from knowing all the
        choices, an absence is not final. Raises DownloadError if no other host has answered either.
        """
        outcome = self._outcome(choices, wanted, _Answers(list(failures)))
        if (
            isinstance(outcome, Fetched)
            and not outcome.note
            and wanted.part == "listing"
            and self._was_recent(outcome.time, wanted)
        ):
            outcome = replace(outcome, note="more files may arrive")
        self.outcomes[wanted.what] = outcome
        return outcome

    def do_without(self, error: DownloadError, consequence: str) -> Absent:
        """Go on after an outage, with a warning. The outcome makes the next run ask again."""
        reason = f"{'; '.join(map(str, error.failures))}; {consequence}"
        log.info("continuing without %s: %s", error.what, reason)
        self._report_hosts(error, consequence)
        self.outcomes[error.what] = absent = Absent(reason, final=False)
        return absent

    def _report_hosts(self, error: DownloadError, consequence: str) -> None:
        """Log one warning per failed host, however many files it affects."""
        with self._report_lock:
            for failure in error.failures:
                if failure.host not in self._reported_hosts:
                    self._reported_hosts.add(failure.host)
                    log.warning("%s, first for %s; %s. %s", failure, error.what, consequence, failure.advice)

    def has_other_host(self, archives: Iterable[Archive], error: DownloadError) -> bool:
        """Return whether ``error`` is an outage that spares a mirror of ``archives`` which is asked."""
        mirrors = (mirror for archive in archives for mirror in archive.mirrors)
        hosts = {mirror.host for mirror in mirrors if not self.why_not_asked(mirror)}
        return error.is_outage and bool(hosts - {failure.host for failure in error.failures})

    def why_not_asked(self, mirror: Mirror) -> str:
        """Empty for a mirror that is asked."""
        if {mirror.host.lower(), mirror.hostname} & {host.lower() for host in self._settings.skip_hosts}:
            return "in skip_hosts"
        return "no login" if mirror.optional and self._keyring.lacks_login(mirror) else ""

    def _outcome(self, choices: Sequence[Choice], wanted: Wanted, answers: _Answers) -> Outcome:
        for choice in choices:
            troubles, final = answers.troubles, wanted.changes or self._is_final(answers, wanted)
            if found := self._cached(choice, wanted) or self._from_mirrors(choice, wanted, answers):
                found = replace(found, final=final)
                return _noted(found, wanted, troubles and f"a better file may exist: {troubles}")
        accepts_old = wanted.changes or (wanted.part == "listing" and answers.failures)
        if accepts_old and (old := self._cached([a for c in choices for a in c], wanted, any_age=True)):
            return _noted(old, wanted, f"not refreshed: {answers.troubles or answers.reason}")
        if answers.not_asked and not (answers.absences or answers.failures):
            advice = "No other mirror is left to ask."
            answers.failures += [
                Failure(h, "unreachable", why, advice) for h, why in answers.not_asked.items()
            ]
        if answers.failures:
            error = DownloadError(wanted.what, answers.failures)
            if not answers.has_working_host:
                raise error
            absent = self.do_without(error, RETRY_NOTE)
            return Absent(f"{answers.reason}; {absent.reason}", bool(answers.damage), final=False)
        return Absent(answers.reason, bool(answers.damage), self._is_final(answers, wanted))

    def _is_final(self, answers: _Answers, wanted: Wanted) -> bool:
        """Whether what has been absent so far will stay so."""
        return not any(said.damage or self._was_recent(said.time, wanted) for _, said in answers.absences)

    def _from_mirrors(self, choice: Choice, wanted: Wanted, answers: _Answers) -> Fetched | None:
        for mirror, addresses in groupby(choice, lambda address: address.mirror):
            if why := self.why_not_asked(mirror):
                answers.not_asked[mirror.host] = why
                continue
            match self._answer(mirror, list(addresses), wanted):
                case Fetched() as found:
                    return found
                case Absence() as absence:
                    answers.absences.append((mirror, absence))
                case Failure() as failure:
                    answers.failures.append(failure)
                    self.has_failures = True
        return None

    def _answer(self, mirror: Mirror, addresses: Choice, wanted: Wanted) -> Fetched | Absence | Failure:
        keys = [_key(address, wanted.part) for address in addresses]
        absence = self._cache.absence(keys)
        if absence and (self._offline or self._still_absent(absence, mirror, wanted)):
            return absence
        if self._offline:
            advice = "Run the target fetch without offline, on a machine that reaches the archives."
            return Failure(mirror.host, "offline", f"not in the cache {self._cache.folder}", advice)
        if self._keyring.lacks_login(mirror):
            return _failure(mirror, Refused("it needs a login, and none was found"))
        with self._cache.claim(keys[0]) as target:
            if found := self._cached(addresses, wanted):  # another run was quicker
                return found
            try:
                address = self._connections.download(addresses, wanted, target)
            except (NotFound, Damaged) as fault:
                return self._cache.store_absence(keys, str(fault))
            except (Outage, Refused) as fault:
                return _failure(mirror, fault)
            log.info("fetched %s", _key(address, wanted.part))
            return self._cache.store(_key(address, wanted.part), target)

    def _cached(self, addresses: Choice, wanted: Wanted, any_age: bool = False) -> Fetched | None:
        last_day, grace_days = min(wanted.day, self._started.date()), wanted.grace_days if any_age else 0
        for address in addresses:
            found = self._cache.fetched(_key(address, wanted.part), None if wanted.part else wanted.check)
            if not found and wanted.part == "head":
                found = self._cache.fetched(_key(address, ""))
            if not found or (wanted.changes and (last_day - found.time.date()).days > grace_days):
                continue
            is_fixed = not wanted.changes and wanted.part != "listing"
            if is_fixed or any_age or self._offline or self._is_current(found.time, address.mirror, wanted):
                return found
        return None

    def _still_absent(self, absence: Absence, mirror: Mirror, wanted: Wanted) -> bool:
        if absence.damage or self._settings.ask_again:
            return absence.time >= self._started
        return self._is_current(absence.time, mirror, wanted)

    def _is_current(self, time: datetime, mirror: Mirror, wanted: Wanted) -> bool:
        """Whether an answer of that time still holds, among those that can change."""
        if time >= self._started:
            return True
        if mirror.is_local:  # asking costs nothing
            return False
        if wanted.changes:
            return self._started - time < timedelta(self._settings.refresh_days)
        return not (self._settings.ask_again or self._was_recent(time, wanted))

    def _was_recent(self, time: datetime, wanted: Wanted) -> bool:
        """Whether files of the day could still arrive after an answer of that time."""
        return (min(time.date(), today()) - wanted.day).days <= self._settings.recent_days


def _key(address: Address, part: str) -> str:
    return f"{address}#{part}" if part else str(address)


def _noted(found: Fetched, wanted: Wanted, note: str) -> Fetched:
    if note:
        log.warning("%s: using %s; %s", wanted.what, found.url, note)
    return replace(found, note=note)


def _failure(mirror: Mirror, fault: Outage | Refused) -> Failure:
    way_out = f'To do without this mirror, set download: {{skip_hosts: ["{mirror.host}"]}}.'
    if isinstance(fault, Outage):
        return Failure(mirror.host, "unreachable", str(fault), f"Run again later. {way_out}")
    advice = f"Check the login for {mirror.hostname} in ~/.netrc or in the archive's URL."
    if mirror.login or mirror.is_local:
        advice = mirror.login.advice if mirror.login else "Check the folder's permissions."
    return Failure(mirror.host, "unauthorised", str(fault), f"{advice} {way_out}")
