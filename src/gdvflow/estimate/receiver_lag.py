"""L = −τ · d(Φ₁ − Φ₂)/dt: the lag of a receiver's code behind the ionosphere. It is no antenna pattern.

Each station has one τ per signal and day: its receiver type's value plus its own difference from that.

τ is estimated before the other terms, beside a free curve for each satellite at each station. Those curves
hold whatever the antennas can do, so τ rests on the difference between rising and setting. It therefore needs
neither a datum nor another day, and the normal equations of all days stay additive.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from gdvflow.formats.frames import numbered, rows_by
from gdvflow.gnss.arrays import Floats, Ints
from gdvflow.gnss.attitude import is_geostationary
from gdvflow.lsq.normals import OBSERVED, Normals
from gdvflow.preprocess.runs import Runs
from gdvflow.preprocess.summary import Summary
from gdvflow.preprocess.tables import RATE_COLUMN

SIGNAL_KEYS = ("receiver", "system", "band", "tracking_mode")
MIN_SIGNIFICANCE = 4.0
"""In standard errors. A network has some thousand signals a day, of which none should pass by chance."""
MIN_SATELLITE_COUNT = 3
"""With fewer, the lag cannot be told from a bias of the satellites."""

_RAMP_WIDTH = 1.0
"""In standard errors."""
_MASK_DEG = 5.0
_MIN_VARIANCE_M2 = 0.005**2
"""Of a normal point of unit weight, for simulated data without noise."""
_CORRELATION_FACTOR, _PRIOR_FREEDOM = 4.0, 4.0
"""The formal variance, times the factor that is typical of multipath, counts as so many more satellites."""
_CURVE_SIZE = 4
_POINT_COLUMNS = [*SIGNAL_KEYS, "svn", "arc", "elevation_deg", "nadir_deg", "weight", "cmc_m", RATE_COLUMN]


class Lag(NamedTuple):
    """The values of τ for one station, signal and day, in seconds."""

    lag_s: float
    """After shrinkage. This one is applied."""
    type_lag_s: float
    own_lag_s: float
    """From the station's data alone; NaN if they do not determine it."""
    own_sigma_s: float


type SignalLags = dict[tuple[str, ...], Lag]
"""Of one station-day, by ``SIGNAL_KEYS``."""


def estimate_lags(paths: Sequence[Path]) -> dict[Path, SignalLags]:
    """Return the lags for each file of normal points that has the rate. All files must be of one day."""
    parts = {index: part for index, path in enumerate(paths) if (part := _read_equations(path)) is not None}
    if not parts:
        return {}
    equations = pd.concat(parts, names=["file"]).reset_index("file")
    columns = {name: equations[name].to_numpy() for name in ("file", "normal", "right", "variance_m2")}
    satellite = numbered(equations, "svn")
    lags: dict[Path, SignalLags] = {paths[index]: {} for index in parts}
    for signal, rows in rows_by(equations, *SIGNAL_KEYS).items():
        files, station = np.unique(columns["file"][rows], return_inverse=True)
        of_type = _estimate_type(
            station,
            satellite[rows],
            *(columns[name][rows] for name in ("normal", "right", "variance_m2")),
        )
        for file, lag in zip(files, of_type, strict=True):
            lags[paths[file]][signal] = lag
    return lags


def remove_lags(points: pd.DataFrame, lags: Mapping[tuple[str, ...], Lag]) -> pd.DataFrame:
    """Return one station-day's normal points with the term L added to their CMC."""
    if not any(lag.lag_s for lag in lags.values()):
        return points
    cmc_m, rate_m_s = points["cmc_m"].to_numpy(float, copy=True), points[RATE_COLUMN].to_numpy(float)
    for signal, rows in rows_by(points, *SIGNAL_KEYS).items():
        if signal in lags:
            cmc_m[rows] -= lags[signal].lag_s * rate_m_s[rows]
    return points.assign(cmc_m=cmc_m)


def _read_equations(path: Path) -> pd.DataFrame | None:
    """Return the normal equation  normal · τ = right  of each signal and satellite of a station-day.

    The arcs' constants and the satellite's curve are eliminated. ``variance_m2`` is the variance of unit
    weight that the signal's fits leave. The result is None if the file has no rate or no usable point.
    """
    file = pq.ParquetFile(path)
    if RATE_COLUMN not in file.schema_arrow.names:
        return None
    points = file.read(_POINT_COLUMNS, use_threads=False).to_pandas(use_threads=False)
    satellites = Summary.read(path).satellites
    moving = [svn for svn, about in satellites.items() if not is_geostationary(about["block"])]
    points = points[points["svn"].isin(moving) & (points["elevation_deg"] >= _MASK_DEG)]
    if points.empty:
        return None
    sine = np.sin(np.radians(points["elevation_deg"].to_numpy(float)))
    # On an eccentric orbit, the nadir angle is no function of the elevation.
    curve = [sine, sine**2, sine**3, np.radians(points["nadir_deg"].to_numpy(float)) ** 2]
    design = np.column_stack([*curve, points[RATE_COLUMN], points["cmc_m"]])
    arcs, weight = Runs.of(points["arc"].to_numpy()), points["weight"].to_numpy(float)
    first_points = points.iloc[np.flatnonzero(arcs.starts)]
    block_of_arc = numbered(first_points, *SIGNAL_KEYS, "svn")
    normals = Normals.of_rows(
        arcs.centred(design, weight) * np.sqrt(weight)[:, None],
        {"curve": _CURVE_SIZE, "lag": 1, OBSERVED: 1},
        block_of_arc[arcs.number],
    ).eliminate("curve")
    freedom = np.bincount(block_of_arc[arcs.number]) - np.bincount(block_of_arc) - _CURVE_SIZE - 1
    table = first_points.iloc[np.unique(block_of_arc, return_index=True)[1]][[*SIGNAL_KEYS, "svn"]]
    signal, is_determined = numbered(table, *SIGNAL_KEYS), freedom > 0
    squares_m2 = np.bincount(signal, normals.eliminate("lag").squares * is_determined)
    variance_m2 = squares_m2 / np.bincount(signal, freedom * is_determined).clip(min=1)
    return table.astype(str).assign(
        normal=normals.part("lag")[:, 0, 0].clip(min=0) * is_determined,
        right=normals.part("lag", OBSERVED)[:, 0, 0] * is_determined,
        variance_m2=variance_m2[signal] + _MIN_VARIANCE_M2,
    )


def _estimate_type(
    station: Ints, satellite: Ints, normal: Floats, right: Floats, variance_m2: Floats
) -> list[Lag]:
    """Return a lag per station, from the equations of one signal at all stations of one receiver type.

    Smoothing is a setting of the single receiver. So the type's value comes only from the stations that agree
    with the weighted median, and a station that differs clearly keeps its difference.
    """
    formal_m2 = _CORRELATION_FACTOR * np.bincount(station, variance_m2) / np.bincount(station)
    own_s, sigma_s, scatter_m2 = _combine_satellites(station, normal, right, formal_m2)
    type_s = 0.0
    if (is_known := np.isfinite(own_s)).any():
        median_s = np.quantile(own_s[is_known], 0.5, weights=sigma_s[is_known] ** -2, method="inverted_cdf")
        agrees = np.abs(own_s - median_s) <= MIN_SIGNIFICANCE * sigma_s
        # Neighbours see the same bias of a satellite, so the scatter between satellites may raise the error.
        weight = (agrees / scatter_m2)[station]
        sums = np.bincount(satellite, weight * normal), np.bincount(satellite, weight * right)
        mean_s, mean_sigma_s, factor = _combine_satellites(np.zeros(len(sums[0]), int), *sums, np.ones(1))
        type_s = _shrink(mean_s, mean_sigma_s / np.sqrt(factor.clip(max=1))).item()
    lag_s = type_s + _shrink(own_s - type_s, sigma_s)
    return [Lag(lag, type_s, own, sigma) for lag, own, sigma in np.c_[lag_s, own_s, sigma_s].tolist()]


def _combine_satellites(
    group: Ints, normal: Floats, right: Floats, expected_variance: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return for each group of equations τ, its error, and the variance of unit weight between satellites.

    τ and its error are NaN for a group with fewer than ``MIN_SATELLITE_COUNT`` satellites.
    """
    has_data = normal > 0
    count, total = np.bincount(group, has_data), np.bincount(group, normal)
    total = np.where(count >= MIN_SATELLITE_COUNT, total, np.nan)
    lag_s = np.bincount(group, right) / total
    misfit = np.nan_to_num(right - normal * lag_s[group])
    squares = np.bincount(group, has_data * misfit**2 / np.where(has_data, normal, 1))
    variance = (squares + _PRIOR_FREEDOM * expected_variance) / (count - 1 + _PRIOR_FREEDOM)
    return lag_s, np.sqrt(variance / total), variance


def _shrink(value: Floats, sigma: Floats) -> Floats:
    """Return zero for an insignificant or unknown value, else its mean under the likeliest prior variance.

    A ramp joins the two, so that a lag near the limit does not switch on and off from day to day.
    """
    significance = np.nan_to_num(np.abs(value) / sigma).clip(min=MIN_SIGNIFICANCE)
    ramp = ((significance - MIN_SIGNIFICANCE) / _RAMP_WIDTH).clip(max=1)
    return np.nan_to_num(value) * ramp * (1 - significance**-2)
