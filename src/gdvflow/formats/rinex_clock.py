"""The satellite clocks of RINEX clock files, versions 2 and 3."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gdvflow.errors import InputError
from gdvflow.formats.text import product_chunks, until_truncated
from gdvflow.formats.time_systems import TIME_SYSTEMS, to_gps_time_s
from gdvflow.gnss.clocks import Clock, Clocks
from gdvflow.gnss.time import gps_seconds

_FIRST_LINE = re.compile(rb" *\d\.\d+ +C.*RINEX VERSION / TYPE")
# By blanks and not by columns, which moved in version 3.04.
_RECORD = re.compile(
    rb"AS ([A-Z][ \d]\d) +(\d{4}(?: +\d\d?){4} +\d\d?\.\d*) +\d +([-+]?\d*\.\d+[EeDd][-+]\d\d)"
)
_MAX_OFFSET_S = 1.0


def is_rinex_clock(head: bytes) -> bool:
    return _FIRST_LINE.match(head) is not None


def read_rinex_clock(path: Path, notes: list[str] | None = None) -> Clocks:
    """A file that is cut short gives its whole records, and a remark in ``notes``."""
    lines = enumerate(_whole_lines(path, [] if notes is None else notes), 1)
    system = _time_system(path, lines)
    samples: dict[bytes, list[float]] = defaultdict(list)
    epochs_s: dict[bytes, float] = {}
    for number, line in lines:
        if not line.startswith(b"AS "):
            continue
        try:
            label, epoch, offset_s = _fields(line)
            if epoch not in epochs_s:
                epochs_s[epoch] = to_gps_time_s(_epoch_s(epoch), system)
        except ValueError as error:
            raise InputError(path, f"damaged clock record {line[:70].decode('latin-1')!r}", number) from error
        if abs(offset_s) < _MAX_OFFSET_S:
            samples[label] += (epochs_s[epoch], offset_s)
    if not samples:
        raise InputError(path, "holds no satellite clock")
    return {label.decode(): _clock(samples[label], path.name) for label in sorted(samples)}


def _whole_lines(path: Path, notes: list[str]) -> Iterator[bytes]:
    faults: list[str] = []
    for chunk in until_truncated(product_chunks(path), faults):
        if not chunk.endswith(b"\n") and chunk.startswith(b"AS") and not _RECORD.match(chunk):
            faults.append("half a record")
        else:
            yield from chunk.splitlines()
    if faults:
        notes.append(f"{path.name}: is cut short; its whole records are used")


def _time_system(path: Path, lines: Iterator[tuple[int, bytes]]) -> str:
    """Reads the header to its end."""
    if not is_rinex_clock(next(lines, (0, b""))[1]):
        raise InputError(path, "is not a RINEX clock file")
    system = ""
    for number, line in lines:
        if b"END OF HEADER" in line[60:]:
            return system
        if b"TIME SYSTEM ID" in line[60:]:
            system = line[:60].decode("latin-1").strip()
            if system not in TIME_SYSTEMS:
                raise InputError(path, f"has the unknown time system {system!r}", number)
    raise InputError(path, "the header never ends; the file is cut short or damaged")


def _fields(line: bytes) -> tuple[bytes, bytes, float]:
    match = _RECORD.match(line)
    if match is None:
        raise ValueError("no clock record")
    return match[1].replace(b" ", b"0"), match[2], float(match[3].upper().replace(b"D", b"E"))


def _epoch_s(text: bytes) -> float:
    *whole, second = text.split()
    year, month, day, hour, minute = map(int, whole)
    if hour > 24 or minute > 60 or float(second) > 60:
        raise ValueError("no such time")
    return gps_seconds(year, month, day, hour, minute, float(second))


def _clock(samples: list[float], source: str) -> Clock:
    times_s, rows = np.unique(samples[::2], return_index=True)  # joined files repeat midnight
    return Clock(times_s, np.array(samples[1::2])[rows], source)
