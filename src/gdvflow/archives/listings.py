"""Which stations an archive has on a day, from the listings of its folders."""

import re
from collections.abc import Iterator
from datetime import date
from functools import partial
from pathlib import Path

from gdvflow.archives.connections import Wanted
from gdvflow.archives.download_settings import ListingStyle
from gdvflow.archives.downloader import Downloader
from gdvflow.archives.mirrors import Address, Archive
from gdvflow.archives.outcomes import DownloadError, Failure, Fetched
from gdvflow.archives.templates import STATION_PATTERNS, names_station
from gdvflow.archives.transports.http import INDEX_PAGE
from gdvflow.archives.transports.session import Outage
from gdvflow.errors import InputError
from gdvflow.formats.compression import read_bytes
from gdvflow.gnss.station_names import is_long

_DAILY_FILE = re.compile(rb"_\d{11}_\d\d[DHM]_|\d{3}0\.\d\d[a-zA-Z]\b")
_PAGE_START, _PAGE_END = re.compile(rb"(?i)<html\b"), re.compile(rb"(?i)</(html|body)\b")


def list_stations(archive: Archive, day: date, downloader: Downloader) -> list[str]:
    """Return the stations of all mirrors together.

    Raises DownloadError if a mirror fails, since the others may have fewer stations.
    """
    stations, failures = listed_stations(archive, day, downloader)
    if failures:
        raise DownloadError(f"the full list of stations of {archive.name} on {day}", failures)
    return sorted(prefer_long_names(stations))


def prefer_long_names(stations: set[str]) -> set[str]:
    """Remove each four-character name that a nine-character name of ``stations`` starts with."""
    return stations - {station[:4] for station in stations if is_long(station)}


def listed_stations(archive: Archive, day: date, downloader: Downloader) -> tuple[set[str], list[Failure]]:
    """What the mirrors that answer have, and the failures of the others."""
    stations: set[str] = set()
    failures: list[Failure] = []
    for folder, names in _folders(archive, day).items():
        if downloader.why_not_asked(folder.mirror):
            continue
        check = partial(_check_listing, names, folder.mirror.listing)
        try:
            listing = downloader.get([[folder]], Wanted(f"the listing of {folder}", check, day, "listing"))
        except DownloadError as error:
            failures += map(_with_listing_advice, error.failures)
            continue
        if isinstance(listing, Fetched):
            stations.update(_stations_in(read_bytes(listing.path), names))
    return stations, failures


def _folders(archive: Archive, day: date) -> dict[Address, list[str]]:
    """The folders that can be listed, and the templates of the file names in each."""
    folders: dict[Address, list[str]] = {}
    for address in archive.addresses(day, archive.names_on(day)):
        path, mark, query = address.url.partition("?")
        folder, _, name = path.rpartition("/")
        if address.mirror.listing != "none" and not names_station(folder + query):
            folders.setdefault(Address(address.mirror, f"{folder}/{mark}{query}"), []).append(name)
    return folders


def _stations_in(listing: bytes, names: list[str]) -> Iterator[str]:
    """Only a station's name is ever taken from a listing, never a link or a path."""
    text = listing.decode("latin-1")
    for name in names:
        pattern = re.escape(name)
        for key, characters in STATION_PATTERNS.items():
            pattern = pattern.replace(re.escape(f"{{{key}}}"), f"({characters})")
        for match in re.finditer(rf"(?<![\w.-]){pattern}(?![\w.-])", text):
            yield max(match.groups(), key=len).upper()


def _check_listing(names: list[str], style: ListingStyle, path: Path) -> None:
    """A page about maintenance must not pass for an empty folder, nor half a page for a small one."""
    listing = read_bytes(path)
    if not listing.strip() and style == "earthscope":  # its listing is nothing but the names
        return
    if not (INDEX_PAGE.search(listing) or _DAILY_FILE.search(listing) or any(_stations_in(listing, names))):
        raise InputError(path, "it is not the listing of a folder")
    if _PAGE_START.search(listing) and not _PAGE_END.search(listing):
        raise Outage("the listing breaks off")


def _with_listing_advice(failure: Failure) -> Failure:
    if failure.cause != "HTTP 403":
        return failure
    return failure._replace(
        advice=f"If it lists no folders, give its archive listing: none. {failure.advice}"
    )
