"""Who was there: new satellites, PRNs, equipment, and the number of stations.

The census is kept from run to run, so that it remembers the days which a sliding window has left.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import pandas as pd

from gdvflow.analyses.monitoring.day import Day
from gdvflow.analyses.monitoring.ledger import Event
from gdvflow.corrections.grades import UNUSABLE
from gdvflow.gnss.signals import SYSTEM_NAMES

_THIN_DAYS = 3
_PRN_LENGTH = 3
"""An SVN has four characters."""

Timelines = dict[str, dict[str, Any]]
"""By subject, its values by day, in order."""


@dataclass
class Census:
    prns: Timelines = field(default_factory=dict)
    """By SVN. Like the next two, it holds only the days on which the value changed."""
    holders: Timelines = field(default_factory=dict)
    """By PRN, the SVN."""
    equipment: Timelines = field(default_factory=dict)
    n_stations: Timelines = field(default_factory=dict)
    """Of the network and of each system, on every day. A station counts while only a product is missing."""
    systems: Timelines = field(default_factory=dict)
    """By station, the letters of the systems for which it counts. This and the next two hold only changes."""
    tracked: Timelines = field(default_factory=dict)
    """By SVN, from the first day it was tracked: whether a station that was used before has tracked it."""
    unidentified: Timelines = field(default_factory=dict)
    """By PRN, whether it was tracked while its SVN was unknown."""

    def renewed(self, days: Sequence[Day], systems_on: Mapping[str, Sequence[str]]) -> Census:
        """``systems_on`` has every day of the period, also those without data."""
        first = min(systems_on)
        new = Census(
            *(
                {
                    name: kept
                    for name, line in lines.items()
                    if (kept := {d: v for d, v in line.items() if d < first})
                }
                for lines in vars(self).values()
            )
        )
        counts = {}
        for day in days:
            new._record_satellites(day)
            counts[day.date] = Counter(day.n_stations) + new._record_systems(day)
            _note_changes(new.prns, day.date, day.prns)
            _note_changes(new.holders, day.date, {prn: svn for svn, prn in day.prns.items()})
            _note_changes(new.equipment, day.date, day.equipment)
        for date, systems in sorted(systems_on.items()):
            for name in ("network", *systems):
                new.n_stations.setdefault(name, {})[date] = counts.get(date, Counter())[name]
        return new

    def _record_systems(self, day: Day) -> Counter[str]:
        """Update ``systems``, and count the stations that are unused on ``day`` for lack of a product."""
        counts: Counter[str] = Counter()
        for station, availability in day.availability.items():
            previous = next(reversed(self.systems.get(station, {}).values()), "")
            retained = set(previous).intersection(availability.unprocessed_systems)
            counts.update(SYSTEM_NAMES[letter] for letter in retained)
            if retained and not availability.used_systems:
                counts["network"] += 1
            letters = "".join(sorted(retained.union(availability.used_systems)))
            _note_changes(self.systems, day.date, {station: letters})
        return counts

    def _record_satellites(self, day: Day) -> None:
        """Update ``tracked`` and ``unidentified``."""
        names_by_station = {station: set(row.satellites.split()) for station, row in day.availability.items()}
        names = set[str]().union(*names_by_station.values())
        letters = {name[0] for name in names}
        prns = {name for name in names if len(name) == _PRN_LENGTH}
        watched_prns = sorted(prns.union(prn for prn in self.unidentified if prn[0] in letters))
        unidentified_prns = prns - set(day.prns.values())
        _note_changes(self.unidentified, day.date, {prn: prn in unidentified_prns for prn in watched_prns})
        start_date = min((min(line) for line in self.systems.values()), default=day.date)
        for svn in sorted(names - prns):
            line = self.tracked.setdefault(svn, {day.date: False})
            first_date = min(line)
            if first_date > start_date and not any(line.values()):
                stations = (station for station, own in names_by_station.items() if svn in own)
                if any(self._was_used(station, svn[0], first_date) for station in stations):
                    line[day.date] = True

    def _was_used(self, station: str, letter: str, end_date: str) -> bool:
        """Return whether ``station`` counted for the system ``letter`` on a day before ``end_date``."""
        line = self.systems.get(station, {})
        return any(letter in letters for date, letters in line.items() if date < end_date)

    def events(self, thin_share: float) -> Iterator[Event]:
        yield from self._new_satellites()
        yield from self._new_prns()
        yield from self._new_equipment()
        for name in self.n_stations:
            yield from self._thinning(name, thin_share)

    def _new_satellites(self) -> Iterator[Event]:
        """Yield each new satellite once it has an orbit, dated by the first day on which it was tracked.

        One is not new if it came with its system, with most of the stations that track that system, or with
        the only stations that see it.
        """
        for svn, line in self.prns.items():
            date, prn = next(iter(line.items()))
            tracked = self.tracked.get(svn, {})
            if tracked and min(tracked) <= date:
                if not any(tracked.values()):
                    continue
                date = min(tracked)
            if _before(unidentified := self.unidentified.get(prn, {}), date):
                date = max(day for day in unidentified if day < date)
            counts = self.n_stations.get(SYSTEM_NAMES[svn[0]], {})
            before = max((n for day, n in counts.items() if day < date), default=0)
            if 2 * before >= max(counts.get(date, 0), 1):
                message = (
                    f"{svn} is observed for the first time, as {self._with_last_holder(prn, date, svn)}."
                )
                yield Event("new_satellite", svn, date, message=message)

    def _new_prns(self) -> Iterator[Event]:
        """Of a known satellite that has another PRN, or has its old one back from another satellite."""
        moves = {(svn, date, prn) for svn, line in self.prns.items() for date, prn in list(line.items())[1:]}
        for prn, line in self.holders.items():
            moves |= {(svn, date, prn) for date, svn in list(line.items())[1:] if date > min(self.prns[svn])}
        for svn, date, prn in sorted(moves):
            old = _before(self.prns[svn], date)
            message = f"{svn}, which was {old}, now transmits as {self._with_last_holder(prn, date, svn)}."
            yield Event("new_prn", svn, date, what=prn, message=message)

    def _with_last_holder(self, prn: str, date: str, svn: str) -> str:
        other = _before(self.holders.get(prn, {}), date)
        return f"{prn}, in place of {other}" if other not in (None, svn) else prn

    def _new_equipment(self) -> Iterator[Event]:
        for station, line in self.equipment.items():
            for (_, before), (date, after) in pairwise(line.items()):
                parts = zip(("antenna", "receiver"), before, after, strict=True)
                what = " and ".join(
                    f"the {part} {new} in place of {old}" for part, old, new in parts if new != old
                )
                yield Event(
                    "station_equipment",
                    station,
                    date,
                    what=what,
                    message=f"The files of {station} name {what}.",
                )

    def _thinning(self, name: str, share: float) -> Iterator[Event]:
        """Against the most stations held for three days since the last alert.

        A system is named only if it has lost that share beyond what the whole network has lost.
        """
        line, network = self.n_stations[name], self.n_stations["network"]
        dates, held, held_on = list(line), 0, ""
        for last in range(_THIN_DAYS, len(dates) + 1):
            window = dates[last - _THIN_DAYS : last]
            worst, best = min(window, key=line.__getitem__), max(window, key=line.__getitem__)
            if line[best] < share * held:
                if name == "network" or line[best] * network[held_on] < share * held * network[best]:
                    message = (
                        f"{'The network' if name == 'network' else name} has had at most {line[best]} usable "
                        f"stations for {_THIN_DAYS} days, where it had {held}. See stations.csv for why."
                    )
                    yield Event("thin_network", name, window[0], window[-1], message=message)
                held, held_on = line[best], best
            elif line[worst] >= held:
                held, held_on = line[worst], worst


def first_curves(new_svns: set[str], satellites: pd.DataFrame, date: str) -> Iterator[Event]:
    """``satellites`` is the run's ``satellites.csv``."""
    usable = (satellites["status"] == "solved") & (satellites["grade"] != UNUSABLE)
    for svn, rows in satellites[usable & satellites["svn"].isin(new_svns)].groupby("svn"):
        grades = ", ".join(f"{band} {grade}" for band, grade in zip(rows["band"], rows["grade"], strict=True))
        message = f"The new satellite {svn} has its first usable curves: {grades}."
        sizes_m = dict(zip(rows["band"], rows["peak_to_peak_m"].tolist(), strict=True))
        yield Event("first_curve", str(svn), date, sizes_m=sizes_m, message=message)


def _note_changes(lines: Timelines, date: str, values: Mapping[str, Any]) -> None:
    for name, value in values.items():
        line = lines.setdefault(name, {})
        if next(reversed(line.values()), None) != value:
            line[date] = value


def _before(line: Mapping[str, Any], date: str) -> Any:
    return next((value for day, value in reversed(list(line.items())) if day < date), None)
