"""The model of one band. Every term is a correction that is added to the code:

    0 = CMC + table + B_block(η) + S_svn(η) + A_svn(η, α) + T_svn(μ) + R_type(e) + O(e)
        + D_receiver + L_station + c_arc + noise

The constant c of each arc is eliminated as the normal points are accumulated. The receiver's lag L
is estimated and removed before that, in ``estimate.receiver_lag``.
"""

from collections.abc import Callable, Mapping

import pandas as pd

from gdvflow.estimate.plan import Plan
from gdvflow.estimate.terms.block_curve import block_curve
from gdvflow.estimate.terms.body_azimuth import body_azimuth
from gdvflow.estimate.terms.orbit_bias import orbit_bias
from gdvflow.estimate.terms.own_curve import build_own_curve_term
from gdvflow.estimate.terms.receiver_curve import receiver_curve, receiver_term
from gdvflow.estimate.terms.receiver_type import antennas_by_receiver, satellite_by_receiver
from gdvflow.estimate.terms.satellite_curve import satellite_curve
from gdvflow.estimate.terms.term import Term
from gdvflow.gnss.arrays import Floats

TERMS = (
    orbit_bias,
    block_curve,
    satellite_curve,
    body_azimuth,
    receiver_curve,
    build_own_curve_term,
    satellite_by_receiver,
    antennas_by_receiver,
)

Design = Mapping[str, Callable[[pd.DataFrame], Floats]]
"""The design columns by name, as functions of a table of normal points."""


def terms_of(plan: Plan) -> dict[str, Term]:
    return {term.group.name: term for make in TERMS if (term := make(plan))}


def accumulated_terms(plan: Plan) -> list[Term]:
    """The receiver types that a first adjustment flags may need the columns in elevation."""
    return [*terms_of(plan).values(), *[receiver_term(plan)] * plan.settings.flagged_receiver_types]


def design_of(*terms: Term) -> Design:
    return {term.group.columns: term.design for term in terms}


def curve_design(plan: Plan) -> Design:
    """For the analyses, which need no other terms: the columns ``nadir`` and ``elevation``."""
    return design_of(satellite_curve(plan), receiver_term(plan))
