"""Which station-days a campaign takes as they were reduced earlier, and which it reduces again."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

from gdvflow.errors import InputError
from gdvflow.findings import Finding
from gdvflow.gnss.time import DAY_S
from gdvflow.preprocess.index import Index, is_chosen
from gdvflow.preprocess.kept import KeptDay
from gdvflow.preprocess.naming import full_names
from gdvflow.preprocess.other_runs import OtherRun
from gdvflow.preprocess.products import is_precise_on
from gdvflow.preprocess.reduced import MANIFEST, Reduced, compute_input_digest, read_day
from gdvflow.provenance.records import File, record_path
from gdvflow.writing import home_of
lazy from gdvflow.preprocess.revision import Reviser, Revision

_HOUR_S = 3600
_NOT_COMPARABLE = (
    "reduced with other ANTEX files that are no longer available; they enter the solution, but no test for "
    "jumps and drifts"
)


@dataclass(frozen=True)
class Wanted:
    """What the campaign would reduce a station-day with."""

    settings: dict[str, Any]
    systems: dict[str, list[str]]
    """By day."""
    code_digest: str
    simulated: bool
    stations: Sequence[str]
    exclude: Sequence[str]
    given_standards: Sequence[str] = ()
    """The digests of the user's ANTEX files and satellite metadata."""
    fetched_standards: Sequence[str] = ()


class Reuse:
    """The working directory is the output folder. ``digest`` gives that of an input file."""

    def __init__(
        self, index: Index, wanted: Wanted, digest: Callable[[Path], str], reviser: Reviser | None = None
    ) -> None:
        self._reviser = reviser or Reviser()
        self._index, self._wanted, self._digest = index, wanted, digest
        self._findings: Counter[Finding] = Counter()

    def enter(self, keeps: bool, runs: Sequence[Path]) -> None:
        """Enters into the index one copy of each station-day that need not, or cannot, be reduced again."""
        index, others = self._index, [OtherRun(run) for run in runs]
        copies = {day: [*self._copies(day, keeps, others)] for day in index.days}
        names = full_names({one.station for of_day in copies.values() for one in of_day} | index.stations)
        index.rename(names)
        taken_by_day: dict[str, dict[str, Reduced]] = {}
        for day, of_day in copies.items():
            by_station = defaultdict(list)
            for one in of_day:
                by_station[names[one.station]].append(one)
            chosen = {name: self._choose(day, name, found) for name, found in sorted(by_station.items())}
            if taken := {name: one for name, one in chosen.items() if one}:
                index.reduced[day] = {name: [one.path, one.sha256] for name, one in taken.items()}
                self._await_orbits(day)
                taken_by_day[day] = taken
        if not any(map(index.to_reduce, index.days)):
            entries = [entry for taken in taken_by_day.values() for entry in taken.values()]
            index.reference_antex_digest = self._reviser.select_reference(entries)
        for day, taken in taken_by_day.items():
            revisions = self._enter_revisions(day, taken)
            if not index.to_reduce(day) and _is_listed(day, taken, revisions, self._wanted.systems[day]):
                index.settled.append(day)
        index.expect({name for taken in index.reduced.values() for name in taken})
        index.findings += [one._asdict() | {"n_station_days": n} for one, n in self._findings.items()]

    def _enter_revisions(self, day: str, taken: Mapping[str, Reduced]) -> dict[str, Revision]:
        """Return the revision of each station-day in ``taken``, and enter the non-empty ones in the index."""
        revisions = {station: self._reviser.find_revision(entry) for station, entry in taken.items()}
        for station, revision in revisions.items():
            if revision != Revision():
                self._index.revisions.setdefault(day, {})[station] = revision
            if revision.key:
                self._note("fallback", "converted to the campaign's ANTEX files and satellite metadata")
            if not revision.is_comparable:
                self._note("fallback", _NOT_COMPARABLE)
        return revisions

    def _await_orbits(self, day: str) -> None:
        """To reduce a late file without any would also replace the day's stored orbits by none."""
        if any(Path(path).is_file() for path in self._index.orbits.get(day, ())):
            return
        for station in self._index.to_reduce(day):
            reason = f"a new file of {day} is not used, as the orbits that the day was reduced from have gone"
            self._index.reject(station, day, reason)
            self._findings[Finding("warning", station, "", f"{reason}; restore them to reduce it")] += 1

    def _copies(self, day: str, keeps: bool, runs: Iterable[OtherRun]) -> Iterator[Reduced]:
        """The campaign's own first, and then those of the runs in their order."""
        if keeps:
            (kept := KeptDay(Path(), day)).adopt()
            yield from () if self._wanted.simulated else self._chosen(kept.entries)
        for run in runs:
            if run.folder == home_of(Path.cwd()):
                raise InputError(
                    run.folder, "is this run's own folder; set observations.keep_reduced instead"
                )
            for one in self._chosen(run.station_days(day)):
                self._require_fit(run, day, one)
                yield one

    def _chosen(self, copies: Iterable[Reduced]) -> list[Reduced]:
        return [one for one in copies if is_chosen(one.station, self._wanted.stations, self._wanted.exclude)]

    def _require_fit(self, run: OtherRun, day: str, one: Reduced) -> None:
        if one.simulated != self._wanted.simulated:
            kind = "simulated" if one.simulated else "real"
            raise InputError(run.folder, f"its {one.station} on {day} is {kind}, unlike this campaign's data")
        if unlike := one.unlike(self._wanted.settings):
            raise InputError(
                run.folder,
                f"its {one.station} on {day} was reduced with {unlike}; give this campaign the same "
                "preprocess settings, or take the run out of observations.runs",
            )

    def _choose(self, day: str, station: str, copies: Sequence[Reduced]) -> Reduced | None:
        systems = set(self._wanted.systems[day])
        faults = [self._fault(one, systems) for one in copies]
        fitting = [one for one, fault in zip(copies, faults, strict=True) if not fault]
        if not fitting:
            self._leave_out(day, station, faults[0])
            return None
        best = max(fitting, key=lambda one: (one.usable, len(systems.intersection(one.systems))))
        lacking = sorted(systems.difference(best.systems))
        if self._is_reduced_again(day, station, best, bool(lacking)):
            return None
        self._remark_on(best, lacking, fitting)
        return best

    def _fault(self, one: Reduced, systems: set[str]) -> str:
        if unlike := one.unlike(self._wanted.settings):
            return f"reduced with {unlike}"
        if systems.isdisjoint(one.systems):
            return f"reduced for {', '.join(one.systems)} alone"
        return "" if Path(one.path).is_file() else "reduced, but the normal points have been deleted"

    def _leave_out(self, day: str, station: str, fault: str) -> None:
        """Unless its files are there to reduce it again."""
        if not self._files(day, station):
            reason = f"{fault}; no observation files are there to reduce again"
            self._index.reject(station, day, reason)
            advice = "gdvflow has deleted nothing; go back to the earlier settings, or restore the files"
            self._note("warning", f"left out: {reason}. {advice}")

    def _is_reduced_again(self, day: str, station: str, old: Reduced, lacks_systems: bool) -> bool:
        """If something has changed, and no file that went into it has gone without a replacement."""
        if not (files := self._files(day, station)):
            return False
        orbits = self._digests(self._index.orbits.get(day, ()))
        if self._was_rejected(day, old, [*files.values(), *orbits.values()]):
            self._findings[old.build_rejection_finding(station, day)] += 1
            return False
        has_new_files, has_new_orbits = _has_new(files, old.observations), _has_new(orbits, old.orbits)
        covered_s = self._index.covered_s.get(day, {}).get(station, DAY_S)
        is_as_long = round(covered_s / _HOUR_S) >= round(old.covered_s / _HOUR_S)
        if has_new_files and Path(old.path).is_absolute():  # only KeptDay compares after preprocessing
            files_hold = is_as_long
        else:
            files_hold = _has_all(files, old.observations) or (has_new_files and is_as_long)
        orbits_hold = _has_all(orbits, old.orbits) or (
            has_new_orbits and any(is_precise_on(Path(path), date.fromisoformat(day)) for path in orbits)
        )
        if (files_hold and orbits_hold) or not old.usable:
            return has_new_files or has_new_orbits or lacks_systems or self._is_outdated(old)
        if has_new_files:
            lost = "orbits" if files_hold else "other files"
            why = f"a new file of {day} is not used, as the {lost} that the day was reduced from have gone"
            self._findings[Finding("warning", station, "", f"{why}; restore them to reduce it again")] += 1
        return False

    def _was_rejected(self, day: str, old: Reduced, file_digests: Sequence[str]) -> bool:
        """Return whether the same inputs have already given a less complete result than ``old``."""
        wanted = self._wanted
        digests = [*file_digests, *wanted.given_standards, *wanted.fetched_standards]
        return old.rejected_input_digest == compute_input_digest(
            digests, wanted.code_digest, wanted.systems[day]
        )

    def _is_outdated(self, old: Reduced) -> bool:
        """The IGS renews its ANTEX file and metadata almost weekly. That redoes only what gave no CMC."""
        wanted = self._wanted
        given = [file.sha256 for file in old.standards if not file.url]
        is_other = old.code_digest != wanted.code_digest or given != list(wanted.given_standards)
        return is_other or (not old.usable and self._has_other_standards(old))

    def _has_other_standards(self, old: Reduced) -> bool:
        now = {*self._wanted.given_standards, *self._wanted.fetched_standards}
        return now != {file.sha256 for file in old.standards}

    def _remark_on(self, best: Reduced, lacking: Sequence[str], fitting: Sequence[Reduced]) -> None:
        if lacking:
            self._note("warning", f"reduced without {', '.join(lacking)}; their other systems are used")
        if best.code_digest != self._wanted.code_digest:
            self._note("fallback", "used as another version of gdvflow reduced them")
        if any(one is not best and Path(one.path).is_absolute() for one in fitting):
            self._note("fallback", "there more than once, and counted once")

    def _note(self, kind: Any, reason: str) -> None:
        self._findings[Finding(kind, "reduced station-days", "", reason)] += 1

    def _files(self, day: str, station: str) -> dict[str, str]:
        return self._digests(self._index.observations.get(day, {}).get(station, ()))

    def _digests(self, paths: Iterable[str]) -> dict[str, str]:
        """Of those that are there: a download may have been deleted from the cache."""
        return {path: self._digest(Path(path)) for path in paths if Path(path).is_file()}


def _has_new(now: Mapping[str, str], before: Iterable[File]) -> bool:
    return bool({*now.values()} - {file.sha256 for file in before})


def _has_all(now: Mapping[str, str], before: Iterable[File]) -> bool:
    """Each may have been renamed, or replaced under its name."""
    return all(file.sha256 in now.values() or file.path in now for file in before)


def _is_listed(
    day: str, taken: Mapping[str, Reduced], revisions: Mapping[str, Revision], systems: Sequence[str]
) -> bool:
    """Whether the day's manifest names just these copies."""
    manifest = MANIFEST.format(day=day)
    try:
        listed = {one.station: one for one in read_day(Path(manifest))}
    except FileNotFoundError, InputError:
        return False

    def is_same(entry: Reduced, copy: Reduced) -> bool:
        revision = revisions[entry.station]
        if copy.serves(entry.station, systems) and not revision.key:
            return entry == replace(copy, is_comparable=revision.is_comparable)
        if Revision(entry.revision_key, entry.is_comparable) != revision:
            return False
        has_systems = set(entry.systems) == set(copy.systems).intersection(systems)
        return entry.adapted_from == copy.sha256 and has_systems and Path(entry.path).is_file()

    is_whole = listed.keys() == taken.keys() and record_path(Path(), manifest).is_file()
    return is_whole and all(is_same(listed[name], copy) for name, copy in taken.items())
