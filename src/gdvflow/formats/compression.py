"""Undo and redo gzip, Unix compress (.Z), bzip2, xz, zstd and zip, recognised by content, not file name."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import shutil
import tempfile
import threading
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from compression import zstd
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

lazy import ncompress

from gdvflow.errors import InputError

MAX_BYTES_IN_MEMORY = 500_000_000
"""For files read whole. The largest real products, high-rate clock files, have less than half of it."""
MAX_BYTES_STREAMED = 4_000_000_000
"""For ``read_chunks``. A day of all systems at 1 Hz has one to two gigabytes."""
MAX_NESTING = 4

_GZIP, _LZW, _BZIP2, _ZIP = b"\x1f\x8b", b"\x1f\x9d", b"BZh", b"PK\x03\x04"
XZ_SIGNATURE = b"\xfd7zXZ\0"
ZSTD_SIGNATURES = (b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18")
"""A data frame, and the skippable frame that pzstd writes first."""
_OTHER_PACKINGS = {
    "a tar archive": rb"(?s).{257}ustar(\0|  \0)",
    "a 7z archive": rb"7z\xbc\xaf",
    "a RAR archive": rb"Rar!\x1a",
}
_OFFICE_MEMBERS = {"[Content_Types].xml", "mimetype"}
_CHUNK_BYTES = 1 << 18
_SPOOL_BYTES = 100_000_000
# zipfile reports encryption and unknown methods as RuntimeError.
DAMAGE = (OSError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zstd.ZstdError, zipfile.BadZipFile)


class TruncatedError(InputError):
    """A compressed file ends too early. What came before the end is sound."""


def read_bytes(path: Path) -> bytes:
    """The whole decompressed content."""
    return joined(read_chunks(path, MAX_BYTES_IN_MEMORY))


def joined(chunks: Iterator[bytes]) -> bytes:
    """Spooled, so that a file beyond a limit is refused without having been in memory."""
    with tempfile.SpooledTemporaryFile(_SPOOL_BYTES) as content:
        for chunk in chunks:
            content.write(chunk)
        content.seek(0)
        return content.read()


def read_head(path: Path, size: int) -> bytes:
    """The first ``size`` bytes of the decompressed content, or as many as there are."""
    with closing(read_chunks(path)) as chunks:
        head = bytearray(next(chunks, b""))  # a file that ends before its first byte is truncated, not empty
        with suppress(TruncatedError):
            while len(head) < size and (chunk := next(chunks, b"")):
                head += chunk
    return bytes(head[:size])


def read_chunks(path: Path, max_bytes: int = MAX_BYTES_STREAMED) -> Generator[bytes]:
    """The decompressed content piece by piece; a truncated file gives what it has before TruncatedError.

    It lacks the byte-order mark that an editor may have put first, which would shift a line's columns.
    """
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(path, f"cannot be read: {error.strerror}") from error
    try:
        with file, _unwrapped(path, file, []) as stream:
            if stream.peek(3).startswith(codecs.BOM_UTF8):
                stream.read(3)
            yield from limited(path, _chunks(stream), max_bytes)
    except EOFError as error:
        raise TruncatedError(path, "the compressed file is truncated") from error
    except DAMAGE as error:
        raise InputError(path, f"the compressed file is damaged ({error})") from error


def limited(path: Path, chunks: Iterator[bytes], max_bytes: int = MAX_BYTES_STREAMED) -> Iterator[bytes]:
    """The same chunks, and InputError once they add up to more than ``max_bytes``."""
    total = 0
    for chunk in chunks:
        total += len(chunk)
        if total > max_bytes:
            raise InputError(path, f"the content is larger than the limit of {max_bytes / 1e6:.0f} MB")
        yield chunk


def write_compressed_like(model: Path, content: Path, target: Path, name: str) -> None:
    """In the same layers as ``model``, a file that has been read. A zip archive calls its member ``name``."""
    layers: list[bytes] = []
    with model.open("rb") as file, _unwrapped(model, file, layers), ExitStack() as files:
        source: IO[bytes] = files.enter_context(content.open("rb"))
        for magic in reversed(layers):
            packed = files.enter_context(tempfile.TemporaryFile(dir=content.parent))
            _pack(magic, source, packed, name)
            packed.seek(0)
            source = packed
        shutil.copyfileobj(source, files.enter_context(target.open("wb")))


def _pack(magic: bytes, source: IO[bytes], target: IO[bytes], name: str) -> None:
    """Without a time stamp, so that the same content gives the same bytes."""
    if magic == _LZW:
        ncompress.compress(source, target)
    elif magic == _ZIP:
        entry = zipfile.ZipInfo(name)
        entry.compress_type = zipfile.ZIP_DEFLATED
        with zipfile.ZipFile(target, "w") as archive, archive.open(entry, "w") as member:
            shutil.copyfileobj(source, member)
    else:
        with _STREAM_WRITERS[magic](target) as file:
            shutil.copyfileobj(source, file)


def _chunks(stream: io.BufferedIOBase) -> Iterator[bytes]:
    while chunk := stream.read1(_CHUNK_BYTES):
        yield chunk


@contextmanager
def _unwrapped(path: Path, stream: Any, found: list[bytes]) -> Iterator[Any]:
    """``found`` gets the signature of each layer, the outermost first."""
    with ExitStack() as layers:
        for _ in range(MAX_NESTING + 1):
            start = stream.peek(512)
            for what, signature in _OTHER_PACKINGS.items():
                if re.match(signature, start):
                    raise InputError(path, f"is {what}, which gdvflow does not open; unpack it")
            magic = next(filter(start.startswith, _OPENERS), None)
            if magic is None:
                yield stream
                return
            found.append(magic)
            stream = layers.enter_context(_OPENERS[magic](path, stream))
        raise InputError(path, f"compressed more than {MAX_NESTING} times over")


@contextmanager
def _open_zip(path: Path, stream: io.BufferedIOBase) -> Iterator[Any]:
    with ExitStack() as files:
        seekable: Any = stream
        if not (isinstance(stream, io.BufferedReader) and stream.seekable()):  # inside another layer
            seekable = files.enter_context(tempfile.SpooledTemporaryFile(_SPOOL_BYTES))
            for chunk in limited(path, _chunks(stream)):
                seekable.write(chunk)
        if not zipfile.is_zipfile(seekable):
            raise InputError(path, "the zip archive is truncated: it lacks its list of files")
        with zipfile.ZipFile(seekable) as archive:
            members = [name for name in archive.namelist() if not _is_clutter(name)]
            if not _OFFICE_MEMBERS.isdisjoint(members):
                raise InputError(path, "is a spreadsheet workbook or another document; save a table as CSV")
            if len(members) != 1:
                raise InputError(path, f"the zip archive holds {len(members)} files, not one; unpack it")
            with archive.open(members[0]) as member:
                yield member


def _is_clutter(name: str) -> bool:
    """Folders, and what macOS adds to an archive."""
    return name.endswith(("/", ".DS_Store")) or name.startswith("__MACOSX/")


@contextmanager
def _open_lzw(path: Path, stream: io.BufferedIOBase) -> Iterator[Any]:
    """ncompress can only push its output, so a thread pushes it into a pipe that can be read at will."""

    failures: list[Exception] = []
    read_end, write_end = os.pipe()

    def push() -> None:
        try:
            with os.fdopen(write_end, "wb") as pipe:
                ncompress.decompress(stream, pipe)
        except BrokenPipeError:
            pass  # the reader has had enough
        except Exception as error:
            failures.append(error)

    thread = threading.Thread(target=push, daemon=True)
    thread.start()
    try:
        with os.fdopen(read_end, "rb") as content:
            yield content
    finally:
        thread.join()
    if failures:
        raise failures[0]


_OPENERS: dict[bytes, Callable[[Path, Any], AbstractContextManager[Any]]] = {
    _GZIP: lambda path, stream: gzip.GzipFile(fileobj=stream, mode="rb"),
    _LZW: _open_lzw,
    _BZIP2: lambda path, stream: bz2.BZ2File(stream),
    _ZIP: _open_zip,
    XZ_SIGNATURE: lambda path, stream: lzma.LZMAFile(stream),  # noqa: SIM115
    **dict.fromkeys(ZSTD_SIGNATURES, lambda path, stream: zstd.ZstdFile(stream)),
}
_STREAM_WRITERS: dict[bytes, Callable[[IO[bytes]], AbstractContextManager[Any]]] = {
    _GZIP: lambda target: gzip.GzipFile("", "wb", 6, target, mtime=0),
    _BZIP2: lambda target: bz2.BZ2File(target, "wb"),
    XZ_SIGNATURE: lambda target: lzma.LZMAFile(target, "wb"),  # noqa: SIM115
    **dict.fromkeys(
        ZSTD_SIGNATURES,
        lambda target: zstd.ZstdFile(target, "wb", options={zstd.CompressionParameter.checksum_flag: 1}),
    ),
}
