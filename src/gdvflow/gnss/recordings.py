"""Cut, thin and join observations without ever hiding a possible cycle slip."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from gdvflow.gnss.arrays import Bools, Floats, Ints
from gdvflow.gnss.observations import LOST_LOCK, Observations, Recording, Site, SystemObservations
from gdvflow.gnss.time import to_datetime

FILLABLE_GAP_S = 600.0
"""In ``merge``, a later recording may fill a gap in an earlier one that is longer than this."""
MOVED_M = 300.0
"""Approximate positions of one site differ by less, and this moves an elevation by only 0.003°."""
_SAME_EPOCH_S = 0.005
"""Time tags of one epoch differ between files by the receiver's clock offset."""
_INSTANT_S = 1e-4


@dataclass
class _Thinned(Observations):
    """Remembers the flags that found no later observation, for the piece that ``merge`` puts next."""

    pending_slips: list[tuple[str, int, str]] = field(default_factory=list)
    """System, PRN and phase code."""
    pending_power_failure: bool = False


def window(recording: Recording, start_s: float, end_s: float) -> Recording:
    """The epochs from ``start_s`` up to, but without, ``end_s``."""
    segments = [_select(s, (s.times_s >= start_s) & (s.times_s < end_s)) for s in recording.segments]
    return _with_segments(recording, segments)


def thin(recording: Recording, interval_s: float) -> Recording:
    """Reduce faster data to the epochs nearest to the multiples of ``interval_s``.

    Lost lock and power failures at dropped epochs pass to the next observation that is kept.
    """
    segments = [_thin(segment, interval_s) for segment in recording.segments]
    return _with_segments(recording, segments)


def _with_segments(recording: Recording, segments: list[Observations]) -> Recording:
    return replace(recording, segments=[s for s in segments if len(s.times_s)], notes=list(recording.notes))


def merge(recordings: Sequence[Recording]) -> Recording:
    """One recording from the pieces of a station-day. In an overlap, the earlier in the sequence wins.

    Recordings compete only for the systems that they share: some archives keep a file per system.
    """
    notes = [note for recording in recordings for note in recording.notes]
    segments: list[Observations] = []
    for rivals in _by_shared_systems(recordings):
        for segment in _merge_rivals(rivals, notes):
            beside = next((n for n, other in enumerate(segments) if _side_by_side(other, segment)), None)
            if beside is None:
                segments.append(segment)
            else:
                segments[beside] = join([segments[beside], segment])
    segments.sort(key=lambda segment: segment.times_s[0])
    findings = dict.fromkeys(finding for recording in recordings for finding in recording.findings)
    return Recording(segments, list(dict.fromkeys(notes)), list(findings))


def _by_shared_systems(recordings: Sequence[Recording]) -> list[list[Recording]]:
    """For each set of systems that the same recordings hold, those recordings with only these systems."""
    held = [[letter for segment in one.segments for letter in segment.systems] for one in recordings]
    groups: dict[tuple[int, ...], set[str]] = {}
    for letter in dict.fromkeys(chain.from_iterable(held)):
        groups.setdefault(tuple(n for n, own in enumerate(held) if letter in own), set()).add(letter)
    return [[_of_systems(recordings[n], letters) for n in holders] for holders, letters in groups.items()]


def _of_systems(recording: Recording, letters: set[str]) -> Recording:
    segments = (
        replace(segment, systems={key: one for key, one in segment.systems.items() if key in letters})
        for segment in recording.segments
    )
    return Recording([segment for segment in segments if segment.systems], source=recording.source)


def _side_by_side(one: Observations, other: Observations) -> bool:
    overlap = one.times_s[0] <= other.times_s[-1] and other.times_s[0] <= one.times_s[-1]
    return overlap and one.systems.keys().isdisjoint(other.systems) and same_equipment(one.site, other.site)


def _merge_rivals(recordings: Sequence[Recording], notes: list[str]) -> list[Observations]:
    pieces: list[_Piece] = []
    for source, recording in enumerate(recordings):
        covered = [
            _Covered(*span_s, recordings[piece.origin.recording].source)
            for piece in pieces
            for span_s in _covered_spans_s(piece.observations.times_s)
        ]
        for number, segment in enumerate(recording.segments):
            pieces += _uncovered_pieces(segment, _Origin(source, number, recording.source), covered, notes)
    runs: list[list[_Piece]] = []
    for piece in sorted(pieces, key=lambda piece: piece.observations.times_s[0]):
        if runs and _continues(runs[-1][-1], piece):
            runs[-1].append(piece)
        else:
            runs.append([piece])
    return [_join_run(run) for run in runs]


def join(pieces: Sequence[Observations]) -> Observations:
    """Unite and sort pieces whose epochs and rows may be in any order; of repeated rows the first stays."""
    times_s, epoch_of = np.unique(np.concatenate([p.times_s for p in pieces]), return_inverse=True)
    power_failure = np.zeros(len(times_s), bool)
    power_failure[epoch_of[np.concatenate([p.power_failure for p in pieces])]] = True
    offsets = np.cumsum([0, *(len(p.times_s) for p in pieces)])
    parts: dict[str, list[SystemObservations]] = {}
    for piece, offset in zip(pieces, offsets, strict=False):
        for letter, system in piece.systems.items():
            parts.setdefault(letter, []).append(replace(system, epoch=epoch_of[system.epoch + offset]))
    site = next((p.site for p in pieces if any(p.site.position_m)), pieces[0].site)
    channels = {slot: channel for p in reversed(pieces) for slot, channel in p.glonass_channels.items()}
    systems = {letter: _join_system(parts[letter], len(times_s)) for letter in parts}
    return Observations(site, times_s, power_failure, systems, channels)


def mark_lost_lock(observations: Observations, breaks_s: Sequence[float]) -> None:
    """Flag, in place, each phase whose previous observation lies on the other side of a break.

    A break exactly at an epoch spares the phases that were observed at that epoch.
    """
    if not breaks_s:
        return
    ordered_s = np.sort(breaks_s)
    before = np.searchsorted(ordered_s, observations.times_s, "left")
    up_to = np.searchsorted(ordered_s, observations.times_s, "right")
    for system in observations.systems.values():
        for code, lli in system.lli.items():
            rows = np.flatnonzero(~np.isnan(system.values[code]))
            prn, epoch = system.prn[rows], system.epoch[rows]
            lli[rows[1:][(prn[1:] == prn[:-1]) & (before[epoch[1:]] > up_to[epoch[:-1]])]] |= LOST_LOCK


def just_before(time_s: float) -> float:
    """The break that makes every phase lose lock at this epoch."""
    return time_s - _INSTANT_S


def same_equipment(one: Site, other: Site) -> bool:
    """Whether receiver, antenna and its mounting agree; a blank serial number agrees with any."""
    serials = {one.antenna_serial, other.antenna_serial} - {""}
    return (
        (one.receiver, one.antenna) == (other.receiver, other.antenna)
        and one.eccentricity_neu_m == other.eccentricity_neu_m
        and (one.zero_direction_deg, one.tilt_deg) == (other.zero_direction_deg, other.tilt_deg)
        and len(serials) < 2
    )


def has_moved(one: Site, other: Site) -> bool:
    """Whether both have a position, and one cannot serve for the other."""
    known = any(one.position_m) and any(other.position_m)
    return known and math.dist(one.position_m, other.position_m) > MOVED_M


def _join_system(parts: list[SystemObservations], epoch_count: int) -> SystemObservations:
    epoch = np.concatenate([part.epoch for part in parts])
    prn = np.concatenate([part.prn for part in parts])
    _, rows = np.unique(prn.astype(np.int64) * epoch_count + epoch, return_index=True)
    joined = SystemObservations(epoch[rows], prn[rows], {}, {})
    for code in dict.fromkeys(code for part in parts for code in part.values):
        values = [p.values[code] if code in p.values else np.full(len(p.prn), np.nan) for p in parts]
        joined.values[code] = np.concatenate(values)[rows]
    for code in dict.fromkeys(code for part in parts for code in part.lli):
        flags = [p.lli[code] if code in p.lli else np.zeros(len(p.prn), np.uint8) for p in parts]
        joined.lli[code] = np.concatenate(flags)[rows]
    return joined


def _select(observations: Observations, keep: Bools) -> Observations:
    if keep.all():
        return observations
    new_index = np.cumsum(keep) - 1
    systems = {}
    for letter, system in observations.systems.items():
        rows = np.flatnonzero(keep[system.epoch])
        if len(rows):
            systems[letter] = SystemObservations(
                new_index[system.epoch[rows]],
                system.prn[rows],
                {code: values[rows] for code, values in system.values.items()},
                {code: lli[rows] for code, lli in system.lli.items()},
            )
    times_s, power_failure = observations.times_s[keep], observations.power_failure[keep]
    return replace(observations, times_s=times_s, power_failure=power_failure, systems=systems)


def _on_grid(times_s: Floats, interval_s: float) -> Bools:
    steps_s = np.concatenate([[interval_s], np.minimum(np.diff(times_s), interval_s), [interval_s]])
    step_s = np.minimum(steps_s[:-1], steps_s[1:])
    # Where two epochs straddle a node evenly, the bias keeps clock jitter from choosing between them.
    biased_s = times_s - 0.02 * step_s
    node = np.rint(biased_s / interval_s)
    distance_s = np.abs(biased_s - node * interval_s)
    by_distance = np.lexsort((distance_s, node))
    nearest = np.zeros(len(times_s), bool)
    nearest[by_distance[np.unique(node[by_distance], return_index=True)[1]]] = True
    return (nearest & (distance_s <= 0.51 * step_s)) | (step_s > 0.9 * interval_s)


def _thin(observations: Observations, interval_s: float) -> Observations:
    keep = _on_grid(observations.times_s, interval_s)
    if keep.all():
        return observations
    thinned = _Thinned(**vars(_select(observations, keep)))
    next_kept: Ints = np.cumsum(keep) - keep
    failures = next_kept[observations.power_failure]
    thinned.power_failure[failures[failures < len(thinned.times_s)]] = True
    thinned.pending_power_failure |= bool((failures == len(thinned.times_s)).any())
    thinned.pending_slips = list(thinned.pending_slips)
    for letter, system in observations.systems.items():
        for code, lli in system.lli.items():
            rows = np.flatnonzero((lli & LOST_LOCK).astype(bool) & ~keep[system.epoch])
            left = _flag_next(thinned, letter, code, system.prn[rows], next_kept[system.epoch[rows]])
            thinned.pending_slips += [(letter, prn, code) for prn in np.unique(left).tolist()]
    return thinned


def _flag_next(observations: Observations, letter: str, code: str, prn: Ints, epoch: Ints) -> Ints:
    """Flag each PRN's first phase at or after its epoch. Returns the PRNs that have none."""
    system = observations.systems.get(letter)
    if system is None or code not in system.lli or not len(prn):
        return prn
    rows = np.flatnonzero(~np.isnan(system.values[code]))
    stride = np.int64(len(observations.times_s) + 1)
    following = np.searchsorted(system.prn[rows] * stride + system.epoch[rows], prn * stride + epoch)
    found = np.append(system.prn[rows], -1)[following] == prn
    system.lli[code][rows.take(following[found])] |= LOST_LOCK
    return prn[~found]


class _Origin(NamedTuple):
    recording: int
    segment: int
    source: str


class _Covered(NamedTuple):
    first_s: float
    last_s: float
    source: str


@dataclass
class _Piece:
    observations: Observations
    origin: _Origin
    cut_before: bool
    """The epochs before it gave way to another recording."""
    cut_after: bool


def _covered_spans_s(times_s: Floats) -> list[tuple[float, float]]:
    stretches = np.split(times_s, np.flatnonzero(np.diff(times_s) > FILLABLE_GAP_S) + 1)
    return [(stretch[0] - _SAME_EPOCH_S, stretch[-1] + _SAME_EPOCH_S) for stretch in stretches]


def _uncovered_pieces(
    segment: Observations, origin: _Origin, spans: list[_Covered], notes: list[str]
) -> list[_Piece]:
    """Splits at its own long gaps too, because another recording may lie within one."""
    times_s = segment.times_s
    spans_s = np.reshape([span[:2] for span in spans], (-1, 2))
    begun, ended = (np.searchsorted(np.sort(edges_s), times_s) for edges_s in spans_s.T)
    covered = begun > ended
    # Consecutive pieces often share their boundary epoch, which is no conflict.
    conflict = covered if covered[1:-1].any() or covered.all() else np.zeros_like(covered)
    if conflict.any():
        notes.append(_overlap_note(times_s[conflict], origin.source, spans))
    stretch = begun + np.cumsum(np.diff(times_s, prepend=times_s[:1]) > FILLABLE_GAP_S)
    padded = np.pad(conflict, 1)
    pieces = []
    for number in np.unique(stretch[~covered]):
        keep = (stretch == number) & ~covered
        start, end = np.flatnonzero(keep)[[0, -1]]
        pieces.append(_Piece(_select(segment, keep), origin, padded[start], padded[end + 2]))
    return pieces


def _overlap_note(lost_s: Floats, loser: str, spans: list[_Covered]) -> str:
    winners = (span.source for span in spans if np.ptp(np.searchsorted(lost_s, span[:2])))
    files = f"{', '.join(dict.fromkeys(winners))} and {loser}" if loser else "files"
    first, last = map(to_datetime, lost_s[[0, -1]])
    return (
        f"{files} overlap from {first:%Y-%m-%d %H:%M:%S} to {last:%H:%M:%S}; "
        f"{len(lost_s)} epochs of {loser or 'the later file'} are left out"
    )


def _continues(earlier: _Piece, later: _Piece) -> bool:
    if earlier.origin.recording == later.origin.recording:
        return earlier.origin == later.origin
    sites = earlier.observations.site, later.observations.site
    return same_equipment(*sites) and not has_moved(*sites)


def _join_run(run: list[_Piece]) -> Observations:
    if len(run) == 1:
        return run[0].observations
    joined = join([piece.observations for piece in run])
    usual_step_s = np.median(np.diff(joined.times_s))
    seams_s = []
    for earlier, later in pairwise(run):
        start_s = later.observations.times_s[0]
        # Epochs that are missing between two files may have carried flags.
        hole = start_s - earlier.observations.times_s[-1] > 1.5 * usual_step_s
        if earlier.cut_after or later.cut_before or (hole and earlier.origin != later.origin):
            seams_s.append(just_before(start_s))
        if isinstance(earlier.observations, _Thinned):
            epoch = np.searchsorted(joined.times_s, [start_s])
            joined.power_failure[epoch] |= earlier.observations.pending_power_failure
            for letter, prn, code in earlier.observations.pending_slips:
                _flag_next(joined, letter, code, np.array([prn]), epoch)
    mark_lost_lock(joined, seams_s)
    return joined
