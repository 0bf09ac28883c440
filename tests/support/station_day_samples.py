"""Three noise-free hours of a simulated station, and a way to preprocess any files as its station-day."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from pathlib import Path
from tempfile import mkdtemp

import numpy as np
import pandas as pd

from gdvflow.formats.antenna_store import write_antennas
from gdvflow.formats.orbit_store import write_orbits
from gdvflow.formats.rinex_obs.writer import format_observations
from gdvflow.formats.satellite_metadata import read_satellite_metadata, write_assignments
from gdvflow.gnss.observations import Observations, Recording
from gdvflow.gnss.recordings import window
from gdvflow.gnss.signals import SYSTEM_NAMES
from gdvflow.gnss.time import day_start_s
from gdvflow.preprocess.pieces import decompress_pieces
from gdvflow.preprocess.products import merge_antennas, orbits_of_day
from gdvflow.preprocess.settings import PreprocessSettings
from gdvflow.preprocess.station_day import Products, StationDay
from gdvflow.preprocess.summary import Summary
from gdvflow.simulate import campaign
from gdvflow.simulate.network import network
from gdvflow.simulate.receiver import observe
from gdvflow.simulate.settings import SimulationSettings

DAY = date(2021, 3, 1)
START_S = day_start_s(DAY)
SIMULATION = SimulationSettings(noise=False)


@cache
def _observed(interval_s: int, hours: float) -> Observations:
    whole = observe(replace(SIMULATION, interval_s=interval_s), network(SIMULATION.stations)[0], DAY)
    return between(whole, 0, hours * 3600)


def observed(systems: str = "G", interval_s: int = 30, hours: float = 3) -> Observations:
    """A copy that the test may change."""
    whole = _observed(interval_s, hours)
    return deepcopy(replace(whole, systems={letter: whole.systems[letter] for letter in systems}))


def between(observations: Observations, first_s: float, end_s: float) -> Observations:
    """By seconds of the day."""
    return window(Recording([observations]), START_S + first_s, START_S + end_s).segments[0]


def rows_of(observations: Observations, prn: str, from_s: float = 0) -> np.ndarray:
    system = observations.systems[prn[0]]
    return (system.prn == int(prn[1:])) & (observations.times_s[system.epoch] >= START_S + from_s)


def steady_prn(observations: Observations, system: str = "G") -> str:
    """A satellite that is there at every epoch."""
    counts = np.bincount(observations.systems[system].prn)
    assert counts.max() == len(observations.times_s)
    return f"{system}{counts.argmax():02}"


@dataclass
class Result:
    summary: Summary
    cmc: pd.DataFrame
    normal_points: pd.DataFrame

    def reasons(self, kind: str) -> list[str]:
        return [finding["reason"] for finding in self.summary.findings if finding["kind"] == kind]

    def of(self, prn: str, band: str) -> pd.DataFrame:
        (svn,) = (svn for svn, about in self.summary.satellites.items() if about["prn"] == prn)
        return self.cmc[(self.cmc["svn"] == svn) & (self.cmc["band"] == band)]

    def arc_starts_s(self, prn: str, band: str = "L1") -> list[float]:
        return (self.of(prn, band).groupby("arc")["time_s"].min() - START_S).tolist()


def assert_same_cmc(found: Result, expected: Result, tolerance: float = 0.0) -> None:
    assert len(expected.cmc)
    pd.testing.assert_frame_equal(found.cmc, expected.cmc, check_exact=False, rtol=0, atol=tolerance)


class Bench:
    """The products of one day, in a folder."""

    def __init__(
        self, folder: Path, day: date, orbits: Sequence[Path], antex: Sequence[Path], metadata: Path
    ) -> None:
        self.folder, self.day = folder, day
        self.products = Products(folder / "orbits.npz", folder / "antennas.npz", folder / "satellites.json")
        write_orbits(self.products.orbits, *orbits_of_day(orbits, day))
        write_antennas(self.products.antennas, merge_antennas(antex))
        write_assignments(self.products.satellites, read_satellite_metadata(metadata))

    @classmethod
    def simulated(cls, folder: Path) -> Bench:
        campaign.write_orbits(SIMULATION, DAY, folder / "sp3")
        campaign.write_antennas(SIMULATION, folder / "atx")
        campaign.write_satellite_metadata(SIMULATION, folder / "snx")
        return cls(folder, DAY, [folder / "sp3"], [folder / "atx"], folder / "snx")

    def run(
        self, *sources: Observations | bytes | Path, products: Products | None = None, **settings
    ) -> Result:
        folder = Path(mkdtemp(dir=self.folder))
        paths = [
            source if isinstance(source, Path) else folder / f"file{n}" for n, source in enumerate(sources)
        ]
        for source, path in zip(sources, paths, strict=True):
            if source is not path:
                path.write_bytes(source if isinstance(source, bytes) else format_observations(source))
        decompress_pieces(paths, folder / "plain")
        station_day = StationDay("TEST", self.day, products or self.products, PreprocessSettings(**settings))
        station_day.process(folder / "plain", "gdvflow", list(SYSTEM_NAMES.values()))
        tables = folder / "cmc.parquet", folder / "points.parquet"
        station_day.write(*tables)
        return Result(Summary.read(tables[1]), *map(pd.read_parquet, tables))
