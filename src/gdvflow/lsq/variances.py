"""Variance components by restricted maximum likelihood.

The parameters x of each owner scatter around zero with the covariance  K = Σ σᵢ² Kᵢ.  The shapes Kᵢ are
given, and the owners of one component share the σᵢ². With P the owner's covariance in the solution and
y = K⁻¹x, the likelihood is largest where

    σᵢ² = σᵢ² · Σ qᵢ / Σ dᵢ,      qᵢ = σᵢ² yᵀKᵢ y,      dᵢ = σᵢ² tr((K⁻¹ − K⁻¹ P K⁻¹) Kᵢ),

and dᵢ counts the parameters that the data determine. That equation is iterated (MacKay's fixed point).
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gdvflow.gnss.arrays import Bools, Floats, Ints
from gdvflow.lsq.nested import Nested
from gdvflow.lsq.normals import Estimate

VANISHED = 1e-12
"""The variance of a component in which the data show nothing."""
NEGLIGIBLE = 1e-6
"""A variance that vanishes too, however clearly data without noise may show it."""
MIN_SIGNIFICANCE = 3.0
NOISE_TOLERANCE = 0.3
"""The share by which the variance of the noise may be too small, without that passing for a component."""
TAIL_FREEDOM = 10.0
"""ν: the owners scatter as Student's t, so that one which really stands out keeps its difference."""


@dataclass(frozen=True)
class RandomEffect:
    """Each field has a row per owner."""

    shapes: Floats
    component: Ints
    variances: Floats
    """σᵢ² of the owner's component."""
    scale: Floats
    """The owner's own factor on them,  (xᵀK⁻¹x + ν) / (d + ν)."""
    typical: float = 0.0
    """A variance that counts as one more observed parameter, so that thin data cannot make it vanish."""

    @classmethod
    def alike(cls, shapes: Floats, n_owners: int, typical: float) -> RandomEffect:
        """One component, which starts at its typical variance."""
        variances = np.full((n_owners, len(shapes)), typical)
        return cls(
            np.tile(shapes, (n_owners, 1, 1, 1)),
            np.zeros(n_owners, int),
            variances,
            np.ones(n_owners),
            typical,
        )

    @property
    def total_variance(self) -> Floats:
        return self.scale * self.variances.sum(axis=1)

    @cached_property
    def covariance(self) -> Floats:
        return self._parts.sum(axis=1)

    @cached_property
    def precision(self) -> Floats:
        return np.linalg.inv(self.covariance)

    def updated(self, estimate: Estimate) -> RandomEffect:
        y, resolved = (
            np.matvec(self.precision, estimate.values),
            self.precision - self.precision @ estimate.covariance @ self.precision,
        )
        squares = np.einsum("ni,nkij,nj->nk", y, self._parts, y)
        determined = np.einsum("nij,nkji->nk", resolved, self._parts).clip(min=1e-9)
        weight = float(self.typical > 0)
        variances = (self.variances * self._total(squares) + weight * self.typical) / (
            self._total(determined) + weight
        )
        own = self.scale * (squares * self.variances / variances.clip(min=VANISHED)).sum(axis=1)
        scale = (own + TAIL_FREEDOM) / (determined.sum(axis=1) + TAIL_FREEDOM)
        return replace(self, variances=variances.clip(min=VANISHED), scale=scale)

    def is_significant(self, estimate: Estimate) -> Bools:
        """By owner, whether its component's variance stands out from the error that it would have if zero.

        Their ratio is (½ Σ λ²)^½, with the signal-to-noise ratios λ, the eigenvalues of (P K⁻¹)⁻¹ − I.
        """
        identity = np.eye(estimate.values.shape[-1])
        ratios = np.linalg.inv(estimate.covariance @ self.precision) - identity
        found = np.sqrt(self._total(np.einsum("nij,nji->n", ratios, ratios)).clip(min=0) / 2)
        by_noise = NOISE_TOLERANCE * np.sqrt(self._total(np.full(len(ratios), len(identity))) / 2)
        return (found > MIN_SIGNIFICANCE + by_noise) & (self._total(self.total_variance > NEGLIGIBLE) > 0)

    def averaged(self, estimate: Estimate, least: float, largest: float) -> RandomEffect:
        """With each component's variance at its mean over all that the data allow, not at the likeliest.

        Thin data find a small variance likeliest, although they cannot rule out a large one. The errors that
        follow from it would hide all that is shrunk away. Take an owner's parameters u in coordinates
        where K is the identity and P has the diagonal p. A factor f on K then has the likelihood

            −2 ln L = Σ ln v − (f − 1) u² / v,      v = p + f (1 − p).

        Beforehand, the logarithm of the variance is uniform between these limits, or up to the estimate.
        """
        whitening = np.linalg.inv(np.linalg.cholesky(self.covariance))
        p, axes = np.linalg.eigh(whitening @ estimate.covariance @ whitening.mT)
        p, u = p.clip(0, 1), np.vecmat(np.matvec(whitening, estimate.values), axes)
        found = self.variances.sum(axis=1, keepdims=True)
        f = np.geomspace((least / found).clip(max=1), (largest / found).clip(min=1), 100)
        v = p + f * (1 - p)
        deviance = self._total((np.log(v) - (f - 1) * u**2 / v).sum(axis=-1).T).T
        factor = np.average(f[..., 0], axis=0, weights=np.exp((deviance.min(axis=0) - deviance) / 2))
        return replace(self, variances=self.variances * factor[:, None])

    @cached_property
    def _parts(self) -> Floats:
        return (self.scale[:, None] * self.variances)[..., None, None] * self.shapes

    def _total(self, values: np.ndarray) -> Floats:
        """For each owner, the sum over its component."""
        totals = np.zeros((self.component.max() + 1, *values.shape[1:]))
        np.add.at(totals, self.component, values)
        return totals[self.component]


def precisions(effects: Mapping[str, RandomEffect]) -> dict[str, Floats]:
    return {name: effect.precision for name, effect in effects.items()}


def estimate_variances(
    normals: Nested, effects: Mapping[str, RandomEffect], n_steps: int
) -> dict[str, RandomEffect]:
    """The observations' weights must be their inverse variances."""
    for _ in range(n_steps):
        solution = normals.prior(precisions(effects)).solve()
        effects = {name: effect.updated(solution.estimate(name)) for name, effect in effects.items()}
    return dict(effects)


def without_insignificant(
    normals: Nested, effects: Mapping[str, RandomEffect], eligible: Bools
) -> dict[str, RandomEffect]:
    """Components without a typical variance vanish, unless they are eligible and the data show them
    clearly.
    """
    solution, kept = normals.prior(precisions(effects)).solve(), dict(effects)
    for name, effect in effects.items():
        if not effect.typical:
            real = eligible[effect.component] & effect.is_significant(solution.estimate(name))
            kept[name] = replace(effect, variances=np.where(real[:, None], effect.variances, VANISHED))
    return kept
