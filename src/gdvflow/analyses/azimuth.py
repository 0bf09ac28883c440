"""A satellite's pattern in its body frame: its curve in nadir angle, plus harmonics in azimuth."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gdvflow.analyses.body_sky import AZIMUTH_DEG, NADIR_DEG, BodySky
from gdvflow.analyses.residuals import SolvedBand, after_stations, station_patterns, without_satellite_curves
from gdvflow.analyses.settings import AzimuthSettings
from gdvflow.analyses.study import SATELLITE_COLUMNS, VERDICT_COLUMNS, Study
from gdvflow.estimate.accumulation import accumulate
from gdvflow.estimate.model import curve_design
from gdvflow.estimate.screening import Selected
from gdvflow.gnss.arrays import Floats, Ints
from gdvflow.gnss.harmonics import Harmonics
from gdvflow.lsq.significance import RegionalFit

MIN_REGIONS = 6
MIN_STATIONS_PER_NODE = 2
MIN_COVERED_PERCENT = 50.0
EDGE_DEG = 20.0
"""Of the harmonics, which cannot vary with azimuth there; well beyond the Earth's edge."""

TEST_COLUMNS = [*SATELLITE_COLUMNS, "n_stations", "covered_percent", "rms_m", "rms_sigma_m", *VERDICT_COLUMNS]
PATTERN_COLUMNS = [
    *("svn", "system", "band", "nadir_deg", "body_azimuth_deg"),
    *("correction_m", "azimuthal_m", "azimuthal_sigma_m", "n_stations", "datum", "datum_reference"),
]


@dataclass(frozen=True)
class Azimuth:
    tests: pd.DataFrame
    patterns: pd.DataFrame


def azimuth(study: Study, days: Iterable[Selected], settings: AzimuthSettings) -> Azimuth:
    """``days`` are those that the network was made of, station by station."""
    harmonics, sky = Harmonics(settings.degree, settings.order, EDGE_DEG), BodySky()
    varying = [column for column, (_, order) in enumerate(harmonics.terms) if order]

    def azimuthal(points: pd.DataFrame) -> Floats:
        return harmonics(points["nadir_deg"].to_numpy(), points["body_azimuth_deg"].to_numpy(float))[
            :, varying
        ]

    days = sky.recording(study.cleaned(days))
    blocks = accumulate(days, {**curve_design(study.plan), "azimuthal": azimuthal})
    assert blocks
    tests, patterns = [], []
    for band in study.bands():
        residuals = band.residuals(blocks)
        # A station sees a satellite along few tracks, so its own pattern would pass for one in azimuth.
        units, trusted = residuals.numbered("station", "antenna"), np.ones(len(residuals.rows), bool)
        own = station_patterns(without_satellite_curves(residuals, units, trusted), units, trusted)
        for svn, about, of_satellite in band.by_satellite(after_stations(residuals, own)):
            key = {"svn": svn, "band": band.band}
            nodes = _nodes(sky.n_stations(svn, band.band), about.max_nadir_deg)
            test = _coverage(nodes, of_satellite.rows)
            if not test["reason"]:
                regions = of_satellite.normals.only("nadir", "azimuthal").sum(of_satellite.numbered("region"))
                fit = RegionalFit(regions, "azimuthal", band.stiffness(svn, regions[0]))
                reaches_nadir = about.min_nadir_deg < study.plan.settings.max_nadir_gap_deg
                pattern = _pattern(fit, band, svn, nodes, azimuthal(nodes), reaches_nadir)
                test |= _sizes(pattern) | {"p_value": fit.p_value()}
                patterns.append(
                    pattern.assign(**key, datum=about.datum, datum_reference=about.datum_reference)
                )
            tests.append(key | test)

    return Azimuth(
        study.judged(study.table([pd.DataFrame(tests)], TEST_COLUMNS)),
        study.table(patterns, PATTERN_COLUMNS),
    )


def _nodes(n_stations: Ints, edge_deg: float) -> pd.DataFrame:
    nodes = pd.DataFrame({"nadir_deg": NADIR_DEG, "body_azimuth_deg": AZIMUTH_DEG, "n_stations": n_stations})
    return nodes.assign(observed=n_stations >= MIN_STATIONS_PER_NODE)[np.rint(edge_deg) >= NADIR_DEG]


def _coverage(nodes: pd.DataFrame, rows: pd.DataFrame) -> dict[str, Any]:
    percent = 100 * np.average(nodes["observed"], weights=_areas(nodes))
    reason = ""
    if rows["region"].nunique() < MIN_REGIONS:
        reason = f"seen from fewer than {MIN_REGIONS} regions"
    elif percent < MIN_COVERED_PERCENT:
        reason = f"less than {MIN_COVERED_PERCENT:g}% of the directions were observed"
    return {"n_stations": rows["station"].nunique(), "covered_percent": percent, "reason": reason}


def _pattern(
    fit: RegionalFit, band: SolvedBand, svn: str, nodes: pd.DataFrame, design: Floats, reaches_nadir: bool
) -> pd.DataFrame:
    """Return the nodes with their values. Without data near nadir, the solution's curve is not refitted."""
    nadir_deg = nodes["nadir_deg"].to_numpy()
    azimuthal_m, sigma_m = fit.at(design)
    mean_m = band.curve_m(svn, nadir_deg)
    if reaches_nadir:
        mean_m += fit.total.solve("nadir").at(band.change_basis(nadir_deg))
    values = {"correction_m": mean_m + azimuthal_m, "azimuthal_m": azimuthal_m, "azimuthal_sigma_m": sigma_m}
    return nodes.assign(**{name: np.where(nodes["observed"], of, np.nan) for name, of in values.items()})


def _sizes(pattern: pd.DataFrame) -> dict[str, float]:
    seen = pattern[pattern["observed"]]
    squares_m2 = np.average(seen[["azimuthal_m", "azimuthal_sigma_m"]] ** 2, axis=0, weights=_areas(seen))
    rms_m, rms_sigma_m = np.sqrt(squares_m2)
    return {
        "rms_m": rms_m,
        "rms_sigma_m": rms_sigma_m,
        "peak_to_peak_m": np.ptp(seen["azimuthal_m"].to_numpy()),
    }


def _areas(nodes: pd.DataFrame) -> Floats:
    return nodes["nadir_deg"].to_numpy()
