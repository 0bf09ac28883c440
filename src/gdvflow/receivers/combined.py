"""Satellite plus receiver GDV as one curve in elevation (Beer et al. 2020), and linear combinations."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from gdvflow.estimate.bases import receiver_basis
from gdvflow.estimate.blocks import Blocks
from gdvflow.estimate.curves import BandCurves, Nodes
from gdvflow.estimate.tables import node_table
from gdvflow.formats.frames import in_order
from gdvflow.receivers.antenna_fits import (
    COVERAGE_COLUMNS,
    ElevationCurve,
    fit_groups,
    station_weights,
    weighted,
)
from gdvflow.receivers.curves import BandReceivers
from gdvflow.receivers.fixed_satellites import FixedSatellites
from gdvflow.receivers.linear_combinations import combination_table

_KEYS = ["antenna", "system", "block", "band"]
COMBINED_COLUMNS = [*_KEYS, "elevation_deg", "correction_m", "sigma_m", "n_stations"]


@dataclass(frozen=True)
class Combinations:
    combined: pd.DataFrame
    account: pd.DataFrame
    """Every antenna type, block and band with data: solved, or left out with the reason."""
    linear: pd.DataFrame


def solve_combinations(
    fixed: FixedSatellites, satellites: pd.DataFrame, max_formal_sigma_m: float
) -> Combinations:
    """``fixed`` holds this run's satellites. ``satellites`` has svn, system and block of all in view."""
    assert fixed.solution
    combined: list[ElevationCurve] = []
    parts: list[Nodes] = []
    for band, blocks in fixed.bands():
        combined += _combined(blocks, satellites, fixed, max_formal_sigma_m)
        if band in fixed.datums:
            curves = BandCurves(fixed.solution.bands[band], fixed.plan)
            parts += [*curves.in_nadir("satellite"), *curves.in_nadir("block")]
            if fixed.plan.datum:
                parts += curves.receivers()
            else:
                types = BandReceivers(band, fixed.only_fixed(blocks), fixed, max_formal_sigma_m).types()
                parts += [
                    one.nodes(band=band, **fixed.datums[band]._asdict()) for one in types if not one.reason
                ]
    nodes = node_table((one.nodes() for one in combined if not one.reason), "elevation_deg", COMBINED_COLUMNS)
    account = pd.DataFrame([curve.account() for curve in combined])[[*_KEYS, *COVERAGE_COLUMNS]]
    return Combinations(in_order(nodes, *_KEYS), in_order(account, *_KEYS), combination_table(parts))


def _combined(
    blocks: Blocks, satellites: pd.DataFrame, fixed: FixedSatellites, limit_m: float
) -> Iterator[ElevationCurve]:
    """From the CMC alone: no satellite curve, receiver table or datum enters."""
    blocks = blocks.where(fixed.mark_disagreement(blocks)["curve_owner"] == "")
    rows, normals = weighted(blocks, station_weights(blocks, fixed.plan.settings))
    rows = rows.join(satellites.set_index("svn")[["system", "block"]], on="svn").assign(
        antenna=rows["antenna_type"]
    )
    for fit in fit_groups(Blocks(rows, normals.fix("table", -1.0)), _KEYS, fixed.regions):
        yield ElevationCurve.of(fit, receiver_basis(fixed.plan.settings), limit_m)
