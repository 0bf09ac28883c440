"""``receiver_type_gdv.csv``: what types of receiver need on top of a satellite's or an antenna's curve."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from gdvflow.errors import InputError
from gdvflow.formats.receiver_table import band_name
from gdvflow.formats.user_table import read_user_table
from gdvflow.gnss.arrays import Floats

_KEYS = ("receiver", "svn", "antenna", "band")
COLUMNS = [*_KEYS, "nadir_deg", "elevation_deg", "added_m", "sigma_m", "n_stations", "grade"]


class TypeCurve(NamedTuple):
    receiver: str
    antenna: str
    """Both are patterns. The antenna is empty on a satellite."""
    angle_deg: Floats
    """The nadir angle or the elevation."""
    added_m: Floats
    grade: str = ""


TypeCurves = dict[tuple[str, str], list[TypeCurve]]
"""By satellite, which is empty for the antennas, and band name. The first that fits counts."""


def read_type_curves(path: Path) -> TypeCurves:
    """The table may have no rows."""
    table = read_user_table(path, (*_KEYS, "added_m"), optional=("nadir_deg", "elevation_deg", "grade"))
    nodes: dict[tuple[str, ...], list[tuple[float, float]]] = {}
    for row in table.rows:
        receiver, svn, antenna, band, grade = (
            table.text(row, table.column(name)) for name in (*_KEYS, "grade")
        )
        angle = "nadir_deg" if svn else "elevation_deg"
        angle_deg, value_m = (table.number(row, table.column(name)) for name in (angle, "added_m"))
        if angle_deg is None or value_m is None or not receiver or bool(svn) == bool(antenna):
            raise table.error(row, f"a row needs a receiver, either svn or antenna, {angle} and added_m")
        try:
            key = svn[:4].upper() + svn[4:], band_name(band), receiver, antenna, grade.lower()
        except ValueError as error:
            raise table.error(row, str(error)) from error
        nodes.setdefault(key, []).append((angle_deg, value_m))
    curves: TypeCurves = {}
    for (svn, band, receiver, antenna, grade), own in nodes.items():
        angles_deg, values_m = np.transpose(own)
        if len(set(angles_deg)) < max(len(own), 2):
            cause = (
                f"the curve of {receiver} on {svn or antenna} and {band} needs two angles or more, each once"
            )
            raise InputError(path, cause)
        curves.setdefault((svn, band), []).append(TypeCurve(receiver, antenna, angles_deg, values_m, grade))
    return curves
