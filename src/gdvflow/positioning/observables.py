"""The two ionosphere-free observables of a system, each less everything that is modelled.

    dual-frequency   (f1² Φ1 - f2² Φ2) / (f1² - f2²)
    GRAPHIC          (C + Φ) / 2

The reference takes no code but to time its epochs, so GDV cannot enter it.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gdvflow.findings import Finding, Unusable
from gdvflow.gnss.arrays import Bools, Floats, Ints
from gdvflow.gnss.constellations import BandPair, get_clock_band_pairs
from gdvflow.gnss.observations import Observations
from gdvflow.gnss.signals import SPEED_OF_LIGHT_M_S, SYSTEM_NAMES, Band, band_named
from gdvflow.gnss.time import to_datetime
from gdvflow.positioning.adjustment import Series
from gdvflow.positioning.correction import CodeCorrection
from gdvflow.positioning.model import Modelled
from gdvflow.preprocess.arcs import NO_ARC, find_arcs
from gdvflow.preprocess.calibrations import Calibrations
from gdvflow.preprocess.channels import glonass_channels
from gdvflow.preprocess.corrections import antenna_delays
from gdvflow.preprocess.runs import Runs, row_medians
from gdvflow.preprocess.slips import CODE_JUMP_M, without_clock_jumps
from gdvflow.preprocess.tracking import NEARLY_ALL, Tracked, track
from gdvflow.preprocess.view import View

MAX_GAP_S = 0.0
"""Every missed epoch ends an arc, since the test against the modelled range cannot span one."""


class Observables:
    """Of one system at one station. Each method raises ``Unusable`` if it has nothing to give."""

    def __init__(
        self,
        system: str,
        observations: Observations,
        view: View,
        modelled: Modelled,
        calibrations: Calibrations,
        findings: list[Finding],
    ) -> None:
        self._system = system
        self._observations = observations
        self._view = view
        self._modelled = modelled
        self._calibrations = calibrations
        self._findings = findings
        self._channel = glonass_channels(observations, view, findings)

    @property
    def svns(self) -> list[str]:
        return [satellite.svn for satellite in self._view.satellites]

    def dual_frequency(self, max_clock_error_m: float) -> Series:
        """Return the ionosphere-free phase of each satellite on the bands that its clock refers to."""
        view = self._view
        phase_m, code_m = np.full((2, len(view.rows)), np.nan)
        arc = np.full(len(view.rows), NO_ARC)
        names, reasons = [], []
        for band_pairs, rows in self._group_by_clock_reference().items():
            try:
                first, second = self._select_band_pair(band_pairs, rows)
            except Unusable as fault:
                reasons.append(str(fault))
                continue
            first_m, second_m = (
                tracked.phase_m - antenna_delays(tracked, view, self._calibrations).phase_m
                for tracked in (first, second)
            )
            squared_ratio = (second.wavelength_m / first.wavelength_m) ** 2
            phase_m[rows] = (first_m + (first_m - second_m) / (squared_ratio - 1))[rows]
            code_m[rows] = first.primary_code_m[rows]
            pair_arc = find_arcs(first, second, view, self._observations, MAX_GAP_S)[rows]
            arc[rows] = np.where(pair_arc == NO_ARC, NO_ARC, pair_arc + arc.max() + 1)
            names.append(f"{first.band.name}/{second.band.name}")
        if not names:
            raise Unusable("; ".join(reasons))
        self._findings += [Finding("left out", SYSTEM_NAMES[self._system], "", reason) for reason in reasons]
        return self._series("+".join(sorted(set(names))), phase_m, code_m, arc, max_clock_error_m)

    def graphic(self, band: Band, max_clock_error_m: float) -> Series:
        """Uses no other band, so that a single-frequency file gives the same."""
        tracked = self._track(band)
        if tracked is None or np.isnan(tracked.phase_m + tracked.primary_code_m).all():
            raise Unusable(f"no code and phase on {band.name}")
        arc, code_minus_phase_m = self._single_carrier_arcs(tracked)
        delays = antenna_delays(tracked, self._view, self._calibrations)
        graphic_m = tracked.phase_m + (code_minus_phase_m - delays.phase_m - delays.code_m) / 2
        return self._series(band.name, graphic_m, tracked.primary_code_m, arc, max_clock_error_m)

    def corrected(self, graphic: Series, band: Band, correction: CodeCorrection) -> Series:
        """Without the observations whose correction is unknown."""
        sight, antenna = self._view.sight[graphic.rows], self._observations.site.antenna
        azimuth_deg = (sight.azimuth_deg - self._observations.site.zero_direction_deg) % 360
        receiver = self._observations.site.receiver
        receiver_m = correction.receiver_m(antenna, band, sight.elevation_deg, azimuth_deg, receiver=receiver)
        if np.isnan(receiver_m).all():
            raise Unusable(f"no receiver correction for {antenna} on {band.name}")
        satellite_m = np.empty(len(receiver_m))
        for index in np.unique(graphic.satellite).tolist():
            rows, svn = graphic.satellite == index, self._view.satellites[index].svn
            satellite_m[rows] = correction.satellite_m(
                svn, band, sight.nadir_deg[rows], sight.body_azimuth_deg[rows], receiver=receiver
            )
            if np.isnan(satellite_m[rows]).all():
                self._findings.append(Finding("left out", svn, band.name, "no satellite correction"))
        misfit_m = graphic.misfit_m + (satellite_m + receiver_m) / 2
        if np.isnan(misfit_m).all():
            raise Unusable(f"no satellite correction on {band.name}")
        return replace(graphic, misfit_m=misfit_m).where(~np.isnan(misfit_m))

    def _track(self, band: Band) -> Tracked | None:
        return track(band, self._observations.systems[self._system], self._view, self._channel)

    def _group_by_clock_reference(self) -> dict[tuple[BandPair, ...], Bools]:
        """Return a mask of the view's rows for each list of band pairs that satellite clocks refer to."""
        view = self._view
        day = to_datetime(float(np.median(view.times_s))).date()
        groups: dict[tuple[BandPair, ...], Bools] = {}
        for index, satellite in enumerate(view.satellites):
            band_pairs = get_clock_band_pairs(self._system, satellite.block, day)
            groups.setdefault(band_pairs, np.zeros(len(view.rows), bool))[view.rows_of(index)] = True
        return groups

    def _select_band_pair(self, band_pairs: Sequence[BandPair], rows: Bools) -> tuple[Tracked, Tracked]:
        """Return the first of ``band_pairs`` that covers nearly as many of ``rows`` as any does."""
        tracked = {name: self._track(band_named(self._system, name)) for name in set().union(*band_pairs)}
        names = ["/".join(pair) for pair in band_pairs]
        candidates = []
        for name, (first_band, second_band) in zip(names, band_pairs, strict=True):
            first, second = tracked[first_band], tracked[second_band]
            if first and second and (count := np.isfinite(first.phase_m + second.phase_m)[rows].sum()):
                candidates.append((name, first, second, count))
        if not candidates:
            raise Unusable(f"no phases on {' or '.join(' and '.join(pair) for pair in band_pairs)}")
        min_count = NEARLY_ALL * max(count for *_, count in candidates)
        name, first, second, _ = next(candidate for candidate in candidates if candidate[-1] >= min_count)
        if name != names[0]:
            reason = f"phases on {name} in place of {names[0]}, which the satellite clocks refer to"
            self._findings.append(Finding("fallback", SYSTEM_NAMES[self._system], "", reason))
        return first, second

    def _single_carrier_arcs(self, tracked: Tracked) -> tuple[Ints, Floats]:
        """Per row its arc, and code minus phase without the receiver's millisecond steps."""
        # Paired with itself, a carrier meets the one slip test that needs no other: that against the range.
        twin = replace(
            tracked, wavelength_m=2 * tracked.wavelength_m, primary_code_m=tracked.primary_code_m * np.nan
        )
        arc = find_arcs(tracked, twin, self._view, self._observations, MAX_GAP_S)
        difference_m = tracked.primary_code_m - tracked.phase_m
        rows = np.flatnonzero((arc != NO_ARC) & ~np.isnan(difference_m))
        runs = Runs.of(arc[rows])
        difference_m[rows] = without_clock_jumps(difference_m[rows], runs)
        arc[rows] = Runs(runs.starts | (np.abs(runs.differences(difference_m[rows])) > CODE_JUMP_M)).number
        return arc, difference_m

    def _series(
        self, name: str, observed_m: Floats, code_m: Floats, arc: Ints, max_clock_error_m: float
    ) -> Series:
        view, modelled = self._view, self._modelled
        # A receiver whose clock is ahead has sampled earlier than its time tags say.
        range_m = modelled.range_m - modelled.range_rate_m_s * self._receiver_clock_s(code_m)
        misfit_m = observed_m - range_m
        trusted = (modelled.clock_error_m <= max_clock_error_m) & ~modelled.turning
        rows = np.flatnonzero((arc != NO_ARC) & ~np.isnan(misfit_m) & trusted)
        if not len(rows):
            raise Unusable(f"no observation on {name} has a precise orbit, a clock and a calibration")
        starts = Runs.of(arc[rows]).starts | Runs.of(np.cumsum(modelled.turning, dtype=np.int64)[rows]).starts
        return Series(
            name=name,
            rows=rows,
            epoch=view.epoch[rows],
            times_s=view.times_s[rows],
            satellite=view.satellite[rows],
            arc=Runs(starts).number,
            to_satellite_neu=view.sight.to_satellite_neu[rows],
            wet_mapping=modelled.wet_mapping[rows],
            misfit_m=misfit_m[rows],
        )

    def _receiver_clock_s(self, code_m: Floats) -> Floats:
        """Per row, from the median code of its epoch: good to 0.1 µs, or 0.1 mm of range."""
        view = self._view
        table_m = np.full((len(self._observations.times_s), len(view.satellites)), np.nan)
        table_m[view.epoch, view.satellite] = code_m - self._modelled.range_m
        return row_medians(table_m)[view.epoch] / SPEED_OF_LIGHT_M_S
