"""The figures of a robot calibration, from its table of patterns."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Normalize

from gdvflow.report.drawing import ELEVATION_LABEL, line_styles
from gdvflow.report.results import groups
from gdvflow.report.sheet import GREY, Sheet, Style

MM_PER_M = 1000.0
_COLUMNS = 6
_WHOLE: Style = {"color": "black", "linewidth": 1.1}


def _panels(
    sheet: Sheet, table: pd.DataFrame, y_label: str, x_label: str
) -> Iterator[tuple[Axes, pd.DataFrame]]:
    """One per band, in a row per system."""
    systems = groups(table, "system")
    for system, of_system in systems.items():
        bands = groups(of_system, "band")
        titles = [f"{system} {band}" for band in bands]
        below = x_label if system == list(systems)[-1] else ""
        row = sheet.row(titles, y_label, below, columns=_COLUMNS, height_in=1.1)
        yield from zip(row, bands.values(), strict=True)


def mean_curves(means: pd.DataFrame, title: str, column: str) -> Sheet:
    """All sets together with a band of ±2σ, and each set."""
    sheet = Sheet(title)
    styles = line_styles(f"Set {name}" for name in sorted(set(means["set"]) - {"all"}, key=int))
    values_mm = means[column] * MM_PER_M
    margin_mm = 0.08 * np.ptp(values_mm) + 0.1
    for panel, rows in _panels(sheet, means, "Delay (mm)", ELEVATION_LABEL):
        for name, curve in groups(rows, "set").items():
            elevation_deg, curve_mm = curve["elevation_deg"], curve[column] * MM_PER_M
            if name == "all":
                half_mm = 2 * curve["sigma_m"] * MM_PER_M
                panel.fill_between(
                    elevation_deg, curve_mm - half_mm, curve_mm + half_mm, color="#dddddd", lw=0
                )
                panel.plot(elevation_deg, curve_mm, zorder=3, **_WHOLE)
            else:
                panel.plot(elevation_deg, curve_mm, linewidth=0.8, **styles[f"Set {name}"])
        panel.axhline(0, color="#999999", linewidth=0.6, zorder=0)
        panel.set(
            xlim=(0, 90),
            xticks=[0, 30, 60, 90],
            ylim=(values_mm.min() - margin_mm, values_mm.max() + margin_mm),
        )
    sheet.legend({"All sets": _WHOLE} | styles)
    return sheet


def residual_curves(means: pd.DataFrame) -> Sheet:
    sheet = Sheet("Residuals of the differences")
    systems, styles = list(groups(means, "system")), line_styles(means["band"])
    for observable, rows in groups(means, "observable").items():
        panels = sheet.row(systems, f"{observable.capitalize()} RMS (mm)", ELEVATION_LABEL, columns=5)
        for (system, band), curve in groups(rows, ["system", "band"]).items():
            rms_mm = curve["residual_rms_m"] * MM_PER_M
            panels[systems.index(system)].plot(curve["elevation_deg"], rms_mm, **styles[band])
        panels[0].set(xlim=(0, 90), xticks=[0, 30, 60, 90], ylim=(0, None))
    sheet.legend(styles)
    return sheet


def variation_maps(grids: pd.DataFrame) -> Sheet:
    values_mm = grids["variation_m"] * MM_PER_M
    limit_mm = max(float(values_mm.abs().max()), 0.1)
    style = {"cmap": "RdBu_r", "norm": Normalize(-limit_mm, limit_mm)}
    return _maps("Phase centre variations", grids.assign(value=values_mm), "mm", style)


def coverage_maps(grids: pd.DataFrame) -> Sheet:
    """Nodes at the zenith share the cap around it."""
    edges = np.radians([(grids["elevation_deg"] + half_deg).clip(upper=90) for half_deg in (-2.5, 2.5)])
    square_degrees = 5 * np.degrees(np.sin(edges[1]) - np.sin(edges[0]))
    density = (grids["n_directions"] / square_degrees).replace(0, np.nan)
    style = {"cmap": "viridis", "norm": Normalize(0, density.quantile(0.99))}
    return _maps(
        "Coverage of the antenna", grids.assign(value=density), "directions per square degree", style
    )


def _maps(title: str, grids: pd.DataFrame, unit: str, style: dict[str, Any]) -> Sheet:
    """Stereographic, seen from above, with the north mark at the top."""
    sheet = Sheet(title)
    bands = list(groups(grids, ["system", "band"]).items())
    columns = _COLUMNS + 1
    for first in range(0, len(bands), columns):
        of_row = bands[first : first + columns]
        panels = sheet.row([" ".join(key) for key, _ in of_row], "", columns=columns, height_in=1.1)
        meshes = [_draw_map(panel, rows, style) for panel, (_, rows) in zip(panels, of_row, strict=True)]
    (scale,) = sheet.row([unit], "", columns=3, height_in=0.12)
    scale.figure.colorbar(meshes[0], cax=scale, orientation="horizontal")
    return sheet


def _draw_map(panel: Axes, rows: pd.DataFrame, style: dict[str, Any]) -> Any:
    grid = rows.pivot(index="azimuth_deg", columns="elevation_deg", values="value")
    azimuth = np.radians(np.append(grid.index, 360) - 2.5)[:, None]
    radius = np.tan(np.radians(90 - np.append(grid.columns.to_numpy(float) - 2.5, 90).clip(min=0)) / 2)
    around = np.linspace(0, 2 * np.pi, 73)
    for ring in np.tan(np.radians([15, 30, 45])):
        panel.plot(ring * np.sin(around), ring * np.cos(around), color=GREY, linewidth=0.3)
    panel.set(xlim=(-1.02, 1.02), ylim=(-1.02, 1.02))
    panel.set_axis_off()
    return panel.pcolormesh(
        radius * np.sin(azimuth), radius * np.cos(azimuth), grid, rasterized=True, **style
    )
