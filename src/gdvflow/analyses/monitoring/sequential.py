"""The test that is made every day: do the last few days differ from those before them?

A subject, such as a satellite, is seen by sources, such as stations. Each source is compared with itself, and
the differences are averaged within independent units, such as regions. The units' unweighted mean is judged
by Student's t. Unequal variances only make that test conservative, so no weight has to be right, and a single
unit cannot raise an alarm however wrong it is. After an alarm the test starts again from that day.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from gdvflow.analyses.differences import MIN_REGIONS
from gdvflow.gnss.arrays import Bools, Floats, Ints

LENGTHS = (1, 2, 3, 7, 14, 28, 90)
"""The numbers of latest days that are tested."""
SHORT_DAYS = 3
"""Over so few days the errors are those of single days. Over more, slow changes of the sites add to them."""
REFERENCE_DAYS = 28
TESTS_PER_DAY = 2 * len(LENGTHS)
"""Each test has a second share of the false alarms for its repetitions; see ``Panel.alarms``."""

_REPEATING_DAYS = 7
"""Ground tracks that repeat daily creep, so their multipath is the same only for about so long."""
_MIN_UNIT_WEIGHT = 0.2
"""Relative to the median unit. A noisier one would cost the unweighted mean more than it adds."""


class Alarm(NamedTuple):
    day: int
    since: int
    """The first of the days that differ from those before."""


@dataclass(frozen=True)
class Limits:
    chance: float
    """Of a false alarm in one test."""
    min_size_m: float
    day_sigma_m: float
    """The usual scatter of the subject's days. It holds any error that all units share."""
    cycle_sigma_m: float
    """The same among days with the same ground tracks."""
    is_known: bool
    """Whether these rest on enough days."""


class _Contrasts(NamedTuple):
    """By test, and the first two also by source."""

    of_source_m: Floats
    weight: Floats
    usual_m: Floats
    """The error of their weighted mean that the scatter of the days leads one to expect."""

    def at(self, tests: Ints) -> _Contrasts:
        return _Contrasts(*(part[tests] for part in self))

    @property
    def size_m(self) -> Floats:
        return ratio(np.vecdot(self.weight, self.of_source_m), self.weight.sum(axis=1))

    def least_m(self, limits: Limits) -> Floats:
        return np.maximum(limits.min_size_m, -ndtri(limits.chance / 2) * self.usual_m)


@dataclass(frozen=True)
class Panel:
    """One subject on one band."""

    value_m: Floats
    """By day and source."""
    weight: Floats
    unit: Ints
    """By source."""
    cycle: int = 1
    """The days after which the ground tracks repeat, and with them the multipath."""

    def alarms(self, limits: Limits, start: int = 0, stop: int | None = None) -> list[Alarm]:
        """Those that daily runs from ``start`` on would have raised.

        Where the period's first day cuts a reference short, a sliding window makes the test anew on each
        later run, with one day less. Those repetitions together get the chance of one test.
        """
        found: list[Alarm] = []
        stop = stop or len(self.weight)
        while True:
            passed = []
            for length in (length for length in LENGTHS if start + length < stop):
                days, reference = np.arange(start + length, stop), self.reference_days(length)
                contrasts = self._contrasts(limits, start, days, length)
                large = np.flatnonzero(np.abs(contrasts.size_m) >= contrasts.least_m(limits))
                if len(days := days[large]):
                    repeated = (start == 0) & (days - length + 1 < reference) & (days < len(self.weight) - 1)
                    chance = limits.chance / np.where(repeated, reference, 1)
                    as_usual = limits.is_known and length <= SHORT_DAYS
                    mean_m, margin_m, _ = self._between_units(contrasts.at(large), chance, as_usual)
                    passed += [(day, length) for day in days[np.abs(mean_m) > margin_m][:1].tolist()]
            if not passed:
                return found
            start, length = min(passed)
            found.append(Alarm(start, start - length + 1))

    def sensitivity(self, limits: Limits) -> tuple[float, int]:
        """The jump that has an even chance to be found within ``SHORT_DAYS``, and the number of units.

        Both are medians over the subject's last days. The first is NaN if there was no test.
        """
        days = np.flatnonzero(self.weight.any(axis=1))[1:][-SHORT_DAYS:]
        contrasts = self._contrasts(limits, 0, days, SHORT_DAYS)
        _, margin_m, n_units = self._between_units(contrasts, limits.chance, limits.is_known)
        least_m, tested = np.maximum(margin_m, contrasts.least_m(limits)), n_units >= MIN_REGIONS
        if not tested.any():
            return math.nan, int(n_units.max(initial=0))
        return float(np.median(least_m[tested])), int(np.median(n_units[tested]))

    @cached_property
    def levels(self) -> tuple[Floats, Floats]:
        """Each day's level and its weight, with an offset taken out of each source."""
        weighted_m, of_day = self.weight * self.value_m, self.weight.sum(axis=1)
        level_m: Floats = np.zeros(len(of_day))
        for _ in range(10):
            offset_m = ratio(weighted_m.sum(axis=0) - level_m @ self.weight, self.weight.sum(axis=0))
            level_m = ratio(weighted_m.sum(axis=1) - self.weight @ offset_m, of_day)
        return level_m, of_day

    def steps_m(self, lag: int) -> Floats:
        """Of the level, between days with data that lie a multiple of ``lag`` apart."""
        level_m, weight = self.levels
        return np.concatenate([np.diff(level_m[first::lag][weight[first::lag] > 0]) for first in range(lag)])

    @cached_property
    def _daily(self) -> Floats:
        """By day, the weights and the weighted values. One more source, of weight 1, counts the days."""
        weight = np.column_stack([self.weight, self.weight.any(axis=1)])
        return np.stack([weight, weight * np.pad(self.value_m, [(0, 0), (0, 1)])], axis=1)

    @cached_property
    def _sums(self) -> Floats:
        """Over all days before each day."""
        return np.pad(self._daily, [(1, 0), (0, 0), (0, 0)]).cumsum(axis=0)

    def reference_days(self, length: int) -> int:
        """With how many days before them the latest ones are compared."""
        return _REPEATING_DAYS if self.cycle == 1 and length <= SHORT_DAYS else max(length, REFERENCE_DAYS)

    def _contrasts(self, limits: Limits, start: int, days: Ints, length: int) -> _Contrasts:
        """Once the reference holds a cycle, short tests compare days with the same ground tracks."""
        since = np.maximum(days - length + 1, start + 1)
        first = np.maximum(since - self.reference_days(length), start)
        sums = self._sums
        of_source_m, weight = _difference(sums[days + 1] - sums[since], sums[since] - sums[first])
        alike = (since - first >= self.cycle) & (self.cycle > 1) & (length <= SHORT_DAYS)
        if alike.any():
            of_source_m[alike], weight[alike] = self._by_cycle(days[alike], first[alike], length)
        of_day, of_sources = self.levels[1], weight[:, :-1].sum(axis=1)
        usual_weight = median(of_day, of_day > 0)
        inverse_days = np.maximum(ratio(1.0, weight[:, -1]), ratio(usual_weight, of_sources))
        sigma_m = np.where(alike, limits.cycle_sigma_m, limits.day_sigma_m)
        return _Contrasts(of_source_m[:, :-1], weight[:, :-1], sigma_m * np.sqrt(inverse_days))

    def _by_cycle(self, days: Ints, first: Ints, length: int) -> tuple[Floats, Floats]:
        weighted_m, weight = np.zeros((2, len(days), self._daily.shape[-1]))
        for back in range(length):
            earlier = days - back - np.arange(self.cycle, REFERENCE_DAYS + length, self.cycle)[:, None]
            reference = sum(self._daily[one.clip(0)] * (one >= first)[:, None, None] for one in earlier)
            difference_m, of_day = _difference(self._daily[days - back], np.asarray(reference))
            weighted_m += of_day * difference_m
            weight += of_day
        return ratio(weighted_m, weight), weight

    def _between_units(
        self, contrasts: _Contrasts, chance: Floats | float, as_usual: bool
    ) -> tuple[Floats, Floats, Ints]:
        """The units' mean, what it must exceed, and their number.

        With ``as_usual``, the error is the larger of the units' scatter and the usual one, and the latter
        counts for as many degrees of freedom as the former.
        """
        member = self.unit[:, None] == np.unique(self.unit)
        weight = contrasts.weight @ member
        of_unit_m = ratio((contrasts.weight * contrasts.of_source_m) @ member, weight)
        used = weight > _MIN_UNIT_WEIGHT * median(weight, weight > 0)[:, None]
        n = used.sum(axis=1)
        mean_m = ratio((used * of_unit_m).sum(axis=1), n)
        variance_m2 = ratio((used * (of_unit_m - mean_m[:, None]) ** 2).sum(axis=1), n * (n - 1))
        if as_usual:
            unweighted = weight.sum(axis=1) * ratio(ratio(used * 1.0, weight).sum(axis=1), n**2)
            variance_m2 = np.maximum(variance_m2, unweighted * contrasts.usual_m**2)
        freedom = np.maximum(n - 1, 1) * (1 + as_usual)
        margin_m = -stdtrit(freedom, np.divide(chance, 2)) * np.sqrt(variance_m2)
        return mean_m, np.where(n >= MIN_REGIONS, margin_m, np.inf), n


def ratio(sums: Floats | float, weights: Floats | Ints) -> Floats:
    """Zero where there is no weight."""
    return sums / np.where(weights > 0, weights, np.inf)


def median(values: Floats, counted: Bools) -> Floats:
    """Along the last axis; zero where nothing counts."""
    n = counted.sum(axis=-1, keepdims=True)
    ordered = np.sort(np.where(counted, values, np.inf), axis=-1)
    middle = np.take_along_axis(ordered, np.concatenate([(n - 1) // 2, n // 2], axis=-1), axis=-1)
    return np.where(n > 0, middle, 0.0).mean(axis=-1)


def _difference(new: Floats, old: Floats) -> tuple[Floats, Floats]:
    """Of two weighted means, with its weight. The second axis holds the weights and the weighted values."""
    product = new[:, 0] * old[:, 0]
    return ratio(new[:, 1] * old[:, 0] - old[:, 1] * new[:, 0], product), ratio(
        product, new[:, 0] + old[:, 0]
    )
