"""The station that each observation file belongs to, under a name that is safe in any path."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from itertools import chain, count
from pathlib import Path
from typing import NamedTuple

from gdvflow.formats.dates import parse_date
from gdvflow.formats.rinex_obs.header_records import full_year
from gdvflow.gnss.observations import Site
from gdvflow.gnss.stations import Place

MIN_OVERLAP_S = 60.0
"""Files often end with the first epoch of the next hour or day, which is no overlap."""
SAME_PLACE_M = 1_000.0

_LONG_ID = re.compile(r"[A-Z0-9]{4}[0-9]{2}[A-Z]{3}")
_ID = re.compile(rf"[A-Z0-9]{{4}}|{_LONG_ID.pattern}")
_ID_AND_MONUMENT = re.compile(rf"({_ID.pattern})_.*[0-9]{{5}}")  # such as "WTZR 14201M010"
_LONG_NAME = re.compile(rf"({_LONG_ID.pattern})_[RSU]_(\d{{4}})(\d{{3}})\d{{4}}_\w{{3}}_\w{{3}}_[A-Z]O\..*")
_SHORT_NAME = re.compile(r"([A-Z0-9]{4})(\d{3})[0A-X]\d{0,2}\.(\d{2})[OD](\..*)?")


class Observed(NamedTuple):
    """What a file says about where and when it was recorded."""

    path: Path
    site: Site
    span_s: tuple[float, float]


_Setup = list[Observed]
"""Files with one antenna in one place."""


def station_name(marker: str, path: Path) -> str:
    """The marker's. A conventional file name adds the country, and stands in for a marker that is no ID."""
    name = _safe(marker)
    from_file = _id_in_name(path)
    if from_file and (from_file.startswith(name) or not _ID.fullmatch(name)):
        return from_file
    return name or _safe(path.name).replace("_", "")[:4] or "UNNAMED"


def named_station_day(path: Path) -> tuple[str, date] | None:
    """If the file's name follows an IGS convention for observations."""
    try:
        if match := _LONG_NAME.fullmatch(path.name.upper()):
            return match[1], parse_date(f"{match[2]}-{match[3]}")
        if match := _SHORT_NAME.fullmatch(path.name.upper()):
            return match[1], parse_date(f"{full_year(int(match[3]))}-{match[2]}")
    except ValueError:
        pass
    return None


def full_names(names: Iterable[str]) -> Mapping[str, str]:
    """A four-character name stands for the nine-character one, if just one begins with it."""
    names = set(names)
    longer = defaultdict(list)
    for name in filter(_LONG_ID.fullmatch, names):
        longer[name[:4]].append(name)
    return {name: longer[name][0] if len(longer[name]) == 1 else name for name in names}


def name_stations(
    files: Sequence[Observed], unreadable: Mapping[Path, str]
) -> tuple[dict[Path, str], dict[str, str]]:
    """Each file's station; and a remark for each station that had to be told from a namesake.

    ``unreadable`` gives the stations in the names of further files.
    """
    own = _own_names(files)
    longest = full_names([*own.values(), *unreadable.values()])
    namesakes = defaultdict(list)
    for file in sorted(files, key=lambda file: (-len(own[file.path]), file.span_s, file.path)):
        namesakes[longest[own[file.path]]].append(file)
    stations = {path: longest[name] for path, name in unreadable.items()}
    remarks: dict[str, str] = {}
    taken = set(namesakes)
    for shared, alike in namesakes.items():
        sites = _sites(alike)
        for number, site in enumerate(sites):
            name = shared
            if len(sites) > 1:
                name = _free_name(site[0], shared, taken if number else taken - {shared})
                taken.add(name)
                remarks[name] = (
                    f"{len(sites)} sites have the name {shared} in their headers; this is that of "
                    f"{site[0].path.name}. If they are one, mend the headers' positions or antennas"
                )
            stations.update((file.path, name) for file in site)
    return stations, remarks


def _safe(text: str) -> str:
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    name = re.sub(r"[^A-Z0-9]+", "_", plain.upper()).strip("_")
    return match[1] if (match := _ID_AND_MONUMENT.match(name)) else name[:20].rstrip("_")


def _id_in_name(path: Path) -> str:
    named = named_station_day(path)
    return named[0] if named else ""


def _own_names(files: Sequence[Observed]) -> dict[Path, str]:
    """A file under an arbitrary name follows the conventionally named ones with its marker, if they agree."""
    names = {file.path: station_name(file.site.marker, file.path) for file in files}
    by_marker = defaultdict(set)
    for file in files:
        if file.site.marker and _id_in_name(file.path):
            by_marker[file.site.marker].add(names[file.path])
    for file in files:
        if len(others := by_marker[file.site.marker]) == 1 and not _ID.fullmatch(names[file.path]):
            (names[file.path],) = others
    return names


def _free_name(file: Observed, shared: str, taken: set[str]) -> str:
    from_file = _id_in_name(file.path)
    first = [from_file] if from_file and not shared.startswith(from_file) else []
    choices = chain(first, [shared, from_file], (f"{shared}_{number}" for number in count(2)))
    return next(name for name in choices if name and name not in taken)


def _sites(files: Sequence[Observed]) -> list[list[Observed]]:
    setups: dict[object, _Setup] = defaultdict(list)
    for file in files:
        cell = tuple(round(axis_m / SAME_PLACE_M) for axis_m in file.site.position_m)
        setups[file.site.antenna, file.site.antenna_serial, cell].append(file)
    sites: list[list[_Setup]] = []
    for setup in setups.values():
        if possible := [site for site in sites if not any(_are_two_sites(setup, other) for other in site)]:
            min(possible, key=lambda site: _far_apart(setup[0].site, site[0][0].site)).append(setup)
        else:
            sites.append([setup])
    return [list(chain(*site)) for site in sites]


def _are_two_sites(one: _Setup, other: _Setup) -> bool:
    """It takes two signs: one alone is a wrong position, a change of antenna, or a second file of a day."""
    first, second = one[0].site, other[0].site
    serials = {first.antenna_serial, second.antenna_serial} - {""}
    other_antenna = first.antenna != second.antenna or len(serials) > 1
    if _far_apart(first, second):
        return other_antenna or _at_the_same_time(one, other)
    # A station's RINEX 2 and RINEX 3 headers may well disagree, so under a proper ID this is not enough.
    has_id = all(_ID.fullmatch(_safe(site.marker)) for site in (first, second))
    return other_antenna and not has_id and _at_the_same_time(one, other)


def _far_apart(first: Site, second: Site) -> bool:
    known = all(Place.of_position(site.position_m) for site in (first, second))
    return known and math.dist(first.position_m, second.position_m) > SAME_PLACE_M


def _at_the_same_time(one: _Setup, other: _Setup) -> bool:
    ends_s = [-math.inf, -math.inf]
    spans = sorted((file.span_s, side) for side, setup in enumerate((one, other)) for file in setup)
    for (first_s, last_s), side in spans:
        if min(last_s, ends_s[1 - side]) - first_s >= MIN_OVERLAP_S:
            return True
        ends_s[side] = max(ends_s[side], last_s)
    return False
