"""gdvflow's own intermediate files: Parquet, NumPy archives and JSON, each stamped with kind and version.

A reader opens every version of its kind. Raise that when a layout changes, and migrate on reading.
NumPy is imported on use, so that a job that needs only JSON starts without it.
"""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tokenize import TokenError
from typing import Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

lazy import numpy as np
lazy from numpy.lib.npyio import NpzFile
lazy from numpy.typing import NDArray

from gdvflow.errors import InputError
from gdvflow.formats.compression import DAMAGE
from gdvflow.writing import replacing, write_file

VERSIONS = {"normal-equations": 3}
"""Of the kinds that are beyond version 1."""
STAMP_KEY = "gdvflow"


def stamp(kind: str, content: Mapping[str, Any], indent: int | None = None) -> str:
    about = {"format": f"gdvflow/{kind}", "version": VERSIONS.get(kind, 1)}
    return json.dumps({**about, **content}, indent=indent)


def damage(path: Path, error: Exception) -> InputError:
    return InputError(path, f"is damaged ({error}); delete it and run again")


def unstamp(path: Path, kind: str, text: str | bytes) -> dict[str, Any]:
    """The content that ``stamp`` was given, once kind and version are checked."""
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise damage(path, error) from error
    if not isinstance(content, dict) or content.pop("format", None) != f"gdvflow/{kind}":
        raise InputError(path, f"is not a gdvflow {kind} file")
    version = content.pop("version", None)
    if version not in range(1, VERSIONS.get(kind, 1) + 1):
        raise InputError(path, f"has format version {version}; upgrade gdvflow to read it")
    return content


def write_json(path: Path, kind: str, content: Mapping[str, Any]) -> None:
    write_file(path, f"{stamp(kind, content, indent=1)}\n".encode())


def read_json(path: Path, kind: str) -> dict[str, Any]:
    return unstamp(path, kind, path.read_bytes())


def write_arrays(
    path: Path,
    kind: str,
    arrays: Mapping[str, NDArray[Any]] | Iterable[tuple[str, NDArray[Any]]],
    about: Mapping[str, Any],
    *,
    compressed: bool = True,
) -> None:
    """Arrays may come one by one, and ``about`` is read after the last."""

    method = ZIP_DEFLATED if compressed else ZIP_STORED
    with replacing(path) as unfinished, ZipFile(unfinished, "w", method) as archive:

        def add(name: str, array: NDArray[Any]) -> None:
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)

        for name, array in arrays.items() if isinstance(arrays, Mapping) else arrays:
            add(name, array)
        add(STAMP_KEY, np.frombuffer(stamp(kind, about).encode(), np.uint8))


@contextmanager
def open_arrays(path: Path, kind: str) -> Iterator[tuple[NpzFile, dict[str, Any]]]:
    """The archive, whose arrays are read when asked for, and what was said about them."""

    with path.open("rb") as file:
        try:
            with NpzFile(file) as arrays:
                yield arrays, unstamp(path, kind, arrays[STAMP_KEY].tobytes())
        except (KeyError, EOFError, SyntaxError, TokenError, *DAMAGE) as error:
            raise damage(path, error) from error
