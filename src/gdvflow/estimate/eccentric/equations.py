"""The model that separates the satellites from the receivers.

A line of sight that passes the Earth's centre at the distance p has the nadir angle η at the orbit radius r,
and η₀ at the radius A of the circular orbits:  sin η = p / r,  sin η₀ = p / A.  With B the mean curve of the
circular satellites, each station's sum  F(e) = R(e) + B(η₀)  is known from them, and

    0 = CMC + F_station(e) + S_svn(η) + B(η) − B(η₀) + T_svn + c_arc.

B(η) − B(η₀) is zero on a circular orbit. On an eccentric one it changes with the radius at a given nadir
angle, which no curve S of the satellite does, and so it determines B. Only that change carries information.
"""

import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gdvflow.estimate.accumulation import accumulate
from gdvflow.estimate.bases import Legendre
from gdvflow.estimate.blocks import Blocks
from gdvflow.estimate.eccentric.orbits import orbit_radius_m
from gdvflow.estimate.screening import Selected
from gdvflow.estimate.terms import orbit_bias
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.frames import EARTH_RADIUS_M
from gdvflow.gnss.intervals import svn_of
from gdvflow.gnss.orbits import MIN_SWING

PLACEBO_SWING = 0.16
_STATION_CURVE = Legendre(6, 90.0)
"""It holds cos²e, cos⁴e and cos⁶e, and so every B(η₀)."""


@dataclass(frozen=True)
class Constellation:
    """A system's eccentric satellites, and the circular ones that they are compared with."""

    eccentric: tuple[str, ...]
    block: str
    """That with the most circular satellites. B is their mean."""
    circular: tuple[str, ...]
    radius_m: float

    @property
    def eccentric_svns(self) -> list[str]:
        """Each once, however often it has jumped."""
        return list(dict.fromkeys(map(svn_of, self.eccentric)))

    @classmethod
    def of(cls, ranges: pd.DataFrame) -> Constellation | None:
        """From ``radius_ranges``. Of several such systems, the one with the widest swing."""
        if ranges.empty or ranges["swing"].max() < MIN_SWING:
            return None
        system = ranges[ranges.index.str[0] == str(ranges["swing"].idxmax())[0]]
        # An eccentric satellite that was seen on a part of its orbit only may show a small swing.
        others = system.query("swing < @MIN_SWING / 4")
        others = others[(others["radius_m"] / others["radius_m"].median() - 1).abs() < MIN_SWING / 4]
        if others.empty:
            return None
        block = others["block"].mode()[0]
        members = others[others["block"] == block]
        return cls(
            tuple(system.query("swing >= @MIN_SWING").index),
            block,
            tuple(members.index),
            float(members["radius_m"].median()),
        )

    def curve(self, nadir_deg: Floats) -> Floats:
        """The functions of B and S:  x², x⁴ and x⁶,  where x = sin η is scaled to 1 at the Earth's edge."""
        return _even(np.sin(np.radians(nadir_deg, dtype=float)) * self.radius_m / EARTH_RADIUS_M)

    def blocks(self, days: Iterable[Selected]) -> Blocks | None:
        """Per band, satellite, station and window.

        A circular satellite has a made-up swing, for the placebo.
        """
        design = {
            "station": lambda points: _STATION_CURVE(90 - points["elevation_deg"].to_numpy(float)),
            "nadir": lambda points: self.curve(points["nadir_deg"].to_numpy()),
            "datum": self._datum_columns,
            "swing": lambda points: points[["swing"]].to_numpy() / PLACEBO_SWING,
            "orbit_bias": lambda points: orbit_bias.design(points["orbit_angle_deg"].to_numpy()),
        }
        return accumulate(self._with_swings(days), design, ("band", "svn", "station", "antenna", "window"))

    def _with_swings(self, days: Iterable[Selected]) -> Iterator[Selected]:
        for day in days:
            points = day.points[day.points["svn"].isin([*self.eccentric, *self.circular])]
            phases = np.array([zlib.crc32(svn.encode()) % 360 for svn in points["svn"].cat.categories], float)
            angle_deg = points["orbit_angle_deg"].to_numpy() + phases[points["svn"].cat.codes]
            real, made_up = (
                orbit_radius_m(points) / self.radius_m - 1,
                PLACEBO_SWING * np.cos(np.radians(angle_deg)),
            )
            swing = np.where(points["svn"].isin(self.eccentric), real, made_up)
            yield replace(day, points=points.assign(swing=swing, window=day.window))

    def _datum_columns(self, points: pd.DataFrame) -> Floats:
        """B(η) − B(η₀)."""
        circular = points["miss_m"].to_numpy() / EARTH_RADIUS_M
        real = self.curve(points["nadir_deg"].to_numpy())
        made_up = _even(circular / (1 + points["swing"].to_numpy()))
        return np.where(points[["svn"]].isin(self.eccentric), real, made_up) - _even(circular)


def _even(x: Floats) -> Floats:
    return np.vander(x**2, 4, increasing=True)[:, 1:]
