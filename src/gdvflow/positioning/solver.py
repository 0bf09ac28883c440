"""The solutions of one station, from observations and products that are already in memory."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from gdvflow.findings import Finding, Unusable
from gdvflow.gnss.antennas import Antenna
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.frames import north_east_up
from gdvflow.gnss.observations import Observations
from gdvflow.gnss.satellites import Assignment
from gdvflow.gnss.signals import SYSTEM_LETTERS, SYSTEM_NAMES, Band
from gdvflow.positioning.adjustment import Rules, Series, Solution, adjust
from gdvflow.positioning.correction import CodeCorrection
from gdvflow.positioning.model import Ephemerides, RangeModel
from gdvflow.positioning.observables import Observables
from gdvflow.positioning.settings import PppSettings
from gdvflow.preprocess.calibrations import Calibrations
from gdvflow.preprocess.position import station_position_m
from gdvflow.preprocess.view import Viewer, checked_assignments

LINEAR_WITHIN_M = 10.0
"""A start further from the solution has its elevations and its troposphere off by a millimetre or more."""

HOPELESS_M = 1000.0
"""The start is checked against the codes, and is never this far off."""
MAX_PHASE_NOISE_M = 0.1
MAX_GRAPHIC_NOISE_M = 2.0


@dataclass(frozen=True)
class Position:
    marker_m: Floats
    """Earth-fixed, in the frame of the orbits."""
    solution: Solution


class Solver:
    """Making one and asking it both raise ``Unusable``, with the reason, where there is no solution."""

    def __init__(
        self,
        observations: Observations,
        ephemerides: Ephemerides,
        antennas: Sequence[Antenna],
        assignments: Sequence[Assignment],
        settings: PppSettings,
        findings: list[Finding],
    ) -> None:
        first_s, last_s = observations.times_s[[0, -1]]
        self._observations = observations
        self._ephemerides = ephemerides
        self._settings = settings
        self._findings = findings
        self._calibrations = Calibrations(
            antennas, assignments, observations.site, (first_s + last_s) / 2, findings
        )
        station_m = station_position_m(observations, ephemerides.orbits, findings)
        self._by_prn = checked_assignments(
            observations, station_m, ephemerides.orbits, assignments, antennas, findings
        )
        self._start_from(station_m)

    @property
    def svns(self) -> list[str]:
        """Those in view, of the systems that have been asked for."""
        return [svn for observables in self._observables.values() for svn in observables.svns]

    def dual_frequency(self) -> Position:
        systems = [SYSTEM_LETTERS[name] for name in dict.fromkeys(self._settings.reference_systems)]
        limit_m = self._settings.reference_clock_error_m
        rules = self._rules(self._settings.reference_troposphere_step_s, MAX_PHASE_NOISE_M)
        return self._solve(systems, lambda system: self._of(system).dual_frequency(limit_m), rules)

    def graphic(self, bands: Sequence[Band], correction: CodeCorrection | None = None) -> Position:
        """From those of the bands that have something to give."""

        def series(band: Band) -> Series:
            observables = self._of(band.system)
            if band not in self._graphic:
                self._graphic[band] = observables.graphic(band, self._settings.graphic_clock_error_m)
            plain = self._graphic[band]
            return plain if correction is None else observables.corrected(plain, band, correction)

        rules = self._rules(self._settings.graphic_troposphere_step_s, MAX_GRAPHIC_NOISE_M)
        return self._solve(bands, series, rules)

    def _rules(self, troposphere_step_s: float, max_noise_m: float) -> Rules:
        return Rules(troposphere_step_s, self._settings.min_arc_s, self._settings.outlier_sigmas, max_noise_m)

    def _start_from(self, station_m: Floats) -> None:
        observations, ephemerides, findings = self._observations, self._ephemerides, self._findings
        self._station_m = station_m
        self._viewer = Viewer(observations, station_m, ephemerides.orbits, self._by_prn, findings)
        self._model = RangeModel(
            station_m, observations.times_s, ephemerides, findings, solid_tides=self._settings.solid_tides
        )
        self._observables: dict[str, Observables] = {}
        self._graphic: dict[Band, Series] = {}

    def _of(self, system: str) -> Observables:
        if system not in self._observables:
            if system not in self._observations.systems:
                raise Unusable(f"no {SYSTEM_NAMES[system]} observations")
            view = self._viewer.view(system, self._settings.elevation_mask_deg)
            if view is None:
                raise Unusable(f"no {SYSTEM_NAMES[system]} satellite with an orbit is above the mask")
            self._observables[system] = Observables(
                system, self._observations, view, self._model.of(view), self._calibrations, self._findings
            )
        return self._observables[system]

    def _solve[Part](self, parts: Sequence[Part], series: Callable[[Part], Series], rules: Rules) -> Position:
        for _ in range(2):
            solution = adjust(_available(parts, series), rules)
            axes = north_east_up(self._station_m)
            station_m = self._station_m + solution.shift_neu_m @ axes
            if np.linalg.norm(solution.shift_neu_m) <= LINEAR_WITHIN_M:
                return Position(station_m - self._observations.site.eccentricity_neu_m @ axes, solution)
            if np.linalg.norm(solution.shift_neu_m) > HOPELESS_M:
                break
            self._start_from(station_m)
        raise Unusable("the solution does not settle; the antenna may have moved")


def _available[Part](parts: Iterable[Part], series: Callable[[Part], Series]) -> list[Series]:
    found, reasons = [], []
    for part in parts:
        try:
            found.append(series(part))
        except Unusable as fault:
            reasons.append(str(fault))
    if not found:
        raise Unusable("; ".join(reasons) or "no system is chosen")
    return found
