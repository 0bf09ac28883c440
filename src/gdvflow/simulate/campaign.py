"""The files that all simulated stations share: orbits, calibrations, metadata and the truth."""

import gzip
import math
from collections.abc import Sequence
from datetime import date
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd

from gdvflow.formats.antex import format_antex
from gdvflow.formats.satellite_metadata import format_satellite_metadata
from gdvflow.formats.sp3 import format_sp3
from gdvflow.formats.table import write_table
from gdvflow.gnss.antennas import Antenna
from gdvflow.gnss.orbits import Track
from gdvflow.gnss.satellites import Assignment
from gdvflow.gnss.signals import BANDS
from gdvflow.gnss.time import DAY_S, day_start_s
from gdvflow.simulate.constellation import Satellite
from gdvflow.simulate.group_delays import receiver_correction_m, satellite_correction_m
from gdvflow.simulate.motion import EPOCH_S, earth_angle_rad, orbit_state, satellite_clock_s, turned
from gdvflow.simulate.network import ANTENNAS
from gdvflow.simulate.phase_centres import receiver_phase_centre, satellite_phase_centre
from gdvflow.simulate.settings import NOTICE, SimulationSettings, simulated_satellites, transmitting
from gdvflow.writing import write_file

_ORBIT_STEP_S = 300.0
_NADIR_STEP_DEG = 0.5


def write_orbits(settings: SimulationSettings, day: date, path: Path) -> None:
    """Gzipped SP3 with clocks, from midnight to midnight."""
    times_s = day_start_s(day) + np.arange(0, DAY_S + 1, _ORBIT_STEP_S)
    elapsed_s = times_s - EPOCH_S
    orbits = {}
    for satellite in transmitting(settings, day):
        fixed_m = turned(orbit_state(satellite.elements, elapsed_s).position_m, -earth_angle_rad(elapsed_s))
        clocks_s = satellite_clock_s(settings.seed, satellite.svn, elapsed_s)
        orbits[satellite.prn] = Track(times_s, fixed_m, clocks_s, source=path.name, precise=True)
    write_file(path, gzip.compress(format_sp3(orbits, NOTICE), compresslevel=6, mtime=0))


def write_antennas(settings: SimulationSettings, path: Path) -> None:
    """Write ANTEX with the phase patterns of every band but a block's ``unlisted_bands``."""
    seed = settings.seed
    antennas = []
    for satellite, start_s, end_s in _services(settings):
        patterns = {
            band.antex_code: satellite_phase_centre(seed, satellite, band).sampled()
            for band in satellite.bands
            if band.name not in dict(satellite.block.unlisted_bands)
        }
        antennas.append(
            Antenna(satellite.block.antex_name, patterns, satellite.prn, satellite.svn, start_s, end_s)
        )
    for name in ANTENNAS:
        patterns = {band.antex_code: receiver_phase_centre(seed, name, band).sampled() for band in BANDS}
        antennas.append(Antenna(name, patterns))
    write_file(path, format_antex(antennas, NOTICE))


def write_satellite_metadata(settings: SimulationSettings, path: Path) -> None:
    assignments = [
        Assignment(satellite.svn, satellite.prn, satellite.block.name, start_s, end_s, satellite.channel)
        for satellite, start_s, end_s in _services(settings)
    ]
    write_file(path, format_satellite_metadata(assignments, NOTICE))


def write_receiver_table(settings: SimulationSettings, path: Path) -> None:
    """Absolute corrections of the calibrated types, referred to the antenna reference point."""
    write_table(path, _receiver_table(settings.seed, settings.calibrated_antennas, step_deg=1))


def write_truth(settings: SimulationSettings, satellite_path: Path, receiver_path: Path) -> None:
    """The patterns that went in, without the planted effects."""
    write_table(satellite_path, _satellite_table(settings))
    write_table(receiver_path, _receiver_table(settings.seed, ANTENNAS, step_deg=5))


def _services(settings: SimulationSettings) -> list[tuple[Satellite, float, float]]:
    """Each satellite under each of its PRNs, with the start and the end of that time."""
    days = sorted({event.start for event in settings.events})
    edges_s = [0.0, *map(day_start_s, days), math.inf]
    stages = [{one.svn: one for one in transmitting(settings, day)} for day in (date.min, *days)]
    services = []
    for svn in (one.svn for one in simulated_satellites(settings)):
        for satellite, alike in groupby(enumerate(stages), lambda stage: stage[1].get(svn)):  # noqa: B023
            numbers = [number for number, _ in alike]
            if satellite:
                services.append((satellite, edges_s[numbers[0]], edges_s[numbers[-1] + 1]))
    return services


def _satellite_table(settings: SimulationSettings) -> pd.DataFrame:
    rows = []
    for satellite in simulated_satellites(settings):
        nodes_deg = _NADIR_STEP_DEG * np.arange(math.ceil(satellite.max_nadir_deg / _NADIR_STEP_DEG) + 1)
        for band in satellite.bands:
            curve = zip(
                nodes_deg, satellite_correction_m(settings.seed, satellite, band, nodes_deg), strict=True
            )
            rows += [(satellite.svn, satellite.prn, satellite.block.name, band.name, *node) for node in curve]
    table = pd.DataFrame(rows, columns=["svn", "prn", "block", "band", "nadir_deg", "correction_m"])
    return table.assign(datum="absolute", simulated=True)


def _receiver_table(seed: int, antennas: Sequence[str], step_deg: float) -> pd.DataFrame:
    nodes_deg = np.arange(0.0, 91.0, step_deg)
    rows = []
    for antenna in antennas:
        for name, band in {band.name: band for band in BANDS}.items():
            curve = zip(nodes_deg, receiver_correction_m(seed, antenna, band, nodes_deg), strict=True)
            rows += [(antenna, name, *node) for node in curve]
    table = pd.DataFrame(rows, columns=["antenna", "band", "elevation_deg", "correction_m"])
    return table.assign(datum="absolute", simulated=True)
