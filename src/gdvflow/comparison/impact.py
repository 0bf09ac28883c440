"""What a difference between two receiver patterns does to a position, found without observations."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import erfa
import numpy as np

from gdvflow.comparison.differences import RECEIVER_STEP_DEG, Difference
from gdvflow.errors import GdvflowError
from gdvflow.exchange.auxiliary import Auxiliary
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.frames import north_east_up
from gdvflow.gnss.patterns import HEMISPHERE
from gdvflow.gnss.signals import SYSTEMS
from gdvflow.gnss.time import DAY_S, day_start_s

PARAMETERS = ("north_m", "east_m", "up_m", "clock_m", "troposphere_m")
WORLD_DEG = [(float(north), float(east)) for north in range(-80, 81, 10) for east in range(-180, 180, 30)]

_SAMPLING_S = 120.0
_MAX_CONDITION = 1e10


class Impact:
    """Sites are pairs of latitude and longitude. Without orbit files, nominal orbits are averaged over all
    longitudes, and a site's own plays no part.
    """

    def __init__(
        self, sites_deg: Sequence[tuple[float, float]], mask_deg: float, orbit_files: Sequence[Path]
    ) -> None:
        self.sites_deg, self.mask_deg = sites_deg, mask_deg
        self.nominal = not orbit_files
        self._positions_m = _nominal_positions_m() if self.nominal else _positions_m(orbit_files)
        self._visits = cache(self._count_visits)

    def of(self, difference: Difference) -> Floats:
        """A row of ``PARAMETERS`` per site: their errors if the antenna follows A and is processed with B.

        NaN where the site sees too little of the system.
        """
        grid = difference.grid
        used = grid.zenith_deg <= 90 - self.mask_deg
        directions = grid.directions[:, used].reshape(-1, 3)
        sine = directions[:, 2]
        design = np.column_stack([-directions, np.ones_like(sine), 1 / sine])
        weights = (
            self._visits(difference.system)[..., : used.sum()].reshape(len(self.sites_deg), -1) * sine**2
        )
        outer_products = design[:, :, None] * design[:, None, :]
        normals = np.tensordot(weights, outer_products, 1)
        right = weights @ (design * difference.values_m[:, used].reshape(-1, 1))
        singular = np.linalg.svd(normals, compute_uv=False)
        determined = singular[:, -1] * _MAX_CONDITION > singular[:, 0]
        errors_m = np.full(right.shape, np.nan)
        errors_m[determined] = np.linalg.solve(normals[determined], right[determined, :, None])[..., 0]
        return errors_m

    def _count_visits(self, system: str) -> Floats:
        """By site, azimuth and zenith node."""
        positions_m = self._positions_m.get(system, np.empty((0, 3)))
        sites = [(north, 0.0 if self.nominal else east) for north, east in self.sites_deg]
        counts = {site: _visits(positions_m, *site, self.mask_deg) for site in set(sites)}
        return np.array([counts[site] for site in sites])


def _visits(positions_m: Floats, latitude_deg: float, longitude_deg: float, mask_deg: float) -> Floats:
    """How often a satellite above the mask is nearest to each node of the sky."""
    site_m = erfa.gd2gc(erfa.WGS84, np.radians(longitude_deg), np.radians(latitude_deg), 0.0)
    north, east, up = north_east_up(site_m) @ (positions_m - site_m).T
    zenith_deg = np.degrees(np.arctan2(np.hypot(north, east), up))
    seen = zenith_deg <= 90 - mask_deg
    n_rows, n_columns = HEMISPHERE.mesh_deg[0].shape
    row = np.rint(np.degrees(np.arctan2(east[seen], north[seen])) / RECEIVER_STEP_DEG).astype(int) % n_rows
    column = np.rint(zenith_deg[seen] / RECEIVER_STEP_DEG).astype(int)
    return (
        np.bincount(row * n_columns + column, minlength=n_rows * n_columns).reshape(n_rows, -1).astype(float)
    )


def _nominal_positions_m() -> dict[str, Floats]:
    """In time, a circular orbit passes every argument of latitude at every longitude equally often."""
    argument, longitude = np.radians(np.meshgrid(np.arange(-89.5, 90), np.arange(0.5, 360))).reshape(2, -1)
    positions_m = {}
    orbits = {letter: system.medium_orbit for letter, system in SYSTEMS.items() if system.medium_orbit}
    for system, (radius_m, inclination_deg) in orbits.items():
        latitude = np.arcsin(np.sin(np.radians(inclination_deg)) * np.sin(argument))
        positions_m[system] = erfa.s2p(longitude, latitude, radius_m)
    return positions_m


def _positions_m(orbit_files: Sequence[Path]) -> dict[str, Floats]:
    """On the first day that the files cover."""
    auxiliary = Auxiliary(orbit_files)
    if (day := auxiliary.first_day) is None:
        raise GdvflowError(f"there is no orbit file in {', '.join(map(str, orbit_files))}")
    times_s = day_start_s(day) + np.arange(0, DAY_S, _SAMPLING_S)
    parts: dict[str, list[Floats]] = {}
    for prn, track in auxiliary.orbits(day).items():
        positions_m = track.state(times_s)[0]
        parts.setdefault(prn[0], []).append(positions_m[~np.isnan(positions_m[:, 0])])
    return {system: np.concatenate(tracks) for system, tracks in parts.items()}
