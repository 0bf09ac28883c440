"""What an observation file holds, found without reading its records."""

import math
import re
from collections.abc import Iterator
from contextlib import closing
from itertools import islice, pairwise
from pathlib import Path

from gdvflow.errors import InputError
from gdvflow.formats.compression import read_head
from gdvflow.formats.rinex_obs.epoch_lines import epoch_times_s, has_free_times, limit_text_without_epochs
from gdvflow.formats.rinex_obs.header_records import (
    EVERY_SYSTEM,
    VERSION_LABEL,
    ObservationHeader,
    apply_records,
    split_record,
)
from gdvflow.formats.text import line_chunks, until_truncated
from gdvflow.gnss.time import DAY_S

MAX_HEADER_BYTES = 1_000_000
MAX_EPOCHS = 3_000_000
"""More than a month at 1 Hz."""
END_OF_HEADER = re.compile(rb"(?i)END OF HEADER[ \t]*(?:\n|\Z)")

_COMPACT_VERSIONS = (b"1.0", b"3.0", b"3.1")
_OTHER_RINEX = {"M": "weather", "C": "clock", **dict.fromkeys("NGHLEJ", "navigation")}
_OTHER_FILES = {
    rb"(?i)\s*<(!doctype|html|head|body|\?xml)": "a web page (HTML), as from a failed login or download",
    rb"#[a-d][PV]": "an SP3 orbit file",
    rb".*ANTEX VERSION": "an ANTEX file",
    rb".*IONEX VERSION": "an IONEX file",
    rb"%=": "a SINEX file",
    rb"(?s).*\0": "binary data",
}


def read_header(path: Path) -> ObservationHeader:
    """Of a plain, compressed or Compact RINEX file. InputError says what any other file is."""
    head = _head(path, 1 << 15)
    compact = b"CRINEX VERS" in head[:100]
    first = 2 if compact else 0
    if compact and (version := re.match(rb"\d\.\d", head)) and version[0] not in _COMPACT_VERSIONS:
        raise InputError(path, f"Compact RINEX {version[0].decode()} is not supported, only 1.0, 3.0 and 3.1")
    _require_observations(path, head.split(b"\n")[first:], head)
    end = END_OF_HEADER.search(head) or END_OF_HEADER.search(head := _head(path, MAX_HEADER_BYTES))
    if end is None:
        raise InputError(path, "the header has no END OF HEADER line; the file may be truncated")
    lines = islice(enumerate(head[: end.start()].split(b"\n"), 1), first, None)
    header = apply_records(path, ObservationHeader(), lines)
    header.compact = compact
    header.free_times = not compact and has_free_times(head[end.start() :], header.version)
    require_types(path, header)
    if math.isnan(header.first_s):
        header.first_s = _epoch_times_s(path, header, 1)[0]
    return header


def _head(path: Path, size: int) -> bytes:
    head = read_head(path, size)
    return head.replace(b"\r", b"" if b"\n" in head else b"\n")


def require_types(path: Path, header: ObservationHeader) -> None:
    if not any(types for key, types in header.types.items() if (key == EVERY_SYSTEM) == (header.version < 3)):
        raise InputError(path, "the header lists no observation types")


def observed_span_s(path: Path) -> tuple[float, float]:
    """GPS time of the earliest and the latest epoch, from the epoch lines and not from the header."""
    times_s = sorted(set(_epoch_times_s(path, read_header(path), MAX_EPOCHS + 1)))
    # An epoch that is days from all others has a garbled date.
    close = [pair for pair in pairwise(times_s) if pair[1] - pair[0] <= DAY_S]
    return (close[0][0], close[-1][1]) if close else (times_s[0], times_s[-1])


def _epoch_times_s(path: Path, header: ObservationHeader, at_most: int) -> list[float]:
    with closing(line_chunks(path)) as chunks:
        whole_lines: Iterator[bytes] = (chunk for chunk in until_truncated(chunks) if chunk.endswith(b"\n"))
        if not header.compact:
            whole_lines = limit_text_without_epochs(path, whole_lines, header)
        times_s = list(islice(epoch_times_s(whole_lines, header), at_most))
    if not times_s:
        raise InputError(path, "the file holds no epochs")
    if len(times_s) > MAX_EPOCHS:
        raise InputError(path, f"the file holds more than the limit of {MAX_EPOCHS:,} epochs")
    return times_s


def _require_observations(path: Path, lines: list[bytes], head: bytes) -> None:
    first_line = next((line for line in lines if line.strip()), b"")
    content, label = split_record(first_line)
    if label != VERSION_LABEL:
        what = next((name for start, name in _OTHER_FILES.items() if re.match(start, head[:1000])), None)
        what = what or ("of no known format" if head.strip() else "empty")
        raise InputError(path, f"not a RINEX observation file: it is {what}")
    version, file_type = content[:10].strip(), content[10:].strip()[:1].upper()
    if file_type != "O":
        what = f"a RINEX {_OTHER_RINEX[file_type]} file" if file_type in _OTHER_RINEX else "other RINEX data"
        raise InputError(path, f"not a RINEX observation file: it is {what}")
    if version[:1] not in ("2", "3", "4"):
        raise InputError(path, f"RINEX version {version!r} is not supported, only 2, 3 and 4")
