"""Detection of results that no longer follow from their inputs, the campaign or the code, and their removal.

Only files with a provenance record are considered. They are moved to ``outdated/``, never deleted, because
the inputs from which they could be made again may be gone.
"""

import json
import shutil
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gdvflow.errors import InputError
from gdvflow.provenance.records import FOLDER, File, Record, record_path, sha256_of

OUTDATED_DIRECTORY = "outdated"
IGNORED_PARAMETERS = frozenset({"contents", "temporary", "asked_at", "downloads"})
"""Rule parameters that are not recorded, or that only control downloading."""
_RESULTS_PREFIX = "results/"
_SECTIONS_PREFIX = "work/report/"
_SNAKEMAKE_MARKER = ".snakemake_timestamp"
_LISTED_NAME_COUNT = 8

type ParameterLookup = Callable[[Record], Mapping[str, Any] | None]
"""Returns the parameters with which the workflow would now make a recorded file, or None if it would not."""


def read_result_times_ns(directory: Path) -> dict[str, int]:
    """Return the modification time of the record of each existing result, by the result's path."""
    records = directory / FOLDER
    paths = {
        record.relative_to(records).as_posix().removesuffix(".json"): record
        for record in records.glob(f"{_RESULTS_PREFIX}**/*.json")
    }
    return {path: record.stat().st_mtime_ns for path, record in paths.items() if (directory / path).is_file()}


def find_outdated_results(
    directory: Path, targets: Collection[str], get_parameters: ParameterLookup
) -> list[str]:
    """Return the paths of the outdated results in ``directory``.

    ``targets`` are the files and directories that a run has just brought up to date. They and their inputs
    are not examined.
    """
    results = sorted(read_result_times_ns(directory))
    checker = _Checker(directory, get_parameters)
    checker.mark_current(
        path for path in results if any(Path(path).is_relative_to(target) for target in targets)
    )
    return [path for path in results if checker.is_outdated(path)]


def move_results(directory: Path, paths: Iterable[str], output_directory: Path) -> None:
    """Move results from ``directory``, which may be a draft, to ``outdated/``, and delete their records."""
    for path in paths:
        source = directory / path
        if source.is_file():
            target = output_directory / OUTDATED_DIRECTORY / path.removeprefix(_RESULTS_PREFIX)
            target.parent.mkdir(parents=True, exist_ok=True)
            target.unlink(missing_ok=True)  # renaming onto another hard link of itself would keep both
            shutil.move(source, target)
        record_path(directory, path).unlink(missing_ok=True)
        if source.parent.parent == directory / "results/figures":  # the plot job's other output
            section = f"{_SECTIONS_PREFIX}{source.parent.name}.json"
            (directory / section).unlink(missing_ok=True)
            record_path(directory, section).unlink(missing_ok=True)
        (source.parent / _SNAKEMAKE_MARKER).unlink(missing_ok=True)
        with suppress(OSError):  # only empty directories are removed
            for parent in Path(path).parents[:-2]:
                (directory / parent).rmdir()


def format_result_names(paths: Iterable[str]) -> str:
    """Return an abbreviated list of results, with each directory of figures as one item."""
    relative_paths = (Path(path.removeprefix(_RESULTS_PREFIX)) for path in paths)
    names = {f"{path.parent}/" if "figures" in path.parts else str(path) for path in relative_paths}
    ordered = sorted(names, key=lambda name: (name.endswith("/"), name))
    omitted_count = len(ordered) - _LISTED_NAME_COUNT
    listed = ", ".join(ordered[:_LISTED_NAME_COUNT])
    return f"{listed} and {omitted_count} more" if omitted_count > 0 else listed


class _Checker:
    """Reads records on demand, since a long campaign has several per station-day."""

    def __init__(self, directory: Path, get_parameters: ParameterLookup) -> None:
        self._directory, self._get_parameters = directory, get_parameters
        self._records: dict[str, Record | None] = {}
        self._verdicts: dict[str, bool] = {}
        self._current_jobs: dict[str, list[File]] = {}

    def mark_current(self, paths: Iterable[str]) -> None:
        """Mark ``paths`` and their inputs as up to date, down to the files of single days."""
        pending = list(paths)
        while pending:
            if (path := pending.pop()) in self._verdicts:
                continue
            self._verdicts[path] = False
            is_per_campaign = path.count("/") == 1 or path.startswith((_RESULTS_PREFIX, _SECTIONS_PREFIX))
            if is_per_campaign and path != "work/index.json" and (record := self._read_record(path)):
                self._current_jobs[record.job_name] = record.inputs
                pending += (file.path for file in record.inputs)

    def is_outdated(self, path: str) -> bool:
        if path not in self._verdicts:
            self._verdicts[path] = False
            if not path.startswith("work/downloads/") and (record := self._read_record(path)):
                self._verdicts[path] = self._is_record_outdated(record)
        return self._verdicts[path]

    def _is_record_outdated(self, record: Record) -> bool:
        if (parameters := self._get_parameters(record)) is None:
            return True
        if self._current_jobs.get(record.job_name) == record.inputs:
            return False
        # The manifest of a day that needs no job keeps the parameters that it was written with.
        if not record.file.path.startswith("work/days/") and _has_other_parameters(record, parameters):
            return True
        return any(self._is_input_outdated(file, record) for file in record.inputs)

    def _is_input_outdated(self, file: File, consumer: Record) -> bool:
        path = self._directory / file.path
        if not Path(file.path).is_absolute() and (producer := self._read_record(file.path)):
            return producer.file.sha256 != file.sha256 or self.is_outdated(file.path)
        if file.path.startswith((_RESULTS_PREFIX, _SECTIONS_PREFIX)):
            return not path.exists()
        with suppress(OSError):  # deleting a source file does not change what was made from it
            recorded_ns = record_path(self._directory, consumer.file.path).stat().st_mtime_ns
            return not file.url and path.stat().st_ctime_ns > recorded_ns and sha256_of(path) != file.sha256
        return False

    def _read_record(self, path: str) -> Record | None:
        if path not in self._records:
            self._records[path] = None
            with suppress(OSError, InputError):
                self._records[path] = Record.read(record_path(self._directory, path))
        return self._records[path]


def _has_other_parameters(record: Record, parameters: Mapping[str, Any]) -> bool:
    recorded = record.parameters | {"code": record.code_digest}
    current = json.loads(json.dumps(parameters))
    return any(recorded.get(name) != current.get(name) for name in {*recorded, *current} - IGNORED_PARAMETERS)
