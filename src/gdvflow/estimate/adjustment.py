"""The adjustment of one band: its weights and variances, its solution, and that without some stations."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from gdvflow.estimate.bases import MAX_NADIR_DEG, powers, satellite_basis
from gdvflow.estimate.blocks import SHORT_WINDOWS, Blocks
from gdvflow.estimate.datum import COMMON, Datum
from gdvflow.estimate.model import terms_of
from gdvflow.estimate.plan import Plan
from gdvflow.estimate.terms.own_curve import OWN_CURVE
from gdvflow.estimate.terms.receiver_type import with_entries
from gdvflow.estimate.weights import correlation_factors, station_variances_m2
from gdvflow.gnss.arrays import Bools, Floats
from gdvflow.lsq.nested import Nested
from gdvflow.lsq.residuals import residuals
from gdvflow.lsq.structure import Structure
from gdvflow.lsq.variances import RandomEffect, estimate_variances, precisions, without_insignificant

MIN_STATIONS = 6
"""Terms that may vanish do so where fewer see a block's typical satellite, as their multipath would
pass for one.
"""
SCATTER_M = 0.001, 0.1
"""How much the satellites of a block may differ, where the data do not tell: from nothing to a decimetre."""

Values = dict[str, Floats]
"""By term, the parameters of each of its owners."""


class Adjustment:
    def __init__(self, tables: Mapping[str, Blocks], plan: Plan, datum: Datum | None) -> None:
        """The tables hold only what is connected to the datum."""
        if plan.settings.receiver_types:
            tables = {
                name: blocks
                if name == SHORT_WINDOWS
                else blocks._replace(rows=with_entries(blocks.rows, plan))
                for name, blocks in tables.items()
            }
        self.tables, self.plan, self.datum = tables, plan, datum
        self.rows, self.unweighted = tables["period"]
        self.terms = {
            name: term
            for name, term in terms_of(plan).items()
            if not term.group.optional or (self.rows[term.group.owner[-1]] != "").any()
        }
        self.stations = pd.Index(self.rows["station"].unique())
        ordered = [tables[name] for name in ("period", "windows") if name in tables]
        self.station_of_rows = self.stations.get_indexer(pd.Index(self.rows["station"]))
        groups = [term.group for term in self.terms.values()] + [COMMON] * bool(datum)
        n_multipliers = self.unweighted.sizes["nadir"] if datum and datum.svns else 0
        self.structure = Structure(ordered, groups, ("svn", "window"), n_multipliers)
        self.owner_of_rows = self.structure.owner_of_rows[0]
        self._is_reference = datum.is_reference(self.rows) if datum else False
        self.effects = self._first_guesses()
        self.values: Values = {}
        self._estimate_weights()
        if self.effects:
            self._estimate_variances()

    def owners(self, term: str) -> pd.DataFrame:
        return self.structure.places[term].owners

    def without(self, stations: Bools | None = None) -> Values:
        """The solution from the other stations, with the weights and variances of the whole."""
        dropped = np.zeros(len(self.rows), bool) if stations is None else stations[self.station_of_rows]
        data = self._data - self._summed(dropped) if dropped.any() else self._data
        return self.given(self._receivers(data, ~dropped) if self.datum else None, data)

    def replicate(self, stations: Bools) -> Values:
        """As ``without``, but the whole stands in where no station or all would be left out."""
        return self.without(stations) if 0 < stations.sum() < len(stations) else self.values

    def given(self, receivers: Floats | None, data: Nested | None = None) -> Values:
        """The solution that goes with these receiver parameters."""
        solution = self._fixed(data or self._data, receivers).prior(precisions(self.effects)).solve()
        return {name: solution.values(name) for name in self.terms}

    def normals(self) -> Nested:
        """With the receivers held at their solution, and without the priors of the random terms."""
        return self._fixed(self._data, self.values.get("receiver"))

    def residuals(self) -> Blocks:
        """Return what the solution leaves of each block, weighted, without the term ``own_curve``.

        A site that is alone with its antenna type cannot be tested against others. So the scatter that gives
        its error must include the stations that disagree.
        """
        values = {name: own for name, own in self.values.items() if name != OWN_CURVE.name}
        return Blocks(self.rows, residuals(self.structure, values).weighted(self.weights))

    def _estimate_weights(self) -> None:
        """From a fit in which all stations count alike. A datum's prior needs a variance, and so a second."""
        self.variances_m2 = np.full(len(self.stations), 1e-6)
        for _ in range(2 if self.datum else 1):
            self._solve()
            found_m2 = station_variances_m2(Blocks(self.rows, residuals(self.structure, self.values)))
            self.variances_m2[:] = found_m2.median()
        if self.plan.settings.station_weights:
            self.variances_m2[:] = found_m2[self.stations]
        self._solve()

    def _estimate_variances(self) -> None:
        """The terms that may vanish start out too large, so the first correlation factors do without them."""
        bowl = powers(satellite_basis(self.plan.settings), MAX_NADIR_DEG, 2)
        lasting = [name for name in self.terms if name not in self.effects or self.effects[name].typical]
        weights = self.weights
        for terms in (lasting, self.terms):
            left = residuals(self.structure, {name: self.values[name] for name in terms}).weighted(weights)
            self._solve(correlation_factors(Blocks(self.rows, left), bowl)[self.rows["block"]].to_numpy())
            self.effects = estimate_variances(self.normals(), self.effects, n_steps=7)
            self.values = self.without()
        seen_by = self.rows.groupby(["block", "svn"])["station"].nunique().groupby("block").median()
        self.effects = without_insignificant(self.normals(), self.effects, seen_by.to_numpy() >= MIN_STATIONS)
        if self.plan.is_hierarchical:
            estimate = self.normals().prior(precisions(self.effects)).solve().estimate("satellite")
            self.effects["satellite"] = self.effects["satellite"].averaged(estimate, *np.square(SCATTER_M))
        self.values = self.without()

    def _solve(self, correlation_factor: Floats | float = 1.0) -> None:
        self.weights = 1 / self.variances_m2[self.station_of_rows] / correlation_factor
        self._data = self._summed(np.ones(len(self.rows), bool))
        self._fixed_priors = {
            name: term.stiffness / np.median(self.variances_m2)
            for name, term in self.terms.items()
            if term.stiffness is not None
        } | {name: term.precision for name, term in self.terms.items() if term.precision is not None}
        self.values = self.without()

    def _receivers(self, data: Nested, kept: Bools) -> Floats:
        """A replicate keeps the datum of the whole: the references that it still has keep their mean."""
        assert self.datum
        priors, references = self._fixed_priors | precisions(self.effects), kept & self._is_reference
        differences = self.datum.differences(data.prior(priors), self.plan)
        if self.datum.svns and references.any():
            of_references = self._summed(references).prior(priors)
            return differences + self.datum.common(
                of_references, differences, set(self.rows["svn"][references])
            )
        present, held = (np.bincount(self.owner_of_rows["receiver"], one) > 0 for one in (kept, references))
        weights = held * self.owners("receiver")["receiver_group"].map(self.datum.groups).fillna(0).to_numpy()
        whole = self.datum.mean if kept.all() else self.values["receiver"]
        receivers = differences - np.average(
            differences - whole, axis=0, weights=weights if weights.any() else present
        )
        return np.where(present[:, None], receivers, whole)

    def _fixed(self, data: Nested, receivers: Floats | None) -> Nested:
        data = data.prior(self._fixed_priors)
        return data if receivers is None else data.fix({"receiver": receivers, "common": 0 * receivers[:1]})

    def _summed(self, rows: Bools) -> Nested:
        return Nested(self.structure, self.structure.summed(self.weights * rows))

    def _first_guesses(self) -> dict[str, RandomEffect]:
        edges_deg, effects = self.rows.groupby("block")["max_nadir_deg"].max(), {}
        for name, term in self.terms.items():
            if term.shapes:
                block = edges_deg.index.get_indexer(pd.Index(self.owners(name)["block"]))
                own = np.array([term.shapes(edge_deg) for edge_deg in edges_deg])[block]
                start_m2 = np.full(own.shape[:2], 0.03**2)
                effects[name] = RandomEffect(own, block, start_m2, np.ones(len(block)), term.typical_m**2)
        return effects
