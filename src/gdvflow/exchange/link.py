"""The correction of one satellite's signal at one receiver, as a function of direction."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gdvflow.corrections.curve import HELD, Curve
from gdvflow.corrections.network_mean import get_network_nodes
from gdvflow.corrections.receiver_types import added_m
from gdvflow.corrections.receivers import ReceiverCurve
from gdvflow.formats.receiver_type_table import TypeCurve
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.observations import Site


@dataclass(frozen=True)
class Link:
    """c = satellite(η, α) + z (1 − cos η) + receiver(e, a) + up − o·e + the curves of the receiver type.

    A curve's last value holds beyond its end, as a step in mid-arc would do more harm.
    """

    site: Site
    satellite: Curve | None
    satellite_z_m: float
    receiver: ReceiverCurve | None
    receiver_offset_m: Floats
    """North, east and up in the antenna's own frame."""
    type_curves_in_nadir: Sequence[TypeCurve]
    type_curves_in_elevation: Sequence[TypeCurve]

    def evaluate_m(
        self,
        nadir_deg: Floats,
        elevation_deg: Floats,
        body_azimuth_deg: Floats | None = None,
        azimuth_deg: Floats | None = None,
    ) -> Floats:
        """Return the correction in these directions; without azimuths, its mean over them.

        ``azimuth_deg`` counts from true north.
        """
        elevation, (north_m, east_m, up_m) = np.radians(elevation_deg), self.receiver_offset_m
        total_m = self.satellite_z_m * (1 - np.cos(np.radians(nadir_deg))) + up_m * (1 - np.sin(elevation))
        if azimuth_deg is not None:
            azimuth_deg = (azimuth_deg - self.site.zero_direction_deg) % 360
            azimuth = np.radians(azimuth_deg)
            total_m -= np.cos(elevation) * (north_m * np.cos(azimuth) + east_m * np.sin(azimuth))
        if self.satellite:
            total_m += self.satellite.at(nadir_deg, body_azimuth_deg, ends=HELD)
        if self.receiver:
            total_m += self.receiver.correction_m(elevation_deg, azimuth_deg, ends=HELD)
        return total_m + self.evaluate_receiver_type_m(nadir_deg, elevation_deg)

    def evaluate_receiver_type_m(self, nadir_deg: Floats, elevation_deg: Floats) -> Floats:
        """Return the part that belongs to the type of receiver."""
        equipment = self.site.receiver, self.site.antenna
        in_nadir_m = added_m(self.type_curves_in_nadir, *equipment, nadir_deg)
        return in_nadir_m + added_m(self.type_curves_in_elevation, *equipment, elevation_deg)

    def compute_network_mean_m(self, orbit_radius_m: float) -> float:
        """Return the mean of the correction over a uniform global network of such receivers."""
        nodes = get_network_nodes(orbit_radius_m)
        return float(nodes.weight @ self.evaluate_m(nodes.nadir_deg, nodes.elevation_deg))
