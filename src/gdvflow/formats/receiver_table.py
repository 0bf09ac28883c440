"""The user's table of receiver GDV: a row per elevation, or a wide table with a column per elevation."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from gdvflow.errors import InputError
from gdvflow.formats.user_table import NO_VALUE, Row, UserTable, column_name, read_user_table
from gdvflow.gnss.antennas import antenna_name, antenna_type
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.signals import BAND_NAMES, BANDS, SYSTEM_NAMES

MAX_CORRECTION_M = 3.0
"""Twice the largest GDV known of any antenna, and well below a typical one given in centimetres.

A user's table that exceeds it is refused, as its unit must be wrong. A run's table loses only that curve.
"""
MIN_TOP_ELEVATION_DEG = 80.0
MAX_GRID_CELLS = 100_000

UNITS_PER_METRE = {"m": 1, "cm": 100, "mm": 1000}
_SYNONYMS = {
    "antenna_type": "antenna",
    "antenna_name": "antenna",
    "antenna_radome": "radome",
    "radome_type": "radome",
    "elevation": "elevation_deg",
    "azimuth": "azimuth_deg",
    "units": "unit",
}
_OPTIONAL_COLUMNS = (
    "radome",
    "system",
    "azimuth_deg",
    "sigma_m",
    "unit",
    "datum",
    "datum_reference",
    "grade",
    "simulated",
)
_SIGMA_SPELLINGS = dict.fromkeys(["sigma", *(f"sigma_{unit}" for unit in UNITS_PER_METRE)], "sigma_m")
BAND_SPELLINGS = {name.upper(): name for name in BAND_NAMES}
_BAND_HINTS = {"B2I": "B2b", "B3I": "B3", "B1": "B1I", "R1": "G1", "R2": "G2", "R3": "G3", "LEX": "L6"} | {
    band.antex_code: band.name for band in BANDS
}
_SYSTEM_SPELLINGS = {text.upper(): letter for letter, name in SYSTEM_NAMES.items() for text in (letter, name)}
_OWN_COLUMNS = re.compile("azimuth_deg|sigma|simulated|n_")
"""Of a wide table, those that hold numbers and are no elevation."""
_ELEVATION_HEADING = re.compile(
    r"(?:(?:e|el|elev|elevation)[ _=]*)?(-?[0-9]+(?:[.,][0-9]+)?(?:e[+-][0-9]+)?)"
    r"(?:[ _(\[]*(?:°|deg)[)\]]?)?[ _(\[]*([cm]?m)?[)\]]?"
)


class CurveKey(NamedTuple):
    antenna: str
    """``TYPE RADOME``, or a bare type."""
    system: str
    """RINEX letter; empty if the table leaves it open, and the curve holds for every band of that name."""
    band: str


@dataclass(frozen=True, eq=False)
class ListedCurve:
    """The values of one antenna and band in metres, as listed: not yet zero at the zenith."""

    elevation_deg: Floats
    """Ascending; only the nodes that have a value."""
    correction_m: Floats
    """Of a grid, the mean over azimuth."""
    sigma_m: Floats
    """Zero if none is given."""
    azimuth_deg: Floats
    """Ascending, from 0° to below 360°; empty unless the curve is a grid."""
    by_azimuth_m: Floats
    """Shape (azimuths, elevations), without gaps."""
    datum: str = ""
    """``absolute`` or ``relative``; empty if the file does not say."""
    datum_reference: str = ""
    grade: str = ""
    """Empty if the file states none."""

    def has_values_of(self, other: ListedCurve) -> bool:
        same_nodes = np.array_equal(self.elevation_deg, other.elevation_deg)
        return same_nodes and np.allclose(self.correction_m, other.correction_m, rtol=0, atol=1e-6)


@dataclass(frozen=True, eq=False)
class ReceiverTable:
    path: Path
    curves: dict[CurveKey, ListedCurve]
    simulated: bool = False
    states_unit: bool = True
    """False if its values were taken as metres for want of a unit."""

    @property
    def datums(self) -> frozenset[str]:
        """Which of "absolute" and "relative" the file states."""
        return frozenset(curve.datum for curve in self.curves.values()) - {""}

    def is_part_of(self, other: ReceiverTable) -> bool:
        """Whether each curve is one of the other's, under whatever name."""
        return all(any(map(curve.has_values_of, other.curves.values())) for curve in self.curves.values())


def listed_name(text: str) -> str:
    """An antenna as tables and campaigns name it: ``TYPE RADOME``, or the bare type if no radome is given."""
    name = antenna_name(text)
    return name if name.replace(" ", "") == "".join(text.upper().split()) else antenna_type(name)


def listed_antenna(table: UserTable, row: Row, antenna: str, radome: str) -> str:
    """The same from a row's two cells. The first may name the radome as well."""
    name, radome = listed_name(antenna), radome.upper()
    if not name or radome.lower() in NO_VALUE or name.endswith(f" {radome}"):
        return name
    if name == antenna_name(antenna):
        raise table.error(row, f"the antenna is {name:.60}, but its radome {radome:.60}; keep one radome")
    return listed_name(f"{name} {radome}")


def band_name(text: str) -> str:
    """A band's name in its proper case; ValueError, with a suggestion, if there is no such band."""
    spelling = "".join(text.upper().split())
    if spelling in BAND_SPELLINGS:
        return BAND_SPELLINGS[spelling]
    hint = suggestion(_BAND_HINTS.get(spelling, spelling), BAND_NAMES)
    raise ValueError(f"'{text:.60}' is not a band{hint} The bands are {', '.join(BAND_NAMES)}")


def suggestion(text: str, names: Iterable[str]) -> str:
    """The end of a sentence about a wrong name: the nearest right one, or just a full stop."""
    spellings = {name.upper(): name for name in names}
    close = get_close_matches(text.upper(), spellings, n=1)
    return f"; did you mean {spellings[close[0]]}?" if close else "."


def read_receiver_table(path: Path) -> ReceiverTable:
    return _parsed(read_user_table(path, ("antenna", "band"), _SYNONYMS))


def with_supported_azimuth(curves: Mapping[CurveKey, ListedCurve], sky: Path) -> dict[CurveKey, ListedCurve]:
    """Those of the curves whose pattern ``receiver_gdv_sky.csv`` marks as supported, as grids.

    Each keeps its errors, and stands for the mean over azimuth and for the elevations that the pattern lacks.
    """
    table = read_user_table(sky, ("antenna", "band"), _SYNONYMS)
    column, grids = table.column("supported"), {}
    rows = tuple(row for row in table.rows if table.text(row, column).lower() == "true")
    for key, pattern in (_parsed(replace(table, rows=rows)).curves if rows else {}).items():
        if curve := curves.get(key):
            grid_m = np.tile(curve.correction_m, (len(pattern.azimuth_deg), 1))
            _, own, its = np.intersect1d(curve.elevation_deg, pattern.elevation_deg, return_indices=True)
            grid_m[:, own] = pattern.by_azimuth_m[:, its]
            grids[key] = replace(curve, azimuth_deg=pattern.azimuth_deg, by_azimuth_m=grid_m)
    return grids


def _parsed(table: UserTable) -> ReceiverTable:
    table.reject_misspelled_columns(("antenna", "band", *_OPTIONAL_COLUMNS), _SYNONYMS | _SIGMA_SPELLINGS)
    layout = _Layout(table)
    drafts: dict[CurveKey, _Draft] = {}
    for row in table.rows:
        draft = drafts.setdefault(layout.key(row), _Draft())
        draft.rows.append(row)
        draft.labels.append(layout.label(row))
        for point in layout.points(row):
            draft.add(table.path, point)
    if not drafts:
        raise table.error(table.header, "has a header but no rows")
    return ReceiverTable(
        path=table.path,
        curves={key: drafts[key].curve(table, f"{key.antenna} on {key.band}") for key in sorted(drafts)},
        simulated=any(table.text(row, layout.simulated).lower() == "true" for row in table.rows),
        states_unit=all(map(layout.states_unit, table.rows)),
    )


class _Point(NamedTuple):
    line: int
    azimuth_deg: float | None
    elevation_deg: float
    correction_m: float | None
    sigma_m: float | None


class _Lengths(NamedTuple):
    """A column of lengths."""

    column: int
    unit: str
    """Empty if the heading names none."""


class _Layout:
    """Which column holds what, and how a row becomes points."""

    def __init__(self, table: UserTable) -> None:
        self.table = table
        self.antenna, self.radome = table.column("antenna"), table.column("radome")
        self.band, self.system = table.column("band"), table.column("system")
        self.elevation, self.azimuth = table.column("elevation_deg"), table.column("azimuth_deg")
        self.unit, self.simulated = table.column("unit"), table.column("simulated")
        self.datum, self.datum_reference = table.column("datum"), table.column("datum_reference")
        self.correction, self.sigma = self._lengths("correction"), self._lengths("sigma")
        self.wide = list(self._elevation_columns()) if self.elevation is None else []
        if not self.wide and (self.elevation is None or self.correction is None):
            raise table.error(
                table.header,
                "needs the columns elevation_deg and correction_m (or _cm, _mm), or a column per elevation "
                f"(0, 5, 10 ...); it has {', '.join(table.header.cells):.200}",
            )
        if self.wide:
            self._refuse_numbers_beside_the_elevations()

    def key(self, row: Row) -> CurveKey:
        table = self.table
        antenna, band, system = (table.text(row, column) for column in (self.antenna, self.band, self.system))
        if not antenna or not band:
            raise table.error(row, "every row needs its antenna and its band; start a remark with #")
        antenna = listed_antenna(table, row, antenna, table.text(row, self.radome))
        if not (antenna.isascii() and antenna.isprintable()) or set(antenna) & set("?*"):
            raise table.error(row, f"{antenna!r:.60} is not an IGS antenna name; write it out in full")
        try:
            band = band_name(band)
        except ValueError as error:
            raise table.error(row, str(error)) from error
        letters = [known.system for known in BANDS if known.name == band]
        if not system:
            return CurveKey(antenna, letters[0] if len(letters) == 1 else "", band)
        if _SYSTEM_SPELLINGS.get(system.upper()) not in letters:
            owners = " or ".join(SYSTEM_NAMES[letter] for letter in letters)
            raise table.error(row, f"the system of {band} is {owners}, not '{system:.60}'")
        return CurveKey(antenna, _SYSTEM_SPELLINGS[system.upper()], band)

    def label(self, row: Row) -> tuple[str, str]:
        datum = self.table.text(row, self.datum).lower()
        if self.datum is not None and datum not in ("", "absolute", "relative"):
            raise self.table.cell_error(row, self.datum, "must be absolute or relative")
        return datum, self.table.text(row, self.datum_reference)

    def states_unit(self, row: Row) -> bool:
        columns = [self.correction, *(lengths for _, lengths in self.wide)]
        return any(one.unit for one in columns if one) or bool(self.table.text(row, self.unit))

    def points(self, row: Row) -> Iterator[_Point]:
        azimuth_deg = self._angle_deg(row, self.azimuth, -180, 360)
        azimuth_deg = None if azimuth_deg is None else round(azimuth_deg, 6) % 360
        sigma_m = self._length_m(row, self.sigma)
        if sigma_m is not None and sigma_m < 0:
            raise self.table.error(row, "sigma is negative")
        for elevation, lengths in self.wide:
            yield _Point(row.line, azimuth_deg, elevation, self._length_m(row, lengths), sigma_m)
        if not self.wide:
            elevation_deg = self._angle_deg(row, self.elevation, 0, 90)
            if elevation_deg is None:
                raise self.table.error(row, "the elevation is missing")
            yield _Point(row.line, azimuth_deg, elevation_deg, self._length_m(row, self.correction), sigma_m)

    def _lengths(self, name: str) -> _Lengths | None:
        column = self.table.column(name, *(f"{name}_{unit}" for unit in UNITS_PER_METRE))
        return None if column is None else _Lengths(column, self.table.names[column].partition("_")[2])

    def _elevation_columns(self) -> Iterator[tuple[float, _Lengths]]:
        header = self.table.header
        matches = [_ELEVATION_HEADING.fullmatch(heading.lower()) for heading in header.cells]
        found = [column for column, match in enumerate(matches) if match]
        for column, (heading, match) in enumerate(zip(header.cells, matches, strict=True)):
            if match and 0 <= (elevation_deg := float(match[1].replace(",", "."))) <= 90:
                yield elevation_deg, _Lengths(column, match[2] or "")
            elif match or heading[:1].isdigit() or (found and found[0] < column < found[-1]):
                raise self.table.error(header, f"the heading '{heading}' is not an elevation from 0 to 90")
        if len({match[2] for match in matches if match}) > 1:
            raise self.table.error(header, "give every elevation column the same unit")

    def _refuse_numbers_beside_the_elevations(self) -> None:
        """Where they stop short of 0° or 90°, a neighbour may be that elevation under another heading."""
        table = self.table
        for (elevation_deg, lengths), step in ((self.wide[0], -1), (self.wide[-1], 1)):
            column = lengths.column + step
            if elevation_deg in (0, 90) or not 0 <= column < len(table.names):
                continue
            if not _OWN_COLUMNS.match(table.names[column]) and table.holds_numbers(column):
                cause = f"column {column + 1} ('{table.header.cells[column]}') holds numbers"
                advice = "head it with its elevation, or move it away from the elevations"
                raise table.error(table.header, f"{cause}; {advice}")

    def _angle_deg(self, row: Row, column: int | None, low: float, high: float) -> float | None:
        angle_deg = self.table.number(row, column, "°")
        if column is not None and angle_deg is not None and not low <= angle_deg <= high:
            raise self.table.cell_error(row, column, f"is outside {low} to {high} degrees")
        return angle_deg

    def _length_m(self, row: Row, lengths: _Lengths | None) -> float | None:
        if lengths is None:
            return None
        unit = self._unit(row, lengths.unit)
        value = self.table.number(row, lengths.column, unit)
        if value is None:
            return None
        # Rounded, so that a table gives the same bits in every unit.
        length_m = round(value / UNITS_PER_METRE[unit], 12) + 0.0
        if abs(length_m) > MAX_CORRECTION_M and not self.table.is_result:
            example = "add a column 'unit' that says mm" if self.wide else "head the column correction_mm"
            advice = f"; if these are millimetres, {example} (likewise cm)" if unit == "m" else ""
            cause = f"is {length_m:g} m, which is implausible: the limit is {MAX_CORRECTION_M:g} m{advice}"
            raise self.table.cell_error(row, lengths.column, cause)
        return length_m

    def _unit(self, row: Row, in_heading: str) -> str:
        text = self.table.text(row, self.unit)
        if not text:
            return in_heading or "m"
        allowed = [in_heading] if in_heading else list(UNITS_PER_METRE)
        if column_name(text) not in allowed:
            raise self.table.error(
                row, f"the unit is '{text:.60}', where the heading allows {', '.join(allowed)}"
            )
        return column_name(text)


@dataclass
class _Draft:
    """The points of one curve, while the table is read."""

    rows: list[Row] = field(default_factory=list)
    azimuths_deg: set[float] = field(default_factory=set)
    points: dict[float, dict[float | None, _Point]] = field(default_factory=dict)
    """Those with a value, by elevation and azimuth."""
    labels: list[tuple[str, str]] = field(default_factory=list)
    """Each row's datum and its reference. Of their maximum, one relative row makes the curve relative."""

    def add(self, path: Path, point: _Point) -> None:
        if point.azimuth_deg is not None:
            self.azimuths_deg.add(point.azimuth_deg)
        if point.correction_m is None:
            return
        first = self.points.setdefault(point.elevation_deg, {}).setdefault(point.azimuth_deg, point)
        if (first.correction_m, first.sigma_m) != (point.correction_m, point.sigma_m):
            where = f"the same antenna and band at {point.elevation_deg:g}° elevation"
            raise InputError(
                path, f"contradicts line {first.line}, which has other values for {where}", point.line
            )

    def curve(self, table: UserTable, name: str) -> ListedCurve:
        if fault := self._fault():
            raise table.error(self.rows[0], f"{name} {fault}")
        elevations_deg, azimuths_deg = sorted(self.points), sorted(self.azimuths_deg)
        nodes = [self.points[elevation] for elevation in elevations_deg]
        # A row without an azimuth states the mean, as NOAZI does in ANTEX.
        means = [[node[None]] if None in node else list(node.values()) for node in nodes]
        mean_m = np.array([_mean(point.correction_m for point in points) for points in means])
        sigma_m = np.array([_mean(point.sigma_m for point in points) for points in means])
        grid_m = np.tile(mean_m, (len(azimuths_deg), 1))
        for row, azimuth in enumerate(azimuths_deg):
            for column, node in enumerate(nodes):
                if azimuth in node:
                    grid_m[row, column] = node[azimuth].correction_m
        elevation_deg = np.array(elevations_deg)
        return ListedCurve(
            elevation_deg,
            mean_m,
            _filled(elevation_deg, sigma_m),
            np.array(azimuths_deg),
            grid_m,
            *max(self.labels),
            table.shared_word(self.rows, "grade"),
        )

    def _fault(self) -> str:
        if len(self.points) < 2:
            return f"needs values at two elevations or more, and has {len(self.points)}"
        if max(self.points) < MIN_TOP_ELEVATION_DEG:
            return (
                f"ends at {max(self.points):g}° elevation; it must reach {MIN_TOP_ELEVATION_DEG:g}°, "
                "so that it can be set to zero at the zenith"
            )
        if len(self.points) * len(self.azimuths_deg) > MAX_GRID_CELLS:
            return f"is a grid of more than {MAX_GRID_CELLS} cells; give it in regular steps of 1° or more"
        return ""


def _mean(values: Iterable[float | None]) -> float:
    given = [value for value in values if value is not None]
    return fmean(given) if given else np.nan


def _filled(elevation_deg: Floats, values: Floats) -> Floats:
    given = ~np.isnan(values)
    return (
        np.interp(elevation_deg, elevation_deg[given], values[given])
        if given.any()
        else np.zeros_like(values)
    )
