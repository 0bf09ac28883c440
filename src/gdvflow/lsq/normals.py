"""Stacks of small normal equations over named groups of parameters.

Every model is  v = A x + l,  with the observations l, and vᵀW v is minimised. The matrix [A l]ᵀ W [A l] holds
the normal matrix N = AᵀWA, the right-hand side b = AᵀWl and the sum of squares, and is a sum over any
partition of the observations. The solution is x = −N⁻¹ b.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import prod
from typing import Any

import numpy as np

from gdvflow.gnss.arrays import Bools, Floats, Ints

OBSERVED = "observed"
"""The name of the column l."""

_RIDGE = 1e-13
"""Relative to the diagonal; a little more than the rounding errors of a normal matrix."""


def solve(normal: Floats, right: Floats) -> Floats:
    """(N + ε)⁻¹ B, with a diagonal ε that is too small to change what N determines."""
    return np.linalg.solve(normal + _ridge(normal) * np.eye(normal.shape[-1]), right)


def invert(normal: Floats) -> tuple[Floats, Floats]:
    """(N + ε)⁻¹, and (N + ε)⁻¹ ε, which is a projector onto the null space of N."""
    inverse = solve(normal, np.eye(normal.shape[-1]))
    return inverse, _ridge(normal) * inverse


def _ridge(normal: Floats) -> Floats:
    """A row with each parameter's ε."""
    diagonal = np.abs(np.diagonal(normal, axis1=-2, axis2=-1))[..., None, :]
    return _RIDGE * (diagonal + 1e-6 * diagonal.max(axis=-1, initial=0, keepdims=True)) + 1e-30


@dataclass(frozen=True)
class Estimate:
    """One group's part of a solution, with its rank report. Leading axes run over the stack."""

    values: Floats
    """Their component in the null space is arbitrary, so judge what is made of them with ``determines``."""
    covariance: Floats
    null_space: Floats
    """The projector onto the combinations of parameters that the data leave open."""

    @property
    def defect(self) -> Ints:
        return np.rint(np.trace(self.null_space, axis1=-2, axis2=-1)).astype(int)

    def determines(self, design: Floats) -> Bools:
        """Whether each row of the design is an estimable function: one without a part in the null space."""
        return np.abs(design @ self.null_space).sum(axis=-1) <= 1e-3 * np.abs(design).sum(axis=-1)

    def at(self, design: Floats) -> Floats:
        """The function that the design stands for; NaN where the data leave it open."""
        return np.where(self.determines(design), np.matvec(design, self.values), np.nan)

    def __getitem__(self, index: Any) -> Estimate:
        return Estimate(self.values[index], self.covariance[index], self.null_space[index])


@dataclass(frozen=True)
class Normals:
    gram: Floats
    """[A l]ᵀ W [A l], shape (..., columns, columns).

    For ``lsq.nested`` the first group's rows may suffice.
    """
    sizes: Mapping[str, int]
    """The number of columns of each group, in their order."""

    @classmethod
    def of_rows(cls, columns: Floats, sizes: Mapping[str, int], labels: Ints) -> Normals:
        """One set of equations for each label, from the rows of W^½ [A l]."""
        parts = np.split(columns[np.argsort(labels, kind="stable")], np.cumsum(np.bincount(labels))[:-1])
        return cls(np.array([part.T @ part for part in parts]), sizes)

    @classmethod
    def concatenate(cls, parts: Sequence[Normals]) -> Normals:
        return cls(np.concatenate([part.gram for part in parts]), parts[0].sizes)

    def columns(self, *names: str) -> Ints:
        starts = dict(zip(self.sizes, np.cumsum([0, *self.sizes.values()]), strict=False))
        return np.concatenate([starts[name] + np.arange(self.sizes[name]) for name in names])

    def part(self, rows: str, columns: str | None = None) -> Floats:
        """The products of two groups, or of one with itself."""
        return self.gram[..., self.columns(rows)[:, None], self.columns(columns or rows)]

    @property
    def squares(self) -> Floats:
        """lᵀW l."""
        return self.part(OBSERVED)[..., 0, 0]

    def __getitem__(self, index: Any) -> Normals:
        return replace(self, gram=self.gram[index])

    def __add__(self, other: Normals) -> Normals:
        return replace(self, gram=self.gram + other.gram)

    def __sub__(self, other: Normals) -> Normals:
        return replace(self, gram=self.gram - other.gram)

    def weighted(self, weights: Floats | Bools | float) -> Normals:
        return replace(self, gram=self.gram * np.asarray(weights)[..., None, None])

    def sum(self, *labels: Ints, shape: tuple[int, ...] = ()) -> Normals:
        """Over the first axis. Each numbering of that axis gives a new one, with zeros for unused numbers."""
        from scipy.sparse import (
            csc_array,
        )  # its import would double the cost of a short job that sums nothing

        if not labels:
            return replace(self, gram=self.gram.sum(axis=0))
        shape, n = shape or tuple(int(one.max(initial=-1)) + 1 for one in labels), len(self.gram)
        adding = csc_array(
            (np.ones(n), np.ravel_multi_index(labels, shape), np.arange(n + 1)), (prod(shape), n)
        )
        gram = adding @ self.gram.reshape(n, prod(self.gram.shape[1:]))
        return replace(self, gram=gram.reshape(*shape, *self.gram.shape[1:]))

    def only(self, *names: str) -> Normals:
        """With all other parameters held at zero."""
        kept = self.columns(*names, OBSERVED)
        return Normals(
            self.gram[..., kept[:, None], kept], {name: self.sizes[name] for name in (*names, OBSERVED)}
        )

    def after(self, name: str, values: Floats | float) -> Normals:
        """For what remains to be estimated once these values are applied:  l ← l + A x."""
        own, (observed,) = self.columns(name), self.columns(OBSERVED)
        values = np.broadcast_to(values, (*self.gram.shape[:-2], len(own)))
        gram = self.gram.copy()
        gram[..., :, observed] += np.matvec(gram[..., :, own], values)
        gram[..., observed, :] += np.vecmat(values, gram[..., own, :])
        return replace(self, gram=gram)

    def fix(self, name: str, values: Floats | float) -> Normals:
        return self.after(name, values).only(*self._others(name))

    def substitute(self, name: str, **matrices: Floats) -> Normals:
        """New groups y in place of one, with  x = Σ M y.  The matrices may be stacks too."""
        others, own = [*self._others(name), OBSERVED], self.columns(name)
        new, kept = np.concatenate(list(matrices.values()), axis=-1), self.columns(*others)
        mapping = np.zeros((*new.shape[:-2], self.gram.shape[-1], new.shape[-1] + len(kept)))
        mapping[..., own, : new.shape[-1]] = new
        mapping[..., kept, new.shape[-1] + np.arange(len(kept))] = 1
        sizes = {key: matrix.shape[-1] for key, matrix in matrices.items()} | {
            key: self.sizes[key] for key in others
        }
        return Normals(mapping.mT @ self.gram @ mapping, sizes)

    def eliminate(self, name: str) -> Normals:
        """The Schur complement  N₂₂ − N₂₁ N₁₁⁻¹ N₁₂:  the other groups' equations with this one free."""
        rest = self.only(*self._others(name))
        coupling = self.gram[..., self.columns(name)[:, None], self.columns(*rest.sizes)]
        return replace(rest, gram=rest.gram - coupling.mT @ solve(self.part(name), coupling))

    def prior(self, name: str, precision: Floats, mean: Floats | float = 0.0) -> Normals:
        """Adds the observation that the group equals the mean, with this weight matrix."""
        own, gram = self.columns(name), np.zeros_like(self.gram)
        gram[..., own[:, None], own] = precision
        return self + replace(self, gram=gram).after(name, -np.asarray(mean))

    def solve(self, name: str) -> Estimate:
        """All groups together, of which this one is returned."""
        unknown = self.only(name, *self._others(name)).gram
        inverse, null_space = invert(unknown[..., :-1, :-1])
        own = slice(self.sizes[name])
        values = -solve(unknown[..., :-1, :-1], unknown[..., :-1, -1:])[..., 0]
        return Estimate(values[..., own], inverse[..., own, own], null_space[..., own, own])

    def _others(self, name: str) -> list[str]:
        return [other for other in self.sizes if other not in (name, OBSERVED)]
