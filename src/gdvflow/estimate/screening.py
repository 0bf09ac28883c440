"""Which normal points enter an adjustment, and why the others do not."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from gdvflow.corrections.receivers import ReceiverCorrections
from gdvflow.estimate.copies import Place, originals
from gdvflow.estimate.lag_table import MAX_SMOOTHING_S, find_smoothed_signals
from gdvflow.estimate.receiver_lag import SIGNAL_KEYS, SignalLags, estimate_lags, remove_lags
from gdvflow.estimate.settings import SolveSettings
from gdvflow.estimate.spans import Span
from gdvflow.findings import Finding
from gdvflow.formats.frames import rows_by
from gdvflow.gnss.arrays import Floats, Ints
from gdvflow.gnss.attitude import is_geostationary
from gdvflow.gnss.intervals import Intervals
from gdvflow.gnss.orbit_place import line_of_sight, orbit_angle_deg, satellite_direction
from gdvflow.gnss.signals import SYSTEM_LETTERS, band_named
from gdvflow.preprocess.outdated import find_outdated_points
from gdvflow.preprocess.runs import Runs
from gdvflow.preprocess.summary import Summary
from gdvflow.preprocess.tables import RATE_COLUMN

_NO_RAW_RMS = "screened on the RMS without the pattern, as it was reduced by a release that kept no other"
_SMOOTHED = (
    "which no raw code reaches. The code was probably smoothed with the carrier, which takes the GDV out, so "
    "the band is left out. For simulated data without noise, set solve.min_rms_m to 0"
)
_NO_RATE = (
    "the receiver's lag behind the ionosphere is not removed, as the stored normal points have no "
    f"{RATE_COLUMN}; restore the observation files to compute it"
)
_LIGHTLY_SMOOTHED = (
    "the code lags behind the ionosphere as if smoothed with the carrier; the lag is removed, and "
    "receiver_lag.csv gives the time constant"
)
_HEAVILY_SMOOTHED = f"the code lags as if smoothed with the carrier over more than {MAX_SMOOTHING_S:g} s"


@dataclass(frozen=True)
class Selected:
    """One station-day after screening."""

    summary: Summary
    points: pd.DataFrame
    """Sorted by arc. Before a jump, svn is the name of the satellite's interval, which the summary has too.

    Added: station, date, orbit_angle_deg, miss_m, calibrated, and table_m, the receiver table's value.
    """
    bands: list[dict[str, Any]]
    """Rows of ``station_bands.csv``."""
    findings: list[Finding]
    window: str = ""
    """The first day of those that share their parameters of the bias along the orbit."""
    lags: SignalLags = field(default_factory=dict)
    """The receiver's lags behind the ionosphere, which are removed from the points' CMC."""


@dataclass(frozen=True)
class Selector:
    settings: SolveSettings
    corrections: ReceiverCorrections | None = None
    only_calibrated: bool = True
    """On a band that the receiver table covers, leave out the antennas that it has no values for."""
    every_mode: bool = False
    """Keep all tracking modes, each screened by itself, instead of one per satellite and band."""
    intervals: Intervals | None = None
    """Those of another model, in place of the ones that the settings give."""
    igso_until: str = ""
    """The last day on which BeiDou's inclined geosynchronous satellites are used, if there is one."""
    steps: Sequence[Callable[[Selected], Selected]] = ()
    """What is done to each day last."""

    def days(self, files: Iterable[Path]) -> Iterator[Selected]:
        """Station by station, in an order that does not depend on that of the files.

        The receivers' lags are pooled over those of the files that are of one day.
        """
        places = {path: Place.of(Summary.read(path)) for path in files}
        original_of = originals(places)
        paths = sorted(places, key=lambda path: (places[path].station, places[path].date))
        paths_by_date = defaultdict(list)
        for path in paths:
            if self.settings.receiver_lag and path not in original_of:
                paths_by_date[places[path].date].append(path)
        lags = {path: own for group in paths_by_date.values() for path, own in estimate_lags(group).items()}
        for path in paths:
            day = self._select(path, lags.pop(path, {}))
            yield _as_copy(day, original_of[path]) if path in original_of else day

    def _select(self, path: Path, lags: SignalLags) -> Selected:
        summary = Summary.read(path)
        points = pq.ParquetFile(path).read(use_threads=False).to_pandas(use_threads=False)
        unused = [svn for svn, about in summary.satellites.items() if self._is_unused(about, summary.date)]
        points = points[(points["primary"] | self.every_mode) & ~points["svn"].isin(unused)]
        is_outdated, findings = find_outdated_points(summary, points)
        points = remove_lags(points[~is_outdated] if findings else points, lags)
        smoothing_s = _get_smoothing_s(points, lags)
        measure = "raw_rms_m" if self.settings.rms_with_pattern else "rms_m"
        rms_m = {
            (row["system"], row["band"], row["tracking_mode"]): row.get(measure, row["rms_m"])
            for row in summary.rms
        }
        column = {str(name): points[name].to_numpy() for name in points.select_dtypes("number")}
        column["true_azimuth_deg"] = column["azimuth_deg"]
        if any(summary.zero_directions_deg.values()):  # receiver patterns turn with the antenna
            turn_deg = points["antenna"].map(summary.zero_directions_deg).to_numpy(float)
            column["azimuth_deg"] = (column["azimuth_deg"] - turn_deg) % 360
            points = points.assign(azimuth_deg=column["azimuth_deg"])
        svn_codes = points["svn"].cat.codes.to_numpy()

        keep, calibrated, table_m = (
            np.zeros(len(points), bool),
            np.zeros(len(points), bool),
            np.zeros(len(points)),
        )
        bands = []
        if any(measure not in row for row in summary.rms):
            findings.append(Finding("fallback", summary.station, "", _NO_RAW_RMS))
        if self.settings.receiver_lag and len(points) and RATE_COLUMN not in points:
            findings.append(Finding("fallback", summary.station, "", _NO_RATE))
        keys = ["system", "band", "antenna", *["tracking_mode"] * self.every_mode]
        for (system, name, antenna, *mode), rows in rows_by(points, *keys).items():
            band = band_named(SYSTEM_LETTERS[system], name)
            curve = self.corrections.curve(antenna, band) if self.corrections else None
            mask_deg = max(self.settings.elevation_mask_deg, curve.min_elevation_deg if curve else 0)
            rows = self._of_long_arcs(column, rows[column["elevation_deg"][rows] >= mask_deg])
            rms = rms_m.get((system, name, "".join(mode)), np.nan)
            uncalibrated = curve is None and self.corrections is not None and self.corrections.covers(band)
            reason = self._reason(rms, len(rows), antenna if uncalibrated else "")
            if not reason and (smoothing_s[rows] > MAX_SMOOTHING_S).any():
                reason = _HEAVILY_SMOOTHED
                effect = "which takes a part of the GDV out, so the band is left out"
                findings.append(Finding("warning", summary.station, name, f"{reason}, {effect}"))
            elif not reason and smoothing_s[rows].any():
                findings.append(Finding("fallback", summary.station, name, _LIGHTLY_SMOOTHED))
            keep[rows] = not reason
            if curve and not reason:
                calibrated[rows] = True
                table_m[rows] = curve.correction_m(column["elevation_deg"][rows], column["azimuth_deg"][rows])
                findings += [
                    Finding("fallback", antenna, name, f"receiver GDV: {one}") for one in curve.remarks
                ]
            if reason == self._too_quiet:
                findings.append(Finding("warning", summary.station, name, f"{reason}, {_SMOOTHED}"))
            svns: Iterable[str] = [] if reason else points["svn"].cat.categories[np.unique(svn_codes[rows])]
            bands.append(
                {
                    "station": summary.station,
                    "date": summary.date,
                    "system": system,
                    "band": name,
                    "rms_m": rms,
                }
                | {"status": "rejected" if reason else "used", "reason": reason, "antenna": antenna}
                | {"satellites": " ".join(svns)}
            )
        points = points.assign(
            station=summary.station,
            date=summary.date,
            calibrated=calibrated,
            table_m=table_m,
            **_on_orbit(summary, column, svn_codes),
        )
        window = Span.around(summary.date, self.settings.orbit_bias_days)
        selected = Selected(summary, points[keep], bands, findings, window.first, lags)
        selected = _by_interval(selected, self.intervals or self.settings.intervals)
        for step in self.steps if len(selected.points) else ():
            selected = step(selected)
        return selected

    def _is_unused(self, satellite: dict[str, Any], date: str) -> bool:
        is_igso = satellite["prn"][0] == "C" and satellite["orbit_radius_m"] > 40e6
        return is_geostationary(satellite["block"]) or (is_igso and "" < self.igso_until < date)

    def _of_long_arcs(self, column: dict[str, np.ndarray], rows: np.ndarray) -> np.ndarray:
        arcs = Runs.of(column["arc"][rows])
        firsts = np.flatnonzero(arcs.starts)
        highest_deg = np.maximum.reduceat(column["max_elevation_deg"][rows], firsts)
        span_deg = highest_deg - np.minimum.reduceat(column["min_elevation_deg"][rows], firsts)
        return rows[(span_deg >= self.settings.min_arc_span_deg)[arcs.number] & (arcs.lengths() > 1)]

    def _reason(self, rms_m: float, n_points: int, uncalibrated_antenna: str) -> str:
        if rms_m > self.settings.max_rms_m:
            return f"CMC RMS above {self.settings.max_rms_m:g} m"
        if uncalibrated_antenna and self.only_calibrated:
            return f"no receiver GDV for {uncalibrated_antenna}"
        if n_points == 0:
            return f"no arc spans {self.settings.min_arc_span_deg:g}° of elevation"
        if rms_m < self.settings.min_rms_m:
            return self._too_quiet
        return "no data above 10° to judge it by" if np.isnan(rms_m) else ""

    @property
    def _too_quiet(self) -> str:
        return f"CMC RMS below {self.settings.min_rms_m:g} m"


def _get_smoothing_s(points: pd.DataFrame, lags: SignalLags) -> Floats:
    """Return for each point the time constant with which its code seems to be smoothed, or 0."""
    smoothing_s = np.zeros(len(points))
    if smoothed := find_smoothed_signals(lags):
        for signal, rows in rows_by(points, *SIGNAL_KEYS).items():
            smoothing_s[rows] = smoothed.get(signal, 0.0)
    return smoothing_s


def _by_interval(day: Selected, intervals: Intervals) -> Selected:
    """A satellite that jumps after this day goes by the name of its interval, on the bands that jump."""
    summary, svns = day.summary, day.points["svn"]
    jumping = {(svn, band) for svn, band, first_day in intervals.jumps if first_day > summary.date}
    satellites = dict(summary.satellites)
    for svn, band in sorted(key for key in jumping if key[0] in summary.satellites):
        if (rows := (svns == svn) & (day.points["band"] == band)).any():
            name = intervals.name_on(summary.date, svn, band)
            satellites[name] = satellites[svn]
            svns = svns.cat.set_categories(sorted({*svns.cat.categories, name})).mask(rows, name)
    if satellites == summary.satellites:
        return day
    return replace(day, summary=replace(summary, satellites=satellites), points=day.points.assign(svn=svns))


def _as_copy(day: Selected, original: str) -> Selected:
    reason = f"a copy of the observations of {original}"
    bands = [row | {"status": "rejected", "reason": reason, "satellites": ""} for row in day.bands]
    warning = f"{reason}, probably one file under two marker names; it is counted once, as {original}"
    findings = [Finding("warning", day.summary.station, "", warning)]
    return Selected(replace(day.summary, reason=reason), day.points[:0], bands, findings, day.window)


def _on_orbit(summary: Summary, column: dict[str, np.ndarray], satellite: Ints) -> dict[str, Floats | float]:
    """The angle from orbit midnight, and by how far the line of sight passes the Earth's centre."""
    if summary.latitude_deg is None or summary.longitude_deg is None or not len(satellite):
        return {"orbit_angle_deg": np.nan, "miss_m": np.nan}
    place = summary.latitude_deg, summary.longitude_deg
    sight, nearest_m = line_of_sight(*place, column["true_azimuth_deg"], column["elevation_deg"])
    direction = satellite_direction(sight, nearest_m, column["nadir_deg"])
    angle_deg = orbit_angle_deg(column["time_s"], direction, satellite.astype(int), column["arc"])
    return {"orbit_angle_deg": angle_deg, "miss_m": np.linalg.norm(nearest_m, axis=1)}
