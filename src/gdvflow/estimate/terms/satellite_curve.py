"""S(η) = Σ sₖ fₖ(η): a satellite's difference from its block, or its whole curve if it stands alone."""

from dataclasses import replace

from gdvflow.estimate.bases import satellite_basis, smooth_shapes, stiffness
from gdvflow.estimate.plan import Plan
from gdvflow.estimate.terms.term import Term
from gdvflow.lsq.structure import Group


def satellite_curve(plan: Plan) -> Term:
    basis = satellite_basis(plan.settings)
    term = Term(
        Group("satellite", "nadir", ("svn", "block")), lambda points: basis(points["nadir_deg"].to_numpy())
    )
    if plan.settings.satellite_curves == "own":
        return replace(term, stiffness=stiffness(basis))
    return replace(term, shapes=lambda edge_deg: smooth_shapes(basis, edge_deg), typical_m=0.005)
