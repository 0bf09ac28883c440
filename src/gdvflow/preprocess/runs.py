"""Running statistics over many time series at once, laid end to end in one array."""

from functools import cached_property
from itertools import combinations

import numpy as np

from gdvflow.gnss.arrays import Bools, Floats, Ints

SIGMA_PER_MEAN_DEVIATION = float(np.sqrt(np.pi / 2))


class Runs:
    """Stretches of consecutive rows. No window reaches from one into another."""

    def __init__(self, starts: Bools) -> None:
        """``starts`` marks the first row of each run, and so must mark row 0."""
        self.starts = starts
        self._firsts = np.flatnonzero(starts)
        self._lengths = np.append(self._firsts[1:], len(starts)) - self._firsts

    @classmethod
    def of(cls, labels: Ints) -> Runs:
        """Runs of equal labels."""
        starts = np.ones(len(labels), bool)
        starts[1:] = labels[1:] != labels[:-1]
        return cls(starts)

    @cached_property
    def number(self) -> Ints:
        """Per row, that of its run."""
        return np.arange(len(self._firsts)).repeat(self._lengths)

    @cached_property
    def _bounds(self) -> tuple[Ints, Ints]:
        """Per row, the first row of its run and that of the next."""
        return self._firsts.repeat(self._lengths), (self._firsts + self._lengths).repeat(self._lengths)

    def lengths(self) -> Ints:
        """Per row, the length of its run."""
        return self._lengths.repeat(self._lengths)

    def differences(self, values: Floats) -> Floats:
        """Each value minus the one before; NaN at the start of a run."""
        steps = np.empty(len(values))
        steps[1:] = values[1:] - values[:-1]
        steps[self._firsts] = np.nan
        return steps

    def differentiate(self, values: Floats, times: Floats) -> Floats:
        """Return the central difference quotients, which are one-sided at the ends of a run.

        Each run must have at least two rows.
        """
        before, after = self._shifted(-1), self._shifted(2) - 1
        return (values[after] - values[before]) / (times[after] - times[before])

    def cumulative(self, values: Floats) -> Floats:
        total = np.cumsum(values)
        return total - (total - values)[self._firsts].repeat(self._lengths)

    def from_start(self, values: Floats) -> Floats:
        return values - values[self._firsts].repeat(self._lengths)

    def centred(self, values: Floats, weights: Floats) -> Floats:
        """Values less the weighted mean of their run; columns are treated one by one."""
        weights = weights.reshape(-1, *[1] * (values.ndim - 1))
        means = np.add.reduceat(values * weights, self._firsts) / np.add.reduceat(weights, self._firsts)
        return values - means.repeat(self._lengths, axis=0)

    def window(self, values: Floats, first: int, last: int) -> tuple[Floats, Ints]:
        """Sum and count of the values at offsets ``first`` to ``last`` from each row, NaN left out."""
        known = ~np.isnan(values)
        low, high = self._shifted(first), self._shifted(last + 1)
        sums = np.concatenate([[0], np.where(known, values, 0).cumsum()])
        counts = np.concatenate([[0], known.cumsum()])
        return sums[high] - sums[low], counts[high] - counts[low]

    def neighbour_mean(self, values: Floats, reach: int) -> Floats:
        """Mean of up to ``reach`` values on either side, without the row's own; NaN where there is none."""
        known = ~np.isnan(values)
        total, count = self.window(values, -reach, reach)
        count = count - known
        return (total - np.where(known, values, 0)) / np.where(count > 0, count, np.nan)

    def neighbour_median(self, values: Floats, reach: int) -> Floats:
        """The same for the median, within a short reach."""
        place, size = np.arange(len(values)) + reach * self.number, len(values) + reach * len(self._firsts)
        spaced = np.full(size + 2 * reach, np.nan)  # with NaN around each run
        spaced[reach + place] = values
        ordered = np.array([spaced[start : start + size] for start in range(2 * reach + 1) if start != reach])
        for low, high in combinations(ordered, 2):  # sorts all columns at once, with NaN last
            low[:], high[:] = np.fmin(low, high), np.maximum(low, high)
        return _middle(ordered.T)[place]

    def _shifted(self, offset: int) -> Ints:
        """Each row plus the offset, but not beyond the edges of its run."""
        rows, (first, stop) = np.arange(offset, len(self.starts) + offset), self._bounds
        return np.maximum(rows, first) if offset < 0 else np.minimum(rows, stop)


def row_medians(table: Floats) -> Floats:
    """As ``numpy.nanmedian`` along the rows, several times faster, and silent about empty rows."""
    return _middle(np.sort(table, axis=1))


def _middle(ordered: Floats) -> Floats:
    count = np.count_nonzero(~np.isnan(ordered), axis=1)
    rows = np.arange(len(ordered))
    return (ordered[rows, (count - 1) // 2] + ordered[rows, count // 2]) / 2
