"""Curves, error bands and colours for every figure. Values come in metres and are drawn in centimetres."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from gdvflow.corrections.grades import UNUSABLE
from gdvflow.report.grading import usable
from gdvflow.report.sheet import Sheet, Style

CM_PER_M = 100.0
CORRECTION_LABEL = "Correction (cm)"
NADIR_LABEL = "Nadir angle (°)"
ELEVATION_LABEL = "Elevation (°)"

# The colours of Okabe and Ito, which colour-blind readers can tell apart, with brown and violet for yellow.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a4b22", "#5b3a9e")
_DASHES = ("solid", "dashed", "dotted", "dashdot")
_MARKERS = "o^sDvP<>"
_UNUSABLE_STYLE: Style = {"color": "#8c8c8c", "linestyle": (0, (1, 1.5))}


def line_styles(names: Iterable[str]) -> dict[str, Style]:
    return {
        name: {"color": colour, "linestyle": _DASHES[turn % len(_DASHES)]}
        for name, colour, turn in _coloured(names)
    }


def marker_styles(names: Iterable[str]) -> dict[str, Style]:
    return {
        name: {"color": colour, "marker": _MARKERS[turn % len(_MARKERS)], "linestyle": "none"}
        for name, colour, turn in _coloured(names)
    }


def _coloured(names: Iterable[str]) -> list[tuple[str, str, int]]:
    """Each name once, with its colour and how often that was given out before."""
    return [
        (name, _COLOURS[i % len(_COLOURS)], i // len(_COLOURS)) for i, name in enumerate(dict.fromkeys(names))
    ]


def draw_curves(
    panel: Axes,
    table: pd.DataFrame,
    x: str,
    y_m: str,
    *,
    each: str,
    styles: Mapping[str, Style],
    styled_by: str | None = None,
    sigma_m: str | None = None,
    width: float = 1.3,
) -> None:
    """A curve per value of the column ``each``, with a band of ±1 sigma where that is known.

    One that the table grades unusable is grey and dotted, and has no band.
    """
    curves = list(table.groupby(each, sort=False).indices.values())
    names, unusable = table[styled_by or each].to_numpy(), np.zeros(len(table), bool)
    if "grade" in table:
        unusable = (table["grade"] == UNUSABLE).to_numpy()
    chosen = [_UNUSABLE_STYLE if unusable[rows[0]] else styles[names[rows[0]]] for rows in curves]
    colours = [style["color"] for style in chosen]
    points: Any = np.column_stack([table[x], table[y_m] * CM_PER_M])  # as an array, it stalls mypy
    if sigma_m:
        half = np.column_stack([np.zeros(len(table)), table[sigma_m].mask(unusable).fillna(0) * CM_PER_M])
        outlines = [
            np.vstack([points[rows] + half[rows], (points[rows] - half[rows])[::-1]]) for rows in curves
        ]
        alpha = float(np.clip(0.5 / max(len(curves), 1), 0.016, 0.2))  # all together stay pale
        panel.add_collection(
            PolyCollection(outlines, facecolors=colours, linewidths=0, alpha=alpha), autolim=False
        )
    dashes = [style["linestyle"] for style in chosen]
    lines = LineCollection(
        [points[rows] for rows in curves], colors=colours, linestyles=dashes, linewidths=width
    )
    panel.add_collection(lines, autolim=False)


def explain_unusable(sheet: Sheet, table: pd.DataFrame) -> None:
    if len(usable(table)) < len(table):
        sheet.legend({"unusable; it may leave the scale": _UNUSABLE_STYLE})


def usable_limits_cm(table: pd.DataFrame, column: str = "correction_m") -> tuple[float, float]:
    """Unusable curves set the scale only where there are no others."""
    return limits_cm((kept if len(kept := usable(table)) else table)[column])


def limits_cm(*values_m: pd.Series[float] | np.ndarray) -> tuple[float, float]:
    """A scale that holds all these values and at least ±1 cm."""
    values_cm = np.concatenate([[-1.0, 1.0], *(np.ravel(part) * CM_PER_M for part in values_m)])
    low, high = np.nanmin(values_cm), np.nanmax(values_cm)
    return low - 0.06 * (high - low), high + 0.06 * (high - low)


def set_scale(row: Sequence[Axes], x_end: float, y_limits: tuple[float, float]) -> None:
    """With a grid line at each tick, as only a row's first panel shows the vertical axis."""
    row[0].set(xlim=(0, x_end), ylim=y_limits)
    levels = [level for level in row[0].yaxis.get_majorticklocs() if y_limits[0] <= level <= y_limits[1]]
    colours = ["#999999" if level == 0 else "#e4e4e4" for level in levels]
    for panel in row:
        grid = LineCollection(
            [[(0, y), (x_end, y)] for y in levels], colors=colours, linewidths=0.6, zorder=0
        )
        panel.add_collection(grid, autolim=False)
