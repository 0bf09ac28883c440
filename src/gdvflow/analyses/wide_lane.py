"""What the corrections do for the wide-lane ambiguities of stations that had no part in them.

    HMW = (f₁Φ₁ − f₂Φ₂) / (f₁ − f₂) − (f₁C₁ + f₂C₂) / (f₁ + f₂) = −(f₁ CMC₁ + f₂ CMC₂) / (f₁ + f₂) + constant

So the Hatch-Melbourne-Wübbena combination is formed from the two bands' normal points.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from gdvflow.corrections.left_out import LeftOutCorrections
from gdvflow.estimate.screening import Selected, Selector
from gdvflow.estimate.settings import SolveSettings
from gdvflow.formats.frames import in_order, rows_by, stacked
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.combinations import far_pairs, narrow_lane
from gdvflow.gnss.signals import SYSTEM_LETTERS, Band, band_named

MEAN_S = 300.0
MASK_DEG = 10.0
MIN_ARC_S = 3600.0
"""The mean of a shorter arc is too uncertain to stand for its ambiguity."""

_KEYS = ["system", "block", "bands"]
_CASES = ["uncorrected", "corrected"]
_SUMS = ["n_arcs", "n_means", "n_ambiguities", *_CASES, *(f"right_{case}" for case in _CASES)]
COLUMNS = [
    *(*_KEYS, "n_stations", "n_improved", "n_arcs", "n_means"),
    *(*(f"rms_{case}_cycles" for case in _CASES), "gain"),
    *("n_ambiguities", *(f"share_right_{case}" for case in _CASES), "reason"),
]
_NO_CURVES = "no station has an arc of an hour on a satellite to which the other stations give both curves"


def wide_lane(normal_points: Sequence[Path], left_out: Path, settings: SolveSettings) -> pd.DataFrame:
    """``left_out`` holds the corrections without each station, on all bands."""
    read = lru_cache(maxsize=1)(LeftOutCorrections.read)
    # The receivers' lags stay in the data, as they do in those of a user.
    selector = Selector(
        replace(settings, jumps=(), elevation_mask_deg=MASK_DEG, min_arc_span_deg=0, receiver_lag=False)
    )
    parts: list[pd.DataFrame] = []
    for day in selector.days(normal_points):
        on = date.fromisoformat(day.summary.date) if settings.jumps else date.max
        if len(day.points):
            parts += _of_day(day, read(left_out, day.summary.station, on))
    stations = stacked(parts, [*_KEYS, "station", *_SUMS]).groupby([*_KEYS, "station"]).sum().astype(float)
    improved = stations["corrected"] < stations["uncorrected"]
    table = stations.assign(n_stations=stations["n_arcs"] > 0, n_improved=improved).groupby(_KEYS).sum()
    for case in _CASES:
        table[f"rms_{case}_cycles"] = np.sqrt(table[case] / table["n_means"])
        table[f"share_right_{case}"] = table[f"right_{case}"] / table["n_ambiguities"]
    table["gain"] = 1 - table["rms_corrected_cycles"] / table["rms_uncorrected_cycles"]
    table["reason"] = np.where(table["n_arcs"] > 0, "", _NO_CURVES)
    table = table.astype({name: int for name in COLUMNS if name.startswith("n_")})
    return in_order(table.reset_index(), "system", "block")[COLUMNS]


def _of_day(day: Selected, corrections: LeftOutCorrections) -> Iterator[pd.DataFrame]:
    """The sums of each block and pair of bands, also where they are zero."""
    means = _means(day.points.assign(corrected_m=day.points["cmc_m"] + _corrections_m(day, corrections)))
    blocks = {svn: about["block"] for svn, about in day.summary.satellites.items()}
    for system, own in means.groupby("system", observed=True):
        by_band = dict(list(own.groupby("band", observed=True)))
        for pair in far_pairs(SYSTEM_LETTERS[str(system)], [*map(str, by_band)]):
            combined = _combination(pair, *(by_band[band.name] for band in pair))
            combined["block"] = combined["svn"].astype(str).map(blocks)
            sums = _judged(combined).groupby("block")[_SUMS].sum()
            about = {"system": system, "bands": " ".join(band.name for band in pair)}
            sums = sums.reindex(combined["block"].unique(), fill_value=0).rename_axis("block")
            yield sums.reset_index().assign(station=day.summary.station, **about)


def _corrections_m(day: Selected, corrections: LeftOutCorrections) -> Floats:
    """NaN without the satellite's. An antenna type that has no other station gets that alone."""
    points, total_m = day.points, np.zeros(len(day.points))
    angles_deg = points[["nadir_deg", "body_azimuth_deg", "elevation_deg", "azimuth_deg"]].to_numpy(float).T
    for (svn, name, antenna, receiver), rows in rows_by(points, "svn", "band", "antenna", "receiver").items():
        band = band_named(svn[0], name)
        total_m[rows] = corrections.satellite_m(svn, band, *angles_deg[:2, rows], receiver=receiver)
        total_m[rows] += np.nan_to_num(
            corrections.receiver_m(antenna, band, *angles_deg[2:, rows], receiver=receiver)
        )
    return total_m


def _means(points: pd.DataFrame) -> pd.DataFrame:
    """Over five minutes, with weights sin² e. Those with less than half of the usual epochs are dropped."""
    values = ["cmc_m", "corrected_m", "elevation_deg"]
    weighted = points[values].mul(points["weight"], axis=0).join(points[["weight", "n_observations"]])
    keys = [
        *(points[key] for key in ("system", "band", "svn", "arc")),
        (points["time_s"] // MEAN_S).rename("slot"),
    ]
    sums = weighted.groupby(keys, observed=True).sum(min_count=1)
    whole = sums[2 * sums["n_observations"] >= sums["n_observations"].median()]
    return whole[values].div(whole["weight"], axis=0).reset_index()


def _combination(pair: tuple[Band, Band], first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """In cycles, up to a constant for each arc. An arc ends where that of either band does."""
    lane, both = narrow_lane(*pair), first.merge(second, on=["svn", "slot"], suffixes=("", "_2"))
    both = both.drop_duplicates(["svn", "slot"], keep=False)  # a slip within the five minutes
    for case, column in zip(_CASES, ("cmc_m", "corrected_m"), strict=True):
        both[case] = -(both[[column, f"{column}_2"]].to_numpy(float) @ lane.factors) / lane.cycle_m
    return both


def _judged(means: pd.DataFrame) -> pd.DataFrame:
    """Each mean's part in the sums. Its ambiguity is taken against the highest satellite of its time."""
    means = means.dropna(subset="corrected")
    slots = means.groupby(["arc", "arc_2"])["slot"]
    means = means[(slots.transform("max") - slots.transform("min") + 1) * MEAN_S >= MIN_ARC_S]
    means = means.sort_values("elevation_deg", ascending=False, kind="stable")
    errors = means[_CASES] - means.groupby(["arc", "arc_2"])[_CASES].transform("mean")
    is_other = means.duplicated("slot")
    right = (errors - errors.groupby(means["slot"]).transform("first")).abs().lt(0.5).mul(is_other, axis=0)
    sums = pd.concat([means["block"], errors**2, right.add_prefix("right_")], axis=1)
    return sums.assign(n_arcs=~means.duplicated(["arc", "arc_2"]), n_means=1, n_ambiguities=is_other)
