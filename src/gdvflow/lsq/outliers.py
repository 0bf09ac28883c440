"""Which of several estimated curves depart from the mean of their group?

The size of a departure is measured in the curve's own data,

    d² = (x − x̄)ᵀ M (x − x̄) / (1 + 1/m),

where x̄ is the mean of the m other curves, and M gives the mean square of a curve over those data. So a
departure does not count where a curve has no data. The worst curve is dropped while  z = d / √(s² + noise²)
exceeds a limit, where s is the median scatter of the other curves among themselves.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gdvflow.gnss.arrays import Bools, Floats, Ints
from gdvflow.lsq.normals import solve


class OutlierTest(NamedTuple):
    """The result for each curve. ``departure`` and ``z`` are NaN if the others are too few for a test."""

    departure: Floats
    z: Floats
    is_outlier: Bools
    scatter: float
    """s, of the curves that remain."""


@dataclass(frozen=True)
class CurveSample:
    """Estimated curves that share their basis functions."""

    values: Floats
    """Shape (curves, parameters)."""
    metrics: Floats
    """M, of shape (curves, parameters, parameters)."""
    noise_variances: Floats
    """What the noise of each curve's data adds to d²."""

    def __getitem__(self, index: Bools) -> CurveSample:
        return CurveSample(self.values[index], self.metrics[index], self.noise_variances[index])

    def average_groups(self, groups: Ints, included: Bools, scatter: float) -> CurveSample:
        """Return the mean of each group's included curves, given the scatter within the groups."""
        weights = included / (scatter**2 + self.noise_variances)
        metrics, products = self._sum_groups(groups, weights)
        total = np.bincount(groups, weights)
        return CurveSample(solve(metrics, products)[..., 0], metrics / total[:, None, None], 1 / total)

    def find_outliers(self, groups: Ints, max_z: float, min_scatter: float) -> OutlierTest:
        """Return the test of each curve against its group. All groups share one scatter.

        Of two curves that are alone in their group, the one further from the mean of all is the outlier.
        """
        kept = np.ones(len(groups), bool)
        departure, z = np.full((2, len(groups)), np.nan)
        from_all = self._compute_squares(0 * groups, kept, min_scatter)
        while True:
            squares = self._compute_squares(groups, kept, min_scatter)
            scatter = self._estimate_scatter(squares, min_scatter)
            if np.isnan(scatter):
                return OutlierTest(departure, z, ~kept, min_scatter)
            worst = int(np.nanargmax(squares / (scatter**2 + self.noise_variances)))
            if len(pair := np.flatnonzero(kept & (groups == groups[worst]))) == 2:
                worst = int(pair[np.argmax(from_all[pair])])
            others = kept & (np.arange(len(groups)) != worst)
            of_others = self._estimate_scatter(
                self._compute_squares(groups, others, min_scatter), min_scatter
            )
            if np.isfinite(of_others):
                departure[kept] = np.sqrt(squares[kept])
                z[kept] = np.sqrt(squares / (of_others**2 + self.noise_variances))[kept]
            if not (np.isfinite(of_others) and z[worst] > max_z):
                return OutlierTest(departure, z, ~kept, scatter)
            kept = others

    def _compute_squares(self, groups: Ints, kept: Bools, min_scatter: float) -> Floats:
        """Return d² of each kept curve that has others in its group, and NaN for the rest."""
        weights = kept / (min_scatter**2 + self.noise_variances)
        metrics, products = self._sum_groups(groups, weights)
        own = self.metrics * weights[:, None, None]
        other_count = np.bincount(groups, kept)[groups] - 1
        tested = kept & (other_count > 0)
        means = solve(
            (metrics[groups] - own)[tested], (products[groups] - own @ self.values[..., None])[tested]
        )
        differences = self.values[tested] - means[..., 0]
        squares = np.full(len(groups), np.nan)
        squares[tested] = np.vecdot(differences, np.matvec(self.metrics[tested], differences)).clip(min=0)
        return squares / (1 + 1 / other_count.clip(min=1))

    def _estimate_scatter(self, squares: Floats, min_scatter: float) -> float:
        """Return s, or NaN if no curve has a d²."""
        excess = (squares - self.noise_variances)[np.isfinite(squares)]
        return float(np.sqrt(max(np.median(excess), min_scatter**2))) if len(excess) else np.nan

    def _sum_groups(self, groups: Ints, weights: Floats) -> tuple[Floats, Floats]:
        """Return Σ w M and Σ w M x of each group."""
        membership = (groups == np.arange(groups.max() + 1)[:, None]) * weights
        return (
            np.tensordot(membership, self.metrics, 1),
            np.tensordot(membership, self.metrics @ self.values[..., None], 1),
        )
