"""What is watched of one day: who was there, and one number for each station, satellite and band.

That number is the size a of the correction a · cos² e that fits the day's CMC best. Seen from a satellite,
cos² e is the u² of the other analyses, so a is a change at the Earth's edge. It rests on no solution and no
calibration, and so stays the same however the campaign grows.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gdvflow.analyses.monitoring.availability import Availability, get_availability
from gdvflow.estimate.accumulation import blocks_of
from gdvflow.estimate.screening import Selected
from gdvflow.formats.store import open_arrays, write_arrays
from gdvflow.gnss.arrays import Floats

KIND = "monitored-day"
_MIN_VARIANCE_M2 = 1e-6
"""Of unit weight, for simulated data without noise."""


@dataclass(frozen=True)
class Sizes:
    """Of one band."""

    svns: list[str]
    setups: list[tuple[str, str, str]]
    """Station, antenna and receiver."""
    value_m: Floats
    """By satellite and setup."""
    weight: Floats
    """The inverse of the formal variance; zero where there is no value."""


@dataclass(frozen=True)
class Day:
    date: str
    prns: dict[str, str]
    """By SVN."""
    equipment: dict[str, list[str]]
    """By station, its antenna and its receiver at the end of the day."""
    n_stations: dict[str, int]
    """Those that are used: by system, and in all under ``network``."""
    bands: dict[str, Sizes]
    availability: dict[str, Availability] = field(default_factory=dict)
    """By station."""

    @classmethod
    def of(cls, date: str, station_days: Iterable[Selected]) -> Day:
        prns: dict[str, str] = {}
        equipment, availability, parts = {}, {}, []
        n_stations: dict[str, int] = defaultdict(int)
        for one in station_days:
            summary = one.summary
            prns |= {svn: about["prn"] for svn, about in summary.satellites.items()}
            availability[summary.station] = get_availability(one)
            if summary.antennas and summary.receivers:
                equipment[summary.station] = [summary.antennas[-1], summary.receivers[-1]]
            if len(one.points):
                parts.append(_sizes(one.points))
                for name in {"network", *(row["system"] for row in one.bands if not row["reason"])}:
                    n_stations[name] += 1
        bands = (
            {str(band): _as_matrix(rows) for band, rows in pd.concat(parts).groupby("band")} if parts else {}
        )
        return cls(date, prns, equipment, dict(sorted(n_stations.items())), bands, availability)

    def write(self, path: Path) -> None:
        arrays = {band: np.array([one.value_m, one.weight], np.float32) for band, one in self.bands.items()}
        names = {band: [one.svns, one.setups] for band, one in self.bands.items()}
        write_arrays(path, KIND, arrays, vars(self) | {"bands": names}, compressed=False)

    @classmethod
    def read(cls, path: Path) -> Day:
        known: dict[tuple[str, ...], Any] = {}  # the bands share their setups, which would fill the memory
        with open_arrays(path, KIND) as (arrays, about):
            bands = {
                band: Sizes(svns, [known.setdefault(one, one) for one in map(tuple, setups)], *arrays[band])
                for band, (svns, setups) in about["bands"].items()
            }
        day = cls(**about)
        availability = {station: Availability(*row) for station, row in day.availability.items()}
        return replace(day, bands=bands, availability=availability)


def _sizes(points: pd.DataFrame) -> pd.DataFrame:
    """Of one station-day. The weights come from what the fits leave, over all satellites of a band."""
    shape = np.cos(np.radians(points["elevation_deg"].to_numpy(float)))[:, None] ** 2
    rows, normals = blocks_of(
        points, {"size": lambda _: shape}, ("band", "svn", "station", "antenna", "receiver")
    )
    normals = normals.only("size")
    left = rows.assign(
        squares=normals.eliminate("size").squares, freedom=rows["n_points"] - rows["n_arcs"] - 1
    )
    of_band = left.groupby("band")[["squares", "freedom"]].transform("sum")
    variance_m2 = (of_band["squares"] / of_band["freedom"]).clip(lower=_MIN_VARIANCE_M2)
    weight = (normals.part("size")[:, 0, 0] / variance_m2).where(of_band["freedom"] > 0, 0.0)
    return rows.assign(value_m=normals.solve("size").values[:, 0], weight=weight)


def _as_matrix(rows: pd.DataFrame) -> Sizes:
    row, svns = pd.factorize(rows["svn"], sort=True)
    column, setups = pd.MultiIndex.from_frame(rows[["station", "antenna", "receiver"]]).factorize(sort=True)
    value_m, weight = np.zeros((2, len(svns), len(setups)))
    value_m[row, column], weight[row, column] = rows["value_m"], rows["weight"]
    return Sizes(list(svns), list(setups), value_m, weight)
