"""The table of the phase centre offsets with which a solution's curves were solved."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from gdvflow.corrections.receivers import AVERAGE_ANTENNA
from gdvflow.findings import Unusable
from gdvflow.formats.frames import in_order, stacked
from gdvflow.formats.offset_table import COLUMNS, SUBJECT_COLUMNS
from gdvflow.gnss.antennas import Antenna, antenna_name, antenna_type
from gdvflow.gnss.intervals import svn_of
from gdvflow.gnss.observations import Site
from gdvflow.gnss.satellites import Assignment
from gdvflow.gnss.signals import BANDS, band_named
from gdvflow.preprocess.calibrations import Calibrations, SatelliteCalibrations

_RECEIVER_COLUMNS = ["north_m", "east_m", "up_m"]


def build_offset_table(
    curves: pd.DataFrame,
    antenna_names: Iterable[str],
    antennas: Sequence[Antenna] | None,
    assignments: Sequence[Assignment],
    time_s: float,
) -> pd.DataFrame:
    """Return ``phase_offsets.csv`` for the ``svn`` and ``band`` of ``curves``, and these receiver antennas.

    The offsets are those that preprocessing takes from ``antennas`` at ``time_s``, with its fallbacks. If
    ``antennas`` is None, the phases were not corrected, and all offsets are zero. A block has the mean of its
    satellites, and ``AVERAGE`` that of the antenna types.
    """
    satellites = _list_satellite_offsets(curves, antennas, assignments, time_s)
    receivers = _list_receiver_offsets(antenna_names, set(curves["band"]), antennas)
    blocks = satellites.groupby(["block", "band"])["z_m"].mean().reset_index()
    types = receivers.groupby(["band", receivers["antenna"].map(antenna_type)])[_RECEIVER_COLUMNS].mean()
    average = types.groupby("band").mean().reset_index().assign(antenna=AVERAGE_ANTENNA)
    table = stacked([satellites.drop(columns="block"), blocks, receivers, average], COLUMNS)
    subjects = table[list(SUBJECT_COLUMNS)].astype(object).fillna("")
    return in_order(table.assign(**subjects), "antenna", "block", "svn", "band")


def _list_satellite_offsets(
    curves: pd.DataFrame, antennas: Sequence[Antenna] | None, assignments: Sequence[Assignment], time_s: float
) -> pd.DataFrame:
    """Return the columns svn, block, band and z_m."""
    calibrations = SatelliteCalibrations(antennas or [], assignments, time_s, [])
    by_svn, rows = {assignment.svn: assignment for assignment in assignments}, []
    for svn, band in set(zip(map(svn_of, curves["svn"]), curves["band"], strict=True)):
        if satellite := by_svn.get(svn):
            pattern = calibrations.satellite_pattern(satellite, band_named(svn[0], band))
            if pattern or antennas is None:
                rows.append((svn, satellite.block, band, pattern.offset_m[2] if pattern else 0.0))
    return pd.DataFrame(sorted(rows), columns=["svn", "block", "band", "z_m"])


def _list_receiver_offsets(
    names: Iterable[str], band_names: set[str], antennas: Sequence[Antenna] | None
) -> pd.DataFrame:
    """Return the columns antenna, band, north_m, east_m and up_m. Antennas that ANTEX lacks have no row."""
    bands, rows = {band.name: band for band in reversed(BANDS) if band.name in band_names}, []
    for name in sorted(set(map(antenna_name, names))):
        with suppress(Unusable):
            calibrations = None if antennas is None else Calibrations(antennas, (), Site("", "", name), 0, [])
            for band in bands.values():
                offset_m = calibrations.receiver_pattern(band).offset_m if calibrations else np.zeros(3)
                rows.append((name, band.name, *offset_m))
    return pd.DataFrame(rows, columns=["antenna", "band", *_RECEIVER_COLUMNS])
