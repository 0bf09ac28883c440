"""The model of a difference between days or stations: two smooth shapes, compared like with like."""

from dataclasses import dataclass

import numpy as np

from gdvflow.estimate.bases import Basis, fitted_parameters, size
from gdvflow.gnss.arrays import Floats, Ints
from gdvflow.lsq.normals import OBSERVED, Normals
from gdvflow.lsq.significance import RegionalFit

MIN_REGIONS = 3
"""On each side of a comparison."""

_OUTWARD = np.linspace(0, 1, 50)


@dataclass(frozen=True)
class Shapes:
    """u² and u⁴, where u runs from 0 on the boresight to 1 at the edge, as functions of a pattern model.

    Each further shape would cost the tests more than it adds, and the model itself may have dozens.
    """

    columns: str
    parameters: Floats
    """One column per shape."""

    @classmethod
    def in_nadir(cls, basis: Basis, edge_deg: float) -> Shapes:
        return cls("nadir", fitted_parameters(basis, _OUTWARD * edge_deg, _powers(_OUTWARD, size(basis))))

    @classmethod
    def in_elevation(cls, basis: Basis) -> Shapes:
        """u is cos e, to which the nadir angle is nearly proportional."""
        return cls(
            "elevation",
            fitted_parameters(basis, np.degrees(np.arcsin(_OUTWARD)), _powers(_OUTWARD, size(basis))),
        )

    @property
    def count(self) -> int:
        return self.parameters.shape[1]

    def __call__(self, outward: Floats) -> Floats:
        return _powers(outward, self.count)

    def normals(self, of_model: Normals) -> Normals:
        return of_model.only(self.columns).substitute(self.columns, shapes=self.parameters)

    def sizes(self, fit: RegionalFit) -> dict[str, float]:
        """``size_m`` is the value at the edge of the best multiple of u² alone."""
        (size_m,), (sigma_m,) = fit.at(fit.components[:1])
        return {
            "size_m": size_m,
            "sigma_m": sigma_m,
            "peak_to_peak_m": float(np.ptp(fit.solution.at(self(_OUTWARD)))),
        }


def within_stations(levels: Normals, factors: Floats) -> Normals:
    """For  own + factor · difference  on levels such as days, with each station's own curve eliminated.

    ``levels`` is by level and station. The result is by station, after any leading axes of ``factors``.
    A product of two columns takes the factor once for each of them that belongs to the difference.
    """
    n = levels.sizes["shapes"]
    moments = np.stack([np.tensordot(factors**power, levels.gram, 1) for power in range(3)], axis=-3)
    column, power = levels.columns("shapes", "shapes", OBSERVED), np.repeat([0, 1, 0], [n, n, 1])
    gram = moments[..., power[:, None] + power, column[:, None], column]
    return Normals(gram, {"own": n, "difference": n, OBSERVED: 1}).eliminate("own")


def between_strata(sides: Normals, stratum: Ints) -> Normals:
    """For a curve per stratum, and the difference of the second side from the first.

    ``sides`` is by side and row, and the result by row.
    """
    identity = np.eye(sides.sizes["shapes"])
    strata = np.kron(np.eye(stratum.max() + 1)[stratum, None], identity)
    first, second = (
        sides[side].substitute(
            "shapes", strata=strata, difference=np.tile(side * identity, (len(stratum), 1, 1))
        )
        for side in (0, 1)
    )
    return first + second


def _powers(outward: Floats, at_most: int) -> Floats:
    return outward[:, None] ** np.array([2, 4][:at_most])
