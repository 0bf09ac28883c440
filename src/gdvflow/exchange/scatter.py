"""The scatter of a file's code minus carrier before and after its correction."""

from collections.abc import Iterator
from copy import copy
from math import sqrt
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gdvflow.errors import GdvflowError
from gdvflow.exchange.auxiliary import Auxiliary
from gdvflow.exchange.code_corrections import CodeCorrections
from gdvflow.formats.rinex_obs.reader import read_observations
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.attitude import is_geostationary
from gdvflow.gnss.signals import SYSTEM_NAMES
from gdvflow.preprocess.cmc import Signal, form_cmc
from gdvflow.preprocess.runs import Runs
from gdvflow.preprocess.settings import PreprocessSettings

MASK_DEG = 10.0
MEAN_LENGTH_S = 1800.0
"""Most of the noise and the multipath averages out over this time, and the GDV does not."""
_SETTINGS = PreprocessSettings()


class Scatter(NamedTuple):
    """Sums over epochs of the squared 30-minute means, so that those of several files add up."""

    before_m2: float = 0.0
    after_m2: float = 0.0
    epoch_count: float = 0.0

    def add(self, other: Scatter) -> Scatter:
        """Return the scatter of both sets of epochs together."""
        return Scatter(*(own + more for own, more in zip(self, other, strict=True)))

    def compute_rms_m(self) -> tuple[float, float]:
        """Return the RMS before and after the correction."""
        return sqrt(self.before_m2 / self.epoch_count), sqrt(self.after_m2 / self.epoch_count)


def measure_scatter(path: Path, corrections: CodeCorrections, auxiliary: Auxiliary) -> dict[str, Scatter]:
    """Return by system letter the scatter of the corrected signals of the plain RINEX file ``path``.

    The phases are taken as they stand in the file. A system that has no arc longer than ``MEAN_LENGTH_S``
    on two carriers is absent. Nothing about the phases is a reason not to correct the codes.
    """
    totals: dict[str, Scatter] = {}
    silent = copy(auxiliary)  # it shares the products that have been read
    silent.findings = []
    try:
        for signal in _form_signals(path, silent):
            if (scatter := _measure_signal(signal, corrections)).before_m2 > 0:
                totals[signal.band.system] = totals.get(signal.band.system, Scatter()).add(scatter)
    except GdvflowError:
        return {}
    return totals


def _form_signals(path: Path, auxiliary: Auxiliary) -> Iterator[Signal]:
    for observations, viewer in auxiliary.viewers(read_observations(path, interval_s=_SETTINGS.interval_s)):
        for system in observations.systems.keys() & SYSTEM_NAMES.keys():
            if view := viewer.view(system, MASK_DEG):
                yield from form_cmc(system, observations, view, None, _SETTINGS.max_gap_s, [])


def _measure_signal(signal: Signal, corrections: CodeCorrections) -> Scatter:
    satellites, index = signal.view.satellites, signal.view.satellite[signal.rows]
    prn, times_s = np.array([int(one.prn[1:]) for one in satellites])[index], signal.view.times_s[signal.rows]
    correction_m = corrections(signal.band.system, f"C{signal.tracking_mode}", prn, times_s)
    is_moving = np.array([not is_geostationary(one.block) for one in satellites])[index]
    rows = np.flatnonzero(is_moving & np.isfinite(correction_m))
    if not len(rows):
        return Scatter()
    arcs, slots = Runs.of(signal.arcs.number[rows]), Runs.of((times_s[rows] // MEAN_LENGTH_S).astype(int))
    windows, weight = Runs(arcs.starts | slots.starts), np.ones(len(rows))
    has_several_windows = np.bincount(arcs.number, windows.starts)[arcs.number] > 1

    def sum_squares_m2(cmc_m: Floats) -> float:
        means_m = arcs.centred(cmc_m, weight) - windows.centred(cmc_m, weight)
        return float((means_m[has_several_windows] ** 2).sum())

    cmc_m = signal.cmc_m[rows]
    return Scatter(
        sum_squares_m2(cmc_m), sum_squares_m2(cmc_m + correction_m[rows]), int(has_several_windows.sum())
    )
