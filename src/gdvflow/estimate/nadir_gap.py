"""The error of a curve that its block carries to nadir.

Data that begin at the nadir angle g say nothing of S(g) − S(0), which shifts the whole observed curve. The
prior of S predicts it from the curve's smoothness, but real satellites also differ within a few degrees of
nadir. Those with data there show by how much, so the error at g is at least the RMS of their S(g).
"""

import numpy as np

from gdvflow.estimate.adjustment import Adjustment
from gdvflow.estimate.bases import MAX_NADIR_DEG, fitted_parameters, satellite_basis
from gdvflow.gnss.arrays import Floats

_BAND_WEIGHT = 1.0
"""The mean square of all blocks on the band counts as so many more satellites of the block."""
_NADIR_DEG = np.linspace(0, MAX_NADIR_DEG)


def compute_gap_covariance(adjustment: Adjustment, covariance: Floats) -> Floats:
    """Return what must be added to ``covariance``, that of the satellites' own terms S in the solution.

    Both have the shape (satellites, parameters, parameters). A satellite with data near nadir gets zeros.
    """
    settings, owners = adjustment.plan.settings, adjustment.owners("satellite")
    gaps_deg = adjustment.rows.groupby("svn")["min_nadir_deg"].min()[owners["svn"]].to_numpy(float)
    reaches_nadir, blocks = gaps_deg < settings.max_nadir_gap_deg, owners["block"].to_numpy()
    basis, added = satellite_basis(settings), np.zeros_like(covariance)
    for index in np.flatnonzero(~reaches_nadir & reaches_nadir.any()):
        (design,) = basis(gaps_deg[[index]])
        variances_m2 = design @ covariance @ design
        squares_m2 = (adjustment.values["satellite"] @ design) ** 2 + variances_m2
        is_peer = reaches_nadir & (blocks == blocks[index])
        total_m2 = squares_m2[is_peer].sum() + _BAND_WEIGHT * squares_m2[reaches_nadir].mean()
        deficit_m2 = total_m2 / (is_peer.sum() + _BAND_WEIGHT) - variances_m2[index]
        step = np.sin(np.pi / 2 * (_NADIR_DEG / gaps_deg[index]).clip(max=1)) ** 2
        parameters = fitted_parameters(basis, _NADIR_DEG, step)
        added[index] = max(deficit_m2, 0) * np.outer(parameters, parameters)
    return added
