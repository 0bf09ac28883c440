"""One pattern for each group of a band's blocks, such as an antenna type or a station."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gdvflow.corrections.grades import UNUSABLE, grade
from gdvflow.estimate.bases import Basis
from gdvflow.estimate.blocks import Blocks
from gdvflow.estimate.coverage import LOW_ELEVATION_DEG, elevation_nodes_deg, type_coverage
from gdvflow.estimate.curves import Nodes
from gdvflow.estimate.settings import SolveSettings
from gdvflow.estimate.weights import station_variances_m2
from gdvflow.gnss.arrays import Floats
from gdvflow.lsq.replicated import Replicated

COVERAGE_COLUMNS = [
    "status",
    "reason",
    "n_stations",
    "n_arcs",
    "min_elevation_deg",
    "max_elevation_deg",
    "formal_sigma_m",
    "peak_to_peak_m",
]


@dataclass(frozen=True)
class AntennaFit:
    key: dict[str, Any]
    coverage: Any
    """Its row of ``type_coverage``."""
    parameters: Replicated
    covariance: Floats
    """Formal: it shows weak geometry and what the data leave open, but is too small for an error."""

    def formal_sigma_m(self, design: Floats) -> Floats:
        return np.sqrt(np.abs(((design @ self.covariance) * design).sum(axis=1)))


@dataclass(frozen=True)
class ElevationCurve:
    """It ends where its formal error passes the limit, as a weak end runs away by a metre."""

    fit: AntennaFit
    elevation_deg: Floats
    values: Replicated
    formal_sigma_m: float
    """The largest from the zenith down to ``LOW_ELEVATION_DEG``."""
    reason: str
    """Why the data do not determine it; empty if they do."""
    is_unconfirmed: bool = False
    """Whether it is that of a type which rests on one site, and is far from all others."""

    @classmethod
    def of(cls, fit: AntennaFit, basis: Basis, max_formal_sigma_m: float) -> ElevationCurve:
        elevation_deg = elevation_nodes_deg(fit.coverage.min_elevation_deg)
        design = basis(90 - elevation_deg)
        worst_m = np.maximum.accumulate(fit.formal_sigma_m(design)[::-1])[::-1]
        formal_m, kept = float(worst_m[elevation_deg >= LOW_ELEVATION_DEG][0]), worst_m <= max_formal_sigma_m
        weak = f"too few, short or noisy arcs: formal error above {max_formal_sigma_m:g} m"
        reason = fit.coverage.reason or ("" if formal_m <= max_formal_sigma_m else weak)
        return cls(fit, elevation_deg[kept], fit.parameters.mapped(design[kept]), formal_m, reason)

    def nodes(self, **about: Any) -> Nodes:
        found = grade(self.values.value, np.sqrt(self.values.own_variance)).name
        if self.is_unconfirmed:
            found = UNUSABLE
        about |= {**self.fit.key, "n_stations": self.fit.coverage.n_stations, "grade": found}
        return Nodes(about, self.elevation_deg, self.values)

    def account(self) -> dict[str, Any]:
        """The keys and ``COVERAGE_COLUMNS``, among others."""
        return {
            **self.fit.key,
            **self.fit.coverage._asdict(),
            "status": "left out" if self.reason else "solved",
            "reason": self.reason,
            "formal_sigma_m": np.nan if self.fit.coverage.reason else self.formal_sigma_m,
            "peak_to_peak_m": np.nan if self.reason else np.ptp(self.values.value),
            "own_sigma_m": np.nan if self.reason else np.sqrt(self.values.own_variance.mean()),
        }


def station_weights(blocks: Blocks, settings: SolveSettings) -> pd.Series:
    """In 1/m², by station, from a first fit of the antenna types and the satellites, one after the other."""
    normals = blocks.normals
    for name, key in (("elevation", "antenna_type"), ("nadir", "svn")):
        owner = blocks.numbered(key)
        normals = normals.fix(name, normals.only(name).sum(owner).solve(name).values[owner])
    variances_m2 = station_variances_m2(Blocks(blocks.rows, normals))
    return 1 / (variances_m2 if settings.station_weights else variances_m2 * 0 + variances_m2.median())


def weighted(blocks: Blocks, weights: pd.Series) -> Blocks:
    return Blocks(blocks.rows, blocks.normals.weighted(weights[blocks.rows["station"]].to_numpy()))


def fit_groups(
    blocks: Blocks,
    keys: Sequence[str],
    regions: pd.Series,
    satellites: Replicated | None = None,
    columns: str = "elevation",
) -> Iterator[AntennaFit]:
    """From weighted blocks. ``satellites`` has the parameters of each SVN, if their errors are to
    be passed on.

    A change dx to the satellites changes a pattern by −N⁻¹ C dx, with the products C of their columns. Each
    replicate takes the satellites that were solved without the same region.
    """
    group, region = blocks.numbered(*keys), regions[blocks.rows["station"]].to_numpy()
    by_region = blocks.normals.only(columns).sum(region, group, shape=(regions.max() + 1, group.max() + 1))
    whole, replicates = by_region.sum().solve(columns), (by_region.sum() - by_region).solve(columns)
    moves, shared = replicates.values - whole.values, {}
    if satellites:
        svn = blocks.numbered("svn")
        products = blocks.normals.sum(group, svn).part(columns, "nadir")
        pull = np.einsum("gsij,srj->rgi", products, satellites.moves)
        np.subtract.at(
            pull,
            (region, group),
            np.matvec(blocks.normals.part(columns, "nadir"), satellites.moves[svn, region]),
        )
        moves -= np.matvec(replicates.covariance, pull)
        shared = {
            source: -np.einsum("gsij,skj->gki", products, effect) @ whole.covariance
            for source, effect in satellites.shared.items()
        }
    rows = blocks.rows.assign(group=group, region=region)
    n_regions = rows.groupby("group")["region"].nunique().to_numpy()
    if satellites and satellites.n_units.max() < 2:  # their datum rests on one station
        n_regions = np.ones_like(n_regions)
    parameters = Replicated(whole.values, moves.swapaxes(0, 1), n_regions, 0 * whole.covariance, shared)
    names = rows.groupby("group")[list(keys)].first().to_dict("records")
    for number, coverage in enumerate(type_coverage(rows, "group").itertuples(index=False)):
        yield AntennaFit(names[number], coverage, parameters[number], whole.covariance[number])  # type: ignore[arg-type]
