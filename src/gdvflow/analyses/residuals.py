"""Normal equations of what a band's solution leaves unexplained. Every test starts from these."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from gdvflow.estimate.bases import plain_model, receiver_basis, satellite_basis, stiffness
from gdvflow.estimate.blocks import Blocks
from gdvflow.estimate.plan import Plan
from gdvflow.estimate.solution import BandSolution
from gdvflow.estimate.terms.own_curve import OWN_CURVE
from gdvflow.gnss.arrays import Bools, Floats, Ints
from gdvflow.lsq.normals import Normals

MIN_OTHER_SATELLITES = 3
"""It takes so many to tell a station's own pattern from that of one more satellite."""
_TOWARDS_ZERO = 1e-3
"""The weight, relative to a mean station's data, that keeps a station's pattern small where it has none."""


class SolvedBand:
    def __init__(self, solution: BandSolution, plan: Plan, regions: pd.Series) -> None:
        self.band, self._solution, self._regions = solution.band, solution, regions
        self.satellites = solution.satellites.query("reason == ''").set_index("svn")
        self._basis, self.receiver_basis = satellite_basis(plan.settings), receiver_basis(plan.settings)
        self.change_basis, self._change = plain_model(self._basis)
        """The form of a change to a satellite's curve."""
        self._curves = pd.DataFrame(solution.parameters["satellite"].value, solution.satellites["svn"])

    def curve_m(self, svn: str, nadir_deg: Floats) -> Floats:
        return self._basis(nadir_deg) @ self._curves.loc[svn].to_numpy()

    def stiffness(self, svn: str, like: Normals) -> Normals:
        """For a change to the satellite's curve: holds their sum as stiff as the solution holds the curve."""
        precision = stiffness(self.change_basis) / self._solution.antennas["variance_m2"].median()
        return like.weighted(0.0).prior("nadir", precision, -self._curves.loc[svn].to_numpy() @ self._change)

    def residuals(self, blocks: Blocks, *, after_own_curves: bool = True) -> Blocks:
        """Return the weighted residuals of the blocks of its stations and satellites.

        Their rows have antenna_type and region. Without ``after_own_curves``, the stations and antenna types
        that disagree keep their difference, for a test that looks for its cause.
        """
        solution, keys = self._solution, ["station", "antenna"]
        antennas = solution.antennas.set_index(keys)[["antenna_type", "receiver_group", "variance_m2"]]
        blocks = blocks.where(
            (blocks.rows["band"] == self.band) & blocks.rows["svn"].isin(self._curves.index)
        )
        blocks = blocks._replace(rows=blocks.rows.join(antennas, on=keys))
        rows, normals = blocks.where(blocks.rows["variance_m2"].notna())
        normals = normals.fix("table", 0.0).after("nadir", self._curves.loc[rows["svn"]].to_numpy())
        if "receiver" in solution.parameters:
            groups = pd.Index(solution.owners["receiver"]["receiver_group"]).get_indexer(
                pd.Index(rows["receiver_group"])
            )
            normals = normals.after("elevation", solution.parameters["receiver"].value[groups])
        if after_own_curves and OWN_CURVE.name in solution.parameters:
            owners = rows[keys].join(solution.antennas.set_index(keys)["curve_owner"], on=keys)["curve_owner"]
            values = pd.DataFrame(
                solution.parameters[OWN_CURVE.name].value, solution.owners[OWN_CURVE.name]["curve_owner"]
            )
            normals = normals.after("elevation", values.reindex(owners, fill_value=0.0).to_numpy())
        normals = normals.substitute("nadir", nadir=self._change).weighted(1 / rows["variance_m2"].to_numpy())
        return Blocks(rows.assign(region=rows["station"].map(self._regions)), normals)

    def by_satellite(self, residuals: Blocks) -> Iterator[tuple[str, Any, Blocks]]:
        """Each that has a curve: its SVN, its row of ``satellites``, and its residuals, which may be none."""
        svns = residuals.rows["svn"].to_numpy()
        return (
            (str(about.Index), about, residuals.where(svns == about.Index))
            for about in self.satellites.itertuples()
        )


def without_satellite_curves(residuals: Blocks, units: Ints, trusted: Bools) -> Blocks:
    """The satellites fitted again, beside a pattern in elevation for each unit, such as a station."""
    svns, normals = residuals.numbered("svn"), residuals.normals.only("nadir", "elevation").weighted(trusted)
    patterns: Floats | float = 0.0
    for _ in range(3):
        curves = normals.fix("elevation", patterns).sum(svns).solve("nadir").values[svns]
        patterns = _damped(normals.fix("nadir", curves).sum(units)).solve("elevation").values[units]
    return residuals._replace(normals=residuals.normals.after("nadir", curves))


def station_patterns(refitted: Blocks, units: Ints, trusted: Bools) -> Floats:
    """Per row, the pattern in elevation that its unit shows on the other satellites; NaN with too few.

    It holds the antenna, the radome, the site, and whatever the receiver does to all satellites alike.
    ``refitted`` comes from ``without_satellite_curves``.
    """
    own = refitted.normals.only("elevation").weighted(trusted)
    patterns = (_damped(own.sum(units))[units] - own).solve("elevation").values
    n_others = np.bincount(units, trusted)[units] - trusted
    return np.where(n_others[:, None] >= MIN_OTHER_SATELLITES, patterns, np.nan)


def after_stations(residuals: Blocks, patterns: Floats) -> Blocks:
    return residuals._replace(normals=residuals.normals.after("elevation", np.nan_to_num(patterns)))


def _damped(units: Normals) -> Normals:
    return units.prior("elevation", _TOWARDS_ZERO * units.part("elevation").mean(axis=0))
