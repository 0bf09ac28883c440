"""Try one known file at every mirror."""

import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import NamedTuple

from gdvflow.archives.download_settings import DownloadSettings
from gdvflow.archives.downloader import Downloader
from gdvflow.archives.listings import list_stations
from gdvflow.archives.mirrors import Archive, Mirror
from gdvflow.archives.observations import THREADS, StationFiles
from gdvflow.archives.outcomes import Absent, DownloadError, Fetched, Outcome
from gdvflow.archives.products import fetch_catalogue, fetch_product
from gdvflow.archives.registry import PRODUCTS
from gdvflow.archives.templates import redacted

EXAMPLE_DAY = date(2022, 1, 13)
_STATIONS_TRIED = 3

_Trial = tuple[str, Mirror, Callable[[Downloader], Outcome]]


class MirrorCheck(NamedTuple):
    archive: str
    mirror: str
    """Its URL template, without secrets."""
    status: str
    """works, absent, damaged, unauthorised, unreachable or not asked."""
    detail: str
    """The URL that worked, or the cause and what to do."""


def check_mirrors(
    archives: Iterable[Archive],
    settings: DownloadSettings,
    day: date = EXAMPLE_DAY,
    stations: Sequence[str] = (),
) -> Iterator[MirrorCheck]:
    """A row per mirror and catalogue, as it comes. No campaign's cache is read or changed.

    An archive without an example station is tried with ``stations``, or else with one that it lists.
    """
    trials = [trial for archive in dict.fromkeys(archives) for trial in _trials(archive, day, stations)]
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(THREADS) as pool:
        yield from pool.map(partial(_row, Path(folder), replace(settings, retries=0)), trials)


def _trials(archive: Archive, day: date, stations: Sequence[str]) -> Iterator[_Trial]:
    for mirror in archive.mirrors:
        alone = replace(archive, mirrors=(mirror,))
        if archive.name in PRODUCTS:
            yield archive.name, mirror, partial(fetch_product, alone, day)
        else:
            yield archive.name, mirror, partial(_fetch_any_header, alone, day, stations)
    for mirror in archive.catalogues:
        yield archive.name, mirror, partial(fetch_catalogue, mirror, day)


def _fetch_any_header(
    archive: Archive, day: date, stations: Sequence[str], downloader: Downloader
) -> Outcome:
    files = StationFiles(downloader)

    def first_of(names: Sequence[str]) -> Outcome:
        outcome: Outcome = Absent(f"it lists no station on {day}")
        for name in names[:_STATIONS_TRIED]:
            if isinstance(outcome := files.head(name, day, [archive]), Fetched):
                break
        return outcome

    known = first_of([archive.example_station] if archive.example_station else stations)
    if isinstance(known, Fetched):
        return known
    listed = list_stations(archive, day, downloader)
    return first_of(listed) if listed else known


def _row(cache: Path, settings: DownloadSettings, trial: _Trial) -> MirrorCheck:
    name, mirror, fetch = trial
    row = partial(MirrorCheck, name, redacted(mirror.template))
    downloader = Downloader(cache, settings)
    if why := downloader.why_not_asked(mirror):
        return row("not asked", f"{why}. {mirror.login.advice}" if mirror.login else why)
    try:
        outcome = fetch(downloader)
    except DownloadError as error:
        failure = error.failures[0]
        return row(failure.status, f"{failure.cause}. {failure.advice}")
    if isinstance(outcome, Absent):
        return row("damaged" if outcome.damaged else "absent", outcome.reason)
    return row("works", outcome.url)
