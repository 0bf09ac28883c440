"""What the tables of a station-day say about themselves, in their Parquet metadata."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gdvflow.findings import Unusable
from gdvflow.formats.parquet import read_about
from gdvflow.gnss.observations import Site

CMC_KIND = "cmc"
NORMAL_POINTS_KIND = "normal-points"


@dataclass
class Summary:
    station: str
    date: str
    reason: str = ""
    """Why there is no CMC; empty if there is."""
    antennas: list[str] = field(default_factory=list)
    """More than one after a change within the day; likewise the receivers."""
    receivers: list[str] = field(default_factory=list)
    latitude_deg: float | None = None
    longitude_deg: float | None = None
    satellites: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By SVN: prn, block, orbit_radius_m."""
    rms: list[dict[str, Any]] = field(default_factory=list)
    """Rows of system, band, tracking_mode and rms_m; no mode stands for the preferred ones."""
    findings: list[dict[str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """Irregularities of the files."""
    zero_directions_deg: dict[str, float] = field(default_factory=dict)
    """By antenna: the azimuth of its north mark. The tables' azimuths count from true north."""
    antenna_shifts_m: dict[str, dict[str, list[float]]] = field(default_factory=dict)
    """By block and band: the shifts of the second transmit antennas that preprocessing assumed."""
    antenna_serials: dict[str, str] = field(default_factory=dict)
    """By antenna: its serial number, which selects an individual phase calibration."""

    def orient(self, site: Site) -> None:
        self.antenna_serials.setdefault(site.antenna, site.antenna_serial)
        if (
            self.zero_directions_deg.setdefault(site.antenna, site.zero_direction_deg)
            != site.zero_direction_deg
        ):
            raise Unusable("the antenna is turned within the day; only its first orientation is used")

    @classmethod
    def read(cls, normal_points: Path) -> Summary:
        return cls(**read_about(normal_points, NORMAL_POINTS_KIND))
