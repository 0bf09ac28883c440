"""Is a download what was asked for, and all of it? Login pages and broken files arrive with status 200."""

import re
from collections import deque
from collections.abc import Callable
from contextlib import closing, suppress
from datetime import date
from pathlib import Path

from gdvflow.archives.transports.session import Damaged, Fault, Outage, Refused
from gdvflow.errors import InputError
from gdvflow.formats.compression import XZ_SIGNATURE, ZSTD_SIGNATURES, read_chunks, read_head
from gdvflow.formats.rinex_nav import is_navigation, navigation_span_s
from gdvflow.formats.rinex_obs.decompress import last_epoch_line, plain_chunks
from gdvflow.formats.rinex_obs.epoch_lines import POWER_FAILURE, lines_after, lines_per_record
from gdvflow.formats.rinex_obs.header import observed_span_s, read_header
from gdvflow.formats.rinex_obs.header_records import ObservationHeader
from gdvflow.formats.sp3 import is_sp3, sp3_span_s
from gdvflow.gnss.stations import MIN_OVERLAP_S
from gdvflow.gnss.time import DAY_S, day_overlap_s, day_start_s, gps_seconds, to_datetime

Check = Callable[[Path], object]
"""Raises InputError for a file that will not do, or the Fault if it knows which."""
CHECKS = 1
"""Raise it when a check gets stricter, so that files in existing caches are checked again."""

_HEAD_BYTES = 100_000
_TAIL_BYTES = 1_000
_LAST_WORDS_BYTES = 200
_MARKUP = re.compile(rb"(\xef\xbb\xbf)?\s*<")
_LOGIN_WORDS = re.compile(rb"(?i)\b(log ?-?in|sign ?-?in|password|unauthori[sz]ed)\b")
_DATA_FILE = re.compile(rb"\x1f[\x8b\x9d]|BZh|PK\x03\x04|#[a-d][PV]|%=SNX|.{60}(C?RINEX|ANTEX) VERS|\Z")
_LZW = b"\x1f\x9d"
_HALF_LINE = re.compile(rb"[^\r\n]\Z")
_HALF_EPHEMERIS = re.compile(
    _HALF_LINE.pattern + rb"|\n(?:[^RS>\s]\d\d .*\n(?: .*\n){0,6}|R\d\d .*\n(?: .*\n){0,2})\Z"
)
"""A record has eight lines, and one of GLONASS or SBAS four."""
_CLOCK_EPOCH = re.compile(rb"\nA[RS] +\S+ +(\d{4})" + rb" +(\d\d?)" * 4)
_CUT = "the file is truncated"


def verify(path: Path, check: Check) -> None:
    """Raises the Fault that a failed check stands for."""
    try:
        check(path)
    except InputError as error:
        raise _fault(path, error.located_cause) from None


def _fault(path: Path, cause: str) -> Fault:
    """Only a broken data file is the file's fault. Anything else says that the server is at fault."""
    try:
        head = read_head(path, _HEAD_BYTES)
    except InputError:
        return Damaged(cause)
    if _MARKUP.match(head):
        if _LOGIN_WORDS.search(head):
            return Refused("a login page came in place of the file")
        return Outage("a web page came in place of the file")
    if _DATA_FILE.match(_first_bytes(path)) or _has_checksum(path):
        return Damaged(cause)
    return Outage("something else came in place of the file")


def is_readable_in_part(path: Path) -> bool:
    """The start of a bzip2, zstd or zip file may decompress to nothing."""
    return not _first_bytes(path).startswith((b"BZh", b"PK", *ZSTD_SIGNATURES))


def check_observations(path: Path, day: date | None = None) -> None:
    header = read_header(path)
    if _has_checksum(path):
        _require_whole(path)
    else:
        _require_last_epoch(path, header)
    # Reading all epochs takes time, so they are asked only if the header does not start within the day.
    if day and not 0 <= header.first_s - day_start_s(day) < DAY_S:
        _require_day(path, day, observed_span_s)


def check_sp3(path: Path, day: date | None = None) -> None:
    _require(path, is_sp3(read_head(path, 100)), "an SP3 file")
    _require_whole(path, b"EOF")
    _require_day(path, day, lambda file: sp3_span_s(file, read_head(file, _HEAD_BYTES)))


def check_navigation(path: Path, day: date | None = None) -> None:
    _require(path, is_navigation(read_head(path, 100)), "a RINEX navigation file")
    _require_end(path, _HALF_EPHEMERIS)
    _require_day(path, day, navigation_span_s)


def check_clocks(path: Path, day: date | None = None) -> None:
    _require(path, re.match(rb" *[\d.]+ +C.*RINEX VERSION", read_head(path, 100)), "a RINEX clock file")
    _require_end(path, _HALF_LINE)
    _require_day(path, day, _first_clocks_span_s)


def check_antex(path: Path) -> None:
    _require(path, b"ANTEX VERSION" in read_head(path, 100), "an ANTEX file")
    _require_whole(path, b"END OF ANTENNA")


def check_sinex(path: Path) -> None:
    _require(path, read_head(path, 5) == b"%=SNX", "a SINEX file")
    _require_whole(path, b"%ENDSNX")


def check_catalogue(path: Path) -> None:
    head = read_head(path, _HEAD_BYTES)
    if head.startswith(b"%=SNX"):
        check_sinex(path)
    else:
        _require(path, b"\n" in head.strip() and not _MARKUP.match(head), "a station catalogue")
        if _first_bytes(path).startswith(_LZW):  # a plain table is often typed without its last line end
            _require_end(path, _HALF_LINE)
        else:
            _require_whole(path)


def _require(path: Path, condition: object, kind: str) -> None:
    if not condition:
        raise InputError(path, f"it is not {kind}")


def _require_whole(path: Path, last_words: bytes = b"") -> bytes:
    """Decompressing to the end tests the checksum, if there is one. Returns the end of the content."""
    tail = b""
    for chunk in read_chunks(path):
        tail = (tail + chunk[-_TAIL_BYTES:])[-_TAIL_BYTES:]
    if last_words not in tail[-_LAST_WORDS_BYTES:]:
        raise InputError(path, _CUT)
    return tail.rstrip(b"\0\x1a")


def _require_end(path: Path, cut_end: re.Pattern[bytes]) -> None:
    """For a format without last words: in a file without a checksum, the end must tell of a cut."""
    if cut_end.search(_require_whole(path)) and not _has_checksum(path):
        raise InputError(path, _CUT)


def _has_checksum(path: Path) -> bool:
    """Return whether decompression detects truncation. zstd does so even without its optional checksum."""
    return _first_bytes(path).startswith((b"\x1f\x8b", b"BZh", b"PK", XZ_SIGNATURE, *ZSTD_SIGNATURES))


def _require_last_epoch(path: Path, header: ObservationHeader) -> None:
    """Without a checksum, a cut shows as half an epoch, or as an end before the one that the header gives."""
    notes: list[str] = []
    with closing(plain_chunks(path, header, notes)) as chunks:
        text = b"\n" + b"".join(deque(chunks, maxlen=1))
    last = last_epoch_line(text, header)
    if last is None or any("truncated" in note for note in notes):
        raise InputError(path, _CUT)
    if last.flag > POWER_FAILURE or last.time_s is None:
        return
    last_s, ends_midline = header.to_gps_s(last.time_s), not text.endswith(b"\n")
    # Less than a record may be missing, as some writers of RINEX 2 drop blank lines at the end.
    n_missing = lines_after(last, header) - text.count(b"\n", last.end, len(text) - 1)
    # Some writers leave out the last line end. A cut in a .Z file all but never falls between epochs.
    promised_s = None if _first_bytes(path).startswith(_LZW) else header.last_s
    if ends_midline:
        promised_s = header.last_s or (header.first_s // DAY_S + 1) * DAY_S
    if n_missing >= lines_per_record(header) or (promised_s and promised_s - last_s > MIN_OVERLAP_S):
        raise InputError(path, _CUT)


def _require_day(path: Path, day: date | None, span_s: Callable[[Path], tuple[float, float]]) -> None:
    """Half of the file, or half of the day, must be the other's: neighbours reach a little into a day."""
    if day is None:
        return
    try:
        first_s, last_s = span_s(path)
    except InputError:  # what the file lacks is told when it is read
        return
    if day_overlap_s((first_s, last_s), day) < min(last_s - first_s, DAY_S) / 2:
        raise InputError(path, f"it holds {to_datetime((first_s + last_s) / 2):%Y-%m-%d} instead of {day}")


def _first_clocks_span_s(path: Path) -> tuple[float, float]:
    """Of the records at the file's start, which may follow a header with hundreds of stations."""
    with suppress(ValueError):
        epochs = set(_CLOCK_EPOCH.findall(read_head(path, 10 * _HEAD_BYTES)))
        times_s = [gps_seconds(*map(int, epoch)) for epoch in epochs]
        return min(times_s), max(times_s) + 1
    raise InputError(path, "holds no readable clock")


def _first_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(80)
