"""Facts about satellites that ANTEX and the IGS metadata lack: one table per constellation, with sources.

Blocks and SVNs are those of the IGS satellite metadata. Vectors are in the IGS body frame, with +z to the
Earth's centre and +x to the Sun's side.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from gdvflow.gnss.signals import SYSTEMS

GEOSYNCHRONOUS_RADIUS_M = 42_164e3

type BandPair = tuple[str, str]


@dataclass(frozen=True)
class SecondAntenna:
    """An antenna that transmits whole bands in place of the main antenna."""

    block: str
    bands: tuple[str, ...]
    shift_m: tuple[float, float, float] | None
    """From the main antenna to this one; None if unknown. An x or y error shows 4.6-fold in G3 CMC."""
    source: str


@dataclass(frozen=True)
class ExcludedModes:
    """Tracking modes that are neither calibrated nor corrected, so ``Band.attributes`` omits them."""

    tracking_modes: tuple[str, ...]
    reason: str
    source: str


@dataclass(frozen=True)
class OrbitNormalMode:
    """The condition under which a block stops yaw steering."""

    block: str
    max_beta_deg: float
    """The mode holds while the Sun is closer than this to the orbital plane."""
    source: str
    x_direction: int = 1
    """Whether +x then points along (+1) or against (−1) the velocity."""
    exempt_svns: tuple[str, ...] = ()
    """Satellites of the block that never use the mode."""


@dataclass(frozen=True)
class ClockReference:
    """The bands whose ionosphere-free combination the precise clock products refer to."""

    band_pairs: tuple[BandPair, ...]
    """The reference pair, then its substitutes for a receiver that lacks it."""
    source: str
    block_prefixes: tuple[str, ...] = ("",)
    first_day: date = date.min


@dataclass(frozen=True)
class Constellation:
    """The table of one constellation."""

    second_antennas: tuple[SecondAntenna, ...] = ()
    excluded_modes: tuple[ExcludedModes, ...] = ()
    orbit_normal_modes: tuple[OrbitNormalMode, ...] = ()
    clock_references: tuple[ClockReference, ...] = ()
    """The last row that matches a satellite and a day applies. Positioning needs at least one."""
    antenna_types: Mapping[str, str] = field(default_factory=dict)
    """The IGS antenna type by block, from igs20_2437.atx. Blocks that it does not list are omitted."""


_GROOPS = "GROOPS, source/programs/gnss/gnssAttitudeInfoCreate.cpp"
_IGS_CONVENTION = "convention of the IGS clock products"

_GPS = Constellation(
    clock_references=(ClockReference((("L1", "L2"),), _IGS_CONVENTION),),
    antenna_types={
        "GPS-I": "BLOCK I",
        "GPS-II": "BLOCK II",
        "GPS-IIA": "BLOCK IIA",
        "GPS-IIR-A": "BLOCK IIR-A",
        "GPS-IIR-B": "BLOCK IIR-B",
        "GPS-IIR-M": "BLOCK IIR-M",
        "GPS-IIF": "BLOCK IIF",
        "GPS-IIIA": "BLOCK IIIA",
    },
)

_GLONASS = Constellation(
    second_antennas=(
        SecondAntenna(
            "GLO-M+",
            ("G3",),
            (-0.565, 0.0, 0.0),
            "triple-frequency phase of six satellites, which agree within 0.015 m; "
            "Beer et al. (2021) use -0.5 m",
        ),
        SecondAntenna("GLO-K1A", ("G3",), None, "no offset in igs20_2437.atx, and none measured"),
        SecondAntenna(
            "GLO-K2",
            ("G3", "G1a", "G2a"),
            (-1.0, 0.0, 0.0),
            "triple-frequency phase: on G3 -1.002 m (R803) and -0.978 m (R804) at ALIC and MIZU; on G1a "
            "-0.92 m and on G2a -0.97 m (R803, six and five stations, 2026-153); z is poorly determined. "
            "Steigenberger et al. (2024), doi 10.1016/j.asr.2024.07.001, report one antenna or two",
        ),
    ),
    clock_references=(ClockReference((("G1", "G2"),), _IGS_CONVENTION),),
    antenna_types={
        "GLO": "GLONASS",
        "GLO-M": "GLONASS-M",
        "GLO-M+": "GLONASS-M",
        "GLO-K1A": "GLONASS-K1",
        "GLO-K1B": "GLONASS-K1",
        "GLO-K1+": "GLONASS-K1",
        "GLO-K2": "GLONASS-K2",
    },
)

_GALILEO = Constellation(
    clock_references=(ClockReference((("E1", "E5a"), ("E1", "E5b")), _IGS_CONVENTION),),
    antenna_types={
        "GAL-0A": "GALILEO-0A",
        "GAL-0B": "GALILEO-0B",
        "GAL-1": "GALILEO-1",
        "GAL-2": "GALILEO-2",
    },
)

_BEIDOU = Constellation(
    orbit_normal_modes=(
        OrbitNormalMode("BDS-2M", 4.0, _GROOPS),
        OrbitNormalMode(
            "BDS-2I",
            4.0,
            f"{_GROOPS}, which names C017 as an exception; C019, the only later BDS-2I, is taken to be alike",
            exempt_svns=("C017", "C019"),
        ),
        OrbitNormalMode("BDS-2G", math.inf, _GROOPS),
        OrbitNormalMode("BDS-3G", math.inf, _GROOPS),
    ),
    clock_references=(
        ClockReference((("B1I", "B3"), ("B1I", "B2b")), _IGS_CONVENTION),
        ClockReference(
            (("B1C", "B2a"), ("B1I", "B3"), ("B1I", "B2b")),
            "IGSMAIL-8666, with igs20 of GPS week 2405",
            block_prefixes=("BDS-3M", "BDS-3I", "BDS-3G"),
            first_day=date(2026, 2, 8),
        ),
    ),
    antenna_types={
        "BDS-2G": "BEIDOU-2G",
        "BDS-2I": "BEIDOU-2I",
        "BDS-2M": "BEIDOU-2M",
        "BDS-3SI-CAST": "BEIDOU-3SI-CAST",
        "BDS-3SI-SECM": "BEIDOU-3SI-SECM",
        "BDS-3SM-CAST": "BEIDOU-3SM-CAST",
        "BDS-3G": "BEIDOU-3G-CAST",
        "BDS-3I": "BEIDOU-3I",
        "BDS-3M-CAST": "BEIDOU-3M-CAST",
        "BDS-3M-SECM-A": "BEIDOU-3M-SECM",
        "BDS-3M-SECM-B": "BEIDOU-3M-SECM",
    },
)

_QZSS = Constellation(
    excluded_modes=(
        ExcludedModes(
            ("1Z",),
            "L1S is transmitted by a separate antenna of unknown offset",
            "the header of igs20_2437.atx; phases of J002, J004 and J005 put it 1.1 m from the main antenna",
        ),
        ExcludedModes(
            ("5D", "5P", "5Z"),
            "L5S is transmitted by a separate antenna of unknown offset",
            "5P phases of J002, J004 and J005 put it 0.8 to 2 m from the main antenna; "
            "5D and 5Z are the other components of L5S",
        ),
    ),
    orbit_normal_modes=(
        OrbitNormalMode("QZS-1", 20.0, _GROOPS, x_direction=-1),
        OrbitNormalMode("QZS-2G", math.inf, f"{_GROOPS}, for the mode; x_direction is unconfirmed"),
        OrbitNormalMode("QZS-3G", math.inf, "taken to be like QZS-2G"),
    ),
    antenna_types={
        "QZS-1": "QZSS",
        "QZS-2A": "QZSS-2A",
        "QZS-2G": "QZSS-2G",
        "QZS-2I": "QZSS-2I",
        "QZS-3G": "QZSS-3G",
    },
)

_NAVIC = Constellation(
    antenna_types={
        "IRS-1G": "IRNSS-1GEO",
        "IRS-1I": "IRNSS-1IGSO",
        "IRS-2G": "IRNSS-2GEO",
    },
)

CONSTELLATIONS = {"G": _GPS, "R": _GLONASS, "E": _GALILEO, "C": _BEIDOU, "J": _QZSS, "I": _NAVIC}
"""By RINEX letter."""

_SECOND_ANTENNAS = {
    (antenna.block, band): antenna
    for constellation in CONSTELLATIONS.values()
    for antenna in constellation.second_antennas
    for band in antenna.bands
}
_EXCLUSION_REASONS = {
    (system, mode): excluded.reason
    for system, constellation in CONSTELLATIONS.items()
    for excluded in constellation.excluded_modes
    for mode in excluded.tracking_modes
}
_ORBIT_NORMAL_MODES = {
    mode.block: mode for constellation in CONSTELLATIONS.values() for mode in constellation.orbit_normal_modes
}


def get_igs_antenna_type(block: str) -> str | None:
    """Return the IGS antenna type of ``block``, such as ``BLOCK IIF``, or None if the IGS has named none."""
    tables = (constellation.antenna_types for constellation in CONSTELLATIONS.values())
    return next((table[block] for table in tables if block in table), None)


def get_second_antenna(block: str, band: str) -> SecondAntenna | None:
    """Return the antenna that transmits ``band`` on ``block``, or None if the main antenna does."""
    return _SECOND_ANTENNAS.get((block, band))


def get_antenna_shifts_m(block: str) -> dict[str, list[float]]:
    """Return the known shifts of the second antennas of ``block`` by band, in a form that JSON preserves."""
    return {
        band: list(antenna.shift_m)
        for (antenna_block, band), antenna in _SECOND_ANTENNAS.items()
        if antenna_block == block and antenna.shift_m
    }


def get_exclusion_reason(system: str, tracking_mode: str) -> str | None:
    """Return why a tracking mode such as ``1Z`` is excluded, or None if it is not."""
    return _EXCLUSION_REASONS.get((system, tracking_mode))


def get_orbit_normal_mode(block: str, svn: str = "") -> OrbitNormalMode | None:
    """Return the orbit-normal mode of a satellite, or None if it always steers its yaw."""
    mode = _ORBIT_NORMAL_MODES.get(block)
    return None if mode is None or svn in mode.exempt_svns else mode


def get_orbit_radius_m(system: str, block: str) -> float:
    """Return the nominal distance of a block's satellites from the Earth's centre."""
    medium_orbit = SYSTEMS[system].medium_orbit
    return (
        medium_orbit[0] if medium_orbit and not re.match(r"BDS-\dS?[GI]", block) else GEOSYNCHRONOUS_RADIUS_M
    )


def get_clock_band_pairs(system: str, block: str, day: date) -> tuple[BandPair, ...]:
    """Return the band pair that a satellite's precise clock refers to on ``day``, then its substitutes."""
    for reference in reversed(CONSTELLATIONS[system].clock_references):
        if block.startswith(reference.block_prefixes) and day >= reference.first_day:
            return reference.band_pairs
    return ()
