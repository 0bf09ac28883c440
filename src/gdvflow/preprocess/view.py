"""The satellites of one system as a station saw them: who they were, and where."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from gdvflow.checks.geometry import misfits_s
from gdvflow.checks.identity import trusted_assignments
from gdvflow.checks.orbits import check_motion
from gdvflow.findings import Finding, Unusable
from gdvflow.gnss.antennas import Antenna
from gdvflow.gnss.arrays import Floats, Ints
from gdvflow.gnss.frames import north_east_up
from gdvflow.gnss.observations import Observations
from gdvflow.gnss.orbits import Orbits
from gdvflow.gnss.satellites import Assignment
from gdvflow.gnss.sight import Sight, sight
from gdvflow.gnss.signals import SYSTEM_NAMES
from gdvflow.gnss.sun import sun_position_m


@dataclass(frozen=True)
class View:
    """The rows of a system's observations that have a known satellite, an orbit and enough elevation."""

    rows: Ints
    epoch: Ints
    times_s: Floats
    satellite: Ints
    """Index into ``satellites``; never decreases."""
    satellites: Sequence[Assignment]
    sight: Sight

    def rows_of(self, satellite: int) -> slice:
        return slice(*np.searchsorted(self.satellite, [satellite, satellite + 1]))


def checked_assignments(
    observations: Observations,
    station_m: Floats,
    orbits: Orbits,
    assignments: Sequence[Assignment],
    antennas: Sequence[Antenna],
    findings: list[Finding],
) -> dict[str, list[Assignment]]:
    """For a ``Viewer``: by PRN, without the times at which identity or orbit is in doubt.

    Raises ``Unusable`` if that leaves nothing.
    """
    systems = {system: own for system, own in observations.systems.items() if system in SYSTEM_NAMES}
    prns = [f"{system}{number:02d}" for system, own in systems.items() for number in np.unique(own.prn)]
    span_s = observations.times_s[0], observations.times_s[-1] + 1
    doubts: list[Finding] = []
    by_prn = trusted_assignments(assignments, antennas, prns, span_s, doubts, orbits)
    findings += doubts
    if by_prn and not any(by_prn.values()):
        raise Unusable(f"no satellite can be identified. {doubts[0].subject}: {doubts[0].reason}")
    for prn in (prn for prn in prns if prn in orbits):
        check_motion(prn, orbits[prn], findings)
    for prn, stretches_s in misfits_s(observations, station_m, orbits, findings).items():
        if prn in by_prn:
            by_prn[prn] = [part for one in by_prn[prn] for part in one.without(stretches_s)]
    return by_prn


class Viewer:
    """Builds the views of one station, and notes what it has to leave out."""

    def __init__(
        self,
        observations: Observations,
        station_m: Floats,
        orbits: Orbits,
        assignments: Mapping[str, Sequence[Assignment]],
        findings: list[Finding],
    ) -> None:
        self._observations = observations
        self._station_m = station_m
        self._station_neu = north_east_up(station_m)
        self._sun_m = sun_position_m(observations.times_s)
        self._orbits = orbits
        self._assignments = assignments
        self._findings = findings

    def view(self, system: str, mask_deg: float) -> View | None:
        observed = self._observations.systems[system]
        satellites, rows, sights = [], [], []
        for number in np.unique(observed.prn):
            prn = f"{system}{number:02d}"
            of_prn = np.arange(*np.searchsorted(observed.prn, [number, number + 1]))
            times_s = self._observations.times_s[observed.epoch[of_prn]]
            if prn not in self._assignments:
                self._findings.append(Finding("left out", prn, "", "not in the satellite metadata"))
            for _, group in groupby(self._assignments.get(prn, ()), lambda one: (one.svn, one.channel)):
                satellite, *_ = parts = list(group)
                assigned = of_prn[
                    np.any([(times_s >= p.start_s) & (times_s < p.end_s) for p in parts], axis=0)
                ]
                seen = self._follow(satellite, observed.epoch[assigned], mask_deg) if len(assigned) else None
                if seen:
                    satellites.append(satellite)
                    rows.append(assigned[seen[0]])
                    sights.append(seen[1])
        if not satellites:
            return None
        epoch = observed.epoch[np.concatenate(rows)]
        return View(
            rows=np.concatenate(rows),
            epoch=epoch,
            times_s=self._observations.times_s[epoch],
            satellite=np.repeat(np.arange(len(rows)), [len(part) for part in rows]),
            satellites=satellites,
            sight=Sight.concatenate(sights),
        )

    def _follow(self, satellite: Assignment, epochs: Ints, mask_deg: float) -> tuple[Ints, Sight] | None:
        """Which of the epochs count, and their geometry."""
        track = self._orbits.get(satellite.prn)
        if track is None:
            self._findings.append(Finding("left out", satellite.svn, "", "no orbit"))
            return None
        position_m, velocity_m_s = track.state(self._observations.times_s[epochs])
        known = np.flatnonzero(~np.isnan(position_m[:, 0]))
        if len(known) < len(epochs):
            self._findings.append(Finding("left out", satellite.svn, "", "no orbit for a part of the day"))
        if not track.precise:
            self._findings.append(Finding("fallback", satellite.svn, "", "broadcast orbit"))
        state = position_m[known], velocity_m_s[known], self._sun_m[epochs[known]]
        seen = sight(self._station_m, self._station_neu, satellite.block, *state, svn=satellite.svn)
        high = seen.elevation_deg >= mask_deg
        return (known[high], seen[high]) if high.any() else None
