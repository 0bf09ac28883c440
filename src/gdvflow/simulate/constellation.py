"""The simulated satellites: real block names and kinds of orbit, under SVNs that no satellite has."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from gdvflow.gnss.constellations import get_orbit_normal_mode
from gdvflow.gnss.signals import SYSTEMS, Band, band_named

GM_M3_S2 = 3.986004418e14
EARTH_RADIUS_M = 6_378_137.0
EARTH_RATE_RAD_S = math.radians(360.98564736629) / 86_400
EARTH_ANGLE_RAD = math.radians(159.021953)
"""Greenwich mean sidereal time at 2021-03-01 00:00, the epoch of all elements."""
GEOSYNCHRONOUS_M = (GM_M3_S2 / EARTH_RATE_RAD_S**2) ** (1 / 3)
FIRST_SVN = 901


@dataclass(frozen=True)
class Block:
    """What the satellites of one design share. The numbers are made up, to a realistic size."""

    name: str
    antex_name: str
    bands: tuple[str, ...]
    offset_m: tuple[float, float, float]
    gdv_m: float
    """Typical correction at the edge of the Earth."""
    scatter_m: float
    """Of one satellite about its block."""
    unlisted_bands: tuple[tuple[str, str], ...] = ()
    """The bands that the ANTEX file omits, each with the listed band whose phase pattern it shares."""

    @property
    def orbit_normal_below_deg(self) -> float:
        """Return the angle between the Sun and the orbital plane below which yaw steering stops."""
        mode = get_orbit_normal_mode(self.name)
        return mode.max_beta_deg if mode else 0.0


@dataclass(frozen=True)
class Elements:
    """An ellipse that stays fixed among the stars."""

    semi_major_axis_m: float
    eccentricity: float
    inclination_deg: float
    node_deg: float
    perigee_deg: float
    mean_anomaly_deg: float


@dataclass(frozen=True)
class Satellite:
    svn: str
    prn: str
    block: Block
    elements: Elements
    channel: int | None = None

    @property
    def system(self) -> str:
        return self.prn[0]

    @property
    def bands(self) -> tuple[Band, ...]:
        return tuple(band_named(self.system, name) for name in self.block.bands)

    @property
    def max_nadir_deg(self) -> float:
        """The edge of the Earth, seen from perigee."""
        perigee_m = self.elements.semi_major_axis_m * (1 - self.elements.eccentricity)
        return math.degrees(math.asin(EARTH_RADIUS_M / perigee_m))

    @property
    def block_edge_deg(self) -> float:
        """The edge of the Earth from the block's regular orbit: the unit of nadir angle in its patterns."""
        return next(one for one in SATELLITES if one.block.name == self.block.name).max_nadir_deg


_GALILEO = ("E1", "E5a", "E5b", "E5", "E6")
_BDS2 = ("B1I", "B2b", "B3")
_BDS3 = ("B1I", "B1C", "B2a", "B2b", "B2", "B3")

GPS_IIR_M = Block("GPS-IIR-M", "BLOCK IIR-M", ("L1", "L2"), (0.0, 0.0, 0.8), 0.12, 0.06)
GPS_IIF = Block("GPS-IIF", "BLOCK IIF", ("L1", "L2", "L5"), (0.4, 0.0, 1.5), -0.15, 0.06)
GPS_IIIA = Block("GPS-IIIA", "BLOCK IIIA", ("L1", "L2", "L5"), (-0.05, 0.02, 1.2), 0.08, 0.03)
GLO_M = Block("GLO-M", "GLONASS-M", ("G1", "G2"), (-0.55, 0.0, 2.4), -0.14, 0.05)
GLO_M_PLUS = Block("GLO-M+", "GLONASS-M", ("G1", "G2", "G3"), (-0.55, 0.0, 2.4), -0.12, 0.04)
GLO_K1B = Block("GLO-K1B", "GLONASS-K1", ("G1", "G2", "G3"), (0.0, 0.0, 2.0), 0.06, 0.02)
GLO_K2 = Block(
    "GLO-K2",
    "GLONASS-K2",
    ("G1", "G2", "G3", "G1a", "G2a"),
    (1.1, 0.0, 1.9),
    0.11,
    0.02,
    unlisted_bands=(("G3", "G2"), ("G1a", "G1"), ("G2a", "G2")),
)
GAL_1 = Block("GAL-1", "GALILEO-1", _GALILEO, (-0.2, 0.03, 0.9), 0.10, 0.03)
GAL_2 = Block("GAL-2", "GALILEO-2", _GALILEO, (0.15, -0.01, 0.7), -0.10, 0.02)
BDS_2G = Block("BDS-2G", "BEIDOU-2G", _BDS2, (0.6, 0.0, 1.1), -0.5, 0.05)
BDS_2I = Block("BDS-2I", "BEIDOU-2I", _BDS2, (0.6, 0.0, 2.5), -0.8, 0.05)
BDS_2M = Block("BDS-2M", "BEIDOU-2M", _BDS2, (0.6, 0.0, 2.0), -1.3, 0.05)
BDS_3M_CAST = Block("BDS-3M-CAST", "BEIDOU-3M-CAST", _BDS3, (-0.2, 0.0, 1.5), 0.09, 0.02)
BDS_3M_SECM = Block("BDS-3M-SECM-A", "BEIDOU-3M-SECM", _BDS3, (0.04, -0.01, 1.1), -0.06, 0.02)
QZS_2I = Block("QZS-2I", "QZSS-2I", ("L1", "L2", "L5", "L6"), (0.0, 0.0, 3.0), 0.15, 0.04)
IRS_1I = Block("IRS-1I", "IRNSS-1IGSO", ("L5", "S"), (0.01, 0.0, 1.3), -0.2, 0.04)
IRS_2I = Block("IRS-2I", "NAVIC-2IGSO", ("L5", "S", "L1"), (0.0, 0.0, 1.4), 0.16, 0.04)


def _in_planes(
    count: int, planes: int, axis_km: float, eccentricity: float, inclination_deg: float, node_deg: float
) -> Iterator[Elements]:
    """Medium orbits, evenly spaced within each plane and staggered from one plane to the next."""
    # With six planes, 100° would put the 18 GPS satellites on three ground tracks, with the same multipath.
    stagger_deg = 120 if planes == 6 else 100
    for index in range(count):
        node = node_deg + 360 * (index % planes) / planes
        anomaly = 360 * index / count + stagger_deg * (index % planes)
        yield Elements(axis_km * 1e3, eccentricity, inclination_deg, node, 30.0, anomaly)


def _on_one_track(
    count: int, longitude_deg: float, eccentricity: float, inclination_deg: float, node_deg: float
) -> Iterator[Elements]:
    """Geosynchronous orbits that follow each other along one figure of eight, apogee in the north."""
    for index in range(count):
        node, perigee = node_deg + 360 * index / count, 270.0
        anomaly = longitude_deg + math.degrees(EARTH_ANGLE_RAD) - node - perigee
        yield Elements(GEOSYNCHRONOUS_M, eccentricity, inclination_deg, node, perigee, anomaly)


_ECCENTRIC_ORBITS = tuple(Elements(27_977e3, 0.162, 50, 10, 100, anomaly) for anomaly in (0, 180))
"""Like those of Galileo's E201 and E202, but for the made-up node and perigee."""


def _satellites() -> Iterator[Satellite]:
    # One BeiDou plane of each kind is within 4° of the Sun at the epoch, so that both attitudes occur.
    groups = (
        ("G", 6 * [GPS_IIR_M] + 9 * [GPS_IIF] + 3 * [GPS_IIIA], _in_planes(18, 6, 26_560, 0.008, 55, 20)),
        ("R", 5 * [GLO_M] + 2 * [GLO_M_PLUS, GLO_K1B], _in_planes(9, 3, 25_508, 0.001, 64.8, 70)),
        ("E", 3 * [GAL_1] + 9 * [GAL_2], _in_planes(12, 3, 29_600, 0.0003, 56, 35)),
        ("E", 2 * [GAL_2], _ECCENTRIC_ORBITS),
        ("C", [BDS_2G], _on_one_track(1, 110, 0.0005, 1.5, 0)),
        ("C", 3 * [BDS_2I], _on_one_track(3, 118, 0.004, 55, 351)),
        ("C", 3 * [BDS_2M] + 3 * [BDS_3M_CAST] + 3 * [BDS_3M_CAST, BDS_3M_SECM],
         _in_planes(12, 3, 27_906, 0.001, 55, 351)),
        ("J", 2 * [QZS_2I], _on_one_track(2, 135, 0.075, 41, 100)),
        ("I", 2 * [IRS_1I] + [IRS_2I], _on_one_track(3, 112, 0.002, 29, 130)),
        ("R", 2 * [GLO_K2], _in_planes(2, 2, 25_508, 0.001, 64.8, 130)),
    )  # fmt: skip
    counts = dict.fromkeys(SYSTEMS, 0)
    for system, blocks, orbits in groups:
        for block, elements in zip(blocks, orbits, strict=True):
            index = counts[system]
            counts[system] += 1
            channel = 5 * index % 14 - 7 if system == "R" else None
            yield Satellite(
                f"{system}{FIRST_SVN + index}", f"{system}{index + 1:02}", block, elements, channel
            )


SATELLITES = tuple(_satellites())
ECCENTRIC_SVNS = tuple(one.svn for one in SATELLITES if one.elements in _ECCENTRIC_ORBITS)
