"""Code minus carrier, made ionosphere-free with a second carrier.

    CMC_i = C_i - Φ_i + 2 λ_i² (Φ_j - Φ_i) / (λ_j² - λ_i²) - B

It holds minus the satellite's and the receiver's correction, multipath and noise. The constant B is chosen
so that each arc's weighted mean is zero; the adjustment estimates it anew. The rate of the geometry-free
phase goes with it, because the codes of some receivers lag behind the ionosphere.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from gdvflow.findings import Finding
from gdvflow.gnss.arrays import Bools, Floats, Ints
from gdvflow.gnss.combinations import (
    FAR_APART_HZ,
    carrier_like_code_m,
    compute_geometry_free_phase_m,
    far_apart,
)
from gdvflow.gnss.observations import Observations, Site, SystemObservations
from gdvflow.gnss.signals import SYSTEM_NAMES, Band, bands_of
from gdvflow.preprocess.arcs import NO_ARC, find_arcs
from gdvflow.preprocess.calibrations import Calibrations
from gdvflow.preprocess.channels import glonass_channels
from gdvflow.preprocess.corrections import AntennaDelays, antenna_delays
from gdvflow.preprocess.runs import Runs
from gdvflow.preprocess.slips import CODE_JUMP_M, without_clock_jumps
from gdvflow.preprocess.tracking import (
    Tracked,
    fill_outages,
    first_well_covered,
    group_unknown_signals,
    track,
)
from gdvflow.preprocess.view import View

MIN_ARC_EPOCHS = 5
"""A shorter arc cannot be checked for slips or outliers."""
_NO_FAR_PAIR = f"it is not tracked on two carriers that are {FAR_APART_HZ / 1e6:g} MHz apart, which CMC needs"
_TOO_SHORT = f"no arc of {MIN_ARC_EPOCHS} epochs with a code and two corrected carriers"


@dataclass(frozen=True)
class Signal:
    """The CMC of one tracking mode, for all satellites of a system, sorted by satellite and time."""

    site: Site
    band: Band
    tracking_mode: str
    view: View
    rows: Ints
    """Into the view."""
    primary: Bools
    """Whether this is the satellite's preferred mode on the band."""
    arcs: Runs
    cmc_m: Floats
    geometry_free_rate_m_s: Floats
    """The rate of Φ₁ − Φ₂, scaled to the frequencies of GPS L1 and L2."""


def form_cmc(
    system: str,
    observations: Observations,
    view: View,
    calibrations: Calibrations | None,
    max_gap_s: float,
    findings: list[Finding],
) -> Iterator[Signal]:
    """Every code of a system that has its own phase and a far one. Without calibrations, phases stay raw."""
    channel = glonass_channels(observations, view, findings)
    observed, name = observations.systems[system], SYSTEM_NAMES[system]

    def leave_out(band: str, why: str, codes: Sequence[str] = ()) -> None:
        reason = f"{name}: {why}" + (f" ({' '.join(codes)})" if codes else "")
        findings.append(Finding("left out", observations.site.marker, band, reason))

    for reason, codes in group_unknown_signals(system, observed).items():
        leave_out("", reason, codes)
    candidates = (track(band, observed, view, channel) for band in bands_of(system))
    bands = [tracked for tracked in candidates if tracked and not np.isnan(tracked.phase_m).all()]
    for band in bands_of(system):
        if all(tracked.band != band for tracked in bands) and (codes := _codes_in_view(band, observed, view)):
            leave_out(band.name, "no carrier of a satellite to go with the code", codes)
    zero = np.zeros(len(view.rows))
    delays = [
        antenna_delays(t, view, calibrations) if calibrations else AntennaDelays(zero, zero) for t in bands
    ]
    phases_m = [tracked.phase_m - delay.phase_m for tracked, delay in zip(bands, delays, strict=True)]

    @cache
    def arcs_of(i: int, j: int) -> Ints:
        return find_arcs(bands[i], bands[j], view, observations, max_gap_s)

    has_far_pair = np.zeros(len(zero), bool)
    for i, own in enumerate(bands):
        far = [j for j, other in enumerate(bands) if far_apart(own.band, other.band)]
        usable = [own.locked & bands[j].locked & ~np.isnan(phases_m[i] + phases_m[j]) for j in far]
        for j in far:
            has_far_pair |= ~np.isnan(own.phase_m + bands[j].phase_m)
        partner = fill_outages(first_well_covered(usable, view.satellite), usable, view) if far else zero
        arc, carrier_m, geometry_free_m = np.full(len(zero), NO_ARC), zero + np.nan, zero + np.nan
        for choice, j in enumerate(far):
            if (rows := partner == choice)[usable[choice]].any():
                pair_arc = arcs_of(min(i, j), max(i, j))[rows]
                arc[rows] = np.where(pair_arc == NO_ARC, NO_ARC, pair_arc * len(far) + choice)
                ratio = bands[j].wavelength_m / own.wavelength_m
                carrier_m[rows] = carrier_like_code_m(phases_m[i], phases_m[j], ratio)[rows]
                geometry_free_m[rows] = compute_geometry_free_phase_m(
                    phases_m[i], phases_m[j], own.wavelength_m, bands[j].wavelength_m
                )[rows]
        carrier_m += delays[i].code_m
        signals = list(_signals(observations.site, own, view, arc, carrier_m, geometry_free_m))
        formed = {signal.tracking_mode for signal in signals}
        lost = [code for code in _codes_in_view(own.band, observed, view) if code[1:] not in formed]
        if signals and own.band.doubt:
            findings.append(Finding("warning", name, own.band.name, own.band.doubt))
        if not signals:
            leave_out(own.band.name, _why_no_arc(own, [bands[j] for j in far]))
        elif lost:
            leave_out(own.band.name, _TOO_SHORT, lost)
        yield from signals
    if has_far_pair.any():
        has_phase = np.any([~np.isnan(tracked.phase_m) for tracked in bands], axis=0)
        for index in np.setdiff1d(view.satellite[has_phase], view.satellite[has_far_pair]):
            findings.append(Finding("left out", view.satellites[index].svn, "", _NO_FAR_PAIR))


def _codes_in_view(band: Band, observed: SystemObservations, view: View) -> list[str]:
    codes = (f"C{band.digit}{attribute}" for attribute in band.attributes)
    return [c for c in codes if c in observed.values and not np.isnan(observed.values[c][view.rows]).all()]


def _why_no_arc(own: Tracked, far: Sequence[Tracked]) -> str:
    def mostly_flagged(tracked: Tracked) -> bool:
        return bool(tracked.locked.sum() < (1 - 1 / MIN_ARC_EPOCHS) * np.sum(~np.isnan(tracked.phase_m)))

    if not far:
        return "no second carrier far enough from this band"
    if not own.codes_m:
        return "a phase but no code"
    if mostly_flagged(own) or all(map(mostly_flagged, far)):
        return "loss-of-lock flags leave no arc"
    return _TOO_SHORT


def _signals(
    site: Site, tracked: Tracked, view: View, arc: Ints, carrier_m: Floats, geometry_free_m: Floats
) -> Iterator[Signal]:
    for position, (mode, code_m) in enumerate(tracked.codes_m.items()):
        rows = np.flatnonzero((arc != NO_ARC) & ~np.isnan(code_m - carrier_m))
        arcs = Runs(Runs.of(arc[rows]).starts | Runs.of(view.satellite[rows]).starts)
        cmc_m = without_clock_jumps((code_m - carrier_m)[rows], arcs)
        arcs = Runs(arcs.starts | (np.abs(arcs.differences(cmc_m)) > CODE_JUMP_M))
        long = arcs.lengths() >= MIN_ARC_EPOCHS
        if long.any():
            rows, arcs = rows[long], Runs(arcs.starts[long])
            cmc_m = arcs.centred(cmc_m[long], view.sight.to_satellite_neu[rows, 2] ** 2)
            rate_m_s = arcs.differentiate(geometry_free_m[rows], view.times_s[rows])
            primary = tracked.primary[rows] == position
            yield Signal(site, tracked.band, mode, view, rows, primary, arcs, cmc_m, rate_m_s)
