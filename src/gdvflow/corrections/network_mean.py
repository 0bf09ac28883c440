"""The mean of a correction over a uniform global network, which clock and bias products hold already.

Stations between the central angles ψ and ψ + dψ from the satellite have the share sin ψ dψ, where
ψ = 90° − e − η. Analysis centres use them above a mask, with the weight sin² e.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.frames import nadir_from_elevation_deg

MASK_DEG = 10.0
_STEP_DEG = 0.5


class NetworkNodes(NamedTuple):
    """The quadrature nodes of that mean."""

    elevation_deg: Floats
    nadir_deg: Floats
    weight: Floats
    """Their sum is 1."""


@cache
def get_network_nodes(orbit_radius_m: float) -> NetworkNodes:
    """Return the nodes for a satellite at this distance from the Earth's centre."""
    edges_deg = np.arange(MASK_DEG, 90 + _STEP_DEG / 2, _STEP_DEG)
    central_deg = 90 - edges_deg - nadir_from_elevation_deg(edges_deg, orbit_radius_m)
    elevation_deg = edges_deg[:-1] + _STEP_DEG / 2
    weight = np.diff(np.cos(np.radians(central_deg))) * np.sin(np.radians(elevation_deg)) ** 2
    return NetworkNodes(
        elevation_deg, nadir_from_elevation_deg(elevation_deg, orbit_radius_m), weight / weight.sum()
    )
