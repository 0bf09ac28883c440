"""The station-days that an output folder keeps, in ``reduced/``.

No rule has that folder as its output, so Snakemake deletes nothing in it, whatever is forced or fails.
"""

import os
import shutil
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from gdvflow.errors import InputError
from gdvflow.preprocess.coverage import Coverage, describe_shortfall, measure_coverage
from gdvflow.preprocess.naming import full_names
from gdvflow.preprocess.reduced import (
    NORMAL_POINTS,
    RecordedDay,
    Reduced,
    compute_input_digest,
    read_day,
    write_day,
)
from gdvflow.preprocess.settings import PreprocessSettings
from gdvflow.provenance.records import sha256_of
from gdvflow.writing import replacing

FOLDER = "reduced"


class KeptDay:
    """The kept normal points of one day, for each station and each ``preprocess`` section that was used."""

    def __init__(self, folder: Path, day: str) -> None:
        self._folder, self._day = folder, day
        self._list = folder / FOLDER / f"{day}.json"
        self.entries = _read_kept_list(self._list) if self._list.exists() else []
        """The latest first."""

    def keep(self, made: Iterable[Reduced]) -> list[Reduced]:
        """Store the station-days ``made``, and return for each the kept entry that the campaign must use.

        That is the earlier entry where the new one is less complete. A file is deleted only once the list
        names a successor that is at least as complete, and has all its time intervals.
        """
        previous_paths = {entry.path for entry in self.entries}
        used = [self._add_entry(entry) for entry in made]
        if used:
            write_day(self._list, self.entries)
            for path in previous_paths - {entry.path for entry in self.entries}:
                (self._folder / path).unlink(missing_ok=True)
        return used

    def adopt(self) -> None:
        """Keeps what was reduced before ``keep_reduced`` was set, or by a run that failed before its list."""
        listed_ns = self._list.stat().st_mtime_ns if self.entries else 0
        present = [one for one in self.entries if (self._folder / one.path).is_file()]
        stations, digests = {one.station for one in present}, {one.sha256 for one in present}
        recorded = RecordedDay(self._folder, self._day)
        found = (
            recorded.reduced(path.stem)
            for path in sorted(self._folder.glob(NORMAL_POINTS.format(day=self._day, station="*")))
            if path.stem not in stations or path.stat().st_mtime_ns > listed_ns
        )
        self.keep(
            one
            for one in filter(None, found)
            if not (one.sha256 in digests or one.simulated)
            and sha256_of(self._folder / one.path) == one.sha256
        )

    def _add_entry(self, new: Reduced) -> Reduced:
        """Add ``new`` to ``entries`` and return it, or return the more complete entry that rejects it."""
        versions = [old for old in self.entries if _is_same_station_day(new, old)]
        coverages = {old.path: self._measure_pair(new, old) for old in versions}
        shortfalls = {path: describe_shortfall(*pair) for path, pair in coverages.items()}
        current = max(
            versions, key=lambda old: (old.usable, len({*old.systems} & {*new.systems})), default=None
        )
        if current and shortfalls[current.path] and not self._is_intended_change(new, current):
            file_digests = (file.sha256 for file in (*new.observations, *new.orbits, *new.standards))
            retained = replace(
                current,
                rejected_input_digest=compute_input_digest(file_digests, new.code_digest, new.systems),
                rejection_reason=shortfalls[current.path],
            )
            self.entries[self.entries.index(current)] = retained
            return retained
        stored = self._stored(new)
        contained = {path for path, (ours, theirs) in coverages.items() if ours.slots >= theirs.slots}
        superseded = [
            old
            for old in versions
            if old.path in contained and not shortfalls[old.path] and _supersedes(new, old)
        ]
        self.entries = [stored, *(old for old in self.entries if old not in superseded)]
        return stored

    def _measure_pair(self, new: Reduced, old: Reduced) -> tuple[Coverage, Coverage]:
        """Return the coverages of ``new`` and ``old`` on their common systems."""
        systems = {*new.systems} & {*old.systems}
        normal_point_s = old.settings.get("normal_point_s", PreprocessSettings.normal_point_s)
        new_coverage, old_coverage = (
            measure_coverage(self._folder / entry.path, systems, normal_point_s) for entry in (new, old)
        )
        return new_coverage, old_coverage

    def _is_intended_change(self, new: Reduced, old: Reduced) -> bool:
        """Return whether other code or the user's other standards made ``new`` from all files of ``old``."""
        new_files, old_files = (
            {file.sha256 for file in (*entry.observations, *entry.orbits)} for entry in (new, old)
        )
        new_standards, old_standards = (
            [file.sha256 for file in entry.standards if not file.url] for entry in (new, old)
        )
        if not old_files <= new_files or (new.code_digest, new_standards) == (old.code_digest, old_standards):
            return False
        coverage = measure_coverage(self._folder / new.path, new.systems, PreprocessSettings.normal_point_s)
        return bool(coverage.slots)

    def _stored(self, one: Reduced) -> Reduced:
        """As a second name of the same file, where the file system allows that."""
        path = f"{FOLDER}/{self._day}/{one.station}.{one.sha256[:12]}.parquet"
        source, target = self._folder / one.path, self._folder / path
        if not (target.is_file() and sha256_of(target) == one.sha256):
            with replacing(target) as unfinished:
                try:
                    os.link(source, unfinished)
                except OSError:
                    shutil.copyfile(source, unfinished)
        return replace(one, path=path)


def kept_digests(folder: Path) -> dict[str, str]:
    """The digest of each file that an output folder keeps, by its path, whether it is still used or not."""
    days = sorted((folder / FOLDER).glob("????-??-??.json"))
    return {entry.path: entry.sha256 for day in days for entry in _read_kept_list(day)}


def _read_kept_list(path: Path) -> list[Reduced]:
    """Read a list of kept station-days. Unlike an intermediate file, a damaged one cannot be made again."""
    try:
        return read_day(path)
    except InputError as error:
        advice = "restore it from a backup, since it is the only record of the day's kept station-days"
        raise InputError(path, error.cause.replace("delete it and run again", advice)) from error


def _is_same_station_day(new: Reduced, old: Reduced) -> bool:
    """Return whether both entries are of one station, with equal settings and a common system."""
    is_same_station = len(set(full_names({new.station, old.station}).values())) == 1
    return is_same_station and not old.unlike(new.settings) and not {*new.systems}.isdisjoint(old.systems)


def _supersedes(new: Reduced, old: Reduced) -> bool:
    has_all_systems = set(new.systems) >= set(old.systems)
    return new.station == old.station and has_all_systems and (new.usable or not old.usable)
