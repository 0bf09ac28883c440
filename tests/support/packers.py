"""Each compression that gdvflow undoes."""

import bz2
import gzip
import io
import lzma
import struct
import zipfile
from compression import zstd

import ncompress


def zipped(content, names=("file",)):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def pzstd_frame(content):
    """A zstd frame behind a skippable frame that holds its size."""
    frame = zstd.compress(content)
    return struct.pack("<III", 0x184D2A50, 4, len(frame)) + frame


PACKERS = {
    "plain": bytes,
    "gzip": lambda content: gzip.compress(content, mtime=0),
    "compress": ncompress.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": zstd.compress,
    "pzstd": lambda content: b"".join(map(pzstd_frame, (content[:9], content[9:]))),
    "zip": zipped,
    "zip from macOS": lambda content: zipped(content, ["a/", "a/file", "__MACOSX/a/._file"]),
    "gzip in two members": lambda content: (
        gzip.compress(content[:9], mtime=0) + gzip.compress(content[9:], mtime=0)
    ),
    "nested": lambda content: gzip.compress(zipped(ncompress.compress(content)), mtime=0),
}
