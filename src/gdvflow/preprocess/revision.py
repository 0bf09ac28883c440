"""Consistency of stored station-days with the campaign's current ANTEX files and satellite metadata."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property, lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from gdvflow.findings import Finding
from gdvflow.formats.satellite_metadata import read_satellite_metadata
from gdvflow.gnss.satellites import Assignment, assignments_by_prn
from gdvflow.gnss.time import DAY_S, day_start_s
from gdvflow.preprocess.antex_archive import archive_antex, compute_antex_digest, get_archive_path
from gdvflow.preprocess.recalibration import (
    POINT_COLUMNS,
    PatternChanges,
    PhaseModel,
    compute_changes_digest,
    compute_cmc_change_m,
    find_pattern_changes,
)
from gdvflow.preprocess.reduced import Reduced
from gdvflow.preprocess.seen import Seen
from gdvflow.preprocess.summary import Summary
from gdvflow.provenance.records import File

_MISIDENTIFIED = (
    "stored normal points of days on which the current satellite metadata give its PRN to another"
)


class Revision(NamedTuple):
    """What the current standards change in one stored station-day."""

    key: str = ""
    """Identifies the changes; empty if there are none."""
    is_comparable: bool = True
    """False if the changes are unknown, because its ANTEX files differ and are unavailable."""


class Reviser:
    """Finds and applies revisions. The working directory is the output directory."""

    def __init__(
        self,
        standards: Sequence[File] = (),
        runs: Sequence[Path] = (),
        cache: Seen | None = None,
        reference_digest: str = "",
    ) -> None:
        """``standards`` are the ANTEX files followed by the metadata; without them nothing is revised.

        ``cache`` remembers each file's revision, and must be specific to ``standards``.
        ``reference_digest`` is the result of an earlier ``select_reference``.
        """
        self._reference_digest = reference_digest
        self._standards, self._runs, self._cache = standards, runs, cache or Seen()
        self._antex_digest = compute_antex_digest(standards[:-1])
        self._is_archived: dict[str, bool] = {}
        self._get_model = lru_cache(4)(self._read_model)

    def archive_current_antex(self) -> None:
        """Store the current calibrations, so that later runs can convert what is preprocessed with them."""
        self._try_archive(self._antex_digest, self._standards[:-1])

    def select_reference(self, entries: Sequence[Reduced]) -> str:
        """Select the ANTEX files of the last of ``entries`` as comparable, if no entry is otherwise.

        Return their digest, or an empty string if there is no need.
        """
        usable = [entry for entry in entries if entry.usable]
        if usable and not any(self.find_revision(entry).is_comparable for entry in usable):
            self._reference_digest = _get_antex_digest(usable[-1])
        return self._reference_digest

    def find_revision(self, entry: Reduced) -> Revision:
        """Return the revision of ``entry``. A simulation's standards are its truth, so it needs none."""
        if not self._standards or entry.simulated or not entry.usable:
            return Revision()
        has_other_antex = self._has_other_antex(entry)
        if not (has_other_antex or self._has_other_metadata(entry)):
            return Revision()
        is_consistent = not has_other_antex or self._can_recalibrate(entry)

        def compute_key(path: Path) -> str:
            summary = Summary.read(path)
            changes_digest = compute_changes_digest(self._find_changes(entry, summary))
            return " ".join([changes_digest, *self._find_misidentified(entry, summary)]).strip()

        key = self._cache.answer(Path(entry.path), "revision" if is_consistent else "identities", compute_key)
        return Revision(key, is_consistent or _get_antex_digest(entry) == self._reference_digest)

    def revise(self, entry: Reduced, summary: Summary, table: pa.Table) -> tuple[Reduced, Summary, pa.Table]:
        """Return the entry, summary and normal points of a station-day after its revision."""
        if changes := self._find_changes(entry, summary):
            points = {name: _convert_column(table[name]) for name in POINT_COLUMNS}
            cmc_m = table["cmc_m"].to_numpy() + compute_cmc_change_m(points, changes)
            table = table.set_column(
                table.column_names.index("cmc_m"), "cmc_m", pa.array(cmc_m.astype(np.float32))
            )
            entry = replace(entry, antex_digest=self._antex_digest)
        if svns := self._find_misidentified(entry, summary):
            table = table.filter(pa.array(~np.isin(_convert_column(table["svn"]), svns)))
            summary = replace(
                summary,
                satellites={svn: about for svn, about in summary.satellites.items() if svn not in svns},
                findings=[
                    *summary.findings,
                    *(Finding("left out", svn, "", _MISIDENTIFIED)._asdict() for svn in svns),
                ],
            )
        return entry, summary, table

    def _has_other_antex(self, entry: Reduced) -> bool:
        has_corrections: bool = entry.settings.get("phase_corrections", True)
        return has_corrections and _get_antex_digest(entry) != self._antex_digest

    def _has_other_metadata(self, entry: Reduced) -> bool:
        return [file.sha256 for file in entry.standards[-1:]] != [self._standards[-1].sha256]

    def _can_recalibrate(self, entry: Reduced) -> bool:
        has_old_antex = self._try_archive(_get_antex_digest(entry), entry.standards[:-1])
        return has_old_antex and self._try_archive(self._antex_digest, self._standards[:-1])

    def _try_archive(self, antex_digest: str, files: Sequence[File]) -> bool:
        if antex_digest not in self._is_archived:
            self._is_archived[antex_digest] = archive_antex(antex_digest, files, self._runs)
        return self._is_archived[antex_digest]

    def _find_changes(self, entry: Reduced, summary: Summary) -> PatternChanges:
        if not (self._has_other_antex(entry) and self._can_recalibrate(entry)):
            return {}
        old, new = self._get_model(_get_antex_digest(entry)), self._get_model(self._antex_digest)
        return find_pattern_changes(summary, old, new)

    def _find_misidentified(self, entry: Reduced, summary: Summary) -> list[str]:
        """Return the SVNs that, by the current metadata, had handed their PRN to another before the day."""
        if not self._has_other_metadata(entry):
            return []
        start_s = day_start_s(date.fromisoformat(summary.date))
        holders = assignments_by_prn(self._assignments, start_s, start_s + DAY_S)
        ended = {(past.svn, past.prn) for past in self._assignments if past.end_s <= start_s}
        return sorted(
            svn
            for svn, about in summary.satellites.items()
            if (svn, about["prn"]) in ended
            and about["prn"] in holders
            and all(holder.svn != svn for holder in holders[about["prn"]])
        )

    def _read_model(self, antex_digest: str) -> PhaseModel:
        return PhaseModel(get_archive_path(antex_digest), self._assignments)

    @cached_property
    def _assignments(self) -> list[Assignment]:
        return read_satellite_metadata(Path(self._standards[-1].path))


def _get_antex_digest(entry: Reduced) -> str:
    """Return the digest of the ANTEX files with which the normal points of ``entry`` are consistent."""
    return entry.antex_digest or compute_antex_digest(entry.standards[:-1])


def _convert_column(column: pa.ChunkedArray) -> np.ndarray:
    if pa.types.is_dictionary(column.type):
        return np.asarray(column.cast(pa.string()).to_numpy(), dtype=str)
    return np.asarray(column.to_numpy())
