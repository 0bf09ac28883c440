"""Made-up phase centre offsets and variations. Observations use the formula, and ANTEX samples it."""

import math
from dataclasses import dataclass

import numpy as np

from gdvflow.gnss.antennas import Pattern
from gdvflow.gnss.arrays import Floats, dot
from gdvflow.gnss.constellations import get_antenna_shifts_m
from gdvflow.gnss.signals import Band
from gdvflow.simulate.chance import stream
from gdvflow.simulate.constellation import Satellite


@dataclass(frozen=True)
class PhaseCentre:
    """One band of one antenna. Angles are taken from the boresight: zenith angle or nadir angle."""

    offset_m: Floats
    edge_deg: float
    step_deg: float
    ring_m: float
    """Size of the variation that is the same at every azimuth."""
    lobes_m: float
    """Size of the rest, which has no symmetry that could hide a wrong sense of azimuth."""
    lobes_at_deg: float

    def variation_m(self, angle_deg: Floats, azimuth_deg: Floats) -> Floats:
        around = np.radians(azimuth_deg - self.lobes_at_deg)
        lobes = (angle_deg / self.edge_deg) ** 2 * (np.cos(around) + 0.5 * np.sin(2 * around))
        return self._ring_m(angle_deg) + self.lobes_m * lobes

    def excess_m(self, direction: Floats, angle_deg: Floats, azimuth_deg: Floats) -> Floats:
        """By how much the phase exceeds the range; ``direction`` points to the other antenna."""
        return self.variation_m(angle_deg, azimuth_deg) - dot(direction, self.offset_m)

    def sampled(self) -> Pattern:
        angles = np.linspace(0, self.edge_deg, round(self.edge_deg / self.step_deg) + 1)
        grid = self.variation_m(angles, np.linspace(0, 360, 73)[:, None]) if self.lobes_m else None
        return Pattern(self.offset_m, angles, self._ring_m(angles), grid)

    def _ring_m(self, angle_deg: Floats) -> Floats:
        return self.ring_m * np.sin(0.75 * math.pi * angle_deg / self.edge_deg) ** 2


def receiver_phase_centre(seed: int, antenna: str, band: Band) -> PhaseCentre:
    chance = stream(seed, "receiver phase", antenna, band.frequency_hz)
    offset_m = chance.uniform([-0.003, -0.003, 0.06], [0.003, 0.003, 0.16]).round(5)
    ring_m, lobes_m, lobes_at_deg = chance.uniform([-0.010, 0.001, 0], [-0.003, 0.003, 360])
    return PhaseCentre(offset_m, 90.0, 5.0, ring_m, lobes_m, lobes_at_deg)


def satellite_phase_centre(seed: int, satellite: Satellite, band: Band) -> PhaseCentre:
    """Return the true phase centre of the antenna that transmits ``band``."""
    pattern_band = dict(satellite.block.unlisted_bands).get(band.name, band.name)
    chance = stream(seed, "satellite phase", satellite.svn, pattern_band)
    offset_m = np.array(satellite.block.offset_m)
    offset_m[2] += round(chance.uniform(-0.1, 0.1), 5)
    offset_m += get_antenna_shifts_m(satellite.block.name).get(band.name, 0.0)
    ring_m, lobes_m, lobes_at_deg = chance.uniform([-0.008, 0.001, 0], [0.008, 0.003, 360])
    edge_deg = float(math.ceil(satellite.max_nadir_deg))
    return PhaseCentre(offset_m, edge_deg, 1.0, ring_m, lobes_m * (satellite.system == "E"), lobes_at_deg)
