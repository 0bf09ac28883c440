"""Daily curves, their RMS against their mean (Beer and Wanninger 2018), and tests for jumps and drifts."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gdvflow.analyses.differences import MIN_REGIONS, Shapes, within_stations
from gdvflow.analyses.residuals import SolvedBand
from gdvflow.analyses.study import SATELLITE_COLUMNS, VERDICT_COLUMNS, Study
from gdvflow.estimate.blocks import Blocks
from gdvflow.estimate.coverage import coverage, nadir_nodes_deg
from gdvflow.estimate.settings import SolveSettings
from gdvflow.gnss.arrays import Bools, Floats
from gdvflow.lsq.normals import Normals
from gdvflow.lsq.significance import RegionalFit

COMPARED_DEG = (2.0, 13.0)

CHANGE_COLUMNS = [
    *SATELLITE_COLUMNS,
    *("n_days", "rms_m", "n_stations", "change", "date", "size_m", "sigma_m"),
    *VERDICT_COLUMNS,
]
DAY_COLUMNS = ["svn", "system", "band", "date", "n_stations", "rms_m", "reason"]
CURVE_COLUMNS = [
    *("svn", "system", "band", "date", "nadir_deg", "correction_m", "sigma_m", "from_mean_m"),
    *("datum", "datum_reference"),
]


@dataclass(frozen=True)
class Stability:
    changes: pd.DataFrame
    days: pd.DataFrame
    curves: pd.DataFrame


def stability(study: Study, days_of: Callable[[str], Iterable[Blocks]]) -> Stability:
    """``days_of`` gives a band's blocks day by day, with receiver and date among their keys."""
    changes, days, curves = [], [], []
    for band in study.bands():
        if not (residuals := _of_all_days(band, days_of(band.band))):
            continue
        covered = _daily_coverage(residuals.rows, study.plan.settings)
        for svn, about, of_satellite in band.by_satellite(residuals):
            key = {"svn": svn, "band": band.band}
            daily = _daily_curves(of_satellite, band, svn, covered[svn])
            squares_m2 = _compared_squares_m2(daily)
            datum = {"datum": about.datum, "datum_reference": about.datum_reference}
            curves.append(daily.assign(**key, **datum))
            days.append(covered[svn].assign(**key, rms_m=np.sqrt(squares_m2)).reset_index())
            scatter = {"n_days": daily["date"].nunique(), "rms_m": np.sqrt(squares_m2.mean())}
            changes.append(
                key | scatter | _change(of_satellite, Shapes.in_nadir(band.change_basis, about.max_nadir_deg))
            )

    return Stability(
        study.judged(study.table([pd.DataFrame(changes)], CHANGE_COLUMNS)),
        study.table(days, DAY_COLUMNS),
        study.table(curves, CURVE_COLUMNS),
    )


def _of_all_days(band: SolvedBand, days: Iterable[Blocks]) -> Blocks | None:
    """Return the days' residuals, or None if no day of the band is comparable.

    The receivers keep the whole period's patterns, so only the satellites' columns are held.
    """
    parts = [Blocks(rows, normals.only("nadir")) for rows, normals in map(band.residuals, days)]
    return Blocks.concatenate(parts) if parts else None


def _daily_coverage(rows: pd.DataFrame, settings: SolveSettings) -> dict[Any, pd.DataFrame]:
    """For each SVN a table by date."""
    days = {date: coverage(of_day, settings) for date, of_day in rows.groupby("date")}
    return dict(iter(pd.concat(days, names=["date"]).reset_index("svn").groupby("svn")))


def _daily_curves(residuals: Blocks, band: SolvedBand, svn: str, covered: pd.DataFrame) -> pd.DataFrame:
    regions = residuals.normals.sum(residuals.numbered("date"), residuals.numbered("region"))
    stiffness = band.stiffness(svn, residuals.normals[0])
    nodes: list[tuple[Any, ...]] = []
    day: Any
    for number, day in enumerate(covered.itertuples()):
        if not day.reason:
            nadir_deg, of_day = nadir_nodes_deg(day.max_nadir_deg), regions[number]
            change_m, sigma_m = RegionalFit(of_day[_observed(of_day)], "nadir", stiffness).at(
                band.change_basis(nadir_deg)
            )
            values = zip(nadir_deg, band.curve_m(svn, nadir_deg) + change_m, sigma_m, strict=True)
            nodes += [(day.Index, *node) for node in values]
    curves = pd.DataFrame(nodes, columns=["date", "nadir_deg", "correction_m", "sigma_m"])
    curves = curves.astype({"nadir_deg": float, "correction_m": float})
    at_node = curves.groupby("nadir_deg")["correction_m"]
    mean_m = at_node.transform("mean").where(at_node.transform("size") > 1)
    return curves.assign(from_mean_m=curves["correction_m"] - mean_m)


def _compared_squares_m2(curves: pd.DataFrame) -> pd.Series:
    """By date."""
    compared = curves[curves["nadir_deg"].between(*COMPARED_DEG)]
    return (compared["from_mean_m"] ** 2).groupby(compared["date"]).mean()


def _change(residuals: Blocks, shapes: Shapes) -> dict[str, Any]:
    """The jump or drift that fits best, and its test, which allows for having tried them all.

    Each station is compared with itself, so that neither a change of the network nor one of a station's
    equipment looks like one of the satellite.
    """
    dates = sorted(residuals.rows["date"].unique())
    if len(dates) < 2:
        return {"reason": "only one day"}
    setups = residuals.numbered("station", "antenna", "receiver")
    days = shapes.normals(residuals.normals).sum(residuals.numbered("date"), setups)
    region = np.zeros(setups.max() + 1, int)
    region[setups] = residuals.numbered("region")

    names, factors = _courses(dates)
    observed = _observed(days)
    telling = np.array([_sees_a_change(course, observed) for course in factors])
    possible = np.flatnonzero([len(np.unique(region[of_course])) >= MIN_REGIONS for of_course in telling])
    if not len(possible):
        return {"reason": f"fewer than {MIN_REGIONS} regions have a station on more than one day"}
    changes = within_stations(days, factors[possible])
    totals = Normals(changes.gram.sum(axis=1), changes.sizes)
    best = int(totals.eliminate("difference").squares.argmin())
    chosen = telling[possible[best]]
    fit = RegionalFit(changes[best][chosen].sum(pd.factorize(region[chosen])[0]), "difference")
    n_stations = residuals.rows["station"][chosen[setups]].nunique()
    test = {"n_stations": n_stations, "p_value": min(1.0, len(possible) * fit.p_value())}
    return names[possible[best]] | shapes.sizes(fit) | test


def _courses(dates: list[str]) -> tuple[list[dict[str, str]], Floats]:
    """A jump before each day but the first, and a drift; as rows that rise from 0 to 1 over the days."""
    elapsed = np.array(dates, "datetime64[D]").astype(float)
    names = [{"change": "jump", "date": date} for date in dates[1:]]
    factors = [(elapsed >= start).astype(float) for start in elapsed[1:]]
    if len(dates) > 2:
        names.append({"change": "drift", "date": dates[0]})
        factors.append((elapsed - elapsed[0]) / np.ptp(elapsed))
    return names, np.array(factors)


def _sees_a_change(course: Floats, observed: Bools) -> Bools:
    """``observed`` is by day and station."""
    highest = np.where(observed, course[:, None], 0).max(axis=0)
    return highest > np.where(observed, course[:, None], 1).min(axis=0)


def _observed(normals: Normals) -> Bools:
    return np.trace(normals.gram, axis1=-2, axis2=-1) > 0
