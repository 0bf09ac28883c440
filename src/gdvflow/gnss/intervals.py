"""The intervals into which jumps of its GDV cut a satellite's life, and their names.

The latest interval goes by the SVN, and an earlier one by a name such as ``G063 until 2020-01-02``. So the
adjustment and the analyses take each interval for a satellite of its own. Days are ISO text, in GPS time.
"""

from bisect import bisect_right
from collections.abc import Iterable
from datetime import date, timedelta
from typing import NamedTuple

_UNTIL = " until "


class Validity(NamedTuple):
    """Both days are included. An empty one is an open end."""

    first_day: str = ""
    last_day: str = ""

    def name(self, svn: str) -> str:
        return f"{svn}{_UNTIL}{self.last_day}" if self.last_day else svn

    def overlaps(self, other: Validity) -> bool:
        return all(not a.last_day or b.first_day <= a.last_day for a, b in ((self, other), (other, self)))

    @property
    def jump_days(self) -> list[str]:
        """Its first day, and that of the next interval."""
        return [day for day in (self.first_day, self.last_day and _days_after(self.last_day, 1)) if day]

    def __str__(self) -> str:
        ends = zip(("from", "until"), self, strict=True)
        return " ".join(f"{word} {day}" for word, day in ends if day) or "at all times"


class Intervals:
    """Of all satellites and bands. One that never jumped has a single interval, with open ends."""

    def __init__(self, jumps: Iterable[tuple[str, str, str]] = ()) -> None:
        """Each jump is an SVN, a band's name, and the first day of the new interval."""
        self.jumps = sorted(set(jumps))
        self._days: dict[tuple[str, str], list[str]] = {}
        for svn, band, day in self.jumps:
            self._days.setdefault((svn, band), []).append(day)

    def of(self, svn: str, band: str) -> list[Validity]:
        """The earliest first."""
        days = self._days.get((svn, band), [])
        return list(map(Validity, ["", *days], [*(_days_after(day, -1) for day in days), ""], strict=True))

    def name_on(self, day: str, svn: str, band: str) -> str:
        """Of the interval that holds this day."""
        return self.of(svn, band)[bisect_right(self._days.get((svn, band), []), day)].name(svn)

    def named(self, name: str, band: str) -> Validity:
        return next(one for one in self.of(svn_of(name), band) if one.last_day == last_day_of(name))


def svn_of(name: str) -> str:
    return name.partition(_UNTIL)[0]


def last_day_of(name: str) -> str:
    """Empty for the latest interval."""
    return name.partition(_UNTIL)[2]


def _days_after(day: str, n_days: int) -> str:
    return (date.fromisoformat(day) + timedelta(n_days)).isoformat()
