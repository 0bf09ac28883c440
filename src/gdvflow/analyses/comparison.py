"""Comparing each group of stations or signals with all the others."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gdvflow.analyses.differences import (
    MIN_REGIONS,
    Shapes,
    between_strata,
    within_stations,
)
from gdvflow.estimate.blocks import Blocks
from gdvflow.gnss.arrays import Bools, Ints
from gdvflow.lsq.significance import RegionalFit

_STANDS_OUT = 1e-3
"""Below this p-value a group is no fair measure for the others, even if it will not be flagged."""


@dataclass(frozen=True)
class Control:
    """One way to compare like with like."""

    same: str = ""
    """Only rows that agree in this column are compared."""
    confounded_with: str = ""
    """What else may then be the cause of a difference."""


@dataclass(frozen=True)
class Comparison:
    group: str
    reason: str = ""
    """Why there is no fit."""
    n_stations: int = 0
    n_other_stations: int = 0
    confounded_with: str = ""
    shapes: Shapes | None = None
    fit: RegionalFit | None = None
    p_value: float = np.nan
    stands_out: bool = False

    def row(self) -> dict[str, Any]:
        names = "reason", "n_stations", "n_other_stations", "confounded_with", "p_value"
        sizes = self.shapes.sizes(self.fit) if self.shapes and self.fit else {}
        return {name: getattr(self, name) for name in names} | sizes

    def curve(self, nodes: Mapping[str, Any]) -> dict[str, Any]:
        """The group's correction minus the others'. ``outward`` among the nodes is the shapes' argument."""
        assert self.shapes
        assert self.fit
        difference_m, sigma_m = self.fit.at(self.shapes(nodes["outward"]))
        return {**nodes, "difference_m": difference_m, "sigma_m": sigma_m}


def compare_groups(
    residuals: Blocks, shapes: Shapes, key: str, controls: Sequence[Control]
) -> list[Comparison]:
    """Under the first of the controls that leaves regions enough. Two groups give one comparison."""
    rows = residuals.rows
    groups = sorted(rows[key].unique())
    if len(groups) == 1:
        only = f"only one {_NOUNS[key]}"
        return [Comparison(groups[0], only, n_stations=rows["station"].nunique())]
    if len(groups) == 2:
        groups.remove(rows.groupby(key)["station"].nunique().idxmax())
    comparer = _Comparer(residuals, shapes, key, controls)
    found = [comparer.compare(group) for group in groups]
    first = min((one for one in found if one.fit), key=lambda one: one.p_value, default=None)
    if first is None or first.p_value > _STANDS_OUT:
        return found
    # Otherwise every group would differ from "the others", because this one is among them.
    return [
        replace(one, stands_out=True) if one is first else comparer.compare(one.group, aside=first.group)
        for one in found
    ]


_NOUNS = {"receiver": "receiver type", "tracking_mode": "tracking mode", "antenna": "antenna type"}


class _Comparer:
    def __init__(self, residuals: Blocks, shapes: Shapes, key: str, controls: Sequence[Control]) -> None:
        rows = residuals.rows
        self._shapes, self._normals = shapes, shapes.normals(residuals.normals)
        self._group, self._names = pd.factorize(rows[key])
        self._station, self._region = residuals.numbered("station"), residuals.numbered("region")
        self._strata = {
            control: pd.factorize(rows[control.same])[0] if control.same else np.zeros(len(rows), int)
            for control in controls
        }

    def compare(self, group: str, aside: str | None = None) -> Comparison:
        inside = self._group == self._names.get_loc(group)
        others = ~inside & (self._group != (-1 if aside is None else self._names.get_loc(aside)))
        if not self._is_enough(inside) or not self._is_enough(others):
            which = "the others are" if self._is_enough(inside) else "the group is"
            return Comparison(
                group, f"{which} in fewer than {MIN_REGIONS} regions", *self._counts(inside, others)
            )
        for control, stratum in self._strata.items():
            shared = np.isin(stratum, np.intersect1d(stratum[inside], stratum[others])) & (inside | others)
            if self._is_enough(shared & inside) and self._is_enough(shared & others):
                fit = self._fit(shared, inside[shared], stratum[shared], control.same == "station")
                about = *self._counts(shared & inside, shared & others), control.confounded_with
                return Comparison(group, "", *about, self._shapes, fit, fit.p_value())
        reason = f"cannot be separated from the {_NOUNS[control.same]}"
        return Comparison(group, reason, *self._counts(inside, others))

    def _is_enough(self, rows: Bools) -> bool:
        return len(np.unique(self._region[rows])) >= MIN_REGIONS

    def _counts(self, inside: Bools, others: Bools) -> tuple[int, int]:
        return len(np.unique(self._station[inside])), len(np.unique(self._station[others]))

    def _fit(self, rows: Bools, inside: Bools, stratum: Ints, paired: bool) -> RegionalFit:
        # A cell is a stratum's part of a region. Summing first spares each row the design of all strata.
        region, stratum = pd.factorize(self._region[rows])[0], pd.factorize(stratum)[0]
        _, first, cell = np.unique(region * len(stratum) + stratum, return_index=True, return_inverse=True)
        sides = self._normals[rows].sum(inside.astype(int), cell)
        cells = within_stations(sides, np.arange(2.0)) if paired else between_strata(sides, stratum[first])
        return RegionalFit(cells.sum(region[first]), "difference")
