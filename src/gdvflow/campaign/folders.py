"""The files in a user's folder."""

import logging
import os
import re
import stat
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from gdvflow.errors import InputError
from gdvflow.formats.compression import MAX_BYTES_STREAMED
from gdvflow.formats.kinds import Kind, kind_of

log = logging.getLogger(__name__)

MAX_FILES = 1_000_000
_OUTPUT_FOLDERS = ("results", "work", "logs", "provenance", "reduced", "outdated")
_NAMED_IN_WARNINGS = 10
_STRAY = (Kind.EMPTY, Kind.BINARY, Kind.TEXT, Kind.WEB_PAGE)
_UNFIT_NAMES = {
    r"\{.*\}": "has braces in its path, which Snakemake takes for a wildcard",
    r"[\ud800-\udfff]": "has a path that is not UTF-8, which Snakemake cannot record",
    r"[\x00-\x1f]": "has a control character in its path",
}


class Listing(NamedTuple):
    files: list[str]
    left_out: dict[str, str]
    """What cannot be the input of a job, and why."""


def files_in(folder: Path) -> list[str]:
    """Warns of what is left out."""
    files, left_out = list_folder(folder)
    for path in sorted(left_out)[:_NAMED_IN_WARNINGS]:
        _warn_once(f"{path!r} is left out: {left_out[path]}")
    if len(left_out) > _NAMED_IN_WARNINGS:
        _warn_once(f"and so are {len(left_out) - _NAMED_IN_WARNINGS} more in {folder}")
    return files


@cache
def _warn_once(message: str) -> None:
    """Observations and orbits may share a folder."""
    log.warning("gdvflow: %s", message)


def list_folder(folder: Path) -> Listing:
    """Recursively and through links, without hidden files and without what a run has written there."""
    files: list[str] = []
    left_out: dict[str, str] = {}
    for count, path in enumerate(walk(folder, left_out), 1):
        if count > MAX_FILES:
            raise InputError(folder, f"holds more than the limit of {MAX_FILES:,} files; name a subfolder")
        if fault := _fault(path):
            left_out[str(path)] = fault
        else:
            files.append(str(path))
    return Listing(sorted(files), left_out)


def walk(folder: Path, left_out: dict[str, str]) -> Iterator[Path]:
    """The candidates of ``list_folder``. ``left_out`` gets the folders that cannot be read."""

    def note(error: OSError) -> None:
        left_out[error.filename] = f"the folder cannot be read ({error.strerror})"

    visited = set()
    for parent, folders, names in os.walk(folder, onerror=note, followlinks=True):
        if (real := Path(parent).resolve()) in visited:
            folders.clear()
            continue
        visited.add(real)
        ours = _OUTPUT_FOLDERS if ".snakemake" in folders else ()
        folders[:] = sorted(name for name in folders if not name.startswith(".") and name not in ours)
        yield from (Path(parent, name) for name in names if not name.startswith("."))


def _fault(path: Path) -> str:
    """Jobs take the checksum of each input, so it must be readable, and of a sensible size."""
    try:
        status = path.stat()
    except OSError as error:
        is_link = os.path.islink(path)  # noqa: PTH114 - pathlib's raises without permission
        return "it is a broken link" if is_link else f"it cannot be read ({error.strerror})"
    if not stat.S_ISREG(status.st_mode):
        return "it is not a regular file"
    if not os.access(path, os.R_OK):
        return "you have no permission to read it"
    if status.st_size > MAX_BYTES_STREAMED:
        return f"it is larger than the limit of {MAX_BYTES_STREAMED / 1e6:.0f} MB"
    return _fault_of_name(path)


def _fault_of_name(path: Path) -> str:
    """A stray file is left out for it, but data must not get lost so quietly."""
    for pattern, fault in _UNFIT_NAMES.items():
        if re.search(pattern, str(path)):
            with suppress(InputError):
                if kind_of(path) in _STRAY:
                    return f"it holds no GNSS data, and {fault}"
            raise InputError(repr(str(path)), f"{fault}; rename it")
    return ""
