"""Choosing one day's satellite clocks among the user's files."""

import logging
from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path

import numpy as np

from gdvflow.errors import InputError
from gdvflow.formats.compression import read_head
from gdvflow.formats.rinex_clock import is_rinex_clock, read_rinex_clock
from gdvflow.formats.rinex_nav import is_navigation
from gdvflow.formats.sp3 import is_sp3, read_sp3_clocks, sp3_span_s
from gdvflow.gnss.arrays import Bools, Floats
from gdvflow.gnss.clocks import MIN_SAMPLES, Clock, Clocks, epochs_s, true_grid_s
from gdvflow.gnss.signals import SYSTEM_NAMES
from gdvflow.gnss.time import DAY_S, day_start_s
from gdvflow.preprocess.index import days_of

log = logging.getLogger(__name__)

_HEAD_BYTES = 16_384
_HOUR_S = 3600.0


def clock_file_span_s(path: Path) -> tuple[float, float]:
    """Start and excluded end of the time that a RINEX clock or SP3 file is about."""
    head = read_head(path, _HEAD_BYTES)
    if is_sp3(head):
        return sp3_span_s(path, head)
    times_s = epochs_s(read_rinex_clock(path))
    return float(times_s[0]), float(times_s[-1] + min(np.diff(times_s), default=1.0))


def clock_files_by_day(files: Sequence[Path], days: Sequence[date]) -> dict[str, list[str]]:
    """The RINEX clock files among these."""
    by_day: dict[str, list[str]] = {day.isoformat(): [] for day in days}
    for path in sorted(files):
        try:
            if is_rinex_clock(read_head(path, _HEAD_BYTES)):
                for day in days_of(clock_file_span_s(path), days):
                    by_day[day].append(str(path))
        except InputError as error:
            log.warning("skipped %s", error)
    return by_day


def clocks_of_day(files: Sequence[Path], day: date) -> tuple[Clocks, list[str]]:
    """Each system's clocks from the best file that has the system; and notes.

    Files are never mixed within a system, because each has a reference clock of its own. They rank as orbit
    files do: by the hours of the day that they cover, then by finer sampling, then by name. Navigation files
    are passed over, and a file that cannot be read gives a note.
    """
    notes: list[str] = []
    products = []
    for path in sorted(set(files), key=lambda path: (path.name, path)):
        try:
            products.append(_real_samples(_read(path, notes), day_start_s(day), notes))
        except InputError as error:
            notes.append(f"{InputError(path.name, error.cause, error.line)}; the file is not used")
    chosen: Clocks = {}
    for system in SYSTEM_NAMES:
        offers = ({prn: clock for prn, clock in clocks.items() if prn[0] == system} for clocks in products)
        if ranked := sorted(filter(None, offers), key=_rank):
            chosen |= ranked[0]
    return chosen, notes


def _read(path: Path, notes: list[str]) -> Clocks:
    head = read_head(path, _HEAD_BYTES)
    if is_sp3(head):
        return read_sp3_clocks(path, notes)
    if is_rinex_clock(head):
        return read_rinex_clock(path, notes)
    if is_navigation(head):
        return {}
    raise InputError(path, "is neither a RINEX clock nor an SP3 file")


def _real_samples(clocks: Clocks, start_s: float, notes: list[str]) -> Clocks:
    """From midnight to midnight, both included, and without those that the product itself interpolated."""
    clocks = _kept(clocks, lambda times_s: (times_s >= start_s) & (times_s <= start_s + DAY_S))
    if (grid := true_grid_s(clocks)) is None:
        return clocks
    epoch_s, step_s = grid
    source = next(iter(clocks.values())).source
    notes.append(
        f"{source}: its clocks are straight lines between samples {step_s:g} s apart; only those count"
    )
    return _kept(clocks, lambda times_s: (times_s - epoch_s) % step_s == 0)


def _kept(clocks: Clocks, choose: Callable[[Floats], Bools]) -> Clocks:
    chosen = ((prn, clock, choose(clock.times_s)) for prn, clock in clocks.items())
    return {
        prn: Clock(clock.times_s[rows], clock.offsets_s[rows], clock.source)
        for prn, clock, rows in chosen
        if rows.sum() >= MIN_SAMPLES
    }


def _rank(clocks: Clocks) -> tuple[int, float]:
    times_s = epochs_s(clocks)
    step_s = float(np.median(np.diff(times_s)))
    return -round(len(times_s) * step_s / _HOUR_S), step_s
