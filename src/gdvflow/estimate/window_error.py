"""The error that lengthened windows of the orbit bias cause in the satellites' curves.

All stations see what the bias does within a window alike, so the jackknife over regions misses it. It is
measured instead. The equations of all stations together are small enough to keep the short windows. They are
solved once with those and once with the long ones, and the curves differ by the effect.
"""

import numpy as np
import pandas as pd

from gdvflow.estimate.adjustment import Adjustment
from gdvflow.estimate.blocks import SHORT_WINDOWS, Blocks
from gdvflow.estimate.terms.orbit_bias import SHAPES
from gdvflow.gnss.arrays import Floats
from gdvflow.lsq.nested import Nested
from gdvflow.lsq.structure import Structure
from gdvflow.lsq.variances import RandomEffect, estimate_variances, precisions

_TERMS = ("orbit_bias", "block", "satellite", "body_azimuth")
_START_M = 0.03
_VARIANCE_STEPS = 7


def compute_window_covariances(adjustment: Adjustment) -> dict[str, Floats]:
    """Return the covariances to add to the parameters of ``satellite`` and ``block``; none for short windows.

    A satellite's own difference is approximate, since its stations count alike here. So half of its
    covariance is the mean of its block.
    """
    if SHORT_WINDOWS not in adjustment.tables or "orbit_bias" not in adjustment.terms:
        return {}
    short, long = (_solve_summed(adjustment, adjustment.tables[name]) for name in (SHORT_WINDOWS, "windows"))
    block = adjustment.structure.owner_of("block", adjustment.owners("satellite"))
    of_blocks = short["block"] - long["block"]
    of_satellites = short["satellite"] - long["satellite"] + of_blocks[block]
    own = of_satellites[:, :, None] * of_satellites[:, None, :]
    block_means = np.array([own[block == index].mean(axis=0) for index in range(len(of_blocks))])
    return {
        "satellite": (own + block_means[block]) / 2,
        "block": of_blocks[:, :, None] * of_blocks[:, None, :],
    }


def _solve_summed(adjustment: Adjustment, windows: Blocks) -> dict[str, Floats]:
    """Return the parameters of ``block`` and ``satellite`` from the sum over stations, with these windows.

    The receivers' curves are left out, as they change both solutions alike.
    """
    rows = adjustment.rows
    period = Blocks(rows, adjustment.unweighted).summed("svn", "block")
    weights = (rows["weight"] * adjustment.weights).groupby(rows["svn"]).sum().to_numpy()
    windows = windows.summed("svn", "window")
    window_rows = windows.rows.merge(period.rows[["svn", "block"]], "left", on="svn")
    groups = [adjustment.terms[name].group for name in _TERMS]
    structure = Structure([period, (window_rows, windows.normals)], groups, ("svn", "window"))
    normals = Nested(structure, structure.summed(weights / period.rows["weight"].to_numpy()))
    normals = normals.prior(
        precisions({name: adjustment.effects[name] for name in adjustment.effects.keys() - {"orbit_bias"}})
    )
    block = pd.factorize(structure.places["orbit_bias"].owners["block"])[0]
    count = len(block)
    bias = RandomEffect(
        np.tile(SHAPES, (count, 1, 1, 1)), block, np.full((count, 1), _START_M**2), np.ones(count)
    )
    bias = estimate_variances(normals, {"orbit_bias": bias}, _VARIANCE_STEPS)["orbit_bias"]
    solution = normals.prior({"orbit_bias": bias.precision}).solve()
    return {name: solution.values(name) for name in ("block", "satellite")}
