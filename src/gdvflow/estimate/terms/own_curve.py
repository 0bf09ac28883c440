"""O(e) = Σ oₖ gₖ(e): the curve of a station or an antenna type that disagrees with the others.

It is zero for all others. It takes up the whole difference, which would otherwise move every satellite's
curve. ``estimate.agreement`` decides who gets one.
"""

from dataclasses import replace

from gdvflow.estimate.bases import type_precision
from gdvflow.estimate.plan import Plan
from gdvflow.estimate.terms.receiver_curve import receiver_term
from gdvflow.estimate.terms.term import Term
from gdvflow.lsq.structure import Group

OWN_CURVE = Group("own_curve", "elevation", ("curve_owner",), optional=True)
"""The owner is ``STATION ANTENNA`` for a station, and the name of an antenna type otherwise."""


def build_own_curve_term(plan: Plan) -> Term | None:
    """Return the term, whose prior only keeps it finite where it has no data."""
    if not plan.settings.antenna_test:
        return None
    return replace(receiver_term(plan), group=OWN_CURVE, precision=type_precision(plan.settings))
