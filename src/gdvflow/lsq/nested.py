"""The normal equations of a large adjustment, solved level by level with Schur complements."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from gdvflow.gnss.arrays import Floats, Ints
from gdvflow.lsq.normals import Estimate, invert, solve
from gdvflow.lsq.structure import MULTIPLIERS, Structure


@dataclass(frozen=True)
class Nested:
    structure: Structure
    elements: Floats
    fixed: Mapping[str, Floats] = field(default_factory=dict)

    def __sub__(self, other: Nested) -> Nested:
        """What only the other's observations had filled becomes exactly zero, and not rounding errors."""
        left = self.elements - other.elements
        return replace(self, elements=np.where(np.abs(left) > 1e-12 * np.abs(other.elements), left, 0))

    def normal(self, name: str) -> Floats:
        """Each owner's normal matrix with all other parameters held."""
        return self.elements[self._own(name)]

    def prior(self, precisions: Mapping[str, Floats]) -> Nested:
        """Adds, by group, the observation that each owner's parameters are zero, with these weight
        matrices.
        """
        elements = self.elements.copy()
        for name, precision in precisions.items():
            elements[self._own(name)] += precision
        return replace(self, elements=elements)

    def fix(self, values: Mapping[str, Floats]) -> Nested:
        """Holds groups of level 0 at these values."""
        elements = self.elements.copy()
        levels = self.structure.levels(elements)
        for name, own in values.items():
            columns = self.structure.places[name].columns.ravel()
            for level in levels:
                level[..., 0] += level[..., columns] @ np.nan_to_num(own).ravel()
                level[..., columns] = 0
            levels[0][columns - 1] = 0
        return Nested(self.structure, elements, {**self.fixed, **values})

    def constrain(self, weights: Mapping[str, Floats], total: Floats | float = 0.0) -> Nested:
        """Requires  Σ wᵢ xᵢ = total  over the owners of these groups, by Lagrange multipliers."""
        structure, elements = self.structure, self.elements.copy()
        multipliers = structure.places[MULTIPLIERS].columns
        for name, own in weights.items():
            index = structure.index(structure.places[name], slice(None), multipliers)
            elements[index] = own[:, None, None] * np.eye(multipliers.size)
        top = structure.levels(elements)[0]
        top[multipliers[0] - 1, 0] = -total
        top[multipliers[0] - 1, 1:] = top[:, multipliers[0]].T
        return replace(self, elements=elements)

    def solve(self) -> NestedSolution:
        return NestedSolution(self)

    def _own(self, name: str) -> Ints:
        place = self.structure.places[name]
        return self.structure.index(place, slice(None), place.columns)


class NestedSolution:
    """With N the normal matrix of a node, C its products with the levels above and with l, and G = N⁻¹ C:

    upwards,    the levels above lose Cᵀ G;
    downwards,  x = −G (1, x_above),   P_node,above = −G P_above,   P_node = N⁻¹ + G P_above Gᵀ.
    """

    def __init__(self, normals: Nested) -> None:
        self._structure = structure = normals.structure
        self._fixed = normals.fixed
        levels, edges = structure.levels(normals.elements.copy()), structure.edges
        self._normals = [level[..., edge:] for level, edge in zip(levels, edges, strict=False)]
        self._gains: list[Floats] = []
        for k in reversed(range(len(levels))):
            coupling = levels[k][..., : edges[k]]
            gain = solve(self._normals[k], coupling)
            self._gains.insert(0, gain)
            for j, above in enumerate(levels[:k]):
                c, g = (one.reshape(*structure.shapes[j], -1, edges[k]) for one in (coupling, gain))
                above -= c[..., edges[j] : edges[j + 1]].mT @ g[..., : edges[j + 1]]
        self._values: list[Floats] = [np.ones(1)]
        for k, gain in enumerate(self._gains):
            outer = self._values[-1][..., None, :] if k else self._values[-1]
            own = -np.matvec(gain, outer)
            self._values.append(
                np.concatenate([np.broadcast_to(outer, (*own.shape[:-1], edges[k])), own], -1)
            )

    def values(self, name: str) -> Floats:
        """Shape (owners, parameters)."""
        if name in self._fixed:
            return self._fixed[name]
        place = self._structure.places[name]
        of_level = self._values[place.level + 1]
        return of_level.reshape(-1, of_level.shape[-1])[place.node[:, None], place.columns]

    def estimate(self, name: str) -> Estimate:
        """The rank report is that of each owner with the levels above it held."""
        place = self._structure.places[name]
        null_space = self._inverses[place.level][1]
        own = place.columns - self._structure.edges[place.level]
        by_node = null_space.reshape(-1, *null_space.shape[-2:])
        return Estimate(
            self.values(name),
            self.covariance(name),
            by_node[place.node[:, None, None], own[..., None], own[:, None]],
        )

    def covariance(self, name: str, other: str | None = None, owners: Ints | None = None) -> Floats:
        """Of each owner with itself, or with these owners of another group of its level or one above."""
        place = self._structure.places[name]
        columns = place.columns if other is None else self._structure.places[other].columns[owners]
        return self._covariances[self._structure.index(place, slice(None), columns)]

    @cached_property
    def _inverses(self) -> list[tuple[Floats, Floats]]:
        return [invert(normal) for normal in self._normals]

    @cached_property
    def _covariances(self) -> Floats:
        """Those elements of N⁻¹ at which N is stored."""
        elements, above = np.zeros(self._structure.offsets[-1]), np.zeros((0, 0))
        levels = self._structure.levels(elements)
        for k, ((inverse, _), gain) in enumerate(zip(self._inverses, self._gains, strict=True)):
            above = above[..., None, :, :] if k else above
            cross = -gain[..., 1:] @ above
            levels[k][..., 1:] = np.concatenate([cross, inverse - cross @ gain[..., 1:].mT], axis=-1)
            if k + 1 < len(levels):
                above = np.broadcast_to(above, (*cross.shape[:-2], *above.shape[-2:]))
                above = np.block([[above, cross.mT], [levels[k][..., 1:]]])
        return elements
