"""A series of daily levels from many values a day, with errors that can be carried through sums of bands.

    value = level(day) + offset(source) + noise

A source, such as one station's view of one satellite, is only ever compared with itself. So one that comes or
goes is no step, and neither is multipath that repeats.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from gdvflow.analyses.differences import MIN_REGIONS
from gdvflow.gnss.arrays import Floats, Ints
from gdvflow.lsq.replicated import jackknife_variance

_MIN_SHARE = 0.1
"""A day with less than this share of the median day's weight has no level."""
_TOWARDS_ZERO = 1e-6
"""The relative weight that holds the offsets where no source links two groups of days."""


@dataclass(frozen=True)
class Series:
    level_m: Floats
    """By day; NaN on a day without one."""
    moves_m: Floats
    """By day and unit: how ``change_m`` moves when that unit is left out."""
    n_units: Ints

    @classmethod
    def fitted(
        cls, value_m: Floats, weight: Floats, day: Ints, source: Ints, unit: Ints, shape: tuple[int, int]
    ) -> tuple[Series, Floats]:
        """The series, and each value's offset. ``shape`` is the number of days and of independent units.

        A source belongs to one unit.
        """
        source = np.unique(source, return_inverse=True)[1]
        weights, sums = (
            _summed(one, (day, source), (shape[0], int(source.max()) + 1))
            for one in (weight, weight * value_m)
        )
        repeated = np.count_nonzero(weights, axis=0) > 1
        weights, sums, weight = weights * repeated, sums * repeated, weight * repeated[source]
        of_day, of_source = weights.sum(axis=1), weights.sum(axis=0)
        shares = weights / _positive(of_day)[:, None]
        normal = np.diag(_positive(of_source) * (1 + _TOWARDS_ZERO)) - weights.T @ shares
        offset_m = np.linalg.solve(normal, sums.sum(axis=0) - sums.sum(axis=1) @ shares)
        level_m = sums.sum(axis=1) / _positive(of_day) - shares @ offset_m
        known = of_day > (_MIN_SHARE * np.median(of_day[of_day > 0]) if repeated.any() else 0)

        # A unit pulls on the levels directly and through the offsets. Its share of a day hides some of that.
        pulls = _summed(weight * (value_m - offset_m[source] - level_m[day]), (day, unit), shape)
        moves_m = -pulls / _positive(of_day)[:, None] - shares @ np.linalg.solve(normal, shares.T @ pulls)
        moves_m -= moves_m[known].sum(axis=0) / max(known.sum(), 1)
        of_unit = _summed(weight * (1 - weights / _positive(of_source))[day, source], (day, unit), shape)
        n_units, total = np.count_nonzero(of_unit, axis=1), of_unit.sum(axis=1, keepdims=True)
        moves_m *= (n_units[:, None] > 1) * total / _positive(total - of_unit)
        return cls(np.where(known, level_m, np.nan), moves_m, n_units), offset_m[source]

    @classmethod
    def combined(cls, parts: Sequence[Series], factors: Sequence[float]) -> Series:
        """A unit is left out of all parts at once, so the error holds their correlation."""
        pairs = list(zip(factors, parts, strict=True))
        return cls(
            np.sum([factor * part.level_m for factor, part in pairs], axis=0),
            np.sum([factor * part.moves_m for factor, part in pairs], axis=0),
            np.min([part.n_units for part in parts], axis=0),
        )

    @property
    def change_m(self) -> Floats:
        """The level less the mean of the days; all NaN if there are fewer than two."""
        known = np.isfinite(self.level_m)
        return self.level_m - (self.level_m[known].mean() if known.sum() > 1 else np.nan)

    @property
    def sigma_m(self) -> Floats:
        """NaN on a day with too few units."""
        n_units = np.where(self.n_units >= MIN_REGIONS, self.n_units, 0)
        return np.sqrt(jackknife_variance(self.moves_m[..., None], n_units))[:, 0]


def _summed(values: Floats, labels: tuple[Ints, ...], shape: tuple[int, ...]) -> Floats:
    return np.bincount(np.ravel_multi_index(labels, shape), values, prod(shape)).reshape(shape).astype(float)


def _positive(weights: Floats) -> Floats:
    """For dividing sums that are zero where their weight is."""
    return np.where(weights > 0, weights, 1.0)
