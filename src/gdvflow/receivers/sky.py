"""Receiver GDV with azimuth, in hemispherical harmonics, over the sky that was observed."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from gdvflow.estimate.blocks import Blocks
from gdvflow.estimate.model import curve_design
from gdvflow.estimate.screening import Selected
from gdvflow.formats.frames import in_order, rows_by, stacked
from gdvflow.gnss.arrays import Bools, Floats
from gdvflow.gnss.harmonics import Harmonics
from gdvflow.lsq.normals import Normals
from gdvflow.receivers.antenna_fits import AntennaFit, fit_groups, weighted
from gdvflow.receivers.fixed_satellites import FixedSatellites
from gdvflow.receivers.settings import ReceiverSettings

EDGE_DEG = 95.0
"""Of the harmonics, in zenith angle (Kröger 2025)."""
ELEVATION_STEP_DEG, AZIMUTH_STEP_DEG = 5, 10
REACH_DEG = 5.0
"""A node counts as observed this far from a node with data, which closes the gaps between tracks."""
SKY_COLUMNS = [
    "antenna",
    "band",
    "elevation_deg",
    "azimuth_deg",
    "correction_m",
    "sigma_m",
    "n_stations",
    "datum",
    "datum_reference",
    "supported",
]
N_FOLDS = 8
"""At one site, the satellites are left out in so many groups, as each repeats its tracks from day to day."""

_N_AZIMUTHS = 360 // AZIMUTH_STEP_DEG
_ELEVATION_DEG = np.repeat(np.arange(0.0, 91, ELEVATION_STEP_DEG), _N_AZIMUTHS)
_AZIMUTH_DEG = np.resize(np.arange(0.0, 360, AZIMUTH_STEP_DEG), len(_ELEVATION_DEG))


def sky_table(
    fixed: FixedSatellites, settings: ReceiverSettings, weights: Mapping[str, pd.Series], types: pd.DataFrame
) -> pd.DataFrame:
    """Return a pattern for each curve of ``types``, from the stations that have ``weights`` on its band."""
    basis = Harmonics(settings.azimuth_degree, settings.azimuth_order, EDGE_DEG)
    visited: dict[tuple[str, str], Bools] = defaultdict(lambda: np.zeros(len(_ELEVATION_DEG), bool))

    def columns(points: pd.DataFrame) -> Floats:
        return basis(90 - points["elevation_deg"].to_numpy(), points["azimuth_deg"].to_numpy(float))

    bands = fixed.bands(
        _marking(fixed, visited),
        {"sky": columns, "elevation": curve_design(fixed.plan)["elevation"]},
        ("band", "station", "antenna", "calibrated", "fold"),
    )
    design = basis(90 - _ELEVATION_DEG, _AZIMUTH_DEG)
    lowest_deg, parts = types.groupby(["antenna", "band"])["elevation_deg"].min().to_dict(), []
    for band, of_band in bands:
        blocks = weighted(of_band.where(of_band.rows["station"].isin(weights[band].index)), weights[band])
        for fit in fit_groups(blocks, ["antenna_type"], fixed.regions, columns="sky"):
            if (key := (fit.key["antenna_type"], band)) in lowest_deg:
                units = _units(blocks.where(blocks.rows["antenna_type"] == key[0]), fixed.regions)
                nodes = _nodes(
                    _with_errors(fit, units),
                    design,
                    visited[key],
                    lowest_deg[key],
                    settings.max_formal_sigma_m,
                )
                about = {"antenna": key[0], "band": band, "supported": _is_supported(units)}
                parts.append(nodes.assign(**about, **fixed.datums[band]._asdict()))
    return in_order(stacked(parts, SKY_COLUMNS), "antenna", "band")


def _marking(fixed: FixedSatellites, visited: Mapping[tuple[str, str], Bools]) -> Iterator[Selected]:
    """Passes on the points of fixed satellites, and marks the nearest node of each, by type and band."""
    for day in fixed.days():
        points = day.points[day.points["fixed"]]
        ring = np.rint(points["elevation_deg"].to_numpy() / ELEVATION_STEP_DEG).astype(int)
        spoke = np.rint(points["azimuth_deg"].to_numpy() / AZIMUTH_STEP_DEG).astype(int) % _N_AZIMUTHS
        for (antenna, band), rows in rows_by(points, "antenna", "band").items():
            visited[fixed.plan.antenna_type(antenna), band][ring[rows] * _N_AZIMUTHS + spoke[rows]] = True
        folds = {svn: int(svn[1:4]) % N_FOLDS for svn in day.summary.satellites}
        yield replace(day, points=points.assign(fold=points["svn"].astype(str).map(folds)))


def _units(blocks: Blocks, regions: pd.Series) -> Normals:
    """The equations of each region, or within a single one, those of each fold."""
    region = pd.factorize(regions[blocks.rows["station"]])[0]
    return blocks.normals.sum(region if region.any() else blocks.numbered("fold"))


def _without_each(units: Normals, columns: str) -> Floats:
    return (units.sum() - units).only(columns).solve(columns).values


def _with_errors(fit: AntennaFit, units: Normals) -> AntennaFit:
    moves = _without_each(units, "sky") - fit.parameters.value
    return replace(fit, parameters=replace(fit.parameters, moves=moves, n_units=len(moves)))


def _is_supported(units: Normals) -> bool:
    """Whether it predicts left-out units better than the curve in elevation, by one standard error."""
    plain, with_azimuth = (
        units.after(name, _without_each(units, name)).squares for name in ("elevation", "sky")
    )
    gains = plain - with_azimuth
    return len(gains) > 1 and bool(gains.mean() > gains.std(ddof=1) / np.sqrt(len(gains)))


def _nodes(
    fit: AntennaFit, design: Floats, visited: Bools, lowest_deg: float, limit_m: float
) -> pd.DataFrame:
    """Blank where nothing was observed or the data are too weak; no rows if they mostly are."""
    listed = lowest_deg <= _ELEVATION_DEG
    observed = _neighbours() @ visited
    known = observed & (fit.formal_sigma_m(design) <= limit_m)
    if known[listed].sum() < observed[listed].sum() / 2:
        return pd.DataFrame()
    known |= _ELEVATION_DEG == 90
    values = dict(zip(("correction_m", "sigma_m"), fit.parameters.at(design), strict=True))
    table = pd.DataFrame(
        {"elevation_deg": _ELEVATION_DEG, "azimuth_deg": _AZIMUTH_DEG, "n_stations": fit.coverage.n_stations}
        | {name: np.where(known, value_m, np.nan) for name, value_m in values.items()}
    )
    return table[listed]


@cache
def _neighbours() -> Bools:
    elevation, azimuth = np.radians(_ELEVATION_DEG), np.radians(_AZIMUTH_DEG)
    across = np.outer(np.cos(elevation), np.cos(elevation)) * np.cos(azimuth[:, None] - azimuth)
    return across + np.outer(np.sin(elevation), np.sin(elevation)) >= np.cos(np.radians(REACH_DEG)) - 1e-9
