"""A station-day's normal points without the way through RINEX, for tests and benchmarks.

    CMC = −(satellite's correction + receiver's correction + planted effects) + lag + noise + multipath

is formed at every epoch, and averaged as the preprocessing does with its default settings. Each pass is one
arc: there are no gaps, cycle slips, outliers or phase errors.
"""

import math
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from gdvflow.formats.parquet import Column, Labels, write_parquet
from gdvflow.gnss.arrays import Floats, Ints
from gdvflow.gnss.attitude import is_geostationary
from gdvflow.gnss.signals import SYSTEM_NAMES, Band, bands_of
from gdvflow.preprocess import screening
from gdvflow.preprocess.cmc import MIN_ARC_EPOCHS
from gdvflow.preprocess.runs import Runs
from gdvflow.preprocess.settings import PreprocessSettings
from gdvflow.preprocess.summary import NORMAL_POINTS_KIND, Summary
from gdvflow.preprocess.tables import RATE_COLUMN, cmc_table, normal_point_table
from gdvflow.simulate.atmosphere import compute_geometry_free_m
from gdvflow.simulate.chance import stream
from gdvflow.simulate.constellation import Satellite
from gdvflow.simulate.disturbances import station_code_error_m
from gdvflow.simulate.group_delays import planted_correction_m, receiver_correction_m, satellite_correction_m
from gdvflow.simulate.motion import EPOCH_S
from gdvflow.simulate.network import Station
from gdvflow.simulate.passes import passes_over
from gdvflow.simulate.settings import NOTICE, SimulationSettings, mounted_antenna, transmitting

_PREPROCESS = PreprocessSettings()

Table = dict[str, Any]


def write_normal_points(settings: SimulationSettings, station: Station, day: date, path: Path) -> None:
    """The station may have any name, place and antenna. A day's stations are fastest one after the other."""
    summary = Summary(station.name, day.isoformat(), antennas=[station.antenna], receivers=[station.receiver])
    summary.latitude_deg, summary.longitude_deg = station.latitude_deg, station.longitude_deg
    summary.notes += NOTICE
    tables = []
    satellites = transmitting(settings, day)
    for letter in dict.fromkeys(one.system for one in satellites):
        system = _System(settings, station, day, tuple(one for one in satellites if one.system == letter))
        for satellite, rows in system.seen:
            radius_m = round(float(system.passes.orbit_radius_m[rows].mean()), -3)
            about = {"prn": satellite.prn, "block": satellite.block.name, "orbit_radius_m": radius_m}
            summary.satellites[satellite.svn] = about
        for band in filter(station.mode, bands_of(letter)):
            if any(band.name in satellite.block.bands for satellite, _ in system.seen):
                table, rms_rows = system.signal(band)
                tables.append(table)
                summary.rms += rms_rows
    if not tables:
        summary.reason = f"no observations of {', '.join(settings.systems)}"
    write_parquet(path, NORMAL_POINTS_KIND, _joined(tables), vars(summary))


class _System:
    """One system's passes. Its bands share their geometry, so that is averaged only once."""

    def __init__(
        self, settings: SimulationSettings, station: Station, day: date, satellites: tuple[Satellite, ...]
    ) -> None:
        self.settings, self.station, self.day, self.satellites = settings, station, day, satellites
        interval_s = max(settings.interval_s, _PREPROCESS.interval_s)
        self.passes = passes_over(station, satellites, day, interval_s, MIN_ARC_EPOCHS)
        edges = self.passes.satellite.searchsorted(np.arange(len(satellites) + 1))
        spans = zip(satellites, edges[:-1], edges[1:], strict=True)
        self.seen = [(satellite, slice(first, stop)) for satellite, first, stop in spans if stop > first]
        self.points = self._geometry()
        self.firsts = np.cumsum(self.points["n_observations"]) - self.points["n_observations"]
        self.weight = self.passes.to_satellite_neu[:, 2] ** 2
        self.arcs = Runs.of(self.points["arc"])

    def signal(self, band: Band) -> tuple[Table, list[dict[str, Any]]]:
        """The band's normal points, and its rows of ``Summary.rms``."""
        points, mode = self.points, self.station.mode(band) or ""
        errors_m = self._errors_m(band)
        pattern_m = -self._averaged(self._correction_m(band))
        pattern_m += self.settings.get_lag_s(self.station.receiver, band.name) * points[RATE_COLUMN]
        cmc_m = self.arcs.centred(pattern_m + self._averaged(errors_m), points["weight"].astype(float))
        blocks = [one.block.name if band.name in one.block.bands else "" for one in self.satellites]
        sent = np.flatnonzero(np.array(blocks, dtype=bool)[points["svn"].codes])
        table = points | {"cmc_m": cmc_m.astype(np.float32)}
        table |= {"band": self._all(band.name), "tracking_mode": self._all(mode)}
        about = {"system": SYSTEM_NAMES[band.system], "band": band.name}
        rms_m = self._rms_m(blocks, pattern_m, errors_m)
        rms_rows = [
            about | {"tracking_mode": each, "rms_m": rms_m} for each in (mode, "") if rms_m is not None
        ]
        return {name: _taken(column, sent) for name, column in table.items()}, rms_rows

    def _geometry(self) -> Table:
        """Normal points that still lack their band, tracking mode and CMC."""
        passes, count = self.passes, len(self.passes.arc)
        texts = {"system": SYSTEM_NAMES[self.satellites[0].system], "band": "", "tracking_mode": ""}
        texts |= {"antenna": self.station.antenna, "receiver": self.station.receiver}
        angles = ("elevation_deg", "azimuth_deg", "nadir_deg", "body_azimuth_deg")
        geometry_free_m = compute_geometry_free_m(self.station, passes)
        epochs = {
            "time_s": passes.elapsed_s + EPOCH_S,
            "svn": Labels([satellite.svn for satellite in self.satellites], passes.satellite),
            **{name: Labels([text], np.zeros(count, int)) for name, text in texts.items()},
            "primary": np.ones(count, bool),
            "arc": passes.arc,
            **{name: getattr(passes, name).astype(np.float32) for name in angles},
            "cmc_m": np.zeros(count),
            RATE_COLUMN: Runs.of(passes.arc).differentiate(geometry_free_m, passes.elapsed_s),
            "outlier": np.zeros(count, bool),
        }
        return normal_point_table(epochs, _PREPROCESS.normal_point_s)

    def _correction_m(self, band: Band) -> Floats:
        seed, passes = self.settings.seed, self.passes
        antenna = mounted_antenna(self.settings, self.station, self.day)
        correction_m = receiver_correction_m(seed, antenna, band, passes.elevation_deg)
        effects = [effect for effect in self.settings.effects if effect.band == band.name]
        for satellite, rows in self.seen:
            correction_m[rows] += satellite_correction_m(seed, satellite, band, passes.nadir_deg[rows])
            for effect in effects:
                if effect.svn == satellite.svn:
                    correction_m[rows] += planted_correction_m(
                        effect, satellite, self.station.receiver, passes[rows]
                    )
        return correction_m

    def _errors_m(self, band: Band) -> Floats:
        if not self.settings.noise:
            return np.zeros(len(self.passes.arc))
        chance = stream(self.settings.seed, self.station.name, self.day, "normal points", band.antex_code)
        return station_code_error_m(self.settings.seed, self.station, band, chance, self.passes)

    def _averaged(self, values: Floats) -> Floats:
        """From epochs to normal points, with weights sin² e."""
        return np.add.reduceat(self.weight * values, self.firsts) / self.points["weight"]

    def _rms_m(self, blocks: Sequence[str], pattern_m: Floats, errors_m: Floats) -> float | None:
        """The epochs' errors and what the screening's polynomial leaves of the patterns, in quadrature.

        ``blocks`` is per satellite, and empty for one without the band. None means that no data count.
        """
        points, squares, count = self.points, 0.0, 0
        error_squares = np.add.reduceat(errors_m**2, self.firsts)
        high = points["elevation_deg"] >= screening.MASK_DEG
        for block in sorted(set(blocks) - {""}):
            rows = np.flatnonzero(high & (np.array(blocks) == block)[points["svn"].codes])
            if len(rows) and not is_geostationary(block):
                elevation_deg, n_epochs = points["elevation_deg"][rows], points["n_observations"][rows]
                misfit_m = screening.without_pattern_m(pattern_m[rows], elevation_deg, points["arc"][rows])
                squares += error_squares[rows].sum() + n_epochs @ misfit_m**2
                count += n_epochs.sum()
        return math.sqrt(squares / count) if count else None

    def _all(self, text: str) -> Labels:
        return Labels([text], np.zeros(len(self.firsts), int))


def _taken(column: Column, rows: Ints) -> Column:
    return Labels(column.names, column.codes[rows]) if isinstance(column, Labels) else column[rows]


def _joined(tables: Sequence[Table]) -> dict[str, Column]:
    """One table after the other, with the arcs numbered through."""
    if not tables:
        return normal_point_table(cmc_table([], []), _PREPROCESS.normal_point_s)
    joined: dict[str, Column] = {}
    for name, first in tables[0].items():
        parts = [table[name] for table in tables]
        if name == "arc":
            starts = [np.diff(arc, prepend=0) != 0 for arc in parts]
            joined[name] = np.cumsum(np.concatenate(starts), dtype=np.int32)
        elif isinstance(first, Labels):
            offsets = np.cumsum([0, *(len(part.names) for part in parts)])
            codes = np.concatenate([part.codes + offsets[i] for i, part in enumerate(parts)])
            joined[name] = Labels([text for part in parts for text in part.names], codes)
        else:
            joined[name] = np.concatenate(parts)
    return joined
