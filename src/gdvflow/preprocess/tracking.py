"""Choosing, per satellite, among the signals that a receiver tracks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gdvflow.gnss.arrays import Bools, Floats, Ints
from gdvflow.gnss.constellations import get_exclusion_reason
from gdvflow.gnss.observations import HALF_CYCLE, LOST_LOCK, SystemObservations
from gdvflow.gnss.signals import SPEED_OF_LIGHT_M_S, Band, bands_of
from gdvflow.preprocess.runs import Runs
from gdvflow.preprocess.view import View

NEARLY_ALL = 0.8
"""A preferred choice wins while it has this share of the observations of the best-covered one."""
MIN_STRETCH_EPOCHS = 5
MIN_STRETCH_S = 100.0
"""A shorter outage of the preferred choice is a gap, and no change of the tracking mode."""
MIN_REPLACEMENT_S = 600.0
"""The same for a preferred choice that covers nearly all of its satellite."""


@dataclass(frozen=True)
class Tracked:
    """One band, row by row of a view; NaN where there is no value."""

    band: Band
    wavelength_m: Floats
    phase_m: Floats
    """Of one tracking mode per satellite, unless the receiver changes modes."""
    locked: Bools
    """The phase is there, is not flagged, and continues the tracking modes of the previous row."""
    locks_lost: Ints
    """Goes up wherever that phase is flagged or a mode changes, which counts even if that row is dropped."""
    codes_m: dict[str, Floats]
    """By tracking mode, such as ``1C``."""
    primary: Ints
    """Position in ``codes_m`` of the satellite's preferred mode at that time."""
    primary_code_m: Floats


def first_well_covered(present: Sequence[Bools | Floats], satellite: Ints) -> Ints:
    """Per row, the first of the choices that covers nearly as much of its satellite as any does."""
    counts = np.array([np.bincount(satellite, weights=choice) for choice in present])
    return np.argmax(counts >= NEARLY_ALL * counts.max(axis=0), axis=0)[satellite]


def fill_outages(chosen: Ints, present: Sequence[Bools], view: View) -> Ints:
    """Return ``chosen``, with other indices into ``present`` where the receiver has changed signals.

    Another choice takes over during an outage if it replaces the chosen one instead of accompanying it, or
    if that covers less than ``NEARLY_ALL`` of the satellite. Otherwise the outages are the ends of passes,
    where weak signals would add only short, noisy arcs.
    """
    if len(present) == 1:
        return chosen
    covered, available = _choose(chosen, present), np.any(present, axis=0)
    if np.array_equal(covered, available):
        return chosen
    chosen, count_rows = chosen.copy(), partial(np.bincount, view.satellite)
    is_incomplete = count_rows(covered) < NEARLY_ALL * count_rows(available)
    for index, is_present in enumerate(present):
        is_replacement = count_rows(is_present & covered) < MIN_STRETCH_EPOCHS
        rows = np.flatnonzero(is_present & ~covered & (is_incomplete | is_replacement)[view.satellite])
        outage_number = np.cumsum(covered | Runs.of(view.satellite).starts)[rows]
        for stretch in np.split(rows, 1 + np.flatnonzero(np.diff(outage_number))):
            if len(stretch) < MIN_STRETCH_EPOCHS:
                continue
            min_duration_s = MIN_STRETCH_S if is_incomplete[view.satellite[stretch[0]]] else MIN_REPLACEMENT_S
            if np.ptp(view.times_s[stretch]) >= min_duration_s:
                start, stop = stretch[0], stretch[-1] + 1
                if start and not covered[start - 1] and view.satellite[start - 1] == view.satellite[start]:
                    start -= 1  # the first epoch of a signal has a loss-of-lock flag
                chosen[start:stop], covered[start:stop] = index, True
    return chosen


def _choose(chosen: Ints, choices: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """As ``numpy.choose``, but fast where most rows take the first choice."""
    values = choices[0].copy()
    for number, choice in enumerate(choices[1:], start=1):
        np.copyto(values, choice, where=chosen == number)
    return values


def unknown_signals(system: str, observed: SystemObservations) -> list[str]:
    """The codes and phases that are no tracking mode of any band."""
    known = {band.digit + attribute for band in bands_of(system) for attribute in band.attributes}
    return [code for code in observed.values if code[0] in "CL" and code[1:] not in known]


def group_unknown_signals(system: str, observed: SystemObservations) -> dict[str, list[str]]:
    """Return the codes of ``unknown_signals`` by the reason for which they are left out."""
    codes_by_reason: dict[str, list[str]] = {}
    for code in unknown_signals(system, observed):
        reason = get_exclusion_reason(system, code[1:]) or "no signal that gdvflow calibrates"
        codes_by_reason.setdefault(reason, []).append(code)
    return codes_by_reason


def track(band: Band, observed: SystemObservations, view: View, channel: Floats) -> Tracked | None:
    """None if the band has no phase. ``channel`` is per row, and NaN for a GLONASS channel not known."""
    modes = [band.digit + attribute for attribute in band.attributes]
    phase_codes = [f"L{mode}" for mode in modes if f"L{mode}" in observed.values]
    if not phase_codes:
        return None
    flags = [observed.lli[code][view.rows] for code in phase_codes]
    phases = [
        np.where(flag & HALF_CYCLE, np.nan, observed.values[code][view.rows])
        for code, flag in zip(phase_codes, flags, strict=True)
    ]
    locked = [~np.isnan(phase) & (flag & LOST_LOCK == 0) for phase, flag in zip(phases, flags, strict=True)]
    # Where every mode is flagged throughout, one that is there must still win, to be reported.
    merit = [held + 1e-3 * ~np.isnan(phase) for held, phase in zip(locked, phases, strict=True)]
    chosen = fill_outages(first_well_covered(merit, view.satellite), locked, view)
    frequency_hz = np.full(len(chosen), band.frequency_hz)
    if band.channel_step_hz:
        frequency_hz += channel * band.channel_step_hz
    wavelength_m = SPEED_OF_LIGHT_M_S / frequency_hz
    codes_m = {
        mode: observed.values[f"C{mode}"][view.rows] for mode in modes if f"C{mode}" in observed.values
    }
    choices = list(codes_m.values()) or [np.full(len(chosen), np.nan)]
    has_code = [~np.isnan(code_m) for code_m in choices]
    primary = fill_outages(first_well_covered(has_code, view.satellite), has_code, view)
    changes_mode = (Runs.of(chosen).starts | Runs.of(primary).starts) & ~Runs.of(view.satellite).starts
    return Tracked(
        band=band,
        wavelength_m=wavelength_m,
        phase_m=_choose(chosen, phases) * wavelength_m,
        locked=_choose(chosen, locked) & ~changes_mode,
        locks_lost=np.cumsum((_choose(chosen, flags) & LOST_LOCK) | changes_mode, dtype=np.int64),
        codes_m=codes_m,
        primary=primary,
        primary_code_m=_choose(primary, choices),
    )
