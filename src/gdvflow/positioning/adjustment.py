"""One static position from a day's observations, by least squares in one batch.

    misfit = -e·shift + wet mapping · zenith delay(t) + clock(epoch, system) + ambiguity(arc)

Clocks and ambiguities are eliminated exactly, system by system, which leaves a handful of unknowns.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from gdvflow.findings import Unusable
from gdvflow.gnss.arrays import Bools, Floats, Ints
from gdvflow.preprocess.runs import SIGMA_PER_MEAN_DEVIATION

MAX_PASSES = 8
MIN_REDUNDANCY = 30
"""A system with fewer spare observations cannot tell its own noise."""
MAX_SIGMA_M = 1.0
ZENITH_DELAY_SIGMA_M = 0.5
"""Around the standard atmosphere. It matters only where there is no data."""
_NEGLIGIBLE = 0.01
"""Outliers with a smaller share of the squared residuals are not worth another pass."""
_START_SIGMA_M = 10_000.0
_FIRST_SIGMA_M = 0.1
_NOISE_FLOOR_M = 1e-4
_RIDGE = 1e-9


@dataclass(frozen=True)
class Series:
    """One observable of one system, sorted by arc and time."""

    name: str
    rows: Ints
    """Into the system's view."""
    epoch: Ints
    times_s: Floats
    satellite: Ints
    arc: Ints
    to_satellite_neu: Floats
    wet_mapping: Floats
    misfit_m: Floats
    """Observed minus modelled."""

    def where(self, kept: Bools) -> Series:
        return Series(self.name, *(getattr(self, field.name)[kept] for field in fields(self)[1:]))


@dataclass(frozen=True)
class Solution:
    shift_neu_m: Floats
    """From the position that the misfits were modelled for."""
    sigma_neu_m: Floats
    signals: list[str]
    """The names of the series that had enough observations."""
    n_satellites: int
    n_arcs: int
    n_epochs: int
    n_observations: int
    n_outliers: int
    rms_m: float


@dataclass(frozen=True)
class Rules:
    troposphere_step_s: float
    min_arc_s: float
    outlier_sigmas: float
    max_noise_m: float
    """A system whose observations scatter more than this at the zenith is faulty, and left out."""


def adjust(series: Sequence[Series], rules: Rules) -> Solution:
    """Weights are sin² e over each system's own variance. Raises ``Unusable`` if no position results."""
    nodes_s = _nodes_s(series, rules.troposphere_step_s)
    series = [one.where(_in_long_arc(one, rules.min_arc_s)) for one in series]
    systems = [_Reduced(one, nodes_s) for one in series if _redundancy(one) >= MIN_REDUNDANCY]
    if not systems:
        raise Unusable(f"too few satellites are seen together in arcs of {rules.min_arc_s:g} s or more")
    systems = _without_faults(systems, rules)
    unknowns, covariance = _solve(systems)
    sigma_neu_m = np.sqrt(np.diag(covariance)[:3])
    if not sigma_neu_m.max() <= MAX_SIGMA_M:
        raise Unusable(f"the observations do not fix the position to {MAX_SIGMA_M:g} m")
    used = [system.series for system in systems]
    residuals_m = np.concatenate([system.residuals_m(unknowns) for system in systems])
    return Solution(
        shift_neu_m=unknowns[:3],
        sigma_neu_m=sigma_neu_m,
        signals=[one.name for one in used],
        n_satellites=sum(_count(one.satellite) for one in used),
        n_arcs=sum(_count(one.arc) for one in used),
        n_epochs=_count(np.concatenate([one.epoch for one in used])),
        n_observations=len(residuals_m),
        n_outliers=sum(system.n_outliers for system in systems),
        rms_m=math.sqrt(np.mean(residuals_m**2)),
    )


class _Reduced:
    """One system's observation equations, with its clocks and ambiguities eliminated."""

    def __init__(self, series: Series, nodes_s: Floats, n_outliers: int = 0) -> None:
        self.series = series
        self.n_outliers = n_outliers
        self._nodes_s = nodes_s
        self._sin_elevation = series.to_satellite_neu[:, 2]
        weight = self._sin_elevation**2
        hats = [np.interp(series.times_s, nodes_s, node) for node in np.eye(len(nodes_s))]
        design = np.vstack([-series.to_satellite_neu.T, series.wet_mapping * hats])
        eliminate = _Elimination(series.epoch, series.arc, weight)
        self._design = eliminate(design)
        # Twice, because clocks and ambiguities of many kilometres leave millimetres after one go.
        self._misfit_m = eliminate(eliminate(series.misfit_m[None]))[0]
        self.normal = (self._design * weight) @ self._design.T
        self.right = (self._design * weight) @ self._misfit_m
        self._inflation = math.sqrt(len(weight) / _redundancy(series))

    def residuals_m(self, unknowns: Floats) -> Floats:
        return self._misfit_m - unknowns @ self._design

    def sigma_m(self, unknowns: Floats) -> float:
        """Of an observation at the zenith."""
        scatter_m = math.sqrt(np.mean((self.residuals_m(unknowns) * self._sin_elevation) ** 2))
        return max(scatter_m * self._inflation, _NOISE_FLOOR_M)

    def screened(self, unknowns: Floats, sigmas: float) -> _Reduced:
        """Without its outliers; the same object if they are too few and too small to matter."""
        size_m = np.abs(self.residuals_m(unknowns)) * self._sin_elevation
        limit_m = sigmas * max(
            SIGMA_PER_MEAN_DEVIATION * float(size_m.mean()) * self._inflation, _NOISE_FLOOR_M
        )
        # An outlier drags its epoch's clock, and with it the other residuals: they wait for the next pass.
        largest_m = np.zeros(self.series.epoch.max() + 1)
        np.maximum.at(largest_m, self.series.epoch, size_m)
        outlier = (size_m > limit_m) & (size_m >= largest_m[self.series.epoch] / 2)
        if np.sum(size_m[outlier] ** 2) <= _NEGLIGIBLE * np.sum(size_m**2):
            return self
        rest = self.series.where(~outlier)
        if _redundancy(rest) < MIN_REDUNDANCY:
            return self
        return _Reduced(rest, self._nodes_s, self.n_outliers + int(outlier.sum()))


class _Elimination:
    """Takes out of each row of a table what a clock per epoch and an ambiguity per arc can fit."""

    def __init__(self, epoch: Ints, arc: Ints, weight: Floats) -> None:
        self._epoch, self._arc = (np.unique(labels, return_inverse=True)[1] for labels in (epoch, arc))
        self._weight = weight
        self._epoch_weight = np.bincount(self._epoch, weight)
        shared = np.zeros((len(self._epoch_weight), self._arc.max() + 1))
        shared[self._epoch, self._arc] = weight / np.sqrt(self._epoch_weight)[self._epoch]
        # A constant can pass from the clocks to the ambiguities; the ridge settles that, and nothing else.
        self._arc_normal = np.diag((1 + _RIDGE) * np.bincount(self._arc, weight)) - shared.T @ shared

    def __call__(self, table: Floats) -> Floats:
        table = self._without_clocks(table)
        ambiguities = np.linalg.solve(self._arc_normal, self._sums(table, self._arc).T).T
        return self._without_clocks(table - ambiguities.take(self._arc, axis=1))

    def _without_clocks(self, table: Floats) -> Floats:
        return table - (self._sums(table, self._epoch) / self._epoch_weight).take(self._epoch, axis=1)

    def _sums(self, table: Floats, labels: Ints) -> Floats:
        return np.array([np.bincount(labels, row) for row in table * self._weight])


def _without_faults(systems: list[_Reduced], rules: Rules) -> list[_Reduced]:
    unknowns = _solve(systems)[0]
    for _ in range(MAX_PASSES):
        screened = [system.screened(unknowns, rules.outlier_sigmas) for system in systems]
        if screened == systems:
            break
        systems = screened
        unknowns = _solve(systems)[0]
    sound = [system for system in systems if system.sigma_m(unknowns) <= rules.max_noise_m]
    if not sound:
        noise_m = min(system.sigma_m(unknowns) for system in systems)
        raise Unusable(f"the observations scatter by {noise_m:.2f} m around a static position")
    return sound


def _solve(systems: Sequence[_Reduced]) -> tuple[Floats, Floats]:
    """North, east, up and the zenith delays, and their covariance."""
    loose = np.full(len(systems[0].right), ZENITH_DELAY_SIGMA_M**-2)
    loose[:3] = _START_SIGMA_M**-2
    weights = np.full(len(systems), _FIRST_SIGMA_M**-2)
    for _ in range(3):
        covariance = np.linalg.inv(np.tensordot(weights, [s.normal for s in systems], 1) + np.diag(loose))
        unknowns = covariance @ np.tensordot(weights, [s.right for s in systems], 1)
        weights = np.array([system.sigma_m(unknowns) ** -2 for system in systems])
    return unknowns, covariance


def _nodes_s(series: Sequence[Series], step_s: float) -> Floats:
    """Between them the zenith delay is linear."""
    first_s, last_s = min(one.times_s.min() for one in series), max(one.times_s.max() for one in series)
    return np.linspace(first_s, last_s, max(round((last_s - first_s) / step_s), 1) + 1)


def _in_long_arc(series: Series, min_arc_s: float) -> Bools:
    first, last = (np.searchsorted(series.arc, series.arc, side) for side in ("left", "right"))
    return series.times_s[last - 1] - series.times_s[first] >= min_arc_s


def _redundancy(series: Series) -> int:
    return len(series.rows) - _count(series.epoch) - _count(series.arc)


def _count(labels: Ints) -> int:
    return int(np.count_nonzero(np.bincount(labels)))
