"""The record of a file: ``provenance/PATH.json`` in the output folder, for the file ``PATH``.

Paths inside the output folder are relative to it, so that the folder can be moved.
"""

import hashlib
import json
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gdvflow.errors import InputError
from gdvflow.writing import home_of, write_file

FOLDER = "provenance"
FORMAT = "gdvflow/record"
VERSION = 1
_LISTS = ("observations", "orbits", "standards")


@dataclass(frozen=True)
class File:
    path: str
    """Absolute only outside the output folder."""
    sha256: str
    from_folder: str = ""
    """For a file outside: the way to it from the output folder, which holds if both are moved together."""
    url: str = ""
    fetched: str = ""
    """When it was downloaded."""

    def __post_init__(self) -> None:
        if not all(isinstance(value, str) for value in vars(self).values()):
            raise TypeError(f"{self} must hold only texts")

    def as_json(self) -> dict[str, str]:
        return {key: value for key, value in vars(self).items() if value}

    @classmethod
    def of(cls, path: Path, folder: Path, **download: str) -> File:
        """``folder`` is the absolute output folder."""
        return cls.known(path, folder, sha256_of(folder / path), **download)

    @classmethod
    def known(cls, path: Path, folder: Path, sha256: str, **download: str) -> File:
        whole, home = folder / path, home_of(folder)
        for base in (folder, home):
            if whole.is_relative_to(base):
                return cls(whole.relative_to(base).as_posix(), sha256, **download)
        return cls(str(whole), sha256, os.path.relpath(whole, home), **download)


@dataclass(frozen=True)
class Origin:
    """What a kept station-day, or one of another run, was reduced from. Those files may have gone."""

    file: File
    station: str
    observations: list[File]
    orbits: list[File]
    standards: list[File]

    def as_json(self) -> dict[str, Any]:
        lists = {
            key: [file.as_json() for file in files] for key, files in vars(self).items() if key in _LISTS
        }
        return {"file": self.file.as_json(), "station": self.station, **lists}

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> Origin:
        lists = ([File(**file) for file in content[key]] for key in _LISTS)
        return cls(File(**content["file"]), content["station"], *lists)


@dataclass(frozen=True)
class Record:
    file: File
    temporary: bool
    """The workflow deletes the file once it has been used."""
    inputs: list[File]
    """Those of a job that downloads include what it fetched, with the URLs."""
    rule: str
    wildcards: dict[str, str]
    parameters: dict[str, Any]
    gdvflow_version: str
    code_digest: str
    environment: dict[str, Any] = field(default_factory=dict)
    """kind (python, conda or apptainer), location, python, and packages as NAME==VERSION."""
    job: dict[str, Any] = field(default_factory=dict)
    """host, process, scheduler_id, blas_threads, threads, started, finished."""
    commit: str = ""
    """Of gdvflow's repository, where the code came from one."""
    origins: list[Origin] = field(default_factory=list)
    """Of the inputs that were reduced earlier, and that have no record in this folder."""

    @property
    def job_name(self) -> str:
        """The same for all files of one job."""
        return " ".join([self.rule, *self.wildcards.values()])

    def write(self, folder: Path) -> None:
        files = {"file": self.file.as_json(), "inputs": [file.as_json() for file in self.inputs]}
        content = {"format": FORMAT, "version": VERSION, **vars(self), **files}
        if origins := content.pop("origins"):
            content["origins"] = [*map(Origin.as_json, origins)]
        write_file(record_path(folder, self.file.path), (json.dumps(content, indent=1) + "\n").encode())

    @classmethod
    def read(cls, path: Path) -> Record:
        try:
            content = json.loads(path.read_bytes())
            if content.pop("format") != FORMAT:
                raise InputError(path, "is not a gdvflow record")
            if (version := content.pop("version")) not in range(1, VERSION + 1):
                raise InputError(path, f"has format version {version}; upgrade gdvflow to read it")
            files = {"file": File(**content["file"]), "inputs": [File(**one) for one in content["inputs"]]}
            origins = [*map(Origin.from_json, content.pop("origins", ()))]
            return cls(**content | files, origins=origins)
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise InputError(path, f"is damaged ({error!r})") from error


def record_path(folder: Path, file: str) -> Path:
    return folder / FOLDER / f"{file}.json"


def files_of(path: Path) -> Iterator[Path]:
    """The file itself, or those in a folder that a rule reads or writes as a whole, hidden ones apart."""
    if not path.is_dir():
        yield path
    else:
        shown = (
            file for file in sorted(path.rglob("*")) if "/." not in f"/{file.relative_to(path).as_posix()}"
        )
        yield from filter(Path.is_file, shown)


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
