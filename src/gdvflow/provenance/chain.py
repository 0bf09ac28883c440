"""All records of an output folder, and the links between them."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

from gdvflow.errors import InputError
from gdvflow.provenance.records import FOLDER, File, Origin, Record, record_path

RESULTS = "results"
WORK = "work"
SUMS = "work/sums"
"""Sums of normal equations, which may be deleted: a run makes them again when it needs them."""
WRITTEN_BY_RULES = (RESULTS, WORK)
"""Every file in these folders must have a record."""


class Chain:
    def __init__(self, folder: Path) -> None:
        if not (folder / FOLDER).is_dir():
            raise InputError(folder, f"has no {FOLDER}/; name the folder that a run wrote to")
        self.folder = folder.resolve()
        self.records: dict[str, Record] = {}
        self.damaged: dict[str, str] = {}
        """What is wrong with each record that cannot be read, by the path of its file."""
        for path in sorted((self.folder / FOLDER).rglob("*.json")):
            if path.is_file() and path.name[0] != ".":
                self._add(path)

    @classmethod
    def around(cls, file: Path) -> tuple[Chain, str]:
        """The chain that knows the file, which may have been deleted, and the file's path in it."""
        for whole in (file.absolute(), file.resolve()):
            for folder in whole.parents:
                if record_path(folder, path := whole.relative_to(folder).as_posix()).is_file():
                    chain = cls(folder)
                    if path in chain.damaged:
                        raise InputError(record_path(folder, path), chain.damaged[path])
                    if path in chain.records:
                        return chain, path
        raise InputError(file, "has no record; name a file that a run wrote, such as out/results/summary.csv")

    def _add(self, path: Path) -> None:
        file = path.relative_to(self.folder / FOLDER).as_posix().removesuffix(".json")
        try:
            record = Record.read(path)
        except InputError as error:
            self.damaged[file] = error.cause
            return
        if record.file.path == file:
            self.records[file] = record
        else:
            self.damaged[file] = f"is that of {record.file.path}"

    @property
    def results(self) -> list[str]:
        return [path for path in self.records if path.startswith(f"{RESULTS}/")]

    def behind(self, paths: Iterable[str]) -> dict[str, Record]:
        """The records of these files, of all that they were made from, and of those jobs' other files."""
        found: set[str] = set()
        waiting = list(paths)
        while waiting:
            if (path := waiting.pop()) in self.records and path not in found:
                found.add(path)
                waiting += [file.path for file in self.records[path].inputs]
        jobs = {self.records[path].job_name for path in found}
        return {path: record for path, record in self.records.items() if record.job_name in jobs}

    def is_outdated(self, used: File) -> bool:
        """Whether an input has been made again since, and came out differently."""
        return used.path in self.records and self.records[used.path].file.sha256 != used.sha256

    def with_url(self, used: File) -> File:
        """Only the job that fetched a file knows its address."""
        return next((file for file in self._downloads.get(used.path, ()) if file.sha256 == used.sha256), used)

    @cached_property
    def origins(self) -> dict[str, Origin]:
        """By the path of the normal points."""
        return {origin.file.path: origin for record in self.records.values() for origin in record.origins}

    @cached_property
    def _downloads(self) -> dict[str, list[File]]:
        downloads = defaultdict(list)
        for file in (file for record in self.records.values() for file in record.inputs if file.url):
            downloads[file.path].append(file)
        return downloads
