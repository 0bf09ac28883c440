"""One station-day, from plain RINEX to its CMC and normal points."""

import logging
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Literal

from gdvflow.checks.orbits import orbit_findings
from gdvflow.errors import InputError
from gdvflow.findings import Finding, Unusable
from gdvflow.formats.antenna_store import read_antennas
from gdvflow.formats.orbit_store import read_orbit_notes, read_orbits
from gdvflow.formats.parquet import write_parquet
from gdvflow.formats.rinex_obs import georinex_reader, reader
from gdvflow.formats.rinex_obs.signals import PHASE_CENTRE_CODES, has_phase_centre_codes
from gdvflow.formats.satellite_metadata import read_assignments
from gdvflow.gnss.antennas import antenna_type
from gdvflow.gnss.constellations import get_antenna_shifts_m
from gdvflow.gnss.frames import geodetic_deg_m
from gdvflow.gnss.observations import Observations
from gdvflow.gnss.recordings import merge
from gdvflow.gnss.signals import SYSTEM_NAMES, SYSTEMS
from gdvflow.gnss.time import DAY_S, day_start_s
from gdvflow.preprocess.calibrations import Calibrations
from gdvflow.preprocess.cmc import Signal, form_cmc
from gdvflow.preprocess.outliers import find_outliers
from gdvflow.preprocess.pieces import read_pieces
from gdvflow.preprocess.position import station_position_m
from gdvflow.preprocess.screening import cmc_rms_m
from gdvflow.preprocess.settings import PreprocessSettings
from gdvflow.preprocess.summary import CMC_KIND, NORMAL_POINTS_KIND, Summary
from gdvflow.preprocess.tables import cmc_table, normal_point_table
from gdvflow.preprocess.view import Viewer, checked_assignments

log = logging.getLogger(__name__)

READERS = {"gdvflow": reader.read_observations, "georinex": georinex_reader.read_observations}


@dataclass(frozen=True)
class Products:
    """The compact files that every station-day of a day shares."""

    orbits: Path
    antennas: Path
    satellites: Path


class StationDay:
    """Data that cannot be used gives empty tables and a reason. Only a bug raises."""

    def __init__(self, station: str, day: date, products: Products, settings: PreprocessSettings) -> None:
        self._start_s = day_start_s(day)
        self._products = products
        self._settings = settings
        self._findings: list[Finding] = []
        self._markers: set[str] = set()
        self._signals: list[Signal] = []
        self.summary = Summary(station, day.isoformat())

    def process(self, folder: Path, reader: Literal["gdvflow", "georinex"], systems: Collection[str]) -> None:
        """Forms the CMC of the systems named, from the folder that ``decompress_pieces`` wrote."""
        reasons = []
        try:
            segments = self.read(folder, reader)
        except Unusable as fault:
            self.summary.reason = str(fault)
            return
        for observations in segments:
            site = observations.site
            self._markers.add(site.marker)
            self.summary.antennas = list(dict.fromkeys([*self.summary.antennas, site.antenna]))
            self.summary.receivers = list(dict.fromkeys([*self.summary.receivers, site.receiver]))
            try:
                self._signals += self._form_cmc(observations, systems)
            except Unusable as fault:
                reasons.append(str(fault))
        if self._signals:
            self.summary.notes += reasons
        else:
            self.summary.reason = "; ".join(reasons or self.summary.notes) or "no observations of this day"

    def write(self, cmc_path: Path | None, normal_points_path: Path) -> None:
        outliers = [find_outliers(signal, self._settings.outlier_sigmas) for signal in self._signals]
        self.summary.rms = [
            {"system": SYSTEM_NAMES[band.system], "band": band.name, "tracking_mode": mode, **rms_m}
            for (band, mode), rms_m in cmc_rms_m(zip(self._signals, outliers, strict=True)).items()
        ]
        named = (
            one._replace(subject=self.summary.station) if one.subject in self._markers else one
            for one in self._findings
        )
        self.summary.findings = [finding._asdict() for finding in dict.fromkeys(named)]
        cmc = cmc_table(self._signals, outliers)
        normal_points = normal_point_table(cmc, self._settings.normal_point_s)
        if cmc_path:
            write_parquet(cmc_path, CMC_KIND, cmc, vars(self.summary))
        write_parquet(normal_points_path, NORMAL_POINTS_KIND, normal_points, vars(self.summary))
        for note in self.summary.notes:
            log.warning("%s", note)
        n_values, n_outliers = sum(map(len, outliers)), sum(outlier.sum() for outlier in outliers)
        log.info("%s", self.summary.reason or f"{n_values} values of CMC, {n_outliers} of them outliers")

    def read(self, folder: Path, reader: str) -> list[Observations]:
        """Return the day's stretches with the same equipment.

        Raise ``Unusable`` for codes in the phase-centre form, so that the uncorrected original does not
        silently take their place.
        """
        recordings = []
        start_s, interval_s = self._start_s, self._settings.interval_s
        for piece in read_pieces(folder):
            notes = piece.notes
            try:
                if piece.plain:
                    recording = READERS[reader](
                        piece.plain, start_s=start_s, end_s=start_s + DAY_S, interval_s=interval_s
                    )
                    notes, recording.notes, recording.source = notes + recording.notes, [], piece.source
                    recordings.append(recording)
            except InputError as error:
                notes.append(error.located_cause)
            self.summary.notes += [f"{piece.source}: {note}" for note in notes]
        for recording in recordings:
            if has_phase_centre_codes(recording):
                raise Unusable(f"{recording.source}: {PHASE_CENTRE_CODES}")
        whole = merge(recordings)
        self.summary.notes += whole.notes
        self._findings += whole.findings
        return [segment for segment in whole.segments if len(segment.times_s)]

    def _form_cmc(self, observations: Observations, systems: Collection[str]) -> list[Signal]:
        orbits = read_orbits(self._products.orbits)
        self._findings += orbit_findings(read_orbit_notes(self._products.orbits))
        if not orbits:
            raise Unusable("no orbits for this day")
        station_m = station_position_m(observations, orbits, self._findings)
        self.summary.latitude_deg, self.summary.longitude_deg, _ = geodetic_deg_m(station_m)
        assignments = read_assignments(self._products.satellites)
        antennas = read_antennas(self._products.antennas, [antenna_type(observations.site.antenna)])
        calibrations = None
        if self._settings.phase_corrections:
            noon_s = self._start_s + DAY_S / 2
            calibrations = Calibrations(antennas, assignments, observations.site, noon_s, self._findings)
        self.summary.orient(observations.site)
        by_prn = checked_assignments(observations, station_m, orbits, assignments, antennas, self._findings)
        viewer = Viewer(observations, station_m, orbits, by_prn, self._findings)
        wanted = [s for s in SYSTEM_NAMES if s in observations.systems and SYSTEM_NAMES[s] in systems]
        for name in (SYSTEM_NAMES[s] for s in observations.systems if not SYSTEMS[s].by_default):
            if name not in systems:
                self._findings.append(Finding("left out", name, "", "the campaign's systems do not name it"))
        signals = [
            signal for s in wanted for signal in self._of_system(s, observations, viewer, calibrations)
        ]
        if not signals:
            raise Unusable(self._why_no_signal() if wanted else f"no observations of {', '.join(systems)}")
        return signals

    def _why_no_signal(self) -> str:
        reasons = Counter(finding.reason for finding in self._findings if finding.kind != "fallback")
        commonest = "; ".join(reason for reason, _ in reasons.most_common(3))
        return f"no CMC can be formed ({commonest or 'no carrier of a satellite above the elevation mask'})"

    def _of_system(
        self, system: str, observations: Observations, viewer: Viewer, calibrations: Calibrations | None
    ) -> Iterator[Signal]:
        view = viewer.view(system, self._settings.elevation_mask_deg)
        if view is None:
            return
        for index, satellite in enumerate(view.satellites):
            radius_m = round(float(view.sight.orbit_radius_m[view.rows_of(index)].mean()), -3)
            about = {"prn": satellite.prn, "block": satellite.block, "orbit_radius_m": radius_m}
            self.summary.satellites[satellite.svn] = about
            if shifts_m := get_antenna_shifts_m(satellite.block):
                self.summary.antenna_shifts_m[satellite.block] = shifts_m
        yield from form_cmc(
            system, observations, view, calibrations, self._settings.max_gap_s, self._findings
        )
