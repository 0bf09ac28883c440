"""Read RINEX 2, 3 and 4 observation files."""

import math
from contextlib import closing
from itertools import chain, pairwise
from pathlib import Path

import numpy as np

from gdvflow.errors import InputError
from gdvflow.formats.rinex_obs.decompress import plain_chunks
from gdvflow.formats.rinex_obs.header import MAX_EPOCHS, read_header
from gdvflow.formats.rinex_obs.records import GARBLED_RECORD, read_batch
from gdvflow.formats.rinex_obs.scanner import GARBLED_EPOCH, Scanner
from gdvflow.gnss.observations import Observations, Recording
from gdvflow.gnss.recordings import join, mark_lost_lock, merge, thin

MAX_VALUES = 150_000_000
"""Held at once, before thinning. Codes and phases of five systems at 1 Hz make 40 million a day."""
NO_CODE_OR_PHASE = "it holds no code or phase observations"


def read_observations(
    path: Path,
    *,
    start_s: float = -math.inf,
    end_s: float = math.inf,
    interval_s: float | None = None,
    kinds: str = "CL",
) -> Recording:
    """The epochs from ``start_s`` up to ``end_s``, thinned to ``interval_s``, of a file in any compression.

    ``kinds`` are the first letters of the codes to keep. The recording has no segments if the file is sound
    but has nothing to offer in that time.
    """
    notes: list[str] = []
    scanner = Scanner(path, read_header(path), start_s, end_s)
    pieces = _read_pieces(path, scanner, kinds, notes)
    notes += scanner.faults.notes()
    _refuse_if_unusable(path, scanner, [*chain(*pieces.values())], notes)
    has_records = any(piece.systems for piece in chain(*pieces.values()))
    segments = [_assemble(pieces.pop(number), scanner.breaks_s, notes) for number in list(pieces)]
    segments = [segment for segment in segments if segment.systems]
    if has_records and not segments and "L" in kinds:
        notes.append(NO_CODE_OR_PHASE)
    findings = list(scanner.faults.findings)
    if not segments:  # the notes are then the reason
        notes += [f"{finding.subject}: {finding.reason}" for finding in findings]
    notes = list(dict.fromkeys(notes))
    if any(earlier.times_s[-1] >= later.times_s[0] for earlier, later in pairwise(segments)):
        merged = merge([Recording([segment], notes) for segment in segments])
        segments, notes = merged.segments, merged.notes
    recording = Recording(segments, notes, findings, path.name)
    return thin(recording, interval_s) if interval_s else recording


def _read_pieces(path: Path, scanner: Scanner, kinds: str, notes: list[str]) -> dict[int, list[Observations]]:
    """By segment, in the order of the file."""
    pieces: dict[int, list[Observations]] = {}
    values = 0
    with closing(plain_chunks(path, scanner.header, notes)) as chunks:
        for batch in scanner.batches(chunks):
            piece, breaks_s = read_batch(batch, kinds, scanner.faults)
            pieces.setdefault(batch.segment, []).append(piece)
            scanner.breaks_s += breaks_s
            values += sum(len(system.prn) * (len(system.values) + 1) for system in piece.systems.values())
            if values > MAX_VALUES or scanner.sound_epochs > MAX_EPOCHS:
                limits = f"{MAX_VALUES} values or {MAX_EPOCHS} epochs"
                raise InputError(path, f"the file holds more than the limit of {limits}")
    notes += scanner.header.notes
    return pieces


def _refuse_if_unusable(path: Path, scanner: Scanner, pieces: list[Observations], notes: list[str]) -> None:
    sound = sum(len(system.prn) for piece in pieces for system in piece.systems.values())
    garbled = scanner.faults.counts[GARBLED_RECORD]
    misfits = garbled > sound / 10 or scanner.faults.counts[GARBLED_EPOCH] > scanner.sound_epochs
    if scanner.header.miscounted and (misfits or not scanner.sound_epochs):
        raise InputError(path, "; ".join(["the records do not fit the observation types", *notes]))
    if not scanner.sound_epochs or (garbled and not sound and not scanner.header.pcv_applied):
        raise InputError(path, "; ".join(["the file holds no readable epoch", *notes]))


def _assemble(pieces: list[Observations], breaks_s: list[float], notes: list[str]) -> Observations:
    times_s = np.concatenate([piece.times_s for piece in pieces])
    rows = sum(len(system.prn) for piece in pieces for system in piece.systems.values())
    segment = join(pieces)
    if repeated := rows - sum(len(system.prn) for system in segment.systems.values()):
        notes.append(f"{repeated} records repeat an epoch and satellite; the first of each is kept")
    first_seen = np.unique(times_s, return_index=True)[1]
    if (np.diff(first_seen) < 0).any():
        notes.append("epochs are out of order, and were sorted")
    segment.systems = {letter: system for letter, system in segment.systems.items() if system.values}
    mark_lost_lock(segment, breaks_s)
    return segment
