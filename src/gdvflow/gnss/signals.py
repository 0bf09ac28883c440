"""The systems and bands that gdvflow calibrates: ``SYSTEMS`` has one record for each constellation.

Frequencies and codes are those of RINEX 4.02, and the constants those of each interface control document.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

SPEED_OF_LIGHT_M_S = 299_792_458.0


@dataclass(frozen=True)
class Band:
    """One carrier of one system."""

    system: str
    """RINEX letter."""
    name: str
    digit: str
    """The band's digit in a RINEX 3.04 observation code."""
    frequency_hz: float
    """Of channel 0 on the GLONASS FDMA bands."""
    attributes: str
    """Last letters of the RINEX codes of this band, the preferred tracking mode first.

    The modes that ``gnss.constellations`` excludes are omitted.
    """
    channel_step_hz: float = 0.0
    doubt: str = ""
    """What a run that processes the band warns of."""

    @property
    def full_name(self) -> str:
        return f"{SYSTEM_NAMES[self.system]} {self.name}"

    @property
    def antex_code(self) -> str:
        return f"{self.system}0{self.digit}"

    def carrier_hz(self, channel: int = 0) -> float:
        return self.frequency_hz + channel * self.channel_step_hz

    def wavelength_m(self, channel: int = 0) -> float:
        return SPEED_OF_LIGHT_M_S / self.carrier_hz(channel)


@dataclass(frozen=True)
class System:
    """One constellation."""

    letter: str
    name: str
    bands: tuple[Band, ...]
    """In the order in which they are tried as the second carrier of another."""
    time_system: str
    """Its name in RINEX and SP3."""
    behind_gps_s: float | None = 0.0
    """None for UTC."""
    gm_m3_s2: float = 3.986005e14
    earth_rate_rad_s: float = 7.2921151467e-5
    """With ``gm_m3_s2``, as its broadcast orbits take it."""
    medium_orbit: tuple[float, float] | None = None
    """The nominal radius in metres and inclination in degrees. None for a regional system."""
    repeat_days: int = 1
    """After which its ground tracks repeat."""
    rinex2: Mapping[str, str] = field(default_factory=dict)
    """RINEX 2 states no tracking mode. These are the usual ones, by a type's band or by the whole type."""
    by_default: bool = True
    """Whether a campaign that names no systems has it."""


_OFF_NADIR = (
    "gdvflow's handling of this band is tested in simulation only, and takes the antenna to point at nadir, "
    "whereas NavIC's are turned towards India"
)

_SYSTEMS = (
    System(
        "G",
        "GPS",
        bands=(
            Band("G", "L1", "1", 1575.42e6, "CWPYLXS"),
            Band("G", "L2", "2", 1227.60e6, "WPYDLXSC"),
            Band("G", "L5", "5", 1176.45e6, "QXI"),
        ),
        time_system="GPS",
        medium_orbit=(26_560e3, 55.0),
        rinex2={"1": "1C", "2": "2W", "5": "5X", "A": "1C", "B": "1X", "C": "2X"}
        | {"P1": "1W", "P2": "2W", "C2": "2X"},
    ),
    System(
        "R",
        "GLONASS",
        bands=(
            Band("R", "G1", "1", 1602.0e6, "CP", channel_step_hz=562.5e3),
            Band("R", "G2", "2", 1246.0e6, "PC", channel_step_hz=437.5e3),
            Band("R", "G3", "3", 1202.025e6, "QXI"),
            Band("R", "G1a", "4", 1600.995e6, "ABX"),
            Band("R", "G2a", "6", 1248.06e6, "BXA"),
        ),
        time_system="GLO",
        behind_gps_s=None,
        gm_m3_s2=3.986004418e14,
        earth_rate_rad_s=7.292115e-5,
        medium_orbit=(25_510e3, 64.8),
        repeat_days=8,
        rinex2={"1": "1C", "2": "2P", "3": "3X", "A": "1C", "D": "2C", "P1": "1P", "P2": "2P", "C2": "2C"},
    ),
    System(
        "E",
        "Galileo",
        bands=(
            Band("E", "E1", "1", 1575.42e6, "CXBZA"),
            Band("E", "E5a", "5", 1176.45e6, "QXI"),
            Band("E", "E5b", "7", 1207.14e6, "QXI"),
            Band("E", "E5", "8", 1191.795e6, "QXI"),
            Band("E", "E6", "6", 1278.75e6, "CXBZA"),
        ),
        time_system="GAL",
        gm_m3_s2=3.986004418e14,
        medium_orbit=(29_600e3, 56.0),
        repeat_days=10,
        rinex2={"1": "1X", "5": "5X", "6": "6X", "7": "7X", "8": "8X"},
    ),
    System(
        "C",
        "BeiDou",
        bands=(
            Band("C", "B1I", "2", 1561.098e6, "IXQ"),
            Band("C", "B1C", "1", 1575.42e6, "PXD"),
            Band("C", "B2a", "5", 1176.45e6, "PXD"),
            Band("C", "B2b", "7", 1207.14e6, "IDZPXQ"),
            Band("C", "B2", "8", 1191.795e6, "PXD"),
            Band("C", "B3", "6", 1268.52e6, "IXQPDZA"),
        ),
        time_system="BDT",
        behind_gps_s=14.0,
        gm_m3_s2=3.986004418e14,
        earth_rate_rad_s=7.292115e-5,
        medium_orbit=(27_906e3, 55.0),
        repeat_days=7,
        rinex2={"1": "2I", "2": "2I", "6": "6I", "7": "7I"},
    ),
    System(
        "J",
        "QZSS",
        bands=(
            Band("J", "L1", "1", 1575.42e6, "CELXS"),
            Band("J", "L2", "2", 1227.60e6, "LXS"),
            Band("J", "L5", "5", 1176.45e6, "QXI"),
            Band("J", "L6", "6", 1278.75e6, "LXSZE"),
        ),
        time_system="QZS",
        rinex2={"1": "1C", "2": "2X", "5": "5X", "6": "6X", "A": "1C", "B": "1X", "C": "2X"},
    ),
    System(
        "I",
        "NavIC",
        bands=(
            Band("I", "L5", "5", 1176.45e6, "ABCX", doubt=_OFF_NADIR),
            Band("I", "S", "9", 2492.028e6, "ABCX", doubt=_OFF_NADIR),
            Band("I", "L1", "1", 1575.42e6, "PXD", doubt=_OFF_NADIR),
        ),
        time_system="IRN",
        by_default=False,
    ),
)
SYSTEMS = {system.letter: system for system in _SYSTEMS}
SYSTEM_NAMES = {letter: system.name for letter, system in SYSTEMS.items()}
SYSTEM_LETTERS = {name: letter for letter, name in SYSTEM_NAMES.items()}
DEFAULT_SYSTEMS = tuple(system.name for system in _SYSTEMS if system.by_default)
OTHER_SYSTEMS = {"S": "SBAS", "T": "Transit"}
"""Those that RINEX knows and gdvflow does not."""

BANDS = tuple(band for system in _SYSTEMS for band in system.bands)
BAND_NAMES = tuple(dict.fromkeys(band.name for band in BANDS))

_BY_NAME = {(band.system, band.name): band for band in BANDS}


def bands_of(system: str) -> tuple[Band, ...]:
    return SYSTEMS[system].bands if system in SYSTEMS else ()


def band_named(system: str, name: str) -> Band:
    """Systems share the names L1, L2 and L5, so a name needs its system's letter."""
    return _BY_NAME[system, name]


def band_label(system: str, band: str) -> str:
    """The band's name, with that of its system unless this is the first to have it."""
    first = next((one for one in BANDS if one.name == band), None)
    return band if first is None or SYSTEM_NAMES[first.system] == system else f"{system} {band}"
