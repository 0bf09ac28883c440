"""Stations on a map of the world, or of their region."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from gdvflow.gnss.arrays import Floats
from gdvflow.report.drawing import marker_styles
from gdvflow.report.sheet import Sheet, Style

_COASTLINES = Path(__file__).with_name("coastlines.txt")
_UNUSED: Style = {"color": "#222222", "marker": "x", "linestyle": "none"}
_HEIGHT_IN = 4.52  # half the width, so that a degree is as long on both axes
_MOST_NAMED = 100
_NAME_IN = np.array([0.3, 0.11])
_NAME_PLACES = np.array([(0, 1.05), (0, -1.15), (0.7, 0), (-0.7, 0)])
"""Above, below, right and left, in widths and heights of a name."""


def station_map(title: str, stations: pd.DataFrame, unused: str = "not used") -> Sheet:
    """From station, latitude_deg, longitude_deg and group. The group ``unused`` is crossed out."""
    placed = stations.dropna(subset=["latitude_deg", "longitude_deg"])
    placed = placed.assign(longitude_deg=(placed["longitude_deg"] + 180) % 360 - 180)
    sheet = Sheet(title)
    (panel,) = sheet.row([""], "Latitude (°)", "Longitude (°)", height_in=_HEIGHT_IN)
    panel.add_collection(LineCollection(coastlines_deg(), colors="#a5adb5", linewidths=0.6), autolim=False)
    west, east, south, north = extent_deg(
        placed["longitude_deg"].to_numpy(), placed["latitude_deg"].to_numpy()
    )
    panel.set(xlim=(west, east), ylim=(south, north))
    panel.spines[:].set_visible(True)
    for axis in (panel.xaxis, panel.yaxis):
        axis.set_major_locator(MaxNLocator(7, steps=[1, 2, 3, 6, 10]))

    counts = placed["group"].value_counts().sort_index().sort_values(ascending=False, kind="stable")
    styles = marker_styles(name for name in counts.index if name != unused)
    styles |= {unused: _UNUSED} if unused in counts else {}
    for name, style in styles.items():
        members = placed[placed["group"] == name]
        panel.plot(members["longitude_deg"], members["latitude_deg"], clip_on=False, **style)
    if len(placed) <= _MOST_NAMED:
        _name_stations(panel, placed, degrees_per_inch=(north - south) / _HEIGHT_IN)
    sheet.legend({f"{name} ({counts[name]})": style for name, style in styles.items()})
    sheet.note("Coastlines: Natural Earth.")
    return sheet


def coastlines_deg() -> list[Floats]:
    """Rows of longitude and latitude, per coast."""
    lines = _COASTLINES.read_text(encoding="ascii").splitlines()
    return [np.array(line.split(), float).reshape(-1, 2) for line in lines if not line.startswith("#")]


def extent_deg(longitude_deg: Floats, latitude_deg: Floats) -> tuple[float, float, float, float]:
    """West, east, south and north, twice as wide as high. A network of half the world gets all of it."""
    half_deg = 10 + max(np.ptp(longitude_deg) / 4, np.ptp(latitude_deg) / 2) if len(longitude_deg) else 90
    if half_deg > 45:
        return -180, 180, -90, 90
    x = np.clip((longitude_deg.min() + longitude_deg.max()) / 2, 2 * half_deg - 180, 180 - 2 * half_deg)
    y = np.clip((latitude_deg.min() + latitude_deg.max()) / 2, half_deg - 90, 90 - half_deg)
    return float(x - 2 * half_deg), float(x + 2 * half_deg), float(y - half_deg), float(y + half_deg)


def _name_stations(panel: Axes, stations: pd.DataFrame, degrees_per_inch: float) -> None:
    """Each name goes to the first place around its station that is free, or nowhere."""
    size_deg = _NAME_IN * degrees_per_inch
    points_deg = stations[["longitude_deg", "latitude_deg"]].to_numpy()
    names_deg = np.empty((0, 2))
    for name, point_deg in zip(stations["station"], points_deg, strict=True):
        for centre_deg in point_deg + _NAME_PLACES * size_deg:
            covers_name = (abs(names_deg - centre_deg) < size_deg).all(axis=1).any()
            covers_station = (abs(points_deg - centre_deg) < size_deg * [0.62, 0.8]).all(axis=1).any()
            if not (covers_name or covers_station):
                panel.text(centre_deg[0], centre_deg[1], name[:4], size=6.5, ha="center", va="center")
                names_deg = np.vstack([names_deg, centre_deg])
                break
