"""Conversion of stored normal points from one set of phase calibrations to another.

CMC is linear in the antenna delays of ``corrections.antenna_delays``. With ΔP the change of a band's phase
delay, ΔH that of the satellite's x/y offset along the line of sight, and j the second carrier:

    ΔCMC_i = ΔP_i − 2 λ_i² (ΔP_j − ΔP_i) / (λ_j² − λ_i²) − ΔH_i
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gdvflow.findings import Unusable
from gdvflow.formats.antenna_store import read_antennas
from gdvflow.formats.store import open_arrays
from gdvflow.gnss.antennas import Antenna, Pattern, antenna_type
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.combinations import carrier_like_code_m, far_apart
from gdvflow.gnss.observations import Site
from gdvflow.gnss.satellites import Assignment
from gdvflow.gnss.signals import SYSTEM_NAMES, Band, bands_of
from gdvflow.gnss.time import DAY_S, day_start_s
from gdvflow.preprocess.calibrations import Calibrations, SatelliteCalibrations
from gdvflow.preprocess.runs import Runs
from gdvflow.preprocess.summary import Summary
from gdvflow.preprocess.tracking import NEARLY_ALL

POINT_COLUMNS = (
    *("svn", "band", "antenna", "primary", "arc", "weight", "n_observations"),
    *("elevation_deg", "azimuth_deg", "nadir_deg", "body_azimuth_deg"),
)
_PATTERN_CACHE_SIZE = 4096
"""Enough for all antennas and bands of one day."""

type Points = Mapping[str, NDArray[Any]]


class PatternChange(NamedTuple):
    old: Pattern
    new: Pattern


type PatternChanges = dict[tuple[str, Band], PatternChange]
"""By SVN or receiver antenna, and band."""


class PhaseModel:
    """One parsed set of ANTEX files, which resolves patterns as preprocessing does."""

    def __init__(self, path: Path, assignments: Sequence[Assignment]) -> None:
        with open_arrays(path, "antennas") as (_, about):
            receiver_types = about["groups"]
        self._satellites: list[Antenna] = []
        self._receivers: dict[str, list[Antenna]] = defaultdict(list)
        for antenna in read_antennas(path, receiver_types):
            (self._satellites if antenna.svn else self._receivers[antenna_type(antenna.name)]).append(antenna)
        self._assignments = assignments
        self._get_day_calibrations = lru_cache(1)(self._build_day_calibrations)
        self.get_satellite_pattern = lru_cache(_PATTERN_CACHE_SIZE)(self._find_satellite_pattern)
        self.get_receiver_pattern = cache(self._find_receiver_pattern)

    def _build_day_calibrations(self, day: str) -> SatelliteCalibrations:
        noon_s = day_start_s(date.fromisoformat(day)) + DAY_S / 2
        return SatelliteCalibrations(self._satellites, self._assignments, noon_s, [])

    def _find_satellite_pattern(self, day: str, svn: str, block: str, band: Band) -> Pattern | None:
        satellite = Assignment(svn, "", block, -np.inf, np.inf)
        return self._get_day_calibrations(day).satellite_pattern(satellite, band)

    def _find_receiver_pattern(
        self, name: str, serial: str | None, zero_direction_deg: float, band: Band
    ) -> Pattern | None:
        """Return the pattern of a receiver antenna, or None if it is unlisted or ``serial`` is needed."""
        antennas = self._receivers.get(antenna_type(name), [])
        if serial is None and any(antenna.serial for antenna in antennas):
            return None
        site = Site("", "", name, antenna_serial=serial or "", zero_direction_deg=zero_direction_deg)
        with suppress(Unusable):
            return Calibrations(antennas, [], site, 0.0, []).receiver_pattern(band)
        return None


def find_pattern_changes(summary: Summary, old: PhaseModel, new: PhaseModel) -> PatternChanges:
    """Return the patterns of a station-day that both models have, and that differ between them."""
    return {
        key: PatternChange(old_pattern, new_pattern)
        for (key, old_pattern), (_, new_pattern) in zip(
            _list_patterns(summary, old), _list_patterns(summary, new), strict=True
        )
        if old_pattern and new_pattern and _hash_pattern(old_pattern) != _hash_pattern(new_pattern)
    }


def compute_changes_digest(changes: PatternChanges) -> str:
    """Return a digest of the new patterns in ``changes``, or an empty string if there are none."""
    lines = sorted(
        f"{subject} {band.full_name} {_hash_pattern(change.new)}"
        for (subject, band), change in changes.items()
    )
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()[:16] if lines else ""


def compute_cmc_change_m(points: Points, changes: PatternChanges) -> Floats:
    """Return what to add to each normal point's CMC. ``points`` has the ``POINT_COLUMNS``, sorted by arc."""
    change_m = np.zeros(len(points["svn"]))
    for svn in np.unique(points["svn"]).tolist():
        indices = np.flatnonzero(points["svn"] == svn)
        band_names = points["band"][indices]
        counts = points["n_observations"][indices] * points["primary"][indices]
        observation_counts = {band: int(counts[band_names == band.name].sum()) for band in bands_of(svn[0])}
        for band in bands_of(svn[0]):
            if len(rows := indices[band_names == band.name]):
                signal = {name: values[rows] for name, values in points.items()}
                second_band = _select_second_band(band, observation_counts)
                own_m, horizontal_m = _compute_delay_changes_m(signal, svn, band, changes)
                second_m, _ = _compute_delay_changes_m(signal, svn, second_band, changes)
                ratio = np.full(len(rows), band.frequency_hz / second_band.frequency_hz)
                change_m[rows] = carrier_like_code_m(own_m, second_m, ratio) - horizontal_m
    return Runs.of(points["arc"]).centred(change_m, points["weight"].astype(float))


def _list_patterns(summary: Summary, model: PhaseModel) -> Iterator[tuple[tuple[str, Band], Pattern | None]]:
    """Yield the pattern of each satellite and receiver antenna of a station-day on each band of its systems.

    A band without CMC may be the second carrier of another.
    """
    observed = {row["system"] for row in summary.rms}
    for system, system_name in SYSTEM_NAMES.items():
        for band in bands_of(system) if system_name in observed else ():
            for svn, satellite in summary.satellites.items():
                if svn[0] == system:
                    yield (
                        (svn, band),
                        model.get_satellite_pattern(summary.date, svn, satellite["block"], band),
                    )
            for name in summary.antennas:
                serial, direction_deg = (
                    summary.antenna_serials.get(name),
                    summary.zero_directions_deg.get(name, 0.0),
                )
                yield (name, band), model.get_receiver_pattern(name, serial, direction_deg, band)


@lru_cache(2 * _PATTERN_CACHE_SIZE)
def _hash_pattern(pattern: Pattern) -> str:
    arrays = (pattern.offset_m, pattern.zenith_deg, pattern.mean_m, pattern.by_azimuth_m)
    return hashlib.sha256(b"".join(values.tobytes() for values in arrays if values is not None)).hexdigest()


def _select_second_band(band: Band, observation_counts: Mapping[Band, int]) -> Band:
    """Return the second carrier of ``band`` by the rule of ``form_cmc``; normal points do not name it."""
    counts = {other: count for other, count in observation_counts.items() if far_apart(band, other)}
    overlaps = {other: min(count, observation_counts[band]) for other, count in counts.items()}
    return next(other for other, count in overlaps.items() if count >= NEARLY_ALL * max(overlaps.values()))


def _compute_delay_changes_m(
    signal: Points, svn: str, band: Band, changes: PatternChanges
) -> tuple[Floats, Floats]:
    """Return ΔP and ΔH of ``band`` in the directions of one satellite's normal points."""
    phase_m, horizontal_m = np.zeros((2, len(signal["svn"])))
    if change := changes.get((svn, band)):
        nadir_deg, azimuth_deg = signal["nadir_deg"].astype(float), signal["body_azimuth_deg"].astype(float)
        direction_xyz = _compute_directions(nadir_deg, 90 - azimuth_deg)  # body azimuth runs from y to x
        phase_m += _compute_range_change_m(change, nadir_deg, azimuth_deg, direction_xyz)
        horizontal_m -= direction_xyz[:, :2] @ (change.new.offset_m - change.old.offset_m)[:2]
    for name in np.unique(signal["antenna"]).tolist():
        if change := changes.get((name, band)):
            rows = signal["antenna"] == name
            zenith_deg = 90 - signal["elevation_deg"][rows].astype(float)
            azimuth_deg = signal["azimuth_deg"][rows].astype(float)
            direction_neu = _compute_directions(zenith_deg, azimuth_deg)
            phase_m[rows] += _compute_range_change_m(change, zenith_deg, azimuth_deg, direction_neu)
    return phase_m, horizontal_m


def _compute_directions(polar_deg: Floats, longitude_deg: Floats) -> Floats:
    """Return unit vectors from their angles to the third axis, and from the first towards the second."""
    polar, longitude = np.radians(polar_deg), np.radians(longitude_deg)
    return np.column_stack(
        [np.sin(polar) * np.cos(longitude), np.sin(polar) * np.sin(longitude), np.cos(polar)]
    )


def _compute_range_change_m(
    change: PatternChange, polar_deg: Floats, azimuth_deg: Floats, directions: Floats
) -> Floats:
    variation_m = change.new.variation_m(polar_deg, azimuth_deg) - change.old.variation_m(
        polar_deg, azimuth_deg
    )
    return variation_m - directions @ (change.new.offset_m - change.old.offset_m)
