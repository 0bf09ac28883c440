"""Stations in CSV: the user's own table, and the IGS station list."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from gdvflow.formats.dates import parse_date
from gdvflow.formats.receiver_table import listed_antenna
from gdvflow.formats.site_log import installation_time_s
from gdvflow.formats.user_table import NO_VALUE, Row, UserTable, read_user_table
from gdvflow.gnss.station_names import station_name
from gdvflow.gnss.stations import SAME_SITE_M, Installation, Place, Span, Station, in_sequence, receiver_name
from gdvflow.gnss.time import DAY_S, day_start_s

_SPELLINGS = {
    "station": "station_name station_id station_code site site_id site_code marker marker_name",
    "antenna": "antenna_type antenna_name",
    "radome": "antenna_radome radome_type",
    "receiver": "receiver_type receiver_name",
    "latitude_deg": "latitude lat lat_deg",
    "longitude_deg": "longitude lon long lon_deg",
    "network": "networks",
    "start": "start_date from valid_from",
    "end": "end_date to until valid_to valid_until",
}
_MEANINGS = {spelling: name for name, others in _SPELLINGS.items() for spelling in (name, *others.split())}
_IGS_COLUMNS = {"antenna_date_installed", "receiver_date_installed"}
_BLANK = NO_VALUE | {"none", "unknown"}
_EQUIPMENT = re.compile(r"[A-Z0-9][A-Z0-9 ._/+()-]{0,20}")
_NETWORK = re.compile(r"\w[\w .-]{0,39}")


class _Entry(NamedTuple):
    """One row of the user's table."""

    row: Row
    place: Place | None
    networks: frozenset[str]
    span: Span
    equipment: dict[str, str]
    """By "antenna" and "receiver"; empty where the row gives none."""


def read_station_table(path: Path) -> list[Station]:
    """The IGS list is told from the user's table by its columns of install dates."""
    table = read_user_table(path, ("station",), _MEANINGS)
    if not table.rows:
        raise table.error(table.header, "has a header but no rows")
    if set(table.names) >= _IGS_COLUMNS:
        return [_igs_station(table, row) for row in table.rows]
    table.reject_misspelled_columns(_SPELLINGS, _MEANINGS)
    entries: dict[str, list[_Entry]] = {}
    for row in table.rows:
        entry = _Entry(
            row, _place(table, row), _networks(table, row), _span(table, row), _equipment(table, row)
        )
        entries.setdefault(_name(table, row), []).append(entry)
    return [_station(table, name, rows) for name, rows in entries.items()]


def _igs_station(table: UserTable, row: Row) -> Station:
    histories: dict[str, tuple[Installation, ...]] = {}
    for kind, name in _equipment(table, row).items():
        try:
            start_s = installation_time_s(_text(table, row, f"{kind}_date_installed"))
        except ValueError as error:
            raise table.error(row, f"the {kind}'s install date: {error}") from error
        histories[kind] = (Installation(name, Span(start_s)),) if name and start_s is not None else ()
    return Station(
        name=_name(table, row),
        source=table.path.name,
        place=_place(table, row),
        antennas=histories["antenna"],
        receivers=histories["receiver"],
    )


def _station(table: UserTable, name: str, entries: Sequence[_Entry]) -> Station:
    placed = [(entry.row, entry.place) for entry in entries if entry.place]
    for row, place in placed[1:]:
        if place.distance_m(placed[0][1]) > SAME_SITE_M:
            cause = f"puts {name} elsewhere than line {placed[0][0].line}; two stations need two names"
            raise table.error(row, cause)
    return Station(
        name=name,
        source=table.path.name,
        place=placed[0][1] if placed else None,
        networks=frozenset().union(*(entry.networks for entry in entries)),
        antennas=_history(table, entries, "antenna"),
        receivers=_history(table, entries, "receiver"),
        operating=tuple(entry.span for entry in entries),
    )


def _history(table: UserTable, entries: Sequence[_Entry], kind: str) -> tuple[Installation, ...]:
    given = sorted(
        (entry for entry in entries if entry.equipment[kind]), key=lambda entry: entry.span.start_s
    )
    history = in_sequence(Installation(entry.equipment[kind], entry.span) for entry in given)
    longest = 0  # of those so far, the one that ends last
    for index, this in enumerate(history):
        other = history[longest]
        # Two rows may share one day: the day of the change.
        if other.name != this.name and other.span.end_s - this.span.start_s > DAY_S:
            cause = f"gives another {kind} than line {given[longest].row.line} for the same days"
            raise table.error(given[index].row, f"{cause}; set start and end")
        if this.span.end_s > other.span.end_s:
            longest = index
    return history


def _text(table: UserTable, row: Row, column: str) -> str:
    text = table.text(row, table.column(column))
    return "" if text.lower() in _BLANK and (column, text.lower()) != ("radome", "none") else text


def _name(table: UserTable, row: Row) -> str:
    try:
        return station_name(table.text(row, table.column("station")))
    except ValueError as error:
        raise table.error(row, f"{error}; start a remark with #") from error


def _equipment(table: UserTable, row: Row) -> dict[str, str]:
    antenna = listed_antenna(table, row, _text(table, row, "antenna"), _text(table, row, "radome"))
    equipment = {"antenna": antenna, "receiver": receiver_name(_text(table, row, "receiver"))}
    for kind, name in equipment.items():
        if name and not _EQUIPMENT.fullmatch(name):
            raise table.error(row, f"{name!r:.60} is not an IGS {kind} name; write it as RINEX headers do")
    return equipment


def _place(table: UserTable, row: Row) -> Place | None:
    latitude_deg = _angle_deg(table, row, "latitude_deg", -90, 90)
    longitude_deg = _angle_deg(table, row, "longitude_deg", -180, 360)
    if latitude_deg is not None and longitude_deg is not None:
        return Place(latitude_deg, longitude_deg)
    if latitude_deg is not None or longitude_deg is not None:
        raise table.error(row, "give both latitude_deg and longitude_deg, or neither")
    return None


def _angle_deg(table: UserTable, row: Row, name: str, low: float, high: float) -> float | None:
    column = table.column(name)
    angle_deg = table.number(row, column, "°")
    if column is not None and angle_deg is not None and not low <= angle_deg <= high:
        raise table.cell_error(row, column, f"is outside {low} to {high} degrees")
    return angle_deg


def _networks(table: UserTable, row: Row) -> frozenset[str]:
    names = {name.strip(" .") for name in re.split("[,;|]", _text(table, row, "network").lower())} - {""}
    for name in sorted(names):
        if not _NETWORK.fullmatch(name):
            raise table.error(row, f"{name!r:.60} is not a network's name; separate several by semicolons")
    return frozenset(names)


def _span(table: UserTable, row: Row) -> Span:
    start, end = _text(table, row, "start"), _text(table, row, "end")
    try:
        span = Span(
            day_start_s(parse_date(start)) if start else -math.inf,
            day_start_s(parse_date(end)) + DAY_S if end else math.inf,
        )
    except ValueError as error:
        raise table.error(row, str(error)) from error
    if span.end_s <= span.start_s:
        raise table.error(row, f"the end, {end}, is before the start, {start}")
    return span
