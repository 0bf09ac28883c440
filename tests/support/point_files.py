"""Files of normal points from a table that a test makes up. Nothing here is shared with the simulator."""

from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from gdvflow.formats.parquet import Labels, write_parquet
from gdvflow.preprocess.summary import NORMAL_POINTS_KIND, Summary

RADIUS_M, EARTH_M = 26_560e3, 6_371e3
_DEFAULTS = {
    "band": "L1",
    "system": "GPS",
    "tracking_mode": "1C",
    "receiver": "RX",
    "primary": True,
    "weight": 1.0,
    "geometry_free_rate_m_s": 0.0,
    "n_observations": 10,
    "azimuth_deg": 0.0,
    "body_azimuth_deg": 0.0,
}


def nadir_deg(elevation_deg):
    return np.degrees(np.arcsin(EARTH_M / RADIUS_M * np.cos(np.radians(elevation_deg))))


def write_points(folder: Path, points: pd.DataFrame, blocks=None, rms_m=0.2) -> list[Path]:
    """A file per station and date. The table needs station, antenna, svn, arc, elevation_deg and cmc_m.

    Unless it has latitude_deg and longitude_deg, the stations lie far apart. ``blocks`` are by SVN.
    """
    points = points.assign(**{name: value for name, value in _DEFAULTS.items() if name not in points})
    number = pd.factorize(points["station"], sort=True)[0]
    derived = {
        "date": "2020-01-02",
        "nadir_deg": nadir_deg(points["elevation_deg"]),
        "latitude_deg": 40.0 * (number % 3 - 1),
        "longitude_deg": 30.0 * (number // 3),
    }
    points = points.assign(**{name: value for name, value in derived.items() if name not in points})
    for name in ("min_elevation_deg", "max_elevation_deg", "min_nadir_deg", "max_nadir_deg"):
        points[name] = points.get(name, points[name[4:]])
    if "time_s" not in points:
        start_s = (pd.to_datetime(points["date"]) - pd.Timestamp("1980-01-06")).dt.total_seconds()
        points["time_s"] = start_s + 300.0 * (points.groupby(["station", "date", "arc"]).cumcount() % 288)
    return [_write(folder, day, blocks or {}, rms_m) for _, day in points.groupby(["station", "date"])]


def _write(folder: Path, points: pd.DataFrame, blocks, rms_m) -> Path:
    first = points.iloc[0]
    summary = Summary(
        first["station"],
        first["date"],
        antennas=list(points["antenna"].unique()),
        receivers=list(points["receiver"].unique()),
        latitude_deg=float(first["latitude_deg"]),
        longitude_deg=float(first["longitude_deg"]),
        satellites={
            svn: {"prn": svn[0] + svn[2:], "block": blocks.get(svn, "GPS-IIF"), "orbit_radius_m": RADIUS_M}
            for svn in points["svn"].unique()
        },
        rms=[
            {"system": system, "band": band, "tracking_mode": mode, "rms_m": rms_m}
            for (system, band), modes in points.groupby(["system", "band"])["tracking_mode"]
            for mode in ("", *modes.unique())
        ],
    )
    columns = {
        name: values.to_numpy() if values.dtype.kind in "bif" else Labels(*reversed(pd.factorize(values)))
        for name, values in points.drop(columns=["station", "date", "latitude_deg", "longitude_deg"]).items()
    }
    path = folder / f"{summary.station}-{summary.date}.parquet"
    write_parquet(path, NORMAL_POINTS_KIND, columns, asdict(summary))
    return path


def of_one_system(run: Path, system: str, folder: Path) -> list[Path]:
    """A run's normal points without the other systems, which would only cost time. Named DAY-STATION."""
    for file in run.glob("work/normal_points/*/*.parquet"):
        table = pq.read_table(file)
        own = (table["system"].to_pandas() == system).to_numpy()
        pq.write_table(table.filter(own), folder / f"{file.parent.name}-{file.name}")
    return sorted(folder.glob("*.parquet"))
