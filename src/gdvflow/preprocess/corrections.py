"""What the two antennas and their orientation add to code and phase, apart from the GDV."""

from typing import NamedTuple

import numpy as np

from gdvflow.gnss.arrays import Floats
from gdvflow.preprocess.calibrations import Calibrations
from gdvflow.preprocess.tracking import Tracked
from gdvflow.preprocess.view import View


class AntennaDelays(NamedTuple):
    """To subtract from the observations; NaN for a satellite without calibration."""

    phase_m: Floats
    """Offsets, patterns and wind-up. The rest runs from the centre of mass to the reference point."""
    code_m: Floats
    """The satellite's x/y offset alone: the vertical offsets are a part of the GDV."""


def antenna_delays(tracked: Tracked, view: View, calibrations: Calibrations) -> AntennaDelays:
    sight = view.sight
    receiver = calibrations.receiver_pattern(tracked.band)
    phase_m = (
        receiver.variation_m(90 - sight.elevation_deg, sight.azimuth_deg)
        - sight.to_satellite_neu @ receiver.offset_m
        + sight.windup_cycles * tracked.wavelength_m
    )
    code_m = np.full(len(phase_m), np.nan)
    for index in np.unique(view.satellite[~np.isnan(tracked.phase_m)]):
        pattern = calibrations.satellite_pattern(view.satellites[index], tracked.band)
        if pattern is not None:
            rows = view.rows_of(index)
            towards = sight.to_station_xyz[rows]
            code_m[rows] = -towards[:, :2] @ pattern.offset_m[:2]
            phase_m[rows] += pattern.variation_m(sight.nadir_deg[rows], sight.body_azimuth_deg[rows])
            phase_m[rows] -= towards[:, 2] * pattern.offset_m[2]
    return AntennaDelays(phase_m + code_m, code_m)
