"""A value together with all that its error is made of, so that errors can be carried through sums."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gdvflow.gnss.arrays import Floats


def jackknife_variance(moves: Floats, n_units: Any) -> Floats:
    """(n − 1)/n · Σ (x₋ᵢ − x)², summed over the last axis but one. NaN with fewer than two units.

    n counts the units that the value rests on. Others may move it too, as through a datum.
    """
    n = np.asarray(n_units, float)[..., None]
    return np.where(n > 1, (n - 1) / np.maximum(n, 1), np.nan) * (moves**2).sum(axis=-2)


@dataclass(frozen=True)
class Replicated:
    """A vector, or a stack of them. Values that are to be added must number their units alike."""

    value: Floats
    moves: Floats
    """Shape (..., units, size): how the value changes when each unit of the data is left out."""
    n_units: Any
    covariance: Floats
    """Of what no replicate shows. It is taken to be independent of that of any other value."""
    shared: Mapping[str, Floats] = field(default_factory=dict)
    """By its source, the effect of one standard error that other values have too; shape (...,
    parts, size).
    """

    @property
    def own_variance(self) -> Floats:
        """Without the shared errors."""
        unseen = np.diagonal(self.covariance, axis1=-2, axis2=-1)
        return jackknife_variance(self.moves, self.n_units) + unseen.clip(min=0)

    @property
    def sigma(self) -> Floats:
        return np.sqrt(self.own_variance + sum((effect**2).sum(axis=-2) for effect in self.shared.values()))

    def __getitem__(self, index: Any) -> Replicated:
        shared = {source: effect[index] for source, effect in self.shared.items()}
        return Replicated(
            self.value[index], self.moves[index], self.n_units[index], self.covariance[index], shared
        )

    def at(self, design: Floats) -> tuple[Floats, Floats]:
        """The values and errors of ``mapped``, without the covariances between them."""
        diagonal = np.vecdot(design @ self.covariance, design).clip(min=0)
        shared = sum(((effect @ design.T) ** 2).sum(axis=0) for effect in self.shared.values())
        return design @ self.value, np.sqrt(
            jackknife_variance(self.moves @ design.T, self.n_units) + diagonal + shared
        )

    def mapped(self, matrix: Floats) -> Replicated:
        """M x, such as a curve's nodes from its parameters."""
        shared = {source: effect @ matrix.T for source, effect in self.shared.items()}
        return Replicated(
            self.value @ matrix.T,
            self.moves @ matrix.T,
            self.n_units,
            matrix @ self.covariance @ matrix.T,
            shared,
        )


def linear(terms: Sequence[Replicated], factors: Sequence[float]) -> Replicated:
    pairs = list(zip(factors, terms, strict=True))
    shared: dict[str, Floats] = {}
    for factor, term in pairs:
        for source, effect in term.shared.items():
            shared[source] = shared.get(source, 0) + factor * effect
    return Replicated(
        np.sum([factor * term.value for factor, term in pairs], axis=0),
        np.sum([factor * term.moves for factor, term in pairs], axis=0),
        min(term.n_units for term in terms),
        np.sum([factor**2 * term.covariance for factor, term in pairs], axis=0),
        shared,
    )
