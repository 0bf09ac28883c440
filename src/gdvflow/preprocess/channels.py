"""The frequency channel of each GLONASS satellite.

Headers are often stale, and a channel that is off by one puts hundreds of metres into the CMC of a pass.
So the observations have the last word: a code's change over its phase's change is the wavelength.
That is checked for each stretch of continuous tracking, since the channel can change within a file.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gdvflow.findings import Finding
from gdvflow.gnss.arrays import Bools, Floats, Ints
from gdvflow.gnss.observations import LOST_LOCK, Observations, SystemObservations
from gdvflow.gnss.satellites import Assignment
from gdvflow.gnss.signals import SPEED_OF_LIGHT_M_S, band_named
from gdvflow.preprocess.view import View

CHANNELS = range(-7, 14)
MIN_STEPS = 20
MAX_ERROR_CHANNELS = 0.2
MIN_STRETCH_STEPS = 4
MIN_CONSISTENT_SHARE = 0.9
"""Of the steps of a stretch that is too short to be measured, which must all imply one other channel."""
MIN_DRIFT_M = 10.0
"""Noise, multipath and the ionosphere can cause a smaller drift of the code against the phase."""
_G1 = band_named("R", "G1")


class _Steps(NamedTuple):
    """The changes of one satellite's G1 code and phase from row to row, in all tracking modes."""

    row: Ints
    """Index of the step's second row, among the satellite's rows."""
    channel: Floats
    """The fractional channel that the step implies."""
    code_m: Floats
    is_flagged: Bools


def glonass_channels(observations: Observations, view: View, findings: list[Finding]) -> Floats:
    """Return the channel of each row of the view: NaN where it is unknown, and zero for any other system."""
    channels = np.zeros(len(view.rows))
    if not view.satellites[0].prn.startswith("R"):
        return channels
    for index, satellite in enumerate(view.satellites):
        rows = view.rows_of(index)
        steps = _compute_steps(observations.systems["R"], view.rows[rows])
        in_header = observations.glonass_channels.get(int(satellite.prn[1:]))
        channel = _chosen(satellite, _measure_channel(steps.channel), in_header, findings)
        channels[rows] = np.nan if channel is None else channel
        if channel is None:
            continue
        for stretch, measured in _find_contradicting_stretches(steps, view.times_s[rows], channel):
            channels[rows][stretch] = np.nan if measured is None else measured
            findings.append(_describe_change(satellite, channel, measured))
    return channels


def _describe_change(satellite: Assignment, channel: int, measured: int | None) -> Finding:
    """Return the finding for a stretch that has the channel ``measured``, or an unknown one."""
    if measured is None:
        reason = f"code and phase contradict frequency channel {channel} for a part of the day"
        return Finding("left out", satellite.svn, "", reason)
    reason = f"frequency channel {measured} of the observations instead of {channel}, for a part of the day"
    return Finding("fallback", satellite.svn, "", reason)


def _chosen(
    satellite: Assignment, measured: int | None, in_header: int | None, findings: list[Finding]
) -> int | None:
    sources = {"observations": measured, "metadata": satellite.channel, "RINEX header": in_header}
    known = {source: channel for source, channel in sources.items() if channel is not None}
    if not known:
        findings.append(Finding("left out", satellite.svn, "", "its frequency channel is not known"))
        return None
    best, channel = next(iter(known.items()))
    doubts = [f"the {source} has {other}" for source, other in known.items() if other != channel]
    if satellite.channel is None:
        doubts.append("the metadata has none")
    if doubts:
        reason = "; ".join([f"frequency channel {channel} of the {best}", *doubts])
        findings.append(Finding("fallback", satellite.svn, "", reason))
    return channel


def _compute_steps(observed: SystemObservations, rows: Ints) -> _Steps:
    """Return the steps between consecutive ``rows`` that have a G1 code and phase of one tracking mode."""
    parts = [_Steps(np.empty(0, np.int64), np.empty(0), np.empty(0), np.empty(0, bool))]
    for mode in (_G1.digit + attribute for attribute in _G1.attributes):
        if f"C{mode}" in observed.values and f"L{mode}" in observed.values:
            code_m, cycles = (np.diff(observed.values[kind + mode][rows]) for kind in "CL")
            moved = np.flatnonzero((np.abs(code_m) > 0) & ~np.isnan(cycles))
            frequency_hz = SPEED_OF_LIGHT_M_S * cycles[moved] / code_m[moved]
            channel = (frequency_hz - _G1.frequency_hz) / _G1.channel_step_hz
            flags = observed.lli[f"L{mode}"][rows[moved + 1]]
            parts.append(_Steps(moved + 1, channel, code_m[moved], flags & LOST_LOCK > 0))
    return _Steps(*map(np.concatenate, zip(*parts, strict=True)))


def _measure_channel(estimates: Floats) -> int | None:
    """Return the channel that ``estimates`` show beyond doubt, or None. Medians ignore slips and jumps."""
    if len(estimates) < MIN_STEPS:
        return None
    median = float(np.median(estimates))
    error = abs(median - round(median)) + 2 * np.median(np.abs(estimates - median)) / np.sqrt(len(estimates))
    return round(median) if error < MAX_ERROR_CHANNELS and round(median) in CHANNELS else None


def _find_contradicting_stretches(
    steps: _Steps, times_s: Floats, channel: int
) -> Iterator[tuple[slice, int | None]]:
    """Yield the rows of each stretch of continuous tracking that contradicts ``channel``, and its own one.

    A receiver loses lock when a satellite changes its channel, so a stretch has a single channel.
    """
    if len(steps.row) < MIN_STRETCH_STEPS:
        return
    deviation, intervals_s = np.abs(steps.channel - channel), np.diff(times_s)
    starts = np.ones(len(times_s), bool)
    starts[steps.row] = False
    starts[steps.row[steps.is_flagged | (deviation > len(CHANNELS))]] = True
    starts[1:] |= intervals_s > 1.5 * np.median(intervals_s)
    edges, is_inner = np.append(np.flatnonzero(starts), len(starts)), ~starts[steps.row]
    stretch_number = np.cumsum(starts)[steps.row[is_inner]] - 1
    step_counts = np.bincount(stretch_number)
    deviating_counts = np.bincount(stretch_number, deviation[is_inner] > 0.5)
    for number in np.flatnonzero((step_counts >= MIN_STRETCH_STEPS) & (2 * deviating_counts > step_counts)):
        own = np.flatnonzero(is_inner)[stretch_number == number]
        stretch = slice(edges[number], edges[number + 1])
        estimates, step_count = steps.channel[own], stretch.stop - stretch.start - 1
        measured, nearest = _measure_channel(estimates), round(float(np.median(estimates)))
        is_consistent = np.mean(np.abs(estimates - nearest) < 0.5) >= MIN_CONSISTENT_SHARE
        relative_error = abs(nearest - channel) * _G1.channel_step_hz / _G1.frequency_hz
        drift_m = np.abs(steps.code_m[own]).mean() * step_count * relative_error
        if (
            drift_m > MIN_DRIFT_M
            and step_count >= MIN_STRETCH_STEPS
            and (is_consistent or measured is not None)
        ):
            yield stretch, measured
