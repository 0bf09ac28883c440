"""Where a curve has its nodes, and whether the data are enough for one."""

import numpy as np
import pandas as pd

from gdvflow.estimate.blocks import STATISTICS
from gdvflow.estimate.settings import SolveSettings
from gdvflow.gnss.arrays import Floats

NODE_SPACING_DEG = 0.5
ELEVATION_SPACING_DEG = 5.0
HIGH_ELEVATION_DEG = 75.0
LOW_ELEVATION_DEG = 30.0
CIRCLE_DEG = np.arange(0.0, 360, 10)


def nadir_nodes_deg(largest_observed_deg: float) -> Floats:
    """Return the nodes of a curve, which ends at the first node at or beyond its data."""
    return np.arange(np.ceil(largest_observed_deg / NODE_SPACING_DEG) + 1) * NODE_SPACING_DEG


def disc_nodes_deg(largest_observed_deg: float) -> tuple[Floats, Floats]:
    """The nadir angle and the body azimuth of each node of the azimuth terms."""
    whole_deg = np.arange(np.ceil(largest_observed_deg) + 1)
    return np.repeat(whole_deg, len(CIRCLE_DEG)), np.tile(CIRCLE_DEG, len(whole_deg))


def elevation_nodes_deg(lowest_observed_deg: float) -> Floats:
    return np.arange(
        lowest_observed_deg // ELEVATION_SPACING_DEG * ELEVATION_SPACING_DEG, 91, ELEVATION_SPACING_DEG
    )


def coverage(rows: pd.DataFrame, settings: SolveSettings, *, with_block: bool = False) -> pd.DataFrame:
    """Return per SVN how much data the rows of a band's blocks have, and why that is too little.

    ``with_block`` is for a curve that its block carries to nadir. A fit without priors needs its own data.
    """
    table = statistics(rows, "svn")
    gap_deg, fewest = settings.max_nadir_gap_deg, settings.min_stations
    nearest_deg, gap_reason = table["min_nadir_deg"], f"no data below {gap_deg:g}° of nadir angle"
    if with_block:
        nearest_deg = nearest_deg.groupby(rows.groupby("svn")["block"].first()).transform("min")
        gap_reason += " on any satellite of its block"
    conditions = [table["n_stations"] < fewest, nearest_deg >= gap_deg]
    reasons = [f"fewer than {fewest} stations", gap_reason]
    return table.assign(reason=np.select(conditions, reasons, ""))


def type_coverage(rows: pd.DataFrame, key: str = "antenna_type") -> pd.DataFrame:
    """The same for receiver antennas, whose zero is at the zenith."""
    table = statistics(rows, key)
    conditions = [
        table["max_elevation_deg"] < HIGH_ELEVATION_DEG,
        table["min_elevation_deg"] > LOW_ELEVATION_DEG,
    ]
    reasons = [f"no data above {HIGH_ELEVATION_DEG:g}°", f"no data below {LOW_ELEVATION_DEG:g}°"]
    return table.assign(reason=np.select(conditions, [f"{reason} of elevation" for reason in reasons], ""))


def statistics(rows: pd.DataFrame, key: str) -> pd.DataFrame:
    groups = rows.groupby(key)
    return groups.agg(STATISTICS).assign(n_stations=groups["station"].nunique())
