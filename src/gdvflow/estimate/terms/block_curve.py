"""B(η) = Σ bₖ fₖ(η): the mean curve of a block of satellites, in the functions f of ``satellite_model``.

In the hierarchical model its slope wanders like a random walk. That keeps a flexible curve smooth. Its parts
in η² and η⁴ are free, so that the curve follows a change of the datum.
"""

from dataclasses import replace

import numpy as np

from gdvflow.estimate.bases import powers, satellite_basis, smooth_shapes, stiffness
from gdvflow.estimate.plan import Plan
from gdvflow.estimate.terms.term import Term
from gdvflow.gnss.arrays import Floats
from gdvflow.lsq.structure import Group


def block_curve(plan: Plan) -> Term | None:
    if plan.settings.satellite_curves == "own":
        return None
    basis = satellite_basis(plan.settings)
    term = Term(Group("block", "nadir", ("block",)), lambda points: basis(points["nadir_deg"].to_numpy()))
    if not plan.is_hierarchical:
        return replace(term, stiffness=stiffness(basis))

    def shapes(edge_deg: float) -> Floats:
        free, (polynomial, detail) = 1e3 * powers(basis, edge_deg, 2, 4), smooth_shapes(basis, edge_deg)
        return np.array([polynomial + free @ free.T, detail])

    return replace(term, shapes=shapes, typical_m=0.01)
