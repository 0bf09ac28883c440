"""Finding the phase calibration of each antenna and band, and saying when another has to stand in."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from difflib import SequenceMatcher

import numpy as np

from gdvflow.findings import Finding, Unusable
from gdvflow.gnss.antennas import Antenna, Pattern, antenna_type, receiver_antenna
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.constellations import get_second_antenna
from gdvflow.gnss.observations import Site
from gdvflow.gnss.satellites import Assignment
from gdvflow.gnss.signals import BANDS, Band, bands_of

MAX_TILT_DEG = 2.0
"""A tilt of this much moves a phase centre 15 cm above the reference point by 5 mm."""
_MAX_NAMED = 3


class SatelliteCalibrations:
    """The satellites' patterns at one time. Each substitution goes into ``findings``."""

    def __init__(
        self,
        antennas: Sequence[Antenna],
        assignments: Iterable[Assignment],
        time_s: float,
        findings: list[Finding],
    ) -> None:
        self._findings = findings
        self._blocks = {assignment.svn: assignment.block for assignment in assignments}
        self._satellites: dict[str, Antenna] = {}
        for antenna in sorted(
            antennas, key=lambda a: max(a.valid_from_s - time_s, time_s - a.valid_until_s, 0)
        ):
            if antenna.svn:
                self._satellites.setdefault(antenna.svn, antenna)

    def satellite_pattern(self, satellite: Assignment, band: Band) -> Pattern | None:
        """Return the phase pattern of the antenna that transmits ``band``, or None if it is unknown.

        A band that ANTEX lists is used as listed. Any other takes the pattern of the nearest listed band,
        shifted if the two are transmitted by different antennas. An entry of a second antenna that repeats
        the main antenna's x/y offset is shifted too.
        """
        antenna = self._satellite_antenna(satellite)
        source = _nearest_band(antenna, band) if antenna else None
        if antenna is None or source is None:
            reason = f"neither it nor another {satellite.block} is in the ANTEX files"
            self._findings.append(Finding("left out", satellite.svn, "", reason))
            return None
        if antenna.note:
            self._findings.append(Finding("fallback", satellite.svn, "", antenna.note))
        pattern = antenna.patterns[source.antex_code]
        main_band = _find_main_band_with_same_offset(antenna, satellite.block, source)
        if source == band and main_band is None:
            return pattern
        shift_m = _compute_shift_m(satellite.block, main_band or source, band)
        if shift_m is None:
            reason = f"its {band.name} antenna is a separate one, and is not in the ANTEX files"
            self._findings.append(Finding("left out", satellite.svn, band.name, reason))
            return None
        reason = f"phase calibration of {source.name}"
        if shift_m.any():
            pattern = replace(pattern, offset_m=pattern.offset_m + shift_m)
            reason += f", shifted by {format_shift(shift_m)} to the {band.name} antenna"
        self._findings.append(Finding("fallback", satellite.svn, band.name, reason))
        return pattern

    def _satellite_antenna(self, satellite: Assignment) -> Antenna | None:
        if satellite.svn in self._satellites:
            return self._satellites[satellite.svn]
        siblings = [svn for svn in self._satellites if self._blocks.get(svn) == satellite.block]
        if not siblings:
            return None
        newest = max(siblings)
        reason = f"phase calibration of {newest}, of the same block"
        self._findings.append(Finding("fallback", satellite.svn, "", reason))
        return self._satellites[newest]


class Calibrations(SatelliteCalibrations):
    """With the pattern of one station's antenna."""

    def __init__(
        self,
        antennas: Sequence[Antenna],
        assignments: Iterable[Assignment],
        site: Site,
        time_s: float,
        findings: list[Finding],
    ) -> None:
        super().__init__(antennas, assignments, time_s, findings)
        if site.tilt_deg > MAX_TILT_DEG:
            raise Unusable(f"the antenna is tilted by {site.tilt_deg:.0f}° (ANTENNA: B.SIGHT XYZ)")
        receiver = receiver_antenna(antennas, site.antenna, site.antenna_serial)
        unused = find_unused_calibrations(antennas, site, receiver)
        if receiver is None or not any(band.antex_code in receiver.patterns for band in BANDS):
            named = "; ".join(
                [f"antenna {site.antenna} is not in the ANTEX files", *(f.reason for f in unused)]
            )
            raise Unusable(named if site.antenna else "the header names no antenna")
        if receiver.name != site.antenna:
            findings.append(Finding("fallback", site.antenna, "", f"phase calibration of {receiver.name}"))
        findings += unused
        if receiver.note:
            findings.append(Finding("fallback", site.antenna, "", receiver.note))
        self._receiver = receiver
        self._site = site

    def receiver_pattern(self, band: Band) -> Pattern:
        """As the antenna is mounted: its azimuths count from true north."""
        source = _nearest_band(self._receiver, band)
        assert source is not None
        if source != band:
            reason = f"phase calibration of {source.full_name} for {band.full_name}"
            self._findings.append(Finding("fallback", self._site.antenna, band.name, reason))
        pattern = self._receiver.patterns[source.antex_code]
        return _turned(pattern, self._site.zero_direction_deg) if self._site.zero_direction_deg else pattern


def find_unused_calibrations(antennas: Iterable[Antenna], site: Site, used: Antenna | None) -> list[Finding]:
    """Return a finding if individual calibrations of the type exist, but ``used`` is none of them.

    It names those whose serial numbers are most similar to that of ``site``.
    """
    if (used and used.serial) or not (site.marker or site.antenna_serial):
        return []
    own_type = antenna_type(site.antenna)
    similarity_by_name = {
        f"{antenna.name} {antenna.serial}": SequenceMatcher(None, antenna.serial, site.antenna_serial).ratio()
        for antenna in antennas
        if antenna.serial and not antenna.svn and antenna_type(antenna.name) == own_type
    }
    if not similarity_by_name:
        return []
    names = sorted(similarity_by_name, key=lambda name: (-similarity_by_name[name], name))
    more = f" and {len(names) - _MAX_NAMED} more" if len(names) > _MAX_NAMED else ""
    reason = (
        f"no individual calibration matches its radome and serial number '{site.antenna_serial}'; "
        f"unused: {', '.join(names[:_MAX_NAMED])}{more}"
    )
    return [Finding("fallback", site.antenna, "", reason)]


def format_shift(shift_m: Iterable[float]) -> str:
    """Format the non-zero components of a body-frame vector, as in ``-0.565 m in x``."""
    components = zip("xyz", shift_m, strict=True)
    return " and ".join(f"{value_m:+g} m in {axis}" for axis, value_m in components if value_m)


def _compute_shift_m(block: str, source: Band, target: Band) -> Floats | None:
    """Return the vector from the antenna of ``source`` to that of ``target``, or None if it is unknown."""
    antennas = (get_second_antenna(block, band.name) for band in (source, target))
    source_m, target_m = (antenna.shift_m if antenna else (0.0, 0.0, 0.0) for antenna in antennas)
    if source_m is None or target_m is None:
        return None
    return np.array(target_m) - np.array(source_m)


def _find_main_band_with_same_offset(antenna: Antenna, block: str, band: Band) -> Band | None:
    """Return a band of the main antenna whose x/y offset ANTEX repeats for ``band`` of a second antenna."""
    if get_second_antenna(block, band.name) is None:
        return None
    offset_m = antenna.patterns[band.antex_code].offset_m[:2]
    for other in bands_of(band.system):
        pattern = antenna.patterns.get(other.antex_code)
        if (
            pattern
            and not get_second_antenna(block, other.name)
            and np.array_equal(pattern.offset_m[:2], offset_m)
        ):
            return other
    return None


def _turned(pattern: Pattern, azimuth_deg: float) -> Pattern:
    """Clockwise, seen from above."""
    north_m, east_m, up_m = pattern.offset_m
    level_m = complex(north_m, east_m) * np.exp(1j * np.radians(azimuth_deg))
    rows_m = pattern.by_azimuth_m
    if rows_m is not None:
        own_deg = np.linspace(0, 360, len(rows_m)) - azimuth_deg
        rows_m = pattern.variation_m(*np.meshgrid(pattern.zenith_deg, own_deg))
    return replace(pattern, offset_m=np.array([level_m.real, level_m.imag, up_m]), by_azimuth_m=rows_m)


def _nearest_band(antenna: Antenna, band: Band) -> Band | None:
    listed = [other for other in BANDS if other.antex_code in antenna.patterns]
    return min(
        listed, key=lambda other: (abs(other.frequency_hz - band.frequency_hz), other != band), default=None
    )
