"""Pattern models: functions of the angle off an antenna's boresight, each zero on the boresight."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from gdvflow.estimate.settings import Model, SolveSettings
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.harmonics import Harmonics

MAX_NADIR_DEG = 17.0
"""Beyond the Earth's edge even from the perigee of the two eccentric Galileo satellites."""
TYPE_SPREAD_M = 0.3
"""How far the types' curves may wander apart between zenith and horizon: as far as the largest ones known."""


class Basis(Protocol):
    def __call__(self, angle_deg: Floats) -> Floats:
        """One row per nadir or zenith angle, one column per parameter."""


@dataclass(frozen=True)
class Powers:
    exponents: range
    edge_deg: float

    def __call__(self, angle_deg: Floats) -> Floats:
        scaled = np.asarray(angle_deg, float) / self.edge_deg
        return np.vander(scaled, self.exponents.stop, increasing=True)[:, self.exponents]


@dataclass(frozen=True)
class Legendre:
    """In the cosine of the angle, stretched so that the edge is the equator: for a receiver, in sin e."""

    degree: int
    edge_deg: float

    def __call__(self, angle_deg: Floats) -> Floats:
        cosine = np.cos(np.radians(np.asarray(angle_deg, float) * 90 / self.edge_deg))
        return np.polynomial.legendre.legvander(cosine, self.degree)[:, 1:] - 1


@dataclass(frozen=True)
class PiecewiseLinear:
    """A parameter is the rise from one node to the next."""

    spacing_deg: float
    edge_deg: float

    def __call__(self, angle_deg: Floats) -> Floats:
        lower_nodes_deg = np.arange(0, self.edge_deg, self.spacing_deg)
        return np.clip((np.asarray(angle_deg, float)[:, None] - lower_nodes_deg) / self.spacing_deg, 0, 1)


@dataclass(frozen=True)
class Spline:
    """Quintic B-splines on equal knots, mirrored on the boresight.

    They follow η⁶ to a fraction of a per mille.
    """

    n_intervals: int
    edge_deg: float

    def __call__(self, angle_deg: Floats) -> Floats:
        x = np.concatenate([[0], angle_deg], dtype=float) * self.n_intervals / self.edge_deg
        interval = np.nan_to_num(x).clip(0, self.n_intervals - 1).astype(int)
        values = np.zeros((len(x), self.n_intervals + 5))  # of the knots from −2 on
        np.put_along_axis(values, interval[:, None] + np.arange(6), np.vander(x - interval, 6) @ _QUINTIC, 1)
        values[:, 3:5] += values[:, 1::-1]
        return values[1:, 3:] - values[0, 3:]


def _b_spline(x: Floats) -> Floats:
    """((3 − |x|)₊⁵ − 6 (2 − |x|)₊⁵ + 15 (1 − |x|)₊⁵) / 120."""
    return (np.array([3.0, 2, 1]) - np.abs(x)[..., None]).clip(min=0) ** 5 @ [1, -6, 15] / 120


_QUINTIC = np.polyfit(_x := np.linspace(0, 1, 6), _b_spline(_x[:, None] - np.arange(-2, 4)), 5)
"""Within an interval, the polynomials of the six B-splines that reach into it."""


def satellite_basis(settings: SolveSettings) -> Basis:
    """In nadir angle."""
    return _basis(settings.satellite_model, settings.satellite_degree, 1.0, MAX_NADIR_DEG)


def receiver_basis(settings: SolveSettings) -> Basis:
    """In zenith angle."""
    return _basis(settings.receiver_model, settings.receiver_degree, 5.0, 90.0)


def size(basis: Basis) -> int:
    return basis(np.zeros(1)).shape[1]


def stiffness(basis: Basis) -> Floats:
    """The weight matrix of one observation of unit weight per node, that the curve has no kink there.

    Data that barely enter a segment would else set its slope to metres per degree. Polynomials need none.
    """
    kinks = np.diff(np.eye(size(basis)), 2 if isinstance(basis, Spline) else 1, axis=0, prepend=0)
    return kinks.T @ kinks * isinstance(basis, PiecewiseLinear | Spline)


def random_walk(basis: Basis) -> Floats:
    """K⁻¹ for a receiver curve that wanders by 1 m between zenith and horizon."""
    steps = np.diff(basis(np.arange(91.0)), axis=0)
    return steps.T @ steps * len(steps)


def smooth_shapes(basis: Basis, edge_deg: float) -> Floats:
    """Two covariances of curves that start flat and whose curvature is white noise, of 1 m RMS up
    to the edge.

    The first is confined to η², η⁴ and η⁶. The second has all the detail that the basis allows.
    """
    observed_deg, beyond_deg = np.linspace(0, edge_deg, 30), np.abs(np.arange(-1, MAX_NADIR_DEG + 1))
    covariances = []
    for parameters, angle_deg in (
        (powers(basis, edge_deg, 2, 4, 6), observed_deg),
        (np.eye(size(basis)), beyond_deg),
    ):
        curvature = np.diff(basis(angle_deg) @ parameters, 2, axis=0)
        covariance = parameters @ np.linalg.pinv(curvature.T @ curvature, 1e-12) @ parameters.T
        covariances.append(
            covariance / np.vecdot(basis(observed_deg) @ covariance, basis(observed_deg)).mean()
        )
    return np.array(covariances)


def powers(basis: Basis, edge_deg: float, *exponents: int) -> Floats:
    """The parameters of these powers of the angle over the edge, a column for each."""
    angle_deg = np.linspace(0, MAX_NADIR_DEG)
    return fitted_parameters(basis, angle_deg, (angle_deg[:, None] / edge_deg) ** np.array(exponents))


def fitted_parameters(basis: Basis, angle_deg: Floats, functions: Floats) -> Floats:
    """The parameters with which the basis comes closest to each column of the functions."""
    return np.linalg.lstsq(basis(angle_deg), functions)[0]


def plain_model(basis: Basis) -> tuple[Basis, Floats]:
    """For a fit without priors, which a spline needs: the basis to use, and its functions as parameters."""
    if not isinstance(basis, Spline):
        return basis, np.eye(size(basis))
    plain, angle_deg = Powers(range(2, 7, 2), basis.edge_deg), np.linspace(0, basis.edge_deg)
    return plain, fitted_parameters(basis, angle_deg, plain(angle_deg))


def _basis(model: Model, degree: int, spacing_deg: float, edge_deg: float) -> Basis:
    bases: dict[Model, Basis] = {
        "even_polynomial": Powers(range(2, degree + 1, 2), edge_deg),
        "polynomial": Powers(range(1, degree + 1), edge_deg),
        "legendre": Legendre(degree, edge_deg),
        "hemispherical_harmonics": Harmonics(degree, 0, edge_deg),
        "piecewise_linear": PiecewiseLinear(spacing_deg, edge_deg),
        "spline": Spline(8, edge_deg),
    }
    return bases[model]


def type_precision(settings: SolveSettings) -> Floats:
    """The prior of a type's curve in elevation.

    Against real data it weighs next to nothing. It keeps a curve from running away where it has no data.
    """
    return random_walk(receiver_basis(settings)) / TYPE_SPREAD_M**2
