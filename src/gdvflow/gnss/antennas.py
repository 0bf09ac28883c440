"""Antenna calibrations: an offset and a direction-dependent pattern per frequency."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING

lazy import numpy as np

if TYPE_CHECKING:  # a header is read without NumPy, and `dataclass` would load a lazy import
    from gdvflow.gnss.arrays import Floats

NO_RADOME = "NONE"


def antenna_name(text: str) -> str:
    """``TYPE RADOME`` from the 20-character IGS field, also where the radome sits outside its columns."""
    text = text.upper().strip()
    words = text.split()
    if len(words) == 1 and len(text) == 20:  # a 16-character type touches its radome
        words = [text[:16], text[16:]]
    if len(words) == 1 or (words and len(words[-1]) != 4):
        words.append(NO_RADOME)
    return " ".join(words)


def antenna_type(name: str) -> str:
    """The name without its radome."""
    return name.rpartition(" ")[0] or name


def find_near_miss(name: str, listed_names: Iterable[str]) -> str | None:
    """Return the listed type that ``name`` misspells, or None if it is listed or unlike all.

    Real types often differ in one digit or in a suffix, as LEIAR25, LEIAR25.R3 and LEIAR25.R4 do. So a
    misspelling differs only in punctuation, in O for 0 or I for 1, in two swapped neighbours that are not
    both digits, or in a missing ".00".
    """
    types = sorted({antenna_type(antenna_name(listed)) for listed in listed_names})
    own = antenna_type(antenna_name(name))
    if own in types:
        return None
    swapped = (
        own[:index] + pair[::-1] + own[index + 2 :]
        for index in range(len(own) - 1)
        if not (pair := own[index : index + 2]).isdigit()
    )
    spellings = set(map(_reduce_spelling, (name, own, *swapped)))
    return next((listed for listed in types if _reduce_spelling(listed) in spellings), None)


def _reduce_spelling(name: str) -> str:
    """Return what all spellings of a type have in common."""
    return re.sub(r"\.0+$|[^A-Z0-9+]", "", name.upper()).translate(str.maketrans("OI", "01"))


def antenna_matches(name: str, pattern: str) -> bool:
    """Whether ``TYPE RADOME`` fits a pattern with ``?`` and ``*``; a bare type matches every radome."""
    pattern = " ".join(pattern.upper().split()).replace("[", "[[]")
    return fnmatchcase(name, pattern) or fnmatchcase(antenna_type(name), pattern)


@dataclass(frozen=True, eq=False)
class Pattern:
    """One frequency of an antenna, with the sign of ANTEX: the range is longer by ``variation − offset·e``.

    For a satellite, read "nadir" for "zenith". Azimuth runs clockwise from north at a receiver, and from
    the +y towards the +x axis at a satellite.
    """

    offset_m: Floats
    """North, east, up from a receiver's reference point; x, y, z from a satellite's centre of mass."""
    zenith_deg: Floats
    """Evenly spaced nodes."""
    mean_m: Floats
    """The variation at each node, without azimuth dependence."""
    by_azimuth_m: Floats | None = None
    """Shape (azimuths, zenith nodes); rows evenly spaced from 0° to 360°, both included."""

    def variation_m(self, zenith_deg: Floats, azimuth_deg: Floats) -> Floats:
        """Interpolated bilinearly, and held constant beyond the last node."""

        if self.by_azimuth_m is None:
            return np.interp(zenith_deg, self.zenith_deg, self.mean_m)
        grid = self.by_azimuth_m
        row = np.mod(azimuth_deg, 360.0) * ((len(grid) - 1) / 360.0)
        column = np.interp(zenith_deg, self.zenith_deg[[0, -1]], [0, len(self.zenith_deg) - 1])
        i = np.minimum(row.astype(int), grid.shape[0] - 2)
        j = np.minimum(column.astype(int), grid.shape[1] - 2)
        u, v = row - i, column - j
        near = (1 - v) * grid[i, j] + v * grid[i, j + 1]
        far = (1 - v) * grid[i + 1, j] + v * grid[i + 1, j + 1]
        return (1 - u) * near + u * far


@dataclass(frozen=True, eq=False)
class Antenna:
    """One calibration of a receiver antenna, or of one satellite for one stretch of time."""

    name: str
    """``TYPE RADOME``, or a satellite antenna's ANTEX type such as ``BLOCK IIF``."""
    patterns: dict[str, Pattern]
    """By ANTEX frequency code, such as ``G01``."""
    serial: str = ""
    """A satellite's PRN if the file names it, the serial number of an individual calibration, or empty."""
    svn: str = ""
    """Empty for receiver antennas."""
    valid_from_s: float = -math.inf
    valid_until_s: float = math.inf
    note: str = ""
    """What was irregular about its entry, and what was done about it."""


def receiver_antenna(antennas: Iterable[Antenna], name: str, serial: str = "") -> Antenna | None:
    """The individual calibration, else the type mean, else the type mean without radome."""
    listed = {(antenna.name, antenna.serial): antenna for antenna in reversed(list(antennas))}
    choices = [(name, serial), (name, ""), (f"{antenna_type(name)} {NO_RADOME}", "")]
    return next((listed[choice] for choice in choices if choice in listed), None)
