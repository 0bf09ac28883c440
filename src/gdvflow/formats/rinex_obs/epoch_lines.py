"""The lines that open an epoch or an event, in plain and in Compact RINEX."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from gdvflow.errors import InputError
from gdvflow.formats.rinex_obs.header_records import EVERY_SYSTEM, ObservationHeader, full_year
from gdvflow.gnss.time import gps_seconds

POWER_FAILURE, ANTENNA_MOVES, NEW_SITE, SLIP_RECORDS = 1, 2, 3, 6
RINEX2_FIELDS_PER_LINE = 5
RINEX2_SATELLITES_PER_LINE = 12
MAX_BYTES_WITHOUT_EPOCH = 20_000_000

# Each starts with the line end before it: a literal prefix makes the search several times faster.
_REST_OF_DATE = rb"(?: [ \d]\d){2}) ([ \d]\d) ([ \d]\d)( [ \d]{2}\.\d+)"
_FLAG_AND_COUNT = rb"([0-6])( {1,4}\d{1,3}(?![\d.])| {2}\d| \d\d|\d{3}|(?<=[2-5])(?= *\n))"
_FREE_TIME = rb" *((?:\d\d){1,2}(?: +\d\d?){2}) +(\d\d?) +(\d\d?) +(\d\d?(?:\.\d*)?) +"
_RINEX2 = re.compile(
    rb"\n (?:([ \d]\d" + _REST_OF_DATE + rb" +| {27}(?=[2-5]))" + _FLAG_AND_COUNT + rb"(?!.{28}COMMENT)"
)
_RINEX3 = re.compile(
    rb"\n>(?!.{59}COMMENT)(?: *(\d{4}" + _REST_OF_DATE + rb" +| {28,}(?=[2-5]))" + _FLAG_AND_COUNT
)
_FREE_RINEX2 = re.compile(rb"\n(?!.{60}COMMENT)(?:" + _FREE_TIME + rb"| {28}(?=[2-5]))" + _FLAG_AND_COUNT)
_FREE_RINEX3 = re.compile(rb"\n>(?!.{59}COMMENT)(?:" + _FREE_TIME + rb"| +(?=[2-5]))" + _FLAG_AND_COUNT)


class EpochLine(NamedTuple):
    start: int
    """Offset of the line end before it."""
    end: int
    """Offset after the count, where RINEX 2 lists the satellites."""
    time_s: float | None
    """In the file's time system; None if blank or impossible."""
    flag: int
    size: int
    """The number of satellites, or of the lines of an event."""


def find_epoch_lines(text: bytes, version: float, start: int = 0, free: bool = False) -> Iterator[EpochLine]:
    """Finds only lines that follow a line end. With ``free``, the fields of the time may have any width."""
    rinex2, rinex3 = (_FREE_RINEX2, _FREE_RINEX3) if free else (_RINEX2, _RINEX3)
    for match in (rinex2 if version < 3 else rinex3).finditer(text, start):
        date, hour, minute, second, flag, size = match.groups()
        time_s = _time_s(date, int(hour), int(minute), second) if date else None
        yield EpochLine(match.start(), match.end(), time_s, int(flag), int(size or 0))


def limit_text_without_epochs(
    path: Path, chunks: Iterable[bytes], header: ObservationHeader
) -> Iterator[bytes]:
    """Yield the ``chunks`` of plain RINEX; raise InputError after ``MAX_BYTES_WITHOUT_EPOCH`` without one."""
    byte_count = 0
    for chunk in chunks:
        has_epoch = any(find_epoch_lines(b"\n" + chunk, header.version, free=header.free_times))
        byte_count = 0 if has_epoch else byte_count + len(chunk)
        if byte_count > MAX_BYTES_WITHOUT_EPOCH:
            raise InputError(path, f"no epoch line in {MAX_BYTES_WITHOUT_EPOCH / 1e6:.0f} MB of text")
        yield chunk


def has_free_times(text: bytes, version: float) -> bool:
    """Whether the first epoch lines all have times out of their columns, as a habit of their writer.

    In a single line that is ambiguous, because it may have lost a digit.
    """
    starts = {epoch.start for epoch in islice(find_epoch_lines(text, version, free=True), 2)}
    return len(starts) == 2 and starts.isdisjoint(e.start for e in islice(find_epoch_lines(text, version), 2))


def standard_width(version: float) -> int:
    """Of an epoch line, up to the end of its count."""
    return 32 if version < 3 else 35


def patch(text: bytearray, difference: bytes) -> None:
    """Apply a text difference of Compact RINEX: a blank keeps a character, and ``&`` makes it blank."""
    for column, character in enumerate(difference[: len(text)]):
        if character != ord(" "):
            text[column] = ord(" ") if character == ord("&") else character


def rinex2_list_lines(satellites: int) -> int:
    """How many lines continue the list of satellites."""
    return max(satellites - 1, 0) // RINEX2_SATELLITES_PER_LINE


def lines_per_record(header: ObservationHeader) -> int:
    return 1 if header.version >= 3 else -(-len(header.types[EVERY_SYSTEM]) // RINEX2_FIELDS_PER_LINE)


def lines_after(epoch: EpochLine, header: ObservationHeader) -> int:
    """How many further lines belong to an epoch line of a plain file."""
    if header.version >= 3 or POWER_FAILURE < epoch.flag < SLIP_RECORDS:
        return epoch.size
    return rinex2_list_lines(epoch.size) + epoch.size * lines_per_record(header)


def epoch_times_s(chunks: Iterable[bytes], header: ObservationHeader) -> Iterator[float]:
    """The GPS time of each epoch with observations, from chunks of whole lines, without reading records."""
    if header.compact:
        epochs = _compact_epoch_lines(chunks, header.version)
    else:
        epochs = chain.from_iterable(
            find_epoch_lines(b"\n" + chunk, header.version, free=header.free_times) for chunk in chunks
        )
    for epoch in epochs:
        if epoch.flag <= POWER_FAILURE and epoch.time_s is not None:
            yield header.to_gps_s(epoch.time_s)


def _compact_epoch_lines(chunks: Iterable[bytes], version: float) -> Iterator[EpochLine]:
    """An epoch line is whole if it starts with a mark; otherwise it holds what changed since the last."""
    mark = b"&" if version < 3 else b">"
    current = None
    # Read lazily, so that text without a mark is passed over quickly while the thread is lost.
    lines = chain.from_iterable(chunk.splitlines() for chunk in chunks if current or mark in chunk)
    for line in lines:
        if line.startswith(mark):
            current = bytearray(b" " * standard_width(version))
        elif current is None or line.startswith(b"&"):  # lost until the next mark, or an escape line
            continue
        patch(current, line)
        epoch = next(find_epoch_lines(b"\n" + current + b"\n", version), None)
        if epoch is None or epoch.flag > POWER_FAILURE:
            current = None  # the epoch after an event is whole
        elif next(islice(lines, epoch.size, None), None) is not None:  # the clock line, then the records
            yield epoch


def _time_s(date: bytes, hour: int, minute: int, second_text: bytes) -> float | None:
    try:
        day_s, second = _day_start_s(bytes(date)), float(second_text)
    except ValueError:
        return None
    possible = day_s >= 0 and hour <= 24 and minute <= 60 and second < 61  # writers round up to 60
    return day_s + hour * 3600 + minute * 60 + second if possible else None


@lru_cache(maxsize=16)
def _day_start_s(date: bytes) -> float:
    year, month, day = map(int, date.split())
    if year > 2200:
        raise ValueError
    return gps_seconds(full_year(year), month, day)
