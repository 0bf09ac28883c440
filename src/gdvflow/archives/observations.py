"""Fetch the observation files of a day, or just their headers."""

import logging
import sys
import time
from collections.abc import Collection, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from datetime import date
from functools import cache, partial

from gdvflow.archives.connections import Wanted
from gdvflow.archives.content import check_observations
from gdvflow.archives.downloader import RETRY_NOTE, Choice, Downloader
from gdvflow.archives.listings import listed_stations
from gdvflow.archives.mirrors import Address, Archive
from gdvflow.archives.outcomes import Absent, DownloadError, Failure, Fetched, Outcome
from gdvflow.archives.templates import fill, placeholders, station_values
from gdvflow.errors import GdvflowError
from gdvflow.formats.rinex_obs.header import read_header
from gdvflow.gnss.station_names import is_long, station_name

THREADS = 6
_PROGRESS_STEP_S = 10.0
_NAMES_SHOWN = 5

Homes = Mapping[str, Collection[str]]
"""The names of the only archives to ask for a station. Other networks may use its four characters too."""

log = logging.getLogger(__name__)


class StationFiles:
    """Finds a station's file of a day, by its nine characters or by four. Threads can share it."""

    def __init__(self, downloader: Downloader) -> None:
        self._downloader = downloader
        self._listed = cache(partial(listed_stations, downloader=downloader))

    def whole(self, station: str, day: date, archives: Sequence[Archive]) -> Outcome:
        wanted = Wanted(f"{station} on {day}", partial(check_observations, day=day), day)
        return self._get(station, archives, wanted)

    def head(self, station: str, day: date, archives: Sequence[Archive]) -> Outcome:
        """Enough of the file's start to hold the header."""
        wanted = Wanted(f"the header of {station} on {day}", read_header, day, "head")
        return self._get(station, archives, wanted)

    def _get(self, station: str, archives: Sequence[Archive], wanted: Wanted) -> Outcome:
        name = _checked_name(station)
        listings = [] if is_long(name) else [self._listed(archive, wanted.day) for archive in archives]
        name, failures = _long_name(name, listings)
        outcome = self._downloader.get(observation_choices(name, wanted.day, archives), wanted, failures)
        if isinstance(outcome, Absent) and listings and not any(stations for stations, _ in listings):
            return replace(outcome, reason=f"{outcome.reason}; no listing tells its nine-character name")
        return outcome


def fetch_observations(
    stations: Iterable[str],
    day: date,
    archives: Sequence[Archive],
    downloader: Downloader,
    homes: Homes | None = None,
) -> dict[str, Outcome]:
    """Fetch one file per station.

    A station for which no mirror answers is absent until the next run if another host has answered for other
    stations. Otherwise DownloadError is raised, after all other stations have been fetched.
    """
    names = list(dict.fromkeys(map(_checked_name, stations)))
    files, progress = StationFiles(downloader), _Progress(f"observations of {day}", len(names))
    archives_of = {name: among(archives, (homes or {}).get(name, ())) for name in names}
    pool = ThreadPoolExecutor(THREADS)
    try:
        jobs = {pool.submit(files.whole, name, day, archives_of[name]): name for name in names}
        for job in as_completed(jobs):
            try:
                progress.add(jobs[job], job.result())
            except DownloadError as error:
                progress.add(jobs[job], error)
    finally:
        pool.shutdown(cancel_futures=True)
    outcomes = progress.outcomes
    if failure := progress.combine_errors():
        working_archives = {archive for name in outcomes for archive in archives_of[name]}
        if not downloader.has_other_host(working_archives, failure):
            raise failure
        outcomes |= {name: downloader.do_without(own, RETRY_NOTE) for name, own in progress.errors.items()}
    return {name: outcomes[name] for name in names}


def among(archives: Sequence[Archive], names: Collection[str]) -> Sequence[Archive]:
    """The archives with these names; all, if none is named."""
    return [archive for archive in archives if archive.name in names] or archives


def observation_choices(station: str, day: date, archives: Sequence[Archive]) -> list[Choice]:
    """Long names at every mirror come before short ones, whose RINEX 2 has fewer signals."""
    values = station_values(station_name(station))
    long: list[Address] = []
    short: list[Address] = []
    for archive in archives:
        for address in archive.addresses(day, archive.names_on(day)):
            if (needed := placeholders(address.url)) <= values.keys():
                choice = long if "station" in needed else short
                choice.append(replace(address, url=fill(address.url, values)))
    return [long, short]


def _checked_name(station: str) -> str:
    try:
        return station_name(station)
    except ValueError as error:
        raise GdvflowError(str(error)) from error


def _long_name(short: str, listings: list[tuple[set[str], list[Failure]]]) -> tuple[str, list[Failure]]:
    """From the first listing that has the station; or the short name, and the failures that may hide it."""
    for stations, _ in listings:
        if names := sorted(name for name in stations if is_long(name) and name.startswith(short)):
            if len({name[6:] for name in names}) > 1:
                raise GdvflowError(f"{short} could be {' or '.join(names)}; write the nine-character name")
            return names[0], []
    return short, [failure for _, failures in listings for failure in failures]


class _Progress:
    """Each station goes to the log, and now and then a count goes to the terminal."""

    def __init__(self, what: str, total: int) -> None:
        self.outcomes: dict[str, Outcome] = {}
        self.errors: dict[str, DownloadError] = {}
        self._what = what
        self._total = total
        self._shown_s = time.monotonic()

    def add(self, station: str, result: Outcome | DownloadError) -> None:
        if isinstance(result, DownloadError):
            self.errors[station] = result
            detail = "; ".join(map(str, result.failures))
        else:
            self.outcomes[station] = result
            detail = result.url if isinstance(result, Fetched) else result.reason
        done = len(self.outcomes) + len(self.errors)
        log.info("%s, %d/%d, %s: %s", self._what, done, self._total, station, detail)
        if done == self._total or time.monotonic() - self._shown_s > _PROGRESS_STEP_S:
            self._shown_s = time.monotonic()
            lacking = [outcome for outcome in self.outcomes.values() if isinstance(outcome, Absent)]
            damaged = sum(outcome.damaged for outcome in lacking)
            counts = (
                f"{len(self.outcomes) - len(lacking)} fetched, {len(lacking) - damaged} absent, "
                f"{damaged} damaged, {len(self.errors)} failed"
            )
            print(f"{self._what}: {done} of {self._total} stations ({counts})", file=sys.stderr, flush=True)

    def combine_errors(self) -> DownloadError | None:
        """Return one error for all stations that failed, or None if none did."""
        if not (names := sorted(self.errors)):
            return None
        more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
        failures = (failure for name in names for failure in self.errors[name].failures)
        return DownloadError(f"the {self._what} for {', '.join(names[:_NAMES_SHOWN])}{more}", failures)
