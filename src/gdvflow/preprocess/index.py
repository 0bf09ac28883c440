"""Which files hold which station-day, and which orbits which day: by content, not by name."""

import logging
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, field
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from gdvflow.errors import GdvflowError, InputError
from gdvflow.formats.rinex_obs.header import observed_span_s, read_header
from gdvflow.formats.store import read_json, write_json
from gdvflow.gnss.observations import Site
from gdvflow.gnss.station_names import names_agree
from gdvflow.gnss.time import DAY_S, day_overlap_s, day_start_s
from gdvflow.preprocess.naming import MIN_OVERLAP_S, Observed, name_stations, named_station_day
from gdvflow.preprocess.products import orbit_file_span_s
from gdvflow.preprocess.reduced import MANIFEST, read_day
from gdvflow.preprocess.seen import Seen

log = logging.getLogger(__name__)

KIND = "index"
MAX_STATIONS = 5_000
MAX_STATION_DAYS = 500_000
CORRECTED = (
    "gdvflow has corrected its codes for GDV; a run skips it unless observations.use_corrected is true"
)


@dataclass
class Index:
    """Days are ISO dates, so that the index is plain JSON."""

    observations: dict[str, dict[str, list[str]]] = field(default_factory=dict)
    """By day and station; where files overlap, the first counts. Days without any file are left out."""
    orbits: dict[str, list[str]] = field(default_factory=dict)
    """By day."""
    unavailable: list[dict[str, str]] = field(default_factory=list)
    """Station-days without a readable file: station, date, status and reason."""
    skipped: list[dict[str, str]] = field(default_factory=list)
    """Files that are of no use: file and reason."""
    remarks: list[dict[str, str]] = field(default_factory=list)
    """On downloaded files and on namesakes: station, date and remark."""
    days: list[str] = field(default_factory=list)
    """All those of the campaign."""
    vanished: list[dict[str, str]] = field(default_factory=list)
    """Station-days that have lost a file since an earlier run: station, date and reason."""
    findings: list[dict[str, Any]] = field(default_factory=list)
    """On station-days that were reduced earlier: the fields of a finding, and n_station_days."""
    reduced: dict[str, dict[str, list[str]]] = field(default_factory=dict)
    """By day and station: the path and digest of normal points that are taken as they were made earlier."""
    settled: list[str] = field(default_factory=list)
    """Days that need no job, as their manifests list just those."""
    covered_s: dict[str, dict[str, float]] = field(default_factory=dict)
    """By day and station: the time that a folder's files span, where they lack half an hour or more."""
    standards: list[dict[str, str]] = field(default_factory=list)
    """The ANTEX files and the satellite metadata, if station-days are kept or taken from other runs."""
    revisions: dict[str, dict[str, tuple[str, bool]]] = field(default_factory=dict)
    """By day and station: the ``Revision`` of a station-day in ``reduced``, unless it needs none."""
    reference_antex_digest: str = ""
    """The result of ``Reviser.select_reference``."""

    @property
    def days_with_data(self) -> list[str]:
        return sorted({day for day, stations in self.observations.items() if stations} | self.reduced.keys())

    @property
    def stations_with_data(self) -> set[str]:
        return set().union(*self.observations.values(), *self.reduced.values())

    @property
    def stations(self) -> set[str]:
        return self.stations_with_data | {row["station"] for row in self.unavailable}

    def to_reduce(self, day: str) -> list[str]:
        return [name for name in self.observations.get(day, {}) if name not in self.reduced.get(day, {})]

    def add_rejection_findings(self, directory: Path) -> None:
        """Add a warning for each preprocessed station-day whose manifest lists a kept copy instead."""
        for day in self.observations:
            manifest = directory / MANIFEST.format(day=day)
            if not (stations := self.to_reduce(day)) or not manifest.is_file():
                continue
            for entry in read_day(manifest):
                if entry.rejection_reason and entry.station in stations:
                    finding = entry.build_rejection_finding(entry.station, day)
                    self.findings.append(finding._asdict() | {"n_station_days": 1})

    def reject(self, station: str, day: str, reason: str) -> None:
        self.observations.get(day, {}).pop(station, None)
        self.unavailable.append(_unavailable(station, day, "rejected", reason))

    def rename(self, names: Mapping[str, str]) -> None:
        tables: list[dict[str, Any]] = [self.observations, self.covered_s]
        for table in tables:
            table.update({day: {names.get(s, s): one for s, one in table[day].items()} for day in table})
        for row in (*self.unavailable, *self.remarks, *self.vanished):
            row["station"] = names.get(row["station"], row["station"])

    def expect(self, stations: Iterable[str]) -> None:
        """On every day. A station-day that has data is no longer missed."""

        def lacks(station: str, day: str) -> bool:
            return station not in self.observations.get(day, {}) and station not in self.reduced.get(day, {})

        rows = {(row["station"], row["date"]): row for row in self.unavailable}
        expected = {(station, day) for station in stations for day in self.days}
        require_within_limits(len({station for station, _ in expected}), len(expected))
        self.unavailable = [
            rows.get(key) or _unavailable(*key, "missing", "no file")
            for key in sorted(expected | rows.keys())
            if lacks(*key)
        ]
        self.vanished = [
            row for row in self.vanished if row["station"] not in self.reduced.get(row["date"], {})
        ]

    def keep_stations(self, only: Sequence[str], exclude: Sequence[str]) -> None:
        """By four or nine characters. Each station that stays, or is in ``only``, is expected every day."""
        found = self.stations
        absent = {name for name in only if not any(_is_among(station, [name]) for station in found)}
        kept = {s for s in found | absent if is_chosen(s, only, exclude)}
        for stations in self.observations.values():
            for station in sorted(stations.keys() - kept):
                for file in stations.pop(station):
                    self.skipped.append({"file": file, "reason": f"the campaign leaves out {station}"})
        self.skipped = list({tuple(row.values()): row for row in self.skipped}.values())
        self.observations = {day: stations for day, stations in self.observations.items() if stations}
        self.remarks = [row for row in self.remarks if row["station"] in kept]
        self.vanished = [row for row in self.vanished if row["station"] in kept]
        self.unavailable = [row for row in self.unavailable if row["station"] in kept]
        self.expect(kept)
        log.info("%d stations on %d days; %d files skipped", len(kept), len(self.days), len(self.skipped))

    def write(self, path: Path) -> None:
        write_json(path, KIND, vars(self))

    @classmethod
    def read(cls, path: Path) -> Index:
        return cls(**read_json(path, KIND))


def require_within_limits(n_stations: int, n_station_days: int) -> None:
    for number, limit, what in (
        (n_stations, MAX_STATIONS, "stations"),
        (n_station_days, MAX_STATION_DAYS, "station-days"),
    ):
        if number > limit:
            raise GdvflowError(
                f"the campaign has {number:,} {what}, and the limit is {limit:,}; choose fewer "
                "under observations"
            )


def is_chosen(station: str, only: Sequence[str], exclude: Sequence[str]) -> bool:
    return (not only or _is_among(station, only)) and not _is_among(station, exclude)


def _is_among(station: str, names: Iterable[str]) -> bool:
    """A marker such as ST is no short form of STAS."""
    return len(station) >= 4 and any(names_agree(station, name) for name in names)


def _unavailable(station: str, day: str, status: str, reason: str) -> dict[str, str]:
    return {"station": station, "date": day, "status": status, "reason": reason}


class _File(NamedTuple):
    observed: Observed
    version: float
    n_systems: int
    corrected: bool


def build_index(
    observation_files: Sequence[Path],
    orbit_files: Sequence[Path],
    days: Sequence[date],
    threads: int = 1,
    use_corrected: bool = False,
    seen: Seen | None = None,
) -> Index:
    """Of every station in the files, until ``keep_stations`` has chosen. ``days`` are in order."""
    index = Index(days=[day.isoformat() for day in days])
    seen = seen or Seen()
    orbits, not_orbits = _read_each(orbit_files, orbit_file_span_s, threads, seen)
    for path, span_s in orbits.items():
        for day in days_of(span_s, days):
            index.orbits.setdefault(day, []).append(str(path))
    found, broken = _read_each(observation_files, _facts, threads, seen)
    broken |= {path: CORRECTED for path, facts in found.items() if facts["corrected"] and not use_corrected}
    broken = dict(sorted(broken.items()))
    files = {path: _file(path, **facts) for path, facts in found.items() if path not in broken}
    # Observations and orbits may share a folder; what serves as the one is not worth a word as the other.
    faults = {
        path: why for path, why in (not_orbits | broken).items() if not (path in files or path in orbits)
    }
    for path, reason in faults.items():
        log.warning("skipped %s: %s", path, reason)
        index.skipped.append({"file": str(path), "reason": reason})
    # Only its name can tell which station-day an unreadable file was meant for.
    meant = {path: named for path in broken if path in faults and (named := named_station_day(path))}
    observed = [file.observed for file in files.values()]
    stations, remarks = name_stations(observed, {path: name for path, (name, _) in meant.items()})
    _enter_observations(index, files.values(), stations, days)
    for day, of_day in index.observations.items():
        index.remarks += [{"station": s, "date": day, "remark": remarks[s]} for s in of_day if s in remarks]
    index.unavailable = [
        _unavailable(stations[path], str(day), "rejected", f"{path.name}: {faults[path]}")
        for path, (_, day) in meant.items()
        if day in days and stations[path] not in index.observations.get(str(day), {})
    ]
    return index


def _read_each(
    files: Sequence[Path], read: Callable[[Path], Any], threads: int, seen: Seen
) -> tuple[dict[Path, Any], dict[Path, str]]:
    """What each file gives, and why the others give nothing."""

    def lasting(path: Path) -> Any:
        try:
            return read(path)
        except InputError as error:
            if isinstance(error.__cause__, OSError):  # it may be readable next time
                raise
            return error.located_cause

    def attempt(path: Path) -> Any:
        try:
            return seen.answer(path, read.__name__, lasting)
        except InputError as error:
            return error.located_cause

    with ThreadPoolExecutor(threads) as pool:
        paths = sorted(set(files))
        outcomes = dict(zip(paths, pool.map(attempt, paths), strict=True))
    return (
        {path: outcome for path, outcome in outcomes.items() if not isinstance(outcome, str)},
        {path: outcome for path, outcome in outcomes.items() if isinstance(outcome, str)},
    )


def _facts(path: Path) -> dict[str, Any]:
    """As plain data, to be remembered."""
    header = read_header(path)
    about = {"version": header.version, "n_systems": len(header.systems), "corrected": header.gdv_corrected}
    return about | {"site": asdict(header.site), "span_s": observed_span_s(path)}


def _file(path: Path, site: dict[str, Any], span_s: Sequence[float], **about: Any) -> _File:
    site = {key: tuple(value) if isinstance(value, list) else value for key, value in site.items()}
    return _File(Observed(path, Site(**site), (span_s[0], span_s[1])), **about)


def _enter_observations(
    index: Index, files: Iterable[_File], stations: dict[Path, str], days: Sequence[date]
) -> None:
    entries = []
    spans_s = defaultdict(list)
    for file in files:
        path, _, span_s = file.observed
        covered = days_of(span_s, days)
        entries += [(day, stations[path], _rank(file, day), str(path)) for day in covered]
        for day in covered:
            spans_s[day, stations[path]].append(span_s)
        if not covered:
            later = ", but of later days" * (bool(days) and span_s[0] > day_start_s(days[-1]))
            index.skipped.append({"file": str(path), "reason": f"holds no observations of the period{later}"})
    for day, station, _, name in sorted(entries):
        index.observations.setdefault(day, {}).setdefault(station, []).append(name)
    for (day, station), spans in spans_s.items():
        if (covered_s := _covered_s(spans, date.fromisoformat(day))) <= DAY_S - 1800:
            index.covered_s.setdefault(day, {})[station] = covered_s


def _covered_s(spans_s: Iterable[tuple[float, float]], day: date) -> float:
    total_s, reached_s = 0.0, 0.0
    for first_s, last_s in sorted(spans_s):
        total_s += max(0.0, day_overlap_s((max(first_s, reached_s), last_s), day))
        reached_s = max(reached_s, last_s)
    return total_s


def _rank(file: _File, day: str) -> tuple[float, ...]:
    """The time counts in whole hours first, so that one more epoch does not put RINEX 2 before RINEX 3."""
    covered_s = day_overlap_s(file.observed.span_s, date.fromisoformat(day))
    return -file.corrected, -round(covered_s / 3600), -file.version, -file.n_systems, -covered_s


def days_of(span_s: tuple[float, float], days: Sequence[date]) -> list[str]:
    """Those of the ordered days that a span has a part in."""
    first_s, last_s = span_s
    first, end = (bisect_right(days, time_s, key=day_start_s) for time_s in (first_s - DAY_S, last_s))
    needed_s = min(MIN_OVERLAP_S, (last_s - first_s) / 2)
    return [day.isoformat() for day in days[first:end] if day_overlap_s(span_s, day) >= needed_s]
