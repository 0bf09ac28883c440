"""From an observation file in any compression to plain RINEX, with little memory."""

from collections.abc import Generator, Iterator
from contextlib import closing
from pathlib import Path

from gdvflow.errors import InputError
from gdvflow.formats.compression import TruncatedError, read_chunks, read_head
from gdvflow.formats.rinex_obs.compact import expand
from gdvflow.formats.rinex_obs.epoch_lines import (
    EpochLine,
    find_epoch_lines,
    limit_text_without_epochs,
    lines_after,
)
from gdvflow.formats.rinex_obs.header import ObservationHeader, read_header
from gdvflow.formats.text import check_line_count, ends_lines_in_cr, line_chunks
from gdvflow.writing import replacing

CHUNK_BYTES = 2_000_000
"""Large enough for numpy to pay off, small enough for the processor's cache."""
_HEAD_BYTES = 1 << 15


def decompress_observations(source: Path, target: Path) -> list[str]:
    """Write the plain RINEX file, and return notes on what was lost to truncation or damage."""
    header = read_header(source)
    notes: list[str] = []
    has_epochs = False
    with replacing(target) as unfinished:
        with unfinished.open("wb") as file, closing(plain_chunks(source, header, notes)) as chunks:
            for chunk in chunks:
                has_epochs = has_epochs or any(
                    find_epoch_lines(b"\n" + chunk, header.version, free=header.free_times)
                )
                file.write(chunk)
        if not has_epochs:
            raise InputError(source, "; ".join(["the file holds no whole epoch", *notes]))
    return notes


def plain_chunks(path: Path, header: ObservationHeader, notes: list[str]) -> Generator[bytes]:
    """The plain text in chunks that end between epochs; the first holds the whole header."""
    with closing(line_chunks(path)) as lines:
        if header.compact:
            with closing(expand(path, lines, notes)) as expanded:
                yield from _cut_between_epochs(path, expanded, header, notes)
        else:
            yield from _cut_between_epochs(path, lines, header, notes)


def has_cr_line_ends(path: Path, header: ObservationHeader) -> bool:
    """Return whether the file is plain RINEX whose lines end in CR alone."""
    return not header.compact and ends_lines_in_cr(read_head(path, _HEAD_BYTES))


def read_verbatim_chunks(path: Path, header: ObservationHeader) -> Generator[bytes]:
    """Yield the plain text with its whitespace unchanged, except that CR-only line ends become LF.

    The size limits are those of ``plain_chunks``, but truncation and damage raise InputError.
    """
    damage: list[str] = []
    source = expand(path, line_chunks(path), damage) if header.compact else read_chunks(path)
    with closing(source):
        chunks: Iterator[bytes] = source
        if has_cr_line_ends(path, header):
            chunks = (chunk.replace(b"\r", b"\n") for chunk in source)
        line_count = 0
        for chunk in limit_text_without_epochs(path, chunks, header):
            line_count += chunk.count(b"\n")
            check_line_count(path, line_count)
            yield chunk
    if damage:
        raise InputError(path, damage[0])


def _cut_between_epochs(
    path: Path, chunks: Iterator[bytes], header: ObservationHeader, notes: list[str]
) -> Iterator[bytes]:
    held = bytearray()
    wanted = CHUNK_BYTES
    try:
        for chunk in limit_text_without_epochs(path, chunks, header):
            held += chunk
            if len(held) < wanted:
                continue
            if last := last_epoch_line(bytes(held), header):
                yield bytes(held[: last.start + 1])
                del held[: last.start + 1]
            wanted = len(held) + CHUNK_BYTES
    except TruncatedError:
        notes.append("the file is truncated; its whole epochs are kept")
        last = last_epoch_line(b"\n" + held, header)
        if last and held.count(b"\n", last.start) <= lines_after(last, header):
            del held[last.start :]
    if held:
        yield bytes(held)


def last_epoch_line(text: bytes, header: ObservationHeader) -> EpochLine | None:
    for start in (max(len(text) - 50_000, 0), 0):
        if found := list(find_epoch_lines(text, header.version, start, header.free_times)):
            return found[-1]
    return None
