"""Stations in SINEX: an equipment history such as ``igs.snx``, or a network solution with coordinates."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from gdvflow.errors import InputError
from gdvflow.formats.sinex import read_blocks, sinex_time_s
from gdvflow.gnss.antennas import antenna_name
from gdvflow.gnss.station_names import station_name
from gdvflow.gnss.stations import (
    Installation,
    Place,
    PositionEstimate,
    Span,
    Station,
    in_sequence,
    receiver_name,
)

_AXES = ("STAX", "STAY", "STAZ")
# Matched from the line's end, because a description in UTF-8 shifts the columns.
# Just south of the equator, the sign stands before zero degrees or before the minutes.
_ANGLE = r"(-? ?\d{1,3})([ -]{1,2}\d\d?)([ -]{1,2}\d{0,2}\.\d+)"
_PLACE = re.compile(rf" +{_ANGLE} +{_ANGLE} *-?\d*\.\d+(?: +\w{{9}})?$", re.ASCII)


@dataclass
class _Site:
    name: str
    place: Place | None = None
    antennas: list[Installation] = field(default_factory=list)
    receivers: list[Installation] = field(default_factory=list)
    coordinates_m: dict[tuple[str, float], dict[str, float]] = field(default_factory=dict)
    """By solution number and epoch, then by axis."""


_Sites = dict[tuple[str, str], _Site]
"""By site code and point code."""


def read_station_sinex(path: Path) -> list[Station]:
    blocks = read_blocks(path)
    sites: _Sites = {}
    for block, read_line in _LINE_READERS.items():
        for number, line in blocks.get(block, []):
            try:
                read_line(sites, line)
            except ValueError as error:
                raise InputError(path, f"{block}: {error}", number) from error
    if not sites:
        raise InputError(path, "is a SINEX file without stations: it has no lines in SITE/ID")
    # A solution lists only the equipment of its own time, which says nothing about a station's life.
    is_history = not blocks.get("SOLUTION/ESTIMATE")
    return [_station(path, site, is_history) for site in sites.values()]


def _station(path: Path, site: _Site, is_history: bool) -> Station:
    estimates = []
    for (_, epoch_s), by_axis_m in site.coordinates_m.items():
        if missing := [axis for axis in _AXES if axis not in by_axis_m]:
            raise InputError(path, f"SOLUTION/ESTIMATE: {site.name} has no {missing[0]}")
        estimates.append(PositionEstimate(epoch_s, (by_axis_m["STAX"], by_axis_m["STAY"], by_axis_m["STAZ"])))
    antennas = in_sequence(site.antennas)
    return Station(
        name=site.name,
        source=path.name,
        place=(Place.of_position(estimates[-1].position_m) if estimates else None) or site.place,
        antennas=antennas,
        receivers=in_sequence(site.receivers),
        operating=tuple(antenna.span for antenna in antennas) if is_history and antennas else (Span(),),
        estimates=tuple(estimates),
    )


def _site(sites: _Sites, code_and_point: str) -> _Site:
    code = station_name(code_and_point[:4])
    return sites.setdefault((code, code_and_point[4:].strip()), _Site(code))


def _identity(sites: _Sites, line: str) -> None:
    site = _site(sites, line[1:8])
    if long_name := re.search(rf"\b{site.name}[0-9]{{2}}[A-Z]{{3}}\b", line[21:]):
        site.name = long_name[0]
    # The place is approximate and often mistyped, so a bad one is unknown and does not spoil the file.
    if match := _PLACE.search(line[43:]):
        with suppress(ValueError):
            site.place = Place(_angle_deg(*match.group(4, 5, 6)), _angle_deg(*match.group(1, 2, 3)))


def _angle_deg(*parts: str) -> float:
    degrees, minutes, seconds = (float(part.replace("-", "")) for part in parts)
    if max(minutes, seconds) > 60:
        raise ValueError("not degrees, minutes and seconds")
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if "-" in "".join(parts) else 1)


def _installed(line: str, name: Callable[[str], str]) -> list[Installation]:
    """One installation, or none if the line names no type."""
    start_s, end_s = sinex_time_s(line[16:28]), sinex_time_s(line[29:41])
    span = Span(-math.inf if start_s is None else start_s, math.inf if end_s is None else end_s)
    return [Installation(name(line[42:62]), span)] if line[42:62].strip("- ") else []


def _antenna(sites: _Sites, line: str) -> None:
    _site(sites, line[1:8]).antennas += _installed(line, lambda text: antenna_name(text.replace("----", "")))


def _receiver(sites: _Sites, line: str) -> None:
    _site(sites, line[1:8]).receivers += _installed(line, receiver_name)


def _estimate(sites: _Sites, line: str) -> None:
    if (axis := line[7:13].strip()) not in _AXES:
        return
    epoch_s, value_m = sinex_time_s(line[27:39]), float(line[46:68].upper().replace("D", "E"))
    if epoch_s is None or not math.isfinite(value_m) or line[40:44].strip() != "m":
        raise ValueError("a coordinate needs an epoch and a value in metres")
    _site(sites, line[14:21]).coordinates_m.setdefault((line[22:26], epoch_s), {})[axis] = value_m


_LINE_READERS = {
    "SITE/ID": _identity,
    "SITE/ANTENNA": _antenna,
    "SITE/RECEIVER": _receiver,
    "SOLUTION/ESTIMATE": _estimate,
}
