"""A view, in a form that the browser, the terminal and matplotlib all show without knowing its subject."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from gdvflow.corrections.curve import HELD, sample
from gdvflow.gnss.arrays import Floats, rms
from gdvflow.report.markup import cm
from gdvflow.report.views.tables import Rows

Role = Literal["own", "context", "table", "published", "data"]
COLOURS: dict[Role, str] = {
    "own": "#0072b2",
    "context": "#555555",
    "table": "#5b3a9e",
    "published": "#d55e00",
    "data": "#009e73",
}


class Line(NamedTuple):
    role: Role
    """The subject's own curve, its block's or type's, the receiver table's, a published one, or the data."""
    label: str
    angle_deg: Floats
    value_m: Floats
    sigma_m: Floats | None = None

    @classmethod
    def of(cls, role: Role, label: str, rows: Rows, angle: str) -> Line:
        has_errors = role == "own" and "sigma_m" in rows
        return cls(role, label, rows[angle], rows["correction_m"], rows["sigma_m"] if has_errors else None)

    @property
    def range_m(self) -> float:
        return float(np.ptp(self.value_m))


class Map(NamedTuple):
    title: str
    top: str
    """What azimuth 0° points to. Azimuth runs clockwise."""
    radius_deg: Floats
    """The middles of the rings, from the antenna's boresight."""
    azimuth_deg: Floats
    value_m: Floats
    """By ring and azimuth; NaN where there is none."""

    @classmethod
    def of(cls, title: str, top: str, radius_deg: Floats, azimuth_deg: Floats, value_m: Floats) -> Map:
        """From a value per cell."""
        (radii, ring), (azimuths, sector) = (
            np.unique(one, return_inverse=True) for one in (radius_deg, azimuth_deg)
        )
        grid_m = np.full((len(radii), len(azimuths)), np.nan)
        grid_m[ring, sector] = value_m
        return cls(title, top, radii, azimuths, grid_m)

    @property
    def steps_deg(self) -> tuple[float, float]:
        """The width of a ring and of a sector."""
        ring_deg, sector_deg = (np.diff(one).min(initial=30.0) for one in (self.radius_deg, self.azimuth_deg))
        return float(ring_deg), float(sector_deg)


class Listing(NamedTuple):
    title: str
    headings: list[str]
    rows: list[Sequence[str]]
    """The first cell of each names another subject."""


@dataclass
class View:
    title: str
    angle_label: str
    facts: list[str] = field(default_factory=list)
    """Whole sentences. The first sums the view up."""
    lines: list[Line] = field(default_factory=list)
    listing: Listing | None = None
    map: Map | None = None

    def add_residuals(self, rows: Rows, angle: str, about: Line | None) -> None:
        """Drawn about the curve that was taken out of the data, or about zero."""
        if not rows:
            return
        angle_deg, residual_m = rows[angle], rows["residual_m"]
        largest = np.abs(residual_m).argmax()
        self.facts.append(
            f"The binned residuals have an RMS of {cm(rms(residual_m))} cm. The largest is "
            f"{with_error(residual_m[largest], rows['sigma_m'][largest])}, at {angle_deg[largest]:g}°."
        )
        if about:
            residual_m = residual_m + sample(about.angle_deg, about.value_m, angle_deg, HELD)
        label = f"{about.label} plus binned residuals" if about else "binned residuals"
        self.lines.append(Line("data", label, angle_deg, residual_m, rows["sigma_m"]))


def with_error(value_m: float, sigma_m: float) -> str:
    return f"{cm(value_m)} ± {cm(sigma_m)} cm" if np.isfinite(sigma_m) else f"{cm(value_m)} cm"
