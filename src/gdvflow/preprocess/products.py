"""Merge the user's orbit and antenna files into what one day's processing needs."""

import math
import re
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

import numpy as np

from gdvflow.checks.orbits import possible_orbits
from gdvflow.errors import InputError
from gdvflow.formats.antex import read_antex
from gdvflow.formats.compression import read_head
from gdvflow.formats.rinex_nav import is_navigation, navigation_span_s, read_navigation
from gdvflow.formats.sp3 import is_sp3, read_sp3, sp3_span_s
from gdvflow.gnss.antennas import Antenna
from gdvflow.gnss.broadcast import Ephemeris, broadcast_orbits
from gdvflow.gnss.orbits import WINDOW, Orbits, Run, Track
from gdvflow.gnss.signals import SYSTEM_NAMES
from gdvflow.gnss.time import DAY_S, day_overlap_s, day_start_s

_HEAD_BYTES = 16_384
_MARGIN_S = 3 * 3600.0
"""Samples this far outside the day are kept, so that windows at midnight are whole."""
_SEAM_S = 1.0
"""Between the last sample of one product and the first resampled one of the next."""
_RESAMPLING_STEP_S = 60.0
_PRELIMINARY = (re.compile(r"(?i)^\w{7}ULT_|^igu\d{5}"), re.compile(r"(?i)^\w{7}RAP_|^igr\d{5}"))
"""The IGS's names for ultra-rapid and for rapid orbits."""
_OTHER_CONTENT = {
    b"OBSERVATION DATA": "a RINEX observation file",
    b"COMPACT RINEX": "a RINEX observation file",
    b"METEOROLOGICAL": "a RINEX weather file",
    b"CLOCK DATA": "a RINEX clock file",
    b"RINEX VERSION": "a RINEX file without GNSS orbits, such as a clock file",
    b"ANTEX VERSION": "an ANTEX file",
    b"IONEX VERSION": "an IONEX file",
    b"%=SNX": "a SINEX file",
    b"%=BIA": "a bias SINEX file",
    b"<HTML": "a web page, perhaps from a failed login",
    b"<!DOCTYPE": "a web page, perhaps from a failed login",
}


def merge_antennas(files: Sequence[Path]) -> list[Antenna]:
    """Later files override earlier ones. Their entries come first, so that the first match wins.

    A satellite's entry stays as long as some of its time is left to it.
    """
    merged: list[Antenna] = []
    for path in files:
        newer = read_antex(path)
        merged = newer + [old for old in merged if not any(_replaces(new, old) for new in newer)]
    return merged


def _replaces(new: Antenna, old: Antenna) -> bool:
    if not old.svn:
        return (new.name, new.serial) == (old.name, old.serial)
    return (
        new.svn == old.svn and new.valid_from_s <= old.valid_from_s <= old.valid_until_s <= new.valid_until_s
    )


def orbit_file_span_s(path: Path) -> tuple[float, float]:
    """Start and excluded end of the time that an SP3 or navigation file is about."""
    head = read_head(path, _HEAD_BYTES)
    if is_sp3(head):
        return sp3_span_s(path, head)
    if is_navigation(head):
        return navigation_span_s(path)
    raise _not_orbits(path, head)


def is_precise_on(path: Path, day: date) -> bool:
    """Whether it is an SP3 file that lacks less than an hour of the day."""
    if not is_sp3(head := read_head(path, _HEAD_BYTES)):
        return False
    return day_overlap_s(sp3_span_s(path, head), day) > DAY_S - 3600


def _not_orbits(path: Path, head: bytes) -> InputError:
    if not head:
        return InputError(path, "is empty")
    for marker, content in _OTHER_CONTENT.items():
        if marker in head[:100].upper():
            return InputError(path, f"is {content}, not an SP3 or navigation file")
    return InputError(path, "is neither an SP3 nor a RINEX navigation file")


def orbits_of_day(files: Sequence[Path], day: date) -> tuple[Orbits, list[str]]:
    """Each satellite from the best product that has it, with its gaps filled from the next best; and notes.

    SP3 files rank by how much of the day they cover, then by finer sampling, then by name, with final before
    rapid and ultra-rapid. Broadcast orbits come last. A file that cannot be read, or holds impossible orbits,
    gives a note.
    """
    start_s = day_start_s(day)
    precise, ephemerides, notes = _read_all(files)
    precise.sort(key=lambda orbits: _rank(orbits, start_s))
    broadcast, n_wild = broadcast_orbits(ephemerides, start_s - _MARGIN_S, start_s + DAY_S + _MARGIN_S)
    if n_wild:
        notes.append(f"{day}: {n_wild} broadcast ephemerides were left out as impossible or inconsistent")
    products = [*precise, broadcast]
    merged = {}
    for prn in sorted({prn for orbits in products for prn in orbits if prn[0] in SYSTEM_NAMES}):
        if pieces := _pieces([orbits[prn] for orbits in products if prn in orbits], start_s):
            merged[prn] = _joined(pieces)
    return merged, notes


def _read_all(files: Sequence[Path]) -> tuple[list[Orbits], list[Ephemeris], list[str]]:
    """In the order of the files' names."""
    precise: list[Orbits] = []
    ephemerides: list[Ephemeris] = []
    notes: list[str] = []
    for path in sorted(set(files), key=_name_order):
        try:
            head = read_head(path, _HEAD_BYTES)
            if is_sp3(head):
                if orbits := possible_orbits(read_sp3(path, notes), notes):
                    precise.append(orbits)
            elif is_navigation(head):
                navigation = read_navigation(path)
                ephemerides += navigation.ephemerides
                if navigation.n_rejected:
                    notes.append(f"{path.name}: {navigation.n_rejected} damaged record(s) were left out")
            else:
                raise _not_orbits(path, head)
        except InputError as error:
            notes.append(f"{InputError(path.name, error.cause, error.line)}; the file is not used")
    return precise, ephemerides, notes


def _name_order(path: Path) -> tuple[list[bool], str, Path]:
    return [bool(kind.match(path.name)) for kind in _PRELIMINARY], path.name, path


def _rank(orbits: Orbits, day_s: float) -> tuple[float, float]:
    step_s = min((run.step_s for track in orbits.values() for run in track.runs), default=math.inf)
    first_s = min(track.times_s[0] for track in orbits.values())
    last_s = max(track.times_s[-1] for track in orbits.values())
    covered_s = min(last_s + step_s, day_s + DAY_S) - max(first_s, day_s)
    return -round(covered_s / 60), step_s  # in minutes, so that the offset of a time system decides nothing


def _pieces(tracks: list[Track], day_s: float) -> list[Track]:
    """Continuous stretches that do not overlap, in time order; earlier tracks are preferred."""
    pieces: list[Track] = []
    for track in tracks:
        for run in track.runs:
            # Extrapolation may fill a gap, but a neighbouring day's file must not add a satellite by it.
            reach_s = run.step_s if track.precise and pieces else 0.0
            first_s, last_s = track.times_s[run.first] - reach_s, track.times_s[run.last] + reach_s
            for free_s, needed_s in list(_holes(pieces, day_s)):
                if max(first_s, needed_s[0]) < min(last_s, needed_s[1]):
                    pieces += _cut(track, run, *free_s)
            pieces.sort(key=lambda piece: piece.times_s[0])
    return pieces


def _holes(pieces: list[Track], day_s: float) -> Iterator[tuple[tuple[float, float], tuple[float, float]]]:
    """Each stretch without samples, and its part within the day that extrapolation does not reach."""
    free_s, needed_s = day_s - _MARGIN_S - _SEAM_S, day_s
    for piece in pieces:
        step_s = piece.runs[0].step_s
        yield (free_s, piece.times_s[0]), (needed_s, min(piece.times_s[0] - step_s, day_s + DAY_S))
        free_s, needed_s = piece.times_s[-1], max(piece.times_s[-1] + step_s, day_s)
    yield (free_s, day_s + DAY_S + _MARGIN_S + _SEAM_S), (needed_s, day_s + DAY_S)


def _cut(track: Track, run: Run, after_s: float, before_s: float) -> list[Track]:
    """The part of a run between two times, or nothing if only a sliver is left.

    It is resampled where too few samples are left for a window. So is a broadcast orbit, right up to its
    neighbours, because extrapolation would magnify the steps between its ephemerides.
    """
    own = slice(run.first, run.last + 1)
    times_s, positions_m, clocks_s = track.times_s[own], track.positions_m[own], track.clocks_s[own]
    kept = (times_s > after_s) & (times_s < before_s)
    piece = Track(times_s[kept], positions_m[kept], clocks_s[kept], track.source, track.precise)
    if piece.runs and (track.precise or kept.all()):
        return [piece]
    reach_s = run.step_s if track.precise else 0.0
    first_s = max(times_s[0] - reach_s, after_s + _SEAM_S)
    last_s = min(times_s[-1] + reach_s, before_s - _SEAM_S)
    if last_s - first_s < _SEAM_S:
        return []
    new_s = np.linspace(first_s, last_s, WINDOW + int((last_s - first_s) / _RESAMPLING_STEP_S))
    whole = Track(times_s, positions_m, clocks_s, track.source, track.precise)
    new_clocks_s = np.interp(new_s, times_s, clocks_s, left=np.nan, right=np.nan)
    return [Track(new_s, whole.state(new_s)[0], new_clocks_s, track.source, track.precise)]


def _joined(pieces: list[Track]) -> Track:
    return Track(
        np.concatenate([piece.times_s for piece in pieces]),
        np.concatenate([piece.positions_m for piece in pieces]),
        np.concatenate([piece.clocks_s for piece in pieces]),
        ", ".join(dict.fromkeys(piece.source for piece in pieces)),
        all(piece.precise for piece in pieces),
        tuple(float(piece.times_s[0]) for piece in pieces[1:]),
    )
