"""The steps of scale.py for 500 simulated stations on 30 days. Each runs as a process of its own."""

import sys
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import hatanaka
import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from gdvflow.estimate import solve as main_job
from gdvflow.estimate.network import Network, screen_and_accumulate
from gdvflow.estimate.plan import Plan
from gdvflow.formats.parquet import Labels, write_parquet
from gdvflow.formats.table import read_table, write_table
from gdvflow.gnss.time import DAY_S
from gdvflow.preprocess.index import Index
from gdvflow.preprocess.summary import NORMAL_POINTS_KIND, Summary
from gdvflow.simulate.constellation import SATELLITES
from gdvflow.simulate.network import Station, network
from gdvflow.simulate.normal_points import write_normal_points
from gdvflow.simulate.settings import Effect, SimulationSettings

N_STATIONS, N_DAYS, N_ANTENNA_TYPES = 500, 30, 40
FIRST_DAY = date(2021, 3, 1)

# With these effects on every satellite and band, no term of the model vanishes: the most work there can be.
SIMULATION = SimulationSettings(
    effects=tuple(
        Effect(kind, satellite.svn, band, 0.03)
        for kind in ("azimuth", "orbit_bias")
        for satellite in SATELLITES
        for band in satellite.block.bands
    )
)
SECTIONS = {
    "solve": {},
    "receiver_gdv": None,
    "datum": {"reference_antennas": ("TYPE_0?",)},
}


def observations(run: Path) -> None:
    """From a run of one station. Each file has only its first three epochs."""
    (run / "obs").mkdir()
    for path in run.glob("simulated/observations/*/*"):
        start = "\n>".join(hatanaka.decompress(path).decode().split("\n>")[:4]) + "\n"
        for number in range(N_STATIONS):
            name = f"X{number:03}00SIM"
            (run / f"obs/{name}-{path.parent.name}.rnx").write_text(start.replace("S00100SIM", name))


def normal_points(
    folder: Path, n_stations: int = N_STATIONS, n_days: int = N_DAYS, first_day: date = FIRST_DAY
) -> None:
    """Each station repeats one day with further noise, which is much cheaper than simulating them all."""
    random = np.random.default_rng(1)
    for number, station in enumerate(network(n_stations)):
        station = replace(station, antenna=f"TYPE_{number % N_ANTENNA_TYPES:02} NONE")
        summary, points = _with_twins(station, folder / "scratch")
        columns = {
            name: Labels(*pd.factorize(one)[::-1]) if one.dtype == "str" else one.to_numpy()
            for name, one in points.items()
        }
        for n in range(n_days):
            day = first_day + timedelta(n)
            noise_m = random.normal(0, 0.05, len(points)).astype(np.float32)
            own = {
                "time_s": columns["time_s"] + (day - FIRST_DAY).days * DAY_S,
                "cmc_m": columns["cmc_m"] + noise_m,
            }
            about = vars(summary) | {"date": str(day)}
            write_parquet(folder / f"{station.name}-{day}.parquet", NORMAL_POINTS_KIND, columns | own, about)


def _with_twins(station: Station, scratch: Path) -> tuple[Summary, pd.DataFrame]:
    """Each satellite gets a twin that flies its passes of the next day. That makes as many as exist."""
    days, satellites = [], {}
    for n, suffix in enumerate("AB"):
        write_normal_points(SIMULATION, station, FIRST_DAY + timedelta(n), scratch)
        summary, points = Summary.read(scratch), pq.read_table(scratch).to_pandas()
        points = points.astype(dict.fromkeys(points.select_dtypes("category"), "str"))
        satellites |= {svn + suffix: about for svn, about in summary.satellites.items()}
        shifted = {"time_s": points["time_s"] - n * DAY_S, "arc": points["arc"] + n * 100_000}
        days.append(points.assign(svn=points["svn"] + suffix, **shifted))
    return replace(summary, satellites=satellites), pd.concat(days)


def accumulate(folder: Path) -> None:
    """As scripts/accumulate.py does."""
    plan, files = Plan.of(SECTIONS, Path()), list(folder.glob("*.parquet"))
    inventory = screen_and_accumulate(files, Index(), plan, folder / "normals.npz")
    write_table(folder / "seen.csv", inventory.satellites())
    write_table(folder / "station_bands.csv", inventory.station_bands())
    write_table(folder / "stations.csv", stations := inventory.stations())
    assert (stations["status"] == "used").sum() > 0.99 * N_STATIONS * N_DAYS


def solve(folder: Path) -> None:
    """As scripts/solve.py does."""
    tables = (read_table(folder / name) for name in ("seen.csv", "stations.csv"))
    results = main_job.solve(Network(folder / "normals.npz", *tables, Plan.of(SECTIONS, Path())))
    results.solution.write(folder / "solution.npz")
    for name, table in results.tables.items():
        write_table(folder / f"{name}.csv", table)
    assert results.receivers["antenna"].nunique() == N_ANTENNA_TYPES
    assert results.curves["svn"].nunique() > 110


if __name__ == "__main__":
    steps = {one.__name__: one for one in (observations, normal_points, accumulate, solve)}
    steps[sys.argv[1]](Path(sys.argv[2]))
