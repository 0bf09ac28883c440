"""Time series of every satellite, station, antenna type and receiver type, per band and ionosphere-free.

What the solution leaves of one station's view of one satellite on one day is reduced to one number: the
multiple of u² that fits it best, where u runs from 0 on the boresight to 1 at the Earth's edge. Then

    value = satellite(day) + station(day) + offset(satellite, station and its equipment) + noise.

What all satellites and all stations share on a day could be either's. The median station is taken as stable.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from gdvflow.analyses.differences import Shapes
from gdvflow.analyses.repeatability import DailyCurves, rms_from_mean_m
from gdvflow.analyses.residuals import MIN_OTHER_SATELLITES, SolvedBand
from gdvflow.analyses.series import Series
from gdvflow.analyses.study import Study
from gdvflow.estimate.bases import fitted_parameters
from gdvflow.estimate.blocks import STATISTICS, Blocks
from gdvflow.formats.frames import long_table
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.combinations import far_pairs, ionosphere_free
from gdvflow.gnss.intervals import svn_of
from gdvflow.gnss.signals import SYSTEM_LETTERS, bands_of
from gdvflow.lsq.normals import OBSERVED

KINDS = {
    "satellite": "svn",
    "station": "station",
    "antenna type": "antenna_type",
    "receiver type": "receiver",
}
"""With the column that names one."""
SERIES_COLUMNS = ["kind", "name", "system", "band", "date", "change_m", "sigma_m", "n_units"]
REPEATABILITY_COLUMNS = ["kind", "name", "system", "band", "n_stations", "n_days", "rms_m"]
MIN_STATIONS = 3
"""It takes so many on a satellite to tell which of them has changed."""

_TYPES = "antenna type", "receiver type"
_ROUNDS = 4
"""Of fitting satellites and stations in turn. Each divides what is left by about the number of stations."""


T = TypeVar("T")


class Subject(NamedTuple):
    kind: str
    name: str
    system: str


@dataclass(frozen=True)
class History:
    series: pd.DataFrame
    repeatability: pd.DataFrame


def history(study: Study, days_of: Callable[[str], Iterable[Blocks]]) -> History:
    """``days_of`` gives a band's blocks day by day, with receiver and date among their keys."""
    dates = pd.Index(sorted(set(study.stations["date"])))
    solved = pd.concat(band.satellites for band in study.solution.bands.values()).query("reason == ''")
    satellites = solved.set_index("svn").groupby(svn_of).agg({"system": "first", "max_nadir_deg": "max"})
    satellites["number"] = satellites.groupby("system").cumcount()
    most_regions = study.stations["station"].nunique()

    series: dict[Subject, dict[str, Series]] = defaultdict(dict)
    curves: dict[Subject, dict[str, Floats]] = defaultdict(dict)
    stations: dict[Subject, set[str]] = defaultdict(set)
    for band in study.bands():
        daily = {"satellite": DailyCurves("svn", "nadir", band.change_basis)}
        daily |= {kind: DailyCurves(KINDS[kind], "elevation", band.receiver_basis) for kind in _TYPES}
        rows = _gathered(_residuals(band, days_of(band.band), satellites, dates), daily.values())
        if rows.empty:
            continue
        for kind, of_kind in daily.items():
            seen_from = rows.groupby(["system", KINDS[kind]])["station"].unique()
            for (system, name), curves_m in of_kind.solved(rows, len(dates), study.plan.settings).items():
                curves[Subject(kind, name, system)][band.band] = curves_m
                stations[Subject(kind, name, system)].update(seen_from[system, name])
        rows = rows.drop(columns=list(STATISTICS))
        for system in rows["system"].unique():
            own = rows[rows["system"] == system]
            n_units = {"region": most_regions, "number": (satellites["system"] == system).sum()}
            for kind, name, one in _series(own, len(dates), n_units):
                series[Subject(kind, name, system)][band.band] = one
    return History(_series_table(series, dates), _repeatability_table(curves, stations))


def _residuals(
    band: SolvedBand, days: Iterable[Blocks], satellites: pd.DataFrame, dates: pd.Index
) -> Iterator[Blocks]:
    """Of the satellites with a curve. Rows gain ``value_m``, the multiple of u², and its ``precision``."""
    intervals = {svn_of(name): name for name in band.satellites.index}
    own = satellites.loc[list(intervals)]
    shapes = np.array(
        [Shapes.in_nadir(band.change_basis, edge_deg).parameters[:, 0] for edge_deg in own["max_nadir_deg"]]
    )
    for blocks in days:
        rows, normals = _across_jumps(band.residuals(blocks), band, intervals)
        if rows.empty:
            continue
        satellite = own.index.get_indexer(pd.Index(rows["svn"]))
        shape = shapes[satellite]
        precision = np.vecdot(shape, np.matvec(normals.part("nadir"), shape)).clip(min=1e-12)
        rows = rows[[*KINDS.values(), "antenna", "region", "variance_m2", *STATISTICS]].assign(
            system=own["system"].to_numpy()[satellite],
            number=own["number"].to_numpy()[satellite],
            day=dates.get_indexer(pd.Index(rows["date"])),
            value_m=-np.vecdot(shape, normals.part("nadir", OBSERVED)[..., 0]) / precision,
            precision=precision,
        )
        yield Blocks(rows, normals)


def _across_jumps(residuals: Blocks, band: SolvedBand, intervals: Mapping[str, str]) -> Blocks:
    """Of these SVNs alone, each against the curve of this one interval, so that a confirmed jump shows."""
    number, names = pd.factorize(residuals.rows["svn"])
    svns, normals = np.array([svn_of(name) for name in names], object), residuals.normals
    for place, (name, svn) in enumerate(zip(names, svns, strict=True)):
        if intervals.get(svn, name) != name:
            nadir_deg = np.linspace(0, band.satellites["max_nadir_deg"][intervals[svn]])
            difference_m = band.curve_m(intervals[svn], nadir_deg) - band.curve_m(name, nadir_deg)
            parameters = fitted_parameters(band.change_basis, nadir_deg, difference_m)
            normals = normals.after("nadir", np.outer(number == place, parameters))
    rows = residuals.rows.assign(svn=svns[number])
    return Blocks(rows, normals).where(rows["svn"].isin(list(intervals)))


def _gathered(days: Iterable[Blocks], daily: Collection[DailyCurves]) -> pd.DataFrame:
    """The rows of all days. Their equations are kept only as the sums in ``daily``."""
    parts = []
    for day in days:
        parts.append(day.rows)
        for curves in daily:
            curves.add(day)
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


class _Fitted(NamedTuple):
    series: dict[Any, Series]
    level_m: Floats
    """By value; NaN where its subject has none that day."""
    offset_m: Floats


def _series(rows: pd.DataFrame, n_days: int, n_units: Mapping[str, int]) -> Iterator[tuple[str, str, Series]]:
    """The kind, name and series of all that one band of one system shows."""
    rows = rows.assign(setup=rows.groupby(["station", "antenna", "receiver"]).ngroup())
    value_m, day, precision = (rows[name].to_numpy() for name in ("value_m", "day", "precision"))

    def fitted(values_m: Floats, key: str, source: str, unit: str) -> _Fitted:
        """A series for each value of the key, from those of its values that are known."""
        found = _Fitted({}, np.full(len(rows), np.nan), np.full(len(rows), np.nan))
        sources, units = rows[source].to_numpy(), rows[unit].to_numpy(int)
        for name, places in rows.groupby(key).indices.items():
            if len(own := np.asarray(places)[np.isfinite(values_m[places])]):
                found.series[name], found.offset_m[own] = Series.fitted(
                    values_m[own], precision[own], day[own], sources[own], units[own], (n_days, n_units[unit])
                )
                found.level_m[own] = found.series[name].level_m[day[own]]
        return found

    shared = rows.groupby(["number", "day"])["station"].transform("nunique").to_numpy() >= MIN_STATIONS
    satellites = fitted(value_m, "svn", "setup", "region")
    for _ in range(_ROUNDS):
        setups = fitted(np.where(shared, value_m - satellites.level_m, np.nan), "setup", "number", "number")
        satellites = fitted(value_m - _station_changes_m(setups.series, rows), "svn", "setup", "region")
    left_m = np.where(shared, value_m - satellites.level_m, np.nan)
    stations = fitted(left_m, "station", "number", "number")
    found = {"satellite": satellites, "station": stations}
    found |= {kind: fitted(left_m - stations.offset_m, KINDS[kind], "setup", "region") for kind in _TYPES}
    return ((kind, name, one) for kind, of_kind in found.items() for name, one in of_kind.series.items())


def _station_changes_m(setups: Mapping[int, Series], rows: pd.DataFrame) -> Floats:
    """Per row, what its station shows on the other satellites, beyond what the median station shows."""
    changes_m = np.zeros(len(rows))
    if not setups:
        return changes_m
    levels_m = pd.DataFrame({setup: series.level_m for setup, series in setups.items()}).dropna(
        axis=1, how="all"
    )
    levels_m = (levels_m - levels_m.median()).dropna(how="all")
    levels_m = levels_m.sub(levels_m.median(axis=1), axis=0).reindex(range(rows["day"].max() + 1))
    day, number = rows["day"].to_numpy(), rows["number"].to_numpy()
    places: Any = rows.groupby("setup").indices
    for setup, level_m in zip(levels_m.columns.tolist(), levels_m.to_numpy().T, strict=True):
        own, series = places[setup], setups[int(setup)]
        enough = series.n_units[day[own]] > MIN_OTHER_SATELLITES
        changes_m[own] = np.nan_to_num(level_m[day[own]] + series.moves_m[day[own], number[own]]) * enough
    return changes_m


def _listed[T](
    found: Mapping[Subject, Mapping[str, T]], combined: Callable[[list[T], tuple[float, ...]], T]
) -> Iterator[tuple[Subject, str, T]]:
    """Each subject's bands in their order, then the ionosphere-free combination of its customary pair."""
    kinds, systems = list(KINDS), list(SYSTEM_LETTERS)
    for subject in sorted(
        found, key=lambda one: (kinds.index(one.kind), systems.index(one.system), one.name)
    ):
        bands, letter = found[subject], SYSTEM_LETTERS[subject.system]
        yield from ((subject, band.name, bands[band.name]) for band in bands_of(letter) if band.name in bands)
        for first, second in far_pairs(letter, bands)[:1]:
            both = combined([bands[first.name], bands[second.name]], ionosphere_free(first, second).factors)
            yield subject, f"{first.name}/{second.name}", both


def _series_table(series: Mapping[Subject, Mapping[str, Series]], dates: pd.Index) -> pd.DataFrame:
    parts = []
    for subject, band, one in _listed(series, Series.combined):
        days = {
            "date": dates.to_numpy(),
            "change_m": one.change_m,
            "sigma_m": one.sigma_m,
            "n_units": one.n_units,
        }
        known = np.isfinite(days["change_m"])
        parts.append(subject._asdict() | {"band": band} | {name: days[name][known] for name in days})
    return long_table(parts, SERIES_COLUMNS)


def _repeatability_table(
    curves: Mapping[Subject, Mapping[str, Floats]], stations: Mapping[Subject, set[str]]
) -> pd.DataFrame:
    """A satellite's single bands are in ``stability.csv``."""
    rows = []
    for subject, band, curves_m in _listed(curves, lambda parts, factors: np.tensordot(factors, parts, 1)):
        if subject.kind != "satellite" or band not in curves[subject]:
            rms_m, n_days = rms_from_mean_m(curves_m)
            rows.append((*subject, band, len(stations[subject]), n_days, rms_m))
    return pd.DataFrame(rows, columns=REPEATABILITY_COLUMNS)
