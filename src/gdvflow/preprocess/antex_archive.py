"""The phase calibrations with which stored station-days were preprocessed, in ``reduced/antex/``.

Each set of ANTEX files is stored once in parsed form, under a digest of the files' digests.
"""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from gdvflow.errors import InputError
from gdvflow.formats.antenna_store import write_antennas
from gdvflow.preprocess.kept import FOLDER
from gdvflow.preprocess.products import merge_antennas
from gdvflow.provenance.records import File, Record, record_path, sha256_of
from gdvflow.writing import write_file

_MERGED_ANTENNAS = "work/antennas.npz"


def compute_antex_digest(files: Sequence[File]) -> str:
    """Return the key of the ANTEX ``files``, whose order matters."""
    return hashlib.sha256(" ".join(file.sha256 for file in files).encode()).hexdigest()[:16]


def get_archive_path(antex_digest: str) -> Path:
    """Return the path of an archived set, relative to the output directory."""
    return Path(FOLDER, "antex", f"{antex_digest}.npz")


def archive_antex(antex_digest: str, files: Sequence[File], runs: Sequence[Path]) -> bool:
    """Add the set ``antex_digest`` to the archive of the working directory, and return whether it is there.

    It is taken from the output directory of this run or of one of ``runs``, or else parsed from ``files``
    if they are that set and are unchanged.
    """
    target = get_archive_path(antex_digest)
    if target.is_file():
        return True
    for directory in (Path(), *runs):
        if content := _read_parsed_antex(directory, antex_digest):
            write_file(target, content)
            return True
    paths = [Path(file.path) for file in files]
    is_unchanged = (
        path.is_file() and sha256_of(path) == file.sha256 for path, file in zip(paths, files, strict=True)
    )
    if not files or compute_antex_digest(files) != antex_digest or not all(is_unchanged):
        return False
    write_antennas(target, merge_antennas(paths))
    return True


def _read_parsed_antex(directory: Path, antex_digest: str) -> bytes:
    """Return the parsed set ``antex_digest`` from the output ``directory``; empty if it is not there."""
    with suppress(FileNotFoundError):
        return (directory / get_archive_path(antex_digest)).read_bytes()
    with suppress(FileNotFoundError, InputError):
        record = Record.read(record_path(directory, _MERGED_ANTENNAS))
        if compute_antex_digest(record.inputs) == antex_digest:
            content = (directory / _MERGED_ANTENNAS).read_bytes()
            if hashlib.sha256(content).hexdigest() == record.file.sha256:
                return content
    return b""
