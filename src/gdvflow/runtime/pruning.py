"""Deletion of the sums in ``work/sums/`` that the next runs will not read."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from functools import cache
from pathlib import Path

from gdvflow.errors import InputError
from gdvflow.provenance.chain import SUMS
from gdvflow.provenance.records import Record, record_path

_TOTAL = "work/normals.npz"


def prune_sums(directory: Path, open_day_count: int) -> None:
    """Delete the superseded sums of the output ``directory``.

    The parts of a sum are retained while it has data of the last day or of the ``open_day_count`` days
    before, since new and late files change those. The records of deleted parts stay, as they link the sum to
    its station-days. Sums that ``work/normals.npz`` does not depend on are deleted with their records.
    """

    @cache
    def read_inputs(path: str) -> list[Path]:
        return [Path(file.path) for file in Record.read(record_path(directory, path)).inputs]

    def list_parts(path: str) -> list[str]:
        return [part.as_posix() for part in read_inputs(path) if part.match(f"{SUMS}/*.npz")]

    @cache
    def find_last_day(path: str) -> date:
        days = [date.fromisoformat(file.stem) for file in read_inputs(path) if file.match("work/days/*")]
        return max([*days, *map(find_last_day, list_parts(path))], default=date.min)

    def walk_parts(path: str, open_days_only: bool) -> Iterator[str]:
        if not open_days_only or (find_last_day(_TOTAL) - find_last_day(path)).days <= open_day_count:
            for part in list_parts(path):
                yield Path(part).stem
                yield from walk_parts(part, open_days_only)

    with suppress(FileNotFoundError, InputError):  # without all records, no sum is known to be superseded
        total_time_ns = record_path(directory, _TOTAL).stat().st_mtime_ns
        referenced, retained = set(walk_parts(_TOTAL, False)), set(walk_parts(_TOTAL, True))
        for file in sorted((directory / SUMS).glob("[!.]*")):
            record = record_path(directory, f"{SUMS}/{file.name}")
            if file.stem not in retained and record.is_file() and record.stat().st_mtime_ns <= total_time_ns:
                file.unlink()
                if file.stem not in referenced:
                    record.unlink()
