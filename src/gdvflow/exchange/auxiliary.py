"""Orbits, phase calibrations and satellite metadata outside the workflow: from files, or else from a run."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from math import inf
from pathlib import Path

import numpy as np

from gdvflow.checks.identity import trusted_assignments
from gdvflow.checks.orbits import orbit_findings
from gdvflow.errors import GdvflowError, InputError
from gdvflow.exchange.run_folder import RunFolder
from gdvflow.findings import Finding, Unusable
from gdvflow.formats.antenna_store import read_antennas
from gdvflow.formats.orbit_store import read_orbit_notes, read_orbits
from gdvflow.formats.satellite_metadata import read_assignments, read_satellite_metadata
from gdvflow.gnss.antennas import Antenna
from gdvflow.gnss.observations import Observations, Recording
from gdvflow.gnss.orbits import Orbits
from gdvflow.gnss.recordings import window
from gdvflow.gnss.satellites import Assignment
from gdvflow.gnss.time import DAY_S, day_start_s, days_between, to_datetime
from gdvflow.preprocess.position import station_position_m
from gdvflow.preprocess.products import merge_antennas, orbit_file_span_s, orbits_of_day
from gdvflow.preprocess.view import Viewer, checked_assignments

_SPILL_S = 60.0
"""A daily file may reach this far into a neighbouring day, whose orbits it then does not need."""


@dataclass
class Auxiliary:
    orbit_files: Sequence[Path] = ()
    """Files, or folders of them."""
    antex_files: Sequence[Path] = ()
    satellite_metadata: Path | None = None
    run: RunFolder | None = None
    known_assignments: Sequence[Assignment] = ()
    """The last resort."""
    findings: list[Finding] = field(default_factory=list)
    fetched_orbits: dict[date, list[Path]] = field(default_factory=dict)
    fetched_antex: list[Path] = field(default_factory=list)
    """Unlike ``antex_files``, these override no offsets that a model carries."""
    _latest: dict[date, tuple[Orbits, list[str]]] = field(default_factory=dict)
    """The orbits that were last asked for, which the next file is likely to need again."""

    @property
    def has_assignments(self) -> bool:
        of_run = self.run and self.run.assignments.is_file()
        return bool(self.satellite_metadata or of_run or self.known_assignments)

    @property
    def has_antennas(self) -> bool:
        return bool(self.antex_files or self.fetched_antex or (self.run and self.run.antennas.is_file()))

    def read_ahead(self) -> None:
        """Reads the products that serve every day, so that copies of this object need not."""
        _ = self.assignments, self._given_antennas

    def has_orbits(self, day: date) -> bool:
        return bool(self._stored_orbits(day) or self._orbit_files_of(day))

    @cached_property
    def assignments(self) -> Sequence[Assignment]:
        if self.satellite_metadata:
            return read_satellite_metadata(self.satellite_metadata)
        if self.run and self.run.assignments.is_file():
            return read_assignments(self.run.assignments)
        if not self.known_assignments:
            raise GdvflowError("give the IGS satellite metadata as --satellite-metadata, to tell the PRNs")
        return self.known_assignments

    def antennas(self, receiver_types: Collection[str]) -> list[Antenna]:
        """Phase calibrations: at least those of the satellites and of these types. Empty without any."""
        if not self.antex_files and self.run and self.run.antennas.is_file():
            return read_antennas(self.run.antennas, receiver_types)
        return self._given_antennas

    @property
    def first_day(self) -> date | None:
        """Of the orbit files. One may start in the evening before the day that it is about."""
        starts_s = [
            min(start_s + DAY_S / 2, (start_s + end_s) / 2) for start_s, end_s in self._spans_s.values()
        ]
        return to_datetime(min(starts_s)).date() if starts_s else None

    def orbits(self, day: date) -> Orbits:
        if day not in self._latest:
            if stored := self._stored_orbits(day):
                self._latest = {day: (read_orbits(stored), read_orbit_notes(stored))}
            else:
                self._latest = {day: orbits_of_day(self._orbit_files_of(day), day)}
        orbits, notes = self._latest[day]
        if not orbits:
            raise GdvflowError(
                "; ".join([f"no orbits for {day}: give SP3 or navigation files of that day", *notes])
            )
        self.findings += orbit_findings(notes)
        return orbits

    def viewers(self, recording: Recording) -> Iterator[tuple[Observations, Viewer]]:
        """For each day and each set of equipment."""
        for day, part in _by_day(recording):
            orbits, assignments, antennas = self.orbits(day), self.assignments, self.antennas(())
            for observations in part.segments:
                try:
                    station_m = station_position_m(observations, orbits, self.findings)
                    by_prn = checked_assignments(
                        observations, station_m, orbits, assignments, antennas, self.findings
                    )
                except Unusable as fault:
                    raise GdvflowError(f"{observations.site.marker} on {day}: {fault}") from fault
                yield observations, Viewer(observations, station_m, orbits, by_prn, self.findings)

    def view_from(self, recording: Recording) -> Iterator[tuple[Observations, Viewer]]:
        """Yield as ``viewers`` does, for a recording without measured values, whose position is trusted."""
        for day, part in _by_day(recording):
            for observations in part.segments:
                prns = {
                    f"{letter}{number:02d}"
                    for letter, own in observations.systems.items()
                    for number in np.unique(own.prn)
                }
                span_s = observations.times_s[0], observations.times_s[-1] + 1
                orbits, antennas = self.orbits(day), self.antennas(())
                by_prn = trusted_assignments(self.assignments, antennas, prns, span_s, self.findings, orbits)
                station_m = np.array(observations.site.position_m)
                yield observations, Viewer(observations, station_m, orbits, by_prn, self.findings)

    def _stored_orbits(self, day: date) -> Path | None:
        path = self.run.orbits(day) if self.run and not self.orbit_files else None
        return path if path and path.is_file() else None

    def _orbit_files_of(self, day: date) -> list[Path]:
        start_s, spans_s = day_start_s(day), self._spans_s.items()
        given = [path for path, span_s in spans_s if span_s[0] < start_s + DAY_S and span_s[1] > start_s]
        return given + self.fetched_orbits.get(day, [])

    @cached_property
    def _given_antennas(self) -> list[Antenna]:
        return merge_antennas(self.antex_files or self.fetched_antex)

    @cached_property
    def _spans_s(self) -> dict[Path, tuple[float, float]]:
        """A file that is named must hold orbits; a folder may hold other files too."""
        spans_s = {path: orbit_file_span_s(path) for path in self.orbit_files if not path.is_dir()}
        for path in (file for folder in self.orbit_files for file in folder.rglob("*") if file.is_file()):
            try:
                spans_s[path] = orbit_file_span_s(path)
            except InputError:
                continue
        return spans_s


def days_needed(first_s: float, last_s: float) -> list[date]:
    """Those whose orbits serve the observations between these times."""
    spill_s = min(_SPILL_S, (last_s - first_s) / 2)
    return days_between(to_datetime(first_s + spill_s).date(), to_datetime(last_s - spill_s).date())


def _by_day(recording: Recording) -> Iterator[tuple[date, Recording]]:
    if not recording.segments:
        return
    days = days_needed(recording.segments[0].times_s[0], recording.segments[-1].times_s[-1])
    edges_s = [-inf, *map(day_start_s, days[1:]), inf]
    for day, start_s, end_s in zip(days, edges_s, edges_s[1:], strict=False):
        if (part := window(recording, start_s, end_s)).segments:
            yield day, part
