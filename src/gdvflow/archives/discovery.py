"""What station selection needs from the archives: catalogues, listings and RINEX headers."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date

from gdvflow.archives.candidates import ArchiveStations, ReadSite, sample_days
from gdvflow.archives.downloader import RETRY_NOTE, Downloader
from gdvflow.archives.listings import listed_stations, prefer_long_names
from gdvflow.archives.mirrors import Archive
from gdvflow.archives.observations import StationFiles, among
from gdvflow.archives.outcomes import DownloadError, Failure, Fetched
from gdvflow.archives.products import fetch_catalogues
from gdvflow.archives.selection_settings import SelectionSettings
from gdvflow.errors import InputError
from gdvflow.formats.rinex_obs.header import read_header
from gdvflow.gnss.observations import Site

log = logging.getLogger(__name__)


def archive_stations(
    settings: SelectionSettings, days: Iterable[date], archives: Sequence[Archive], downloader: Downloader
) -> dict[str, ArchiveStations]:
    """Return by archive its catalogues, and the stations with a file on the first, middle or last day.

    A campaign that names its stations needs no listing, and so works with a server that gives none. Raises
    DownloadError if listings fail and no other mirror lists a station.
    """
    ordered = sorted(set(days))
    samples = [] if settings.stations else sorted(sample_days(ordered))
    told, errors = {}, {}
    for archive in archives:
        catalogues, has_failure = fetch_catalogues(archive, ordered[-1], downloader)
        is_catalogue_down = has_failure and not catalogues
        if archive.catalogues and samples and not catalogues:
            source = f"the first working mirror of {archive.name}" if is_catalogue_down else archive.name
            log.warning("without a catalogue, every station that %s lists counts as its own", source)
        listed, failures = _list_mirrors(archive, samples, downloader, first_only=is_catalogue_down)
        told[archive.name] = ArchiveStations([file.path for file in catalogues], listed, bool(failures))
        if failures:
            errors[archive.name] = DownloadError(f"the full list of stations of {archive.name}", failures)
    has_listing = any(stations.listed for stations in told.values())
    for name, error in errors.items():
        if not (told[name].listed or (has_listing and error.is_outage)):
            raise error
        downloader.do_without(error, "stations are chosen from the other mirrors")
    return told


def _list_mirrors(
    archive: Archive, days: Sequence[date], downloader: Downloader, first_only: bool
) -> tuple[set[str], list[Failure]]:
    """Return the stations that the mirrors list on ``days``, and the mirrors' failures.

    ``first_only`` stops at the first mirror that lists any. It replaces the catalogue, because a later mirror
    may hold a thousand stations of other networks.
    """
    parts = [replace(archive, mirrors=(mirror,)) for mirror in archive.mirrors] if first_only else [archive]
    listed: set[str] = set()
    failures: list[Failure] = []
    for part in parts:
        for day in days:
            stations, day_failures = listed_stations(part, day, downloader)
            listed |= prefer_long_names(stations)
            failures += day_failures
        if listed:
            break
    return listed, failures


def site_reader(archives: Sequence[Archive], downloader: Downloader) -> ReadSite:
    """It fetches only the start of each file."""
    files = StationFiles(downloader)

    def read_site(station: str, homes: Sequence[str], day: date) -> Site | None:
        try:
            head = files.head(station, day, among(archives, homes))
        except DownloadError as error:
            if not downloader.has_other_host(archives, error):
                raise
            head = downloader.do_without(error, RETRY_NOTE)
        if isinstance(head, Fetched):
            return read_header(head.path).site
        if head.damaged:
            raise InputError(f"{station} on {day}", head.reason)
        return None

    return read_site
