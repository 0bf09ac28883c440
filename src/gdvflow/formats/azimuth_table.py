"""``satellite_gdv_azimuth.csv``: by how much satellites depart from their mean over azimuth.

The table is large and every positioning job reads it, so its columns are converted as a whole.
"""

import csv
from collections.abc import Callable
from operator import length_hint
from pathlib import Path

import numpy as np

from gdvflow.errors import InputError
from gdvflow.formats.misspellings import find_misspelled_column
from gdvflow.formats.user_table import read_table_text
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.patterns import AzimuthTerms

_NAMES = ("svn", "band")
_NUMBERS = ("nadir_deg", "body_azimuth_deg", "azimuthal_m")
_SIGMA = "azimuthal_sigma_m"


def read_azimuth_table(path: Path) -> dict[tuple[str, str], AzimuthTerms]:
    """By the name of the satellite or its interval, and band name.

    The table may have no rows, and its errors may be blank or absent.
    """
    rows = _rows(path)
    sigma_m = rows[_SIGMA] if _SIGMA in (rows.dtype.names or ()) else np.full(len(rows), np.nan)
    columns = [rows[name] for name in _NUMBERS] + [sigma_m]
    nodes = np.array(columns)
    names, curve = np.unique(
        np.strings.add(np.strings.add(rows["svn"], ","), rows["band"]), return_inverse=True
    )
    terms = {}
    for index, name in enumerate(names.tolist()):
        svn, _, band = name.partition(",")
        if (found := _terms(*nodes[:, curve == index])) is None:
            cause = "needs one number for each of its azimuths (0° to below 360°) at two nadir angles or more"
            raise InputError(path, f"{svn} on {band} {cause}")
        terms[svn, band] = found
    return terms


def _rows(path: Path) -> np.ndarray:
    """A record per row."""
    lines = read_table_text(path).rstrip().splitlines()
    unread = iter(lines)
    header = next(csv.reader([next(unread)[:10_000]]))
    if "correction_m" in header:
        raise InputError(path, "holds whole patterns; a model takes those of satellite_gdv_azimuth.csv", 1)
    if missing := [name for name in (*_NAMES, *_NUMBERS) if name not in header]:
        raise InputError(path, f"has no column {', '.join(missing)}; separate the columns by commas", 1)
    if misspelling := find_misspelled_column(header, (*_NAMES, *_NUMBERS, _SIGMA), {}):
        raise InputError(
            path, f"has no column {_SIGMA}, but '{header[misspelling[0]]}'; rename that column", 1
        )
    types = [
        (name, "U24" if name in _NAMES else "f8") for name in (*_NAMES, *_NUMBERS, _SIGMA) if name in header
    ]
    if len(lines) == 1:
        return np.empty(0, types)
    columns = [header.index(name) for name, _ in types]
    blank_is_nan: dict[int | str, Callable[[str], float]] = {}
    if _SIGMA in header:
        blank_is_nan[columns[-1]] = lambda cell: float(cell or "nan")
    try:
        return np.loadtxt(
            unread, types, delimiter=",", quotechar='"', usecols=columns, converters=blank_is_nan, ndmin=1
        )
    except ValueError as error:
        cause = f"needs a cell in each column, and numbers in {', '.join(_NUMBERS)}"
        raise InputError(path, cause, len(lines) - length_hint(unread)) from error


def _terms(nadir_deg: Floats, azimuth_deg: Floats, values_m: Floats, sigma_m: Floats) -> AzimuthTerms | None:
    """None unless the rows fill a grid."""
    nadirs_deg, column = np.unique(nadir_deg, return_inverse=True)
    azimuths_deg, row = np.unique(azimuth_deg, return_inverse=True)
    shape, cell = (len(azimuths_deg), len(nadirs_deg)), row * len(nadirs_deg) + column
    is_full = len(cell) == len(np.unique(cell)) == shape[0] * shape[1]
    is_finite = np.isfinite([nadir_deg, azimuth_deg, values_m]).all()
    if not (is_full and is_finite) or len(nadirs_deg) < 2 or azimuths_deg[0] < 0 or azimuths_deg[-1] >= 360:
        return None
    order = np.argsort(cell)
    return AzimuthTerms(
        nadirs_deg, azimuths_deg, values_m[order].reshape(shape), sigma_m[order].reshape(shape)
    )
