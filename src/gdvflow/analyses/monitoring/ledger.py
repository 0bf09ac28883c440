"""Every alert that was ever raised in a campaign's folder.

Each run finds its events afresh, and their dates, sizes and bands change as days come and go. The ledger
tells which of them it knows already, and keeps those that are no longer found.
"""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from datetime import date
from typing import Any

SAME_WITHIN_DAYS = 3

_FAMILIES = {"jump": "satellite_pattern", "drift": "satellite_pattern"}


@dataclass(frozen=True)
class Event:
    kind: str
    subject: str
    date: str
    until: str = ""
    """Of a change that a test finds, the last day on which it may have happened or went on."""
    sizes_m: dict[str, float] = field(default_factory=dict)
    """By band."""
    gradual: bool = False
    what: str = ""
    """Of an event that is simply read from the files, what tells it from others of its kind and subject."""
    message: str = ""
    """Empty for a change of a pattern, which is put in words once its bands have been joined."""

    @property
    def size_m(self) -> float:
        return max(self.sizes_m.values(), key=abs, default=float("nan"))


@dataclass
class Alert:
    id: str
    raised: str
    """The last day of the run that raised it."""
    event: Event
    since: str
    until: str
    """With ``since``, the days that any run has given to it."""
    found: list[Event] = field(default_factory=list)
    """By this run."""

    def is_near(self, since: str, until: str) -> bool:
        return max(days_between(self.until, since), days_between(until, self.since)) <= SAME_WITHIN_DAYS

    def admits(self, event: Event) -> bool:
        own = self.event
        if (_family(own), own.subject, own.what) != (_family(event), event.subject, event.what):
            return False
        if not event.until:
            return not self.found
        if any(size_m * own.sizes_m.get(band, 0) < 0 for band, size_m in event.sizes_m.items()):
            return False
        on_its_band = [one for one in self.found if one.sizes_m.keys() & event.sizes_m.keys()]
        is_another_jump = not event.gradual and any(
            days_between(one.date, event.date) > SAME_WITHIN_DAYS for one in on_its_band
        )
        return self.is_near(event.date, event.until) and not is_another_jump

    def add(self, event: Event, first_day: str) -> None:
        """The largest change gives the kind and the date, unless the period no longer holds its start."""
        self.found.append(event)
        self.since, self.until = min(self.since, event.date), max(self.until, event.until or event.date)
        if not event.until:
            self.event = event
        elif self.event.date > first_day or not event.sizes_m:
            largest = max(self.found, key=lambda one: abs(one.size_m))
            self.event = replace(largest, sizes_m=self.event.sizes_m | event.sizes_m | largest.sizes_m)


@dataclass
class Ledger:
    alerts: list[Alert] = field(default_factory=list)

    @classmethod
    def of(cls, stored: Iterable[dict[str, Any]]) -> Ledger:
        return cls([replace(Alert(**one), event=Event(**one["event"])) for one in stored])

    def plain(self) -> list[dict[str, Any]]:
        return [{key: value for key, value in asdict(one).items() if key != "found"} for one in self.alerts]

    def enter(self, events: Iterable[Event], first_day: str, last_day: str) -> None:
        """The days are those of the run that found the events."""
        for event in sorted(events, key=lambda one: (one.date, one.subject, one.kind)):
            fitting = [alert for alert in self.alerts if alert.admits(event)]
            if not fitting:
                fitting = [Alert(self._new_id(event), last_day, event, event.date, event.date)]
                self.alerts += fitting
            min(fitting, key=lambda alert: _distance(alert.event, event)).add(event, first_day)

    def _new_id(self, event: Event) -> str:
        name, taken = f"{event.kind}:{event.subject}:{event.date}", {alert.id for alert in self.alerts}
        while name in taken:
            name += "+"
        return name


def days_between(first: str, last: str) -> int:
    return (date.fromisoformat(last) - date.fromisoformat(first)).days


def _family(event: Event) -> str:
    return _FAMILIES.get(event.kind, event.kind)


def _distance(known: Event, event: Event) -> tuple[bool, int]:
    return event.gradual and not known.gradual, abs(days_between(known.date, event.date))
