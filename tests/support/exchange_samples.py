"""A small model, and a sky of satellites that stand still, so that corrections can be worked out by hand."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np
from typer.testing import CliRunner

from gdvflow.cli.main import app
from gdvflow.formats.antex import format_antex
from gdvflow.formats.satellite_metadata import format_satellite_metadata
from gdvflow.formats.sp3 import format_sp3
from gdvflow.gnss.antennas import Antenna, Pattern
from gdvflow.gnss.frames import north_east_up
from gdvflow.gnss.orbits import Track
from gdvflow.gnss.satellites import Assignment
from observation_samples import SITE, START_S

SATELLITES = """svn,band,nadir_deg,correction_m,sigma_m,datum,datum_reference
G061,L1,0,0,0,relative,a made-up datum
G061,L1,14,-1.4,0.07,relative,a made-up datum
G062,L1,0,0,0,relative,a made-up datum
G062,L1,13.5,1.35,0.027,relative,a made-up datum
G062,L2,0,0,0,relative,a made-up datum
G062,L2,13.5,-0.27,0.027,relative,a made-up datum
"""
"""G062 gains 10 cm per degree on L1, and loses 2 cm on L2."""
RECEIVERS = """antenna,band,azimuth_deg,elevation_deg,correction_m,datum,datum_reference
SOME_ANTENNA,L1,0,10,0.16,relative,a made-up datum
SOME_ANTENNA,L1,180,10,0,relative,a made-up datum
SOME_ANTENNA,L1,,90,0,relative,a made-up datum
"""
"""2 mm per degree from the zenith towards north, nothing towards south, and 1 mm on average."""

TABLE_FORM = ["--reference", "com-arp", "--zero", "nadir", "--verbose"]
"""With these options, ``apply`` adds the tables' values as they are, and lists all details."""

ASSIGNMENTS = [
    Assignment("G061", "G01", "GPS-IIF", START_S - 1e7, math.inf),
    Assignment("G062", "G09", "GPS-IIF", START_S - 2e7, START_S - 1e7),
    Assignment("G062", "G02", "GPS-IIF", START_S - 1e7, math.inf),
    Assignment("G063", "G03", "GPS-IIF", START_S - 1e7, math.inf),
    Assignment("G064", "G04", "GPS-IIF", START_S - 1e7, math.inf),
]
SATELLITE_OFFSET_M, RECEIVER_OFFSET_M = np.array([0.4, 0.0, 1.5]), np.array([0.01, -0.02, 0.1])

_SITE_M = np.array([4e6, 1e6, 4.85e6])
_NORTH_AT_30_DEG = np.array([math.sqrt(3) / 2, 0, 0.5]) @ north_east_up(_SITE_M)
POSITIONS_M = {
    "G01": _SITE_M * 4.2,
    "G02": _SITE_M + 2.2e7 * _NORTH_AT_30_DEG,
    "G03": _SITE_M + 2.3e7 * _NORTH_AT_30_DEG,
}
"""G01 looks straight down, and is 0.19° south of the zenith. G04 has no orbit."""
G02_NADIR_DEG = math.degrees(
    math.acos(POSITIONS_M["G02"] @ _NORTH_AT_30_DEG / np.linalg.norm(POSITIONS_M["G02"]))
)


def on_the_ground(rinex: str) -> str:
    """The header of ``observation_samples`` puts its site 40 km below."""
    return rinex.replace("4800000.0000", "4850000.0000")


def write_inputs(folder: Path) -> None:
    def phase(offset_m):
        return dict.fromkeys(
            ("G01", "G02"), Pattern(offset_m, np.linspace(0, 90, 19), np.linspace(0, 0.009, 19))
        )

    antennas = [Antenna("BLOCK IIF", phase(SATELLITE_OFFSET_M), one.prn, one.svn) for one in ASSIGNMENTS]
    times_s = START_S + np.arange(0, 86400, 3600.0)
    tracks = {
        prn: Track(times_s, np.tile(at_m, (24, 1)), times_s * 0, "", True)
        for prn, at_m in POSITIONS_M.items()
    }
    (folder / "satellites.csv").write_text(SATELLITES)
    (folder / "receivers.csv").write_text(RECEIVERS)
    (folder / "phase.atx").write_bytes(
        format_antex([*antennas, Antenna(SITE.antenna, phase(RECEIVER_OFFSET_M))])
    )
    (folder / "metadata.snx").write_bytes(format_satellite_metadata(ASSIGNMENTS))
    (folder / "orbits.sp3").write_bytes(format_sp3(tracks))


def command(*arguments) -> str:
    """Runs in this process, so a GdvflowError comes through as such."""
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.output


def result_table(subject: str, angle: str, curves: dict[str, dict[float, str]], more: str = "") -> str:
    """As a run writes it. Keys are the cells up to the band; nodes hold correction, sigma and ``more``."""
    rows = [
        f"{key},{angle_deg},{cells},3,relative,a made-up datum\n"
        for key, nodes in curves.items()
        for angle_deg, cells in nodes.items()
    ]
    header = f"{subject},band,{angle},correction_m,sigma_m{more},n_stations,datum,datum_reference\n"
    return header + "".join(rows)


def azimuth_table(terms: dict[str, Callable[[int, int], float]], end_deg: int = 14) -> str:
    """By SVN and band, such as ``G062,L1``: a function of nadir angle and body azimuth."""
    rows = [
        f"{key},{nadir},{azimuth},{term_m(nadir, azimuth):.6f},{nadir / 1000}\n"
        for key, term_m in terms.items()
        for nadir in range(end_deg + 1)
        for azimuth in range(0, 360, 10)
    ]
    return "svn,band,nadir_deg,body_azimuth_deg,azimuthal_m,azimuthal_sigma_m\n" + "".join(rows)
