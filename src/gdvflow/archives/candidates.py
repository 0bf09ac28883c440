"""Gather the candidates from the user, the catalogues and the listings, and fill gaps from RINEX headers."""

import logging
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from pathlib import Path

from gdvflow.archives.catalogues import Mention, MergedStation, Role, merge_catalogues, read_catalogue
from gdvflow.archives.selection_settings import SelectionSettings
from gdvflow.errors import InputError
from gdvflow.gnss.observations import Site
from gdvflow.gnss.station_names import station_name
from gdvflow.gnss.stations import Installation, Place, Span, Station, receiver_name
from gdvflow.gnss.time import DAY_S, day_start_s

log = logging.getLogger(__name__)

DAYS_PER_HEADER = 31
HEADER_SOURCE = "RINEX header"
_HEADERS_PER_LINE = 50

ReadSite = Callable[[str, Sequence[str], date], Site | None]
"""The header of a station's file of a day, from the first of these archives that has it.

None means that no working mirror has the file, and InputError that it is broken. Any other error, such as an
outage of all mirrors, ends the selection.
"""


@dataclass(frozen=True)
class ArchiveStations:
    """What an archive tells about its stations; it may be nothing."""

    catalogues: Sequence[Path] = ()
    """The best first."""
    listed: Collection[str] = ()
    """The names of the stations with files in the directories that were listed."""
    is_partial: bool = False
    """A mirror failed to give its listing."""


class Candidates:
    def __init__(self, settings: SelectionSettings, archives: Mapping[str, ArchiveStations]) -> None:
        self._settings, self._archives = settings, archives
        self._members: set[tuple[str, str]] = set()
        """Archive and name of the stations that are in the archive's catalogues."""
        self._mentions = [
            *_catalogued(map(Path, settings.catalogues)),
            *_named(settings.stations, "stations"),
            *_named(settings.include, "include"),
        ]
        for archive, told in archives.items():
            self._mentions += _catalogued(told.catalogues, archive)
            self._mentions += _named(sorted(told.listed), "listing", archive)

    @property
    def networks(self) -> set[str]:
        own = (network for mention in self._mentions for network in mention.station.networks)
        return {*own, *map(str.lower, self._archives)}

    def stations(self) -> list[MergedStation]:
        """By name."""
        codes = {name[:4] for name in self._settings.stations}
        merged = merge_catalogues(it for it in self._mentions if not codes or it.station.name[:4] in codes)
        self._members = {
            (mention.archive, station.name)
            for station in merged
            for mention in station.mentions
            if mention.role == "catalogue"
        }
        return [station for station in merged if not codes or station.is_named_in("stations")]

    def networks_of(self, station: MergedStation) -> set[str]:
        """An archive with a catalogue is a network of that catalogue's stations, whatever else it lists.

        A catalogue's short name that fits several listed stations stands for them all.
        """
        homes = (
            archive.lower()
            for archive in station.archives
            if not self._archives[archive].catalogues
            or not self._members.isdisjoint({(archive, station.name), (archive, station.name[:4])})
        )
        return {*homes, *(network for mention in station.mentions for network in mention.station.networks)}

    def is_stranger(self, station: MergedStation) -> bool:
        """Whether only listings name it, and only those of archives whose catalogues do not."""
        return all(mention.archive for mention in station.mentions) and not self.networks_of(station)

    def is_out_of_reach(self, station: MergedStation) -> bool:
        """Whether only a mirror that has failed can have its files."""
        in_outage = any(self._archives[archive].is_partial for archive in self.archives_of(station))
        return in_outage and self.lacks_files(station)

    def archives_of(self, station: MergedStation) -> list[str]:
        """Where to look for its files: in archives that name it or no station; if none names it, in all."""
        return [
            archive
            for archive, told in self._archives.items()
            if archive in station.archives or not station.archives or not (told.catalogues or told.listed)
        ]

    def lacks_files(self, station: MergedStation) -> bool:
        """Whether all its archives were listed, and none had a file of it."""
        listed = all(self._archives[archive].listed for archive in self.archives_of(station))
        return listed and not station.is_named_in("listing")

    def read_headers(
        self, gaps: Mapping[MergedStation, Sequence[date]], read_site: ReadSite, threads: int
    ) -> None:
        """Learn the stations' equipment on these days, and their places. Catalogues outrank headers."""
        jobs = [(station, block) for station, days in gaps.items() for block in _blocks(days)]
        log.info("reading %d RINEX headers for what no catalogue tells", len(jobs))
        with ThreadPoolExecutor(threads) as pool:
            for done, mention in enumerate(pool.map(lambda job: self._header(read_site, *job), jobs), 1):
                self._mentions += [mention] if mention else []
                if done == len(jobs) or not done % _HEADERS_PER_LINE:
                    print(f"RINEX headers: {done} of {len(jobs)}", file=sys.stderr, flush=True)

    def _header(self, read_site: ReadSite, station: MergedStation, days: Sequence[date]) -> Mention | None:
        for day in sample_days(days):
            try:
                site = read_site(station.name, self.archives_of(station), day)
            except InputError as error:
                log.warning("skipped %s", error)
                continue
            if site:
                return _from_header(station, site, Span(day_start_s(days[0]), day_start_s(days[-1]) + DAY_S))
        return None


def _catalogued(paths: Iterable[Path], archive: str = "") -> list[Mention]:
    return [Mention(station, archive) for path in paths for station in read_catalogue(path)]


def _named(names: Iterable[str], role: Role, archive: str = "") -> list[Mention]:
    return [Mention(Station(station_name(name), role), archive, role) for name in names]


def _from_header(station: MergedStation, site: Site, span: Span) -> Mention:
    told = Station(
        name=station.name,
        source=HEADER_SOURCE,
        place=station.place or Place.of_position(site.position_m),
        antennas=(Installation(site.antenna, span),) if site.antenna else (),
        receivers=(Installation(receiver_name(site.receiver), span),) if site.receiver else (),
        operating=(),
    )
    return Mention(told, next(iter(station.archives), ""), "header")


def sample_days(days: Sequence[date]) -> list[date]:
    """Of ordered days: the middle one, the first and the last."""
    return list(dict.fromkeys((days[len(days) // 2], days[0], days[-1])))


def _blocks(days: Sequence[date]) -> Iterator[list[date]]:
    for run in consecutive(days):
        for first in range(0, len(run), DAYS_PER_HEADER):
            yield run[first : first + DAYS_PER_HEADER]


def consecutive(days: Collection[date]) -> Iterator[list[date]]:
    """The runs of days without a gap, in order."""
    for _, run in groupby(enumerate(sorted(days)), key=lambda pair: pair[1] - timedelta(pair[0])):
        yield [day for _, day in run]
