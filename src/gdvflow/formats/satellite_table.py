"""Tables of satellite GDV, with a row per satellite or block, band and nadir angle."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from gdvflow.formats.dates import gps_day
from gdvflow.formats.receiver_table import BAND_SPELLINGS, MAX_CORRECTION_M, UNITS_PER_METRE
from gdvflow.formats.user_table import Row, UserTable, column_name, read_user_table
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.intervals import Validity, svn_of
from gdvflow.gnss.patterns import AzimuthTerms
from gdvflow.gnss.signals import bands_of

_SVN = re.compile(r"[A-Z]\d{3}")
_LABELS = ("block", "datum", "datum_reference", "simulated")
_OPTIONAL_BY_SUBJECT = {"svn": ("valid_from", "valid_until"), "block": ("scatter_m",)}
_LENGTHS = ("correction", "sigma", "scatter")
_SYNONYMS = {"nadir": "nadir_deg", "nadir_angle": "nadir_deg", "nadir_angle_deg": "nadir_deg"} | {
    f"{name}_{unit}": f"{name}_m" for name in _LENGTHS for unit in UNITS_PER_METRE
}


@dataclass(frozen=True, eq=False)
class SatelliteCurve:
    """One satellite or block on one band, referred to its centre of mass."""

    nadir_deg: Floats
    """Ascending from 0°."""
    correction_m: Floats
    """The mean over azimuth."""
    sigma_m: Floats
    """NaN where none is given."""
    block: str = ""
    datum: str = "relative"
    datum_reference: str = ""
    """What makes the curve absolute, or what it is relative to."""
    simulated: bool = False
    grade: str = ""
    """Empty if the file states none."""
    azimuthal: AzimuthTerms | None = None
    """Against nadir angle, and azimuth from the body's +y towards its +x axis."""
    scatter_m: Floats | None = None
    """Of a block, the RMS by which one satellite differs from it; NaN where none is given."""
    validity: Validity = Validity()  # noqa: RUF009, as it is a tuple
    """The days between the satellite's jumps."""


def read_satellite_table(path: Path, may_be_empty: bool = False) -> dict[tuple[str, str], SatelliteCurve]:
    """By the name of the interval, which without a ``valid_until`` is the SVN, and by band name.

    Curves that state no datum count as relative.
    """
    table, groups = _rows_by_curve(path, "svn", str.upper)
    if not groups and not may_be_empty:
        raise table.error(table.header, "has a header but no rows")
    for (svn, band), rows in groups.items():
        if not _SVN.fullmatch(svn):
            raise table.error(rows[0], f"'{svn:.60}' is not an SVN such as G055")
        if band not in (names := [known.name for known in bands_of(svn[0])]):
            raise table.error(rows[0], f"{svn} has no band '{band:.60}'; its bands are {', '.join(names)}")
    return {
        (validity.name(svn), band): replace(_curve(table, svn, band, own), validity=validity)
        for (svn, band), rows in groups.items()
        for validity, own in _rows_by_validity(table, rows).items()
    }


def overlapping(
    curves: Mapping[tuple[str, str], SatelliteCurve], others: Iterable[tuple[tuple[str, str], Validity]]
) -> list[tuple[str, str]]:
    """The keys of the curves that share a day with one of the others of their satellite and band."""
    days: dict[tuple[str, str], list[Validity]] = {}
    for (name, band), validity in others:
        days.setdefault((svn_of(name), band), []).append(validity)
    return [
        (name, band)
        for (name, band), curve in curves.items()
        if any(map(curve.validity.overlaps, days.get((svn_of(name), band), ())))
    ]


def read_block_table(path: Path) -> dict[tuple[str, str], SatelliteCurve]:
    """By block and band name. The table may have no rows."""
    table, groups = _rows_by_curve(path, "block", str)
    return {key: _curve(table, *key, rows, of_block=True) for key, rows in groups.items()}


def _rows_by_curve(
    path: Path, subject: str, spelt: Callable[[str], str]
) -> tuple[UserTable, dict[tuple[str, str], list[Row]]]:
    optional = (*_LABELS, "sigma_m", "grade", *_OPTIONAL_BY_SUBJECT[subject])
    table = read_user_table(path, (subject, "band", "nadir_deg", "correction_m"), _SYNONYMS, optional)
    columns = table.column(subject), table.column("band")
    groups: dict[tuple[str, str], list[Row]] = {}
    for row in table.rows:
        name, band = (table.text(row, column) for column in columns)
        groups.setdefault((spelt(name), BAND_SPELLINGS.get(band.upper(), band)), []).append(row)
    return table, groups


def _rows_by_validity(table: UserTable, rows: list[Row]) -> dict[Validity, list[Row]]:
    """Those of one satellite and band."""
    columns = table.column("valid_from"), table.column("valid_until")
    groups: dict[Validity, list[Row]] = {}
    for row in rows:
        try:
            validity = Validity(*(_iso_day(table.text(row, column)) for column in columns))
        except ValueError as error:
            raise table.error(row, f"{error}; leave the cell empty for an open end") from error
        if validity not in groups:
            if not validity.overlaps(validity):
                raise table.error(row, "valid_until lies before valid_from")
            if other := next(filter(validity.overlaps, groups), None):
                cause = f"this curve, valid {validity}, shares days with that of line {groups[other][0].line}"
                raise table.error(row, cause)
        groups.setdefault(validity, []).append(row)
    return groups


@cache
def _iso_day(text: str) -> str:
    return gps_day(text) if text else ""


def _curve(table: UserTable, name: str, band: str, rows: list[Row], of_block: bool = False) -> SatelliteCurve:
    block, datum, reference, simulated = (_label(table, rows, label) for label in _LABELS)
    if datum not in ("", "absolute", "relative"):
        raise table.error(rows[0], f"the datum must be absolute or relative, not '{datum:.60}'")
    nadir_deg, correction_m, sigma_m, *scatter_m = _nodes(table, rows, _LENGTHS[: 3 if of_block else 2]).T
    if len(nadir_deg) < 2:
        raise table.error(rows[0], f"{name:.60} on {band:.60} needs values at two nadir angles or more")
    labels = block, datum or "relative", reference, simulated == "true", table.shared_word(rows, "grade")
    return SatelliteCurve(nadir_deg, correction_m, sigma_m, *labels, None, *scatter_m)


def _label(table: UserTable, rows: list[Row], name: str) -> str:
    column = table.column(name)
    spelt = str.lower if name in ("datum", "simulated") else str
    first = spelt(table.text(rows[0], column))
    for row in rows:
        if spelt(table.text(row, column)) != first:
            raise table.error(row, f"the curve that starts in line {rows[0].line} has another {name}")
    return first


def _length_m(table: UserTable, row: Row, column: int, unit: str) -> float | None:
    if (value := table.number(row, column, unit)) is None:
        return None
    length_m = round(value / UNITS_PER_METRE[unit], 12)
    if table.names[column] != "correction_m":
        if length_m < 0:
            raise table.cell_error(row, column, "is negative")
    elif abs(length_m) > MAX_CORRECTION_M and not table.is_result:
        advice = "; if these are millimetres, head the column correction_mm" if unit == "m" else ""
        raise table.error(row, f"{length_m:g} m is implausible: the limit is {MAX_CORRECTION_M:g} m{advice}")
    return length_m


def _nodes(table: UserTable, rows: list[Row], lengths: Sequence[str]) -> Floats:
    """The nadir angle and these lengths in each row. A curve that lacks 0° is zero there, by convention."""
    nadir, *columns = (table.column(name) for name in ("nadir_deg", *(f"{name}_m" for name in lengths)))
    units = {
        one: column_name(table.header.cells[one]).partition("_")[2] for one in columns if one is not None
    }
    nodes: dict[float, list[float | None]] = {}
    for row in rows:
        nadir_deg = table.number(row, nadir, "°")
        lengths_m = [None if one is None else _length_m(table, row, one, units[one]) for one in columns]
        if nadir_deg is None or not 0 <= nadir_deg <= 90:
            raise table.error(row, "needs a nadir angle from 0° to 90°")
        if nadir_deg in nodes:
            raise table.error(row, f"repeats the nadir angle {nadir_deg:g}° of its satellite and band")
        if lengths_m[0] is not None:
            nodes[nadir_deg] = lengths_m
    nodes.setdefault(0.0, [0.0, *[None] * len(lengths[1:])])
    return np.array([(angle, *nodes[angle]) for angle in sorted(nodes)], float)
