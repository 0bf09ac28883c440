"""Cutting a pair of carriers into arcs, within which both ambiguities hold still."""

import numpy as np

from gdvflow.gnss.arrays import Ints
from gdvflow.gnss.observations import Observations
from gdvflow.preprocess.runs import Runs
from gdvflow.preprocess.slips import CarrierPair, cut_at_slips
from gdvflow.preprocess.tracking import Tracked
from gdvflow.preprocess.view import View

NO_ARC = -1
TIME_TAG_TOLERANCE_S = 0.5


def find_arcs(
    first: Tracked, second: Tracked, view: View, observations: Observations, max_gap_s: float
) -> Ints:
    """Per row of the view its arc's number, or ``NO_ARC`` where a phase is missing."""
    arcs = np.full(len(view.rows), NO_ARC)
    rows, runs = unbroken_runs(first, second, view, observations, max_gap_s)
    if not len(rows):
        return arcs
    sin_elevation = view.sight.to_satellite_neu[rows, 2]
    pair = CarrierPair(
        epoch=view.epoch[rows],
        satellite=view.satellite[rows],
        times_s=view.times_s[rows],
        phase_m=(first.phase_m[rows], second.phase_m[rows]),
        code_m=(first.primary_code_m[rows], second.primary_code_m[rows]),
        wavelength_m=(first.wavelength_m[rows], second.wavelength_m[rows]),
        # A rough troposphere is enough: only the curvature of what it leaves could pass for a slip.
        modelled_range_m=view.sight.range_m[rows] + 2.4 / np.sqrt(0.002 + sin_elevation**2),
    )
    arcs[rows] = cut_at_slips(pair, runs).number
    return arcs


def unbroken_runs(
    first: Tracked, second: Tracked, view: View, observations: Observations, max_gap_s: float
) -> tuple[Ints, Runs]:
    """The rows of the view that have both phases, cut at gaps and at what the receiver flags."""
    rows = np.flatnonzero(~np.isnan(first.phase_m + second.phase_m))
    interval_s = float(np.median(np.diff(observations.times_s))) if len(observations.times_s) > 1 else 0.0
    longest_step_s = max(max_gap_s, interval_s) + TIME_TAG_TOLERANCE_S
    starts = np.diff(view.times_s[rows], prepend=-np.inf) > longest_step_s
    power_failures = np.cumsum(observations.power_failure)[view.epoch]
    for counter in (view.satellite, first.locks_lost, second.locks_lost, power_failures):
        starts[1:] |= np.diff(counter[rows]) != 0
    return rows, Runs(starts)
