"""A file's text in whole lines, whatever its compression and line ends."""

from collections.abc import Generator, Iterator
from contextlib import closing
from pathlib import Path

from gdvflow.errors import InputError
from gdvflow.formats.compression import (
    MAX_BYTES_IN_MEMORY,
    MAX_BYTES_STREAMED,
    TruncatedError,
    joined,
    read_chunks,
)

MAX_LINE_BYTES = 1_000_000
MIN_MEAN_LINE_BYTES = 50
"""Turns a limit on bytes into one on lines, each of which costs a parser more memory than that."""


def ends_lines_in_cr(start: bytes) -> bool:
    """As old Macs do."""
    return b"\n" not in start and start.count(b"\r") > 2


def line_chunks(path: Path, max_bytes: int = MAX_BYTES_STREAMED) -> Generator[bytes]:
    """Yield the text in chunks of whole lines, which end in LF and have no trailing tabs.

    Only the last chunk can lack the LF, and then it holds nothing but the last line.
    """
    rest, carriage_return = b"", b""
    with closing(read_chunks(path, max_bytes)) as chunks:
        line_count = 0
        for number, chunk in enumerate(chunks):
            if number == 0 and ends_lines_in_cr(chunk):
                carriage_return = b"\n"
            text = rest + (chunk.replace(b"\r", carriage_return) if b"\r" in chunk else chunk)
            line_count += text.count(b"\n")
            check_line_count(path, line_count, max_bytes)
            end = text.rfind(b"\n") + 1
            rest = text[end:]
            if len(rest) > MAX_LINE_BYTES:
                rest = rest.rstrip(b"\0")  # an interrupted download can leave its end filled with zeros
            if len(rest) > MAX_LINE_BYTES:
                raise InputError(path, f"a line is longer than the limit of {MAX_LINE_BYTES:,} characters")
            if end:
                yield _strip_trailing_tabs(text[:end])
    if rest := _strip_trailing_tabs(rest.rstrip(b"\0\x1a")):
        yield rest


def check_line_count(path: Path, line_count: int, max_bytes: int = MAX_BYTES_STREAMED) -> None:
    """Raise InputError if ``line_count``, blank lines included, is too high for a file of ``max_bytes``."""
    if line_count > (max_lines := max_bytes // MIN_MEAN_LINE_BYTES):
        raise InputError(path, f"the content has more than the limit of {max_lines:,} lines")


def _strip_trailing_tabs(text: bytes) -> bytes:
    """Remove the trailing whitespace of lines with a tab. An inner tab stays, since it shifts columns."""
    if b"\t" not in text:
        return text
    return b"\n".join(line.rstrip() if b"\t" in line else line for line in text.split(b"\n"))


def product_chunks(path: Path, max_bytes: int = MAX_BYTES_IN_MEMORY) -> Iterator[bytes]:
    """Return ``line_chunks`` with the lower limit of a file that is held in memory."""
    return line_chunks(path, max_bytes)


def read_text(path: Path, max_bytes: int = MAX_BYTES_IN_MEMORY) -> bytes:
    return joined(product_chunks(path, max_bytes))


def until_truncated(chunks: Iterator[bytes], notes: list[str] | None = None) -> Iterator[bytes]:
    """What a compressed file gives before it breaks off."""
    try:
        yield from chunks
    except TruncatedError as error:
        if notes is not None:
            notes.append(error.cause)
