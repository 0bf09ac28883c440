"""Tabulated satellite clocks, and how far they can be trusted between their samples."""

from dataclasses import dataclass

import numpy as np

from gdvflow.gnss.arrays import Floats

MIN_SAMPLES = 8
"""Fewer say too little about a clock's noise."""
MAX_STEP_S = 900.0
"""Over a longer step a clock is no random walk: orbit errors and temperature show in it."""
REACH_S = 1.0
"""This close to a sample a clock is always known. Signals leave 0.07 to 0.14 s before their epoch."""
JUMP_SIGMAS = 6.0
_SIGMA_PER_MEDIAN_DEVIATION = 1.4826
_RESOLUTION_S = 1e-12
"""Of SP3."""
_BENT_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class Clock:
    """The samples of one satellite's clock."""

    times_s: Floats
    """Strictly increasing. A missing value is a missing sample."""
    offsets_s: Floats
    source: str
    """The name of the file that the samples came from."""

    def at(self, times_s: Floats) -> tuple[Floats, Floats]:
        """Offsets, interpolated linearly, and their standard errors; both are NaN where nothing is known.

        The clock is taken for a drift plus a random walk, whose strength shows in the samples themselves.
        Nothing is interpolated across a jump or a long step, or extrapolated beyond ``REACH_S``.
        """
        if len(self.times_s) < MIN_SAMPLES:
            return np.full(len(times_s), np.nan), np.full(len(times_s), np.nan)
        steps_s, changes_s = np.diff(self.times_s), np.diff(self.offsets_s)
        drift = np.median(changes_s / steps_s)
        walk = np.abs(changes_s - drift * steps_s) / np.sqrt(steps_s)
        strength = max(_SIGMA_PER_MEDIAN_DEVIATION * np.median(walk), _RESOLUTION_S / np.sqrt(steps_s.min()))
        smooth = (walk <= JUMP_SIGMAS * strength) & (steps_s <= MAX_STEP_S)

        step = np.clip(np.searchsorted(self.times_s, times_s) - 1, 0, len(steps_s) - 1)
        since_s, until_s = times_s - self.times_s[step], self.times_s[step + 1] - times_s
        nearest = step + (until_s < since_s)
        from_nearest_s = times_s - self.times_s[nearest]
        bridged = smooth[step] & (since_s >= 0) & (until_s >= 0)
        rate = np.where(bridged, (changes_s / steps_s)[step], drift)
        adrift_s = np.where(bridged, since_s * until_s / steps_s[step], np.abs(from_nearest_s))
        unknown = np.where(bridged | (np.abs(from_nearest_s) <= REACH_S), 0.0, np.nan)
        offsets_s = self.offsets_s[nearest] + rate * from_nearest_s
        return offsets_s + unknown, strength * np.sqrt(adrift_s) + unknown


Clocks = dict[str, Clock]
"""By PRN, such as ``G01``."""


def epochs_s(clocks: Clocks) -> Floats:
    """The times at which any of the clocks has a sample."""
    return np.unique(np.concatenate([[], *(clock.times_s for clock in clocks.values())]))


def true_grid_s(clocks: Clocks) -> tuple[float, float] | None:
    """An epoch and the step of the real samples, if a product has filled in more along straight lines."""
    times_s = epochs_s(clocks)
    n_bent = np.zeros(len(times_s))
    for clock in clocks.values():
        bent = np.abs(np.diff(clock.offsets_s, 2)) > 2.5 * _RESOLUTION_S
        n_bent[np.searchsorted(times_s, clock.times_s[1:-1][bent])] += 1
    real_s = times_s[n_bent > _BENT_SHARE * len(clocks)]
    if len(real_s) < MIN_SAMPLES:
        return None
    step_s = float(np.diff(real_s).min())
    regular = not ((real_s - real_s[0]) % step_s).any()
    return (real_s[0], step_s) if regular and np.diff(times_s).min() < step_s <= MAX_STEP_S else None
