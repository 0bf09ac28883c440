"""An adjustment's results with their errors.

Noise is judged by the jackknife over regions. Where terms are random, their covariance splits into

    P = P N P + P Λ P,      P = (N + Λ)⁻¹,  with the priors Λ:

the noise, and what shrinkage and smoothing leave unknown. No replicate shows the second part, so it is added.
In the hierarchical model the first backs the jackknife up, for the few regions that see a satellite may agree
by accident.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from gdvflow.estimate.adjustment import Adjustment, Values
from gdvflow.estimate.bases import satellite_basis
from gdvflow.estimate.datum import site_covariances
from gdvflow.estimate.nadir_gap import compute_gap_covariance
from gdvflow.gnss.arrays import Floats, Ints
from gdvflow.lsq.nested import NestedSolution
from gdvflow.lsq.replicated import Replicated
from gdvflow.lsq.variances import precisions

FORMAL_FREEDOM = 4
"""A jackknife with fewer degrees of freedom that finds less than the formal noise gets the rest from it."""
_STEP = 1e-3
"""P Λ P is the derivative of −P by a factor on Λ, taken over this step."""


class Uncertainty:
    def __init__(self, adjustment: Adjustment, regions: pd.Series) -> None:
        """``regions`` are those of the whole campaign, so that the replicates of all bands line up."""
        self.adjustment = adjustment
        of_station = regions[adjustment.stations].to_numpy()
        self._region = regions[adjustment.rows["station"]].to_numpy()
        self._replicates = [adjustment.replicate(of_station == number) for number in range(regions.max() + 1)]
        if adjustment.plan.is_hierarchical and not (adjustment.datum or adjustment.rows["calibrated"].any()):
            self._keep_network_datum()
        self._normals, priors = adjustment.normals(), precisions(adjustment.effects)
        self.solution = self._normals.prior(priors).solve()
        self._stiffer = self._normals.prior({name: (1 + _STEP) * one for name, one in priors.items()}).solve()

    def of(self, term: str, *outer: str) -> Replicated:
        """For each owner of the term, its parameters plus those of the outer terms that it belongs to."""
        adjustment = self.adjustment
        owners = {
            name: adjustment.structure.owner_of(name, adjustment.owners(term)) for name in (term, *outer)
        }

        def total(values: Values) -> Floats:
            return np.sum([values[name][own] for name, own in owners.items()], axis=0)

        value, n_regions = total(adjustment.values), self._n_regions(term)
        moves = np.stack([total(one) - value for one in self._replicates], axis=1)
        covariance = np.zeros((*value.shape, value.shape[-1]))
        if term in adjustment.effects:
            whole, stiffer = (self._covariance(one, owners) for one in (self.solution, self._stiffer))
            unknown, weight = (whole - stiffer) / _STEP, self._normals.normal(term)
            seen, formal = (
                np.einsum("nij,nji->n", weight, one) for one in (moves.mT @ moves, whole - unknown)
            )
            unseen = (1 - seen / formal.clip(min=1e-30)).clip(0, 1) * adjustment.plan.is_hierarchical
            unseen *= (1 - (n_regions - 1) / FORMAL_FREEDOM).clip(min=0)
            covariance = unknown + unseen[:, None, None] * (whole - unknown)
        shared = {
            source: np.stack([total(one) - value for one in solutions], axis=1)
            for source, solutions in self._datum_errors.items()
        }
        return Replicated(value, moves, n_regions, covariance, shared)

    def satellites(self) -> Replicated:
        """Their curves, as ``satellite_curves`` asks for them."""
        if "block" not in self.adjustment.terms:
            return self.of("satellite")
        if self.adjustment.plan.settings.satellite_curves != "block":
            curves = self.of("satellite", "block")
            if not self.adjustment.plan.settings.block_reaches_nadir:
                return curves
            added = compute_gap_covariance(self.adjustment, self.solution.covariance("satellite"))
            return replace(curves, covariance=curves.covariance + added)
        blocks = self.of("block")[
            self.adjustment.structure.owner_of("block", self.adjustment.owners("satellite"))
        ]
        return replace(blocks, covariance=blocks.covariance + self.scatter())

    def scatter(self) -> Floats:
        """The covariance of each satellite's curve about its block's."""
        return self.adjustment.effects["satellite"].covariance

    def own_shares(self, design: Floats) -> Floats:
        """How much of a change to a satellite's true curve would show in its estimate, at these nodes.

        The response is  I − (P_SS + P_BS) Λ_S,  weighted here by the satellite's expected scatter Λ_S⁻¹.
        """
        adjustment = self.adjustment
        if "block" not in adjustment.terms:
            return np.ones(len(design))
        block = adjustment.structure.owner_of("block", adjustment.owners("satellite"))
        lost = self.solution.covariance("satellite") + self.solution.covariance("satellite", "block", block)
        of_lost, of_scatter = (
            np.einsum("sni,sij,snj->s", design, one, design) for one in (lost, self.scatter())
        )
        return (1 - of_lost / of_scatter).clip(0, 1)

    def _keep_network_datum(self) -> None:
        """Curves that are relative to the network's antennas have another datum in each replicate.

        So what moves all satellites alike, as a function of the nadir angle over its largest value,
        is no error.
        """
        adjustment, basis = self.adjustment, satellite_basis(self.adjustment.plan.settings)
        edges_deg = adjustment.rows.groupby(["block", "svn"])["max_nadir_deg"].max().groupby("block").median()
        designs = np.array([basis(np.linspace(0, edge_deg, 30)) for edge_deg in edges_deg])
        fits, whole = np.linalg.pinv(designs, rcond=1e-3), adjustment.values
        block = adjustment.structure.owner_of("block", adjustment.owners("satellite"))
        curves = np.array([one["block"][block] + one["satellite"] for one in (whole, *self._replicates)])
        moves_m = np.matvec(designs[block], curves[1:] - curves[0])
        weights = (
            np.bincount(adjustment.owner_of_rows["satellite"], adjustment.rows["weight"])
            * self._n_regions("satellite") ** 2
        )
        common_m = np.average(moves_m, axis=1, weights=weights)
        self._replicates = [
            one | {"block": one["block"] - fits @ own}
            for one, own in zip(self._replicates, common_m, strict=True)
        ]

    def _n_regions(self, term: str) -> Ints:
        """Those that each owner's data come from. A datum on a single site leaves no error to be seen."""
        adjustment = self.adjustment
        keys = [key for key in adjustment.terms[term].group.owner if key in adjustment.rows]
        counts = adjustment.rows.assign(region=self._region).groupby(keys)["region"].nunique().rename("n")
        n_regions = adjustment.owners(term).join(counts, on=keys)["n"].to_numpy()
        alone = (
            adjustment.datum
            and adjustment.rows["site"][adjustment.datum.is_reference(adjustment.rows)].nunique() < 2
        )
        return np.minimum(n_regions, 1) if alone else n_regions

    @cached_property
    def _datum_errors(self) -> dict[str, list[Values]]:
        """By source, the solution under each error of the datum that no replicate shows."""
        adjustment, datum = self.adjustment, self.adjustment.datum
        errors = dict(datum.errors) if datum else {}
        if datum and datum.groups and datum.table_share:
            references = adjustment.owners("receiver")["receiver_group"].isin(list(datum.groups)).to_numpy()
            n_regions = pd.Series(self._region).groupby(adjustment.owner_of_rows["receiver"]).nunique()
            if (lone := references & (n_regions == 1).to_numpy()).any():
                sites = site_covariances(adjustment.residuals(), adjustment.plan)[lone].sum(axis=0)
                errors[f"sites on {adjustment.rows['band'].iloc[0]}"] = (
                    np.linalg.cholesky(sites).T / references.sum()
                )
        receivers = adjustment.values.get("receiver", 0.0)
        return {
            source: [adjustment.given(receivers + one) for one in effects]
            for source, effects in errors.items()
        }

    @staticmethod
    def _covariance(solution: NestedSolution, owners: dict[str, Ints]) -> Floats:
        """Of a term, or of its sum with one outer term."""
        (term, _), *outer = owners.items()
        covariance = solution.covariance(term)
        for name, own in outer:
            cross = solution.covariance(term, name, own)
            covariance = covariance + cross + cross.mT + solution.covariance(name)[own]
        return covariance
