"""Which satellite had a PRN: the metadata against itself, the ANTEX, the orbits and the calendar."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from gdvflow.checks.orbits import classify_orbit, get_orbit_class
from gdvflow.findings import Finding
from gdvflow.gnss.antennas import Antenna
from gdvflow.gnss.orbits import Orbits, Track
from gdvflow.gnss.satellites import Assignment, assignments_by_prn, issued_s
from gdvflow.gnss.time import DAY_S, to_datetime

FRESH_S = 60 * DAY_S
"""Some PRN changes hands about once a month, and the IGS then issues a new file."""
ANTEX_CURRENT_S = 180 * DAY_S
"""An ANTEX file is dated by its newest satellite entry. In igs20, entries are up to 168 days apart.

One whose entries have no dates claims to hold always, and so is current.
"""
QUIET_S = 365 * DAY_S
"""The constellations have never gone this long without a change, whatever a file's header says."""
WHOLE_HISTORY = 100
"""With this many assignments, a file follows whole constellations, and its last change dates it."""
HANDOVER_S = DAY_S
"""The ANTEX dates most changes to the day only."""

_ADVICE = "Give current satellite metadata"
_UNCONFIRMED = "the satellite metadata is out of date, and no current ANTEX confirms this PRN"


class _Age(NamedTuple):
    date_s: float
    certain: bool
    """If not, the file may be any amount newer."""


def trusted_assignments(
    assignments: Sequence[Assignment],
    antennas: Iterable[Antenna],
    prns: Collection[str],
    span_s: tuple[float, float],
    findings: list[Finding],
    orbits: Orbits | None = None,
) -> dict[str, list[Assignment]]:
    """Return by PRN the assignments that hold within ``span_s``, earliest first; none if it is left out.

    Where the metadata is out of date, an open assignment holds only if a current ANTEX confirms it and the
    orbit fits its block. All PRNs that fail share one warning.
    """
    by_prn = assignments_by_prn(dict.fromkeys(assignments), *span_s)
    current = [one for of_prn in by_prn.values() for one in of_prn]
    satellites = [antenna for antenna in antennas if antenna.svn]
    antex_date_s = max((antenna.valid_from_s for antenna in satellites), default=-math.inf)
    is_antex_current = antex_date_s <= 0 or span_s[0] - antex_date_s <= ANTEX_CURRENT_S
    age = _age(assignments)
    is_outdated = span_s[0] - age.date_s > (FRESH_S if age.certain else QUIET_S)
    trusted: dict[str, list[Assignment]] = {prn: [] for prn in by_prn if prn in prns}
    unconfirmed = {}
    for one in (one for one in current if one.prn in trusted):
        start_s, end_s = max(one.start_s, span_s[0]), min(one.end_s, span_s[1])
        entries = _antex_entries(one, satellites, (start_s + end_s) / 2)
        doubt = next(_contradictions(one, current, entries), "")
        is_extrapolated = one.end_s == math.inf and span_s[0] > age.date_s
        if is_extrapolated and not doubt and orbits and one.prn in orbits:
            doubt = _compare_orbit(one, orbits[one.prn])
        if is_extrapolated and is_outdated:
            is_confirmed = is_antex_current and entries and all(_agrees(one, entry) for entry in entries)
            if doubt or not is_confirmed:
                unconfirmed[one.prn] = doubt or _UNCONFIRMED
                continue
        if doubt:
            findings.append(Finding("warning", one.prn, "", f"{doubt}; the PRN is left out. {_ADVICE}"))
        else:
            trusted[one.prn].append(one)
    if unconfirmed or (is_outdated and age.certain and not set(prns) <= by_prn.keys()):
        findings.append(Finding("warning", "satellite_metadata", "", _format_age_warning(age)))
        findings += [Finding("left out", prn, "", reason) for prn, reason in unconfirmed.items()]
    return trusted


def metadata_date_s(assignments: Sequence[Assignment]) -> float:
    """Up to when they are known to be complete; infinite if that cannot be told."""
    age = _age(assignments)
    return age.date_s if age.certain else math.inf


def _age(assignments: Sequence[Assignment]) -> _Age:
    """Return the date of the metadata.

    A start at the origin of GPS time stands for "always", as in a simulation. Such a file ages only if it
    states a date.
    """
    changes_s = [t for one in assignments for t in (one.start_s, one.end_s) if 0 < t < math.inf]
    last_change_s = max(changes_s, default=math.inf)
    stated_s = issued_s(assignments)
    if len(assignments) >= WHOLE_HISTORY and stated_s > last_change_s + QUIET_S:
        return _Age(last_change_s, True)
    if math.isfinite(stated_s):
        return _Age(stated_s, True)
    return _Age(math.inf if any(one.start_s == 0 for one in assignments) else last_change_s, False)


def _format_age_warning(age: _Age) -> str:
    """Return the warning. It names no PRN or station-day, so that a whole run reports it once."""
    ends = "ends on" if age.certain else "has no date and no change after"
    return (
        f"the satellite metadata {ends} {_day(age.date_s)}, long before the observations. A PRN is left out "
        f"unless the file lists it, a current ANTEX confirms its SVN, and its orbit fits its block. {_ADVICE}"
    )


def _compare_orbit(assignment: Assignment, track: Track) -> str:
    """Return how ``track`` contradicts the block of ``assignment``, or an empty string."""
    expected, actual = get_orbit_class(assignment.prn[0], assignment.block), classify_orbit(track)
    if actual in (None, expected):
        return ""
    return (
        f"the satellite metadata has {assignment.svn} as {assignment.prn}, but the orbit of this PRN is "
        f"{actual}, and that of a {assignment.block} is {expected}"
    )


def _antex_entries(one: Assignment, satellites: list[Antenna], time_s: float) -> list[Antenna]:
    """The newest one of the PRN and the newest one of the SVN, among those that are valid at that time.

    ANTEX 2.0 names no PRNs, and so has none.
    """
    of_prn = [antenna for antenna in satellites if antenna.serial == one.prn]
    of_svn = [antenna for antenna in satellites if antenna.svn == one.svn and antenna.serial]
    valid = ([a for a in own if a.valid_from_s <= time_s < a.valid_until_s] for own in (of_prn, of_svn))
    return [max(own, key=lambda a: (a.valid_from_s, _agrees(one, a))) for own in valid if own]


def _agrees(one: Assignment, entry: Antenna) -> bool:
    return (entry.serial, entry.svn) == (one.prn, one.svn)


def _contradictions(one: Assignment, current: list[Assignment], entries: list[Antenna]) -> Iterator[str]:
    for other in current:
        related = other is not one and (other.prn == one.prn or other.svn == one.svn)
        if related and max(one.start_s, other.start_s) < min(one.end_s, other.end_s):
            first, second = sorted(f"{each.svn} as {each.prn}" for each in (one, other))
            yield f"the satellite metadata has both {first} and {second} at once"
    for entry in entries:
        shared_s = min(one.end_s, entry.valid_until_s) - max(one.start_s, entry.valid_from_s)
        superseded = entry.valid_until_s == math.inf and entry.valid_from_s < one.start_s - HANDOVER_S
        if not _agrees(one, entry) and shared_s > HANDOVER_S and not superseded:
            yield (
                f"the satellite metadata has {one.svn} as {one.prn}, but the ANTEX has {entry.svn} as "
                f"{entry.serial}, so one of them is out of date or wrong"
            )


def _day(time_s: float) -> str:
    return f"{to_datetime(time_s):%Y-%m-%d}"
