"""How the simulated robot moves, and the wind-up that follows. No code is shared with the estimator."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gdvflow.gnss.arrays import Floats, dot, unit

CYCLE_S, STILL_S = 4.0, 1.0
"""At 1 Hz, two epochs at rest and two on the way."""
MAX_TILT_DEG = 55.0
ARM_M = np.array([0.002, -0.001, -0.11])
"""From the fixed point to the reference point, along the antenna's own north, east and up."""

_LARGEST_STEPS_DEG = np.array([90.0, 30.0, 60.0])


@dataclass(frozen=True, eq=False)
class Motion:
    """A row per moment."""

    turn_deg: Floats
    tilt_deg: Floats
    tilt_azimuth_deg: Floats

    @classmethod
    def wandering(cls, chance: np.random.Generator, n_poses: int) -> Motion:
        turn, tilt, azimuth = np.cumsum(chance.uniform(-1, 1, (n_poses, 3)) * _LARGEST_STEPS_DEG, axis=0).T
        return cls(turn, np.abs((tilt + MAX_TILT_DEG) % (2 * MAX_TILT_DEG) - MAX_TILT_DEG), azimuth)

    def at(self, since_start_s: Floats) -> Motion:
        """Takes the rows for poses, one per cycle, and moves evenly between them."""
        cycle, within_s = np.divmod(since_start_s, CYCLE_S)
        progress = cycle + ((within_s - STILL_S) / (CYCLE_S - STILL_S)).clip(min=0)
        angles = (self.turn_deg, self.tilt_deg, self.tilt_azimuth_deg)
        return Motion(*(np.interp(progress, np.arange(len(angle)), angle) for angle in angles))

    @cached_property
    def axes(self) -> Floats:
        """Shape (n, 3, 3): the antenna's north, east and up as rows, in local north, east and up."""
        mark = np.exp(1j * np.radians(self.turn_deg - self.tilt_azimuth_deg))[:, None]
        level, vertical = mark * np.array([1, 1j, 0]), np.array([0, 0, 1])
        # Horizontal vectors are complex numbers, whose real axis points to where the antenna leans.
        leaning = (vertical + 1j * level.real) * np.exp(1j * np.radians(self.tilt_deg))[:, None]
        flat = (leaning.imag + 1j * level.imag) * np.exp(1j * np.radians(self.tilt_azimuth_deg))[:, None]
        return np.stack([flat.real, flat.imag, leaning.real], axis=-1)

    @property
    def offset_m(self) -> Floats:
        return ARM_M @ self.axes


def added_wind_up_cycles(axes: Floats, to_satellite_neu: Floats) -> Floats:
    """By how much a circular wave's voltage in crossed dipoles lags that in level ones that point north."""
    across = unit(np.cross(to_satellite_neu, [0.6, 0.0, -0.8]))
    field = across - 1j * np.cross(to_satellite_neu, across)  # right-handed, in these left-handed axes
    voltage = dot(field, axes[:, 0]) + 1j * dot(field, axes[:, 1])
    return -np.unwrap(np.angle(voltage / (field[:, 0] + 1j * field[:, 1]))) / (2 * math.pi)
