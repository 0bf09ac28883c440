"""The times, satellites and codes for which a program asks for corrections, as a recording."""

import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from gdvflow.errors import GdvflowError
from gdvflow.exchange.code_corrections import CodeCorrections
from gdvflow.gnss.arrays import Floats, Ints
from gdvflow.gnss.frames import EARTH_RADIUS_M
from gdvflow.gnss.observations import Observations, Recording, Site, SystemObservations
from gdvflow.gnss.signals import SYSTEM_NAMES
from gdvflow.gnss.time import DAY_S, GPS_EPOCH

_MAX_HEIGHT_M = 30e3
"""From the mean radius, which the ellipsoid leaves by up to 15 km."""


@dataclass(frozen=True)
class CodeRequests:
    """Flat arrays of equal length."""

    shape: tuple[int, ...]
    """That of the arguments, broadcast."""
    times_s: Floats
    systems: np.ndarray
    numbers: Ints
    codes: np.ndarray

    @classmethod
    def parse(cls, times: ArrayLike, prns: ArrayLike, codes: ArrayLike) -> CodeRequests:
        """Return the broadcast arguments. Raises GdvflowError for a value that is no time, PRN or code."""
        prns = _parse_names(prns, "prns", r"[A-Z]\d\d", "G05")
        codes = _parse_names(codes, "codes", r"C\d[A-Z]", "C1C")
        arrays = _parse_times_s(times), prns.astype("U1"), np.strings.slice(prns, 1, 3).astype(int), codes
        try:
            broadcast = np.broadcast_arrays(*arrays)
        except ValueError as error:
            shapes = f"{arrays[0].shape}, {prns.shape} and {codes.shape}"
            raise GdvflowError(
                f"times, prns and codes have the shapes {shapes}, which do not broadcast"
            ) from error
        return cls(broadcast[0].shape, *(array.ravel() for array in broadcast))

    def build_recording(self, site: Site, position_m: ArrayLike) -> Recording:
        """Return a recording with a segment per day that has these codes, with zeros for their values."""
        position_m = np.asarray(position_m, float)
        if position_m.shape != (3,) or not abs(np.linalg.norm(position_m) - EARTH_RADIUS_M) < _MAX_HEIGHT_M:
            raise GdvflowError(f"position_m must be Earth-fixed x, y and z of a station, not {position_m}")
        site = replace(site, position_m=tuple(position_m.tolist()))
        days = self.times_s // DAY_S
        return Recording([self._build_segment(site, days == day) for day in np.unique(days)])

    def look_up(self, corrections: CodeCorrections) -> Floats:
        """Return the correction of each request, in the shape of the arguments."""
        values_m = np.full(len(self.times_s), np.nan)
        for system in np.unique(self.systems):
            for code in np.unique(self.codes[self.systems == system]):
                rows = (self.systems == system) & (self.codes == code)
                values_m[rows] = corrections(str(system), str(code), self.numbers[rows], self.times_s[rows])
        return values_m.reshape(self.shape)

    def _build_segment(self, site: Site, is_of_day: np.ndarray) -> Observations:
        times_s, systems = np.unique(self.times_s[is_of_day]), {}
        for system in SYSTEM_NAMES:
            if (rows := is_of_day & (self.systems == system)).any():
                keys = np.unique(self.numbers[rows] * len(times_s) + times_s.searchsorted(self.times_s[rows]))
                prn, epoch = np.divmod(keys, len(times_s))
                zeros: Floats = np.zeros(len(keys))
                values = dict.fromkeys(map(str, np.unique(self.codes[rows])), zeros)
                systems[system] = SystemObservations(epoch, prn, values, {})
        return Observations(site, times_s, np.zeros(len(times_s), bool), systems)


def _parse_names(values: ArrayLike, parameter: str, pattern: str, example: str) -> np.ndarray:
    names = np.asarray(np.strings.upper(np.strings.strip(np.asarray(values, str))))
    for name in np.unique(names).tolist():
        if not re.fullmatch(pattern, name):
            raise GdvflowError(f"{parameter} holds {name!r}; give names as in RINEX 3, such as {example}")
    return names


def _parse_times_s(times: ArrayLike) -> Floats:
    """Return GPS seconds. Numbers are refused, as they could count from any epoch."""
    given, advice = np.asarray(times), "give datetimes in GPS time, or text such as 2020-01-02T12:00"
    if given.size and given.dtype.kind not in "MOSU":
        raise GdvflowError(f"times holds numbers; {advice}")
    if given.dtype.kind == "O" and any(getattr(time, "tzinfo", None) for time in given.flat):
        raise GdvflowError(f"times has a time zone, which GPS time has not; {advice}")
    try:
        moments = given.astype("datetime64[us]")
    except (ValueError, TypeError) as error:
        raise GdvflowError(f"times cannot be read ({error}); {advice}") from error
    if np.isnat(moments).any():
        raise GdvflowError(f"times holds a missing value; {advice}")
    return np.asarray((moments - np.datetime64(GPS_EPOCH)) / np.timedelta64(1, "s"))
