"""The datum of a joint adjustment of one band.

Any function of elevation can be added to every receiver and taken from every satellite. The two pattern
models are not quite alike, so the normal equations look regular, but what they say about that function is
only the models' mismatch. So the receivers are solved as  R_type = common + difference_type,  the common
function is thrown away, and the datum says what takes its place.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from gdvflow.corrections.datum import DatumLabel
from gdvflow.estimate.bases import type_precision
from gdvflow.estimate.blocks import Blocks
from gdvflow.estimate.coverage import coverage, type_coverage
from gdvflow.estimate.plan import CALIBRATED, Plan
from gdvflow.gnss.arrays import Bools, Floats
from gdvflow.lsq.nested import Nested
from gdvflow.lsq.structure import Group

COMMON = Group("common", "elevation", ())


@dataclass(frozen=True)
class Datum:
    """What fixes the common function on one band: either reference groups or reference satellites."""

    groups: Mapping[str, float]
    """The receiver groups whose mean is held, with their weights. The calibrated antennas are one group."""
    svns: frozenset[str]
    """The satellites whose mean is held."""
    label: DatumLabel
    mean: Floats | float = 0.0
    """The parameters at which it is held."""
    errors: Mapping[str, Floats] = field(default_factory=dict)
    """By source, what each of its independent errors would add to the parameters of all receivers."""
    table_share: float = 1.0
    """The share of the receiver table's error that is in the datum."""

    @classmethod
    def of(cls, rows: pd.DataFrame, plan: Plan) -> Datum:
        """From the rows of a band's blocks. A reference needs data enough for a curve of its own.

        Where the eccentric orbits do not fix a band and no other key is given, all antenna types
        are references.
        So they are where those keys name nothing on a band that the orbits might have fixed.
        """
        assert plan.datum
        settings = plan.datum
        named = rows["antenna"].map(settings.is_reference).groupby(rows["antenna_type"]).all()
        covered = type_coverage(rows)["reason"] == ""
        satellites = coverage(rows, plan.settings, with_block=plan.settings.block_reaches_nadir)
        solved = rows[rows["svn"].map(satellites["reason"]) == ""]
        members = solved[solved["block"].map(settings.is_reference_block).astype(bool)]
        if len(members):
            names = f"the mean of the satellites of {', '.join(sorted(set(members['block'])))}"
            return cls({}, frozenset(members["svn"]), DatumLabel("relative", names))
        if rows["calibrated"].any():
            return cls({CALIBRATED: 1.0}, frozenset(), plan.table_label(True))
        by_default = not settings.has_references or settings.donor(rows["band"].iloc[0])
        candidates = covered if by_default and not (covered & named).any() else covered & named
        agreeing = candidates & ~rows.groupby("antenna_type")["type_disagrees"].any()
        types = covered.index[agreeing if agreeing.any() else candidates]
        return cls(
            dict.fromkeys(types, 1.0),
            frozenset(),
            DatumLabel("relative", f"the mean of the antennas {', '.join(types)}"),
        )

    def is_reference(self, rows: pd.DataFrame) -> Bools:
        """Return whether each row bears on the datum. A station with a curve of its own fixes no group."""
        of_group = rows["receiver_group"].isin(list(self.groups)) & (rows["curve_owner"] == "")
        return (of_group | rows["svn"].isin(self.svns)).to_numpy()

    def connected(self, rows: pd.DataFrame) -> Bools:
        """The rows that common satellites link to the datum.

        A mean over references that share no satellite fixes none of them, and then no row is connected.
        """
        group, svn = (pd.factorize(rows[key])[0] for key in ("receiver_group", "svn"))
        n_groups = group.max(initial=0) + 1
        links = np.zeros((n_groups + svn.max(initial=0) + 1,) * 2, bool)
        links[group, n_groups + svn] = True
        part = connected_components(links, directed=False)[1][group]
        anchored = np.unique(part[self.is_reference(rows)])
        return np.isin(part, anchored) & (len(anchored) == 1)

    def differences(self, normals: Nested, plan: Plan) -> Floats:
        """The receiver groups' parameters, up to the common function."""
        prior = type_precision(plan.settings)
        finite = 1e-11 * np.trace(normals.normal("common")[0]) * np.eye(len(prior))
        return normals.prior({"receiver": prior, "common": finite}).solve().values("receiver")

    def common(self, of_references: Nested, differences: Floats, svns: Collection[str]) -> Floats:
        """The function that fits the reference satellites' data best if the mean of their B + S is held."""
        places = of_references.structure.places
        satellites = places["satellite"].owners
        members = satellites["svn"].isin(svns).astype(float)
        weights: Mapping[str, Floats] = {"satellite": members.to_numpy(float)}
        if "block" in places:
            weights = {**weights, "block": members.groupby(satellites["block"]).sum().to_numpy(float)}
        return (
            of_references.fix({"receiver": differences})
            .constrain(weights, members.sum() * self.mean)
            .solve()
            .values("common")
        )


def site_covariances(residuals: Blocks, plan: Plan) -> Floats:
    """Of each receiver group's curve if it rests on one site: the formal one, plus the sites' scatter."""
    normals, prior = residuals.normals.only("elevation"), type_precision(plan.settings)
    groups, sites = (
        normals.sum(residuals.numbered(*keys)).prior("elevation", prior).solve("elevation")
        for keys in (["receiver_group"], ["receiver_group", "station"])
    )
    return groups.covariance + sites.values.T @ sites.values / max(1, len(sites.values) - len(groups.values))
