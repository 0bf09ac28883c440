"""Expand Compact RINEX (Hatanaka) by streaming it through crx2rnx, the format's reference decoder."""

import re
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from importlib.util import find_spec
from io import BufferedReader
from itertools import chain, groupby
from operator import itemgetter
from pathlib import Path
from typing import IO, cast

from gdvflow.errors import GdvflowError, InputError
from gdvflow.formats.compression import TruncatedError, limited
from gdvflow.formats.rinex_obs import picoseconds

MAX_CONCATENATED = 3_000
"""A month of 15-minute files."""
_CHUNK_BYTES = 1 << 20
_FIRST_LABEL = re.compile(rb"CRINEX VERS   / TYPE *\n")


def expand(path: Path, chunks: Iterator[bytes], notes: list[str]) -> Generator[bytes]:
    """The plain text. Damage is noted; a truncated file gives what it has before TruncatedError."""
    with closing(_decode_parts(path, chunks, notes)) as decoded:
        yield from limited(path, decoded)


def _decode_parts(path: Path, chunks: Iterator[bytes], notes: list[str]) -> Generator[bytes]:
    truncation = None
    # One decoder would pass over the later headers of concatenated files, with their types and antennas.
    for lines_before, part in groupby(_by_part(path, chunks), itemgetter(0)):
        try:
            yield from _decode_any_version(path, map(itemgetter(1), part), lines_before, notes)
        except TruncatedError as error:
            truncation = error
    if truncation:
        raise truncation


def _by_part(path: Path, chunks: Iterator[bytes]) -> Iterator[tuple[int, bytes]]:
    """The chunks, cut where a file starts; each with the number of lines before its own file."""
    n_parts = n_lines = lines_before = 0
    for chunk in chunks:
        done = 0
        for label in _FIRST_LABEL.finditer(chunk):
            if (n_parts := n_parts + 1) > MAX_CONCATENATED:
                raise InputError(path, f"joins more than the limit of {MAX_CONCATENATED:,} files")
            if n_parts > 1:
                line_start = chunk.rfind(b"\n", 0, label.start()) + 1
                start = max(line_start, label.start() - 60)  # the file before may break off within a line
                for text in filter(None, (chunk[done:line_start], chunk[line_start:start])):
                    yield lines_before, text
                lines_before, done = n_lines + chunk.count(b"\n", 0, start), start
        yield lines_before, chunk[done:]
        n_lines += chunk.count(b"\n")


def _decode_any_version(
    path: Path, chunks: Iterator[bytes], lines_before: int, notes: list[str]
) -> Generator[bytes]:
    first = next(chunks)
    chunks = chain([first], chunks)
    if first.startswith(picoseconds.VERSION):
        with closing(_decode(path, picoseconds.for_decoder(chunks), lines_before, notes)) as decoded:
            yield from map(picoseconds.from_decoder, decoded)
    else:
        yield from _decode(path, chunks, lines_before, notes)


def _decode(path: Path, chunks: Iterator[bytes], lines_before: int, notes: list[str]) -> Generator[bytes]:
    failures: list[Exception] = []
    with tempfile.TemporaryFile() as messages:
        # With -s, the decoder resumes after damage wherever the file restarts its differences.
        command = [_decoder(), "-", "-s"]
        decoder = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=messages)
        feeder = threading.Thread(target=_feed, args=(path, chunks, decoder.stdin, failures), daemon=True)
        feeder.start()
        with cast(BufferedReader, decoder.stdout) as output:
            try:
                while chunk := output.read(_CHUNK_BYTES):
                    yield chunk + output.readline()
                decoder.wait()
            finally:
                decoder.kill()
                decoder.wait()
                feeder.join()
        messages.seek(0)
        message = messages.read(10_000).decode("latin-1")
    if decoder.returncode and (damage := _describe_damage(message, lines_before)):
        notes.append(damage)
    if failures:
        raise failures[0]
    if "truncated" in message:
        raise TruncatedError(path, "the file is truncated")


def _decoder() -> str:
    """The hatanaka package carries the program, but its functions hold the whole file in memory."""
    package = find_spec("hatanaka")
    program = package and package.origin and shutil.which("crx2rnx", path=Path(package.origin).parent / "bin")
    if not program:
        raise GdvflowError("Compact RINEX needs the program crx2rnx: pip install hatanaka")
    return program


def _feed(path: Path, chunks: Iterator[bytes], pipe: IO[bytes], failures: list[Exception]) -> None:
    try:
        with suppress(BrokenPipeError), pipe:  # a decoder that gives up says why
            for chunk in chunks:
                if not chunk.endswith(b"\n"):  # half a difference would decode to a wrong value
                    raise TruncatedError(path, "the file is truncated")
                pipe.write(chunk)
    except Exception as error:
        failures.append(error)


def _describe_damage(message: str, lines_before: int) -> str | None:
    message = re.sub(r"(?<=line )\d+", lambda number: str(int(number[0]) + lines_before), message)
    first = " ".join(message.strip().partition("\n")[0].split())
    if "truncated" in first:
        return None
    line = re.search(r"line (\d+)", message)
    where = f"line {line[1]}: " if line else ""
    reason = re.sub(r"^(ERROR|WARNING)( at line \d+)?[ .:]*", "", first).rstrip(". ") or "the decoder stopped"
    return f"{where}the Compact RINEX is damaged ({reason[:100]}); the epochs that depend on it are lost"
