"""Gathering a day's station-days: those just reduced, and those that the index has taken from earlier."""

import shutil
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from gdvflow.errors import InputError
from gdvflow.formats.store import STAMP_KEY, stamp
from gdvflow.gnss.signals import SYSTEM_NAMES
from gdvflow.preprocess.kept import FOLDER, KeptDay
from gdvflow.preprocess.other_runs import OtherRun
from gdvflow.preprocess.reduced import RecordedDay, Reduced
from gdvflow.preprocess.revision import Reviser
from gdvflow.preprocess.summary import NORMAL_POINTS_KIND, Summary
from gdvflow.provenance.records import record_path, sha256_of
from gdvflow.writing import replacing

_ADAPTED_DIRECTORY = Path(FOLDER, "adapted")


def just_reduced(day: str, files: Sequence[Path], covered_s: Mapping[str, float]) -> Iterator[Reduced]:
    recorded = RecordedDay(Path(), day)
    for file in files:
        if not (one := recorded.reduced(file.stem)):
            record = record_path(Path(), str(file))
            raise InputError(record, f"is missing or damaged; delete {file} and run again")
        usable = not Summary.read(file).reason
        yield replace(one, usable=usable, covered_s=covered_s.get(one.station, one.covered_s))


def reduced_earlier(
    day: str,
    taken: Mapping[str, Sequence[str]],
    runs: Sequence[Path],
    systems: Sequence[str],
    reviser: Reviser,
) -> Iterator[Reduced]:
    """``taken`` gives each station's path and digest."""
    shutil.rmtree(_ADAPTED_DIRECTORY / day, ignore_errors=True)
    if not taken:
        return
    found = [*KeptDay(Path(), day).entries, *(one for run in runs for one in OtherRun(run).station_days(day))]
    copies = {(one.path, one.sha256): one for one in reversed(found)}
    for station, (path, sha256) in taken.items():
        if (path, sha256) not in copies or sha256_of(Path(path)) != sha256:
            advice = "restore it, or delete it and run with --forcerun index to do without it"
            raise InputError(path, f"is not as it was reduced; {advice}")
        yield _adapt_entry(copies[path, sha256], day, station, systems, reviser)


def keep_station_days(
    day: str, made: Sequence[Reduced], systems: Sequence[str], reviser: Reviser
) -> list[Reduced]:
    """Store ``made`` in ``reduced/``, and return for each the entry to use: itself or a more complete one."""
    used = KeptDay(Path(), day).keep(made)
    return [
        _adapt_entry(entry, day, new.station, systems, reviser) for new, entry in zip(made, used, strict=True)
    ]


def _adapt_entry(entry: Reduced, day: str, station: str, systems: Sequence[str], reviser: Reviser) -> Reduced:
    """Return ``entry`` if the campaign can read its file unchanged, and otherwise an adapted copy."""
    revision = reviser.find_revision(entry)
    entry = replace(entry, is_comparable=revision.is_comparable)
    if entry.serves(station, systems) and not revision.key:
        return entry
    summary, table = Summary.read(Path(entry.path)), pq.ParquetFile(entry.path).read(use_threads=False)
    if revision.key:
        entry, summary, table = reviser.revise(entry, summary, table)
    path = _ADAPTED_DIRECTORY / day / f"{station}.parquet"
    return _write_copy(replace(entry, revision_key=revision.key), summary, table, systems, path)


def _write_copy(
    entry: Reduced, summary: Summary, table: pa.Table, systems: Sequence[str], path: Path
) -> Reduced:
    """Write a copy with only ``systems``, under the station name in ``path``, and return its entry."""
    table = table.filter(pa.array([name in systems for name in table["system"].to_pylist()], pa.bool_()))
    summary = replace(
        summary,
        station=path.stem,
        reason=summary.reason or ("" if len(table) else f"no observations of {', '.join(systems)}"),
        satellites={
            svn: about for svn, about in summary.satellites.items() if SYSTEM_NAMES[svn[0]] in systems
        },
        rms=[row for row in summary.rms if row["system"] in systems],
        findings=[
            row | {"subject": path.stem} if row["subject"] == entry.station else row
            for row in summary.findings
        ],
    )
    with replacing(path) as unfinished:
        about = {STAMP_KEY: stamp(NORMAL_POINTS_KIND, vars(summary))}
        pq.write_table(table.replace_schema_metadata(about), unfinished, compression="zstd")
    return replace(
        entry,
        station=path.stem,
        path=path.as_posix(),
        sha256=sha256_of(path),
        systems=[name for name in entry.systems if name in systems],
        adapted_from=entry.sha256,
    )
